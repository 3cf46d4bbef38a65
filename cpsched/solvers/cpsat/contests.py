"""Which trains a model has to keep apart, and where. Most pairs never come near each other."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations

from cpsched.formulation.network import NOBODY, CompiledResource, Entry, Network, Path
from cpsched.formulation.occupancy import Occupancy

Pairs = dict[int, set[tuple[int, int]]]
"""By resource, the numbers of two trains in rising order. The two sides of a single track have the same."""


class Contests:
    """The pairs of trains that have been in conflict on a resource, or within so many seconds of it.

    A model that keeps only these apart is a relaxation. A pool or a tie has no pairs, and is kept whole.
    """

    def __init__(self, network: Network, seconds: int) -> None:
        self._network, self._margin = network, seconds // network.tick
        self._pairs: Pairs = defaultdict(set)
        self._open: Pairs = {number: set() for number, own in enumerate(network.resources) if own.open}
        self._seen: list[Path | None] = [None] * len(network.graphs)
        self.occupancy = Occupancy(network)
        """The resources, as the paths that were last noted fill them."""

    def among(self, trains: Collection[int]) -> Pairs:
        """What a model of these trains has to keep."""
        present = {NOBODY, *trains}
        found = {n: {pair for pair in own if present.issuperset(pair)} for n, own in self._pairs.items()}
        return {number: own for number, own in found.items() if own} | self._open

    def note(self, paths: Sequence[Path | None], trains: Iterable[int]) -> None:
        """Add the pairs that the paths bring together, on the resources that these trains hold."""
        network, held = self._network, set()
        self.occupancy.update(paths)
        for train in trains:
            if (path := paths[train]) and path != self._seen[train]:
                held |= {h.resource for holds, _, _ in network.graphs[train].holding(path) for h in holds}
                self._seen[train] = path
        for number in held:
            resource = network.resources[number]
            if not resource.open:
                for one, other in self._near(number, resource):
                    self._add(number, one, other)

    def _near(self, number: int, resource: CompiledResource) -> Iterator[tuple[Entry, Entry]]:
        entries, margin = sorted(self.occupancy.entries(number)), self._margin
        if resource.rival != number:
            for other in self.occupancy.entries(resource.rival):
                yield from (
                    (e, other)
                    for e in entries
                    if other.start - margin <= e.end and e.start <= other.end + margin
                )
            return
        present: list[Entry] = []
        for entry in entries:
            present = [other for other in present if other.end + margin > entry.start]
            if resource.ordered:
                yield from ((other, entry) for other in present if other.end > entry.end)
            elif len(present) >= resource.capacity:
                yield from combinations([*present, entry], 2) if present else [(entry, entry)]
            present.append(entry)

    def _add(self, number: int, one: Entry, other: Entry) -> None:
        """With all else that the two moves compete for, since one choice of order settles it all."""
        resources = self._network.resources
        pair = (min(one.train, other.train), max(one.train, other.train))
        rivals = {resources[hold.resource].rival for hold in other.beside}
        for shared in {number, *(hold.resource for hold in one.beside if hold.resource in rivals)}:
            if shared == number or resources[shared].capacity == 1:
                self._pairs[shared].add(pair)
                self._pairs[resources[shared].rival].add(pair)


def meetings(network: Network, paths: Sequence[Path | None], trains: Collection[int], seconds: int) -> int:
    """How often two of these trains come so near each other on a resource, which is what makes a model hard."""
    contests = Contests(network, seconds)
    contests.note([path if train in trains else None for train, path in enumerate(paths)], trains)
    return sum(map(len, contests.among(trains).values()))
