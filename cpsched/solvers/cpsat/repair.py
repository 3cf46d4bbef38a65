"""Moving the few trains that a raw rule needs moved, and then finding room for them one by one.

A *relaxed* train is one that a model may move as if it were alone on the line. Such trains show cheaply how far a
rule's demands spread. One that has moved keeps its new times for the raw rules, but holds no resource
until its turn comes to be placed among the others. So the raw rules hold throughout, and no model is large.
"""

import math
from collections.abc import Mapping
from typing import Any

from cpsched.formulation.network import Graph, Path, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import cost_of
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.outline import Windows
from cpsched.solvers.cpsat.raw import RawView
from cpsched.solvers.cpsat.running import Paths, merged, run, state_raw_rules
from cpsched.solvers.cpsat.train_model import TrainModel
from cpsched.solvers.cpsat.windows import windows_around
from cpsched.solvers.planned_order import in_order_of
from cpsched.solvers.search.state import Search


def repair(search: Search, schedule: Schedule, trains: set[int]) -> Schedule | None:
    """A schedule near this one in which these trains obey the raw rules, if one is found."""
    state = _Repair(search, schedule)
    if not state.loosen(trains):
        return None
    began = search.budget.spent
    for turn in range(1, state.parameters.turns_a_train * len(schedule)):
        if not state.waiting:
            return state.schedule
        # Placing a train may displace another, so allow for two turns each.
        state.hurry = search.budget.left < 2 * len(state.waiting) * (search.budget.spent - began) / turn
        if search.stopped or not state.place(min(state.waiting, key=state.first_change)):
            break
    return None


def rough_repair(search: Search, schedule: Schedule, trains: set[int]) -> Schedule | None:
    """The same in far less time, with each train waiting its turn. That may break the raw rules further on."""
    state = _Repair(search, schedule)
    return in_order_of(search.network, state.schedule) if state.loosen(trains) else None


