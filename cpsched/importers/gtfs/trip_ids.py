"""Where an imported case keeps the feed's own ids, and finding them again."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cpsched.domain.case import Case, Row
from cpsched.domain.trains import Train
from cpsched.files.faults import quoted, refusal
from cpsched.files.tables.cells import parse_time
from cpsched.importers.gtfs.service_days import day_start, parse_date, zone_named

DAY_TABLE = "service_day"
COUPLED_TABLE = "coupled_trips"

TripKey = tuple[str, str, str]


def trip_key(row: Row) -> TripKey:
    """What tells one run of a trip from every other."""
    return row.get("trip_id", ""), row.get("start_date", ""), row.get("start_time", "")


def part_id(trip: str, number: int, start_time: str = "") -> str:
    """The id of a trip's second or later part. `start_time` tells the runs of a frequent trip apart."""
    return f"{trip}{f'@{start_time}' * bool(start_time)}~part{number}"


class FeedTrip(NamedTuple):
    """One run of a trip. It has several trains where it leaves the imported area and comes back."""

    id: str
    route: str
    direction: str
    frequency: str
    date: dt.date | None
    start: int | None
    trains: list[Train]


class ServiceDay(NamedTuple):
    date: dt.date
    zone: dt.tzinfo

    @property
    def start(self) -> int:
        """The POSIX time of the case's 00:00."""
        return day_start(self.date, self.zone)


def service_day(case: Case) -> ServiceDay:
    rows, source = case.tables.get(DAY_TABLE), f"{DAY_TABLE}.csv"
    if not rows:
        cause = f"has no {source}, so its times and trains cannot be matched with a feed's"
        raise refusal(f"case {case.name}".strip(), "", cause, "Make the case with `cpsched import gtfs`.")
    if (zone := zone_named(name := rows[0].get("timezone", ""))) is None:
        mend = "Give a name such as Europe/Berlin. On Windows, install the package tzdata."
        raise refusal(source, "row 2", f"the time zone {quoted(name)} is unknown", mend)
    try:
        return ServiceDay(parse_date(rows[0].get("date", "")), zone)
    except ValueError as error:
        raise refusal(source, "row 2", str(error)) from None


def feed_trips(case: Case) -> Sequence[FeedTrip]:
    return case.derived(_feed_trips)


def _feed_trips(case: Case) -> list[FeedTrip]:
    rows = [(train.extra, train) for train in case.trains.values()]
    rows += [
        (r, case.trains[r["train"]])
        for r in case.tables.get(COUPLED_TABLE, ())
        if r.get("train") in case.trains
    ]
    groups: dict[TripKey, list[tuple[Row, Train]]] = defaultdict(list)
    for row, train in rows:
        if row.get("trip_id"):
            groups[trip_key(row)].append((row, train))
    trips = []
    for (key, date, start), group in groups.items():
        row, trains = (
            group[0][0],
            sorted((train for _, train in group), key=lambda t: t.calls[0].departure or 0),
        )
        try:
            when = parse_date(date) if date else None, parse_time(start)
        except ValueError as error:
            raise refusal("trains.csv", f"train {trains[0].id}", str(error)) from None
        route, direction, frequency = (
            row.get(name, "") for name in ("route_id", "direction_id", "frequency")
        )
        trips.append(FeedTrip(key, route, direction, frequency, *when, trains))
    return trips
