"""The first timetable of a long closure is one that a dispatcher would recognise."""

from collections import Counter

import pytest
from hypothesis import given

from cpsched import Problem, check, clock, load_rules, passages
from cpsched.formulation.schedule import timetable_of
from cpsched.rules.checking import with_tracks
from cpsched.rules.stating import formulate
from cpsched.solvers.parameters import Turning
from cpsched.solvers.planned_order import planned_order
from cpsched.solvers.starts.turning import turned_at_the_closure
from cpsched.testing import CaseBuilder, blocked
from tests.properties.common import examples, mixed

STATIONS = "ABCDEF"
CLOSED = blocked(("C", "D"), "10:00", "12:00")


def metro(tracks=2):
    """Every quarter of an hour each way from 09:00, with four minutes between stops."""
    builder = CaseBuilder().line(*STATIONS)
    for station in STATIONS[1:-1]:
        builder.station(station, tracks=tracks)
    for number in range(18):
        for name, route in (("down", STATIONS), ("up", STATIONS[::-1])):
            times = [(540 + 15 * number + 5 * call) * 60 for call in range(len(route))]
            stops = [f"{s} {clock(t - 60)}-{clock(t)}" for s, t in zip(route[1:-1], times[1:], strict=False)]
            ends = f"{route[0]} {clock(times[0])}", f"{route[-1]} {clock(times[-1] - 60)}"
            builder.train(f"{name} {number}", ", ".join([ends[0], *stops, ends[1]]))
    return builder.build()


def first_timetable(problem, rules, build):
    network = formulate(problem, rules)
    if (schedule := build(network)) is None:
        return None
    return with_tracks(problem, rules, timetable_of(network, schedule))


def turned(network):
    return turned_at_the_closure(network, Turning(), lambda: None)


def longest_run(timetable):
    return max(run.arrival - run.departure for runs in passages(timetable).values() for run in runs)


@pytest.mark.parametrize("tracks", [2, 4])
def test_trains_are_turned_on_both_sides_and_the_rest_of_the_line_is_served(tracks):
    case, rules = metro(tracks), load_rules("commuter", {"short_turning": {"penalty": 500}})
    timetable = first_timetable(Problem(case, CLOSED), rules, turned)
    assert check(case, timetable, CLOSED, rules).ok
    during = Counter(
        link for link, runs in passages(timetable).items() for r in runs if 600 * 60 <= r.departure < 720 * 60
    )
    assert all(during[link] >= 7 for link in (("A", "B"), ("B", "A"), ("E", "F"), ("F", "E")))
    assert longest_run(timetable) == 4 * 60


def test_a_short_closure_turns_nothing():
    problem = Problem(metro(), blocked(("C", "D"), "10:05", "10:15"))
    assert first_timetable(problem, load_rules("commuter"), turned) is None


def test_a_queue_stands_in_stations_and_not_on_the_open_line():
    timetable = first_timetable(Problem(metro(), CLOSED), load_rules("default"), planned_order)
    assert timetable["down 6"][-1].arrives > 720 * 60 and longest_run(timetable) == 4 * 60


@examples(40)
@given(mixed(on=["rolling_stock", "short_turning"]))
def test_any_turned_timetable_passes_the_checks_of_the_stated_rules(scenario):
    problem = Problem(scenario.case, scenario.disruption)
    eager = Turning(patience=0)
    timetable = first_timetable(
        problem, scenario.rules, lambda n: turned_at_the_closure(n, eager, lambda: None)
    )
    assert timetable is None or scenario.check(timetable).ok
