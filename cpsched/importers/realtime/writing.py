"""A result, as GTFS-Realtime TripUpdates under the feed's own ids."""

from typing import Any

from cpsched.domain.clock import clock
from cpsched.domain.trains import Call, Timetable, route_of
from cpsched.files.faults import refusal
from cpsched.importers.gtfs.trip_ids import FeedTrip, Listed, feed_trips, service_day
from cpsched.importers.realtime.bindings import bindings
from cpsched.result import Result


def message_of(result: Result) -> bytes:
    message, problem, timetable = bindings().FeedMessage(), result.problem, result.timetable
    midnight = service_day(problem.case).start
    if timetable is None:
        raise refusal("result", "", f"has no timetable to announce (it is {result.status})")
    if midnight < 0:
        raise refusal("result", "", "is of a day before 1970, which GTFS-Realtime cannot express")
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = message.header.FULL_DATASET
    message.header.timestamp = midnight + problem.now
    for trip in feed_trips(problem.case):
        stops = [(listed, _served(listed, timetable)) for listed in trip.stops()]
        ends = [timetable.get(train.id, train.calls)[-1].arrival or 0 for train in trip.trains]
        if max(ends) < problem.now or not any(_differs(listed.call, call) for listed, call in stops):
            continue
        entity = message.entity.add(id=str(len(message.entity) + 1))
        _describe(entity.trip_update.trip, trip)
        entity.trip_update.timestamp = message.header.timestamp
        if not any(train.id in timetable for train in trip.trains):
            entity.trip_update.trip.schedule_relationship = entity.trip_update.trip.CANCELED
            continue
        for listed, call in stops:
            _update(
                entity.trip_update.stop_time_update.add(), listed, call, midnight, trip.frequency == "headway"
            )
    data: bytes = message.SerializeToString()
    return data


def _served(listed: Listed, timetable: Timetable) -> Call | None:
    """The call that serves a stop of the feed, unless the train is cancelled or goes another way."""
    calls = timetable.get(listed.train.id, ())
    positions = listed.train.positions(route_of(calls))
    return calls[positions.index(listed.position)] if listed.position in positions else None


def _differs(planned: Call, call: Call | None) -> bool:
    return call is None or (call.arrival, call.departure) != (planned.arrival, planned.departure)


def _describe(descriptor: Any, trip: FeedTrip) -> None:
    descriptor.trip_id = trip.id
    descriptor.schedule_relationship = (
        descriptor.UNSCHEDULED if trip.frequency == "headway" else descriptor.SCHEDULED
    )
    if trip.route:
        descriptor.route_id = trip.route
    if trip.direction in ("0", "1"):
        descriptor.direction_id = int(trip.direction)
    if trip.date:
        descriptor.start_date = f"{trip.date:%Y%m%d}"
    if trip.frequency and trip.start is not None:
        descriptor.start_time = clock(trip.start, seconds=True)


def _update(stop: Any, listed: Listed, call: Call | None, midnight: int, by_headway: bool) -> None:
    stop.stop_id = listed.stop_id
    if listed.sequence is not None:
        stop.stop_sequence = listed.sequence
    if call is None:
        stop.schedule_relationship = stop.SKIPPED
        return
    stop.schedule_relationship = stop.UNSCHEDULED if by_headway else stop.SCHEDULED
    arrival, departure = (listed.call.arrival, call.arrival), (listed.call.departure, call.departure)
    # GTFS gives both times at a trip's ends too, and an update is to have all that the feed has.
    events = [(due, time) for due, time in (arrival, departure) if due is not None and time is not None]
    first, last = events[0 if listed.arrives else -1], events[-1 if listed.departs else 0]
    for event, (due, time) in ((stop.arrival, first), (stop.departure, last)):
        event.time = midnight + time
        # A delay is counted from the feed's own time, so there is none where the feed has no time.
        if not by_headway and "assumed" not in listed.call.extra:
            event.delay = time - due
