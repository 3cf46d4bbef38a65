"""What is taken to have happened. Trains have run as they were told, but only as far as the facts allow."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import attrs

from cpsched.domain.clock import clock
from cpsched.domain.disruption import Delay, Seen
from cpsched.domain.late_decisions import overruled
from cpsched.domain.problem import Problem
from cpsched.domain.sightings import as_it_went
from cpsched.domain.trains import Call, Train, route_of
from cpsched.errors import Fault, InputError
from cpsched.report.explanation.units import Units, units_of
from cpsched.report.wording import decision_text, listed, place
from cpsched.rules.ruleset import RuleSet


class _Wait(NamedTuple):
    """The departure from a train's call of this `number` was no sooner than `until`."""

    train: Train
    number: int
    until: int
    why: str


def corrected(
    problem: Problem, rules: RuleSet, *, lenient: bool = False, units: Units | None = None
) -> tuple[Problem, tuple[str, ...]]:
    """The problem with a past that can have happened, and a note of each thing that was put right.

    Being `lenient` leaves the decisions alone, and of two reports that cannot both be true drops the later listed.
    `units` are those of the previous timetable, if they are at hand.
    """
    case, notes = problem.case, list[str]()
    if (previous := problem.previous) is not None:
        went = {
            name: as_it_went(case, case.trains[name], previous.get(name, ()), reports, problem.now)
            for name, reports in problem._seen.items()
        }
        if went := {name: calls for name, calls in went.items() if calls != previous.get(name, ())}:
            notes.append(f"{listed(list(went))} did not go as told")
            problem = attrs.evolve(problem, previous={**previous, **went})
    problem = _changed(problem, now=problem.now)
    if not lenient and (void := overruled(problem)):
        notes += (f"the decision to {decision_text(case, own)} is void: {why}" for own, why in void.items())
        problem = _changed(problem, decisions=[d for d in problem.disruption.decisions if d not in void])
    while faults := dict(_impossible(problem)):
        if not lenient:
            raise InputError(*faults.values())
        problem = _changed(problem, seen=tuple(own for own in problem.disruption.seen if own not in faults))
    reasons: dict[tuple[str, str], str] = {}
    for _ in case.trains:  # Each wait may keep another train from its unit.
        waits = list(_at_closures(problem))
        if not waits and (problem.delays or problem.disruption.decisions):
            units = units or units_of(Problem(case), rules, case.plan if previous is None else previous)
            waits = list(_for_units(problem, units))
        delays = {delay: wait for wait in waits for delay in _as_delay(problem, wait)}
        if not (new := [delay for delay in delays if delay not in problem.disruption.delays]):
            break
        reasons |= {(delay.train, delay.station): delays[delay].why for delay in new}
        problem = _changed(problem, delays=(*problem.disruption.delays, *new))
    notes += (
        f"{train} is taken not to have left {place(case, station)} as told, since {why}"
        for (train, station), why in reasons.items()
    )
    return problem, tuple(notes)


def _changed(problem: Problem, **changes: object) -> Problem:
    return attrs.evolve(problem, disruption=attrs.evolve(problem.disruption, **changes))  # type: ignore[arg-type]


def _impossible(problem: Problem) -> Iterator[tuple[Seen, Fault]]:
    for name, found in problem._sightings.items():
        calls, mend = problem._told.get(name, ()), "Correct one of the two."
        for own in found:
            if own.number is None:
                cause = f"{name} is seen at {own.seen.station}, where it has no {own.event}"
                route = ", ".join(route_of(calls) or problem.case.trains[name].route)
                yield own.seen, Fault("disruption", "seen", cause, f"Its route is {route}.")
        placed = sorted(
            (own for own in found if own.number is not None), key=lambda own: (own.number, own.event)
        )
        for one, other in pairwise(placed):
            is_same = (one.number, one.event) == (other.number, other.event)
            if other.time < one.time or (is_same and other.time != one.time):
                if all(call.departure is not None for call in calls[one.number : other.number]):
                    cause = (
                        f"{name} cannot have made its {one.event} at {one.seen.station} at {clock(one.time)}, "
                        f"and its {other.event} at {other.seen.station} at {clock(other.time)}"
                    )
                    yield max(one, other, key=found.index).seen, Fault("disruption", "seen", cause, mend)


