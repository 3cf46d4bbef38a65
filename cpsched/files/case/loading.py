"""Loading and saving a case."""

import os
from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path

import attrs

from cpsched.domain.case import Case
from cpsched.domain.case_flaws import booked_calls, case_flaws
from cpsched.domain.trains import PassengerGroup, Train
from cpsched.files.calls import Listing, read_listings
from cpsched.files.case import rows as case_rows
from cpsched.files.case.output import CaseFolder
from cpsched.files.case.passing import fill_in
from cpsched.files.case.plausibility import warn_of_likely_mistakes
from cpsched.files.case.sources import read_tables
from cpsched.files.case.writing import case_files
from cpsched.files.faults import Faults
from cpsched.files.names import Directory, folded
from cpsched.files.tables import layouts
from cpsched.files.tables.layouts import Layout
from cpsched.files.tables.remarks import without_remarks
from cpsched.files.tables.sheet import Sheet
from cpsched.files.text import check_encoding


def load_case(path: str | os.PathLike[str], *, encoding: str | None = None) -> Case:
    """The case in a folder of CSV tables, or in a workbook with a sheet a table.

    `encoding` is the code page of the files that are not Unicode. Every fault is raised in one InputError,
    and every guess is told in an InputWarning.
    """
    return read_case(Path(path), encoding)


def read_case(path: Path, encoding: str | None = None, *, without: Layout | None = None) -> Case:
    """Likewise, `without` a table that is about to be replaced, and may no longer fit."""
    if encoding is not None:
        check_encoding(encoding)
    faults = Faults()
    sheets, tables, unread = read_tables(path, faults, encoding)
    sheets = {layout: sheet for layout, sheet in sheets.items() if layout is not without}
    if not all(layout in sheets for layout in layouts.REQUIRED_TABLES):
        faults.refuse_if_any()
    in_use = cache(partial(_names_in_use, dict(sheets)))
    for layout, sheet in sheets.items():
        sheets[layout] = without_remarks(sheet, lambda name: folded(name) in in_use())
    for layout in layouts.REQUIRED_TABLES:
        if not sheets[layout].rows:
            faults.add(sheets[layout].source, "", "has a header but no rows")
    if not all(sheets[layout].rows for layout in layouts.REQUIRED_TABLES):
        faults.refuse_if_any()
    absent = {layout: Sheet(str(path), {}, (), faults) for layout in layouts.OPTIONAL_TABLES}
    case = _assemble(absent | sheets)
    faults.refuse_if_any()
    warn_of_likely_mistakes(case, absent | sheets)
    name = path.resolve().name if path.is_dir() else path.stem
    return attrs.evolve(case, tables=tables, name=name, _unread=unread)


def save_case(case: Case, folder: str | os.PathLike[str]) -> None:
    """Write a case as CSV tables, whole or not at all, in place of any case that the folder holds."""
    CaseFolder(Path(folder)).write(case_files(case))


def _names_in_use(sheets: Mapping[Layout, Sheet]) -> set[str]:
    """Those of the stations that a segment joins, and of the trains that call at one."""
    stations, segments, timetable = (sheets[layout] for layout in layouts.REQUIRED_TABLES)
    rows = [
        {folded(n) for n in row if n} for row in zip(*map(stations.texts, ("station", "name")), strict=True)
    ]
    listed = set().union(*rows)
    ends = ({folded(a), folded(b)} for a, b in zip(*map(segments.texts, ("from", "to")), strict=True))
    joined = set().union(*(pair for pair in ends if len(pair) == 2 and pair <= listed))
    joined = joined.union(*(names for names in rows if names & joined))
    calls = set(zip(*map(timetable.texts, ("train", "station")), strict=True))
    return joined | {folded(train) for train, station in calls if folded(station) in joined}


def _assemble(sheets: Mapping[Layout, Sheet]) -> Case:
    """The case in these tables, with its faults noted at their rows."""
    places: case_rows.Places = {}
    stations = case_rows.read_stations(sheets[layouts.STATIONS], places)
    directory = Directory.of_stations(stations)
    case_rows.add_named_tracks(sheets[layouts.STATION_TRACKS], stations, directory, places)
    segments = tuple(case_rows.read_segments(sheets[layouts.SEGMENTS], directory))
    listings = read_listings(sheets[layouts.TIMETABLE], directory)
    systems = {segment.system for segment in segments}
    trains = case_rows.read_trains(sheets[layouts.TRAINS], listings, systems, places)
    classes = Directory({train.train_class for train in trains.values()})
    runtimes = tuple(case_rows.read_runtimes(sheets[layouts.RUNTIMES], directory, classes))
    groups = tuple(
        case_rows.read_passengers(sheets[layouts.PASSENGERS], directory, Directory.of_trains(trains))
    )
    demand = tuple(case_rows.read_demand(sheets[layouts.DEMAND], directory))

    told = fill_in(sheets[layouts.TIMETABLE], Case(stations, segments, trains, runtimes), listings)
    booked: dict[str, list[PassengerGroup]] = {train: [] for train in trains}
    for group in groups:
        booked.get(group.train, []).append(group)
    running = [_with_calls(train, listings[train.id], booked[train.id]) for train in trains.values()]
    case = Case(stations, segments, running, runtimes, passengers=groups, demand=demand)

    by_name = {layout.name: sheet for layout, sheet in sheets.items()}
    for table, item, position, cause, mend in case_flaws(case):
        if isinstance(item, int):
            index = item
        elif table == "timetable":
            index = listings[item][position or 0].index
            if (item, index) in told:
                continue
        else:
            index = places[table, item, position]
        by_name[table].fault(index, cause, mend)
    return case


def _with_calls(train: Train, listings: Sequence[Listing], groups: Sequence[PassengerGroup]) -> Train:
    """The train with its calls. Where a row gives no boarding or alighting, the booked groups do."""
    train = attrs.evolve(train, calls=tuple(listing.call() for listing in listings))
    if not groups:
        return train
    boarding, alighting = [0] * len(listings), [0] * len(listings)
    for group in groups:
        if journey := booked_calls(train, group):
            boarding[journey[0]] += group.count
            alighting[journey[1]] += group.count
    for listing, on, off in zip(listings, boarding, alighting, strict=True):
        listing.boarding = on if listing.boarding is None else listing.boarding
        listing.alighting = off if listing.alighting is None else listing.alighting
    return _with_calls(train, listings, ())
