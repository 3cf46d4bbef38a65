"""ADMM, as in algorithm 1 of the shared-sidings paper, beside the Lagrangian bound."""

from typing import TYPE_CHECKING

import numpy as np

from cpsched.solvers.search import Search

from .kernels.layout import Prices
from .kernels.relaxed import sweep
from .pricing import Pricing
from .relaxation import Relaxation
from .workshop import Workshop, pack

if TYPE_CHECKING:
    from . import Decomposition


def solve_admm(search: Search, settings: "Decomposition") -> None:
    packed = pack(search)
    pricing, workshop = Pricing(search, packed), Workshop(search, packed)
    state = Relaxation(packed)
    rows = np.array([-1 if book.ordered else n for n, book in enumerate(packed.network.books)], np.int64)
    prices = Prices(rows, np.zeros(state.load.shape))
    fruitless = 0
    while not search.stopped and fruitless < 50:
        for _ in range(0 if pricing.settled else 50):
            pricing.step()
        multipliers = np.zeros(state.load.shape)
        multipliers.ravel()[pricing.relaxation.pool] = pricing.relaxation.multipliers
        rho, before = settings.rho * search.network.scale, np.inf
        for _ in range(40):
            order = workshop.random.permutation(packed.live)
            sweep(
                packed.coarse, prices, state.board, state.scratch, order, state.load, multipliers, float(rho)
            )
            excess = state.load - state._capacity.astype(np.float64)
            residual = np.maximum(excess, 0).sum()
            if not residual or search.stopped:
                break
            multipliers = np.maximum(0, multipliers + rho * excess)
            rho, before = rho * (settings.beta if residual > settings.gamma * before else 1), residual
        done = workshop.repair(order, pricing.relaxation.prices, 1.0, state.board.paths, follow=True)
        fruitless = 0 if (done and workshop.offer()) or not pricing.settled else fruitless + 1
        search.count_iteration()
    workshop.finish()
