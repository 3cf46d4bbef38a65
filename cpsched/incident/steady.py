"""Planning again without unsettling staff: the timetable is kept or repaired, and replaced only for a clear gain."""

from collections.abc import Iterator, Mapping, Sequence

import attrs

from cpsched.domain.clock import MINUTE
from cpsched.domain.disruption import Disruption
from cpsched.domain.orders import Order
from cpsched.domain.problem import Problem
from cpsched.domain.sightings import EVENTS, retimed
from cpsched.domain.trains import Call, Timetable
from cpsched.formulation.compiler import StopCheck
from cpsched.result import Result
from cpsched.rules.bus_checks import bus_violations
from cpsched.rules.checking import judge, with_tracks
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.control.garbage import kept_from_the_collector
from cpsched.solvers.control.results import checked_result
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.starts.nearby import repaired_nearby

_NOTICED = 3 * MINUTE
"""A train that moves by less has not had its plan changed."""
_WORTH_A_TRAIN = 0.05, 2 * MINUTE
"""What changing a train's plan must save: a share of the cost for each train that is touched, or so much delay."""
_WORTH_A_SEARCH = 0.5, 15 * MINUTE
"""What running late must add, likewise, before a better answer than waiting is looked for."""


def kept(
    problem: Problem,
    rules: RuleSet,
    before: Result,
    sooner: Mapping[str, int],
    given: Sequence[Order],
    warnings: tuple[str, ...],
    check_stop: StopCheck,
) -> Result | None:
    """The timetable of `before`, with every train in its turn and as late as it must be. Some can go `sooner`."""
    start, (old, new) = before.timetable or {}, (before.problem.disruption, problem.disruption)
    same = (old.buses, old.blockages) == (new.buses, new.blockages)
    buses = before.buses if same and not any(bus_violations(problem, before.buses)) else None
    eased = {
        name: _sooner(problem, name, start[name], seconds, given)
        for name, seconds in sooner.items()
        if name in start
    }
    for timetable in _repairs(problem, rules, start, eased, check_stop):
        if (verdict := judge(problem, rules, timetable, consequences=False, check_stop=check_stop)).ok:
            result = checked_result(problem, rules, timetable, verdict, warnings, buses=buses)
            return attrs.evolve(result, solver="start", reason="every train keeps its turn")
    return None


def _repairs(
    problem: Problem, rules: RuleSet, start: Timetable, eased: Timetable, check_stop: StopCheck
) -> Iterator[Timetable]:
    if not eased and not any(_is_behind(problem, name, start.get(name, ())) for name in problem.delays):
        yield start
    usual = Parameters()
    parameters = attrs.evolve(usual, scope=attrs.evolve(usual.scope, fewest_trains=0))
    for wanted in ([{**start, **eased}] if eased else []) + [start]:
        with kept_from_the_collector() as building, building():
            guess = repaired_nearby(problem, rules, start, parameters, check_stop, wanted=wanted)
        if guess is not None:
            yield with_tracks(problem, rules, guess)


def _times(problem: Problem, name: str, calls: Sequence[Call]) -> dict[tuple[int, str], int]:
    """By the planned call and the event."""
    return {
        (position, event): time
        for leg in problem.case.trains[name].legs(calls)
        for position, call, _ in leg.served()
        for event in EVENTS
        if (time := getattr(call, event)) is not None
    }


def _is_behind(problem: Problem, name: str, calls: Sequence[Call]) -> bool:
    """Whether the calls are plainly at odds with what is known of the train."""
    times = _times(problem, name, calls)
    told = (
        (known, times.get((known.position, known.event), known.earliest)) for known in problem.delays[name]
    )
    return any(time < known.earliest or (known.is_seen and time > known.earliest) for known, time in told)


def less_late(before: Problem, problem: Problem, start: Timetable) -> dict[str, int]:
    """The trains that have turned out less late than `start` has them, each with by how much."""
    found = {}
    for name in {*before.delays, *problem.delays}.intersection(start):
        times, known = _times(problem, name, start[name]), problem.delays.get(name, ())
        bounds = {(own.position, own.event): own.earliest for own in known}
        gains = [
            old.earliest - max(bounds.get((old.position, old.event), old.planned), problem.now)
            for old in before.delays.get(name, ())
        ]
        if seen := max((own for own in known if own.is_seen), key=lambda own: own.earliest, default=None):
            gains.append(times.get((seen.position, seen.event), 0) - max(seen.earliest, seen.planned))
        if (gain := max(gains, default=0)) > 0:
            found[name] = gain
    return found


def _sooner(
    problem: Problem, name: str, calls: Sequence[Call], seconds: int, given: Sequence[Order]
) -> tuple[Call, ...]:
    """The calls to come are earlier by so much, but not than the plan, nor than the train was ordered."""
    train, held = problem.case.trains[name], {o.station: o.until or 0 for o in given if o.train == name}
    moved = []
    for leg in train.legs(calls):
        for call, planned in zip(leg.calls, leg.planned, strict=True):
            times = {
                event: min(time, max(time - seconds, getattr(planned, event, 0) or 0, problem.now, least))
                for event, least in zip(EVENTS, (0, held.get(call.station, 0)), strict=True)
                if (time := getattr(call, event)) is not None
            }
            moved.append(attrs.evolve(call, arrival=times.get("arrival"), departure=times.get("departure")))
    return retimed(problem.case, train, moved, {}, {}, {})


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
