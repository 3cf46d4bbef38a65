"""`check`, `solve`, and the `Rescheduler` for solving again."""

import math
import os
import time
from collections.abc import Callable, Sequence

import attrs

from cpsched.answer import Progress
from cpsched.domain.bus_flaws import run_flaws
from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case, other_names
from cpsched.domain.disruption import Disruption
from cpsched.domain.findings import Verdict
from cpsched.domain.flaws import Names
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.domain.validation import case_faults, disruption_faults
from cpsched.errors import CpschedError, Fault, InputError
from cpsched.files.case.declared import declared_faults
from cpsched.files.rules import load_rules
from cpsched.passengers.model import model_for
from cpsched.past import corrected
from cpsched.result import Result
from cpsched.rules.checking import FORM, form_violations, judge, timetable_warnings
from cpsched.rules.review import review
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.control.callbacks import Callbacks
from cpsched.solvers.control.rounds import Rounds, first_rules, needs_rounds
from cpsched.solvers.control.solve import Solve
from cpsched.solvers.control.workspace import Workspace
from cpsched.solvers.interface.finding import find_solver
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.search.budget import Budget
from cpsched.solvers.search.state import Options


def check(
    case: Case,
    timetable: Timetable | None = None,
    disruption: Disruption | None = None,
    rules: RuleSet | None = None,
    *,
    previous: Timetable | None = None,
    buses: Sequence[BusRun] | None = None,
) -> Verdict:
    """Every violation in a timetable, by default the plan, and its cost. Nothing is solved.

    `buses` are the runs of the replacement buses; by default those that the rules would have beside it.
    """
    problem, rules, warnings = _prepare(case, disruption, rules, previous)
    timetable = case.plan if timetable is None else other_names(case).keyed(timetable)
    stations = Names("station", case.stations)
    if flaws := [Fault("the buses", "", *flaw) for run in buses or () for flaw in run_flaws(run, stations)]:
        raise InputError(*flaws)
    verdict = judge(problem, rules, timetable, buses=buses)
    if all(violation.rule != FORM for violation in verdict.violations):
        warnings = (*timetable_warnings(problem, rules, timetable), *warnings)
    return Verdict(verdict.violations, verdict.charges, warnings)


