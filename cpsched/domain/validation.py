"""Whether a case or a disruption that was built in Python can be solved. The readers make the same checks."""

from cpsched.domain.case import Case
from cpsched.domain.case_flaws import case_flaws
from cpsched.domain.disruption import Disruption
from cpsched.domain.disruption_flaws import disruption_flaws
from cpsched.domain.flaws import Flaw
from cpsched.errors import Fault

_PLACES = {
    "stations": "station {item}",
    "station_tracks": "station {item}, named_tracks[{position}]",
    "trains": "train {item}",
    "timetable": "train {item}, calls[{position}]",
    "blockage": "blockages[{item}]",
    "delay": "delays[{item}]",
    "now": "",
}


def case_faults(case: Case) -> list[Fault]:
    """Everything that is wrong with a case; empty where nothing is."""
    source = f"case {case.name}".strip()
    return [_fault(source, flaw) for flaw in case_flaws(case)]


def disruption_faults(case: Case, disruption: Disruption) -> list[Fault]:
    """Everything that is wrong with a disruption of a sound case; empty where nothing is."""
    return [_fault("disruption", flaw) for flaw in disruption_flaws(case, disruption)]


def _fault(source: str, flaw: Flaw) -> Fault:
    place = _PLACES.get(flaw.table, "{table}[{item}]").format(**flaw._asdict())
    return Fault(source, place, flaw.cause, flaw.mend)
