"""Having the plugins state their rules."""

import math
from collections.abc import Callable
from itertools import pairwise
from numbers import Real

from cpsched.domain.problem import Problem
from cpsched.domain.trains import Cut, Route, Train, route_of
from cpsched.errors import CpschedError, PluginError
from cpsched.formulation.builder import Formulation
from cpsched.formulation.compiler import compile_network
from cpsched.formulation.journey import MoreRoutes
from cpsched.formulation.network import Network
from cpsched.rules.couplings import couplings_of
from cpsched.rules.plugin import Plugin
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.tracebacks import describe, file_of


def formulate(problem: Problem, rules: RuleSet, meanwhile: Callable[[], object] = lambda: None) -> Network:
    """`meanwhile` is called often, so that it can end a long wait by raising."""
    routes, more = {}, {}
    for train in problem.case.trains.values():
        routes[train.id], more[train.id] = _routes(problem, rules, train)
    cuts = {t.id: _cuts(problem, rules, t) for t in problem.case.trains.values()} if rules.turns_short else {}
    formulation = Formulation(problem, routes, more, cuts)
    for plugin in rules._hooks.implementers("cpsched_formulate"):
        meanwhile()
        formulation._declared.rule = plugin
        said = rules._hooks.call(
            "cpsched_formulate", plugin, problem=problem, formulation=formulation, rules=rules
        )
        if said is not None:
            cause = (
                "cpsched_formulate gave an answer, which nothing reads. It calls methods of the formulation."
            )
            raise PluginError(plugin, cause)
    for formulation._declared.rule, coupling in couplings_of(rules._hooks, problem, rules):
        formulation._couple(coupling)
    return compile_network(formulation, meanwhile)


def raw_plugins(problem: Problem, rules: RuleSet) -> list[str]:
    """The plugins that have something to add to a CP-SAT model."""
    raw = rules._hooks.implementers("cpsched_cpsat")
    return [plugin.name for plugin in rules if plugin.name in raw and _needs_cpsat(plugin, problem)]


def _needs_cpsat(plugin: Plugin, problem: Problem) -> bool:
    try:
        needs = plugin.needs_cpsat(problem)
    except CpschedError:
        raise
    except Exception as error:
        raise PluginError(
            plugin.name, f"needs_cpsat raised {describe(error, file_of(type(plugin)))}"
        ) from error
    if needs is None:  # A forgotten `return` must not turn the rule off.
        raise PluginError(plugin.name, "needs_cpsat must return True or False")
    return bool(needs)


def own_route(problem: Problem, rules: RuleSet, train: Train) -> Route:
    """The route that needs no rule's leave: the planned one, or the one that the train has turned off onto."""
    committed = problem.committed(train)
    on_plan = train.route[: len(committed)] == committed and not is_ending(problem, rules, train)
    return train.route if problem.previous is None or on_plan else route_of(problem.previous[train.id])


def is_ending(problem: Problem, rules: RuleSet, train: Train) -> bool:
    """Whether a replanned train has begun the last run that it was told to make, even if its plan goes on."""
    told = (problem.previous or {}).get(train.id, ())
    return 0 < len(problem.committed(train)) == len(told) and not (rules.turns_short and train.cuts(told))


def _follows_segments(problem: Problem, route: tuple[object, ...]) -> bool:
    named = len(route) != 1 and all(isinstance(station, str) for station in route)
    return named and all(link in problem.case.links for link in pairwise(route))


def _routes(
    problem: Problem, rules: RuleSet, train: Train
) -> tuple[dict[Route, float], tuple[MoreRoutes, ...]]:
    hooks, committed = rules._hooks, problem.committed(train)
    if rules.turns_short and problem.is_turned(train):
        return {}, ()
    offered, more, ending = [own_route(problem, rules, train)], [], is_ending(problem, rules, train)
    for plugin, route in hooks.items(
        "cpsched_routes", tuple | MoreRoutes, problem=problem, train=train, rules=rules
    ):
        if isinstance(route, MoreRoutes):
            more += [route] * (not ending and not problem.decided_routes(train))
        elif (
            rules.turns_short
            and route
            and route == train.route[: len(route)]
            and route[-1] != train.route[-1]
        ):
            continue  # That is a cut.
        elif not _follows_segments(problem, route):
            raise PluginError(plugin, f"its route {route} for {train.id} does not follow the segments")
        elif route[: len(committed)] == committed and not ending:
            offered.append(route)
    costs = {route: _cost(problem, rules, train, "route", route) for route in dict.fromkeys(offered)}
    return {route: cost for route, cost in costs.items() if cost < math.inf}, tuple(more)


def _cuts(problem: Problem, rules: RuleSet, train: Train) -> dict[Cut, float]:
    costs, last = {}, len(train.calls) - 1
    for plugin, cut in rules._hooks.items("cpsched_cuts", Cut, problem=problem, train=train, rules=rules):
        inner = [position for position in cut if position is not None]
        if not inner or inner != sorted(set(inner)) or not 0 < inner[0] <= inner[-1] < last:
            raise PluginError(plugin, f"its {cut} is no stretch between calls of {train.id}")
        costs[cut] = _cost(problem, rules, train, "cut", cut)
    return {cut: cost for cut, cost in costs.items() if cost < math.inf}


def _cost(problem: Problem, rules: RuleSet, train: Train, kind: str, choice: Route | Cut) -> float:
    total, hook = 0.0, f"cpsched_{kind}_cost"
    for plugin, cost in rules._hooks.answers(
        hook, problem=problem, train=train, rules=rules, **{kind: choice}
    ):
        if not isinstance(cost, (int, float, Real)) or not float(cost) >= 0:
            raise PluginError(plugin, f"a {kind}'s cost is a number and not negative, not {cost!r}")
        total += float(cost)
    return total
