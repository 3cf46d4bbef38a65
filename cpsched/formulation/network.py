"""The compiled formulation, which is all that a solver sees.

Times are in ticks, the longest step that holds every time of the problem. Costs are whole numbers: the
user's cost times `Network.scale`.
"""

from collections.abc import Hashable, Iterable
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import attrs

from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Train
from cpsched.formulation.terms import Kind

NEVER = 10**9
"""In ticks, stands for no limit. Sums and differences of it still pass `UNLIMITED`."""
UNLIMITED = 10**7
NOBODY = -1
"""In place of a train's number, for what no train can change: reservations, and the traces of the past."""
# Looking up an enum's member takes longer than all else that `Hold.over` does.
_FROM_START, _FROM_END, _IN_ORDER = Kind.FROM_START, Kind.FROM_END, Kind.IN_ORDER


class CompiledResource(NamedTuple):
    """One thing for which moves compete. An `Entry` is an interval over which a train holds it.

    An entry must find fewer than `capacity` entries of the resource `rival` at every tick. That is the resource
    itself, except for one side of a single track. In an `ordered` resource entries keep their order instead.
    """

    name: Hashable
    rule: str
    capacity: int
    rival: int
    ordered: bool
    open: bool = False
    """Whether some holds are open at one end, as on a pool or a tie."""
    is_tie: bool = False
    """Whether it stands for one event's coming after another."""
    price: int = 0
    """If not 0 the capacity is soft: each entry too many, when there are most, costs this."""
    last_resort: bool = False
    """Whether the price is meant to be paid only where no timetable keeps to the capacity."""
    stock: int = 0
    """Of a pool, the units that it has at `now`. Its capacity also counts those that may yet come."""

    @property
    def is_pool(self) -> bool:
        return self.open and not self.is_tie


class Hold(NamedTuple):
    kind: Kind
    resource: int
    length: int
    since: int = 0
    """On an ordinary hold, if not 0: from then on the train may also hold, for good, a unit that it never brings."""

    def over(self, start: int, end: int) -> tuple[int, int]:
        """The entry that a move with these times makes. That of a punctual filling is empty."""
        kind, _, length, since = self
        if kind is _FROM_START:
            return start, start + length
        if kind <= _IN_ORDER:
            return end if kind is _FROM_END else start, end + length
        if kind <= Kind.UNTIL_END:
            return since, (start if kind is Kind.UNTIL_START else end) + length
        return (start, end, since)[kind - Kind.SINCE_START], NEVER


class Supply(NamedTuple):
    """A train that fills a resource, the earliest that it can, and how to say that another waits for it."""

    train: str
    earliest: int
    why: str


class Entry(NamedTuple):
    start: int
    end: int
    train: int
    beside: tuple[Hold, ...] = ()
    """All the holds of the move that made it."""


class Assumed(NamedTuple):
    """An entry that a train makes which the network leaves out, as long as it runs as planned."""

    start: int
    end: int
    train: str


@attrs.define(eq=False)
class Point:
    """An event, with its window and the (time, rate) hinges of its cost."""

    station: str
    is_arrival: bool
    position: int | None
    planned: int | None
    low: int
    high: int
    late: tuple[tuple[int, int], ...]
    early: tuple[tuple[int, int], ...]
    is_last: bool
    is_terminal: bool

    def serves(self, call: Call, position: int | None, *, is_last: bool) -> bool:
        """Whether it can stand for an event of this call of a timetable."""
        return (
            self.station == call.station
            and self.position == position
            and self.is_last == is_last
            and self.is_terminal == (call.arrival is None or call.departure is None)
        )

    @property
    def aim(self) -> int:
        """The planned time, or the nearest to it that the window holds; off the plan, the earliest."""
        return min(max(self.low, self.planned or 0), self.high)

    def cost(self, time: int) -> int:
        total = 0
        for due, rate in self.late:
            if time > due:
                total += rate * (time - due)
        for due, rate in self.early:
            if time < due:
                total += rate * (due - time)
        return total

    def cheapest(self, low: int, high: int) -> int:
        """The earliest of the cheapest times in [low, high]."""
        if not self.early:
            return low
        if low <= (due := self.early[-1][0]) <= high and not (self.late and self.late[0][0] < due):
            return due
        corners = sorted(min(max(due, low), high) for due, _ in self.early + self.late)
        return min([low, *corners], key=self.cost)


