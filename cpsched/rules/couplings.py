"""Asking the plugins which trains move as one."""

from collections.abc import Iterator
from itertools import pairwise

from cpsched.domain.problem import Problem
from cpsched.errors import PluginError
from cpsched.formulation.ties import Coupling, Departure
from cpsched.rules import hookspecs
from cpsched.rules.hooks import Hooks


def couplings_of(hooks: Hooks, problem: Problem, rules: hookspecs.RuleSet) -> Iterator[tuple[str, Coupling]]:
    """Each with the name of its plugin."""
    for plugin, coupling in hooks.items("cpsched_couplings", Coupling, problem=problem, rules=rules):
        one, other = (
            _planned(problem, start, coupling.runs) for start in (coupling.leader, coupling.follower)
        )
        if (
            not 0 < len(one) == coupling.runs
            or one != other
            or coupling.leader.train == coupling.follower.train
        ):
            raise PluginError(plugin, f"the plan does not have two trains run together as in {coupling}")
        yield plugin, coupling


def _planned(problem: Problem, start: Departure, runs: int) -> list[tuple[object, ...]]:
    calls = problem.case.plan.get(start.train, ())[start.position :] if start.position >= 0 else ()
    return [(a.station, a.departure, b.station, b.arrival) for a, b in pairwise(calls[: runs + 1])]
