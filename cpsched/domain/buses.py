"""Replacement buses: the service that is on offer, and its runs."""

from collections.abc import Sequence
from itertools import accumulate

import attrs

from cpsched.domain.trains import Call, Route, route_of


@attrs.frozen
class Bus:
    """A replacement service in both directions, which takes `seconds` from each of its `stations` to the next.

    No bus leaves before `start`. Each of the `vehicles` may begin at either end, and rests `layover` between runs.
    """

    stations: Route
    seconds: tuple[int, ...]
    start: int
    vehicles: int
    seats: int | None = attrs.field(default=None, kw_only=True)
    layover: int = attrs.field(default=180, kw_only=True)
    end: int | None = attrs.field(default=None, kw_only=True)
    """No bus sets out at this time or later. None runs them for as long as the line is closed."""

    def calls(self, departure: int, *, back: bool = False) -> tuple[Call, ...]:
        """Those of a run that sets out then, from the first station or `back` from the last."""
        step = -1 if back else 1
        times = list(accumulate(self.seconds[::step], initial=departure))
        calls = zip(self.stations[::step], [None, *times[1:]], [*times[:-1], None], strict=True)
        return tuple(Call(*call, stop=True) for call in calls)


@attrs.frozen
class BusRun:
    """One run of a replacement bus, one way."""

    id: str
    vehicle: str
    calls: tuple[Call, ...] = attrs.field(hash=False)


def fleet_name(number: int) -> str:
    """How the names of the vehicles of a disruption's buses begin: A for those of its first entry."""
    return (fleet_name(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def service_of(buses: Sequence[Bus], run: BusRun) -> int | None:
    """Which of the services calls where the run does. Where several do, the vehicle's name tells."""
    route = route_of(run.calls)
    fitting = [number for number, bus in enumerate(buses) if route in (bus.stations, bus.stations[::-1])]
    named = [number for number in fitting if fleet_name(number) == run.vehicle.rstrip("0123456789")]
    return next(iter(named or fitting), None)
