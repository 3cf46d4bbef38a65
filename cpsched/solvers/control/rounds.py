"""Solving in rounds, for rules whose cost can be judged only on a whole timetable.

The first round is mostly an ordinary solve, which leaves that cost out. In each other one such a rule has a
stand-in, which it makes from the timetables so far. The timetable that is truly the cheapest is kept.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from numbers import Real
from typing import Any

import attrs

from cpsched.answer import Progress
from cpsched.domain.buses import BusRun
from cpsched.domain.findings import Verdict, tidy
from cpsched.domain.trains import Timetable
from cpsched.errors import PluginError
from cpsched.result import Result
from cpsched.rules.checking import buses_for, charges_of, judge
from cpsched.rules.plugin import Attempt, Plugin, StandIn
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.control.callbacks import Callbacks
from cpsched.solvers.control.failures import is_survivable, warning_of
from cpsched.solvers.control.results import checked_result
from cpsched.solvers.control.solve import Solve
from cpsched.solvers.control.workspace import Workspace
from cpsched.solvers.search.budget import Budget
from cpsched.solvers.search.consistency import same_cost

_UNSEEN = frozenset({"cpsched_buses", "cpsched_consequences", "cpsched_tables", "cpsched_timetable_warnings"})
"""The hooks that a later round need not call until it has its timetable."""


def first_rules(rules: RuleSet) -> RuleSet:
    """Those of the first round. It shows each timetable as soon as it can, and so with buses at even intervals."""
    return attrs.evolve(rules, _muted=frozenset({"cpsched_buses"})) if needs_rounds(rules) else rules


def needs_rounds(rules: RuleSet) -> bool:
    return bool(rules._hooks.implementers("cpsched_stand_in"))


class Rounds:
    def __init__(self, whole: Solve, rules: RuleSet) -> None:
        """`whole` is the solve as it was asked for, but under `first_rules`."""
        self._whole, self._rules, self._problem = whole, rules, whole.workspace.problem
        self._tuning, self._budget = whole.options.parameters.rounds, whole.budget
        self._workspace = whole.workspace
        self._attempts: list[Attempt] = []
        self._progress: list[Progress] = []
        self._bound, self._shown = 0.0, math.inf
        self._is_interrupted = self._has_priced = False
        self._overhead = self._judging = 0.0
        """The seconds that the last round took beside its search, and those of them that came after it."""

    def result(self, start: Timetable | None) -> Result:
        if first := self._without_a_plain_round(start):
            start = None
        else:
            show = self._whole.callbacks.on_result and self._show
            first = self._solved(self._whole.workspace, self._tuning.first_share, start, show)
            if first.timetable is None:
                return attrs.evolve(first, rules=self._rules, bound=None)
            self._bound = first.bound or 0
        best, notes = _evolved(first, rules=self._rules), list[str]()
        try:
            if not self._is_interrupted and first.status != "optimal":
                self._bound += sum(self._least_consequences())
                for best in self._improvements(first, start):
                    self._show(best)
        except KeyboardInterrupt:
            self._is_interrupted = True
        except Exception as error:
            has_gained = len(self._attempts) > 1
            if self._whole.callbacks.have_raised or not is_survivable(error, plugins_too=has_gained):
                raise
            notes.append(warning_of(error, "the rounds ended early, with the best timetable so far"))
        if not (self._has_priced or self._is_interrupted or notes) and self._has_a_gap(best):
            rules = " and ".join(self._rules._hooks.implementers("cpsched_stand_in"))
            notes.append(f"the time was up before any search could weigh {rules}. Allow more time.")
        result = self._stamped(best)
        if (bound := result.bound or 0) > (cost := result.cost or 0) and not same_cost(bound, cost):
            rules = ", ".join(self._rules._hooks.implementers("cpsched_least_consequences"))
            raise PluginError(
                rules, f"it led to a bound of {bound:g}, but a checked timetable costs {cost:g}"
            )
        return _evolved(
            result,
            warnings=(*notes, *result.warnings),
            planned_order_cost=first.planned_order_cost,
            interrupted=self._is_interrupted,
        )

    def _without_a_plain_round(self, start: Timetable | None) -> Result | None:
        """A large day has time for few rounds. So a start that holds stands for the first, or that has stand-ins."""
        if not self._whole.options.parameters.scope.is_large(self._problem.case):
            return None
        if start is None:  # Somebody who waits for a first timetable gets it sooner without.
            return None if self._whole.callbacks.on_result else self._priced(None)
        began = time.monotonic()
        if (given := self._as_given(start)) is None:
            return None
        self._bound = self._workspace.bound
        self._overhead = self._tuning.unknown_overhead * (time.monotonic() - began)
        self._show(given)
        if not self._goes_on(given):
            return given
        if (found := self._priced(given)) is None:
            self._attempts.clear()
            return None
        return found if _is_cheaper(found, given) else given

    def _improvements(self, first: Result, start: Timetable | None) -> Iterator[Result]:
        best, stale, tuning = first if self._attempts else self._judged(first), 0, self._tuning
        yield best
        # The first round knows no better than to give up a timetable that is truly cheaper.
        if start is not None and (given := self._as_given(start)) and _is_cheaper(given, best):
            yield (best := given)
        while stale < tuning.patience and self._goes_on(best):
            earlier = [attempt.timetable for attempt in self._attempts]
            if (found := self._priced(best)) is None:
                return
            stale += tuning.repeat if found.timetable in earlier else 1
            if _is_cheaper(found, best):
                stale *= (found.cost or 0) > (1 - tuning.gain) * (best.cost or 0)
                yield (best := found)

    def _priced(self, best: Result | None) -> Result | None:
        """A round with stand-ins, which begins with the best so far. None if there are none, or it finds nothing."""
        began, before = time.monotonic(), self._workspace
        stand_ins = tuple(self._stand_ins())
        self._has_priced = bool(stand_ins or best)
        if not stand_ins:
            return None
        rules = attrs.evolve(self._rules, _stand_ins=tuple(own.rule for own in stand_ins), _muted=_UNSEEN)
        before.drop_network()
        self._workspace = Workspace(self._problem, rules, self._whole.options.parameters, before)
        self._workspace.enough = before.working.trains if best and before.solves else None
        pricing = time.monotonic() - began
        found = self._solved(self._workspace, self._tuning.share, best.timetable if best else None, None)
        if found.timetable is None:
            return None
        buses = next((own.buses for own in stand_ins if own.buses), best.buses if best else ())
        judged = self._judged(found, buses)
        self._overhead += pricing + self._judging
        return judged

    def _has_a_gap(self, best: Result) -> bool:
        cost = best.cost or 0
        return cost - self._bound > self._whole.options.gap * cost + 1e-6

    def _goes_on(self, best: Result) -> bool:
        budget = self._budget
        self._is_interrupted |= bool(self._whole.callbacks.stop())
        if self._is_interrupted or not self._has_a_gap(best):
            return False
        if budget.repeatable and len(self._attempts) > self._tuning.counted:
            return False
        return budget.seconds_left > self._tuning.least_worth * self._overhead

    def _solved(
        self,
        workspace: Workspace,
        share: float,
        start: Timetable | None,
        show: Callable[[Result], None] | None,
    ) -> Result:
        """One round's search."""
        whole, budget, tuning = self._whole, self._budget, self._tuning
        left, parameters = budget.seconds_left, whole.options.parameters
        if budget.repeatable:
            own = Budget(max(left, 0.01), math.ceil(share * (budget.iterations or 0)))
        else:
            own = Budget(self._allotted(share, left, self._overhead))
            if not self._overhead:
                own._extension = partial(self._allotted_first, share, left)
        slots = attrs.evolve(parameters.slots, seconds=max(left / 2, 0.01))
        options = attrs.evolve(
            whole.options,
            parameters=attrs.evolve(parameters, slots=slots),
            seed=whole.options.seed + len(self._attempts),
            gap=max(whole.options.gap, tuning.gap * bool(self._attempts)),
        )
        callbacks = Callbacks(whole.callbacks.stop, show, None, whole.callbacks.on_message)
        solve = attrs.evolve(whole, workspace=workspace, budget=own, options=options, callbacks=callbacks)
        result = solve.result(start)
        budget._grace += solve.grace
        self._overhead = time.monotonic() - own._began - solve.grace - solve.searched
        self._is_interrupted |= result.interrupted
        return result

    def _allotted(self, share: float, left: float, overhead: float) -> float:
        """The last round takes all the time that would be too little for another."""
        tuning = self._tuning
        seconds = share * self._budget.seconds + tuning.worth * overhead
        if left <= seconds + tuning.worth * overhead:
            # With buses, what one more would save is yet to be worked out.
            seconds = left - self._judging * (3 if self._problem.disruption.buses else 1)
        return max(0.01, seconds if seconds < math.inf else tuning.unlimited)

    def _allotted_first(self, share: float, left: float, so_far: float) -> float:
        """What a round takes beside its search is known only once the first has come that far."""
        overhead = self._tuning.whole_overhead * so_far
        seconds = self._allotted(share, left, overhead)
        return min(seconds, left - (overhead - so_far) / 2) if self._has_priced or seconds >= left else 0

    def _stand_ins(self) -> Iterator[StandIn]:
        arguments: dict[str, Any] = {
            "problem": self._problem,
            "attempts": tuple(self._attempts),
            "rules": self._rules,
        }
        for rule, stand_in in self._rules._hooks.answers("cpsched_stand_in", **arguments):
            if not (isinstance(stand_in, StandIn) and isinstance(stand_in.rule, Plugin)):
                raise PluginError(rule, f"cpsched_stand_in must return a StandIn, not {stand_in!r:.200}")
            yield stand_in

    def _least_consequences(self) -> Iterator[float]:
        hook = "cpsched_least_consequences"
        for rule, least in self._rules._hooks.answers(hook, problem=self._problem, rules=self._rules):
            if not isinstance(least, Real) or not 0 <= float(least) < math.inf:
                raise PluginError(rule, f"{hook} must return a cost or None, not {least!r}")
            yield float(least)

    def _as_given(self, start: Timetable) -> Result | None:
        problem, rules = self._problem, self._rules
        if not judge(problem, rules, start, consequences=False).ok:
            return None
        return self._judged(
            Result(problem=problem, rules=rules, status="feasible", timetable=start, solver="start")
        )

    def _judged(self, found: Result, buses: Sequence[BusRun] | None = None) -> Result:
        """With its true cost. Its buses are timed from these."""
        assert found.timetable is not None
        began, problem, timetable = time.monotonic(), self._problem, found.timetable
        stated = charges_of("cpsched_charges", problem, self._rules, timetable)
        buses = buses_for(problem, self._rules, timetable, buses)
        result = checked_result(
            problem, self._rules, timetable, Verdict((), stated), self._whole.warnings, buses=buses
        )
        object.__setattr__(result, "_allocation", found._allocation)
        self._attempts.append(Attempt(timetable, buses, result.cost or 0))
        self._judging = time.monotonic() - began
        return _evolved(result, solver=found.solver, reason=found.reason)

    def _stamped(self, result: Result) -> Result:
        """With the bound and the progress of all rounds."""
        cost, bound = result.cost or 0, tidy(self._bound)
        self._progress.append(Progress(round(time.monotonic() - self._budget._began, 3), cost, bound))
        return _evolved(
            result,
            status="optimal" if cost <= bound + 1e-6 else "feasible",
            bound=bound,
            seconds=self._progress[-1].seconds,
            progress=tuple(self._progress),
        )

    def _show(self, result: Result) -> None:
        callbacks = self._whole.callbacks
        if result.cost is not None and result.cost < self._shown:
            self._shown, result = result.cost, self._stamped(result)
            if callbacks.on_progress:
                callbacks.on_progress(result.progress[-1])
            if callbacks.on_result:
                callbacks.on_result(result)


def _is_cheaper(one: Result, other: Result) -> bool:
    return (one.cost or 0) < (other.cost or 0)


def _evolved(result: Result, **changes: Any) -> Result:
    evolved = attrs.evolve(result, **changes)
    object.__setattr__(evolved, "_allocation", result._allocation)
    return evolved
