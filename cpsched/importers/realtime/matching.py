"""Finding in a case the trip and the stops that a GTFS-Realtime update speaks of."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from cpsched.domain.case import Case
from cpsched.files.tables.cells import DAY, parse_time
from cpsched.importers.gtfs.trip_ids import FeedTrip, feed_trips
from cpsched.importers.gtfs.trip_stops import Listed, trip_stops

FARTHEST = DAY // 2
"""Beyond this, a time or an update with no date belongs to the run of another day."""


class Matcher:
    def __init__(self, case: Case, midnight: int, now: int) -> None:
        self.case, self.midnight, self.now = case, midnight, now
        self._trips: dict[tuple[str, str], list[FeedTrip]] = defaultdict(list)
        for trip in feed_trips(case):
            self._trips["trip", trip.id].append(trip)
            self._trips["route", trip.route].append(trip)
        self._station_of = {
            stop: station.id
            for station in case.stations.values()
            for stop in station.extra.get("stop_ids", "").split(";")
            if stop
        }

    def trip(self, update: Any) -> FeedTrip | None:
        """The run that an update names. Without a date it is the nearest: to the update's times, or to now."""
        found = self._named(update.trip)
        if update.trip.start_date:
            return found[0] if found else None
        distances = [self._distance(update, trip) for trip in found]
        near = [trip for trip, far in zip(found, distances, strict=True) if far == min(distances) <= FARTHEST]
        return near[0] if near else None

    def _named(self, wanted: Any) -> list[FeedTrip]:
        by_id = bool(wanted.trip_id)
        found = [
            trip
            for trip in self._trips.get(("trip", wanted.trip_id) if by_id else ("route", wanted.route_id), ())
            if (not wanted.start_date or not trip.date or wanted.start_date == f"{trip.date:%Y%m%d}")
            and (
                by_id
                or not wanted.HasField("direction_id")
                or trip.direction in ("", str(wanted.direction_id))
            )
        ]
        if by_id and not any(trip.frequency for trip in found):
            return found
        try:
            start = parse_time(str(wanted.start_time))
        except ValueError:
            start = None
        if start is None:
            return []
        # A trip that keeps only a headway sets out at about, not at, the time that we gave it.
        gaps = [abs((trip.start or 0) - start) for trip in found]
        found = [
            t for t, gap in zip(found, gaps, strict=True) if gap == min(gaps) * (t.frequency == "headway")
        ]
        return found if len({trip.id for trip in found}) == 1 else []

    def _distance(self, update: Any, trip: FeedTrip) -> int:
        rows = trip_stops(self.case, trip)
        off = [
            self._off(stop, rows[index])
            for index, stop in self.stops(update.stop_time_update, rows)[0].items()
        ]
        if timed := [seconds for seconds in off if seconds is not None and seconds <= FARTHEST]:
            return min(timed)
        times = [row.due for row in rows if row.due is not None] or [trip.trains[0].calls[0].departs]
        return max(times[0] - self.now, self.now - times[-1], 0)

    def stops(
        self, stops: Sequence[Any], rows: Sequence[Listed], *, renumbered: bool = False
    ) -> tuple[dict[int, Any], list[Any]]:
        """The update for each of the rows that has one, by its index, and the updates that are for none.

        They may come in any order. A stop's id counts for more than its number, which an added stop shifts.
        """
        found: dict[int, Any] = {}
        by_number, last = [], -1
        for stop in stops:
            if (index := self._by_id(stop, rows, last, renumbered)) is None:
                by_number.append(stop)
            else:
                found[last := index] = stop
                renumbered |= stop.HasField("stop_sequence") and stop.stop_sequence != rows[index].sequence
        numbers, unknown = {row.sequence: index for index, row in enumerate(rows)}, []
        for stop in by_number:
            index = numbers.get(stop.stop_sequence) if stop.HasField("stop_sequence") else None
            # An id that the case lacks may be a platform which no trip is planned to use.
            is_other = stop.stop_id and (renumbered or index in found or stop.stop_id in self._station_of)
            if index is None or is_other:
                unknown.append(stop)
            else:
                found[index] = stop
        return found, unknown

    def _by_id(self, stop: Any, rows: Sequence[Listed], last: int, renumbered: bool) -> int | None:
        station = self._station_of.get(stop.stop_id)
        visits = [
            index
            for index, row in enumerate(rows)
            if row.stop_id == stop.stop_id or (row.call and row.call.station == station)
        ]

        def unlikeness(index: int) -> tuple[bool, bool, int, bool]:
            row = rows[index]
            numbered = (
                not renumbered and stop.HasField("stop_sequence") and stop.stop_sequence == row.sequence
            )
            return not numbered, index <= last, self._off(stop, row) or 0, row.stop_id != stop.stop_id

        return min(visits, key=unlikeness, default=None)

    def _off(self, stop: Any, row: Listed) -> int | None:
        """How far an update's time is from a row's, if both have one."""
        time = stop.departure.time or stop.arrival.time
        return abs(time - self.midnight - row.due) if time and row.due is not None else None
