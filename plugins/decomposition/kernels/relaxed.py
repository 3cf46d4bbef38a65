"""Every train on its cheapest priced path, as if the others were not there."""

from .books import copy_path, entry_of
from .costs import price_paid
from .layout import (
    ABSENT,
    ANY_COST,
    BOOK,
    CAPACITY,
    END_ARC,
    END_HOLD,
    END_NODE,
    FIRST_ARC,
    FIRST_HOLD,
    FIRST_NODE,
    FLOOR,
    FOUND,
    IN_ORDER,
    KIND,
    LENGTH,
    LOW,
    NO,
    RIVAL,
    SLOTS,
    UNLISTED_COST,
    YES,
    Board,
    Floats,
    Grid,
    Ints,
    Loads,
    Paths,
    Prices,
    Scratch,
    inner,
    kernel,
)
from .shortest import shortest_path


@inner
def add_load(grid: Grid, paths: Paths, row: int, load: Loads, adding: bool) -> None:
    change = 1 if adding else -1
    for step in range(paths.length[row]):
        arc = paths.arcs[row, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            book = grid.holds[hold, BOOK]
            if grid.holds[hold, KIND] != IN_ORDER:
                start, end = entry_of(grid.holds, hold, paths.times[row, step], paths.times[row, step + 1])
                for time in range(start, min(end, load.shape[1])):
                    load[book, time] += change


@kernel
def relax(
    grid: Grid, prices: Prices, board: Board, scratch: Scratch, trains: Ints, load: Loads, values: Floats
) -> None:
    """Move these trains to their cheapest priced paths. `values` gets a lower bound on each one's cost."""
    paths = board.paths
    for train in trains:
        budget = ANY_COST
        if paths.length[train] != ABSENT:
            budget = paths.cost[train] + price_paid(grid, prices, paths, train)
        value = budget
        if budget > grid.trains[train, FLOOR] + 1e-9:
            value = min(budget, shortest_path(grid, prices, 1.0, board, NO, scratch, train, budget))
            if value < budget - 1e-9:
                add_load(grid, paths, train, load, NO)
                copy_path(scratch.found, FOUND, paths, train)
                add_load(grid, paths, train, load, YES)
            value = min(value, scratch.escape[0])
        if grid.trains[train, UNLISTED_COST] >= 0:
            value = min(value, grid.trains[train, UNLISTED_COST])
        values[train] = value


@kernel
def sweep(
    grid: Grid,
    prices: Prices,
    board: Board,
    scratch: Scratch,
    trains: Ints,
    load: Loads,
    multipliers: Floats,
    rho: float,
) -> None:
    """One round of ADMM: each train in turn pays the multipliers, and `rho` for each train that it crowds.

    `prices` has a row for every book that can be priced. It is filled anew for each train, where that can be.
    """
    paths, nodes = board.paths, grid.nodes
    longest_hold = 0
    for hold in range(len(grid.holds)):
        longest_hold = max(longest_hold, grid.holds[hold, LENGTH])
    filled = scratch.tallies[0]
    for book in range(len(grid.books)):
        filled[book] = -1
    for train in trains:
        add_load(grid, paths, train, load, NO)
        first_node, last_node = grid.trains[train, FIRST_NODE], grid.trains[train, END_NODE] - 1
        first, last = load.shape[1], 0
        for node in range(first_node, last_node + 1):
            first, last = min(first, nodes[node, LOW]), max(last, nodes[node, LOW] + nodes[node, SLOTS])
        for arc in range(nodes[first_node, FIRST_ARC], nodes[last_node, END_ARC]):
            for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
                book = grid.holds[hold, BOOK]
                row, rival, free = prices.row[book], grid.books[book, RIVAL], grid.books[book, CAPACITY] - 1
                if row >= 0 and filled[book] != train:
                    filled[book], total = train, 0.0
                    for time in range(first, min(last + longest_hold, load.shape[1])):
                        prices.sums[row, time] = total
                        total += multipliers[book, time] + rho * max(0, load[rival, time] - free)
        budget = ANY_COST
        if paths.length[train] != ABSENT:
            budget = paths.cost[train] + price_paid(grid, prices, paths, train)
        if budget > grid.trains[train, FLOOR] + 1e-9:
            if shortest_path(grid, prices, 1.0, board, NO, scratch, train, budget) < budget - 1e-9:
                copy_path(scratch.found, FOUND, paths, train)
        add_load(grid, paths, train, load, YES)
