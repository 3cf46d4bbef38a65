"""Subgradient steps towards the best Lagrangian bound."""

import math

import numpy as np

from cpsched.solvers.search import Search

from .kernels.layout import ANY_COST
from .packing import Packed
from .relaxation import Relaxation, padded

_AVERAGING = 0.1
_FIRST_FACTOR, _LAST_FACTOR = 0.1, 2e-5
_PATIENCE, _DECAY = 20, 0.7


class Pricing:
    """`omega` asks for the steps omega / (n + 1), in place of Polyak's."""

    def __init__(self, search: Search, packed: Packed, omega: float | None = None) -> None:
        self.search, self.relaxation = search, Relaxation(packed)
        self.best = -math.inf
        self.steps = 0
        self._omega = omega
        self._factor, self._stalled = _FIRST_FACTOR, 0
        self._direction = np.zeros(0)

    @property
    def settled(self) -> bool:
        """Whether further steps would be too short to matter."""
        return self._factor < _LAST_FACTOR

    def step(self) -> None:
        search, relaxation = self.search, self.relaxation
        bound = relaxation.solve()
        if bound >= ANY_COST:  # Some train has no path at all, which is for CP-SAT to explain.
            self._factor = 0
            return
        # Costs are whole numbers. The margin is for rounding in the sums.
        search.prove(math.ceil(bound - 1e-6 - 1e-9 * abs(bound)))
        self._stalled = 0 if bound > self.best + 1e-6 * abs(bound) else self._stalled + 1
        self.best = max(self.best, bound)
        if self._stalled >= _PATIENCE:
            self._factor, self._stalled = self._factor * _DECAY, 0
        excess = relaxation.excess()
        multipliers = relaxation.multipliers
        if self._omega is not None:
            change = self._omega * search.network.scale / (self.steps + 1) * excess
        else:
            self._direction = _AVERAGING * excess + (1 - _AVERAGING) * padded(self._direction, len(excess))
            direction = np.where((multipliers <= 0) & (self._direction < 0), 0, self._direction)
            target = min(search.draft_cost, 1.6 * self.best + search.network.scale)
            change = (
                self._factor * (target - bound) / max(float(direction @ direction), _AVERAGING**2) * direction
            )
        relaxation.set_multipliers(np.maximum(0, multipliers + change))
        self.steps += 1
