"""The results of a search: the last, and those on the way to it. Each has passed every plugin's check."""

import math
import time
from collections.abc import Callable

import attrs

from cpsched.answer import Progress
from cpsched.domain.buses import BusRun
from cpsched.domain.findings import Table, Verdict, tidy
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.errors import PluginError
from cpsched.formulation.allocation import allocation_of
from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import Schedule
from cpsched.result import Result
from cpsched.rules.checking import buses_for, consequences_of, judge, timetable_warnings, with_tracks
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.control.failures import surviving
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.search.consistency import insist, same_cost
from cpsched.solvers.search.incumbents import Checked
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import fallback_warnings
from cpsched.solvers.starts.nearby import repaired_nearby
from cpsched.solvers.tidying import tidied, tidy_draft


def last_result(search: Search, warnings: tuple[str, ...]) -> Result:
    best, own = search.found.best, list(search.notes.warnings.copy().values())
    with search.found.lock:  # An offer that is under way may be far cheaper.
        schedule = search.found.schedule
    if schedule is None:
        return _no_timetable(search, warnings)
    if search.raw and best:
        from cpsched.solvers.cpsat.raw_consistency import insist_on_raw_rules

        insist(search, best)
        with surviving(own, "the statements of the raw rules were not compared with their checks"):
            insist_on_raw_rules(search, best)
    if bolder := _outside_if_it_holds(search, own):
        return _found(search, bolder, (*own, *warnings))
    # Tidied first, since the check of a large day takes seconds and had better be made once.
    tidier = None
    with surviving(own, "the timetable is not tidied, so it may be further from the plan than it need be"):
        tidier = tidied(search, schedule)
    if best and not tidier:
        with surviving(own, "a cheaper timetable was found, but could not be checked"):
            best = search.submit(schedule)
    best = tidier or best or search.submit(schedule)
    if not search.raw:
        insist(search, best)
    with surviving(own, "the timetable was not compared with the fallback"):
        own[:0] = fallback_warnings(search, best)
    result = _found(search, best, (*own, *warnings))
    if _has_false_bound(result) and search.found.prover:
        cause = f"it gave a bound of {result.bound:g}, but a timetable that passes the checks costs {result.cost:g}"
        raise PluginError(search.found.prover, cause)
    return result


def _outside_if_it_holds(search: Search, warnings: list[str]) -> Checked | None:
    """A cheaper schedule was put aside for coming near a train that is left out. Near need not be too near."""
    outside, found = search.growth.outside, search.found
    if outside and 0 <= outside.cost < found.incumbent_cost:
        with surviving(warnings, "a cheaper timetable was found, but could not be checked"):
            checked = search.checked(tidy_draft(search, outside.schedule)[0])
            if checked.verdict.ok and checked.verdict.cost < found.cost:
                return checked
    return None


def _has_false_bound(result: Result) -> bool:
    bound, cost = result.bound or 0, result.cost or 0
    return bound > cost and not same_cost(bound, cost)


class Improvements:
    """Gives `on_result` each timetable that is cheaper than the one before, as often as there is time for."""

    def __init__(
        self,
        on_result: Callable[[Result], None],
        check_stop: StopCheck,
        warnings: tuple[str, ...],
        parameters: Parameters,
    ) -> None:
        """`check_stop` is called between the long steps, and may raise."""
        self._on_result, self._check_stop, self._warnings = on_result, check_stop, warnings
        self._parameters, self._cost, self._due = parameters, math.inf, 0.0
        self.last: Result | None = None
        self._seen: Schedule | None = None

    def before_the_search(
        self, problem: Problem, rules: RuleSet, start: Timetable, began: float
    ) -> Timetable:
        """Give a timetable sooner than the search of a large case could. Returns the one to begin with."""
        if (guess := repaired_nearby(problem, rules, start, self._parameters, self._check_stop)) is None:
            return start
        guess = with_tracks(problem, rules, guess)
        if (verdict := judge(problem, rules, guess, consequences=False, check_stop=self._check_stop)).ok:
            result = checked_result(problem, rules, guess, verdict, self._warnings)
            last = Progress(round(time.monotonic() - began, 3), result.cost, None)
            self._give(attrs.evolve(result, solver="start", seconds=last.seconds, progress=(last,)))
            self._due = time.monotonic() + self._parameters.control.rest * (time.monotonic() - began)
        return guess if verdict.ok else start

    def look_at(self, search: Search) -> None:
        began, schedule = time.monotonic(), search.found.schedule
        if schedule is None or schedule is self._seen or search.found.cost >= self._cost:
            return
        if (
            began < self._due
            and search.found.cost > (1 - self._parameters.control.worth_showing) * self._cost
        ):
            return
        self._seen = schedule
        if checked := tidied(search, schedule, quickly=True, check_stop=self._check_stop):
            search.offer(checked.schedule)
        elif (checked := search.found.best) is None or checked.schedule is not schedule:
            checked = search.checked(schedule, self._check_stop)
        self._check_stop()
        if checked.verdict.ok:
            result = _found(search, checked, self._warnings)
            self._check_stop()
            self._give(result)
        self._due = time.monotonic() + self._parameters.control.rest * (time.monotonic() - began)

    def _give(self, result: Result) -> None:
        if result.cost is not None and result.cost < self._cost and not _has_false_bound(result):
            self._cost, self.last = result.cost, result
            self._on_result(result)


