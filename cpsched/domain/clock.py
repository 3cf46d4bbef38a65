"""Times of day, as seconds after the midnight that starts the case's day."""

import re

MINUTE = 60
FOREVER = 10**9
"""Later than any time and longer than any duration."""

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


def parse_clock(text: str) -> int:
    """The seconds of `HH:MM` or `HH:MM:SS`. The hours may pass 24."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is not a time of the form HH:MM or HH:MM:SS")
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return hours * 3600 + minutes * MINUTE + seconds


def clock(time: int, *, seconds: bool = False) -> str:
    """`HH:MM`, or `HH:MM:SS` where the time needs it or `seconds` asks for it."""
    text = f"{time // 3600:02}:{time // MINUTE % 60:02}"
    return f"{text}:{time % MINUTE:02}" if seconds or time % MINUTE else text


def to_seconds(minutes: float) -> int:
    """A duration in minutes, to the nearest second."""
    return round(min(minutes * MINUTE, FOREVER))


def duration(seconds: float) -> str:
    """A duration for a message, such as `2.5 min`."""
    return f"{round(seconds / MINUTE, 2):g} min"
