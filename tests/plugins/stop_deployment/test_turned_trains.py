"""Stop deployment beside short turning and rolling stock, worked by hand."""

import math

import pytest

from cpsched import Disruption, Turn, load_rules, parse_clock
from cpsched.testing import CaseBuilder, assert_conforms, assert_rule, blocked, combined, retimed
from tests.plugins.by_hand import best, route, warnings

CLOSED = blocked(("C", "D"), "10:00", "11:00", now="09:50")
TURNING = {"sidings": {}, "short_turning": {"penalty": 40}}


def line(**tracks):
    builder = CaseBuilder().line(*"ABCDE")
    for station, count in tracks.items():
        builder.station(station, tracks=count)
    return builder.train("T", "A 10:00, B 10:10-10:11, C 10:21-10:22, D 10:32-10:33, E 10:43")


def judged(case, timetable, disruption=CLOSED, *, settings=None, **expected):
    tables = {"stop_deployment": settings or {}, **TURNING}
    assert_rule("stop_deployment", case, timetable, disruption, rules=tables, **expected)


def test_a_train_that_ends_short_takes_no_berth():
    result = best(line(B=1, C=1).build(), CLOSED, stop_deployment={}, **TURNING)
    assert (route(result, "T"), result.cost, result.tables["holding_plan"].rows) == ("A B C D E", 10, ())
    assert result.short_turned == ("T",)


def test_it_is_held_on_its_way_to_where_it_ends_and_not_beyond_the_closure():
    case = line().build()
    judged(case, retimed(case, T="A 10:00, B 10:10-10:55, C 11:05"), violations="is not in C by then")
    judged(case, retimed(case, T="D 10:55, E 11:05"), violations=0)


def test_a_train_that_has_started_short_is_still_held_for_a_closure_ahead():
    case = line().build()
    both = combined(blocked(("A", "B"), "09:50", "12:00"), blocked(("D", "E"), "10:00", "11:00"), now="10:15")
    told = retimed(case, T="B 10:11, C 10:21-10:22, D 10:32-11:00, E 11:10")
    result = best(case, both, previous=told, stop_deployment={}, sidings={}, short_turning={})
    assert result.tables["holding_plan"].rows == (("T", "D", "10:32", "11:00", "in the station"),)
    late = retimed(case, T="B 10:11, C 10:21-10:55, D 11:05-11:06, E 11:16")
    judged(case, late, both, previous=told, violations="is not in D by then")


def test_a_train_that_has_ended_makes_no_room_for_others():
    case, later = line(C=1).build(), combined(CLOSED, now="10:30")
    told = retimed(case, T="A 10:00, B 10:10-10:11, C 10:21")
    result = best(case, later, previous=told, stop_deployment={}, **TURNING)
    assert not any("cannot keep" in warning for warning in result.warnings)


def punctual():
    """It is due at the closure five minutes after that ends, and so may be turned."""
    return line().train("P", "A 10:35, B 10:45-10:46, C 10:56-11:05, D 11:15").build()


@pytest.mark.parametrize(
    ("calls", "minutes"), [("A 10:35, B 10:45", 14), ("B 10:46, C 10:56-11:05, D 11:15", 25)]
)
def test_a_punctual_train_counts_as_held_where_it_is_left_out(calls, minutes):
    timetable = retimed(case := punctual(), T=None, P=calls)
    judged(case, timetable, cost=100 * minutes)
    judged(case, timetable, settings={"hindrance": math.inf}, violations=f"loses {minutes} min")


@pytest.mark.parametrize(("hindrance", "cost"), [(100, 1400), (math.inf, 0)])
def test_the_dispatcher_may_turn_it_all_the_same(hindrance, cost):
    turned = combined(CLOSED, Disruption(decisions=[Turn("P", "B")]), now="09:50")
    result = best(punctual(), turned, stop_deployment={"hindrance": hindrance}, **TURNING)
    assert (route(result, "P"), result.costs.get("stop_deployment", 0)) == ("A B", cost)


def test_a_leg_that_waits_for_its_unit_is_in_the_holding_plan():
    case = line().train("U", "E 10:25, D 10:35-10:36, C 10:46-10:47, B 10:57").build()
    closed = blocked(("C", "D"), "10:00", "14:00", now="09:50")
    result = best(case, closed, stop_deployment={}, rolling_stock={"misplaced": 50}, **TURNING)
    assert result.timetable["T"][-2].departure == parse_clock("10:40")
    assert result.tables["holding_plan"].rows == (("T", "D", "10:33", "10:40", "where it starts short"),)


def test_a_train_at_its_origin_is_counted_as_its_unit():
    """With one track, A has no berth. The unit may stay on that track, as it does in the plan."""
    case, closed = line(A=1).build(), blocked(("A", "B"), "09:55", "11:00")
    tables = {"stop_deployment": {"origin_tracks": True}, "sidings": {}, "cancellation": {"penalty": 900}}
    assert best(case, closed, **tables).cancelled == ("T",)
    assert best(case, closed, rolling_stock={}, **tables).cancelled == ()


def test_without_an_order_on_segments_it_warns():
    said = warnings(line().build(), CLOSED, stop_deployment={}, tracks={"enabled": False})
    assert "no rule keeps trains in order on a segment" in said


@pytest.mark.long
def test_conforms():
    beside = load_rules("commuter", {"skip_stop": {}})
    assert_conforms("stop_deployment", rules=beside, examples=5, solvers=["cpsat"])
