"""Ctrl-C, SIGTERM and SIGHUP all ask a command to stop, and to keep what it has."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]
_received: list[int] = []
_held: list[list[int]] = []


def _stop(number: int, _: object) -> None:
    first = not _received
    _received.append(number)
    # Only a person's Ctrl-C insists: a closing terminal, `timeout` and systemd each send two signals.
    if first and _held:
        _held[-1].append(number)
    elif first or number == signal.SIGINT:
        raise KeyboardInterrupt


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise each as KeyboardInterrupt. One that the process was told to ignore, as by nohup, stays so."""
    taken = [number for number in _STOPS if signal.getsignal(number) != signal.SIG_IGN]
    for number in taken:
        signal.signal(number, _stop)
    try:
        yield
    finally:
        for number in taken:
            repeat = _received and number != signal.SIGINT
            signal.signal(number, signal.SIG_IGN if repeat else signal.SIG_DFL)


@contextmanager
def finishing() -> Iterator[list[int]]:
    """Let the block end in spite of a first signal, which is put in the list."""
    _held.append([])
    try:
        yield _held[-1]
    finally:
        _held.pop()


def stopped_status() -> int:
    """The exit status that shells give a program which a signal has ended."""
    return 128 + (_received[0] if _received else signal.SIGINT)
