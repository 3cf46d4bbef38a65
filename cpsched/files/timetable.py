"""Disposition timetables: what `solve` writes and `check` reads."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path

from cpsched.domain.case import Case, other_names
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.flaws import Names
from cpsched.domain.stops import Skipped, by_train, stops_of
from cpsched.domain.trains import Call, Timetable, Train, route_of, serving
from cpsched.files.calls import read_listings
from cpsched.files.faults import Faults
from cpsched.files.names import Directory, find_station, find_train
from cpsched.files.tables.delimited import csv_rows, csv_text, read_table
from cpsched.files.tables.layouts import TIMETABLE, Layout
from cpsched.files.tables.remarks import without_remarks

_DELAYS = ("arrival_delay", "departure_delay")
_LAYOUT = Layout(TIMETABLE.name, TIMETABLE.required, (*TIMETABLE.optional, *_DELAYS))


def load_timetable(path: str | os.PathLike[str], case: Case, *, encoding: str | None = None) -> Timetable:
    """The timetable in a file. Its names must be known and its times readable, but it may break any rule."""
    faults = Faults()
    sheet = read_table(Path(path), _LAYOUT, faults, encoding)
    sheet = without_remarks(sheet, lambda name: bool(find_train(case, name) or find_station(case, name)))
    listings = read_listings(sheet, Directory.of_stations(case.stations), case.trains)
    trains, stations = Names("train", case.trains), Names("station", case.stations)
    for train, own in listings.items():
        for position, listing in enumerate(own):
            # A no says that nobody is served. To the rules, a train stops wherever it stands.
            listing.stop = listing.stop or None
            for cause, mend in trains.unknown(train) + stations.unknown(listing.station):
                sheet.fault(listing.index, cause, mend)
            if listing.arrival is None and listing.departure is None:
                event = "arrival" if position else "departure"
                sheet.fault(listing.index, f"{train} has no {event} at {listing.station}", "Give the time.")
    faults.refuse_if_any()
    calls = {train: [listing.call() for listing in own] for train, own in listings.items()}
    return other_names(case).keyed({train: serving(case.trains[train], own) for train, own in calls.items()})


def timetable_csv(
    case: Case,
    timetable: Timetable,
    skipped: Skipped | None = None,
    *,
    stops: bool = False,
) -> str:
    """A timetable as CSV, with each event's delay in minutes; that is blank off the planned route.

    `skipped` are the stops that a decision leaves out. The column that says who is served is written
    with `stops`, or else if those are given and some train serves other stations than its planned stops.
    """
    skips, seconds = by_train(skipped or ()), _has_seconds(timetable)
    trains = [(name, calls, skips[name]) for name, calls in timetable.items()]
    stops = stops or (skipped is not None and any(case._of_calls(_serves_others, *own) for own in trains))
    header = csv_text((*TIMETABLE.required, "track", *_DELAYS, *["stop"] * stops), ())
    return header + "".join(case._of_calls(_rows, *own, seconds, stops) for own in trains)


def _served(
    train: Train, calls: Sequence[Call], skipped: Skipped
) -> Iterator[tuple[Call, Call | None, bool]]:
    """Each call, the planned one, and whether it serves anybody. The timetable may be one at fault."""
    served = {leg.offset + n for leg in train.legs(calls) for n in stops_of(leg, skipped)}
    for number, (call, at) in enumerate(zip(calls, train.served_positions(route_of(calls)), strict=True)):
        yield call, None if at is None else train.calls[at], number in served


def _serves_others(train: Train, calls: Sequence[Call], skipped: Skipped) -> bool:
    return any(serves != bool(due and due.stop) for _, due, serves in _served(train, calls, skipped))


def _rows(train: Train, calls: Sequence[Call], skipped: Skipped, seconds: bool, stops: bool) -> str:
    def delay(actual: int | None, planned: int | None) -> float | None:
        return None if actual is None or planned is None else minutes_cell(actual - planned)

    rows = []
    for call, due, serves in _served(train, calls, skipped):
        delays = due and delay(call.arrival, due.arrival), due and delay(call.departure, due.departure)
        times = _time(call.arrival, seconds), _time(call.departure, seconds)
        rows.append((train.id, call.station, *times, call.track, *delays, *[serves] * stops))
    return csv_rows(rows)


def clock_for(timetable: Timetable) -> Callable[[int | None], str]:
    """How to write a timetable's times: all with seconds, or none."""
    return partial(_time, seconds=_has_seconds(timetable))


def _has_seconds(timetable: Timetable) -> bool:
    calls = chain.from_iterable(timetable.values())
    return any((call.arrival or 0) % MINUTE or (call.departure or 0) % MINUTE for call in calls)


@lru_cache(2**14)
def _time(time: int | None, seconds: bool) -> str:
    return "" if time is None else clock(time, seconds=seconds)


def minutes_cell(seconds: int | None) -> float | None:
    """A duration in minutes, with just the decimals that give its seconds back."""
    if seconds is None:
        return None
    return round(seconds / MINUTE, 2) if seconds % MINUTE else seconds // MINUTE
