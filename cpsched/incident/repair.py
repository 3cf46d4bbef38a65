"""A timetable made to hold again with every train on its route, with its unit and in its turn."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import attrs

from cpsched.domain.orders import Order
from cpsched.domain.problem import Problem
from cpsched.domain.sightings import EVENTS, planned_times, retimed
from cpsched.domain.trains import Call, Timetable
from cpsched.formulation.allocation import Allocation, allocation_of
from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import Network
from cpsched.formulation.schedule import cost_of, timetable_of
from cpsched.result import Result
from cpsched.rules.bus_checks import bus_violations
from cpsched.rules.checking import judge, with_tracks
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.control.garbage import kept_from_the_collector
from cpsched.solvers.control.results import checked_result
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.planned_order.repair import repaired
from cpsched.solvers.scope.working_set import WorkingSet
from cpsched.solvers.starts.nearby import unnumbered


class Repair(NamedTuple):
    result: Result
    allocation: Allocation | None
    """Of the trains that it moves, and those near them. It is enough to say why they wait."""


def repair(
    problem: Problem,
    rules: RuleSet,
    before: Result,
    sooner: Mapping[str, int],
    given: Sequence[Order],
    warnings: tuple[str, ...],
    check_stop: StopCheck,
) -> Repair | None:
    """The timetable of `before`, as late as it must be now. Some trains can go so much `sooner`."""
    start, old, new = before.timetable or {}, before.problem.disruption, problem.disruption
    same = (old.buses, old.blockages) == (new.buses, new.blockages)
    buses = before.buses if same and not any(bus_violations(problem, before.buses)) else None
    eased = {name: _sooner(problem, name, start[name], seconds, given) for name, seconds in sooner.items()}
    with kept_from_the_collector() as building, building():
        for timetable, network in _guesses(
            problem, rules, start, eased, old.blockages == new.blockages, check_stop
        ):
            if (verdict := judge(problem, rules, timetable, consequences=False, check_stop=check_stop)).ok:
                result = checked_result(problem, rules, timetable, verdict, warnings, buses=buses)
                result = attrs.evolve(result, solver="start", reason="every train keeps its turn")
                return Repair(result, allocation_of(network, timetable) if network else None)
    return None


def _guesses(
    problem: Problem,
    rules: RuleSet,
    start: Timetable,
    eased: Timetable,
    may_wait: bool,
    check_stop: StopCheck,
) -> Iterator[tuple[Timetable, Network | None]]:
    if not (eased and may_wait) and not any(
        _is_behind(problem, name, start.get(name, ())) for name in problem.delays
    ):
        yield start, None
    if not may_wait:  # To wait out a longer closure is seldom the answer, and the search needs the time.
        return
    usual = Parameters()
    parameters = attrs.evolve(usual, scope=attrs.evolve(usual.scope, fewest_trains=0))
    for wanted in [{**start, **eased}] * bool(eased) + [start]:
        working = WorkingSet(problem, rules, parameters, for_repair=True)
        working.narrow(start, turning=False)
        working.take_in(wanted)
        while True:
            network = working.formulate(check_stop)
            schedules = repaired(network, wanted, check_stop, hurry=False)
            if (schedule := min(schedules, key=partial(cost_of, network), default=None)) is None:
                break
            if working.admits(network, schedule):
                timetable = unnumbered(timetable_of(network, schedule, start), working.trains)
                yield with_tracks(problem, rules, timetable), network
                break
            working.grow(network, schedule)


def _is_behind(problem: Problem, name: str, calls: Sequence[Call]) -> bool:
    """Whether the calls are plainly at odds with what is known of the train."""
    times = planned_times(problem.case.trains[name], calls)
    told = (
        (known, times.get((known.position, known.event), known.earliest)) for known in problem.delays[name]
    )
    return any(time < known.earliest or (known.is_seen and time > known.earliest) for known, time in told)


def less_late(before: Problem, problem: Problem, start: Timetable) -> dict[str, int]:
    """The trains that have turned out less late than `start` has them, each with by how much."""
    found = {}
    for name in {*before.delays, *problem.delays}.intersection(start):
        times, known = planned_times(problem.case.trains[name], start[name]), problem.delays.get(name, ())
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
