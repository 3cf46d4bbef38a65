"""A train's shortest path: a dynamic programme over (node, time), cut to what can stay within a budget."""

from .books import first_from
from .costs import fill_to_go, own_cost
from .layout import (
    ANY_COST,
    BOOK,
    CANCEL_COST,
    CANCELLED,
    CAPACITY,
    COST,
    CUT,
    DUE,
    END,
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
    LENGTH,
    LONGEST,
    LOW,
    OFFSET,
    PAST_COST,
    PLANNED,
    RATE,
    READY,
    RIVAL,
    ROW,
    SHORTEST,
    SLOPE,
    SLOTS,
    START,
    START_HIGH,
    START_LOW,
    TAIL,
    THROUGHOUT,
    UNUSUAL,
    Board,
    Grid,
    Prices,
    Scratch,
    inner,
)

NUDGE = 1e-7
"""What each tick off the plan, or an unusual track, weighs where all else is equal."""

# Rows of Scratch.values and Scratch.ends, a column a slot.
_AT_START, _AT_END = range(2)
_SOONEST, _LATEST, _QUEUE, _PRESENT = range(4)


@inner
def shortest_path(
    grid: Grid,
    prices: Prices,
    share: float,
    board: Board,
    avoid: bool,
    scratch: Scratch,
    train: int,
    budget: float,
) -> float:
    """The least of cost + share × price, or INF if that passes the budget. The path is left in `found`.

    With `avoid` it conflicts with nothing on the board. Without, `escape` is left at the least that a path
    can cost which leaves the windows.
    """
    if not grid.trains[train, READY]:
        fill_to_go(grid, train)
    nodes, arcs, holds, to_go, stride = grid.nodes, grid.arcs, grid.holds, grid.to_go, grid.stride
    labels, came_by, came_from, reach = scratch.labels, scratch.came_by, scratch.came_from, scratch.reach
    values, ends, sums, entries = scratch.values, scratch.ends, prices.sums, board.entries
    origin, past = grid.trains[train, FIRST_NODE], float(grid.trains[train, PAST_COST])
    best, best_node, best_slot, escape = INF, FOUND - 1, FOUND, INF
    nudge = NUDGE / stride if avoid else 0.0
    if 0 <= grid.trains[train, CANCEL_COST] <= budget:
        best = float(grid.trains[train, CANCEL_COST]) + 1000 * nudge
        budget = best
    for here in range(grid.trains[train, END_NODE] - origin):
        reach[here, 0], reach[here, 1] = 0, -1

    for here in range(grid.trains[train, END_NODE] - origin):
        node = origin + here
        low, row = nodes[node, LOW], nodes[node, ROW]
        if nodes[node, IS_SOURCE]:
            for slot in range(nodes[node, SLOTS]):
                if past + to_go[row + slot] > budget:
                    break
                labels[here, slot], came_by[here, slot], reach[here, 1] = past, -1, slot
            if nodes[node, CUT]:
                escape = min(escape, past + to_go[row + nodes[node, SLOTS] - 1])

        # Drop the labels that cannot stay within the budget, and add the event's own cost to the rest.
        first, last = reach[here, 1] + 1, -1
        for slot in range(reach[here, 0], reach[here, 1] + 1):
            if labels[here, slot] + to_go[row + slot] > budget:
                labels[here, slot] = INF
            else:
                first, last = min(first, slot), slot
        if last < 0:
            continue
        for hinge in range(nodes[node, FIRST_HINGE], nodes[node, END_HINGE]):
            slope, due = grid.hinges[hinge, SLOPE], grid.hinges[hinge, DUE]
            for slot in range(first, last + 1):
                labels[here, slot] += max(0.0, slope * (low + slot * stride - due))
        if avoid:
            for slot in range(first, last + 1):
                labels[here, slot] += nudge * abs(low + slot * stride - nodes[node, PLANNED])
        if nodes[node, IS_LAST]:
            for slot in range(first, last + 1):
                if labels[here, slot] < best and labels[here, slot] <= budget:
                    best, best_node, best_slot = labels[here, slot], here, slot

        for arc in range(nodes[node, FIRST_ARC], nodes[node, END_ARC]):
            head = arcs[arc, HEAD]
            there, head_low, head_row = head - origin, nodes[head, LOW], nodes[head, ROW]
            start_first = max(first, (arcs[arc, START_LOW] - low + stride - 1) // stride)
            start_last = min(last, (arcs[arc, START_HIGH] - low) // stride)
            least = INF
            for slot in range(start_first, start_last + 1):
                least = min(least, labels[here, slot])
            if least >= INF:
                continue
            rate = arcs[arc, RATE]
            least += max(0, arcs[arc, COST] + rate * arcs[arc, SHORTEST])
            soonest = (low + arcs[arc, SHORTEST] - head_low + stride - 1) // stride
            latest = (low + arcs[arc, LONGEST] - head_low) // stride
            end_first = max(0, start_first + soonest, (arcs[arc, END_LOW] - head_low + stride - 1) // stride)
            end_limit = min(start_last + latest, (arcs[arc, END_HIGH] - head_low) // stride)
            if end_limit >= nodes[head, SLOTS]:
                end_limit = nodes[head, SLOTS] - 1
                if nodes[head, CUT]:
                    escape = min(escape, least + to_go[head_row + end_limit])
            end_last = end_first - 1
            while end_last < end_limit:
                middle = (end_last + end_limit + 1) >> 1
                if least + to_go[head_row + middle] <= budget:
                    end_last = middle
                else:
                    end_limit = middle - 1
            start_last = min(start_last, end_last - soonest)
            if end_last < end_first or start_last < start_first:
                continue

            # The arc costs one amount by its start plus one by its end, over a range of ends for each start.
            fixed = arcs[arc, COST] + nudge * arcs[arc, UNUSUAL]
            for slot in range(start_first, start_last + 1):
                values[_AT_START, slot] = labels[here, slot] + fixed - rate * (low + slot * stride)
                ends[_SOONEST, slot], ends[_LATEST, slot] = slot + soonest, slot + latest
            for slot in range(end_first, end_last + 1):
                values[_AT_END, slot] = rate * (head_low + slot * stride)

            for hold in range(arcs[arc, FIRST_HOLD], arcs[arc, END_HOLD]):
                kind, book, length = holds[hold, KIND], holds[hold, BOOK], holds[hold, LENGTH]
                # The entry opens at one end of the move and closes at one: which, and over what slots.
                opens, opens_low, opens_first, opens_last = _AT_START, low, start_first, start_last
                closes, closes_low, closes_first, closes_last = _AT_END, head_low, end_first, end_last
                if kind == FROM_END:
                    opens, opens_low, opens_first, opens_last = closes, closes_low, closes_first, closes_last
                elif kind == FROM_START:
                    closes, closes_low, closes_first, closes_last = opens, opens_low, opens_first, opens_last
                priced = prices.row[book]
                if priced >= 0 and share > 0:
                    column = opens_low // stride
                    for slot in range(opens_first, opens_last + 1):
                        values[opens, slot] -= share * sums[priced, column + slot]
                    column = (closes_low + length) // stride
                    for slot in range(closes_first, closes_last + 1):
                        values[closes, slot] += share * sums[priced, column + slot]
                capacity, rival = grid.books[book, CAPACITY], grid.books[book, RIVAL]
                if capacity == 0:
                    end_last = -1
                if not avoid:
                    continue

                offset = grid.books[rival, OFFSET]
                stop, since = offset + board.count[rival], opens_low + opens_first * stride
                if kind == IN_ORDER:
                    at = first_from(entries, offset, stop, since)
                    for slot in range(start_first, start_last + 1):
                        time = low + slot * stride
                        while at < stop and entries[at, START] < time:
                            at += 1
                        behind = at
                        while behind < stop and entries[behind, START] == time:
                            behind += 1
                        if at > offset:
                            after = entries[at - 1, END] - head_low
                            after = after if stride == 1 else (after + stride - 1) // stride
                            ends[_SOONEST, slot] = max(ends[_SOONEST, slot], after)
                        if behind < stop:
                            before = entries[behind, END] - head_low
                            ends[_LATEST, slot] = min(
                                ends[_LATEST, slot], before if stride == 1 else before // stride
                            )
                    continue
                until, present, done = closes_low + closes_last * stride + length, 0, opens_first
                for at in range(first_from(entries, offset, stop, since - board.longest[rival]), stop):
                    full_from, full_until = entries[at, START], entries[at, END]
                    if full_from >= until:
                        break
                    if full_until <= since:
                        continue
                    if capacity > 1:
                        kept, own_end = 0, full_until
                        for other in range(present):
                            if ends[_PRESENT, other] > full_from:
                                ends[_PRESENT, kept] = ends[_PRESENT, other]
                                full_until = min(full_until, ends[_PRESENT, other])
                                kept += 1
                        ends[_PRESENT, kept], present = own_end, kept + 1
                        if present < capacity:
                            continue
                    last_hit, limit = full_until - 1 - opens_low, full_from - length - closes_low
                    if stride > 1:
                        last_hit, limit = last_hit // stride, limit // stride
                    last_hit = min(opens_last, last_hit)
                    if kind == THROUGHOUT:
                        for slot in range(done, last_hit + 1):
                            ends[_LATEST, slot] = min(ends[_LATEST, slot], limit)
                        done = max(done, last_hit + 1)
                    else:
                        for slot in range(max(opens_first, limit + 1), last_hit + 1):
                            values[opens, slot] = INF

            # Both ends of the range rise with the start, so a queue keeps the cheapest start for each end.
            if end_last < end_first:
                continue
            if reach[there, 1] < 0:
                reach[there, 0], reach[there, 1] = end_first, end_first - 1
            for slot in range(end_first, reach[there, 0]):
                labels[there, slot] = INF
            for slot in range(reach[there, 1] + 1, end_last + 1):
                labels[there, slot] = INF
            reach[there, 0], reach[there, 1] = min(reach[there, 0], end_first), max(reach[there, 1], end_last)
            front, back, waiting = 0, 0, start_first
            for slot in range(end_first, end_last + 1):
                while waiting <= start_last and ends[_SOONEST, waiting] <= slot:
                    value = values[_AT_START, waiting]
                    if value < ANY_COST:
                        while back > front and values[_AT_START, ends[_QUEUE, back - 1]] > value:
                            back -= 1
                        ends[_QUEUE, back] = waiting
                        back += 1
                    waiting += 1
                while front < back and ends[_LATEST, ends[_QUEUE, front]] < slot:
                    front += 1
                if front < back:
                    value = values[_AT_START, ends[_QUEUE, front]] + values[_AT_END, slot]
                    if value < labels[there, slot]:
                        labels[there, slot], came_by[there, slot] = value, arc
                        came_from[there, slot] = ends[_QUEUE, front]

    scratch.escape[0] = escape
    if best < INF:
        _trace(grid, scratch, train, best_node, best_slot)
    return best


@inner
def _trace(grid: Grid, scratch: Scratch, train: int, here: int, slot: int) -> None:
    """Follow the labels back from an end. No end is the cancellation."""
    found, origin, steps = scratch.found, grid.trains[train, FIRST_NODE], CANCELLED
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
        mirror = steps - 1 - step
        found.arcs[0, step], found.arcs[0, mirror] = found.arcs[0, mirror], found.arcs[0, step]
    found.length[0] = steps
    found.cost[0] = own_cost(grid, train, found, FOUND)
