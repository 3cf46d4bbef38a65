"""The assignment's inner loops, compiled by numba.

A *connection* is a vehicle's run from one stop to the next. They are scanned backwards, as in the connection scan
algorithm, for a block of destinations at once. That gives each departure a *label* for each destination: the first
arrival there for someone who is at the station by then. Its low bits count changes, so that the fewest win a tie.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from cpsched.kernel_cache import cache

Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])

LEAVES, ARRIVES, FROM, TO, VEHICLE, LATE = range(6)
"""The columns of connections, which are in the order of their times. `LATE` is the delay of the arrival."""
ORIGIN, COLUMN, LAST, COUNT, DUE = range(5)
"""The columns of parties: passengers who turn up at `COUNT` moments, and whom the plan brings in together."""
STEP = 120
"""The seconds between those moments."""
BIN = 300
"""The seconds between the counts of those who wait."""
NOTICED = 900
_BITS = 7
_NEVER = 2**30
_DUST = 1e-7
NO_FLAGS: Flags = np.zeros((0, 0), np.bool_)


def _compiled(function: F) -> F:
    dispatcher = numba.njit(nogil=True)(function)
    cache(dispatcher, function)
    return cast(F, dispatcher)


class Board(NamedTuple):
    """The departures of each station in turn, by time. Each station's last slot stands for none."""

    first: Ints
    """By station, its first slot."""
    leaves: Ints
    connection: Ints
    """By slot."""
    slot: Ints
    """This and the rest are by connection."""
    change: Ints
    """The first slot that is in reach of its arrival."""
    onward: Ints
    """The vehicle's next connection, or -1."""


class Tally(NamedTuple):
    """What `travel` adds to."""

    totals: Floats
    """By origin: minutes lost, those over 15 minutes late, those who give up, and all."""
    load: Floats
    left: Floats
    """By connection, those whom it has no room for."""
    waiting: Floats
    """By station and `BIN`, the change in the number of those who wait there and will be late."""
    first_ride: Ints
    """By the connection at which it is boarded, the row of the shortest ride. The longer ones follow."""
    rides: Floats
    """Passengers, the minutes that they lose by the vehicle's delay, and what they would lose more without it."""


