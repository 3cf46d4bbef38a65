"""Judging many small changes to one timetable."""

from collections.abc import Sequence

import numpy as np

from cpsched.domain.buses import BusRun
from cpsched.domain.problem import Problem
from cpsched.domain.stops import skipped_by_decision
from cpsched.domain.trains import Timetable
from cpsched.passengers.assignment import service
from cpsched.passengers.carrier import Carrier
from cpsched.passengers.connections import OWNER, in_order, joined
from cpsched.passengers.kernels import COUNT, DUE, LAST, LEAVES, STEP, VEHICLE, Ints

_AFTERMATH = 3600
"""For how long after the reopening those who turn up are counted."""


class TrainTrial:
    """The `Trial` of changes to trains."""

    def __init__(
        self, carrier: Carrier, problem: Problem, timetable: Timetable, buses: Sequence[BusRun]
    ) -> None:
        self._carrier, self._skipped = carrier, skipped_by_decision(problem)
        self._connections, self._seats = service(carrier, problem, timetable, buses)
        self._blocks, self._is_crowded = [], False
        for block, lost in zip(
            carrier.blocks, carrier.losses(self._connections, carrier.blocks), strict=True
        ):
            due, last = block.parties[:, DUE], block.parties[:, LAST]
            own = block.only(((due >= problem.now) | (lost > 0)) & (last <= problem.end + _AFTERMATH))
            self._blocks.append(own._replace(bookings=np.full_like(own.bookings, -1)))
        self._trim()
        if np.isfinite(self._seats).any():
            self._is_crowded = bool(
                carrier.travel(self._connections, self._seats, self._blocks)[1].left.any()
            )

    def minutes(self, changes: Timetable | None = None) -> float:
        return self._minutes(self._changed(changes) if changes else self._connections)

    def accept(self, changes: Timetable) -> None:
        self._connections = self._changed(changes)

    def affords(self, seconds: float) -> int:
        size = sum(len(self._connections) * (block.columns + 100) for block in self._blocks)
        parties = sum(len(block.parties) for block in self._blocks) * (300 if self._is_crowded else 15)
        return int(seconds * 1e9 / (100_000 + 0.7 * size + parties))

    def _changed(self, changes: Timetable) -> Ints:
        converter = self._carrier.converter
        others = ~np.isin(self._connections[:, OWNER], [converter.trains[name] for name in changes])
        new = joined(converter.of_train(name, calls, self._skipped) for name, calls in changes.items())
        return self._with(new, self._connections[others])

    def _with(self, new: Ints, connections: Ints) -> Ints:
        both = np.concatenate([connections, new])
        both[len(connections) :, VEHICLE] += self._connections[:, VEHICLE].max(initial=0) + 1
        return in_order(both)

    def _minutes(self, connections: Ints) -> float:
        if self._is_crowded:
            return float(self._carrier.travel(connections, self._seats, self._blocks)[1].totals[:, 0].sum())
        return float(sum(lost.sum() for lost in self._carrier.losses(connections, self._blocks)))

    def _trim(self) -> None:
        """To the connections that its passengers could take."""
        self._blocks = [block for block in self._blocks if len(block.parties)]
        parties = [block.parties for block in self._blocks]
        first = min(((own[:, LAST] - own[:, COUNT] * STEP).min() for own in parties), default=0)
        last = max((own[:, DUE].max() for own in parties), default=0) + self._carrier.give_up
        leaves = self._connections[:, LEAVES]
        self._connections = self._connections[(first <= leaves) & (leaves <= last)]


class BusTrial(TrainTrial):
    """For judging buses that are added, so with only the passengers whom those could help."""

    def __init__(
        self, carrier: Carrier, problem: Problem, timetable: Timetable, made: Sequence[BusRun], most: Ints
    ) -> None:
        """`most` are the connections of as many buses as could be of use."""
        super().__init__(carrier, problem, timetable, made)
        seats = [np.inf if bus.seats is None else bus.seats for bus in problem.disruption.buses]
        self._first_owner, self._seats = len(self._seats), np.append(self._seats, seats)
        without = carrier.losses(self._connections, self._blocks)
        helped = carrier.losses(self._with(most, self._connections), self._blocks)
        self._blocks = [block.only(a > b) for block, a, b in zip(self._blocks, without, helped, strict=True)]
        self._is_crowded |= bool(np.isfinite(seats).any())
        self._trim()

    def minutes_with(self, buses: Ints) -> float:
        """Their owners are the numbers of their services."""
        buses = buses.copy()
        buses[:, OWNER] += self._first_owner
        return self._minutes(self._with(buses, self._connections))
