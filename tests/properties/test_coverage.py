"""The generated cases are hard enough to mean something. `pytest -s` prints the shares."""

from collections import Counter
from itertools import islice

import pytest
from attrs import evolve

from cpsched import Problem
from cpsched.testing import scenarios
from cpsched.testing.conformance import drawn
from cpsched.testing.examination import later
from tests.properties.common import SEED, count, mixed

LEAST = {
    "a cost above 0": 0.6,
    "a conflict between trains": 0.25,
    "a full station": 0.04,
    "a rerouted train": 0.02,
    "a cancelled train": 0.02,
    "single track": 0.15,
    "named tracks": 0.08,
    "a junction": 0.04,
    "a plan tighter than the rules": 0.1,
    "times in seconds": 0.05,
    "a station passed twice": 0.02,
    "several disruptions": 0.2,
}


def features(scenario):
    """A conflict, or a full station, is one that the best timetable without those rules would run into."""
    case, result = scenario.case, scenario.solve()

    def broken_without(*names):
        free = evolve(scenario, rules=scenario.rules.without(*names)).solve()
        return (
            free.timetable is not None and not scenario.check(free.timetable).ok and free.cost != result.cost
        )

    closes_track = any(blockage.track for blockage in scenario.disruption.blockages)
    return {
        "a cost above 0": result.cost,
        "a conflict between trains": broken_without("headway", "tracks"),
        "a full station": not closes_track and broken_without("sidings"),
        "a rerouted train": result.rerouted,
        "a cancelled train": result.cancelled,
        "single track": any(segment.tracks == 1 for segment in case.segments),
        "named tracks": any(station.named_tracks for station in case.stations.values()),
        "a junction": any(station.tracks == 0 for station in case.stations.values()),
        "a plan tighter than the rules": any("the plan" in warning for warning in result.warnings),
        "times in seconds": any((c.departure or 0) % 60 for calls in case.plan.values() for c in calls),
        "a station passed twice": any(len(set(t.route)) < len(t.route) for t in case.trains.values()),
        "several disruptions": len(scenario.disruption.blockages + scenario.disruption.delays) > 1,
    }


def assert_covered(strategy, features, least, cases=50):
    found, total = Counter(), count(cases)
    for scenario in islice(drawn(strategy, SEED), total):
        found.update(feature for feature, present in features(scenario).items() if present)
    shares = {feature: found[feature] / total for feature in least}
    print("".join(f"\n{share:4.0%}  {feature}" for feature, share in shares.items()))
    assert {feature: share for feature, share in shares.items() if share < least[feature]} == {}


@pytest.mark.long
def test_generated_cases_have_conflicts_full_stations_and_reroutes():
    assert_covered(mixed(on=["rerouting"], off=["short_turning", "stop_deployment"]), features, LEAST, 100)


def test_generated_cases_have_ties_of_every_kind():
    def ties(scenario):
        free = evolve(scenario, rules=scenario.rules.without("connections")).solve(iterations=1).timetable
        verdict = scenario.check(free)
        binds = "connections" in (*verdict.costs, *(violation.rule for violation in verdict.violations))
        return {row["kind"]: True for row in scenario.case.tables.get("connections", ())} | {
            "a tie that binds": binds
        }

    least = {"passenger": 0.3, "stock": 0.3, "through": 0.2, "coupled": 0.15, "a tie that binds": 0.15}
    assert_covered(scenarios(), ties, least)


def test_generated_cases_turn_trains_and_share_units():
    def turns(scenario):
        result = scenario.solve(iterations=1)
        timetable, trains = result.timetable or {}, scenario.case.trains
        left_out = [each for train, calls in timetable.items() for each in trains[train].curtailments(calls)]
        worked = Counter(unit for unit, *_ in result.tables["units"].rows) if timetable else {}
        again = later(scenario, timetable, 8)
        problem = Problem(again.case, again.disruption, previous=timetable)
        return {
            "a train that ends short": any(start is None for _, start in left_out),
            "a train that starts short": any(end is None for end, _ in left_out),
            "a train in two legs": any(None not in each for each in left_out),
            "a train that has been turned when it is replanned": any(map(problem.is_turned, trains.values())),
            "a unit that works several trains": max(worked.values(), default=0) > 1,
            "a unit astray at the end of the day": "rolling_stock" in result.costs,
            "spares": "stock" in scenario.case.tables,
            "several types of unit": len({train.extra.get("stock") for train in trains.values()}) > 1,
        }

    least = {
        "a train that ends short": 0.1,
        "a train that starts short": 0.05,
        "a train in two legs": 0.02,
        "a train that has been turned when it is replanned": 0.03,
        "a unit that works several trains": 0.3,
        "a unit astray at the end of the day": 0.05,
        "spares": 0.3,
        "several types of unit": 0.05,
    }
    assert_covered(
        scenarios("commuter", vary=["short_turning", "rolling_stock", "cancellation"]), turns, least
    )
