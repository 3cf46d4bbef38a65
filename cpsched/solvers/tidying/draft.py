"""A schedule that takes any change which costs no more and makes no conflict."""

import math
import time
from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from cpsched.formulation.network import Entry, Network, Path, Schedule
from cpsched.formulation.occupancy import Occupancy


class Draft:
    def __init__(self, network: Network, schedule: Schedule, until: float = math.inf) -> None:
        self.network, self.schedule, self._until = network, schedule, until

    @property
    def is_overdue(self) -> bool:
        return time.monotonic() > self._until

    @property
    def occupancy(self) -> Occupancy:
        self._occupancy.update(self.schedule)
        return self._occupancy

    @cached_property
    def _occupancy(self) -> Occupancy:
        return Occupancy(self.network)

    def gain(self, paths: Mapping[int, Path]) -> int:
        """What these trains would themselves save on these paths."""
        return sum(self.schedule[train].cost - path.cost for train, path in paths.items())

    def take(self, paths: Mapping[int, Path]) -> bool:
        """Put trains on other paths, unless that costs more or makes a conflict."""
        network, gain = self.network, self.gain(paths)
        difference: Counter[tuple[int, int, int]] = Counter()
        for train, path in paths.items():
            difference.update((resource, *entry[:2]) for resource, entry in self.entries(train, path))
            difference.subtract((resource, *entry[:2]) for resource, entry in self.entries(train))
        changed = {resource for (resource, _, _), count in difference.items() if count}
        changed |= {network.resources[resource].rival for resource in changed}
        tried = tuple([paths.get(train, path) for train, path in enumerate(self.schedule)])
        gain += self.occupancy.penalty(changed)
        self._occupancy.update(tried)
        if gain < self._occupancy.penalty(changed) or next(self._occupancy.conflicts(changed), None):
            return False
        self.schedule = tried
        return True

    def entries(self, train: int, path: Path | None = None) -> list[tuple[int, Entry]]:
        """Each resource that a train holds on a path, by default its present one, and when."""
        return [
            (hold.resource, Entry(*hold.over(start, end), train))
            for holds, start, end in self.network.graphs[train].holding(path or self.schedule[train])
            for hold in holds
        ]
