"""Whom the rule sets hold: trains due after the end, trains that have yet to start, and those behind them."""

import math

import pytest

from cpsched import load_rules, solve
from cpsched.testing import CaseBuilder, assert_rule, blocked, combined, delayed, retimed
from tests.plugins.by_hand import times

CLOSED = blocked(("C", "D"), "10:00", "11:00")


def line(b, c):
    return CaseBuilder().line("A", "B", "C", "D").station("B", tracks=b).station("C", tracks=c)


def solved(case, disruption, *layers, previous=None):
    result = solve(case, disruption, load_rules(*layers), solver="cpsat", workers=1, previous=previous)
    assert result.status == "optimal"
    return result


def places(result):
    return {train: place for train, place, *_ in result.tables["holding_plan"].rows}


def judged(case, timetable, settings, disruption=CLOSED, **expected):
    assert_rule(
        "stop_deployment", case, timetable, disruption, rules={"stop_deployment": settings}, **expected
    )


DUE_AFTER_THE_END = (
    line(6, 2)
    .train("H", "A 09:45, B 10:05, C 10:25, D 10:45", train_class="high")
    .train("U1", "A 10:20, B 10:40, C 11:00, D 11:20", train_class="high")
    .train("U2", "A 10:24, B 10:44, C 11:04, D 11:24", train_class="high")
    .train("U3", "A 10:28, B 10:48, C 11:08, D 11:28", train_class="high")
    .build()
)


@pytest.mark.parametrize("spec", ["stop-deployment", "high-speed"])
def test_trains_due_just_after_the_end_are_in_a_station_if_it_comes_later(spec):
    first = solved(DUE_AFTER_THE_END, CLOSED, spec)
    longer = combined(blocked(("C", "D"), "10:00", "13:00"), now="10:55")
    again = solved(DUE_AFTER_THE_END, longer, spec, previous=first.timetable)
    assert places(first) == places(again) == {"H": "C", "U1": "B", "U2": "B", "U3": "B"}
    assert times(again, "U1").startswith("10:20 10:40-1")


@pytest.mark.parametrize(("margin", "held"), [(0, 0), (4, 1), (5, 2), (math.inf, 3)])
def test_the_margin_says_who_is_held(margin, held):
    timetable = retimed(DUE_AFTER_THE_END, H="A 09:45, B 10:05, C 10:25-11:00, D 11:20")
    judged(DUE_AFTER_THE_END, timetable, {"margin": margin}, violations=held)


def test_a_train_held_for_the_margin_is_not_a_punctual_one():
    case = line(6, 2).train("U", "A 10:20, B 10:40, C 11:00, D 11:20").build()
    waiting = retimed(case, U="A 10:20, B 10:40-11:00, C 11:20, D 11:40")
    judged(case, waiting, {}, cost=100 * 20)
    judged(case, waiting, {"margin": 1}, cost=0)


def starting_at_c(tracks):
    builder = line(4, tracks).train("H", "A 09:45, B 09:55, C 10:05, D 10:15", train_class="high")
    for number in (1, 2, 3):
        builder.train(f"O{number}", f"C 10:{number}5, D 10:{number + 1}5", train_class="high")
    return builder.build()


@pytest.mark.parametrize(("tracks", "waiting"), [(2, 1), (4, 3), (5, 4), (None, 4)])
def test_a_train_at_its_origin_takes_a_track(tracks, waiting):
    result = solved(starting_at_c(tracks), CLOSED, "stop-deployment")
    assert list(places(result).values()) == ["C"] * waiting
    assert len(result.cancelled) == 4 - waiting


def test_the_trains_at_an_origin_are_checked():
    case, counted = starting_at_c(4), {"origin_tracks": True}
    leaving = {"O1": "C 11:04, D 11:14", "O2": "C 11:08, D 11:18", "O3": "C 11:12, D 11:22"}
    timetable = retimed(case, H="A 09:45, B 09:55, C 10:05-11:00, D 11:10", **leaving)
    judged(case, timetable, {})
    judged(case, timetable, counted, violations="C has H, O1, O2, O3 waiting at 11:00, and room for 3")
    # One that is known not to be ready is not waiting for the line.
    judged(case, timetable, counted, combined(CLOSED, delayed("O3", "C", 25)))
    late = retimed(case, H="A 09:45, B 09:55, C 10:05-11:00, D 11:10", **leaving | {"O3": "C 14:00, D 14:10"})
    judged(case, late, counted | {"keep_free": 0}, violations="O3 takes a track at C until 14:00")


@pytest.mark.parametrize(("spec", "leaves"), [("cross-line", "11:51"), ("stop-deployment", "11:53")])
def test_a_train_that_cannot_get_past_waits_in_a_station(spec, leaves):
    case = (
        line(6, 2)
        .line("C", "X")
        .train("H", "A 09:38, B 09:48, C 09:58-10:02, D 10:12", train_class="high")
        .train("P", "A 10:05, B 10:15-10:17, C 10:27, X 10:37", train_class="high")
        .build()
    )
    result = solved(case, blocked(("C", "D"), "10:00", "12:00"), spec, {"sidings": {"shared": False}})
    assert ("P", "B", "10:15", leaves, "in the station") in result.tables["holding_plan"].rows
    assert "open_line" not in result.costs
