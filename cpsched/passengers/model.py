"""The passenger model as others see it. Its compiled parts are imported only once they are needed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import attrs

from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.passengers.findings import Load, PassengerFigures, Ride, Waiting
from cpsched.rules.facts import Fact
from cpsched.rules.ruleset import RuleSet

if TYPE_CHECKING:
    from cpsched.passengers.carrier import Carrier
    from cpsched.passengers.timing import BusSearch


class Assignment(Protocol):
    """Where the passengers go under one timetable and its buses, and what they lose."""

    @property
    def loss(self) -> PassengerFigures:
        """The totals."""

    @property
    def by_origin(self) -> Mapping[str, float]:
        """The minutes lost by those who set out from each station."""

    @property
    def loads(self) -> tuple[Load, ...]:
        """Those of the buses, and of the trains wherever they leave somebody behind, in the order of time."""

    @property
    def waiting(self) -> Waiting:
        """The queues, for as long as there are any."""

    def rides(self, since: int = 0) -> Mapping[str, Sequence[Ride]]:
        """By train, for those that arrive anywhere at this time or later."""


class Trial(Protocol):
    """A timetable with only the passengers who travel during the disruption, for telling the better of two changes."""

    def minutes(self, changes: Timetable | None = None) -> float:
        """What they lose if these trains run so, and the rest as they do."""

    def accept(self, changes: Timetable) -> None:
        """From now on these trains run so."""

    def affords(self, seconds: float) -> int:
        """About how many changes can be judged in this time. It goes by their size, so that it is repeatable."""


@attrs.frozen(kw_only=True)
class PassengerModel(Fact):
    """Each passenger takes the itinerary that arrives first, and loses the time by which that is later than planned.

    A `change` of vehicles takes so many seconds, and one who would lose `give_up` seconds gives up and loses that.
    Those who find a vehicle full wait for the next. A case with neither demand nor booked groups gets an estimate.
    """

    change: int = 180
    give_up: int = 7200

    def assign(self, problem: Problem, timetable: Timetable, buses: Sequence[BusRun] = ()) -> Assignment:
        """Where the passengers go under this timetable and these buses."""
        from cpsched.passengers.assignment import DayAssignment

        # A result's cost and its figures ask for the same one, one after the other.
        last, key = problem.derived(_last_assignment), (self, dict(timetable), tuple(buses))
        if (known := last[0]) is None or known[0] != key:
            known = last[0] = key, DayAssignment(self._carrier(problem), problem, timetable, buses)
        return known[1]

    def trial(self, problem: Problem, timetable: Timetable, buses: Sequence[BusRun] = ()) -> Trial:
        """For judging many changes to this timetable, each far more quickly than `assign` could."""
        from cpsched.passengers.trial import TrainTrial

        return TrainTrial(self._carrier(problem), problem, timetable, buses)

    def timed_buses(
        self, problem: Problem, timetable: Timetable, start: Sequence[BusRun] = ()
    ) -> tuple[BusRun, ...]:
        """The runs of the disruption's buses that best meet these trains. The search begins with `start`."""
        return self._bus_search(problem, timetable).best(start) if problem.disruption.buses else ()

    def least_loss(self, problem: Problem) -> float:
        """The minutes that are lost under any timetable that keeps the closures and the least running times."""
        from cpsched.passengers.bound import least_loss

        return least_loss(self._carrier(problem), problem)

    def _bus_search(self, problem: Problem, timetable: Timetable) -> BusSearch:
        from cpsched.passengers.timing import BusSearch

        return BusSearch(self._carrier(problem), problem, timetable)

    def _carrier(self, problem: Problem) -> Carrier:
        from cpsched.passengers.carrier import Carrier

        return problem.case.derived(Carrier, self.change, self.give_up)


def _last_assignment(_: Problem) -> list[tuple[object, Assignment] | None]:
    return [None]


def model_for(case: Case, rules: RuleSet) -> PassengerModel | None:
    """None where the case has no demand and no rule asks for the figures."""
    return rules.fact(PassengerModel) or (PassengerModel() if case.demand else None)
