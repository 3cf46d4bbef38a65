"""Every built-in rule works beside every other. `pytest -s` prints how much was tried."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest

from cpsched import InputError, Problem, load_rules, solve
from cpsched.testing import CaseBuilder, Scenario, blocked, with_decisions
from cpsched.testing.conformance import ESSENTIAL, drawn
from cpsched.testing.examination import Examination
from cpsched.testing.reference import Reference
from cpsched.testing.shrinking import shrink
from tests.properties.common import (
    BUILT_IN,
    IN_ROUNDS,
    SEED,
    SOLVERS,
    assert_enclosed,
    count,
    is_in_reach,
    tiny,
)

RULES = sorted([*BUILT_IN, "decisions"])
CHARGE_TWICE = ("passenger_routing", "passenger_weighting")
OTHER_SOLVERS = [solver for solver in SOLVERS if solver != "cpsat"]


def examined(names, seed):
    """The examination of one tiny scenario with these rules on, which must pass."""

    def decide(scenario, random):
        return with_decisions(scenario, random, tries=2, minutes=3) if "decisions" in names else scenario

    def examination():
        solvers = ["cpsat", OTHER_SOLVERS[seed % len(OTHER_SOLVERS)]]
        return Examination(
            solvers, names, str(seed), tiny=True, replanned_share=1 if "steadiness" in names else 0.2
        )

    scenario = next(drawn(tiny(*(name for name in names if name != "decisions"), adapt=decide), seed, few=1))
    if failure := (done := examination()).run(scenario):
        pytest.fail(
            f"seed {seed}: {shrink(scenario, failure, lambda s: examination().run(s))}", pytrace=False
        )
    for reference, result in done.references:
        assert_enclosed(reference, result)
    return done


def most_wanted(pairs, random):
    """Up to nine rules, each in turn the one that makes up most of these pairs with those already chosen."""
    names = list(random.choice(sorted(pairs)))
    while len(names) < min(9, 2 + len(pairs)):
        free = [
            name
            for name in RULES
            if name not in (*names, *ESSENTIAL) and not {name, *names}.issuperset(CHARGE_TWICE)
        ]
        wanted = Counter(
            a if b in (*names, *ESSENTIAL) else b for a, b in pairs if {a, b} & {*names, *ESSENTIAL}
        )
        free = [name for name in free if wanted[name] or name not in IN_ROUNDS]
        names.append(max(free, key=lambda name: (wanted[name], random.random())))
    return names


def test_every_pair_bites_in_one_scenario_and_every_property_holds_there():
    pairs, random, seen = set(combinations(RULES, 2)) - {CHARGE_TWICE}, Random(SEED), Counter()
    while pairs and seen["scenarios"] < 300:
        done = examined(most_wanted(pairs, random), SEED + seen["scenarios"])
        pairs -= set(combinations(sorted(done.bitten), 2))
        seen.update(scenarios=1, timetables=done.timetables, results=len(done.references))
        for reference, result in done.references:
            seen["replanned"] += result.problem.previous is not None
            seen["provable"] += not any(name in result.rules for name in IN_ROUNDS)
            seen["equal optima"] += (
                reference.exhaustive and is_in_reach(result) and result.status == "optimal"
            )
    print(dict(seen))
    assert not pairs, sorted(pairs)
    assert seen["equal optima"] > 0.4 * seen["provable"] and seen["replanned"] > 0.1 * seen["results"]


@pytest.mark.parametrize("number", range(count(6)))
def test_two_workers_and_a_clock(number):
    """Threads and a limit that ends the search anywhere may change the answer, and never make it false."""
    names = Random(SEED + number).sample([name for name in BUILT_IN if name != "passenger_weighting"], 7)
    scenario = next(drawn(tiny(*names), SEED + 2000 + number, few=1))
    problem = scenario.case, scenario.disruption, scenario.rules
    reference = Reference(Problem(*problem[:2]), scenario.rules)
    for solver, seconds in (("auto", 0.5), (SOLVERS[number % len(SOLVERS)], 0.1)):
        result = solve(*problem, solver=solver, workers=2, time_limit=seconds)
        assert_enclosed(reference, result)
        assert result.timetable is None or scenario.check(result.timetable).ok


@pytest.mark.parametrize("number", range(count(3)))
def test_larger_sets(number):
    random = Random(SEED + number)
    names = random.sample(RULES, random.randint(9, len(RULES)))
    if set(names).issuperset(CHARGE_TWICE):
        names.remove(random.choice(CHARGE_TWICE))
    examined(names, SEED + 1000 + number)


def test_the_only_pair_that_is_refused_charges_passengers_twice():
    builder = CaseBuilder().line(*"ABC").train("T1", "A 10:00, B 10:10-10:12, C 10:20")
    case, closed = builder.passengers("T1", "A", "C", 5).build(), blocked(("B", "C"), "10:00", "11:00")

    def is_refused(tables):
        try:
            Scenario(case, closed, load_rules({name: {} for name in ESSENTIAL}, tables)).check()
        except InputError:
            return True
        return False

    assert [pair for pair in combinations(BUILT_IN, 2) if is_refused({name: {} for name in pair})] == [
        CHARGE_TWICE
    ]
    every = {name: {} for name in BUILT_IN} | {"steadiness": {"route": 5, "cancellation": 5}}
    integrated = {"passenger_routing": {"method": "integrated"}, "passenger_weighting": {"enabled": False}}
    assert not is_refused(every | integrated)
    assert not is_refused(every | {"passenger_routing": {"price": 0}})
