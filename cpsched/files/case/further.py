"""What a case keeps for plugins, as a sheet again: a further table, or the further columns of a built-in one."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from cpsched.domain.case import Case, Row
from cpsched.domain.clock import clock
from cpsched.errors import InputError
from cpsched.files.faults import Faults, warn
from cpsched.files.tables import layouts
from cpsched.files.tables.headers import column_names
from cpsched.files.tables.layouts import Layout, layout_named, squeezed
from cpsched.files.tables.sheet import Header, Record, Sheet

KEY_COLUMNS = {
    layouts.STATIONS: ("station",),
    layouts.SEGMENTS: ("from", "to"),
    layouts.TIMETABLE: ("train", "station"),
    layouts.RUNTIMES: ("from", "to"),
    layouts.TRAINS: ("train",),
    layouts.STATION_TRACKS: ("station", "track"),
    layouts.PASSENGERS: ("train", "from", "to"),
    layouts.DEMAND: layouts.DEMAND.required,
}
"""The columns that say which item a row of a built-in table is about."""


def further_sheet(case: Case, layout: Layout, faults: Faults) -> Sheet:
    """The cells, with the numbers of the rows that they were read from. A wrong header is raised."""
    own = layout_named(layout.name)
    if own is layouts.DEMAND and not case.demand:
        own = None
    keys = KEY_COLUMNS[own] if own else ()
    items = list(_items(case, own)) if own else [((), row) for row in _table(case, layout.name)]
    rows = [row for _, row in items]
    if not rows:
        return Sheet(f"{layout.name}.csv", {}, (), faults)
    read = next((row.header for row in rows if isinstance(row, Record)), None)
    header = read or Header(f"{layout.name}.csv", 1, {})
    titles = {name: name for row in rows for name in row} | dict(header.titles)
    further = {name: title for name, title in titles.items() if not (own and name in own.columns)}
    names = column_names([*keys, *further.values()], header.source, header.row, layout)
    columns = [[ids[place] for ids, _ in items] for place in range(len(keys))]
    columns += [[str(row.get(name, "")).strip() for row in rows] for name in further]
    return Sheet(header.source, dict(zip(names, columns, strict=True)), list(_numbers(rows)), faults)


def _numbers(rows: Sequence[Row]) -> Iterator[int]:
    """A row that is in no file is numbered as if it were added at the end."""
    last = max((row.number for row in rows if isinstance(row, Record)), default=1)
    for row in rows:
        yield row.number if isinstance(row, Record) else (last := last + 1)


def _table(case: Case, name: str) -> Sequence[Row]:
    for found in sorted(case.tables, key=lambda found: found != name):
        if squeezed(found) == squeezed(name):
            return case.tables[found]
    for found, faults in case._unread.items():
        if squeezed(found) == squeezed(name):
            raise InputError(*faults)
    for near in get_close_matches(name, case.tables, n=1, cutoff=0.88):
        warn(f"table {near}", "", f"is not read as {name!r}", "If it is meant as that, name it so.")
    return ()


def _items(case: Case, table: Layout) -> Iterator[tuple[tuple[str, ...], Row]]:
    stations, trains = case.stations.values(), case.trains.values()
    return {
        layouts.STATIONS: (((s.id,), s.extra) for s in stations),
        layouts.SEGMENTS: (((s.start, s.end), s.extra) for s in case.segments),
        layouts.TIMETABLE: (((t.id, call.station), call.extra) for t in trains for call in t.calls),
        layouts.RUNTIMES: (((r.start, r.end), r.extra) for r in case.runtimes),
        layouts.TRAINS: (((t.id,), t.extra) for t in trains),
        layouts.STATION_TRACKS: (((s.id, t.name), t.extra) for s in stations for t in s.named_tracks),
        layouts.PASSENGERS: (((g.train, g.origin, g.destination), g.extra) for g in case.passengers),
        layouts.DEMAND: (
            ((f.origin, f.destination, clock(f.start), clock(f.end), f"{f.passengers:.12g}"), f.extra)
            for f in case.demand
        ),
    }[table]
