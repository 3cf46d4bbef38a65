"""Decisions that come too late, or that name a station which is not on the train's way."""

from collections.abc import Iterator

from cpsched.domain.clock import clock
from cpsched.domain.decisions import Cancel, Decision, Hold, Keep, Precede, Slow, Start, Turn, TurnAll
from cpsched.domain.disruption import Delay
from cpsched.domain.flaws import Complaint
from cpsched.domain.parts import is_plain, left_out
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Curtailment, Route, Timetable, Train, route_of

_MEND = "Leave it out, or give an earlier `now`."


def too_late(problem: Problem, decision: Decision, *, new: bool = False) -> Complaint | None:
    """Why the decision cannot be taken at `now`. In replanning, one that is not `new` may have been carried out."""
    trains = [problem.case.trains[train] for train in decision.trains]
    if isinstance(decision, Hold | Turn):
        told = route_of((problem.previous or {}).get(decision.train, ()))
        if decision.station not in (*trains[0].route, *told):
            return (
                f"{decision.train} does not pass {decision.station}",
                f"Its route is {', '.join(trains[0].route)}.",
            )
    if isinstance(decision, Start):
        lost = {run for own in problem.decided_curtailments(trains[0]) for run in left_out(trains[0], own)}
        if not is_plain(trains[0], lost):
            doubt = "a timetable could not show which of its calls at a station it starts from"
            return f"cannot {decision}: {doubt}", "Give a station before it comes back, or turn it sooner."
    cause = next(_broken(problem, decision, trains), None)
    if cause is None and (new or problem.previous is None):
        cause = next(_over(problem, decision, trains), None)
    if cause is None:
        return None
    never_left = " If it never left, add `never_left = true`." * isinstance(decision, Cancel | Turn | Start)
    if isinstance(decision, Start) and problem._stretches(decision.train)[decision].end is None:
        never_left += " To run it in two parts, add a `turn` at an earlier station."
    return f"it is too late at {clock(problem.now)} to {decision}: {cause}", _MEND + never_left


def overruled(problem: Problem) -> dict[Decision, str]:
    """The decisions that what was seen has made void, each with what happened."""
    causes = {
        decision: next(_broken(problem, decision, [problem.case.trains[t] for t in decision.trains]), "")
        for decision in problem.disruption.decisions
        if any(train in problem._seen for train in decision.trains)
    }
    return {decision: cause for decision, cause in causes.items() if cause}


def without_effect(problem: Problem, timetable: Timetable) -> dict[Decision | Delay, str]:
    """The holds, orders of trains and delays that a timetable meets only by not running the train there."""
    found: dict[Decision | Delay, str] = {}
    for entry in (*problem.disruption.decisions, *problem.disruption.delays):
        if not isinstance(entry, Hold | Precede | Delay):
            continue
        for train in (entry.train,) if isinstance(entry, Delay) else entry.trains:
            calls = [call for call in timetable.get(train, ()) if call.station == entry.station]
            event = problem._locate(entry).event if isinstance(entry, Delay) else "departure"
            if train not in timetable:
                found[entry] = f"{train} is cancelled"
            elif all(getattr(call, event) is None for call in calls):
                found[entry] = f"{train} has no {event} at {entry.station}"
    return found


def _broken(problem: Problem, decision: Decision, trains: list[Train]) -> Iterator[str]:
    """What has happened against the decision."""
    match decision:
        case Cancel() if past := problem.past(trains[0]):
            start = next(call for call in past if call.departure is not None)
            yield f"it left {start.station} at {clock(start.departs)}"
        case Keep() if problem.is_turned(trains[0]):
            yield "it has been turned short"
        case Keep() if not _may_run(problem, trains[0], trains[0].route):
            yield f"it is bound for {problem.committed(trains[0])[-1]}, and can no longer run as planned"
        case Hold(station=station, until=until):
            if (left := _left(problem, trains[0], station)) is not None and left < until:
                yield f"it left at {clock(left)}"
        case Start() | Turn() if isinstance(decision, Start) or problem.starts_again(decision):
            yield from _begun(problem, trains[0], problem._stretches(trains[0].id)[decision])
        case Turn(station=station) if not _may_run(
            problem, trains[0], problem._route_to(trains[0], decision)
        ):
            left = _left(problem, trains[0], station)
            yield f"it can no longer reach {station}" if left is None else f"it left at {clock(left)}"
        case Precede(station=station):
            first, then = (_left(problem, train, station) for train in trains)
            followed = problem._followed.get(decision.first, ())
            if then is not None and station in route_of(followed)[:-1] and (first is None or first >= then):
                yield f"{decision.then} left at {clock(then)}"


def _over(problem: Problem, decision: Decision, trains: list[Train]) -> Iterator[str]:
    """Why the decision has nothing left to change."""
    match decision:
        case Keep() if len(past := problem.past(trains[0])) == len(trains[0].calls):
            yield f"it reached {past[-1].station} at {clock(past[-1].arrival or 0)}"
        case Hold(until=end) | Slow(end=end) | TurnAll(end=end) if end < problem.now:
            yield f"{clock(end)} is past"
        case Precede(station=station):
            for train in trains:
                if (left := _left(problem, train, station)) is not None:
                    yield f"{train.id} left at {clock(left)}"


def _begun(problem: Problem, train: Train, stretch: Curtailment) -> Iterator[str]:
    """Why the train can no longer leave out this stretch of its plan."""
    made, first = problem._made(train), stretch.end or 0
    if made.has_ended and made.begun < first:
        if all(own.start is None or own.start >= first for own in made.told if own.end == made.begun):
            yield f"it has ended at {train.route[made.begun]}"
    elif made.begun > first and not any(
        set(left_out(train, own)) >= set(left_out(train, stretch)) and own.start == stretch.start
        for own in made.told
    ):
        last = next(call for call in reversed(problem.past(train)) if call.departure is not None)
        yield f"it left {last.station} at {clock(last.departs)}"


def _may_run(problem: Problem, train: Train, route: Route) -> bool:
    """A train that has begun its last run can only finish it."""
    committed, told = problem.committed(train), route_of(problem._followed.get(train.id, ()))
    ending = bool(committed) and committed == told
    return route == told if ending else bool(route) and route[: len(committed)] == committed


def _left(problem: Problem, train: Train, station: str) -> int | None:
    """When the train left the station for the last time, if that was before `now`."""
    times = [c.departure for c in problem.past(train) if c.station == station and c.departure is not None]
    return times[-1] if times and len(times) >= train.route[:-1].count(station) else None
