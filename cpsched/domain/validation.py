"""Whether a case or a disruption that was built in Python can be solved. The readers make the same checks."""

from cpsched.domain.case import Case
from cpsched.domain.case_flaws import case_flaws
from cpsched.domain.disruption import Disruption
from cpsched.domain.disruption_flaws import disruption_flaws, numbered
from cpsched.domain.flaws import Flaw
from cpsched.domain.late_decisions import too_late
from cpsched.domain.problem import Problem
from cpsched.errors import Fault

_PLACES = {
    "stations": "station {item}",
    "station_tracks": "station {item}, named_tracks[{position}]",
    "trains": "train {item}",
    "timetable": "train {item}, calls[{position}]",
    "blockage": "blockages[{item}]",
    "delay": "delays[{item}]",
    "seen": "seen[{item}]",
    "bus": "buses[{item}]",
    "bus_run": "bus_runs[{item}]",
    "live_trip": "live_trips[{item}]",
    "now": "",
}


def case_faults(case: Case) -> list[Fault]:
    """Everything that is wrong with a case; empty where nothing is."""
    source = f"case {case.name}".strip()
    return [_fault(source, flaw) for flaw in case.derived(_all_flaws)]


def _all_flaws(case: Case) -> tuple[Flaw, ...]:
    return tuple(case_flaws(case))


def disruption_faults(case: Case, disruption: Disruption) -> list[Fault]:
    """Everything that is wrong with a disruption of a sound case; empty where nothing is."""
    return [_fault("disruption", flaw) for flaw in disruption_flaws(case, disruption)]


def decision_faults(problem: Problem, source: str = "disruption") -> list[Fault]:
    """The decisions of a sound disruption that what has happened rules out. What was seen refuses none."""
    return [
        Fault(source, f"{kind} {index + 1}", *complaint)
        for kind, index, decision in numbered(problem.disruption)
        if not any(train in problem._seen for train in decision.trains)
        if (complaint := too_late(problem, decision))
    ]


def _fault(source: str, flaw: Flaw) -> Fault:
    place = _PLACES.get(flaw.table, "{table}[{item}]").format(**flaw._asdict())
    return Fault(source, place, flaw.cause, flaw.mend)
