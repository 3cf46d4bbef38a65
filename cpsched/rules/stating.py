"""Having the plugins state their rules."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from functools import cache, partial
from numbers import Integral

from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable, Train
from cpsched.errors import CpschedError, PluginError
from cpsched.formulation.alternatives import Alternatives, MoreRoutes, SearchedRoutes
from cpsched.formulation.builder import Formulation
from cpsched.formulation.compiler import Compiler, StopCheck, never_stop
from cpsched.formulation.network import Network
from cpsched.formulation.terms import Declarations
from cpsched.formulation.unimpeded import Mesh, Pricer, RouteSearch
from cpsched.formulation.units import FINEST, Units
from cpsched.rules.couplings import couplings_of
from cpsched.rules.journeys import Offer, alternatives_of, offers_to, open_offers, route_cost
from cpsched.rules.plugin import Plugin
from cpsched.rules.released import as_released, reads_legs
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.tracebacks import describe, file_of

_BINDING = (
    "formulate",
    "routes",
    "route_cost",
    "curtailments",
    "curtailment_cost",
    "couplings",
    "check",
    "charges",
)
"""The hooks by which a rule can bear on a train."""


def formulate(problem: Problem, rules: RuleSet, trains: Iterable[Train] | None = None) -> Network:
    """The network of these trains, by default all."""
    trains = problem.case.trains.values() if trains is None else trains
    alternatives = alternatives_for(problem, rules, trains)
    left_out = {train: calls for train, calls in problem.case.plan.items() if train not in alternatives}
    formulation = state(problem, rules, alternatives, left_out=left_out)
    return Compiler(formulation).add(formulation)


def alternatives_for(problem: Problem, rules: RuleSet, trains: Iterable[Train]) -> dict[str, Alternatives]:
    offers = {train.id: offers_to(problem, rules, train) for train in trains}
    _search_routes(problem, rules, offers)
    return {
        name: alternatives_of(problem, rules, problem.case.trains[name], own) for name, own in offers.items()
    }


def _search_routes(problem: Problem, rules: RuleSet, offers: Mapping[str, list[Offer]]) -> None:
    """Add what each `RouteSearch` chooses. The rules are stated once for all of them."""
    searches = {
        name: found
        for name, own in offers.items()
        if (found := [s for s in own if isinstance(s, RouteSearch)])
    }
    if not searches:
        return
    formulation, meshes = Formulation(problem, {}), {}
    for name, own in searches.items():
        train, links = problem.case.trains[name], frozenset().union(*(search.links for search in own))
        behind = rules.committed_route(problem, train) or train.route[:1]
        meshes[name] = Mesh(formulation._declared, problem, train, behind, links)
    formulation.journeys = meshes
    for plugin in rules._hooks.implementers("cpsched_formulate"):
        if reads_legs(rules._hooks.plugins[plugin]) and _reach(problem, rules, plugin) is not None:
            _state(problem, rules, formulation, plugin)
    compiler = Compiler(formulation, Units(1, FINEST))
    for name, mesh in meshes.items():
        start = Pricer(mesh, compiler, cache(partial(route_cost, problem, rules, mesh.train))).start()
        chosen = [
            ("RouteSearch", SearchedRoutes(cost=offer.cost) if isinstance(offer, MoreRoutes) else offer)
            for search in searches[name]
            for offer in search.choose(start)
        ]
        offers[name] += open_offers(problem, rules, mesh.train, chosen)


def state(
    problem: Problem,
    rules: RuleSet,
    alternatives: Mapping[str, Alternatives],
    check_stop: StopCheck = never_stop,
    declared: Declarations | None = None,
    left_out: Timetable | None = None,
) -> Formulation:
    """The rules for these trains."""
    formulation = Formulation(problem, alternatives, declared, left_out)
    for plugin in rules._hooks.implementers("cpsched_formulate"):
        check_stop()
        _state(problem, rules, formulation, plugin)
    for formulation._declared.rule, coupling in couplings_of(rules._hooks, problem, rules):
        formulation._couple(coupling)
    return formulation


def _state(problem: Problem, rules: RuleSet, formulation: Formulation, plugin: str) -> None:
    formulation._declared.rule = plugin
    with (
        nullcontext()
        if reads_legs(rules._hooks.plugins[plugin])
        else as_released(formulation, rules.turns_short)
    ):
        said = rules._hooks.call(
            "cpsched_formulate", plugin, problem=problem, formulation=formulation, rules=rules
        )
    if said is not None:
        cause = "cpsched_formulate gave an answer, which nothing reads. It calls methods of the formulation."
        raise PluginError(plugin, cause)


def reach_of(problem: Problem, rules: RuleSet) -> int | None:
    """The seconds within which trains bear on each other; None unless every rule says."""
    if raw_plugins(problem, rules):
        return None
    reach = 0
    for plugin in sorted(
        {name for hook in _BINDING for name in rules._hooks.implementers(f"cpsched_{hook}")}
    ):
        if (own := _reach(problem, rules, plugin)) is None:
            return None
        reach = max(reach, own)
    return reach


def _reach(problem: Problem, rules: RuleSet, plugin: str) -> int | None:
    # A subclass may state more than the rule that it has the answer from.
    if "cpsched_reach" not in vars(type(rules._hooks.plugins[plugin])):
        return None
    if (own := rules._hooks.call("cpsched_reach", plugin, problem=problem, rules=rules)) is None:
        return None
    if not isinstance(own, Integral) or int(own) < 0:
        raise PluginError(plugin, f"cpsched_reach must return whole seconds or None, not {own!r}")
    return int(own)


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
