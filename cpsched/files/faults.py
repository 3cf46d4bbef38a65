"""Gathering all that is wrong with some files, and telling the user what was guessed."""

import contextlib
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence

from cpsched.errors import Fault, InputError, InputWarning

_MOST_A_FILE = 100


class Faults:
    """The faults found so far. One that recurs on many rows of a file is told once."""

    def __init__(self) -> None:
        self._rows: dict[Fault, list[int]] = {}
        self._counts: Counter[str] = Counter()
        self._places: set[tuple[str, int | str]] = set()

    def __bool__(self) -> bool:
        return bool(self._rows)

    def has(self, source: str, row: int) -> bool:
        """Whether a fault has been noted in this row."""
        return (source, row) in self._places

    def begin(self, source: str) -> None:
        """Give a file its turn. Files are told in the order of reading, so that causes precede effects."""
        self._counts[source] += 0

    def add(self, source: str, row: int | str, cause: str, mend: str = "") -> None:
        """Note a fault at a row number, or at a place given in words."""
        self._places.add((source, row))
        fault = Fault(source, row if isinstance(row, str) else "", cause, mend)
        if fault not in self._rows:
            self._counts[source] += 1
            if self._counts[source] > _MOST_A_FILE:
                return
            self._rows[fault] = []
        if isinstance(row, int):
            self._rows[fault].append(row)

    @contextlib.contextmanager
    def gathering(self) -> Iterator[None]:
        """Note the faults of an InputError, and go on."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.add(fault.source, fault.place, fault.cause, fault.mend)

    def refuse_if_any(self) -> None:
        """Raise everything that was noted, file by file and from the top down."""
        told = []
        for source, count in self._counts.items():
            own = [(sorted(set(rows)), fault) for fault, rows in self._rows.items() if fault.source == source]
            for rows, fault in sorted(own, key=lambda pair: pair[0][:1]):
                told.append(
                    Fault(source, fault.place or rows_text(rows), _shown(fault.cause), _shown(fault.mend))
                )
            if count > _MOST_A_FILE:
                told.append(Fault(source, "", f"{count - _MOST_A_FILE:,} more faults are not shown"))
        if told:
            raise InputError(*told)


def rows_text(rows: Sequence[int]) -> str:
    """Row numbers for a message: `row 3`, or `rows 3, 8, 9 and 40 more`."""
    if len(rows) < 2:
        return f"row {rows[0]}" if rows else ""
    return f"rows {some([str(row) for row in rows])}"


def some(items: Sequence[str], most: int = 3) -> str:
    """The first few of a list, and how many are left."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def quoted(text: object) -> str:
    """A user's value for a message, cut short where it is long."""
    shown = repr(text)
    return shown if len(shown) <= 62 else f"{shown[:60]}…"


def refusal(source: object, place: str, cause: str, mend: str = "") -> InputError:
    """The error for a single fault."""
    return InputError(Fault(str(source), place, cause, mend))


def warn(source: object, place: str, guess: str, mend: str = "") -> None:
    """Tell the user of a guess."""
    warnings.warn(InputWarning(_shown(str(Fault(str(source), place, guess, mend)))), stacklevel=2)


def _shown(text: str) -> str:
    """The text with its control characters spelt out, so that a name cannot steer a terminal."""
    return re.sub("[\0-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
