"""A message as what was seen, and a forecast of each train's next event."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE
from cpsched.domain.decisions import Cancel, Decision, Skip, Start, Turn
from cpsched.domain.disruption import Delay, Disruption, Seen
from cpsched.domain.sightings import EVENTS, EventKind, planned_times
from cpsched.domain.trains import Call, Timetable, Train
from cpsched.importers.realtime.propagation import Estimate
from cpsched.importers.realtime.reading import read_message
from cpsched.importers.realtime.withdrawals import repeated_visit

Event = tuple[int, EventKind]
"""The number of a planned call, and which of its times is meant."""


def read_facts(
    updates: Path | bytes,
    case: Case,
    source: str = "",
    told: Timetable | None = None,
    earlier: Disruption | None = None,
    *,
    exact: bool = False,
) -> Disruption:
    """`told` is what the trains follow, and `earlier` what the messages so far have said."""
    reading, earlier = read_message(updates, case, exact, source), earlier or Disruption()
    told, now = case.plan if told is None else told, reading.now
    seen: dict[str, dict[Event, int]] = defaultdict(dict)
    for own in earlier.seen:
        position = _position(case.trains[own.train], own.station, own.visit)
        seen[own.train] |= {(position, e): time for e in EVENTS if (time := getattr(own, e)) is not None}
    forecast = {(own.train, own.station, own.visit, own.event) for own in earlier.delays}
    delays = []
    for name, estimates in reading.estimates.items():
        train = case.trains[name]
        course = _Course(train, told.get(name, ()), estimates, now)
        seen[name] = course.seen(seen[name])
        for at, time in course.forecasts(seen[name]):
            delay = Delay(
                name,
                train.route[at[0]],
                time - course.due(at),
                event=at[1],
                visit=repeated_visit(train, at[0]),
            )
            # One that only repeats an order must not keep the train there once the order is lifted.
            is_news = time > course.told[at] or (name, delay.station, delay.visit, delay.event) in forecast
            delays += [delay] * (is_news and delay.seconds > 0)
    # Of a trip that the message is silent on, the last forecast is still the best there is.
    delays += (own for own in earlier.delays if own.train not in reading.trains and _is_due(case, own, now))
    decisions = [
        _under_way(case, own, seen.get(own.trains[0], {}))
        for own in reading.decisions
        if not _repeats(case, own, told) or any(own.replaces(old) for old in earlier.decisions)
    ]
    decisions += (
        own for own in earlier.decisions if own.trains[0] not in reading.trains and _was_due(case, own, now)
    )
    reports = (
        own for name, times in seen.items() for own in _reports(case.trains[name], told.get(name, ()), times)
    )
    return Disruption(
        delays=tuple(delays),
        seen=tuple(reports),
        decisions=dict.fromkeys(decisions),
        now=now,
        live_trips=reading.live_trips,
    )


class _Course:
    """What a message says of one train, beside what the train was told."""

    def __init__(self, train: Train, told: Sequence[Call], estimates: Sequence[Estimate], now: int) -> None:
        self.train, self.now, self.legs = train, now, train.legs(told)
        self.told = planned_times(train, told)
        self.said = dict(sorted({(own.position, own.event): own for own in estimates}.items()))

    def due(self, at: Event) -> int:
        return int(getattr(self.train.calls[at[0]], at[1]))

    def time(self, at: Event) -> int:
        return self.due(at) + self.said[at].late

    def seen(self, earlier: Mapping[Event, int]) -> dict[Event, int]:
        times = {
            at: self.time(at) for at, own in self.said.items() if own.is_measured and self.time(at) < self.now
        }
        # Feeds give both times where a train ends or starts. Only its other stops show that it has gone on.
        lone = [at for at in times if at not in self.told and (at[0], _other(at[1])) in self.told]
        for position, event in lone:
            step = 1 if event == "departure" else -1
            beyond = [at for at in self.said if (at[0] - position) * step > 0 and self.said[at].is_stated]
            if not beyond or beyond[0 if step > 0 else -1][0] in {at[0] for at in self.told}:
                del times[position, event]
        # What the feed now expects cannot have happened, nor what comes after it.
        expected = [at for at, own in self.said.items() if own.is_stated and self.time(at) >= self.now]
        for at, time in earlier.items():
            if not any(other <= at and self._leg_of(other) == self._leg_of(at) for other in expected):
                times.setdefault(at, time)
        return dict(self._left(times)) | times

    def _left(self, seen: Mapping[Event, int]) -> Iterator[tuple[Event, int]]:
        """A feed may drop what is past. Then a train that is about to arrive has left, whatever it was told."""
        first = next((at for at, own in self.said.items() if own.is_stated), None)
        if first and first[0] and first in self.told and (before := (first[0] - 1, EVENTS[1])) in self.told:
            left = self.time(first) - (self.due(first) - self.due(before))
            if left < self.now - MINUTE and self.told[before] >= self.now and before not in seen:
                yield before, left

    def _leg_of(self, at: Event) -> int:
        return sum((leg.positions[0] or 0) <= at[0] for leg in self.legs[1:])

    def forecasts(self, seen: Mapping[Event, int]) -> Iterator[tuple[Event, int]]:
        """The next event of each leg. A delay of the first says nothing of the second, which is another unit's."""
        for number in range(len(self.legs)):
            last = max((at for at in seen if self._leg_of(at) == number), default=(-1, ""))
            ahead = (at for at in self.said if at in self.told and at > last and self._leg_of(at) == number)
            for at in ahead:
                if number and not self.said[at].is_stated:
                    break
                if self.time(at) >= self.now:
                    yield at, self.time(at)
                    if self.time(at) > self.now:  # Else it is being made this minute.
                        break


