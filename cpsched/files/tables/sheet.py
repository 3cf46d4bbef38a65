"""A table that has been split into cells, and the reading of its columns."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

import attrs

from cpsched.files.faults import Faults, warn

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


_MEASURES = ("km", "lat", "lon", "min", "max")
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class _NumberParser(Protocol[T_co]):
    def __call__(self, text: str, *, decimal: str | None = None) -> T_co | None: ...


class Header(NamedTuple):
    """Where a table's header is, and how it spells each column."""

    source: str
    row: int
    titles: Mapping[str, str]


class Record(dict[str, str]):
    """Cells that are kept for plugins. They remember their place, for a fault that is found later."""

    __slots__ = ("header", "number")
    header: Header | None
    number: int


@attrs.frozen
class Sheet:
    """Trimmed cells by column name. `rows` holds each row's number as a spreadsheet would show it.

    A cell that cannot be read is noted in `faults`, and reads as None.
    """

    source: str
    cells: dict[str, Sequence[str]]
    rows: Sequence[int]
    faults: Faults
    known: tuple[str, ...] = ()
    header: Header | None = None

    def fault(self, index: int, cause: str, mend: str = "") -> None:
        """Note a fault in the row at this index."""
        self.faults.add(self.source, self.rows[index], cause, mend)

    def texts(self, column: str) -> Sequence[str]:
        """The cells of a column; all blank where the table lacks it."""
        return self.cells.get(column) or [""] * len(self.rows)

    def values(
        self, column: str, parse: Callable[[str], T | None], *, needed: bool = False
    ) -> list[T | None]:
        """The parsed cells of a column. `needed` makes a blank one a fault."""
        texts = self.texts(column)
        parsed: dict[str, T | None] = {}
        causes: dict[str, str] = {}
        for text in set(texts):
            try:
                parsed[text] = parse(text)
                if needed and parsed[text] is None:
                    causes[text] = f"{column} is blank"
            except ValueError as error:
                parsed[text], causes[text] = None, f"{column} {error}"
        for index, text in enumerate(texts if causes else ()):
            if text in causes:
                cause, mend = causes[text], ""
                if match := re.fullmatch(r"(.*)\. (Write [^'\"]*)", cause):
                    cause, mend = match[1], f"{match[2]}."
                self.fault(index, cause, mend)
        return [parsed[text] for text in texts]

    def numbers(
        self, column: str, parse: _NumberParser[T], *, needed: bool = False, whole: bool = False
    ) -> list[T | None]:
        """The cells of a column of numbers. `whole` says that they are counts."""
        return self.values(column, partial(parse, decimal=self._decimal(column, whole)), needed=needed)

    def extras(self) -> list[dict[str, str]]:
        """For each row, its filled cells in the columns that cpsched itself does not read."""
        others = [(name, cells) for name, cells in self.cells.items() if name not in self.known]
        if not others:
            return [{} for _ in self.rows]
        filled = ({name: cells[i] for name, cells in others if cells[i]} for i in range(len(self.rows)))
        return list(map(self._record, filled, self.rows))

    def records(self) -> tuple[dict[str, str], ...]:
        """Each row, with all its cells by column."""
        rows = (dict(zip(self.cells, row, strict=True)) for row in zip(*self.cells.values(), strict=True))
        return tuple(map(self._record, rows, self.rows))

    def _record(self, cells: dict[str, str], number: int) -> Record:
        record = Record(cells)
        record.header, record.number = self.header, number
        return record

    def _decimal(self, column: str, whole: bool) -> str | None:
        """The decimal mark of a column's cells such as `1,250`. None where the table does not show it."""
        texts = set(self.texts(column)) - {""}
        doubtful = sorted(filter(_DOUBTFUL.fullmatch, texts))
        if not doubtful:
            return None
        marks = _decimal_marks(texts)
        marks = marks or _decimal_marks(text for name in _MEASURES for text in self.cells.get(name, ()))
        if marks:
            return min(marks) if len(marks) == 1 else None
        used = {text[-4] for text in doubtful}
        if len(used) > 1 or (whole and all(text.endswith("000") for text in texts)):
            return None
        # A count has no fraction, and no segment is a thousand kilometres or minutes long.
        mark = doubtful[0][-4]
        if whole or mark == ",":
            guess = (
                f"in {column}, {doubtful[0]} was read as {doubtful[0].replace(mark, '' if whole else '.')}"
            )
            warn(
                self.source,
                "",
                guess,
                "If that is wrong, write it without separators, or with four decimals.",
            )
        return mark if not whole else "." if mark == "," else ","


def _decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that are seen where they cannot be separating thousands."""
    matches = (re.fullmatch(r"[-+]?([\d., ]*)([.,])(\d+)", text) for text in set(texts))
    return {
        match[2]
        for match in matches
        if match and match[2] not in match[1] and not _DOUBTFUL.fullmatch(match[0])
    }
