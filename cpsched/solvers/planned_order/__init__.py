"""What a dispatcher would do by hand: cancel, reroute and reorder nothing, and let each train wait its turn."""

from collections.abc import Callable
from functools import partial

import attrs

from cpsched.formulation.compiler import StopCheck, never_stop
from cpsched.formulation.network import Network, Schedule
from cpsched.formulation.schedule import cost_of
from cpsched.solvers.parameters import Jams
from cpsched.solvers.planned_order.courses import announced_courses, course_of_path
from cpsched.solvers.planned_order.waiting import wait_in_turn


def planned_order(network: Network, check_stop: StopCheck = never_stop) -> Schedule | None:
    """The trains in the order that was announced, by the previous answer or else the plan; None if they jam.

    An earlier answer may make trains wait for what no longer holds them up. So its order is also tried with
    the planned times, and the cheaper of the two is given.
    """
    if (courses := announced_courses(network, check_stop)) is None:
        return None
    found = [wait_in_turn(network, courses, check_stop)]
    if network.problem.previous is not None:
        found.append(wait_in_turn(network, [course.hurried() for course in courses], check_stop))
    return min(
        (schedule for schedule in found if schedule is not None), key=partial(cost_of, network), default=None
    )


class _Stopped(Exception):
    pass


def in_order_of(network: Network, schedule: Schedule, stop: Callable[[], bool] = bool) -> Schedule | None:
    """Paths that may conflict, made to keep the formulation: each waits for those that it has before it.

    None if they jam, or once `stop` says so.
    """

    def check_stop() -> None:
        if stop():
            raise _Stopped

    courses = [course_of_path(graph, path) for graph, path in zip(network.graphs, schedule, strict=True)]
    jams = Jams(station_visits=0)
    # Trains that wait for each other's units form rings often, and each visit to a pool is slow.
    if any(resource.is_pool for resource in network.resources):
        jams = attrs.evolve(jams, most_visits=jams.firm_visits, mean_visits=0.5, tries=1)
    try:
        return wait_in_turn(network, courses, check_stop, jams)
    except _Stopped:
        return None
