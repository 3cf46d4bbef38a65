"""What has gone wrong, and what has been decided about it."""

from typing import Literal

import attrs

from cpsched.domain.buses import Bus, BusRun
from cpsched.domain.decisions import Decision, by_kind
from cpsched.domain.network import Direction, Link


@attrs.frozen
class Blockage:
    """A closure over [start, end): of the segments `between` two stations, or of a `station`.

    `via` settles a choice of ways. `only` closes one of two tracks, named by the direction that it serves on the
    first segment. A station is closed with every segment at it, unless `track` names the one track that is closed.
    """

    start: int
    end: int
    between: Link | None = attrs.field(default=None, kw_only=True)
    only: Direction | None = attrs.field(default=None, kw_only=True)
    station: str | None = attrs.field(default=None, kw_only=True)
    track: str | None = attrs.field(default=None, kw_only=True)
    via: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)


@attrs.frozen
class SingleLine:
    """Single-line working over [start, end): while the track of some links is `closed`, trains take the other."""

    start: int
    end: int
    closed: tuple[Link, ...]
    links: tuple[Link, ...]
    """Those over which they must keep to it: from the last crossover before to the first beyond."""


@attrs.frozen
class Delay:
    """A train known to be at least `seconds` late. `event` None is its departure, or its final arrival."""

    train: str
    station: str
    seconds: int
    event: Literal["arrival", "departure"] | None = attrs.field(default=None, kw_only=True)
    visit: int | None = attrs.field(default=None, kw_only=True)
    """Which of its planned calls at that station, counted from 1. None is the first that is not over."""


@attrs.frozen
class Seen:
    """A fact: the train made its `arrival`, its `departure` or both then, whatever was planned or ordered."""

    train: str
    station: str
    arrival: int | None = attrs.field(default=None, kw_only=True)
    departure: int | None = attrs.field(default=None, kw_only=True)
    visit: int | None = attrs.field(default=None, kw_only=True)
    """Which of its planned calls at that station, counted from 1. None is the nearest in time."""


@attrs.frozen
class LiveTrip:
    """What a live message said of a train's `trip` that binds no solver, but is to be announced again."""

    train: str
    trip: str
    start_time: int | None = attrs.field(default=None, kw_only=True)
    """Of a trip that only keeps a headway, the start time by which its run is known."""
    vehicle: str = attrs.field(default="", kw_only=True)
    """Of such a trip, the vehicle's id."""
    platforms: tuple[tuple[int, str], ...] = attrs.field(default=(), kw_only=True)
    """Each `stop_sequence` that has been moved to another platform, and the `stop_id` of that."""
    skipped: tuple[int, ...] = attrs.field(default=(), kw_only=True)
    """Of a trip that is partly outside the case, each `stop_sequence` that it does not serve."""


@attrs.frozen
class Disruption:
    """Blockages, known delays and decisions. `now` defaults to the earliest start, or delayed event."""

    blockages: tuple[Blockage, ...] = ()
    delays: tuple[Delay, ...] = ()
    now: int | None = attrs.field(default=None, kw_only=True)
    decisions: tuple[Decision, ...] = attrs.field(default=(), converter=by_kind, kw_only=True)
    """The dispatcher's own, which hold under every rule set. They are kept grouped by kind."""
    seen: tuple[Seen, ...] = attrs.field(default=(), kw_only=True)
    """What has really happened. It corrects the past, and voids a decision that it contradicts."""
    buses: tuple[Bus, ...] = attrs.field(default=(), kw_only=True)
    """The replacement services that are on offer."""
    bus_runs: tuple[BusRun, ...] = attrs.field(default=(), kw_only=True, repr=False)
    """In a replan, the `buses` of the previous result. Those that set out before `now` have been made."""
    live_trips: tuple[LiveTrip, ...] = attrs.field(default=(), kw_only=True, repr=False)
    """What `read_trip_updates` keeps for `trip_updates`."""