class _Repair:
    def __init__(self, search: Search, schedule: Schedule) -> None:
        self.search, self.network, self.graphs = search, search.network, search.network.graphs
        self.schedule, self.parameters = schedule, search.parameters.raw_rules
        self.placed = list(schedule)
        """Where each train last had room."""
        self.waiting: set[int] = set()
        self.occupancy = Occupancy(self.network, schedule)
        self.widely = False
        """Whether every train that the raw rules ask about counts as tied. It is the last resort."""
        self.hurry = False
        """Whether any room will do, since half a repair is worth nothing."""

    def loosen(self, trains: set[int]) -> bool:
        """Satisfy the raw rules with relaxed trains alone. At first they may only be delayed, as most rules need."""
        relaxed, followed = self.tied(trains), set(trains)
        # A wait may pay only if it is passed on to the end of a chain.
        while len(relaxed) < self.parameters.few_relaxed and (newest := relaxed - followed):
            relaxed, followed = relaxed | self.tied(newest), followed | newest
        everyone = set(range(len(self.graphs)))
        for unbound, widely in ((set(), False), (trains, False), (trains, True), (everyone, True)):
            if widely and not self.widely:
                self.widely, followed = True, set(relaxed)
                if (more := self.tied(relaxed)) == relaxed:
                    continue
                relaxed = more
            while not self.search.stopped:
                windows = {
                    t: self.windows(t, self.parameters.relaxed_minutes, freely=t in unbound) for t in relaxed
                }
                paths = self.solve({}, windows, self.schedule, self.parameters.effort)
                # A train that had to move might do better if those tied to it could move too.
                newest = (relaxed if paths is None else self.moved(paths)) - followed
                followed |= newest
                if newest and (more := self.tied(newest) - relaxed):
                    relaxed |= more
                elif paths is None:
                    break
                else:
                    self.take(paths, set())
                    return True
        return False

    def place(self, train: int) -> bool:
        """Find a train room. Failing that, let it run later, move those in its way, and follow more ties."""
        if not (in_the_way := self.in_the_way(train)):
            self.take({train: self.schedule[train]}, {train})
            return True
        tied, free = {train}, {train}
        for attempt, minutes in enumerate(self.parameters.reach_minutes):
            self.widely = attempt > 1
            tied = self.tied(tied | free)
            real = {t: self.windows(t, minutes, freely=attempt > 1) for t in free}
            relaxed = {t: self.windows(t, self.parameters.relaxed_minutes) for t in tied - free}
            if (paths := self.solve(real, relaxed, self.schedule, self.parameters.effort)) is not None:
                self.take(*self.shuffled(paths, real, relaxed, in_the_way[: self.parameters.shuffle_trains]))
                return True
            free |= {other for own in free for other in self.in_the_way(own)}
        return False

    def shuffled(
        self,
        paths: Paths,
        moving: Mapping[int, Windows],
        relaxed: Mapping[int, Windows],
        neighbours: list[int],
    ) -> tuple[Paths, set[int]]:
        """The first gap that fits may be far off, where a few minutes from its neighbours would make one."""
        found = merged(self.schedule, paths)
        cost = cost_of(self.network, found)
        if cost - cost_of(self.network, self.schedule) <= self.parameters.small_loss * cost or self.hurry:
            return paths, set(moving)
        reach = self.parameters.shuffle_minutes * 60 // self.network.tick
        staying = set(neighbours) - self.moved(paths)
        near = {t: windows_around(self.graphs[t], found[t], reach, reach) for t in staying} | dict(moving)
        better = self.solve(
            near, {t: relaxed[t] for t in relaxed if t not in near}, found, self.parameters.shuffle_effort
        )
        return (paths, set(moving)) if better is None else (better, set(near))

    def moved(self, paths: Paths) -> set[int]:
        graphs, before = self.graphs, self.schedule
        return {t for t, path in paths.items() if _times(graphs[t], path) != _times(graphs[t], before[t])}

    def take(self, paths: Paths, real: set[int]) -> None:
        displaced = self.moved(paths) - real
        for train in displaced:
            self.occupancy.replace(train, None)
        for train in real:
            self.placed[train] = paths[train]
            self.occupancy.replace(train, paths[train])
        self.waiting = (self.waiting | displaced) - real
        self.schedule = merged(self.schedule, {train: paths[train] for train in real | displaced})

    def first_change(self, train: int) -> tuple[int, int]:
        old, new = self.placed[train].times, self.schedule[train].times
        return next((time for time, was in zip(new, old, strict=False) if time != was), 0), train

    def in_the_way(self, train: int) -> list[int]:
        """The placed trains that a train's path conflicts with, the earliest first."""
        path = self.schedule[train]
        resources = {hold.resource for holds, _, _ in self.graphs[train].holding(path) for hold in holds}
        resources |= {self.network.resources[resource].rival for resource in resources}
        self.occupancy.replace(train, path)
        conflicts = sorted(self.occupancy.conflicts(sorted(resources)), key=lambda conflict: conflict.time)
        self.occupancy.replace(train, None if train in self.waiting else path)
        # The train itself stands for a conflict with what no train can change.
        return list(dict.fromkeys(other for conflict in conflicts for other in conflict.trains))

    def windows(self, train: int, minutes: int, *, freely: bool = False) -> Windows:
        """From where the train last had room to some minutes after where it is; `freely`, on any route too."""
        graph, path, reach = self.graphs[train], self.schedule[train], minutes * 60 // self.network.tick
        if freely:
            return windows_around(graph, path, reach, reach, reroute=True)
        placed = _times(graph, self.placed[train])
        return {i: (min(time, placed.get(i, time)), time + reach) for i, time in _times(graph, path).items()}

    def tied(self, trains: set[int]) -> set[int]:
        """These trains, and those still running that the raw rules ask about together with them."""
        relaxed = {train: self.windows(train, self.parameters.reach_minutes[0]) for train in trains}
        _, groups = self.model({}, relaxed, self.schedule)
        if not self.widely:
            latest = (list(dict.fromkeys(reversed(group)))[: self.parameters.largest_tie] for group in groups)
            groups = [group for group in latest if not trains.isdisjoint(group)]
        asked = set().union(*groups)
        return trains | {train for train in asked if self.graphs[train].arcs}

    def solve(
        self, real: Mapping[int, Windows], relaxed: Mapping[int, Windows], hint: Schedule, effort: float
    ) -> Paths | None:
        if self.search.stopped:
            return None
        model, _ = self.model(real, relaxed, hint)
        # Over windows this wide, presolve takes up to ten times as long as the search that it would spare.
        parameters: dict[str, Any] = {"max_deterministic_time": effort, "cp_model_presolve": False}
        # Relaxed trains alone are nearly a linear program, which its full relaxation proves at once.
        return run(model, self.search, math.inf, linearization_level=1 if real else 2, **parameters).paths

    def model(
        self, real: Mapping[int, Windows], relaxed: Mapping[int, Windows], hint: Schedule
    ) -> tuple[Model, list[list[int]]]:
        model = Model(self.network, real, hint, self.occupancy)
        for train, windows in sorted(relaxed.items()):
            graph = self.graphs[train]
            # Added after the resources are stated, it holds none of them.
            relaxed_train = model.trains[train] = TrainModel(
                model.variables, train, graph, windows, hint[train]
            )
            # It must not drift for nothing, or for a gain that other trains would deny it.
            for index, time in _times(graph, self.placed[train]).items():
                slope = graph.points[index].cost(time + 1) - graph.points[index].cost(time)
                if slope <= 0 and index in relaxed_train.times:
                    model.variables.charge(
                        1 - slope, model.variables.excess(relaxed_train.times[index].plus(-time))
                    )
        return model, state_raw_rules(RawView(model, hint), self.search.rules, self.search.raw)


def _times(graph: Graph, path: Path) -> dict[int, int]:
    """The time at each point of a path."""
    return {node >> 1: time for node, time in zip(graph.nodes(path), path.times, strict=True)}
