"""Choosing trains that are worth rescheduling together."""

import random
from collections.abc import Sequence

from cpsched.formulation.network import NOBODY, Network, Schedule
from cpsched.formulation.occupancy import Occupancy


class Neighbours:
    def __init__(self, network: Network, seed: str) -> None:
        self._network = network
        self.random = random.Random(seed)
        self.occupancy = Occupancy(network)
        """The resources, as the schedule that was last asked about fills them."""

    def choose(self, schedule: Schedule, count: int, further: Sequence[float] = ()) -> set[int]:
        """A train that costs more than it would alone, and those next to it on the resources that it holds.

        `further` is what each train costs beyond its path.
        """
        graphs = self._network.graphs
        self.occupancy.update(schedule)
        costs = [path.cost - graph.floor for graph, path in zip(graphs, schedule, strict=True)]
        for train, cost in enumerate(further):
            costs[train] += int(cost)
        weights = [
            cost**0.5 + 1e-6 if graph.arcs else 1e-12 for cost, graph in zip(costs, graphs, strict=True)
        ]
        chosen = self.random.choices(range(len(graphs)), weights)
        for _ in range(8):
            train = self.random.choice(chosen)
            path = schedule[train]
            moves = list(zip(path.arcs, path.times, strict=False)) or [
                (a, a.start_low) for a in graphs[train].arcs
            ]
            places = [(hold.resource, time) for arc, time in moves for hold in arc.holds]
            if len(chosen) >= count or not places:
                break
            resource, time = self.random.choice(places)
            entries = self.occupancy.entries(resource)
            if (rival := self._network.resources[resource].rival) != resource:
                entries += self.occupancy.entries(rival)
            for entry in sorted(entries, key=lambda entry: (abs(entry.start - time), entry.train)):
                if len(chosen) < count and entry.train != NOBODY and entry.train not in chosen:
                    if graphs[entry.train].arcs:
                        chosen.append(entry.train)
        return set(chosen)
