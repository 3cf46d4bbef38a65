"""Solvers that take the problem apart into one shortest path a train.

Nothing here imports numba until a solver runs.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Literal

import attrs

from cpsched import Plugin, hookimpl, setting
from cpsched.solving import NetworkRun, Solver


@attrs.frozen
class Decomposition(Plugin):
    """The solvers `lagrangian`, `admm` and `hybrid`: a shortest path a train, with conflicts priced."""

    name = "decomposition"

    step: Literal["polyak", "harmonic"] = setting(
        "polyak", "Subgradient steps: Polyak's on an averaged direction, or `omega` / (n + 1) at iteration n."
    )
    omega: float = setting(20, "The first of the `harmonic` steps.")
    rho: float = setting(10, "ADMM's first penalty on a conflict, for each minute of it.")
    beta: float = setting(1.4, "What ADMM multiplies the penalty by when conflicts do not fall fast enough.")
    gamma: float = setting(0.5, "Fast enough is to this share of the round before.")

    @hookimpl
    def cpsched_solvers(self) -> Iterator[Solver]:
        yield Solver("lagrangian", self.lagrangian, prepare=self.prepare)
        yield Solver("admm", self.admm, prepare=self.prepare)
        yield Solver("hybrid", self.hybrid, prepare=self.prepare, for_large_problems=True, takes_draft=True)

    def prepare(self, announce: Callable[[str], None]) -> None:
        from .compiling import compile_kernels

        compile_kernels(announce)

    def lagrangian(self, run: NetworkRun) -> None:
        if _has_time(run):
            from .lagrangian import solve_lagrangian

            solve_lagrangian(run, self.omega if self.step == "harmonic" else None)

    def admm(self, run: NetworkRun) -> None:
        if _has_time(run):
            from .admm import solve_admm

            solve_admm(run, self.rho, self.beta, self.gamma)

    def hybrid(self, run: NetworkRun) -> None:
        if (run.draft and not run.incumbent) or _has_time(run):
            from .hybrid import solve_hybrid

            solve_hybrid(run)


def _has_time(run: NetworkRun) -> bool:
    """Importing numba may use up a short limit, and compiling must not begin once the solve has ended."""
    if not run.stopped:
        import_module(".compiling", __name__)
    return not run.stopped
