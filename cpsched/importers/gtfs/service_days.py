"""Which services of a GTFS feed run on which dates, and when a service day's clock starts."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import groupby
from zoneinfo import ZoneInfo

from cpsched.files.faults import quoted, refusal, some
from cpsched.importers.gtfs.feed import Feed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_YEARS_SEARCHED = 3


class Calendar:
    """calendar.txt and calendar_dates.txt, for some services. Days are ordinals."""

    def __init__(self, feed: Feed, services: Collection[str]) -> None:
        if not feed.has("calendar") and not feed.has("calendar_dates"):
            raise refusal(
                feed.path, "", "has neither calendar.txt nor calendar_dates.txt", "GTFS requires one."
            )
        columns = ("service_id", *_WEEKDAYS, "start_date", "end_date")
        weekly = feed.table("calendar", columns, only=services, needed=False)
        self._weekly = [
            (service, start, end, flags)
            for service, start, end, *flags in zip(
                weekly.texts("service_id"),
                weekly.values("start_date", _ordinal, needed=True),
                weekly.values("end_date", _ordinal, needed=True),
                *(weekly.values(day, lambda text: _choice(text or "0", "0", "1")) for day in _WEEKDAYS),
                strict=True,
            )
            if start and end
        ]
        dated = feed.table(
            "calendar_dates", ("service_id", "date", "exception_type"), only=services, needed=False
        )
        self.services = {*weekly.texts("service_id"), *dated.texts("service_id")}
        self._added: dict[int, set[str]] = defaultdict(set)
        self._removed: dict[int, set[str]] = defaultdict(set)
        for service, day, removed in zip(
            dated.texts("service_id"),
            dated.values("date", _ordinal, needed=True),
            dated.values("exception_type", lambda text: _choice(text, "1", "2")),
            strict=True,
        ):
            if day:
                (self._removed if removed else self._added)[day].add(service)

    def on(self, day: int) -> set[str]:
        """The services that run on a day."""
        weekday = (day - 1) % 7
        usual = {name for name, start, end, flags in self._weekly if start <= day <= end and flags[weekday]}
        return (usual - self._removed.get(day, set())) | self._added.get(day, set())

    def days(self, period: range) -> dict[str, int]:
        """For each service, a bit for each day of the period on which it runs."""
        found = dict.fromkeys(self.services, 0)
        for bit, day in enumerate(period):
            for service in self.on(day):
                found[service] |= 1 << bit
        return found

    def advice(self, day: int, services: set[str]) -> str:
        """The dates on which any of these services runs, for someone who asked for another."""
        marks = [mark for name, start, end, _ in self._weekly if name in services for mark in (start, end)]
        marks += [added for added, names in self._added.items() if names & services]
        days = []
        if marks:
            middle, reach = min(max(day, min(marks)), max(marks)), 366 * _YEARS_SEARCHED
            searched = range(max(min(marks), middle - reach), min(max(marks), middle + reach) + 1)
            days = [other for other in searched if self.on(other) & services]
        if not days:
            return "The calendar gives these trips no date at all."
        nearest = min(days, key=lambda other: abs(other - day))
        return f"There is service on {some(_spans(days), 6)}. The nearest date is {_iso(nearest)}."


def parse_date(text: str) -> dt.date:
    """`YYYYMMDD`, as GTFS has it, or `YYYY-MM-DD`."""
    try:
        if re.fullmatch(r"\d{8}|\d{4}-\d\d-\d\d", text, re.ASCII):
            return dt.date.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError(f"{quoted(text)} is not a date. Write it as YYYYMMDD or YYYY-MM-DD")


def zone_named(name: str) -> dt.tzinfo | None:
    """The time zone of that name, if this system knows it."""
    try:
        return ZoneInfo(name.replace(" ", "_"))
    except (KeyError, ValueError, OSError):
        return None


def day_start(day: dt.date, zone: dt.tzinfo | None) -> int:
    """The POSIX time of a service day's 00:00. That is noon less 12 hours: not midnight when the clocks change."""
    return int(dt.datetime.combine(day, dt.time(12), zone or dt.UTC).timestamp()) - 12 * 3600


def _ordinal(text: str) -> int | None:
    return parse_date(text).toordinal() if text else None


def _choice(text: str, no: str, yes: str) -> bool:
    if (code := text.removesuffix(".0")) not in (no, yes):
        raise ValueError(f"{quoted(text)} is neither {no} nor {yes}")
    return code == yes


def _spans(days: Iterable[int]) -> list[str]:
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda pair: pair[1] - pair[0])]
    return [_iso(run[0]) if len(run) == 1 else f"{_iso(run[0])} to {_iso(run[-1])}" for run in runs]


def _iso(day: int) -> str:
    return dt.date.fromordinal(day).isoformat()
