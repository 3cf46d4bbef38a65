"""The augmented Lagrangian: trains move one at a time, paying the multipliers and for each conflict.

They keep their order within segments throughout, so when no resource is overfull the paths are a timetable.
"""

import numpy as np

from cpsched.solvers.planned_order import in_order_of

from .constraint_pool import ConstraintPool
from .conversion import Converter, differing
from .kernels import layout as k
from .kernels.layout import Floats, Ints
from .kernels.relaxed import count_loads, relax
from .kernels.repair import adopt
from .local_search import LocalSearch
from .memory import sparse_zeros

_SMOOTHING_MINUTES = 5


class Augmented:
    def __init__(self, local_search: LocalSearch) -> None:
        self.local_search, packed = local_search, local_search.packed
        trains = packed.grid.trains.copy()
        trains[:, k.REPEATS] = 0  # A train in its own way is one more conflict to pay for.
        self._grid, self._solution = packed.grid._replace(trains=trains), packed.new_solution()
        self._converter, self._unused = Converter(packed), np.zeros(len(trains))
        self.pool = ConstraintPool(packed, opposing=True)
        self.prices = self.pool.prices._replace(
            rho=np.zeros(packed.columns), weights=sparse_zeros(self.pool.prices.load.shape)
        )
        self.prices.priced[:] = [not (resource.ordered or resource.price) for resource in packed.resources]
        self.paths = self._solution.paths
        self._weighted: Ints = np.zeros(0, np.int64)

    def start(self, warm: ConstraintPool | None) -> None:
        """Begin from the working solution, with the multipliers of this pool or with none."""
        source = self.local_search.solution.paths
        moved = differing(source, self.paths)
        count_loads(self._grid, self.paths, moved, self.prices, False)
        adopt(self._grid, self._solution, self.local_search.scratch, moved, source)
        count_loads(self._grid, self.paths, moved, self.prices, True)
        self.pool.clear()
        if warm:
            cells = warm.cells  # Another thread may be adding to them.
            cells = cells[self._grid.resources[cells // self.prices.load.shape[1], k.PRICE] == 0]
            multipliers = warm.prices.multipliers.ravel()[cells]
            self.pool.add(cells[multipliers > 0])
            self.pool.multipliers = multipliers[multipliers > 0]

    def weight_penalties(self, unit: float) -> None:
        """Make conflicts dearer where multipliers are high: by rho for each `unit` of their mean nearby.

        Resolving a conflict at a bottleneck costs a whole journey's delay, and elsewhere next to nothing. With
        one rho for both, the bottleneck would still be in disorder when all else had settled round it.
        """
        packed = self.local_search.packed
        reach = _SMOOTHING_MINUTES * packed.minute // packed.grid.stride
        weights, cells = self.prices.weights.ravel(), self.pool.cells
        weights[self._weighted] = 0
        columns = cells[:, None] % packed.columns + np.arange(-reach, reach + 1)
        inside = (columns >= 0) & (columns < packed.columns)
        self._weighted = (cells[:, None] // packed.columns * packed.columns + columns)[inside]
        shares = np.broadcast_to(self.pool.multipliers[:, None] / ((2 * reach + 1) * unit), columns.shape)
        np.add.at(weights, self._weighted, shares[inside])

    def iterate(self, trains: Ints, rho: float | Floats, step: float = 1) -> float:
        """Move each train once, and the multipliers by `step` × rho. Gives the primal residual."""
        prices, pool, local_search = self.prices, self.pool, self.local_search
        prices.rho[:] = rho
        relax(
            self._grid,
            prices,
            self._solution,
            local_search.scratch,
            local_search.random.permutation(trains),
            self._unused,
        )
        excess = pool.excess()
        penalty = prices.rho[pool.cells % len(prices.rho)] * (1 + prices.weights.ravel()[pool.cells])
        pool.multipliers += step * penalty * excess
        return float(np.maximum(excess, 0).sum()) if pool.breaches else 0

    def hand_over(self) -> bool:
        """Make the paths the working solution. A train that still conflicts takes its best free path, or
        failing that all wait in their order.
        """
        if not self.pool.breaches and self._grid.stride == 1:
            self.local_search.take(self.paths)
            return True
        if self.local_search.take_where_free(self.paths):
            return True
        schedule = in_order_of(self.local_search.packed.network, self._converter.to_schedule(self.paths))
        if schedule is not None:
            self.local_search.take_schedule(schedule)
        return schedule is not None
