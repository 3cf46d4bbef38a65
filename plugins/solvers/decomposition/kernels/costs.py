"""What a path costs, with and without prices, and the least that the rest of one can cost."""

import numpy as np

from .layout import (
    CANCEL_COST,
    CANCELLED,
    CAPACITY,
    COST,
    DENSE,
    DUE,
    END_ARC,
    END_COLUMN,
    END_HIGH,
    END_HINGE,
    END_HOLD,
    END_LOW,
    END_NODE,
    FIRST_ARC,
    FIRST_COLUMN,
    FIRST_HINGE,
    FIRST_HOLD,
    FIRST_NODE,
    HEAD,
    IN_ORDER,
    INF,
    IS_LAST,
    KIND,
    LOW,
    PAST_COST,
    RATE,
    READY,
    RESOURCE,
    RIVAL,
    ROW,
    SHORTEST,
    SLOPE,
    SLOTS,
    START_HIGH,
    START_LOW,
    TAIL,
    THINNING,
    TRUNCATED,
    Floats,
    Grid,
    Paths,
    Prices,
    at,
    inline,
    inner,
    strides,
)
from .open_holds import open_price, saturated
from .resources import entry_of, steps_of


@inner
def own_cost(grid: Grid, train: int, paths: Paths, row: int) -> float:
    length, arcs, times = paths.length[row], grid.arcs, paths.times
    if length == CANCELLED:
        return float(grid.trains[train, CANCEL_COST])
    total = float(grid.trains[train, PAST_COST])
    node = arcs[paths.arcs[row, 0], TAIL] if length else grid.trains[train, FIRST_NODE]
    for step in range(length + 1):
        for hinge in range(grid.nodes[node, FIRST_HINGE], grid.nodes[node, END_HINGE]):
            total += max(0.0, grid.hinges[hinge, SLOPE] * (times[row, step] - grid.hinges[hinge, DUE]))
        if step < length:
            arc = paths.arcs[row, step]
            total += arcs[arc, COST] + arcs[arc, RATE] * (times[row, step + 1] - times[row, step])
            node = arcs[arc, HEAD]
    return total


@inner
def columns_of(grid: Grid, resource: int, start: int, end: int) -> tuple[int, int]:
    """An entry counts in each column whose last tick it covers. So entries that do not overlap never share one."""
    first, stop = grid.resources[resource, FIRST_COLUMN], grid.resources[resource, END_COLUMN]
    return max(first, strides(start, grid.stride)), min(stop, strides(end, grid.stride))


@inner
def price_paid(grid: Grid, prices: Prices, paths: Paths, row: int) -> float:
    """What a path pays. With a `rho`, its own entries are taken to count in the load."""
    total = 0.0
    for step in range(steps_of(paths, row)):
        arc = paths.arcs[row, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            resource = grid.holds[hold, RESOURCE]
            if prices.priced[resource]:
                rival = grid.resources[resource, RIVAL]
                room = grid.resources[resource, CAPACITY] - (rival != resource)
                start, end = entry_of(grid.holds, hold, paths.times[row, step], paths.times[row, step + 1])
                first, stop = columns_of(grid, resource, start, end)
                if grid.holds[hold, KIND] > IN_ORDER:
                    multipliers, penalty = open_price(prices, resource, first, stop, room)
                    rho = prices.rho[grid.resources[resource, END_COLUMN] - 1] if len(prices.rho) else 0.0
                    total += multipliers + saturated(penalty, rho)
                    continue
                for column in range(first, stop):
                    total += prices.multipliers[resource, column]
                    if len(prices.rho) and prices.load[rival, column] > room:
                        crowding = prices.load[rival, column] - room
                        total += prices.rho[column] * (1 + prices.weights[resource, column]) * crowding
    return total


@inner
def _rounded_down(cost: float) -> np.float32:
    nearest = np.float32(cost)
    return nearest if np.float64(nearest) <= cost else np.nextafter(nearest, np.float32(0))


@inline
def to_go_at(grid: Grid, row: int, slot: int) -> float:
    """The least that the node of this ROW and all after it can cost, from this slot on."""
    return float(grid.to_go[at(row + (slot if slot < DENSE else DENSE + ((slot - DENSE) >> THINNING)))])


@inner
def fill_to_go(grid: Grid, train: int, exact: Floats) -> None:
    """With no maximum durations and no cost for being early, the table is a bound and rises with time.

    `exact` is scratch, with a row for each of the train's nodes and a column for each slot.
    """
    nodes, arcs, stride, origin = grid.nodes, grid.arcs, grid.stride, grid.trains[train, FIRST_NODE]
    for node in range(grid.trains[train, END_NODE] - 1, origin - 1, -1):
        here, low, slots = at(node - origin), nodes[node, LOW], nodes[node, SLOTS]
        for slot in range(slots):
            exact[here, at(slot)] = 0.0 if nodes[node, IS_LAST] else INF
        for arc in range(nodes[node, FIRST_ARC], nodes[node, END_ARC]):
            head, shortest = arcs[arc, HEAD], arcs[arc, SHORTEST]
            least_end, top = max(arcs[arc, START_LOW] + shortest, arcs[arc, END_LOW]), nodes[head, SLOTS] - 1
            soonest = max(0, strides(least_end - nodes[head, LOW] + stride - 1, stride))
            shift = strides(low + shortest - nodes[head, LOW] + stride - 1, stride)
            last = strides(min(arcs[arc, START_HIGH], arcs[arc, END_HIGH] - shortest) - low, stride)
            if not nodes[head, TRUNCATED]:
                last = min(last, top - shift) if soonest <= top else -1
            moving = max(0, arcs[arc, COST] + arcs[arc, RATE] * shortest)
            for slot in range(min(slots, last + 1) if least_end <= arcs[arc, END_HIGH] and top >= 0 else 0):
                onward = exact[at(head - origin), at(min(top, max(soonest, slot + shift)))]
                exact[here, at(slot)] = min(exact[here, at(slot)], moving + onward)
        for hinge in range(nodes[node, FIRST_HINGE], nodes[node, END_HINGE]):
            slope, due = grid.hinges[hinge, SLOPE], grid.hinges[hinge, DUE]
            for slot in range(slots if slope > 0 else 0):
                exact[here, at(slot)] += slope * max(0.0, low + slot * stride - due)
        slot, cell = 0, nodes[node, ROW]
        while slot < slots:
            grid.to_go[cell] = _rounded_down(exact[here, at(slot)])
            slot, cell = slot + (1 if slot < DENSE else 1 << THINNING), cell + 1
    grid.trains[train, READY] = 1
