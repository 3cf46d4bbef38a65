"""Asking the plugins which journeys a train may make, and what each costs."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from numbers import Real

from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Curtailment, Route, Train
from cpsched.errors import PluginError
from cpsched.formulation.alternatives import Alternatives, CurtailedRoute, MoreRoutes
from cpsched.formulation.unimpeded import RouteSearch
from cpsched.rules.released import reads_legs
from cpsched.rules.ruleset import RuleSet

Offer = CurtailedRoute | MoreRoutes | RouteSearch
_ANSWER: object = tuple | Offer


def offers_to(problem: Problem, rules: RuleSet, train: Train) -> list[Offer]:
    """What the rules offer that the train can still take."""
    offers = list(rules._hooks.items("cpsched_routes", _ANSWER, problem=problem, train=train, rules=rules))
    return list(open_offers(problem, rules, train, offers)) if offers else []


def alternatives_of(problem: Problem, rules: RuleSet, train: Train, offers: Sequence[Offer]) -> Alternatives:
    left_out = {own_route(problem, rules, train): frozenset[Link]()}
    for offer in offers:
        if isinstance(offer, CurtailedRoute):
            left_out[offer.route] = offer.left_out & left_out.get(offer.route, offer.left_out)
    costs = {route: dict(_costs(problem, rules, train, "route", route)) for route in left_out}
    curtailments = _curtailments(problem, rules, train) if rules.curtails(train) else None
    released = [name for name in costs.get(train.route, ()) if not reads_legs(rules._hooks.plugins[name])]
    if_whole = sum(costs[train.route].pop(name) for name in released) if curtailments else 0
    totals = {route: sum(own.values()) for route, own in costs.items()}
    return Alternatives(
        {route: cost for route, cost in totals.items() if cost < math.inf},
        tuple(offer for offer in offers if isinstance(offer, MoreRoutes)),
        curtailments,
        {route: links for route, links in left_out.items() if links},
        rules.curtails_detours(train),
        _unlisted_curtailed(problem, rules, train, offers, curtailments or {}),
        if_whole,
    )


def may_be_turned(problem: Problem, rules: RuleSet, train: Train) -> bool:
    """Whether a rule offers a curtailment that is not behind the train."""
    if not rules.turns_short or len(committed := problem.committed(train)) == len(train.calls):
        return False
    offers = rules._hooks.items(
        "cpsched_curtailments", Curtailment, problem=problem, train=train, rules=rules
    )
    return any((offer.end or 0) >= len(committed) - 1 for _, offer in offers)


def route_cost(problem: Problem, rules: RuleSet, train: Train, route: Route) -> float:
    return sum(cost for _, cost in _costs(problem, rules, train, "route", route))


def _unlisted_curtailed(
    problem: Problem,
    rules: RuleSet,
    train: Train,
    offers: Sequence[Offer],
    curtailments: Mapping[Curtailment, float],
) -> float | None:
    """A curtailed train may never pay what its whole route would cost it, so only the curtailment is sure."""
    if not rules.curtails_detours(train):
        return None
    searches = [offer.links for offer in offers if isinstance(offer, RouteSearch)]
    plan = list(pairwise(train.route))
    if not searches and not any(isinstance(offer, MoreRoutes) for offer in offers):
        return None
    links = set(pairwise(rules.committed_route(problem, train))).union(*searches or [frozenset(plan)])
    costs = (cost for (end, start), cost in curtailments.items() if links.issuperset(plan[end:start]))
    return min(costs, default=None)


def own_route(problem: Problem, rules: RuleSet, train: Train) -> Route:
    """The route that no rule need allow: the planned one, or the one that the train has turned off onto."""
    if problem.previous is None:
        return train.route
    committed = rules.committed_route(problem, train)
    if train.route[: len(committed)] == committed and not is_ending(problem, rules, train):
        return train.route
    return rules.route_and_curtailments(train, problem.previous[train.id])[0]


def is_ending(problem: Problem, rules: RuleSet, train: Train) -> bool:
    """Whether a replanned train has begun the last run of its route, even if its plan goes on."""
    told = (problem.previous or {}).get(train.id, ())
    return 0 < len(problem.committed(train)) == len(told) and not rules.route_and_curtailments(train, told)[1]


def open_offers(
    problem: Problem, rules: RuleSet, train: Train, offers: Iterable[tuple[str, Route | Offer]]
) -> Iterator[Offer]:
    """Of what these plugins offer, all that the past and the dispatcher leave open."""
    if is_ending(problem, rules, train):
        return
    committed, decided = rules.committed_route(problem, train), problem.decided_routes(train)
    for plugin, offer in offers:
        if isinstance(offer, MoreRoutes | RouteSearch):
            if all(route and _is_curtailed(rules, train, route) for route in decided):
                yield offer
            continue
        offer = offer if isinstance(offer, CurtailedRoute) else CurtailedRoute(offer, frozenset())
        if not _follows_segments(problem, route := offer.route):
            raise PluginError(plugin, f"its route {route} for {train.id} does not follow the segments")
        if route[: len(committed)] == committed and not _is_curtailed(rules, train, route):
            yield offer


def _follows_segments(problem: Problem, route: tuple[object, ...]) -> bool:
    named = len(route) != 1 and all(isinstance(station, str) for station in route)
    return named and all(link in problem.case.links for link in pairwise(route))


def _is_curtailed(rules: RuleSet, train: Train, route: Route) -> bool:
    """Whether a timetable with this route would be read as a longer one, less a curtailment."""
    if not rules.curtails(train):
        return False
    calls = [Call(name, at or None, None if at == len(route) - 1 else at) for at, name in enumerate(route)]
    return bool(rules.route_and_curtailments(train, calls)[1])


def settled_curtailments(problem: Problem, rules: RuleSet, train: Train) -> tuple[Curtailment, ...]:
    """Those that no rule need offer: the dispatcher's and, if no rule offers any, those that are under way."""
    further = (
        problem.one_sided_curtailments(train) if rules._offers_curtailments else problem._made(train).told
    )
    return (*problem.decided_curtailments(train), *(further or ()))


def _curtailments(problem: Problem, rules: RuleSet, train: Train) -> dict[Curtailment, float]:
    costs, last = {}, len(train.calls) - 1
    offers = rules._hooks.items(
        "cpsched_curtailments", Curtailment, problem=problem, train=train, rules=rules
    )
    for plugin, offer in (
        *offers,
        *(("decisions", own) for own in settled_curtailments(problem, rules, train)),
    ):
        inner = [position for position in offer if position is not None]
        if not inner or inner != sorted(set(inner)) or not 0 < inner[0] <= inner[-1] < last:
            raise PluginError(plugin, f"its {offer} is no stretch between calls of {train.id}")
        costs[offer] = sum(cost for _, cost in _costs(problem, rules, train, "curtailment", offer))
    return {offer: cost for offer, cost in costs.items() if cost < math.inf}


def _costs(
    problem: Problem, rules: RuleSet, train: Train, kind: str, choice: Route | Curtailment
) -> Iterator[tuple[str, float]]:
    arguments = {"problem": problem, "train": train, "rules": rules, kind: choice, "cut": choice}
    for plugin, cost in rules._hooks.answers(f"cpsched_{kind}_cost", **arguments):  # type: ignore[arg-type]
        if not isinstance(cost, (int, float, Real)) or not float(cost) >= 0:
            raise PluginError(plugin, f"a {kind}'s cost is a number and not negative, not {cost!r}")
        yield plugin, float(cost)
