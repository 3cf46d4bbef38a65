"""Inferring the segments of a railway from its stop lists.

Hops are taken shortest first. One that can plausibly run over the segments found so far does so; any other
is a segment itself.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import networkx as nx

from cpsched.domain.clock import MINUTE
from cpsched.domain.network import Link
from cpsched.domain.trains import Route
from cpsched.importers.gtfs.hops import Hop, Hops
from cpsched.importers.gtfs.overlaps import ON_SHAPE_KM, unlisted_hops

_STOP_LOSS = 150
"""Seconds that braking for a stop and starting again may cost."""

_CLASSIC_KMH = 120
"""A mean speed that needs no line of its own, however slow the stopping trains are."""

_FAST_KMH = 150
_MUCH_SLOWER = 1.35


class TrackMap:
    """The segments, and the way of each hop over them."""

    def __init__(self, hops: Hops) -> None:
        self._hops = hops
        self._graph: nx.Graph[str] = nx.Graph()
        self._ways: dict[Hop, Route] = {}
        self._slow_ways: dict[Hop, Route] = {}
        self._known: dict[Link, Route] = {}
        unlisted = list(unlisted_hops(hops))
        self.unlisted = {hop.ends for hop in unlisted}
        """The segments that no trip lists, by their sorted ends."""
        self.beside: dict[Link, Route] = {}
        """The segments that are too quick to be the line beside them, and that line."""
        every = [*hops, *unlisted]
        paces = sorted(hop.seconds / hop.km for hop in every if hop.km and hop.seconds)
        self._pace = paces[len(paces) // 2] if paces else MINUTE
        for hop in sorted(every, key=lambda hop: (self._length(hop), hop.ends)):
            self._place(hop)

    def way(self, start: str, end: str, shape: str, seconds: int | None) -> Route:
        """Every station of a run between two stops."""
        hop = self._hops.between(start, end, shape)
        way, slow = self._ways[hop], self._slow_ways.get(hop)
        if slow and seconds and seconds > _MUCH_SLOWER * hop.seconds and self._fits(hop, slow, seconds):
            way = slow
        return way if way[0] == start else way[::-1]

    def km(self, link: Link) -> float | None:
        hop: Hop = self._graph.edges[link]["hop"]
        return hop.km

    def effort(self, link: Link) -> float:
        """A segment's weight in sharing out the time of a train that does not stop."""
        seconds: float = self._graph.edges[link]["passing"]
        return seconds

    def _length(self, hop: Hop) -> float:
        return hop.seconds / self._pace if hop.km is None else hop.km

    def _place(self, hop: Hop) -> None:
        near = [way for way in dict.fromkeys(self._candidates(hop)) if self._is_near(hop, way)]
        fitting = [way for way in near if self._fits(hop, way, hop.seconds)]
        if not fitting and not near:
            fitting = self._join_a_line(hop)
        way = min(fitting, key=lambda way: self._misfit(hop, way), default=hop.ends)
        self._ways[hop] = self._known[hop.ends] = way
        if near and not fitting and len(slow := min(near, key=lambda way: self._total(way, "km"))) > 2:
            self._slow_ways[hop] = slow
            if self._detour(hop, slow) <= 1.3:
                self.beside[hop.ends] = slow
        if not fitting and not self._graph.has_edge(*hop.ends):
            self._add_segment(hop)

    def _add_segment(self, hop: Hop) -> None:
        seconds = max(hop.seconds, 1)
        passing = max(seconds - _STOP_LOSS, seconds / 2)
        self._graph.add_edge(*hop.ends, hop=hop, km=self._length(hop), seconds=seconds, passing=passing)

    def _join_a_line(self, hop: Hop) -> list[Route]:
        """A station that only long runs serve is likelier to lie by a known line than to have its own."""
        new = [end for end in hop.ends if end not in self._graph]
        if len(new) != 1 or not hop.km:
            return []
        place = self._hops.places[new[0]]
        close = [s for s in self._hops.gazetteer.between(place, place, hop.km / 5) if s in self._graph]
        for km, station in sorted((self._hops.straight_km(new[0], s) or 0, s) for s in close)[:3]:
            ends = min(station, new[0]), max(station, new[0])
            self._add_segment(Hop(ends, km, times=[round(hop.seconds * km / hop.km)]))
            for way in self._candidates(hop):
                in_time = 0.85 <= hop.seconds / self._non_stop(way) <= 1.25
                if len(way) > 4 and in_time and self._detour(hop, way) <= (1.05 if hop.stretch else 1.3):
                    self.unlisted.add(ends)
                    return [way]
            self._graph.remove_node(new[0])
        return []

    def _candidates(self, hop: Hop) -> Iterator[Route]:
        """The shortest way, the quickest way, and those of the trips that stop in between."""
        one, other = hop.ends
        if one not in self._graph or other not in self._graph:
            return
        for measure, most in (("km", 1.7 * self._length(hop) + 1), ("passing", 2.5 * hop.seconds + 300)):
            try:
                path = nx.single_source_dijkstra(self._graph, one, other, most, self._weight(hop, measure))[1]
                yield tuple(path)
            except nx.NetworkXNoPath:
                continue
        yield from self._stopping_ways(hop)

    def _weight(self, hop: Hop, measure: str) -> Callable[[str, str, dict[str, float]], float | None]:
        def weight(left: str, reached: str, edge: dict[str, float]) -> float | None:
            # A segment that joins the two already was made by a hop of another shape.
            other_line = hop.stretch and (left, reached) == hop.ends
            return edge[measure] if self._may_pass(hop, reached) and not other_line else None

        return weight

    def _may_pass(self, hop: Hop, station: str) -> bool:
        place = self._hops.places.get(station)
        return not hop.stretch or not place or station in hop.ends or hop.stretch.offset(place) <= ON_SHAPE_KM

    def _stopping_ways(self, hop: Hop) -> Iterator[Route]:
        for stops in self._hops.stopping_ways(*hop.ends):
            way = [stops[0]]
            for left, reached in pairwise(stops):
                part = self._known.get((min(left, reached), max(left, reached)))
                if part is None:
                    break
                way += (part if part[0] == left else part[::-1])[1:]
            else:
                if len(set(way)) == len(way):
                    yield tuple(way)

    def _is_near(self, hop: Hop, way: Route) -> bool:
        """Whether the way goes where the hop goes, as far as the map shows."""
        detour = self._detour(hop, way)
        if hop.stretch:
            return 0.75 <= detour <= 1.1 and all(self._may_pass(hop, station) for station in way)
        return detour <= 1.6 or (detour <= 3 and way in self._stopping_ways(hop))

    def _fits(self, hop: Hop, way: Route, seconds: int) -> bool:
        """Whether a train can run the way in this time. The more roundabout it is, the surer we must be."""
        share = (seconds + MINUTE) / self._non_stop(way)
        if hop.km is None:
            return share >= (0.6 if way in self._stopping_ways(hop) else 0.9)
        detour, speed = self._detour(hop, way), self._total(way, "km") * 3600 / (seconds + MINUTE)
        if hop.stretch:
            return share >= 0.8 or speed <= _FAST_KMH
        if detour <= 1.2 and speed <= _CLASSIC_KMH:
            return share >= 0.45
        return share >= (0.8 if detour <= (1.3 if speed <= _FAST_KMH else 1.1) else 0.92)

    def _misfit(self, hop: Hop, way: Route) -> tuple[float, int]:
        """Of the ways that fit, the best is short, and takes about as long as the hop: rather less than more."""
        spare = math.log((hop.seconds + MINUTE) / (self._non_stop(way) + MINUTE))
        return round(self._detour(hop, way) + max(spare / 2, -3 * spare), 2), -len(way)

    def _non_stop(self, way: Route) -> float:
        stopping = self._total(way, "seconds")
        return max(stopping - _STOP_LOSS * (len(way) - 2), stopping / 2)

    def _detour(self, hop: Hop, way: Route) -> float:
        return (self._total(way, "km") + 0.5) / (self._length(hop) + 0.5)

    def _total(self, way: Route, measure: str) -> float:
        return float(sum(self._graph.edges[link][measure] for link in pairwise(way)))
