"""Paths that may conflict, at a price."""

from .costs import price_paid
from .layout import (
    ABSENT,
    ANY_COST,
    END_HOLD,
    FIRST_HOLD,
    FLOOR,
    FOUND,
    IN_ORDER,
    INF,
    KEPT,
    KIND,
    NO,
    RESOURCE,
    UNLISTED_COST,
    YES,
    Floats,
    Grid,
    Ints,
    Loads,
    Paths,
    Prices,
    Scratch,
    Solution,
    inner,
    kernel,
)
from .linking import shortest_path_at
from .resources import copy_path, entry_of, insert, remove


@inner
def _count(grid: Grid, paths: Paths, row: int, load: Loads, adding: bool) -> None:
    """An entry counts in each column whose last tick it covers. So entries that do not overlap never share one."""
    for step in range(paths.length[row]):
        arc = paths.arcs[row, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            if grid.holds[hold, KIND] != IN_ORDER:
                start, end = entry_of(grid.holds, hold, paths.times[row, step], paths.times[row, step + 1])
                for column in range(start // grid.stride, min(end // grid.stride, load.shape[1])):
                    load[grid.holds[hold, RESOURCE], column] += 1 if adding else -1


@kernel
def count_loads(grid: Grid, paths: Paths, trains: Ints, load: Loads, adding: bool) -> None:
    for train in trains:
        _count(grid, paths, train, load, adding)


@kernel
def relax(
    grid: Grid, prices: Prices, solution: Solution, scratch: Scratch, trains: Ints, values: Floats
) -> None:
    """Move trains to their cheapest priced paths, heeding no other. `values` gets a bound on each one's cost.

    With a `rho` this is a round of ADMM: each in turn also pays for the trains that it crowds, and keeps its
    order among them. `values` then means nothing.
    """
    paths, found, admm = solution.paths, scratch.found, len(prices.rho) > 0
    for train in trains:
        value = ANY_COST
        if paths.length[train] != ABSENT:
            value = paths.cost[train] + price_paid(grid, prices, paths, train)
        if value > grid.trains[train, FLOOR] + 1e-9:
            _count(grid, paths, train, prices.load, NO)
            copy_path(paths, train, found, KEPT)
            if admm:
                remove(grid, solution, train)
            cheaper = shortest_path_at(
                scratch.entry, (grid, prices, 1.0, solution, admm, scratch, train, value - 1e-9)
            )
            taken = FOUND if cheaper < INF else KEPT
            if admm:
                insert(grid, solution, train, found, taken, scratch.marks)
            else:
                copy_path(found, taken, paths, train)
            _count(grid, paths, train, prices.load, YES)
            value = min(value, cheaper, scratch.escape[0])
        if grid.trains[train, UNLISTED_COST] >= 0:
            value = min(value, grid.trains[train, UNLISTED_COST])
        values[train] = value
