"""Timetables that cost no search."""

from cpsched.formulation.network import Network, Path, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import fit, fit_all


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
