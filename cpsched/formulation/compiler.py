"""From what the plugins said to the network that solvers read."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from cpsched.domain.clock import FOREVER
from cpsched.formulation.alternatives import SearchedRoutes
from cpsched.formulation.arcs import ArcMaker
from cpsched.formulation.branching import branch
from cpsched.formulation.builder import Formulation
from cpsched.formulation.journey import Journey
from cpsched.formulation.moves import Event
from cpsched.formulation.narrowing import narrow
from cpsched.formulation.network import (
    NEVER,
    Arc,
    Graph,
    Network,
    Path,
    Point,
)
from cpsched.formulation.open_holds import add_ties
from cpsched.formulation.resource_table import ResourceTable
from cpsched.formulation.terms import Kind
from cpsched.formulation.units import Units

StopCheck = Callable[[], object]
"""Called often during long work, so that it can end that by raising."""


def never_stop() -> None:
    pass


class Compiler:
    """Takes formulations of more and more trains, as long as they fit the units of the first."""

    def __init__(self, first: Formulation, units: Units | None = None) -> None:
        self.problem, self.declared = first._problem, first._declared
        self.units = units or Units.of(first)
        self.now = self.problem.now // self.units.tick
        self.table = ResourceTable(self.declared, self.units, self.now)
        self.maker = ArcMaker(self.units, self.table.holds)
        self.known_rates = cache(self.units.rate)
        self.compiled: dict[str, tuple[Journey, Graph]] = {}
        for resource, start, end in first._reserved:
            tick = self.units.tick
            self.table.reserved[self.table.number_of(resource)].append((start // tick, end // tick))

    def add(self, formulation: Formulation, check_stop: StopCheck = never_stop) -> Network:
        """The network of all trains so far. It shares their graphs with the one before, which is then void."""
        table, tick = self.table, self.units.tick
        for train, journey in formulation.journeys.items():
            check_stop()
            self.compiled[train] = journey, self.graph(journey)
        sunk, tied = add_ties(formulation, self.compiled, table)
        if sunk:
            _charge_whatever_happens(self.compiled[first := next(iter(self.compiled))][1], sunk)
            tied.add(first)
        for train in tied.union(formulation.journeys):
            journey, graph = self.compiled[train]
            graph.unlisted_cost, graph.floor = self.unlisted_cost(journey, graph), _floor(graph)
        return Network(
            self.problem,
            tick,
            self.units.scale,
            [self.compiled[train][1] for train in self.problem.case.trains if train in self.compiled],
            list(table.resources),
            [table.fitted(number) for number in range(len(table.resources))],
            max((mark for mark in self.declared.marks if mark < FOREVER), default=0) // tick,
            dict(table.supplies),
            {number: own for number, own in table.assumed.items() if own},
        )

    def hinges(self, hinges: tuple[tuple[int, float], ...]) -> tuple[tuple[int, int], ...]:
        if len(hinges) == 1:
            return ((hinges[0][0] // self.units.tick, self.known_rates(hinges[0][1])),)
        rates: dict[int, int] = defaultdict(int)
        for time, rate in hinges:
            rates[time // self.units.tick] += self.known_rates(rate)
        return tuple(sorted(rates.items()))

    def point(self, event: Event) -> Point:
        tick = self.units.tick
        return Point(
            event.station,
            event.kind == "arrival",
            event.position,
            None if event.planned is None else event.planned // tick,
            -(-event._low // tick),
            self.units.high(event._high),
            self.hinges(event._late) if event._late else (),
            self.hinges(event._early) if event._early else (),
            event.is_last,
            event.is_terminal,
        )

    def graph(self, journey: Journey) -> Graph:
        branch(journey)
        points = [self.point(event) for event in journey.events]
        sources = [2 * event._index for event in journey._origins]
        arcs = self.reachable_arcs(journey, points, sources)
        sources, arcs = narrow(points, sources, arcs)
        penalty = journey._alternatives.routes.get(())
        cancel_cost = None if penalty is None else self.units.amount(penalty)
        graph = Graph(journey.train, points, sources, arcs, Path((), (), 0), cancel_cost, None)
        self.split_off_history(graph)
        if journey._alternatives.curtailments and journey._past:
            self.settle_past_moves(graph)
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

    def split_off_history(self, graph: Graph) -> None:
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
                    self.table.reserved[hold.resource].append(hold.over(point.low, arc.end_low))
            cost += point.cost(point.low) + arc.cost + arc.rate * (arc.end_low - point.low)
            past.append(arc)
            times.append(point.low)
            node = arc.head
        if past:
            gone = set(past)
            graph.arcs = [arc for arc in arcs if arc not in gone]
            graph.sources, graph.history = [node], Path(tuple(past), tuple(times), cost)

    def settle_past_moves(self, graph: Graph) -> None:
        """Likewise for the past that is not history: a later leg, and the run to where the train may yet end."""
        begun: dict[tuple[str, bool, int], list[Arc]] = defaultdict(list)
        for arc in graph.arcs:
            if (point := graph.points[arc.tail >> 1]).low == point.high < self.now:
                begun[point.station, point.is_arrival, point.low].append(arc)
        for (_, is_stay, start), arcs in begun.items():
            if all(arc.end_low == arc.end_high < self.now for arc in arcs):
                for hold in arcs[0].holds:
                    if hold.kind is not Kind.IN_ORDER:
                        self.table.reserved[hold.resource].append(hold.over(start, arcs[0].end_low))
                for arc in arcs:
                    arc.holds = ()
            elif not is_stay:
                self.settle_started_holds(arcs, start)

    def settle_started_holds(self, arcs: list[Arc], start: int) -> None:
        """What a train under way holds since it set off is as fixed as the past."""
        for hold in arcs[0].holds:
            if hold.kind is Kind.FROM_START and all(hold in arc.holds for arc in arcs):
                self.table.reserved[hold.resource].append(hold.over(start, start))
                for arc in arcs:
                    index = arc.holds.index(hold)
                    arc.holds = arc.holds[:index] + arc.holds[index + 1 :]

    def unlisted_cost(self, journey: Journey, graph: Graph) -> int | None:
        alternatives, ends = journey._alternatives, [point for point in graph.points if point.is_last]
        # The first run bears what all the listed routes cost alike, which `more.cost` counts already.
        counted = self.units.amount(journey.runs[0]._route_cost) if graph.history.arcs else 0
        costs = []
        for more in alternatives.more:
            arrival = more.arrival // self.units.tick
            at_end = [
                end.cost(end.cheapest(arrival, NEVER)) for end in ends if not isinstance(more, SearchedRoutes)
            ]
            costs.append(graph.history.cost - counted + self.units.amount(more.cost) + min(at_end, default=0))
        if alternatives.unlisted_curtailed is not None:
            costs.append(self.units.amount(alternatives.unlisted_curtailed))
        return min(costs, default=None)


def _charge_whatever_happens(graph: Graph, cost: int) -> None:
    """A cost that no train can change has to be some train's."""
    graph.history = graph.history._replace(cost=graph.history.cost + cost)
    if graph.cancel_cost is not None:
        graph.cancel_cost += cost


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
        point = points[node >> 1]
        return point.cost(point.cheapest(low, high))

    costs = {node: least(node, points[node >> 1].low, points[node >> 1].high) for node in graph.sources}
    for arc in graph.arcs:
        cost = (
            costs[arc.tail] + arc.cost + arc.rate * arc.shortest + least(arc.head, arc.end_low, arc.end_high)
        )
        costs[arc.head] = min(cost, costs.get(arc.head, cost))
    options = [graph.history.cost + cost for node, cost in costs.items() if points[node >> 1].is_last]
    return min(options if graph.cancel_cost is None else [*options, graph.cancel_cost], default=0)
