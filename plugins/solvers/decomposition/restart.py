"""An ADMM restart: the penalty on conflicts drops, then rises slowly again, from the earliest trains on."""

import numpy as np

from .augmented import Augmented
from .constraint_pool import ConstraintPool
from .kernels.layout import Ints


def restart(augmented: Augmented, prices: ConstraintPool, rounds: int, trains: Ints | None = None) -> bool:
    """Do so with the working solution, or with these of its trains. True if that has changed.

    No one penalty schedule suits every line, so each run draws its own.
    """
    local_search = augmented.local_search
    packed, random = local_search.packed, local_search.random
    unit = packed.minute_cost * packed.grid.stride / packed.minute
    softness = float(np.exp(random.uniform(*np.log((0.1, 1)))))
    first = unit * 0.035 * softness**0.6 * 1
    lead, step = random.uniform(*(0.3, 1.5)), random.uniform(*(0.2, 0.7))
    augmented.start(prices, overfull=trains is not None)
    augmented.weight_penalties(softness * unit)
    # How much of all the prices lies before each moment: the penalty rises at a moment later the more does.
    by_time = np.bincount(augmented.pool.cells % packed.columns, augmented.pool.multipliers, packed.columns)
    behind = np.cumsum(by_time) / max(by_time.sum(), 1e-9)
    for done in local_search.progress(rounds, 1.5):
        ramp = np.clip(done * (1 + lead) - lead * behind, 0, 1.3)
        residual = augmented.iterate(packed.live if trains is None else trains, first * 100**ramp, step)
        if not residual and done >= 0.1:
            break
    if local_search.run.cut_off:
        return False
    # Letting trains wait out the last conflicts is slow, and rarely gives a better timetable than there was.
    return (trains is None or not augmented.pool.breaches) and augmented.hand_over()
