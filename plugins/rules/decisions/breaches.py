"""What a timetable does against a decision."""

from collections.abc import Iterator

from cpsched import (
    Cancel,
    Decision,
    Hold,
    Keep,
    Precede,
    Problem,
    RuleSet,
    Slow,
    Start,
    Timetable,
    Turn,
    TurnAll,
    Violation,
    clock,
    duration,
    passages,
)

from .parts import not_all_turned, not_there
from .sequence import out_of_order


def breaches(
    problem: Problem, rules: RuleSet, timetable: Timetable, decision: Decision
) -> Iterator[Violation]:
    match decision:
        case Cancel(train) if calls := timetable.get(train):
            yield Violation(f"{train} runs", (train,), (calls[0].station,), calls[0].departure)
        case Keep(train) | Turn(train) | Start(train) if train not in timetable:
            yield Violation(f"{train} is cancelled", (train,))
        case Keep(train):
            if (route := tuple(call.station for call in timetable[train])) != problem.case.trains[
                train
            ].route:
                yield Violation(f"{train} takes the route {', '.join(route)}", (train,))
            elif problem.case.trains[train].curtailments(timetable[train]):
                yield Violation(f"{train} is turned short", (train,))
        case Start() | Turn() if isinstance(decision, Start) or problem.starts_again(decision):
            yield from not_there(problem, timetable, decision)
        case TurnAll():
            yield from not_all_turned(problem, rules, timetable, decision)
        case Turn(train, station, visit=visit):
            yield from _not_turned(problem, timetable, train, station, visit)
        case Hold(train, station, until):
            for call in timetable.get(train, ()):
                if call.station == station and call.departure is not None:
                    if problem.now <= call.departure < until:
                        message = f"{train} leaves at {clock(call.departure)}"
                        yield Violation(message, (train,), (station,), call.departure)
        case Precede():
            yield from out_of_order(problem, timetable, decision)
        case Slow():
            yield from _too_quick(problem, timetable, decision)


def _not_turned(
    problem: Problem, timetable: Timetable, train: str, station: str, visit: int | None
) -> Iterator[Violation]:
    *before, last = timetable[train]
    if last.station != station:
        yield Violation(f"{train} ends at {last.station}", (train,), (last.station,), last.arrival)
    elif visit is not None:
        planned = problem.case.trains[train]
        calls = [at for at, call in enumerate(planned.calls) if call.station == station]
        if planned.legs(timetable[train])[-1].positions[-1] != calls[visit - 1]:
            yield Violation(f"{train} ends at another call at {station}", (train,), (station,), last.arrival)
    elif onward := [c for c in before[1:] if c.station == station and (c.departure or 0) >= problem.now]:
        yield Violation(f"{train} goes on from {station}", (train,), (station,), onward[0].departure)


def _too_quick(problem: Problem, timetable: Timetable, slow: Slow) -> Iterator[Violation]:
    for link, runs in passages(timetable).items():
        for enters, leaves, train, _, _ in runs if set(link) == set(slow.between) else ():
            if slow.start <= enters < slow.end and leaves >= problem.now and leaves - enters < slow.seconds:
                message = f"{train} runs {link[0]}–{link[1]} in {duration(leaves - enters)}"
                yield Violation(message, (train,), link, enters)
