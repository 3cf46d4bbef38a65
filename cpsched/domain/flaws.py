"""Faults in domain objects, before anybody says which file and row they came from."""

import math
from collections.abc import Collection, Iterator
from numbers import Integral, Real
from typing import NamedTuple

from cpsched.domain.clock import clock
from cpsched.errors import did_you_mean

HORIZON = 14 * 24 * 3600
"""The latest time, and the longest duration, of a plan or a disruption, in seconds."""


class Flaw(NamedTuple):
    """What is wrong with one item of a table. `position` is that of a train's call or a station's track."""

    table: str
    item: str | int
    position: int | None
    cause: str
    mend: str = ""


Complaint = tuple[str, str]
"""A cause and its likely correction."""


class Names:
    """The names of one kind of thing, and what to say of a name that is not among them."""

    # Finding the nearest name is slow, and a file with more unknown names than this is the wrong file.
    _MOST_SUGGESTIONS = 100

    def __init__(self, kind: str, known: Collection[str]) -> None:
        self._kind = kind
        self._known = known
        self._suggestions: dict[str, str] = {}

    def unknown(self, *names: object) -> list[Complaint]:
        """A complaint for each of these names that is not known."""
        return [
            (
                f"unknown {self._kind} {name!r}" if name != "" else f"no {self._kind} is given",
                self._suggestion(name),
            )
            for name in names
            if not isinstance(name, str) or name not in self._known
        ]

    def _suggestion(self, name: object) -> str:
        word = str(name)[:200]
        if word and word not in self._suggestions and len(self._suggestions) < self._MOST_SUGGESTIONS:
            self._suggestions[word] = did_you_mean(word, map(str, self._known))
        return self._suggestions.get(word, "")


def is_count(value: object) -> bool:
    """Whether this is a whole number, 0 or more."""
    return (type(value) is int or isinstance(value, Integral)) and int(value) >= 0


def bad_count(what: str, value: object) -> Iterator[Complaint]:
    """Complain unless the value is a count."""
    if not is_count(value):
        yield f"{what} is {value!r}", "Give a whole number, 0 or more."


def bad_seconds(what: str, value: object) -> Iterator[Complaint]:
    """Complain unless the value is a time or a duration within the horizon."""
    if not isinstance(value, Integral):
        yield f"{what} is {value!r}", "Give whole seconds, as an int."
    elif int(value) < 0:
        yield f"{what} is negative", "Give 0 or more."
    elif int(value) > HORIZON:
        yield f"{what} is past the limit of {HORIZON // 86400} days ({clock(HORIZON)})", ""


def bad_measure(what: str, value: object, least: float, most: float = math.inf) -> Iterator[Complaint]:
    """Complain unless the value is None or a number in this range."""
    if value is not None and not (
        isinstance(value, Real) and math.isfinite(value) and least <= float(value) <= most
    ):
        wanted = f", {least:g} or more" if math.isinf(most) else f" from {least:g} to {most:g}"
        yield f"{what} is {value!r}", f"Give a number{wanted}."


def bad_choice(what: str, value: object, *choices: str) -> Iterator[Complaint]:
    """Complain unless the value is one of the choices."""
    if value not in choices:
        yield f"{what} is {value!r}", f"Give {' or '.join(map(repr, choices))}."
