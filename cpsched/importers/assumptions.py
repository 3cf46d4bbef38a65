"""What a source does not say and a case needs: station tracks and running times, taken from the plan."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import accumulate
from statistics import median_low

from cpsched.domain.case import Case, Row
from cpsched.domain.clock import MINUTE
from cpsched.domain.network import Link, Runtime, Segment
from cpsched.domain.passages import passages
from cpsched.domain.trains import Train
from cpsched.domain.validation import case_faults
from cpsched.errors import Fault, InputError
from cpsched.files import limits
from cpsched.files.faults import refusal

TABLE = "assumptions"
"""The further table of an imported case that says what was assumed."""
STRETCHES_TABLE = "stretches"
"""That which has the evidence for single or double track."""

TRACKS_NOTE = (
    "as many as the plan fills at once, and at least 2, or 4 and one a line where lines meet "
    "(`tracks` in stations.csv)"
)
RUNTIMES_NOTE = (
    "the median of the planned times, for each class and for all, with no maximum (runtimes.csv). "
    "A train that is planned quicker keeps its own time"
)


def station_tracks(
    trains: Iterable[Train], segments: Sequence[Segment], halts: Container[str] = ()
) -> dict[str, int]:
    """For each station on a segment, a number of tracks that holds the plan. On single track, passing takes one."""
    double = {end for segment in segments if segment.tracks > 1 for end in (segment.start, segment.end)}
    changes: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for train in trains:
        for call in train.calls:
            times = [time for time in (call.arrival, call.departure) if time is not None]
            if call.stop or call.dwell or call.station not in double:
                changes[call.station] += [(times[0], 1), (times[-1] + MINUTE, -1)]
    lines = Counter(end for segment in segments for end in (segment.start, segment.end))
    return {
        station: max(
            [
                max(4, count) if count > 2 else 1 if station in halts else 2,
                *accumulate(change for _, change in sorted(changes[station])),
            ]
        )
        for station, count in lines.items()
    }


def planned_runtimes(trains: Sequence[Train]) -> list[Runtime]:
    """The usual running time of each link that is used, and of each class whose own differs.

    The quickest time would let a stopping train catch up at the pace of an express.
    """
    classes = {train.id: train.train_class for train in trains}
    extra, runtimes = {"assumed": "median of the plan"}, []
    for link, runs in passages({train.id: train.calls for train in trains}).items():
        times: dict[str, list[int]] = defaultdict(list)
        for run in runs:
            for kind in dict.fromkeys(("", classes[run.train])):
                times[kind].append(run.arrival - run.departure)
        usual = {kind: median_low(own) for kind, own in times.items()}
        runtimes += [Runtime(*link, time, train_class=kind, extra=extra) for kind, time in usual.items()]
    return _without_repeats(runtimes)


def _without_repeats(runtimes: Sequence[Runtime]) -> list[Runtime]:
    """Less the classes that the row for all serves. A class's row serves both ways, so both must agree."""
    general: dict[Link, int] = {(r.start, r.end): r.minimum for r in runtimes if not r.train_class}
    needed = {
        (frozenset((r.start, r.end)), r.train_class) for r in runtimes if r.minimum != general[r.start, r.end]
    }
    return [
        r for r in runtimes if not r.train_class or (frozenset((r.start, r.end)), r.train_class) in needed
    ]


def notes_table(notes: Mapping[str, str]) -> tuple[Row, ...]:
    return tuple({"topic": topic, "assumption": note} for topic, note in notes.items() if note)


def refuse_too_many(calls: int, source: object) -> None:
    if calls > limits.MAX_ROWS:
        raise refusal(source, "", f"makes more than the limit of {limits.MAX_ROWS:,} calls", "Import a part.")


def checked(case: Case, source: object) -> Case:
    """The case, unless it is past a limit or has a flaw, which is then told as the source's."""
    if faults := case_faults(case):
        raise InputError(*(Fault(str(source), fault.place, fault.cause) for fault in faults[:100]))
    return case