def _other(event: EventKind) -> EventKind:
    return "arrival" if event == "departure" else "departure"


def _position(train: Train, station: str, visit: int | None) -> int:
    return [at for at, name in enumerate(train.route) if name == station][(visit or 1) - 1]


def _reports(train: Train, calls: Sequence[Call], seen: Mapping[Event, int]) -> Iterator[Seen]:
    """The latest first. Once the timetable has them all, only those are kept that still explain something."""
    told = planned_times(train, calls)
    if all(told.get(at) == time for at, time in seen.items()):
        ends = [leg.positions[-1] or 0 for leg in train.legs(calls)]
        last = {max((at for at in seen if at[0] <= end), default=None) for end in ends}
        seen = {at: time for at, time in seen.items() if at in last or _ran_slowly(train, told, at)}
    for (position, event), time in sorted(seen.items(), reverse=True):
        yield Seen(train.id, train.route[position], visit=repeated_visit(train, position), **{event: time})


def _ran_slowly(train: Train, told: Mapping[Event, int], at: Event) -> bool:
    """A run that was seen to be late is not charged as standing on the open line."""
    if at[1] != "arrival" or (left := told.get((at[0] - 1, "departure"))) is None:
        return False
    return told[at] - left > train.calls[at[0]].arrives - train.calls[at[0] - 1].departs


def _is_due(case: Case, delay: Delay, now: int) -> bool:
    train = case.trains[delay.train]
    call = train.calls[_position(train, delay.station, delay.visit)]
    return bool(getattr(call, delay.event or "departure") + delay.seconds >= now)


def _was_due(case: Case, decision: Decision, now: int) -> bool:
    """Feeds drop a trip whose time has passed, which does not take back its cancellation."""
    train = case.trains[decision.trains[0]]
    position = _position(train, decision.station, decision.visit) if isinstance(decision, Turn | Skip) else 0
    return (train.calls[position].departure or train.calls[position].arrives) < now


def _repeats(case: Case, decision: Decision, told: Timetable) -> bool:
    """Whether the feed only says what the train was told. That must not bind the next plan."""
    train = case.trains[decision.trains[0]]
    times = planned_times(train, told.get(train.id, ()))
    if not isinstance(decision, Turn | Start | Skip):
        return not times
    position = _position(train, decision.station, decision.visit)
    made = [(position, event) in times for event in EVENTS]
    if isinstance(decision, Skip):
        return not any(made)
    return not made[isinstance(decision, Turn)]


def _under_way(case: Case, decision: Decision, seen: Mapping[Event, int]) -> Decision:
    """A trip that is cancelled after it was seen to run ends where it is, or at the next stop."""
    if not isinstance(decision, Cancel) or not seen:
        return decision
    train, (position, event) = case.trains[decision.train], max(seen)
    for at in range(position + (event == "departure"), len(train.calls) - 1):
        if train.calls[at].stop and case.stations[train.route[at]].tracks != 0:
            return Turn(
                train.id, train.route[at], never_left=True, visit=repeated_visit(train, at), from_feed=True
            )
    return decision
