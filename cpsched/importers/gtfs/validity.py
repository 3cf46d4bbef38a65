"""The period for which a feed's publisher vouches."""

import datetime as dt

from cpsched.files.faults import warn
from cpsched.importers.gtfs.feed import Feed
from cpsched.importers.gtfs.service_days import parse_date
from cpsched.importers.gtfs.trips import optional

_DATES = ("feed_start_date", "feed_end_date")


def warn_if_outside(feed: Feed, date: dt.date) -> None:
    """Its calendars may run on beyond that period, with service that is only likely."""
    with optional(feed, "dates of validity"):
        sheet = feed.table("feed_info", ("feed_publisher_name",), _DATES, needed=False)
        starts, ends = (
            sheet.values(name, lambda text: parse_date(text) if text else None) for name in _DATES
        )
        feed.faults.refuse_if_any()
        # A merged feed has a row for each of its sources.
        periods = [
            (start or dt.date.min, end or dt.date.max) for start, end in zip(starts, ends, strict=True)
        ]
        if periods and not any(start <= date <= end for start, end in periods):
            start, end = periods[0]
            limit = f"from {start}" if date < start else f"until {end}"
            cause = f"the feed is reliable only {limit}, so trains of {date} may be missing or out of date"
            warn(sheet.source, f"row {sheet.rows[0]}", cause, "Import the version that covers the date.")
