"""Finding the tables in a file of counts, and those among them that are for the wanted day."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cpsched.errors import did_you_mean
from cpsched.files.faults import quoted, refusal, some
from cpsched.files.names import folded
from cpsched.importers.demand import days
from cpsched.importers.demand.counts import Choices, Table
from cpsched.importers.demand.listing import Columns, columns_at, columns_by_content, listing
from cpsched.importers.demand.matrix import corner_at, matrices
from cpsched.importers.demand.periods import span
from cpsched.importers.demand.sheets import TOP, Sheet, sheets_in
from cpsched.importers.demand.stations import Stations

_ROWS_ABOVE_HEADER = 50


def tables_of(
    path: Path, names: Sequence[str], encoding: str | None, stations: Stations, choices: Choices
) -> list[Table]:
    """Those that make up the day. `names` are the sheets that the user has chosen."""
    sheets = sheets_in(path, encoding)
    by_name = {folded(sheet.name): sheet for sheet in sheets if sheet.name}
    if unknown := [name for name in names if folded(name) not in by_name]:
        mend = did_you_mean(unknown[0], [sheet.name for sheet in by_name.values()])
        raise refusal(path, "", f"has no sheet {quoted(unknown[0])}", mend)
    if names:
        sheets = [by_name[name] for name in dict.fromkeys(map(folded, names))]
    elif len(sheets) > 1 and (fitting := days.of_weekday([sheet.name for sheet in sheets], choices.date)):
        sheets = [sheet for sheet in sheets if sheet.name in fitting]
        choices.note(f"The counts are those of the sheet {some(fitting)}.")
    tables = [table for sheet in sheets for table in _tables_in(sheet, stations, choices)]
    if not tables:
        cause = "it has neither a matrix of stations, nor a list with columns for the two ends of a journey"
        mend = (
            "Name a list's columns with --column from=TITLE --column to=TITLE, and give codes with --stations. "
            "Counts of boardings alone do not say where passengers go."
        )
        missing = f", under the titles {some([*map(quoted, choices.columns.values())], 6)}"
        raise refusal(path, "", cause + missing * bool(choices.columns), mend)
    if not names:
        tables = _of_the_day(tables, choices, str(path))
    tables = _with_periods(tables)
    _refuse_twice_counted(tables, names)
    return tables


def _tables_in(sheet: Sheet, stations: Stations, choices: Choices) -> Iterator[Table]:
    top, columns = sheet.tidy(TOP), None
    for row in range(min(len(top), _ROWS_ABOVE_HEADER)):
        if not choices.columns and (corner := corner_at(top, row, stations)):
            yield from matrices(sheet, stations, corner, choices)
            return
        # The labels of a matrix's two sides may look like a list's header.
        if (columns := columns_at(top, row, stations, choices)) and (
            choices.columns or not corner_at(top, row + 1, stations) or _is_list(top, columns, stations)
        ):
            break
    else:
        columns = columns_by_content(top, stations, choices)
    if columns:
        title = " | ".join(cell for row in top[: max(0, columns.first - 1)] for cell in row if cell)
        yield listing(sheet, columns, title, choices)


def _is_list(top: list[list[str]], columns: Columns, stations: Stations) -> bool:
    ends = [(row[columns.origin], row[columns.destination]) for row in top[columns.first :] if any(row)]
    return 2 * sum(all(map(stations.find, pair)) for pair in ends) > len(ends)


def _of_the_day(tables: list[Table], choices: Choices, source: str) -> list[Table]:
    """By the date or the kind of day in a sheet's name or in a title."""
    labels = [[part for part in (table.sheet, *table.title.split(" | ")) if part] for table in tables]
    for test in (days.split_stamp, days.weekdays):
        own = [next(filter(test, parts), "") for parts in labels]
        if test is days.split_stamp:
            own = [(days.split_stamp(label) or [""])[0] for label in own]
            # One date is as likely to be that of the report.
            if len(found := set(own) - {""}) < 2:
                continue
            fitting = list(days.dates_meant(found, choices.date, source))
        elif not (found := set(own) - {""}):
            continue
        elif fitting := days.of_weekday(found, choices.date):
            if len(found) > 1:
                choices.note(f"The counts are those of {some(fitting)}.")
            return [table for table, label in zip(tables, own, strict=True) if label in fitting]
        elif len({frozenset(days.weekdays(label)) for label in found}) == 1 and not choices.is_date_given:
            if choices.date:
                choices.note(
                    f"The counts are those of {min(found)}, though the case is of a {choices.date:%A}."
                )
            return [table for table, label in zip(tables, own, strict=True) if label]
        kept = days.chosen(found, fitting, choices, source)
        return [table for table, label in zip(tables, own, strict=True) if label in kept]
    return tables


def _with_periods(tables: list[Table]) -> list[Table]:
    """A sheet's name or a title may give the hours. Beside such tables, one without is the day's total."""
    timed = []
    for table in tables:
        titles = [part for part in table.title.split(" | ") if (own := span(part)) and (own[1] or tables[1:])]
        label = next(
            iter(titles), table.sheet if (own := span(table.sheet)) and (own[1] or tables[1:]) else ""
        )
        if any(count.period for count in table.counts):
            timed.append(table)
        elif label:
            timed.append(table._replace(counts=[count._replace(period=label) for count in table.counts]))
    return timed or tables


def _refuse_twice_counted(tables: list[Table], names: Sequence[str]) -> None:
    seen: dict[tuple[str, ...], Table] = {}
    for table in tables if tables[1:] else ():
        for count in table.counts:
            other = seen.setdefault(count[:3], table)
            if other is not table and (not names or other.sheet == table.sheet):
                is_one = other.sheet == table.sheet
                place = "a table above" if is_one else f"the sheet {quoted(other.sheet)}"
                cause = f"{count.origin} to {count.destination} is in {place} too, and no title gives them other hours"
                mend = "Keep one of them." if is_one else "Choose with --sheet NAME; several are added up."
                raise refusal(table.source, f"row {count.row}", cause, mend)
