"""A timetable that new facts have broken, made to keep the formulation again with few changes."""

from collections.abc import Iterator

import attrs

from cpsched.domain.trains import Timetable
from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import Network, Schedule
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.planned_order.courses import Course, announced_courses, course_of_path
from cpsched.solvers.planned_order.waiting import wait_in_turn

_JAMS = Parameters().scope.repair_jams


def repaired(
    network: Network, start: Timetable, check_stop: StopCheck, *, hurry: bool = True
) -> Iterator[Schedule]:
    """Ways of keeping the order of `start`, the one that is likely to be best first."""
    if (courses := announced_courses(network, check_stop, start)) is None:
        return
    ways = [courses, [course.hurried() for course in courses]] if hurry else [courses]
    if (yielding := _losing_their_turn(network, courses)) is not None:
        ways.insert(0, yielding)
    for way in ways:
        if (schedule := wait_in_turn(network, way, check_stop, _JAMS)) is not None:
            yield schedule


def _losing_their_turn(network: Network, courses: list[Course]) -> list[Course] | None:
    """A train that is held, or late, takes its turn when it can go, so that those behind need not wait for it."""
    problem = network.problem
    named = {*problem.delays, *problem._decided_trains}
    own = [course for course in courses if course.graph.train.id in named and course.points]
    # With a price a resource makes nobody wait, so only the ties between these trains are left.
    resources = [
        resource if resource.is_tie else resource._replace(price=1, last_resort=False)
        for resource in network.resources
    ]
    alone = attrs.evolve(network, graphs=[course.graph for course in own], resources=resources)
    later = {
        course: course_of_path(course.graph, path)
        for course, path in zip(own, wait_in_turn(alone, own) or (), strict=False)
        if list(path.times) != course.times
    }
    return [later.get(course, course) for course in courses] if later else None
