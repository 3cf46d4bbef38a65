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
                if low[arc.tail] > arc.start_low:
                    arc.start_low = low[arc.tail]
                if tighten(arc):
                    if arc.end_low <= low.get(arc.head, NEVER):
                        low[arc.head] = arc.end_low
                    reached.append(arc)
        high = {node: points[node >> 1].high for node in low if points[node >> 1].is_last}
        arcs = []
        for arc in reversed(reached):
            if arc.head in high:
                if high[arc.head] < arc.end_high:
                    arc.end_high = high[arc.head]
                if tighten(arc):
                    if arc.start_high >= high.get(arc.tail, -1):
                        high[arc.tail] = arc.start_high
                    arcs.append(arc)
        arcs.reverse()
        if len(arcs) == count:
            break
    for node in high:
        point, twin = points[node >> 1], node ^ 1
        if twin in high:
            point.low, point.high = min(low[node], low[twin]), max(high[node], high[twin])
        else:
            point.low, point.high = low[node], high[node]
    return [node for node in sources if node in high], arcs
