"""Running the kernels for the passengers of one case."""

from collections.abc import Sequence

import numpy as np

from cpsched.domain.case import Case
from cpsched.domain.estimated_demand import estimate_demand
from cpsched.passengers import kernels
from cpsched.passengers.connections import OWNER, Converter, booked_ride, joined
from cpsched.passengers.kernels import ARRIVES, BIN, VEHICLE, Board, Floats, Ints, Tally
from cpsched.passengers.parties import Block, blocks_of, bookings_of


class Carrier:
    """What is worked out once for a case. With no passengers of either kind, it estimates them."""

    def __init__(self, case: Case, change: int, give_up: int) -> None:
        demand = case.demand if case.demand or case.passengers else estimate_demand(case)
        self.case, self.change, self.give_up, self.converter = case, change, give_up, Converter(case)
        self.estimated = any(flow.estimated for flow in demand)
        self.blocks = list(blocks_of(case, demand, self.converter, change))
        self._bookings = bookings_of(case, self.converter)
        self.seats = np.array(
            [np.inf if t.seats is None else t.seats for t in case.trains.values()], np.float64
        )
        """By train. The plan is trusted: a train carries as many as the plan ever has aboard it."""
        if np.isfinite(self.seats).any():
            plan = joined(self.converter.plan.values())
            _, tally = self.travel(plan, np.full_like(self.seats, np.inf), self.blocks)
            np.maximum.at(self.seats, plan[:, OWNER], tally.load)

    def _board(self, connections: Ints) -> tuple[Board, int]:
        vehicles = int(connections[:, VEHICLE].max(initial=0)) + 1
        return kernels.board_of(connections, len(self.case.stations), vehicles, self.change), vehicles

    def losses(self, connections: Ints, blocks: Sequence[Block]) -> list[Floats]:
        """The minutes that each party of each block loses, with ample seats."""
        (board, vehicles), found = self._board(connections), []
        for block in blocks:
            labels = kernels.scan(
                connections, board, block.column_of, block.columns, vehicles, kernels.NO_FLAGS
            )
            found.append(np.empty(len(block.parties)))
            kernels.lose(block.parties, block.weights, board, labels, self.give_up, found[-1])
        return found

    def travel(self, connections: Ints, seats: Floats, blocks: Sequence[Block]) -> tuple[Board, Tally]:
        """`seats` are by owner. Where there are several blocks, the earlier ones take their seats first."""
        (board, vehicles), count, stations = (
            self._board(connections),
            len(connections),
            len(self.case.stations),
        )
        of_vehicle, first = np.zeros(vehicles), kernels.first_rides(board)
        of_vehicle[connections[:, VEHICLE]] = seats[connections[:, OWNER]]
        waiting = np.zeros((stations, int(connections[:, ARRIVES].max(initial=0)) // BIN + 2))
        rides = np.zeros((first[-1], 3))
        tally = Tally(np.zeros((stations, 4)), np.zeros(count), np.zeros(count), waiting, first, rides)
        for block in blocks:
            is_best = np.zeros((len(board.leaves), block.columns), np.bool_)
            labels = kernels.scan(connections, board, block.column_of, block.columns, vehicles, is_best)
            who = block.column_of, block.parties, block.weights, self._booked(connections, block)
            kernels.travel(connections, board, labels, is_best, *who, of_vehicle, self.give_up, tally)
        return board, tally

    def _booked(self, connections: Ints, block: Block) -> Ints:
        rows = []
        if len(parties := np.flatnonzero(block.bookings >= 0)):
            order = np.argsort(connections[:, OWNER], kind="stable").astype(np.int32)
            owners, firsts = np.unique(connections[order, OWNER], return_index=True)
            by_owner = dict(zip(owners.tolist(), np.split(order, firsts[1:]), strict=False))
            for party in parties:
                if ride := booked_ride(connections, by_owner, *self._bookings[block.bookings[party]]):
                    rows.append((party, *ride))
        return np.array(rows, np.int32).reshape(-1, 3)
