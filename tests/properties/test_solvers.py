import tempfile

import attrs
from hypothesis import given
from pytest import approx

from cpsched import Disruption, load_result, save_result
from tests.properties.common import SOLVERS, examples, mixed, proven, weighed


def times(timetable):
    return {train: [(c.station, c.arrival, c.departure) for c in calls] for train, calls in timetable.items()}


@examples(20)
@given(mixed())
def test_every_result_is_valid_and_the_optimum_lies_between_its_bound_and_its_cost(scenario):
    best = proven(scenario)
    for solver in SOLVERS:
        result = scenario.solve(solver)
        assert (result.timetable is None) == (best.timetable is None), solver
        if best.timetable is not None:
            verdict = scenario.check(result.timetable)
            assert verdict.violations == (), solver
            assert verdict.cost == approx(result.cost), solver
            assert result.bound - 1e-4 <= weighed(best) <= weighed(result) + 1e-4, solver


@examples(16)
@given(mixed())
def test_no_disruption_gives_the_plan_at_no_cost(scenario):
    for solver in SOLVERS:
        result = attrs.evolve(scenario, disruption=Disruption()).solve(solver)
        assert (result.status, result.cost) == ("optimal", 0), solver
        assert times(result.timetable) == times(scenario.case.plan), solver


@examples(16)
@given(mixed())
def test_a_saved_result_loads_back(scenario):
    result = scenario.solve()
    with tempfile.TemporaryDirectory() as folder:
        save_result(result, folder)
        loaded = load_result(folder)
    assert loaded.problem.case == scenario.case
    assert (loaded.problem.disruption, loaded.rules) == (scenario.disruption, scenario.rules)
    assert (loaded.status, loaded.cost, loaded.bound) == (result.status, result.cost, result.bound)
    assert (loaded.timetable, loaded.tables) == (result.timetable, result.tables)
