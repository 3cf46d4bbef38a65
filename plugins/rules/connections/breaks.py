"""The connections and couplings that a timetable does not keep."""

from collections.abc import Iterator
from typing import NamedTuple

from cpsched import Problem, RuleSet, Timetable, Train, Violation

from .._shared.connection_table import Connection
from .._shared.portions import call_at, portions


class Dropped(NamedTuple):
    """A connection that is not made, with the feeder's arrival, the train's departure, and the cause."""

    row: Connection
    arrives: int | None
    leaves: int | None
    why: str


def gone_alone(
    problem: Problem, timetable: Timetable, rules: RuleSet
) -> Iterator[tuple[Connection, str, int, str]]:
    """Each portion that leaves ahead of the one that was to join it, with the time, and that in words."""
    for c, late, main in portions(problem, rules).parted:
        follows, leaves = (
            call_at(timetable, problem.case.trains[d.train], d.position).departure for d in (late, main)
        )
        if leaves is not None and (follows is None or follows > leaves):
            yield (
                c,
                main.train,
                leaves,
                f"{main.train} leaves {c.station.id} without its portion {late.train}",
            )


def parted(problem: Problem, timetable: Timetable, c: Connection) -> Iterator[Violation]:
    """The first event that one of two coupled trains makes without the other, or before it."""
    for step in range(c.runs + 1):
        calls = (
            call_at(timetable, c.feeder, c.arrives + step),
            call_at(timetable, c.train, c.departs + step),
        )
        for event in ("arrival",) * (step > 0) + ("departure",) * (step < c.runs):
            times = [time for call in calls if (time := getattr(call, event)) is not None]
            if times and min(times) >= problem.now and (len(times) == 1 or times[0] != times[1]):
                station = c.train.route[c.departs + step]
                message = f"the coupled {c.feeder.id} and {c.train.id} do not make their {event} at {station} together"
                yield Violation(message, (c.feeder.id, c.train.id), (station,), min(times))
                return


def fate(train: Train, timetable: Timetable, position: int) -> str:
    if train.id not in timetable:
        return "cancelled"
    curtailments = train.curtailments(timetable[train.id])
    is_left_out = any((end or 0) <= position <= (start or len(train.calls)) for end, start in curtailments)
    return "turned short" if is_left_out else "rerouted"
