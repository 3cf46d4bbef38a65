"""Shrinking the windows of a graph to what its paths can use."""

from cpsched.formulation.arcs import tighten
from cpsched.formulation.network import NEVER, Arc, Point


def narrow(points: list[Point], sources: list[int], arcs: list[Arc]) -> tuple[list[int], list[Arc]]:
    """Drop the arcs that lie on no path, and shrink the windows of the rest, and of the points, in place."""
    while True:
        count = len(arcs)
        low = {node: points[node >> 1].low for node in sources}
        reached = []
        for arc in arcs:
            if arc.tail in low:
                arc.start_low = max(arc.start_low, low[arc.tail])
                if tighten(arc):
                    low[arc.head] = min(arc.end_low, low.get(arc.head, NEVER))
                    reached.append(arc)
        high = {node: points[node >> 1].high for node in low if points[node >> 1].is_last}
        arcs = []
        for arc in reversed(reached):
            if arc.head in high:
                arc.end_high = min(arc.end_high, high[arc.head])
                if tighten(arc):
                    high[arc.tail] = max(arc.start_high, high.get(arc.tail, -1))
                    arcs.append(arc)
        arcs.reverse()
        if len(arcs) == count:
            break
    for node in high:
        twin = node ^ 1 if node ^ 1 in high else node
        point = points[node >> 1]
        point.low, point.high = min(low[node], low[twin]), max(high[node], high[twin])
    return [node for node in sources if node in high], arcs
