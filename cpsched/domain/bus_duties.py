"""Buses at even intervals, and what any timing of them starts from."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import attrs

from cpsched.domain.buses import Bus, BusRun, fleet_name, service_of
from cpsched.domain.clock import MINUTE
from cpsched.domain.problem import Problem

_ROUNDING = 1.15
"""How much longer the interval may become for being a round figure."""


@attrs.define
class Duty:
    """What one vehicle is still to do. Its runs go each way in turn."""

    vehicle: str
    free: int
    """When it can next set out."""
    back: bool | None = None
    """Whether it first sets out from the last station; None until that is settled."""
    is_placed: bool = False
    """Whether it has run already, and so has no choice of end."""
    departures: list[int] = attrs.field(factory=list)


def past_runs(problem: Problem) -> list[BusRun]:
    return [run for run in problem.disruption.bus_runs if run.calls[0].departs < problem.now]


def last_departure(problem: Problem, bus: Bus, overtime: int = 0) -> int:
    """The time before which its buses set out. `overtime` is for after the reopening, where it has no `end`."""
    if bus.end is not None:
        return bus.end
    return max((closure.end + overtime for closure in problem.disruption.blockages), default=0)


def idle_duties(problem: Problem, number: int) -> list[Duty]:
    """One for each vehicle of a service, as it stands at `now`. Those that have run come first."""
    buses = problem.disruption.buses
    bus, placed, past = buses[number], {}, sorted(past_runs(problem), key=lambda run: run.calls[0].departs)
    start = max(bus.start, problem.now)
    for run in past:
        if service_of(buses, run) == number:
            free = max(start, run.calls[-1].arrives + bus.layover)
            placed[run.vehicle] = Duty(run.vehicle, free, run.calls[-1].station != bus.stations[0], True)
    used = {run.vehicle for run in past}
    names = (f"{fleet_name(number)}{count}" for count in range(1, bus.vehicles + len(used) + 1))
    return [*placed.values(), *(Duty(name, start) for name in names if name not in used)][: bus.vehicles]


def even_duties(problem: Problem, number: int) -> list[Duty]:
    """Each departure goes to the vehicle that has waited longest at that end, or else to one that has not run."""
    buses, duties = problem.disruption.buses, idle_duties(problem, number)
    bus = buses[number]
    one_way, interval = _cycle(bus)
    made = (run.calls[0].departs for run in past_runs(problem) if service_of(buses, run) == number)
    first, end = min(made, default=max(bus.start, problem.now)), last_departure(problem, bus)
    times = [(time, False) for time in range(first, end, interval)]
    times += [(time, True) for time in range(first + one_way % interval, end, interval)]
    states = [(duty.free, duty.back) for duty in duties]
    for time, back in sorted(times):
        ready = [n for n, (free, end) in enumerate(states) if free <= time and end in (back, None)]
        if ready:
            chosen = min(ready, key=lambda n: (states[n][1] is None, states[n][0]))
            duty, states[chosen] = duties[chosen], (time + sum(bus.seconds) + bus.layover, not back)
            duty.back = duty.back if duty.departures else back
            duty.departures.append(time)
    return duties


def _cycle(bus: Bus) -> tuple[int, int]:
    """The time from a vehicle's departure to its next, and the interval."""
    least = sum(bus.seconds) + bus.layover
    for step in (MINUTE, 30, 1):
        one_way = -(-least // step) * step
        interval = -(-2 * one_way // (bus.vehicles * step)) * step
        if interval * bus.vehicles <= _ROUNDING * 2 * least:
            break
    return one_way, interval


def even_runs(problem: Problem) -> tuple[BusRun, ...]:
    return runs_of(problem, [even_duties(problem, number) for number in range(len(problem.disruption.buses))])


def runs_of(problem: Problem, fleets: Sequence[Iterable[Duty]]) -> tuple[BusRun, ...]:
    """Those of the duties of each service, after the ones that have been made."""
    past = past_runs(problem)
    made, taken = Counter(run.vehicle for run in past), {run.id for run in past}

    def runs(bus: Bus, duty: Duty) -> Iterator[BusRun]:
        for index, time in enumerate(duty.departures):
            name = ""
            while not name or name in taken:
                made[duty.vehicle] += 1
                name = f"{duty.vehicle}-{made[duty.vehicle]}"
            yield BusRun(name, duty.vehicle, bus.calls(time, back=bool(duty.back) != bool(index % 2)))

    services = zip(problem.disruption.buses, fleets, strict=True)
    new = [run for bus, duties in services for duty in duties for run in runs(bus, duty)]
    return tuple(sorted(past + new, key=lambda run: (run.calls[0].departs, run.id)))


def with_vehicles(problem: Problem, number: int, vehicles: int) -> Problem:
    buses = list(problem.disruption.buses)
    buses[number] = attrs.evolve(buses[number], vehicles=vehicles)
    return attrs.evolve(problem, disruption=attrs.evolve(problem.disruption, buses=tuple(buses)))
