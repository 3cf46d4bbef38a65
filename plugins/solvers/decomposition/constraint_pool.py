"""The constraints that have a multiplier: "this resource is not overfull at this time", once it has been."""

import numpy as np
from numpy.typing import NDArray

from cpsched.solving import Entry

from .kernels import layout as k
from .kernels.layout import Floats, Ints
from .memory import sparse_zeros
from .packing import Packed


class ConstraintPool:
    """For ADMM (`opposing`) it is a breach too if both sides of a single track are in use, and soft capacities
    are paid for as they stand. For the bound, the multipliers of a soft capacity add up to its price at most.
    """

    def __init__(self, packed: Packed, resources: Ints | None = None, *, opposing: bool = False) -> None:
        table = packed.grid.resources if resources is None else resources
        stride, self._columns = packed.grid.stride, packed.columns
        shape, self._rival, self._soft_prices = (
            (len(table), packed.columns),
            table[:, k.RIVAL],
            table[:, k.PRICE],
        )
        self._stride, self._priced_columns = stride, table[:, [k.FIRST_COLUMN, k.END_COLUMN]]
        sided = self._rival != np.arange(len(table))
        self._has_sides = opposing and bool(sided.any())
        limits = np.minimum(table[:, k.CAPACITY], k.NO_LIMIT)
        limits[sided] = 0 if opposing else k.NO_LIMIT
        limits[opposing & (self._soft_prices > 0)] = k.NO_LIMIT
        self._capacity = limits.copy()
        is_pool = [resource.is_pool for resource in packed.resources]
        self._pools = np.flatnonzero(np.array(is_pool, np.bool_) & (limits < k.NO_LIMIT))
        limits[self._pools] = k.NO_LIMIT
        self.prices = packed.no_prices()._replace(
            multipliers=sparse_zeros(shape),
            load=sparse_zeros(shape, np.int16),
            limits=limits,
            noted=sparse_zeros(shape, np.int8),
            fresh=sparse_zeros((shape[0] * shape[1] + 1,), np.int64),
        )
        self._reserved = sparse_zeros(shape, np.int16)
        for resource, entries in enumerate(packed.network.taken if opposing else packed.network.reserved):
            if entries:
                first, load = _load(entries, stride, table[resource, k.FIRST_COLUMN], packed.columns)
                self._reserved[resource, first : first + len(load)] = load
                self.prices.load[resource, first : first + len(load)] = load
        self.cells: Ints = np.zeros(0, np.int64)
        """Each constraint, as an index into the flattened load."""
        self.room: Floats = np.zeros(0)
        """What the reserved entries leave of each one's capacity."""
        self.breaches = 0
        self._limits: Floats = np.zeros(0)
        self._facing: Ints = np.zeros(0, np.int64)
        self._soft: Ints = np.zeros(0, np.int64)
        """Which of the constraints are on a soft capacity."""

    @property
    def multipliers(self) -> Floats:
        return self.prices.multipliers.ravel()[self.cells]

    @multipliers.setter
    def multipliers(self, values: Floats) -> None:
        values = np.maximum(0, values)
        if len(self._soft):
            values[self._soft] = self._within_prices(values[self._soft])
        self.prices.multipliers.ravel()[self.cells] = values

    def _within_prices(self, values: Floats) -> Floats:
        """Project on each soft capacity's simplex, by Michelot's method. What a few rounds leave is scaled away."""
        resources, prices = self.cells[self._soft] // self._columns, self._soft_prices
        for _ in range(4):
            over = np.maximum(0, np.bincount(resources, values, len(prices)) - prices)
            shares = over / np.maximum(1, np.bincount(resources, values > 0, len(prices)))
            values = np.maximum(0, values - shares[resources])
        sums = np.bincount(resources, values, len(prices))
        return values * np.minimum(1, prices / np.maximum(sums, 1e-9))[resources]

    def feasible_direction(self, direction: Floats) -> Floats:
        """The part of a direction that keeps the multipliers from falling below 0 or passing a soft price."""
        multipliers = self.multipliers
        if len(self._soft):
            direction, prices = direction.copy(), self._soft_prices
            resources, own = self.cells[self._soft] // self._columns, multipliers[self._soft]
            spent = np.bincount(resources, own, len(prices)) >= prices * (1 - 1e-6)
            rise = np.bincount(resources, direction[self._soft] * (own > 0), len(prices))
            mean = np.maximum(0, rise) / np.maximum(1, np.bincount(resources, own > 0, len(prices)))
            direction[self._soft] -= (spent * mean)[resources]
        return np.where((multipliers <= 0) & (direction < 0), 0, direction)

    def excess(self) -> Floats:
        """By how much each constraint is broken, after pooling those that are broken for the first time."""
        fresh = self._take_fresh()
        resources, columns = np.divmod(fresh, self._columns)
        facing = self._rival[resources] * self._columns + columns
        self.add(fresh[self._excess(fresh, facing, self._capacity[resources]) > 0])
        if len(self._pools):
            self.add(self._overdrawn())
        excess = self._excess(self.cells, self._facing, self._limits)
        self.breaches = int(np.count_nonzero(excess > 0))
        return excess

    def shared_out(self, excess: Floats) -> Floats:
        """One missing unit breaks each later constraint of its pool, and a train that draws pays for them all.

        So they share one step. With a whole step each the price would overshoot, and more in each round.
        """
        resources = self.cells // self._columns
        broken = np.isin(resources, self._pools) & (excess > 0)
        return np.where(broken, excess / np.maximum(1, np.bincount(resources, broken)[resources]), excess)

    def _excess(self, cells: Ints, facing: Ints, limits: Ints | Floats) -> Floats:
        load, reserved = self.prices.load.ravel(), self._reserved.ravel()
        own = load[cells]
        excess: Floats = (own - limits).astype(np.float64, copy=False)
        if self._has_sides:
            moving = (own > reserved[cells]) | (load[facing] > reserved[facing])
            both = np.minimum(moving, np.sign(own) + np.sign(load[facing]) - 1.0)
            excess = np.where(facing == cells, excess, both)
        return excess

    def _overdrawn(self) -> Ints:
        """A pool that is short stays so for hours. The moments at which it gets worse imply all the rest."""
        # A few at a time, since a copy of all would be much of the memory.
        parts = np.array_split(self._pools, -(-len(self._pools) // 64))
        peaks = np.concatenate([self.prices.load[part].max(axis=1) for part in parts])
        short = self._pools[peaks > self._capacity[self._pools]]
        load = self.prices.load[short]
        over = load > self._capacity[short, None].astype(np.int16)
        over[:, 1:] &= load[:, 1:] > load[:, :-1]
        pools, columns = np.divmod(np.flatnonzero(over), self._columns)
        cells = short[pools] * self._columns + columns
        return np.extract(self.prices.noted.ravel()[cells] == 0, cells)

    def _take_fresh(self) -> Ints:
        fresh = np.sort(self.prices.fresh[1 : 1 + self.prices.fresh[0]])
        self.prices.noted.ravel()[fresh] = self.prices.fresh[0] = 0
        return fresh

    def add(self, cells: Ints) -> None:
        """Pool constraints that are not yet pooled."""
        if len(cells):
            self.prices.noted.ravel()[cells] = 1
            resources, columns = np.divmod(cells, self._columns)
            limits = self._capacity[resources]
            self.prices.priced[resources] = 1
            self._soft = np.concatenate(
                [self._soft, len(self.cells) + np.flatnonzero(self._soft_prices[resources])]
            )
            self._limits = np.concatenate([self._limits, limits])
            self._facing = np.concatenate([self._facing, self._rival[resources] * self._columns + columns])
            self.room = np.concatenate([self.room, limits - self._reserved.ravel()[cells]])
            self.cells = np.concatenate([self.cells, cells])

    def add_like(self, other: "ConstraintPool", chosen: Ints) -> Ints:
        """Pool these constraints of another, whose stride is a multiple of this one's. Gives the source of each."""
        parts = other._stride // self._stride
        sources = np.repeat(chosen, parts)
        resources, columns = np.divmod(other.cells[sources], other._columns)
        columns = columns * parts + np.arange(len(sources)) % parts
        return sources[self.add_afresh(resources, columns)]

    def add_afresh(self, resources: Ints, columns: Ints) -> NDArray[np.bool_]:
        """Fill an empty pool with those of these constraints that exist. Gives which they are."""
        first, end = self._priced_columns[resources].T
        kept: NDArray[np.bool_] = (
            (first <= columns) & (columns < end) & (self._capacity[resources] < k.NO_LIMIT)
        )
        self._take_fresh()  # What a path overfills again is noted again.
        self.add(np.extract(kept, resources * self._columns + columns))
        return kept

    def set_capacities(self, pools: Ints, capacities: Ints) -> None:
        """Only while there is no constraint."""
        self._capacity[pools] = capacities

    def clear(self) -> None:
        """Begin anew, from a load that breaks no constraint."""
        self._take_fresh()
        self.prices.multipliers.ravel()[self.cells] = self.prices.noted.ravel()[self.cells] = 0
        self.cells, self._facing, self._soft = self.cells[:0], self._facing[:0], self._soft[:0]
        self.room, self._limits = self.room[:0], self._limits[:0]


def _load(entries: list[Entry], stride: int, first: int, columns: int) -> tuple[int, Ints]:
    """The first column that these entries touch, and their load from there. The last stands for all later ones."""
    starts, ends = np.array([entry[:2] for entry in entries]).T // stride
    first = min(max(first, starts.min()), columns - 1)
    times = np.concatenate([np.arange(first, min(columns, ends.max())), starts[starts >= columns]])
    load = np.searchsorted(np.sort(starts), times, "right") - np.searchsorted(np.sort(ends), times, "right")
    if len(load) > (count := columns - first):
        load[count - 1] = load[count - 1 :].max()
    return first, load[:count]
