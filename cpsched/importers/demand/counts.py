"""Counts as they stand in a file, and their numbers."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import attrs

from cpsched.files.faults import Faults, quoted
from cpsched.files.tables.cells import is_blank, parse_number, plain

_WITHHELD = re.compile(r"[<≤]=? ?\d+|\*+|\[?[xc]]?")


@attrs.frozen(kw_only=True)
class Choices:
    """What the user has said, and the notes of what was assumed where they have not."""

    date: dt.date | None
    """The day that is wanted: the one given, or else the case's."""
    is_date_given: bool
    rows: Literal["origins", "destinations"] | None
    columns: Mapping[str, str]
    notes: dict[str, None] = attrs.Factory(dict)

    def note(self, text: str) -> None:
        self.notes[text] = None


class Count(NamedTuple):
    origin: str
    destination: str
    period: str
    """Blank for the whole day."""
    number: str
    row: int


class Table(NamedTuple):
    """A list or a matrix. `title` is the text above it."""

    source: str
    sheet: str
    title: str
    counts: list[Count]
    is_workbook: bool


def is_number(text: str) -> bool:
    try:
        return parse_number(text, decimal=".") is not None
    except ValueError:
        return False


def is_figure(text: str) -> bool:
    """Whether a cell may stand for a count: a number, or a mark for none or for one that is withheld."""
    return is_number(text) or is_blank(text) or is_withheld(text)


def is_withheld(text: str) -> bool:
    return _WITHHELD.fullmatch(plain(text)) is not None


def numbers_of(table: Table, choices: Choices, faults: Faults) -> dict[str, float]:
    """The passengers that each of the table's cells stands for."""
    rows = {count.number: count.row for count in reversed(table.counts)}
    decimal, found = "." if table.is_workbook else _decimal_mark(rows, choices), dict.fromkeys(rows, 0.0)
    for text, row in rows.items():
        if is_withheld(text):
            choices.note(f"Counts that are withheld, such as {quoted(text)}, are taken as none.")
            continue
        try:
            found[text] = parse_number(text, decimal=decimal) or 0.0
        except ValueError as error:
            faults.add(table.source, row, str(error))
        if not 0 <= found[text] <= 10**9:
            faults.add(table.source, row, f"{quoted(text)} is not a count from 0 to 1,000,000,000")
    return found


def _decimal_mark(cells: Iterable[str], choices: Choices) -> str:
    """Only a cell such as `1,250` is in doubt, and the others mostly tell how the file writes numbers."""
    numbers = [text for text in map(plain, cells) if re.fullmatch(r"[\d.,]*\d", text)]
    doubtful = [text for text in numbers if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text)]
    for text in sorted(set(numbers).difference(doubtful)):
        if marks := re.findall("[.,]", text):
            return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]
    if not doubtful:
        return "."
    # Whole numbers below a thousand beside them are counts too, and longer ones show that no thousands are marked.
    whole = [int(text) for text in numbers if text.isdecimal() and len(text) < 20]
    mark = doubtful[0][-4]
    is_decimal = max(whole, default=0) >= 1000 or (mark == "." and not any(whole))
    if mark == "." or is_decimal:
        read = doubtful[0].replace(mark, "." * is_decimal)
        choices.note(f"{quoted(doubtful[0])} is read as {'the fraction ' * is_decimal}{read}, and the like.")
    return mark if is_decimal else {".": ",", ",": "."}[mark]
