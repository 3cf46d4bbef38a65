"""Solver strategies are plugins too."""

from collections.abc import Callable, Mapping
from functools import partial

import attrs

from cpsched.errors import Fault, InputError, PluginError, did_you_mean
from cpsched.rules.hooks import Hooks
from cpsched.rules.plugin import Plugin
from cpsched.rules.registry import SOLVERS, Registry, installed
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.offers import solve_by_hook
from cpsched.solvers.search import Search

Solver = Callable[[Search], None]


@attrs.frozen
class Strategy(Plugin):
    """A plugin that gives solvers which work on the compiled network. The public way is `cpsched_solve`."""

    def solvers(self) -> Mapping[str, Solver]:
        raise NotImplementedError

    def prepare(self, announce: Callable[[str], None]) -> None:
        """Do ahead of time what the first solve would otherwise have to."""


def solvers_for(rules: RuleSet) -> tuple[dict[str, Solver], list[PluginError]]:
    """Every solver by name, and the errors of the strategies that did not load."""
    found: dict[str, Solver] = {}
    errors = []
    strategies = list(rules)
    for name in sorted(set(installed(SOLVERS)) - {plugin.name for plugin in rules}):
        try:
            strategies.insert(0, Registry().load(name)())
        except PluginError as error:
            errors.append(error)
    for strategy in strategies:
        if isinstance(strategy, Strategy):
            found.update(strategy.solvers())
        elif Hooks([strategy]).implementers("cpsched_solve"):
            found[strategy.name] = partial(solve_by_hook, strategy)
    return found, errors


def find_solver(name: str, rules: RuleSet) -> Solver:
    found, errors = solvers_for(rules)
    if name in found:
        return found[name]
    if errors:
        raise errors[0]
    raise InputError(Fault("", "solver", f"there is no solver {name!r}", did_you_mean(name, found)))
