"""Timing the buses to meet the trains, by a local search on the minutes that passengers lose."""

import math
import random
from bisect import bisect_left, insort
from collections.abc import Sequence

import attrs
import numpy as np

from cpsched.domain.bus_duties import (
    Duty,
    even_duties,
    idle_duties,
    last_departure,
    past_runs,
    runs_of,
    with_vehicles,
)
from cpsched.domain.buses import Bus, BusRun, service_of
from cpsched.domain.clock import MINUTE
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.passengers.carrier import Carrier
from cpsched.passengers.connections import NONE, OWNER
from cpsched.passengers.kernels import ARRIVES, FROM, LEAVES, TO, VEHICLE, Ints
from cpsched.passengers.trial import BusTrial

_OVERTIME = 3600
"""For how long after the reopening a bus may still run, if it helps anybody."""
_SECONDS, _TRIES_A_RUN = 0.7, 100
_HEAT = 0.002
"""The share of what the buses save that a move may lose, at the start of the search."""
_ENOUGH, _MOST_VEHICLES = 0.95, 1024


class _Line:
    """One service: its connections, and the moves of its vehicles' duties."""

    def __init__(self, carrier: Carrier, problem: Problem, number: int) -> None:
        self.bus: Bus = problem.disruption.buses[number]
        self.one_way = sum(self.bus.seconds) + self.bus.layover
        self.start, self.end = max(self.bus.start, problem.now), last_departure(problem, self.bus, _OVERTIME)
        self.closed_until = last_departure(problem, self.bus)
        self._runs = np.array(
            [carrier.converter.of_bus(0, self.bus.calls(0, back=back)) for back in (False, True)]
        )
        self._runs[:, :, OWNER] = number
        self.meetings: list[list[int]] = [[], []]
        """For each way, the departures that just meet a train."""

    def meet(self, trains: Ints, change: int) -> None:
        for run, meetings in zip(self._runs, self.meetings, strict=True):
            times = set()
            for own in run:
                times.update((trains[trains[:, TO] == own[FROM], ARRIVES] + change - own[LEAVES]).tolist())
                times.update((trains[trains[:, FROM] == own[TO], LEAVES] - change - own[ARRIVES]).tolist())
            meetings[:] = sorted(time for time in times if self.start <= time < self.end)

    def connections(self, times: Sequence[int], ways: Sequence[int]) -> Ints:
        runs: Ints = self._runs[np.array(ways, np.intp)]
        runs[:, :, LEAVES : ARRIVES + 1] += np.array(times, np.int32)[:, None, None]
        runs[:, :, VEHICLE] = np.arange(len(runs))[:, None]
        return runs.reshape(-1, NONE.shape[1])

    def of_duties(self, duties: Sequence[Duty]) -> Ints:
        ways = [(bool(duty.back) + n) % 2 for duty in duties for n in range(len(duty.departures))]
        return self.connections([time for duty in duties for time in duty.departures], ways)

    def every_minute(self) -> Ints:
        times = [sorted({*range(self.start, self.end, MINUTE), *meetings}) for meetings in self.meetings]
        return self.connections(times[0] + times[1], [0] * len(times[0]) + [1] * len(times[1]))

    def filled(self, times: list[int], free: int) -> list[int]:
        """With each run late enough for the one before, and runs added until the end."""
        kept = []
        for time in times:
            kept.append(max(time, free))
            free = kept[-1] + self.one_way
        return [*(time for time in kept if time < self.end), *range(free, self.end, self.one_way)]

    def moved(self, duty: Duty, chance: random.Random) -> Duty:
        times, back, kind = list(duty.departures), bool(duty.back), chance.random()
        index = chance.randrange(len(times)) if times else 0
        if not times or (kind < 0.04 and not duty.is_placed):
            # It begins at the other end: with a run more or a run less, or with all of them reversed.
            times, back = chance.choice([times[1:], [duty.free, *times], times]), back == duty.is_placed
        elif kind < 0.12:
            times.insert(index, times[index - 1] + self.one_way if index else duty.free)
            insort(times, times[index])
        elif kind < 0.17:
            del times[index : index + 2]
        elif kind < 0.25:
            shift = chance.randint(-self.one_way // MINUTE, self.one_way // MINUTE) * MINUTE
            times[index:] = [time + shift for time in times[index:]]
        else:
            meetings = self.meetings[(back + index) % 2]
            near = bisect_left(meetings, times[index]) + chance.choice((-3, -2, -1, -1, 0, 1, 1, 2))
            is_met = 0 <= near < len(meetings) and kind < 0.9
            times[index] = meetings[near] if is_met else times[index] + chance.choice((-2, -1, 1, 2)) * MINUTE
            for earlier in reversed(range(index)):
                times[earlier] = min(times[earlier], times[earlier + 1] - self.one_way)
        return attrs.evolve(duty, back=back, departures=self.filled(times, duty.free))


class BusSearch:
    def __init__(self, carrier: Carrier, problem: Problem, timetable: Timetable) -> None:
        self._problem, count = problem, len(problem.disruption.buses)
        self._lines = [_Line(carrier, problem, number) for number in range(count)]
        pieces = [carrier.converter.of_train(name, calls, ()) for name, calls in timetable.items()]
        for line in self._lines:
            line.meet(np.concatenate([NONE, *pieces]), carrier.change)
        most = _together([line.every_minute() for line in self._lines])
        self._trial = BusTrial(carrier, problem, timetable, past_runs(problem), most)

    def best(self, start: Sequence[BusRun]) -> tuple[BusRun, ...]:
        """Never worse, for those whom buses help, than even intervals or than `start`."""
        numbers, chance = range(len(self._lines)), random.Random(0)
        even, given = (
            [even_duties(self._problem, n) for n in numbers],
            [self._duties(n, start) for n in numbers],
        )
        fleets = min(even, given, self._filled(even), self._filled(given), key=self._minutes)
        best, least = fleets, self._minutes(fleets)
        places = [(number, index) for number in numbers for index in range(len(fleets[number]))]
        runs = sum(len(duty.departures) for duties in self._filled(fleets) for duty in duties)
        tries, cost = min(self._trial.affords(_SECONDS), _TRIES_A_RUN * runs), least
        heat = _HEAT * (self._trial.minutes_with(NONE) - least)
        for done in range(tries if least else 0):
            number, index = chance.choice(places)
            if (duty := self._lines[number].moved(fleets[number][index], chance)) != fleets[number][index]:
                tried = _replaced(fleets, number, index, duty)
                if (minutes := self._minutes(tried)) <= cost + heat * max(0, 1 - 1.3 * done / tries) ** 2:
                    fleets, cost = tried, minutes
                    best, least = (fleets, cost) if cost < least - 1e-6 else (best, least)
        for number, index in places:
            best = self._ended_early(best, number, index, least)
        return runs_of(self._problem, best)

    def enough(self, number: int, runs: Sequence[BusRun]) -> int:
        """The fewest vehicles that, at even intervals or as in these runs, save nearly all that any number could."""
        fleets = [self._duties(other, runs) for other in range(len(self._lines))]
        as_they_are = self._minutes(fleets)

        def minutes(vehicles: int) -> float:
            fleets[number] = (
                even_duties(with_vehicles(self._problem, number, vehicles), number) if vehicles else []
            )
            return self._minutes(fleets)

        # More than a bus a minute helps only for its seats.
        many, none = math.ceil(2 * self._lines[number].one_way / MINUTE), minutes(0)
        least = minutes(many)
        while many < _MOST_VEHICLES and (further := minutes(2 * many)) < least - 0.01 * (none - least):
            many, least = 2 * many, further
        wanted = none - _ENOUGH * (none - least) + 1e-6
        many = min(many, self._lines[number].bus.vehicles) if as_they_are <= wanted else many
        return bisect_left(range(many), True, key=lambda vehicles: minutes(vehicles) <= wanted)

    def _duties(self, number: int, runs: Sequence[BusRun]) -> list[Duty]:
        """Of those runs that the vehicles can still make."""
        line, duties = (
            self._lines[number],
            {duty.vehicle: duty for duty in idle_duties(self._problem, number)},
        )
        for run in sorted(runs, key=lambda run: run.calls[0].departs):
            if (duty := duties.get(run.vehicle)) and service_of(
                self._problem.disruption.buses, run
            ) == number:
                back, time = run.calls[0].station != line.bus.stations[0], run.calls[0].departs
                free = duty.departures[-1] + line.one_way if duty.departures else duty.free
                is_there = duty.back is None or back == (duty.back + len(duty.departures)) % 2
                if is_there and free <= time < line.end:
                    duty.back = duty.back if duty.departures else back
                    duty.departures.append(time)
        return list(duties.values())

    def _filled(self, fleets: list[list[Duty]]) -> list[list[Duty]]:
        return [
            [attrs.evolve(duty, departures=line.filled(duty.departures, duty.free)) for duty in duties]
            for line, duties in zip(self._lines, fleets, strict=True)
        ]

    def _ended_early(
        self, fleets: list[list[Duty]], number: int, index: int, least: float
    ) -> list[list[Duty]]:
        """Without the vehicle's last runs, as far as the line is open by then and they help nobody."""
        while (duty := fleets[number][index]).departures and duty.departures[-1] >= self._lines[
            number
        ].closed_until:
            fewer = _replaced(fleets, number, index, attrs.evolve(duty, departures=duty.departures[:-1]))
            if self._minutes(fewer) > least + 1e-6:
                break
            fleets = fewer
        return fleets

    def _minutes(self, fleets: list[list[Duty]]) -> float:
        pieces = [line.of_duties(duties) for line, duties in zip(self._lines, fleets, strict=True)]
        return self._trial.minutes_with(_together(pieces))


def _replaced(fleets: list[list[Duty]], number: int, index: int, duty: Duty) -> list[list[Duty]]:
    own = [*fleets[number][:index], duty, *fleets[number][index + 1 :]]
    return [*fleets[:number], own, *fleets[number + 1 :]]


def _together(pieces: Sequence[Ints]) -> Ints:
    first = 0
    for piece in pieces:
        piece[:, VEHICLE] += first
        first += len(piece)
    return np.concatenate([NONE, *pieces])
