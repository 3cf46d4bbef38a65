"""A qETRC or pyETRC train graph, as a case."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import attrs

from cpsched.domain.case import Case
from cpsched.domain.network import Station
from cpsched.domain.trains import Train
from cpsched.errors import did_you_mean
from cpsched.files import limits
from cpsched.files.faults import quoted, refusal, some, warn
from cpsched.files.tables.cells import DAY
from cpsched.importers import assumptions
from cpsched.importers.drafts import (
    Draft,
    Halt,
    days_before,
    settle_times,
    shifted,
    to_minutes,
    trains_of,
    without_repeats,
)
from cpsched.importers.passing_times import interpolate
from cpsched.importers.qetrc.document import Entry, open_graph
from cpsched.importers.qetrc.lines import Lines
from cpsched.importers.qetrc.rulers import ruled_runtimes

_JUNCTION = re.compile(r"(线路所|線路所|信号所|信號所)(::.*)?$")
_OFF_LINE = ""

_Remarks = dict[str, list[str]]


def read_qetrc(path: Path, rulers: Sequence[str], whole_minutes: bool, encoding: str | None) -> Case:
    graph = open_graph(path, encoding)
    lines = Lines(graph)
    for name in rulers:
        if name not in lines.rulers:
            graph.fault(f"there is no ruler {quoted(name)}", did_you_mean(name, lines.rulers))
    drafts, calls = [], 0
    remarks: _Remarks = defaultdict(list)
    for entry in graph.entries("trains"):
        for draft in _drafts(entry, lines, remarks):
            assumptions.refuse_too_many(calls := calls + len(draft.halts), path)
            drafts.append(attrs.evolve(draft, halts=to_minutes(draft.halts)) if whole_minutes else draft)
    graph.faults.refuse_if_any()
    if remarks["backwards"]:
        cause = f"trains that go back in time were left out: {some(remarks['backwards'])}"
        warn(path, "", cause, "Mend their times to import them.")
    interpolate(drafts, lines.effort)
    trains = trains_of(drafts)
    if not trains:
        raise refusal(path, "", "has no train with times at two stations of its line")
    segments = tuple(lines.segments.values())
    chosen = {name: times for name, times in lines.rulers.items() if name in rulers or not rulers}
    runtimes, running_note = ruled_runtimes(trains, chosen, whole_minutes)
    stations = [
        _station(name, count, lines) for name, count in assumptions.station_tracks(trains, segments).items()
    ]
    notes = {
        "station tracks": f"Each station has {assumptions.TRACKS_NOTE}, or as many as the file lists if more.",
        "running times": running_note,
        **_notes(stations, trains, remarks),
        "rounding": "Times were rounded to whole minutes." * whole_minutes,
    }
    tables = {assumptions.TABLE: assumptions.notes_table(notes)}
    return assumptions.checked(
        Case(stations, segments, trains, tuple(runtimes), tables=tables, name=path.stem), path
    )


def _drafts(train: Entry, lines: Lines, remarks: _Remarks) -> Iterator[Draft]:
    """A train's journeys on the lines. The graph is that of every day, so one past midnight also starts it."""
    name, kind = train.text("checi", needed=True), train.text("type")
    rows = without_repeats(_halt(row, lines) for row in train.entries("timetable"))
    journeys = list(_journeys(rows, lines))
    if not journeys:
        remarks["off the line"].append(name)
        return
    if len(journeys) > 1:
        remarks["in parts"].append(name)
    origin, destination = (
        lines.find(train.text(key) or row.station) for key, row in (("sfz", rows[0]), ("zdz", rows[-1]))
    )
    leaves = (
        not origin or not destination or len(journeys) > 1 or _OFF_LINE in (rows[0].station, rows[-1].station)
    )
    # It stands at its own ends, but may be at speed where it joins or leaves the line.
    journeys[0][0].stop |= journeys[0][0].station == origin
    journeys[-1][-1].stop |= journeys[-1][-1].station == destination
    for halts in journeys:
        if (back := settle_times(halts)) is not None:
            remarks["backwards"].append(f"{name} (at {halts[back].station})")
            continue
        halts = shifted(halts, -((halts[0].departure or 0) // DAY * DAY))
        if (last := halts[-1].arrival or 0) > limits.HORIZON:
            train.fault(f"{name} runs for more than the limit of {limits.HORIZON // DAY} days")
            return
        for days in range(last // DAY + 1):
            yield Draft(days_before(name, days), kind, shifted(halts, -days * DAY), cross_line=leaves)


def _halt(row: Entry, lines: Lines) -> Halt:
    station = lines.find(row.text("zhanming", needed=True)) or _OFF_LINE
    times = [time for key in ("ddsj", "cfsj") if (time := row.time(key)) is not None]
    arrival, departure = (times[0], times[-1]) if times else (None, None)
    extra = {"planned_track": track} if (track := row.text("track")) else {}
    return Halt(station, arrival, departure, arrival != departure or row.flag("business"), extra)


def _journeys(rows: Sequence[Halt], lines: Lines) -> Iterator[list[Halt]]:
    """The stretches on the lines, with every station. A train that goes elsewhere and returns has several."""
    on_line = [(index, row) for index, row in enumerate(rows) if row.station != _OFF_LINE]
    journeys = [[row] for _, row in on_line[:1]]
    for (before, left), (after, reached) in pairwise(on_line):
        way = lines.way(left.station, reached.station) or ()
        # Between two neighbours, a row that the line lacks is a halt that its author left out.
        if len(way) == 2 or (way and after == before + 1):
            journeys[-1] += [*map(Halt, way[1:-1]), reached]
        else:
            journeys.append([reached])
    for halts in journeys:
        timed = [index for index, halt in enumerate(halts) if halt.arrival is not None]
        if len(timed) > 1:
            yield halts[timed[0] : timed[-1] + 1]


def _station(name: str, needed: int, lines: Lines) -> Station:
    tracks = 0 if _JUNCTION.search(name) else max(needed, len(lines.track_names[name]))
    post = lines.km_posts[name]
    return Station(name, tracks, extra={} if post is None else {"km_post": f"{post:.10g}"})


def _notes(stations: Sequence[Station], trains: Sequence[Train], remarks: _Remarks) -> dict[str, str]:
    timed = [f"{t.id} at {call.station}" for t in trains for call in t.calls if "assumed" in call.extra]
    lists = {
        "junctions": (
            "By their names, these have no track to stop on",
            [s.id for s in stations if s.tracks == 0],
        ),
        "passing times": ("Interpolated (`assumed` in timetable.csv)", timed),
        "cross-line trains": (
            "Cut to their part on the line (`cross_line` in trains.csv)",
            [train.id for train in trains if train.cross_line],
        ),
        "trains in parts": ("These leave the line and return, as a further train", remarks["in parts"]),
        "earlier days": (
            "Every day is taken to be alike, so these start at their first station after 00:00",
            [train.id for train in trains if "(day -" in train.id],
        ),
        "off the line": ("Left out, with times at fewer than two of its stations", remarks["off the line"]),
        "left out": ("These go back in time", remarks["backwards"]),
    }
    return {topic: f"{words}: {some(names, 6)}." for topic, (words, names) in lists.items() if names}
