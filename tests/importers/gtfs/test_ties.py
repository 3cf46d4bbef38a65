"""Trips that are one train, share a unit, or wait for each other."""

import warnings

import pytest

from cpsched import (
    Blockage,
    Disruption,
    InputWarning,
    check,
    clock,
    load_case,
    parse_clock,
    save_case,
    solve,
)
from tests.importers.feeds import LINE, LOCAL, notes, questions, routed, tables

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
    with pytest.warns(InputWarning, match=r"not tied: back \(A 08:25\) to far \(C 09:00\).*block_id"):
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


RULES = "from_stop_id,to_stop_id,from_route_id,to_route_id,from_trip_id,to_trip_id,transfer_type\n"
BY_SPECIFICITY = [",,,", "a,,,", "a,b,,", ",,,b", ",b,a,", ",,a,b"]


@pytest.mark.parametrize("rank", range(5))
@pytest.mark.parametrize(("general", "specific"), [(1, 3), (3, 1), (1, 0), (1, 2)])
def test_the_most_specific_transfer_decides(imported, rank, general, specific):
    rows = f"C,C,{BY_SPECIFICITY[rank + 1]},{specific}\nC,C,{BY_SPECIFICITY[rank]},{general}\n"
    case = imported(HALVES, files=routed(HALVES, (2, 2)) | {"transfers": RULES + rows})
    assert ties(case) == ["a b C passenger"] * (specific == 1)


def test_a_transfer_is_barred_only_where_the_row_says(imported):
    trips = {"a": HALVES["a"], "b": "B 8:25, C 8:34-8:35, D 8:45"}
    files = {"transfers": TRANSFERS + "C,C,a,b,1,\nB,B,a,b,3,\n"}
    assert ties(imported(trips, files=files)) == ["a b C passenger"]


@pytest.mark.parametrize(
    ("call", "cells", "expected"),
    [("b,8:33:00,8:33:00,C,10", "1,0", ["a later C passenger"]), ("a,8:31:00,8:31:00,C,30", "0,1", [])],
)
def test_passengers_change_only_where_they_may_alight_and_board(imported, call, cells, expected):
    trips = HALVES | {"later": "C 8:40, D 8:50"}
    header, *rows = tables(trips)["stop_times"].splitlines()
    times = [f"{header},pickup_type,drop_off_type", *(f"{r},{cells if r == call else ','}" for r in rows)]
    files = routed(trips, (2,) * 3) | {"stop_times": "\n".join(times), "transfers": TRANSFERS + "C,C,,,1,\n"}
    files["trips"] = files["trips"].replace("later,s,", "b,s,")
    assert ties(imported(trips, files=files)) == expected


NEXT_DOOR = LINE | {"F": (20, 0.7), "G": (20, 10)}


def test_a_timed_transfer_may_lead_to_another_station(imported):
    trips = {"a": HALVES["a"], "c": "F 8:40, G 8:50"}
    case = imported(trips, NEXT_DOOR, files={"transfers": TRANSFERS + "C,F,a,c,1,360\n"})
    assert ties(case) == ["a c F passenger 6 C"]


def test_a_link_overrides_the_block(imported):
    files = listed("block_id", a="x", b="x", c="y") | {"transfers": TRANSFERS + "C,F,a,c,4,\n"}
    case = imported(HALVES | {"c": "F 8:45, G 8:55"}, NEXT_DOOR, files=files)
    assert ties(case) == ["a Shunt 08:36 F C through 5", "Shunt 08:36 F c F through 5"]
    assert not case.trains["Shunt 08:36 F"].is_empty_run and case.links["C", "F"].extra["confirmed"] == "no"


