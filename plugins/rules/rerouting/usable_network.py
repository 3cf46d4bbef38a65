"""The network as one kind of train may use it. Trains that see the same network share its shortest paths."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import attrs
import networkx as nx

from cpsched import Case, Link, Route, Train

from .confirmed import unconfirmed


class UsableNetwork:
    """The links that a train may use, with their least running times."""

    def __init__(self, stations: Iterable[str], times: Mapping[Link, int]) -> None:
        self.times = times
        self.graph: nx.DiGraph[str] = nx.DiGraph()
        self.graph.add_nodes_from(stations)
        self.graph.add_weighted_edges_from((*link, time) for link, time in times.items())
        self._to: dict[str, Mapping[str, float]] = {}
        self._from: dict[tuple[Route, frozenset[Link]], Mapping[str, list[str]]] = {}

    def times_to(self, station: str) -> Mapping[str, float]:
        """The least running time to a station from each that can reach it."""
        if station not in self._to:
            self._to[station] = nx.single_source_dijkstra_path_length(self.graph.reverse(copy=False), station)
        return self._to[station]

    def times_from(self, station: str) -> Mapping[str, float]:
        """The least running time from a station to each that it can reach."""
        return nx.single_source_dijkstra_path_length(self.graph, station)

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


def usable_network(case: Case, train: Train, avoided: frozenset[Link]) -> UsableNetwork:
    planned = {link: (case.running_limits(train, link) or (0,))[0] for link in pairwise(train.route)}
    systems = frozenset({"", *(train.systems or (case.links[link].system for link in planned))})
    shared = case.derived(_open_to, train.train_class, systems)
    own = frozenset(item for item in planned.items() if shared.get(item[0]) != item[1])
    return case.derived(_network, train.train_class, systems, own, avoided)


def _network(
    case: Case,
    train_class: str,
    systems: frozenset[str],
    own: frozenset[tuple[Link, int]],
    avoided: frozenset[Link],
) -> UsableNetwork:
    times = case.derived(_open_to, train_class, systems) | dict(own)
    usable = {link: times[link] for link in case.links if link in times and link not in avoided}
    known, key = case.derived(_known_networks), tuple(usable.items())
    if key not in known:
        known[key] = UsableNetwork(case.stations, usable)
    return known[key]


def _open_to(case: Case, train_class: str, systems: frozenset[str]) -> dict[Link, int]:
    """The links that such a train may take off its plan, with their least running times."""
    train, doubtful = Train("", (), train_class=train_class), case.derived(unconfirmed)
    unplanned = case.derived(_unplanned)
    return {
        link: limits[0]
        for link, segment in case.links.items()
        if segment.system in systems and link not in doubtful
        if (limits := unplanned.running_limits(train, link))
    }


def _unplanned(case: Case) -> Case:
    """With one train, which has no name and no planned running times."""
    return attrs.evolve(case, trains=[Train("", ())])


def _known_networks(case: Case) -> dict[object, UsableNetwork]:
    return {}
