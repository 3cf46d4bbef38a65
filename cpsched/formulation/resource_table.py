"""Numbering the resources, and keeping what is taken from them whatever the trains do."""

import heapq
from collections import defaultdict

from cpsched.formulation.network import NOBODY, Assumed, CompiledResource, Entry, Hold, Supply
from cpsched.formulation.pools import Ledger
from cpsched.formulation.terms import Claim, Declarations, Lane, Resource
from cpsched.formulation.units import Units


class ResourceTable:
    def __init__(self, declared: Declarations, units: Units, now: int) -> None:
        self.declared, self.units, self.now = declared, units, now
        self.resources: list[CompiledResource] = []
        self.numbers: dict[Resource | Lane, int] = {}
        self.reserved: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.supplies: dict[int, list[Supply]] = {}
        self.ledgers: dict[Resource, Ledger] = {}
        self.day_ends: dict[tuple[Resource, int], int] = {}
        """By pool and the number of a demand on it at the end of the day, the resource that stands for that."""
        self.not_yet: dict[int, list[tuple[int, int]]] = {}
        """By pool, the units that cannot be there yet. Like `assumed`, it changes as more trains are stated."""
        self.assumed: dict[int, list[Assumed]] = {}
        self.known_holds: dict[tuple[Claim, ...], tuple[Hold, ...]] = {}

    def number_of(self, on: Resource | Lane) -> int:
        if on not in self.numbers:
            number, rule = len(self.resources), self.declared.owners[on]
            self.numbers[on] = number
            if isinstance(on, Resource):
                self.resources.append(CompiledResource(on.name, rule, max(0, on.capacity), number, False))
            elif on.side is None:
                self.resources.append(CompiledResource(on.name, rule, 1, number, True))
            else:
                self.numbers[Lane(on.name, not on.side)] = number + 1
                self.resources += [
                    CompiledResource(on.name, rule, 1, number + 1, False),
                    CompiledResource(on.name, rule, 1, number, False),
                ]
        return self.numbers[on]

    def holds(self, claims: tuple[Claim, ...]) -> tuple[Hold, ...]:
        if (holds := self.known_holds.get(claims)) is None:
            holds = self.known_holds[claims] = tuple(
                Hold(claim.kind, self.number_of(claim.on), claim.length // self.units.tick)
                for claim in claims
            )
        return holds

    def fitted(self, number: int) -> list[Entry]:
        """A resource's reserved entries from now on. Where they overfill it, that is nobody's fault: trim them."""
        resource = self.resources[number]
        periods = (*self.reserved.get(number, ()), *self.not_yet.get(number, ()))
        waiting = [(max(start, self.now), end) for start, end in periods if end > max(start, self.now)]
        if resource.rival != number or len(waiting) <= resource.capacity:
            return [Entry(start, end, NOBODY) for start, end in sorted(waiting)]
        heapq.heapify(waiting)
        entries: list[Entry] = []
        ends: list[int] = []
        while waiting and resource.capacity:
            start, end = heapq.heappop(waiting)
            while ends and ends[0] <= start:
                heapq.heappop(ends)
            if start < end and len(ends) < resource.capacity:
                entries.append(Entry(start, end, NOBODY))
                heapq.heappush(ends, end)
            elif start < end:
                heapq.heappush(waiting, (ends[0], end))
        return entries
