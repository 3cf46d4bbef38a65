"""What a solve has found, as plain data. `Result` adds its explanation."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal, NamedTuple

import attrs

from cpsched.domain.buses import BusRun
from cpsched.domain.case import other_names
from cpsched.domain.findings import Charge, Table, Verdict
from cpsched.domain.problem import Problem
from cpsched.domain.service import service_kept
from cpsched.domain.trains import Call, Timetable, Train
from cpsched.formulation.allocation import Allocation
from cpsched.passengers.findings import FleetSize, PassengerFigures
from cpsched.passengers.fleet import fleet_sizes
from cpsched.passengers.model import Assignment, model_for
from cpsched.rules.ruleset import RuleSet

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Progress(NamedTuple):
    """Where a solve stands: seconds since its start, the cost of its best timetable, and its bound."""

    seconds: float
    cost: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        """(cost − bound) / cost."""
        if self.cost is None or self.bound is None:
            return None
        return max(0.0, self.cost - self.bound) / self.cost if self.cost else 0.0


@attrs.frozen
class Clash:
    """Trains that have no timetable under these rules, whatever the other trains do."""

    trains: tuple[str, ...]
    rules: tuple[str, ...]
    decisions: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """The dispatcher's decisions that are part of it, each in words."""

    def __str__(self) -> str:
        if self.decisions:
            what = (
                "these decisions cannot be met together"
                if self.decisions[1:]
                else "this decision cannot be met"
            )
            under = f" under {', '.join(self.rules)}" * bool(self.rules)
            return f"for {', '.join(self.trains)}, {what}{under}: {'; '.join(self.decisions)}"
        who = f"{', '.join(self.trains)} cannot" + (" all" if len(self.trains) > 1 else "")
        return f"{who} keep {'these rules together' if len(self.rules) > 1 else 'this rule'}: {', '.join(self.rules)}"


@attrs.frozen(kw_only=True, repr=False)
class Answer:
    """The facts of a `Result`, from which the report works."""

    problem: Problem
    rules: RuleSet
    status: Status
    """`infeasible` is proven. `unknown` means that the search ended with neither a timetable nor that proof."""
    timetable: Timetable | None
    buses: tuple[BusRun, ...] = ()
    """The runs of the replacement buses, past included."""
    charges: tuple[Charge, ...] = ()
    """The cost, item by item."""
    bound: float | None = None
    """No timetable costs less."""
    seconds: float = 0
    solver: str = ""
    reason: str = ""
    """Why `auto` chose that solver."""
    progress: tuple[Progress, ...] = ()
    planned_order_cost: float | None = None
    """What it would cost to keep the planned order of trains everywhere; None if that jams or was not tried."""
    warnings: tuple[str, ...] = ()
    tables: Mapping[str, Table] = attrs.field(factory=dict)
    """What the rules have to add, such as a holding plan, by name."""
    clash: Clash | None = None
    interrupted: bool = False
    _allocation: Allocation | None = attrs.field(default=None, init=False, eq=False)
    """Left by the solve, so that explaining the answer need not state the rules again."""

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "rules", self.rules._fitted(self.problem))
        if self.timetable is not None:
            object.__setattr__(self, "timetable", other_names(self.problem.case).keyed(self.timetable))

    def __repr__(self) -> str:
        return f"<Result {self.status}: cost {self.cost}, bound {self.bound}, by {self.solver}>"

    @property
    def cost(self) -> float | None:
        """The sum over all rules; None without a timetable."""
        return None if self.timetable is None else Verdict((), self.charges).cost

    @property
    def costs(self) -> Mapping[str, float]:
        """The cost by rule, for the rules that charge something."""
        return Verdict((), self.charges).costs

    @property
    def gap(self) -> float | None:
        """(cost − bound) / cost."""
        return Progress(self.seconds, self.cost, self.bound).gap

    @property
    def cancelled(self) -> tuple[str, ...]:
        """The trains that do not run."""
        if self.timetable is None:
            return ()
        case = self.problem.case
        return other_names(case).listed(train for train in case.trains if train not in self.timetable)

    @property
    def rerouted(self) -> tuple[str, ...]:
        """The trains that leave their planned route. One that runs only part of it is `short_turned`."""
        trains = self.problem.case.trains
        return other_names(self.problem.case).listed(
            train
            for train, calls in (self.timetable or {}).items()
            if trains[train].whole_route(calls) != trains[train].route
        )

    @property
    def short_turned(self) -> tuple[str, ...]:
        """The trains that end before their destination, start beyond their origin, or run in several legs."""
        trains = self.problem.case.trains
        return other_names(self.problem.case).listed(
            train
            for train, calls in (self.timetable or {}).items()
            if trains[train].curtailments(calls)
            or (calls[0].station, calls[-1].station) != (trains[train].route[0], trains[train].route[-1])
        )

    @cached_property
    def service_kept(self) -> float | None:
        """Of the planned runs due on the open line during a closure, the share made within 15 minutes, or None."""
        return None if self.timetable is None else service_kept(self.problem, self.timetable)

    @cached_property
    def assignment(self) -> Assignment | None:
        """Where the passengers go. None without a timetable, or where there is no demand and no rule estimates it."""
        model = model_for(self.problem.case, self.rules)
        return (
            model.assign(self.problem, self.timetable, self.buses)
            if model and self.timetable is not None
            else None
        )

    @property
    def passengers(self) -> PassengerFigures | None:
        """What they lose, likewise."""
        return self.assignment.loss if self.assignment else None

    @cached_property
    def fleet_sizes(self) -> tuple[FleetSize, ...]:
        """For each of the disruption's buses, what more vehicles would do for the `passengers`."""
        model, loss = model_for(self.problem.case, self.rules), self.passengers
        if not (model and loss and self.problem.disruption.buses):
            return ()
        found = fleet_sizes(
            model, self.problem, self.rules, self.timetable or {}, self.buses, loss.minutes_lost
        )
        return tuple(found)

    @property
    def delays(self) -> Mapping[str, int]:
        """For each train that is late anywhere, its greatest delay in seconds; the worst first."""
        case, timetable = self.problem.case, self.timetable or {}
        worst = {train: case._of_calls(_greatest_delay, train, calls) for train, calls in timetable.items()}
        ranked = sorted(worst.items(), key=lambda item: -item[1])
        return other_names(self.problem.case).keyed({train: late for train, late in ranked if late > 0})


def _greatest_delay(train: Train, calls: tuple[Call, ...]) -> int:
    worst = 0
    for _, call, plan in (served for leg in train.legs(calls) for served in leg.served()):
        if call.arrival != plan.arrival or call.departure != plan.departure:
            for time, due in ((call.arrival, plan.arrival), (call.departure, plan.departure)):
                if time is not None and due is not None:
                    worst = max(worst, time - due)
    return worst
