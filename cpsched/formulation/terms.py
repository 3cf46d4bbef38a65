"""The words in which a rule is stated: spans of time, resources, and the terms of a move."""

import math
from collections.abc import Hashable
from enum import IntEnum
from typing import NamedTuple, Self

import attrs

from cpsched.domain.clock import FOREVER


@attrs.frozen
class Span:
    """A range of times or durations, in seconds. Make one with the methods below."""

    _low: int = -FOREVER
    _high: int = FOREVER
    _marks: tuple[int, ...] = ()

    @classmethod
    def below(cls, limit: int) -> Self:
        """Before, or shorter than, the limit."""
        return cls(-FOREVER, limit - 1, (limit,))

    @classmethod
    def at_most(cls, limit: int) -> Self:
        """Up to and including the limit."""
        return cls(-FOREVER, limit, (limit,))

    @classmethod
    def at_least(cls, limit: int) -> Self:
        """From the limit on."""
        return cls(limit, FOREVER, (limit,))

    @classmethod
    def above(cls, limit: int) -> Self:
        """After, or longer than, the limit."""
        return cls(limit + 1, FOREVER, (limit,))

    @classmethod
    def between(cls, start: int, end: int) -> Self:
        """From `start` up to, but not including, `end`."""
        return cls(start, end - 1, (start, end))

    def __and__(self, other: "Span") -> "Span":
        return Span(max(self._low, other._low), min(self._high, other._high), self._marks + other._marks)

    def __contains__(self, value: int) -> bool:
        return self._low <= value <= self._high


ANY = Span()


class Resource(NamedTuple):
    """Something of which at most `capacity` holds may overlap. Equal resources are the same one.

    It is a pool if events `fill` it or `draw` on it, and `capacity` is then what it has at the start of the day.
    """

    name: Hashable
    capacity: int = 1


class Kind(IntEnum):
    """Over which interval a move holds a resource."""

    FROM_START = 0  # [start, start + length)
    FROM_END = 1  # [end, end + length)
    THROUGHOUT = 2  # [start, end + length)
    IN_ORDER = 3  # whoever starts first does not end last
    # The rest are open at one end. A train that brings a unit keeps it from the others until it is there.
    UNTIL_START = 4  # [since, start + length)
    UNTIL_END = 5  # [since, end + length)
    SINCE_START = 6  # [start, for ever)
    SINCE_END = 7  # [end, for ever)
    ALWAYS = 8  # [since, for ever)


DRAWING = (Kind.SINCE_START, Kind.SINCE_END)
FILLING = (Kind.UNTIL_START, Kind.UNTIL_END, Kind.ALWAYS)
"""The holds of a train that brings a unit late, or never."""


class Lane(NamedTuple):
    """Moves that keep their order (`side` None), or one side of two that may not meet."""

    name: Hashable
    side: bool | None
    is_lane: bool = True  # Keeps a lane from being equal to a resource of the same name.


class Claim(NamedTuple):
    kind: Kind
    on: Resource | Lane
    length: int


class Flow(NamedTuple):
    """An event adds a unit to a pool, `after` some seconds, or else takes one."""

    pool: Resource
    fills: bool
    after: int = 0
    why: str = ""


