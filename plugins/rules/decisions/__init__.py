"""The dispatcher's own decisions."""

import math
from collections.abc import Iterator

import attrs

from cpsched import (
    Cancel,
    Charge,
    Curtailment,
    Event,
    Formulation,
    Hold,
    Keep,
    Plugin,
    Precede,
    Problem,
    Route,
    RuleSet,
    Skip,
    Slow,
    SlowZone,
    Span,
    Timetable,
    Train,
    Turn,
    Violation,
    hookimpl,
)

from .breaches import breaches
from .parts import NO_UNIT, curtailment_cost, not_turned, parts_not_run, route_cost, state_parts
from .sequence import is_contradicted, state_order


@attrs.frozen
class Decisions(Plugin):
    """What the dispatcher has decided in the disruption holds. It is on under every rule set."""

    name = "decisions"
    reads_legs = True
    handles = ("decision",)

    @hookimpl
    def cpsched_slow_zones(self, problem: Problem) -> Iterator[SlowZone]:
        for slow in problem.disruption.decisions:
            if isinstance(slow, Slow):
                for link in (slow.between, slow.between[::-1]):
                    yield SlowZone(link, slow.start, slow.end, slow.seconds)

    @hookimpl
    def cpsched_optional_stops(self, problem: Problem) -> Iterator[tuple[str, int]]:
        for skip in problem.disruption.decisions:
            if isinstance(skip, Skip) and not skip.trip:
                route = problem.case.trains[skip.train].route
                yield (
                    skip.train,
                    [at for at, name in enumerate(route) if name == skip.station][skip.visit - 1],
                )

    @hookimpl
    def cpsched_routes(self, problem: Problem, train: Train, rules: RuleSet) -> tuple[Route, ...]:
        return () if rules.curtails(train) and problem.is_turned(train) else problem.decided_routes(train)

    @hookimpl
    def cpsched_route_cost(self, problem: Problem, train: Train, route: Route, rules: RuleSet) -> float:
        decided = problem.decided_routes(train)
        if all(decided) and route and rules.curtails(train) and not _is_settled_whole(problem, train):
            decided = ()  # It is turned by a curtailment, of any route.
        is_other = any(route != own for own in decided)
        return (
            math.inf
            if is_other or is_contradicted(problem, train)
            else route_cost(problem, rules, train, route)
        )

    @hookimpl
    def cpsched_curtailment_cost(
        self, problem: Problem, train: Train, curtailment: Curtailment, rules: RuleSet
    ) -> float:
        return (
            math.inf
            if _is_settled_whole(problem, train)
            else curtailment_cost(problem, rules, train, curtailment)
        )

    @hookimpl
    def cpsched_warnings(self, problem: Problem) -> Iterator[str]:
        return not_turned(problem)

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation) -> None:
        state_parts(problem, formulation)
        for decision in problem.disruption.decisions:
            if isinstance(decision, Hold) and decision.train in formulation.journeys:
                _hold(formulation, decision)
            elif isinstance(decision, Slow):
                _slow(formulation, decision)
            elif isinstance(decision, Turn) and decision.train in formulation.journeys:
                if not problem.starts_again(decision):
                    _turn(formulation, decision)
            elif isinstance(decision, Precede):
                state_order(problem, formulation, decision)

    @hookimpl
    def cpsched_allows_route(self, problem: Problem, train: Train, route: Route) -> bool:
        return route in problem.decided_routes(train)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        for decision in problem.disruption.decisions:
            for breach in breaches(problem, rules, timetable, decision):
                yield attrs.evolve(breach, message=f"{breach.message}, against the decision to {decision}")

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        for train, sides in parts_not_run(problem, rules, timetable).items():
            yield Charge(NO_UNIT * sides, train, "a part that was decided gets no unit")

    @hookimpl
    def cpsched_timetable_warnings(
        self, problem: Problem, timetable: Timetable, rules: RuleSet
    ) -> Iterator[str]:
        if trains := list(parts_not_run(problem, rules, timetable)):
            cause = "trains that were to be turned do not run on both sides, for want of units"
            yield f"{cause} ({len(trains)}): {', '.join(trains)}"


def _is_settled_whole(problem: Problem, train: Train) -> bool:
    return any(isinstance(d, Cancel | Keep) and d.train == train.id for d in problem.disruption.decisions)


def _hold(formulation: Formulation, hold: Hold) -> None:
    for event in formulation.journeys[hold.train].events:
        if (event.station, event.kind) == (hold.station, "departure") and event.happened is None:
            event.not_before(hold.until)


def _turn(formulation: Formulation, turn: Turn) -> None:
    def is_there(event: Event) -> bool:
        if event.station != turn.station or turn.visit is None:
            return event.station == turn.station
        planned = () if event.position is None else event.train.route[: event.position + 1]
        return planned.count(turn.station) == turn.visit

    for run in formulation.journeys[turn.train].runs:
        if run.end.is_last and not is_there(run.end):
            run.forbid()
        if is_there(run.start) and run.start.happened is None and not run.start.is_terminal:
            run.forbid()


def _slow(formulation: Formulation, slow: Slow) -> None:
    for run in (*formulation.runs_on(slow.between), *formulation.runs_on(slow.between[::-1])):
        if run.end.happened is None:
            run.when(starts=Span.between(slow.start, slow.end)).at_least(slow.seconds)
