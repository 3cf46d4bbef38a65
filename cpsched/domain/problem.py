"""A case under a disruption, seen from the moment of planning."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, TypeVar

import attrs

from cpsched.domain import parts
from cpsched.domain.case import Case, other_names
from cpsched.domain.clock import MINUTE
from cpsched.domain.decisions import Cancel, Decision, Keep, Slow, Start, Turn, TurnAll
from cpsched.domain.disruption import Delay, Disruption, Seen, SingleLine
from cpsched.domain.network import Link
from cpsched.domain.sightings import EventKind as EventKind
from cpsched.domain.sightings import Sighting, retimed, sightings
from cpsched.domain.stretches import between_crossovers, closed_links
from cpsched.domain.trains import Call, Curtailment, Route, Timetable, Train, route_of

T = TypeVar("T")
Period = tuple[int, int]


@attrs.frozen
class KnownDelay:
    """A `Delay` found in the plan: the event at planned call `position` is no sooner than `earliest`."""

    position: int
    event: EventKind
    planned: int
    earliest: int
    is_seen: bool = attrs.field(default=False, kw_only=True)
    """That it is of a `Seen`, so that the event happened at exactly that time, even if that is early."""


@attrs.frozen(repr=False)
class Problem:
    """What every rule is told. `previous` is an earlier answer, which the trains have followed until now."""

    case: Case
    disruption: Disruption = attrs.field(factory=Disruption)
    previous: Timetable | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        # Rules and solvers know a train only by its id.
        names = other_names(self.case)
        object.__setattr__(self, "disruption", names.disruption(self.disruption))
        if self.previous is not None:
            object.__setattr__(self, "previous", names.keyed(self.previous))

    def __repr__(self) -> str:
        return f"<Problem {self.case!r} {self.disruption!r}>"

    @cached_property
    def now(self) -> int:
        """The moment of planning: what was due before it has happened."""
        times = [t for seen in self.disruption.seen for t in (seen.arrival, seen.departure) if t is not None]
        # What was seen is past. A step of less than a minute would make the whole problem one of seconds.
        after = max((time + (1 if time % MINUTE else MINUTE) for time in times), default=0)
        if (now := self.disruption.now) is not None:
            return now if now > max(times, default=-1) else after
        starts = [blockage.start for blockage in self.disruption.blockages]
        starts += [delay.planned for delays in self.delays.values() for delay in delays]
        starts += [own.start for own in self.disruption.decisions if isinstance(own, Slow | TurnAll)]
        return max(after, min(starts, default=0))

    @cached_property
    def end(self) -> int:
        """When the last blockage ends; `now` where there is none."""
        return max([self.now, *(blockage.end for blockage in self.disruption.blockages)])

    @cached_property
    def closed_tracks(self) -> Mapping[Link, tuple[Period, ...]]:
        """For each link whose own track is ever closed, alone or with the other, the disjoint periods in order."""
        tracks: dict[Link, list[Period]] = defaultdict(list)
        for blockage in self.disruption.blockages:
            for link in closed_links(self.case, blockage):
                tracks[link].append((blockage.start, blockage.end))
        return {link: _merged(periods) for link, periods in tracks.items()}

    @cached_property
    def closures(self) -> Mapping[Link, tuple[Period, ...]]:
        """For each link that is ever closed to all traffic, the disjoint periods [start, end), in order."""
        tracks = self.closed_tracks
        both = {
            link: _merged(
                [
                    (max(start, other_start), min(end, other_end))
                    for start, end in own
                    for other_start, other_end in tracks.get(link[::-1], ())
                    if start < other_end and other_start < end
                ]
            )
            for link, own in tracks.items()
        }
        return {link: periods for link, periods in both.items() if periods}

    @cached_property
    def single_lines(self) -> tuple[SingleLine, ...]:
        """For each stretch of double track that a blockage closes one way, what the two directions share."""
        case, found = self.case, []
        for b in self.disruption.blockages:
            for tracks, own in groupby(
                closed_links(case, b) if b.only else (), lambda link: case.links[link].tracks
            ):
                if tracks == 2:
                    closed = tuple(own)
                    found.append(SingleLine(b.start, b.end, closed, between_crossovers(case, closed)))
        return tuple(found)

    def is_closed(self, link: Link, time: int) -> bool:
        """Whether the link is closed to all traffic at that time."""
        return any(start <= time < end for start, end in self.closures.get(link, ()))

    def is_blocked(self, train: Train) -> bool:
        """Whether the train's plan enters a segment while it is closed."""
        return any(
            self.is_closed((left.station, reached.station), left.departure or 0)
            for left, reached in pairwise(train.calls)
        )

    @cached_property
    def delays(self) -> Mapping[str, tuple[KnownDelay, ...]]:
        """The known delays and what was seen, by train id. A delay gives way to what was seen there or beyond."""
        found: dict[str, tuple[KnownDelay, ...]] = {}
        for delay in self.disruption.delays:
            found[delay.train] = (*found.get(delay.train, ()), self._locate(delay))
        for name, own in self._sightings.items():
            train, known = self.case.trains[name], list(found.get(name, ()))
            for leg in train.legs(self._told.get(name, ())):
                served = {number: at for number, at in enumerate(leg.positions, leg.offset) if at is not None}
                seen = [
                    KnownDelay(at, event, getattr(train.calls[at], event) or 0, time, is_seen=True)
                    for _, event, time, number in own
                    if number is not None and (at := served.get(number)) is not None
                ]
                last = max(((d.position, d.event) for d in seen), default=(-1, ""))
                known = [d for d in known if d.position not in leg.positions or (d.position, d.event) > last]
                known += [
                    d for d in seen if d.earliest != d.planned or self._followed[name] is not self._told[name]
                ]
            found[name] = tuple(known)
        return {name: own for name, own in found.items() if own}

    def past(self, train: Train) -> tuple[Call, ...]:
        """The calls that the train has made by `now`. The last has no departure if it still stands there.

        Where a later leg of it has set off before an earlier one has ended, the calls between have no times.
        """
        return self._past[train.id]

    def committed(self, train: Train) -> Route:
        """The stations that the train can no longer avoid: those behind it, and the one that it heads for."""
        past = self.past(train)
        under_way = bool(past) and past[-1].departure is not None
        return route_of(self._followed.get(train.id, ())[: len(past) + under_way])

    def is_turned(self, train: Train) -> bool:
        """Whether the train has already ended short, or started short, so that it cannot run whole."""
        told, past = self._followed.get(train.id, ()), self.past(train)
        if not past or told is train.calls or not (curtailments := train.curtailments(told)):
            return False
        return curtailments[0].end is None or any(call.departure is None for call in told[: len(past)])

    def decided_routes(self, train: Train) -> tuple[Route, ...]:
        """The one route that each `Cancel`, `Keep` or last `Turn` of the train leaves it; mostly there is none."""
        routes = tuple(
            self._route_to(train, d) if isinstance(d, Turn) else train.route * isinstance(d, Keep)
            for d in self._route_decisions.get(train.id, ())
            if not isinstance(d, Start) and not self.starts_again(d)
        )
        return (*routes, ()) if self._parts.get(train.id) == (Curtailment(None, None),) else routes

    def decided_curtailments(self, train: Train) -> tuple[Curtailment, ...]:
        """The stretches that a train must leave out, if a `Start` or a `TurnAll` bears on it."""
        return tuple(own for own in self._parts.get(train.id, ()) if own != (None, None))

    def one_sided_curtailments(self, train: Train) -> tuple[Curtailment, ...] | None:
        """What a `TurnAll` leaves out of a train if a part gets no unit. None unless that alone curtails it."""
        own = self.decided_curtailments(train)
        if len(own) != 1 or any(isinstance(d, Start | Turn) for d in self._route_decisions.get(train.id, ())):
            return None
        return () if None in own[0] else (Curtailment(own[0].end, None), Curtailment(None, own[0].start))

    def starts_again(self, decision: Decision) -> bool:
        """Whether the decision is a `Turn` that ends only a part, since a `Start` of its train follows."""
        return (
            isinstance(decision, Turn)
            and self._stretches(decision.train).get(decision, (0, None))[1] is not None
        )

    def turned_by(self, decision: TurnAll) -> Mapping[str, tuple[Curtailment, ...]]:
        """For each train that is due between the two stations, what it is to leave out: nothing, if it cannot."""
        trains = map(self.case.trains.__getitem__, self.case.derived(parts.due_between, decision))
        return {t.id: tuple(parts.turned_by(self.case, decision, t, self._made(t))) for t in trains}

    def is_forced(self, train: Train, choice: Route | Curtailment) -> bool:
        """Whether a decision, or what has happened, has put the train on this route or curtailed it so.

        A rule that forbids it by a price of `inf` then gives way, and charges nothing for it.
        """
        told, decided = self._followed.get(train.id, ()), self.decided_routes(train)
        if isinstance(choice, Curtailment):
            ends = [Curtailment(train.served_positions(route)[-1], None) for route in decided if route]
            ends += (*self.decided_curtailments(train), *(self.one_sided_curtailments(train) or ()))
            return choice in (*ends, *self._made(train).told)
        committed = self.committed(train)
        is_settled = committed != train.route[: len(committed)] or 0 < len(committed) == len(told)
        return choice in decided or (is_settled and choice in (route_of(told), train.whole_route(told)))

    def derived(self, derive: Callable[..., T], *arguments: Hashable) -> T:
        """`derive(problem, *arguments)`, worked out once: for facts about the disruption that are asked for often."""
        key = (derive, arguments)
        if key not in self._derived:
            self._derived[key] = derive(self, *arguments)
        result: T = self._derived[key]
        return result

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}

    @cached_property
    def _route_decisions(self) -> Mapping[str, list[Decision]]:
        found: dict[str, list[Decision]] = defaultdict(list)
        for decision in self.disruption.decisions:
            if isinstance(decision, Cancel | Keep | Turn | Start):
                found[decision.train].append(decision)
        return found

    def _stretches(self, train: str) -> Mapping[Start | Turn, Curtailment]:
        decisions = self._route_decisions.get(train, ())
        has_start = any(isinstance(decision, Start) for decision in decisions)
        return parts.own_stretches(self.case.trains[train], decisions) if has_start else {}

    def _made(self, train: Train) -> parts.Made:
        told = self._followed.get(train.id, ())
        return parts.made_by(train, told, self.past(train), is_turned=self.is_turned(train))

    @cached_property
    def _parts(self) -> Mapping[str, tuple[Curtailment, ...]]:
        """What is left out of each train that a `Start` or a `TurnAll` bears on, or has borne on."""
        found = {train: [*own.values()] for train in self._route_decisions if (own := self._stretches(train))}
        for decision in self.disruption.decisions:
            for name, stretches in self.turned_by(decision).items() if isinstance(decision, TurnAll) else ():
                train, others = self.case.trains[name], self._route_decisions.get(name, [])
                if stretches or self.is_turned(train):
                    found.setdefault(name, [*parts.own_stretches(train, others).values()]).extend(stretches)
        return {
            name: parts.curtailments_without(train, {run for c in own for run in parts.left_out(train, c)})
            for name, own in found.items()
            for train in [self.case.trains[name]]
        }

    @cached_property
    def _decided_trains(self) -> frozenset[str]:
        return frozenset(self._parts).union(*(decision.trains for decision in self.disruption.decisions))

    def _route_to(self, train: Train, turn: Turn) -> Route:
        """The route that the train was last told, or else the planned one, as far as the call where it turns."""
        committed, told = self.committed(train), self._followed.get(train.id, ())
        # Until a train has been turned, its curtailments may yet be undone.
        for route in (route_of(told) if self.is_turned(train) else train.whole_route(told), train.route):
            if route[: len(committed)] == committed and (
                end := _turning_call(train, route, turn, max(1, len(committed) - 1))
            ):
                return route[: end + 1]
        return ()

    @cached_property
    def _seen(self) -> Mapping[str, list[Seen]]:
        found: dict[str, list[Seen]] = {}
        for seen in self.disruption.seen:
            found.setdefault(seen.train, []).append(seen)
        return found

    @cached_property
    def _sightings(self) -> Mapping[str, list[Sighting]]:
        return {
            name: list(sightings(self.case.trains[name], self._told.get(name, ()), reports))
            for name, reports in self._seen.items()
        }

    @cached_property
    def _followed(self) -> Timetable:
        """What the trains were told, at the times at which they were seen."""
        moved = {}
        for name, own in self._sightings.items():
            times = {(number, event): time for _, event, time, number in own if number is not None}
            if any(
                getattr(self._told[name][number], event) != time for (number, event), time in times.items()
            ):
                moved[name] = retimed(
                    self.case, self.case.trains[name], self._told[name], times, {}, self.closures
                )
        return {**self._told, **moved} if moved else self._told

    @cached_property
    def _told(self) -> Timetable:
        told = self.case.plan if self.previous is None else self.previous
        for decision in self.disruption.decisions:
            before_it = told
            if isinstance(decision, Cancel) and decision.never_left:
                told = {train: calls for train, calls in told.items() if train != decision.train}
            elif (
                isinstance(decision, Start | Turn) and decision.never_left and self._stretches(decision.train)
            ):
                train, calls = self.case.trains[decision.train], told.get(decision.train, ())
                if calls and (stretch := self._stretches(train.id).get(decision)):
                    told = {**told, train.id: parts.curtailed(train, calls, parts.left_out(train, stretch))}
            elif isinstance(decision, Turn) and decision.never_left:
                calls = told.get(decision.train, ())
                if end := _turning_call(self.case.trains[decision.train], route_of(calls), decision, 1):
                    *before, last = calls[: end + 1]
                    told = {**told, decision.train: (*before, attrs.evolve(last, departure=None))}
            for name in decision.trains if told is not before_it else ():
                seen = sightings(self.case.trains[name], told.get(name, ()), self._seen.get(name, ()))
                if any(own.number is None for own in seen):  # It did leave.
                    told = before_it
        return told

    @cached_property
    def _past(self) -> dict[str, tuple[Call, ...]]:
        return {train.id: self._legs_made(train) for train in self.case.trains.values()}

    def _legs_made(self, train: Train) -> tuple[Call, ...]:
        calls = self._followed.get(train.id, ())
        if calls and train.id not in self.delays and calls is train.calls:
            if calls[-1].arrives < self.now or calls[0].departs >= self.now:
                return calls if calls[0].departs < self.now else ()
        positions, past, start = train.served_positions(route_of(calls)), list[Call](), 0
        for end in [index for index, call in enumerate(calls, 1) if call.departure is None]:
            if made := list(self._calls_made(train, calls[start:end], positions[start:end])):
                past += [Call(call.station, None, None) for call in calls[len(past) : start]] + made
            start = end
        return tuple(past)

    def _calls_made(
        self, train: Train, calls: Sequence[Call], positions: Sequence[int | None]
    ) -> Iterator[Call]:
        known = sorted(self.delays.get(train.id, ()), key=lambda delay: delay.earliest)
        earliest = {(delay.position, delay.event): delay.earliest for delay in known}
        late = 0  # A delay that began before now has stayed with the train since.
        for call, position in zip(calls, positions, strict=True):
            times: dict[EventKind, int | None] = {"arrival": call.arrival, "departure": call.departure}
            for event, due in times.items():
                if due is None:
                    continue
                if position is not None:
                    late = max(late, earliest.get((position, event), 0) - due)
                if due + late >= self.now:
                    if event == "departure" and call.arrival is not None:
                        yield attrs.evolve(call, arrival=times["arrival"], departure=None)
                    return
                times[event] = due + late
            yield attrs.evolve(call, arrival=times["arrival"], departure=times["departure"]) if late else call

    def _locate(self, delay: Delay) -> KnownDelay:
        """The event that a delay speaks of. Of two calls at a station it is the first not over by `now`."""
        found, calls = [], self.case.trains[delay.train].calls
        visits = [(position, call) for position, call in enumerate(calls) if call.station == delay.station]
        for position, call in visits if delay.visit is None else [visits[delay.visit - 1]]:
            event: EventKind = delay.event or ("arrival" if call.departure is None else "departure")
            planned = call.arrival if event == "arrival" else call.departure
            if planned is not None:
                found.append(KnownDelay(position, event, planned, planned + delay.seconds))
        ahead = [known for known in found if known.earliest >= (self.disruption.now or 0)]
        # Where all are over, one that already shows the delay leaves the past as it is.
        shown = [known for known in found if len(found) > 1 and self._shows(delay.train, known)]
        return (ahead or shown or found[-1:])[0]

    def _shows(self, train: str, known: KnownDelay) -> bool:
        calls = self._followed.get(train, ())
        positions = self.case.trains[train].served_positions(route_of(calls))
        made = (call for call, position in zip(calls, positions, strict=True) if position == known.position)
        return any((getattr(call, known.event) or 0) >= known.earliest for call in made)


def _turning_call(train: Train, route: Route, turn: Turn, start: int) -> int | None:
    """Where in the route, from `start` on, the call is that the decision means."""
    found = [index for index in range(start, len(route)) if route[index] == turn.station]
    if turn.visit is not None and found:
        meant = [at for at, name in enumerate(train.route) if name == turn.station][turn.visit - 1]
        found = [index for index in found if train.served_positions(route)[index] == meant]
    return found[0] if found else None


def _merged(periods: list[Period]) -> tuple[Period, ...]:
    merged: list[Period] = []
    for start, end in sorted(periods):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return tuple(merged)
