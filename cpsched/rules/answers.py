"""Whether what a hook yields is filled in as its class says. If not, it would fail far from its plugin."""

import math
from collections.abc import Iterator
from numbers import Integral, Real
from typing import get_args

from cpsched.domain.findings import Charge, Table, Violation
from cpsched.domain.orders import Order, OrderKind
from cpsched.rules.plugin import SlowZone


def wrong_answer(item: object) -> str | None:
    """What is wrong with the first field that is wrong."""
    for field, right, wanted in _fields(item):
        if not right:
            return f"{field} must be {wanted}, not {getattr(item, field)!r:.200}"
    return None


def _fields(item: object) -> Iterator[tuple[str, bool, str]]:
    if isinstance(item, Charge):
        is_number = isinstance(item.amount, (int, float, Real))
        yield "amount", is_number and 0 <= item.amount < math.inf, "finite and not negative"
        yield "train", isinstance(item.train, str), "a train's id"
        yield "reason", isinstance(item.reason, str), "text"
    elif isinstance(item, Violation):
        yield "message", isinstance(item.message, str), "text"
        yield "trains", _texts(item.trains), "a tuple of train ids"
        yield "place", _texts(item.place), "a tuple of stations"
        yield "time", item.time is None or isinstance(item.time, Integral), "whole seconds"
    elif isinstance(item, Table):
        yield "name", isinstance(item.name, str) and 0 < len(item.name) <= 60, "1 to 60 characters"
        yield "columns", _texts(item.columns), "a tuple of names"
        rows = isinstance(item.rows, tuple) and all(_cells(row, len(item.columns)) for row in item.rows)
        yield "rows", rows, "a tuple of tuples, with text, a number or None for each column"
    elif isinstance(item, Order):
        yield "kind", item.kind in get_args(OrderKind), f"one of {', '.join(get_args(OrderKind))}"
        yield "time", isinstance(item.time, Integral), "whole seconds"
        yield "until", item.until is None or isinstance(item.until, Integral), "whole seconds"
        yield "others", _texts(item.others), "a tuple of train ids"
        for field in ("train", "station", "text", "why"):
            yield field, isinstance(getattr(item, field), str), "text"
    elif isinstance(item, SlowZone):
        yield "link", _texts(item.link) and len(item.link) == 2, "a tuple of two stations"
        for field in ("start", "end", "seconds"):
            yield field, isinstance(getattr(item, field), Integral), "whole seconds"


def _texts(value: object) -> bool:
    return isinstance(value, tuple) and all(isinstance(item, str) for item in value)


def _cells(row: object, count: int) -> bool:
    return isinstance(row, tuple) and len(row) == count and all(isinstance(c, str | Real | None) for c in row)
