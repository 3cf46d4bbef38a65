"""A case as the text of its CSV tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

from cpsched.domain.case import Case
from cpsched.domain.clock import clock
from cpsched.domain.demand import Flow
from cpsched.files.case.deferred import deferred_texts
from cpsched.files.faults import refusal
from cpsched.files.tables import layouts
from cpsched.files.tables.delimited import csv_text
from cpsched.files.timetable import clock_for, minutes_cell

_Row = tuple[tuple[object, ...], Mapping[str, str]]
"""The cells of a layout's columns, in its order, and the further cells by name."""


def case_files(case: Case) -> dict[str, str]:
    """The text of each file of a case, by file name. Tables and columns with nothing to say are left out."""
    stations, trains = case.stations.values(), case.trains.values()
    tables: dict[layouts.Layout, list[_Row]] = {
        layouts.STATIONS: [((s.id, s.name, s.tracks, s.lat, s.lon, s.crossover), s.extra) for s in stations],
        layouts.SEGMENTS: [
            ((s.start, s.end, s.line, s.km, s.tracks, s.system), s.extra) for s in case.segments
        ],
        layouts.TIMETABLE: list(_calls(case)),
        layouts.RUNTIMES: [
            ((r.start, r.end, minutes_cell(r.minimum), minutes_cell(r.maximum), r.train_class), r.extra)
            for r in case.runtimes
        ],
        layouts.TRAINS: [
            ((t.id, t.train_class, t.cross_line, t.seats, ";".join(t.systems)), t.extra) for t in trains
        ],
        layouts.STATION_TRACKS: [
            ((s.id, t.name, t.direction, t.platform), t.extra) for s in stations for t in s.named_tracks
        ],
        layouts.PASSENGERS: [((g.train, g.origin, g.destination, g.count), g.extra) for g in case.passengers],
        layouts.DEMAND: _flows(case.demand),
    }
    if not any(t.train_class or t.cross_line or t.seats is not None or t.systems or t.extra for t in trains):
        tables[layouts.TRAINS] = []
    files = {
        f"{layout.name}.csv": _table(layout, rows)
        for layout, rows in tables.items()
        if rows or layout in layouts.REQUIRED_TABLES
    }
    texts = deferred_texts(case.tables)
    for name in case.tables:
        if (own := layouts.layout_named(name)) and (own is not layouts.DEMAND or case.demand):
            raise refusal("case", f"table {name}", "has the name of one of a case's own tables", "Rename it.")
        files[f"{name}.csv"] = texts[name] if name in texts else _further_table(name, case.tables[name])
    return files


def demand_csv(demand: Iterable[Flow]) -> str:
    """The text of `demand.csv` alone."""
    return _table(layouts.DEMAND, _flows(demand))


def _flows(demand: Iterable[Flow]) -> list[_Row]:
    time = cache(clock)
    return [
        ((f.origin, f.destination, time(f.start), time(f.end), f.passengers, f.estimated or None), f.extra)
        for f in demand
    ]


def _further_table(name: str, rows: Sequence[Mapping[str, str]]) -> str:
    return _table(layouts.Layout(name, ()), [((), row) for row in rows]) if rows else ""


def _calls(case: Case) -> Iterator[_Row]:
    time = clock_for(case.plan)
    calls = [(train.id, call) for train in case.trains.values() for call in train.calls]
    stops = any(call.stop != (call.arrival != call.departure) for _, call in calls)
    loads = bool(case.passengers) or any(call.boarding or call.alighting for _, call in calls)
    for train, call in calls:
        times = time(call.arrival), time(call.departure)
        load = (call.boarding, call.alighting) if loads else (None, None)
        yield (train, call.station, *times, call.stop if stops else None, call.track, *load), call.extra


def _table(layout: layouts.Layout, rows: list[_Row]) -> str:
    further = _in_order(name for _, extra in rows for name in extra)
    for name in further:
        if name in layout.columns:
            cause = f"`extra` holds {name!r}, which is one of the table's own columns"
            raise refusal("case", f"table {layout.name}", cause, "Rename it.")
    # A blank `tracks` stays, to show where the count goes.
    kept = [
        index
        for index, name in enumerate(layout.columns)
        if name in (*layout.required, "tracks") or {cells[index] for cells, _ in rows} - {None, ""}
    ]
    columns = [[cells[index] for cells, _ in rows] for index in kept]
    columns = [
        list(map(_number, own)) if any(issubclass(kind, float) for kind in set(map(type, own))) else own
        for own in columns
    ]
    columns += [[extra.get(name) for _, extra in rows] for name in further]
    return csv_text([*(layout.columns[index] for index in kept), *further], zip(*columns, strict=True))


def _in_order(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _number(cell: object) -> object:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
