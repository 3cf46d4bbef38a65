"""The tracks of a station."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from cpsched import (
    Case,
    Formulation,
    Plugin,
    Problem,
    Resource,
    Span,
    Timetable,
    Violation,
    clock,
    hookimpl,
    setting,
    to_seconds,
    visits,
)

_Side = tuple[str, str]
"""A station, and the direction whose tracks are meant; blank where they are shared."""


class _Use(NamedTuple):
    start: int
    end: int
    train: str


@attrs.frozen
class Sidings(Plugin):
    """A station holds no more trains than it has tracks."""

    name = "sidings"

    shared: bool = setting(True, "Whether both directions may use every track. If not, each has half.")
    clearance: float = setting(0, "Minutes after a departure until the track is free again.")
    passing_needs_track: bool = setting(True, "Whether a train that does not stop takes up a track.")

    def _side(self, case: Case, came_from: str, station: str) -> _Side:
        return station, "" if self.shared else case.direction((came_from, station))

    def _listed_tracks(self, case: Case, side: _Side) -> int | None:
        tracks = case.stations[side[0]].tracks
        return tracks if tracks is None or self.shared else (tracks + (side[1] == "down")) // 2

    def _tracks(self, case: Case, side: _Side) -> int:
        return max(self._listed_tracks(case, side) or 0, case.derived(_planned_peaks, self).get(side, 0))

    @hookimpl
    def cpsched_warnings(self, problem: Problem) -> Iterator[str]:
        for side, peak in problem.case.derived(_planned_peaks, self).items():
            if peak > (listed := self._listed_tracks(problem.case, side) or 0):
                place = " ".join(side).strip()
                yield f"the plan needs {peak} tracks at {place}, which lists {listed}; it is taken to have {peak}"

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation) -> None:
        case, clearance = problem.case, to_seconds(self.clearance)
        for stay in formulation.stays:
            listed = case.stations[stay.station].tracks
            if listed is not None:
                side = self._side(case, stay.came_from, stay.station)
                always = (stay.call and stay.call.stop) or (self.passing_needs_track and listed > 0)
                terms = stay if always else stay.when(lasts=Span.above(0))
                terms.hold(Resource(("tracks at", *side), self._tracks(case, side)), clearance=clearance)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable) -> Iterator[Violation]:
        for side, uses in self._uses(problem.case, timetable).items():
            tracks = self._tracks(problem.case, side)
            for time, trains in _crowds([use for use in uses if use.end > problem.now]):
                if len(trains) > tracks:
                    place = " ".join(side).strip()
                    message = f"{place} has {tracks} tracks for {', '.join(trains)} at {clock(time)}"
                    yield Violation(message, trains, side[:1], time)

    def _uses(self, case: Case, timetable: Timetable) -> dict[_Side, list[_Use]]:
        found = defaultdict(list)
        for train, _, call, planned, came_from in visits(case, timetable):
            tracks = case.stations[call.station].tracks
            if came_from is None or call.arrival is None or call.departure is None or tracks is None:
                continue
            if call.dwell or (planned and planned.stop) or (self.passing_needs_track and tracks):
                use = _Use(call.arrival, call.departure + to_seconds(self.clearance), train.id)
                if use.start < use.end:
                    found[self._side(case, came_from, call.station)].append(use)
        return found


def _crowds(uses: list[_Use]) -> Iterator[tuple[int, tuple[str, ...]]]:
    """At each arrival, the trains that hold a track."""
    present: list[tuple[int, str]] = []
    for start, end, train in sorted(uses):
        while present and present[0][0] <= start:
            heapq.heappop(present)
        heapq.heappush(present, (end, train))
        yield start, tuple(train for _, train in present)


def _planned_peaks(case: Case, rule: Sidings) -> dict[_Side, int]:
    uses = rule._uses(case, case.plan)
    return {side: max(len(trains) for _, trains in _crowds(own)) for side, own in uses.items()}
