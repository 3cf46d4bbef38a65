"""The public functions. Each loads its reader when called, which keeps `import cpsched` quick."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal

from cpsched.domain.case import Case
from cpsched.domain.disruption import Disruption
from cpsched.files.faults import refusal
from cpsched.files.text import check_encoding
from cpsched.result import Result


def import_gtfs(
    feed: str | os.PathLike[str],
    date: dt.date | str,
    *,
    agencies: Iterable[str] = (),
    routes: Iterable[str] = (),
    route_types: Iterable[int] = (),
    area: tuple[float, float, float, float] | None = None,
    whole_minutes: bool = False,
    encoding: str | None = None,
    corrections: str | os.PathLike[str] | None = None,
    next_day_hours: float = 4,
) -> Case:
    """The trains of a GTFS feed (a zip file or a folder) on one date, on a network inferred from them.

    Agencies and routes are given by id or by name, and `area` as south, west, north and east, in degrees.
    `corrections` is a TOML file of what you know better. The trains that set out in the first `next_day_hours`
    of the next day are in the case too. What was assumed is in the case's `tables["assumptions"]`, and what is
    in doubt in `tables["questions"]`.
    """
    from cpsched.importers.gtfs.importing import Choices, read_gtfs

    day = _day(date)
    if area is not None and not (len(area) == 4 and area[0] < area[2] and area[1] < area[3]):
        raise refusal("", "area", f"{area} holds no place", "Give south, west, north and east, in degrees.")
    if encoding is not None:
        check_encoding(encoding)
    if not 0 <= next_day_hours <= 24:
        raise refusal("", "next_day_hours", f"{next_day_hours} is not from 0 to 24")
    choices = Choices(
        agencies=_words(agencies),
        routes=_words(routes),
        route_types=list(route_types),
        area=area,
        whole_minutes=whole_minutes,
        encoding=encoding,
        corrections=None if corrections is None else Path(corrections),
        next_day_hours=next_day_hours,
    )
    return read_gtfs(Path(feed), day, choices)


def import_qetrc(
    path: str | os.PathLike[str],
    *,
    rulers: Iterable[str] = (),
    whole_minutes: bool = False,
    encoding: str | None = None,
) -> Case:
    """The train graph in a qETRC or pyETRC file (.pyetgr). `rulers` names those to take running times from.

    What was assumed is in the case's `tables["assumptions"]`.
    """
    from cpsched.importers.qetrc.importing import read_qetrc

    return read_qetrc(Path(path), _words(rulers), whole_minutes, encoding)


def import_demand(
    path: str | os.PathLike[str],
    case: Case,
    *,
    stations: str | os.PathLike[str] | None = None,
    date: dt.date | str | None = None,
    rows: Literal["origins", "destinations"] | None = None,
    sheets: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    days: float = 1,
    encoding: str | None = None,
) -> Case:
    """The case with the passengers of a file of counts as its demand: a list or a matrix, in CSV or a workbook.

    `stations` is a table of the file's codes. `date` chooses among its days, and is by default the case's own.
    `rows` says which way round a matrix is, and `columns` gives the titles of a list's `from`, `to`,
    `passengers`, `start`, `end` and `date`. The counts are divided by `days`. What was assumed is added to the
    case's `tables["assumptions"]`, and stations that the case lacks are named in an InputWarning.
    """
    from cpsched.importers.demand.importing import read_demand

    if encoding is not None:
        check_encoding(encoding)
    codes = None if stations is None else Path(stations)
    day = None if date is None else _day(date)
    return read_demand(Path(path), case, codes, day, rows, _words(sheets), columns or {}, days, encoding)


def read_trip_updates(
    updates: str | os.PathLike[str] | bytes, case: Case, *, exact: bool = False, facts: bool = False
) -> Disruption:
    """A GTFS-Realtime message as delays and decisions, for a case made by `import_gtfs`. `now` is its time.

    Where the plan is in whole minutes so are the delays, unless `exact`. With `facts`, past times are
    `Seen`, and only each train's next event is forecast. Needs the extra `realtime`.
    """
    from cpsched.importers.realtime.facts import read_facts
    from cpsched.importers.realtime.reading import read_delays

    message = updates if isinstance(updates, bytes) else Path(updates)
    return read_facts(message, case, exact=exact) if facts else read_delays(message, case, exact)


def trip_updates(result: Result) -> bytes:
    """A GTFS-Realtime message with each trip that the result changes. Needs the extra `realtime`."""
    from cpsched.importers.realtime.writing import message_of

    return message_of(result)


def _day(date: dt.date | str) -> dt.date:
    from cpsched.importers.gtfs.service_days import parse_date

    try:
        day = parse_date(date.strip() if isinstance(date, str) else date.isoformat()[:10])
    except ValueError as error:
        raise refusal("", "date", str(error)) from None
    if not 1900 <= day.year <= 9000:
        raise refusal("", "date", f"{day} is not the date of any timetable")
    return day


def service_alerts(result: Result) -> bytes:
    """A GTFS-Realtime message with the result's closures and lost trains in plain words. Needs the extra `realtime`."""
    from cpsched.importers.realtime.alerts import alerts_of

    return alerts_of(result)


def export_gtfs(
    result: Result,
    path: str | os.PathLike[str],
    *,
    agency: str = "",
    url: str = "",
    date: dt.date | str | None = None,
    timezone: str | None = None,
) -> None:
    """Write the result's day as a GTFS feed, a zip file. It replaces no file but another such feed.

    `agency` and `url` are the operator's name and site. A case that is not from a feed needs `date` and `timezone`.
    """
    from cpsched.importers.gtfs.exporting import write_feed

    write_feed(result, Path(path), agency, url, str(date)[:10] if date else None, timezone)


def _words(words: Iterable[str]) -> list[str]:
    return [words] if isinstance(words, str) else list(words)
