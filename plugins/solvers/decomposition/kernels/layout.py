"""The arrays that the kernels work on, and what their columns hold."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from cpsched.solving import cache_kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Side = tuple[Any, int, int, int]
"""One end of a move: its row of Scratch.values, the time of slot 0, and its first and last slot."""
Loads = NDArray[np.int16]
F = TypeVar("F", bound=Callable[..., Any])

NO_LIMIT = 2**15 - 1
INF = 1e30
ANY_COST = 1e25
"""A budget that admits every path, but no missing one."""

# Grid.trains. A cost that does not apply is -1.
FIRST_NODE, END_NODE, PAST_COST, CANCEL_COST, UNLISTED_COST, FLOOR, MINUTE_COST, REPEATS, READY = range(9)
MAY_WITHHOLD, CANCEL_ARC = 9, 10
"""Whether any arc has a hold of the kind ALWAYS; and a row of Grid.arcs with the holds of the cancellation,
which is the one arc of a path that is CANCELLED."""
# Grid.nodes. Slot j of a node is the time LOW + j × stride. TRUNCATED: later times are open, but have no slot.
LOW, SLOTS, FIRST_ARC, END_ARC, FIRST_HINGE, END_HINGE, IS_SOURCE, IS_LAST, TRUNCATED, ROW, PLANNED = range(
    11
)
# Grid.arcs
TAIL, HEAD, START_LOW, START_HIGH, END_LOW, END_HIGH, SHORTEST, LONGEST, COST, RATE = range(10)
FIRST_HOLD, END_HOLD, UNUSUAL = range(10, 13)
# Grid.holds. The kinds are those of the formulation.
KIND, RESOURCE, LENGTH, SINCE = range(4)
FROM_START, FROM_END, THROUGHOUT, IN_ORDER, UNTIL_START, UNTIL_END, SINCE_START, SINCE_END, ALWAYS = range(9)
# Grid.hinges. The cost is SLOPE × (time − DUE) wherever that is positive.
DUE, SLOPE = range(2)
# Grid.resources. PRICE is that of a soft capacity. Only the columns of time from FIRST_COLUMN on are priced.
CAPACITY, RIVAL, FIRST_ROW, END_ROW, OPEN, PRICE, FIRST_COLUMN, END_COLUMN = range(8)
# Solution.entries. On an OPEN resource a row is a step: at START the load changes by END, 1 or -1.
START, END, TRAIN = range(3)
UNUSED = 10**9
"""The start of a row that has never been used, and the end of a hold that has none."""
VACANT = -2
"""In place of a train. A vacant row keeps its start, and ends at -1."""
# Rows of Scratch.values and Scratch.ends, which have a column for each slot.
AT_START, AT_END, SUMS = (np.int64(row) for row in range(3))
SOONEST, LATEST, QUEUE, PRESENT = range(4)
# Paths.length, beside a count of arcs
CANCELLED, ABSENT = -1, -2
# numba compiles a kernel once more for each literal that it is called with, but not for these.
FOUND: Any = np.int64(0)
KEPT: Any = np.int64(1)
YES: Any = np.bool_(True)
NO: Any = np.bool_(False)


DENSE, THINNING = 128, 4
"""The costs to go have a cell for each of a node's first DENSE slots, and then one for 2 ** THINNING slots.
Few paths are so late, and a cell for every slot would be most of a search's memory."""


class Grid(NamedTuple):
    """A network, with a window of evenly spaced times at each node."""

    trains: Ints
    nodes: Ints
    arcs: Ints
    holds: Ints
    hinges: Floats
    resources: Ints
    to_go: NDArray[np.float32]
    """From its ROW on, the least that a node and all after it can cost from a slot on, rounded down. Filled when
    READY."""
    stride: int


class Paths(NamedTuple):
    """A path in each row."""

    length: Ints
    arcs: Ints
    times: Ints
    cost: Floats
    penalty: Floats
    """One number: what all the paths together pay for going beyond soft capacities."""


class Solution(NamedTuple):
    """Paths that do not conflict, and their entries in the resources: each resource's from its FIRST_ROW, in order."""

    paths: Paths
    entries: Ints
    longest: Ints
    """No entry of the resource has ever been longer, so none that starts sooner than that can reach a time."""
    beyond: Ints
    """By how much each soft capacity is exceeded."""


class Prices(NamedTuple):
    """What holding a resource costs, with a column for each stride of time.

    That is its multiplier. With a `rho`, which is ADMM's, it is also rho × (1 + weights) for each train too
    many, and no resource but an ordered one is then an obstacle.
    """

    priced: Ints
    """Whether each resource has a price at all."""
    multipliers: Floats
    load: Loads
    rho: Floats
    weights: Floats
    limits: Ints
    """The load of each resource above which a cell is noted."""
    noted: NDArray[np.int8]
    """Whether each cell of the load is in the pool of constraints, or among the `fresh`."""
    fresh: Ints
    """A count, and then so many cells that have been overfull since the pool last looked."""


class Scratch(NamedTuple):
    """One thread's room for a shortest path, which is left in the row FOUND of `found`."""

    labels: Floats
    came_by: Ints
    came_from: Ints
    reach: Ints
    ends: Ints
    values: Floats
    found: Paths
    marks: Ints
    escape: Floats
    tallies: Ints
    """Two rows of room, for a number a train or a resource."""
    keys: Floats
    withheld: Floats
    """For the train in hand, what holding each resource for ever costs."""
    owed: Floats
    """For each of its nodes, the least of that which it has yet to pay."""
    entry: int
    """The address of `shortest_path`."""


def blanks() -> tuple[Grid, Prices, Solution, Scratch]:
    """One of each with nothing in it, to compile for."""
    ints, table = np.zeros(0, np.int64), np.zeros((0, 1), np.int64)
    floats, matrix, load = np.zeros(0), np.zeros((0, 1)), np.zeros((0, 1), np.int16)
    paths, rows = Paths(ints, table, table, floats, floats), np.zeros((2, 1), np.int64)
    return (
        Grid(table, table, table, table, matrix, table, floats.astype(np.float32), 1),
        Prices(ints, matrix, load, floats, matrix, ints, load.astype(np.int8), ints),
        Solution(paths, table, ints, ints),
        Scratch(
            matrix, table, table, table, table, matrix, paths, ints, floats, rows, floats, floats, floats, 0
        ),
    )


SATURATION = 20
"""In ADMM, the columns of crowding on a hold that is open at one end after which each counts for less and less.
A missing unit is missed all day, which would otherwise make its penalty a wall from the first round."""

at: Any = np.uint64
"""Marks an index as not negative, which spares a test and lets loops be vectorised."""


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    return _compiled(function)


def inner(function: F) -> F:
    """Compile a function that only kernels call. Leaving out its Python wrapper saves much of the time."""
    return _compiled(function, no_cpython_wrapper=True)


def inline(function: F) -> F:
    """The same, copied into its caller. A call passes hundreds of words, which is dear in an inner loop."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: F, **options: bool) -> F:
    # Kernels allocate nothing, so they need no reference counts; and nothing divides by zero.
    common = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    dispatcher = numba.njit(**common, **options)(function)
    cache_kernel(dispatcher, function)
    return cast(F, dispatcher)


@inline
def strides(ticks: int, stride: int) -> int:
    """Rounded down. A division is slow, and most grids need none."""
    return ticks if stride <= 1 else ticks // stride
