"""When a schedule holds each resource, and where those intervals conflict."""

import heapq
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cpsched.formulation.network import NOBODY, Entry, Network, Path


class Conflict(NamedTuple):
    resource: int
    time: int
    trains: tuple[int, ...]


class Occupancy:
    """The entries of each resource, kept up to date as paths change. A train with no path has no entries."""

    def __init__(self, network: Network, paths: Sequence[Path | None] = ()) -> None:
        self._network = network
        self._paths: list[Path | None] = [None] * len(network.graphs)
        self._resources: list[dict[int, list[Entry]]] = [{NOBODY: standing} for standing in network.standing]
        self.update(paths)

    def update(self, paths: Sequence[Path | None]) -> None:
        for train, path in enumerate(paths):
            if path is not self._paths[train]:
                self.replace(train, path)

    def replace(self, train: int, path: Path | None) -> None:
        if old := self._paths[train]:
            for arc in old.arcs:
                for hold in arc.holds:
                    self._resources[hold.resource].pop(train, None)
        self._paths[train] = path
        if path:
            for arc, start, end in zip(path.arcs, path.times, path.times[1:], strict=False):
                for hold in arc.holds:
                    entry = Entry(*hold.over(start, end), train, arc.holds)
                    self._resources[hold.resource].setdefault(train, []).append(entry)

    def entries(self, resource: int) -> list[Entry]:
        return [entry for entries in self._resources[resource].values() for entry in entries]

    def conflicts(self, resources: Iterable[int] | None = None) -> Iterator[Conflict]:
        """Every train that is in a conflict shows in at least one of these."""
        for number in range(len(self._resources)) if resources is None else resources:
            resource, entries = self._network.resources[number], sorted(self.entries(number))
            if resource.ordered:
                found = _overtakings(entries)
            elif resource.rival == number:
                found = _overloads(entries, resource.capacity)
            else:
                found = _meetings(entries, self.entries(resource.rival))
            for time, involved in found:
                if trains := tuple(entry.train for entry in involved if entry.train != NOBODY):
                    yield Conflict(number, time, trains)


_Found = Iterator[tuple[int, Sequence[Entry]]]


def _overloads(entries: list[Entry], capacity: int) -> _Found:
    present: list[tuple[int, Entry]] = []
    for entry in entries:
        while present and present[0][0] <= entry.start:
            heapq.heappop(present)
        heapq.heappush(present, (entry.end, entry))
        if len(present) > capacity:
            yield entry.start, [other for _, other in present]


def _overtakings(entries: list[Entry]) -> _Found:
    ahead: list[Entry] = []
    for entry in entries:
        for other in reversed(ahead):
            if other.end <= entry.end:
                break
            yield entry.start, (other, entry)
        insort(ahead, entry, key=lambda known: known.end)


def _meetings(entries: list[Entry], opposing: list[Entry]) -> _Found:
    for entry in entries:
        for other in opposing:
            if other.start <= entry.start < other.end:
                yield entry.start, (other, entry)
