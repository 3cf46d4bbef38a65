"""All the routes of one train, folded into one graph of events and moves."""

from collections.abc import Mapping

import attrs

from cpsched.domain.problem import EventKind, Problem
from cpsched.domain.trains import Route, Train
from cpsched.formulation.moves import Event, Move, Run, Stay
from cpsched.formulation.terms import Declarations


@attrs.frozen(kw_only=True)
class MoreRoutes:
    """A plugin's word that it allows routes beyond those that it listed, so that bounds allow for them.

    None of them costs less than `cost`, or reaches the destination before `arrival`. `cost` may count the
    route's own cost and what the train is sure to pay from `now` on, but not for its time at the destination.
    Where a plugin gives several, each such route need keep to only one.
    """

    cost: float = 0
    arrival: int = 0


@attrs.define(eq=False)
class _Stop:
    """A station on the way, with the ways on from it and what each adds to the route's cost."""

    station: str
    position: int | None
    depth: int
    came_from: str | None
    onward: list[tuple["_Stop", float]]
    behind: int = -1
    """The furthest planned call that the train has served before this."""


class Journey:
    """Every event, run and stay that a train may make, on any of its routes, each after those before it."""

    def __init__(
        self,
        declared: Declarations,
        problem: Problem,
        train: Train,
        routes: Mapping[Route, float],
        more: tuple[MoreRoutes, ...] = (),
    ) -> None:
        self.train = train
        self.events: list[Event] = []
        self.runs: list[Run] = []
        self.stays: list[Stay] = []
        self._moves: list[Move] = []
        self._origins: list[Event] = []
        self._more = more
        self._cancel_cost = routes.get(())
        self._declared = declared
        self._past = problem.past(train)
        for cost in routes.values():
            declared.price(cost, declared.amounts)
        self._lay_out(
            *_fold(train, {route: cost for route, cost in routes.items() if route}, len(self._past))
        )

    def _lay_out(self, origins: list[tuple[_Stop, float]], stops: list[_Stop]) -> None:
        origin_costs = dict(origins)
        arriving: dict[_Stop, list[tuple[Event, float]]] = {}
        for stop in stops:
            arrival = None
            if stop.came_from is not None:
                arrival = self._event(stop, "arrival")
                arrival.is_last = not stop.onward
                arrival.bypassed = max(0, (stop.position or 0) - stop.behind - 1)
                for left, cost in arriving.pop(stop):
                    run = Run(left, arrival)
                    run._route_cost = cost
                    self.runs.append(run)
                    self._moves.append(run)
            if not stop.onward:
                continue
            departure = self._event(stop, "departure")
            if arrival is None or stop.came_from is None:
                self._origins.append(departure)
            else:
                made = self._past[stop.depth] if stop.depth < len(self._past) else None
                onward = tuple(dict.fromkeys([following.station for following, _ in stop.onward]))
                stay = Stay(arrival, departure, stop.came_from, onward, made)
                self.stays.append(stay)
                self._moves.append(stay)
            for following, cost in stop.onward:
                arriving.setdefault(following, []).append((departure, cost + origin_costs.get(stop, 0)))

    def _event(self, stop: _Stop, kind: EventKind) -> Event:
        event = Event(self._declared, self.train, stop.station, kind, stop.position, len(self.events))
        if stop.depth < len(self._past):
            event.happened = getattr(self._past[stop.depth], kind)
        self.events.append(event)
        return event


def _fold(
    train: Train, routes: Mapping[Route, float], past: int
) -> tuple[list[tuple[_Stop, float]], list[_Stop]]:
    """The origins and all the stops, in running order, of a graph whose paths are exactly these routes.

    Routes share their common start, and their common end where it adds the same cost to each.
    """
    root = _Stop("", None, -1, None, [])
    tree: list[_Stop] = []
    branches: dict[tuple[_Stop, str, int | None, bool], _Stop] = {}
    least: dict[_Stop, float] = {}
    for route, cost in routes.items():
        stop = root
        for depth, position in enumerate(train.positions(route)):
            key = (stop, route[depth], position, depth == len(route) - 1)
            if key not in branches:
                branches[key] = _Stop(route[depth], position, depth, route[depth - 1] if depth else None, [])
                branches[key].behind = max(stop.behind, stop.position or 0) if depth else -1
                stop.onward.append((branches[key], 0))
                tree.append(branches[key])
            stop = branches[key]
            least[stop] = min(cost, least.get(stop, cost))
    if len(routes) > 1:
        twins: dict[object, _Stop] = {}
        kept: dict[_Stop, _Stop] = {}
        for stop in reversed(tree):
            stop.onward = [(kept[child], least[child] - least[stop]) for child, _ in stop.onward]
            look = (
                stop.station,
                stop.position,
                stop.came_from,
                stop.behind,
                min(stop.depth, past),
                frozenset(stop.onward),
            )
            kept[stop] = twins.setdefault(look, stop)
        tree = list(reversed(twins.values()))
        return [(kept[stop], least[stop]) for stop, _ in root.onward], tree
    return [(stop, least[stop]) for stop, _ in root.onward], tree
