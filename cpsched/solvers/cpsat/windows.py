"""The times that a CP-SAT model leaves open to a train."""

import math
from collections.abc import Collection, Sequence

from cpsched.formulation.network import UNLIMITED, Graph, Network, Path
from cpsched.solvers.cpsat.outline import Windows

_RAW_MARGIN = 24 * 3600


def open_windows(
    network: Network, trains: Collection[int], hint: Sequence[Path | None] | None, raw: bool
) -> dict[int, Windows]:
    """Windows that lose no best timetable of these trains alone.

    After the last time that a rule mentions, no cost falls with time and nothing closes. So some best
    timetable leaves no moment idle from there on, and ends before all moves could be made one by one.
    Raw constraints are unseen here, and get a day more.
    """
    horizon = (
        max(
            [
                network.last_mark,
                *(entry.end for entries in network.reserved for entry in entries if entry.end < UNLIMITED),
            ]
        )
        + 1
    )
    graphs = [network.graphs[train] for train in trains]
    horizon = max([horizon, *(point.low for graph in graphs for point in graph.points)])
    horizon += sum(map(_longest_way, graphs)) + raw * _RAW_MARGIN // network.tick
    for train in trains if hint else ():
        if hint and (path := hint[train]):
            horizon = max([horizon, *path.times])
    return {train: dict.fromkeys(range(len(network.graphs[train].points)), (0, horizon)) for train in trains}


def listed_ceiling(network: Network) -> float:
    """A model holds only the routes that were listed. No timetable that takes another costs less than this."""
    extra = [g.unlisted_cost - g.floor for g in network.graphs if g.unlisted_cost is not None]
    return network.floor + max(0, min(extra, default=math.inf))


def windows_around(graph: Graph, path: Path, earlier: int, later: int, *, reroute: bool = False) -> Windows:
    """Each event of the path within so many ticks of where it is.

    Events off the path open only to `reroute`, or to reinstate a cancelled train: as far behind their
    earliest time as the path's worst event is, and `later` more.
    """
    on_path = {node >> 1: time for node, time in zip(graph.nodes(path), path.times, strict=True)}
    windows = {index: (time - earlier, time + later) for index, time in on_path.items()}
    if reroute or path.cancelled:
        behind = max((time - graph.points[index].low for index, time in on_path.items()), default=2 * later)
        for index, point in enumerate(graph.points):
            latest = max(point.low, point.planned or 0) + behind + later
            windows[index] = (0, max(latest, windows.get(index, (0, 0))[1]))
    return windows


def _longest_way(graph: Graph) -> int:
    ticks = dict.fromkeys(graph.sources, 0)
    for arc in graph.arcs:
        step = max(0, arc.shortest) + 1 + max((hold.length for hold in arc.holds), default=0)
        ticks[arc.head] = max(ticks[arc.tail] + step, ticks.get(arc.head, 0))
    return max(ticks.values(), default=0)
