"""The ways through a network that a time–distance diagram can show, and how long each segment is drawn."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from cpsched.domain.case import Case
from cpsched.domain.network import Link, Segment
from cpsched.domain.passages import passages
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Route, Timetable
from cpsched.report.page.disrupted_line import disrupted_line
from cpsched.report.wording import listed, station_names

_MOST_ROUTES = 8


class Corridor(NamedTuple):
    group: str
    name: str
    stations: Route


def running_times(case: Case) -> list[float]:
    """For each segment, the median planned running time; a listed or a typical one where no train runs."""
    runs = passages(case.plan)
    listed_times = {frozenset((r.start, r.end)): r.minimum for r in case.runtimes}
    times = []
    for segment in case.segments:
        link = segment.start, segment.end
        taken = [run.arrival - run.departure for way in (link, link[::-1]) for run in runs.get(way, ())]
        times.append(median(taken) if taken else listed_times.get(frozenset(link), 0))
    typical = median([time for time in times if time] or [60])
    return [time or typical for time in times]


def corridors(problem: Problem, timetable: Timetable) -> list[Corridor]:
    """Every line, and the routes of the trains that are changed. The line of the disruption comes first."""
    case = problem.case
    found = list(case.derived(_lines))
    changed = {
        train.id: train.whole_route(calls) or train.route
        for train in case.trains.values()
        for calls in [timetable.get(train.id, ())]
        if [c.departure for c in calls] != [c.departure for c in train.calls]
    }
    users = defaultdict(list)
    for train, route in changed.items():
        if all(link in case.links for link in pairwise(route)) and len(route) > 1:
            users[min(route, route[::-1])].append(train)
    covered = [_segments(corridor.stations) for corridor in found]
    routes = [route for route in users if not any(map(_segments(route).issubset, covered))]
    for route in sorted(routes, key=lambda route: -len(users[route]))[:_MOST_ROUTES]:
        name = f"{_ends(case, route)}, as {listed(users[route], 2)}"
        found.append(Corridor("Routes of changed trains", name, route))
    traffic = Counter(segment for route in changed.values() for segment in _segments(route))
    closed = {frozenset(link) for link in problem.closures}
    closed |= {frozenset(link) for line in problem.single_lines for link in line.closed}

    def interest(corridor: Corridor) -> tuple[bool, int, int]:
        segments = _segments(corridor.stations)
        # A dispatcher knows the lines, so a train's route must show far more to come before one.
        shown = sum(traffic[segment] for segment in segments) * (3 if corridor.group == "Lines" else 1)
        return bool(segments & closed), shown, len(segments)

    found.sort(key=interest, reverse=True)
    if not (disrupted := disrupted_line(problem)):
        return found
    whole = (c for c in found if c.group == "Lines" and _segments(disrupted) <= _segments(c.stations))
    first = next(whole, Corridor("Line of the disruption", _ends(case, disrupted), disrupted))
    return [first, *(c for c in found if _segments(c.stations) != _segments(first.stations))]


def _lines(case: Case) -> list[Corridor]:
    lines = defaultdict(list)
    for segment in case.segments:
        lines[segment.line].append(segment)
    return [
        Corridor("Lines", f"{line}: " * bool(line) + _ends(case, route), route)
        for line, segments in lines.items()
        for route in _chains(segments)
    ]


def _segments(route: Route) -> set[frozenset[str]]:
    return {frozenset(link) for link in pairwise(route)}


def _ends(case: Case, route: Route) -> str:
    return f"{station_names(case)[route[0]]} – {station_names(case)[route[-1]]}"


def _chains(segments: Sequence[Segment]) -> Iterator[Route]:
    """Long paths that between them hold each segment once, running "down" as far as they can."""
    import networkx as nx

    down: set[Link] = {(segment.start, segment.end) for segment in segments}
    graph = nx.Graph([(segment.start, segment.end) for segment in segments])

    def farthest(station: str) -> list[str]:
        before = dict(nx.bfs_predecessors(graph, station))
        depths = {station: 0}
        for reached, previous in before.items():
            depths[reached] = depths[previous] + 1
        path = [max(depths, key=depths.__getitem__)]
        while path[-1] != station:
            path.append(before[path[-1]])
        return path[::-1]

    for segment in segments:
        while graph.has_edge(segment.start, segment.end):
            path = farthest(farthest(segment.start)[-1])
            graph.remove_edges_from(pairwise(path))
            # A shortest path goes only half way round a ring.
            while graph.degree(path[-1]) == 1:
                path.append(next(iter(graph[path[-1]])))
                graph.remove_edge(*path[-2:])
            is_down = 2 * sum(link in down for link in pairwise(path)) >= len(path) - 1
            yield tuple(path if is_down else reversed(path))
