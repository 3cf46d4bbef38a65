"""A station's named tracks, and what the plan shows to be possible on them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import attrs

from cpsched import Capacity, Case, Resource, StationTrack

from ..wording import how_often
from .counted import CountedStation, planned_uses
from .track_search import Option, Want, find_tracks
from .uses import CallKey, Policy, Use


class Layout:
    """The tracks of one station. All that is keyed by a call is keyed by a planned one."""

    def __init__(self, case: Case, station: str, policy: Policy) -> None:
        self.case, self.station, self.policy = case, station, policy
        named = case.stations[station].named_tracks
        by_system = {"": list(named)} if named else case.derived(CountedStation, station, policy).tracks
        listed = [track for own in by_system.values() for track in own]
        self.of_system = {system: {track.name for track in own} for system, own in by_system.items()}
        self.uses = [use for use in case.derived(planned_uses, policy).get(station, []) if use.needs_track]
        self.shared = policy.shares(case, station)
        if not self.shared:
            listed = list(_divided(_as_used(listed, self.uses) if policy.shared else listed))
        self.tracks = {track.name: track for track in listed}
        self.added: list[str] = []
        """The tracks that the station is taken to have beside those listed."""
        self.trusted = {use.key: (use.call.track, use.direction) for use in self.uses if use.call.track}
        """The track that the plan names, which suits that call from that direction whatever the list says."""
        self._berths: dict[CallKey, int] = {}
        self._clearances: dict[CallKey, int] = {}
        self._trust_close_calls()
        self.usual = self._place_the_plan()
        """The track of each call in a valid assignment of the whole plan."""
        self.capacities = [
            Capacity(self.resource(name), (station,), system=system, direction=track.direction, track=name)
            for name, track in self.tracks.items()
            for system, own in self.of_system.items()
            if name in own
        ]

    def resource(self, track: str, berth: int = 0) -> Resource:
        return Resource(("track", track, "at", self.station, *([f"berth {berth + 1}"] if berth else [])))

    def holding(self, train: str, position: int | None, track: str) -> tuple[int, int]:
        """The berth that a call takes on a track, and its clearance there."""
        key = (train, position or 0)
        if key in self.trusted and self.trusted[key][0] == track:
            return self._berths.get(key, 0), self._clearances.get(key, self._clearance(train))
        return 0, self._clearance(train)

    def _clearance(self, train: str) -> int:
        return self.policy.clearance.seconds(self.case.trains[train])

    def option(self, use: Use, track: str, cost: float = 0) -> Option:
        berth, clearance = self.holding(use.train, use.position, track)
        return Option(track, use.end - self._clearance(use.train) + clearance, berth, cost)

    def suitable(self, system: str, direction: str, needs_platform: bool) -> list[str]:
        """The tracks for a train, first those that the fewest others could want."""
        tracks = [
            track
            for track in self.tracks.values()
            if track.name in self.of_system[system]
            if track.direction in ("both", direction) and (track.platform or not needs_platform)
        ]
        return [track.name for track in sorted(tracks, key=lambda t: (t.platform, t.direction == "both"))]

    def warnings(self) -> Iterator[str]:
        unsuited = Counter(
            use.call.track
            for use in self.uses
            if use.call.track
            and use.call.track not in self.suitable(use.system, use.direction, use.call.stop)
        )
        for track, count in sorted(unsuited.items()):
            yield (
                f"the plan uses track {track} of {self.station} against its direction or without a platform "
                f"{how_often(count)}, and those calls may use it"
            )
        if self._clearances:
            count = len(self._clearances)
            yield f"the plan is tighter than the clearance {how_often(count)} at {self.station}, and its gaps hold"
        if self._berths:
            count = len(self._berths)
            yield f"the plan uses an occupied track at {self.station} {how_often(count)}, and those calls may double up"
        if self.added:
            count = sum(track in self.added for track in self.usual.values())
            yield (
                f"the plan finds no suitable track at {self.station} {how_often(count)}; "
                f"it is taken to have these too: {', '.join(self.added)}"
            )

    def _trust_close_calls(self) -> None:
        """The plan may follow one train with another sooner than the clearance, or have both there at once."""
        last: dict[str, list[Use]] = defaultdict(list)
        for use in self.uses:
            if use.call.track and use.start < use.end:
                berths = last[use.call.track]
                left = [use.start - ahead.start - ahead.call.dwell for ahead in berths]
                berth = next((number for number, gap in enumerate(left) if gap >= 0), len(berths))
                if berth < len(berths) and left[berth] < self._clearance(berths[berth].train):
                    self._clearances[berths[berth].key] = left[berth]
                berths[berth : berth + 1] = [use]
                if berth:
                    self._berths[use.key] = berth

    def _place_the_plan(self) -> dict[CallKey, str]:
        while True:
            wants = []
            for use in self.uses:
                tracks = (
                    [use.call.track]
                    if use.call.track
                    else self.suitable(use.system, use.direction, use.call.stop)
                )
                wants.append(
                    Want(use.start, [self.option(use, track) for track in tracks], bool(use.call.track))
                )
            found = list(zip(self.uses, find_tracks(wants), strict=True))
            homeless = next((use for use, option in found if option is None), None)
            if homeless is None:
                return {use.key: option.track for use, option in found if option}
            name = f"extra {len(self.added) + 1}"
            while name in self.tracks:
                name += "'"
            self.added.append(name)
            self.of_system[homeless.system].add(name)
            self.tracks[name] = StationTrack(
                name, "both" if self.shared else homeless.direction, homeless.call.stop
            )


def _as_used(tracks: Sequence[StationTrack], uses: Sequence[Use]) -> list[StationTrack]:
    """Where nothing else says on which side a track lies, the trains that the plan puts there do."""
    sides = dict(side for side, _ in Counter((u.call.track, u.direction) for u in uses).most_common()[::-1])
    return [
        attrs.evolve(track, direction=sides[track.name])
        if track.direction == "both" and track.name in sides
        else track
        for track in tracks
    ]


def _divided(tracks: Sequence[StationTrack]) -> Iterator[StationTrack]:
    """Each track that is open to both directions goes to the one with fewer of its kind; down, if even."""
    own = Counter((track.direction, track.platform) for track in tracks)
    for track in tracks:
        if track.direction == "both":
            up_has_fewer = own["up", track.platform] < own["down", track.platform]
            track = attrs.evolve(track, direction="up" if up_has_fewer else "down")
            own[track.direction, track.platform] += 1
        yield track
