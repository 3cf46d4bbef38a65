"""A train's graph, cut down to what a model has to decide."""

from collections import defaultdict
from collections.abc import Container, Mapping
from operator import attrgetter

import attrs

from cpsched.formulation.arcs import tighten
from cpsched.formulation.narrowing import narrow
from cpsched.formulation.network import Arc, Graph, Point
from cpsched.formulation.terms import Kind

Windows = Mapping[int, tuple[int, int]]
"""The times open to each point of a graph. A point that is left out is closed."""

_point_fields = attrgetter(*attrs.fields_dict(Point))


class Outline:
    """The points and arcs within some windows.

    With `contested`, only holds on those resources are kept. Then arcs that are left alike become one, and an
    event that nothing is gained by putting off needs no time of its own. No cheapest timetable is lost.
    """

    def __init__(self, graph: Graph, windows: Windows, contested: Container[int] | None = None) -> None:
        self.points = list(graph.points)
        for index, (low, high) in windows.items():
            point = self.points[index] = Point(*_point_fields(graph.points[index]))
            point.low, point.high = max(low, point.low), min(high, point.high)
        self.originals: dict[Arc, list[Arc]] = {}
        """The graph's arcs for which each of these stands."""
        for original in graph.arcs:
            if original.tail >> 1 in windows and original.head >> 1 in windows:
                arc = original.copy()
                start, end = self.points[arc.tail >> 1], self.points[arc.head >> 1]
                arc.start_low, arc.start_high = max(arc.start_low, start.low), min(arc.start_high, start.high)
                arc.end_low, arc.end_high = max(arc.end_low, end.low), min(arc.end_high, end.high)
                self.originals[arc] = [original]
        sources = [node for node in graph.sources if node >> 1 in windows]
        self.sources, self.arcs = narrow(self.points, sources, list(self.originals))
        self.prompt: dict[int, Arc] = {}
        """The points that come as soon as the one arc into them allows, each with that arc."""
        if contested is not None:
            self._merge(contested)
            self._find_prompt()

    def _merge(self, contested: Container[int]) -> None:
        alike: dict[object, list[Arc]] = defaultdict(list)
        for arc in self.arcs:
            arc.holds = tuple([hold for hold in arc.holds if hold.resource in contested])
            alike[arc.tail, arc.head, arc.cost, arc.rate, arc.holds].append(arc)
        self.arcs = []
        for group in alike.values():
            if len(group) > 1 and (whole := _union(group)):
                self.originals[whole] = [self.originals[arc][0] for arc in group]
                self.arcs.append(whole)
            else:
                self.arcs += group

    def _find_prompt(self) -> None:
        entering: dict[int, list[Arc]] = defaultdict(list)
        leaving: dict[int, list[Arc]] = defaultdict(list)
        for arc in self.arcs:
            entering[arc.head >> 1].append(arc)
            leaving[arc.tail >> 1].append(arc)
        sources = {node >> 1 for node in self.sources}
        for arc in reversed(self.arcs):
            tail, head = arc.tail >> 1, arc.head >> 1
            before, point = self.points[tail], self.points[head]
            if (
                len(entering[head]) == len(leaving[tail]) == 1
                and head not in sources
                and point.low == before.low + arc.shortest
                and arc.rate >= 0
                and all(hold.kind in (Kind.FROM_START, Kind.THROUGHOUT) for hold in arc.holds)
                # An event that is not made must be free to sit at its cheapest time, and so must both of these.
                and _never_cheaper_later(before)
                and _never_cheaper_later(point)
                and all(self._may_start_sooner(onward, point.low) for onward in leaving[head])
            ):
                self.prompt[head] = arc

    def _may_start_sooner(self, arc: Arc, low: int) -> bool:
        may_last = not arc.rate and arc.longest >= arc.end_high - low
        return not arc.holds and arc.start_low <= low and (may_last or arc.head >> 1 in self.prompt)


def _never_cheaper_later(point: Point) -> bool:
    return all(due <= point.low for due, _ in point.early)


def _union(arcs: list[Arc]) -> Arc | None:
    """One arc that admits just the times that any of these does, if they differ only in how long they last."""
    whole = arcs[0].copy()
    whole.start_low, whole.start_high = min(a.start_low for a in arcs), max(a.start_high for a in arcs)
    whole.end_low, whole.end_high = min(a.end_low for a in arcs), max(a.end_high for a in arcs)
    whole.shortest = whole.longest = min(a.shortest for a in arcs)
    for arc in sorted(arcs, key=lambda arc: arc.shortest):
        part = whole.copy()
        part.shortest, part.longest = arc.shortest, arc.longest
        tighten(part)
        starts = arc.start_low <= part.start_low and part.start_high <= arc.start_high
        ends = arc.end_low <= part.end_low and part.end_high <= arc.end_high
        if not (starts and ends and arc.shortest <= whole.longest + 1):
            return None
        whole.longest = max(whole.longest, arc.longest)
    return whole
