"""Stations under two names, in the wrong place, or shared by two railways."""

import pytest

from cpsched import Blockage, Disruption, InputWarning, load_disruption, parse_clock, solve
from tests.importers.feeds import EXPRESS, LINE, LOCAL, degrees, notes, questions, routed, segments, tables

BACK = "D 8:05, C2 8:15-8:16, B 8:26-8:27, A 8:37"


def stops(name, metres):
    return tables()["stops"].replace("C,C,", "C,Cherry,") + f"C2,{name},{degrees(20, metres / 1000)}\n"


@pytest.mark.parametrize(("name", "metres"), [("Kirsche", 30), ("Cherry Bahnhof", 450), ("Kirschbaum", 250)])
def test_one_station_under_two_names_is_one(imported, tmp_path, name, metres):
    case = imported({"local": LOCAL, "back": BACK}, files={"stops": stops(name, metres)})
    assert case.trains["back"].route == ("D", "Cherry", "B", "A")
    assert questions(case) == [("taken as one", "Cherry", name, "2")]
    (path := tmp_path / "closed.toml").write_text(
        f'[[blockage]]\nstation = "{name}"\nstart = "8:00"\nend = "9:00"'
    )
    assert load_disruption(path, case).blockages[0].station == "Cherry"


@pytest.mark.parametrize(
    ("name", "metres", "trip", "asked"),
    [
        ("Cherry (tief)", 10, "C2 9:00, D 9:10", True),
        ("Market", 200, "C2 9:00, D 9:10", True),
        ("Cherry Road", 900, "C2 9:00, D 9:10", False),
        ("Cherry Road", 60, "C 9:00, C2 9:01", False),
    ],
)
def test_two_stations_close_by_stay_two(imported, name, metres, trip, asked):
    case = imported({"local": LOCAL, "other": trip}, files={"stops": stops(name, metres)})
    assert {"Cherry", name} <= case.stations.keys()
    assert any(question[0] == "taken as two" for question in questions(case)) == asked


@pytest.mark.parametrize("place", ["10.18,0", "0,360", "95,10", "nan,10"])
def test_a_misplaced_stop_is_warned_of_and_not_believed(imported, place):
    files = {"stops": tables()["stops"].replace(degrees(20, 0), place)}
    with pytest.warns(InputWarning, match="the place of 'C' is not believed.*`lat` and `lon`"):
        case = imported(files=files)
    assert case.stations["C"].lat is None and questions(case) == [("misplaced", "C", "", "2")]
    assert case.trains["express"].route == tuple(LINE)
    assert [round(segment.km) for segment in case.segments] == [10, 10, 10]


def test_a_misplaced_terminus_is_blamed_and_its_segment_gets_a_length(imported):
    with pytest.warns(InputWarning, match="'D'"):
        case = imported(places=LINE | {"D": (900, 0)})
    assert [name for name, station in case.stations.items() if station.lat is None] == ["D"]
    assert round(case.links["C", "D"].km) == 10


def test_a_dart_out_and_back_is_no_slow_trains_way(imported):
    places = {name: (n, 0) for n, name in enumerate("ABCDEF")} | {"C": (2, 9)}
    with pytest.warns(InputWarning, match="'C'"):
        imported({"t": "A 8:00, B 8:02, C 8:04, D 8:06, E 8:08, F 8:10"}, places)


@pytest.mark.parametrize(
    ("types", "systems"), [((1, 12), {"metro", "monorail"}), ((1, 1), {"metro one", "metro two"})]
)
def test_railways_that_share_stations_share_no_track(imported, types, systems):
    places = {"A": (0, 0), "B": (2, 0), "C": (4, 0), "D": (6, 0), "X": (2.5, 2), "Y": (3.5, 2)}
    trips = {"one": "A 8:05, B 8:08, C 8:12, D 8:16", "two": "B 10:00, X 10:04, Y 10:06, C 10:10"}
    case = imported(trips, places, routed(trips, types))
    assert {segment.system for segment in case.segments} == systems
    closed = Disruption((Blockage(parse_clock("8:05"), parse_clock("8:50"), between=("B", "C")),))
    result = solve(case, closed, solver="cpsat", workers=1)
    assert not result.rerouted and result.timetable["one"][1].departure == parse_clock("8:50")


def test_a_run_is_not_put_on_another_railways_line(imported):
    trips = {"tram": LOCAL, "metro": EXPRESS}
    assert segments(imported(trips, files=routed(trips, (0, 1)))) == ["AB", "AD", "BC", "CD"]


def test_two_railways_between_the_same_stations_each_have_a_segment(imported):
    trips = {"metro": LOCAL, "tram": "B 8:00, C 8:20"}
    case = imported(trips, files=routed(trips, (1, 0)))
    assert case.trains["tram"].route == ("B (tram)", "C (tram)")


@pytest.mark.parametrize("second", [EXPRESS.replace("D", "C 9:16, D"), "A 9:00, D 9:24"])
def test_urban_routes_on_one_track_are_one_railway(imported, second):
    trips = {"local": LOCAL, "express": second}
    case = imported(trips, files=routed(trips, (1, 1)))
    assert segments(case) == ["AB", "BC", "CD"] and "railways" not in notes(case)


@pytest.mark.parametrize(("second", "systems"), [("C 9:00, D 9:10", 2), ("B 8:50, C 9:00, D 9:10", 1)])
def test_agencies_are_one_railway_if_they_share_a_segment(imported, second, systems):
    trips = {"one": "A 8:00, B 8:10, C 8:20", "two": second}
    files = routed(trips, (2, 2), agencies="XY") | {"agency": tables()["agency"] + "Y,Narrow,Europe/Berlin\n"}
    assert len({segment.system for segment in imported(trips, files=files).segments}) == systems


@pytest.mark.parametrize(
    ("correction", "metro", "tram"), [("", 2, 2), ("tracks = 6", 3, 3), ('system = "tram"\ntracks = 1', 2, 1)]
)
def test_railways_that_meet_have_their_own_station_tracks(imported, tmp_path, correction, metro, tram):
    trips = {"metro": LOCAL, "tram": "X 8:00, B 8:05, Y 8:10"}
    (path := tmp_path / "corrections.toml").write_text(
        correction and f'[[station]]\nname = "B"\n{correction}'
    )
    case = imported(trips, LINE | {"X": (10, 4), "Y": (10, -4)}, routed(trips, (1, 0)), corrections=path)
    rows = [(row["station"], row["system"], int(row["tracks"])) for row in case.tables["system_tracks"]]
    assert rows == [("B", "metro", metro), ("B", "tram", tram)] and case.stations["B"].tracks == metro + tram
