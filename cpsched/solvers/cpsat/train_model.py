"""One train in a CP-SAT model: a time for each event, a literal for each arc, and its cost."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

from ortools.sat.python import cp_model

from cpsched.formulation.network import NEVER, Arc, Graph, Hold, Path, Point
from cpsched.formulation.terms import Kind
from cpsched.solvers.cpsat.outline import Outline, Windows
from cpsched.solvers.cpsat.variables import Expression, Literal, Time, Variables

Values = cp_model.CpSolver | cp_model.CpSolverSolutionCallback


class Use(NamedTuple):
    """A move's hold, which counts if `made` is true. `beside` are the holds that the move surely has too."""

    hold: Hold
    start: Time
    end: Time
    made: cp_model.LiteralT
    train: int
    beside: tuple[Hold, ...]

    @property
    def span(self) -> tuple[Time, Time]:
        """From when to when the resource is held."""
        kind, _, length, since = self.hold
        if kind <= Kind.IN_ORDER:
            start = self.end if kind is Kind.FROM_END else self.start
            return start, (self.start if kind is Kind.FROM_START else self.end).plus(length)
        if kind <= Kind.UNTIL_END:
            return Time.at(since), (self.start if kind is Kind.UNTIL_START else self.end).plus(length)
        return (self.start, self.end, Time.at(since))[kind - Kind.SINCE_START], Time.at(NEVER)


