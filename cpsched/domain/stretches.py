"""What a blockage closes: the way between two stations, and the track between two crossovers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

from cpsched.domain.case import Case
from cpsched.domain.disruption import Blockage
from cpsched.domain.network import Link
from cpsched.domain.trains import Route

_MOST_WAYS = 8
_FAR_ROUND = 3
"""A way so many times as long as the shortest is not what anybody means, unless trains take it."""


def closed_stations(case: Case, blockage: Blockage) -> Route:
    """Every station of its stretch in order, or its one `station`."""
    if blockage.between is None:
        return (blockage.station or "",)
    return case.derived(ways_through, (blockage.between[0], *blockage.via, blockage.between[1]))[0]


def closed_links(case: Case, blockage: Blockage) -> tuple[Link, ...]:
    """The links whose own track it closes. A single track is closed both ways."""
    if blockage.between is None:
        return tuple(link for link in case.links if blockage.station in link and blockage.track is None)
    way = closed_stations(case, blockage)
    along = list(pairwise(way if blockage.only in (None, case.direction((way[0], way[1]))) else way[::-1]))
    return (*along, *(link[::-1] for link in along if not blockage.only or case.links[link].tracks == 1))


def touches(case: Case, blockage: Blockage, link: Link) -> bool:
    """Whether the blockage closes the segment of this link, or one of its two tracks."""
    return not {link, link[::-1]}.isdisjoint(case.derived(closed_links, blockage))


def ways_through(case: Case, stations: Route) -> tuple[Route, ...]:
    """The way that passes these stations in turn: none if there is no such way, and two if there is a choice."""
    ways: list[Route] = [stations[:1]]
    for ends in pairwise(stations):
        ways = [
            way + part[1:]
            for way in ways[:_MOST_WAYS]
            for part in (
                [ends] if ends in case.links else _ways(case, ends, {*stations, *way}.difference(ends))
            )
        ]
    return tuple(ways[:2])


def _ways(case: Case, ends: Link, avoided: set[str]) -> list[Route]:
    import networkx as nx

    in_km = all(segment.km for segment in case.segments)
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(ends)
    graph.add_weighted_edges_from(
        (s.start, s.end, s.km if in_km else 1) for s in case.segments if avoided.isdisjoint((s.start, s.end))
    )
    if not nx.has_path(graph, *ends):
        return []
    shortest = [tuple(way) for way in islice(nx.shortest_simple_paths(graph, *ends, "weight"), 2)]
    lengths = [nx.path_weight(graph, way, "weight") for way in shortest]
    found = shortest if lengths[-1] <= _FAR_ROUND * lengths[0] else shortest[:1]
    for route in dict.fromkeys(train.route for train in case.trains.values()):
        if ends[0] in route and ends[1] in route:
            start, end = map(route.index, ends)
            way = route[start : end + 1] if start < end else route[end : start + 1][::-1]
            if way not in found and avoided.isdisjoint(way) and len(set(way)) == len(way):
                found.append(way)
    return found


def between_crossovers(case: Case, links: Iterable[Link]) -> tuple[Link, ...]:
    """These links of double track, and all that a train must run over with them before it can change tracks.

    At a junction with no crossover, those are the links of each way that the plan takes through it.
    """
    found = list(links)
    for link in found:
        for other in case.derived(_joined).get(link, ()):
            if other not in found and other[::-1] not in found:
                found.append(other)
    return tuple(found)


def _joined(case: Case) -> dict[Link, Sequence[Link]]:
    """For each link, those before and after it with no crossover between."""
    plain = defaultdict(list)
    for station, neighbour in case.links:
        if case.stations[station].crossover is False:
            plain[station].append(neighbour)
    ways = [(ends[0], station, ends[1]) for station, ends in plain.items() if len(ends) == 2]
    for route in dict.fromkeys(train.route for train in case.trains.values()) if plain else ():
        ways += [way for way in zip(route, route[1:], route[2:], strict=False) if way[1] in plain]
    found = defaultdict(list)
    for a, b, c in dict.fromkeys([*ways, *(way[::-1] for way in ways)]):
        if a != c and case.links[a, b].tracks == case.links[b, c].tracks == 2:
            found[a, b].append((b, c))
            found[b, c].append((a, b))
    return dict(found)
