"""All the routes of one train, folded into one graph of events and moves."""

from collections.abc import Mapping

import attrs

from cpsched.domain.problem import EventKind, Problem
from cpsched.domain.trains import Cut, Route, Train
from cpsched.formulation.cutting import add_cuts
from cpsched.formulation.folding import Stop, fold, stops_along
from cpsched.formulation.moves import Event, Gap, Move, Run, Stay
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


class Journey:
    """Every event, run and stay that a train may make, on any of its routes, each after those before it."""

    def __init__(
        self,
        declared: Declarations,
        problem: Problem,
        train: Train,
        routes: Mapping[Route, float],
        more: tuple[MoreRoutes, ...] = (),
        cuts: Mapping[Cut, float] | None = None,
    ) -> None:
        self.train = train
        self.events: list[Event] = []
        self.runs: list[Run] = []
        self.stays: list[Stay] = []
        self._moves: list[Move] = []
        self._origins: list[Event] = []
        self._more = more
        self._cuts = cuts
        self._cancel_cost = routes.get(())
        self._declared = declared
        self._past = problem.past(train)
        for cost in (*routes.values(), *(cuts or {}).values()):
            declared.price(cost, declared.amounts)
        planned = train.route if cuts and train.route in routes else ()
        origins, stops = fold(
            train, {route: cost for route, cost in routes.items() if route}, len(self._past), planned
        )
        if cuts:
            starts, parts = add_cuts(problem, train, cuts, list(stops_along(origins, planned)))
            origins, stops = origins + starts, stops + parts
        self._lay_out(origins, stops)

    def _lay_out(self, origins: list[tuple[Stop, float]], stops: list[Stop]) -> None:
        origin_costs = dict(origins)
        arriving: dict[Stop, list[tuple[Event, float]]] = {}
        for stop in stops:
            arrival = None
            if stop.came_from is not None:
                arrival = self._event(stop, "arrival")
                arrival.is_terminal = not stop.onward
                arrival.is_last = not stop.onward and not stop.gaps
                arrival.bypassed = max(0, (stop.position or 0) - stop.behind - 1)
                for left, cost in arriving.pop(stop):
                    run = Run(left, arrival)
                    run._route_cost = cost
                    self.runs.append(run)
                    self._moves.append(run)
                for following, cost in stop.gaps:
                    arriving.setdefault(following, []).append((arrival, cost))
            if not stop.onward:
                continue
            departure = self._event(stop, "departure")
            if arrival is None or stop.came_from is None:
                departure.is_terminal = True
                if stop in origin_costs:
                    self._origins.append(departure)
                for ended, cost in arriving.pop(stop, ()):
                    self._moves.append(gap := Gap(ended, departure))
                    gap._route_cost = cost
            else:
                made = self._past[stop.depth] if stop.depth < len(self._past) else None
                made = made if made and made.arrival is not None else None
                onward = tuple(dict.fromkeys([following.station for following, _ in stop.onward]))
                stay = Stay(arrival, departure, stop.came_from, onward, made)
                self.stays.append(stay)
                self._moves.append(stay)
            for following, cost in stop.onward:
                arriving.setdefault(following, []).append((departure, cost + origin_costs.get(stop, 0)))

    def _event(self, stop: Stop, kind: EventKind) -> Event:
        event = Event(self._declared, self.train, stop.station, kind, stop.position, len(self.events))
        if stop.depth < len(self._past):
            event.happened = getattr(self._past[stop.depth], kind)
        self.events.append(event)
        return event
