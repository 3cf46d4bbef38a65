"""The augmented Lagrangian: trains move one at a time, paying the multipliers and for each conflict.

They keep their order within segments throughout, so when no resource is overfull the paths are a timetable.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from cpsched.solving import Schedule, in_order_of

from .constraint_pool import ConstraintPool
from .conversion import Converter, differing
from .kernels import layout as k
from .kernels.layout import Floats, Ints, Paths
from .kernels.relaxed import count_loads, relax
from .kernels.repair import adopt
from .local_search import LocalSearch
from .memory import sparse_zeros


class Augmented:
    def __init__(self, local_search: LocalSearch) -> None:
        self.local_search, packed = local_search, local_search.packed
        trains = local_search.grid.trains.copy()
        trains[:, k.REPEATS] = 0  # A train in its own way is one more conflict to pay for.
        # Paid as it stands, a price of last resort would be a wall, and no two trains could change places.
        self._firm = np.flatnonzero([resource.last_resort for resource in packed.resources])
        resources = packed.grid.resources.copy()
        resources[self._firm, k.PRICE] = 0
        self._grid = local_search.grid._replace(trains=trains, resources=resources)
        self._solution = packed.new_solution()
        self._converter, self._unused = Converter(packed), np.zeros(len(trains))
        self.pool = ConstraintPool(packed, resources, opposing=True)
        self.prices = self.pool.prices._replace(
            rho=np.zeros(packed.columns), weights=sparse_zeros(self.pool.prices.load.shape)
        )
        self.prices.priced[:] = [not own.ordered for own in packed.resources] & (resources[:, k.PRICE] == 0)
        self.paths = self._solution.paths
        self._weighted: Ints = np.zeros(0, np.int64)

    def start(self, warm: ConstraintPool | None, *, overfull: bool = False) -> None:
        """Begin from the working solution, with the multipliers of this pool or with none.

        With `overfull`, a limit that it exceeds as a last resort may stay exceeded.
        """
        source = self.local_search.solution.paths
        moved = differing(source, self.paths)
        count_loads(self._grid, self.paths, moved, self.prices, False)
        adopt(self._grid, self._solution, self.local_search.scratch, moved, source)
        count_loads(self._grid, self.paths, moved, self.prices, True)
        self.pool.clear()
        capacities = self.local_search.grid.resources[self._firm, k.CAPACITY]
        capacities += self.local_search.solution.beyond[self._firm] * overfull
        self._grid.resources[self._firm, k.CAPACITY] = capacities
        self.pool.set_capacities(self._firm, capacities)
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
        reach = packed.parameters.admm.smoothing_minutes * packed.minute // packed.grid.stride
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
        pool.multipliers += step * penalty * pool.shared_out(excess)
        return float(np.maximum(excess, 0).sum()) if pool.breaches else 0

    def hand_over(self) -> bool:
        """Make the paths the working solution. Where they still conflict, trains wait in their order."""
        local_search, packed = self.local_search, self.local_search.packed
        if not self.pool.breaches and self._grid.stride == 1:
            local_search.take(self.paths)
            return True
        schedule, near = self._converter.to_schedule(self.paths), self._near_the_delay().tolist()
        wishes = self._in_order(schedule, near)
        if not packed.has_pools:
            return local_search.take_where_free(wishes or self._converter.from_schedule(schedule))
        # A train that loses its path loses its unit too. So if the waiting reaches further, all trains take part.
        start = local_search.snapshot()
        if wishes and local_search.take_where_free(wishes):
            if local_search.cost <= packed.parameters.admm.most_lost * wishes.cost.sum():
                return True
        local_search.take(start)
        wishes = wishes and self._in_order(schedule, range(len(schedule)))
        return wishes is not None and local_search.take_where_free(wishes)

    def _in_order(self, schedule: Schedule, trains: Sequence[int]) -> Paths | None:
        """With these trains waiting for each other; None if they jam."""
        network, run = self.local_search.packed.network, self.local_search.run
        part = attrs.evolve(network, graphs=[network.graphs[train] for train in trains])
        if (found := in_order_of(part, tuple([schedule[t] for t in trains]), lambda: run.cut_off)) is None:
            return None
        paths = dict(zip(trains, found, strict=True))
        return self._converter.from_schedule([paths.get(train, path) for train, path in enumerate(schedule)])

    def _near_the_delay(self) -> Ints:
        """The trains that share a resource with a delayed one, and set off before the last of those is through."""
        packed, paths = self.local_search.packed, self.paths
        delayed = paths.cost > self._grid.trains[:, k.FLOOR]
        sharing = packed.sharing_with(delayed)
        running = np.flatnonzero(delayed & (paths.length > 0))
        last = paths.times[running, paths.length[running]].max(initial=0)
        return np.extract((paths.times[sharing, 0] <= last) | (paths.length[sharing] < 0), sharing)
