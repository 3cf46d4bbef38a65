"""Who stands on a station's tracks, once waiting units count. It reads timetables: the plan, and those checked."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpsched import Call, Case, Station, Timetable, Train, visits

from ..sidings import Sidings


class Change(NamedTuple):
    """A train or its unit takes a track (1) or frees one (-1)."""

    time: int
    step: int
    train: str


def track_count(station: Station) -> int | None:
    return len(station.named_tracks) or station.tracks


def passing_takes_track(sidings: Sidings, station: Station, planned: Call | None) -> bool:
    return bool(planned and planned.stop) or (sidings.passing_needs_track and bool(track_count(station)))


def changes(case: Case, timetable: Timetable, sidings: Sidings) -> dict[str, list[Change]]:
    """By station, in order. A track is freed before another train takes it at the same moment."""
    found: dict[str, list[Change]] = defaultdict(list)
    for train, _, call, planned, _ in visits(case, timetable):
        found[call.station] += _changes(case, train, call, planned, sidings)
    return {station: sorted(own) for station, own in found.items()}


def _changes(
    case: Case, train: Train, call: Call, planned: Call | None, sidings: Sidings
) -> Iterator[Change]:
    if call.arrival != call.departure or passing_takes_track(sidings, case.stations[call.station], planned):
        if call.arrival is not None:
            yield Change(call.arrival, 1, train.id)
        if call.departure is not None:
            yield Change(call.departure + sidings.clearance.seconds(train), -1, train.id)
