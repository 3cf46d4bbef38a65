"""GTFS-Realtime TripUpdates, as known delays and decisions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE
from cpsched.domain.decisions import Decision
from cpsched.domain.disruption import Delay, Disruption
from cpsched.domain.problem import EventKind
from cpsched.files import limits
from cpsched.files.faults import some, warn
from cpsched.files.text import read_bytes
from cpsched.importers.drafts import nearest_minute
from cpsched.importers.gtfs.trip_ids import FeedTrip, feed_trips, service_day
from cpsched.importers.gtfs.trip_stops import Listed, trip_stops
from cpsched.importers.realtime.matching import Matcher
from cpsched.importers.realtime.messages import parsed, time_of_day
from cpsched.importers.realtime.propagation import estimates
from cpsched.importers.realtime.withdrawals import visit_of, withdrawals

_REMOVED = ("CANCELED", "DELETED")
_ADDED = ("ADDED", "NEW", "DUPLICATED")


def read_delays(updates: Path | bytes, case: Case, exact: bool) -> Disruption:
    source = "trip updates" if isinstance(updates, bytes) else str(updates)
    message = parsed(
        updates if isinstance(updates, bytes) else read_bytes(updates, limits.MAX_FILE_BYTES), source
    )
    own = [e.trip_update for e in message.entity if e.HasField("trip_update") and not e.is_deleted]
    if message.header.incrementality == message.header.DIFFERENTIAL:
        warn(
            source,
            "header",
            "the message is DIFFERENTIAL, so it lacks earlier delays",
            "Give a FULL_DATASET.",
        )
    elif message.entity and not own:
        warn(source, "", "holds no trip updates", "Is it the feed of alerts, or of vehicle positions?")
    day, timestamp = service_day(case), message.header.timestamp or max((u.timestamp for u in own), default=0)
    now = time_of_day(timestamp, case, day, source)
    times = (t for calls in case.plan.values() for call in calls for t in (call.arrival, call.departure) if t)
    rounded = not exact and not any(time % MINUTE for time in times)
    reader = _Reader(case, day.start, now // MINUTE * MINUTE if rounded else now, rounded)
    for trip, newest in reader.newest(own, timestamp):
        reader.add(trip, newest)
    disruption = Disruption(delays=tuple(reader.delays()), decisions=reader.decisions(), now=reader.now)
    for why, trips in reader.unused.items():
        warn(source, "", f"{why}: {some(list(dict.fromkeys(trips)))}")
    return disruption


def _relation(update: Any) -> str:
    return str(update.trip.ScheduleRelationship.Name(update.trip.schedule_relationship))


class _Reader:
    def __init__(self, case: Case, midnight: int, now: int, rounded: bool) -> None:
        self.case, self.midnight, self.now, self.rounded = case, midnight, now, rounded
        self.unused: dict[str, list[str]] = defaultdict(list)
        """The trips of which something was not taken over, by the reason."""
        self._late: dict[str, dict[tuple[int, EventKind], int]] = defaultdict(dict)
        self._lost: list[tuple[FeedTrip, list[Listed], set[int]]] = []
        self._matcher = Matcher(case, midnight, now)

    def newest(self, updates: Iterable[Any], timestamp: int) -> Iterator[tuple[FeedTrip, list[Any]]]:
        """A run should have one update. Of several, the newest count."""
        found: dict[int, tuple[FeedTrip, list[Any]]] = {}
        for update in updates:
            name = str(update.trip.trip_id or f"route {update.trip.route_id} at {update.trip.start_time}")
            if (relation := _relation(update)) in _ADDED:
                self.unused[
                    f"a disruption cannot add a train, so these {relation} trips were left out"
                ].append(name)
            elif (trip := self._matcher.trip(update)) is None:
                self.unused["no one train of the case is the trip"].append(name)
            else:
                found.setdefault(id(trip), (trip, []))[1].append(update)
        for trip, own in found.values():
            latest = max(update.timestamp or timestamp for update in own)
            yield trip, [update for update in own if (update.timestamp or timestamp) == latest]

    def add(self, trip: FeedTrip, updates: list[Any]) -> None:
        rows, relation = trip_stops(self.case, trip), _relation(updates[-1])
        if relation in _REMOVED:
            self._lost.append((trip, rows, set(range(len(rows)))))
            return
        replaced = relation == "REPLACEMENT"
        told = [stop for update in updates for stop in update.stop_time_update]
        stops, unknown = self._matcher.stops(told, rows, renumbered=replaced)
        if unknown:
            self.unused["updates at stops that the case does not have were left out, for"].append(trip.id)
        lost = {index for index, stop in stops.items() if stop.schedule_relationship == stop.SKIPPED}
        if replaced and stops:
            lost |= set(range(len(rows))).difference(stops)
        if lost:
            self._lost.append((trip, rows, lost))

        def too_far() -> None:
            self.unused["times over 12 hours from the plan were left out, for"].append(trip.id)

        delay = next((update.delay for update in reversed(updates) if update.HasField("delay")), None)
        for train, position, event, late in estimates(
            trip.trains, rows, stops, delay, self.midnight, self.now, too_far
        ):
            known, late = self._late[train.id], nearest_minute(late) if self.rounded else late
            known[position, event] = max(late, known.get((position, event), 0))

    def delays(self) -> Iterator[Delay]:
        for name, known in self._late.items():
            train, lates = self.case.trains[name], dict(sorted(known.items()))
            past = [at for at, late in lates.items() if getattr(train.calls[at[0]], at[1]) + late < self.now]
            # A past delay stays with its train, so none may be above a later one that shows it made up.
            for earlier, later in zip(past[-2::-1], past[::-1], strict=False):
                lates[earlier] = min(lates[earlier], lates[later])
            for (position, event), late in lates.items():
                if late > 0:
                    station = train.route[position]
                    visit = visit_of(train, position) if train.route.count(station) > 1 else None
                    yield Delay(name, station, late, event=event, visit=visit)

    def decisions(self) -> list[Decision]:
        trips = Counter(train.id for trip in feed_trips(self.case) for train in trip.trains)
        alike = Counter((trip.trains[0].id, frozenset(lost)) for trip, _, lost in self._lost)
        found: list[Decision] = []
        for trip, rows, lost in self._lost:
            alone = alike[trip.trains[0].id, frozenset(lost)] == trips[trip.trains[0].id]
            found += withdrawals(self.case, trip, rows, lost, self.now, alone=alone)
        return list(dict.fromkeys(found))
