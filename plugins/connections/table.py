"""Reading a case's `connections` table."""

import math
import random
from collections.abc import Callable, Mapping
from itertools import product
from typing import NamedTuple, TypeVar

from cpsched import (
    Case,
    Fault,
    InputError,
    Train,
    clock,
    did_you_mean,
    find_station,
    find_train,
    is_blank,
    parse_minutes,
    parse_number,
)

T = TypeVar("T")
TABLE = "connections"
COLUMNS = ("feeder", "train", "station", "kind", "minutes", "penalty")
_KINDS = {"": False, "passenger": False, "passengers": False, "stock": True, "rolling stock": True}


class Connection(NamedTuple):
    """`train` leaves its planned call `departs` after `feeder` has reached its planned call `arrives`."""

    feeder: str
    arrives: int
    train: str
    departs: int
    station: str
    is_stock: bool
    planned_gap: int
    seconds: int | None
    penalty: float | None


def read_connections(case: Case) -> tuple[Connection, ...]:
    """Every connection of the case. Raises InputError with all the table's faults."""
    rows, source = case.tables.get(TABLE, ()), f"{TABLE}.csv"
    columns = {column for row in rows for column in row}
    if missing := [column for column in COLUMNS[:3] if rows and column not in columns]:
        mend = f"The columns are {', '.join(COLUMNS)}; the last three may be left out."
        raise InputError(*(Fault(source, "", f"there is no column {column!r}", mend) for column in missing))
    found: dict[tuple[str, str, str, bool], tuple[int, Connection]] = {}
    faults = []
    for number, cells in enumerate(rows, 2):
        row = _Row(case, cells)
        if connection := row.connection():
            key = (connection.feeder, connection.train, connection.station, connection.is_stock)
            first, _ = found.setdefault(key, (number, connection))
            if first != number:
                row.complaints.append((f"the same connection is in row {first}", "Keep one."))
        faults += [Fault(source, f"row {number}", *complaint) for complaint in row.complaints]
    if faults:
        raise InputError(*faults)
    return tuple(connection for _, connection in found.values())


def made_up_rows(case: Case, chance: random.Random) -> tuple[dict[str, str], ...]:
    """A few sound rows of every kind, between trains that stop at the same station."""
    stops = [(train.id, call) for train in case.trains.values() for call in train.calls if call.stop]
    gaps = {
        (feeder, train, into.station): out.departure - into.arrival
        for (feeder, into), (train, out) in product(stops, stops)
        if feeder != train and into.station == out.station
        if into.arrival is not None and out.departure is not None and into.arrival <= out.departure
    }
    options = (("passenger", "stock"), ("", "0", "2", "5"), ("", "", "inf", "8", "40"))
    return tuple(
        dict(zip(COLUMNS, (*names, *map(chance.choice, options)), strict=True))
        for names in sorted(gaps, key=gaps.__getitem__)[: chance.randint(1, 4)]
    )


class _Row:
    def __init__(self, case: Case, cells: Mapping[str, str]) -> None:
        self.case, self.cells = case, cells
        self.complaints: list[tuple[str, str]] = []

    def connection(self) -> Connection | None:
        feeder, train = (self.named(column, find_train, self.case.trains) for column in COLUMNS[:2])
        station = self.named("station", find_station, self.case.stations)
        is_stock = bool(self.value("kind", _parse_kind))
        seconds, penalty = self.value("minutes", parse_minutes), self.value("penalty", _parse_penalty)
        if feeder is None or train is None or station is None:
            return None
        if feeder is train:
            self.complaints.append((f"{train.id} is its own feeder", ""))
            return None
        arrivals, departures = (
            self.times(feeder, station.id, "arrival"),
            self.times(train, station.id, "departure"),
        )
        # Of several calls at the station, the two that follow each other most closely are meant.
        pairs = [
            (out - into, i, j) for i, into in arrivals.items() for j, out in departures.items() if out >= into
        ]
        if arrivals and departures and not pairs:
            cause = (
                f"{train.id} is planned to leave {station.id} at {clock(max(departures.values()))}, "
                f"before {feeder.id} arrives at {clock(min(arrivals.values()))}"
            )
            self.complaints.append((cause, "Are feeder and train the wrong way round?"))
        if self.complaints:
            return None
        gap, arrives, departs = min(pairs)
        return Connection(feeder.id, arrives, train.id, departs, station.id, is_stock, gap, seconds, penalty)

    def named(self, column: str, find: Callable[[Case, str], T | None], known: Mapping[str, T]) -> T | None:
        text = self.cells.get(column, "").strip()
        if (found := find(self.case, text)) is None:
            cause = f"{column} {text!r} is not in the case" if text else f"{column} is blank"
            self.complaints.append((cause, did_you_mean(text, known) if text else ""))
        return found

    def value(self, column: str, parse: Callable[[str], T | None]) -> T | None:
        try:
            return parse(self.cells.get(column, ""))
        except ValueError as error:
            self.complaints.append((f"{column}: {error}", ""))
            return None

    def times(self, train: Train, station: str, event: str) -> dict[int, int]:
        """The train's planned times of this kind at its stops at the station, by call."""
        stops = {i: call for i, call in enumerate(train.calls) if call.station == station and call.stop}
        times = {i: getattr(call, event) for i, call in stops.items() if getattr(call, event) is not None}
        if not times:
            cause = f"has no {event} at {station}" if stops else f"does not stop at {station}"
            listed = ", ".join(call.station for call in train.calls if call.stop)
            self.complaints.append((f"{train.id} {cause}", f"Its stops are {listed}."))
        return times


def _word(text: str) -> str:
    return text.strip().casefold()


def _parse_kind(text: str) -> bool:
    if not is_blank(text) and _word(text) not in _KINDS:
        raise ValueError(f"{text!r} is neither passenger nor stock")
    return _KINDS.get(_word(text), False)


def _parse_penalty(text: str) -> float | None:
    if _word(text) in ("inf", "never"):
        return math.inf
    if (penalty := parse_number(text)) is not None and not 0 <= penalty <= 1e9:
        raise ValueError(f"{text!r} is not a cost from 0 to a thousand million, or inf")
    return penalty
