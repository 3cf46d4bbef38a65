"""Timetables that cost no search."""

import math

from cpsched.domain.findings import Verdict, tidy
from cpsched.formulation.network import Network, Path, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import cost_of, fit, fit_all
from cpsched.rules.checking import charges_of
from cpsched.solvers.planned_order import planned_order
from cpsched.solvers.search import Search


def offer_starts(search: Search) -> None:
    """Give the search its first timetable, and the cost of keeping the planned order."""
    if (by_hand := planned_order(search.network)) is not None:
        search.offer(by_hand)
        search.planned_order_cost = _whole_cost(search, by_hand)
    if search.cost == math.inf and (start := waiting_it_out(search.network)) is not None:
        search.offer(start)
        if search.raw:
            search.submit(start)


def _whole_cost(search: Search, schedule: Schedule) -> float | None:
    """What a result with this schedule would cost; None if it breaks a rule that only CP-SAT is told."""
    network, rules = search.network, search.rules
    if not search.raw and not rules._hooks.implementers("cpsched_consequences"):
        return tidy(cost_of(schedule) / network.scale)
    checked = search.submit(schedule)
    if not checked.verdict.ok:
        return None
    later = charges_of("cpsched_consequences", network.problem, rules, checked.timetable)
    return Verdict((), checked.verdict.charges + later).cost


def as_announced(network: Network) -> list[Path | None]:
    """Each train as the previous answer has it, or else the plan; None where it can no longer do that."""
    problem = network.problem
    return fit_all(network, problem.case.plan if problem.previous is None else problem.previous)


def undisturbed(network: Network) -> tuple[list[Path | None], set[int]]:
    """The announced paths that could not be cheaper, and the trains that have none or whose path conflicts."""
    paths = [
        path if path and path.cost <= graph.floor else None
        for graph, path in zip(network.graphs, as_announced(network), strict=True)
    ]
    touched = {train for train, path in enumerate(paths) if path is None}
    return paths, touched | in_conflict(Occupancy(network, paths))


def in_conflict(occupancy: Occupancy) -> set[int]:
    return {train for conflict in occupancy.conflicts() for train in conflict.trains}


def waiting_it_out(network: Network) -> Schedule | None:
    """Everything still to happen, later by one amount: the least of a few that keeps the formulation."""
    problem, tick = network.problem, network.tick
    followed = problem.case.plan if problem.previous is None else problem.previous
    delays = [delay.earliest - delay.planned for own in problem.delays.values() for delay in own]
    delays += [problem.now - delay.planned for own in problem.delays.values() for delay in own]
    wait = -(-max([problem.end - problem.now, *delays]) // tick)
    hour = 3600 // tick
    for shift in dict.fromkeys((0, wait, wait + hour, network.last_mark + hour - problem.now // tick)):
        paths = []
        for graph in network.graphs:
            path = fit(graph, followed.get(graph.train.id, ()), tick, shift=max(0, shift))
            if path is None and shift:
                path = fit(graph, graph.train.calls, tick, shift=shift) or fit(graph, (), tick)
            if path is None:
                break
            paths.append(path)
        else:
            if next(Occupancy(network, paths).conflicts(), None) is None:
                return tuple(paths)
    return None
