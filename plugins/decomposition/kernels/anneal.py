"""Lifting a few neighbouring trains and placing them anew, again and again."""

import numpy as np

from .books import copy_path, entry_of, first_from, lay, lift
from .costs import price_paid
from .layout import (
    BOOK,
    END_ARC,
    END_HOLD,
    END_LOW,
    END_NODE,
    FIRST_ARC,
    FIRST_HOLD,
    FIRST_NODE,
    FLOOR,
    MINUTE_COST,
    OFFSET,
    RIVAL,
    START,
    START_LOW,
    TRAIN,
    Board,
    Floats,
    Grid,
    Ints,
    Paths,
    Prices,
    Scratch,
    inner,
    kernel,
)
from .repair import place


@inner
def _draw(state: Ints) -> float:
    """A number from [0, 1). The generator is the caller's own, so that threads do not disturb each other."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float((state[0] >> 32) & 0x7FFFFFFF) / 2**31


@kernel
def anneal(
    grid: Grid,
    prices: Prices,
    board: Board,
    scratch: Scratch,
    seeds: Ints,
    kept: Paths,
    best: Paths,
    temperature: float,
    state: Ints,
    tune: Floats,
) -> None:
    """One move around each seed train. `best` is overwritten whenever the board is cheaper than it."""
    paths, entries, trains, marks = board.paths, board.entries, grid.trains, scratch.marks
    chosen, keys = scratch.tallies[0], scratch.keys
    excess = 0.0
    for train in range(len(paths.length)):
        excess += paths.cost[train] - best.cost[train]
    for seed in seeds:
        size = 2 + int(_draw(state) ** tune[0] * tune[1])
        chosen[0], keys[0], count = seed, 0.0, 1
        # Grow the group through the books that its trains are entered in.
        for _ in range(3 * size):
            member = int(_draw(state) * count)
            train = chosen[member]
            if paths.length[train] > 0:
                step = int(_draw(state) * paths.length[train])
                arc, start, end = (
                    paths.arcs[train, step],
                    paths.times[train, step],
                    paths.times[train, step + 1],
                )
            else:
                node = trains[train, FIRST_NODE] + int(
                    _draw(state) * (trains[train, END_NODE] - trains[train, FIRST_NODE])
                )
                if grid.nodes[node, FIRST_ARC] == grid.nodes[node, END_ARC]:
                    continue
                arc = grid.nodes[node, FIRST_ARC]
                start, end = grid.arcs[arc, START_LOW], grid.arcs[arc, END_LOW]
            holds = grid.arcs[arc, END_HOLD] - grid.arcs[arc, FIRST_HOLD]
            if holds == 0:
                continue
            hold = grid.arcs[arc, FIRST_HOLD] + int(_draw(state) * holds)
            book = grid.books[grid.holds[hold, BOOK], RIVAL]
            offset, time = grid.books[book, OFFSET], entry_of(grid.holds, hold, start, end)[0]
            wanted = 1 + int(_draw(state) * (size - count))
            at = first_from(entries, offset, offset + board.count[book], time) - int(
                _draw(state) * (wanted + 1)
            )
            for near in range(max(at, offset), min(at + wanted + 1, offset + board.count[book])):
                other = entries[near, TRAIN]
                known = other < 0 or count >= size or abs(entries[near, START] - time) > tune[2]
                for index in range(count):
                    known |= chosen[index] == other
                if not known:
                    chosen[count], keys[count] = other, keys[member] + entries[near, START] - time
                    count += 1
            if count >= size:
                break

        # Their order: as they follow each other, more or less shuffled.
        noise = tune[3] * _draw(state) ** 2
        for index in range(count):
            train, key = chosen[index], keys[index] + noise * _draw(state)
            while index > 0 and keys[index - 1] > key:
                chosen[index], keys[index] = chosen[index - 1], keys[index - 1]
                index -= 1
            chosen[index], keys[index] = train, key

        allowed = -temperature * np.log(1.0 - _draw(state))
        share = tune[4] + _draw(state) * (tune[5] - tune[4])
        if _draw(state) < tune[6]:
            share = 0.0
        before = floors = 0.0
        for index in range(count):
            train = chosen[index]
            copy_path(paths, train, kept, train)
            lift(grid, board, train)
            before += kept.cost[train]
            floors += trains[train, FLOOR]
        placed, after = 0, 0.0
        while placed < count:
            train = chosen[placed]
            floors -= trains[train, FLOOR]
            own_share = share if placed + 1 < count else 0.0
            paid = own_share * price_paid(grid, prices, kept, train)
            budget = (
                min(
                    before + allowed - after - floors, kept.cost[train] + tune[7] * trains[train, MINUTE_COST]
                )
                + paid
            )
            hope = kept.cost[train] + paid + tune[8] * trains[train, MINUTE_COST]
            if not place(grid, prices, own_share, board, scratch, train, hope, budget):
                break
            after += paths.cost[train]
            placed += 1
        if (
            placed == count
            and share > 0
            and after > before + allowed
            and after < before + allowed + tune[9] * temperature
        ):
            for index in range(count - 1):
                train = chosen[index]
                cost = paths.cost[train]
                lift(grid, board, train)
                if not place(grid, prices, 0.0, board, scratch, train, cost, cost):
                    placed = 0
                    break
                after += paths.cost[train] - cost
        if placed == count and after <= before + allowed:
            excess += after - before
            if excess < -0.5:
                excess = 0.0
                for train in range(len(paths.length)):
                    copy_path(paths, train, best, train)
        else:
            for index in range(count):
                lift(grid, board, chosen[index])
            for index in range(count):
                lay(grid, board, chosen[index], kept, chosen[index], marks)
