"""The network as one kind of train may use it. Trains that see the same network share its shortest paths."""

from collections.abc import Mapping
from itertools import pairwise

import networkx as nx

from cpsched import Case, Link, Route, Train


class UsableNetwork:
    """The links that a train may use, with their least running times."""

    def __init__(self, times: Mapping[Link, int]) -> None:
        self.times = times
        self.graph: nx.DiGraph[str] = nx.DiGraph()
        self.graph.add_weighted_edges_from((*link, time) for link, time in times.items())
        self._to: dict[tuple[str, frozenset[Link]], Mapping[str, float]] = {}
        self._from: dict[tuple[Route, frozenset[Link]], Mapping[str, list[str]]] = {}

    def times_to(self, station: str, without: frozenset[Link] = frozenset()) -> Mapping[str, float]:
        """The least running time to a station from each that can reach it."""
        if (station, without) not in self._to:
            self._to[station, without] = nx.single_source_dijkstra_path_length(
                self.graph.reverse(copy=False),
                station,
                weight=lambda end, start, link: None if (start, end) in without else link["weight"],
            )
        return self._to[station, without]

    def paths_on(self, route: Route, without: frozenset[Link]) -> Mapping[str, list[str]]:
        """The quickest path from the end of a route to each station, that does not come back onto it."""
        if (route, without) not in self._from:
            behind = set(route)
            self._from[route, without] = nx.single_source_dijkstra_path(
                self.graph,
                route[-1],
                weight=lambda start, end, link: (
                    None if end in behind or (start, end) in without else link["weight"]
                ),
            )
        return self._from[route, without]


def usable_network(case: Case, train: Train) -> UsableNetwork:
    planned = set(pairwise(train.route))
    systems = {"", *(train.systems or (case.links[link].system for link in planned))}
    times = {
        link: limits[0]
        for link, segment in case.links.items()
        if (segment.system in systems or link in planned) and (limits := case.running_limits(train, link))
    }
    known, key = case.derived(_known_networks), tuple([times.get(link) for link in case.links])
    if key not in known:
        known[key] = UsableNetwork(times)
    return known[key]


def _known_networks(case: Case) -> dict[tuple[int | None, ...], UsableNetwork]:
    return {}
