"""Some of a train's events, seen in its graph: the arcs that make them, and those that give them up."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from cpsched.formulation.journey import Journey
from cpsched.formulation.moves import Event
from cpsched.formulation.narrowing import narrow
from cpsched.formulation.network import NEVER, Arc, Graph, Hold
from cpsched.formulation.terms import Kind

_IN_ORDER = Kind.IN_ORDER


class ArcIndex:
    """Where to find a graph's arcs. A train that can be turned has a pool at each station, and hundreds of arcs."""

    def __init__(self, graph: Graph) -> None:
        self.arcs = graph.arcs
        self.making: dict[int, list[tuple[int, bool]]] = defaultdict(list)
        """By point, the number of each run that makes its event, and whether it does so at its end."""
        self.holding: dict[int, set[Arc]] = defaultdict(set)
        """By resource, the arcs that hold it only for a while."""
        for number, arc in enumerate(graph.arcs):
            if not graph.points[arc.tail >> 1].is_arrival:
                self.making[arc.tail >> 1].append((number, False))
            if graph.points[arc.head >> 1].is_arrival:
                self.making[arc.head >> 1].append((number, True))
            for hold in arc.holds:
                if hold.kind < _IN_ORDER:
                    self.holding[hold.resource].add(arc)


class EventSet:
    """Each event comes with a lag in ticks. One may be listed twice, and then counts twice."""

    def __init__(
        self,
        journey: Journey,
        graph: Graph,
        events: Iterable[tuple[Event, int]],
        tick: int,
        indexes: dict[Graph, ArcIndex],
    ) -> None:
        """All the sets of one graph share its entry in `indexes`."""
        self.graph, self._alternatives, self._tick = graph, journey._alternatives, tick
        self._indexes = indexes
        self.past: list[int] = []
        """The times, with their lags, of those that have happened."""
        self._lags: dict[int, list[int]] = {}
        made: dict[tuple[str, str, int], dict[int, list[int]]] = {}
        for event, lag in events:
            if event.happened is not None and event._low == event._high:
                made.setdefault((event.station, event.kind, event._low), {}).setdefault(
                    event._index, []
                ).append(lag)
            else:
                self._lags.setdefault(event._index, []).append(lag)
        # A train that has arrived may yet end there or go on. Those are different events, of which one is made.
        for key, own in made.items():
            alike = [e._index for e in journey.events if (e.station, e.kind, e.happened) == key]
            if len(alike) > 1:
                alike = [index for index in alike if index in self._open_points]
            if alike and all(own.get(index) == own.get(alike[0]) for index in alike):
                self.past += [key[2] // tick + lag for lag in own.get(alike[0], ())]
            else:
                self._lags |= own

    @cached_property
    def _open_points(self) -> set[int]:
        """Those that some path still goes through."""
        return {
            node >> 1 for arc in (*self.graph.history.arcs, *self.graph.arcs) for node in (arc.tail, arc.head)
        }

    @property
    def _index(self) -> ArcIndex:
        if (index := self._indexes.get(self.graph)) is None or index.arcs is not self.graph.arcs:
            index = self._indexes[self.graph] = ArcIndex(self.graph)
        return index

    def _made(self) -> Iterator[tuple[Arc, bool, int]]:
        """Each run that makes an event, whether it does so at its end, and the lag."""
        for point, lags in self._lags.items():
            for number, at_end in self._index.making.get(point, ()):
                for lag in lags:
                    yield self.graph.arcs[number], at_end, lag

    def _given_up(self) -> tuple[int, dict[Arc, int]]:
        """The most of the events that a path can make, and how many of those each arc forgoes."""
        graph, made = self.graph, Counter(arc for arc, _, _ in self._made())
        ahead, onward = [0] * (2 * len(graph.points)), [0] * len(graph.arcs)
        last = max((n for point in self._lags for n, _ in self._index.making.get(point, ())), default=-1)
        for number in range(last, -1, -1):
            arc = graph.arcs[number]
            onward[number] = count = made.get(arc, 0) + ahead[arc.head]
            if count > ahead[arc.tail]:
                ahead[arc.tail] = count
        most = max((ahead[node] for node in graph.sources), default=0)
        for node in graph.sources:
            ahead[node] = most
        counts = zip(graph.arcs, onward, strict=True)
        return most, {arc: lost for arc, count in counts if (lost := ahead[arc.tail] - count)}

    @property
    def earliest(self) -> int:
        """When the first can be made, with its lag, on any route: listed or not."""
        times = [(arc.end_low if at_end else arc.start_low) + lag for arc, at_end, lag in self._made()]
        if (alternatives := self._alternatives).has_unlisted:
            last = {self.graph.points[i].position for i in self._lags} == {len(self.graph.train.calls) - 1}
            last &= alternatives.unlisted_curtailed is None
            soonest = min(more.arrival for more in alternatives.more) // self._tick if last else 0
            times.append(soonest + min((min(lags) for lags in self._lags.values()), default=0))
        return min(times, default=NEVER)

    def not_before(self, time: int) -> None:
        """NEVER forbids the events."""
        early = [
            (a, at_end) for a, at_end, _ in self._made() if (a.end_low if at_end else a.start_low) < time
        ]
        for arc, at_end in early:
            setattr(arc, "end_low" if at_end else "start_low", time)
        if early:
            self._narrow({arc for arc, _ in early} if time == NEVER else set())

    def charge(self, cost: int) -> None:
        """For making one."""
        for arc, _, _ in self._made():
            arc.cost += cost

    def charge_absence(self, cost: int | None) -> None:
        """For not making the one event that these stand for. None forbids that."""
        graph, (most, lost) = self.graph, self._given_up()
        if not most:
            lost = {arc: 1 for arc in graph.arcs if arc.tail in graph.sources}
        if cost is None:
            graph.cancel_cost = None
            self._narrow(set(lost))
            return
        for arc in lost:
            arc.cost += cost
        if not graph.arcs:
            graph.history = graph.history._replace(cost=graph.history.cost + cost)
        if graph.cancel_cost is not None:
            graph.cancel_cost += cost

    def draw(self, resource: int) -> None:
        for arc, at_end, _ in self._made():
            arc.holds += (Hold(Kind.SINCE_END if at_end else Kind.SINCE_START, resource, 0),)

    def fill(self, resource: int, since: int) -> None:
        for arc, at_end, lag in self._made():
            arc.holds += (Hold(Kind.UNTIL_END if at_end else Kind.UNTIL_START, resource, lag, since),)

    def hold_if_made(self, resource: int, since: int) -> None:
        for arc, _, _ in self._made():
            arc.holds += (Hold(Kind.ALWAYS, resource, 0, since),)

    def hold_unless_made(self, resource: int, since: int) -> int:
        """Gives the most events that the train can make, for each of which the resource needs a unit."""
        always, (most, lost) = (Hold(Kind.ALWAYS, resource, 0, since),), self._given_up()
        if (
            not most and self._alternatives.has_unlisted and not self.past
        ):  # Only a route that is not listed can make it.
            most, lost = 1, {arc: 1 for arc in self.graph.arcs if arc.tail in self.graph.sources}
        for arc, count in lost.items():
            arc.holds += always * count
        self.graph.cancel_holds += always * most
        for arc in self._index.holding.get(resource, ()) if lost else ():
            arc.holds = tuple(
                [
                    hold._replace(since=since)
                    if hold.resource == resource and hold.kind < _IN_ORDER
                    else hold
                    for hold in arc.holds
                ]
            )
        return most

    def _narrow(self, forbidden: set[Arc]) -> None:
        graph = self.graph
        if graph.arcs:
            arcs = [arc for arc in graph.arcs if arc not in forbidden]
            graph.sources, graph.arcs = narrow(graph.points, graph.sources, arcs)
        elif not self.past:
            graph.sources = []
