"""Trips that are one train, share a unit, or wait for each other."""

import pytest

from cpsched import Blockage, Disruption, InputWarning, check, load_case, parse_clock, save_case, solve
from tests.importers.feeds import LOCAL, notes, questions, routed

HALVES = {"a": "A 8:10, B 8:20-8:21, C 8:31", "b": "C 8:33, D 8:43"}
TRANSFERS = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"


def listed(column, **cells):
    rows = "".join(f"r,s,{trip},{cell}\n" for trip, cell in cells.items())
    return {"trips": f"route_id,service_id,trip_id,{column}\n{rows}"}


def ties(case):
    return [" ".join(filter(None, row.values())) for row in case.tables.get("connections", ())]


@pytest.mark.parametrize(
    "files",
    [
        listed("trip_short_name", a=7, b=7),
        listed("block_id", a="k", b="k"),
        {"transfers": TRANSFERS + "C,C,a,b,4,\n"},
    ],
    ids=["number", "block", "in-seat transfer"],
)
def test_the_second_half_of_a_train_leaves_after_the_first_arrives(imported, files):
    case = imported(HALVES, files=files)
    first, second = case.trains
    assert ties(case) == [f"{first} {second} C through"]
    closed = Disruption((Blockage(parse_clock("8:05"), parse_clock("8:50"), between=("B", "C")),))
    timetable = solve(case, closed, solver="cpsat", workers=1).timetable
    assert timetable[second][0].departure >= timetable[first][-1].arrival >= parse_clock("9:00")


def test_a_block_gives_the_workings(imported):
    trips = {"out": "A 8:00, B 8:10", "back": "B 8:15, A 8:25", "far": "C 9:00, D 9:10"}
    case = imported(trips, files=listed("block_id", out="k", back="k", far="k"))
    assert ties(case) == ["out back B stock"]
    assert "blocks say" in notes(case)["workings"] and "infer" in notes(imported(trips))["workings"]


def test_passengers_who_must_get_off_make_it_two_trains(imported):
    files = listed("block_id", a="k", b="k") | {"transfers": TRANSFERS + "C,C,a,b,5,\n"}
    assert ties(imported(HALVES, files=files)) == ["a b C stock"]


def test_the_name_of_a_line_ties_nothing(imported):
    trips = {str(n): f"{'AB'[n % 2]} 8:{n}0, {'BA'[n % 2]} 8:{n}9" for n in range(6)}
    assert ties(imported(trips, files=listed("trip_short_name", **dict.fromkeys(trips, "S1")))) == []


def test_portions_are_coupled_as_far_as_their_times_agree(imported, tmp_path):
    shared = "A 8:00, B 8:10-8:11, C 8:21"
    case = imported({"front": f"{shared}-8:25, D 8:35", "middle": shared, "rear": f"{shared}-8:30, D 8:40"})
    assert ties(case) == ["front middle A coupled C", "front rear A coupled C"]
    assert solve(case, solver="cpsat", workers=1).cost == 0
    save_case(case, tmp_path / "case")
    assert load_case(tmp_path / "case") == case


def test_portions_of_the_day_before_are_coupled_from_their_first_stop(imported):
    places = {name: (10 * n, 0) for n, name in enumerate("ABCDEF")}
    shared = "A 23:52, C 24:12-24:13, D 24:23-24:24, E 24:34"
    case = imported({"local": LOCAL, "front": f"{shared}-24:40, F 24:50", "rear": shared}, places)
    assert ties(case) == ["front rear A coupled E", "front (day -1) rear (day -1) C coupled E"]
    assert check(case).ok


def test_one_short_run_at_the_same_time_is_chance(imported):
    assert ties(imported({"local": LOCAL, "other": "A 7:55, B 8:05-8:11, C 8:21-8:30, D 8:40"})) == []


def test_a_timed_transfer_between_two_trips(imported):
    rows = "C,C,a,b,1.0,\nC,C,,,2,90\nC,C,b,a,1,\nC,C,a,gone,1,\n"
    assert ties(imported(HALVES, files={"transfers": TRANSFERS + rows})) == ["a b C passenger 1.5"]


def test_a_timed_transfer_at_a_stop_is_to_the_next_train_that_leads_on(imported):
    trips = HALVES | {"home": "C 8:32, B 8:42", "late": "C 9:30, D 9:40"}
    files = routed(trips, (2,) * 4) | {"transfers": TRANSFERS + "C,C,,,1,\n"}
    assert ties(imported(trips, files=files)) == ["a b C passenger"]


def test_transfers_that_cannot_be_read_do_not_stop_the_import(imported):
    with pytest.warns(InputWarning, match="the transfers were not used.*row 2"):
        assert ties(imported(HALVES, files={"transfers": TRANSFERS + "C,C,a,b,1,soon\n"})) == []


def test_two_versions_of_one_train_are_warned_of(imported):
    trips = {"old": "A 8:00, B 8:10", "new": "A 8:01, B 8:11"}
    with pytest.warns(InputWarning, match="old and new.*leave A for B at 08:00 and 08:01.*runs = false"):
        case = imported(trips, files=listed("trip_short_name", old=7, new=7))
    assert questions(case) == [("listed twice", "old", "new", "2")]
