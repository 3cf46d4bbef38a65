"""The `auto` solver."""

from collections.abc import Mapping

import attrs

from cpsched import setting
from cpsched.solvers.search import Search
from cpsched.solvers.starts import as_announced, undisturbed
from cpsched.solvers.strategy import Solver, Strategy, find_solver

_PROOF_SHARE = 0.3
_PROOF_SECONDS = 10


@attrs.frozen
class Auto(Strategy):
    """The solver `auto`: CP-SAT where the problem is small enough to prove, and else the decomposition."""

    name = "auto"

    provable_moves: int = setting(
        400, "The most moves, of the trains that are touched, for which to try a proof."
    )

    def solvers(self) -> Mapping[str, Solver]:
        return {"auto": self.solve}

    def solve(self, search: Search) -> None:
        search.solver = "cpsat"
        if search.closed:
            search.reason = "the first timetable needs no search"
            return
        trains, moves = _touched(search)
        size = f"{trains} trains with {moves:,} moves are touched" if trains != 1 else "1 train is touched"
        if moves <= self.provable_moves:
            from cpsched.solvers.exact import prove

            search.reason = f"{size}: few enough to prove"
            with search.for_share(_PROOF_SHARE):
                prove(search, most_moves=2 * self.provable_moves, seconds=_PROOF_SECONDS)
            if search.stopped:
                return
            search.reason = f"{size}, but CP-SAT gave no quick proof, so the decomposition took over"
        else:
            search.reason = f"{size}: too many for CP-SAT to prove, so the decomposition runs"
        search.solver = "hybrid"
        find_solver("hybrid", search.rules)(search)


def _touched(search: Search) -> tuple[int, int]:
    """The trains that cannot keep their plan or that the first timetable moves, and their moves."""
    _, touched = undisturbed(search.network)
    if search.draft and search.planned_order_cost is not None:
        paths = zip(search.draft, as_announced(search.network), strict=True)
        touched |= {train for train, (path, announced) in enumerate(paths) if path != announced}
    return len(touched), sum(len(search.network.graphs[train].arcs) for train in touched)
