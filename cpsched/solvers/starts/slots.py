"""A timetable in which each train keeps to one of a few paths, chosen for all trains at once.

On a full line one late train makes hundreds late, and a search that moves a few trains at a time cannot undo that.
Here a train is on time, but for waiting at the start of a leg or at a closure. That leaves a flow through a small
graph for each train, and the choice of what to turn, where, and with which unit is one integer program.
"""

import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, takewhile
from operator import attrgetter
from typing import NamedTuple

from cpsched.formulation.network import Arc, Graph, Network, Path, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import timetable_of
from cpsched.formulation.terms import Kind
from cpsched.solvers.parameters import Slots
from cpsched.solvers.planned_order.courses import course_of_path
from cpsched.solvers.planned_order.repair import repaired
from cpsched.solvers.search.budget import Stop
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.inserting import first_come_first_served, has_single_track
from cpsched.solvers.starts.journeys import is_gap
from cpsched.solvers.starts.packing import Packing

State = tuple[int, int]
"""A node and its time."""


class Step(NamedTuple):
    """An arc at fixed times."""

    arc: Arc
    start: int
    end: int


def in_slots(search: Search, tuning: Slots | None = None) -> Schedule | None:
    """Each train may also keep its path in the incumbent. What breaks a capacity all the same is repaired."""
    network, tuning, known = search.network, tuning or search.parameters.slots, search.found.incumbent
    seconds = max(search.budget.seconds_left, 0 if known else tuning.seconds)
    deadline = time.monotonic() + seconds

    def unrolled(ready: Mapping[int, list[int]]) -> list[list[Step]]:
        graphs = takewhile(lambda _: time.monotonic() <= deadline, network.graphs)
        return [Unrolling(network, graph, tuning, ready).steps() for graph in graphs]

    steps = unrolled({})
    if tuning.units and sum(map(len, steps)) <= tuning.few_steps:
        search.stop.check()
        steps = unrolled(ready_times(chain.from_iterable(steps)))
    if sum(map(len, steps)) > tuning.most_steps or time.monotonic() > deadline:
        return None
    if known:
        steps = [
            list(dict.fromkeys([*own, *steps_along(path)])) for own, path in zip(steps, known, strict=True)
        ]
    # On single track a late train is given new crossings afterwards, which is far cheaper than to clear its way.
    is_single = has_single_track(network)
    packing = Packing(network, is_lenient=is_single)
    if (paths := chosen_paths(packing, dict(enumerate(steps)), search.stop, deadline)) is None:
        return None
    schedule, check_stop = tuple(paths.values()), search.stop.check
    if next(Occupancy(network, schedule).conflicts(), None) is None:
        return schedule
    if is_single:
        courses = list(map(course_of_path, network.graphs, schedule))
        return first_come_first_served(network, courses, {}, check_stop, search.parameters.turning.jams)
    return next(repaired(network, timetable_of(network, schedule), check_stop), None)


def steps_along(path: Path) -> Iterator[Step]:
    return map(Step, path.arcs, path.times, path.times[1:])


def chosen_paths(
    packing: Packing, steps: Mapping[int, Sequence[Step]], stop: Stop, deadline: float
) -> dict[int, Path] | None:
    """For each of these trains, a path over its steps. They may overfill a resource where nothing else will do."""
    graphs = packing.network.graphs
    if any(
        graphs[train].arcs and not own and graphs[train].cancel_cost is None for train, own in steps.items()
    ):
        return None
    choices = {train: _flow(packing, train, graphs[train], own) for train, own in steps.items()}
    if (chosen := packing.solve(stop, deadline)) is None:
        return None
    return {
        train: _path(graphs[train], [step for step, number in own if number in chosen])
        for train, own in choices.items()
    }


