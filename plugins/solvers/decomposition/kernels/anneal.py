"""Simulated annealing: removing a few neighbouring trains and reinserting them, again and again."""

import math

from .costs import price_paid
from .layout import (
    END,
    END_ARC,
    END_HOLD,
    END_LOW,
    END_NODE,
    END_ROW,
    FIRST_ARC,
    FIRST_HOLD,
    FIRST_NODE,
    FIRST_ROW,
    FLOOR,
    INF,
    KIND,
    MINUTE_COST,
    RESOURCE,
    RIVAL,
    START,
    START_LOW,
    TRAIN,
    UNTIL_END,
    UNTIL_START,
    Grid,
    Ints,
    Paths,
    Prices,
    Scratch,
    Solution,
    inner,
    kernel,
)
from .repair import place
from .resources import copy_path, entry_of, remove, restore
from .rows import first_from

_MOST_FOLLOWERS = 6
_NEAR_MINUTES = 30
_WORST_MINUTES, _WORST_RANGE = 20, 8.0
"""A move makes no train later by more than about this, or up to so many times this: one may have to miss a queue."""


@inner
def _draw(state: Ints) -> float:
    """A number from [0, 1). The generator is the caller's own, so that threads do not disturb each other."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return float((state[0] >> 32) & 0x7FFFFFFF) / 2**31


@inner
def _gather(
    grid: Grid, solution: Solution, scratch: Scratch, seed: int, most: int, minute: int, state: Ints
) -> int:
    """A group around the seed, grown through the resources, in `tallies[0]`: as they follow each other, or less so."""
    paths, entries, group, keys = solution.paths, solution.entries, scratch.tallies[0], scratch.keys
    size = min(most, 2 + int(_draw(state) * _draw(state) ** 0.5 * (most - 1)))
    group[0], keys[0], count = seed, 0.0, 1
    for _ in range(3 * size if size > 1 else 0):
        member = int(_draw(state) * count)
        train = group[member]
        if paths.length[train] > 0:
            step = int(_draw(state) * paths.length[train])
            arc, start, end = paths.arcs[train, step], paths.times[train, step], paths.times[train, step + 1]
        elif grid.trains[train, FIRST_NODE] == grid.trains[train, END_NODE]:
            continue
        else:  # It is cancelled: look where it would run.
            first = grid.nodes[grid.trains[train, FIRST_NODE], FIRST_ARC]
            arc = first + int(_draw(state) * (grid.nodes[grid.trains[train, END_NODE] - 1, END_ARC] - first))
            start, end = grid.arcs[arc, START_LOW], grid.arcs[arc, END_LOW]
        holds = grid.arcs[arc, END_HOLD] - grid.arcs[arc, FIRST_HOLD]
        if holds == 0 or count >= size:
            continue
        hold = grid.arcs[arc, FIRST_HOLD] + int(_draw(state) * holds)
        resource = grid.resources[grid.holds[hold, RESOURCE], RIVAL]
        time, until = entry_of(grid.holds, hold, start, end)
        if UNTIL_START <= grid.holds[hold, KIND] <= UNTIL_END:
            time = until
        top, stop = grid.resources[resource, FIRST_ROW], grid.resources[resource, END_ROW]
        wanted = 2 + int(_draw(state) * (size - count))
        first = first_from(entries, top, stop, time) - int(_draw(state) * wanted)
        for row in range(max(first, top), min(first + wanted, stop)):
            other, behind = entries[row, TRAIN], entries[row, START] - time
            unwanted = other < 0 or count >= size or abs(behind) > _NEAR_MINUTES * minute
            for index in range(count):
                unwanted |= group[index] == other
            if not unwanted:
                group[count], keys[count] = other, keys[member] + behind
                count += 1
    noise = 40 * minute * _draw(state) ** 2
    for index in range(count):
        train, key = group[index], keys[index] + noise * _draw(state)
        while index > 0 and keys[index - 1] > key:
            group[index], keys[index] = group[index - 1], keys[index - 1]
            index -= 1
        group[index], keys[index] = train, key
    return _follow_ties(grid, solution, group, count, minute, state) if size > 1 else count


@inner
def _follow_ties(grid: Grid, solution: Solution, group: Ints, count: int, minute: int, state: Ints) -> int:
    """Put last the trains that wait for one of the group, or nearly: it cannot move far unless they do."""
    paths, entries, index, most = solution.paths, solution.entries, 0, count + _MOST_FOLLOWERS
    for _ in range(most):
        if index >= count:
            break
        train = group[index]
        for step in range(max(0, paths.length[train])):
            arc = paths.arcs[train, step]
            for hold in range(grid.arcs[arc, FIRST_HOLD], grid.arcs[arc, END_HOLD]):
                if not UNTIL_START <= grid.holds[hold, KIND] <= UNTIL_END:
                    continue
                resource = grid.holds[hold, RESOURCE]
                ready = entry_of(grid.holds, hold, paths.times[train, step], paths.times[train, step + 1])[1]
                stop, latest = (
                    grid.resources[resource, END_ROW],
                    ready + _WORST_MINUTES * minute * _draw(state) ** 2,
                )
                row = first_from(entries, grid.resources[resource, FIRST_ROW], stop, ready)
                while (
                    row < stop
                    and entries[row, START] <= latest
                    and (entries[row, TRAIN] < 0 or entries[row, END] < 0 or entries[row, TRAIN] == train)
                ):
                    row += 1
                if row < stop and entries[row, START] <= latest:
                    other, place = entries[row, TRAIN], 0
                    while place < count and group[place] != other:
                        place += 1
                    if place == count and count < most:
                        group[count] = other
                        count += 1
                    elif place < index:
                        for later in range(place, count - 1):
                            group[later] = group[later + 1]
                        group[count - 1] = other
                        index -= 1
        index += 1
    return count


@kernel
def anneal(
    grid: Grid,
    prices: Prices,
    solution: Solution,
    scratch: Scratch,
    seeds: Ints,
    kept: Paths,
    best: Paths,
    most: int,
    temperature: float,
    minute: int,
    state: Ints,
) -> None:
    """One move of up to `most` trains around each seed. `best` is overwritten whenever the solution is cheaper.

    In half the moves all trains but the last pay a random share of the prices, which leaves room for the rest.
    One train at no temperature goes to its best free path, the one nearest its plan among equals.
    """
    paths, trains, group = solution.paths, grid.trains, scratch.tallies[0]
    above_best = paths.penalty[0] - best.penalty[0]
    for train in range(len(paths.length)):
        above_best += paths.cost[train] - best.cost[train]
    for seed in seeds:
        count = _gather(grid, solution, scratch, seed, most, minute, state)
        allowed = -temperature * math.log(1.0 - _draw(state))
        share = max(0.0, 2 * _draw(state) - 1)
        worst = _WORST_MINUTES * _WORST_RANGE ** _draw(state)
        change = 0.0  # At the least, counting each train still to be placed at its floor.
        owed = paths.penalty[0]
        for index in range(count):
            train = group[index]
            copy_path(paths, train, kept, train)
            remove(grid, solution, train)
            change += trains[train, FLOOR] - kept.cost[train]
        released, owed = owed - paths.penalty[0], paths.penalty[0]
        change -= released
        for index in range(count):
            train, own_share = group[index], share if index + 1 < count else 0.0
            paid = own_share * price_paid(grid, prices, kept, train) if own_share else 0.0
            cost, a_minute = kept.cost[train], trains[train, MINUTE_COST]
            budget = min(trains[train, FLOOR] + allowed - change, cost + released + worst * a_minute)
            if not place(
                grid, prices, own_share, solution, scratch, train, cost + paid + 2 * a_minute, budget + paid
            ):
                change = INF
                break
            change += paths.cost[train] - trains[train, FLOOR] + paths.penalty[0] - owed
            owed = paths.penalty[0]
        if change > allowed:
            for index in range(count):
                remove(grid, solution, group[index])
            for index in range(count):
                restore(grid, solution, group[index], kept, group[index], scratch.marks)
        else:
            above_best += change
            if above_best < -0.5:
                above_best, best.penalty[0] = 0.0, paths.penalty[0]
                for train in range(len(paths.length)):
                    copy_path(paths, train, best, train)