def solve(
    case: Case,
    disruption: Disruption | None = None,
    rules: RuleSet | None = None,
    *,
    solver: str = "auto",
    time_limit: float | None = 30,
    gap: float = 0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    previous: Timetable | None = None,
    start: Timetable | None = None,
    stop: Callable[[], bool] | None = None,
    on_result: Callable[[Result], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_message: Callable[[str], None] | None = None,
) -> Result:
    """The best timetable found when the gap (0.01 is 1%) is met, a limit is reached, or on Ctrl-C.

    `time_limit` is in seconds; a first timetable is built however short it is. With `iterations`, one
    worker and no time limit, a seed gives the same timetable every time. `previous` is an earlier answer,
    which the trains have followed until the disruption's `now`. `on_progress` is called as cost or bound
    change, and `on_message` with what the user might like to know on the way.

    The search begins with `start`, mended where it breaks a rule, and moves a train from it only where that
    pays. `on_result` is given checked results as they improve. `stop`, such as a `threading.Event`'s `is_set`,
    is asked often, and True acts as Ctrl-C does. What a callback raises ends the solve at once.
    """
    return Rescheduler(case, rules).solve(
        disruption,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        iterations=iterations,
        seed=seed,
        workers=workers,
        previous=previous,
        start=start,
        stop=stop,
        on_result=on_result,
        on_progress=on_progress,
        on_message=on_message,
    )


class Rescheduler:
    """Solves one case again and again, one solve at a time, and keeps what the next solve can use."""

    def __init__(
        self, case: Case, rules: RuleSet | None = None, *, parameters: Parameters | None = None
    ) -> None:
        self._case, self._rules = case, load_rules() if rules is None else rules
        self._parameters = parameters or Parameters()
        self._workspace: Workspace | None = None

    def solve(
        self,
        disruption: Disruption | None = None,
        *,
        solver: str = "auto",
        time_limit: float | None = 30,
        gap: float = 0,
        iterations: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        previous: Timetable | None = None,
        start: Timetable | None = None,
        stop: Callable[[], bool] | None = None,
        on_result: Callable[[Result], None] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        on_message: Callable[[str], None] | None = None,
    ) -> Result:
        """As the function `solve`, but `start` is by default the timetable that it gave last.

        For the same disruption and `previous` as last time, the search goes on from its bound and multipliers,
        and the rules are not stated again. After a change, the multipliers are a warm start for a new bound.
        """
        budget, options = _limits(time_limit, gap, iterations, seed, workers)
        options = attrs.evolve(options, parameters=self._parameters)
        # A copy, so that a change to the caller's own is seen to be one.
        previous = None if previous is None else dict(previous)
        problem, rules, warnings = _prepare(self._case, disruption, self._rules, previous)
        chosen = find_solver(solver, rules)
        if start is not None:
            start = other_names(self._case).keyed(start)
            _refuse_malformed(self._case, start, "the timetable to start with")
        if not (self._workspace and self._workspace.network and self._workspace.problem == problem):
            self._workspace = Workspace(problem, first_rules(rules), self._parameters, self._workspace)
        workspace, callbacks = self._workspace, Callbacks(stop, on_result, on_progress, on_message)
        if model_for(self._case, rules):
            _compile_assignment(budget, callbacks)
        whole = Solve(workspace, chosen, budget, options, callbacks, warnings)
        try:
            result = (Rounds(whole, rules) if needs_rounds(rules) else whole).result(
                workspace.timetable if start is None else start
            )
        except CpschedError:  # The bound may be false.
            self._workspace = None
            raise
        workspace.timetable = workspace.timetable if result.timetable is None else result.timetable
        return result

    def _forget_network(self, now: int) -> None:
        """One of another time is of no more use, and is most of the memory that is kept."""
        if self._workspace and self._workspace.problem.now != now:
            self._workspace.drop_network()

    def _forget_timetable(self) -> None:
        """The next solve that is given no `start` then has none. It still has the multipliers."""
        if self._workspace:
            self._workspace.timetable = None


def _compile_assignment(budget: Budget, callbacks: Callbacks) -> None:
    from cpsched.passengers.compiling import compile_assignment

    began = time.monotonic()
    if compile_assignment(callbacks.on_message):
        budget._grace += time.monotonic() - began


def _prepare(
    case: Case, disruption: Disruption | None, rules: RuleSet | None, previous: Timetable | None
) -> tuple[Problem, RuleSet, tuple[str, ...]]:
    problem = Problem(case, disruption or Disruption(), previous=previous)
    disruption, previous, rules = (
        problem.disruption,
        problem.previous,
        load_rules() if rules is None else rules,
    )
    if faults := case_faults(case) or [*disruption_faults(case, disruption), *declared_faults(case, rules)]:
        raise InputError(*faults)
    if previous is not None:
        if disruption.now is None:
            raise InputError(
                Fault("", "now", "replanning needs the time until which the trains have run as told")
            )
        _refuse_malformed(case, previous, "the previous timetable")
    problem, notes = corrected(problem, rules) if disruption.seen else (problem, ())
    return problem, rules._fitted(problem), (*notes, *review(problem, rules))


def _refuse_malformed(case: Case, timetable: Timetable, name: str) -> None:
    if malformed := form_violations(case, timetable):
        raise InputError(*(Fault(name, "", violation.message) for violation in malformed))


def _limits(
    seconds: float | None, gap: float, iterations: int | None, seed: int, workers: int | None
) -> tuple[Budget, Options]:
    positive = {"time limit": seconds, "iterations": iterations, "workers": workers}
    faults = [
        Fault("", name, f"{value} is not above 0")
        for name, value in positive.items()
        if not (value is None or value > 0)
    ]
    if not 0 <= gap <= 1:
        faults.append(Fault("", "gap", f"{gap} is not a share from 0 to 1"))
    if faults:
        raise InputError(*faults)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return Budget(seconds or math.inf, iterations), Options(gap=gap, seed=seed, workers=workers or cores or 1)
