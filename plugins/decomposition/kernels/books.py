"""Entering paths in the books, and finding what is in their way."""

from .layout import (
    ABSENT,
    BOOK,
    CAPACITY,
    END,
    END_HOLD,
    FIRST_HOLD,
    FROM_END,
    FROM_START,
    IN_ORDER,
    KIND,
    LENGTH,
    OFFSET,
    REPEATS,
    RIVAL,
    START,
    TRAIN,
    Board,
    Grid,
    Ints,
    Paths,
    inner,
)


@inner
def first_from(entries: Ints, low: int, high: int, time: int) -> int:
    """The first of these entries that starts at this time or later."""
    while low < high:
        middle = (low + high) >> 1
        if entries[middle, START] < time:
            low = middle + 1
        else:
            high = middle
    return low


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
def obstructed(grid: Grid, board: Board, hold: int, start: int, end: int, marks: Ints) -> bool:
    """Whether an entry would conflict. Adds one to the mark of each train in its way."""
    entries, book = board.entries, grid.holds[hold, BOOK]
    rival, capacity = grid.books[book, RIVAL], grid.books[book, CAPACITY]
    stop = grid.books[rival, OFFSET] + board.count[rival]
    first = first_from(entries, grid.books[rival, OFFSET], stop, start - board.longest[rival])
    found = capacity == 0
    for one in range(first, stop):
        if entries[one, START] >= end:
            break
        if grid.holds[hold, KIND] == IN_ORDER:
            if (entries[one, START] - start) * (entries[one, END] - end) < 0:
                found = True
                marks[entries[one, TRAIN]] += 1
        elif entries[one, END] > start:
            time, present = max(start, entries[one, START]), 0
            for other in range(first, one + 1):
                present += entries[other, END] > time
            if present >= capacity:
                found = True
                for other in range(first, one + 1):
                    marks[entries[other, TRAIN]] += entries[other, END] > time
    return found


@inner
def path_obstructed(grid: Grid, board: Board, paths: Paths, row: int, marks: Ints) -> bool:
    found = False
    for step in range(paths.length[row]):
        arc = paths.arcs[row, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(grid.holds, hold, paths.times[row, step], paths.times[row, step + 1])
            found |= obstructed(grid, board, hold, start, end, marks)
    return found


@inner
def lift(grid: Grid, board: Board, train: int) -> None:
    """Take a train off the board."""
    paths, entries, count, holds = board.paths, board.entries, board.count, grid.holds
    for step in range(paths.length[train]):
        arc = paths.arcs[train, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(holds, hold, paths.times[train, step], paths.times[train, step + 1])
            book = holds[hold, BOOK]
            stop = grid.books[book, OFFSET] + count[book]
            at = first_from(entries, grid.books[book, OFFSET], stop, start)
            while entries[at, TRAIN] != train or entries[at, END] != end:
                at += 1
            for later in range(at + 1, stop):
                for column in range(3):
                    entries[later - 1, column] = entries[later, column]
            count[book] -= 1
    paths.length[train] = ABSENT


@inner
def lay(grid: Grid, board: Board, train: int, paths: Paths, row: int, marks: Ints) -> bool:
    """Put an absent train on a path that the others leave free. False if it gets in its own way."""
    copy_path(paths, row, board.paths, train)
    entries, count, holds, free = board.entries, board.count, grid.holds, True
    for step in range(paths.length[row]):
        arc = paths.arcs[row, step]
        for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
            start, end = entry_of(holds, hold, paths.times[row, step], paths.times[row, step + 1])
            if grid.trains[train, REPEATS] and obstructed(grid, board, hold, start, end, marks):
                free = False
            book = holds[hold, BOOK]
            offset = grid.books[book, OFFSET]
            at = offset + count[book]
            while at > offset and (
                entries[at - 1, START] > start
                or (entries[at - 1, START] == start and entries[at - 1, END] > end)
            ):
                for column in range(3):
                    entries[at, column] = entries[at - 1, column]
                at -= 1
            entries[at, START], entries[at, END], entries[at, TRAIN] = start, end, train
            count[book] += 1
            board.longest[book] = max(board.longest[book], end - start)
    if not free:
        lift(grid, board, train)
    return free
