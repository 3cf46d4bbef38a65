"""Trains and buses as the arrays that the kernels read."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from cpsched.domain.case import Case
from cpsched.domain.stops import Skipped, by_train, stops_of
from cpsched.domain.trains import Call, Train
from cpsched.passengers.kernels import ARRIVES, LEAVES, VEHICLE, Ints

OWNER, BOARDS, ALIGHTS = range(6, 9)
"""Further columns: the number of the train, or of the bus after all trains, and the planned calls, or -1."""
NONE: Ints = np.zeros((0, 9), np.int32)


class Converter:
    """Each piece that it makes numbers its vehicles from 0: a train's are its legs."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.stations = {station: number for number, station in enumerate(case.stations)}
        self.trains = {train: number for number, train in enumerate(case.trains)}
        self.plan = {train.id: self._converted(train, train.calls, ()) for train in case.trains.values()}

    def of_train(self, name: str, calls: Sequence[Call], skipped: Skipped) -> Ints:
        own = by_train(skipped)[name]
        if calls == self.case.plan[name] and not own:
            return self.plan[name]
        return self.case._of_calls(self._converted, name, calls, own)

    def of_bus(self, number: int, calls: Sequence[Call]) -> Ints:
        at, owner = self.stations, len(self.trains) + number
        rows = [
            (a.departs, b.arrives, at[a.station], at[b.station], 0, 0, owner, -1, -1)
            for a, b in pairwise(calls)
        ]
        return np.array(rows, np.int32)

    def _converted(self, train: Train, calls: Sequence[Call], skipped: Skipped) -> Ints:
        at, owner, rows = self.stations, self.trains[train.id], []
        for vehicle, leg in enumerate(train.legs(calls)):
            positions = [-1 if position is None else position for position in leg.positions]
            for on, off in pairwise(stops_of(leg, skipped)):
                a, b, due = leg.calls[on], leg.calls[off], train.calls[positions[off]].arrival
                late = b.arrives - (due or 0) if positions[off] >= 0 else 0
                ends = at[a.station], at[b.station]
                rows.append(
                    (a.departs, b.arrives, *ends, vehicle, late, owner, positions[on], positions[off])
                )
        return np.array(rows, np.int32) if rows else NONE


def joined(pieces: Iterable[Ints]) -> Ints:
    """In the order of their times, with the vehicles numbered through."""
    kept = [piece for piece in pieces if len(piece)]
    if not kept:
        return NONE
    connections = np.concatenate(kept)
    vehicles = np.cumsum([0] + [piece[-1, VEHICLE] + 1 for piece in kept[:-1]])
    connections[:, VEHICLE] += np.repeat(vehicles, [len(piece) for piece in kept]).astype(np.int32)
    return in_order(connections)


def in_order(connections: Ints) -> Ints:
    times = connections[:, LEAVES].astype(np.int64) << 24 | connections[:, ARRIVES]
    return connections.take(np.argsort(times, kind="stable"), axis=0)


def booked_ride(
    connections: Ints, by_owner: Mapping[int, Ints], owner: int, calls: tuple[int, int]
) -> list[int]:
    """The first and last connection of a ride between these planned calls; none if no one leg makes it."""
    own = by_owner.get(owner, NONE[:, 0])
    ends = [own[connections[own, column] == at] for column, at in zip((BOARDS, ALIGHTS), calls, strict=True)]
    ride = [int(found[0]) for found in ends if len(found)]
    return ride if len(ride) == 2 and len(set(connections[ride, VEHICLE])) == 1 else []
