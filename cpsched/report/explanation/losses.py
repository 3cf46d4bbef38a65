"""Where each train loses time that its own running does not need, and to what."""

from collections.abc import Iterator
from typing import NamedTuple

from cpsched.domain.clock import clock, duration
from cpsched.domain.decisions import Hold, Slow
from cpsched.domain.disruption import Blockage
from cpsched.domain.orders import Cause, CauseKind
from cpsched.domain.problem import Problem
from cpsched.domain.stretches import touches
from cpsched.report.explanation.bindings import Binding, Bindings
from cpsched.report.explanation.events import Passing
from cpsched.report.wording import closed_place, place


class Loss(NamedTuple):
    """A cause, the number of the event that it delays, and the other train's event that is waited for."""

    event: int
    cause: Cause
    awaited: int | None = None


class _Reason(NamedTuple):
    kind: CauseKind
    text: str
    binding: Binding = Binding("")


class Journey:
    """One train's events, to be explained."""

    def __init__(self, problem: Problem, bindings: Bindings, train: str, events: list[Passing]) -> None:
        self.problem, self.case, self.bindings = problem, problem.case, bindings
        self.train, self.events = problem.case.trains[train], events
        self.arcs = bindings.arcs.get(train, ())
        self.lost = [self._lost(number) for number in range(len(events))]
        self.partners: list[Journey] = []
        """Those of the trains that it is coupled to."""

    def losses(self) -> Iterator[Loss]:
        explained = 0  # The delay at the last planned event, and what has been lost since.
        planned_links = set(zip(self.train.route, self.train.route[1:], strict=False))
        detour = False
        for number, event in enumerate(self.events):
            detour |= event.link not in planned_links
            explained += self.lost[number]
            if event.late is not None and event.is_arrival:
                if detour and event.late > explained:
                    text = f"takes the longer way round to {place(self.case, event.call.station)}"
                    yield self._loss(number, event.late - explained, _Reason("detour", text))
                detour = False
            if event.late is not None:
                explained = event.late
            if self.lost[number]:
                yield from self._split(number)

    def _lost(self, number: int) -> int:
        event = self.events[number]
        ready = event.due if event.is_start else self.events[number - 1].time + self._least(number)
        return max(0, event.time - max(event.time if ready is None else ready, event.due or 0))

    def _least(self, number: int) -> int:
        """What the move to this event takes when nothing is in the way."""
        before, event = self.events[number - 1 : number + 1]
        if not event.is_arrival:
            dwell = event.planned.dwell if event.planned else 0
            return dwell if event.time < self.problem.now else min(self._stated(number), dwell)
        return (self.case.running_limits(self.train, event.link) or (event.time - before.time, None))[0]

    def _stated(self, number: int) -> int:
        """The least that the rules allow for the move to this event, as it is made."""
        if not self.arcs:
            return self.events[number].time - self.events[number - 1].time
        return self.arcs[number - 1].shortest * self.bindings.tick

    def _split(self, number: int) -> Iterator[Loss]:
        """A wait is first a known delay's and a closure's, for as long as they last, and then the queue's."""
        event = self.events[number]
        ready = event.time - self.lost[number]
        for until, reason in (*self._longer_stop(number), *self._facts(number, ready)):
            if until > ready:
                yield self._loss(number, min(until, event.time) - ready, reason)
                ready = min(until, event.time)
        if ready < event.time:
            yield self._loss(number, event.time - ready, self._reason(number))

    def _longer_stop(self, number: int) -> Iterator[tuple[int, _Reason]]:
        """A stop that the train needs whatever the others do, as to reverse, and that its plan has no time for."""
        event = self.events[number]
        if event.is_arrival or event.is_start or event.call.arrives < self.problem.now:
            return
        needed, planned = self._stated(number), event.planned.dwell if event.planned else 0
        if needed > planned + self.bindings.tick:
            if rule := self.bindings.of_longer_stop(self.train.id, self.events, number, planned):
                text = f"must stand for {duration(needed)} at {place(self.case, event.call.station)} ({rule})"
                yield self.events[number - 1].time + needed, _Reason("rule", text, Binding(rule))

    def _facts(self, number: int, ready: int) -> Iterator[tuple[int, _Reason]]:
        """What keeps an event back from `ready` whatever the others do, each with the time it lets go."""
        event = self.events[number]
        for delay in self.problem.delays.get(self.train.id, ()):
            if (delay.position, delay.event == "arrival") == (event.position, event.is_arrival):
                if delay.earliest > ready and not delay.is_seen:
                    ready = delay.earliest
                    yield (
                        ready,
                        _Reason("delay", f"is reported late at {place(self.case, event.call.station)}"),
                    )
        for until, text in self._decided(number):
            if until > ready:
                yield (ready := until), _Reason("decision", text)
        if event.is_arrival:
            if caught := self._caught(number):
                text = f"stands inside {place(self.case, *event.link)}, closed until {clock(caught.end)}"
                yield ready + caught.end - caught.start, _Reason("blockage", text)
            elif self._is_slowed_on_the_wrong_line(number):
                text = f"runs more slowly on the wrong line of {place(self.case, *event.link)}"
                yield self.events[number - 1].time + self._stated(number), _Reason("blockage", text)
            elif stop := next((e for e in self.events[number - 1 : number + 1] if e.is_extra_stop), None):
                text = f"brakes and starts again for its extra stop at {place(self.case, stop.call.station)}"
                yield self.events[number - 1].time + self._stated(number), _Reason("stop", text)
            return
        for start, end in self.problem.closures.get(event.link, ()):
            if start <= ready < end or ready < end == event.time:
                closed = [b for b in self._blockages(event) if b.end == end] or self._blockages(event)
                yield end, self._reopening(closed[0], end)

    def _decided(self, number: int) -> Iterator[tuple[int, str]]:
        event = self.events[number]
        for decision in self.problem.disruption.decisions:
            if isinstance(decision, Hold) and not event.is_arrival:
                if (decision.train, decision.station) == (self.train.id, event.call.station):
                    yield decision.until, f"is held by hand at {place(self.case, decision.station)}"
            elif isinstance(decision, Slow) and event.is_arrival and set(decision.between) == set(event.link):
                if decision.start <= (entered := self.events[number - 1].time) < decision.end:
                    yield (
                        entered + decision.seconds,
                        f"is slowed by hand over {place(self.case, *event.link)}",
                    )

    def _blockages(self, event: Passing) -> list[Blockage]:
        return [
            blockage
            for blockage in self.problem.disruption.blockages
            if touches(self.case, blockage, event.link)
        ]

    def _is_slowed_on_the_wrong_line(self, number: int) -> bool:
        """Whether the rules give a run on a single line longer than usual, with no extra stop to account for it."""
        before, event = self.events[number - 1 : number + 1]
        return (
            any(event.link in line.links and line.start <= before.time for line in self.problem.single_lines)
            and bool(self.arcs)
            and not (before.is_extra_stop or event.is_extra_stop)
            and self._stated(number) > self._least(number) + self.bindings.tick - 1
        )

    def _caught(self, number: int) -> Blockage | None:
        """The closure through which the rules have this run stand still."""
        before, event = self.events[number - 1 : number + 1]
        for blockage in self._blockages(event):
            if before.time < blockage.start and blockage.end <= event.time:
                if self._stated(number) >= self._least(number) + blockage.end - blockage.start:
                    return blockage
        return None

    def _reopening(self, blockage: Blockage, end: int) -> _Reason:
        return _Reason("blockage", f"waits for {closed_place(self.case, blockage)} to reopen at {clock(end)}")

    def _reason(self, number: int) -> _Reason:
        """A train often waits well short of what stops it, for want of room there; so look ahead."""
        event = self.events[number]
        if event.time < self.problem.now:
            return _Reason("past", f"was already late at {place(self.case, event.call.station)}")
        for later in self._ahead(number):
            if reason := self._bound(later):
                return reason
            for partner, own in self._coupled(later):
                if (theirs := partner._bound(own)) or (later == number and not partner.lost[own]):
                    return partner._holding_up(own, theirs)
        for partner, own in self._coupled(number):
            if theirs := next(filter(None, map(partner._bound, partner._ahead(own))), None):
                return partner._holding_up(own, theirs)
        if next((own for own in self.events[number:] if own.due is not None), event).is_punctual:
            return _Reason("unknown", "has time to spare on its way round")
        if binding := self.bindings.by_trial(self.train.id, self.events, number):
            return self._worded(binding, event)
        return _Reason("unknown", "no train or rule was found that holds it here")

    def _ahead(self, number: int) -> Iterator[int]:
        """The events from this one on, for as long as the train is late."""
        for later in range(number, len(self.events)):
            if self.events[later].is_punctual or (self.events[later].is_start and later > number):
                return
            yield later

    def _coupled(self, number: int) -> Iterator[tuple["Journey", int]]:
        """The trains that make this event with this one, each with its own number for it."""
        event = self.events[number]
        for partner in self.partners:
            for own, other in enumerate(partner.events):
                if (other.link, other.is_arrival, other.time) == (event.link, event.is_arrival, event.time):
                    yield partner, own

    def _holding_up(self, number: int, reason: _Reason | None) -> _Reason:
        """Why a train that is coupled to this one is no sooner."""
        text = f"runs coupled to {self.train.id}" + (f", which {reason.text}" if reason else "")
        return _Reason("train", text, Binding(reason.binding.rule if reason else "", self.train.id, number))

    def _bound(self, number: int) -> _Reason | None:
        event = self.events[number]
        for until, reason in self._facts(number, event.time - 1):
            if until >= event.time and reason.kind != "stop":
                return reason
        binding = self.bindings.in_resources(self.train.id, self.events, number)
        if binding is None or not binding.other:
            for blockage in self.problem.disruption.blockages:
                here = blockage.station == event.call.station and blockage.track is not None
                if blockage.end == event.time and (here or blockage in self._blockages(event)):
                    return self._reopening(blockage, blockage.end)
        return self._worded(binding, event) if binding else None

    def _worded(self, binding: Binding, event: Passing) -> _Reason:
        station, other = place(self.case, event.call.station), binding.other
        if binding.priced:
            text = f"would cost no less if sooner at {station}"
        elif binding.why:
            text = binding.why
        elif not other:
            text = f"may not {'reach' if event.is_arrival else 'leave'} {station} before {clock(event.time)}"
        elif binding.opposing:
            text = f"waits for the opposing {other} to clear {place(self.case, *event.link)}"
        elif binding.on_line:
            text = f"waits for {other} to clear {place(self.case, *event.link)}"
        elif binding.on_track and binding.pooled:
            text = f"waits for the unit that forms {other} to free a track at {station}"
        elif binding.on_track:
            text = f"waits for {other} to free a track at {station}"
        elif binding.event is None:
            text = f"waits for {other}"
        else:
            text = f"follows {other} {'into' if event.is_arrival else 'out of'} {station}"
        return _Reason("train" if other else "rule", f"{text} ({binding.rule})", binding)

    def _loss(self, number: int, seconds: int, reason: _Reason) -> Loss:
        event, binding = self.events[number], reason.binding
        cause = Cause(
            kind=reason.kind,
            seconds=seconds,
            station=event.call.station,
            time=event.time,
            event="arrival" if event.is_arrival else "departure",
            text=reason.text,
            rule=binding.rule,
            other=binding.other,
        )
        return Loss(number, cause, binding.event)
