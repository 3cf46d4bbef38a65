"""Every property of conformance, on one scenario."""

import contextlib
from collections.abc import Sequence
from random import Random
from typing import NoReturn

import attrs

from cpsched.domain.clock import MINUTE
from cpsched.domain.disruption import Disruption
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.errors import CpschedError, InputError, PluginError
from cpsched.formulation.schedule import cost_of, timetable_of
from cpsched.result import Result
from cpsched.rules.checking import judge, with_tracks
from cpsched.solvers.control.rounds import needs_rounds
from cpsched.solvers.scope.working_set import smallest_sets
from cpsched.solvers.search.consistency import Disagreement, same_cost
from cpsched.solvers.starts.first import waiting_it_out
from cpsched.testing.agreement import Agreement, Trial
from cpsched.testing.failure import Broken, Failure, Kind
from cpsched.testing.nearby import times_of
from cpsched.testing.partial_models import sound_partial_models
from cpsched.testing.reference import Reference
from cpsched.testing.scenario import Scenario
from cpsched.testing.shrinking import with_trains
from cpsched.testing.statement import Statement

_EFFORT, _RAW_EFFORT = 90, 45
"""Timetables to compare in a scenario. With raw rules each one takes a CP-SAT model."""
_SAMPLES = 150


@attrs.define
class Examination:
    """`focus` is the plugins under test. `changing_plan` gathers those that refuse or charge for the plan.

    In a `tiny` scenario the cheapest of all timetables is sought too. `references` has it beside each result.
    """

    solvers: Sequence[str]
    focus: Sequence[str]
    seed: str
    tiny: bool = False
    replanned_share: float = 0.35
    timetables: int = 0
    references: list[tuple[Reference, Result]] = attrs.Factory(list)
    bitten: set[str] = attrs.Factory(set)
    changing_plan: dict[str, Failure] = attrs.Factory(dict)

    def run(self, scenario: Scenario) -> Failure | None:
        """The first property that fails. Raises InputError if the rules refuse the scenario."""
        random = Random(self.seed)
        replans, pace = random.random() < self.replanned_share, 3 if self.tiny else 1
        try:
            scenario.check()
            best = self._examine(scenario, random)
            self._no_disruption(scenario)
            if self.tiny:
                with contextlib.suppress(InputError):  # A setting may name another train.
                    sound_bounds(late_train_alone(scenario), self.solvers)
            if best is not None and replans and scenario.previous is None:
                scenario = later(
                    scenario, best, random.choice([3, 8, 15]) // pace, random.choice([0, 10]) // pace
                )
                self._examine(scenario, random)
        except Broken as broken:
            return broken.failure
        except PluginError as error:
            return Failure("error", tuple(error.plugin.split(", ")), error.cause, scenario)
        return None

    def _examine(self, scenario: Scenario, random: Random) -> Timetable | None:
        agreement = Agreement(scenario, random)
        results, errors = {}, {}
        for solver in self.solvers:
            try:
                results[solver] = scenario.solve(solver)
            except PluginError as error:
                errors[solver] = error
        answers = [result.timetable for result in results.values() if result.timetable is not None]
        # A timetable on which statement and check differ says more than a solve that failed over it.
        starts = [*answers, *self._other_starts(agreement, random)]
        if self.tiny:
            reference = Reference(agreement.problem, scenario.rules)
            self.references += [(reference, result) for result in results.values()]
            starts += [] if reference.timetable is None else [reference.timetable]
            starts += agreement.biting(reference.sample(random) for _ in range(_SAMPLES))
        agreement.explore(starts, _RAW_EFFORT if agreement.statement.raw else _EFFORT)
        trials = list(agreement.trials.values())
        self.timetables += len(trials)
        self.bitten |= agreement.bitten.union(*(result.costs for result in results.values()))
        _sound_models(scenario, agreement.statement, trials, random)
        sound_partial_models(agreement, random)
        for solver, raised in errors.items():
            plugins, message = raised.plugin.split(", "), f"under {solver}: {raised.cause}"
            if isinstance(raised, Disagreement):
                _fail(raised.kind, plugins, message, scenario, raised.timetable, solver)
            _fail("solver", plugins, message, scenario, None, solver)
        for solver, result in results.items():
            _sound_result(scenario, solver, result, trials)
        self._sound_reach(scenario, trials)
        _any_order(
            scenario, random.sample(trials, min(len(trials), 4 if agreement.statement.raw else 20)), random
        )
        return answers[0] if answers else None

    def _sound_reach(self, scenario: Scenario, trials: Sequence[Trial]) -> None:
        """Stating the rules for the fewest trains gives a valid timetable and a true bound too."""
        answering = [
            name for name in scenario.rules._hooks.implementers("cpsched_reach") if name in self.focus
        ]
        if not answering:
            return
        try:
            with smallest_sets():
                result = scenario.solve()
            _sound_result(scenario, "cpsat", result, trials)
        except Broken as broken:
            _fail("reach", answering, f"for some trains only, {broken.failure.message}", scenario)
        except PluginError as error:
            _fail("reach", [error.plugin], f"for some trains only, {error.cause}", scenario)

    def _other_starts(self, agreement: Agreement, random: Random) -> list[Timetable]:
        """The plan, a long wait, and the best timetable without one of the rules, which it likely breaks."""
        scenario, network = agreement.scenario, agreement.statement.network
        starts = [scenario.previous or scenario.case.plan]
        if waiting := waiting_it_out(network):
            starts.append(timetable_of(network, waiting))
        if others := [name for name in self.focus if name in scenario.rules and name != "running"]:
            with contextlib.suppress(CpschedError):  # The disruption, or another rule, needs it.
                result = attrs.evolve(scenario, rules=scenario.rules.without(random.choice(others))).solve()
                starts += [] if result.timetable is None else [result.timetable]
        return starts

    def _no_disruption(self, scenario: Scenario) -> None:
        calm = Scenario(scenario.case, Disruption(), scenario.rules)
        verdict = calm.check()
        objections = [(found.rule, f"refuses the plan: {found.message}") for found in verdict.violations]
        objections += [(rule, f"charges {cost:g} for the plan") for rule, cost in verdict.costs.items()]
        for rule, what in objections:
            self.changing_plan.setdefault(
                rule, Failure("plan", (rule,), f"with no disruption it {what}", calm)
            )
        if objections:
            return
        Agreement(calm, Random(0)).explore([calm.case.plan], 0)
        for solver in self.solvers:
            result = calm.solve(solver)
            if result.cost != 0 or _times(result.timetable or {}) != _times(calm.case.plan):
                message = (
                    f"with no disruption it gives another timetable than the plan, at cost {result.cost}"
                )
                _fail("plan", [solver], message, calm, result.timetable, solver)


