"""A train's shortest path: a dynamic programme over (node, time), cut to what can stay within a budget."""

from .costs import fill_to_go, own_cost, to_go_at
from .escape import escaping
from .holds import add_prices, keep_clear, keep_level, keep_order
from .layout import (
    ALWAYS,
    ANY_COST,
    AT_END,
    AT_START,
    CANCEL_ARC,
    CANCEL_COST,
    CANCELLED,
    CAPACITY,
    COST,
    DUE,
    END_ARC,
    END_HIGH,
    END_HINGE,
    END_HOLD,
    END_LOW,
    END_NODE,
    FIRST_ARC,
    FIRST_HINGE,
    FIRST_HOLD,
    FIRST_NODE,
    FOUND,
    FROM_END,
    FROM_START,
    HEAD,
    IN_ORDER,
    INF,
    IS_LAST,
    IS_SOURCE,
    KIND,
    LATEST,
    LONGEST,
    LOW,
    MAY_WITHHOLD,
    OPEN,
    PAST_COST,
    PLANNED,
    PRICE,
    QUEUE,
    RATE,
    READY,
    RESOURCE,
    ROW,
    SHORTEST,
    SINCE_END,
    SLOPE,
    SLOTS,
    SOONEST,
    START_HIGH,
    START_LOW,
    TAIL,
    TRUNCATED,
    UNTIL_END,
    UNUSUAL,
    Grid,
    Prices,
    Scratch,
    Side,
    Solution,
    at,
    inline,
    inner,
    strides,
)
from .withholding import apply_open_hold, price_withholding, withheld_on

NUDGE = 1e-7
"""What each tick off the plan, or an unusual track, weighs where all else is equal."""


