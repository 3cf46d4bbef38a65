"""Finding the solvers that plugins give."""

from collections.abc import Callable, Iterator
from functools import partial

from cpsched.errors import Fault, InputError, PluginError, did_you_mean
from cpsched.rules.hooks import Hooks
from cpsched.rules.plugin import Plugin
from cpsched.rules.registry import SOLVERS, Registry, installed
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.settings import configure
from cpsched.rules.solver_run import Solver, SolverRun


def _solvers_of(plugin: Plugin, rules: RuleSet) -> Iterator[Solver]:
    if hasattr(plugin, "cpsched_solvers"):
        yield from (solver for _, solver in Hooks([plugin]).items("cpsched_solvers", Solver))
    if hasattr(plugin, "cpsched_solve"):
        yield Solver(plugin.name, partial(_solve_by_hook, plugin, rules))


def _solve_by_hook(plugin: Plugin, rules: RuleSet, run: SolverRun) -> None:
    if not run.stopped:
        problem = run.network.problem  # type: ignore[attr-defined]
        Hooks([plugin]).call("cpsched_solve", plugin.name, problem=problem, run=run, rules=rules)


def needs_all_trains(solver: Solver) -> bool:
    """The solver of `cpsched_solve` may move any train, since it sees the problem and not the network."""
    return isinstance(solver.solve, partial) and solver.solve.func is _solve_by_hook


def solvers_for(rules: RuleSet) -> tuple[dict[str, Solver], list[PluginError]]:
    """Every solver by name, and the errors of the plugins that did not load. The rule set's own come last."""
    found: list[Solver] = []
    errors = []
    own = {plugin.name: list(_solvers_of(plugin, rules)) for plugin in (*rules._solvers, *rules)}
    for name in sorted((name for name in installed(SOLVERS) if not own.get(name)), reverse=True):
        try:
            found += _solvers_of(configure(Registry().load(name, SOLVERS), {}, lambda _: ""), rules)
        except PluginError as error:
            errors.append(error)
        except InputError as error:
            errors.append(PluginError(name, f"it needs a table in the rule set: {error}"))
    return {solver.name: solver for solvers in (found, *own.values()) for solver in solvers}, errors


def find_solver(name: str, rules: RuleSet) -> Solver:
    found, errors = solvers_for(rules)
    if name in found:
        return found[name]
    if errors:
        raise errors[0]
    raise InputError(Fault("", "solver", f"there is no solver {name!r}", did_you_mean(name, found)))


def solver_for_large_problems(rules: RuleSet) -> Solver:
    """One that came with the rule set goes before one that is installed."""
    found, errors = solvers_for(rules)
    if suited := [solver for solver in found.values() if solver.for_large_problems]:
        return suited[-1]
    raise errors[0] if errors else InputError(Fault("", "solver", "no solver is for large problems"))


def prepare_solvers(announce: Callable[[str], None]) -> None:
    """Have each installed solver do ahead of time what its first solve would otherwise have to."""
    for prepare in dict.fromkeys(solver.prepare for solver in solvers_for(RuleSet(()))[0].values()):
        if prepare:
            prepare(announce)
