"""Counts with the stations along the top and down the side."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpsched.errors import Fault, InputError
from cpsched.files.names import folded
from cpsched.importers.demand import words
from cpsched.importers.demand.counts import Choices, Count, Table, is_figure, is_number
from cpsched.importers.demand.periods import span
from cpsched.importers.demand.sheets import Sheet
from cpsched.importers.demand.stations import Stations
from cpsched.importers.demand.words import is_total, spelt

Grid = Sequence[Sequence[str]]
_LABEL_COLUMNS = 5
_TRIED = 40
"""Rows below a header that are looked at to tell whether it is one."""


class UnknownDirection(InputError):
    """The labels of a matrix do not say which way round it is."""


class Corner(NamedTuple):
    """The row and the column that have the stations."""

    row: int
    column: int


def corner_at(grid: Grid, row: int, stations: Stations) -> Corner | None:
    """Where a matrix begins in this row. Of codes and names side by side, those that the case knows are taken."""
    if not any(_fit(grid, Corner(row, column), stations) for column in range(_LABEL_COLUMNS)):
        return None
    corners = (Corner(down, across) for down in (row, row + 1) for across in range(_LABEL_COLUMNS))
    return max(corners, key=lambda corner: _fit(grid, corner, stations))


def _fit(grid: Grid, corner: Corner, stations: Stations) -> tuple[int, ...]:
    """How well the labels along and below a corner look like a matrix's; empty if they do not."""
    header = grid[corner.row] if corner.row < len(grid) else ()
    across = {
        at: cell for at, cell in enumerate(header) if at > corner.column and cell and not is_total(cell)
    }
    if len(set(across.values())) < max(2, len(across) - 2):
        return ()
    below = [
        row for row in grid[corner.row + 1 :][:_TRIED] if row[corner.column] and _has_counts(row, across)
    ]
    down = [row[corner.column] for row in below if not is_total(row[corner.column])]
    top, side = ({stations.find(cell) or folded(cell) for cell in own} for own in (across.values(), down))
    known = [sum(bool(stations.find(cell)) for cell in set(own)) for own in (across.values(), down)]
    names = sum(bool(stations.find(cell)) and not is_number(cell) for cell in across.values())
    shared = len(top & side)
    if (shared >= 2 and 2 * shared > min(max(len(top), len(side)), _TRIED)) or (
        names >= max(2, len(across) / 2) and 2 * known[1] >= len(side) > 0
    ):
        return sum(known), shared
    return ()


def _has_counts(row: Sequence[str], columns: Sequence[int] | dict[int, str]) -> bool:
    cells = [row[at] for at in columns if row[at]]
    return sum(map(is_figure, cells)) > len(cells) / 2 if cells else False


def matrices(sheet: Sheet, stations: Stations, first: Corner, choices: Choices) -> Iterator[Table]:
    """That which begins at the corner, and any below it."""
    grid, corners, above = sheet.tidy(), [first], 0
    for row in range(first.row + 2, len(grid)):
        is_header = grid[row][first.column + 1 :] == grid[first.row][first.column + 1 :] or (
            not _has_counts(grid[row], range(first.column + 1, len(grid[row]))) and row > corners[-1].row + 1
        )
        if is_header and (corner := corner_at(grid, row, stations)) and corner != corners[-1]:
            corners.append(corner)
    by_origin = None
    for corner, end in zip(corners, [*(own.row for own in corners[1:]), len(grid)], strict=True):
        header = grid[corner.row]
        across = [at for at, cell in enumerate(header) if at > corner.column and cell]
        below = range(corner.row + 1, end)
        rows = [at for at in below if _has_counts(grid[at], across) or stations.find(grid[at][corner.column])]
        # A further column of labels has no counts.
        across = [
            at
            for at in across
            if stations.find(header[at]) or _has_counts([*(grid[r][at] for r in rows)], range(len(rows)))
        ]
        said = _direction(grid, corner, above, rows, end)
        if choices.rows:
            by_origin = choices.rows == "origins"
        elif len(said) == 1:
            [by_origin] = said
        elif said or by_origin is None:
            cause = "its labels do not say whether the rows are the stations where passengers start or end"
            mend = "Give --rows origins or --rows destinations."
            raise UnknownDirection(Fault(sheet.source, f"row {corner.row + 1}", cause, mend))
        sides = ("start", "end") if by_origin else ("end", "start")
        choices.note(f"The rows are where passengers {sides[0]}, and the columns where they {sides[1]}.")
        titles = [cell for row in grid[above : corner.row] for cell in row] + list(
            header[: corner.column + 1]
        )
        counts = list(_counts(grid, corner, rows, across, by_origin=by_origin))
        yield Table(sheet.source, sheet.name, " | ".join(filter(None, titles)), counts, sheet.is_workbook)
        above = max(rows, default=corner.row) + 1


