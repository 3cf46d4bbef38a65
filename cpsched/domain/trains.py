"""Trains, their calls, and timetables."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs

Route = tuple[str, ...]
"""Every station that a train passes, in order. The empty route is a cancellation."""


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

A train that is turned short may run in parts: one ends with no departure, and the next starts with no arrival.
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


class Cut(NamedTuple):
    """A stretch of its plan that a train leaves out: it ends at the planned call `end`, and starts at `start`.

    None for `end` means that it has not run before, and for `start` that it does not run again.
    """

    end: int | None
    start: int | None


@attrs.frozen
class Train:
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

    def positions(self, route: Route) -> Sequence[int | None]:
        """For each station of a route, which planned call it serves; None where it is off the plan."""
        planned = self.route
        if route == planned:
            return range(len(route))
        shared = 0
        while shared < min(len(route), len(planned)) - 1 and route[shared] == planned[shared]:
            shared += 1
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

    def cuts(self, calls: Sequence[Call]) -> tuple[Cut, ...]:
        """Where these calls are turned short. There are none if they are the whole plan, or leave its route."""
        route = route_of(calls)
        if route == self.route and None not in [call.arrival for call in calls[1:]]:
            return ()
        found, before, positions = [], None, self.positions(route)
        for index, (call, position) in enumerate(zip(calls, positions, strict=True)):
            if call.arrival is None:
                if position is None or (before is not None and position <= before):
                    return ()
                found += [Cut(before, position)] * bool(position)
            elif before is None or self.route[before + 1 : before + 2] != (call.station,):
                return ()
            elif position is None and index == len(calls) - 1:
                return (*found, Cut(before + 1, None))
            elif position != before + 1:
                return ()
            before = position
        return tuple(found)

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