@inner
def shortest_path(
    grid: Grid,
    prices: Prices,
    share: float,
    solution: Solution,
    avoid: bool,
    scratch: Scratch,
    train: int,
    budget: float,
) -> float:
    """The least of cost + share × price, or INF if that passes the budget. The path is left in `found`.

    With `avoid` it conflicts with nothing in the solution. Without, `escape` is left at the least that a path
    can cost which leaves the windows.
    """
    if not grid.trains[train, READY]:
        fill_to_go(grid, train, scratch.labels)
    nodes, arcs, holds, stride = grid.nodes, grid.arcs, grid.holds, grid.stride
    labels, came_by, reach = scratch.labels, scratch.came_by, scratch.reach
    values, ends, owed = scratch.values, scratch.ends, scratch.owed
    origin, past = grid.trains[train, FIRST_NODE], float(grid.trains[train, PAST_COST])
    best, best_node, best_slot, escape = INF, FOUND - 1, FOUND, INF
    nudge = NUDGE / stride if avoid else 0.0
    soft = len(prices.rho) > 0
    if 0 <= grid.trains[train, CANCEL_COST] <= budget:
        arc, values[AT_START, 0] = grid.trains[train, CANCEL_ARC], grid.trains[train, CANCEL_COST]
        for hold in range(arcs[arc, FIRST_HOLD], arcs[arc, END_HOLD]):
            apply_open_hold(
                grid, prices, share, solution, avoid, scratch, hold, (AT_START, FOUND, FOUND, FOUND)
            )
        if values[AT_START, 0] <= budget:
            best = budget = values[AT_START, 0] + 1000 * nudge
    for here in range(grid.trains[train, END_NODE] - origin):
        reach[here, 0], reach[here, 1], owed[here] = 0, -1, 0.0
    if grid.trains[train, MAY_WITHHOLD]:
        price_withholding(grid, prices, share, solution, avoid, scratch, train)

    for here in range(grid.trains[train, END_NODE] - origin):
        node = origin + here
        left = budget - owed[here]
        low, row = nodes[node, LOW], nodes[node, ROW]
        if nodes[node, IS_SOURCE]:
            for slot in range(nodes[node, SLOTS]):
                if past + to_go_at(grid, row, slot) > left:
                    break
                labels[at(here), at(slot)], came_by[at(here), at(slot)], reach[here, 1] = past, -1, slot
            if nodes[node, TRUNCATED]:
                escape = min(escape, past + owed[here] + to_go_at(grid, row, nodes[node, SLOTS] - 1))

        # Drop the labels that cannot stay within the budget, and add the event's own cost to the rest.
        first, last = reach[here, 1] + 1, -1
        for slot in range(reach[here, 0], reach[here, 1] + 1):
            if labels[at(here), at(slot)] + to_go_at(grid, row, slot) > left:
                labels[at(here), at(slot)] = INF
            else:
                first, last = min(first, slot), slot
        if last < 0:
            continue
        for hinge in range(nodes[node, FIRST_HINGE], nodes[node, END_HINGE]):
            slope, due = grid.hinges[hinge, SLOPE], grid.hinges[hinge, DUE]
            for slot in range(first, last + 1):
                labels[at(here), at(slot)] += max(0.0, slope * (low + slot * stride - due))
        if avoid:
            for slot in range(first, last + 1):
                labels[at(here), at(slot)] += nudge * abs(low + slot * stride - nodes[node, PLANNED])
        if nodes[node, IS_LAST]:
            for slot in range(first, last + 1):
                if labels[at(here), at(slot)] < best and labels[at(here), at(slot)] <= budget:
                    best, best_node, best_slot = labels[at(here), at(slot)], here, slot

        for arc in range(nodes[node, FIRST_ARC], nodes[node, END_ARC]):
            head = arcs[arc, HEAD]
            there, head_low, head_row = head - origin, nodes[head, LOW], nodes[head, ROW]
            start_first = max(first, strides(arcs[arc, START_LOW] - low + stride - 1, stride))
            start_last = min(last, strides(arcs[arc, START_HIGH] - low, stride))
            least = INF
            for slot in range(start_first, start_last + 1):
                least = min(least, labels[at(here), at(slot)])
            if least >= INF:
                continue
            rate = arcs[arc, RATE]
            withheld = withheld_on(grid, scratch, arc) if grid.trains[train, MAY_WITHHOLD] else 0.0
            least += max(0, arcs[arc, COST] + rate * arcs[arc, SHORTEST]) + withheld + owed[there]
            soonest = strides(low + arcs[arc, SHORTEST] - head_low + stride - 1, stride)
            latest = strides(low + arcs[arc, LONGEST] - head_low, stride)
            end_first = max(
                0, start_first + soonest, strides(arcs[arc, END_LOW] - head_low + stride - 1, stride)
            )
            end_limit = min(start_last + latest, strides(arcs[arc, END_HIGH] - head_low, stride))
            if end_limit >= nodes[head, SLOTS]:
                end_limit = nodes[head, SLOTS] - 1
                if (
                    nodes[head, TRUNCATED]
                    and not avoid
                    and least + to_go_at(grid, head_row, end_limit) < min(escape, budget)
                ):
                    leaving = escaping(
                        grid, prices, scratch, arc, here, (AT_START, low, start_first, start_last)
                    )
                    escape = min(
                        escape, leaving + withheld + owed[there] + to_go_at(grid, head_row, end_limit)
                    )
            end_last = end_first - 1
            while end_last < end_limit:
                middle = (end_last + end_limit + 1) >> 1
                if least + to_go_at(grid, head_row, middle) <= budget:
                    end_last = middle
                else:
                    end_limit = middle - 1
            start_last = min(start_last, end_last - soonest)
            if end_last < end_first or start_last < start_first:
                continue

            # The arc costs one amount by its start plus one by its end, over a range of ends for each start.
            fixed = arcs[arc, COST] + withheld + nudge * arcs[arc, UNUSUAL]
            for slot in range(start_first, start_last + 1):
                values[AT_START, at(slot)] = labels[at(here), at(slot)] + fixed - rate * (low + slot * stride)
                ends[SOONEST, at(slot)], ends[LATEST, at(slot)] = slot + soonest, slot + latest
            for slot in range(end_first, end_last + 1):
                values[AT_END, at(slot)] = rate * (head_low + slot * stride)

            starting, ending = (
                (AT_START, low, start_first, start_last),
                (AT_END, head_low, end_first, end_last),
            )
            for hold in range(arcs[arc, FIRST_HOLD], arcs[arc, END_HOLD]):
                kind, resource = holds[hold, KIND], holds[hold, RESOURCE]
                if kind > IN_ORDER:
                    side = ending if kind == UNTIL_END or kind == SINCE_END else starting  # noqa: SIM109
                    if kind != ALWAYS:
                        apply_open_hold(grid, prices, share, solution, avoid, scratch, hold, side)
                    continue
                opens = ending if kind == FROM_END else starting
                closes = starting if kind == FROM_START else ending
                if prices.priced[resource] and share > 0:
                    add_prices(grid, prices, share, scratch, hold, opens, closes)
                if grid.resources[resource, CAPACITY] == grid.resources[resource, PRICE] == 0:
                    end_last = -1
                elif avoid and kind == IN_ORDER:
                    keep_order(grid, solution, scratch, resource, opens, closes)
                elif avoid and not soft and grid.resources[resource, OPEN]:
                    keep_level(grid, solution, scratch, hold, opens, closes)
                elif avoid and not soft:
                    keep_clear(grid, solution, scratch, hold, opens, closes)

            if end_last >= end_first:
                _cross(scratch, arc, there, starting, ending)

    scratch.escape[0] = escape
    if best < INF:
        _trace(grid, scratch, train, best_node, best_slot)
    return best


