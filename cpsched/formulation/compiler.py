"""From what the plugins said to the network that solvers read."""

import heapq
from collections import defaultdict

from cpsched.domain.clock import FOREVER
from cpsched.formulation.arcs import ArcMaker, tighten
from cpsched.formulation.branching import branch
from cpsched.formulation.builder import Formulation
from cpsched.formulation.journey import Journey
from cpsched.formulation.moves import Event
from cpsched.formulation.network import (
    NEVER,
    NOBODY,
    Arc,
    CompiledResource,
    Entry,
    Graph,
    Hold,
    Network,
    Path,
    Point,
)
from cpsched.formulation.terms import Claim, Kind, Lane, Resource
from cpsched.formulation.units import Units


def compile_network(formulation: Formulation) -> Network:
    return _Compiler(formulation).network()


class _Compiler:
    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        self.units = Units.of(formulation)
        self.now = formulation._problem.now // self.units.tick
        self.maker = ArcMaker(self.units, self.holds)
        self.resources: list[CompiledResource] = []
        self.numbers: dict[Resource | Lane, int] = {}
        self.standing: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.known_holds: dict[tuple[Claim, ...], tuple[Hold, ...]] = {}
        self.known_hinges: dict[tuple[tuple[int, float], ...], tuple[tuple[int, int], ...]] = {(): ()}

    def network(self) -> Network:
        graphs = [self.graph(journey) for journey in self.formulation.journeys.values()]
        tick = self.units.tick
        for resource, start, end in self.formulation._reserved:
            self.standing[self.number_of(resource)].append((start // tick, end // tick))
        standing = [self.fitted(number) for number in range(len(self.resources))]
        last_mark = max((mark for mark in self.formulation._declared.marks if mark < FOREVER), default=0)
        problem = self.formulation._problem
        return Network(problem, tick, self.units.scale, graphs, self.resources, standing, last_mark // tick)

    def number_of(self, on: Resource | Lane) -> int:
        if on not in self.numbers:
            number, rule = len(self.resources), self.formulation._declared.owners[on]
            self.numbers[on] = number
            if isinstance(on, Resource):
                self.resources.append(CompiledResource(on.name, rule, max(0, on.capacity), number, False))
            elif on.side is None:
                self.resources.append(CompiledResource(on.name, rule, 1, number, True))
            else:
                self.numbers[Lane(on.name, not on.side)] = number + 1
                self.resources += [
                    CompiledResource(on.name, rule, 1, number + 1, False),
                    CompiledResource(on.name, rule, 1, number, False),
                ]
        return self.numbers[on]

    def holds(self, claims: tuple[Claim, ...]) -> tuple[Hold, ...]:
        if claims not in self.known_holds:
            self.known_holds[claims] = tuple(
                Hold(claim.kind, self.number_of(claim.on), claim.length // self.units.tick)
                for claim in claims
            )
        return self.known_holds[claims]

    def hinges(self, hinges: tuple[tuple[int, float], ...]) -> tuple[tuple[int, int], ...]:
        if hinges not in self.known_hinges:
            rates: dict[int, int] = defaultdict(int)
            for time, rate in hinges:
                rates[time // self.units.tick] += self.units.rate(rate)
            self.known_hinges[hinges] = tuple(sorted(rates.items()))
        return self.known_hinges[hinges]

    def point(self, event: Event) -> Point:
        return Point(
            event.station,
            event.kind == "arrival",
            event.position,
            None if event.planned is None else event.planned // self.units.tick,
            self.units.low(event._low),
            self.units.high(event._high),
            self.hinges(event._late),
            self.hinges(event._early),
            event.is_last,
        )

    def graph(self, journey: Journey) -> Graph:
        branch(journey)
        points = [self.point(event) for event in journey.events]
        sources = [2 * event._index for event in journey._origins]
        arcs = self.reachable_arcs(journey, points, sources)
        sources, arcs = narrow(points, sources, arcs)
        cancel_cost = None if journey._cancel_cost is None else self.units.amount(journey._cancel_cost)
        graph = Graph(journey.train, points, sources, arcs, Path((), (), 0), cancel_cost, None)
        self.cut_history(graph)
        graph.floor = _floor(graph)
        graph.unlisted_cost = self.unlisted_cost(journey, graph)
        return graph

    def reachable_arcs(self, journey: Journey, points: list[Point], sources: list[int]) -> list[Arc]:
        """The arcs of every move. Earliest times go ahead of them, which spares most conditions a split."""
        watched = _watched(journey)
        earliest = {node >> 1: points[node >> 1].low for node in sources}
        arcs: list[Arc] = []
        for move in journey._moves:
            start, end = move.start._index, move.end._index
            if start in earliest:
                starts, ends = (earliest[start], points[start].high), (points[end].low, points[end].high)
                for arc in self.maker.arcs(move, starts, ends, watched):
                    arcs.append(arc)
                    earliest[end] = min(arc.end_low, earliest.get(end, NEVER))
        return arcs

    def cut_history(self, graph: Graph) -> None:
        """Take off the start of the graph as far as it is past, leaving its holds as fixed uses of their resources."""
        if len(graph.sources) != 1:
            return
        points, arcs, node = graph.points, graph.arcs, graph.sources[0]
        leaving: dict[int, list[Arc]] = defaultdict(list)
        for arc in arcs:
            leaving[arc.tail].append(arc)
        past: list[Arc] = []
        times: list[int] = []
        cost = 0
        while (point := points[node >> 1]).low == point.high < self.now and leaving[node]:
            arc, *others = onward = leaving[node]
            if others or not arc.end_low == arc.end_high < self.now:
                if graph.cancel_cost is None:
                    self.settle_started_holds(onward, point.low)
                break
            for hold in arc.holds:
                if hold.kind is not Kind.IN_ORDER:
                    self.standing[hold.resource].append(hold.over(point.low, arc.end_low))
            cost += point.cost(point.low) + arc.cost + arc.rate * (arc.end_low - point.low)
            past.append(arc)
            times.append(point.low)
            node = arc.head
        if past:
            gone = set(past)
            graph.arcs = [arc for arc in arcs if arc not in gone]
            graph.sources, graph.history = [node], Path(tuple(past), tuple(times), cost)

    def settle_started_holds(self, arcs: list[Arc], start: int) -> None:
        """What a train under way holds since it set off is as fixed as the past."""
        for hold in arcs[0].holds:
            if hold.kind is Kind.FROM_START and all(hold in arc.holds for arc in arcs):
                self.standing[hold.resource].append(hold.over(start, start))
                for arc in arcs:
                    index = arc.holds.index(hold)
                    arc.holds = arc.holds[:index] + arc.holds[index + 1 :]

    def fitted(self, number: int) -> list[Entry]:
        """A resource's standing entries from now on. Where they overfill it, that is nobody's fault: trim them."""
        resource = self.resources[number]
        waiting = [
            (max(start, self.now), end) for start, end in self.standing.get(number, ()) if end > self.now
        ]
        if resource.rival != number:
            return [Entry(start, end, NOBODY) for start, end in sorted(waiting)]
        heapq.heapify(waiting)
        entries: list[Entry] = []
        while waiting and resource.capacity:
            start, end = heapq.heappop(waiting)
            ends = [entry.end for entry in entries if entry.end > start]
            if start < end and len(ends) < resource.capacity:
                entries.append(Entry(start, end, NOBODY))
            elif start < end:
                heapq.heappush(waiting, (min(ends), end))
        return entries

    def unlisted_cost(self, journey: Journey, graph: Graph) -> int | None:
        ends = [point for point in graph.points if point.is_last]
        costs = [
            self.units.amount(more.cost)
            + min((end.cost(end.cheapest(more.arrival // self.units.tick, NEVER)) for end in ends), default=0)
            for more in journey._more
        ]
        # The first run bears what all the listed routes cost alike, which `more.cost` counts already.
        counted = self.units.amount(journey.runs[0]._route_cost) if graph.history.arcs else 0
        return graph.history.cost - counted + min(costs) if costs else None


def narrow(points: list[Point], sources: list[int], arcs: list[Arc]) -> tuple[list[int], list[Arc]]:
    """Drop the arcs that lie on no path, and shrink the windows of the rest, and of the points, in place."""
    while True:
        count = len(arcs)
        low = {node: points[node >> 1].low for node in sources}
        reached = []
        for arc in arcs:
            if arc.tail in low:
                arc.start_low = max(arc.start_low, low[arc.tail])
                if tighten(arc):
                    low[arc.head] = min(arc.end_low, low.get(arc.head, NEVER))
                    reached.append(arc)
        high = {node: points[node >> 1].high for node in low if points[node >> 1].is_last}
        arcs = []
        for arc in reversed(reached):
            if arc.head in high:
                arc.end_high = min(arc.end_high, high[arc.head])
                if tighten(arc):
                    high[arc.tail] = max(arc.start_high, high.get(arc.tail, -1))
                    arcs.append(arc)
        arcs.reverse()
        if len(arcs) == count:
            break
    for node in high:
        twin = node ^ 1 if node ^ 1 in high else node
        point = points[node >> 1]
        point.low, point.high = min(low[node], low[twin]), max(high[node], high[twin])
    return [node for node in sources if node in high], arcs


def _watched(journey: Journey) -> set[int]:
    """The events of the stays at which some rule asks whether the train stands."""
    asked: set[Event] = set()
    for run in journey.runs:
        for condition, _ in run._clauses:
            if condition.after_stop is not None:
                asked.add(run.start)
            if condition.before_stop is not None:
                asked.add(run.end)
    if not asked:
        return set()
    stays = [stay for stay in journey.stays if stay.start in asked or stay.end in asked]
    return {event._index for stay in stays for event in (stay.start, stay.end)}


def _floor(graph: Graph) -> int:
    """The cheapest way through if every event could have its own best time."""
    points = graph.points

    def least(node: int, low: int, high: int) -> int:
        return points[node >> 1].cost(points[node >> 1].cheapest(low, high))

    costs = {node: least(node, points[node >> 1].low, points[node >> 1].high) for node in graph.sources}
    for arc in graph.arcs:
        cost = (
            costs[arc.tail] + arc.cost + arc.rate * arc.shortest + least(arc.head, arc.end_low, arc.end_high)
        )
        costs[arc.head] = min(cost, costs.get(arc.head, cost))
    options = [graph.history.cost + cost for node, cost in costs.items() if points[node >> 1].is_last]
    return min(options if graph.cancel_cost is None else [*options, graph.cancel_cost], default=0)
