"""A GTFS-Realtime message as a whole: its form, and the moment that it is of."""

import datetime as dt
from typing import Any

from cpsched.domain.case import Case
from cpsched.files import limits
from cpsched.files.faults import refusal
from cpsched.files.tables.cells import DAY
from cpsched.importers.gtfs.trip_ids import ServiceDay
from cpsched.importers.realtime.bindings import bindings


def parsed(data: bytes, source: str) -> Any:
    message = bindings().FeedMessage()
    from google.protobuf.message import DecodeError

    try:
        message.ParseFromString(data)
    except (DecodeError, UnicodeError):
        message.Clear()
    if not message.header.gtfs_realtime_version:
        mend = "Give the feed's binary form (protocol buffers), not JSON or text."
        raise refusal(source, "", "is not a GTFS-Realtime message, or is cut short", mend)
    return message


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
    last = max((calls[-1].arrives for calls in case.plan.values()), default=0)
    if date != day.date and not 0 <= timestamp - day.start <= min(last + DAY // 4, limits.HORIZON):
        cause = f"is of {moment:%Y-%m-%d %H:%M}, but the case is of {day.date}"
        raise refusal(source, "", cause, f"Import the feed with --date {date}.")
    return timestamp - day.start
