"""Stations whose tracks are all alike, so that it is enough to count the trains."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from cpsched import Case, Problem, Resource, Span, StationTrack, Stay, Violation, clock

from .._shared.wording import how_often
from .station_uses import UNTIL_FURTHER_NOTICE, CallKey, Policy, Use, crowds, station_uses


def planned_uses(case: Case, policy: Policy) -> dict[str, list[Use]]:
    return station_uses(case, case.plan, policy)


class CountedStation:
    """A station with a number of tracks. Unless they are shared, each direction has its own: its `side`."""

    def __init__(self, case: Case, station: str, policy: Policy) -> None:
        self.case, self.station, self.policy = case, station, policy
        self.planned = case.derived(planned_uses, policy).get(station, [])
        listed = case.stations[station].tracks or 0
        self.listed = {"": listed} if policy.shared else {"down": (listed + 1) // 2, "up": listed // 2}
        self.overfull = {
            side: [len(present) for _, present in crowds(self._on(side, self.planned), tracks)]
            for side, tracks in self.listed.items()
        }
        self.capacity = {side: max([tracks, *self.overfull[side]]) for side, tracks in self.listed.items()}
        self.tracks = self._numbered_tracks()
        self._planned_names: dict[CallKey, str] | None = None

    def _on(self, side: str, uses: Iterable[Use]) -> list[Use]:
        return [use for use in uses if side in ("", use.direction)]

    def _place(self, side: str) -> str:
        return f"{self.station} ({side})" if side else self.station

    def _numbered_tracks(self) -> tuple[StationTrack, ...]:
        """Tracks 1 to N, the odd ones down unless shared. Any other names in the plan replace unused numbers."""
        if self.policy.shared:
            tracks = [StationTrack(str(number + 1)) for number in range(self.capacity[""])]
        else:
            tracks = [StationTrack(str(2 * number + 1), "down") for number in range(self.capacity["down"])]
            tracks += [StationTrack(str(2 * number + 2), "up") for number in range(self.capacity["up"])]
        used = {use.call.track: use.direction for use in self.planned if use.call.track and use.needs_track}
        for name in sorted(set(used).difference(track.name for track in tracks)):
            spare = [t for t in tracks if t.name not in used and t.direction in ("both", used[name])]
            if spare:
                tracks.remove(spare[-1])
            tracks.append(StationTrack(name, "both" if self.policy.shared else used[name]))
        return tuple(tracks)

    def warnings(self) -> Iterator[str]:
        for side, times in self.overfull.items():
            if times:
                yield (
                    f"the plan fills {self._place(side)} {how_often(len(times))} beyond its tracks; "
                    f"it is taken to have {self.capacity[side]}, not {self.listed[side]}"
                )

    def overflow(self, problem: Problem, past: Sequence[Use]) -> set[CallKey]:
        """Known delays can have more trains here at `now` than there are tracks. The surplus holds none."""
        present = sorted((use for use in past if use.end > problem.now), key=lambda use: -use.end)
        return {use.key for side, most in self.capacity.items() for use in self._on(side, present)[most:]}

    def formulate(self, stay: Stay) -> None:
        side = "" if self.policy.shared else self.case.direction((stay.came_from, self.station))
        always = (stay.call and stay.call.stop) or self.policy.holds_passing(self.case.stations[self.station])
        terms = stay if always else stay.when(lasts=Span.above(0))
        tracks = Resource(("tracks at", self.station, side), self.capacity[side])
        terms.hold(tracks, clearance=self.policy.clearance.seconds(stay.train))

    def check(self, uses: Sequence[Use]) -> Iterator[Violation]:
        for side, most in self.capacity.items():
            for time, present in crowds(self._on(side, uses), most):
                trains = tuple(use.train for use in present)
                message = f"{self._place(side)} has {most} tracks for {', '.join(trains)} at {clock(time)}"
                yield Violation(message, trains, (self.station,), time)

    def names(self, uses: Sequence[Use], told: Mapping[CallKey, str], now: int) -> dict[CallKey, str]:
        """A track for each use. `told` has, by planned call, those that an earlier answer gave."""
        if self._planned_names is None:
            self._planned_names = self._name(self.planned, [use.call.track for use in self.planned], 0)
        wishes = [
            told.get(use.identity) or use.planned_track or self._planned_names.get(use.identity)
            for use in uses
        ]
        return self._name(uses, wishes, now)

    def _name(self, uses: Sequence[Use], wishes: Sequence[str | None], now: int) -> dict[CallKey, str]:
        """In order of arrival, which never runs out of tracks that are alike."""
        wanted = defaultdict(list)
        for use, wish in zip(uses, wishes, strict=True):
            wanted[wish].append(use.start)
        holders: dict[str, Use] = {}
        found = {}

        def is_free(track: str, use: Use) -> bool:
            return track not in holders or holders[track].end <= use.start

        def next_wanted(track: str, use: Use) -> int:
            later = bisect_left(wanted[track], use.start)
            return wanted[track][later] if later < len(wanted[track]) else UNTIL_FURTHER_NOTICE

        for use, name in zip(uses, wishes, strict=True):
            settled = name is not None and name == use.planned_track and use.start < now
            if not name or not (
                is_free(name, use) or settled or (_as_planned(use, name) and _as_planned(holders[name], name))
            ):
                free = [track for track in self.tracks if use.needs_track and is_free(track.name, use)]
                own = [track.name for track in free if track.direction in ("both", use.direction)]
                name = max(
                    own or [track.name for track in free],
                    key=lambda track: min(next_wanted(track, use), use.end),
                    default=None,
                )
            if name:
                found[use.key] = name
                if name not in holders or holders[name].end < use.end:
                    holders[name] = use
        return found


def _as_planned(use: Use, track: str) -> bool:
    """Two trains that the plan puts on one track may both have it, as long as they keep to the plan."""
    planned, call = use.planned, use.call
    return planned is not None and (planned.track, planned.arrival, planned.departure) == (
        track,
        call.arrival,
        call.departure,
    )
