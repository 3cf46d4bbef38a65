"""Trains that the dispatcher starts short, or has run in parts."""

import math
from collections.abc import Iterator
from itertools import pairwise

from cpsched import (
    Cancel,
    Curtailment,
    Formulation,
    Problem,
    Route,
    RuleSet,
    Start,
    Timetable,
    Train,
    Turn,
    TurnAll,
    UnitsAssigned,
    Violation,
)

NO_UNIT = 1000
"""What a part costs, beyond the price of lost service, that `turn_all` has ordered and that does not run."""
_MOST_NAMED = 5


def _runs(train: Train, curtailment: Curtailment) -> range:
    return range(len(train.calls) - 1)[curtailment.end : curtailment.start]


def _is_cancelled(problem: Problem, train: str) -> bool:
    return any(isinstance(own, Cancel) and own.train == train for own in problem.disruption.decisions)


def _own(problem: Problem, train: Train) -> list[Start | Turn]:
    """The decisions on where this train's parts end and start, but for its last end."""
    decisions = (
        d for d in problem.disruption.decisions if isinstance(d, Start | Turn) and d.train == train.id
    )
    return [d for d in decisions if isinstance(d, Start) or problem.starts_again(d)]


def _may_lack_unit(problem: Problem, rules: RuleSet, train: Train) -> bool:
    """More trains may run one way than the other, and then `turn_all` could not be met by any timetable."""
    is_free = problem.one_sided_curtailments(train) is not None and not _is_cancelled(problem, train.id)
    return is_free and rules.fact(UnitsAssigned) is not None


def route_cost(problem: Problem, rules: RuleSet, train: Train, route: Route) -> float:
    if not route and _may_lack_unit(problem, rules, train):
        return NO_UNIT * (1 + bool(problem.one_sided_curtailments(train)))
    return 0 if _fits_route(problem, train, route) else math.inf


def _fits_route(problem: Problem, train: Train, route: Route) -> bool:
    """A train neither goes round a stretch that it is to leave out, nor is it cancelled instead."""
    if not (decided := problem.decided_curtailments(train)):
        return not route or train.id not in problem.derived(_started)
    if not route:
        return _is_cancelled(problem, train.id) and not _own(problem, train)
    plan, links = list(pairwise(train.route)), set(pairwise(route))
    # Other decisions may take away the very call that one of its own names.
    bounds = {
        (kind, train.route[at])
        for stretch in decided
        for kind, at in zip((Turn, Start), stretch, strict=True)
        if at is not None
    }
    return all(links.issuperset(plan[end:start]) for end, start in decided) and all(
        (type(own), own.station) in bounds for own in _own(problem, train)
    )


def _started(problem: Problem) -> set[str]:
    return {own.train for own in problem.disruption.decisions if isinstance(own, Start)}


def curtailment_cost(problem: Problem, rules: RuleSet, train: Train, curtailment: Curtailment) -> float:
    """The solver may turn the train elsewhere too, but not move an end or a start that was decided."""
    if _may_lack_unit(problem, rules, train) and curtailment in (problem.one_sided_curtailments(train) or ()):
        return NO_UNIT
    runs, decided = set(_runs(train, curtailment)), problem.decided_curtailments(train)
    return 0 if all(own == curtailment or runs.isdisjoint(_runs(train, own)) for own in decided) else math.inf


def parts_not_run(problem: Problem, rules: RuleSet, timetable: Timetable) -> dict[str, int]:
    """For each train of a `turn_all` that goes without a unit, on how many sides."""
    found = {}
    for decision in problem.disruption.decisions:
        for name in problem.turned_by(decision) if isinstance(decision, TurnAll) else ():
            train = problem.case.trains[name]
            sides = problem.one_sided_curtailments(train) or ()
            if _may_lack_unit(problem, rules, train):
                if name not in timetable:
                    found[name] = len(sides) or 1
                elif any(own in sides for own in train.curtailments(timetable[name])):
                    found[name] = 1
    return found


def state_parts(problem: Problem, formulation: Formulation) -> None:
    for journey in formulation.journeys.values():
        lost = {
            run for own in problem.decided_curtailments(journey.train) for run in _runs(journey.train, own)
        }
        for run in journey.runs if lost else ():
            if run.start.position in lost:
                run.forbid()


def not_turned(problem: Problem) -> Iterator[str]:
    """A warning for each `turn_all` that leaves trains to the solver."""
    for decision in problem.disruption.decisions:
        if isinstance(decision, TurnAll):
            left = [
                name
                for name, stretches in problem.turned_by(decision).items()
                if not stretches and not _is_through(problem, problem.case.trains[name], decision)
            ]
            if left:
                names = ", ".join(left[:_MOST_NAMED]) + (", …" if len(left) > _MOST_NAMED else "")
                yield (
                    f"{decision} does not bind trains that are between the two already, or that join or leave "
                    f"the line between them ({len(left)}): {names}"
                )


def _is_through(problem: Problem, train: Train, decision: TurnAll) -> bool:
    past = problem.past(train)
    return problem.is_turned(train) or sum(call.station in decision.stations for call in past) > 1


def not_there(problem: Problem, timetable: Timetable, decision: Start | Turn) -> Iterator[Violation]:
    """A part that does not start, or does not end, where it was decided."""
    train = problem.case.trains[decision.train]
    legs, side = train.legs(timetable[train.id]), 0 if isinstance(decision, Start) else -1
    calls = [at for at, station in enumerate(train.route) if station == decision.station]
    meant = calls if decision.visit is None else [calls[decision.visit - 1]]
    found = next((number for number, leg in enumerate(legs) if leg.positions[side] in meant), None)
    if found is None:
        stations = [leg.calls[side].station for leg in legs]
        message = f"{train.id} {'ends' if side else 'starts'} at {' and '.join(stations)}"
        yield Violation(message, (train.id,), (decision.station,))
        return
    # The part on the other side of the gap is one that the dispatcher has ended or started there.
    other = found + 1 if side else found - 1
    if 0 <= other < len(legs):
        call = legs[other].calls[-1 - side]
        if all(isinstance(d, type(decision)) or d.station != call.station for d in _own(problem, train)):
            message = f"{train.id} {'starts again at' if side else 'runs as far as'} {call.station}"
            yield Violation(message, (train.id,), (call.station,))


def not_all_turned(
    problem: Problem, rules: RuleSet, timetable: Timetable, decision: TurnAll
) -> Iterator[Violation]:
    excused = parts_not_run(problem, rules, timetable)
    for name, stretches in problem.turned_by(decision).items():
        train, calls = problem.case.trains[name], timetable.get(name, ())
        made, decided = train.curtailments(calls), problem.decided_curtailments(train)
        if not stretches or name in excused:
            continue
        if not calls:
            if decided and not _is_cancelled(problem, name):
                yield Violation(f"{name} is cancelled", (name,))
            continue
        for stretch in stretches:
            # Its own decisions, or another `turn_all`, may have made the stretch longer.
            if not any(own in made and _runs(train, stretch)[0] in _runs(train, own) for own in decided):
                ends = train.route[stretch.end or 0], train.route[stretch.start or -1]
                yield Violation(f"{name} does not leave out just {ends[0]} to {ends[1]}", (name,), ends)
