"""Running CP-SAT on a model, within a search's limits."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cpsched.errors import PluginError
from cpsched.formulation.network import Network, Path, Schedule
from cpsched.rules.price_range import too_wide
from cpsched.rules.released import reads_legs
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.raw import RawView
from cpsched.solvers.search.state import Search

Paths = dict[int, Path]

ORDERING: dict[str, Any] = {
    "linearization_level": 0,
    "new_linear_propagation": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "transitive_precedences_work_limit": 0,
    "use_sat_inprocessing": False,
    "auto_detect_greater_than_at_least_one_of": False,
}
"""In ordering trains the linear relaxation shows little, and the older propagator is the quicker."""


class Outcome(NamedTuple):
    paths: Paths | None
    cost: float
    bound: float
    """In the network's units, as is the cost; infinite if the model has no solution."""
    work: float
    """CP-SAT's own measure of effort, which does not depend on the machine."""

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


def merged(base: Sequence[Path | None], paths: Paths) -> Schedule:
    schedule = [paths.get(train) or path for train, path in enumerate(base)]
    return tuple(path for path in schedule if path is not None)


def moves_of(network: Network, trains: set[int]) -> int:
    """The size of a model of these trains."""
    return sum(len(network.graphs[train].arcs) for train in trains)


def in_time_order(paths: Sequence[Path | None], trains: Iterable[int]) -> list[int]:
    """By the middle of what is left of each journey."""

    def middle(train: int) -> tuple[int, int]:
        times = path.times if (path := paths[train]) else ()
        return sum(times[:1] + times[-1:]), train

    return sorted(trains, key=middle)


def add_raw_rules(
    model: Model, rules: RuleSet, plugins: Sequence[str], paths: Sequence[Path | None]
) -> set[int]:
    """Let these plugins add to the model, then set its objective. Gives the trains that they asked about."""
    if not plugins:
        model.minimise()
        return set()
    return set().union(*state_raw_rules(RawView(model, paths), rules, plugins))


def state_raw_rules(view: RawView, rules: RuleSet, plugins: Sequence[str]) -> list[list[int]]:
    """The same through a view. Gives the trains in the groups in which they were asked about."""
    groups: list[list[int]] = []
    for plugin in plugins:
        view._reads_legs = reads_legs(rules._hooks.plugins[plugin])
        rules._hooks.call("cpsched_cpsat", plugin, problem=view._network.problem, model=view, rules=rules)
        groups += view._asked.values()
        view._asked.clear()
    view._minimise()
    return groups


def run(
    model: Model,
    search: Search,
    seconds: float,
    *,
    on_solution: Callable[[Paths], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
    **parameters: Any,
) -> Outcome:
    solver = new_solver(search.options.seed, **parameters)
    if search.budget.repeatable and seconds < math.inf:
        effort = min(seconds / 2, solver.parameters.max_deterministic_time)
        solver.parameters.max_deterministic_time, seconds = effort, math.inf
    if (seconds := min(seconds, search.budget.seconds_left)) < math.inf:
        solver.parameters.max_time_in_seconds = seconds
    if on_bound:
        solver.best_bound_callback = lambda bound: on_bound(math.ceil(bound - 1e-6) / model.factor)
    callback = _Callback(model, on_solution) if on_solution else None
    search.stop.halts.add(solver.stop_search)
    try:
        status = solver.solve(model.cp, callback)
    finally:
        search.stop.halts.discard(solver.stop_search)
    if callback and callback.error:
        raise callback.error
    if status == cp_model.MODEL_INVALID:
        why = model.cp.validate() or solver.solution_info()
        # Where it is only the presolved objective that overflows, CP-SAT gives no cause.
        if not search.raw and (not why or "overflow" in why):
            raise too_wide(search.network, search.rules)
        cause = f"CP-SAT refuses the model: {why[:300]}"
        raise PluginError(", ".join(search.raw) or search.notes.solver, cause)
    work = solver.deterministic_time
    if status == cp_model.INFEASIBLE:
        return Outcome(None, math.inf, math.inf, work)
    if status == cp_model.UNKNOWN:
        return Outcome(None, math.inf, 0, work)
    bound = math.ceil(solver.best_objective_bound - 1e-6) / model.factor
    return Outcome(model.paths(solver), round(solver.objective_value) / model.factor, bound, work)


def new_solver(seed: int = 0, **parameters: Any) -> cp_model.CpSolver:
    solver = _Solver()
    # Ctrl-C is ours to handle: CP-SAT's own handler would swallow it.
    defaults = {"catch_sigint_signal": False, "num_workers": 1, "random_seed": seed % 2**31}
    for name, value in (defaults | parameters).items():
        setattr(solver.parameters, name, value)
    return solver


class _Solver(cp_model.CpSolver):
    def solve(
        self, model: cp_model.CpModel, solution_callback: cp_model.CpSolverSolutionCallback | None = None
    ) -> cp_model.CpSolverStatus:
        try:
            return super().solve(model, solution_callback)
        except IndexError:  # OR-Tools 9.15 can fail to carry a sound hint through its presolve.
            self.parameters.cp_model_presolve = False
            return super().solve(model, solution_callback)


class _Callback(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: Model, on_solution: Callable[[Paths], object]) -> None:
        super().__init__()
        self._model, self._on_solution = model, on_solution
        self.error: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self._on_solution(self._model.paths(self))
        except Exception as error:  # It must not unwind through CP-SAT's threads.
            self.error = error
            self.stop_search()
