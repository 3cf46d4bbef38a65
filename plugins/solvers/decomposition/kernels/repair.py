"""Inserting trains into the working solution one at a time, each on its best free path."""

from .costs import price_paid
from .layout import (
    ABSENT,
    ANY_COST,
    FLOOR,
    FOUND,
    INF,
    MINUTE_COST,
    YES,
    Grid,
    Ints,
    Paths,
    Prices,
    Scratch,
    Solution,
    inner,
    kernel,
)
from .linking import shortest_path_at
from .resources import copy_path, insert, path_obstructed, remove, restore


@inner
def place(
    grid: Grid,
    prices: Prices,
    share: float,
    solution: Solution,
    scratch: Scratch,
    train: int,
    hope: float,
    budget: float,
) -> bool:
    """Insert an absent train on its best free path within the budget. A search is quick under a low `hope`."""
    floor = grid.trains[train, FLOOR]
    hope += 0.5  # Room for the nudges.
    for attempt in range(4):
        hope = min(hope, budget + 0.5) if attempt < 3 else budget + 0.5
        if shortest_path_at(scratch.entry, (grid, prices, share, solution, YES, scratch, train, hope)) < INF:
            return insert(grid, solution, train, scratch.found, FOUND, scratch.marks)
        if hope > budget:
            break
        hope = floor + 3 * (hope - floor) + 5 * grid.trains[train, MINUTE_COST]
    return False


@kernel
def rebuild(
    grid: Grid,
    prices: Prices,
    share: float,
    solution: Solution,
    scratch: Scratch,
    order: Ints,
    wishes: Paths,
    guides: Paths,
) -> bool:
    """Remove these trains, and place them in this order: each on the path that it wishes for, if that is free.

    A train that finds no free path, as one under way may not, has the trains in the way of its guide removed
    and queued again. The second time it takes the guide itself. Guides that do not conflict with each other
    cannot remove each other, so with a whole timetable for a guide this always ends well.
    """
    marks, paths = scratch.marks, solution.paths
    queue, failures = scratch.tallies[0], scratch.tallies[1]
    queued = 0
    for train in order:
        remove(grid, solution, train)
        queue[queued], failures[train] = train, 0
        queued += 1
    turn = 0
    while turn < queued:
        train = queue[turn % len(queue)]
        turn += 1
        hope = float(grid.trains[train, FLOOR] + grid.trains[train, MINUTE_COST])
        if wishes.length[train] != ABSENT:
            if not path_obstructed(grid, solution, wishes, train, marks) and insert(
                grid, solution, train, wishes, train, marks
            ):
                continue
            hope += (
                wishes.cost[train]
                - grid.trains[train, FLOOR]
                + share * price_paid(grid, prices, wishes, train)
            )
        if place(grid, prices, share, solution, scratch, train, hope, ANY_COST):
            continue
        failures[train] += 1
        if guides.length[train] == ABSENT:
            return False
        path_obstructed(grid, solution, guides, train, marks)
        for other in range(len(paths.length)):
            if marks[other] and paths.length[other] != ABSENT and failures[other] < 2:
                remove(grid, solution, other)
                queue[queued % len(queue)] = other
                queued += 1
        if failures[train] > 1 or not place(grid, prices, share, solution, scratch, train, hope, ANY_COST):
            if path_obstructed(grid, solution, guides, train, marks) or not insert(
                grid, solution, train, guides, train, marks
            ):
                return False
    return True


@kernel
def adopt(grid: Grid, solution: Solution, scratch: Scratch, trains: Ints, paths: Paths) -> None:
    """Put these trains on these paths, which conflict with nothing that stays."""
    for train in trains:
        remove(grid, solution, train)
    for train in trains:
        restore(grid, solution, train, paths, train, scratch.marks)


@kernel
def obstacles(
    grid: Grid, solution: Solution, scratch: Scratch, trains: Ints, paths: Paths, found: Ints
) -> None:
    """For each of these trains a row of `found`: which of them are in the way of its path in `paths`."""
    for row in range(len(trains)):
        train = trains[row]
        copy_path(solution.paths, train, scratch.found, FOUND)
        remove(grid, solution, train)
        path_obstructed(grid, solution, paths, train, scratch.marks)
        for column in range(len(trains)):
            found[row, column] = scratch.marks[trains[column]]
        restore(grid, solution, train, scratch.found, FOUND, scratch.marks)