def test_links_override_a_shared_number(imported):
    trips = HALVES | {"c": "C 8:40, B 8:50", "d": "D 8:10, C 8:20"}
    files = listed("trip_short_name", a=7, b=7, c=8, d=9) | {"transfers": TRANSFERS + ",,a,c,4,\n,,d,b,5,\n"}
    case = imported(trips, files=files)
    a, b, c, d = (case.trains[trip].id for trip in trips)
    assert ties(case) == [f"{a} {c} C through", f"{d} {b} C stock"]


def test_a_link_that_goes_back_in_time_is_warned_of_and_still_overrides_the_block(imported):
    files = listed("block_id", a="x", b="x", c="y") | {"transfers": TRANSFERS + "C,C,a,c,4,\n"}
    with pytest.warns(InputWarning, match=r"not tied: a \(C 08:31\) to c \(C 08:25\)"):
        assert ties(imported(HALVES | {"c": "C 8:25, D 8:35"}, files=files)) == []


@pytest.mark.parametrize(("first", "last"), [("08:10", "08:55"), ("07:50", "08:55"), ("08:10", "09:15")])
def test_the_runs_of_linked_trips_are_tied_one_to_one(imported, first, last):
    repeats = f"a,{first}:00,08:25:00,600,1\nb,08:43:00,{last}:00,600,1\n"
    files = {
        "frequencies": "trip_id,start_time,end_time,headway_secs,exact_times\n" + repeats,
        "transfers": TRANSFERS + "C,C,a,b,4,\n",
    }
    case = imported(HALVES, files=files)
    rows = case.tables["connections"]
    starts = [[clock(case.plan[row[end]][0].departure) for end in ("feeder", "train")] for row in rows]
    assert starts == [["08:10", "08:43"], ["08:20", "08:53"]]


@pytest.mark.parametrize("stops", ["C,C", ","])
def test_a_portion_is_tied_where_it_is_detached_or_attached(imported, stops):
    trips = {"main": "A 8:00, B 8:10, C 8:20-8:24, D 8:34", "off": "C 8:27, G 8:37", "on": "G 8:05, C 8:15"}
    rows = f"{stops},main,off,4,\n{stops},on,main,4,\n"
    case = imported(trips, NEXT_DOOR, files={"transfers": TRANSFERS + rows})
    assert ties(case) == ["main off C through", "on main C through 500"]


def test_a_link_at_no_stop_is_warned_of(imported):
    trips = {"main": "A 8:00, B 8:10, C 8:20, D 8:34", "off": "C 8:27, G 8:37"}
    header, *rows = tables(trips)["stop_times"].splitlines()
    times = [f"{header},pickup_type,drop_off_type", *(r + (",1,1" if "C,30" in r else ",,") for r in rows)]
    files = {"stop_times": "\n".join(times), "transfers": TRANSFERS + "C,C,main,off,4,\n"}
    with pytest.warns(InputWarning, match=r"does not stop.*main \(C 08:20\) to off"):
        assert ties(imported(trips, NEXT_DOOR, files=files)) == []


def test_of_trips_that_merge_only_the_main_one_must_be_waited_for(imported):
    trips = HALVES | {"on": "G 8:05, C 8:15"}
    files = routed(trips, (2,) * 3) | {"transfers": TRANSFERS + "C,C,on,b,4,\nC,C,a,b,4,\n"}
    files["trips"] = files["trips"].replace("b,s,", "a,s,")
    assert ties(imported(trips, NEXT_DOOR, files=files)) == ["on b C through 500", "a b C through"]


@pytest.mark.parametrize("morning", ["C 5:00, D 5:10", "C 12:00, D 12:10"])
def test_a_link_to_an_earlier_trip_is_to_the_next_day_and_overrides_the_block(imported, morning):
    trips = {"a": "A 21:00, C 21:30", "b": "C 22:00, A 22:30", "c": morning}
    files = listed("block_id", a="x", b="x", c="y") | {"transfers": TRANSFERS + "C,C,a,c,5,\n"}
    with warnings.catch_warnings(action="error"):
        assert ties(imported(trips, files=files)) == []
