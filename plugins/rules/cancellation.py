"""Cancelling a train whole."""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs

from cpsched import (
    ByClass,
    CancellationCost,
    Charge,
    Fact,
    Plugin,
    Problem,
    Route,
    Timetable,
    Train,
    hookimpl,
    setting,
)

from ._shared.limits import unless_forced

_EMPTY_RUN = 100
"""No one loses a journey with it. A train that then lacks its unit has its own price."""


@attrs.frozen
class Cancellation(Plugin):
    """A train that has not yet left its origin may be cancelled."""

    name = "cancellation"
    reads_legs = True

    penalty: ByClass = setting(ByClass(0), "Cost of cancelling a train; `inf` for one that must run.")

    @cached_property
    def _penalty(self) -> ByClass:
        usual = self.penalty.default
        own = {"empty_run": _EMPTY_RUN} if _EMPTY_RUN < usual < math.inf else {}
        return ByClass(usual, {**own, **self.penalty.classes})

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        yield CancellationCost(self._penalty)

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_routes(self, problem: Problem, train: Train) -> Iterator[Route]:
        if not problem.past(train):
            yield ()

    @hookimpl
    def cpsched_route_cost(self, problem: Problem, train: Train, route: Route) -> float:
        return 0 if route else unless_forced(self._penalty.of(train), problem, train, route)

    @hookimpl
    def cpsched_allows_route(self, problem: Problem, train: Train, route: Route) -> bool:
        return not route and not problem.committed(train) and self._penalty.of(train) < math.inf

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable) -> Iterator[Charge]:
        for train in problem.case.trains.values():
            if train.id not in timetable and self._penalty.of(train) < math.inf:
                yield Charge(self._penalty.of(train), train.id, "cancelled")
