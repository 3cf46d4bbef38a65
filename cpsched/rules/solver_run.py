"""What the hook of a solver is given."""

from abc import ABC, abstractmethod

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
