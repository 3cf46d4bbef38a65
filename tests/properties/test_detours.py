"""Bounds where a detour only just pays, and not every route is listed.

One late train meets a closure, since on a train that is alone a bound is tight and the least excess shows.
"""

from functools import cache
from itertools import islice, pairwise
from math import inf

import attrs
import pytest

from cpsched import Call, CancellationCost, MoreRoutes, Plugin, Problem, TrainDelayCost, check, load_rules
from cpsched.testing import CaseBuilder, Scenario, blocked, combined, delayed, retimed
from cpsched.testing.conformance import drawn
from cpsched.testing.examination import late_train_alone, later, sound_bounds
from cpsched.testing.failure import Broken
from cpsched.testing.reference import Reference
from cpsched.testing.ways import ways_on
from tests.properties.common import SEED, count, tiny

FURTHER = ["open_line", "reversing", "passenger_weighting", "cross_line"]
BESIDE = {
    "optional stops": (57, ["skip_stop"], []),
    "deadlines": (57, ["late_trains"], []),
    "turning": (37, ["short_turning"], ["skip_stop", "late_trains", *FURTHER]),
    "replanning": (17, ["steadiness"], ["short_turning", "skip_stop", "late_trains"]),
    "other prices": (14, ["skip_stop", "late_trains", "running", "train_delay"], FURTHER),
}


def only_just_paying(scenario, random):
    """Skipping a stop costs about what it saves, and a deadline is about when it can arrive."""
    tables = {
        "rerouting": {"max_routes": random.choice([0, 0, 1]), "max_detour": random.choice([2, 3, 120])},
        "skip_stop": {"penalty": random.choice([1, 1, 2]), "min_delay": random.choice([0, 1, 2])},
        "short_turning": {"penalty": 40},
        "late_trains": {"penalty": random.choice([inf, inf, 5]), "threshold": random.randint(1, 5)},
    }
    tables = {name: table for name, table in tables.items() if name in scenario.rules}
    scenario = late_train_alone(scenario).with_rules(tables)
    if "steadiness" not in scenario.rules:
        return scenario
    told = Reference(Problem(scenario.case, scenario.disruption), scenario.rules).timetable
    return later(scenario, told, random.randint(1, 2), longer=3) if told else scenario


@cache
def draws(beside):
    number, names, optional = BESIDE[beside]
    strategy = tiny("rerouting", *names, optional=optional, adapt=only_just_paying)
    return list(islice(drawn(strategy, SEED, few=8), count(number)))


def failures(scenarios):
    """Each with the number of its draw."""
    for number, scenario in enumerate(scenarios, 1):
        try:
            sound_bounds(scenario, ["cpsat", "lagrangian"])
        except Broken as broken:
            yield number, broken.failure


@pytest.mark.parametrize("beside", BESIDE)
def test_no_bound_is_above_the_cheapest_timetable(beside):
    for number, failure in failures(draws(beside)):
        pytest.fail(f"draw {number}: {failure}", pytrace=False)


def test_a_floor_counts_the_destination_once_where_no_time_there_is_free():
    builder = CaseBuilder().line(*"ABCD").segment("B", "D").runtime("B", "D", 3, 3)
    case = builder.train("T", "A 10:02, B 10:03 stop, C 10:04-10:05, D 10:06").build()
    disruption = combined(blocked(("B", "C"), "10:03", "10:08"), delayed("T", "A", 2), now="10:04")
    rules = load_rules("default", {"rerouting": {"skipped_stop": 1, "max_routes": 0}, "steadiness": {}})
    told = retimed(case, T="A 10:04, B 10:05 stop, C 10:06-10:07, D 10:08")
    assert not list(failures([Scenario(case, disruption, rules, previous=told)]))


def test_some_cheapest_journey_is_turned_on_a_route_that_is_not_listed():
    def is_such(scenario):
        (train,), rules = scenario.case.trains.values(), scenario.rules
        timetable = Reference(Problem(scenario.case, scenario.disruption), rules).timetable or {}
        route, curtailments = rules.route_and_curtailments(train, timetable.get(train.id, ()))
        return curtailments and route != train.route and not rules.get("rerouting").max_routes

    assert any(map(is_such, draws("turning")))


@attrs.frozen
class AnyWayRound(Plugin):
    """A train that has not set off may take any way that serves its stops. Each has a floor, and none is listed."""

    name = "any_way_round"

    def ways(self, problem, train):
        ways = () if problem.past(train) else ways_on(problem.case, train.route[:1])
        ways = [way for way in ways if way[-1] == train.route[-1] and way != train.route]
        return [way for way in ways if not any(call.stop for call in train.missed_calls(way))]

    def dwell(self, planned):
        return 0

    def soonest(self, problem, train, route):
        """Each call, beside the planned one that it serves."""
        delay = max((known.earliest for known in problem.delays.get(train.id, ())), default=0)
        arrival, ready, planned = None, max(problem.now, delay), train.planned_calls(route)
        for link, plan in zip(pairwise(route), planned, strict=False):
            ready = max(ready + self.dwell(plan), plan.departure) if plan else ready
            ready = next(
                (end for start, end in problem.closures.get(link, ()) if start <= ready < end), ready
            )
            yield Call(link[0], arrival, ready), plan
            arrival = ready = ready + problem.case.running_limits(train, link)[0]
        yield Call(route[-1], arrival, None), planned[-1]

    def cpsched_allows_route(self, problem, train, route):
        return route in self.ways(problem, train)

    def cpsched_routes(self, problem, train, rules):
        rates = rules.fact(TrainDelayCost)
        for way in self.ways(problem, train):
            *calls, (last, _) = self.soonest(problem, train, way)
            cost = sum(
                rates.arrival.of(train) * max(0, (call.arrival or 0) - (plan.arrival or 0))
                + rates.departure.of(train) * (call.departure - plan.departure)
                for call, plan in calls
                if plan
            )
            yield MoreRoutes(cost=cost / 60, arrival=last.arrival)


class AssumesThePlannedDwell(AnyWayRound):
    def dwell(self, planned):
        return planned.dwell


class LostWithTheListedRoute(AnyWayRound):
    """Where another rule forbids the planned route, it takes the train for one that can only be cancelled."""

    def cpsched_routes(self, problem, train, rules):
        waiting = tuple(call for call, _ in AssumesThePlannedDwell().soonest(problem, train, train.route))
        verdict = check(problem.case, {train.id: waiting}, problem.disruption, rules)
        if self.ways(problem, train) and any(found.rule == "late_trains" for found in verdict.violations):
            yield MoreRoutes(cost=rules.fact(CancellationCost).penalty.of(train))
        else:
            yield from super().cpsched_routes(problem, train, rules)


def in_place_of_rerouting(plugin, scenarios):
    return (attrs.evolve(own, rules=load_rules(own.rules.without("rerouting"), plugin)) for own in scenarios)


@pytest.mark.parametrize(
    ("mistake", "beside"), [(AssumesThePlannedDwell, "optional stops"), (LostWithTheListedRoute, "deadlines")]
)
def test_the_same_draws_find_a_floor_that_is_too_high(mistake, beside):
    number, failure = next(failures(in_place_of_rerouting(mistake(), draws(beside))))
    assert failure.kind == "bound" and "by a route that was not listed" in failure.message
    assert not list(failures(in_place_of_rerouting(AnyWayRound(), draws(beside)[:number])))
