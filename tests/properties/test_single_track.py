"""Halts and single-line working, beside the other rules and under every solver."""

from itertools import combinations, pairwise

import attrs
import pytest

from cpsched import Blockage, Delay, Disruption, Station
from cpsched.testing import cases, networks
from cpsched.testing.conformance import drawn
from cpsched.testing.examination import Examination
from cpsched.testing.shrinking import shrink
from tests.properties.common import SEED, SOLVERS, count, mixed

LINES = {"shapes": ["line", "line", "branch"], "max_stations": 6}


def one_track_closed(scenario, random):
    """Most stations have no crossover, and one track is closed where and when some train is due."""
    stations = [attrs.evolve(s, crossover=random.random() < 0.25) for s in scenario.case.stations.values()]
    case, closures = attrs.evolve(scenario.case, stations=stations), []
    for _ in range(random.choice([1, 1, 2])):
        calls = random.choice(list(case.trains.values())).calls
        first = random.randrange(len(calls) - 1)
        ends = calls[first].station, random.choice(calls[first + 1 : first + 3]).station
        start = max(0, calls[first].departs // 60 - random.choice([0, 3, 8, 20])) * 60
        only = case.direction((ends[0], calls[first + 1].station))
        closures.append(Blockage(start, start + random.choice([10, 25, 40]) * 60, between=ends, only=only))
    now = max(0, min(closure.start for closure in closures) + random.choice([0, 0, 0, -1200, 240]))
    return attrs.evolve(scenario, case=case, disruption=Disruption(tuple(closures), now=now))


def late_among_halts(scenario, random):
    """All is single track, a station is a halt unless the plan needs more, and trains are late by any amount."""
    case = scenario.case
    case = attrs.evolve(
        case,
        segments=tuple(attrs.evolve(segment, tracks=1) for segment in case.segments),
        stations=[
            s if s.named_tracks or s.tracks == 0 else Station(s.id, random.choice([1, 1, 2]), extra=s.extra)
            for s in case.stations.values()
        ],
    )
    late = [
        (train, random.choice(train.calls[:-1]), 60 * random.choice([1, 3, 7, 12, 20, 45, 200]))
        for train in random.sample(list(case.trains.values()), random.choice([1, 2]))
    ]
    delays = tuple(Delay(train.id, call.station, seconds) for train, call, seconds in late)
    now = random.choice([None, None, late[0][1].departs + random.randint(0, late[0][2] // 60 + 8) * 60])
    changed = attrs.evolve(scenario, case=case, disruption=Disruption(delays=delays, now=now))
    return changed.with_rules({"tracks": {"halts": True}})


def scenarios_of(adapt, seed, **network):
    return drawn(mixed(cases=cases(networks(**LINES, **network), min_trains=3), adapt=adapt), seed, few=1)


@pytest.mark.parametrize("number", range(count(3)))
@pytest.mark.parametrize("adapt", [one_track_closed, late_among_halts])
def test_statement_and_check_agree(adapt, number):
    def examine(scenario):
        solvers = ["cpsat", SOLVERS[number % len(SOLVERS)]]
        return Examination(solvers, ["blockage", "tracks", "sidings"], str(number)).run(scenario)

    scenario = next(scenarios_of(adapt, SEED + number, single_track=False))
    if failure := examine(scenario):
        pytest.fail(str(shrink(scenario, failure, examine)), pytrace=False)


@pytest.mark.parametrize("number", range(count(4)))
def test_no_delay_leads_to_a_deadlock(number):
    scenario = next(scenarios_of(late_among_halts, SEED + 100 + number, single_track=True))
    for solver in SOLVERS:
        result = scenario.solve(solver)
        assert result.timetable is not None, f"{solver}\n{scenario}"
        assert scenario.check(result.timetable).ok


@pytest.mark.parametrize("number", range(count(4)))
def test_opposing_trains_are_never_between_the_same_crossovers_at_once(number):
    """With no help from the rule: whoever runs over a closed link is on the one track from end to end."""
    scenario = next(scenarios_of(one_track_closed, SEED + 200 + number, single_track=False))
    result = scenario.solve()
    problem = result.problem
    for line in problem.single_lines:
        through = []
        for calls in (result.timetable or {}).values():
            for links in (line.links, [link[::-1] for link in line.links]):
                runs = {
                    (a.station, b.station): (a.departure, b.arrival)
                    for a, b in pairwise(calls)
                    if a.departure
                }
                if all(link in runs for link in links) and len({c.station for c in calls}) == len(calls):
                    closed = [
                        link
                        for link in links
                        if any(a <= runs[link][0] < b for a, b in problem.closed_tracks.get(link, ()))
                    ]
                    times = [time for link in links for time in runs[link]]
                    if (
                        min(times) >= problem.now
                        and bool(closed) == (links is line.links)
                        and len(problem.single_lines) == 1
                    ):
                        through.append((links is line.links, min(times), max(times)))
        for one, other in combinations(through, 2):
            assert one[0] == other[0] or one[2] <= other[1] or other[2] <= one[1], scenario
