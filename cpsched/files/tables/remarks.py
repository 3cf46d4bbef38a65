"""Rows that are about a table and not a part of it: units below the header, and totals."""

import re
from collections.abc import Callable, Sequence

import attrs

from cpsched.files.faults import quoted, rows_text, warn
from cpsched.files.tables.cells import is_blank, plain
from cpsched.files.tables.sheet import Sheet

_TOTAL = re.compile(
    r"(.+ |sub-?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|gesamtsumme|gesamtergebnis|insgesamt"
    r"|average|razem|celkem|итого|всего|合计|总计|小计|共计|合計|總計|総計|小計|합계)"
    r"( (of )?(\w+s|général|general))?\s*(:|\(\d+\))?"
)
_UNIT = re.compile(
    r"h?h[:.]mm([:.]ss)?|min(ute)?s?\.?|sec(ond)?s?|km|kilomet(re|er)s?|km/h|deg(rees?)?|°\s*[ne]?|%|#"
    r"|yes/no|y/n|(down/up|up/down)(/both)?|count|number|no\.|nr\.?|integer|int|float|text|string|time|units?"
    r"|pcs|pax|persons?|people|passengers|seats|tracks|anzahl|stück|公里|千米|分钟|分|时:分|条|股|个|人|度"
)
_LABEL = re.compile(r"id|code|name|名称")
_HEADER_ROWS = 2
"""How many rows below a header may belong to it."""
_LABEL_COLUMNS = 3


def without_remarks(sheet: Sheet, is_name: Callable[[str], bool]) -> Sheet:
    """The table less such rows, with a warning. One that begins with the name of a station or a train stays."""
    found = {i: kind for i, kind in _remarks(sheet).items() if not is_name(_label(sheet, i))}
    if not found:
        return sheet
    _warn(sheet, found, "was left out as", "If it is data, give it another name.")
    kept = [index for index in range(len(sheet.rows)) if index not in found]
    cells: dict[str, Sequence[str]] = {name: [own[i] for i in kept] for name, own in sheet.cells.items()}
    return attrs.evolve(sheet, cells=cells, rows=[sheet.rows[i] for i in kept])


def warn_of_remarks(sheet: Sheet) -> None:
    """For a table whose meaning only a plugin knows."""
    _warn(sheet, _remarks(sheet), "is read as data, but looks like", "If it is not data, delete it.")


def _warn(sheet: Sheet, found: dict[int, str], verdict: str, mend: str) -> None:
    for kind in dict.fromkeys(found.values()):
        own = sorted(index for index in found if found[index] == kind)
        guess = f"{quoted(_label(sheet, own[0]))} {verdict} {kind}"
        warn(sheet.source, rows_text([sheet.rows[index] for index in own]), guess, mend)


def _remarks(sheet: Sheet) -> dict[int, str]:
    found = {}
    for index in range(min(_HEADER_ROWS, len(sheet.rows))):
        if _is_units(_row(sheet, index)):
            found[index] = "a row of units"
    for column in _columns(sheet)[:_LABEL_COLUMNS]:
        if words := {cell for cell in set(column) if len(cell) < 80 and _TOTAL.fullmatch(plain(cell))}:
            rows = (index for index, cell in enumerate(column) if cell in words)
            found |= {index: "a total" for index in rows if _is_total(_row(sheet, index))}
    return found


def _columns(sheet: Sheet) -> list[Sequence[str]]:
    """Those that cpsched reads, in its own order, so that the one that names a row is first."""
    return [sheet.cells[name] for name in sheet.known or sheet.cells if name in sheet.cells]


def _row(sheet: Sheet, index: int) -> list[str]:
    return [column[index] for column in _columns(sheet)]


def _label(sheet: Sheet, index: int) -> str:
    return next(filter(None, _row(sheet, index)), "")


def _is_units(row: Sequence[str]) -> bool:
    """Whether each filled cell is a unit or a type, such as `km`, `(min)` or `HH:MM`."""
    cells = [plain(cell) for cell in row if not is_blank(cell)]
    if not cells:
        return len(row) > 1  # A rule of dashes below the header
    bare = [re.sub(r"^[(\[]\s*(in )?|^in |\s*[)\]]$", "", cell) for cell in cells]
    known = [cell for cell in bare if _UNIT.fullmatch(cell) or _LABEL.fullmatch(cell)]
    # One word alone may be a name, unless it is in brackets or stands where no name would.
    return len(known) == len(cells) and (len(cells) > 1 or cells != bare or is_blank(row[0]))


def _is_total(row: Sequence[str]) -> bool:
    """Whether the row has a word for a total, and beside that only numbers."""
    cells = filter(None, row)
    if not _TOTAL.fullmatch(plain(next(cells, ""))):
        return False
    return all(is_blank(cell) or re.fullmatch(r"[-+]?\d[\d.,:' ]*[^\W\d]*", plain(cell)) for cell in cells)
