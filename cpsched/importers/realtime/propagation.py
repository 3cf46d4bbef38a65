"""A trip's updates spread over its events: a delay holds from its update until the next."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from cpsched.domain.problem import EventKind
from cpsched.domain.trains import Train
from cpsched.importers.gtfs.trip_stops import Listed
from cpsched.importers.realtime.matching import FARTHEST
from cpsched.importers.realtime.placing import Place

_EVENTS: tuple[EventKind, ...] = ("arrival", "departure")


class Estimate(NamedTuple):
    train: Train
    position: int
    event: EventKind
    late: int
    is_stated: bool = False
    """That an update gives this very event. The others take their delay from one before."""
    is_measured: bool = False
    """That it was past when the update was made, and is given with no uncertainty."""


class _Event(NamedTuple):
    """An arrival or departure at a stop of the feed, or at a station that is passed and has no `stop_id`."""

    row: Listed
    kind: EventKind
    due: int
    stop: Any


def estimates(
    places: Sequence[Place],
    stops: Mapping[int, Any],
    trip_delay: int | None,
    midnight: int,
    now: int,
    too_far: Callable[[], None],
    made: int,
) -> Iterator[Estimate]:
    """How late each event is of which something is known. `stops` are the updates by their row, as of `made`."""
    events = list(_events(places, stops))
    told = [_told(event, midnight) for event in events]
    if any(abs(late or 0) > FARTHEST for late in (*told, trip_delay)):
        too_far()
        *told, trip_delay = (None if abs(late or 0) > FARTHEST else late for late in (*told, trip_delay))
    lates = list(_held(events, told))
    ruled = range(0) if trip_delay is None else _until_next_update(events, told, trip_delay, now)
    for index, (row, kind, due, stop) in enumerate(events):
        late = trip_delay if index in ruled else lates[index]
        if late is None or row.train is None or getattr(row.call, kind) is None:
            continue
        if stop is not None and stop.schedule_relationship == stop.SKIPPED and row.position:
            continue
        # Between the feed's stops a train may make up time, so there it is told only where it is first known.
        is_first = row.position == 0 or index in ruled[:1]
        if (row.arrives if kind == "arrival" else row.departs) and (row.stop_id or is_first):
            # Feeds give either time at a trip's ends.
            other = index + (1 if kind == "arrival" else -1)
            is_end = getattr(row.call, events[other].kind) is None
            stated = next((at for at in (index, other)[: 1 + is_end] if told[at] == late), None)
            is_sure = stated is not None and not getattr(stop, events[stated].kind).uncertainty
            yield Estimate(
                row.train, row.position, kind, late, stated is not None, is_sure and due + late <= made
            )


def _events(places: Sequence[Place], stops: Mapping[int, Any]) -> Iterator[_Event]:
    """All that the trip does, in order. A row's scheduled times are the feed's where it has them."""
    for row, due, number in places:
        for kind, own in zip(_EVENTS, (row.arrival, row.departure), strict=True):
            yield _Event(
                row, kind, due if own is None else own, None if number is None else stops.get(number)
            )


def _told(event: _Event, midnight: int) -> int | None:
    stop = event.stop
    if stop is None or stop.schedule_relationship in (stop.SKIPPED, stop.NO_DATA):
        return None
    told = getattr(stop, event.kind)
    if told.time:
        return int(told.time - midnight - event.due)
    if not told.HasField("delay"):
        return None
    # A replacement counts its delay from a time of its own.
    scheduled = getattr(told, "scheduled_time", 0)
    return int(told.delay + (scheduled and scheduled - midnight - event.due))


def _held(events: Sequence[_Event], told: Sequence[int | None]) -> Iterator[int | None]:
    late = None
    for index, event in enumerate(events):
        if told[index] is not None:
            late = told[index]
        elif event.stop is not None and event.stop.schedule_relationship == event.stop.NO_DATA:
            late = None
        elif event.kind == "arrival" and (leaving := told[index + 1]) is not None:
            if event.row.call and event.row.call.departure is None:  # Feeds give either time at a trip's end.
                late = leaving
            elif late is not None:
                late = min(late, leaving + events[index + 1].due - event.due)
        yield late


def _until_next_update(events: Sequence[_Event], told: Sequence[int | None], delay: int, now: int) -> range:
    """The events for which the trip's own delay holds: from where the train is now."""
    start, end = 0, len(events)
    for index, late in enumerate(told):
        if late is not None and events[index].due + late >= now:
            end = index
            break
        if late is not None:
            start = index + 1
    return range(next((i for i in range(start, end) if events[i].due + delay >= now), end), end)
