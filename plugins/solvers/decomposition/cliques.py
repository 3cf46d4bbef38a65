"""Resources that every timetable keeps anyway, and that let prices see a single track.

"No two opposing trains at once" is no capacity, since many trains of one direction may follow each other. But
any set of moves of which no two can overlap is a resource of capacity 1: a clique of the conflict graph.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

from cpsched.solving import Arc, CompiledResource, Hold, Kind, Network

_NEAREST = 6
"""How many opposing trains each is paired with, on each single track."""
_FURTHEST = 3600
"""The most seconds between two that are paired. On a rural line even the nearest are hours apart."""

_Side = dict[int, list[tuple[Arc, int]]]
"""By train, its arcs on one side of a single track, each with its clearance."""


class Cliques(NamedTuple):
    resources: list[CompiledResource]
    """Numbered after the network's own."""
    holds: dict[Arc, tuple[Hold, ...]]


def cliques_of(network: Network) -> Cliques:
    found = Cliques([], defaultdict(tuple))
    sides: dict[int, _Side] = {n: {} for n, resource in enumerate(network.resources) if resource.rival != n}
    for train, graph in enumerate(network.graphs if sides else ()):
        for arc in graph.arcs:
            for hold in arc.holds:
                if hold.resource in sides:
                    sides[hold.resource].setdefault(train, []).append((arc, hold.length))

    def add(kind: Kind, members: list[tuple[Arc, int]], beside: int, *trains: int) -> None:
        number = len(network.resources) + len(found.resources)
        side = network.resources[beside]
        name = side.name, tuple([network.graphs[train].train.id for train in trains])
        found.resources.append(side._replace(name=name, rival=number))
        for arc, length in dict(members).items():
            found.holds[arc] += (Hold(kind, number, length),)

    for number, one in sides.items():
        if number < (rival := network.resources[number].rival) and one and (other := sides[rival]):
            add(Kind.FROM_START, _entering(network, one) + _entering(network, other), number)
            for first, second in _pairs(network, one, other):
                # Without its clearance, a train that comes by twice cannot be in its own way.
                add(
                    Kind.THROUGHOUT,
                    [(arc, 0) for arc, _ in one[first] + other[second] if arc.shortest],
                    number,
                    first,
                    second,
                )
    return found


def _entering(network: Network, side: _Side) -> list[tuple[Arc, int]]:
    """For a while after it enters, a train keeps out its own side by the headway and the other by being inside."""

    def headways(arc: Arc) -> list[Hold]:
        return [
            h for h in arc.holds if h.kind is Kind.FROM_START and network.resources[h.resource].capacity == 1
        ]

    arcs = [member for own in side.values() for member in own]
    usual = Counter(hold.resource for arc, _ in arcs for hold in headways(arc)).most_common(1)
    return [
        (arc, length)
        for arc, clearance in arcs
        for hold in headways(arc)
        if hold.resource == usual[0][0] and (length := min(hold.length, arc.shortest + clearance))
    ]


def _pairs(network: Network, one: _Side, other: _Side) -> list[tuple[int, int]]:
    """Each train with the opposing ones that could be there at most nearly the same time."""

    def due(side: _Side) -> dict[int, int]:
        points = {train: network.graphs[train].points for train in side}
        return {
            t: min(max(arc.start_low, points[t][arc.tail >> 1].aim) for arc, _ in own)
            for t, own in side.items()
        }

    def nearest(time: int, among: dict[int, int]) -> list[int]:
        apart = sorted((abs(other - time), train) for train, other in among.items())
        return [train for ticks, train in apart[:_NEAREST] if ticks * network.tick <= _FURTHEST]

    ours, theirs = due(one), due(other)
    pairs = {(train, near) for train, time in ours.items() for near in nearest(time, theirs)}
    pairs |= {(near, train) for train, time in theirs.items() for near in nearest(time, ours)}
    return sorted(pair for pair in pairs if pair[0] != pair[1])
