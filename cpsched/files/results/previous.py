"""An earlier result, read as what the trains have followed so far."""

from collections.abc import Iterator
from pathlib import Path

import attrs

from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case, other_names
from cpsched.domain.clock import clock
from cpsched.domain.decisions import Decision
from cpsched.domain.disruption import Blockage, Disruption
from cpsched.domain.late_decisions import too_late
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.errors import Fault, InputError
from cpsched.files.buses import buses_beside
from cpsched.files.results.folder import has_buses, load_problem, load_result, read_summary
from cpsched.files.timetable import load_timetable
from cpsched.result import Result
from cpsched.rules.checking import form_violations


@attrs.frozen
class Previous:
    timetable: Timetable
    rules: str
    """The name of the rule set that it was solved under."""
    warnings: tuple[str, ...]
    decisions: tuple[Decision, ...]
    """Its decisions that still stand: the new disruption neither repeats nor replaces them."""
    buses: tuple[BusRun, ...]


def load_previous(folder: Path, case: Case, disruption: Disruption, *, carry_on: bool = True) -> Previous:
    """The result in a folder, which must be for this case's plan and from no later than the new `now`."""
    assert disruption.now is not None
    summary = read_summary(folder)
    earlier, faults, names = load_problem(folder), [], other_names(case)
    # A later import may call the same trains otherwise.
    trains = [attrs.evolve(train, id=names.id_of(train.id)) for train in earlier.case.trains.values()]
    if difference := next(plan_differences(attrs.evolve(earlier.case, trains=trains), case), None):
        mend = "Give the case that it was solved for, or solve afresh."
        faults.append(Fault(str(folder), "", f"this result is for another case: {difference}", mend))
    if summary.get("cost") is None:
        faults.append(Fault(str(folder), "", "this result has no timetable", "Start from an earlier one."))
    if disruption.now < earlier.now:
        cause = f"it was planned at {clock(earlier.now)}, which is after the new now, {clock(disruption.now)}"
        faults.append(Fault(str(folder), "", cause, "Give a later time, or start from an earlier result."))
    if faults:
        raise InputError(*faults)
    path = folder / "timetable.csv"
    timetable = load_timetable(path, case)
    if malformed := form_violations(case, timetable):
        raise InputError(*(Fault(str(path), "", violation.message) for violation in malformed))
    problem = Problem(case, disruption, previous=timetable)
    warnings, standing = list(_forgotten(earlier, problem)), []
    for decision in names.renamed(earlier.disruption.decisions) if carry_on else ():
        if not decision.from_feed and not any(new.replaces(decision) for new in problem.disruption.decisions):
            if complaint := too_late(problem, decision):
                warnings.append(f"the earlier decision to {decision} is dropped: {complaint[0]}")
            else:
                standing.append(decision)
    buses = (buses_beside(path, case) if has_buses(earlier) else None) or ()
    return Previous(timetable, str(summary.get("rules", "")), tuple(warnings), tuple(standing), buses)


def load_own_result(folder: Path, case: Case, plugins_dir: Path | None) -> Result:
    """A result that a command wrote for this case, and is to go on from."""
    result = load_result(folder, plugins_dir=plugins_dir)
    if (stored := result.problem.case) == case:
        return attrs.evolve(result, problem=attrs.evolve(result.problem, case=case))
    same = list(stored.stations) == list(case.stations)
    if difference := next(plan_differences(stored, case), None if same else "it has other stations"):
        cause = f"this result is for another case: {difference}"
        raise InputError(Fault(str(folder), "", cause, "Give the case that it is for, or another --out."))
    return result


def plan_differences(old: Case, new: Case) -> Iterator[str]:
    """Only the plan must be the same: tracks, running times and loads may have been corrected since."""
    before, after = dict(old.plan), dict(new.plan)  # By id alone.
    yield from (f"it has a train {train}, which this one lacks" for train in before if train not in after)
    for train, calls in after.items():
        if train not in before:
            yield f"it has no train {train}"
            continue
        was, planned = ([(c.station, c.arrival, c.departure) for c in own] for own in (before[train], calls))
        if was != planned:
            yield f"it has another plan for {train}"


def _forgotten(earlier: Problem, problem: Problem) -> Iterator[str]:
    """Each replan states all the facts, so it is easy to leave out one that still holds."""
    places = {_place(blockage) for blockage in problem.disruption.blockages}
    for blockage in earlier.disruption.blockages:
        if blockage.end > problem.now and (place := _place(blockage)) not in places:
            yield (
                f"the previous result has {place} closed until {clock(blockage.end)}; "
                "this disruption does not, so it is taken to be open"
            )
    ends = {frozenset((bus.stations[0], bus.stations[-1])) for bus in problem.disruption.buses}
    for bus in earlier.disruption.buses:
        first, last = bus.stations[0], bus.stations[-1]
        if {first, last} not in ends and problem.now < (bus.end or min(earlier.end, problem.end)):
            yield f"the previous result has buses between {first} and {last}; this disruption does not, so they stop"
    for train, delays in other_names(problem.case).keyed(earlier.delays).items():
        known = {(delay.position, delay.event) for delay in problem.delays.get(train, ())}
        for delay in delays:
            if delay.earliest > problem.now and (delay.position, delay.event) not in known:
                station = problem.case.trains[train].route[delay.position]
                yield (
                    f"the previous result has {train} delayed at {station} until {clock(delay.earliest)}; "
                    "this disruption does not, so it is taken to be ready"
                )


def _place(blockage: Blockage) -> str:
    place = "–".join(sorted(blockage.between)) if blockage.between else str(blockage.station)
    return place if blockage.track is None else f"{place} track {blockage.track}"
