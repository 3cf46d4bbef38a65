"""What the dispatcher has decided, and no solver may undo."""

from collections.abc import Iterable
from typing import ClassVar

import attrs

from cpsched.domain.clock import clock, duration
from cpsched.domain.network import Link


@attrs.frozen
class Decision:
    """The base of `Cancel`, `Keep`, `Hold`, `Turn`, `Start` and the other decisions. Its text names it."""

    kind: ClassVar[str]
    """The name of its entries in a disruption's file."""
    from_feed: bool = attrs.field(default=False, kw_only=True, eq=False, repr=False)
    """That a live feed reported it. It then lasts only as long as the feed says so."""

    @property
    def trains(self) -> tuple[str, ...]:
        """The trains that it names."""
        return tuple(getattr(self, key) for key in ("train", "first", "then") if hasattr(self, key))

    def replaces(self, earlier: "Decision") -> bool:
        """Whether it settles anew what an earlier decision did, as `Keep` does a `Cancel` of its train."""
        if set(self.trains) != set(earlier.trains):
            return False
        match self, earlier:
            case (Turn(station=here), Start(station=there)) | (Start(station=here), Turn(station=there)):
                return here == there
            case (Cancel() | Keep() | Turn() | Start(), Cancel() | Keep() | Turn() | Start()):
                return True
            case (Hold(station=here), Hold(station=there)) | (Precede(station=here), Precede(station=there)):
                return here == there
            case (Slow(link, start, end), Slow(other, since, until)) | (
                TurnAll(link, start, end),
                TurnAll(other, since, until),
            ):
                return set(link) == set(other) and start < until and since < end
        return self == earlier


@attrs.frozen
class Cancel(Decision):
    """The train does not run."""

    kind = "cancel"

    train: str
    never_left: bool = attrs.field(default=False, kw_only=True)
    """That it has not left its origin, though it was due to before `now`."""

    def __str__(self) -> str:
        return f"cancel {self.train}"


@attrs.frozen
class Keep(Decision):
    """The train is not cancelled, turned short or rerouted."""

    kind = "keep"

    train: str

    def __str__(self) -> str:
        return f"keep {self.train}"


@attrs.frozen
class Hold(Decision):
    """The train does not leave the station before `until`."""

    kind = "hold"

    train: str
    station: str
    until: int

    def __str__(self) -> str:
        return f"hold {self.train} at {self.station} until {clock(self.until)}"


@attrs.frozen
class Turn(Decision):
    """The train ends at the station."""

    kind = "turn"

    train: str
    station: str
    never_left: bool = attrs.field(default=False, kw_only=True)
    """That it has not left the station, though it was due to before `now`."""
    visit: int | None = attrs.field(default=None, kw_only=True)
    """Which of its planned calls at that station, counted from 1. None is the next."""

    def __str__(self) -> str:
        return f"turn {self.train} at {self.station}"


@attrs.frozen
class Start(Decision):
    """The train starts at the station. With a `Turn` at an earlier one, it runs in two parts."""

    kind = "start"

    train: str
    station: str
    never_left: bool = attrs.field(default=False, kw_only=True)
    """That it has not run the stretch before the station, though it was due to before `now`."""
    visit: int | None = attrs.field(default=None, kw_only=True)
    """Which of its planned calls at that station, counted from 1. None is the first, or the first after a `Turn`."""

    def __str__(self) -> str:
        return f"start {self.train} at {self.station}"


@attrs.frozen
class TurnAll(Decision):
    """Each train that is due between the two stations in [start, end) ends at one and starts at the other."""

    kind = "turn_all"

    stations: Link
    start: int
    end: int

    def __str__(self) -> str:
        return (
            f"turn all trains at {' and '.join(self.stations)} from {clock(self.start)} to {clock(self.end)}"
        )


@attrs.frozen
class Precede(Decision):
    """The train `first` leaves the station before the train `then`, if both leave it."""

    kind = "order"

    first: str
    then: str
    station: str

    def __str__(self) -> str:
        return f"order {self.first} before {self.then} at {self.station}"


@attrs.frozen
class Slow(Decision):
    """A train that enters the segment in [start, end), from either side, takes at least `seconds` over it."""

    kind = "slow"

    between: Link
    start: int
    end: int
    seconds: int

    def __str__(self) -> str:
        period = f"from {clock(self.start)} to {clock(self.end)}"
        return f"slow {'–'.join(self.between)} to {duration(self.seconds)} {period}"


@attrs.frozen
class Skip(Decision):
    """The train does not serve its stop at the station."""

    kind = "skip"

    train: str
    station: str
    visit: int = attrs.field(default=1, kw_only=True)
    """Which of its planned calls at that station, counted from 1."""
    trip: str = attrs.field(default="", kw_only=True)
    """Where the train runs several coupled trips of a feed, the id of the one that is meant."""

    def __str__(self) -> str:
        return f"skip the stop of {self.train} at {self.station}"


KINDS = (Cancel, Keep, Hold, Turn, Precede, Slow, Skip, Start, TurnAll)


def by_kind(decisions: Iterable[Decision]) -> tuple[Decision, ...]:
    """In the order of a saved file, so that it is read back the same."""
    ranks: dict[type, int] = {kind: rank for rank, kind in enumerate(KINDS)}
    return tuple(sorted(decisions, key=lambda decision: ranks.get(type(decision), len(KINDS))))
