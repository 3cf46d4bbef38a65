"""Compiling the kernels, or loading them from numba's cache."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import Any

import numpy as np
from numba.core import event

from .kernels.anneal import anneal
from .kernels.layout import Board, Grid, Paths, Prices, Scratch
from .kernels.relaxed import count_loads, relax
from .kernels.repair import adopt, rebuild


def compile_kernels(
    announce: Callable[[str], None], meanwhile: Callable[[], AbstractContextManager[None]] = nullcontext
) -> None:
    """Call each kernel with nothing to do. If that compiles one, say so and enter `meanwhile`."""
    with ExitStack() as stack:

        def on_first() -> None:
            announce("Compiling the kernels. This takes some seconds, once, and is off the time limit.")
            stack.enter_context(meanwhile())

        stack.enter_context(event.install_listener("numba:compile", _Listener(on_first)))
        _call_each()


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, on_first: Callable[[], None]) -> None:
        self._pending = [on_first]

    def on_start(self, _: Any) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


def _call_each() -> None:
    ints, table = np.zeros(0, np.int64), np.zeros((0, 1), np.int64)
    floats, matrix, load = np.zeros(0), np.zeros((0, 1)), np.zeros((0, 1), np.int16)
    grid = Grid(table, table, table, table, matrix, table, floats, 1)
    prices, paths = Prices(ints, matrix, load, floats, matrix), Paths(ints, table, table, floats)
    board, rows = Board(paths, table, ints), np.zeros((2, 1), np.int64)
    scratch = Scratch(matrix, table, table, table, table, matrix, paths, ints, floats, rows, floats)
    relax(grid, prices, board, scratch, ints, floats)
    count_loads(grid, paths, ints, load, True)
    adopt(grid, board, scratch, ints, paths)
    rebuild(grid, prices, 1.0, board, scratch, ints, paths, paths)
    anneal(grid, prices, board, scratch, ints, paths, paths, 1, 1.0, 1, ints)
