"""A first timetable in which the trains are turned on both sides of a closure, and swap their units."""

from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import Network, Schedule
from cpsched.solvers.parameters import Turning
from cpsched.solvers.planned_order.courses import Course, announced_courses, course_of_path
from cpsched.solvers.starts.handovers import Candidate, Pattern, placed, takers
from cpsched.solvers.starts.inserting import first_come_first_served
from cpsched.solvers.starts.journeys import Journeys, can_turn, held_back, is_gap, path_along, turns_at


def turned_at_the_closure(network: Network, tuning: Turning, check_stop: StopCheck) -> Schedule | None:
    """None if no train is worth turning, or if they jam."""
    graphs, trains = network.graphs, {}
    if (courses := announced_courses(network, check_stop)) is None:
        return None
    for number, graph in enumerate(graphs):
        if can_turn(graph) and not _is_turned(courses[number]):
            check_stop()
            trains[number] = Candidate(Journeys(network, graph), network.tick, tuning)
    if (pattern := _pattern(network, list(trains.values()), tuning)) is None:
        return None
    for (number, train), option in zip(trains.items(), pattern.curtailed, strict=True):
        graph, whole = graphs[number], train.journeys.whole
        if option:
            courses[number] = course_of_path(graph, path_along(graph, option.arcs))
        elif whole and train.is_held:
            courses[number] = course_of_path(graph, held_back(graph, whole[1]))
    numbers = list(trains)
    handovers = {numbers[giver]: numbers[taker] for giver, taker in pattern.handovers.items()}
    return first_come_first_served(network, courses, handovers, check_stop, tuning.jams)


def _pattern(network: Network, trains: list[Candidate], tuning: Turning) -> Pattern | None:
    if not any(train.is_held for train in trains):
        return None
    if any(train.gives for train in trains):
        pattern = placed(network, trains, takers(trains, tuning), tuning)
    else:
        pattern = Pattern([train.alone() for train in trains], {})
    return pattern if any(pattern.curtailed) else None


def _is_turned(course: Course) -> bool:
    """Then an earlier answer has found it a unit."""
    graph = course.graph
    return any(turns_at(graph, graph.points[number]) for number in course.points) or any(
        is_gap(graph, arc) for arc in graph.history.arcs
    )
