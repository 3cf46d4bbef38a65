import pytest

from cpsched.domain.clock import clock
from cpsched.errors import InputWarning
from cpsched.files.case.loading import load_case

EXPRESS = "train,station,arrival,departure\nX,Alden,,07:00\nX,Dover,07:30,\n"
STATIONS = "station\nAlden\nBirch\nCedar\nDover\n"
DIAMOND = "from,to,km,system\nAlden,Birch,10,\nBirch,Dover,10,\nAlden,Cedar,{0},DC\nCedar,Dover,{0},DC\n"


def passes(path):
    with pytest.warns(InputWarning, match="interpolated"):
        calls = load_case(path).trains["X"].calls[1:-1]
    assert all(call.dwell == 0 and not call.stop for call in calls)
    return {call.station: clock(call.arrival) for call in calls}


def test_a_timetable_of_stops_gives_the_whole_one(folder, tables, case):
    rows = [row for row in tables["timetable"].splitlines() if not row.startswith(("G1,Birch", "G1,Cedar"))]
    runtimes = "from,to,min\nAlden,Birch,5\nBirch,Cedar,10\nCedar,Dover,5\n"
    with pytest.warns(InputWarning, match=r"G1 from Alden to Dover \(by Birch, Cedar\)"):
        assert load_case(folder(timetable="\n".join(rows), runtimes=runtimes)).trains == case.trains


def test_times_follow_other_trains_then_distances_then_nothing(folder):
    local = "L,Dover,,08:00\nL,Cedar,08:10,08:11\nL,Birch,08:21,08:22\nL,Alden,09:02,\n"
    assert passes(folder(timetable=EXPRESS + local)) == {"Birch": "07:20", "Cedar": "07:25"}
    assert passes(folder(timetable=EXPRESS)) == {"Birch": "07:08", "Cedar": "07:23"}
    bare = "from,to\nAlden,Birch\nBirch,Cedar\nCedar,Dover\n"
    assert passes(folder(timetable=EXPRESS, segments=bare)) == {"Birch": "07:10", "Cedar": "07:20"}


def test_a_timetable_in_seconds_is_filled_in_seconds(folder):
    path = folder(timetable=EXPRESS.replace("07:30", "07:30:04"))
    assert passes(path) == {"Birch": "07:07:31", "Cedar": "07:22:33"}


def test_two_likely_ways_are_refused(folder, refused):
    [fault] = refused(load_case, folder(stations=STATIONS, segments=DIAMOND.format(11), timetable=EXPRESS))
    assert "row 3: from Alden to Dover a train could run by Birch or by Cedar. Add a row" in fault


@pytest.mark.parametrize(
    ("changes", "by"),
    [
        ({"segments": DIAMOND.format(30)}, "Birch"),
        ({"trains": "train,systems\nX,AC\n"}, "Birch"),
        (
            {"runtimes": "from,to,min\nAlden,Birch,16\nBirch,Dover,16\nAlden,Cedar,14\nCedar,Dover,14\n"},
            "Cedar",
        ),
        ({"timetable": EXPRESS.replace("X,Dover", "X,Cedar,,\nX,Dover")}, "Cedar"),
    ],
)
def test_what_settles_the_way(changes, by, folder):
    tables = {"stations": STATIONS, "segments": DIAMOND.format(11), "timetable": EXPRESS}
    assert passes(folder(**tables | changes)) == {by: "07:15"}


def test_a_missing_segment_is_not_papered_over(folder, refused):
    [fault] = refused(load_case, folder(timetable=EXPRESS, runtimes="from,to,min\nBirch,Cedar,90\n"))
    assert "the way by Birch, Cedar takes 90 min, where X has 30 min" in fault
    [fault] = refused(load_case, folder(timetable=EXPRESS, segments="from,to\nAlden,Birch\nCedar,Dover\n"))
    assert "row 3: no segment joins Alden and Dover" in fault
