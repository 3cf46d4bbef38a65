"""The line of a disruption: the way that most of the trains which meet it run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.domain.stretches import touches
from cpsched.domain.trains import Route

_LEAST_SHARE = 0.25
"""The line ends where fewer than this share of those trains go on together."""

Meeting = tuple[Route, int]
"""A planned route, and the number of its run that meets the disruption."""


def disrupted_line(problem: Problem) -> Route:
    """Through the place that most trains meet, running "down" there. Empty if no train comes near."""
    met = [*_blocked(problem, True)] or [*_delayed(problem)] or [*_blocked(problem, False)]
    if not met:
        return ()
    # Each route is turned to run down at its place, so that both directions count together.
    places: dict[Link, list[Meeting]] = {}
    for route, at in met:
        if problem.case.direction((route[at], route[at + 1])) == "up":
            route, at = route[::-1], len(route) - 2 - at
        places.setdefault((route[at], route[at + 1]), []).append((route, at))
    link, there = max(places.items(), key=lambda place: len(place[1]))
    ahead = _followed(link, [route[at + 2 :] for route, at in there])
    return _followed(ahead[::-1], [route[:at][::-1] for route, at in there])[::-1]


def _blocked(problem: Problem, while_closed: bool) -> Iterator[Meeting]:
    """The runs planned at a blockage: while it lasts, or at any time."""

    for blockage in problem.disruption.blockages:
        links = {
            link
            for link in problem.case.links
            if blockage.station in link or touches(problem.case, blockage, link)
        }
        for train in problem.case.trains.values():
            for at, link in enumerate(pairwise(train.route)):
                if link in links:
                    leaves, arrives = train.calls[at].departure or 0, train.calls[at + 1].arrival or 0
                    if not while_closed or (leaves < blockage.end and arrives >= blockage.start):
                        yield train.route, at


def _delayed(problem: Problem) -> Iterator[Meeting]:
    """The longest delay first."""
    known = [(delay, train) for train, delays in problem.delays.items() for delay in delays]
    for delay, train in sorted(known, key=lambda pair: pair[0].planned - pair[0].earliest):
        yield problem.case.trains[train].route, delay.position - (delay.event == "arrival")


def _followed(line: Route, onward: Sequence[Route]) -> Route:
    """The line, continued a station at a time by the way that most of these routes take."""
    least, taken = len(onward) * _LEAST_SHARE, dict.fromkeys(line)
    for step in count():
        ways = Counter(route[step] for route in onward if step < len(route) and route[step] not in taken)
        station, trains = ways.most_common(1)[0] if ways else ("", 0)
        if not trains or trains < least:
            break
        taken[station] = None
        onward = [route for route in onward if route[step : step + 1] == (station,)]
    return tuple(taken)
