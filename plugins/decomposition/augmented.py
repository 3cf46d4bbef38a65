"""The augmented Lagrangian: trains move one at a time, paying the multipliers and for each conflict.

They keep their order within segments throughout, so when no book is overfull the paths are a timetable.
"""

import numpy as np

from cpsched.solvers.planned_order import in_order_of

from .kernels import layout as k
from .kernels.layout import Floats, Ints
from .kernels.relaxed import count_loads, relax
from .kernels.repair import adopt
from .mirror import Mirror, differing
from .pool import Pool
from .workshop import Workshop

_SMOOTHING_MINUTES = 5


class Augmented:
    def __init__(self, workshop: Workshop) -> None:
        self.workshop, packed = workshop, workshop.packed
        trains = packed.grid.trains.copy()
        trains[:, k.REPEATS] = 0  # A train in its own way is one more conflict to pay for.
        self._grid, self._board = packed.grid._replace(trains=trains), packed.new_board()
        self._mirror, self._unused = Mirror(packed), np.zeros(len(trains))
        self.pool = Pool(packed, opposing=True)
        self.prices = self.pool.prices._replace(
            rho=np.zeros(packed.columns), stiffness=np.zeros(self.pool.prices.load.shape)
        )
        self.prices.priced[:] = [not book.ordered for book in packed.network.books]
        self.paths = self._board.paths
        self._stiffened: Ints = np.zeros(0, np.int64)

    def start(self, warm: Pool | None) -> None:
        """Begin from the workshop's timetable, with the multipliers of this pool or with none."""
        source, load = self.workshop.board.paths, self.prices.load
        moved = differing(source, self.paths)
        count_loads(self._grid, self.paths, moved, load, False)
        adopt(self._grid, self._board, self.workshop.scratch, moved, source)
        count_loads(self._grid, self.paths, moved, load, True)
        self.pool.clear()
        if warm:
            cells = warm.cells  # Another thread may be adding to them.
            multipliers = warm.prices.multipliers.ravel()[cells]
            self.pool.add(cells[multipliers > 0])
            self.pool.multipliers = multipliers[multipliers > 0]

    def stiffen(self, unit: float) -> None:
        """Make conflicts dearer where multipliers are high: by rho for each `unit` of their mean nearby.

        Resolving a conflict at a bottleneck costs a whole journey's delay, and elsewhere next to nothing. With
        one rho for both, the bottleneck would still be in disorder when all else had frozen round it.
        """
        packed = self.workshop.packed
        reach = _SMOOTHING_MINUTES * packed.minute // packed.grid.stride
        self.prices.stiffness[self._stiffened] = 0
        self._stiffened = np.unique(self.pool.cells // packed.columns)
        sums = np.cumsum(
            np.pad(self.prices.multipliers[self._stiffened], ((0, 0), (reach + 1, reach))), axis=1
        )
        width = 2 * reach + 1
        self.prices.stiffness[self._stiffened] = np.maximum(0, sums[:, width:] - sums[:, :-width]) / (
            width * unit
        )

    def iterate(self, trains: Ints, rho: float | Floats, step: float = 1) -> float:
        """Move each train once, and the multipliers by `step` × rho. Gives the primal residual."""
        prices, pool, workshop = self.prices, self.pool, self.workshop
        prices.rho[:] = rho
        relax(
            self._grid,
            prices,
            self._board,
            workshop.scratch,
            workshop.random.permutation(trains),
            self._unused,
        )
        excess = pool.excess()
        penalty = prices.rho[pool.cells % len(prices.rho)] * (1 + prices.stiffness.ravel()[pool.cells])
        pool.multipliers += step * penalty * excess
        return float(np.maximum(excess, 0).sum()) if pool.breaches else 0

    def hand_over(self) -> bool:
        """Put the paths on the workshop's board. Where they still conflict, trains wait in their order."""
        if not self.pool.breaches and self._grid.stride == 1:
            self.workshop.take(self.paths)
            return True
        schedule = in_order_of(self.workshop.packed.network, self._mirror.to_schedule(self.paths))
        if schedule is not None:
            self.workshop.take_schedule(schedule)
        return schedule is not None
