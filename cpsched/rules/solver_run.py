"""What the hooks of a solver give, and are given."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import attrs

from cpsched.domain.findings import Verdict
from cpsched.domain.trains import Timetable


class SolverRun(ABC):
    """One solve, as a plugin that is its solver sees it. The result is the cheapest valid timetable."""

    seed: int
    """For every random choice."""
    step: int
    """The seconds of which every time that is offered must be a multiple."""

    @property
    @abstractmethod
    def best(self) -> Timetable | None:
        """The cheapest valid timetable so far. At first the engine's own, if it found one."""

    @property
    @abstractmethod
    def stopped(self) -> bool:
        """Whether to return: a limit is reached, the gap is met, or the user has pressed Ctrl-C."""

    @property
    @abstractmethod
    def seconds_left(self) -> float:
        """Until the time limit; infinite without one."""

    @abstractmethod
    def offer(self, timetable: Timetable) -> Verdict:
        """Have every rule check a whole timetable, past included. It counts as an iteration."""

    def prove(self, bound: float) -> None:
        """Say that no timetable costs less than this. If one that passes the checks does, the solve fails."""
        raise NotImplementedError


@attrs.frozen
class Solver:
    """A solver that works on the network, as the hook `cpsched_solvers` gives it."""

    name: str
    """What `--solver` calls it."""
    solve: Callable[[Any], None]
    """Given a `NetworkRun`, it offers schedules and proves bounds until that is stopped."""
    for_large_problems: bool = attrs.field(default=False, kw_only=True)
    """Whether another solver may hand it a problem that is too large to prove."""
    prepare: Callable[[Callable[[str], None]], None] | None = attrs.field(default=None, kw_only=True)
    """What `cpsched compile` calls for work that is done once. It is given a function that tells the user."""
    takes_draft: bool = attrs.field(default=False, kw_only=True)
    """Whether it may be started with no incumbent but a `draft`, which it then mends even if the run is stopped."""
