"""Giving each call a track where the tracks are only counted."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence

from cpsched import Case

from .._shared.infrastructure.counted import CountedStation
from .._shared.infrastructure.uses import UNTIL_FURTHER_NOTICE, CallKey, Use


def track_names(
    station: CountedStation, uses: Sequence[Use], told: Mapping[CallKey, str], now: int
) -> dict[CallKey, str]:
    """A track for each use. `told` has, by planned call, those that an earlier answer gave."""
    usual = station.case.derived(_planned_names, station)
    if not told and uses == station.planned and not any(use.planned_track for use in uses):
        return usual
    sides = {track.name: track.direction for own in station.tracks.values() for track in own}

    def wish(use: Use) -> str | None:
        names = filter(None, (told.get(use.identity), use.planned_track, usual.get(use.identity)))
        own = None if use.wrong_line else use.planned_track
        return next((n for n in names if n == own or sides.get(n, "both") in ("both", use.direction)), None)

    wishes = list(map(wish, uses))
    return _named(station, uses, wishes, now)


def _planned_names(_: Case, station: CountedStation) -> dict[CallKey, str]:
    return _named(station, station.planned, [use.call.track for use in station.planned], 0)


def _named(
    station: CountedStation, uses: Sequence[Use], wishes: Sequence[str | None], now: int
) -> dict[CallKey, str]:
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
            free = [t for t in station.tracks[use.system] if use.needs_track and is_free(t.name, use)]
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
