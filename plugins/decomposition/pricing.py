"""The Lagrangian relaxation, and subgradient steps towards its best bound.

Conflicts are allowed, at a price for each resource and moment. Order and opposing moves are relaxed for nothing.
"""

import math

import numpy as np

from cpsched.solvers.search import Search
from cpsched.solvers.starts import as_announced

from .constraint_pool import ConstraintPool
from .kernels.layout import ANY_COST
from .kernels.relaxed import count_loads, relax
from .packing import Packed

_AVERAGING = 0.1
_FIRST_FACTOR, _LAST_FACTOR = 0.1, 1e-4
_PATIENCE, _DECAY = 20, 0.7
_OVERSHOOT = 0.1
"""A bound this far below the best, as a share of the way to the target, sends the multipliers back."""


class Pricing:
    """`omega` asks for the steps omega / (n + 1), in place of Polyak's."""

    def __init__(self, search: Search, packed: Packed, omega: float | None = None) -> None:
        self.search, self.packed, self.pool = search, packed, ConstraintPool(packed)
        self._solution, self._scratch = packed.new_solution(), packed.new_scratch()
        self.paths = self._solution.paths
        """The relaxed timetable, on the coarse grid."""
        self._start_from_the_plan()
        self.values = self.paths.cost.copy()
        """A lower bound on each train's priced cost."""
        self.best = -math.inf
        self.steps = 0
        self._omega = omega
        self._factor, self._stalled = _FIRST_FACTOR, 0
        self._direction = self._at_best = np.zeros(0)

    def _start_from_the_plan(self) -> None:
        """A train that could not be cheaper needs no search, and no table, until some price touches it."""
        packed, graphs = self.packed, self.packed.network.graphs
        punctual = [
            (t, p)
            for t, p in enumerate(as_announced(packed.network))
            if p and p.arcs and p.cost <= graphs[t].floor
        ]
        for train, path in punctual:
            packed.write(self.paths, train, path)
        self.paths.times[:] //= packed.grid.stride
        count_loads(
            packed.coarse,
            self.paths,
            np.array([train for train, _ in punctual], np.int64),
            self.pool.prices,
            True,
        )

    @property
    def settled(self) -> bool:
        """Whether further steps would be too short to matter."""
        return self._factor < _LAST_FACTOR

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            if self.settled or (self.steps and self.search.cut_off):
                return
            self._step()

    def _step(self) -> None:
        search, pool = self.search, self.pool
        relax(self.packed.coarse, pool.prices, self._solution, self._scratch, self.packed.live, self.values)
        bound = float(self.values.sum() - (pool.multipliers * pool.room).sum())
        if bound >= ANY_COST:  # Some train has no path at all, which is for CP-SAT to explain.
            self._factor = 0
            return
        # Costs are whole numbers. The margin is for rounding in the sums.
        search.prove(math.ceil(bound - 1e-4 - 1e-9 * abs(bound)))
        self._stalled = 0 if bound > self.best + 1e-6 * abs(bound) else self._stalled + 1
        if bound > self.best:
            self.best, self._at_best = bound, pool.multipliers
        if self._stalled >= _PATIENCE:
            self._factor, self._stalled = self._factor * _DECAY, 0
        excess = pool.excess()
        multipliers = pool.multipliers
        if self._omega is not None:
            change = self._omega * search.network.scale / (self.steps + 1) * excess
        else:
            before = np.pad(self._direction, (0, len(excess) - len(self._direction)))
            self._direction = _AVERAGING * excess + (1 - _AVERAGING) * before
            # A poor first timetable is no target: aim at most so far above the bound.
            target = min(search.incumbent_cost, 1.6 * self.best + 10 * self.packed.minute_cost)
            if self.best - bound > _OVERSHOOT * max(target - self.best, self.packed.minute_cost):
                self._factor, self._stalled, bound = self._factor / 2, 0, self.best
                pool.multipliers = multipliers = np.pad(self._at_best, (0, len(excess) - len(self._at_best)))
            direction = pool.feasible_direction(self._direction)
            norm = max(float((direction * direction).sum()), _AVERAGING**2)
            change = self._factor * (target - bound) / norm * direction
        pool.multipliers = multipliers + change
        self.steps += 1
