"""The `cpsat` solver."""

import math
from collections.abc import Iterator

import attrs

from cpsched import Plugin, hookimpl
from cpsched.solving import NetworkRun, Solver


@attrs.frozen
class CpSat(Plugin):
    """The solver `cpsat`: the trains that can be touched, ordered where they meet and solved to proof."""

    name = "cpsat"

    @hookimpl
    def cpsched_solvers(self) -> Iterator[Solver]:
        yield Solver("cpsat", solve_with_cpsat)


def solve_with_cpsat(run: NetworkRun) -> None:
    """A problem that half the limit does not prove gets the rest in neighbourhoods, which scale."""
    with run.budget.share(0.5 if run.incumbent else 1):
        run.prove_with_cpsat(seconds=run.budget.iterations or math.inf)
    if not run.stopped:
        run.neighbourhood_search().improve()
