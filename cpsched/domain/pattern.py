"""A timetable summed up for staff: a pattern to remember, and a sheet for each station and train."""

from typing import Literal, NamedTuple

import attrs

PatternKind = Literal["turn", "reroute", "wait", "run", "cancel", "single_line", "bus"]


@attrs.frozen(kw_only=True)
class PatternLine:
    """What some trains have in common. `text` says it in plain words, and is true of every one of `trains`."""

    kind: PatternKind
    text: str
    trains: tuple[str, ...]
    """In the order in which they are due. For buses, the vehicles."""
    stations: tuple[str, ...] = ()
    """Where they turn, a station on their way round, or the ends of a single line or a bus route."""
    start: int | None = None
    end: int | None = None
    """Each train that is due at the closure in [start, end) is in a line with these times, or in its exceptions."""
    exceptions: tuple["PatternLine", ...] = ()
    """The trains that do otherwise, by what they do."""

    def __str__(self) -> str:
        return self.text


class SheetRow(NamedTuple):
    """All that a train is to do at a station. `subject` is the one of the two that the sheet is not for."""

    time: int
    subject: str
    text: str


@attrs.frozen(kw_only=True)
class Sheet:
    """What the staff of one station, or the crew of one train or bus, need to know from `now` on."""

    kind: Literal["station", "train", "bus"]
    id: str
    title: str
    rows: tuple[SheetRow, ...]
    notes: tuple[str, ...] = ()
