"""Large neighbourhood search in slots: the trains that are turned at about one time choose again, all at once.

On a full line, to turn one train elsewhere takes a unit and a track from the next. No move of a few trains does that.
"""

import random
import time
from statistics import median_low

import attrs

from cpsched.formulation.network import NEVER, Graph, Path, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import cost_of
from cpsched.formulation.terms import Kind
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.journeys import can_turn, turns_at
from cpsched.solvers.starts.packing import Packing
from cpsched.solvers.starts.slots import Step, Unrolling, chosen_paths, ready_times, steps_along


class SlotSearch:
    def __init__(self, search: Search, seed: str) -> None:
        self._search, self._network, self._random = search, search.network, random.Random(seed)
        self._others = Occupancy(self._network)
        graphs = dict(enumerate(self._network.graphs))
        self._turnable = {train for train, graph in graphs.items() if can_turn(graph)}
        self._due = {train: _due(graph) for train, graph in graphs.items() if graph.arcs}

    def improve(self) -> None:
        search = self._search
        while (incumbent := search.found.incumbent) and not search.stopped:
            if found := self.step(incumbent):
                search.offer(found)
            search.budget.count_iteration()

    def step(self, schedule: Schedule) -> Schedule | None:
        network, search = self._network, self._search
        if not (free := self._choose(schedule)):
            return None
        self._others.update([None if train in free else path for train, path in enumerate(schedule)])
        deadline = time.monotonic() + search.budget.seconds_left
        steps = self._steps({train: schedule[train] for train in free})
        if (paths := chosen_paths(Packing(network, self._others), steps, search.stop, deadline)) is None:
            return None
        found = tuple(paths.get(train, path) for train, path in enumerate(schedule))
        self._others.update(found)
        held = {h.resource for t in paths for holds, *_ in network.graphs[t].holding(paths[t]) for h in holds}
        held |= {network.resources[resource].rival for resource in held}
        if next(self._others.conflicts(held), None) or cost_of(network, found) > cost_of(network, schedule):
            return None
        return found

    def _choose(self, schedule: Schedule) -> list[int]:
        """Those that are dear or could be turned, and are due nearest to one that is dear."""
        graphs, due = self._network.graphs, self._due
        dear = {train: excess for train in due if (excess := schedule[train].cost - graphs[train].floor) > 0}
        if not dear:
            return []
        [middle] = self._random.choices(list(dear), list(dear.values()))
        nearest = sorted({*dear, *self._turnable}, key=lambda train: (abs(due[train] - due[middle]), train))
        return nearest[: self._random.randint(*self._search.parameters.slots.group)]

    def _steps(self, paths: dict[int, Path]) -> dict[int, list[Step]]:
        """Each train may keep its path. In half the steps, a leg may also wait for the next unit."""
        network, tuning = self._network, self._search.parameters.slots
        tuning = attrs.evolve(tuning, spread=0, places=self._random.randint(*tuning.group_places))

        def unrolled(ready: dict[int, list[int]]) -> dict[int, list[Step]]:
            found = {
                train: Unrolling(network, network.graphs[train], tuning, ready).steps() for train in paths
            }
            return {t: list(dict.fromkeys([*own, *steps_along(paths[t])])) for t, own in found.items()}

        steps = unrolled({})
        if self._random.random() < 0.5:
            return steps
        moves = [step for own in steps.values() for step in own]
        ready = ready_times(moves)
        for pool in {
            hold.resource for step in moves for hold in step.arc.holds if hold.kind is Kind.SINCE_START
        }:
            brought = (entry.end for entry in self._others.entries(pool) if entry.end < NEVER)
            ready[pool] = sorted({*ready.get(pool, ()), *brought})
        return unrolled(ready)


def _due(graph: Graph) -> int:
    """When the train is at the closure, or else when it can first be moved."""
    turns = [point.aim for point in graph.points if turns_at(graph, point)]
    return median_low(turns or [graph.points[graph.arcs[0].tail >> 1].aim])
