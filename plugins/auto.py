"""The `auto` solver."""

from collections.abc import Mapping

import attrs

from cpsched.solvers.search import Search
from cpsched.solvers.strategy import Solver, Strategy

from .cpsat import solve_with_cpsat


@attrs.frozen
class Auto(Strategy):
    """The solver `auto`."""

    name = "auto"

    def solvers(self) -> Mapping[str, Solver]:
        return {"auto": self.solve}

    def solve(self, search: Search) -> None:
        search.solver = "cpsat"
        solve_with_cpsat(search)
