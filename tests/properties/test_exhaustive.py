"""On tiny cases the optimum is what trying every timetable finds. The search knows the rules only by `check`."""

import math
from itertools import combinations_with_replacement, product

from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from cpsched import Call, Problem, clock
from cpsched.domain.trains import serving
from cpsched.rules.checking import judge
from cpsched.testing import CaseBuilder, Scenario, blocked, delayed, rule_sets
from cpsched.testing.nearby import times_of
from cpsched.testing.ways import ways_on
from tests.properties.common import ALWAYS, BUILT_IN, examples, proven, weighed

TEN = 10 * 3600
MINUTES = range(TEN, TEN + 10 * 60, 60)
FIXED = {
    "headway": {"departure": 1, "arrival": 1},
    "sidings": {"clearance": 1},
    "train_delay": {"arrival": 2, "departure": 1},
}


@st.composite
def tiny(draw):
    """Two trains on A, B, C, which a direct line may join, with runs of a minute or two."""
    builder = CaseBuilder().line("A", "B", "C", tracks=draw(st.sampled_from([2, 1])))
    builder.station("B", tracks=draw(st.sampled_from([1, 2]))).runtime(
        "A", "B", 1, draw(st.sampled_from([None, 2]))
    )
    if draw(st.booleans()):
        builder.segment("A", "C").runtime("A", "C", 3)
    for train, leaves in (("T1", 0), ("T2", draw(st.integers(1, 2)))):
        first, last = draw(st.sampled_from(["AC", "CA"])) if leaves else "AC"
        dwell = draw(st.integers(0, 1))
        a, b, c, d = (clock(MINUTES[leaves + step]) for step in (0, 1, 1 + dwell, 2 + dwell))
        builder.train(train, f"{first} {a}, B {b}-{c}, {last} {d}", cross_line=draw(st.booleans()))
        builder.passengers(train, first, "B" if dwell else last, 2)
    case, end = builder.build(), clock(MINUTES[draw(st.integers(2, 4))])
    closures = [blocked(link, "10:00", end) for link in (("B", "C"), ("A", "B"))]
    others = [blocked(("B", "C"), "10:01", end, only="down"), delayed("T1", "A", 2)]
    # Trains in parts have a search of their own, in test_exhaustive_turning.py.
    optional = [name for name in BUILT_IN if name not in (*ALWAYS, "short_turning")]
    rules = draw(rule_sets(case, {"extends": "default", **FIXED}, vary=["blockage"], optional=optional))
    assume(not ("passenger_routing" in rules and "passenger_weighting" in rules))
    return Scenario(case, draw(st.sampled_from(closures + others)), rules)


def journeys(problem, rules, train):
    """Each way and all times that the train could have if it were alone, with its own cost of delay."""
    alone = rules.without(
        *(p.name for p in rules if p.name not in ("running", "blockage", "rerouting", "train_delay"))
    )
    yield 0, None
    for route in ways_on(problem.case, train.route[:1]):
        for times in (
            combinations_with_replacement(MINUTES, 2 * len(route) - 2) if route[-1] == train.route[-1] else ()
        ):
            padded = (None, *times, None)
            calls = serving(
                train, [Call(station, *padded[2 * i : 2 * i + 2]) for i, station in enumerate(route)]
            )
            verdict = judge(problem, alone, {train.id: calls})
            if not any(violation.trains == (train.id,) for violation in verdict.violations):
                yield verdict.costs.get("train_delay", 0), calls


def exhaustive(scenario):
    problem, trains = Problem(scenario.case, scenario.disruption), scenario.case.trains
    options = [list(journeys(problem, scenario.rules, train)) for train in trains.values()]
    best = math.inf
    for choice in sorted(product(*options), key=lambda choice: sum(cost for cost, _ in choice)):
        if sum(cost for cost, _ in choice) >= best:  # No cost is negative.
            break
        timetable = {train: calls for train, (_, calls) in zip(trains, choice, strict=True) if calls}
        verdict = judge(problem, scenario.rules, timetable, consequences=False)
        best = min(best, verdict.cost) if verdict.ok else best
    return best


@examples(12)
@given(tiny())
def test_the_optimum_is_the_least_cost_of_all_timetables(scenario):
    result = proven(scenario)
    if result.timetable is None:
        assert exhaustive(scenario) == math.inf
    else:
        assume(all(time in MINUTES for calls in result.timetable.values() for time in times_of(calls)))
        assert exhaustive(scenario) == approx(weighed(result))
