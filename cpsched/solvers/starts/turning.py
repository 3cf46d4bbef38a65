"""A first timetable in which the trains are turned on both sides of a closure, and swap their units."""

from collections.abc import Iterator

from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import Graph, Network, Point, Schedule
from cpsched.solvers.parameters import Turning
from cpsched.solvers.planned_order.courses import Course, announced_courses, course_of_path
from cpsched.solvers.planned_order.waiting import wait_in_turn
from cpsched.solvers.starts.handovers import Candidate, placed, takers
from cpsched.solvers.starts.inserting import inserted
from cpsched.solvers.starts.journeys import Curtailed, Journeys, held_back, is_gap, path_along


def turned_at_the_closure(network: Network, tuning: Turning, check_stop: StopCheck) -> Schedule | None:
    """None if no train is worth turning, or if they jam."""
    graphs, trains = network.graphs, {}
    turnable = [n for n, g in enumerate(graphs) if g.arcs and any(_turns_at(g, point) for point in g.points)]
    if not turnable or (announced := announced_courses(network, check_stop)) is None:
        return None
    for number in turnable:
        check_stop()
        if not _is_turned(announced[number]):
            trains[number] = Candidate(Journeys(network, graphs[number]), network.tick, tuning)
    for chosen, pairs in _patterns(network, list(trains.values()), tuning):
        courses = list(announced)
        for (number, train), option in zip(trains.items(), chosen, strict=True):
            graph, whole = graphs[number], train.journeys.whole
            if option:
                courses[number] = course_of_path(graph, path_along(graph, option.arcs))
            elif whole and train.is_held:
                courses[number] = course_of_path(graph, held_back(graph, whole[1]))
        numbers = list(trains)
        handovers = {
            numbers[giver]: numbers[taker]
            for giver, taker in pairs.items()
            if (given := chosen[giver]) and (needed := chosen[taker])
            if given.ends_short and needed.starts_short
        }
        courses = inserted(network, [course.keeping_stops() for course in courses], handovers, check_stop)
        if schedule := wait_in_turn(network, courses, check_stop, tuning.jams):
            return schedule
    return None


def _patterns(
    network: Network, trains: list[Candidate], tuning: Turning
) -> Iterator[tuple[list[Curtailed | None], dict[int, int]]]:
    """How each train is curtailed, if it is. Each further pattern spreads the turns over more stations."""
    if not any(train.is_held for train in trains):
        return
    if not any(train.gives for train in trains):
        pairs: dict[int, int] = {}
        patterns = iter([[train.alone() for train in trains]])
    else:
        pairs = takers(trains, tuning)
        patterns = (placed(network, trains, pairs, tuning, slack // network.tick) for slack in tuning.slack)
    last = None
    for pattern in patterns:
        if any(pattern) and pattern != last:
            yield pattern, pairs
        last = pattern


def _turns_at(graph: Graph, point: Point) -> bool:
    return point.is_terminal and point.position not in (0, len(graph.train.calls) - 1)


def _is_turned(course: Course) -> bool:
    """Then an earlier answer has found it a unit."""
    graph = course.graph
    return any(_turns_at(graph, graph.points[number]) for number in course.points) or any(
        is_gap(graph, arc) for arc in graph.history.arcs
    )
