"""The generated cases are hard enough to mean something. `pytest -s` prints the shares."""

from collections import Counter
from itertools import islice

from attrs import evolve

from cpsched.testing.conformance import drawn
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


def test_generated_cases_have_conflicts_full_stations_and_reroutes():
    found, total = Counter(), count(100)
    for scenario in islice(drawn(mixed(on=["rerouting"], off=["stop_deployment"]), SEED), total):
        found.update(feature for feature, present in features(scenario).items() if present)
    shares = {feature: found[feature] / total for feature in LEAST}
    print("".join(f"\n{share:4.0%}  {feature}" for feature, share in shares.items()))
    assert {feature: share for feature, share in shares.items() if share < LEAST[feature]} == {}
