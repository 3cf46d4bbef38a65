"""Fitting a train into a plan, clear of those that are already in it. This knows no plugin."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count, pairwise

import attrs

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE
from cpsched.domain.network import Link
from cpsched.domain.trains import Call

Period = tuple[int, int]


class Planner:
    """Keeps `spacing` seconds between trains, on every segment and every station track."""

    def __init__(self, network: Case, spacing: int) -> None:
        self.network, self.spacing = network, spacing
        self.runs: dict[Link, list[Period]] = defaultdict(list)
        self.stays: dict[tuple[str, str], list[Period]] = defaultdict(list)

    def place(self, calls: Sequence[Call], *, regardless: bool = False) -> tuple[Call, ...]:
        """The calls at the first free minute, on their tracks; or just where they are, `regardless`."""
        for wait in count(0, MINUTE):
            moved = [shifted(call, wait) for call in calls]
            if not regardless and not all(self._free(*run) for run in _runs(moved)):
                continue
            tracks = [self._track(before, call) for before, call in pairwise(moved[:-1])]
            if regardless or None not in tracks:
                break
        for link, period in _runs(moved):
            self.runs[link].append(period)
        for position, track in enumerate(tracks, 1):
            call = moved[position]
            if track:
                self.stays[call.station, track].append((call.arrival or 0, call.departure or 0))
                if self.network.stations[call.station].named_tracks:
                    moved[position] = attrs.evolve(call, track=track)
        return tuple(moved)

    def _free(self, link: Link, run: Period) -> bool:
        for other in self.runs[link]:
            ahead, behind = sorted((run, other))
            if min(behind[0] - ahead[0], behind[1] - ahead[1]) < max(1, self.spacing):
                return False
        return self.network.links[link].tracks > 1 or self._apart(run, self.runs[link[::-1]])

    def _track(self, before: Call, call: Call) -> str | None:
        """A free track; blank where none is needed, None where none is free."""
        station, direction = (
            self.network.stations[call.station],
            self.network.direction((before.station, call.station)),
        )
        tracks = [
            track.name
            for track in station.named_tracks
            if track.direction in ("both", direction) and (track.platform or not call.stop)
        ] or [str(number + 1) for number in range(station.tracks or 0)]
        stay = call.arrival or 0, call.departure or 0
        free = (track for track in tracks if self._apart(stay, self.stays[call.station, track]))
        return next(free, None) if tracks else ""

    def _apart(self, own: Period, others: list[Period]) -> bool:
        return all(own[1] + self.spacing <= start or end + self.spacing <= own[0] for start, end in others)


def shifted(call: Call, seconds: int) -> Call:
    arrival, departure = (None if time is None else time + seconds for time in (call.arrival, call.departure))
    return attrs.evolve(call, arrival=arrival, departure=departure)


def _runs(calls: Sequence[Call]) -> list[tuple[Link, Period]]:
    return [
        ((left.station, reached.station), (left.departure or 0, reached.arrival or 0))
        for left, reached in pairwise(calls)
    ]
