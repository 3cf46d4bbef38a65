"""GTFS-Realtime TripUpdates, as known delays."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE
from cpsched.domain.disruption import Delay, Disruption
from cpsched.domain.problem import EventKind, Problem
from cpsched.domain.trains import Train
from cpsched.files import limits
from cpsched.files.faults import refusal, some, warn
from cpsched.files.tables.cells import DAY
from cpsched.files.text import read_bytes
from cpsched.importers.drafts import nearest_minute
from cpsched.importers.gtfs.trip_ids import FeedTrip, Listed, ServiceDay, service_day
from cpsched.importers.realtime.bindings import bindings
from cpsched.importers.realtime.matching import Matcher

_EVENTS: tuple[EventKind, ...] = ("arrival", "departure")


class _Estimate(NamedTuple):
    position: int
    event: EventKind
    planned: int
    late: int


def read_delays(updates: Path | bytes, case: Case, exact: bool) -> Disruption:
    source = "trip updates" if isinstance(updates, bytes) else str(updates)
    message = _parsed(
        updates if isinstance(updates, bytes) else read_bytes(updates, limits.MAX_FILE_BYTES), source
    )
    own = [e.trip_update for e in message.entity if e.HasField("trip_update") and not e.is_deleted]
    if message.entity and not own:
        warn(source, "", "holds no trip updates", "Is it the feed of alerts, or of vehicle positions?")
    day = service_day(case)
    times = [t for calls in case.plan.values() for call in calls for t in (call.arrival, call.departure) if t]
    rounded = not exact and not any(time % MINUTE for time in times)
    now = _now(
        message.header.timestamp or max((u.timestamp for u in own), default=0),
        day,
        max(times, default=0),
        source,
    )
    reader = _Reader(case, day, now // MINUTE * MINUTE if rounded else now, rounded)
    for update in own:
        reader.add(update)
    delays = tuple(reader.delays())
    for why, trips in reader.unused.items():
        warn(source, "", f"{why}: {some(list(dict.fromkeys(trips)))}")
    return Disruption(delays=delays, now=reader.now)


def _parsed(data: bytes, source: str) -> Any:
    message = bindings().FeedMessage()
    from google.protobuf.message import DecodeError

    try:
        message.ParseFromString(data)
    except (DecodeError, UnicodeError):
        message.Clear()
    if not message.header.gtfs_realtime_version:
        mend = "Give the feed's binary form (protocol buffers), not JSON or text."
        raise refusal(source, "", "is not a GTFS-Realtime message, or is cut short", mend)
    return message


def _now(timestamp: int, day: ServiceDay, last: int, source: str) -> int:
    if not 0 < timestamp < 10**11:
        raise refusal(
            source, "header", f"the timestamp is {timestamp or 'missing'}", "It must be in POSIX seconds."
        )
    if not 0 <= timestamp - day.start <= min(max(DAY, last + DAY // 4), limits.HORIZON):
        moment = dt.datetime.fromtimestamp(timestamp, day.zone)
        cause = f"is of {moment:%Y-%m-%d %H:%M}, but the case is of {day.date}"
        raise refusal(source, "", cause, f"Import the feed with --date {moment:%Y-%m-%d}.")
    return timestamp - day.start


class _Reader:
    def __init__(self, case: Case, day: ServiceDay, now: int, rounded: bool) -> None:
        self.case, self.midnight, self.now, self.rounded = case, day.start, now, rounded
        self.unused: dict[str, list[str]] = defaultdict(list)
        """The trips of which something was not taken over, by the reason."""
        self._estimates: dict[str, list[_Estimate]] = defaultdict(list)
        self._matcher = Matcher(case, day.start, now)

    def add(self, update: Any) -> None:
        name = str(update.trip.trip_id or f"route {update.trip.route_id} at {update.trip.start_time}")
        relation = update.trip.ScheduleRelationship.Name(update.trip.schedule_relationship)
        if relation not in ("SCHEDULED", "UNSCHEDULED"):
            self.unused[f"a disruption cannot say that a trip is {relation}, so the plan stands for"].append(
                name
            )
        elif (trip := self._matcher.trip(update.trip)) is None:
            self.unused["no one train of the case is the trip"].append(name)
        else:
            found = list(self._stop_estimates(update, trip))
            for train, estimate in found or self._trip_estimate(update, trip):
                if abs(estimate.late) > DAY // 2:
                    self.unused["times over 12 hours from the plan were left out, for"].append(name)
                else:
                    late = nearest_minute(estimate.late) if self.rounded else estimate.late
                    self._estimates[train.id].append(estimate._replace(late=late))

    def delays(self) -> Iterator[Delay]:
        for train, estimates in self._estimates.items():
            estimates = sorted(set(estimates))
            coming = [e for e in estimates if e.planned + e.late >= self.now]
            # A known delay stays with a train, so of the past only the last counts, less what was made up.
            past = [e for e in estimates if not coming or e[:2] < coming[0][:2]][-1:]
            past = [e._replace(late=min([e.late, *(c.late for c in coming[:1])])) for e in past]
            for estimate in past + coming:
                station = self.case.trains[train].route[estimate.position]
                delay = Delay(train, station, estimate.late, event=estimate.event)
                if estimate.late <= 0:
                    continue
                (located,) = Problem(self.case, Disruption(delays=(delay,), now=self.now)).delays[train]
                if located.position == estimate.position:
                    yield delay
                else:
                    self.unused["a delay at another visit to the same station was left out, for"].append(
                        train
                    )

    def _stop_estimates(self, update: Any, trip: FeedTrip) -> Iterator[tuple[Train, _Estimate]]:
        ahead = trip.stops()
        for stop in update.stop_time_update:
            if (listed := self._matcher.stop(stop, ahead)) is None:
                self.unused["updates at stops that the case does not have were left out, for"].append(trip.id)
                continue
            ahead = ahead[ahead.index(listed) + 1 :]
            if stop.schedule_relationship == stop.SKIPPED:
                self.unused["a disruption cannot say that a stop is SKIPPED, so it stands for"].append(
                    trip.id
                )
            elif stop.schedule_relationship != stop.NO_DATA:
                yield from ((listed.train, estimate) for estimate in self._at(stop, listed))

    def _at(self, stop: Any, listed: Listed) -> Iterator[_Estimate]:
        planned = {"arrival": listed.call.arrival, "departure": listed.call.departure}
        for event, other, counts in (
            ("arrival", "departure", listed.arrives),
            ("departure", "arrival", listed.departs),
        ):
            due, told = planned[event], getattr(stop, event)
            if planned[other] is None and not stop.HasField(event):  # Feeds give either one at a trip's ends.
                told = getattr(stop, other)
            if due is not None and counts and (told.time or told.HasField("delay")):
                late = told.time - self.midnight - due if told.time else told.delay
                yield _Estimate(listed.position, _EVENTS[event == "departure"], due, late)

    def _trip_estimate(self, update: Any, trip: FeedTrip) -> list[tuple[Train, _Estimate]]:
        """A delay of the whole trip is that of its next event."""
        return [
            (train, _Estimate(position, event, due, update.delay))
            for train in trip.trains
            for position, call in enumerate(train.calls)
            for event, due in zip(_EVENTS, (call.arrival, call.departure), strict=True)
            if update.delay > 0 and due is not None and due + update.delay >= self.now
        ][:1]
