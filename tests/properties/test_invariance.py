"""The same problem, written another way, has the same optimum."""

from itertools import pairwise

import attrs
from attrs import evolve
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from cpsched import Blockage, Call, Disruption, Problem, load_rules
from cpsched.testing import Scenario
from cpsched.testing.examination import later
from tests.properties.common import examples, mixed, optimum, proven, weighed


def rebuilt(value, change):
    """A copy of domain objects or plain data, with `change` applied to each part, the innermost first."""
    if attrs.has(type(value)):
        fields = [field.name for field in attrs.fields(type(value)) if field.init]
        value = evolve(value, **{name: rebuilt(getattr(value, name), change) for name in fields})
    elif isinstance(value, dict):
        value = {rebuilt(key, change): rebuilt(item, change) for key, item in value.items()}
    elif isinstance(value, tuple | list):
        value = type(value)(rebuilt(item, change) for item in value)
    return change(value)


def changed(scenario, change):
    case, disruption, tables = rebuilt((scenario.case, scenario.disruption, scenario.rules.tables()), change)
    return Scenario(case, disruption, load_rules(tables))


def has_ties(case):
    """Of two trains that the plan has enter one track at once, a name decides which is taken to be aside."""
    entries = [
        (frozenset((left.station, reached.station)), left.departure)
        for calls in case.plan.values()
        for left, reached in pairwise(calls)
    ]
    return len(set(entries)) < len(entries)


@examples(16)
@given(mixed(), st.sampled_from([60, -9 * 3600, 17 * 3600 + 420]))
def test_shifting_all_times(scenario, seconds):
    times = {Call: ("arrival", "departure"), Blockage: ("start", "end"), Disruption: ("now",)}

    def shift(part):
        names = [name for name in times.get(type(part), ()) if getattr(part, name) is not None]
        return evolve(part, **{name: getattr(part, name) + seconds for name in names}) if names else part

    assert optimum(changed(scenario, shift)) == approx(optimum(scenario))


@examples(16)
@given(mixed())
def test_renaming(scenario):
    assume(not has_ties(scenario.case))
    old = sorted([*scenario.case.stations, *scenario.case.trains, "high", "slow"])
    names = {name: f"站 {99 - index}" for index, name in enumerate(old)}
    renamed = changed(scenario, lambda part: names.get(part, part) if isinstance(part, str) else part)
    assert not set(renamed.case.trains) & set(scenario.case.trains)
    assert optimum(renamed) == approx(optimum(scenario))


@examples(16)
@given(mixed(), st.randoms(use_true_random=True))
def test_reordering_rows(scenario, random):
    def mix(rows):
        return tuple(random.sample(list(rows), len(rows)))

    case, disruption = scenario.case, scenario.disruption
    other = evolve(
        case,
        stations=mix(case.stations.values()),
        segments=mix(case.segments),
        trains=mix(case.trains.values()),
        runtimes=mix(case.runtimes),
        passengers=mix(case.passengers),
        tables={name: mix(rows) for name, rows in case.tables.items()},
    )
    disruption = evolve(disruption, blockages=mix(disruption.blockages), delays=mix(disruption.delays))
    assert optimum(Scenario(other, disruption, scenario.rules)) == approx(optimum(scenario))


@examples(20)
@given(mixed(), st.sampled_from([1, 4, 9, 20, 60]))
def test_replanning_with_nothing_new(scenario, minutes):
    first = proven(scenario)
    assume(first.timetable is not None)
    # The extra room that stop_deployment grants a station which is too full lapses with the trains in it.
    assume(not any("cannot keep" in warning for warning in first.warnings))
    again = later(scenario, first.timetable, minutes)
    # A delay that is over is read as one of the train's next call at that station, as the manual warns.
    problem = Problem(again.case, again.disruption, previous=again.previous)
    for train, delays in problem.delays.items():
        assume(all(own in first.problem.delays[train] or own.earliest < problem.now for own in delays))
    verdict = again.check(first.timetable)
    assert verdict.violations == ()
    # stop_deployment's prices stand in for constraints, and so leave the past alone.
    lapsed = first.costs.get("stop_deployment", 0) - verdict.costs.get("stop_deployment", 0)
    assert lapsed >= -1e-6
    assert verdict.cost + lapsed == approx(first.cost)
    # A train that is inside a segment by then is free of its maximum running time, which may save something.
    if "stop_deployment" in scenario.rules or any(run.maximum is not None for run in scenario.case.runtimes):
        assert optimum(again) <= weighed(first) + 1e-6
    else:
        assert optimum(again) == approx(weighed(first))
