"""A network as the arrays that the kernels read."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from cpsched.solving import Confines, Entry, Network, Parameters, Path

from .grids import coarsened, narrow_open_resources, shortened, with_windows
from .kernels import layout as k
from .kernels.layout import Grid, Ints, Paths, Prices, Scratch, Solution
from .kernels.linking import address
from .tabulating import Tables


class Packed:
    """`grid` is for finding timetables, `coarse` for bounds. They are one where times are whole minutes."""

    def __init__(
        self, network: Network, reach: int, stride: int | None = None, parameters: Parameters | None = None
    ) -> None:
        """Each window runs `reach` ticks past the event's planned or earliest time."""
        self.network, self._reach, self.parameters = network, reach, parameters or Parameters()
        self._stride = stride or max(1, self.parameters.subgradient.finest_stride // network.tick)
        tables = Tables(network, reach, self._stride)
        self.resources, self.arcs, self.columns = tables.resources, tables.arcs, tables.columns
        self.cells = len(self.resources) * self.columns
        """Of a table of prices."""
        self.numbers = {arc: number for number, arc in enumerate(self.arcs)}
        self.limits = tables.limits
        """Each node's earliest time, and the latest that has a slot."""
        self._user_table, self.grid = tables.users, with_windows(tables.grid())
        self._entries = int(self.grid.resources[:, k.END_ROW].max(initial=0))
        narrow_open_resources(self.grid, list(network.assumed))
        self.coarse = self.grid
        self._confined: Grid | None = None
        if self._stride > 1:
            self.coarse, self.grid = coarsened(self.grid, self.limits), shortened(self.grid, reach)
        self.live = np.array(
            [train for train, graph in enumerate(network.graphs) if graph.arcs or graph.cancel_holds],
            np.int64,
        )
        """The trains that have something left to decide."""
        self.has_pools = any(resource.is_pool for resource in network.resources)
        self.minute = 60 // network.tick
        self.minute_cost = (
            float(np.median(self.grid.trains[self.live, k.MINUTE_COST])) if len(self.live) else 1.0
        )
        """What a minute's delay over the rest of its way costs a typical train: the scale of all prices."""
        self._width = (
            int((self.grid.trains[:, k.END_NODE] - self.grid.trains[:, k.FIRST_NODE]).max(initial=0)) + 2
        )

    def finer(self) -> "Packed":
        """In strides of a quarter or less, which lose less of a bound to rounding."""
        stride = max(step for step in range(1, max(1, self._stride // 4) + 1) if self._stride % step == 0)
        return self if stride == self._stride else Packed(self.network, self._reach, stride, self.parameters)

    def confined(self, confines: Confines) -> Grid:
        """`grid`, within the confines of its network."""
        if self._confined is None:
            arcs, trains = self.grid.arcs.copy(), self.grid.trains.copy()
            limits = np.array(list(confines.arcs.values()), np.int64).reshape(-1, 4)
            arcs[[self.numbers[arc] for arc in confines.arcs], k.START_LOW : k.END_HIGH + 1] = limits
            trains[list(confines.running), k.CANCEL_COST] = -1
            self._confined = with_windows(self.grid._replace(arcs=arcs, trains=trains))
        return self._confined

    def sharing_with(self, chosen: NDArray[np.bool_]) -> Ints:
        """The trains that may hold a resource which one of the chosen may."""
        trains, resources = self._user_table
        shared = np.zeros(len(self.resources), np.bool_)
        shared[resources[chosen[trains]]] = True
        return np.unique(trains[shared[resources]])

    def new_paths(self, rows: int | None = None) -> Paths:
        rows = len(self.network.graphs) if rows is None else rows
        arcs, times = np.zeros((2, rows, self._width), np.int64)
        return Paths(np.full(rows, k.ABSENT, np.int64), arcs, times, np.zeros(rows), np.zeros(1))

    def new_solution(self) -> Solution:
        """A solution with the reserved entries, and the trains that have nothing left to decide."""
        vacant = np.tile(np.array([k.UNUSED, -1, k.VACANT], np.int64), (self._entries, 1))
        solution = Solution(self.new_paths(), vacant, *np.zeros((2, len(self.resources)), np.int64))
        for resource, entries in enumerate(self.network.taken):
            if rows := _steps(entries) if self.resources[resource].open else sorted(e[:3] for e in entries):
                first = self.grid.resources[resource, k.FIRST_ROW]
                solution.entries[first : first + len(rows)] = rows
                solution.longest[resource] = max(0, *(end - start for start, end, _ in rows))
        for train, graph in enumerate(self.network.graphs):
            if not graph.arcs and not graph.impossible and not graph.cancel_holds:
                times = tuple(graph.points[node >> 1].low for node in graph.sources[:1])
                self.write(solution.paths, train, graph.path((), times))
        return solution

    def new_scratch(self) -> Scratch:
        slots = int(max(self.coarse.nodes[:, k.SLOTS].max(initial=0) + 4, 4 * self._stride + 2))
        came_by, came_from = np.zeros((2, self._width, slots), np.int64)
        crowd = max(slots, self._entries + 1)
        return Scratch(
            np.zeros((self._width, slots)),
            came_by,
            came_from,
            np.zeros((self._width, 2), np.int64),
            np.zeros((4, crowd), np.int64),
            np.zeros((3, max(slots, self.columns))),
            self.new_paths(2),
            np.zeros(len(self.network.graphs) + 1, np.int64),  # The last is for entries of no train.
            np.zeros(1),
            np.zeros((2, len(self.network.graphs) + 64), np.int64),
            np.zeros(64),
            np.zeros(len(self.resources)),
            np.zeros(self._width),
            address(),
        )

    def no_prices(self) -> Prices:
        empty = np.zeros((0, 1))
        return Prices(
            np.zeros(len(self.resources), np.int64),
            empty,
            empty.astype(np.int16),
            empty[:, 0].copy(),
            empty,
            np.zeros(0, np.int64),
            empty.astype(np.int8),
            np.zeros(1, np.int64),
        )

    def write(self, paths: Paths, train: int, path: Path) -> None:
        paths.length[train] = k.CANCELLED if path.cancelled else len(path.arcs)
        paths.arcs[train, : len(path.arcs)] = [self.numbers[arc] for arc in path.arcs]
        if path.cancelled:
            paths.arcs[train, 0] = self.grid.trains[train, k.CANCEL_ARC]
        paths.times[train, : len(path.times)] = path.times
        paths.cost[train] = path.cost

    def read(self, paths: Paths, train: int) -> Path:
        length = int(paths.length[train])
        arcs = tuple([self.arcs[number] for number in paths.arcs[train, : max(0, length)].tolist()])
        return Path(arcs, tuple(paths.times[train, : length + 1].tolist()), round(paths.cost[train]))


def _steps(entries: list[Entry]) -> list[tuple[int, int, int]]:
    """By how much the load changes at each time. The fewer rows a pool has, the sooner it is searched."""
    steps = Counter(entry.start for entry in entries)
    steps.subtract(entry.end for entry in entries)
    return sorted((time, step, -1) for time, step in steps.items() if step and time < k.UNUSED)
