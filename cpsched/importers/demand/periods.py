"""The hours that a count is for."""

import math
import re
from collections.abc import Collection

from cpsched.files.tables.cells import DAY, is_day_fraction, parse_time, plain

HOUR = 3600
_QUARTER = 900
_SHORTEST = 300
Period = tuple[int, int]

_TIME = r"\d{1,2}(?:[:.h]\d\d(?::\d\d(?:\.\d+)?)?|\d\d)?\s*(?:[ap]\.?m\.?|h|hrs?|uhr|[時时시点])?"
_RANGE = re.compile(rf"({_TIME})\s*(?:[-‐‑–—~_]|to|bis|à|a)\s*({_TIME})")
_LABEL = re.compile(r"^(?:hour|hr|h)[ _]?(?=\d)")


def span(label: str) -> tuple[int, int | None] | None:
    """The start of `7`, `07:15`, `7 AM`, `7-8` or `AM peak (0700-1000)`, and the end if it has one."""
    text = _LABEL.sub("", plain(label))
    try:
        if is_day_fraction(text):
            return parse_time(text) or 0, None
        if re.fullmatch(r"\d\d?[.,]0|\d[.,]?\d*e\+?0[01]", text):  # An hour that was saved as any number
            return round(float(text.replace(",", ".")) * HOUR), None
        if re.fullmatch(_TIME, text):
            return _time(text), None
        found = _RANGE.fullmatch(text) or re.search(rf"(?<![\d/.:-]){_RANGE.pattern}(?![\d/-])", text)
        # Amid other words, a range of bare numbers is as likely to be one of dates or years.
        if not found or (found[0] != text and not re.search(r":|h|\d\s*[ap]\.?m|\b0\d{3}", found[0])):
            return None
        if re.fullmatch(r"\d{4}-\d\d?|20\d\d-20\d[1-46-8]", found[0]):  # A month, or two years
            return None
        start, end = _time(found[1]), _time(found[2])
    except ValueError:
        return None
    if "p" in found[2] and "m" not in found[1] and start + 12 * HOUR < end:
        start += 12 * HOUR
    if end % 60 == 59 or end % 300 == 240:  # 07:00–07:59
        end += 60 - end % 60
    return start, end + DAY * (end <= start)


def _time(text: str) -> int:
    hour = re.fullmatch(r"(\d\d?)\s*(?:h|hrs?|uhr|[時时시点])?", text.strip())
    time = int(hour[1]) * HOUR if hour else parse_time(re.sub("hrs?$", "", text))
    if time is None or time > 2 * DAY:
        raise ValueError(text)
    return time


def periods_of(labels: Collection[str]) -> dict[str, Period | None]:
    """A label with no end lasts as long as the steps between the labels, and an hour at most."""
    spans = {label: span(label) for label in labels}
    step = math.gcd(HOUR, *(own[0] for own in spans.values() if own and own[1] is None))
    # Times to the minute are those of single journeys.
    step = _QUARTER if step < _SHORTEST else step
    return {
        label: own and ((own[0], own[1]) if own[1] else (own[0] // step * step, (own[0] // step + 1) * step))
        for label, own in spans.items()
    }
