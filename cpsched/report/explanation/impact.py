"""What a timetable does to trains and passengers, in measures that no rule's weights bear on."""

from typing import NamedTuple

from cpsched.domain.case import Case
from cpsched.domain.trains import Timetable, skips_stop
from cpsched.report.explanation.events import passings


class Impact(NamedTuple):
    has_passengers: bool
    late_passengers: int
    """Those who alight late."""
    passenger_seconds: int
    unserved: int
    """Those on a cancelled train, and the boardings and alightings that a train leaves out."""
    back_to_plan: int | None
    """The time of the last event that is late or off its planned route."""


def impact_of(case: Case, timetable: Timetable) -> Impact:
    late = seconds = unserved = 0
    changed = []
    for train in case.trains.values():
        calls = timetable.get(train.id)
        if calls is None:
            unserved += max(sum(c.boarding for c in train.calls), sum(c.alighting for c in train.calls))
            continue
        unserved += sum(c.boarding for c in train.calls[:-1]) + sum(c.alighting for c in train.calls[1:])
        for event in passings(train, calls):
            skipped = skips_stop(event.call, event.planned)
            if event.planned and not skipped:
                unserved -= event.planned.alighting if event.is_arrival else event.planned.boarding
            if not event.is_punctual:
                changed.append(event.time)
                if event.is_arrival and event.planned and event.late and not skipped:
                    late += event.planned.alighting
                    seconds += event.planned.alighting * event.late
    known = any(call.boarding or call.alighting for train in case.trains.values() for call in train.calls)
    return Impact(known, late, seconds, unserved, max(changed, default=None))
