"""One thread's working solution, and the moves that improve it."""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from cpsched.solving import NetworkRun, Schedule, as_announced, penalty

from .compiling import compile_kernels
from .conversion import Converter, copy_paths, differing
from .crossover import best_closure
from .grids import fine_around
from .kernels import layout as k
from .kernels.anneal import anneal
from .kernels.layout import Floats, Ints, Paths, Prices
from .kernels.repair import adopt, obstacles, rebuild
from .packing import Packed


def pack(run: NetworkRun) -> Packed:
    if packed := run.cache.get(Packed):
        return cast(Packed, packed)
    compile_kernels(run.announce, partial(run.budget.off_the_clock, since=time.monotonic()))
    network = run.network
    problem = network.problem
    delays = [delay.earliest - delay.planned for own in problem.delays.values() for delay in own]
    seconds = max([problem.end - problem.now, *delays]) + run.parameters.subgradient.margin
    packed = run.cache[Packed] = Packed(network, seconds // network.tick, parameters=run.parameters)
    return packed


def _cost_of(paths: Paths) -> float:
    return float(paths.cost.sum() + paths.penalty[0])


class LocalSearch:
    def __init__(self, run: NetworkRun, packed: Packed, seed: int = 0) -> None:
        self.run, self.packed, self.grid = run, packed, packed.grid
        self.solution, self.scratch = packed.new_solution(), packed.new_scratch()
        self.random = np.random.default_rng([run.seed % 2**63, seed])
        self.parameters = run.parameters.annealing
        self._spare = packed.new_paths()
        self._nowhere, self._no_prices = packed.new_paths(), packed.no_prices()
        self._converter = Converter(packed)

    @property
    def cost(self) -> float:
        return _cost_of(self.solution.paths)

    def keep_to_the_confines(self) -> bool:
        """From now on, if the run has any. True if that is a change."""
        if self.is_confined or (confines := self.run.confines()) is None:
            return False
        self.grid = self.packed.confined(confines)
        return True

    @property
    def is_confined(self) -> bool:
        return self.grid is not self.packed.grid

    def take(self, paths: Paths) -> None:
        """Make the solution these paths."""
        adopt(self.grid, self.solution, self.scratch, differing(paths, self.solution.paths), paths)

    def take_where_free(self, wishes: Paths) -> bool:
        """Move the trains to these paths, the earliest first. One whose path is taken gets its best free one."""
        moved, guides = differing(wishes, self.solution.paths), self.snapshot()
        order = moved[
            np.argsort(np.where(wishes.length[moved] > 0, wishes.times[moved, 0], k.UNUSED), kind="stable")
        ]
        return rebuild(self.grid, self._no_prices, 0.0, self.solution, self.scratch, order, wishes, guides)

    def confine(self, schedule: Schedule) -> bool:
        """Take the schedule, with new paths for the trains that stray. False if some still do."""
        self.take_schedule(schedule)
        strays = np.array(sorted(self.run.strays(schedule), key=lambda t: schedule[t].times[:1]), np.int64)
        guides, prices = self.snapshot(), self._no_prices
        if not rebuild(self.grid, prices, 0.0, self.solution, self.scratch, strays, self._nowhere, guides):
            self.take(guides)
            return False
        self.descend(self.packed.live)
        return not self.run.strays(self.schedule())

    def cross(self, other: Paths) -> None:
        """Take from another solution the parts in which it is better. The result is no dearer than either."""
        own = self.solution.paths
        trains = differing(other, own)
        needs = np.zeros((len(trains), len(trains)), np.int64)
        obstacles(self.grid, self.solution, self.scratch, trains, other, needs)
        chosen = trains[best_closure(np.rint(own.cost - other.cost)[trains].astype(np.int64), needs)]
        better = other if _cost_of(other) < self.cost else self.snapshot()
        if 0 < len(chosen) < len(trains):
            wishes = self.snapshot()
            for name in ("length", "arcs", "times", "cost"):
                getattr(wishes, name)[chosen] = getattr(other, name)[chosen]
            # Paths that each fit may together overfill a station.
            if self.take_where_free(wishes) and self.cost <= _cost_of(better):
                return
        self.take(better)

    def cross_schedule(self, schedule: Schedule) -> None:
        other = self._converter.from_schedule(schedule)
        other.penalty[0] = penalty(self.packed.network, schedule)
        self.cross(other)

    def take_schedule(self, schedule: Schedule) -> None:
        self.take(self._converter.from_schedule(schedule))

    def schedule(self, paths: Paths | None = None) -> Schedule:
        return self._converter.to_schedule(self.solution.paths if paths is None else paths)

    def offer(self) -> bool:
        return self.cost < self.run.incumbent_cost and self.run.offer_schedule(self.schedule())

    def repair(self, order: Ints, prices: Prices, share: float, relaxed: Paths, *, follow: bool) -> bool:
        """Place the trains in this order, then let each improve. With `follow`, on its relaxed path if free."""
        if self.grid.stride > 1:  # Relaxed paths are then in other units.
            relaxed = self._nowhere
        incumbent = self.run.incumbent
        guides = self._converter.from_schedule(incumbent) if incumbent else relaxed
        wishes = relaxed if follow else self._nowhere
        if not rebuild(self.grid, prices, share, self.solution, self.scratch, order, wishes, guides):
            return False
        self.descend(order)
        return True

    def repair_in_time_order(self, trains: Ints, prices: Prices, share: float) -> bool:
        """As the trains are due, roughly. One placed before a train that it waits for would leave that no time."""
        nodes = self.grid.nodes
        due = nodes[np.minimum(self.grid.trains[trains, k.FIRST_NODE], len(nodes) - 1), k.PLANNED]
        order = trains[np.argsort(due + self.random.uniform(0, 30 * self.packed.minute, len(due)))]
        return self.repair(order, prices, share, self._nowhere, follow=False)

    def punctual_first(self, schedule: Schedule) -> bool:
        """From this schedule, each train that can runs as announced, and the others take the paths that are left.

        On a line that is planned full, a queue that keeps its order would last all day.
        """
        self.take_schedule(schedule)
        graphs, guides, wishes = self.packed.network.graphs, self.snapshot(), self.packed.new_paths()
        announced, ranks = as_announced(self.packed.network), []
        for train in self.packed.live.tolist():
            if (path := announced[train]) is None:
                turn = 1 if graphs[train].cancel_cost is None else 2
            elif path.cost < schedule[train].cost:
                turn = 0
                self.packed.write(wishes, train, path)
            else:
                continue
            ranks.append((turn, schedule[train].times[:1], train))
        order = np.array([rank[-1] for rank in sorted(ranks)], np.int64)
        return rebuild(self.grid, self._no_prices, 0.0, self.solution, self.scratch, order, wishes, guides)

    def descend(self, order: Ints, grid: k.Grid | None = None) -> None:
        """Move each train to its best free path, until none gains much."""
        for _ in range(20):
            before = self.cost
            self._moves(grid or self.grid, self._no_prices, order, self.solution.paths, 1, 0.0)
            if self.cost > before - max(0.5, 1e-3 * before):
                return

    def anneal(self, prices: Prices, moves: int, heat: float, among: Ints | None = None) -> None:
        """Anneal from `heat` minutes of a typical train's delay, and end no dearer than the best that was met."""
        packed, best = self.packed, self.snapshot()
        trains = packed.live if among is None else among
        batches = -(-moves // self.parameters.batch) if len(trains) else 0
        for done in self.progress(batches):
            weights = np.sqrt(self.excess()[trains]) + 1e-9
            seeds = self.random.choice(trains, min(moves, self.parameters.batch), p=weights / weights.sum())
            temperature = packed.minute_cost * heat * 0.1**done
            self._moves(self.grid, prices, seeds, best, self.parameters.most_trains, temperature)
        self.cross(best)

    def progress(self, steps: int, until: float = 1) -> Iterator[float]:
        """The share that is done before each step. On a large problem the clock runs faster than the count."""
        run, began = self.run, time.monotonic()
        seconds = (
            math.inf
            if run.budget.repeatable
            else max(self.parameters.least_seconds, self.parameters.most_share * run.budget.seconds)
        )
        for step in range(math.ceil(steps * until)):
            if (done := max(step / steps, (time.monotonic() - began) / seconds)) >= until or run.cut_off:
                return
            yield done

    def _moves(
        self, grid: k.Grid, prices: Prices, seeds: Ints, best: Paths, most: int, temperature: float
    ) -> None:
        state, minute = self.random.integers(2**62, size=1), self.packed.minute
        anneal(
            grid,
            prices,
            self.solution,
            self.scratch,
            seeds,
            self._spare,
            best,
            most,
            temperature,
            minute,
            state,
        )

    def excess(self) -> Floats:
        """What each train costs above what it would alone, with its share of the soft capacities' penalty."""
        excess: Floats = np.maximum(0, self.solution.paths.cost - self.grid.trains[:, k.FLOOR])
        if self.solution.paths.penalty[0]:
            holders = self.packed.network.soft_holders
            for resource in np.flatnonzero(self.solution.beyond).tolist():
                excess[list(holders[resource])] += self.grid.resources[resource, k.PRICE] / len(
                    holders[resource]
                )
        return excess

    @property
    def delayed(self) -> int:
        """How many trains cost more than they would alone."""
        return int(np.count_nonzero(self.excess()))

    def refine(self) -> None:
        """Where a stride is several ticks, make the times exact to the tick."""
        for _ in range(12 if self.grid.stride > 1 else 0):
            before, delayed = self.cost, self.packed.live[self.excess()[self.packed.live] > 0]
            self.descend(
                delayed[np.argsort(self.solution.paths.times[delayed, 0], kind="stable")],
                fine_around(self.grid, self.packed.limits, self.solution.paths),
            )
            if self.cost > before - 2e-4 * before or self.run.cut_off:
                return

    def finish(self) -> None:
        """Make the best timetable exact, and as near the plan as its cost allows."""
        for schedule in self.run.finalists():
            self.take_schedule(schedule)
            for _ in range(2):
                self.descend(self.packed.live)
            self.refine()
            self.run.offer_schedule(self.schedule(), polished=True)

    def snapshot(self) -> Paths:
        paths = self.packed.new_paths()
        copy_paths(self.solution.paths, paths)
        return paths
