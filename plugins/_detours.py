"""Which of a train's ways round are offered, and the least that the others can cost."""

import math
from collections.abc import Iterator
from itertools import pairwise

from cpsched import Link, MoreRoutes, Route

from ._ways import Way, Ways

_STEPS_A_ROUTE = 60
"""How long the search for every route goes on, in stations for each route wanted."""
_ROUNDS = 4
"""How many separate closures one offered route may go round."""


def detours(ways: Ways, most: int) -> Iterator[Route | MoreRoutes]:
    """Every route but the planned one or, of more than `most`, the best and a floor under the rest."""
    found, complete = _every_route(ways, most)
    if complete:
        yield from (way.route for way in sorted(found, key=lambda way: way.rank))
        return
    best = sorted({*found, *_bypasses(ways)}, key=lambda way: way.rank)
    listed = [way.route for way in best if way.route != ways.train.route][:most]
    yield from listed
    yield from _floors(ways, [ways.train.route, *listed])


def _every_route(ways: Ways, most: int) -> tuple[list[Way], bool]:
    """Routes found depth first, and whether they are all that there are."""
    found: list[Way] = []
    stack = [ways.start]
    left = ways.atlas.times_to(ways.train.route[-1])
    for _ in range(_STEPS_A_ROUTE * (most + 10)):
        if not stack or len(found) > most:
            break
        way = stack.pop()
        if way.ended and way.route != ways.train.route:
            found.append(way)
        stack += sorted(ways.onward(way), key=lambda on: (on.skipped, on.time + left[on.route[-1]]))[::-1]
    return found, not stack and len(found) <= most


def _bypasses(ways: Ways) -> Iterator[Way]:
    """Routes that leave the plan before a closure, take the quickest open path, and rejoin it beyond."""
    start, plan = ways.start, ways.train.route
    until = max(start.time + ways.longest - start.length, ways.train.calls[-1].arrival or 0)
    closed = frozenset(
        link
        for link, periods in ways.problem.closures.items()
        if any(begins <= until and ends > start.time for begins, ends in periods)
    )
    bases = [plan] if plan[: len(start.route)] == start.route else []
    if not bases:
        rejoined = list(_rejoining(ways, start, plan[start.stop + 1 :], closed))
        yield from rejoined
        bases = [way.route for way in sorted(rejoined, key=lambda way: way.rank)[:2]]
    for _ in range(_ROUNDS):
        found = {way for base in bases for way in _round_first_closure(ways, base, closed)}
        yield from found
        still_closed = [
            way for way in found if not closed.isdisjoint(pairwise(way.route[len(start.route) - 1 :]))
        ]
        bases = [way.route for way in sorted(still_closed, key=lambda way: way.rank)[:2]]


def _round_first_closure(ways: Ways, route: Route, closed: frozenset[Link]) -> Iterator[Way]:
    here = len(ways.start.route) - 1
    last = next((at for at in range(here, len(route) - 1) if (route[at], route[at + 1]) in closed), -1)
    for leaves in range(here, last + 1):
        if way := ways.follow(ways.start, route[here + 1 : leaves + 1], to_end=False):
            yield from _rejoining(ways, way, route[last + 1 :], closed)


def _rejoining(ways: Ways, way: Way, rest: Route, closed: frozenset[Link]) -> Iterator[Way]:
    """From the end of a way to each station of the rest of a route, and on along that."""
    if way.route[-1] not in ways.atlas.graph:
        return
    # A station that the plan passes twice is not behind the train for good.
    behind = tuple(station for station in way.route[:-1] if station not in rest)
    paths = ways.atlas.paths_on((*behind, way.route[-1]), closed)
    for stations in dict.fromkeys(
        (*paths[station][1:], *rest[at + 1 :]) for at, station in enumerate(rest) if station in paths
    ):
        if whole := ways.follow(way, stations):
            yield whole


def _floors(ways: Ways, listed: list[Route]) -> Iterator[MoreRoutes]:
    """Each route that is not listed parts from the listed ones somewhere: bound it from there on."""
    starts = {route[:count] for route in listed for count in range(1, len(route))}
    partings: dict[tuple[str, int, float], Way] = {}
    stack = [ways.start]
    while stack:
        for way in ways.onward(stack.pop()):
            if way.route not in (listed if way.ended else starts):
                # Of those that differ only in how they came here, the soonest bounds them all.
                place = (way.route[-1], way.stop, way.skipped)
                if place not in partings or way.time < partings[place].time:
                    partings[place] = way
            elif not way.ended:
                stack.append(way)
    floors = [floor for way in partings.values() for floor in _floors_beyond(ways, way)]
    soonest = math.inf
    for cost, arrival in sorted(floors):
        if arrival < soonest and cost < math.inf:
            soonest = arrival
            # Without `running`, nothing holds a train to its running times.
            yield MoreRoutes(cost=cost, arrival=int(arrival) if ways.running else 0)


def _floors_beyond(ways: Ways, way: Way) -> Iterator[tuple[float, float]]:
    """The cost and arrival of the routes that begin so: by the first stop that they skip, or with none."""
    if way.ended:
        yield way.skipped, way.time
        return
    station, time, plan = way.route[-1], float(way.time), ways.train.route
    for position, cost in ways.stops.items():
        if position > way.stop:
            yield way.skipped + cost, _soonest(ways, station, time, plan[-1])
            time = _soonest(ways, station, time, plan[position])
            if time == math.inf:
                return
            station, time = plan[position], ways.ready(position, int(time))
    yield way.skipped, _soonest(ways, station, time, plan[-1])


def _soonest(ways: Ways, station: str, time: float, goal: str) -> float:
    """No arrival is sooner: a path avoids the links that are closed at that time, or waits for one."""
    atlas = ways.atlas
    left = atlas.times_to(goal)
    reopens = {
        link: end
        for link, periods in ways.problem.closures.items()
        for start, end in periods
        if link in atlas.times and start <= time + atlas.times_to(link[0]).get(station, math.inf) < end
    }
    direct = time + left.get(station, math.inf)
    if not reopens:
        return direct
    waiting = min(end + atlas.times[link] + left.get(link[1], math.inf) for link, end in reopens.items())
    return max(direct, min(waiting, time + atlas.times_to(goal, frozenset(reopens)).get(station, math.inf)))
