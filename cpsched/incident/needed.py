"""The orders that a result calls for, worked out only as far as it differs from the plan in force."""

from collections.abc import Iterator

import attrs

from cpsched.domain.decisions import Decision
from cpsched.domain.late_decisions import without_effect
from cpsched.domain.orders import Order
from cpsched.formulation.allocation import Allocation
from cpsched.report.explanation.lateness import Lateness
from cpsched.report.explanation.orders import orders_of
from cpsched.report.explanation.units import Rosters, Units, units_in, units_of
from cpsched.report.wording import decision_text
from cpsched.result import Result


def orders_needed(result: Result, plan: Result | None, allocation: Allocation | None) -> Iterator[Order]:
    """To say why every train of a large day waits takes seconds. One that runs as it did has its holds already."""
    problem, timetable = result.problem, result.timetable or {}
    if plan and plan.timetable is not None:
        known = {*problem.disruption.delays} ^ {*plan.problem.disruption.delays}
        moved = {name for name, calls in timetable.items() if calls != plan.timetable.get(name)}
        moved |= {own.train for own in known if allocation is None and result._allocation}
        made = units_in(result.tables)
        units = Rosters(
            made, units_of(problem, result.rules, problem.case.plan) if made.workings else made, Units()
        )
        causes = Lateness(result, units, moved, allocation).causes
        found = orders_of(problem, result.rules, timetable, causes, units, result.buses, compared=False)
        orders = tuple(
            own for own in found if own.train in moved or own.by_hand or own.kind not in ("hold", "slow")
        )
    else:
        orders = result.orders
    idle = {own.trains[0]: own for own in without_effect(problem, timetable) if isinstance(own, Decision)}
    for order in orders:
        if order.kind == "cancel" and not order.why and (decision := idle.get(order.train)):
            order = attrs.evolve(order, why=f"it costs less than to {decision_text(problem.case, decision)}")
        yield order