def _counts(
    grid: Grid, corner: Corner, rows: list[int], across: list[int], *, by_origin: bool
) -> Iterator[Count]:
    header, period = grid[corner.row], ""
    labels = [at for at in range(across[0] if across else 0) if at != corner.column]
    hours = [
        at
        for at in labels
        if words.TIME.within(header[at]) or any(":" in grid[r][at] and span(grid[r][at]) for r in rows)
    ]
    for row in rows:
        cells = grid[row]
        # A merged cell is blank below its first row.
        period = (cells[hours[0]] or period) if hours else ""
        for at in across if cells[corner.column] else ():
            pair = cells[corner.column], header[at]
            yield Count(*(pair if by_origin else pair[::-1]), period, cells[at], row + 1)


def _direction(grid: Grid, corner: Corner, above: int, rows: list[int], end: int) -> set[bool]:
    """All that the labels say: True for rows that are origins."""
    said: set[bool] = set()
    totals = [at for at, cell in enumerate(grid[corner.row]) if at > corner.column and is_total(cell)]
    for down in range(above, end):
        for across, cell in enumerate(grid[down] if down not in rows else grid[down][: corner.column + 1]):
            said.update(_sentence(cell) if cell else ())
            if not cell or (side := _side(cell)) is None:
                is_corner = across <= corner.column and corner.row - 1 <= down <= corner.row
                said.update(_both(cell) if is_corner else ())
            elif down in rows:
                # A total of entries below each column makes the columns origins.
                said.add(side != (is_total(cell) and down != rows[0]))
            elif down <= corner.row + 1:
                is_along = re.search("→|➔|>", cell) or (across > corner.column and across not in totals)
                # Above a label of the rows, one of the columns may stand at the left too.
                below = down < corner.row and _side(grid[corner.row][across]) == (not side)
                said.add(side != bool((is_along or below) and not re.search("↓", cell)))
    return said


def _side(cell: str) -> bool | None:
    """True for a label such as `Entry stations`, False for `To`, and None for any other text."""
    if len(spelt(cell)) < 3 and spelt(cell) != "to":
        return None
    return True if words.ORIGIN.are_all_of(cell) else False if words.DESTINATION.are_all_of(cell) else None


def _both(cell: str) -> Iterator[bool]:
    """`From \\ To` has the rows first, unless arrows say otherwise."""
    parts = [part for part in re.split(r"[\\/|\n]|(?<=[↓→>])", cell) if spelt(part)]
    sides = [words.ORIGIN.are_all_of(part) for part in parts]
    if len(parts) == 2 and sum(sides) == 1 and words.DESTINATION.are_all_of(parts[sides[0]]):
        is_turned = "↓" in parts[1] or (re.search("[→>]", parts[0]) and re.search(r"[\\/|\n]", cell))
        yield sides[0] != bool(is_turned)


def _sentence(cell: str) -> Iterator[bool]:
    """`Columns are entries and rows are exits`, or `origins in rows`."""
    for clause in re.split(r"[,;.|/)]|\band\b|\bund\b|\bby\b", cell) if len(cell) > 8 else ():
        axes = words.ROWS.within(clause), words.COLUMNS.within(clause)
        sides = words.ORIGIN.within(clause), words.DESTINATION.within(clause)
        if sum(axes) == sum(sides) == 1:
            yield axes[0] == sides[0]