def late_train_alone(scenario: Scenario) -> Scenario:
    """Bounds are tightest on a train that is alone, so only there does a small excess show."""
    late = [*(delay.train for delay in scenario.disruption.delays), *scenario.case.trains][0]
    return with_trains(scenario, [scenario.case.trains[late]])


def sound_bounds(scenario: Scenario, solvers: Sequence[str]) -> None:
    """Raises `Broken` unless the cheapest timetable of a tiny scenario is stated rightly, and below no bound."""
    scenario.check()
    agreement = Agreement(scenario, Random(0))
    if (timetable := Reference(agreement.problem, scenario.rules).timetable) is not None:
        trial = agreement.compare(timetable)
        for solver in solvers:
            _sound_result(scenario, solver, scenario.solve(solver, iterations=2), [trial])


def later(scenario: Scenario, answer: Timetable, minutes: int, longer: int = 0) -> Scenario:
    """The scenario some minutes on, the trains having followed the answer. Open blockages may last longer."""
    disruption = scenario.disruption
    now = Problem(scenario.case, disruption).now + minutes * MINUTE
    blockages = tuple(
        attrs.evolve(b, end=b.end + longer * MINUTE * (b.end > now)) for b in disruption.blockages
    )
    return attrs.evolve(
        scenario, disruption=attrs.evolve(disruption, blockages=blockages, now=now), previous=answer
    )


def _fail(
    kind: Kind,
    plugins: Sequence[str],
    message: str,
    scenario: Scenario,
    timetable: Timetable | None = None,
    solver: str = "",
) -> NoReturn:
    raise Broken(Failure(kind, tuple(plugins), message, scenario, timetable, solver))


def _times(timetable: Timetable) -> dict[str, list[int]]:
    return {train: times_of(calls) for train, calls in timetable.items()}


