"""A result, as GTFS-Realtime TripUpdates under the feed's own ids."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.decisions import Cancel, Skip
from cpsched.domain.disruption import LiveTrip
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable, Train, skips_stop
from cpsched.files.faults import refusal, warn
from cpsched.importers.gtfs.trip_ids import FeedTrip, feed_trips, part_id, service_day
from cpsched.importers.gtfs.trip_stops import Listed, trip_stops
from cpsched.importers.realtime.bindings import bindings
from cpsched.importers.realtime.placing import course
from cpsched.importers.realtime.withdrawals import visit_of
from cpsched.result import Result

_LONGEST_ADVANCE = 10 * MINUTE
"""How far a message's timestamp may be put after its `now`, to follow an earlier message."""


class _Stop(NamedTuple):
    """What there is to say of a row: the delay of each event that is still to come."""

    row: Listed
    arrival: int | None = None
    departure: int | None = None
    skipped: bool = False


def new_message(result: Result) -> tuple[Any, Timetable, int]:
    """A message with only its header, the timetable that it is to announce, and the POSIX time of 00:00."""
    message, midnight = bindings().FeedMessage(), service_day(result.problem.case).start
    if result.timetable is None:
        raise refusal("result", "", f"has no timetable to announce (it is {result.status})")
    if midnight < 0:
        raise refusal("result", "", "is of a day before 1970, which GTFS-Realtime cannot express")
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = message.header.FULL_DATASET
    message.header.timestamp = midnight + result.problem.now
    return message, result.timetable, midnight


def message_of(result: Result) -> bytes:
    (message, timetable, midnight), problem = new_message(result), result.problem
    withdrawn = {d.train for d in problem.disruption.decisions if isinstance(d, Cancel | Skip)}
    told = {(live.train, live.trip): live for live in problem.disruption.live_trips}
    for trip in feed_trips(problem.case):
        key = trip.trains[0].id, trip.id
        if key not in told and not any(
            t.id in withdrawn or _is_news(problem, t, timetable) for t in trip.trains
        ):
            continue
        live, rows = told.get(key) or LiveTrip(*key), trip_stops(problem.case, trip)
        stops = list(_stops(problem, trip, rows, timetable, live.skipped))
        parts = _later_parts(problem, trip, rows, timetable, stops)
        later = {id(stop.row) for part in parts for stop in part}
        stops = [_Stop(stop.row, skipped=True) if id(stop.row) in later else stop for stop in stops]
        if parts:
            listed = {id(stop.row) for stop in stops}
            stops += (_Stop(row, skipped=True) for row in rows if id(row) in later and id(row) not in listed)
        cancelled = sum(stop.skipped for stop in stops) == len(rows)
        stops = [stop for stop in stops if stop.skipped or (stop.arrival, stop.departure) != (None, None)]
        if not stops and not cancelled:
            continue
        update = message.entity.add(id=str(len(message.entity) + 1)).trip_update
        describe(update.trip, trip, live)
        if live.vehicle:
            update.vehicle.id = live.vehicle
        update.timestamp = message.header.timestamp
        if cancelled:
            update.trip.schedule_relationship = update.trip.CANCELED
        for stop in () if cancelled else stops:
            _update(update.stop_time_update.add(), stop, midnight, trip.frequency == "headway")
        _assign(update.stop_time_update, dict(live.platforms))
        _keep_rising(update.stop_time_update)
        for number, part in enumerate(parts, 2):
            if len(part) > 1 and (part[-1].arrival or 0) >= problem.now:
                own = message.entity.add(id=str(len(message.entity) + 1)).trip_update
                _new_trip(own, update, number, part, midnight)
    data: bytes = message.SerializeToString()
    return data


