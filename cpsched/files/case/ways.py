"""The ways that a train could have taken between two stations."""

from collections.abc import Mapping
from itertools import islice, pairwise, takewhile

import networkx as nx

from cpsched.domain.network import Link
from cpsched.domain.trains import Route

_MOST_WAYS = 4


class Ways:
    """The shortest way over links of these lengths, and its rivals: those at most `margin` times as long."""

    def __init__(self, lengths: Mapping[Link, float], margin: float) -> None:
        self._lengths = lengths
        self._margin = margin
        self._graph = _graph(lengths)
        self._reverse = self._graph.reverse()
        self._found: dict[Link, list[Route]] = {}
        self._balls: dict[tuple[str, bool], tuple[float, Mapping[str, float]]] = {}

    def between(self, start: str, end: str) -> list[Route]:
        """The first few ways, the shortest first; none where the stations are not joined."""
        if (start, end) not in self._found:
            try:
                self._found[start, end] = self._search(start, end) if start != end else []
            except nx.NetworkXException:
                self._found[start, end] = []
        return self._found[start, end]

    def _search(self, start: str, end: str) -> list[Route]:
        length, shortest = nx.bidirectional_dijkstra(self._graph, start, end)
        longest = length * self._margin + 1e-9
        behind, ahead = self._within(start, longest, forward=True), self._within(end, longest, forward=False)
        # Listing paths is slow, so it is kept to the links that a rival could use.
        corridor = {
            (left, reached): self._lengths[left, reached]
            for left in behind.keys() & ahead.keys()
            if behind[left] + ahead[left] <= longest
            for reached in self._graph[left]
            if reached in ahead and behind[left] + self._lengths[left, reached] + ahead[reached] <= longest
        }
        if len({frozenset(link) for link in corridor}) < len(
            {station for link in corridor for station in link}
        ):
            return [tuple(shortest)]  # A tree has one way.
        paths = nx.shortest_simple_paths(_graph(corridor), start, end, weight="weight")
        rivals = takewhile(lambda path: sum(self._lengths[link] for link in pairwise(path)) <= longest, paths)
        return [tuple(path) for path in islice(rivals, _MOST_WAYS)]

    def _within(self, station: str, reach: float, *, forward: bool) -> Mapping[str, float]:
        """The distances from a station, or to it, as far as `reach` at least."""
        if self._balls.get((station, forward), (-1, {}))[0] < reach:
            graph = self._graph if forward else self._reverse
            self._balls[station, forward] = (
                reach,
                nx.single_source_dijkstra_path_length(graph, station, reach),
            )
        return self._balls[station, forward][1]


def _graph(lengths: Mapping[Link, float]) -> "nx.DiGraph[str]":
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_weighted_edges_from((*link, length) for link, length in sorted(lengths.items()))
    return graph
