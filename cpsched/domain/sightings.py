"""A train's calls, corrected by what was seen of it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import attrs

from cpsched.domain.case import Case
from cpsched.domain.disruption import Seen
from cpsched.domain.network import Link
from cpsched.domain.trains import Call, Curtailment, Train, route_of

EventKind = Literal["arrival", "departure"]
EVENTS: tuple[EventKind, ...] = ("arrival", "departure")
Times = Mapping[tuple[int, EventKind], int]
"""By the number of a call, and its event."""
Closures = Mapping[Link, Sequence[tuple[int, int]]]


class Sighting(NamedTuple):
    """One event of a `Seen`. `number` is that of its call, or None if the calls lack the event."""

    seen: Seen
    event: EventKind
    time: int
    number: int | None


def sightings(train: Train, calls: Sequence[Call], reports: Sequence[Seen]) -> Iterator[Sighting]:
    """Of two calls at a station, a report with no `visit` means the nearer in time."""
    positions = train.served_positions(route_of(calls))
    for seen in reports:
        visits = [at for at, name in enumerate(train.route) if name == seen.station]
        for event in EVENTS:
            if (time := getattr(seen, event)) is not None:
                fits = (
                    (abs(due - time), number)
                    for number, call in enumerate(calls)
                    if call.station == seen.station and (due := getattr(call, event)) is not None
                    if seen.visit is None or positions[number] == visits[seen.visit - 1]
                )
                yield Sighting(seen, event, time, min(fits, default=(0, None))[1])


def planned_times(train: Train, calls: Sequence[Call]) -> dict[tuple[int, EventKind], int]:
    """The times of these calls, by the number of the planned call and the event."""
    served = (own for leg in train.legs(calls) for own in leg.served())
    return {(at, e): time for at, call, _ in served for e in EVENTS if (time := getattr(call, e)) is not None}


def retimed(
    case: Case, train: Train, calls: Sequence[Call], seen: Times, earliest: Times, closures: Closures
) -> tuple[Call, ...]:
    """Each event that was not seen is as it was told, or as soon after as the train could make it."""
    events = [
        (n, event) for n, call in enumerate(calls) for event in EVENTS if getattr(call, event) is not None
    ]
    times: dict[tuple[int, EventKind], int] = {(n, event): getattr(calls[n], event) for n, event in events}
    planned = train.planned_calls(route_of(calls))
    moves: list[tuple[tuple[int, EventKind], tuple[int, EventKind], int]] = []
    for before, (number, event) in pairwise(events):
        call, plan, told = calls[number], planned[number], times[number, event] - times[before]
        if event == "arrival":
            limits = case.running_limits(train, (calls[number - 1].station, call.station))
            least = limits[0] if limits else 0
        elif call.arrival is None:
            continue  # The next leg is another unit's.
        else:
            least = plan.dwell if plan else 0
        moves.append((before, (number, event), least if told < 0 else min(least, told)))
    into = {after: (before, least) for before, after, least in moves}
    for at in events:
        time = max(times[at], earliest.get(at, 0))
        if at in into:
            time = max(time, times[into[at][0]] + into[at][1])
        if at[1] == "departure" and time != times[at]:
            for start, end in closures.get((calls[at[0]].station, calls[at[0] + 1].station), ()):
                time = end if start <= time < end else time
        times[at] = seen.get(at, time)
    # A train that was seen early cannot have been as late before, though it was where it was seen.
    floors: dict[tuple[int, EventKind], int] = {}
    for at in events:
        floors[at] = seen.get(at, floors[into[at][0]] if at in into else 0)
    for before, after, least in reversed(moves):
        if before not in seen:
            times[before] = max(min(times[before], times[after] - least), floors[before])
    return tuple(
        call
        if own == (call.arrival, call.departure)
        else attrs.evolve(call, arrival=own[0], departure=own[1])
        for number, call in enumerate(calls)
        for own in [(times.get((number, "arrival")), times.get((number, "departure")))]
    )


def as_it_went(
    case: Case, train: Train, told: Sequence[Call], reports: Sequence[Seen], now: int
) -> tuple[Call, ...]:
    """A train that was seen where it was told not to go has kept to its plan there."""
    astray = [own.seen for own in sightings(train, told, reports) if own.number is None]
    found = sightings(train, train.calls, astray)
    runs = {own.number - (own.event == "arrival") for own in found if own.number is not None}
    if not runs:
        return tuple(told)
    by_position = {position: call for leg in train.legs(told) for position, call, _ in leg.served()}
    curtailments = []
    for end, start in train.curtailments(told):
        if not (made := runs.intersection(range(len(train.calls) - 1)[end:start])):
            curtailments.append(Curtailment(end, start))
        elif start is not None and max(made) + 1 < start and by_position[start].departs < now:
            curtailments.append(Curtailment(max(made) + 1, start))  # Its next leg has set off without it.
    ends, starts = ({own[side] for own in curtailments} for side in (0, 1))
    lost = {
        at
        for end, start in curtailments
        for at in range(-1 if end is None else end, start or len(train.calls))
    }
    calls = []
    for position, planned in enumerate(train.calls):
        if position not in lost or position in ends:
            call = by_position.get(position, planned)
            arrival = planned.arrival if call.arrival is None else call.arrival
            departure = planned.departure if call.departure is None else call.departure
            calls.append(
                attrs.evolve(
                    call,
                    arrival=None if position in starts else arrival,
                    departure=None if position in ends else departure,
                )
            )
    return retimed(case, train, calls, {}, {}, {})
