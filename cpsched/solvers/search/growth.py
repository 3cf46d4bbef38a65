"""When a search of some of the trains should stop, and go on in a larger network."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import attrs

from cpsched.formulation.network import Network, Schedule
from cpsched.formulation.occupancy import crowded_out
from cpsched.solvers.scope.confines import Confines
from cpsched.solvers.search.budget import Budget, Stop
from cpsched.solvers.search.incumbents import Incumbents


class Outside(NamedTuple):
    """A schedule that is cheaper than the incumbent, but bears on trains that the network leaves out."""

    schedule: Schedule
    cost: float
    due: float
    """When the search is to stop, so that the network can grow."""


@attrs.define
class Growth:
    _found: Incumbents
    _budget: Budget
    _stop: Stop
    _far_cheaper: float
    admits: Callable[[Schedule], bool] = lambda _: True
    """Whether a schedule holds beside the trains that the network leaves out."""
    strays: Callable[[Schedule], Iterable[int]] = lambda _: ()
    confines: Callable[[], Confines | None] = lambda: None
    confined_for: float = 0
    """In so many last seconds of the limit, a search had better keep to the confines than have the network grow."""
    is_confined: bool = False
    """Whether the solver does so."""
    wants_draft: bool = False
    """Whether the solver, yet to start, would then bring a first timetable within them."""
    draft: Outside | None = None
    """That timetable. The network grows for it only if the solver fails."""
    patience: float = 0
    """For so many seconds a schedule that is `outside` may stay the best, before the search stops for it."""
    is_crowded: bool = False
    """Whether the network has too few trains for a timetable in which they queue."""
    outside: Outside | None = None
    _is_due: bool = False

    def takes(self, schedule: Schedule, cost: float, wins_ties: bool) -> bool:
        """Whether a schedule that is cheaper than the incumbent may take its place. If not, it is put aside."""
        if self.admits(schedule):
            enough = self._far_cheaper if self.is_confined else 1
            if self.outside and enough * cost <= self.outside.cost and not self._is_due:
                self.outside = None
            return True
        if self.outside is None or cost < self.outside.cost + wins_ties:
            due = self._budget.elapsed + self.patience * (self._found.incumbent is not None)
            self._put_aside(Outside(schedule, cost, self.outside.due if self.outside else due))
        return False

    def needs(self, schedule: Schedule, *, carried: bool = False) -> bool:
        """Whether the schedule holds. If not, the network is to grow at once, and is offered it if `carried`."""
        with self._found.lock:
            if not (holds := self.admits(schedule)):
                self._put_aside(Outside(schedule, 0 if carried else -math.inf, 0))
            return holds

    def _put_aside(self, outside: Outside) -> None:
        if self.wants_draft and self.is_late and self._found.incumbent is None:
            self.draft = self.draft or outside
        else:
            self.outside = outside

    @property
    def is_late(self) -> bool:
        """Whether the last seconds have begun, in which a search had better keep to the confines."""
        return self.confined_for > max(0, self._budget.seconds - self._budget.elapsed)

    def is_best_of(self, network: Network, schedule: Schedule) -> None:
        """Take the optimum of the network with nothing assumed. If it needs what is, the network has to grow."""
        with self._found.lock:
            if crowded_out(network, schedule, at_any_price=True) and not self._found.closed:
                self.outside = Outside(schedule, -math.inf, 0)

    @property
    def is_due(self) -> bool:
        """Whether to stop. Once so, it stays so."""
        if not self._is_due and (outside := self.outside) and self._budget.elapsed >= outside.due:
            self._is_due = self.would_pay
        return self._is_due

    @property
    def would_pay(self) -> bool:
        """Whether a larger network has something to gain, and there is time for one."""
        found, outside = self._found, self.outside
        if outside is None or found.incumbent is None:
            return outside is not None
        # Only stating the further trains and repairing the schedule among them has to fit.
        far_cheaper = 0 <= outside.cost < self._far_cheaper * found.incumbent_cost
        far_cheaper &= self._budget.seconds - self._budget.elapsed > self.patience
        return (far_cheaper or not self.is_short_of_time) and not (self._stop.interrupted or found.closed)

    @property
    def is_short_of_time(self) -> bool:
        """Whether a search of a larger network could hardly begin."""
        return self.is_confined or self._budget.seconds - self._budget.elapsed <= 3 * self.patience
