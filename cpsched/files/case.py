"""Case folders."""

import os
from pathlib import Path

from cpsched.domain.case import Case
from cpsched.domain.clock import to_seconds
from cpsched.domain.network import Runtime, Segment, Station
from cpsched.domain.trains import Train
from cpsched.files.tables import read_rows
from cpsched.files.timetable import read_calls


def load_case(path: str | os.PathLike[str], *, encoding: str | None = None) -> Case:
    """The case in a folder of clean CSV tables."""
    path = Path(path)
    stations = [
        Station(r["station"], int(r["tracks"]) if r.get("tracks") else None, name=r.get("name", ""))
        for r in read_rows(path / "stations.csv")
    ]
    segments = [
        Segment(r["from"], r["to"], int(r.get("tracks") or 2), line=r.get("line", ""))
        for r in read_rows(path / "segments.csv")
    ]
    runtimes = [
        Runtime(
            r["from"],
            r["to"],
            to_seconds(float(r["min"])),
            to_seconds(float(r["max"])) if r.get("max") else None,
            train_class=r.get("class", ""),
        )
        for r in read_rows(path / "runtimes.csv")
    ]
    facts = {row["train"]: row for row in read_rows(path / "trains.csv")}
    trains = [
        Train(
            t,
            calls,
            train_class=facts.get(t, {}).get("class", ""),
            cross_line=facts.get(t, {}).get("cross_line") == "yes",
        )
        for t, calls in read_calls(path / "timetable.csv").items()
    ]
    return Case(stations, tuple(segments), trains, tuple(runtimes), name=path.resolve().name)
