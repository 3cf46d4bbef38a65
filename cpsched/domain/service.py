"""How much of its plan a timetable serves."""

from itertools import pairwise

from cpsched.domain.clock import MINUTE
from cpsched.domain.problem import Problem
from cpsched.domain.stretches import closed_links
from cpsched.domain.trains import Timetable

PUNCTUAL = 15 * MINUTE
"""A run that starts later than this does not count as served."""


def service_kept(problem: Problem, timetable: Timetable) -> float | None:
    """Of the planned runs that are due on the open line during a closure, the share made within `PUNCTUAL`."""
    closures = [b for b in problem.disruption.blockages if b.only is None and b.track is None]
    closed = {link for closure in closures for link in closed_links(problem.case, closure)}
    served = []
    for train in problem.case.trains.values() if closures else ():
        if all(c.end <= train.calls[0].departs or train.calls[-1].arrives < c.start for c in closures):
            continue
        left = {
            (position, reached.station): call.departure
            for leg in train.legs(timetable.get(train.id, ()))
            for position, call, reached in zip(leg.positions, leg.calls, leg.calls[1:], strict=False)
        }
        for position, link in enumerate(pairwise(train.route)):
            due, time = train.calls[position].departs, left.get((position, link[1]))
            if link not in closed and any(closure.start <= due < closure.end for closure in closures):
                served.append(time is not None and time - due <= PUNCTUAL)
    return sum(served) / len(served) if served else None
