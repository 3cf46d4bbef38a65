"""Coarser and finer grids, for a network whose ticks are shorter than the steps in which it is searched."""

import numpy as np

from .kernels import layout as k
from .kernels.layout import Grid, Ints, Paths
from .memory import sparse_zeros


def with_windows(grid: Grid) -> Grid:
    """The grid with a table of costs to go, as yet unfilled, that fits its nodes' slots."""
    trains, nodes = grid.trains.copy(), grid.nodes.copy()
    trains[:, k.READY] = 0
    slots = nodes[:, k.SLOTS]
    cells = np.where(slots <= k.DENSE, slots, k.DENSE + 1 + ((slots - 1 - k.DENSE) >> k.THINNING))
    nodes[:, k.ROW] = np.cumsum(cells) - cells
    to_go = sparse_zeros((int(cells.sum()) + 1,), np.float32)
    return grid._replace(trains=trains, nodes=nodes, to_go=to_go)


def narrow_open_resources(grid: Grid, shared: list[int]) -> None:
    """Price a tie or a pool only while its load can rise, since it is at its greatest just after it has.

    That of one which is `shared` with trains that are left out may rise to the end.
    """
    resources, arcs, holds, nodes = grid.resources, grid.arcs, grid.holds, grid.nodes
    is_open = resources[:, k.OPEN] > 0
    if not is_open.any():
        return
    counts = arcs[:, k.END_HOLD] - arcs[:, k.FIRST_HOLD]
    arc = np.repeat(np.arange(len(arcs)), counts)
    hold = np.arange(len(arc)) - np.repeat(np.cumsum(counts) - counts - arcs[:, k.FIRST_HOLD], counts)
    kind, resource = holds[hold, k.KIND], holds[hold, k.RESOURCE]
    rising = is_open[resource] & ((kind < k.UNTIL_START) | (kind == k.SINCE_START) | (kind == k.SINCE_END))
    arc, hold, kind = arc[rising], hold[rising], kind[rising]
    opens = arcs[arc, np.where(kind == k.SINCE_END, k.HEAD, k.TAIL)]
    closes = arcs[arc, np.where(kind == k.SINCE_START, k.TAIL, k.HEAD)]
    first, stop = np.full(len(resources), k.UNUSED), np.zeros(len(resources), np.int64)
    np.minimum.at(first, resource[rising], nodes[opens, k.LOW] // grid.stride - 1)
    np.maximum.at(
        stop,
        resource[rising],
        (nodes[closes, k.LOW] + holds[hold, k.LENGTH]) // grid.stride + nodes[closes, k.SLOTS] + 2,
    )
    # Where everything is held for ever, one column tells all.
    columns = resources[:, k.END_COLUMN].copy()
    resources[is_open, k.FIRST_COLUMN] = np.where(stop, np.maximum(first, 0), columns - 1)[is_open]
    resources[is_open, k.END_COLUMN] = np.where(stop, np.minimum(stop, columns), columns)[is_open]
    resources[shared, k.END_COLUMN] = columns[shared]


def coarsened(grid: Grid, limits: Ints) -> Grid:
    """A relaxation in which one tick stands for a stride of them.

    Round every time of a timetable down. It then keeps this grid's limits, has no conflict in its resources, and
    costs no more. So a bound on this grid is a bound on the problem.
    """
    stride = grid.stride
    trains, nodes, arcs, holds = (table.copy() for table in grid[:4])
    hinges = grid.hinges.copy()
    nodes[:, k.LOW] = limits[:, 0] // stride
    nodes[:, k.SLOTS] = limits[:, 1] // stride - nodes[:, k.LOW] + 1
    arcs[:, k.START_LOW : k.SHORTEST + 1] //= stride
    arcs[:, k.LONGEST] = -(-arcs[:, k.LONGEST] // stride)
    arcs[:, k.COST] -= arcs[:, k.RATE] * (stride - 1)
    arcs[:, k.RATE] *= stride
    free = arcs[:, k.COST] + arcs[:, k.RATE] * arcs[:, k.SHORTEST] < 0
    arcs[free, k.COST] = arcs[free, k.RATE] = 0
    holds[:, [k.LENGTH, k.SINCE]] //= stride
    hinges[:, k.DUE] = (hinges[:, k.DUE] - (stride - 1) * (hinges[:, k.SLOPE] < 0)) / stride
    hinges[:, k.SLOPE] *= stride
    return with_windows(Grid(trains, nodes, arcs, holds, hinges, grid.resources, grid.to_go, 1))


def shortened(grid: Grid, reach: int) -> Grid:
    """With no window beyond `reach`. Only the bound needs longer ones, and they take much memory."""
    nodes = grid.nodes.copy()
    most = (nodes[:, k.PLANNED] + reach - nodes[:, k.LOW]) // grid.stride + 1
    nodes[:, k.TRUNCATED] |= nodes[:, k.SLOTS] > most
    nodes[:, k.SLOTS] = np.minimum(nodes[:, k.SLOTS], most)
    return with_windows(grid._replace(nodes=nodes))


def fine_around(grid: Grid, limits: Ints, paths: Paths) -> Grid:
    """A slot for every tick, near where each train is."""
    nodes = grid.nodes.copy()
    nodes[:, [k.SLOTS, k.TRUNCATED]] = 0
    trains, steps = np.nonzero(np.arange(paths.arcs.shape[1] - 1) < paths.length[:, None])
    for end, offset in ((k.TAIL, 0), (k.HEAD, 1)):
        on_path, times = grid.arcs[paths.arcs[trains, steps], end], paths.times[trains, steps + offset]
        nodes[on_path, k.LOW] = np.maximum(times - 2 * grid.stride, limits[on_path, 0])
        nodes[on_path, k.SLOTS] = times + 2 * grid.stride + 1 - nodes[on_path, k.LOW]
    return with_windows(grid._replace(nodes=nodes, stride=1))
