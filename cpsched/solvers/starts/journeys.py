"""The ways in which one train can get round a closure, each priced as if the train were alone."""

from collections.abc import Iterator
from typing import NamedTuple

from cpsched.formulation.network import Arc, Graph, Network, Path, Point
from cpsched.formulation.terms import Kind

_Way = tuple[int, tuple[Arc, ...]]
"""A cost, and the arcs that it is for."""


class Handover(NamedTuple):
    """Where a train gives up its unit or needs one, and when."""

    pools: tuple[int, ...]
    time: int
    room: tuple[int, ...] = ()
    """The pools on which the train draws as it arrives, for room to stand."""
    arrival: int = 0


class Curtailed(NamedTuple):
    """A journey with a stretch left out. It `gives` a unit before that, and `needs` one beyond it.

    A train that starts short gives the unit that it leaves at its origin. One that ends short needs a unit
    at its destination, for the train that its own was to work next.
    """

    cost: int
    arcs: tuple[Arc, ...]
    gives: Handover
    needs: Handover
    ends_short: bool = True
    starts_short: bool = True


class Journeys:
    def __init__(self, network: Network, graph: Graph) -> None:
        self.graph, self._resources, points = graph, network.resources, graph.points
        self._gaps = [arc for arc in graph.arcs if is_gap(graph, arc)]
        moves = [(arc, self._cost(arc)) for arc in graph.arcs if not is_gap(graph, arc)]
        last = len(graph.train.calls) - 1
        self._short_starts = [
            node for node in graph.sources if len(graph.sources) > 1 and points[node >> 1].position
        ]
        self._to: dict[int, _Way] = {
            node: (points[node >> 1].cost(points[node >> 1].aim), ())
            for node in graph.sources
            if node not in self._short_starts
        }
        for arc, cost in moves:
            if (way := self._to.get(arc.tail)) and (
                arc.head not in self._to or way[0] + cost < self._to[arc.head][0]
            ):
                self._to[arc.head] = way[0] + cost, (*way[1], arc)
        ends = [node for node in self._to if points[node >> 1].is_last and self._to[node][1]]
        self._short_ends = [node for node in ends if points[node >> 1].position != last]
        self.whole = min((self._to[n] for n in ends if n not in self._short_ends), key=_price, default=None)
        """The cheapest journey with nothing left out, which may wait or take a detour."""
        self._on: dict[int, _Way] = {}
        for arc, cost in reversed(moves):
            if points[arc.head >> 1].is_last and points[arc.head >> 1].position == last:
                self._on[arc.head] = 0, ()
            if (way := self._on.get(arc.head)) and (
                arc.tail not in self._on or way[0] + cost < self._on[arc.tail][0]
            ):
                self._on[arc.tail] = way[0] + cost, (arc, *way[1])

    def curtailed(self) -> Iterator[Curtailed]:
        graph, whole = self.graph, self.whole[1] if self.whole else ()
        origin = self._taken(whole[0])._replace(time=self._due(whole[0].tail)) if whole else None
        destination = self._brought(whole[-1], self._due(whole[-1].head))._replace(room=()) if whole else None
        for gap in self._gaps:
            if (first := self._to.get(gap.tail)) and first[1] and (second := self._on.get(gap.head)):
                arcs, cost = (*first[1], gap, *second[1]), first[0] + self._cost(gap) + second[0]
                yield Curtailed(cost, arcs, self._brought(first[1][-1]), self._taken(second[1][0]))
        for node in self._short_ends:
            cost, arcs = self._to[node]
            given = self._brought(arcs[-1])
            yield Curtailed(cost, arcs, given, destination or given._replace(pools=()), starts_short=False)
        for node in self._short_starts:
            if second := self._on.get(node):
                needed, point = self._taken(second[1][0]), graph.points[node >> 1]
                cost = point.cost(point.aim) + second[0]
                yield Curtailed(
                    cost, second[1], origin or needed._replace(pools=()), needed, ends_short=False
                )

    def lateness(self, arcs: tuple[Arc, ...]) -> int:
        """The most ticks by which the train is late on this way."""
        planned = ((arc, self.graph.points[arc.head >> 1].planned) for arc in arcs)
        return max((arc.end_low - time for arc, time in planned if time is not None), default=0)

    def rate(self, option: Curtailed) -> int:
        """What each tick costs by which the unit that the train needs is late."""
        gaps = [index for index, arc in enumerate(option.arcs) if is_gap(self.graph, arc)]
        arcs = option.arcs[gaps[0] if gaps else 0 :]
        return max(1, sum(rate for arc in arcs for _, rate in self.graph.points[arc.head >> 1].late))

    def _cost(self, arc: Arc) -> int:
        point = self.graph.points[arc.head >> 1]
        return arc.cost + arc.rate * max(0, arc.shortest) + point.cost(max(arc.end_low, point.aim))

    def _due(self, node: int) -> int:
        point = self.graph.points[node >> 1]
        return point.planned or point.low

    def _pools(self, arc: Arc, kind: Kind) -> dict[int, int]:
        holds = (hold for hold in arc.holds if hold.kind is kind)
        return {h.resource: h.length for h in holds if not self._resources[h.resource].is_tie}

    def _brought(self, arc: Arc, time: int | None = None) -> Handover:
        lags = self._pools(arc, Kind.UNTIL_END)
        time = max(arc.end_low, self.graph.points[arc.head >> 1].aim) if time is None else time
        room = tuple(self._pools(arc, Kind.SINCE_END))
        return Handover(tuple(sorted(lags)), time + max(lags.values(), default=0), room, time)

    def _taken(self, arc: Arc) -> Handover:
        time = max(arc.start_low, self.graph.points[arc.tail >> 1].aim)
        return Handover(tuple(sorted(self._pools(arc, Kind.SINCE_START))), time)


def can_turn(graph: Graph) -> bool:
    return bool(graph.arcs) and any(turns_at(graph, point) for point in graph.points if point.is_terminal)


def turns_at(graph: Graph, point: Point) -> bool:
    return point.is_terminal and point.position not in (0, len(graph.train.calls) - 1)


def is_gap(graph: Graph, arc: Arc) -> bool:
    point = graph.points[arc.tail >> 1]
    return point.is_arrival and point.is_terminal


def path_along(graph: Graph, arcs: tuple[Arc, ...]) -> Path:
    """As near the planned times as these arcs allow. Its cost is not worked out."""
    points = graph.points
    times = [max(points[arcs[0].tail >> 1].aim, arcs[0].start_low)]
    for arc in arcs:
        times[-1] = max(times[-1], arc.start_low)
        times.append(max(times[-1] + arc.shortest, arc.end_low, min(points[arc.head >> 1].aim, arc.end_high)))
    return Path(arcs, tuple(times), 0)


def held_back(graph: Graph, arcs: tuple[Arc, ...]) -> Path:
    """The train does its waiting where it is, out of the way of those that turn nearer the closure."""
    times = list(path_along(graph, arcs).times)
    free = (
        n for n, arc in enumerate(arcs) if arc.start_low < arc.start_high and (not n or arcs[n - 1].longest)
    )
    first = next((n for n in free if not graph.points[arcs[n].tail >> 1].is_arrival), len(arcs))
    for index in reversed(range(first, len(arcs))):
        arc = arcs[index]
        times[index] = max(times[index], min(arc.start_high, times[index + 1] - arc.shortest))
    return Path(arcs, tuple(times), 0)


def _price(way: _Way) -> int:
    return way[0]