class TrainModel:
    def __init__(
        self,
        variables: Variables,
        number: int,
        graph: Graph,
        windows: Windows,
        hint: Path | None,
        contested: Container[int] | None = None,
    ) -> None:
        self.variables, self.number, self.graph = variables, number, graph
        self._hinted_times = (
            dict(zip((node >> 1 for node in graph.nodes(hint)), hint.times, strict=True)) if hint else {}
        )
        outline, hinted = Outline(graph, windows, contested), set(hint.arcs if hint else ())
        self._points, self._sources, self._arcs = outline.points, outline.sources, outline.arcs
        self._originals, self._prompt = outline.originals, outline.prompt
        self._cancel_holds = [h for h in graph.cancel_holds if contested is None or h.resource in contested]
        self._hinted_arcs = {arc for arc in self._arcs if not hinted.isdisjoint(self._originals[arc])}
        self.runs: Literal = bool(self._sources)
        if graph.cancel_cost is None:
            variables.require(self.runs)
        else:
            if self._sources:
                self.runs = variables.boolean(bool(self._hinted_times))
            variables.charge(graph.cancel_cost, 1)
            variables.charge(-graph.cancel_cost, self.runs)
        variables.charge(graph.history.cost, self.runs)
        self.times: dict[int, Time] = {}
        self.visited: dict[int, Literal] = {}
        self._taken: dict[Arc, Literal] = {}
        self._moves: dict[tuple[int, int], tuple[Literal, list[Arc]]] = {}
        self._choose_arcs()
        for index in self.visited:
            self._time_event(index, self._points[index])
        for (start, end), (made, arcs) in self._moves.items():
            self._time_move(self.times[start], self.times[end], made, arcs)

    def _choose_arcs(self) -> None:
        """A unit of flow from a source to an end. What lies on every path shares the train's own literal."""
        variables, arcs = self.variables, self._arcs
        ways_to = Counter(self._sources)
        for arc in arcs:
            ways_to[arc.head] += ways_to[arc.tail]
        ways_on = Counter(node for node in ways_to if self._points[node >> 1].is_last)
        for arc in reversed(arcs):
            ways_on[arc.tail] += ways_on[arc.head]
        ways = sum(ways_on[node] for node in self._sources)
        if ways == 1 and arcs:
            self._taken = dict.fromkeys(arcs, self.runs)
            self._moves = {(arc.tail >> 1, arc.head >> 1): (self.runs, [arc]) for arc in arcs}
            self.visited = dict.fromkeys((node >> 1 for node in ways_to), self.runs)
            return
        entering: dict[int, list[Arc]] = defaultdict(list)
        leaving: dict[int, list[Arc]] = defaultdict(list)
        moves: dict[tuple[int, int], list[Arc]] = defaultdict(list)

        def any_of(group: list[Arc]) -> Literal:
            if sum(ways_to[arc.tail] * ways_on[arc.head] for arc in group) == ways:
                return self.runs
            if len(group) == 1 and group[0] in self._taken:
                return self._taken[group[0]]
            literal = variables.boolean(not self._hinted_arcs.isdisjoint(group))
            if len(group) > 1:
                variables.balance([self._taken[arc] for arc in group], [literal])
            return literal

        for arc in arcs:
            before = entering[arc.tail]
            follows = len(before) == 1 and ways_on[arc.tail] == ways_on[arc.head]
            self._taken[arc] = self._taken[before[0]] if follows else any_of([arc])
            entering[arc.head].append(arc)
            leaving[arc.tail].append(arc)
            moves[arc.tail >> 1, arc.head >> 1].append(arc)
        for node, onward in leaving.items():
            if entering[node]:
                variables.balance(
                    [self._taken[arc] for arc in entering[node]], [self._taken[arc] for arc in onward]
                )
        if arcs:
            variables.balance(
                [self._taken[arc] for node in self._sources for arc in leaving[node]], [self.runs]
            )
        self._moves = {ends: (any_of(group), group) for ends, group in moves.items()}
        for index in dict.fromkeys(node >> 1 for node in ways_to):
            touching = (
                entering[2 * index] + entering[2 * index + 1] or leaving[2 * index] + leaving[2 * index + 1]
            )
            self.visited[index] = any_of(touching) if touching else self.runs

    def _time_event(self, index: int, point: Point) -> None:
        """An event that is not made is free to sit at its cheapest time, so its hinges need no literal."""
        variables, idle = self.variables, point.cheapest(point.low, point.high)
        if arc := self._prompt.get(index):
            time = self.times[arc.tail >> 1].plus(arc.shortest)
        else:
            time = variables.time(point.low, point.high, self._hinted_times.get(index, idle))
        self.times[index] = time
        if least := point.cost(idle):
            variables.charge(least, self.visited[index])
            variables.charge(-least, 1)
        for due, rate in point.late:
            variables.charge(rate, variables.excess(time.plus(-due)))
        for due, rate in point.early:
            variables.charge(rate, variables.excess(Time.at(due).minus(time)))

    def _time_move(self, start: Time, end: Time, made: Literal, arcs: list[Arc]) -> None:
        variables = self.variables
        if arc := self._prompt.get(arcs[0].head >> 1):  # Narrowing has left its tail no time that it refuses.
            variables.charge(arc.cost + arc.rate * arc.shortest, made)
            return
        lasting = end.minus(start)
        shortest, longest = min(arc.shortest for arc in arcs), max(arc.longest for arc in arcs)
        variables.within(lasting, shortest, longest, made)
        known = lasting._replace(low=max(lasting.low, shortest), high=min(lasting.high, longest))
        for arc in arcs:
            taken = self._taken[arc]
            variables.within(start, arc.start_low, arc.start_high, taken)
            variables.within(end, arc.end_low, arc.end_high, taken)
            variables.within(known, arc.shortest, arc.longest, taken)
            # `arc.cost` alone may be negative, and would let the bound fall with every arc half taken.
            variables.charge(arc.cost + arc.rate * arc.shortest, taken)
            if arc.rate:
                beyond = lasting.plus(-arc.shortest)
                hinted = max(0, beyond.hint) if arc in self._hinted_arcs else 0
                charged = variables.time(0, max(0, beyond.high), hinted)
                variables.within(charged.minus(beyond), 0, 0, taken)
                variables.charge(arc.rate, charged.value)

    def uses(self) -> Iterator[Use]:
        if self.runs is not True and self.graph.cancel_cost is not None:
            cancelled = self.runs is False or ~self.runs
            for hold in self._cancel_holds:
                yield Use(hold, Time.at(0), Time.at(0), cancelled, self.number, ())
        for (first, second), (made, arcs) in self._moves.items():
            if len(arcs) == 1 and not arcs[0].holds:
                continue
            start, end, common = self.times[first], self.times[second], list(arcs[0].holds)
            for arc in arcs[1:]:
                common = list((Counter(common) & Counter(arc.holds)).elements())
            for hold in common:
                yield Use(hold, start, end, made, self.number, tuple(common))
            for arc in arcs if len(arcs) > 1 else ():
                for hold in (Counter(arc.holds) - Counter(common)).elements():
                    yield Use(hold, start, end, self._taken[arc], self.number, arc.holds)

    def straying(self) -> Iterator[Expression | Literal]:
        """The ticks by which each event is off its planned time, and whether each track is not the usual one."""
        for index, time in self.times.items():
            aim = Time.at(self.graph.points[index].aim)
            yield self.variables.excess(time.minus(aim))
            yield self.variables.excess(aim.minus(time))
        yield from (self._taken[arc] for arc in self._arcs if not arc.usual)

    def path(self, values: Values) -> Path:
        if not values.boolean_value(self.runs):
            return self.graph.path((), ())
        taken = [
            arc for arc in self._arcs if (made := self._taken[arc]) is True or values.boolean_value(made)
        ]
        times = [values.value(self.times[(taken[0].tail if taken else self._sources[0]) >> 1].value)]
        arcs = []
        for arc in taken:
            start, head = times[-1], arc.head >> 1
            times.append(
                start + arc.shortest if head in self._prompt else values.value(self.times[head].value)
            )
            arcs.append(next(own for own in self._originals[arc] if own.admits(start, times[-1])))
        return self.graph.path(tuple(arcs), tuple(times))