@inline
def _cross(scratch: Scratch, arc: int, there: int, starting: Side, ending: Side) -> None:
    """Label the arc's head. The range of ends rises with the start, so a queue keeps the cheapest start."""
    labels, reach, values, ends = scratch.labels, scratch.reach, scratch.values, scratch.ends
    (_, _, waiting, start_last), (_, _, first, last) = starting, ending
    if reach[there, 1] < 0:
        reach[there, 0], reach[there, 1] = first, first - 1
    for slot in range(first, reach[there, 0]):
        labels[at(there), at(slot)] = INF
    for slot in range(reach[there, 1] + 1, last + 1):
        labels[at(there), at(slot)] = INF
    reach[there, 0], reach[there, 1] = min(reach[there, 0], first), max(reach[there, 1], last)
    front = back = 0
    for slot in range(first, last + 1):
        while waiting <= start_last and ends[SOONEST, at(waiting)] <= slot:
            value = values[AT_START, at(waiting)]
            if value < ANY_COST:
                while back > front and values[AT_START, at(ends[QUEUE, at(back - 1)])] > value:
                    back -= 1
                ends[QUEUE, at(back)] = waiting
                back += 1
            waiting += 1
        while front < back and ends[LATEST, at(ends[QUEUE, at(front)])] < slot:
            front += 1
        if front < back:
            start = ends[QUEUE, at(front)]
            value = values[AT_START, at(start)] + values[AT_END, at(slot)]
            if value < labels[at(there), at(slot)]:
                labels[at(there), at(slot)] = value
                scratch.came_by[at(there), at(slot)], scratch.came_from[at(there), at(slot)] = arc, start


@inner
def _trace(grid: Grid, scratch: Scratch, train: int, here: int, slot: int) -> None:
    """Follow the labels back from an end. No end is the cancellation."""
    found, origin, steps = scratch.found, grid.trains[train, FIRST_NODE], CANCELLED
    found.arcs[0, 0] = grid.trains[train, CANCEL_ARC]
    while here >= 0:
        steps += 1
        arc = scratch.came_by[here, slot]
        found.arcs[0, steps], found.times[0, steps] = arc, grid.nodes[origin + here, LOW] + slot * grid.stride
        here, slot = grid.arcs[arc, TAIL] - origin if arc >= 0 else -1, scratch.came_from[here, slot]
    for step in range((steps + 1) // 2):
        found.times[0, step], found.times[0, steps - step] = (
            found.times[0, steps - step],
            found.times[0, step],
        )
    for step in range(steps // 2):
        opposite = steps - 1 - step
        found.arcs[0, step], found.arcs[0, opposite] = found.arcs[0, opposite], found.arcs[0, step]
    found.length[0] = steps
    found.cost[0] = own_cost(grid, train, found, FOUND)
