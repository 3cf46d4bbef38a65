"""Inserting and removing paths, and finding what is in their way."""

from .layout import (
    ABSENT,
    CANCELLED,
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
    NO,
    OPEN,
    REPEATS,
    RESOURCE,
    RIVAL,
    SINCE,
    SINCE_END,
    SINCE_START,
    START,
    TRAIN,
    UNTIL_END,
    UNTIL_START,
    UNUSED,
    VACANT,
    YES,
    Grid,
    Ints,
    Paths,
    Solution,
    inner,
)
from .levels import level_obstructed, shift_level
from .rows import drop_row, first_from, put_row


@inner
def entry_of(holds: Ints, hold: int, start: int, end: int) -> tuple[int, int]:
    kind, length = holds[hold, KIND], holds[hold, LENGTH]
    if kind <= IN_ORDER:
        return end if kind == FROM_END else start, (start if kind == FROM_START else end) + length
    if kind <= UNTIL_END:
        return holds[hold, SINCE], (start if kind == UNTIL_START else end) + length
    return start if kind == SINCE_START else end if kind == SINCE_END else holds[hold, SINCE], UNUSED


@inner
def steps_of(paths: Paths, row: int) -> int:
    """How many arcs of a path have holds."""
    length: int = paths.length[row]
    return 1 if length == CANCELLED else length


@inner
def copy_path(source: Paths, row: int, target: Paths, target_row: int) -> None:
    target.length[target_row], target.cost[target_row] = source.length[row], source.cost[row]
    for step in range(steps_of(source, row) + 1):
        target.arcs[target_row, step] = source.arcs[row, step]
        target.times[target_row, step] = source.times[row, step]


@inner
def obstructed(grid: Grid, solution: Solution, hold: int, start: int, end: int, marks: Ints) -> bool:
    """Whether an entry would conflict. Marks each train in its way."""
    entries, resource = solution.entries, grid.holds[hold, RESOURCE]
    if grid.resources[resource, OPEN]:
        return level_obstructed(grid, solution, resource, start, end, marks)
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
    for step in range(steps_of(paths, row)):
        arc = paths.arcs[row, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(grid.holds, hold, paths.times[row, step], paths.times[row, step + 1])
            found |= obstructed(grid, solution, hold, start, end, marks)
    return found


@inner
def remove(grid: Grid, solution: Solution, train: int) -> None:
    """Take a train out of the solution."""
    paths, entries, holds = solution.paths, solution.entries, grid.holds
    for step in range(steps_of(paths, train)):
        arc = paths.arcs[train, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(holds, hold, paths.times[train, step], paths.times[train, step + 1])
            resource = holds[hold, RESOURCE]
            if grid.resources[resource, OPEN]:
                shift_level(grid, solution, resource, start, end, train, NO)
            else:
                drop_row(
                    entries,
                    grid.resources[resource, FIRST_ROW],
                    grid.resources[resource, END_ROW],
                    start,
                    end,
                    train,
                )
    paths.length[train] = ABSENT


@inner
def insert(grid: Grid, solution: Solution, train: int, paths: Paths, source: int, marks: Ints) -> bool:
    """Put an absent train on a path that the others leave free. False if it gets in its own way."""
    return _enter(grid, solution, train, paths, source, marks, grid.trains[train, REPEATS] > 0)


@inner
def restore(grid: Grid, solution: Solution, train: int, paths: Paths, source: int, marks: Ints) -> None:
    """Put an absent train on a path of a whole schedule. That may overdraw a pool that left-out trains share."""
    _enter(grid, solution, train, paths, source, marks, NO)


@inner
def _enter(
    grid: Grid, solution: Solution, train: int, paths: Paths, source: int, marks: Ints, checked: bool
) -> bool:
    copy_path(paths, source, solution.paths, train)
    entries, holds, free = solution.entries, grid.holds, True
    for step in range(steps_of(paths, source)):
        arc = paths.arcs[source, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(holds, hold, paths.times[source, step], paths.times[source, step + 1])
            if checked and obstructed(grid, solution, hold, start, end, marks):
                free = False
            resource = holds[hold, RESOURCE]
            if grid.resources[resource, OPEN]:
                shift_level(grid, solution, resource, start, end, train, YES)
            else:
                put_row(
                    entries,
                    grid.resources[resource, FIRST_ROW],
                    grid.resources[resource, END_ROW],
                    start,
                    end,
                    train,
                )
                solution.longest[resource] = max(solution.longest[resource], end - start)
    if not free:
        remove(grid, solution, train)
    return free
