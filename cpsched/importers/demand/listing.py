"""Counts with a row for each pair of stations: one count a row, or a column for each hour or kind of day."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice

import attrs

from cpsched.files import limits
from cpsched.files.faults import Faults, quoted, refusal, some
from cpsched.files.names import folded
from cpsched.files.tables.delimited import bare
from cpsched.importers.demand import days, words
from cpsched.importers.demand.counts import Choices, Count, Table, is_figure, is_number
from cpsched.importers.demand.periods import span
from cpsched.importers.demand.sheets import Sheet
from cpsched.importers.demand.stations import Stations
from cpsched.importers.demand.words import Words, is_total

ROLES = ("from", "to", "passengers", "start", "end", "date")
_PLACES = Words("lat latitude lon lng long longitude point line zone region")
_MONTH = Words("month year monat jahr mois annee mes")

Grid = Sequence[Sequence[str]]


@attrs.define
class Columns:
    """What each column of a list holds."""

    first: int
    """The row, from 0, at which the counts begin."""
    titles: Sequence[str]
    origin: int
    destination: int
    counts: list[int] = attrs.Factory(list)
    start: int | None = None
    end: int | None = None
    date: int | None = None
    day_type: int | None = None
    months: list[int] = attrs.Factory(list)


class _Sample:
    """The first rows below a header."""

    def __init__(self, titles: Sequence[str], rows: Grid) -> None:
        self.titles = titles
        rows = [row for row in rows if sum(map(bool, row)) > 2]
        self.cells = [[row[at] for row in rows if row[at]] for at in range(len(titles))]
        self.free = [at for at, cells in enumerate(self.cells) if cells]

    def mostly(self, at: int, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.cells[at]) > len(self.cells[at])

    def take(self, titled: Words | None, test: Callable[[str], object]) -> list[int]:
        """The columns that are still free, have one of these words in their title and pass the test."""
        found = [
            at for at in self.free if (not titled or titled.within(self.titles[at])) and self.mostly(at, test)
        ]
        self.free = [at for at in self.free if at not in found]
        return found


def columns_at(grid: Grid, row: int, stations: Stations, choices: Choices) -> Columns | None:
    """Those of a list whose header is this row."""
    titles = grid[row]
    given = {
        role: at
        for role, title in choices.columns.items()
        for at, own in enumerate(titles)
        if folded(own) == folded(title)
    }
    if len(given) < len(choices.columns) or sum(map(bool, titles)) < 3:
        return None
    sample = _Sample(titles, grid[row + 1 :])
    sample.free = [at for at in sample.free if at not in given.values()]
    ends, spare = [], []
    for role, own, other in (
        ("from", words.ORIGIN, words.DESTINATION),
        ("to", words.DESTINATION, words.ORIGIN),
    ):
        found = [
            at
            for at in sample.free
            if own.within(titles[at])
            and not any(kind.within(titles[at]) for kind in (other, words.TIME, words.DATE, _PLACES))
            and not sample.mostly(at, _is_clock)
            and not (words.COUNT.within(titles[at]) and sample.mostly(at, is_number))
        ]
        sample.free = [at for at in sample.free if at not in found]
        # Of an id and a name, the one that the case knows; a bare number may fit by chance.
        known = {
            at: sum(
                bool(stations.find(c)) * (2 - is_number(c)) + 0.1 * (not is_number(c))
                for c in sample.cells[at]
            )
            for at in found
        }
        ends.append(given.get(role, max(known, key=known.__getitem__, default=None)))
        spare += [at for at in found if at != ends[-1] and sample.mostly(at, is_number)]
    origin, destination = ends
    sample.free += spare  # Such as `start` and `end`, in hours
    if origin is None or destination is None:
        return None
    columns = _others(Columns(row + 1, titles, origin, destination), sample)
    for role in ("start", "end", "date"):
        setattr(columns, role, given.get(role, getattr(columns, role)))
    columns.counts = [given["passengers"]] if "passengers" in given else columns.counts
    return columns if columns.counts or not sample.mostly(origin, is_number) else None


def _is_clock(cell: str) -> bool:
    return bool(days.split_stamp(cell) or (":" in cell and span(cell)))


def _others(columns: Columns, sample: _Sample) -> Columns:
    titles = sample.titles
    by_hour = [at for at, title in enumerate(titles) if span(title)]
    sample.free = [at for at in sample.free if at not in by_hour]
    # Passengers turn up when they enter.
    sample.free.sort(key=lambda at: words.DESTINATION.within(titles[at]))
    stamps = sample.take(words.DATE, days.split_stamp) + sample.take(
        None, lambda c: days.split_stamp(c) and not c.isdecimal()
    )
    columns.date = next(iter(stamps), None)
    columns.day_type = next(iter(sample.take(None, days.weekdays)), None)
    counts = sample.take(words.COUNT, is_figure)
    columns.months = sample.take(_MONTH, bool)
    times = sample.take(words.TIME, span) + sample.take(None, _is_clock)
    bounds = [at for at in sample.free if folded(titles[at]) in ("start", "end") and sample.mostly(at, span)]
    times, sample.free = times + bounds, [at for at in sample.free if at not in bounds]
    times += [
        at for at in stamps if sample.mostly(at, lambda cell: (days.split_stamp(cell) or "  ")[1].strip())
    ]
    starts = [at for at in times if not words.DESTINATION.within(titles[at])]
    # Of an hour and a quarter of one, the finer.
    columns.start = max(starts, key=lambda at: len({_time_in(c) for c in sample.cells[at]}), default=None)
    if columns.start is None:
        columns.start = next(iter(times or sample.take(words.TIME, bool)), None)
    else:
        columns.end = next((at for at in times if Words("end to until bis").within(titles[at])), None)
    if columns.date is None and columns.day_type is None:
        # It is refused if it tells days apart, since they must not be added up.
        columns.day_type = next(iter(sample.take(words.DAY, bool)), None)
    columns.counts = by_hour or counts or sample.take(None, is_figure)
    return columns


def _time_in(cell: str) -> str:
    return stamp[1] if (stamp := days.split_stamp(cell)) else cell


def columns_by_content(grid: Grid, stations: Stations, choices: Choices) -> Columns | None:
    """Those of a list with no header, or with one whose words are unknown."""
    first = next(
        (at for at, row in enumerate(grid) if sum(map(bool, row)) > 2 and any(map(is_number, row))), None
    )
    if first is None or choices.columns:
        return None
    titles = [f"column {at + 1}" for at in range(len(grid[first]))]
    sample = _Sample(titles, grid[first:])
    ends = sample.take(None, lambda cell: not is_number(cell) and stations.find(cell))
    if len(ends) != 2:
        return None
    numbers = [
        at for at in sample.free if sample.mostly(at, is_number) and not sample.mostly(at, days.split_stamp)
    ]
    if len(numbers) == 2 and all(span(cell) for cell in sample.cells[numbers[0]]):
        titles[numbers[0]] = f"column {numbers[0] + 1} (hour)"
    choices.note(
        "No header names the columns, so the first with stations is taken for where passengers start."
    )
    return _others(Columns(first, titles, ends[0], ends[1]), sample)


def listing(sheet: Sheet, columns: Columns, title: str, choices: Choices) -> Table:
    """The counts of the wanted day."""
    counts, wanted = _count_columns(sheet, columns, choices), _day_cells(sheet, columns, choices)
    used = {columns.origin, columns.destination, columns.start, columns.end, columns.date, *columns.counts}
    width, tidy, faults = len(columns.titles), cache(bare), Faults()
    rows, header = [], list(columns.titles)
    for number, raw in _body(sheet, columns):
        if all(raw[at] in cells for at, cells in wanted):
            row = list(map(tidy, raw))
            if any(row[width:]) or any(row[at] and not header[at] for at in range(max(counts) + 1, width)):
                faults.add(
                    sheet.source,
                    number,
                    "there are more cells than the header has",
                    "Put a number or a name with a comma in double quotes.",
                )
            elif row[:width] != header and (row[columns.origin] or row[columns.destination]):
                rows.append((number, row))
            if len(rows) * len(counts) > limits.MAX_ROWS:
                raise refusal(
                    sheet.source, "", f"has more than the limit of {limits.MAX_ROWS:,} counts for one day"
                )
    faults.refuse_if_any()
    for at in set(range(width)) - used:
        # Kinds of ticket and the like are added up, so their total would count twice.
        if (totals := {cell for cell in {row[at] for _, row in rows} if is_total(cell)}) and (
            parts := [(number, row) for number, row in rows if row[at] not in totals]
        ):
            rows = parts
    _note_columns(columns, counts, [row for _, row in rows], set(range(width)) - used, choices)
    found, origin = [], ""
    for number, row in rows:
        period = "" if columns.start is None else _time_in(row[columns.start])
        period += "" if columns.end is None else f"-{_time_in(row[columns.end])}"
        # A pivot table names an origin only in its first row.
        origin = row[columns.origin] or origin
        if row[columns.destination] or any(is_number(row[at]) for at in counts):
            for at in counts:
                own = header[at] if span(header[at]) else period
                found.append(Count(origin, row[columns.destination], own, row[at], number))
    return Table(sheet.source, sheet.name, title, found, sheet.is_workbook)


def _note_columns(
    columns: Columns, counts: list[int], rows: Grid, others: set[int], choices: Choices
) -> None:
    titles, keys = (
        columns.titles,
        [at for at in (columns.origin, columns.destination, columns.start) if at is not None],
    )
    told = f"Passengers go from {quoted(titles[keys[0]])} to {quoted(titles[keys[1]])}"
    told += "".join(f" at {quoted(titles[at])}" for at in keys[2:])
    choices.note(f"{told}, and are counted in {some([quoted(titles[at]) for at in counts])}.")
    journeys = [tuple([row[at] for at in keys]) for row in rows]
    if (kinds := len(set(journeys))) < len(rows):
        apart = [
            at
            for at in sorted(others)
            if len(set(zip(journeys, (row[at] for row in rows), strict=True))) > kinds
        ]
        differing = f" They differ in {some([quoted(titles[at]) for at in apart])}." if apart else ""
        choices.note(f"Rows for the same stations and time are added up.{differing}")
    if any(row[columns.destination] and not row[columns.origin] for row in rows):
        choices.note("A row with no origin has that of the row above.")


def _body(sheet: Sheet, columns: Columns) -> Iterator[tuple[int, list[str]]]:
    width = len(columns.titles)
    for number, row in enumerate(islice(sheet.rows(), columns.first, None), columns.first + 1):
        yield number, row if len(row) >= width else row + [""] * (width - len(row))


def _count_columns(sheet: Sheet, columns: Columns, choices: Choices) -> list[int]:
    titles = {columns.titles[at]: at for at in columns.counts}
    if len(columns.counts) == 1 or (titles and all(map(span, titles))):
        return columns.counts
    if titles and all(map(days.weekdays, titles)):
        return [
            titles[name]
            for name in days.chosen(titles, days.of_weekday(titles, choices.date), choices, sheet.source)
        ]
    if len(totals := [title for title in titles if is_total(title)]) == 1:
        choices.note(f"The passengers are those of the column {quoted(totals[0])}.")
        return [titles[totals[0]]]
    cause = (
        f"the passengers could be in {some([*map(quoted, titles)], 6)}" if titles else "no column has counts"
    )
    raise refusal(
        sheet.source, f"row {columns.first}", cause, "Name the column with --column passengers=TITLE."
    )


def _day_cells(sheet: Sheet, columns: Columns, choices: Choices) -> list[tuple[int, set[str]]]:
    """For each column that tells days apart, its cells that have the wanted day."""
    keys = [at for at in (columns.date, columns.day_type, *columns.months) if at is not None]
    rows = (
        {tuple([row[at] for at in keys]) for _, row in _body(sheet, columns) if row[columns.destination]}
        if keys
        else set()
    )

    def labels(at: int) -> dict[str, set[str]]:
        found = defaultdict(set)
        for cell in {row[keys.index(at)] for row in rows}:
            label = (days.split_stamp(bare(cell)) or [bare(cell)])[0] if at == columns.date else bare(cell)
            if label and label != columns.titles[at] and not is_total(label):
                found[label].add(cell)
        return found

    def dates(found: dict[str, set[str]]) -> set[str]:
        if other := next((label for label in found if not days.split_stamp(label)), None):
            raise refusal(sheet.source, "", f"{quoted(other)} is not a date", "Write it as YYYY-MM-DD.")
        return days.dates_meant(found, choices.date, sheet.source)

    order = [columns.date] if columns.date is not None and dates(labels(columns.date)) else []
    # Averages for each day of the week may bear any one date of their month.
    order = order or [at for at in (*columns.months, columns.day_type, columns.date) if at is not None]
    wanted: list[tuple[int, set[str]]] = []
    for at in order:
        if not (found := labels(at)):
            continue
        if at == columns.date:
            fitting = list(found) if wanted and columns.day_type is not None else list(dates(found))
        elif at == columns.day_type:
            fitting = days.of_weekday(found, choices.date)
        elif len(found) == 1:
            continue
        else:
            fitting = [label for label in found if choices.date and days.is_month(label, choices.date)]
        cells = set().union(*(found[label] for label in days.chosen(found, fitting, choices, sheet.source)))
        wanted.append((at, cells))
        rows = {row for row in rows if row[keys.index(at)] in cells}
    return wanted
