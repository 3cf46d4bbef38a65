import pytest

from cpsched.domain.clock import parse_clock as at
from cpsched.domain.trains import Call
from cpsched.errors import InputWarning
from cpsched.files.timetable import load_timetable, timetable_csv
from cpsched.testing import CaseBuilder


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return tmp_path / "t.csv"

    return save


def test_a_result_is_written_with_its_delays_and_read_back(case, saved):
    calls = (
        Call("Alden", None, at("07:08")),
        Call("Birch", at("07:12"), at("07:20"), track="2"),
        Call("Alden", at("07:30"), at("07:30")),
        Call("Dover", at("08:00"), None),
    )
    text = timetable_csv(case, {"G1": calls})
    assert text.splitlines() == [
        "train,station,arrival,departure,track,arrival_delay,departure_delay",
        "G1,Alden,,07:08,,,3",
        "G1,Birch,07:12,07:20,2,-3,5",
        "G1,Alden,07:30,07:30,,,",
        "G1,Dover,08:00,,,15,",
    ]
    assert load_timetable(saved(text), case) == {"G1": calls}


def test_one_odd_second_puts_seconds_everywhere(case):
    text = timetable_csv(
        case, {"G1": (Call("Alden", None, at("07:05:30")), Call("Dover", at("07:45"), None))}
    )
    assert text.splitlines()[1:] == ["G1,Alden,,07:05:30,,,0.5", "G1,Dover,07:45:00,,,0,"]


def test_all_trains_may_be_cancelled(case, saved):
    assert load_timetable(saved(timetable_csv(case, {})), case) == {}


def test_breaches_are_left_for_the_check(case, saved):
    path = saved("train,station,arrival,departure\nG1,Alden,,07:05\nG1,Cedar,07:00,06:58\nG1,Birch,07:10,\n")
    assert load_timetable(path, case)["G1"][1] == Call("Cedar", at("07:00"), at("06:58"))


def test_a_train_delayed_past_midnight_is_late_not_early(case, saved):
    with pytest.warns(InputWarning, match="next day's"):
        timetable = load_timetable(
            saved("train,station,arrival,departure\nK2,Dover,,0:10\nK2,Cedar,0:25,"), case
        )
    assert timetable["K2"] == (Call("Dover", None, at("24:10")), Call("Cedar", at("24:25"), None))


def test_unknown_names_and_unreadable_times_are_refused(case, saved, refused):
    path = saved("train,station,arrival,departure\nG11,Alden,,7:05\nG11,Burch,soon,7:20\nG11,Cedar,,\n")
    assert refused(load_timetable, path, case) == [
        "t.csv, rows 2, 3, 4: unknown train 'G11'. Did you mean 'G1'?",
        "t.csv, row 3: arrival 'soon' is not a time. Write it as HH:MM or HH:MM:SS.",
        "t.csv, row 3: unknown station 'Burch'. Did you mean 'Birch'?",
        "t.csv, row 4: G11 has no arrival at Cedar. Give the time.",
    ]


def test_a_timetable_takes_its_passengers_and_brief_stops_from_the_plan(saved):
    case = CaseBuilder().line("A", "B", "C").train("T1", "A 10:00 +9, B 10:10 stop -4, C 10:20 -5").build()
    assert load_timetable(saved(timetable_csv(case, case.plan)), case) == case.plan
