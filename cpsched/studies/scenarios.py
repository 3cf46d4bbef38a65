"""The blockages of a sweep, and what each comes to."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Literal, NamedTuple

import attrs

from cpsched.answer import Progress
from cpsched.domain.case import Case
from cpsched.domain.clock import clock, parse_clock, to_seconds
from cpsched.domain.disruption import Blockage, Disruption
from cpsched.domain.flaws import HORIZON, Names
from cpsched.domain.network import Link
from cpsched.domain.stretches import closed_links
from cpsched.domain.validation import disruption_faults
from cpsched.errors import Fault, InputError
from cpsched.files.names import Directory
from cpsched.studies.measures import Measures


class Scenario(NamedTuple):
    """A segment closed in both directions over [start, end)."""

    between: Link
    start: int
    end: int

    @property
    def disruption(self) -> Disruption:
        return Disruption((Blockage(self.start, self.end, between=self.between),))


@attrs.frozen(kw_only=True)
class Outcome:
    """What came of closing the segment `between` two stations over [start, end)."""

    between: Link
    start: int
    end: int
    status: Literal["optimal", "feasible", "infeasible", "unknown", "failed", "pending"]
    """That of the result; or `failed` where the solve broke down, or `pending` where it is still to do."""
    measures: Measures | None = None
    cost: float | None = None
    bound: float | None = None
    seconds: float | None = None
    solver: str = ""
    note: str = ""
    """Why there is no timetable, or warnings that only this scenario has."""
    folder: str = ""
    """Where its files are, below the sweep's folder."""
    reused: bool = attrs.field(default=False, eq=False)
    """Whether an earlier run solved it."""

    @property
    def gap(self) -> float | None:
        """(cost − bound) / cost."""
        return Progress(0, self.cost, self.bound).gap


def grid(
    case: Case,
    starts: Iterable[str],
    durations: Iterable[float | str],
    segments: Iterable[Link],
    lines: Iterable[str],
) -> list[Scenario]:
    """Each chosen segment, in the case's order, at each start, for each duration. Repeats count once."""
    faults: list[Fault] = []
    links = _links(case, list(segments), _items(lines), faults)
    times = sorted(set(_starts(_items(starts), faults)))
    spans = sorted(set(_durations(_items(durations), faults)))
    if times and spans and times[-1] + spans[-1] > HORIZON:
        faults.append(Fault("", "durations", f"the last blockage would end past the limit, {clock(HORIZON)}"))
    if faults:
        raise InputError(*faults)
    return [Scenario(link, start, start + span) for link, start, span in product(links, times, spans)]


def _items(given: object) -> list[str]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(item) for item in given] if several else [str(given)]  # type: ignore[attr-defined]


def _starts(texts: list[str], faults: list[Fault]) -> Iterator[int]:
    if not texts:
        faults.append(Fault("", "starts", "no time is given", "Give one or more, such as 08:00."))
    for text in texts:
        try:
            yield parse_clock(text)
        except ValueError as error:
            faults.append(Fault("", "starts", str(error)))


def _durations(texts: list[str], faults: list[Fault]) -> Iterator[int]:
    if not texts:
        faults.append(Fault("", "durations", "no duration is given", "Give one or more, in minutes."))
    for text in texts:
        try:
            seconds = to_seconds(float(text))
        except (ValueError, OverflowError):
            seconds = 0
        if seconds > 0:
            yield seconds
        else:
            faults.append(Fault("", "durations", f"{text!r} is not a number of minutes above 0"))


def _links(case: Case, segments: list[Link], lines: list[str], faults: list[Fault]) -> list[Link]:
    directory, chosen = Directory.of_stations(case.stations), set[Link]()
    for given in segments:
        ends = [directory.find(end) for end in _items(given)]
        if len(ends) != 2:
            faults.append(Fault("", "segments", f"{given!r} is not a pair of stations"))
            continue
        link = ends[0], ends[1]
        found = disruption_faults(case, Scenario(link, 0, 1).disruption)
        faults += [Fault("", f"segment {'–'.join(link)}", fault.cause, fault.mend) for fault in found]
        chosen.update(() if found else closed_links(case, Blockage(0, 1, between=link)))
    known = Names("line", {segment.line for segment in case.segments if segment.line})
    faults += [Fault("", "lines", *complaint) for complaint in known.unknown(*lines)]
    if not case.segments:
        faults.append(Fault(case.name, "", "the case has no segment to close"))
    everything = not segments and not lines
    return [
        (s.start, s.end) for s in case.segments if everything or s.line in lines or (s.start, s.end) in chosen
    ]
