"""All that is read from a feed for one date."""

import datetime as dt
from collections.abc import Collection
from itertools import islice

from cpsched.files.faults import quoted, refusal, some, warn
from cpsched.importers.drafts import without_repeats
from cpsched.importers.gtfs.feed import Feed
from cpsched.importers.gtfs.naming import DayNames, settle_numbers
from cpsched.importers.gtfs.roads import hint_of_bus, named_as_bus, signed_as_bus
from cpsched.importers.gtfs.routes import Routes, is_on_rails
from cpsched.importers.gtfs.service_days import Calendar, zone_named
from cpsched.importers.gtfs.stations import Stations
from cpsched.importers.gtfs.stops import Stops
from cpsched.importers.gtfs.transfers import read_transfers
from cpsched.importers.gtfs.trip_ids import DAY_TABLE
from cpsched.importers.gtfs.trips import Trip, add_halts, add_starts, read_shapes, read_trips, timed_halts
from cpsched.importers.gtfs.validity import warn_if_outside

_DAYS_BACK = 7
_DAYS_AROUND = 3
_DAYS_SEEN = 366
_MOST_OTHER_TRIPS = 20_000


class Schedule:
    """The trips around a date, with their halts at stations.

    Those of other routes and of the days around are read too, as they show stations that the date's pass.
    """

    def __init__(self, feed: Feed, routes: Routes, date: dt.date) -> None:
        self.routes, self.notes = routes, {"routes": routes.note}
        self.trips: dict[str, Trip] = {}
        self._running: dict[int, list[Trip]] = {}
        self.days: dict[str, int] = {}
        """For each service, a bit for each day on which it runs."""
        self.today = 1 << _DAYS_SEEN
        further = self._choose_trips(feed, date)
        warn_if_outside(feed, date)
        self.stops = Stops(feed)
        today = {trip.id for back in (0, 1) for trip in self._running[back]}
        self.left_out = add_halts(feed, self.trips, self.stops, today)
        add_starts(feed, self.trips)
        station_of = self.stops.stations(
            {halt.station for trip in self.trips.values() for halt in trip.halts}
        )
        feed.faults.refuse_if_any()
        self.stations = Stations(list({station.id: station for station in station_of.values()}.values()))
        self.shapes = read_shapes(feed, {trip.shape for trip in self.trips.values()} - {""})
        self.transfers = read_transfers(feed, self.trips)
        for trip in self.trips.values():
            for halt in trip.halts:
                halt.station = station_of[halt.station].id
            trip.halts = without_repeats(trip.halts)
        if categories := settle_numbers(self.trips.values(), self.running().values(), routes.lines):
            self.notes["numbers"] = (
                f"These are taken as lines or categories, and no train's number: {some(categories)}."
            )
        self.zone = self._zone(feed)
        self.other_days = [(further[key].service, halts) for key, halts in timed_halts(feed, further)]
        """The service and the stops of each trip that runs only far from the date."""

    def usable(self) -> list[Trip]:
        return _moving(self.trips.values())

    def running(self) -> dict[int, list[Trip]]:
        """The chosen trips of each day, by how many days it is before the date."""
        return {back: _moving(trips) for back, trips in self._running.items()}

    def unusable(self) -> list[str]:
        """The date's trips that cannot be run, each with the reason."""
        return self.left_out + [
            f"{t.id} (stays at one station)" for t in self._running[0] if len(t.halts) == 1
        ]

    def names(self) -> dict[Trip, list[str]]:
        """What the date's trips that run once are called, beside their ids."""
        trips = self.running()[0]
        names = DayNames(trips, self.routes.lines)
        starts = {trip: trip.halts[0].departure or 0 for trip in trips if not trip.starts}
        return {
            trip: [names.spoken(trip, start), *names.by_id(trip, start)] for trip, start in starts.items()
        }

    def possible_buses(self) -> dict[str, str]:
        """The trips that are taken as trains though the feed speaks of buses, each with what it says."""
        hints = (
            (trip.id, line.hint_of_bus or hint_of_bus(trip.label, trip.headsign))
            for trip in self.trips.values()
            if not (line := self.routes.lines[trip.route]).trusted
        )
        return {trip: hint for trip, hint in hints if hint}

    def _is_train(self, trip: Trip) -> bool:
        if trip.type not in self.routes.types and not is_on_rails(trip.type):
            return False
        is_bus = named_as_bus(trip.label) or signed_as_bus(trip.headsign)
        return self.routes.lines[trip.route].trusted or not is_bus

    def _choose_trips(self, feed: Feed, date: dt.date) -> dict[str, Trip]:
        """Gives the trips that are left for being far from the date."""
        listed, lines = read_trips(feed, self.routes), self.routes.lines
        every = [trip for trip in listed.values() if self._is_train(trip)]
        calendar = Calendar(feed, {trip.service for trip in listed.values()})
        feed.faults.refuse_if_any()
        day, chosen = date.toordinal(), [trip for trip in every if lines[trip.route].chosen]
        if undated := [trip.id for trip in chosen if trip.service not in calendar.services]:
            warn(feed.path, "", f"trips whose service is in no calendar never run: {some(undated)}")
        services = {back: calendar.on(day - back) for back in (*range(_DAYS_BACK + 1), -1)}
        self._running = {
            back: [t for t in chosen if t.service in active] for back, active in services.items()
        }
        if not self._running[0]:
            advice = calendar.advice(day, {trip.service for trip in chosen})
            raise refusal(feed.path, "", f"has no service on {date}", advice)
        self.trips = {trip.id: trip for own in self._running.values() for trip in own}
        around = set().union(*(calendar.on(day + step) for step in range(-_DAYS_AROUND, _DAYS_AROUND + 1)))
        others = [trip for trip in every if trip.service in around and trip.id not in self.trips]
        self.trips |= {trip.id: trip for trip in islice(others, _MOST_OTHER_TRIPS)}
        due = (trip for trip in listed.values() if trip.service in services[0] and lines[trip.route].chosen)
        if by_road := [trip.label or trip.id for trip in due if trip.id not in self.trips]:
            self.notes["not trains"] = (
                f"These are left out, as their trip_route_type, name or headsign is that of a bus: {some(by_road)}."
            )
        self.days = calendar.days(range(day - _DAYS_SEEN, day + _DAYS_SEEN))
        further = (trip for trip in every if trip.id not in self.trips and self.days.get(trip.service))
        return {trip.id: trip for trip in islice(further, _MOST_OTHER_TRIPS)}

    def _zone(self, feed: Feed) -> dt.tzinfo | None:
        name, source = self.routes.timezone, feed.path / "agency.txt"
        if (zone := zone_named(name)) is None:
            cause = f"the time zone {quoted(name)} is unknown" if name else "has no time zone"
            warn(source, "", cause, f"Realtime data needs one: give it in {DAY_TABLE}.csv.")
            return None
        others = {(line.agency, line.timezone) for line in self.routes.lines.values() if line.chosen}
        for agency, own in sorted(others):
            if own and own != name:
                taken = (
                    f"are changed from {own} to {name}"
                    if zone_named(own)
                    else f"in {quoted(own)} are taken for {name}"
                )
                mend = "GTFS wants one time zone for all agencies. If the times are in that already, say so there."
                warn(source, "", f"the times of {agency} {taken}", mend)
        return zone


def _moving(trips: Collection[Trip]) -> list[Trip]:
    return [trip for trip in trips if len(trip.halts) > 1]
