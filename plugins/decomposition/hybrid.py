"""Prices, repair and annealing, on one incumbent."""

from typing import TYPE_CHECKING

import numpy as np

from cpsched.solvers.search import Search

from .kernels import layout as k
from .kernels.anneal import anneal
from .lagrangian import repair_both_ways
from .pricing import Pricing
from .workshop import Workshop, pack

if TYPE_CHECKING:
    from . import Decomposition


def solve_hybrid(search: Search, settings: "Decomposition") -> None:
    packed = pack(search)
    pricing, workshop = Pricing(search, packed), Workshop(search, packed)
    with search.for_share(0.3):
        while not search.stopped and pricing.steps < 500 and not pricing.settled:
            for _ in range(50):
                pricing.step()
            repair_both_ways(workshop, pricing)
            search.count_iteration()
    if search.draft and len(packed.live):
        workshop.take_schedule(search.draft)
        best, live = workshop.snapshot(), packed.live
        state, tune = workshop.random.integers(2**62, size=1), np.array([1.5, 6, 30, 40, 0, 1, 0.2, 20, 2, 3])
        minute = float(np.median(packed.grid.trains[live, k.MINUTE_COST]))
        while not search.stopped:
            weights = (
                np.sqrt(np.maximum(0, workshop.board.paths.cost[live] - packed.grid.trains[live, k.FLOOR]))
                + 1e-9
            )
            seeds = workshop.random.choice(live, 200, p=weights / weights.sum())
            temperature = 2 * minute * 0.025**search.spent
            board, scratch, prices = workshop.board, workshop.scratch, pricing.relaxation.prices
            anneal(packed.grid, prices, board, scratch, seeds, workshop.spare, best, temperature, state, tune)
            if best.cost.sum() < search.draft_cost:
                search.offer(workshop.schedule(best))
            search.count_iteration()
    workshop.finish()
