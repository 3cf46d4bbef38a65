"""What the assignment is told, and what it finds."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs


@attrs.frozen(kw_only=True)
class PassengerFigures:
    """What a timetable does to the passengers whom the plan would have brought in."""

    minutes_lost: float
    over_15_minutes: float
    give_up: float
    all: float
    estimated: bool = False
    """Whether it rests on synthetic demand."""


class Ride(NamedTuple):
    """All who ride a train between two of its planned calls, by their numbers."""

    boards: int
    alights: int
    passengers: float
    delay: float
    """The minutes that they lose in all because it is late."""
    worth: float
    """The further minutes that they would lose in all if it did not take them."""


class Load(NamedTuple):
    """A train or a bus from one stop to the next. `left_behind` are those for whom it has no room."""

    vehicle: str
    origin: str
    departure: int
    destination: str
    passengers: float
    seats: float | None
    left_behind: float


@attrs.frozen(kw_only=True)
class Waiting:
    """By station, how many wait there who will be late, at `start` and every `step` seconds from then."""

    start: int
    step: int
    counts: Mapping[str, tuple[float, ...]]


@attrs.frozen(kw_only=True)
class FleetSize:
    """What more vehicles would do for one replacement service, with the trains as they are."""

    stations: tuple[str, ...]
    vehicles: int
    enough: int
    """The fewest that, at even intervals or as they are timed, save 95% of what any number could."""
    one_more_saves: float
    """In passengers' minutes."""
