"""A trip's stops and times as the feed has them, of which the case's trains may hold a rounded part."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cpsched.domain.case import Case, Row
from cpsched.domain.trains import Call, Train
from cpsched.files.faults import quoted, refusal
from cpsched.importers.drafts import Halt
from cpsched.importers.gtfs.trip_ids import FeedTrip, TripKey, trip_key

STOPS_TABLE = "trip_stops"
"""For the trips that were cut or rounded. Its times are seconds from the case's 00:00, and may be negative."""

_KEY = ("trip_id", "start_date", "start_time")
_COLUMNS = ("stop_id", "stop_sequence", "arrival_seconds", "departure_seconds")


class Listed(NamedTuple):
    """A row of the feed's stop_times.txt, and the call that it became; outside the case `train` is None."""

    stop_id: str
    sequence: int | None
    arrival: int | None
    departure: int | None
    train: Train | None = None
    position: int = 0
    arrives: bool = True
    departs: bool = True
    """Of a stop that the feed lists twice in a row, the first row has the arrival and the last the departure."""

    @property
    def call(self) -> Call | None:
        return self.train.calls[self.position] if self.train else None

    @property
    def due(self) -> int | None:
        """About when the train is there."""
        times = (
            self.departure,
            self.arrival,
            *((self.call.departure, self.call.arrival) if self.call else ()),
        )
        return next((time for time in times if time is not None), None)


def stops_table(halts: Mapping[TripKey, Sequence[Halt]], trains: Iterable[Train]) -> tuple[Row, ...]:
    """The rows for those runs whose trains do not give back the `halts` that the feed has."""
    parts: dict[TripKey, list[Train]] = defaultdict(list)
    for train in trains:
        parts[trip_key(train.extra)].append(train)
    rows = []
    for key, own in parts.items():
        listed = [row[:4] for halt in halts[key] for row in _rows(halt.extra, halt.arrival, halt.departure)]
        if listed != [row[:4] for row in _in_case(own)]:
            rows += [(*key, *("" if cell is None else str(cell) for cell in row)) for row in listed]
    return tuple(dict(zip((*_KEY, *_COLUMNS), row, strict=True)) for row in rows)


def trip_stops(case: Case, trip: FeedTrip) -> list[Listed]:
    inside = list(_in_case(trip.trains))
    if not (whole := case.derived(_stored).get(trip_key(trip.trains[0].extra))):
        return inside
    made = {row.sequence: row for row in inside}
    return [
        made.get(row.sequence, row)._replace(arrival=row.arrival, departure=row.departure) for row in whole
    ]


def _in_case(trains: Iterable[Train]) -> Iterator[Listed]:
    for train in trains:
        for position, call in enumerate(train.calls):
            times = [time for time in (call.arrival, call.departure) if time is not None]
            try:
                rows = list(_rows(call.extra, times[0], times[-1]))
            except ValueError as error:
                raise refusal("timetable.csv", f"train {train.id}", str(error)) from None
            yield from (row._replace(train=train, position=position) for row in rows)


def _rows(extra: Row, arrival: int | None, departure: int | None) -> Iterator[Listed]:
    keys = [key for key in ("", "last_") if extra.get(f"{key}stop_id")]
    for key in keys:
        arrives, departs, timed = key == keys[0], key == keys[-1], "assumed" not in extra
        times = (arrival if timed and arrives else None, departure if timed and departs else None)
        sequence = _number(extra, f"{key}stop_sequence")
        yield Listed(extra[f"{key}stop_id"], sequence, *times, arrives=arrives, departs=departs)


def _stored(case: Case) -> dict[TripKey, list[Listed]]:
    found = defaultdict(list)
    for row in case.tables.get(STOPS_TABLE, ()):
        try:
            sequence, arrival, departure = (_number(row, column) for column in _COLUMNS[1:])
        except ValueError as error:
            raise refusal(f"{STOPS_TABLE}.csv", f"trip {row.get('trip_id')}", str(error)) from None
        found[trip_key(row)].append(Listed(row.get("stop_id", ""), sequence, arrival, departure))
    return found


def _number(row: Row, column: str) -> int | None:
    if not (text := row.get(column, "").removesuffix(".0")):
        return None
    if not (text.removeprefix("-" * column.endswith("seconds")).isdecimal() and len(text) < 11):
        raise ValueError(f"{column} {quoted(text)} is not a whole number")
    return int(text)
