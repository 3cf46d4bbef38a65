"""The rows of cells in a file of counts, whatever its layout."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cpsched.files import limits
from cpsched.files.faults import refusal
from cpsched.files.tables.delimited import DELIMITERS, WORKBOOK_MARKS, bare
from cpsched.files.text import decode, read_bytes

TOP = 200
"""The rows by which a layout is told."""


class Sheet(NamedTuple):
    source: str
    name: str
    rows: Callable[[], Iterator[list[str]]]
    """A year by the hour has millions, so they are split anew each time, and are as they were written."""
    is_workbook: bool = False

    def tidy(self, most: int | None = None) -> list[list[str]]:
        """The first rows, without the space around their cells, and all of one length."""
        rows = [[bare(cell) for cell in row] for row in islice(self.rows(), most)]
        width = max(map(len, rows), default=0)
        if width * len(rows) > limits.MAX_SHEET_CELLS:
            raise refusal(self.source, "", f"spans more than the limit of {limits.MAX_SHEET_CELLS:,} cells")
        return [row + [""] * (width - len(row)) for row in rows]


def sheets_in(path: Path, encoding: str | None) -> list[Sheet]:
    """Of a workbook, or of a CSV file, which may be zipped or gzipped."""
    data, source = _unpacked(read_bytes(path, limits.MAX_FILE_BYTES), str(path)), str(path)
    if data.startswith(WORKBOOK_MARKS):
        from cpsched.files.tables.workbook import Workbook

        book = Workbook(data, source)
        return [
            Sheet(book.source_of(name), name, book.grid(name).__iter__, is_workbook=True)
            for name in book.filled()
        ]
    text = re.sub(r'\A"?sep=.?"?\n', "\n", decode(data, source, encoding))
    delimiter = max(DELIMITERS, key=lambda own: _evenness(text, own, source))
    return [Sheet(source, "", partial(_split, text, delimiter, source))]


def _unpacked(data: bytes, source: str) -> bytes:
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(2 * limits.MAX_FILE_BYTES + 1)
        elif data.startswith(b"PK\3\4"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            tables = [n for n in archive.namelist() if re.fullmatch(r"(?i)(?!__MACOSX).*\.(csv|tsv|xlsx)", n)]
            if len(tables) == 1 and "xl/workbook.xml" not in archive.namelist():
                data = archive.open(tables[0]).read(2 * limits.MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise refusal(source, "", f"cannot be unpacked ({error})", "Fetch it again.") from None
    if len(data) > 2 * limits.MAX_FILE_BYTES:
        raise refusal(source, "", f"unpacks to more than the limit of {limits.MAX_FILE_BYTES // 2**19} MB")
    return data


def _evenness(text: str, delimiter: str, source: str) -> tuple[int, int]:
    """How many of the first rows have the commonest number of cells that are not blank, and that number."""
    rows = islice(_split(text, delimiter, source, strict=False), TOP) if delimiter in text[:100_000] else ()
    widths = Counter(len(row) for row in rows if sum(bool(cell.strip()) for cell in row) > 1)
    # A decimal comma splits every row evenly too, but not the header, and a semicolon is in no number.
    return max(((count + (delimiter != ","), width) for width, count in widths.items()), default=(0, 0))


def _split(text: str, delimiter: str, source: str, *, strict: bool = True) -> Iterator[list[str]]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            # No label runs over so many lines, and the rows below an open quote would be lost in silence.
            if (
                strict
                and reader.line_num > 1
                and len(row[-1] if row else "") > 200
                and row[-1].count("\n") > 3
            ):
                raise csv.Error
            yield row
    except csv.Error:
        if strict:
            cause = "a quote is not closed, or a cell is far too long"
            raise refusal(source, f"before line {reader.line_num}", cause, 'Look for a stray ".') from None


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, since `StringIO` would hold four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end
