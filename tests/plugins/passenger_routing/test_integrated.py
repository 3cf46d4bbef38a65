"""The integrated method: its CP-SAT model against the charges, and against the sequential method."""

from itertools import islice

import attrs
import pytest

from cpsched import Problem, check, clock, load_case, load_disruption, load_rules, solve
from cpsched.examples import EXAMPLES
from cpsched.formulation.schedule import timetable_of
from cpsched.solvers.cpsat.running import add_raw_rules, merged, new_solver
from cpsched.testing import CaseBuilder, assert_conforms, blocked, cases, delayed, scenarios
from cpsched.testing.conformance import drawn
from cpsched.testing.statement import Statement
from cpsched_plugins.rules.passenger_routing import PassengerRouting, candidates
from tests.properties.common import count

EXACT = {"solver": "cpsat", "workers": 1, "time_limit": None, "iterations": 30}
CROWDED = cases(min_trains=3, max_trains=4, passengers=True)


def rules(method, base="default", **settings):
    return load_rules(base, {"passenger_routing": {"method": method, **settings}})


@pytest.mark.parametrize(
    "rule",
    [
        PassengerRouting(method="integrated", min_transfer=2, left_behind=60),
        PassengerRouting(method="integrated", seat_reservation=False, min_transfer=1, waiting=0.5),
        PassengerRouting,
    ],
    ids=["reserved", "free", "drawn"],
)
def test_conforms(rule):
    assert_conforms(rule, examples=count(2), solvers=["cpsat"], cases=CROWDED)


def test_the_full_train_goes_first():
    builder = (
        CaseBuilder().line("A", "B").train("Empty", "A 10:00, B 10:10").train("Full", "A 10:05, B 10:16")
    )
    case = builder.passengers("Empty", "A", "B", 1).passengers("Full", "A", "B", 90).build()
    closed = blocked(("A", "B"), "09:50", "10:30")
    after, along = (solve(case, closed, rules(method), **EXACT) for method in ("sequential", "integrated"))
    assert [clock(result.timetable["Full"][0].departure) for result in (after, along)] == ["10:33", "10:30"]
    assert (along.status, along.costs["passenger_routing"]) == ("optimal", 90 * 25 + 34)
    assert along.cost < after.cost


@pytest.mark.parametrize("few_trains", [16, 0], ids=["exact", "in neighbourhoods"])
def test_a_train_waits_for_displaced_passengers_to_change(monkeypatch, few_trains):
    monkeypatch.setattr(candidates, "_FEW_TRAINS", few_trains)
    builder = CaseBuilder().line("A", "B", "C").train("T", "A 10:00, B 10:20, C 10:40")
    builder.train("U", "A 10:05, B 10:25").train("V", "B 10:30, C 10:50").passengers("T", "A", "C", 40)
    integrated = rules(
        "integrated",
        {"extends": "default", "cancellation": {"penalty": 50}},
        min_transfer=7.5,
        left_behind=100,
    )
    result = solve(builder.build(), delayed("T", "A", 600), integrated, **EXACT)
    assert "T" not in result.timetable
    assert clock(result.timetable["V"][0].departure) == "10:32:30"
    assert result.bound <= result.cost == 50 + 2 * 2.5 + 40 * (12.5 + 1.5 * 7.5 + 10)


def some_scenarios(count, **settings):
    strategy = scenarios(rules("integrated", min_transfer=2, **settings), cases=CROWDED)
    return islice((found for found in drawn(strategy, 1) if found.case.passengers), count)


def solved(scenario, method):
    rule = attrs.evolve(scenario.rules.get(PassengerRouting), method=method)
    chosen = load_rules(scenario.rules, rule)
    return solve(scenario.case, scenario.disruption, chosen, previous=scenario.previous, **EXACT)


@pytest.mark.parametrize("reserved", [True, False])
def test_integrated_is_never_worse_than_sequential(reserved):
    pairs = [
        (solved(scenario, "integrated").cost, solved(scenario, "sequential").cost)
        for scenario in some_scenarios(24, seat_reservation=reserved)
    ]
    assert all(along <= after for along, after in pairs if after is not None)
    assert any(along < after for along, after in pairs if after is not None)


@pytest.mark.parametrize("reserved", [True, False])
def test_large_models_err_on_the_safe_side(monkeypatch, reserved):
    """A bound never overstates a timetable's cost, and a neighbourhood never understates one."""
    monkeypatch.setattr(candidates, "_FEW_TRAINS", 0)
    charged = 0
    for scenario in some_scenarios(24, seat_reservation=reserved):
        result = solved(scenario, "sequential")
        if result.timetable is None:
            continue
        charged += "passenger_routing" in result.costs
        statement = Statement(
            Problem(scenario.case, scenario.disruption, previous=scenario.previous), scenario.rules
        )
        reading = statement.read(result.timetable)
        assert reading.cost <= result.cost + 1e-6
        everybody = range(len(reading.schedule))
        for moving in (None, [0], everybody):
            assert statement.hint_fault(reading.schedule, statement.raw, moving) == ""
        model, solver = statement.model(reading.schedule, everybody), new_solver()
        add_raw_rules(model, scenario.rules, statement.raw, reading.schedule)
        solver.solve(model.cp)
        stated = solver.objective_value / model.factor / statement.network.scale
        found = timetable_of(statement.network, merged(reading.schedule, model.paths(solver)))
        verdict = check(scenario.case, found, scenario.disruption, scenario.rules, previous=scenario.previous)
        assert verdict.cost - 1e-6 <= stated <= result.cost + 1e-6
    assert charged > 2


def test_the_rebuilt_case_of_the_paper():
    folder = EXAMPLES / "passenger-groups"
    case = load_case(folder)
    closed = load_disruption(folder / "disruptions" / "blockage.toml", case)
    after, along = (
        solve(case, closed, rules(m, "passenger-routing"), **EXACT) for m in ("sequential", "integrated")
    )
    assert after.timetable["G3"][5].arrival < after.timetable["G2"][5].arrival
    assert along.timetable["G2"][5].arrival < along.timetable["G3"][5].arrival
    assert (after.cost, along.cost, along.status) == (17315, 17125, "optimal")
