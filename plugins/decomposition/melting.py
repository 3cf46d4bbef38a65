"""Letting a timetable melt into conflicts, and freezing it again slowly, from the earliest trains on."""

import numpy as np

from .augmented import Augmented
from .kernels.layout import Ints
from .pool import Pool


def melt(augmented: Augmented, prices: Pool, rounds: int, trains: Ints | None = None) -> bool:
    """Do so with the workshop's timetable, or with these of its trains. True if a new one is on its board.

    No one way of cooling suits every line, so each run draws its own.
    """
    workshop = augmented.workshop
    packed, random = workshop.packed, workshop.random
    unit = packed.minute_cost * packed.grid.stride / packed.minute
    softness = float(np.exp(random.uniform(*np.log((0.1, 1)))))
    first = unit * 0.035 * softness**0.6 * 1
    lead, step = random.uniform(*(0.3, 1.5)), random.uniform(*(0.2, 0.7))
    augmented.start(prices)
    augmented.stiffen(softness * unit)
    # How much of all the prices lies before each moment: the frost reaches a moment later the more does.
    by_time = np.bincount(augmented.pool.cells % packed.columns, augmented.pool.multipliers, packed.columns)
    behind = np.cumsum(by_time) / max(by_time.sum(), 1e-9)
    for number in range(rounds * 3 // 2):
        frost = np.clip(number / rounds * (1 + lead) - lead * behind, 0, 1.3)
        residual = augmented.iterate(packed.live if trains is None else trains, first * 100**frost, step)
        if not residual and number >= rounds // 10:
            break
        if workshop.search.cut_off:
            return False
    # Letting trains wait out the last conflicts is slow, and rarely gives a better timetable than there was.
    return (trains is None or not augmented.pool.breaches) and augmented.hand_over()
