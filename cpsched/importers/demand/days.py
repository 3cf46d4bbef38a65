"""The day that a count is for."""

import calendar
import contextlib
import datetime as dt
import re
from collections.abc import Collection

from cpsched.files.faults import quoted, refusal, some
from cpsched.files.tables.cells import plain
from cpsched.importers.demand.counts import Choices
from cpsched.importers.demand.words import Words, spelt

_DAYS = [
    Words(words)
    for words in (
        "mon(days?)? montag lundi lunes",
        "tue(s|sdays?)? dienstag mardi martes",
        "wed(nesdays?)? mittwoch mercredi miercoles",
        "thu(rs?|rsdays?)? donnerstag jeudi jueves",
        "fri(days?)? freitag vendredi viernes",
        "sat(urdays?)? samstag samedi sabado 土曜",
        "sun(days?)? sonntag dimanche domingo 日曜",
    )
]
_WEEKDAY = Words("week.?days? wkdy work(ing)?.?days? werktags? ouvre laborable 平日 工作日 평일")
_WEEKEND = Words("week.?ends? wochenende 假日 休日 周末 週末 주말")
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_STAMP = re.compile(
    r"(?:[a-z]+,? )?(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|(?:19|20)\d{6}|4\d{4}"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d\d(?:\d\d)?|[a-z]{3,9}\.? \d\d?,? \d{4})"
    r"(?:[ t,]+(?P<time>\d.*?)(?:z| utc|[-+]\d\d:?\d\d)?)?"
)


def weekdays(label: str) -> set[int]:
    """Those that `Saturday`, `Average weekday` or `Mon–Thu` names, from 0 for Monday."""
    named = [day for day, words in enumerate(_DAYS) if words.within(label)]
    if len(named) == 2 and re.search(r"\w\.? ?([-–]| to | bis ) ?\w", label):
        named = list(range(named[0], named[1] + 1))
    return {*named, *[0, 1, 2, 3, 4] * _WEEKDAY.within(label), *[5, 6] * _WEEKEND.within(label)}


def split_stamp(cell: str) -> tuple[str, str] | None:
    """The date and the time of day in a cell that has a date."""
    found = _STAMP.fullmatch(plain(cell))
    return (found["date"], found["time"] or "") if found else None


def _readings(text: str) -> tuple[dt.date | None, dt.date | None]:
    """The date with its day first, and with its month first. They differ only for such as `03/04/2026`."""
    if len(text) == 5:  # A spreadsheet's date that has lost its format
        return (day := dt.date(1899, 12, 30) + dt.timedelta(int(text))), day
    parts = [text[:4], text[4:6], text[6:]] if text.isdecimal() else re.findall(r"\d+|[a-z]+", text)
    a, b, c = (int(part) if part.isdecimal() else _MONTHS.get(part[:3], 0) for part in parts)
    year = c + 2000 * (c < 100)
    if len(parts[0]) == 4 and parts[0].isdecimal():
        orders = [(a, b, c)] * 2
    elif parts[0].isalpha():
        orders = [(year, a, b)] * 2
    else:
        orders = [(year, b, a), (year, b, a) if parts[1].isalpha() or "." in text else (year, a, b)]
    found: list[dt.date | None] = [None, None]
    for index, order in enumerate(orders):
        with contextlib.suppress(ValueError):
            found[index] = dt.date(*order)
    return found[0], found[1]


def dates_meant(texts: Collection[str], wanted: dt.date | None, source: str) -> set[str]:
    """Those of a column's dates that are the wanted one."""
    readings = {text: _readings(text) for text in texts}
    orders = [order for order in (0, 1) if all(own[order] for own in readings.values())]
    if not orders:
        bad = next((text for text, own in readings.items() if not any(own)), None)
        cause = f"{quoted(bad)} is not a date" if bad else "some dates have the day first, and some the month"
        raise refusal(source, "", cause, "Write them as YYYY-MM-DD.")
    fits = [{text for text, own in readings.items() if own[order] == wanted} for order in orders]
    if fits[0] and fits[-1] and fits[0] != fits[-1]:
        cause = f"{wanted} could be {quoted(min(fits[0]))} or {quoted(min(fits[-1]))}"
        raise refusal(source, "", cause, "Write the dates as YYYY-MM-DD.")
    return fits[0] or fits[-1]


def is_month(label: str, wanted: dt.date) -> bool:
    """Whether a cell of a column of years or months has the wanted day."""
    numbers = [int(w) if w.isdecimal() else _MONTHS.get(w[:3], 0) for w in spelt(label).split()]
    return all(own in (wanted.year, wanted.month, wanted.year * 100 + wanted.month) for own in numbers)


def chosen(
    labels: Collection[str], fitting: Collection[str], choices: Choices, source: str
) -> Collection[str]:
    """Of the days that a file has, those that fit the wanted date, or else its only one."""
    names = sorted(labels)
    if len(fitting) == 1 or (len(labels) == 1 and not choices.is_date_given):
        [name] = fitting or labels
        other = f", though the case is of {choices.date:%A %Y-%m-%d}" if choices.date and not fitting else ""
        if other or len(labels) > 1:
            choices.note(f"The counts are those of {name}{other}.")
        return [name]
    listed = some([quoted(name) for name in sorted(fitting) or names], 7)
    if fitting:
        raise refusal(source, "", f"{choices.date} fits each of {listed}", "Keep the rows of one of them.")
    wanted = f", and none for {choices.date:%A %Y-%m-%d}" if choices.date else ""
    raise refusal(source, "", f"it has counts for {listed}{wanted}", "Choose a day with --date YYYY-MM-DD.")


def of_weekday(labels: Collection[str], wanted: dt.date | None) -> list[str]:
    """The labels that name the wanted day most narrowly: `Friday` before `Weekday`."""
    fits = {label: len(days) for label in labels if wanted and wanted.weekday() in (days := weekdays(label))}
    return [label for label, size in fits.items() if size == min(fits.values())]
