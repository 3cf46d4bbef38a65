"""The constraints that have a multiplier: "this resource is not overfull at this time", once it has been."""

import numpy as np

from .kernels.layout import Floats, Ints
from .packing import Packed

_NO_LIMIT = 2**15 - 1


class ConstraintPool:
    """With `opposing`, it is a breach too if both sides of a single track are in use."""

    def __init__(self, packed: Packed, *, opposing: bool = False) -> None:
        resources, stride, self._columns = packed.network.resources, packed.grid.stride, packed.columns
        shape = (len(resources), packed.columns)
        self.prices = packed.no_prices()._replace(multipliers=np.zeros(shape), load=np.zeros(shape, np.int16))
        self._standing = np.zeros(shape, np.int16)
        for resource, entries in enumerate(packed.network.standing):
            for entry in entries:
                for load in (self._standing, self.prices.load):
                    load[resource, entry.start // stride : entry.end // stride] += 1
        self._rival = np.array([resource.rival for resource in resources], np.int64)
        sided = self._rival != np.arange(len(resources))
        self._sides = np.flatnonzero(sided & opposing)
        capacity = np.array([_NO_LIMIT if r.ordered else min(r.capacity, _NO_LIMIT) for r in resources])
        self._capacity = np.where(sided, _NO_LIMIT, capacity).astype(np.int16)
        self._pooled = np.zeros(shape, np.bool_)
        self.cells: Ints = np.zeros(0, np.int64)
        """Each constraint, as an index into the flattened load."""
        self.room: Floats = np.zeros(0)
        """What the standing entries leave of each one's capacity."""
        self.breaches = 0
        self._limits: Floats = np.zeros(0)
        self._facing: Ints = np.zeros(0, np.int64)

    @property
    def multipliers(self) -> Floats:
        return self.prices.multipliers.ravel()[self.cells]

    @multipliers.setter
    def multipliers(self, values: Floats) -> None:
        self.prices.multipliers.ravel()[self.cells] = np.maximum(0, values)

    def excess(self) -> Floats:
        """By how much each constraint is broken, after pooling those that are broken for the first time."""
        load = self.prices.load
        broken = np.flatnonzero(load > self._capacity[:, None])
        if len(self._sides):
            sides, columns = np.nonzero(np.minimum(load[self._sides], load[self._rival[self._sides]]))
            met = self._sides[sides] * self._columns + columns
            facing = self._rival[self._sides[sides]] * self._columns + columns
            moving = (load.ravel()[met] > self._standing.ravel()[met]) | (
                load.ravel()[facing] > self._standing.ravel()[facing]
            )
            broken = np.concatenate([broken, met[moving]])
        self.breaches = len(broken)
        self.add(broken)
        own = load.ravel()[self.cells]
        if not len(self._sides):
            return own - self._limits
        both = np.sign(own) + np.sign(load.ravel()[self._facing]) - 1.0
        return np.where(self._facing == self.cells, own - self._limits, both)

    def add(self, cells: Ints) -> None:
        new = cells[~self._pooled.ravel()[cells]]
        if len(new):
            self._pooled.ravel()[new] = True
            resources, columns = np.divmod(new, self._columns)
            self.prices.priced[resources] = 1
            self._limits = np.concatenate([self._limits, self._capacity[resources]])
            self._facing = np.concatenate([self._facing, self._rival[resources] * self._columns + columns])
            self.room = np.concatenate([self.room, self._capacity[resources] - self._standing.ravel()[new]])
            self.cells = np.concatenate([self.cells, new])

    def clear(self) -> None:
        self.prices.multipliers.ravel()[self.cells] = 0
        self._pooled.ravel()[self.cells] = False
        self.cells, self._facing = self.cells[:0], self._facing[:0]
        self.room, self._limits = self.room[:0], self._limits[:0]
