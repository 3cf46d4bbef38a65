"""What a message says beside its trip updates, and the user must add to the disruption by hand."""

from collections.abc import Iterator
from typing import Any

from cpsched.domain.case import Case
from cpsched.importers.gtfs.trip_ids import feed_trips

_NO_SERVICE = (
    "alerts are not acted on, and these say that there is no service",
    "If a line or a station is closed, give it as a [[blockage]]; if a train does not run, as a [[cancel]].",
)
_MODIFIED = (
    "trip modifications are not read, so these trips keep their planned stops",
    "Give the closure that they avoid as a [[blockage]].",
)


def notices(message: Any, case: Case, timestamp: int, day_end: int) -> Iterator[tuple[tuple[str, str], str]]:
    """The reason and the remedy, and each thing of the case that they are about. Times are POSIX."""
    entities = [e for e in message.entity if not e.is_deleted and not e.HasField("trip_update")]
    trips = feed_trips(case) if entities else []
    ids, routes = {trip.id for trip in trips}, {trip.route for trip in trips}
    days = {(trip.id, f"{trip.date:%Y%m%d}") for trip in trips if trip.date}
    stations = {
        stop: s.id for s in case.stations.values() for stop in s.extra.get("stop_ids", "").split(";") if stop
    }
    for entity in entities:
        alert = entity.alert
        periods = [(own.start, own.end or day_end) for own in alert.active_period] or [(0, day_end)]
        if alert.effect == alert.NO_SERVICE and any(a < day_end and timestamp < b for a, b in periods):
            for own in alert.informed_entity:
                # A selector means what fits all of its fields.
                given = (own.stop_id, stations), (own.route_id, routes), (own.trip.trip_id, ids)
                if all(key in known for key, known in given if key):
                    words = [
                        f"trip {own.trip.trip_id}" * bool(own.trip.trip_id),
                        f"route {own.route_id}" * bool(own.route_id),
                        f"at {stations.get(own.stop_id)}" * bool(own.stop_id),
                    ]
                    yield _NO_SERVICE, " ".join(filter(None, words)) or f"alert {entity.id}"
        # Older bindings lack these.
        if changes := getattr(entity, "trip_modifications", None):
            for trip in (trip for own in changes.selected_trips for trip in own.trip_ids):
                if any((trip, date) in days for date in changes.service_dates):
                    yield _MODIFIED, trip