def _sound_result(scenario: Scenario, solver: str, result: Result, trials: Sequence[Trial]) -> None:
    def fail(kind: Kind, message: str, timetable: Timetable) -> NoReturn:
        _fail(kind, [solver], message, scenario, timetable, solver)

    if result.timetable is not None:
        verdict = scenario.check(result.timetable)
        if not verdict.ok:
            fail("solver", f"its result fails a check: {verdict.violations[0]}", result.timetable)
        if not same_cost(verdict.cost, result.cost or 0):
            message = f"its result is said to cost {result.cost:g}, and is checked at {verdict.cost:g}"
            fail("solver", message, result.timetable)
    if best := min((t for t in trials if t.verdict.ok), key=lambda trial: trial.verdict.cost, default=None):
        # The bound of a solve in rounds is on the consequences too.
        cost = (scenario.check(best.timetable) if needs_rounds(scenario.rules) else best.verdict).cost
        if result.status == "infeasible":
            fail("bound", "it says that no timetable exists, but one does", best.timetable)
        if result.bound is not None and result.bound > cost and not same_cost(result.bound, cost):
            message = f"its bound is {result.bound:g}, but a valid timetable costs {cost:g}"
            if best.reading.unlisted:
                message += (
                    ", by a route that was not listed. A MoreRoutes may overstate what such routes cost"
                )
            fail("bound", message, best.timetable)


def _sound_models(scenario: Scenario, statement: Statement, trials: Sequence[Trial], random: Random) -> None:
    """CP-SAT reads the formulation as every other solver does, and its hint is a whole solution."""
    scale = statement.network.scale
    for valid in (True, False):
        fitting = [trial for trial in trials if trial.reading.schedule and trial.valid == valid]
        for timetable, (_, why, schedule, _), _ in random.sample(fitting, min(len(fitting), 1 + valid)):
            assert schedule is not None
            if not statement.raw:
                cost, stated = (
                    statement.pinned_cost(schedule, ()),
                    cost_of(statement.network, schedule) / scale,
                )
                if (cost is not None) != valid or (cost is not None and not same_cost(cost, stated)):
                    message = f"its model gives {cost}; the formulation: {why or stated}"
                    _fail("solver", ["cpsat"], message, scenario, timetable)
            some = random.sample(range(len(schedule)), random.randint(1, len(schedule)))
            for moving in (None, some) if valid else ():
                for raw in [[name] for name in statement.raw] or [[]]:
                    if fault := statement.hint_fault(schedule, raw, moving):
                        _fail("hint", raw, fault, scenario, timetable)


def _any_order(scenario: Scenario, trials: Sequence[Trial], random: Random) -> None:
    names = [plugin.name for plugin in scenario.rules]

    def differs(order: list[str]) -> Trial | None:
        # Copies, so that nothing that was worked out in the usual order is remembered.
        rules, case = attrs.evolve(scenario.rules), attrs.evolve(scenario.case)
        for implementations in rules._hooks._impls.values():
            implementations.sort(key=lambda impl: [*order, impl.plugin_name].index(impl.plugin_name))
        statement = Statement(Problem(case, scenario.disruption, previous=scenario.previous), rules)
        statement.raw.sort(key=order.index)
        return next((trial for trial in trials if not _alike(statement, trial)), None)

    # Backwards swaps every pair.
    order = names[::-1] if random.random() < 0.6 else random.sample(names, len(names))
    if trial := differs(order):
        rest = {name: [other for other in names if other != name] for name in names}
        blamed = [name for name in names if differs([name, *rest[name]]) or differs([*rest[name], name])]
        message = f"a timetable is judged otherwise when the plugins are called as {', '.join(order)}"
        _fail("order", blamed, message, scenario, trial.timetable)


def _alike(statement: Statement, trial: Trial) -> bool:
    cost, _, schedule, _ = statement.read(trial.timetable)
    if cost is None or schedule is None or trial.reading.cost is None:
        return cost == trial.reading.cost
    named = with_tracks(statement.problem, statement.rules, timetable_of(statement.network, schedule))
    verdict = judge(statement.problem, statement.rules, named, consequences=False)
    return verdict.ok and same_cost(cost, trial.reading.cost) and same_cost(cost, verdict.cost)
