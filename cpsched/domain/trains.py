"""Trains, their calls, and timetables."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import attrs

Route = tuple[str, ...]
"""Every station that a train passes, in order. The empty route is a cancellation."""

EMPTY_RUN = "empty_run"


@attrs.frozen
class Call:
    """A train at a station, stopping or passing. The origin has no arrival, the destination no departure."""

    station: str
    arrival: int | None
    departure: int | None
    stop: bool = attrs.field(
        default=attrs.Factory(lambda call: call.arrival != call.departure, takes_self=True), kw_only=True
    )
    track: str | None = attrs.field(default=None, kw_only=True)
    boarding: int = attrs.field(default=0, kw_only=True)
    alighting: int = attrs.field(default=0, kw_only=True)
    extra: Mapping[str, str] = attrs.field(factory=dict, hash=False, kw_only=True)

    @property
    def arrives(self) -> int:
        """`arrival`, where there is sure to be one. At an origin it raises `ValueError`."""
        if self.arrival is None:
            raise ValueError(f"the call at {self.station} has no arrival")
        return self.arrival

    @property
    def departs(self) -> int:
        """`departure`, likewise."""
        if self.departure is None:
            raise ValueError(f"the call at {self.station} has no departure")
        return self.departure

    @property
    def dwell(self) -> int:
        """How long the train stands here; 0 at either end of its journey."""
        return 0 if self.arrival is None or self.departure is None else self.departure - self.arrival


Timetable = Mapping[str, tuple[Call, ...]]
"""The calls of every train that runs, by train id. A cancelled train is absent.

A train that is turned short may run in several legs: one ends with no departure, and the next starts with no
arrival. `legs` reads them.
"""


def on_track(call: Call, track: str | None) -> Call:
    """As `attrs.evolve`, which is too slow for every call of a large day."""
    return Call(
        call.station,
        call.arrival,
        call.departure,
        stop=call.stop,
        track=track,
        boarding=call.boarding,
        alighting=call.alighting,
        extra=call.extra,
    )


def skips_stop(call: Call, planned: Call | None) -> bool:
    """Whether the train runs through where the plan has it stand for passengers."""
    return bool(planned and planned.stop and planned.dwell) and call.arrival == call.departure


def route_of(calls: Sequence[Call]) -> Route:
    """The stations of these calls."""
    return tuple([call.station for call in calls])


class Curtailment(NamedTuple):
    """A stretch of its plan that a train leaves out: it ends at the planned call `end`, and starts at `start`.

    None for `end` means that it has not run before, and for `start` that it does not run again.
    """

    end: int | None
    start: int | None


@attrs.frozen(eq=False)
class Leg:
    """An unbroken run of a train, from a first departure to a last arrival.

    Most trains run one leg. One that is turned on both sides of a closure runs two, and a cancelled one none.
    """

    train: "Train"
    calls: Sequence[Call]
    """The first has no arrival and the last no departure. All the others have both."""
    positions: Sequence[int | None]
    """For each call, the number of the planned call that it serves; None off the planned route."""
    offset: int = 0
    """How many of the train's calls in the timetable come before this leg."""

    @property
    def planned(self) -> Sequence[Call | None]:
        """For each call, the planned call that it serves."""
        plan = self.train.calls
        if self.positions == range(len(plan)):
            return plan
        return [None if position is None else plan[position] for position in self.positions]

    @property
    def is_as_planned(self) -> bool:
        """Whether it is the whole plan, unchanged."""
        return self.calls == self.train.calls

    def served(self) -> Iterator[tuple[int, Call, Call]]:
        """Each call on the planned route, as (position, call, planned call)."""
        plan = self.train.calls
        for call, position in zip(self.calls, self.positions, strict=True):
            if position is not None:
                yield position, call, plan[position]


class _Reading:
    """`_read` has the last calls that `legs` was given, with its answer, since every rule asks about the same ones.

    It refers back to the train, so it is no field: `attrs.asdict` would never end.
    """

    __slots__ = ("_read",)


