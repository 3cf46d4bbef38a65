"""Stations, and the segments between them."""

from collections.abc import Mapping
from typing import Literal

import attrs

Direction = Literal["down", "up"]
Link = tuple[str, str]
"""A segment in one direction: the station that a train leaves and the one that it reaches."""
ASSUMED_LOOP, PERHAPS_SINGLE = "a loop", "double track, but perhaps single"
"""What an import writes in the column `assumed` of a station, and of a segment."""


@attrs.frozen
class StationTrack:
    """A named track of a station."""

    name: str
    direction: Literal["down", "up", "both"] = "both"
    platform: bool = True
    extra: Mapping[str, str] = attrs.field(factory=dict, hash=False, kw_only=True)


@attrs.frozen
class Station:
    """A station or junction. `tracks` is None where unlimited; `named_tracks` take the place of the count."""

    id: str
    tracks: int | None = None
    name: str = attrs.field(default="", kw_only=True)
    lat: float | None = attrs.field(default=None, kw_only=True)
    lon: float | None = attrs.field(default=None, kw_only=True)
    named_tracks: tuple[StationTrack, ...] = attrs.field(default=(), kw_only=True)
    crossover: bool | None = attrs.field(default=None, kw_only=True, repr=False)
    """Whether a train can change between the down and the up track. None is unknown, and taken for yes."""
    extra: Mapping[str, str] = attrs.field(factory=dict, hash=False, kw_only=True)


@attrs.frozen
class Segment:
    """The line between two neighbouring stations, both ways. From `start` to `end` is "down"."""

    start: str
    end: str
    tracks: int = 2
    line: str = attrs.field(default="", kw_only=True)
    km: float | None = attrs.field(default=None, kw_only=True)
    system: str = attrs.field(default="", kw_only=True)
    extra: Mapping[str, str] = attrs.field(factory=dict, hash=False, kw_only=True)

    @property
    def name(self) -> str:
        return f"{self.start}–{self.end}"


@attrs.frozen
class Runtime:
    """The running-time limits of a class (or, if blank, of every class) from `start` to `end`."""

    start: str
    end: str
    minimum: int
    maximum: int | None = None
    train_class: str = attrs.field(default="", kw_only=True)
    extra: Mapping[str, str] = attrs.field(factory=dict, hash=False, kw_only=True)
