"""A GTFS-Realtime message as a whole: its form, and the moment that it is of."""

import datetime as dt
from itertools import count
from typing import Any

from cpsched.domain.case import Case
from cpsched.files import limits
from cpsched.files.faults import refusal
from cpsched.files.tables.cells import DAY
from cpsched.importers.gtfs.trip_ids import ServiceDay, part_id
from cpsched.importers.realtime.bindings import bindings


def parsed(data: bytes, source: str) -> Any:
    message = bindings().FeedMessage()
    from google.protobuf.message import DecodeError

    try:
        message.ParseFromString(data)
    except (DecodeError, UnicodeError):
        message.Clear()
    if not message.header.gtfs_realtime_version:
        mend = "Give the feed's binary form (protocol buffers): not JSON or text, and not packed with gzip."
        raise refusal(source, "", "is not a GTFS-Realtime message, or is cut short", mend)
    return message


def trip_updates_in(message: Any) -> list[Any]:
    """Each names its trip in the plain way. That of a modified trip counts only if the trip has no other."""
    updates = [e.trip_update for e in message.entity if e.HasField("trip_update") and not e.is_deleted]
    for update in updates:
        _tidy(update)
    updates = _rejoined(updates)
    plain = {(update.trip.trip_id, update.trip.start_time) for update in updates if not is_modified(update)}
    plain_ids, found = {name for name, _ in plain}, []
    for update in updates:
        trip = update.trip
        if is_modified(update):
            meant = trip.modified_trip
            starts = {(meant.affected_trip_id, start) for start in ("", meant.start_time)}
            if starts & plain or (not meant.start_time and meant.affected_trip_id in plain_ids):
                continue
            trip.trip_id, trip.start_time, trip.start_date = (
                meant.affected_trip_id,
                meant.start_time,
                meant.start_date,
            )
        found.append(update)
    return found


def _rejoined(updates: list[Any]) -> list[Any]:
    """A part that cpsched announced as a trip of its own is read as the stops of its trip again."""
    if not any("~part" in str(update.trip.trip_id) for update in updates):
        return updates
    by_id, parts = {(u.trip.trip_id, u.trip.start_date): u for u in updates}, set()
    for whole in updates:
        trip = whole.trip
        for number in count(2):
            keys = (
                (part_id(trip.trip_id, number, start), trip.start_date) for start in (trip.start_time, "")
            )
            if (part := next((by_id[key] for key in keys if key in by_id), None)) is None:
                if number > 3:  # A part that is over is left out.
                    break
                continue
            parts.add(id(part))
            served = {stop.stop_sequence: stop for stop in part.stop_time_update}
            for stop in whole.stop_time_update:
                if stop.HasField("stop_sequence") and stop.stop_sequence in served:
                    stop.CopyFrom(served[stop.stop_sequence])
    return [update for update in updates if id(update) not in parts]


def _tidy(update: Any) -> None:
    """Read ids and dates as the import does: without spaces round them, and a date with or without dashes."""
    fields = [(update.trip, name) for name in ("trip_id", "route_id", "start_date")]
    for part, name in (*fields, *((stop, "stop_id") for stop in update.stop_time_update)):
        if isinstance(text := getattr(part, name), str) and text:  # It is bytes if it is not UTF-8.
            setattr(part, name, (text.replace("-", "") if name == "start_date" else text).strip())


def is_modified(update: Any) -> bool:
    """Whether it is for a trip as a trip modification has changed it. Older bindings know of none."""
    selector = getattr(update.trip, "modified_trip", None)
    return bool(selector and selector.affected_trip_id)


def timestamp_of(message: Any) -> int:
    return int(message.header.timestamp or max((e.trip_update.timestamp for e in message.entity), default=0))


def last_arrival(case: Case) -> int:
    return max((calls[-1].arrives for calls in case.plan.values()), default=0)


def time_of_day(timestamp: int, case: Case, day: ServiceDay, source: str) -> int:
    """The message's time, in the case's day."""
    if not DAY * 2 < timestamp < 10**11:
        raise refusal(
            source, "header", f"the timestamp is {timestamp or 'missing'}", "It must be in POSIX seconds."
        )
    moment = dt.datetime.fromtimestamp(timestamp, day.zone)
    # When the clocks change, a service day does not begin at midnight.
    dates = (moment.date() + dt.timedelta(step) for step in (1, 0, -1))
    date = next(date for date in dates if ServiceDay(date, day.zone).start <= timestamp)
    last = min(last_arrival(case) + DAY // 4, limits.HORIZON)
    if date != day.date and not 0 <= timestamp - day.start <= last:
        cause = f"is of {moment:%Y-%m-%d %H:%M}, but the case is of {day.date}"
        raise refusal(source, "", cause, f"Import the feed with --date {date}.")
    return timestamp - day.start
