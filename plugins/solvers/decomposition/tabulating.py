"""A network as the rows of the kernels' tables."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from operator import attrgetter

import numpy as np

from cpsched.solving import Arc, Graph, Hold, Kind, Network, Point

from .cliques import cliques_of
from .kernels import layout as k
from .kernels.layout import Grid, Ints

_FURTHER = 3
"""A train that can be turned short may be late at few stations, and so cheaply. Its windows are this much
longer, or the bound would take leaving them for a way round every price."""
_times = attrgetter("start_low", "start_high", "end_low", "end_high", "shortest", "longest")


class Tables:
    """Each window runs `reach` ticks past the event's planned or earliest time."""

    def __init__(self, network: Network, reach: int, stride: int) -> None:
        self.network = network
        implied, self._implied_holds = cliques_of(network)
        self.resources = network.resources + implied
        self.arcs: list[Arc] = []
        self._stride = stride
        self._reach, self._any_open = reach, any(resource.open for resource in network.resources)
        self._trains: list[tuple[int, ...]] = []
        self._nodes: list[tuple[int, ...]] = []
        self._arc_rows: list[tuple[int, ...]] = []
        self._users: list[tuple[int, int]] = []
        self._hinges: list[tuple[int, int]] = []
        self._holds: list[Hold] = []
        self._hold_ranges: dict[tuple[Hold, ...], tuple[int, int]] = {}
        self._room = Counter({resource: len(entries) for resource, entries in enumerate(network.taken)})
        self._limits: list[tuple[int, int]] = []
        for graph in network.graphs:
            self._add(graph)
        self.users = _table(self._users, 2).T
        """Each train beside each resource that it may hold."""
        self.limits = _table(self._limits, 2)
        longest_hold = max((hold.length for hold in self._holds), default=0)
        self.columns = (int(self.limits[:, 1].max(initial=0)) + longest_hold) // stride + 4
        self._add_cancellations()

    def grid(self) -> Grid:
        """As yet without windows."""
        rows = (self._room[number] * (1 + resource.open) for number, resource in enumerate(self.resources))
        offsets = np.cumsum([0, *rows]).tolist()
        resources = [
            (own.capacity, own.rival, *offsets[number : number + 2], own.open, own.price, 0, self.columns)
            for number, own in enumerate(self.resources)
        ]
        return Grid(
            _table(self._trains, k.CANCEL_ARC + 1),
            _table(self._nodes, k.PLANNED + 1),
            _table(self._arc_rows, k.UNUSUAL + 1),
            _table(self._holds, k.SINCE + 1),
            _table(self._hinges, k.SLOPE + 1).astype(np.float64),
            _table(resources, k.END_COLUMN + 1),
            np.empty(0, np.float32),
            self._stride,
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
        slots, truncated = (high - low) // self._stride + 1, high < point.high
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
                truncated,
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
        ends, times = (numbers[arc.tail], numbers[arc.head]), _times(arc)
        self._arc_rows.append((*ends, *times, arc.cost, arc.rate, *self._hold_ranges[holds], not arc.usual))


def _table(rows: Sequence[Sequence[int]], columns: int) -> Ints:
    return np.fromiter(chain.from_iterable(rows), np.int64, len(rows) * columns).reshape(-1, columns)
