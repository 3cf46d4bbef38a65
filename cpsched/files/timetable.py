"""Timetable files."""

import os
from pathlib import Path

from cpsched.domain.case import Case
from cpsched.domain.clock import clock, parse_clock
from cpsched.domain.passages import visits
from cpsched.domain.trains import Call, Timetable
from cpsched.files.tables import csv_text, read_rows


def read_calls(path: Path) -> Timetable:
    """The calls in a clean table."""
    found: dict[str, list[Call]] = {}
    for row in read_rows(path):
        arrival, departure = (parse_clock(row[key]) if row[key] else None for key in ("arrival", "departure"))
        stop = row["stop"] == "yes" if row.get("stop") else arrival != departure
        found.setdefault(row["train"], []).append(
            Call(
                row["station"],
                arrival,
                departure,
                stop=stop,
                track=row.get("track") or None,
                boarding=int(row.get("boarding") or 0),
                alighting=int(row.get("alighting") or 0),
            )
        )
    return {train: tuple(calls) for train, calls in found.items()}


def load_timetable(path: str | os.PathLike[str], case: Case, *, encoding: str | None = None) -> Timetable:
    """The timetable in a file."""
    return read_calls(Path(path))


def timetable_csv(case: Case, timetable: Timetable) -> str:
    """A timetable as CSV, with its delays."""
    rows = []
    for train, _, call, planned, _ in visits(case, timetable):
        times = (call.arrival, call.departure)
        due = (planned.arrival, planned.departure) if planned else (None, None)
        delays = [
            None if a is None or b is None else f"{(a - b) / 60:g}" for a, b in zip(times, due, strict=True)
        ]
        rows.append(
            [train.id, call.station, *[None if t is None else clock(t) for t in times], call.track, *delays]
        )
    return csv_text(
        ["train", "station", "arrival", "departure", "track", "arrival_delay", "departure_delay"], rows
    )
