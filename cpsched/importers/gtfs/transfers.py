"""transfers.txt, and the connections that its timed transfers promise."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cpsched.domain.case import Row
from cpsched.domain.clock import MINUTE
from cpsched.domain.trains import Train
from cpsched.files.tables.cells import parse_count
from cpsched.files.timetable import minutes_cell
from cpsched.importers.gtfs.feed import AllBut, Feed
from cpsched.importers.gtfs.trips import Trip, optional

TIMED, LEAST_TIME, IMPOSSIBLE, IN_SEAT, NOT_IN_SEAT = 1, 2, 3, 4, 5
_LONGEST_WAIT = 15 * MINUTE
_LONGEST_NAMED_WAIT = 3 * 3600


class Transfer(NamedTuple):
    from_stop: str
    to_stop: str
    from_route: str
    to_route: str
    from_trip: str
    to_trip: str
    type: int
    seconds: int | None


class _Event(NamedTuple):
    """An arrival or a departure at a stop."""

    time: int
    train: Train
    position: int
    trip: Trip


def read_transfers(feed: Feed, trips: Collection[str]) -> list[Transfer]:
    """The rows that can bear on these trips. If the table cannot be read, the import goes on without it."""
    with optional(feed, "transfers"):
        columns = tuple(f"{name}_id" for name in Transfer._fields[:6])
        sheet = feed.table(
            "transfers",
            ("transfer_type",),
            (*columns, "min_transfer_time"),
            only=AllBut(("", "0")),
            needed=False,
        )
        types, times = (
            sheet.values("transfer_type", parse_count),
            sheet.values("min_transfer_time", parse_count),
        )
        feed.faults.refuse_if_any()
        rows = map(Transfer._make, zip(*map(sheet.texts, columns), types, times, strict=True))
        return [row for row in rows if all(trip in trips for trip in (row.from_trip, row.to_trip) if trip)]
    return []


def timed_connections(
    runs: Iterable[tuple[Train, Trip]],
    transfers: Sequence[Transfer],
    station_of: Mapping[str, str],
    parents: Collection[str],
) -> list[Row]:
    """A row for each two trains that a timed transfer joins at one station. `station_of` goes by stop id."""
    timed = [t for t in transfers if t.type == TIMED and t.from_stop in station_of]
    timed = [t for t in timed if station_of[t.from_stop] == station_of.get(t.to_stop)]
    arrivals, departures = _events(runs, {station_of[t.from_stop] for t in timed})
    least = {t[:2]: t.seconds for t in transfers if t.type == LEAST_TIME and not any(t[2:6])}
    barred = {t[4:6] for t in transfers if t.type == IMPOSSIBLE}
    rows: dict[object, Row] = {}
    for transfer in timed:
        station = station_of[transfer.from_stop]
        seconds = least.get(transfer[:2]) if transfer.seconds is None else transfer.seconds
        onward = list(_named(departures[station], *transfer[1:6:2], parents))
        for feeder in _named(arrivals[station], *transfer[0:6:2], parents):
            for event in _waiting(feeder, onward, transfer, seconds or 0):
                if (feeder.trip.id, event.trip.id) not in barred:
                    names = {"feeder": feeder.train.id, "train": event.train.id, "station": station}
                    minutes = "" if seconds is None else str(minutes_cell(seconds))
                    rows.setdefault(tuple(names.values()), {**names, "kind": "passenger", "minutes": minutes})
    return list(rows.values())


def _events(
    runs: Iterable[tuple[Train, Trip]], stations: Collection[str]
) -> tuple[dict[str, list[_Event]], dict[str, list[_Event]]]:
    """The arrivals and the departures at each station, in order. A train on a mere headway waits for no other."""
    found: tuple[dict[str, list[_Event]], dict[str, list[_Event]]] = defaultdict(list), defaultdict(list)
    for train, trip in runs if stations else ():
        for position, call in enumerate(train.calls):
            if call.stop and call.station in stations and train.extra.get("frequency") != "headway":
                for events, time in zip(found, (call.arrival, call.departure), strict=True):
                    if time is not None:
                        events[call.station].append(_Event(time, train, position, trip))
    for own in (*found[0].values(), *found[1].values()):
        own.sort(key=lambda event: event.time)
    return found


def _named(
    events: Iterable[_Event], stop: str, route: str, trip: str, parents: Collection[str]
) -> Iterator[_Event]:
    for event in events:
        if trip in ("", event.trip.id) and route in ("", event.trip.route):
            if trip or stop in parents or stop == event.train.calls[event.position].extra.get("stop_id"):
                yield event


def _waiting(feeder: _Event, onward: Sequence[_Event], transfer: Transfer, seconds: int) -> Iterator[_Event]:
    """The train that the transfer names; or else, of each other route, the next that leads somewhere new."""
    named = bool(transfer.from_trip and transfer.to_trip)
    start = bisect_left(onward, feeder.time + (0 if named else seconds), key=lambda event: event.time)
    taken = set() if named or transfer.to_route or transfer.to_trip else {feeder.trip.route}
    served = {call.station for call in feeder.train.calls if call.stop}
    for event in onward[start:]:
        if event.time - feeder.time > (_LONGEST_NAMED_WAIT if named else _LONGEST_WAIT + seconds):
            return
        if event.train is feeder.train or event.trip.route in taken:
            continue
        ahead = event.train.calls[event.position + 1 :]
        goes_back = ahead[0].station == feeder.train.route[feeder.position - 1]
        if named or (not goes_back and any(call.stop and call.station not in served for call in ahead)):
            taken.add(event.trip.route)
            yield event
