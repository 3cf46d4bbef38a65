"""Finding in a case the trip and the stop that a GTFS-Realtime update speaks of."""

from collections import defaultdict
from typing import Any

from cpsched.domain.case import Case
from cpsched.files.tables.cells import parse_time
from cpsched.importers.gtfs.trip_ids import FeedTrip, Listed, feed_trips


class Matcher:
    def __init__(self, case: Case, midnight: int, now: int) -> None:
        self.midnight, self.now = midnight, now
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

    def trip(self, wanted: Any) -> FeedTrip | None:
        """The trip that a descriptor names. Without a date, it is the run that is nearest to now."""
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
        if not by_id or any(trip.frequency for trip in found):
            try:
                start = parse_time(str(wanted.start_time))
            except ValueError:
                start = None
            if start is None:
                return None
            # A trip that keeps only a headway sets out at about, not at, the time that we gave it.
            gaps = [abs((trip.start or 0) - start) for trip in found]
            found = [
                t for t, gap in zip(found, gaps, strict=True) if gap == min(gaps) * (t.frequency == "headway")
            ]
            if not by_id and len({trip.id for trip in found}) > 1:
                return None
        return min(found, key=self._time_from_now, default=None)

    def _time_from_now(self, trip: FeedTrip) -> int:
        first, last = trip.trains[0].calls[0].departure or 0, trip.trains[-1].calls[-1].arrival or 0
        return max(first - self.now, self.now - last, 0)

    def stop(self, stop: Any, ahead: list[Listed]) -> Listed | None:
        """Which of the stops still ahead an update is for."""
        if stop.HasField("stop_sequence"):
            by_sequence = next((listed for listed in ahead if listed.sequence == stop.stop_sequence), None)
            if by_sequence and self._station_of.get(stop.stop_id) in (None, by_sequence.call.station):
                return by_sequence
        # The train may have been given another platform of the station.
        station = self._station_of.get(stop.stop_id)
        visits = [
            listed for listed in ahead if listed.stop_id == stop.stop_id or listed.call.station == station
        ]
        if time := stop.arrival.time or stop.departure.time:
            visits.sort(key=lambda v: abs(time - self.midnight - (v.call.arrival or v.call.departure or 0)))
        return visits[0] if visits else None
