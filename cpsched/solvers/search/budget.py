"""How long a search may go on."""

import copy
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Budget:
    """The time and the iterations that a search may use."""

    def __init__(self, seconds: float = math.inf, iterations: int | None = None) -> None:
        self.seconds = seconds
        """For the whole search; infinite without a time limit."""
        self.iterations = iterations
        """The limit on iterations, if there is one."""
        self._began, self._used, self._share, self._grace = time.monotonic(), 0, 1.0, 0.0
        self._paused_at: float | None = None
        self._extension: Callable[[float], float] | None = None
        """From the seconds that went before any solver ran, the limit that those call for."""

    @property
    def repeatable(self) -> bool:
        """Whether work is measured in iterations, so that no choice may depend on the clock."""
        return self.iterations is not None

    def count_iteration(self) -> None:
        """Call this once in each round of the solver's main loop."""
        self._used += 1

    @property
    def elapsed(self) -> float:
        """The seconds that have counted against the limit."""
        return (self._paused_at or time.monotonic()) - self._began - self._grace

    @property
    def spent(self) -> float:
        """How much of the limit is used, from 0 to 1."""
        return self.elapsed / self.seconds if self.iterations is None else self._used / self.iterations

    @property
    def left(self) -> float:
        """How much of the limit is left to the work in hand."""
        return self._share - self.spent

    @property
    def seconds_left(self) -> float:
        """The seconds that are left to the work in hand."""
        return max(0.0, self.seconds * (1 if self.repeatable else self._share) - self.elapsed)

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Within this context, the search counts as stopped once this share of what is left is used."""
        outer, self._share = self._share, self.spent + share * max(0.0, self.left)
        try:
            yield
        finally:
            self._share = outer

    @contextmanager
    def off_the_clock(self, since: float) -> Iterator[None]:
        """Stop the clock as from an earlier `time.monotonic()`, for work such as compiling that is done once."""
        self._paused_at = since
        try:
            yield
        finally:
            self._grace += time.monotonic() - self._paused_at
            self._paused_at = None

    def _deadline(self, grace: float) -> float:
        """By `time.monotonic()`, for work after the search: so long after the limit, or after now if that is past."""
        return math.inf if self.repeatable else time.monotonic() + max(0, self.seconds - self.elapsed) + grace

    def _extend(self) -> None:
        """Once, as a solver is about to run."""
        if extension := self._extension:
            self.seconds, self._extension = max(self.seconds, extension(self.elapsed)), None

    def _rest(self) -> "Budget":
        """What is left, for another search. The threads of this one may not have ended yet."""
        rest = copy.copy(self)
        rest._share, rest._paused_at = 1.0, None
        return rest


class Abandoned(Exception):
    pass


class Stop:
    """The ends of a search that come from outside it."""

    def __init__(self) -> None:
        self.interrupted = False
        """The user wants the best so far."""
        self.abandoned = False
        """Nobody waits for the search any more."""
        self.halts: set[Callable[[], None]] = set()
        """What to call to cut short the work that cannot watch for a stop itself."""

    def halt(self) -> None:
        for halt in list(self.halts):
            halt()

    def abandon(self) -> None:
        self.abandoned = True
        self.halt()

    def check(self) -> None:
        """Raises once the search is abandoned, so that it does not slow whatever comes next."""
        if self.abandoned:
            raise Abandoned