def _presumed(problem: Problem, train: Train) -> Iterator[tuple[int, Call]]:
    """The calls that the train is taken to have left, though it was not seen to leave or further on."""
    past, is_seen = problem.past(train), False
    seen = {(own.number, own.event) for own in problem._sightings.get(train.id, ())}
    found = []
    for number in reversed(range(len(past))):
        is_seen = (is_seen and past[number].departure is not None) or (number, "departure") in seen
        if past[number].departure is not None and not is_seen:
            found.append((number, past[number]))
        is_seen |= (number, "arrival") in seen
    return reversed(found)


def _at_closures(problem: Problem) -> Iterator[_Wait]:
    """No train has entered a closed line. Those that wait for it stand one behind the other."""
    case, stopped = problem.case, []
    begun = {link: own for link, own in problem.closures.items() if own[0][0] < problem.now}
    for train in case.trains.values() if begun else ():
        calls = problem._followed.get(train.id, ())
        for number, call in _presumed(problem, train):
            link = call.station, calls[number + 1].station
            if ends := [end for start, end in begun.get(link, ()) if start <= call.departs < end]:
                stopped.append((call.departs, train.id, number, min(ends[0], problem.now), link))
                break
    queues: Counter[tuple[str, str]] = Counter()
    for _, name, number, until, link in sorted(stopped):
        train, calls = case.trains[name], problem._followed[name]
        free = dict(_presumed(problem, train))
        while until == problem.now and number - 1 in free:
            tracks = case.stations[calls[number].station].tracks
            if tracks is None or queues[route_of(calls[number : number + 2])] < -(-tracks // 2):  # type: ignore[index]
                break
            number -= 1
        queues[calls[number].station, calls[number + 1].station] += until == problem.now
        yield _Wait(train, number, until, f"{place(case, *link)} was closed")


def _for_units(problem: Problem, units: Units) -> Iterator[_Wait]:
    """No train has left without a unit. The one that it was to have stands for any of its type."""
    trains, told = problem.case.trains, problem._followed
    steps: dict[tuple[str, str], list[tuple[int, int, str, int]]] = defaultdict(list)
    by_unit = defaultdict(list)
    for working in sorted(units.workings, key=lambda working: working.departure):
        by_unit[working.unit].append(working)
    stock = {working.train: working.stock for working in units.workings}
    # A unit may leave the case's lines, and come back at another station.
    returns = {(a.train, a.destination): b.origin for own in by_unit.values() for a, b in pairwise(own)}
    for name in stock:
        for number, (made, call) in enumerate(
            zip(problem.past(trains[name]), told.get(name, ()), strict=False)
        ):
            if call.arrival is None and made.departure is not None:
                steps[call.station, stock[name]].append((made.departure, 1, name, number))
            elif call.departure is None and made.arrival is not None:
                there = returns.get((name, call.station), call.station)
                steps[there, stock[name]].append((made.arrival, -1, name, number))
    at_first = Counter((own[0].origin, own[0].stock) for own in by_unit.values())
    for pool, own in steps.items():
        standing = at_first[pool]
        for time, step, name, number in sorted(own):
            if step > 0 and standing <= 0 and number in dict(_presumed(problem, trains[name])):
                comes = min(
                    (later for later, kind, _, _ in own if kind < 0 and later > time), default=problem.now
                )
                yield _Wait(trains[name], number, comes, "no unit had come for it")
                break
            standing -= step


def _as_delay(problem: Problem, wait: _Wait) -> Iterator[Delay]:
    """There is none for a station off the plan."""
    train = wait.train
    position = train.served_positions(route_of(problem._followed[train.id]))[wait.number]
    if position is not None and (due := train.calls[position].departure) is not None:
        station, late = train.route[position], max(0, wait.until - due)
        yield Delay(
            train.id, station, late, event="departure", visit=train.route[: position + 1].count(station)
        )