@attrs.define(eq=False)
class Arc:
    """One way of making a move, with no condition left in it. It costs `cost + rate × duration`.

    `tail` and `head` are nodes: twice the number of a point, plus one if the train stands at that station
    and a rule cares. The arcs between two points are the ways of making one move.
    """

    tail: int
    head: int
    start_low: int
    start_high: int
    end_low: int
    end_high: int
    shortest: int
    longest: int
    cost: int
    rate: int
    holds: tuple[Hold, ...]
    track: str | None
    usual: bool = True
    """False on any track but the first that was offered."""

    def copy(self) -> "Arc":
        return Arc(*_arc_fields(self))

    def admits(self, start: int, end: int) -> bool:
        return (
            self.start_low <= start <= self.start_high
            and self.end_low <= end <= self.end_high
            and self.shortest <= end - start <= self.longest
        )


_arc_fields = attrgetter(*attrs.fields_dict(Arc))


class Path(NamedTuple):
    """A way through a graph: its arcs, the time at each node on it, and the train's whole cost."""

    arcs: tuple[Arc, ...]
    times: tuple[int, ...]
    cost: int

    @property
    def cancelled(self) -> bool:
        return not self.times


@attrs.define(eq=False)
class Graph:
    """What one train may still do. Each arc comes after every arc into its tail.

    What lies before `now` is split off as `history`, whose cost counts in every path and whose last node is
    then the only source. A train that has arrived has a source and no arc; one with no way at all, neither.
    """

    train: Train
    points: list[Point]
    sources: list[int]
    arcs: list[Arc]
    history: Path
    cancel_cost: int | None
    unlisted_cost: int | None
    """The least that a route can cost which a rule allows but did not list."""
    floor: int = 0
    """No path, and no cancellation, costs less."""
    cancel_holds: tuple[Hold, ...] = ()
    """What the train holds for ever if it is cancelled: the units that it was to bring."""

    @property
    def impossible(self) -> bool:
        return not self.sources and self.cancel_cost is None

    def path(self, arcs: tuple[Arc, ...], times: tuple[int, ...]) -> Path:
        """The path with these arcs and times, and its cost. No times is the cancellation."""
        if not times:
            assert self.cancel_cost is not None
            return Path((), (), self.cancel_cost)
        points = self.points
        cost = self.history.cost + points[(arcs[0].tail if arcs else self.sources[0]) >> 1].cost(times[0])
        for index, arc in enumerate(arcs):
            end = times[index + 1]
            cost += arc.cost + arc.rate * (end - times[index]) + points[arc.head >> 1].cost(end)
        return Path(arcs, times, cost)

    def holding(self, path: Path) -> Iterable[tuple[tuple[Hold, ...], int, int]]:
        """The holds, start and end of each of the path's moves, or of its cancellation."""
        if path.cancelled:
            return [(self.cancel_holds, 0, 0)]
        return zip([arc.holds for arc in path.arcs], path.times, path.times[1:], strict=False)

    def nodes(self, path: Path) -> list[int]:
        """The node at each of the path's times."""
        if path.arcs:
            return [path.arcs[0].tail, *(arc.head for arc in path.arcs)]
        return [] if path.cancelled else self.sources[:1]


@attrs.define(eq=False, repr=False)
class Network:
    """The graph of every train, and the resources, each with the intervals for which it is taken whatever happens."""

    problem: Problem
    tick: int
    scale: int
    graphs: list[Graph]
    resources: list[CompiledResource]
    reserved: list[list[Entry]]
    last_mark: int
    """The latest time that any rule mentions."""
    supplies: dict[int, list[Supply]]
    """By resource."""
    assumed: dict[int, list[Assumed]] = attrs.Factory(dict)
    """By pool. A schedule has to leave room for these too, but a bound may not count on them."""

    @cached_property
    def taken(self) -> list[list[Entry]]:
        """By resource, the entries that are reserved or assumed."""
        taken = list(self.reserved)
        for number, own in self.assumed.items():
            taken[number] = sorted([*taken[number], *(Entry(start, end, NOBODY) for start, end, _ in own)])
        return taken

    def relaxed(self) -> "Network":
        """With nothing assumed."""
        return attrs.evolve(self, assumed={}) if self.assumed else self

    @cached_property
    def soft_holders(self) -> dict[int, set[int]]:
        """For each resource with a soft capacity, the trains that may hold it."""
        found: dict[int, set[int]] = {
            number: set() for number, resource in enumerate(self.resources) if resource.price
        }
        for train, graph in enumerate(self.graphs if found else ()):
            for holds in (graph.cancel_holds, *(arc.holds for arc in graph.arcs)):
                for hold in holds:
                    if hold.resource in found:
                        found[hold.resource].add(train)
        return found

    @property
    def floor(self) -> int:
        """No timetable costs less, as each train costs at least what it would alone."""
        return sum(
            graph.floor if graph.unlisted_cost is None else min(graph.floor, graph.unlisted_cost)
            for graph in self.graphs
        )


Schedule = tuple[Path, ...]
"""A path for each graph of a network."""
