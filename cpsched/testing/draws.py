"""Small draws. Each shrinks towards its first or plainest value."""

from collections.abc import Sequence
from typing import TypeVar

from hypothesis import strategies as st

T = TypeVar("T")

# Hypothesis mixes in the integers that it finds in the source of imported modules, so that a seed would give
# other cases after any edit or import. It finds none up here.
_FAR = 7919 * 104729


def number(draw: st.DrawFn, low: int, high: int) -> int:
    return draw(st.integers(_FAR + low, _FAR + high)) - _FAR


def pick(draw: st.DrawFn, options: Sequence[T]) -> T:
    return options[number(draw, 0, len(options) - 1)]


def one_in(draw: st.DrawFn, times: int) -> bool:
    return number(draw, 1, times) == times


def sometimes(draw: st.DrawFn, wanted: bool | None, times: int) -> bool:
    """An option that is on, off, or left to chance."""
    return one_in(draw, times) if wanted is None else wanted
