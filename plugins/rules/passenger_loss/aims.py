"""Timetables to strive for. They are judged by what passengers lose, with no thought for tracks or units."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import attrs

from cpsched import BusRun, Call, Leg, PassengerModel, Problem, Ride, Timetable, Train, Trial

_MINUTE = 60
_LONGEST_WAIT = 3600
"""Of a train that is tried as one of the first through at the reopening."""
_SECONDS = 0.5
"""For each kind of change."""

Calls = tuple[Call, ...]


class Hold(NamedTuple):
    """A train had better leave a stop at `until` than as planned, which saves so many minutes."""

    until: int
    saves: float


class _Gap(NamedTuple):
    """After a train's planned `call`, which is its call of this `number`, the next comes `spare` seconds late."""

    train: str
    call: int
    number: int
    spare: int


class Aim(NamedTuple):
    timetable: Timetable
    buses: Sequence[BusRun]
    rides: Mapping[str, Sequence[Ride]]
    holds: Mapping[tuple[str, int], Hold]
    """By train and planned call."""


def ideal_aim(problem: Problem, model: PassengerModel) -> Aim:
    """From every train on time but for the closed runs. None waits for a bus, since there may be no track for that."""
    timetable = {train.id: calls for train in problem.case.trains.values() if (calls := _cut(problem, train))}
    return aim_from(problem, model, timetable, model.timed_buses(problem, timetable), 0)


def aim_from(
    problem: Problem,
    model: PassengerModel,
    timetable: Timetable,
    buses: Sequence[BusRun],
    longest_hold: int,
    *,
    afresh: bool = False,
) -> Aim:
    """This timetable, with trains sent through at the reopening, held for buses and spaced out wherever that pays.

    `afresh`, the trains first wait for a bus that meets each train, and the real buses are then timed to suit.
    """
    timetable = dict(timetable)
    if afresh and problem.disruption.buses:
        meeting = list(_meeting_buses(problem, model, timetable))
        _hold(problem, model, model.trial(problem, timetable, meeting), timetable, meeting, longest_hold)
        buses = model.timed_buses(problem, timetable, buses)
    trial = model.trial(problem, timetable, buses)
    _send_through(problem, trial, timetable)
    holds = _hold(problem, model, trial, timetable, buses, longest_hold)
    holds |= _space_out(problem, trial, timetable, longest_hold, {name for name, _ in holds})
    return Aim(timetable, buses, _rides(problem, model, timetable, buses), holds)


def _rides(
    problem: Problem, model: PassengerModel, timetable: Timetable, buses: Sequence[BusRun]
) -> Mapping[str, Sequence[Ride]]:
    """A ride's worth counts on room in the next bus. As far as the buses are full, it is that without them."""
    found, names = model.assign(problem, timetable, buses), {run.id for run in buses}
    loads = [load for load in found.loads if load.vehicle in names]
    if not (left := sum(load.left_behind for load in loads)):
        return found.rides(problem.now)
    full = left / (left + sum(load.passengers for load in loads))
    mixed: dict[str, list[Ride]] = {}
    for share, own in ((1 - full, found), (full, model.assign(problem, timetable))):
        for name, rides in own.rides(problem.now).items():
            scaled = (
                Ride(on, off, share * count, share * late, share * worth)
                for on, off, count, late, worth in rides
            )
            mixed.setdefault(name, []).extend(scaled)
    return mixed


def _later(calls: Sequence[Call], first: int, seconds: int) -> Calls:
    """From the departure at call number `first` on."""
    moved = (
        attrs.evolve(
            call,
            arrival=call.arrival if call.arrival is None or not number else call.arrival + seconds,
            departure=None if call.departure is None else call.departure + seconds,
        )
        for number, call in enumerate(calls[first:])
    )
    return (*calls[:first], *moved) if seconds else tuple(calls)


def _delayed(problem: Problem, train: Train) -> Calls:
    calls = train.calls
    for delay in sorted(problem.delays.get(train.id, ()), key=lambda delay: delay.position):
        late = delay.earliest - getattr(calls[delay.position], delay.event)
        calls = _later(calls, delay.position - (delay.event == "arrival"), max(0, late))
    return calls


