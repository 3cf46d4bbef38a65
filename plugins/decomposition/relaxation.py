"""The Lagrangian relaxation: conflicts are allowed, at a price for each book and moment.

A constraint, "this book holds no more than its capacity at this time", joins the pool and gets a multiplier
only once some relaxed timetable has broken it. Order and opposing moves are relaxed without a price.
"""

import numpy as np

from .kernels.layout import Floats, Ints, Prices
from .kernels.relaxed import relax
from .packing import Packed


class Relaxation:
    def __init__(self, packed: Packed) -> None:
        self.packed, self.grid = packed, packed.coarse
        self.board, self.scratch = packed.new_board(), packed.new_scratch()
        books, stride = packed.network.books, packed.grid.stride
        self.load = np.zeros((len(books), packed.columns), np.int16)
        for book, entries in enumerate(packed.network.standing):
            for entry in entries:
                self.load[book, entry.start // stride : entry.end // stride] += 1
        priceable = [book.rival == number and not book.ordered for number, book in enumerate(books)]
        capacities = [
            min(book.capacity, 2**15 - 1) if own else 2**15 - 1
            for book, own in zip(books, priceable, strict=True)
        ]
        self._capacity = np.array(capacities, np.int16).reshape(-1, 1)
        self._standing = self.load.copy() if any(packed.network.standing) else np.zeros_like(self.load)
        self._pooled = np.zeros(self.load.shape, np.bool_)
        self.pool: Ints = np.zeros(0, np.int64)
        """The priced constraints, as indexes into the flattened load."""
        self.multipliers: Floats = np.zeros(0)
        self.prices = packed.no_prices()
        self.values = self.board.paths.cost.copy()
        """A lower bound on each train's priced cost."""
        self._cells: Ints = np.zeros(0, np.int64)
        self._room: Floats = np.zeros(0)
        self._limit: Floats = np.zeros(0)

    def solve(self, trains: Ints | None = None) -> float:
        """Put each train on its cheapest priced path. Gives the bound that these prices prove."""
        trains = self.packed.live if trains is None else trains
        relax(self.grid, self.prices, self.board, self.scratch, trains, self.load, self.values)
        return float(self.values.sum() - self.multipliers @ self._room)

    def excess(self) -> Floats:
        """By how much each pooled constraint is broken, after pooling those that are broken anew."""
        broken = np.flatnonzero(self.load > self._capacity)
        new = broken[~self._pooled.ravel()[broken]]
        if len(new):
            self._pool(new)
        return self.load.ravel()[self.pool] - self._limit

    def set_multipliers(self, multipliers: Floats) -> None:
        """The prices are made anew, so that another thread may go on reading the old ones."""
        self.multipliers = multipliers
        sums = np.zeros((int(self.prices.row.max(initial=0)) + 1, self.packed.columns))
        sums.ravel()[self._cells] = multipliers
        self.prices = Prices(self.prices.row, np.cumsum(sums, axis=1, out=sums))

    def _pool(self, new: Ints) -> None:
        self._pooled.ravel()[new] = True
        books, columns = np.divmod(new, self.packed.columns)
        row = self.prices.row.copy()
        unpriced = np.unique(books[row[books] < 0])
        row[unpriced] = row.max(initial=-1) + 1 + np.arange(len(unpriced))
        limit = self._capacity[books, 0].astype(np.float64)
        self.pool = np.concatenate([self.pool, new])
        self._cells = np.concatenate([self._cells, row[books] * self.packed.columns + columns + 1])
        self._limit = np.concatenate([self._limit, limit])
        self._room = np.concatenate([self._room, limit - self._standing.ravel()[new]])
        self.multipliers = padded(self.multipliers, len(self.pool))
        if len(unpriced):
            self.prices = Prices(row, self.prices.sums)
            self.set_multipliers(self.multipliers)


def padded(values: Floats, size: int) -> Floats:
    """One value for each constraint of a pool that has grown."""
    return values if len(values) == size else np.concatenate([values, np.zeros(size - len(values))])
