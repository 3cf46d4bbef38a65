"""Keeping a network out of the garbage collector's way. That changes the process, so its owner must ask for it."""

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

_MANY_OBJECTS = 50_000
SELDOM = 2_000_000
"""New objects between two collections. A large case is millions of objects, and little garbage."""
OWN_PROCESS = ContextVar("own_process", default=False)
"""Set by the command line, and in the workers of a sweep that it or cpsched has started."""


class Leftovers:
    """A solve leaves its network as garbage with cycles, which a collector that runs `SELDOM` hardly ever finds."""

    def __init__(self) -> None:
        self._solves = 0

    def add(self) -> None:
        """Call this after each solve."""
        self._solves += 1

    def collect(self, due: int = 1) -> None:
        """If they are of so many solves. While one has frozen what there is, nothing would be found."""
        if self._solves >= due and not gc.get_freeze_count():
            self._solves = 0
            gc.collect()


@contextmanager
def kept_from_the_collector() -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """A network is many objects and no garbage. Looking through it again and again costs a third of the time."""
    if not OWN_PROCESS.get() or not gc.isenabled() or gc.get_freeze_count():
        yield nullcontext
        return

    @contextmanager
    def building() -> Iterator[None]:
        gc.disable()
        try:
            yield
        finally:
            if gc.get_count()[0] > _MANY_OBJECTS:
                gc.freeze()
            gc.enable()

    usual = gc.get_threshold()[0]
    gc.set_threshold(usual and max(usual, SELDOM))
    try:
        yield building
    finally:
        gc.unfreeze()
        if usual < SELDOM:  # Else another thread's solve may have raised it, and will lower it again.
            gc.set_threshold(usual)
