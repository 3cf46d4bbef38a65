"""The room at a station for trains and waiting units together: its tracks, and its stabling."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

import attrs

from cpsched import Call, Case, CaseTable, Problem, Resource, Station, Timetable, Train

from ..one_track import Period, merged
from . import Infrastructure
from .systems import Place, listed_tracks, owned_tracks, owner
from .uses import CallKey, Policy


@attrs.frozen
class _StationRow:
    station: Station
    stabling: int = 0


STABLING = CaseTable("stations", _StationRow)

Movement = tuple[int, int, int]
"""When a train arrives (1) or leaves (-1), that step, and the seconds after which its track is clear."""


class Ends(NamedTuple):
    """Which ends of legs take up room, and where."""

    only: frozenset[CallKey] | None = None
    """The planned calls that do. None is every start and end."""
    moved: frozenset[tuple[str, str]] = frozenset()
    """A train, and the next of a unit that waits where that one starts instead of at the destination."""


class Room(NamedTuple):
    pool: Resource
    """What is free when the day starts."""
    listed: int
    trusted: int
    """With what the plan needs."""
    capacity: int
    """With what is there at `now`."""
    has_clearance: bool
    """False where the plan fits only if a track is free as soon as it is left."""
    closed: list[Period]
    """The periods in which one of the tracks is closed."""
    is_contested: bool
    """False where the count of the tracks is limit enough, as long as no train starts or ends here."""


def rooms(
    problem: Problem, infrastructure: Infrastructure, at_first: Iterable[tuple[Place, int]], ends: Ends
) -> dict[Place, Room]:
    """Of each place with a limit, given the units that start the day there."""
    policy, case, units = infrastructure.policy, problem.case, Counter(dict(at_first))
    planned = case.derived(_planned_peaks, policy, ends)
    past = movements(
        case, {train.id: problem.past(train) for train in case.trains.values()}, policy, ends, is_past=True
    )
    found = {}
    for place, listed in case.derived(_listed_room).items():
        (station, system), (peak, cleared_peak) = place, planned.get(place, (0, 0))
        trusted = max(listed, units[place] + peak)
        has_clearance = units[place] + cleared_peak <= trusted
        made = steps(past.get(place, ()), has_clearance)
        present = units[place] + sum(step for time, step in made if time <= problem.now)
        capacity = max(trusted, present)
        tracks = [own for own in infrastructure.tracks(station) if own.system == system]
        # What stands there already cannot be asked to leave, so only the free tracks close.
        closing = [periods for own in tracks if (periods := infrastructure.closures(own))]
        closed = [period for periods in closing[: capacity - max(0, present)] for period in merged(periods)]
        is_plain = station in infrastructure.counted and station not in case.derived(owned_tracks)
        is_contested = present > 0 or not is_plain or sum(t.resource.capacity for t in tracks) > capacity
        pool = Resource(("room at", *filter(None, place)), capacity - units[place])
        found[place] = Room(pool, listed, trusted, capacity, has_clearance, closed, is_contested)
    return found


def place_of(case: Case, train: Train, station: str, came_from: str = "") -> Place:
    """Where the train or its unit stands: on the tracks of the system by which its plan takes it there."""
    if station not in case.derived(owned_tracks):
        return station, ""
    if station in train.route:
        position = train.route.index(station)
        came_from = train.route[position - 1 if position else 1]
    return station, owner(case, station, came_from)


def waiting_place(case: Case, train: Train, moved: Mapping[str, str]) -> Place:
    """Where the unit of a train waits once that has reached its destination."""
    if train.id in moved:
        return place_of(case, onward := case.trains[moved[train.id]], onward.route[0])
    return place_of(case, train, train.route[-1])


def calls_in_rooms(
    case: Case,
    timetable: Timetable,
    policy: Policy,
    ends: Ends,
    *,
    is_past: bool = False,
    at: Container[str] | None = None,
) -> Iterator[tuple[str, Place, Call]]:
    """Each call that takes up room, with its train and its place. With `at`, some elsewhere are passed over."""
    shared, moved = case.derived(owned_tracks), dict(ends.moved)
    for name, calls in timetable.items():
        train = case.trains[name]
        route = train.route if calls is train.calls else tuple([call.station for call in calls])
        for number, position in enumerate(train.served_positions(route)):
            call, station = calls[number], route[number]
            if at is not None and station not in at and name not in moved:
                continue
            stops = call.arrival != call.departure or (position is not None and train.calls[position].stop)
            if not (stops or policy.holds_passing(case.stations[station])):
                continue
            # Each portion of a coupled train is a unit, but they call on one track.
            if (name, position) in policy.coupled and None not in (call.arrival, call.departure):
                continue
            if ends.only is not None and (name, position) not in ends.only:
                goes_on = is_past and number == len(calls) - 1 and position != len(train.calls) - 1
                if call.arrival is None or (call.departure is None and not goes_on):
                    continue
            place = place_of(case, train, station, route[number - 1]) if station in shared else (station, "")
            if name in moved and position == len(train.calls) - 1:
                place = waiting_place(case, train, moved)
            yield name, place, call


def movements(
    case: Case, timetable: Timetable, policy: Policy, ends: Ends, *, is_past: bool = False
) -> dict[Place, list[Movement]]:
    """By place. The end of a leg has no departure, so its unit is counted until another leg starts there."""
    found = defaultdict[Place, list[Movement]](list)
    clearances = {name: policy.clearance.seconds(case.trains[name]) for name in timetable}
    for name, place, call in calls_in_rooms(case, timetable, policy, ends, is_past=is_past):
        own = found[place]
        if call.arrival is not None:
            own.append((call.arrival, 1, 0))
        if call.departure is not None:
            own.append((call.departure, -1, clearances[name]))
    return found


def steps(own: Iterable[Movement], has_clearance: bool) -> list[tuple[int, int]]:
    """When a track is taken (1) or freed (-1), in order. It is freed before it is taken at the same moment."""
    return sorted([(time + clearance * has_clearance, step) for time, step, clearance in own])


def _listed_room(case: Case) -> Mapping[Place, int]:
    """Where systems have tracks of their own, the stabling is that of the first."""
    return {
        (row.station.id, system): tracks + row.stabling * (not number)
        for row in STABLING.rows(case)
        for number, (system, tracks) in enumerate(listed_tracks(case, row.station).items())
    }


def _planned_peaks(case: Case, policy: Policy, ends: Ends) -> Mapping[Place, list[int]]:
    """The most that the plan adds to those there at first: without the clearance, and with it."""
    return {
        place: [max(accumulate((s for _, s in steps(own, cleared)), initial=0)) for cleared in (False, True)]
        for place, own in movements(case, case.plan, policy, ends).items()
    }