class Unrolling:
    """A train's moves at fixed times. `ready` has, by pool, the times for which a leg may wait."""

    def __init__(self, network: Network, graph: Graph, tuning: Slots, ready: Mapping[int, list[int]]) -> None:
        self._graph, self._tuning, self._ready, self._tick = graph, tuning, ready, network.tick
        self._leaving: dict[int, list[Arc]] = defaultdict(list)
        for arc in _near_the_closure(graph, tuning.places):
            self._leaving[arc.tail].append(arc)

    def steps(self) -> list[Step]:
        """Those that lie on a way from a source to an end."""
        graph, found = self._graph, []
        points, times = graph.points, defaultdict[int, set[int]](set)
        for node in graph.sources:
            times[node].update([points[node >> 1].aim, *self._waits(node, points[node >> 1].aim)])
        for node in dict.fromkeys(arc.tail for arc in graph.arcs):
            for start in sorted(times[node])[: self._tuning.most_times]:
                for step in self._steps_from(node, start):
                    found.append(step)
                    times[step.arc.head].add(step.end)
        alive, kept = set[State](), []
        for step in reversed(found):
            if points[step.arc.head >> 1].is_last or (step.arc.head, step.end) in alive:
                alive.add((step.arc.tail, step.start))
                kept.append(step)
        return kept[::-1]

    def _steps_from(self, node: int, start: int) -> Iterator[Step]:
        """A train with nothing to wait for stays in only the cheapest way: it skips no stop, and adds none."""
        points, prompt = self._graph.points, defaultdict[tuple[int, str | None], list[Step]](list)
        for arc in self._leaving[node]:
            aim = min(points[arc.head >> 1].aim, start + arc.longest, arc.end_high)
            if arc.admits(start, end := max(start + arc.shortest, arc.end_low, aim)):
                prompt[arc.head >> 1, arc.track].append(Step(arc, start, end))
                yield from (Step(arc, start, t) for t in self._waits(arc.head, end) if arc.admits(start, t))
        for (point, _), steps in prompt.items():
            least = min((step.arc.cost, step.end) for step in steps)
            yield from (
                step for step in steps if points[point].is_arrival or (step.arc.cost, step.end) == least
            )

    def _waits(self, node: int, soonest: int) -> list[int]:
        """The later times of a departure: for a unit, for a reopening, or because it is cheaper then."""
        point, tuning, tick = self._graph.points[node >> 1], self._tuning, self._tick
        if point.is_arrival or point.low == point.high:
            return []
        found, arcs = {until for until, _ in point.early}, self._leaving[node]
        if (opens := min((arc.start_low for arc in arcs if arc.start_high >= soonest), default=0)) > soonest:
            spread = tuning.spread if (opens - soonest) * tick <= tuning.longest_wait else 0
            found.update(range(opens, opens + spread // tick + 1, max(1, tuning.step // tick)))
        found.update(arc.start_low for arc in arcs)
        for pool in {hold.resource for arc in arcs for hold in arc.holds if hold.kind is Kind.SINCE_START}:
            times = self._ready.get(pool, [])
            later = times[bisect_right(times, soonest) :][: tuning.units]
            found.update(ready for ready in later if (ready - soonest) * tick <= tuning.longest_wait)
        return sorted(later for later in found if soonest < later <= point.high)


def _near_the_closure(graph: Graph, places: int | None) -> list[Arc]:
    """Without those that end a leg short, or start one short, at any but so many of the cheapest places."""
    points, gaps = (
        graph.points,
        sorted((arc for arc in graph.arcs if is_gap(graph, arc)), key=attrgetter("cost")),
    )
    ends = list(dict.fromkeys(points[arc.tail >> 1].position for arc in gaps))
    starts = list(dict.fromkeys(points[arc.head >> 1].position for arc in gaps))
    far = {
        (at, is_end) for own, is_end in ((ends, True), (starts, False)) for at in own[places or len(own) :]
    }
    dropped = {
        n for n, point in enumerate(points) if point.is_terminal and (point.position, point.is_arrival) in far
    }
    return [arc for arc in graph.arcs if arc.tail >> 1 not in dropped and arc.head >> 1 not in dropped]


def ready_times(steps: Iterable[Step]) -> dict[int, list[int]]:
    """By pool, when a unit may come into it."""
    found = defaultdict(set)
    for arc, start, end in steps:
        for hold in arc.holds:
            if hold.kind is Kind.UNTIL_END:
                found[hold.resource].add(hold.over(start, end)[1])
    return {pool: sorted(times) for pool, times in found.items()}


def _flow(packing: Packing, train: int, graph: Graph, steps: Sequence[Step]) -> list[tuple[Step, int]]:
    """Each step with its variable. Steps in a row with no choice between them share one."""
    points = graph.points
    into, out = defaultdict[State, list[Step]](list), defaultdict[State, list[Step]](list)
    for step in steps:
        out[step.arc.tail, step.start].append(step)
        into[step.arc.head, step.end].append(step)
    order = {arc: number for number, arc in enumerate(graph.arcs)}
    variables, firsts = dict[Step, int](), []
    for step in sorted(steps, key=lambda step: order[step.arc]):
        arc, start, end = step
        before, is_first = into[arc.tail, start], not into[arc.tail, start]
        is_forced = len(before) == 1 == len(out[arc.tail, start])
        variable = variables[step] = variables[before[0]] if is_forced else packing.variable()
        cost = arc.cost + arc.rate * (end - start) + points[arc.head >> 1].cost(end)
        packing.add(
            variable, train, cost + is_first * points[arc.tail >> 1].cost(start), arc.holds, start, end
        )
        firsts += [variable] * is_first
    if graph.cancel_cost is not None:
        firsts.append(packing.variable())
        packing.add(firsts[-1], train, graph.cancel_cost, graph.cancel_holds, 0, 0)
    if firsts:
        packing.equal([(variable, 1) for variable in firsts], 1)
    for state, leaving in out.items():
        if into[state] and len(into[state]) + len(leaving) > 2:
            packing.equal(
                [*((variables[s], 1) for s in into[state]), *((variables[s], -1) for s in leaving)], 0
            )
    return list(variables.items())


def _path(graph: Graph, steps: Sequence[Step]) -> Path:
    if steps:
        return graph.path(tuple(step.arc for step in steps), (steps[0].start, *(step.end for step in steps)))
    is_over = not graph.arcs and graph.sources
    return graph.path((), (graph.points[graph.sources[0] >> 1].aim,) if is_over else ())
