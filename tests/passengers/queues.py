"""Passengers queueing for buses, counted on and off in plain Python. It shares nothing with the assignment.

    python -m tests.passengers.queues RESULT

Trains have room for everybody, and all buses have the seats of the disruption's first service.
"""

import csv
import math
import sys
from bisect import bisect_right
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import attrs

import cpsched

CHANGE, GIVE_UP, STEP = 180, 7200, 120


class Hop(NamedTuple):
    departure: int
    arrival: int
    vehicle: int
    origin: str
    destination: str
    seats: float


class Itinerary(NamedTuple):
    """Its first ride is from hop `on` to hop `off`."""

    arrival: float = math.inf
    changes: int = 0
    on: int = -1
    off: int = -1


class Counted(NamedTuple):
    minutes_lost: float
    fullest: float
    """The most people aboard any bus."""


def hops_of(case, timetable, buses=(), seats=math.inf):
    vehicles = [(run.calls, seats) for run in buses]
    for name, calls in timetable.items():
        ends = [-1, *(n for n, call in enumerate(calls) if call.departure is None)]
        for before, last in pairwise(ends) if not case.trains[name].is_empty_run else ():
            vehicles.append(([call for call in calls[before + 1 : last + 1] if call.stop], math.inf))
    return sorted(
        Hop(a.departure, b.arrival, number, a.station, b.station, room)
        for number, (calls, room) in enumerate(vehicles)
        for a, b in pairwise(calls)
    )


class Planner:
    """The best itineraries to one destination, if every vehicle had room."""

    def __init__(self, hops, destination):
        self._keys, self._found, aboard = defaultdict(list), defaultdict(list), defaultdict(Itinerary)
        for number, hop in reversed(list(enumerate(hops))):
            onward = self.best(hop.destination, hop.arrival + CHANGE)
            ends = (
                (hop.arrival, 0) if hop.destination == destination else (onward.arrival, onward.changes + 1)
            )
            if ends <= aboard[hop.vehicle][:2]:
                aboard[hop.vehicle] = Itinerary(*ends, off=number)
            own = aboard[hop.vehicle]
            if own.arrival < math.inf and own[:2] <= self.best(hop.origin, hop.departure)[:2]:
                self._keys[hop.origin].append((-hop.departure, -number))
                self._found[hop.origin].append(own._replace(on=number))

    def best(self, station, time, first_hop=0):
        count = bisect_right(self._keys[station], (-time, -first_hop))
        return self._found[station][count - 1] if count else Itinerary()


def counted(case, timetable, buses, seats):
    hops, planned = hops_of(case, timetable, buses, seats), hops_of(case, case.plan)
    flows, queues, planners, lost = defaultdict(list), defaultdict(Counter), {}, [0.0]

    def set_out(station, time, destination, due, people, ready, first_hop=0):
        way = planners[destination].best(station, time, first_hop)
        if way.arrival - due >= GIVE_UP:
            lost.append(people * GIVE_UP)
        else:  # Only the queue for a bus has an order.
            ready *= hops[way.on].seats < math.inf
            queues[way.on][ready, destination, due, way.off] += people

    for flow in case.demand:
        flows[flow.destination] += [flow] * (flow.origin != flow.destination)
    for destination, own in flows.items():
        plan, planners[destination] = Planner(planned, destination), Planner(hops, destination)
        for flow in own:
            moments = range(flow.start + STEP // 2, flow.end, STEP)
            for moment in moments:
                if (due := plan.best(flow.origin, moment).arrival) < math.inf:
                    set_out(flow.origin, moment, destination, due, flow.passengers / len(moments), moment)

    aboard, of_bus = Counter(), defaultdict(list)
    for number, hop in enumerate(hops):
        of_bus[hop.vehicle] += [number] * (hop.seats < math.inf)
    for number, hop in enumerate(hops):
        for (ready, destination, due, off), people in sorted(queues.pop(number, {}).items()):
            ride, last = [n for n in of_bus[hop.vehicle] if number <= n <= off], hops[off]
            boarding = max(0, min([people, *(hop.seats - aboard[n] for n in ride)]))
            aboard.update(dict.fromkeys(ride, boarding))
            if boarding < people:
                set_out(hop.origin, hop.departure, destination, due, people - boarding, ready, number + 1)
            if last.destination == destination:
                lost.append(boarding * max(0, last.arrival - due))
            elif boarding:
                set_out(last.destination, last.arrival + CHANGE, destination, due, boarding, last.arrival)
    assert not queues, "somebody was left in a queue"
    return Counted(sum(lost) / 60, max(aboard.values(), default=0))


def as_served(timetable, folder):
    """Once loaded, a train stops wherever it stands. The file says where it takes passengers."""
    with (folder / "timetable.csv").open(encoding="utf-8-sig") as file:
        stops = iter([row["stop"] == "yes" for row in csv.DictReader(file)])
    return {
        name: [attrs.evolve(call, stop=next(stops)) for call in calls] for name, calls in timetable.items()
    }


if __name__ == "__main__":
    result = cpsched.load_result(folder := Path(sys.argv[1]))
    case, [bus, *_] = result.problem.case, result.problem.disruption.buses
    print(*counted(case, as_served(result.timetable, folder), result.buses, bus.seats or math.inf))
