"""Passengers who just turn up, booked on no train."""

from collections.abc import Mapping

import attrs


@attrs.frozen
class Flow:
    """Passengers between two stations, who turn up evenly over [`start`, `end`). The count may be fractional."""

    origin: str
    destination: str
    start: int
    end: int
    passengers: float
    estimated: bool = attrs.field(default=False, kw_only=True)
    """Whether it is synthetic. Every figure that rests on it then says that it is an estimate."""
    extra: Mapping[str, str] = attrs.field(factory=dict, hash=False, kw_only=True)