def _closed_runs(problem: Problem, calls: Sequence[Call]) -> Iterator[tuple[int, int]]:
    """The number of each, and the seconds until it reopens."""
    for number, (left, reached) in enumerate(pairwise(calls)):
        for start, end in problem.closures.get((left.station, reached.station), ()):
            if start <= left.departs < end:
                yield number, end - left.departs


def _cut(problem: Problem, train: Train) -> Calls:
    told = (problem.previous or {}).get(train.id, ())
    if problem.previous is not None and (problem.is_turned(train) or train.calls[-1].arrives < problem.now):
        return told
    calls = _delayed(problem, train)
    if not (closed := [number for number, _ in _closed_runs(problem, calls)]):
        return calls
    kept: list[Call] = []
    for after, before in pairwise([-1, *closed, len(calls) - 1]):
        stops = [number for number in range(after + 1, before + 1) if calls[number].stop]
        if len(stops) > 1:
            first, *between, last = calls[stops[0] : stops[-1] + 1]
            kept += attrs.evolve(first, arrival=None), *between, attrs.evolve(last, departure=None)
    return tuple(kept)


def _send_through(problem: Problem, trial: Trial, timetable: dict[str, Calls]) -> None:
    """A train that waits for the reopening makes its own riders late, and brings the crowd in sooner."""
    waits = []
    for train in problem.case.trains.values():
        if problem.is_blocked(train) and not problem.is_turned(train):
            calls, waited = _delayed(problem, train), 0
            while closed := next(_closed_runs(problem, calls), None):
                stop = max(number for number in range(closed[0] + 1) if calls[number].stop or not number)
                calls, waited = _later(calls, stop, closed[1]), waited + closed[1]
            own = timetable.get(train.id, ())
            if waited <= _LONGEST_WAIT and (not own or train.curtailments(own)):
                waits.append((waited, train.id, calls))
    least = trial.minutes()
    for _, name, calls in sorted(waits)[: trial.affords(_SECONDS)]:
        if (minutes := trial.minutes({name: calls})) < least:
            least, timetable[name] = minutes, calls
            trial.accept({name: calls})


def _meeting_buses(problem: Problem, model: PassengerModel, timetable: Timetable) -> Iterator[BusRun]:
    for bus in problem.disruption.buses:
        for back, origin in ((False, bus.stations[0]), (True, bus.stations[-1])):
            times = {
                c.arrival for calls in timetable.values() for c in calls if c.stop and c.station == origin
            }
            for time in sorted(time + model.change for time in times if time is not None):
                if max(bus.start, problem.now) <= time < (bus.end or problem.end):
                    yield BusRun("", "", bus.calls(time, back=back))


