"""Which unit works what in a timetable. This is the check's reading, and knows nothing of the formulation."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from cpsched import Problem, Timetable, Train, legs

from .fleet import Fleet, Pool, unforeseen

Turnaround = Callable[[Train, str], int]
"""The seconds that a train's unit needs after it ends at a station."""


class Trip(NamedTuple):
    """A leg, as far as its unit is concerned."""

    departure: int
    train: str
    origin: str
    arrival: int
    destination: str


class Workings(NamedTuple):
    units: dict[Trip, str]
    """The unit of each leg. One that is `unworked` has a unit which does not exist."""
    unworked: list[Trip]
    left: Counter[Pool]
    """The units at the end of the day."""


class _Unit(NamedTuple):
    ready: int
    came: int
    name: str
    forms: str | None


def workings(problem: Problem, timetable: Timetable, fleet: Fleet, turnaround: Turnaround) -> Workings:
    """Each leg takes the unit planned for it if that is ready, and else the one that has waited longest."""
    trains, now = problem.case.trains, problem.now
    ends = ((leg.train.id, leg.calls[0], leg.calls[-1]) for leg in legs(problem.case, timetable))
    trips = sorted(Trip(a.departs, train, a.station, b.arrives, b.station) for train, a, b in ends)
    waiting: dict[Pool, list[_Unit]] = defaultdict(list)
    numbers: Counter[str] = Counter()

    def new_name(kind: str) -> str:
        numbers[label := kind or "unit"] += 1
        return f"{label} {numbers[label]}"

    for pool in sorted((problem.derived(unforeseen, fleet) + Counter(fleet.at_start)).elements()):
        waiting[pool].append(_Unit(0, 0, new_name(pool[1]), None))
    found, owed = Workings({}, [], Counter()), Counter[Pool]()
    for trip in trips:
        kind = fleet.types[trip.train]
        here = waiting[trip.origin, kind]
        ready = [unit for unit in here if unit.ready <= trip.departure]
        # A turnaround that the past has cut short is nobody's fault.
        hurried = [unit for unit in here if unit.came <= trip.departure < now]
        if ready or hurried:
            planned = [unit for unit in ready if unit.forms == trip.train]
            free = [unit for unit in ready if not _is_awaited(timetable, unit, trip)]
            here.remove(unit := min(planned or free or ready or hurried))
            name = found.units[trip] = unit.name
        else:
            name = found.units[trip] = new_name(kind)
            owed[trip.origin, kind] += 1
            found.unworked.extend([trip] * (trip.departure >= now))
        there = trip.arrival + turnaround(trains[trip.train], trip.destination)
        pool = fleet.ready_at(trains[trip.train], trip.destination)
        waiting[pool].append(_Unit(there, trip.arrival, name, fleet.forms.get(trip.train)))
    found.left.update({pool: len(units) for pool, units in waiting.items()})
    found.left.subtract(owed)
    return found


def _is_awaited(timetable: Timetable, unit: _Unit, trip: Trip) -> bool:
    """Whether the train that the unit is planned to work is still to leave from here."""
    first = timetable.get(unit.forms or "", ())[:1]
    return any(call.station == trip.origin and call.departs >= trip.departure for call in first)
