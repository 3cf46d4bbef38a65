"""Whose unit works the far part of each train that is turned, and at which station.

The first is an assignment problem, in which a train that is assigned its own unit runs whole. Every unit that is
given up is thus taken by another train, and the rest of the day has its units where it needs them.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

from cpsched.formulation.network import Network
from cpsched.solvers.parameters import Turning
from cpsched.solvers.starts.journeys import Curtailed, Handover, Journeys

_NO_WAY = 10**14
Pools = tuple[int, ...]


class _Side(NamedTuple):
    """A train's part in a handover: its share of what the curtailment costs, and what each tick's wait adds."""

    handover: Handover
    cost: int
    rate: int


class Pattern(NamedTuple):
    """All by the numbers of the candidates."""

    curtailed: list[Curtailed | None]
    handovers: dict[int, int]
    """By each train that ends a leg short, the one that starts a leg there with its unit."""


class Candidate:
    """A train that can be turned."""

    def __init__(self, journeys: Journeys, tick: int, tuning: Turning) -> None:
        self.journeys, whole = journeys, journeys.whole
        self.options = sorted(journeys.curtailed(), key=lambda option: option.cost)
        self.is_held = whole is None or journeys.lateness(whole[1]) * tick > tuning.patience
        """Whether it would be very late if it ran whole."""
        self.whole_cost = whole[0] * (tuning.blocking if self.is_held else 1) if whole else _NO_WAY / 1000
        self.gives: dict[Pools, _Side] = {}
        self.needs: dict[Pools, _Side] = {}
        for option in self.options:
            cost = option.cost - self.options[0].cost // 2
            for sides, handover in ((self.gives, option.gives), (self.needs, option.needs)):
                if handover.pools and handover.pools not in sides:
                    sides[handover.pools] = _Side(handover, cost, journeys.rate(option))

    def alone(self) -> Curtailed | None:
        """Its best curtailment where it needs no unit; None if it had better run whole."""
        return next((option for option in self.options[:1] if option.cost < self.whole_cost), None)

    def between(self, gives: Pools | None, needs: Pools | None) -> Curtailed | None:
        return next((o for o in self.options if (o.gives.pools, o.needs.pools) == (gives, needs)), None)


def takers(trains: Sequence[Candidate], tuning: Turning) -> dict[int, int]:
    """By the number of each train that gives up its unit, that of the train which takes it."""
    sides: dict[Pools, tuple[list[tuple[int, ...]], ...]] = defaultdict(lambda: ([], []))
    for number, train in enumerate(trains):
        for end, own in enumerate((train.gives, train.needs)):
            for pools, (handover, cost, rate) in own.items():
                sides[pools][end].append((number, cost, handover.time, rate))
    costs = np.full((len(trains), len(trains)), float(_NO_WAY))
    for giving, needing in sides.values():
        if giving and needing:
            rows, given, ready, _ = np.array(giving).T[:, :, None]
            columns, needed, due, rates = np.array(needing).T[:, None, :]
            own = given + needed + rates * _waiting(ready, due, tuning)
            costs[rows, columns] = np.minimum(own, costs[rows, columns])
    np.fill_diagonal(costs, [train.whole_cost for train in trains])
    rows, columns = np.nonzero(costs < _NO_WAY)
    solver = SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(rows, columns, costs[rows, columns].astype(np.int64))
    mates = map(solver.right_mate, range(len(trains))) if solver.solve() == solver.OPTIMAL else ()
    return {giver: taker for giver, taker in enumerate(mates) if giver != taker}


def _waiting(ready: Any, due: Any, tuning: Turning) -> Any:
    """The ticks that count. A long wait counts a little more than two short ones, which keeps trains in order."""
    ticks = np.maximum(ready - due, tuning.standing * (due - ready))
    return ticks * (1 + 1e-4 * ticks)


def placed(network: Network, trains: Sequence[Candidate], pairs: dict[int, int], tuning: Turning) -> Pattern:
    """Each handover in turn goes where it costs least, a wait for room included."""
    taken: dict[int, list[int]] = defaultdict(list)
    gives, needs = {}, {}

    def choices(giver: int) -> list[tuple[_Side, _Side]]:
        own, other = trains[giver].gives, trains[pairs[giver]].needs
        return [(side, other[pools]) for pools, side in own.items() if pools in other]

    def wait_for_room(side: _Side, is_nearest: bool) -> int:
        """Further back, one track is left for the trains that pass."""
        wait = 0
        for room in side.handover.room:
            tracks = network.resources[room].stock - (not is_nearest)
            if tracks <= 0:
                return _NO_WAY
            if len(ends := sorted(taken[room])) >= tracks:
                wait = max(wait, ends[-tracks] - side.handover.arrival)
        return wait

    for giver in sorted(pairs, key=lambda giver: choices(giver)[0][0].handover.time):
        options = []
        for rank, (given, needed) in enumerate(choices(giver)):
            wait = wait_for_room(given, not rank)
            ready, due = given.handover.time + wait, needed.handover.time
            ticks = _waiting(ready, due, tuning) + tuning.queueing * wait
            options.append((given.cost + needed.cost + needed.rate * ticks, max(ready, due), given.handover))
        _, leaves, handover = min(options)
        for room in handover.room:
            taken[room].append(leaves + tuning.slack // network.tick)
        gives[giver] = needs[pairs[giver]] = handover.pools
    chosen = [train.between(gives.get(number), needs.get(number)) for number, train in enumerate(trains)]
    handovers = {
        giver: taker
        for giver, taker in pairs.items()
        if (ending := chosen[giver])
        and ending.ends_short
        and (starting := chosen[taker])
        and starting.starts_short
    }
    return Pattern(chosen, handovers)
