"""A network as the arrays that the kernels read."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cpsched.formulation.network import Arc, Graph, Hold, Network, Path, Point
from cpsched.formulation.terms import Kind

from .cliques import cliques_of
from .grids import coarsened, narrow_open_resources, with_windows
from .kernels import layout as k
from .kernels.layout import Grid, Ints, Paths, Prices, Scratch, Solution
from .kernels.linking import address

_FINEST_STRIDE_SECONDS = 20
"""A network in finer ticks is searched in steps of about this, and then made exact."""
_FURTHER = 3
"""A train that can be turned short may be late at few stations, and so cheaply. Its windows are this much
longer, or the bound would take leaving them for a way round every price."""


class Packed:
    """`grid` is for finding timetables, `coarse` for bounds. They are one where times are whole minutes."""

    def __init__(self, network: Network, reach: int, stride: int | None = None) -> None:
        """Each window runs `reach` ticks past the event's planned or earliest time."""
        self.network = network
        implied, self._implied_holds = cliques_of(network)
        self.resources = network.resources + implied
        self.arcs: list[Arc] = []
        self._stride = stride or max(1, _FINEST_STRIDE_SECONDS // network.tick)
        self._reach, self._any_open = reach, any(resource.open for resource in network.resources)
        self._trains: list[tuple[int, ...]] = []
        self._nodes: list[tuple[int, ...]] = []
        self._arc_rows: list[tuple[int, ...]] = []
        self._users: list[tuple[int, int]] = []
        self._hinges: list[tuple[int, int]] = []
        self._holds: list[Hold] = []
        self._hold_ranges: dict[tuple[Hold, ...], tuple[int, int]] = {}
        self._room = Counter({resource: len(entries) for resource, entries in enumerate(network.standing)})
        self._limits: list[tuple[int, int]] = []
        for graph in network.graphs:
            self._add(graph)
        self.numbers = {arc: number for number, arc in enumerate(self.arcs)}
        self._user_table = _table(self._users, 2).T
        self.limits = _table(self._limits, 2)
        """Each node's earliest time, and the latest that has a slot."""
        longest_hold = max((hold.length for hold in self._holds), default=0)
        self.columns = (int(self.limits[:, 1].max(initial=0)) + longest_hold) // self._stride + 4
        self._add_cancellations()
        rows = (self._room[number] * (1 + resource.open) for number, resource in enumerate(self.resources))
        offsets = np.cumsum([0, *rows])
        resources = [
            (
                resource.capacity,
                resource.rival,
                *offsets[number : number + 2],
                resource.open,
                resource.price,
                0,
                self.columns,
            )
            for number, resource in enumerate(self.resources)
        ]
        self._entries = int(offsets[-1])
        self.grid = with_windows(
            Grid(
                _table(self._trains, 11),
                _table(self._nodes, 11),
                _table(self._arc_rows, 13),
                _table(self._holds, 4),
                _table(self._hinges, 2).astype(np.float64),
                _table(resources, 8),
                np.empty(0),
                self._stride,
            )
        )
        narrow_open_resources(self.grid)
        self.coarse = self.grid if self._stride == 1 else coarsened(self.grid, self.limits)
        self.live = np.array(
            [train for train, graph in enumerate(network.graphs) if graph.arcs or graph.cancel_holds],
            np.int64,
        )
        """The trains that have something left to decide."""
        self.has_pools = any(resource.open and not resource.is_tie for resource in network.resources)
        self.minute = 60 // network.tick
        self.minute_cost = (
            float(np.median(self.grid.trains[self.live, k.MINUTE_COST])) if len(self.live) else 1.0
        )
        """What a minute's delay over the rest of its way costs a typical train: the scale of all prices."""
        self._width = (
            int((self.grid.trains[:, k.END_NODE] - self.grid.trains[:, k.FIRST_NODE]).max(initial=0)) + 2
        )

    def _add(self, graph: Graph) -> None:
        leaving: dict[int, list[Arc]] = {node: [] for node in graph.sources}
        for arc in graph.arcs:
            leaving.setdefault(arc.tail, []).append(arc)
            leaving.setdefault(arc.head, [])
        withholds = self._any_open and any(
            hold.kind is Kind.ALWAYS for arc in graph.arcs for hold in arc.holds
        )
        first, reach = len(self._nodes), self._reach * (_FURTHER if withholds else 1)
        numbers = {node: first + index for index, node in enumerate(sorted(leaving))}
        for node in numbers:
            self._add_node(graph.points[node >> 1], len(leaving[node]), node in graph.sources, reach)
            for arc in leaving[node]:
                self._add_arc(arc, numbers)
        # A train that can be in one resource twice needs room for it, and could get in its own way.
        moves = Counter(
            (hold.resource, arc.tail >> 1, arc) for arc in graph.arcs for hold in self._holds_of(arc)
        )
        self._room.update(hold.resource for hold in graph.cancel_holds)
        most: dict[tuple[int, int], int] = {}
        for (resource, start, _), count in moves.items():
            most[resource, start] = max(count, most.get((resource, start), 0))
        entered: Counter[int] = Counter()
        for (resource, _), count in most.items():
            entered[resource] += count
        self._room.update(entered)
        self._users += [(len(self._trains), resource) for resource in entered]
        resources = self.resources
        repeats = any(
            count > 1 or resources[resource].rival != resource for resource, count in entered.items()
        )
        a_minute = (
            sum(rate for node in numbers for _, rate in graph.points[node >> 1].late)
            * 60
            // self.network.tick
        )
        cancel, unlisted = (-1 if cost is None else cost for cost in (graph.cancel_cost, graph.unlisted_cost))
        self._trains.append(
            (
                first,
                len(self._nodes),
                graph.history.cost,
                cancel,
                unlisted,
                graph.floor,
                max(1, a_minute),
                repeats,
                0,
                withholds,
            )
        )

    def _add_cancellations(self) -> None:
        """An arc for each, after all the others. Those that hold nothing share one."""
        rows: dict[tuple[Hold, ...], int] = {}
        for train, graph in enumerate(self.network.graphs):
            if graph.cancel_holds not in rows:
                rows[graph.cancel_holds] = len(self.arcs)
                self._add_arc(Arc(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, graph.cancel_holds, None), {0: 0})
            self._trains[train] += (rows[graph.cancel_holds],)

    def _add_node(self, point: Point, arcs: int, is_source: bool, reach: int) -> None:
        # The slots are laid to meet the planned time or, for a train that must be late, the earliest.
        aim = point.aim
        low, high = aim - (aim - point.low) // self._stride * self._stride, min(point.high, aim + reach)
        first_hinge, first_arc = len(self._hinges), len(self.arcs)
        self._hinges += point.late
        self._hinges += [(due, -rate) for due, rate in point.early]
        self._limits.append((point.low, high))
        slots, cut = (high - low) // self._stride + 1, high < point.high
        self._nodes.append(
            (
                low,
                slots,
                first_arc,
                first_arc + arcs,
                first_hinge,
                len(self._hinges),
                is_source,
                point.is_last,
                cut,
                0,
                aim,
            )
        )

    def _holds_of(self, arc: Arc) -> tuple[Hold, ...]:
        return arc.holds + self._implied_holds.get(arc, ())

    def _add_arc(self, arc: Arc, numbers: dict[int, int]) -> None:
        if (holds := self._holds_of(arc)) not in self._hold_ranges:
            self._hold_ranges[holds] = len(self._holds), len(self._holds) + len(holds)
            self._holds += holds
        self.arcs.append(arc)
        self._arc_rows.append(
            (
                *(
                    numbers[arc.tail],
                    numbers[arc.head],
                    arc.start_low,
                    arc.start_high,
                    arc.end_low,
                    arc.end_high,
                ),
                *(
                    arc.shortest,
                    arc.longest,
                    arc.cost,
                    arc.rate,
                    *self._hold_ranges[holds],
                    not arc.usual,
                ),
            )
        )

    def finer(self) -> "Packed":
        """In strides of a quarter or less, which lose less of a bound to rounding."""
        stride = max(step for step in range(1, max(1, self._stride // 4) + 1) if self._stride % step == 0)
        return self if stride == self._stride else Packed(self.network, self._reach, stride)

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
        """A solution with the standing entries, and the trains that have nothing left to decide."""
        vacant = np.tile(np.array([k.UNUSED, -1, k.VACANT], np.int64), (self._entries, 1))
        solution = Solution(self.new_paths(), vacant, *np.zeros((2, len(self.resources)), np.int64))
        for resource, entries in enumerate(self.network.standing):
            rows = [entry[:3] for entry in entries]
            if self.resources[resource].open:
                rows = [row for start, end, train in rows for row in ((start, 1, train), (end, -1, train))]
            for index, (start, end, train) in enumerate(sorted(rows)):
                solution.entries[self.grid.resources[resource, k.FIRST_ROW] + index] = start, end, train
                solution.longest[resource] = max(solution.longest[resource], end - start)
        for train, graph in enumerate(self.network.graphs):
            if not graph.arcs and not graph.impossible and not graph.cancel_holds:
                times = tuple(graph.points[node >> 1].low for node in graph.sources[:1])
                self.write(solution.paths, train, graph.path((), times))
        return solution

    def new_scratch(self) -> Scratch:
        slots = int(max(self.grid.nodes[:, k.SLOTS].max(initial=0) + 2, 4 * self._stride + 2))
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


def _table(rows: Iterable[Sequence[int | Kind]], columns: int) -> Ints:
    return np.array(list(rows), np.int64).reshape(-1, columns)
