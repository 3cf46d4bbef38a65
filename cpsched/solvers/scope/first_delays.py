"""The runs of a timetable on which a disruption itself bears."""

from collections.abc import Iterator

from cpsched.domain.decisions import Hold, Precede, Slow
from cpsched.domain.stretches import closed_links
from cpsched.solvers.scope.traffic import RunKey, Traffic, segment


def first_delays(traffic: Traffic) -> dict[RunKey, int]:
    """Each with about how much later it must be."""
    return {run: max(0, late) for late, run in sorted((*_at_places(traffic), *_of_trains(traffic)))}


def _at_places(traffic: Traffic) -> Iterator[tuple[int, RunKey]]:
    problem = traffic.problem
    for blockage in problem.disruption.blockages:
        if blockage.station and blockage.track:  # Most of these trains only change tracks.
            for _, _, train, number in traffic.at(blockage.station, blockage.start, blockage.end):
                yield 0, (train, max(0, number - 1))
        for place in {segment(*link) for link in closed_links(problem.case, blockage)}:
            for since, until, train, number in traffic.at(place, blockage.start, blockage.end):
                if since < blockage.end and blockage.start <= until:  # One that is inside mostly goes on.
                    yield (blockage.end - since) * (since >= blockage.start), (train, number)
    for line in problem.single_lines:
        places = [segment(*link) for link in line.links]
        # One that passes the closure as it ends is on the wrong line until the next crossover.
        longer = sum(map(traffic.longest, places)) + sum(traffic.longest(at) for at, _ in line.links[1:])
        for place in places:
            for since, _, train, number in traffic.at(place, line.start, line.end + longer):
                yield (line.end - since) * (since >= line.start), (train, number)
    for slow in problem.disruption.decisions:
        if isinstance(slow, Slow):
            for since, until, train, number in traffic.at(segment(*slow.between), slow.start, slow.end):
                yield slow.seconds - (until - since), (train, number)


def _of_trains(traffic: Traffic) -> Iterator[tuple[int, RunKey]]:
    problem, timetable = traffic.problem, traffic.timetable

    def leaving(train: str, station: str) -> list[tuple[int, int]]:
        return [
            (number, call.departs)
            for leg in problem.case.trains[train].legs(timetable.get(train, ()))
            for number, call in enumerate(leg.calls[:-1], leg.offset)
            if call.station == station
        ]

    for train, delays in problem.delays.items():
        for leg in problem.case.trains[train].legs(timetable.get(train, ())):
            for number, (call, position) in enumerate(zip(leg.calls, leg.positions, strict=True), leg.offset):
                for delay in delays:
                    if delay.position == position and (time := getattr(call, delay.event)) is not None:
                        if not (delay.is_seen and delay.earliest == time):
                            yield delay.earliest - time, (train, number - (delay.event == "arrival"))
    for own in problem.disruption.decisions:
        if isinstance(own, Hold):
            for number, time in leaving(own.train, own.station):
                yield own.until - time, (own.train, number)
        elif isinstance(own, Precede):
            for _, first in leaving(own.first, own.station):
                for number, time in leaving(own.then, own.station):
                    yield first + traffic.reach - time, (own.then, number)
