"""The ways by which a hop could follow known segments, and leave them for one short segment more."""

from collections.abc import Iterator

import networkx as nx

from cpsched.domain.network import Link
from cpsched.domain.trains import Route
from cpsched.importers.gtfs.hops import Hop, ends_of
from cpsched.importers.gtfs.tracks import Tracks

_LONG_KM = 60


def turn_offs(hop: Hop, tracks: Tracks, *, listed: bool) -> Iterator[tuple[float, Link, Route]]:
    """Each way, after its cost and its new segment. A hop that no trip lists gives way more readily."""
    graph, hops, km = tracks.graph, tracks.hops, hop.km
    if not km or not all(end in hops.places for end in hop.ends):
        return
    longest, most = km / (3 if listed else 2), km * (1.05 if hop.stretch else 1.2)
    for start, end in (hop.ends, hop.ends[::-1]):
        close = hops.gazetteer.between(hops.places[end], hops.places[end], 2 * longest)
        close = [station for station in close if station != end and not graph.has_edge(station, end)]
        if start not in graph or not close or (hop.stretch and end in graph):
            continue
        lengths, paths = nx.single_source_dijkstra(graph, start, None, most, tracks.weight(hop, "km"))
        assert isinstance(lengths, dict) and isinstance(paths, dict)
        for station in close:
            if station not in paths or end in paths[station]:
                continue
            new, passed = hops.straight_km(station, end) or 0, len(paths[station]) - 1
            whole, way = lengths[station] + new, (*paths[station], end)
            # The fewer stations bear the way out, the straighter and the longer it must be.
            if whole <= min(most, km * (1 + passed / 10)) and (passed > 2 or km >= _LONG_KM or not listed):
                yield new + 2 * whole, ends_of(station, end), way if start == hop.ends[0] else way[::-1]
