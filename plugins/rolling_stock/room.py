"""The stations at which a waiting unit takes a track, and how many tracks they have for it."""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from cpsched import Case, Problem, RuleSet

from .._shared.one_track import Period, merged
from ..sidings import Sidings
from ..sidings.station_uses import Policy
from .fleet import Fleet
from .standing import changes


class Room(NamedTuple):
    tracks: int
    closed: list[Period]
    """The periods in which one of them is closed."""


def rooms(problem: Problem, rules: RuleSet, sidings: Sidings, fleet: Fleet) -> dict[str, Room]:
    """Each has as many tracks as `sidings` grants it, and as the plan and the past need with their units."""
    case, policy = problem.case, sidings.policy(problem, rules)
    stabling = {pool[0] for units in (fleet.at_start, fleet.at_end) for pool, count in units.items() if count}
    planned = case.derived(_planned_peaks, policy)
    past = changes(case, {train.id: problem.past(train) for train in case.trains.values()}, policy)
    found = {}
    for station, granted in sidings.capacities(problem, policy).items():
        if station not in stabling:
            standing = sum(change.step for change in past.get(station, ()) if change.time <= problem.now)
            tracks = max(granted, planned.get(station, 0), standing)
            # What stands there already cannot be asked to leave, so only the free tracks close.
            closed = _closed_tracks(problem, station)[: tracks - max(0, standing)]
            found[station] = Room(tracks, [period for periods in closed for period in periods])
    return found


def _planned_peaks(case: Case, policy: Policy) -> Mapping[str, int]:
    return {
        station: max(accumulate((change.step for change in own), initial=0))
        for station, own in changes(case, case.plan, policy).items()
    }


def _closed_tracks(problem: Problem, station: str) -> list[list[Period]]:
    own = [b for b in problem.disruption.blockages if b.station == station and b.end > problem.now]
    return [
        merged((b.start, b.end) for b in own if b.track == track)
        for track in sorted({b.track for b in own if b.track is not None})
    ]
