"""A table's arrivals and departures. Some spellings can be told apart only by the cells around them."""

import datetime
import re
from collections.abc import Callable

from cpsched.domain.clock import clock
from cpsched.files.faults import quoted, warn
from cpsched.files.tables.cells import DAY, is_blank, is_day_fraction, parse_time, plain
from cpsched.files.tables.sheet import Sheet

UNREADABLE = -1
"""Stands for a time whose fault has been noted."""

_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_NUMBER = re.compile(r"\d{1,6}([.,]\d{1,20})?", re.ASCII)
_DATED = re.compile(r"((?:19[7-9]|2\d\d)\d)[-/](\d\d?)[-/](\d\d?)(?:[ t]+(.+))?", re.ASCII)


def read_times(sheet: Sheet) -> tuple[list[int | None], list[int | None]]:
    """The arrival and the departure of each row; None where there is none."""
    texts = {*sheet.texts("arrival"), *sheet.texts("departure")}
    usual = {
        text: int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
        for text in texts
        if (match := _CLOCK.fullmatch(text))
    }
    unusual = _parser(
        sheet.source, {plain(text) for text in texts - usual.keys() if not is_blank(text)}, bool(usual)
    )

    def column(name: str) -> list[int | None]:
        times = sheet.values(name, lambda text: usual[text] if text in usual else unusual(text))
        pairs = zip(times, sheet.texts(name), strict=True)
        return [UNREADABLE if time is None and not is_blank(text) else time for time, text in pairs]

    return column("arrival"), column("departure")


def _parser(source: str, texts: set[str], has_clocks: bool) -> Callable[[str], int | None]:
    numbers = sorted(text for text in texts if _NUMBER.fullmatch(text))
    dates = [date for text in texts if (date := _date(text))]
    fractions = any(map(is_day_fraction, numbers))
    # A spreadsheet turns 0005 into 5, which is a time only beside the likes of 705.
    stripped = not has_clocks and all(map(str.isdigit, numbers)) and any(len(text) > 2 for text in numbers)

    def parse(text: str) -> int | None:
        cell = plain(text)
        if (date := _date(cell)) and (match := _DATED.fullmatch(cell)):
            days, time = (date - min(dates)).days, parse_time(match[4] or "00:00")
            if days > 30:
                raise ValueError(f"{quoted(text)} is {days} days after the table's first date, {min(dates)}")
            return None if time is None else days * DAY + time
        if fractions and _NUMBER.fullmatch(cell):
            if (days_part := float(cell.replace(",", "."))) >= 2:
                raise ValueError(
                    f"{quoted(text)} is not a fraction of a day, as others are. Write it as HH:MM"
                )
            return round(days_part * DAY)
        return parse_time(cell.zfill(4) if stripped and cell.isdigit() else text)

    # A leading zero, as in 0705 or 07.05, shows a clock. Other numbers might count minutes or hours.
    if numbers and not any(re.match(r"0\d", text) for text in numbers):
        example = max(numbers, key=len)
        try:
            guess = f"times are plain numbers, and {example} was read as {clock(parse(example) or 0)}"
        except ValueError:
            return parse
        warn(source, "", guess, "If that is wrong, write them as HH:MM.")
    return parse


def _date(text: str) -> datetime.date | None:
    match = _DATED.fullmatch(text)
    try:
        return datetime.date(int(match[1]), int(match[2]), int(match[3])) if match else None
    except ValueError:
        return None
