"""The trains of one date: trips repeated, named, carried over from earlier days, and coupled."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from cpsched.domain.case import Row
from cpsched.domain.clock import clock
from cpsched.importers.drafts import Draft, days_before, shifted
from cpsched.importers.gtfs.routes import Line, kind_of_train
from cpsched.importers.gtfs.service_days import day_start
from cpsched.importers.gtfs.trip_ids import TripKey, trip_key
from cpsched.importers.gtfs.trips import Trip

_Run = tuple[Trip, Draft]


def runs_on(
    date: dt.date, running: Sequence[Sequence[Trip]], lines: Mapping[str, Line], zone: dt.tzinfo | None
) -> Iterator[_Run]:
    """Each train that moves on the date. `running` holds the trips of that date, of the one before, and so on."""
    by_number = _routes_are_trains(max(running, key=len), lines)
    for back, trips in enumerate(running):
        day = date - dt.timedelta(back)
        earlier = day_start(date, zone) - day_start(day, zone)
        names = [trip.short_name or (lines[trip.route].name if by_number else trip.id) for trip in trips]
        counts = Counter(names)
        for trip, name in zip(trips, names, strict=True):
            name = name if counts[name] == 1 or name == trip.id else f"{name} ({trip.id})"
            first, last = trip.halts[0].departure or 0, trip.halts[-1].arrival or 0
            kind = kind_of_train(lines[trip.route].name) if by_number else lines[trip.route].name
            for start in sorted(trip.starts) or [first]:
                if back and start + last - first <= earlier:
                    continue
                extra = {
                    "trip_id": trip.id,
                    "route_id": trip.route,
                    "direction_id": trip.direction,
                    "start_date": day.isoformat(),
                    "start_time": clock(start, seconds=True),
                    "frequency": ("exact" if trip.starts[start] else "headway") if trip.starts else "",
                }
                own = days_before(f"{name} {clock(start)}" if trip.starts else name, back)
                halts = shifted(trip.halts, start - first - earlier)
                yield trip, Draft(own, kind, halts, {key: cell for key, cell in extra.items() if cell})


def couple(runs: Sequence[_Run]) -> tuple[list[_Run], dict[TripKey, list[Row]]]:
    """Make one train of trips that are alike from end to end, and mark those that share part of the way.

    Also returns the further trips of each such train, by its first.
    """
    alike: dict[object, _Run] = {}
    further: dict[TripKey, list[Row]] = defaultdict(list)
    for trip, draft in runs:
        last = draft.halts[-1]
        key = tuple(
            (h.arrival if i else None, None if h is last else h.departure, h.stop, *h.extra.values())
            for i, h in enumerate(draft.halts)
        )
        if (first := alike.setdefault(key, (trip, draft))[1]) is not draft:
            further[trip_key(first.extra)].append(draft.extra)
    sharing: dict[object, list[Draft]] = defaultdict(list)
    for _, draft in alike.values():
        for left, reached in pairwise(halt for halt in draft.halts if halt.arrival is not None):
            sharing[left.station, left.departure, reached.station, reached.arrival].append(draft)
    partners: dict[int, dict[str, None]] = defaultdict(dict)
    for drafts in sharing.values():
        for one, other in pairwise(drafts):
            partners[id(one)][other.name] = partners[id(other)][one.name] = None
    for _, draft in alike.values():
        if id(draft) in partners:
            draft.extra["coupled_with"] = ";".join(partners[id(draft)])
    return list(alike.values()), further


def _routes_are_trains(trips: Sequence[Trip], lines: Mapping[str, Line]) -> bool:
    """Whether the feed has a route for each train number, as feeds of long-distance trains do."""
    names = {lines[trip.route].name for trip in trips}
    return len(trips) >= 20 and sum(name[-1:].isdigit() for name in names) >= 0.7 * len(trips)