@_compiled
def _slot_at(first: Ints, leaves: Ints, station: int, time: int) -> int:
    low, high = first[station], first[station + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if leaves[middle] < time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@_compiled
def board_of(connections: Ints, stations: int, vehicles: int, change: int) -> Board:
    count = len(connections)
    first, free = np.zeros(stations + 1, np.int32), np.zeros(stations, np.int32)
    for c in range(count):
        free[connections[c, FROM]] += 1
    for station in range(stations):
        first[station + 1] = first[station] + free[station] + 1
        free[station] = first[station]
    leaves, at_slot = np.full(count + stations, _NEVER, np.int32), np.full(count + stations, count, np.int32)
    slot, reach, onward = np.zeros(count, np.int32), np.zeros(count, np.int32), np.full(count, -1, np.int32)
    latest = np.full(vehicles, -1, np.int32)
    for c in range(count):
        station, vehicle = connections[c, FROM], connections[c, VEHICLE]
        slot[c] = free[station]
        free[station] += 1
        leaves[slot[c]], at_slot[slot[c]] = connections[c, LEAVES], c
        if latest[vehicle] >= 0:
            onward[latest[vehicle]] = c
        latest[vehicle] = c
    for c in range(count):
        reach[c] = _slot_at(first, leaves, connections[c, TO], connections[c, ARRIVES] + change)
        while at_slot[reach[c]] <= c:  # Only where a run and a change both take no time.
            reach[c] += 1
    return Board(first, leaves, at_slot, slot, reach, onward)


@_compiled
def scan(
    connections: Ints, board: Board, column_of: Ints, columns: int, vehicles: int, is_best: Flags
) -> Ints:
    """The labels, by slot and column. `column_of` a station is -1 unless it is one of the destinations.

    Unless it is empty, `is_best` is set likewise: to whether that very departure leads to its label.
    """
    labels = np.empty((len(board.leaves), columns), np.int32)
    aboard = np.full((vehicles, columns), _NEVER, np.int32)
    for station in range(len(column_of)):
        for d in range(columns):
            labels[board.first[station + 1] - 1, d] = _NEVER
    for c in range(len(connections) - 1, -1, -1):
        own, changed = aboard[connections[c, VEHICLE]], labels[board.change[c]]
        for d in range(columns):
            own[d] = min(own[d], np.int32(changed[d] + 1))
        column = column_of[connections[c, TO]]
        if column >= 0:
            own[column] = connections[c, ARRIVES] << _BITS
        here, later = labels[board.slot[c]], labels[board.slot[c] + 1]
        for d in range(columns):
            here[d] = min(own[d], later[d])
        if len(is_best):
            flags = is_best[board.slot[c]]
            for d in range(columns):
                flags[d] = own[d] <= later[d]
    return labels


@_compiled
def split_flows(flows: Ints, board: Board, labels: Ints, parties: Ints, rows: Ints) -> int:
    """Count the parties into which the plan splits the flows, and write as many as fit, with their `rows`."""
    found = 0
    for row in range(len(flows)):
        origin, column, count = flows[row, ORIGIN], flows[row, COLUMN], flows[row, COUNT]
        start, due = flows[row, LAST] - (count - 1) * STEP, -1
        slot, size = _slot_at(board.first, board.leaves, origin, start), 0
        for moment in range(start, flows[row, LAST] + 1, STEP):
            while board.leaves[slot] < moment:
                slot += 1
            if labels[slot, column] == _NEVER:
                break
            if labels[slot, column] >> _BITS != due:
                found, due, size = found + 1, labels[slot, column] >> _BITS, 0
            size += 1
            if found <= len(parties):
                own, rows[found - 1] = parties[found - 1], row
                own[ORIGIN], own[COLUMN], own[LAST], own[COUNT], own[DUE] = origin, column, moment, size, due
    return found


@_compiled
def lose(parties: Ints, weights: Floats, board: Board, labels: Ints, give_up: int, lost: Floats) -> None:
    """The minutes that each party loses with ample seats. They are in the order of `ORIGIN` and `LAST`."""
    origin, slot = -1, 0
    for p in range(len(parties)):
        if parties[p, ORIGIN] != origin:
            origin = parties[p, ORIGIN]
            slot = board.first[origin]
        moment, seconds = parties[p, LAST], 0
        while board.leaves[slot] < moment:
            slot += 1
        own = slot
        for _ in range(parties[p, COUNT]):
            while own > board.first[origin] and board.leaves[own - 1] >= moment:
                own -= 1
            late = (labels[own, parties[p, COLUMN]] >> _BITS) - parties[p, DUE]
            if late <= 0:
                break
            seconds, moment = seconds + min(late, give_up), moment - STEP
        lost[p] = weights[p] * seconds / 60


_WEIGHT, _READY = range(2)
_NEXT = 2
"""In the rows of the groups that `travel` moves, after `ORIGIN` and `COLUMN`: the next group that waits with it."""
_GROUP_DUE = 3


@_compiled
def _settle(tally: Tally, origin: int, weight: float, late: int, give_up: int) -> None:
    own = tally.totals[origin]
    own[0] += weight * min(max(late, 0), give_up) / 60
    own[1] += weight * (min(late, give_up) > NOTICED)
    own[2] += weight * (late >= give_up)
    own[3] += weight


@_compiled
def travel(
    connections: Ints,
    board: Board,
    labels: Ints,
    is_best: Flags,
    column_of: Ints,
    parties: Ints,
    weights: Floats,
    booked: Ints,
    seats: Floats,
    give_up: int,
    tally: Tally,
) -> None:
    """Move the parties through the day. Those who find no room choose again among the later departures.

    `booked` has, for each party with a booking that still holds, its number and its first and last connection.
    """
    room = len(connections) + 1  # A group is split only when it fills a connection.
    for p in range(len(parties)):
        room += parties[p, COUNT]
    groups, amounts, count = np.empty((room, 4), np.int32), np.empty((room, 2), np.float64), 0
    waits_for, seated = np.full(len(connections), -1, np.int32), np.zeros(len(parties), np.float64)
    onward, leaves, load = board.onward, board.leaves, tally.load

    def taken(on: int, off: int, wanted: float) -> float:
        """How many of so many passengers have room for this ride."""
        c, fit = on, wanted
        while seats[connections[on, VEHICLE]] < np.inf and c != onward[off]:
            fit, c = min(fit, seats[connections[on, VEHICLE]] - load[c]), onward[c]
        return wanted if fit > wanted - _DUST else fit if fit > _DUST else 0.0

    def ride(on: int, off: int, weight: float, column: int, due: int, late: int) -> None:
        c, row = on, tally.first_ride[on] - 1
        while c != onward[off]:
            load[c] += weight
            c, row = onward[c], row + 1
        without = min((labels[board.slot[on] + 1, column] >> _BITS) - due, give_up)
        tally.rides[row, 0] += weight
        tally.rides[row, 1] += weight * max(0, min(late, connections[off, LATE])) / 60
        tally.rides[row, 2] += weight * max(0, without - max(late, 0)) / 60

    def count_wait(group: int, on: int) -> None:
        own = tally.waiting[connections[on, FROM]]
        own[int(amounts[group, _READY] + BIN - 1) // BIN] += amounts[group, _WEIGHT]
        own[(connections[on, LEAVES] + BIN - 1) // BIN] -= amounts[group, _WEIGHT]

    def send(group: int, slot: int) -> bool:
        """Have it wait for the first departure that brings it in first, unless it gives up."""
        column = groups[group, COLUMN]
        late = (labels[slot, column] >> _BITS) - groups[group, _GROUP_DUE]
        if late >= give_up:
            _settle(tally, groups[group, ORIGIN], amounts[group, _WEIGHT], late, give_up)
            return False
        while not is_best[slot, column]:
            slot += 1
        groups[group, _NEXT], waits_for[board.connection[slot]] = waits_for[board.connection[slot]], group
        return True

    for b in range(len(booked)):
        p, on, off = booked[b, 0], booked[b, 1], booked[b, 2]
        origin, column, due = parties[p, ORIGIN], parties[p, COLUMN], parties[p, DUE]
        best = labels[_slot_at(board.first, leaves, origin, parties[p, LAST]), column] >> _BITS
        late = connections[off, ARRIVES] - due
        if late <= max(0, best - due) and late < give_up and connections[on, LEAVES] >= parties[p, LAST]:
            seated[p] = taken(on, off, weights[p])
            ride(on, off, seated[p], column, due, late)
            _settle(tally, origin, seated[p], late, give_up)

    origin, last = -1, 0
    for p in range(len(parties)):
        if parties[p, ORIGIN] != origin:
            origin = parties[p, ORIGIN]
            last = board.first[origin]
        moment, column, each = parties[p, LAST], parties[p, COLUMN], weights[p] - seated[p]
        while leaves[last] < moment:
            last += 1
        slot, chosen, size = last, last, 0
        # One moment more than it has, at which the last of its groups is sent off.
        for step in range(parties[p, COUNT] + 1 if each > 0 else 0):
            before = chosen
            while slot > board.first[origin] and leaves[slot - 1] >= moment:
                slot -= 1
                chosen = slot if is_best[slot, column] else chosen
            if size and (step == parties[p, COUNT] or chosen != before):
                groups[count, ORIGIN], groups[count, COLUMN] = origin, column
                groups[count, _GROUP_DUE] = parties[p, DUE]
                amounts[count, _WEIGHT], amounts[count, _READY] = size * each, moment + (size + 1) * STEP / 2
                send(count, before)
                count, size = count + 1, 0
            size, moment = size + 1, moment - STEP

    queue = np.empty(count + len(connections), np.int32)
    for on in range(len(connections)):
        group, size, wanted = waits_for[on], 0, 0.0
        while group >= 0:
            queue[size] = group
            group, size, wanted = groups[group, _NEXT], size + 1, wanted + amounts[group, _WEIGHT]
        if wanted > seats[connections[on, VEHICLE]] - load[on]:
            _by_arrival(queue[:size], amounts)
        for group in queue[:size]:
            column, due, off = groups[group, COLUMN], groups[group, _GROUP_DUE], on
            label = labels[board.slot[on], column]
            while (
                column_of[connections[off, TO]] != column and labels[board.change[off], column] + 1 != label
            ):
                off = onward[off]
            late, weight = (label >> _BITS) - due, taken(on, off, amounts[group, _WEIGHT])
            if weight < amounts[group, _WEIGHT]:
                rest = group
                if weight:
                    rest, count = count, count + 1
                    for field in range(4):
                        groups[rest, field] = groups[group, field]
                    amounts[rest, _WEIGHT] = amounts[group, _WEIGHT] - weight
                    amounts[rest, _READY], amounts[group, _WEIGHT] = amounts[group, _READY], weight
                tally.left[on] += amounts[rest, _WEIGHT]
                if not send(rest, board.slot[on] + 1):
                    count_wait(rest, on)
            if weight:
                ride(on, off, weight, column, due, late)
                if late > 0:
                    count_wait(group, on)
                if column_of[connections[off, TO]] == column:
                    _settle(tally, groups[group, ORIGIN], weight, late, give_up)
                else:
                    amounts[group, _READY] = connections[off, ARRIVES]
                    send(group, board.change[off])


@_compiled
def _by_arrival(queue: Ints, amounts: Floats) -> None:
    """Shell's sort, since numba's own takes seconds to compile."""
    gap = len(queue)
    while gap > 1:
        gap = gap // 3 + 1
        for index in range(gap, len(queue)):
            group, place = queue[index], index
            while place >= gap and amounts[queue[place - gap], _READY] > amounts[group, _READY]:
                queue[place] = queue[place - gap]
                place -= gap
            queue[place] = group


@_compiled
def first_rides(board: Board) -> Ints:
    """For `Tally.first_ride`, with the number of rides at the end."""
    count = len(board.onward)
    ahead, first = np.ones(count, np.int32), np.zeros(count + 1, np.int32)
    for c in range(count - 1, -1, -1):
        if board.onward[c] >= 0:
            ahead[c] += ahead[board.onward[c]]
    for c in range(count):
        first[c + 1] = first[c] + ahead[c]
    return first
