"""The solver `admm`: one rho that grows while conflicts last, beside the Lagrangian bound."""

from typing import TYPE_CHECKING

from cpsched.solvers.search import Search

from .augmented import Augmented
from .lagrangian import repair_both_ways
from .pricing import Pricing
from .workshop import Workshop, pack

if TYPE_CHECKING:
    from . import Decomposition

_MOST_ROUNDS = 60
_FRUITLESS = 200
"""Runs without a better timetable, once the prices have settled, after which there is little hope."""


def solve_admm(search: Search, settings: "Decomposition") -> None:
    """The first run starts from no multipliers. Later ones start from the bound's, and from a lower rho."""
    packed = pack(search)
    pricing, workshop = Pricing(search, packed), Workshop(search, packed)
    augmented, fruitless = Augmented(workshop), 0
    first_rho = settings.rho * search.network.scale * packed.grid.stride / packed.minute
    warm = False
    while not search.stopped and fruitless < _FRUITLESS:
        pricing.advance(50)
        improved = repair_both_ways(workshop, pricing) if search.draft is None else False
        if search.draft:
            workshop.take_schedule(search.draft)
            augmented.start(pricing.pool if warm else None)
            _run(augmented, settings, first_rho * (0.05 ** workshop.random.random() if warm else 1))
            if augmented.hand_over():
                workshop.descend(packed.live)
                improved = workshop.offer()
            warm = True
        fruitless = 0 if improved or not pricing.settled else fruitless + 1
        search.count_iteration()
    workshop.finish()


def _run(augmented: Augmented, settings: "Decomposition", rho: float) -> None:
    workshop, before = augmented.workshop, None
    for _ in range(_MOST_ROUNDS):
        residual = augmented.iterate(workshop.packed.live, rho)
        if not residual or workshop.search.cut_off:
            return
        if before is not None and residual > settings.gamma * before:
            rho = min(rho * settings.beta, 1e3 * workshop.packed.minute_cost)
        before = residual
