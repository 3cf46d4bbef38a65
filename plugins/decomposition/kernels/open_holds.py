"""What a hold that is open at one end does to the side of a move at which it has its other end."""

from .layout import (
    ALWAYS,
    CAPACITY,
    END_COLUMN,
    END_ROW,
    FIRST_COLUMN,
    FIRST_ROW,
    INF,
    KIND,
    LENGTH,
    PRICE,
    RESOURCE,
    SINCE,
    UNTIL_END,
    UNUSED,
    Grid,
    Prices,
    Scratch,
    Side,
    Solution,
    at,
    inner,
)
from .levels import next_full


@inner
def _price(prices: Prices, share: float, resource: int, column: int, free: int) -> float:
    price: float = share * prices.multipliers[at(resource), at(column)]
    if len(prices.rho):
        crowding = max(0, prices.load[at(resource), at(column)] - free)
        price += prices.rho[at(column)] * (1 + prices.weights[at(resource), at(column)]) * crowding
    return price


@inner
def add_open_prices(
    grid: Grid, prices: Prices, share: float, scratch: Scratch, hold: int, side: Side
) -> None:
    """A running sum from the open end."""
    (row, low, first, last), values = side, scratch.values
    resource, kind = grid.holds[hold, RESOURCE], grid.holds[hold, KIND]
    column = max(grid.resources[resource, FIRST_COLUMN], grid.holds[hold, SINCE] // grid.stride)
    stop, free = grid.resources[resource, END_COLUMN], grid.resources[resource, CAPACITY] - 1
    origin, total = (low + grid.holds[hold, LENGTH]) // grid.stride, 0.0
    if kind <= UNTIL_END or kind == ALWAYS:
        for slot in range(first, last + 1):
            while column < (stop if kind == ALWAYS else min(stop, origin + slot)):
                total += _price(prices, share, resource, column, free)
                column += 1
            values[at(row), at(slot)] += total
    else:
        for slot in range(last, first - 1, -1):
            while stop > max(column, origin + slot):
                stop -= 1
                total += _price(prices, share, resource, stop, free)
            values[at(row), at(slot)] += total


@inner
def keep_open_clear(grid: Grid, solution: Solution, scratch: Scratch, hold: int, side: Side) -> None:
    """Bring a unit before it is missed, and draw one after the last shortage; or pay, if the capacity is soft."""
    (row, low, first, last), stride = side, grid.stride
    resource, kind, since = grid.holds[hold, RESOURCE], grid.holds[hold, KIND], grid.holds[hold, SINCE]
    step, stop = grid.resources[resource, FIRST_ROW], grid.resources[resource, END_ROW]
    full, level = grid.resources[resource, CAPACITY] + solution.beyond[resource], step - step
    missed, over = UNUSED, 0
    while True:
        full_from, full_until, step, level = next_full(solution.entries, step, stop, level, full)
        if full_from >= UNUSED:
            break
        if full_until > since:
            missed, over = min(missed, max(full_from, since)), full_until
        if full_until >= UNUSED:
            break
    if missed < UNUSED:
        if kind <= UNTIL_END:
            first = max(first, (missed - grid.holds[hold, LENGTH] - low) // stride + 1)
        elif kind != ALWAYS:
            last = min(last, (over - 1 - low) // stride)
        price = float(grid.resources[resource, PRICE]) if grid.resources[resource, PRICE] else INF
        for slot in range(first, last + 1):
            scratch.values[at(row), at(slot)] += price
