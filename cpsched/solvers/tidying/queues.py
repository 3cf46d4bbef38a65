"""Like trains in a queue cost the same in any order. A dispatcher wants them in the one that they were given."""

from collections import defaultdict
from collections.abc import Iterator

import attrs

from cpsched.domain.trains import Call, route_of
from cpsched.formulation.schedule import calls_of, fit
from cpsched.solvers.tidying.draft import Draft

_Place = tuple[int, int]
"""A train, and the number of one of its calls."""


def sort_queues(draft: Draft, most_exchanges: int) -> None:
    """A train that leaves ahead of a like one out of turn exchanges onward paths with it."""
    queues = _Queues(draft, most_exchanges)
    for queue in queues.found():
        queues.sort(queue)


class _Queues:
    def __init__(self, draft: Draft, most_exchanges: int) -> None:
        network = self.network = draft.network
        self._draft, self._tries_left = draft, most_exchanges
        self._calls: dict[int, tuple[Call, ...]] = {}
        self._told: dict[int, tuple[Call, ...]] = {}
        for number, (graph, path) in enumerate(zip(network.graphs, draft.schedule, strict=True)):
            if path.arcs and path.cost:
                train, calls = graph.train, calls_of(graph, path, network.tick)
                told = tuple((network.problem.previous or {}).get(train.id, train.calls))
                if route_of(calls) == route_of(told) == train.route and len(train.legs(calls)) == 1:
                    self._calls[number], self._told[number] = calls, told

    def found(self) -> Iterator[list[_Place]]:
        """The departures with the same stations and stops ahead; those with the most ahead come first."""
        queues = defaultdict(list)
        for train, calls in self._calls.items():
            ahead = tuple((call.station, call.stop) for call in self.network.graphs[train].train.calls)
            for number, call in enumerate(calls[:-1]):
                if call.departs >= self.network.problem.now:
                    queues[ahead[number:]].append((train, number))
        return (queues[ahead] for ahead in sorted(queues, key=len, reverse=True))

    def sort(self, queue: list[_Place]) -> None:
        """Give each departure in turn to the train that was to go first, of those that can make it."""
        queue.sort(key=lambda place: self._call(place).departs)
        for turn, holder in enumerate(queue):
            leaves, due = self._call(holder).departs, self._due(holder)
            waiting = sorted(
                (self._due(place), later)
                for later, place in enumerate(queue[turn + 1 :], turn + 1)
                if self._due(place) < due and (self._call(place).arrival or 0) <= leaves
            )
            for _, later in waiting:
                if self._exchange(holder, queue[later]):
                    queue[turn], queue[later] = queue[later], holder
                    break

    def _call(self, place: _Place) -> Call:
        return self._calls[place[0]][place[1]]

    def _due(self, place: _Place) -> int:
        return self._told[place[0]][place[1]].departure or 0

    def _exchange(self, one: _Place, other: _Place) -> bool:
        self._tries_left -= 1
        if self._tries_left < 0 or self._draft.is_overdue:
            return False
        calls, paths = {}, {}
        for own, (giver, given) in ((one, other), (other, one)):
            train, number = own
            leaving = attrs.evolve(self._call(own), departure=self._calls[giver][given].departure)
            calls[train] = (*self._calls[train][:number], leaving, *self._calls[giver][given + 1 :])
            if (path := fit(self.network.graphs[train], calls[train], self.network.tick)) is None:
                return False
            paths[train] = path
        if self._draft.gain(paths) < 0 or not self._draft.take(paths):
            return False
        self._calls |= calls
        return True
