"""A result's day, as a GTFS feed of its own."""

import csv
import io
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case
from cpsched.domain.clock import clock
from cpsched.domain.stops import skipped_by_decision, stops_of
from cpsched.domain.trains import Call, Leg
from cpsched.files.faults import quoted, refusal, some, warn
from cpsched.files.output import File
from cpsched.importers.gtfs.service_days import parse_date, zone_named
from cpsched.importers.gtfs.trip_ids import DAY_TABLE, part_id
from cpsched.report.explanation.units import units_in
from cpsched.report.wording import station_names
from cpsched.result import Result

_MARK = b"Written by cpsched"
_NO_SITE = "https://example.com"
_RAIL, _BUS = 2, 3

Row = dict[str, object]


def write_feed(
    result: Result, path: Path, agency: str, url: str, date: str | None, timezone: str | None
) -> None:
    case, output = result.problem.case, File(path, lambda data: data.endswith(_MARK))
    if result.timetable is None:
        raise refusal("result", "", f"has no timetable to export (it is {result.status})")
    day, zone = _day(case, date, timezone)
    if url and not url.startswith(("http://", "https://")):
        raise refusal("", "url", f"{quoted(url)} is not a full address", "Begin it with https://.")
    feed = _Feed(case, skipped_by_decision(result.problem))
    units = units_in(result.tables)
    for name, calls in result.timetable.items():
        for number, leg in enumerate(case.trains[name].legs(calls), 1):
            feed.add_leg(leg, number, units.unit_at(name, leg.calls[0]))
    for run in result.buses:
        feed.add_bus(run)
    if not feed.trips:
        raise refusal("result", "", "nothing runs in it, and a feed needs at least one trip")
    if lacking := [name for name in feed.stations if not _is_placed(case, name)]:
        mend = "GTFS needs them for every stop. Give stations.csv the columns lat and lon."
        raise refusal(f"case {case.name}".strip(), "", f"there are no coordinates for {some(lacking)}", mend)
    if not url:
        warn(
            path, "agency.txt", f"GTFS needs the operator's site, so it is given as {_NO_SITE}", "Give --url."
        )
    name, url = agency or case.name or "Railway", url or _NO_SITE
    tables: dict[str, Sequence[Row]] = {
        "agency": [{"agency_id": "agency", "agency_name": name, "agency_url": url, "agency_timezone": zone}],
        "calendar_dates": [{"service_id": "day", "date": day, "exception_type": 1}],
        "routes": list(feed.routes.values()),
        "stops": list(feed.stops()),
        "trips": list(feed.trips.values()),
        "stop_times": feed.stop_times,
    }
    output.write(_zipped(tables))


def _day(case: Case, date: str | None, timezone: str | None) -> tuple[str, str]:
    known = next(iter(case.tables.get(DAY_TABLE, ())), {})
    date, timezone = date or known.get("date"), timezone or known.get("timezone")
    if not (date and timezone):
        cause = "is not from a feed, so its date and time zone are unknown"
        raise refusal(f"case {case.name}".strip(), "", cause, "Give --date and --timezone.")
    if zone_named(timezone) is None:
        raise refusal("", "timezone", f"{quoted(timezone)} is unknown", "Give a name such as Europe/Berlin.")
    try:
        return f"{parse_date(date):%Y%m%d}", timezone
    except ValueError as error:
        raise refusal("", "date", str(error)) from None


def _is_placed(case: Case, station: str) -> bool:
    return None not in (case.stations[station].lat, case.stations[station].lon)


class _Feed:
    def __init__(self, case: Case, skipped: Collection[tuple[str, int]]) -> None:
        self.case, self._skipped, self.stop_times = case, skipped, list[Row]()
        self.routes: dict[str, Row] = {}
        self.trips: dict[str, Row] = {}
        self.stations: dict[str, dict[str, None]] = {}
        """The stop ids that are used at each."""

    def add_leg(self, leg: Leg, number: int, unit: str | None) -> None:
        """A station that it passes is listed with no pickup or drop-off, which keeps its way and its times."""
        train, extra = leg.train, leg.train.extra
        route = self._route(
            extra.get("route_id") or train.train_class or "trains", train.train_class or "Trains", _RAIL
        )
        trip = extra.get("trip_id") or train.id
        row: Row = {"trip_short_name": train.id, "direction_id": extra.get("direction_id"), "block_id": unit}
        stops = () if train.is_empty_run else stops_of(leg, self._skipped)
        calls = [
            (
                call,
                (planned.extra.get("stop_id") if planned else "") or self._ids(call.station)[-1],
                at in stops,
            )
            for at, (call, planned) in enumerate(zip(leg.calls, leg.planned, strict=True))
        ]
        self._add_trip(trip if number == 1 else part_id(trip, number), route, row, calls)

    def add_bus(self, run: BusRun) -> None:
        route = self._route("replacement-bus", "Rail replacement bus", _BUS)
        calls = [(call, f"{self._ids(call.station)[0]}~bus", True) for call in run.calls]
        self._add_trip(f"bus-{run.id}", route, {"block_id": f"bus {run.vehicle}"}, calls)

    def _route(self, key: str, name: str, kind: int) -> str:
        row: Row = {"route_id": key, "agency_id": "agency", "route_long_name": name, "route_type": kind}
        self.routes.setdefault(key, row)
        return key

    def _add_trip(self, trip: str, route: str, row: Row, calls: Sequence[tuple[Call, str, bool]]) -> None:
        """Each call comes with its stop_id, and whether it serves passengers."""
        while trip in self.trips:  # It runs by frequency, or on the next day too.
            trip += f"@{clock(calls[0][0].departs, seconds=True)}"
        sign = station_names(self.case)[calls[-1][0].station]
        self.trips[trip] = {
            "route_id": route,
            "service_id": "day",
            "trip_id": trip,
            "trip_headsign": sign,
            **row,
        }
        for sequence, (call, stop, serves) in enumerate(calls, 1):
            if (
                serves
                or call.arrival is None
                or call.departure is None
                or _is_placed(self.case, call.station)
            ):
                times = [
                    clock(time, seconds=True) for time in (call.arrival, call.departure) if time is not None
                ]
                self.stations.setdefault(call.station, {})[stop] = None
                self.stop_times.append(
                    {"trip_id": trip, "arrival_time": times[0], "departure_time": times[-1], "stop_id": stop}
                    | {
                        "stop_sequence": sequence,
                        "pickup_type": int(not serves),
                        "drop_off_type": int(not serves),
                    }
                )

    def _ids(self, station: str) -> list[str]:
        """The station's own id, and then its platforms'."""
        return [
            stop for stop in self.case.stations[station].extra.get("stop_ids", "").split(";") if stop
        ] or [station]

    def stops(self) -> Iterator[Row]:
        for name, used in self.stations.items():
            station, parent = self.case.stations[name], self._ids(name)[0]
            place: Row = {
                "stop_name": station_names(self.case)[name],
                "stop_lat": station.lat,
                "stop_lon": station.lon,
            }
            parent = parent if parent not in used else f"{parent}~station" if len(used) > 1 else ""
            if parent:
                yield {"stop_id": parent, **place, "location_type": 1, "parent_station": ""}
            yield from (
                {"stop_id": stop, **place, "location_type": 0, "parent_station": parent} for stop in used
            )


def _zipped(tables: Mapping[str, Sequence[Row]]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.comment = _MARK
        for name, rows in tables.items():
            writer = csv.DictWriter(text := io.StringIO(), list({key: None for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
            # With no date of its own, the same result gives the same file.
            entry = zipfile.ZipInfo(f"{name}.txt")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text.getvalue(), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
