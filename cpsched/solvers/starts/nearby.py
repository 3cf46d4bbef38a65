"""A first timetable for a large case that is solved again, from the trains near what has changed."""

from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable, on_track
from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.schedule import timetable_of
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.planned_order.repair import repaired
from cpsched.solvers.scope.working_set import WorkingSet


def repaired_nearby(
    problem: Problem, rules: RuleSet, start: Timetable, parameters: Parameters, check_stop: StopCheck
) -> Timetable | None:
    """`start`, repaired. It may break a rule elsewhere too, so the answer is a guess until it is checked."""
    working = WorkingSet(problem, rules, parameters, for_repair=True)
    working.narrow(start)
    if working.is_whole:
        return None
    while (
        schedule := next(repaired(network := working.formulate(check_stop), start, check_stop), None)
    ) is not None:
        timetable = timetable_of(network, schedule, start)
        if working.admits(network, schedule):
            return unnumbered(timetable, working.trains)
        working.grow(network, schedule)
    return None


def unnumbered(timetable: Timetable, stated: set[str]) -> Timetable:
    """Where one of the stated trains stands, the tracks are left to be numbered again."""
    stations = {call.station for train in stated for call in timetable.get(train, ()) if call.dwell}

    def cleared(call: Call) -> Call:
        stays = call.track and call.station in stations and None not in (call.arrival, call.departure)
        return on_track(call, None) if stays else call

    return {t: calls if t in stated else tuple(map(cleared, calls)) for t, calls in timetable.items()}
