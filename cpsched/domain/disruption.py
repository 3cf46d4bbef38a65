"""What has gone wrong."""

from typing import Literal

import attrs

from cpsched.domain.network import Direction, Link


@attrs.frozen
class Blockage:
    """A closure over [start, end): of the segment `between` two stations, or of a `station`.

    `only` closes one track of a double segment, named by the direction that it serves. A station is closed
    with every segment at it, unless `track` names the one station track that is closed.
    """

    start: int
    end: int
    between: Link | None = attrs.field(default=None, kw_only=True)
    only: Direction | None = attrs.field(default=None, kw_only=True)
    station: str | None = attrs.field(default=None, kw_only=True)
    track: str | None = attrs.field(default=None, kw_only=True)


@attrs.frozen
class Delay:
    """A train known to be at least `seconds` late. `event` None is its departure, or its final arrival."""

    train: str
    station: str
    seconds: int
    event: Literal["arrival", "departure"] | None = attrs.field(default=None, kw_only=True)


@attrs.frozen
class Disruption:
    """Blockages and known delays. `now` defaults to the moment the first of them shows."""

    blockages: tuple[Blockage, ...] = ()
    delays: tuple[Delay, ...] = ()
    now: int | None = attrs.field(default=None, kw_only=True)
