"""How much of its plan a timetable serves."""

from collections.abc import Sequence
from itertools import pairwise

from cpsched.domain.clock import MINUTE
from cpsched.domain.disruption import touches
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable, Train, route_of

PUNCTUAL = 15 * MINUTE
"""A run that starts later than this does not count as served."""


def served_positions(train: Train, calls: Sequence[Call]) -> Sequence[int | None]:
    """The planned call that each call serves. Unlike the rules, it counts the one at which a train ends short."""
    positions = train.positions(route_of(calls))
    if len(calls) > 1 and calls[-1].station in train.route:
        before = max((position for position in positions[:-1] if position is not None), default=0)
        ahead = train.route[before + 1 :]
        if calls[-1].station in ahead and (positions[-1] is None or ahead[0] == calls[-1].station):
            return [*positions[:-1], before + 1 + ahead.index(calls[-1].station)]
    return positions


def served_calls(train: Train, calls: Sequence[Call]) -> list[Call | None]:
    return [None if at is None else train.calls[at] for at in served_positions(train, calls)]


def service_kept(problem: Problem, timetable: Timetable) -> float | None:
    """Of the planned runs that are due on the open line during a closure, the share made within `PUNCTUAL`."""
    closures = [b for b in problem.disruption.blockages if b.only is None and b.track is None]
    closed = {link for link in problem.case.links if any(touches(closure, link) for closure in closures)}
    served = []
    for train in problem.case.trains.values() if closures else ():
        if all(c.end <= train.calls[0].departs or train.calls[-1].arrives < c.start for c in closures):
            continue
        calls = timetable.get(train.id, ())
        left = {
            (position, reached.station): call.departure
            for position, (call, reached) in zip(
                served_positions(train, calls), pairwise(calls), strict=False
            )
        }
        for position, link in enumerate(pairwise(train.route)):
            due, time = train.calls[position].departs, left.get((position, link[1]))
            if link not in closed and any(closure.start <= due < closure.end for closure in closures):
                served.append(time is not None and time - due <= PUNCTUAL)
    return sum(served) / len(served) if served else None
