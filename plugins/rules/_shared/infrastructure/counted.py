"""Stations whose tracks are all alike, so that it is enough to count the trains."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from cpsched import Capacity, Case, Problem, Resource, StationTrack

from ..wording import how_often
from .systems import listed_tracks, owner
from .uses import CallKey, Policy, Use, crowds, opposite, station_uses

_Direction = Literal["down", "up", "both"]
_DIRECTIONS: tuple[_Direction, ...] = ("down", "up")
_SHARED: tuple[_Direction, ...] = ("both",)


class Side(NamedTuple):
    """Tracks that serve the same trains. The system is blank where it makes no difference."""

    system: str
    direction: _Direction

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.system, self.direction * (self.direction != "both"))))


def planned_uses(case: Case, policy: Policy) -> dict[str, list[Use]]:
    return station_uses(case, case.plan, policy)


class CountedStation:
    """A station with a number of tracks. A system may have its own and, unless they are shared, each direction."""

    def __init__(self, case: Case, station: str, policy: Policy) -> None:
        self.case, self.station, self.policy = case, station, policy
        self.shared = policy.shares(case, station)
        self.planned = case.derived(planned_uses, policy).get(station, [])
        counts = listed_tracks(case, case.stations[station]) or {"": 0}
        self.listed = {
            Side(system, direction): count if self.shared else (count + (direction == "down")) // 2
            for system, count in counts.items()
            for direction in (_SHARED if self.shared else _DIRECTIONS)
        }
        trusted = [use for use in self.planned if use.key not in policy.parted]
        self.overfull = {
            side: [len(present) for _, present in crowds(self.on(side, trusted), tracks)]
            for side, tracks in self.listed.items()
        }
        self.capacity = {side: max([tracks, *self.overfull[side]]) for side, tracks in self.listed.items()}
        self.tracks: dict[str, list[StationTrack]] = {}
        """By system."""
        last = 0
        for system in counts:
            self.tracks[system] = own = self._numbered_tracks(system, last)
            last = max([last + len(own), *(int(t.name) for t in own if t.name.isdecimal())])
        self._reached_from: dict[tuple[str, bool], Resource] = {}

    @cached_property
    def capacities(self) -> list[Capacity]:
        return [
            Capacity(self._resource(side), (self.station,), system=side.system, direction=side.direction)
            for side in self.capacity
        ]

    def _resource(self, side: Side) -> Resource:
        return Resource(("tracks at", self.station, str(side)), self.capacity[side])

    def reached_from(self, neighbour: str, *, wrong_line: bool = False) -> Resource:
        """The tracks for a train that arrives from there."""
        if (neighbour, wrong_line) not in self._reached_from:
            link = (self.station, neighbour) if wrong_line else (neighbour, self.station)
            side = Side(
                owner(self.case, self.station, neighbour),
                "both" if self.shared else self.case.direction(link),
            )
            self._reached_from[neighbour, wrong_line] = self._resource(side)
        return self._reached_from[neighbour, wrong_line]

    def on(self, side: Side, uses: Iterable[Use]) -> list[Use]:
        if len(self.listed) == 1:
            return list(uses)
        return [
            use for use in uses if side.system == use.system and side.direction in ("both", use.direction)
        ]

    def place(self, side: Side) -> str:
        return f"{self.station} ({side})" if str(side) else self.station

    def _numbered_tracks(self, system: str, after: int) -> list[StationTrack]:
        """Numbered on, the odd ones down unless shared. Any other names in the plan replace unused numbers."""
        if self.shared:
            tracks = [StationTrack(str(after + n + 1)) for n in range(self.capacity[Side(system, "both")])]
        else:
            tracks = [
                StationTrack(str(after + 2 * n + 1 + (after + (direction == "up")) % 2), direction)
                for direction in _DIRECTIONS
                for n in range(self.capacity[Side(system, direction)])
            ]
        used = {
            use.call.track: use.direction
            for use in self.planned
            if use.call.track and use.needs_track and use.system == system
        }
        agreeing = [used[track.name] == track.direction for track in tracks if track.name in used]
        if self.policy.shared and not self.shared and agreeing and not any(agreeing):
            tracks = [StationTrack(track.name, opposite(track.direction)) for track in tracks]
        for name in sorted(set(used).difference(track.name for track in tracks)):
            spare = [t for t in tracks if t.name not in used and t.direction in ("both", used[name])]
            if spare:
                tracks.remove(spare[-1])
            tracks.append(StationTrack(name, "both" if self.shared else used[name]))
        return tracks

    def warnings(self) -> Iterator[str]:
        for side, times in self.overfull.items():
            if times:
                yield (
                    f"the plan fills {self.place(side)} {how_often(len(times))} beyond its tracks; "
                    f"it is taken to have {self.capacity[side]}, not {self.listed[side]}"
                )

    def overflow(self, problem: Problem, past: Sequence[Use]) -> set[CallKey]:
        """Known delays can have more trains here at `now` than there are tracks. The surplus holds none."""
        present = sorted((use for use in past if use.end > problem.now), key=lambda use: -use.end)
        return {use.key for side, most in self.capacity.items() for use in self.on(side, present)[most:]}
