"""What makes a disruption's buses unusable."""

from collections.abc import Iterator
from itertools import pairwise

from cpsched.domain.buses import Bus, BusRun
from cpsched.domain.clock import clock
from cpsched.domain.flaws import Complaint, Names, bad_seconds, is_count

_MOST_VEHICLES = 1000


def bus_flaws(bus: Bus, stations: Names) -> Iterator[Complaint]:
    if not isinstance(bus.stations, tuple) or len(bus.stations) < 2:
        yield "a bus needs two stations or more", 'List them in order, such as ["A", "B"].'
    elif unknown := stations.unknown(*bus.stations):
        yield from unknown
    elif twice := [name for name in bus.stations if bus.stations.count(name) > 1]:
        yield f"it calls at {twice[0]} twice", "List them one way only: it runs back by itself."
    elif not isinstance(bus.seconds, tuple) or len(bus.seconds) != len(bus.stations) - 1:
        count = len(bus.stations)
        yield (
            f"its {count} stations need a list of {count - 1} in `minutes`",
            "Give one from each to the next.",
        )
    else:
        for seconds in bus.seconds:
            yield from bad_seconds("a running time", seconds) if seconds else [("a running time is 0", "")]
    yield from bad_seconds("layover", bus.layover)
    if bad := [*bad_seconds("start", bus.start), *bad_seconds("end", bus.end or 0)]:
        yield from bad
    elif bus.end is not None and bus.end <= bus.start:
        yield f"end, {clock(bus.end)}, is not after start, {clock(bus.start)}", ""
    if not (is_count(bus.vehicles) and 1 <= bus.vehicles <= _MOST_VEHICLES):
        yield f"vehicles is {bus.vehicles!r}", f"Give a whole number from 1 to {_MOST_VEHICLES}."
    if bus.seats is not None and not (is_count(bus.seats) and bus.seats):
        yield f"seats is {bus.seats!r}", "Give a whole number above 0, or leave it out for ample seats."


def run_flaws(run: BusRun, stations: Names) -> Iterator[Complaint]:
    yield from stations.unknown(*(call.station for call in run.calls))
    times = [time for a, b in pairwise(run.calls) for time in (a.departure, b.arrival)]
    if not times or None in times:
        yield f"bus {run.id} lacks a call or a time", "Give a departure and an arrival for each stretch."
    elif bad := [found for time in times for found in bad_seconds("a time", time)]:
        yield from bad
    elif any((later or 0) < (earlier or 0) for earlier, later in pairwise(times)):
        yield f"bus {run.id} goes back in time", ""
