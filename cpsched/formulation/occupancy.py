"""When a schedule holds each resource, and where those intervals conflict."""

import heapq
from bisect import bisect_right, insort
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
        self._resources: list[dict[int, list[Entry]]] = [{NOBODY: taken} for taken in network.taken]
        self.update(paths)

    def update(self, paths: Sequence[Path | None]) -> None:
        for train, path in enumerate(paths):
            if path is not self._paths[train]:
                self.replace(train, path)

    def replace(self, train: int, path: Path | None) -> None:
        graph = self._network.graphs[train]
        if old := self._paths[train]:
            for holds, _, _ in graph.holding(old):
                for hold in holds:
                    self._resources[hold.resource].pop(train, None)
        self._paths[train] = path
        for holds, start, end in graph.holding(path) if path else ():
            for hold in holds:
                entry = Entry(*hold.over(start, end), train, holds)
                self._resources[hold.resource].setdefault(train, []).append(entry)

    def entries(self, resource: int) -> list[Entry]:
        return [entry for entries in self._resources[resource].values() for entry in entries]

    def conflicts(self, resources: Iterable[int] | None = None, *, soft: bool = False) -> Iterator[Conflict]:
        """Every train that is in a conflict shows in at least one of these. With `soft`, those that have a price."""
        for number in range(len(self._resources)) if resources is None else resources:
            resource = self._network.resources[number]
            if bool(resource.price) != soft:
                continue
            entries = sorted(self.entries(number))
            if resource.ordered:
                found = _overtakings(entries)
            elif resource.rival == number:
                found = _overloads(entries, resource.capacity)
            else:
                found = _meetings(entries, self.entries(resource.rival))
            for time, involved in found:
                if trains := tuple(entry.train for entry in involved if entry.train != NOBODY):
                    yield Conflict(number, time, trains)

    def penalty(self, resources: Iterable[int]) -> int:
        """What it costs that these resources are beyond their soft capacities."""
        soft = ((number, own) for number in resources if (own := self._network.resources[number]).price)
        return sum(
            own.price * max(0, peak(entry[:2] for entry in self.entries(number)) - own.capacity)
            for number, own in soft
        )


def penalty(network: Network, paths: Sequence[Path | None]) -> int:
    """What the paths cost by going beyond soft capacities."""
    soft, resources = network.soft_holders, network.resources
    spans = _spans(network, paths, soft, set().union(*soft.values()))
    return sum(resources[n].price * max(0, peak(own) - resources[n].capacity) for n, own in spans.items())


def crowded_out(network: Network, paths: Sequence[Path], *, at_any_price: bool = False) -> set[str]:
    """The trains that the network leaves out, and that might have to move for these paths to keep a pool.

    A soft capacity counts only if it is a last resort, or `at_any_price`.
    """
    resources = network.resources
    found: set[str] = set()
    pools = {n for n in network.assumed if at_any_price or resources[n].last_resort or not resources[n].price}
    for number, own in _spans(network, paths, pools, range(len(paths)) if pools else ()).items():
        starts, ends = _sorted_ends(own)
        for start, end in zip(starts[resources[number].capacity :], ends, strict=False):
            if start < end:
                found.update(e.train for e in network.assumed[number] if e.start < end and start < e.end)
    return found


def _spans(
    network: Network, paths: Sequence[Path | None], resources: Iterable[int], trains: Iterable[int]
) -> dict[int, list[tuple[int, int]]]:
    spans = {number: [entry[:2] for entry in network.taken[number]] for number in resources}
    for train in trains:
        for holds, start, end in network.graphs[train].holding(path) if (path := paths[train]) else ():
            for hold in holds:
                if hold.resource in spans:
                    spans[hold.resource].append(hold.over(start, end))
    return spans


def _sorted_ends(spans: Iterable[tuple[int, int]]) -> tuple[list[int], list[int]]:
    lasting = [span for span in spans if span[0] < span[1]]
    return sorted([span[0] for span in lasting]), sorted([span[1] for span in lasting])


def peak(spans: Iterable[tuple[int, int]]) -> int:
    """The most of these intervals that overlap."""
    starts, ends = _sorted_ends(spans)
    return max([count - bisect_right(ends, start) for count, start in enumerate(starts, 1)], default=0)


_Found = Iterator[tuple[int, Sequence[Entry]]]


def _overloads(entries: list[Entry], capacity: int) -> _Found:
    present: list[tuple[int, Entry]] = []
    for entry in entries:
        if entry.start >= entry.end:
            continue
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