def checked_result(
    problem: Problem,
    rules: RuleSet,
    timetable: Timetable,
    verdict: Verdict,
    warnings: tuple[str, ...],
    bound: float | None = None,
    buses: tuple[BusRun, ...] | None = None,
) -> Result:
    buses = buses_for(problem, rules, timetable) if buses is None else buses
    own: list[str] = []
    charges, tables, proven = verdict.charges, {}, False
    with surviving(own, "the cost leaves out the consequences of the timetable"):
        charges += consequences_of(problem, rules, timetable, buses)
        proven = bound is not None and Verdict((), charges).cost <= bound + 1e-6
    with surviving(own, "some of the rules' tables are missing"):
        given = rules._hooks.items("cpsched_tables", Table, problem=problem, timetable=timetable, rules=rules)
        for _, table in given:
            tables[table.name] = table
    with surviving(own, "the rules' warnings about the timetable are missing"):
        own += timetable_warnings(problem, rules, timetable)
    return Result(
        problem=problem,
        rules=rules,
        status="optimal" if proven else "feasible",
        timetable=timetable,
        buses=buses,
        charges=charges,
        bound=None if bound is None else tidy(bound),
        tables=tables,
        warnings=(*own, *warnings),
    )


def _found(search: Search, best: Checked, warnings: tuple[str, ...]) -> Result:
    network = search.network
    result = checked_result(
        network.problem, search.rules, best.timetable, best.verdict, warnings, search.found.bound
    )
    result = _with_its_search(result, search, result.warnings)
    with surviving([], ""):  # It only spares the explanation some work.
        object.__setattr__(result, "_allocation", allocation_of(network, best.timetable))
    return result


def _no_timetable(search: Search, warnings: tuple[str, ...]) -> Result:
    network, rules = search.network, search.rules
    result = Result(
        problem=network.problem, rules=rules, status="unknown", timetable=None, bound=tidy(search.found.bound)
    )
    if search.found.clashing is not None:
        from cpsched.solvers.cpsat.clash import Effort, smallest_clash

        parameters = search.parameters
        effort = Effort(parameters.proof.clash_effort, search.budget._deadline(parameters.control.grace))
        clash = smallest_clash(network, rules, search.found.clashing, effort)
        result = attrs.evolve(result, status="infeasible", bound=None, clash=clash)
    elif unlisted := [graph for graph in network.graphs if graph.unlisted_cost is not None]:
        trains = [graph.train.id for graph in unlisted if graph.impossible]
        what = (
            f"no listed route is open to {', '.join(trains)}"
            if trains
            else "only listed routes were searched"
        )
        warnings += (
            f"{what}, but the rules allow further routes, so a timetable may exist. Have the rule that gives "
            "the routes list more of them, or allow trains to be cancelled.",
        )
    return _with_its_search(result, search, warnings)


def _with_its_search(result: Result, search: Search, warnings: tuple[str, ...]) -> Result:
    last = Progress(search.found.latest.seconds, result.cost, result.bound)
    return attrs.evolve(
        result,
        seconds=last.seconds,
        solver=search.notes.solver,
        reason=search.notes.reason,
        progress=(*search.found.progress, last),
        planned_order_cost=search.notes.planned_order_cost,
        warnings=warnings,
        interrupted=search.stop.interrupted,
    )