@attrs.frozen
class Train(_Reading):
    """A train and its planned calls. With no `systems` it may use those of its planned route."""

    id: str
    calls: tuple[Call, ...] = attrs.field(hash=False, repr=False)
    train_class: str = attrs.field(default="", kw_only=True)
    cross_line: bool = attrs.field(default=False, kw_only=True)
    seats: int | None = attrs.field(default=None, kw_only=True)
    systems: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    extra: Mapping[str, str] = attrs.field(factory=dict, hash=False, kw_only=True)
    route: Route = attrs.field(
        default=attrs.Factory(lambda train: route_of(train.calls), takes_self=True),
        init=False,
        eq=False,
        repr=False,
    )

    @property
    def is_empty_run(self) -> bool:
        """Whether it carries no passengers: its `empty_run` is `yes`."""
        return str(self.extra.get(EMPTY_RUN, "")).lower() in ("yes", "y", "true", "1")

    def positions(self, route: Route) -> Sequence[int | None]:
        """For each station of a route, which planned call it serves; None where it is off the plan.

        The last station serves only the destination. For a route that may end short, use `served_positions`.
        """
        planned = self.route
        if route == planned:
            return range(len(route))
        shared = 0
        while shared < min(len(route), len(planned)) - 1 and route[shared] == planned[shared]:
            shared += 1
        rest = route[shared:]
        if (
            rest
            and rest[0] in planned[shared:]
            and rest == planned[(resumes := planned.index(rest[0], shared)) :]
        ):
            return [
                *range(shared),
                *range(resumes, len(planned)),
            ]  # It leaves out one stretch, and never goes back.
        # A plan may pass a station twice: each planned call is served once at most, the first one first.
        unserved = list(range(shared, len(planned) - 1))
        found: list[int | None] = list(range(shared))
        for station in route[shared:-1]:
            position = next((index for index in unserved if planned[index] == station), None)
            if position is not None:
                unserved.remove(position)
            found.append(position)
        if route:
            found.append(len(planned) - 1 if route[-1] == planned[-1] else None)
        return found

    def planned_calls(self, route: Route) -> Sequence[Call | None]:
        """For each station of a route, the planned call that it serves."""
        if route == self.route:
            return self.calls
        return [None if index is None else self.calls[index] for index in self.positions(route)]

    def served_positions(self, route: Route) -> Sequence[int | None]:
        """As `positions`, but a route that ends short serves the planned call at which it ends."""
        positions, planned = self.positions(route), self.route
        if len(route) > 1 and route != planned:
            before = max((position for position in positions[:-1] if position is not None), default=0)
            ahead = planned[before + 1 :]
            if route[-1] in ahead and (positions[-1] is None or ahead[0] == route[-1]):
                return [*positions[:-1], before + 1 + ahead.index(route[-1])]
        return positions

    def legs(self, calls: Sequence[Call]) -> tuple[Leg, ...]:
        """The legs in which these calls run the train."""
        if calls is self.calls:
            return (Leg(self, calls, range(len(calls))),)
        read: tuple[tuple[Sequence[Call], tuple[Leg, ...]], ...] = getattr(self, "_read", ())
        for known, found in read:
            if known is calls:
                return found
        positions = self.served_positions(route_of(calls))
        ends = [number for number, call in enumerate(calls, 1) if call.departure is None]
        found = tuple([Leg(self, calls[a:b], positions[a:b], a) for a, b in pairwise([0, *ends])])
        if isinstance(calls, tuple):  # A list may change.
            object.__setattr__(self, "_read", ((calls, found), *read[:1]))
        return found

    def curtailments(self, calls: Sequence[Call]) -> tuple[Curtailment, ...]:
        """The stretches of the plan that lie before, between and after the legs of these calls.

        There are none unless every leg starts and ends on the planned route, each beyond the one before.
        """
        legs = () if calls is self.calls else self.legs(calls)
        if len(legs) == 1 and legs[0].positions == range(len(self.calls)):
            return ()
        ends = [at for leg in legs for at in (leg.positions[0], leg.positions[-1]) if at is not None]
        if not legs or len(ends) < 2 * len(legs) or any(a >= b for a, b in pairwise(ends)):
            return ()
        found = map(Curtailment, [None, *ends[1::2]], [*ends[::2], None])
        return tuple([own for own in found if own not in ((None, 0), (len(self.calls) - 1, None))])

    cuts = curtailments  # Its earlier name; see rules/released.py.

    def whole_route(self, calls: Sequence[Call]) -> Route:
        """The route of these calls, with the planned stations of each curtailment put back in."""
        if not self.curtailments(calls):
            return route_of(calls)
        route: Route = ()
        ahead = 0
        for leg in self.legs(calls):
            route += self.route[ahead : leg.positions[0]] + route_of(leg.calls)
            ahead = (leg.positions[-1] or 0) + 1
        return route + self.route[ahead:]

    def missed_calls(self, route: Route) -> list[Call]:
        """The planned calls, stops and passes alike, that a route leaves out."""
        served = set(self.positions(route))
        return [call for index, call in enumerate(self.calls) if index not in served]


def serving(train: Train, calls: Sequence[Call]) -> tuple[Call, ...]:
    """These calls with what they take from the planned calls that they serve, as a solver's would be."""
    return tuple(
        attrs.evolve(
            call,
            stop=call.stop or planned.stop,
            boarding=call.boarding or planned.boarding,
            alighting=call.alighting or planned.alighting,
            extra=call.extra or planned.extra,
        )
        if planned
        else call
        for call, planned in zip(calls, train.planned_calls(route_of(calls)), strict=True)
    )


@attrs.frozen
class PassengerGroup:
    """Passengers booked on one train between two of its stops."""

    train: str
    origin: str
    destination: str
    count: int
    extra: Mapping[str, str] = attrs.field(factory=dict, hash=False, kw_only=True)