def _hold(
    problem: Problem,
    model: PassengerModel,
    trial: Trial,
    timetable: dict[str, Calls],
    buses: Sequence[BusRun],
    longest: int,
) -> dict[tuple[str, int], Hold]:
    """Start each leg beyond a closure as planned, as it does, or as a bus has come in, whichever is best."""
    starts = sorted(
        (leg.calls[0].departs, name, number)
        for name, calls in timetable.items()
        if buses and longest and problem.is_blocked(problem.case.trains[name])
        for number, leg in enumerate(problem.case.trains[name].legs(calls))
        if leg.positions[0] and leg.calls[0].departs >= problem.now
    )
    holds, tries = {}, max(3, trial.affords(_SECONDS) // max(1, len(starts)))
    for _, name, number in starts:
        calls = timetable[name]
        leg = problem.case.trains[name].legs(calls)[number]
        first = leg.positions[0] or 0
        due, options = leg.train.calls[first].departs, {}
        shifts = [due - leg.calls[0].departs, 0, *_waits_for_buses(leg, due, buses, model.change, longest)]
        for shift in list(dict.fromkeys(shifts))[:tries]:
            own = (*calls[: leg.offset], *_shifted(leg, shift), *calls[leg.offset + len(leg.calls) :])
            options[shift] = trial.minutes({name: own}), own
        best = min(options, key=lambda shift: (options[shift][0], shift))
        if best > shifts[0] and (saves := options[shifts[0]][0] - options[best][0]) > 0:
            holds[name, first] = Hold(leg.calls[0].departs + best, saves)
        if best:
            timetable[name] = options[best][1]
            trial.accept({name: timetable[name]})
    return holds


def _space_out(
    problem: Problem, trial: Trial, timetable: dict[str, Calls], longest: int, held: Collection[str]
) -> dict[tuple[str, int], Hold]:
    """Hold a train that has a long gap behind it, if those who then catch it gain more than its riders lose."""
    holds, gaps = {}, [gap for gap in _gaps(problem, timetable) if gap.train not in held] if longest else []
    least = trial.minutes() if gaps else 0
    for name, at, number, spare in gaps[: trial.affords(_SECONDS) // 2]:
        calls, options = timetable[name], {}
        leg = next(leg for leg in reversed(problem.case.trains[name].legs(calls)) if leg.offset <= number)
        end = leg.offset + len(leg.calls)
        for wait in {min(longest, spare // share) // _MINUTE * _MINUTE for share in (2, 4)} - {0}:
            own = _later(calls[:end], number, wait)
            if not any(_closed_runs(problem, own[number:])):
                options[trial.minutes({name: (*own, *calls[end:])})] = *own, *calls[end:]
        if (best := min(options, default=least)) < least:
            timetable[name] = options[best]
            trial.accept({name: timetable[name]})
            holds[name, at], least = Hold(timetable[name][number].departs, least - best), best
    return holds


def _gaps(problem: Problem, timetable: Timetable) -> list[_Gap]:
    """Each train's first stop behind which the service has thinned, the longest gaps first."""
    planned, leaving = defaultdict(list), defaultdict(list)
    for train in problem.case.trains.values():
        for call, reached in pairwise(train.calls):
            if call.stop:
                planned[call.station, reached.station].append(call.departs)
        for leg in train.legs(timetable.get(train.id, ())):
            for number, (call, at) in enumerate(zip(leg.calls[:-1], leg.positions, strict=False), leg.offset):
                if at is not None and train.calls[at].stop:
                    leaving[call.station, train.calls[at + 1].station].append(
                        (call.departs, train.id, at, number)
                    )
    found: dict[str, _Gap] = {}
    for link, own in leaving.items():
        due = sorted(planned[link])
        for (time, name, at, number), (following, *_) in pairwise(sorted(own)):
            missing = due[bisect_right(due, time) : bisect_left(due, following)]
            if missing and time >= problem.now and (name not in found or at < found[name].call):
                found[name] = _Gap(name, at, number, following - missing[0])
    return sorted(found.values(), key=lambda gap: -gap.spare)


def _shifted(leg: Leg, seconds: int) -> Calls:
    """But nowhere ahead of the plan."""

    def time(own: int | None, due: int | None) -> int | None:
        return None if own is None else max(own + seconds, min(own, due or 0))

    return tuple(
        attrs.evolve(
            call,
            arrival=time(call.arrival, due.arrival if due else None),
            departure=time(call.departure, due.departure if due else None),
        )
        for call, due in zip(leg.calls, leg.planned, strict=True)
    )


def _waits_for_buses(leg: Leg, due: int, buses: Sequence[BusRun], change: int, longest: int) -> list[int]:
    """The shifts, in whole minutes, by which the leg just meets a bus at one of its stops."""
    leaves = {call.station: call.departs for call in leg.calls[:-1] if call.stop}
    late = leg.calls[0].departs - due
    waits = {
        -((leaves[call.station] - call.arrives - change) // _MINUTE) * _MINUTE
        for run in buses
        for call in run.calls[1:]
        if call.station in leaves
    }
    return sorted(wait for wait in waits if 0 < late + wait <= longest)
