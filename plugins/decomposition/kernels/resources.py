"""Inserting and removing paths, and finding what is in their way.

A resource's rows are in the order of their starts. A removed entry leaves its row VACANT, and a new one moves
only the rows between its place and the nearest vacant one.
"""

from .layout import (
    ABSENT,
    CAPACITY,
    END,
    END_HOLD,
    END_ROW,
    FIRST_HOLD,
    FIRST_ROW,
    FROM_END,
    FROM_START,
    IN_ORDER,
    KIND,
    LENGTH,
    REPEATS,
    RESOURCE,
    RIVAL,
    START,
    TRAIN,
    VACANT,
    Grid,
    Ints,
    Paths,
    Solution,
    at,
    inner,
)


@inner
def first_from(entries: Ints, low: int, high: int, time: int) -> int:
    """The first of these rows that starts at this time or later."""
    size = high - low
    while size > 1:
        half = size >> 1
        low += half if entries[at(low + half - 1), START] < time else 0
        size -= half
    return low + (size == 1 and entries[at(low), START] < time)


@inner
def entry_of(holds: Ints, hold: int, start: int, end: int) -> tuple[int, int]:
    kind = holds[hold, KIND]
    return end if kind == FROM_END else start, (start if kind == FROM_START else end) + holds[hold, LENGTH]


@inner
def copy_path(source: Paths, row: int, target: Paths, target_row: int) -> None:
    target.length[target_row], target.cost[target_row] = source.length[row], source.cost[row]
    for step in range(source.length[row] + 1):
        target.arcs[target_row, step] = source.arcs[row, step]
        target.times[target_row, step] = source.times[row, step]


@inner
def obstructed(grid: Grid, solution: Solution, hold: int, start: int, end: int, marks: Ints) -> bool:
    """Whether an entry would conflict. Marks each train in its way."""
    entries, resource = solution.entries, grid.holds[hold, RESOURCE]
    rival, capacity = grid.resources[resource, RIVAL], grid.resources[resource, CAPACITY]
    stop = grid.resources[rival, END_ROW]
    first = first_from(entries, grid.resources[rival, FIRST_ROW], stop, start - solution.longest[rival])
    found: bool = capacity == 0
    for one in range(first, stop):
        if entries[one, START] >= end:
            break
        if entries[one, TRAIN] == VACANT:
            continue
        if grid.holds[hold, KIND] == IN_ORDER:
            if (entries[one, START] - start) * (entries[one, END] - end) < 0:
                found, marks[entries[one, TRAIN]] = True, 1
        elif entries[one, END] > start:
            time, present = max(start, entries[one, START]), 0
            for other in range(first, one + 1):
                present += entries[other, END] > time
            if present >= capacity:
                found = True
                for other in range(first, one + 1):
                    if entries[other, END] > time:
                        marks[entries[other, TRAIN]] = 1
    return found


@inner
def path_obstructed(grid: Grid, solution: Solution, paths: Paths, row: int, marks: Ints) -> bool:
    """Whether a path would conflict. Leaves just the trains in its way marked."""
    found = False
    for train in range(len(marks)):
        marks[train] = 0
    for step in range(paths.length[row]):
        arc = paths.arcs[row, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(grid.holds, hold, paths.times[row, step], paths.times[row, step + 1])
            found |= obstructed(grid, solution, hold, start, end, marks)
    return found


@inner
def remove(grid: Grid, solution: Solution, train: int) -> None:
    """Take a train out of the solution."""
    paths, entries, holds = solution.paths, solution.entries, grid.holds
    for step in range(paths.length[train]):
        arc = paths.arcs[train, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(holds, hold, paths.times[train, step], paths.times[train, step + 1])
            resource = holds[hold, RESOURCE]
            row = first_from(
                entries, grid.resources[resource, FIRST_ROW], grid.resources[resource, END_ROW], start
            )
            while entries[row, TRAIN] != train or entries[row, END] != end:
                row += 1
            entries[row, END], entries[row, TRAIN] = -1, VACANT
    paths.length[train] = ABSENT


@inner
def insert(grid: Grid, solution: Solution, train: int, paths: Paths, source: int, marks: Ints) -> bool:
    """Put an absent train on a path that the others leave free. False if it gets in its own way."""
    copy_path(paths, source, solution.paths, train)
    entries, holds, free = solution.entries, grid.holds, True
    for step in range(paths.length[source]):
        arc = paths.arcs[source, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(holds, hold, paths.times[source, step], paths.times[source, step + 1])
            if grid.trains[train, REPEATS] and obstructed(grid, solution, hold, start, end, marks):
                free = False
            resource = holds[hold, RESOURCE]
            first, stop = grid.resources[resource, FIRST_ROW], grid.resources[resource, END_ROW]
            place = first_from(entries, first, stop, start)
            while place < stop and entries[place, START] == start and entries[place, END] < end:
                place += 1
            row, toward = place - 1, 1
            for distance in range(stop - first + 1):
                row, toward = place - 1 - distance, 1
                if row >= first and entries[row, TRAIN] == VACANT:
                    place -= 1
                    break
                row, toward = place + distance, -1
                if row < stop and entries[row, TRAIN] == VACANT:
                    break
            while row != place:
                for column in range(3):
                    entries[row, column] = entries[row + toward, column]
                row += toward
            entries[row, START], entries[row, END], entries[row, TRAIN] = start, end, train
            solution.longest[resource] = max(solution.longest[resource], end - start)
    if not free:
        remove(grid, solution, train)
    return free