@attrs.define
class Declarations:
    """What the compiler must know of all that was said: the times and prices used, and who said what."""

    rule: str = ""
    marks: set[int] = attrs.Factory(set)
    amounts: set[float] = attrs.Factory(set)
    rates: set[float] = attrs.Factory(set)
    owners: dict[Resource | Lane, str] = attrs.Factory(dict)
    claims: dict[tuple[Kind, Resource | Lane, int], Claim] = attrs.Factory(dict)

    def seconds(self, value: int) -> int:
        if value not in self.marks:
            if value != int(value):
                raise ValueError(f"times and durations are whole seconds, not {value!r}")
            self.marks.add(int(value))
        return int(value)

    def span(self, span: Span) -> Span:
        for mark in span._marks:
            self.seconds(mark)
        return span

    def price(self, value: float, prices: set[float]) -> float:
        if value not in prices:
            # Every lower bound rests on this.
            if not 0 <= value < math.inf:
                raise ValueError(f"a cost is finite and not negative, not {value!r}")
            prices.add(value)
        return value

    def claim(self, kind: Kind, on: Resource | Lane, length: int) -> Claim:
        if (claim := self.claims.get((kind, on, length))) is None:
            if length < 0:
                raise ValueError(f"a hold cannot last {length} seconds")
            self.owners.setdefault(on, self.rule)
            claim = self.claims[kind, on, length] = Claim(kind, on, self.seconds(length))
        return claim


class Condition(NamedTuple):
    starts: Span = ANY
    ends: Span = ANY
    lasts: Span = ANY
    track: str | None = None
    after_stop: bool | None = None
    before_stop: bool | None = None
    goes_to: str | None = None


class Terms:
    """What a rule demands of a move: always, or only in the circumstances given to `when`.

    Demands add up, whoever makes them and in whatever order. Times and durations are seconds.
    """

    __slots__ = ("_amount", "_claims", "_declared", "_ends", "_longest", "_rates", "_shortest", "_starts")

    def __init__(self, declared: Declarations) -> None:
        self._declared = declared
        self._shortest, self._longest = 0, FOREVER
        self._starts = self._ends = ANY
        self._amount = 0.0
        self._rates: tuple[tuple[float, int], ...] = ()
        self._claims: tuple[Claim, ...] = ()

    def at_least(self, seconds: int) -> None:
        """The move takes at least this long."""
        self._shortest = max(self._shortest, self._declared.seconds(seconds))

    def at_most(self, seconds: int) -> None:
        """The move takes at most this long."""
        self._longest = min(self._longest, self._declared.seconds(seconds))

    def must_start(self, span: Span) -> None:
        """The move starts within the span."""
        self._starts &= self._declared.span(span)

    def must_end(self, span: Span) -> None:
        """The move ends within the span."""
        self._ends &= self._declared.span(span)

    def forbid(self) -> None:
        """The move may not be made."""
        self._longest = -1

    def cost(self, amount: float) -> None:
        """Making the move costs this much."""
        self._amount += self._declared.price(amount, self._declared.amounts)

    def cost_per_minute(self, rate: float, *, beyond: int = 0) -> None:
        """Each minute that the move takes, past its first `beyond` seconds, costs this much."""
        if self._declared.price(rate, self._declared.rates):
            self._rates += ((rate, self._declared.seconds(beyond)),)

    def hold(self, resource: Resource, *, clearance: int = 0) -> None:
        """The move holds one unit of the resource over [start, end + clearance)."""
        self._claims += (self._declared.claim(Kind.THROUGHOUT, resource, clearance),)

    def hold_from_start(self, resource: Resource, seconds: int) -> None:
        """The move holds one unit of the resource over [start, start + seconds)."""
        if seconds:
            self._claims += (self._declared.claim(Kind.FROM_START, resource, seconds),)

    def hold_from_end(self, resource: Resource, seconds: int) -> None:
        """The move holds one unit of the resource over [end, end + seconds)."""
        if seconds:
            self._claims += (self._declared.claim(Kind.FROM_END, resource, seconds),)

    def keep_order(self, name: Hashable) -> None:
        """Of two moves that keep order under one name, the one that starts first does not end last."""
        self._claims += (self._declared.claim(Kind.IN_ORDER, Lane(name, None), 0),)

    def oppose(self, name: Hashable, side: bool, *, clearance: int = 0) -> None:
        """Over [start, end + clearance) no move of the other side, under the same name, is under way."""
        self._claims += (self._declared.claim(Kind.THROUGHOUT, Lane(name, bool(side)), clearance),)