def _later_parts(
    problem: Problem, trip: FeedTrip, rows: Sequence[Listed], timetable: Timetable, stops: Sequence[_Stop]
) -> list[list[_Stop]]:
    """What a trip serves after each gap in it, with times of day in place of delays."""
    parts: list[list[_Stop]] = []
    skipped, late = {id(stop.row) for stop in stops if stop.skipped}, 0
    legs = {train.id: train.legs(timetable.get(train.id, ())) for train in trip.trains}
    if all(len(own) < 2 for own in legs.values()):
        return parts
    made = {train.id: _calls_made(train, timetable.get(train.id, ())) for train in trip.trains}
    starts = {(name, leg.positions[0]) for name, own in legs.items() for leg in own[1:]}
    for row, due, number in course(trip.trains, rows):
        times = (due if row.arrival is None else row.arrival) + late, due + late
        if row.train and row.call and (call := made[row.train.id].get(row.position)):
            if (row.train.id, row.position) in starts:
                starts.remove((row.train.id, row.position))
                parts.append([])
            own = [time for time in (call.arrival, call.departure) if time is not None]
            times, late = (own[0], own[-1]), max(0, own[-1] - (row.call.departure or row.call.arrives))
        if parts and number is not None and id(row) not in skipped:
            parts[-1].append(_Stop(row, *times))
    return parts


def _new_trip(update: Any, whole: Any, number: int, part: Sequence[_Stop], midnight: int) -> None:
    """It has no schedule, so the reference wants every stop of it, with both times and no delay."""
    update.trip.CopyFrom(whole.trip)
    update.trip.trip_id = part_id(whole.trip.trip_id, number, whole.trip.start_time)
    update.trip.ClearField("start_time")
    # Bindings before version 2 know only the name that NEW has replaced.
    update.trip.schedule_relationship = getattr(update.trip, "NEW", update.trip.ADDED)
    update.timestamp = whole.timestamp
    for count, (row, arrival, departure, _) in enumerate(part, 1):
        stop = update.stop_time_update.add(stop_id=row.stop_id)
        stop.stop_sequence = count if row.sequence is None else row.sequence
        stop.arrival.time, stop.departure.time = midnight + (arrival or 0), midnight + (departure or 0)


def stamped_after(data: bytes, earlier: bytes, source: str) -> bytes:
    """A message that replaces an earlier one. Consumers know that it has changed only by a later timestamp."""
    message, old = (bindings().FeedMessage.FromString(own) for own in (data, earlier))
    ahead = old.header.timestamp - message.header.timestamp
    if ahead > _LONGEST_ADVANCE:
        mend = "Consumers may ignore it. Solve with a later `now`, or write to another file."
        warn(source, "", "the message is of an earlier time than the one that it replaces", mend)
    elif ahead >= 0:
        _stamp(message, old.header.timestamp)
        _stamp(message, old.header.timestamp + (message != old))
        data = message.SerializeToString()
    return data


def _stamp(message: Any, timestamp: int) -> None:
    for part in (message.header, *(e.trip_update for e in message.entity if e.HasField("trip_update"))):
        part.timestamp = timestamp


def _is_news(problem: Problem, train: Train, timetable: Timetable) -> bool:
    """Whether the train differs from its plan, and either has yet to end."""
    calls = timetable.get(train.id, ())
    made, planned = ([(c.station, c.arrival, c.departure) for c in own] for own in (calls, train.calls))
    return made != planned and max(call.arrival or 0 for call in (*calls, *train.calls)) >= problem.now


def _stops(
    problem: Problem, trip: FeedTrip, rows: Sequence[Listed], timetable: Timetable, lost: Collection[int]
) -> Iterator[_Stop]:
    """`lost` are the stop_sequences that the live feed had skipped, which alone knows of those before the case."""
    skips = {
        (skip.train, skip.station, skip.visit)
        for skip in problem.disruption.decisions
        if isinstance(skip, Skip) and skip.trip in ("", trip.id)
    }
    made = {train.id: _calls_made(train, timetable.get(train.id, ())) for train in trip.trains}
    has_begun, is_ended, unsaid = False, False, None
    for row, _, number in course(trip.trains, rows):
        has_begun |= number is not None and row.sequence not in lost
        if row.train and row.call:
            call = made[row.train.id].get(row.position)
            # The stops beyond the case are lost if the train ends short. Else the first may have to tell its delay.
            is_ended = has_begun and call is None
            unsaid = (
                max(0, (call.arrival or 0) - (row.call.arrival or 0)) if call and number is None else None
            )
            if number is None:
                continue
            decided = (row.train.id, row.call.station, visit_of(row.train, row.position)) in skips
            enters = row.position == 0 and any(other.call is not row.call for other in rows[:number])
            if call is None and enters and lost and row.sequence not in lost and rows[-1].sequence in lost:
                continue  # The feed has the trip end where it would have entered the case.
            if call is None or decided or skips_stop(call, row.call):
                yield _Stop(row, skipped=True)
            else:
                yield _served(row, row.call, call, problem.now, enters=enters)
        elif is_ended or row.sequence in lost:
            yield _Stop(row, skipped=True)
        elif unsaid is not None and row.due is not None:
            yield _Stop(row, unsaid, unsaid)
            unsaid = None


