"""Under `commuter`, where trains hand their units to each other, the optimum is the cheapest of all timetables."""

from functools import cache
from random import Random

import attrs
import pytest

from cpsched import ByClass, Problem, clock, hookimpl, load_rules
from cpsched.testing import CaseBuilder, Scenario, blocked, combined, delayed
from cpsched.testing.reference import Reference
from cpsched_plugins.rules.rolling_stock import RollingStock
from cpsched_plugins.rules.short_turning import ShortTurning
from tests.plugins.by_hand import units
from tests.properties.common import SEED, SOLVERS, assert_enclosed, count

TEN = 10 * 3600
MINUTES = range(TEN, TEN + 12 * 60, 60)
SEEDS = range(SEED, SEED + count(17))


def line(seed):
    """Two or three trains on A, B, C, D, whose runs take exactly a minute, and a closure of some minutes."""
    chance, builder = Random(seed), CaseBuilder().line(*"ABCD")
    for link in ("AB", "BC", "CD"):
        builder.runtime(*link, 1, 1)
    for station in "BC":
        builder.station(station, tracks=chance.choice([1, 2]), turn=chance.random() < 0.9)
    plans = [("ABCD", 0), ("DCBA", chance.choice([0, 1, 1, 4])), *[("AB", 3)] * (chance.random() < 0.3)]
    for number, (route, start) in enumerate(plans):
        calls = (f"{station} {clock(MINUTES[start + n])} stop" for n, station in enumerate(route))
        builder.train(f"T{number}", ", ".join(calls), stock=chance.choice(["", "", "", "", "long"]) * number)
    builder.table("stock", *[{"station": chance.choice("BC"), "spare": 1}] * (chance.random() < 0.3))
    place = chance.choice([("B", "C"), ("B", "C"), ("B", "C"), ("A", "B"), ("C", "D"), "C"])
    closed = blocked(place, "10:00", clock(MINUTES[chance.randint(5, 7)]))
    tables = {
        "headway": {"departure": 1, "arrival": 1},
        "cancellation": {"penalty": chance.choice([9, 18, 30])},
        "rolling_stock": {"turnaround": chance.choice([1, 2]), "misplaced": chance.choice([0, 3, 20])},
    }
    late = [delayed("T0", "A", 1)] * (chance.random() < 0.3)
    return Scenario(builder.build(), combined(closed, *late), load_rules("commuter", tables))


@cache
def reference(seed):
    scenario = line(seed)
    return Reference(Problem(scenario.case, scenario.disruption), scenario.rules)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_solver_encloses_the_least_cost_and_cpsat_finds_it(seed):
    for solver in SOLVERS:
        result = line(seed).solve(solver, iterations=5)
        assert_enclosed(reference(seed), result)
        assert solver != "cpsat" or result.status == "optimal"
        units(result)


def test_the_lines_are_turned_in_every_way():
    results = [line(seed).solve() for seed in SEEDS]
    curtailments = {
        each
        for r in results
        for t, calls in r.timetable.items()
        for each in r.problem.case.trains[t].curtailments(calls)
    }
    assert {(end is None, start is None) for end, start in curtailments} == {
        (True, False),
        (False, True),
        (False, False),
    }
    assert sum(reference(seed).exhaustive for seed in SEEDS) > 0.7 * len(SEEDS)
    assert {"train_delay", "short_turning", "cancellation", "rolling_stock"} <= {
        rule for result in results for rule in result.costs
    }


@attrs.frozen
class SlowToTurn(RollingStock):
    @hookimpl
    def cpsched_formulate(self, problem, formulation, rules):
        slower = RollingStock(turnaround=ByClass(self.turnaround.default + 1), misplaced=self.misplaced)
        slower.cpsched_formulate(problem, formulation, rules)


@attrs.frozen
class NeverAgain(ShortTurning):
    @hookimpl
    def cpsched_curtailments(self, problem, train):
        return [each for each in ShortTurning.cpsched_curtailments(self, problem, train) if None in each]


@pytest.mark.parametrize("mistake", [SlowToTurn, NeverAgain])
def test_a_statement_that_forbids_too_much_is_found(mistake):
    """Its timetables pass every check, so only the exhaustive answer can show it."""

    def bound(scenario):
        right = scenario.rules.get(mistake.name)
        wrong = mistake(**attrs.asdict(right, recurse=False))
        plugins = [wrong if plugin is right else plugin for plugin in scenario.rules]
        return attrs.evolve(scenario, rules=attrs.evolve(scenario.rules, plugins=plugins)).solve().bound

    assert any(bound(line(seed)) > reference(seed).cost for seed in SEEDS)
