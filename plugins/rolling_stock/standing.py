"""Who stands on a station's tracks, once waiting units count. It reads timetables: the plan, and those checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpsched import Case, Timetable, visits

from .._shared.one_track import Period
from ..sidings.station_uses import Policy


class Change(NamedTuple):
    """A train or its unit takes a track (1) or frees one (-1). A closure does so too, and is no train."""

    time: int
    step: int
    train: str


def changes(case: Case, timetable: Timetable, policy: Policy) -> dict[str, list[Change]]:
    """By station, in order. A track is freed before another train takes it at the same moment."""
    found: dict[str, list[Change]] = defaultdict(list)
    coupled = {(train, case.plan[train][position]) for train, position in policy.coupled}
    for train, _, call, planned, _ in visits(case, timetable):
        stops = call.arrival != call.departure or (planned is not None and planned.stop)
        if not (stops or policy.holds_passing(case.stations[call.station])):
            continue
        # Each portion of a coupled train is a unit, but they call on one track.
        if coupled and (train.id, planned) in coupled and None not in (call.arrival, call.departure):
            continue
        if call.arrival is not None:
            found[call.station].append(Change(call.arrival, 1, train.id))
        if call.departure is not None:
            found[call.station].append(Change(call.departure + policy.clearance.seconds(train), -1, train.id))
    return {station: sorted(own) for station, own in found.items()}


def too_many(own: Sequence[Change], tracks: int, closed: Sequence[Period]) -> Iterator[Change]:
    """The arrivals and the closures that find no track free."""
    closures = [
        Change(time, step, "") for period in closed for time, step in zip(period, (1, -1), strict=True)
    ]
    taken = 0
    for change in sorted([*own, *closures]):
        taken += change.step
        if change.step > 0 and taken > tracks:
            yield change