def _calls_made(train: Train, calls: Sequence[Call]) -> dict[int, Call]:
    """The calls by the planned one that each serves."""
    return {position: call for leg in train.legs(calls) for position, call, _ in leg.served()}


def _served(row: Listed, planned: Call, call: Call, now: int, *, enters: bool) -> _Stop:
    """What is past is left out, and so is the arrival where a train `enters` the case: the result lacks them."""
    arrival, departure = (
        None if due is None or time is None or time < now else time - due
        for due, time in ((planned.arrival, call.arrival), (planned.departure, call.departure))
    )
    # The feed has both times at a train's ends too, and in a stop's two rows.
    if not row.departs or planned.departure is None:
        departure = arrival
    elif not row.arrives or (planned.arrival is None and not enters):
        arrival = departure
    # A time that was rounded up to now is past in the feed.
    if departure == 0 and row.departure is not None and row.departure < now:
        return _Stop(row)
    return _Stop(row, None if arrival == 0 and (row.arrival or now) < now else arrival, departure)


def describe(descriptor: Any, trip: FeedTrip, live: LiveTrip) -> None:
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
    if trip.frequency and (start := trip.start if live.start_time is None else live.start_time) is not None:
        descriptor.start_time = clock(start, seconds=True)


def _update(update: Any, stop: _Stop, midnight: int, by_headway: bool) -> None:
    row, arrival, departure, skipped = stop
    update.stop_id = row.stop_id
    if row.sequence is not None:
        update.stop_sequence = row.sequence
    if skipped:
        update.schedule_relationship = update.SKIPPED
        return
    update.schedule_relationship = update.UNSCHEDULED if by_headway else update.SCHEDULED
    if departure is not None:
        dwell = 0 if row.arrival is None or row.departure is None else row.departure - row.arrival
        # Never early; nor before the arrival, where rounding has made the plan's stop the longer.
        departure = max(0, departure, (arrival or 0) - dwell)
    untimed = row.arrival is None and row.departure is None
    for event, late, due in (
        (update.arrival, arrival, row.arrival),
        (update.departure, departure, row.departure),
    ):
        if late is None:
            continue
        # A delay is counted from the feed's own time, so there is none where the feed has no time.
        if by_headway or untimed:
            event.time = midnight + ((row.due or 0) if due is None else due) + late
        else:
            event.delay = late
            if due is not None:
                event.time = midnight + due + late


def _assign(updates: Sequence[Any], platforms: Mapping[int, str]) -> None:
    """The reference prefers no stop_id beside an assigned one."""
    for update in updates:
        if update.stop_sequence in platforms and update.schedule_relationship != update.SKIPPED:
            update.ClearField("stop_id")
            update.stop_time_properties.assigned_stop_id = platforms[update.stop_sequence]


def _keep_rising(updates: Sequence[Any]) -> None:
    """A trip that leaves the case may come back before it has left. A trip's times cannot, so those stops get none."""
    latest = 0
    for update in updates:
        times = [event.time for event in (update.arrival, update.departure) if event.time]
        if times and times[0] < latest:
            update.ClearField("arrival")
            update.ClearField("departure")
            update.schedule_relationship = update.NO_DATA
        elif times:
            latest = times[-1]
