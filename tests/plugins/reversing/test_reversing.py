import math

import attrs
import pytest

from cpsched import InputError
from cpsched.testing import CaseBuilder, assert_rule, blocked, delayed, retimed
from cpsched.testing.notation import write_calls
from tests.plugins.by_hand import best, route, times, warnings

CLOSURE = blocked(("B", "C"), "10:00", "11:00")
ROUND = "A 10:00, B 10:10, X 10:20, C 10:30"
STRAIGHT_AT_X = {"from": "B", "station": "X", "to": "C", "way": "straight"}


def junction(*ways, tracks=None):
    """T runs A, B, C, and could go from B to C by X."""
    builder = CaseBuilder().line("A", "B", "C").line("B", "X", "C").station("B", tracks=tracks)
    builder.runtime("B", "X", 10).runtime("X", "C", 10).train("T", "A 10:00, B 10:10, C 10:20")
    rows = [dict(zip(("from", "station", "to", "way"), way.split(), strict=True)) for way in ways]
    return builder.table("station_ways", *rows) if rows else builder


def placed(case, degrees):
    """With A due west of B and C due east, and X at this angle from A. At 60° north a degree east is short."""
    x = 60 + 0.1 * math.sin(math.radians(degrees)), -0.2 * math.cos(math.radians(degrees))
    places = {"A": (60, -0.2), "B": (60, 0), "C": (60, 0.2), "X": x}
    stations = [attrs.evolve(s, lat=places[s.id][0], lon=places[s.id][1]) for s in case.stations.values()]
    return attrs.evolve(case, stations=stations)


def assert_going_round(case, violations):
    case = attrs.evolve(case, tables={"station_ways": (*case.tables.get("station_ways", ()), STRAIGHT_AT_X)})
    assert_rule("reversing", case, retimed(case, T=ROUND), violations=violations)


@pytest.mark.parametrize(
    ("way", "stations", "expected"),
    [
        ("A B X straight", "A B X C", "10:00 10:10 10:20 10:30"),
        ("A B X reversal", "A B X C", "10:00 10:10-10:15 10:25 10:35"),
        ("X B A reversal", "A B X C", "10:00 10:10-10:15 10:25 10:35"),
        ("A B X none", "A B C", "10:00 10:10-11:00 11:10"),
    ],
)
def test_a_listed_way(way, stations, expected):
    result = best(junction(way).build(), CLOSURE, reversing={}, rerouting={}, train_delay={"departure": 0.01})
    assert (route(result, "T"), times(result, "T")) == (stations, expected)


def test_the_reverse_may_have_its_own_row():
    assert_going_round(junction("X B A none", "A B X straight").build(), 0)
    assert_going_round(junction("X B A none").build(), "does not exist at B, from A to X")


def test_a_reversal_needs_a_track():
    for way, stations in (("straight", "A B X C"), ("reversal", "A B C")):
        case = junction(f"A B X {way}", tracks=0).build()
        assert route(best(case, CLOSURE, reversing={}, rerouting={}, sidings={}), "T") == stations


@pytest.mark.parametrize(("degrees", "count"), [(20, 1), (80, 1), (100, 0), (170, 0)])
def test_a_way_that_no_train_takes_follows_from_the_coordinates(degrees, count):
    assert_going_round(placed(junction().build(), degrees), count)


def test_two_lines_that_lead_on_to_a_third_are_on_one_side():
    case = junction().train("U", "X 12:00, B 12:10, C 12:20").build()
    assert_going_round(case, "T reverses at B, from A to X, in 0 min, and needs 5 min")
    assert_going_round(placed(case, 120), 1)
    assert_going_round(placed(case, 150), 0)
    assert_going_round(junction().build(), 0)


@pytest.mark.parametrize(("planned", "least"), [("12:10", 0), ("12:10-12:13", 3), ("12:10-12:18", 5)])
def test_the_plan_shows_how_quickly_a_sharp_turn_is_taken(planned, least):
    case = placed(junction().train("U", f"X 12:00, B {planned}, A 12:30").build(), 20)
    assert_going_round(case, f"needs {least} min" if least else 0)


def out_and_back(leaves):
    return CaseBuilder().line("A", "B").train("T", f"A 10:00, B 10:10-{leaves}, A 10:40").build()


def test_a_late_train_cannot_cut_a_planned_reversal_short():
    result = best(out_and_back("10:20"), delayed("T", "A", 10), reversing={}, running={"min_dwell": 1})
    assert times(result, "T") == "10:10 10:20-10:25 10:45"


def test_the_plan_is_trusted():
    quick, missing = out_and_back("10:12"), junction("A B C none").build()
    assert best(quick, reversing={}).cost == best(missing, reversing={}).cost == 0
    assert "in less than the reversing time once, and its stops hold: B (1)" in warnings(quick, reversing={})
    assert "rules out once" in warnings(missing, reversing={})


@pytest.mark.parametrize(
    ("ways", "cause"),
    [
        (["A B X sharp"], "station_ways.csv, row 2: way 'sharp' is not known"),
        (["A B Q none"], "station_ways.csv, row 2: unknown station 'Q'"),
        (["A B X none", "A B X reversal"], "row 3: row 2 has the same"),
        (["A X C none"], "no segment joins X and A"),
    ],
)
def test_a_wrong_row_is_refused(ways, cause):
    with pytest.raises(InputError, match=cause):
        warnings(junction(*ways).build(), reversing={})


def test_a_train_that_stands_only_to_reverse_needs_the_time_too():
    journey = "A 10:00, B 10:10-10:20 pass, A 10:30"
    case = CaseBuilder().line("A", "B").train("T", journey).build()
    assert write_calls(case.plan["T"]) == journey
    late = delayed("T", "A", 10)
    assert (best(case, late).cost, best(case, late, reversing={}).cost) == (10, 10 + 5)
