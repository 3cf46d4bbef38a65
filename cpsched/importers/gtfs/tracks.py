"""The segments of one railway as a graph, and how a way over them compares with a hop."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import networkx as nx

from cpsched.domain.clock import MINUTE
from cpsched.domain.network import Link
from cpsched.domain.trains import Route
from cpsched.importers.gtfs.geometry import doubles_back
from cpsched.importers.gtfs.hops import Hop, Hops
from cpsched.importers.gtfs.overlaps import ON_SHAPE_KM

HIGH_SPEED_KMH = 170

_STOP_LOSS = 150
"""Seconds that braking for a stop and starting again may cost, and more at high speed."""

_STOP_LOSS_PER_KMH = 1.1


class Tracks:
    """Each segment is an edge with its `hop` and `km`, and its `seconds` with stops and `passing` without.

    Of all hops over it, `runs` counts the trips and `best` is its part of the quickest one's time.
    """

    def __init__(self, hops: Hops) -> None:
        self.hops = hops
        self.graph: nx.Graph[str] = nx.Graph()
        paces = sorted(hop.seconds / hop.km for hop in hops if hop.km and hop.seconds)
        self._pace = paces[len(paces) // 2] if paces else MINUTE
        self._surveyed = bool(paces)

    def add(self, hop: Hop) -> None:
        seconds, km = max(hop.seconds, 1), self.length(hop)
        loss = max(_STOP_LOSS, _STOP_LOSS_PER_KMH * km * 3600 / seconds)
        passing = max(seconds - loss, seconds / 2)
        self.graph.add_edge(*hop.ends, hop=hop, km=km, seconds=seconds, passing=passing, best=seconds, runs=0)

    def carry(self, hop: Hop, way: Route) -> None:
        """Note that a hop runs over a way, which shows how quickly that can be run.

        Only a hop at high speed is believed: a slower one may have been put on the way for want of evidence.
        """
        is_fast = len(hop.times) > 1 and (hop.km or 0) * 3600 >= HIGH_SPEED_KMH * (hop.seconds + MINUTE)
        scale = max(hop.seconds, 1) / self.total(way, "passing")
        for link in pairwise(way):
            edge = self.graph.edges[link]
            edge["runs"] += len(hop.times)
            if is_fast:
                edge["best"] = min(edge["best"], edge["passing"] * scale)

    def made_up(self, ends: Link) -> Hop:
        """A hop that no trip lists, at the railway's usual pace."""
        km = self.hops.straight_km(*ends)
        return Hop(ends, km, times=[max(MINUTE, round((km or 1) * self._pace))])

    def hop(self, link: Link) -> Hop:
        hop: Hop = self.graph.edges[link]["hop"]
        return hop

    def km(self, link: Link) -> float | None:
        """Where the places do not say, it follows from the time, if any segment gives the pace."""
        hop = self.hop(link)
        return hop.km or (max(hop.seconds, MINUTE) / self._pace if self._surveyed else None)

    def length(self, hop: Hop) -> float:
        return hop.seconds / self._pace if hop.km is None else hop.km

    def total(self, way: Route, measure: str) -> float:
        return float(sum(self.graph.edges[link][measure] for link in pairwise(way)))

    def non_stop(self, way: Route) -> float:
        """The seconds that the trains of a way would take without their stops."""
        losses = (self.total(end, "seconds") - self.total(end, "passing") for end in (way[:2], way[-2:]))
        return min(self.total(way, "passing") + sum(losses) / 2, self.total(way, "best"))

    def share(self, way: Route, seconds: int) -> float:
        """A running time as a part of what the way needs. Times in whole minutes may be one short."""
        return (seconds + MINUTE) / self.non_stop(way)

    def detour(self, hop: Hop, way: Route) -> float:
        return (self.total(way, "km") + 0.5) / (self.length(hop) + 0.5)

    def reverses(self, way: Route) -> bool:
        places = [self.hops.places[station] for station in way if station in self.hops.places]
        return any(map(doubles_back, places, places[1:], places[2:]))

    def may_pass(self, hop: Hop, station: str) -> bool:
        place = self.hops.places.get(station)
        return not hop.stretch or not place or station in hop.ends or hop.stretch.offset(place) <= ON_SHAPE_KM

    def ways(self, hop: Hop) -> Iterator[Route]:
        """The shortest way and the quickest between a hop's ends, by stations on its shape."""
        for measure, most in (("km", 1.7 * self.length(hop) + 1), ("passing", 2.5 * hop.seconds + 300)):
            if way := self._best(hop.ends, most, self.weight(hop, measure)):
                yield way

    def way_round(self, ends: Link, most: float = math.inf) -> Route:
        """The shortest way between two stations but for their own segment. Empty if none has `most` km."""
        return self._best(ends, most, lambda *link: None if link[:2] == ends else link[2]["km"])

    def weight(self, hop: Hop, measure: str) -> Callable[[str, str, dict[str, float]], float | None]:
        def weight(left: str, reached: str, edge: dict[str, float]) -> float | None:
            # A segment that joins the two already was made by a hop of another shape.
            other_line = hop.stretch and (left, reached) == hop.ends
            return edge[measure] if self.may_pass(hop, reached) and not other_line else None

        return weight

    def _best(
        self, ends: Link, most: float, weight: Callable[[str, str, dict[str, float]], float | None]
    ) -> Route:
        if not all(end in self.graph for end in ends):
            return ()
        try:
            return tuple(nx.single_source_dijkstra(self.graph, *ends, most, weight)[1])
        except nx.NetworkXNoPath:
            return ()
