"""The one place where tables are split into cells, and the one where they are written."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path

from cpsched.files import limits
from cpsched.files.faults import Faults, quoted, refusal, warn
from cpsched.files.tables.headers import column_names, find_header
from cpsched.files.tables.layouts import Layout, layout_named
from cpsched.files.tables.sheet import Header, Sheet
from cpsched.files.text import decode, read_bytes

Grid = list[list[str]]

WORKBOOK_MARKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
DELIMITERS = ",;\t|，"
_ROWS_ABOVE_HEADER = 50
# White space and invisible marks, but for the line break, which can show a stray quote.
_SPACES = " \t\r\v\f\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u2060\u3000\u200e\u200f"
_SPACES += "".join(map(chr, range(0x2000, 0x200C)))
_FORMULA = re.compile(r"['\s]*[-=+@]")
_NEGATIVE = re.compile(r"-\d+(\.\d+)?", re.ASCII)


def read_table(path: Path, layout: Layout | None, faults: Faults, encoding: str | None = None) -> Sheet:
    """The table in a CSV file or a workbook. Faults in single rows go to `faults`; worse ones are raised."""
    data = read_bytes(path, limits.MAX_FILE_BYTES)
    if data.startswith(WORKBOOK_MARKS):
        from cpsched.files.tables.workbook import Workbook

        book = Workbook(data, str(path))
        names = [name for name in book.names if layout and layout_named(name) == layout] or book.filled()
        if len(names) != 1:
            mend = f"Name the one to read {layout.name!r}." if layout and names else ""
            raise refusal(path, "", f"has {len(names)} sheets with something in them", mend)
        return sheet_of(book.grid(names[0]), book.source_of(names[0]), layout, faults)
    return parse_table(decode(data, str(path), encoding), str(path), layout, faults)


def parse_table(text: str, source: str, layout: Layout | None, faults: Faults) -> Sheet:
    """The table in the text of a CSV file."""
    if text.count("\n") > limits.MAX_ROWS + 1:
        raise refusal(source, "", f"has more than the limit of {limits.MAX_ROWS:,} rows")
    text = re.sub(r'\A"?sep=.?"?\n', "\n", text)
    delimiters = [delimiter for delimiter in DELIMITERS if delimiter == "," or delimiter in text]
    delimiter = max(delimiters, key=lambda delimiter: find_header(_top(text, delimiter), layout)[0])
    return sheet_of(_split(text, delimiter, source), source, layout, faults, delimiter)


def sheet_of(grid: Grid, source: str, layout: Layout | None, faults: Faults, delimiter: str = ",") -> Sheet:
    """The table in a grid of cells: below any title, without empty rows, comments and repeated headers."""
    faults.begin(source)
    top = find_header(grid[:_ROWS_ABOVE_HEADER], layout)[1]
    header = [cell.strip(_SPACES) for cell in grid[top]] if grid else []
    names, width = column_names(header, source, top + 1, layout), len(header)
    numbers, body = [], []
    for number, raw in enumerate(grid[top + 1 :], top + 2):
        row = [cell.strip(_SPACES) for cell in raw]
        is_remark = len(row) == 1 and row[0].startswith(
            ("#", "```")
        )  # The latter ends a table pasted as Markdown.
        if not any(row) or (width > 1 and (row == header or is_remark)):
            continue
        if len(row) != width:
            if any(row[width:]):
                mend = f"Put a cell that holds {delimiter!r} in double quotes, or name the further column."
                faults.add(source, number, f"there are more cells than the header's {width}", mend)
            row = (row + [""] * width)[:width]
        numbers.append(number)
        body.append(row)
    columns = zip(*body, strict=True) if body else [()] * width
    known = layout.columns if layout else ()
    cells: dict[str, Sequence[str]] = {}
    for name, title, column in zip(names, header, columns, strict=True):
        joined = "".join(column)
        if title or joined:
            cells[name] = list(map(bare, column)) if re.search("['=\n]", joined) else column
        for number, cell in zip(numbers, column, strict=True) if "\n" in joined else ():
            # Two ditto marks make one quoted cell of all that lies between them.
            holds_a_row = "\n" in cell and cell.count(delimiter) >= max(width - 1, 1)
            cause, mend = f"{name} runs over several lines: {quoted(cell)}", 'Look for a stray ".'
            if name in known and (holds_a_row or ("\n" in cell.strip() and name != "name")):
                faults.add(source, number, cause, mend)
            elif holds_a_row:
                warn(source, f"row {number}", cause, mend)
    titles = {name: title for name, title in zip(names, header, strict=True) if name in cells}
    return Sheet(source, cells, numbers, faults, known, Header(source, top + 1, titles))


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table as CSV. Text that a spreadsheet would take for a formula gets a `'`, which reading drops."""
    return csv_rows(chain([columns], rows))


def csv_rows(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_guarded, row) for row in rows)
    return text.getvalue()


@lru_cache(2**14, typed=True)  # Most cells are the same few names and times.
def _guarded(cell: object) -> object:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE.fullmatch(text) else text


def bare(cell: str) -> str:
    """A cell without the space around it, or what guards it from a spreadsheet."""
    cell = cell.strip(_SPACES + "\n")
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    # Some programs write ="0705" so that a spreadsheet keeps the zero.
    return match[1].strip(_SPACES + "\n") if (match := re.fullmatch(r'="([^"]*)"', cell)) else cell


def _top(text: str, delimiter: str) -> Grid:
    reader = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
    return list(islice(reader, _ROWS_ABOVE_HEADER))


def _split(text: str, delimiter: str, source: str, *, strict: bool = True) -> Grid:
    grid: Grid = []
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict):
            if not strict and any("\n" in cell for cell in row):
                raise csv.Error
            grid.append(row)
    except csv.Error:
        # Spaces after a closing quote are harmless, but a quote left open swallows the rows below it.
        if strict:
            return _split(f"{text}\n", delimiter, source, strict=False)
        cause = "a quote is not closed, or a cell is far too long"
        raise refusal(source, f"row {len(grid) + 1}", cause, 'Look for a stray ".') from None
    return grid
