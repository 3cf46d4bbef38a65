"""The first timetable of a long closure is one that a dispatcher would recognise."""

from collections import Counter

import attrs
import pytest
from hypothesis import given

from cpsched import Plugin, Problem, check, clock, load_rules, passages, solve
from cpsched.formulation.schedule import timetable_of
from cpsched.rules.checking import with_tracks
from cpsched.rules.stating import formulate
from cpsched.solvers.parameters import Turning
from cpsched.solvers.planned_order import planned_order
from cpsched.solvers.starts.turning import turned_at_the_closure
from cpsched.solving import Solver
from cpsched.testing import CaseBuilder, blocked
from tests.properties.common import examples, mixed

STATIONS = "ABCDEF"
CLOSED = blocked(("C", "D"), "10:00", "12:00")


def metro(tracks=2, every=15, trains=18):
    """So many trains each way from 09:00, with four minutes between stops."""
    builder = CaseBuilder().line(*STATIONS)
    for station in STATIONS[1:-1]:
        builder.station(station, tracks=tracks)
    for number in range(trains):
        for name, route in (("down", STATIONS), ("up", STATIONS[::-1])):
            times = [(540 + every * number + 5 * call) * 60 for call in range(len(route))]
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


def test_on_a_full_line_the_trains_keep_their_slots_and_the_set_stays_small():
    case, rules = metro(4, every=3, trains=160), load_rules("commuter")
    closure, sizes = blocked(("C", "D"), "10:00", "10:45"), []

    @attrs.frozen
    class Idle(Plugin):
        name = "idle"

        def cpsched_solvers(self):
            yield Solver("idle", lambda run: sizes.append(len(run.network.graphs)))

    result = solve(case, closure, load_rules("commuter", Idle()), solver="idle", iterations=1)
    assert check(case, result.timetable, closure, rules).ok and result.short_turned
    assert max(sizes) < len(case.trains) / 3
    assert all(case.plan[train][0].departs < 12 * 3600 for train in result.delays)
