"""The passengers of a case, as the plan would carry them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.domain.case import Case
from cpsched.domain.case_flaws import booked_calls
from cpsched.domain.demand import Flow
from cpsched.passengers import kernels
from cpsched.passengers.connections import Converter, joined
from cpsched.passengers.kernels import COLUMN, COUNT, LAST, ORIGIN, STEP, VEHICLE, Floats, Ints

_MOST_LABELS = 16_000_000
"""Of one block of destinations, which bounds the memory."""


class Block(NamedTuple):
    """The parties that are bound for some of the destinations."""

    column_of: Ints
    columns: int
    parties: Ints
    weights: Floats
    """The passengers at each of a party's moments."""
    bookings: Ints
    """The number of each party's booked group, or -1."""

    def only(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> "Block":
        return self._replace(
            parties=self.parties[kept], weights=self.weights[kept], bookings=self.bookings[kept]
        )


class Booking(NamedTuple):
    train: int
    calls: tuple[int, int]


def bookings_of(case: Case, converter: Converter) -> list[Booking]:
    return [
        Booking(converter.trains[group.train], booked_calls(case.trains[group.train], group) or (0, 0))
        for group in case.passengers
    ]


def blocks_of(case: Case, demand: tuple[Flow, ...], converter: Converter, change: int) -> Iterator[Block]:
    """Those whom the plan does not bring in are left out."""
    flows, shares = _flows(demand, converter)
    groups, sizes = _groups(case, converter)
    plan = joined(converter.plan.values())
    stations, vehicles = len(case.stations), int(plan[:, VEHICLE].max(initial=0)) + 1
    board = kernels.board_of(plan, stations, vehicles, change)
    destinations = np.union1d(flows[:, COLUMN], groups[:, COLUMN])
    width = max(1, _MOST_LABELS // (len(plan) + stations))
    for own in (destinations[first : first + width] for first in range(0, len(destinations), width)):
        column_of = np.full(stations, -1, np.int32)
        column_of[own] = np.arange(len(own))
        labels = kernels.scan(plan, board, column_of, len(own), vehicles, kernels.NO_FLAGS)
        (turning_up, rows), (booked, numbers) = _bound_for(flows, column_of), _bound_for(groups, column_of)
        count = kernels.split_flows(turning_up, board, labels, flows[:0], column_of[:0])
        parties, of_row = np.empty((count, 5), np.int32), np.empty(count, np.int32)
        kernels.split_flows(turning_up, board, labels, parties, of_row)
        parties = np.concatenate([parties, booked])
        weights = np.concatenate([shares[rows][of_row], sizes[numbers]])
        bookings = np.concatenate([np.full(count, -1), numbers]).astype(np.int32)
        order = np.argsort(parties[:, ORIGIN].astype(np.int64) << 24 | parties[:, LAST], kind="stable")
        yield Block(column_of, len(own), parties, weights, bookings).only(order)


def _flows(demand: tuple[Flow, ...], converter: Converter) -> tuple[Ints, Floats]:
    """Rows like those of parties, with the destination for a column, and the passengers at each moment."""
    at = converter.stations
    journeys = [flow for flow in demand if flow.passengers and flow.origin != flow.destination]
    rows = [(at[flow.origin], at[flow.destination], flow.start, flow.end, 0) for flow in journeys]
    flows = np.array(rows, np.int32).reshape(-1, 5)
    start, length = flows[:, LAST].copy(), flows[:, COUNT] - flows[:, LAST]
    flows[:, COUNT] = np.maximum(1, (length + STEP // 2 - 1) // STEP)
    flows[:, LAST] = (
        start + np.where(length > STEP // 2, STEP // 2, length // 2) + (flows[:, COUNT] - 1) * STEP
    )
    return flows, np.array([flow.passengers for flow in journeys], np.float64) / flows[:, COUNT]


def _groups(case: Case, converter: Converter) -> tuple[Ints, Floats]:
    """A booked group turns up as its train is due to leave, and is due in with it."""
    at, rows = converter.stations, []
    for group, (_, (on, off)) in zip(case.passengers, bookings_of(case, converter), strict=True):
        calls = case.trains[group.train].calls
        rows.append((at[group.origin], at[group.destination], calls[on].departs, 1, calls[off].arrives))
    sizes = np.array([group.count for group in case.passengers], np.float64)
    return np.array(rows, np.int32).reshape(-1, 5), sizes


def _bound_for(rows: Ints, column_of: Ints) -> tuple[Ints, NDArray[np.intp]]:
    numbers = np.flatnonzero(column_of[rows[:, COLUMN]] >= 0)
    own = rows[numbers]
    own[:, COLUMN] = column_of[own[:, COLUMN]]
    return own, numbers
