"""The times within which a train of the working set keeps clear of those that are left out.

A search that knows nothing of them hands its delays on to the trains at the edge of the set, which seem to
have nobody behind them. Such a timetable holds only in a larger set, for which there may be no time.
"""

from bisect import bisect_left
from collections.abc import Collection
from typing import NamedTuple

from cpsched.formulation.network import NEVER, Arc, Graph, Network, Point
from cpsched.solvers.scope.loose_ties import LooseTies
from cpsched.solvers.scope.traffic import Place, Traffic, segment

Window = tuple[int, int]
"""The first and the last tick."""
_ANY: Window = (0, NEVER)
_NONE: Window = (NEVER, 0)


class Confines(NamedTuple):
    """A schedule within these keeps clear of the trains that the network leaves out. Others may do so too."""

    arcs: dict[Arc, tuple[int, int, int, int]]
    """For each arc that is confined, its `start_low`, `start_high`, `end_low` and `end_high`."""
    running: set[int]
    """The numbers of the trains that are not to be cancelled."""


def confines_of(network: Network, traffic: Traffic, ties: LooseTies, inside: Collection[str]) -> Confines:
    """Each move stays in the gap between left-out trains in which it is due. With no gap, it keeps its plan."""
    gaps, found = _Gaps(traffic, inside, network.tick), Confines({}, set())
    for number, graph in enumerate(network.graphs):
        tied = ties.limits(graph.train.id, inside)
        if tied:
            found.running.add(number)
        events = [_event_window(graph, point, gaps, tied) for point in graph.points]
        moves: dict[tuple[int, int, int, int], Window | None] = {}
        for arc in graph.arcs:
            first, last = graph.points[tail := arc.tail >> 1], graph.points[head := arc.head >> 1]
            if (key := (tail, head, arc.start_low, arc.end_low)) not in moves:
                moves[key] = gaps.of_move(first, last, arc)
            starts, ends = (gap, gap) if (gap := moves[key]) else _as_planned(first, last, arc)
            own = arc.start_low, arc.start_high, arc.end_low, arc.end_high
            limits = (*_common(own[:2], starts, events[tail]), *_common(own[2:], ends, events[head]))
            if limits != own:
                found.arcs[arc] = limits
    return found


class _Gaps:
    def __init__(self, traffic: Traffic, inside: Collection[str], tick: int) -> None:
        self._traffic, self._inside, self.tick = traffic, inside, tick
        self._taken: dict[Place, tuple[list[int], list[int]]] = {}

    def of_move(self, first: Point, last: Point, arc: Arc) -> Window | None:
        if first.is_arrival and first.is_terminal:  # The train does not run between its legs.
            return _ANY
        place = first.station if first.is_arrival else segment(first.station, last.station)
        start = max(first.aim, arc.start_low)
        return self.around(place, start, max(start, last.aim, arc.end_low))

    def around(self, place: Place, start: int, end: int) -> Window | None:
        """None if a train that is left out is near these ticks."""
        if place not in self._taken:
            periods = self._traffic.taken_by_others(place, self._inside)
            self._taken[place] = (
                [-(-since // self.tick) for since, _ in periods],
                [until // self.tick for _, until in periods],
            )
        starts, ends = self._taken[place]
        after = bisect_left(ends, start)
        latest = starts[after] - 1 if after < len(starts) else NEVER
        return (ends[after - 1] + 1 if after else 0, latest) if end <= latest else None


def _event_window(graph: Graph, point: Point, gaps: _Gaps, tied: dict[tuple[int, bool], Window]) -> Window:
    """What a tie asks of the event, and the station if a leg starts or ends with it."""
    window = _ANY
    if point.position is not None and (seconds := tied.get((point.position, point.is_arrival))):
        window = -(-seconds[0] // gaps.tick), seconds[1] // gaps.tick
    if point.is_terminal:
        is_planned = point.position in (0, len(graph.train.calls) - 1) and point.planned is not None
        planned = (point.planned or 0,) * 2 if is_planned else _NONE
        window = _common(window, gaps.around(point.station, point.aim, point.aim) or planned)
    return window


def _as_planned(first: Point, last: Point, arc: Arc) -> tuple[Window, Window]:
    if first.planned is None or last.planned is None or not arc.usual:
        return _NONE, _NONE
    return (first.planned, first.planned), (last.planned, last.planned)


def _common(one: Window, other: Window, third: Window = _ANY) -> Window:
    return max(one[0], other[0], third[0]), min(one[1], other[1], third[1])
