"""GTFS-Realtime TripUpdates, as known delays and decisions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE
from cpsched.domain.decisions import Cancel, Decision, Start
from cpsched.domain.disruption import Delay, Disruption, LiveTrip
from cpsched.domain.problem import EventKind
from cpsched.domain.trains import Train
from cpsched.files import limits
from cpsched.files.faults import refusal, some, warn
from cpsched.files.text import read_bytes
from cpsched.importers.drafts import nearest_minute
from cpsched.importers.gtfs.trip_ids import FeedTrip, feed_trips, service_day
from cpsched.importers.gtfs.trip_stops import Listed
from cpsched.importers.realtime.matching import Matcher, start_of
from cpsched.importers.realtime.messages import (
    is_modified,
    last_arrival,
    parsed,
    time_of_day,
    timestamp_of,
    trip_updates_in,
)
from cpsched.importers.realtime.notices import notices
from cpsched.importers.realtime.placing import Place, Placer, assigned_stop, course
from cpsched.importers.realtime.propagation import Estimate, estimates
from cpsched.importers.realtime.withdrawals import repeated_visit, stretch_run, withdrawals

_REMOVED = ("CANCELED", "DELETED")
_ADDED = ("ADDED", "NEW", "DUPLICATED")

_UNMATCHED = (
    "no one train of the case is the trip",
    "Import the version of the feed that the message belongs to, with the routes and the area of its trips.",
)
_OTHER_ID = (
    "trips whose trip_id is unknown were matched by route, direction and start time",
    "If the feed has a newer version, import that.",
)
_UNKNOWN_STOP = "updates at stops that the case does not have were left out, for", ""
_GUESSED = (
    "updates fit two calls at their station, and were taken for the first",
    "Give stop_sequence for a trip that calls there twice.",
)
_OTHER_STATION = "stops were assigned outside their station, but the trains are planned as before", ""
_STARTS_SHORT = (
    "trips start short where no train can, so they run from the origin without serving those stops",
    "To start such a train where its trip does, remove its earlier calls from the case's timetable.csv.",
)
_TOO_FAR = "times over 12 hours from the plan were left out, for", ""


class Reading(NamedTuple):
    now: int
    trains: set[str]
    """Those of which the message speaks."""
    estimates: Mapping[str, list[Estimate]]
    decisions: list[Decision]
    live_trips: tuple[LiveTrip, ...]


def read_delays(updates: Path | bytes, case: Case, exact: bool) -> Disruption:
    now, _, known, decisions, live_trips = read_message(updates, case, exact)
    delays = tuple(delay for name, own in known.items() for delay in _delays(case.trains[name], own, now))
    return Disruption(delays=delays, decisions=decisions, now=now, live_trips=live_trips)


def read_message(updates: Path | bytes, case: Case, exact: bool, source: str = "") -> Reading:
    source = source or ("trip updates" if isinstance(updates, bytes) else str(updates))
    message = parsed(
        updates if isinstance(updates, bytes) else read_bytes(updates, limits.MAX_FILE_BYTES), source
    )
    own = trip_updates_in(message)
    if message.header.incrementality == message.header.DIFFERENTIAL:
        warn(
            source,
            "header",
            "the message is DIFFERENTIAL, so it lacks earlier delays",
            "Give a FULL_DATASET.",
        )
    elif message.entity and not own:
        warn(source, "", "holds no trip updates", "Is it the feed of alerts, or of vehicle positions?")
    day, timestamp = service_day(case), timestamp_of(message)
    now = time_of_day(timestamp, case, day, source)
    times = (t for calls in case.plan.values() for call in calls for t in (call.arrival, call.departure) if t)
    rounded = not exact and not any(time % MINUTE for time in times)
    reader = _Reader(case, day.start, now // MINUTE * MINUTE if rounded else now, rounded)
    matched = list(reader.newest(own, timestamp))
    if not matched and (names := reader.notes.get(_UNMATCHED)):
        raise refusal(source, "", f"none of its trips is a train of the case: {some(names)}", _UNMATCHED[1])
    for trip, newest in matched:
        reader.add(trip, newest, (newest[-1].timestamp or timestamp) - day.start)
    decisions = reader.decisions()
    cancelled = {decision.train for decision in decisions if isinstance(decision, Cancel)}
    known = {train: own for train, own in reader.estimates.items() if train not in cancelled}
    for note, name in notices(message, case, timestamp, day.start + last_arrival(case)):
        reader.notes[note].append(name)
    for (why, mend), names in reader.notes.items():
        warn(source, "", f"{why}: {some(list(dict.fromkeys(names)))}", mend)
    trains = {train.id for trip, _ in matched for train in trip.trains}
    return Reading(reader.now, trains, known, decisions, tuple(reader.live_trips))


def _delays(train: Train, known: Iterable[Estimate], now: int) -> Iterator[Delay]:
    lates: dict[tuple[int, EventKind], int] = {}
    for own in sorted(known, key=lambda own: (own.position, own.event)):
        lates[own.position, own.event] = max(own.late, lates.get((own.position, own.event), 0))
    past = [at for at, late in lates.items() if getattr(train.calls[at[0]], at[1]) + late < now]
    # A past delay stays with its train, so none may be above a later one that shows it made up.
    for earlier, later in zip(past[-2::-1], past[::-1], strict=False):
        lates[earlier] = min(lates[earlier], lates[later])
    for (position, event), late in lates.items():
        if late > 0:
            yield Delay(
                train.id, train.route[position], late, event=event, visit=repeated_visit(train, position)
            )


def _name(update: Any) -> str:
    trip = update.trip
    return f"{trip.trip_id or f'route {trip.route_id}'}{f' at {trip.start_time}' * bool(trip.start_time)}"


def _relation(update: Any) -> str:
    return str(update.trip.ScheduleRelationship.Name(update.trip.schedule_relationship))


class _Reader:
    def __init__(self, case: Case, midnight: int, now: int, rounded: bool) -> None:
        self.case, self.midnight, self.now, self.rounded = case, midnight, now, rounded
        self.notes: dict[tuple[str, str], list[str]] = defaultdict(list)
        """The trips of which something was guessed or not taken over, by the reason and the remedy."""
        self.live_trips: list[LiveTrip] = []
        self.estimates: dict[str, list[Estimate]] = defaultdict(list)
        self._lost: list[tuple[FeedTrip, list[Place], set[int]]] = []
        self._placer = Placer(case, midnight, now)
        self._matcher = Matcher(case, self._placer)

    def newest(self, updates: Iterable[Any], timestamp: int) -> Iterator[tuple[FeedTrip, list[Any]]]:
        """A run should have one update. Of several, the newest count."""
        planned = []
        for update in updates:
            if (relation := _relation(update)) in _ADDED:
                why = f"a disruption cannot add a train, so these {relation} trips were left out"
                self.notes[why, ""].append(_name(update))
            else:
                planned.append(update)
        found: dict[int, tuple[FeedTrip, list[Any]]] = {}
        for update, trip in zip(planned, self._matcher.trips(planned), strict=True):
            if trip is None:
                self.notes[_UNMATCHED].append(_name(update))
                continue
            found.setdefault(id(trip), (trip, []))[1].append(update)
            if update.trip.trip_id not in ("", trip.id):
                self.notes[_OTHER_ID].append(f"{update.trip.trip_id} as {trip.id}")
        for trip, own in found.values():
            latest = max(update.timestamp or timestamp for update in own)
            yield trip, [update for update in own if (update.timestamp or timestamp) == latest]

    def add(self, trip: FeedTrip, updates: list[Any], made: int) -> None:
        rows, relation = self._matcher.rows(trip), _relation(updates[-1])
        places, replaced = list(course(trip.trains, rows)), relation == "REPLACEMENT"
        told = (
            [] if relation in _REMOVED else [stop for update in updates for stop in update.stop_time_update]
        )
        stops, unknown, guessed = self._placer.place(
            told, rows, renumbered=replaced or is_modified(updates[-1])
        )
        for note, own in ((_UNKNOWN_STOP, unknown), (_GUESSED, guessed)):
            for stop in own:
                self.notes[note].append(
                    f"{trip.id} at {stop.stop_id or f'stop_sequence {stop.stop_sequence}'}"
                )
        lost = {index for index, stop in stops.items() if stop.schedule_relationship == stop.SKIPPED}
        if relation in _REMOVED:
            lost = set(range(len(rows)))
        elif replaced and stops:
            # A feed may drop the stops that are past.
            past = {index for index in range(min(stops)) if (rows[index].due or 0) < self.now}
            lost |= set(range(len(rows))).difference(stops, past)
        if lost:
            self._lost.append((trip, places, lost))
        self._keep(trip, updates[-1], rows, stops, lost)
        self._add_delays(trip, updates, places, stops, made)

    def _keep(
        self, trip: FeedTrip, update: Any, rows: Sequence[Listed], stops: Mapping[int, Any], lost: set[int]
    ) -> None:
        """Note what the case cannot hold, and an announcement must not take back."""
        platforms, station = [], self._placer.station
        for index, stop in sorted(stops.items()):
            row = rows[index]
            # Before there was assigned_stop_id, feeds named the new platform as the stop.
            is_platform = stop.stop_id != station(stop.stop_id) == station(row.stop_id)
            platform = assigned_stop(stop) or (stop.stop_id if is_platform else row.stop_id)
            if platform != row.stop_id and row.sequence is not None and index not in lost:
                platforms.append((row.sequence, platform))
                if row.train and station(platform) != station(row.stop_id):
                    self.notes[_OTHER_STATION].append(f"{trip.id} at {platform}")
        skipped = (rows[index].sequence for index in sorted(lost) if not all(row.train for row in rows))
        live = LiveTrip(
            trip.trains[0].id,
            trip.id,
            start_time=start_of(update) if trip.frequency == "headway" else None,
            vehicle=str(update.vehicle.id) if trip.frequency == "headway" else "",
            platforms=tuple(platforms),
            skipped=tuple(sequence for sequence in skipped if sequence is not None),
        )
        if live != LiveTrip(live.train, live.trip):
            self.live_trips.append(live)

    def _add_delays(
        self, trip: FeedTrip, updates: list[Any], places: Sequence[Place], stops: Mapping[int, Any], made: int
    ) -> None:
        def too_far() -> None:
            self.notes[_TOO_FAR].append(trip.id)

        delay = next((update.delay for update in reversed(updates) if update.HasField("delay")), None)
        for own in estimates(places, stops, delay, self.midnight, self.now, too_far, made):
            self.estimates[own.train.id].append(
                own._replace(late=nearest_minute(own.late)) if self.rounded else own
            )

    def decisions(self) -> list[Decision]:
        trips = Counter(train.id for trip in feed_trips(self.case) for train in trip.trains)
        alike = Counter((trip.trains[0].id, frozenset(lost)) for trip, _, lost in self._lost)
        found: list[Decision] = []
        for trip, places, lost in self._lost:
            alone = alike[trip.trains[0].id, frozenset(lost)] == trips[trip.trains[0].id]
            own = list(withdrawals(self.case, trip, places, lost, self.now, alone=alone))
            found += own
            gone = {decision.train for decision in own if isinstance(decision, Cancel | Start)}
            if alone and (run := stretch_run(places, lost)):
                before = (
                    row for row, _, _ in places[: places.index(run[0])] if row.call is not run[0].row.call
                )
                if any(row.train and row.train.id not in gone for row in before):
                    self.notes[_STARTS_SHORT].append(f"{trip.id} at {run[0].row.stop_id}")
        return [attrs.evolve(own, from_feed=True) for own in dict.fromkeys(found)]
