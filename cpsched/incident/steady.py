"""When a search is called for, and when its answer is worth unsettling staff for."""

from collections.abc import Mapping, Sequence

import attrs

from cpsched.domain.clock import MINUTE
from cpsched.domain.disruption import Disruption
from cpsched.domain.trains import Call
from cpsched.result import Result

_NOTICED = 3 * MINUTE
"""A train that moves by less has not had its plan changed."""
_WORTH_A_TRAIN = 0.05, 2 * MINUTE
"""What changing a train's plan must save: a share of the cost for each train that is touched, or so much delay."""
_OUT_OF_SCALE = 10, 3
"""Times a bound, which may be weak, and times the cost of a plan in force."""
_WORTH_A_SEARCH = 0.5, 15 * MINUTE
"""What running late must add, likewise, before a better answer than waiting is looked for."""


def calls_for_search(before: Result, result: Result, sooner: Mapping[str, int]) -> bool:
    """Whether trains run more than a little off their times."""
    return _saves(before, result, _WORTH_A_SEARCH, 1) or max(sooner.values(), default=0) >= _NOTICED


def lasting(disruption: Disruption) -> tuple[Disruption, set[str]]:
    """What does not change merely because trains run and time passes."""
    rest = attrs.evolve(disruption, delays=(), seen=(), live_trips=(), bus_runs=(), now=None, decisions=())
    return rest, set(map(str, disruption.decisions))


def _saves(better: Result, worse: Result, worth: tuple[float, int], times: int) -> bool:
    """Costs have no unit, and may be mostly of what is lost for good. So a saving may show in the delays instead."""
    touched = max(1, len({*better.delays, *better.cancelled, *better.short_turned}))
    saving, delay = (
        (worse.cost or 0) - (better.cost or 0),
        sum(worse.delays.values()) - sum(better.delays.values()),
    )
    return saving > 1e-6 and (
        saving >= times * worth[0] * (better.cost or 0) / touched or delay >= times * worth[1]
    )


def is_last_resort(found: Result, plan: Result | None) -> bool:
    """Whether it costs so much more than its bound and the plan in force that it must break a limit at a price."""
    known = _stated_cost(plan) if plan else 0
    return 0 < _OUT_OF_SCALE[bool(known)] * max(found.bound or 0, known) < _stated_cost(found)


def _stated_cost(result: Result) -> float:
    """Without the consequences, such as passengers' minutes, which are far above any bound."""
    later = result.rules._hooks.implementers("cpsched_consequences")
    return sum(charge.amount for charge in result.charges if charge.rule not in later)


def is_worth_it(found: Result, steady: Result) -> bool:
    """Whether a timetable saves enough for the trains that it changes beyond those that the `steady` one does."""
    return _saves(found, steady, _WORTH_A_TRAIN, _changed(found) - _changed(steady))


def _changed(result: Result) -> int:
    problem, timetable = result.problem, result.timetable or {}
    told = problem.case.plan if problem.previous is None else problem.previous
    return sum(_differ(timetable.get(name, ()), told.get(name, ())) for name in problem.case.trains)


def _differ(one: Sequence[Call], other: Sequence[Call]) -> bool:
    return len(one) != len(other) or any(
        a.station != b.station or abs((a.departure or 0) - (b.departure or 0)) >= _NOTICED
        for a, b in zip(one, other, strict=True)
    )
