"""What keeps an event from happening one step sooner. No rule is known by name here.

The formulation's resources answer most of it. For the rest the event is moved, and the rules' checks are asked.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs

from cpsched.domain.findings import Verdict
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.formulation.allocation import Allocation, allocation_of
from cpsched.formulation.network import Arc
from cpsched.formulation.terms import FILLING, Kind
from cpsched.report.explanation.events import Passing
from cpsched.rules.checking import FORM, judge
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.stating import formulate

_CALLS_TO_CHECK, _FEWEST_TRIALS = 60_000, 5
"""Each trial checks the timetable, so a large one gets few of them, and only among the trains nearby."""
_NEAR = 1800


class Binding(NamedTuple):
    """A rule, and the train (if any) whose event of this number is waited for."""

    rule: str
    other: str = ""
    event: int | None = None
    opposing: bool = False
    on_track: bool = False
    """What is waited for is room to stand in a station."""
    on_line: bool = False
    """What is waited for is room on the segment ahead."""
    priced: bool = False
    """Sooner is allowed, but dearer."""
    why: str = ""
    """The rule's own words for a wait at a tie or a pool."""
    pooled: bool = False
    """What is waited for is given to a pool by the other train, and not merely left by it."""


class _Entry(NamedTuple):
    start: int
    end: int
    train: str
    event: int | None


class Bindings:
    """The use of resources in one timetable."""

    def __init__(
        self,
        problem: Problem,
        rules: RuleSet,
        timetable: Timetable,
        allocation: Allocation | None,
        *,
        by_trial: bool = True,
    ) -> None:
        self._problem, self._rules, self._timetable = problem, rules, timetable
        allocation = allocation or allocation_of(formulate(problem, rules), timetable)
        self.tick, self._resources = allocation.tick, allocation.resources
        self._supplies = allocation.supplies
        self._stated = {train: calls for train, calls in timetable.items() if train not in allocation.others}
        affordable = _CALLS_TO_CHECK / max(1, sum(map(len, self._stated.values())))
        self._trials, self._is_large = (
            max(_FEWEST_TRIALS, math.ceil(affordable)) * by_trial,
            affordable < _FEWEST_TRIALS,
        )
        self._by_trial = by_trial
        self._stop_rules: dict[tuple[object, ...], str] = {}
        self.partners: dict[str, list[str]] = defaultdict(list)
        """The trains that each is coupled to. Their tie binds both ways, so it explains nothing by itself."""
        for coupling in rules.couplings(problem):
            self.partners[coupling.leader.train].append(coupling.follower.train)
            self.partners[coupling.follower.train].append(coupling.leader.train)
        self.arcs: dict[str, tuple[Arc, ...]] = {}
        """Each train's moves: number `n` leads from its event `n` to the next."""
        self._entries: dict[int, list[_Entry]] = defaultdict(list)
        self._past: dict[tuple[int, int], _Entry] = {}
        for train, (history, path) in allocation.journeys.items():
            self.arcs[train] = history.arcs + path.arcs
            self._enter(train, history.times + path.times, len(history.arcs))
        for resource, reserved in enumerate(allocation.reserved):
            for start, end, *_ in reserved:
                known = self._past.get((resource, end), _Entry(start, end, "", None))
                self._entries[resource].append(known._replace(start=start))

    def _enter(self, train: str, times: Sequence[int], past: int) -> None:
        for number, arc in enumerate(self.arcs[train]):
            for hold in arc.holds:
                freeing = number if hold.kind in (Kind.FROM_START, Kind.UNTIL_START) else number + 1
                entry = _Entry(*hold.over(times[number], times[number + 1]), train, freeing)
                if number < past:  # It stands in the resource already, but without its train.
                    self._past[hold.resource, entry.end] = entry
                else:
                    self._entries[hold.resource].append(entry)
                    if hold.kind in FILLING:  # Until its earliest time it stands in the resource too.
                        self._past[hold.resource, entry.start] = entry._replace(end=entry.start)

    def in_resources(self, train: str, events: Sequence[Passing], number: int) -> Binding | None:
        """The entry that ends just as this event needs its place."""
        arcs, time = self.arcs.get(train, ()), events[number].time // self.tick
        for hold in arcs[number].holds if number < len(arcs) else ():
            if hold.kind in (Kind.FROM_START, Kind.THROUGHOUT, Kind.SINCE_START):
                if found := self._full(train, hold.resource, time):
                    stays = events[number].is_arrival
                    return found._replace(on_track=stays, on_line=not stays and hold.kind is Kind.THROUGHOUT)
        for hold in arcs[number - 1].holds if arcs and number else ():
            if hold.kind in (Kind.FROM_END, Kind.SINCE_END) and (
                found := self._full(train, hold.resource, time)
            ):
                return found._replace(on_track=hold.kind is Kind.SINCE_END and not found.why)
            if hold.kind is Kind.IN_ORDER:
                entered = events[number - 1].time // self.tick
                for entry in self._entries[hold.resource]:
                    if entry.start < entered and entry.end == time:
                        return Binding(self._resources[hold.resource].rule, entry.train, entry.event)
        return None

    def _full(self, train: str, number: int, time: int) -> Binding | None:
        resource = self._resources[number]
        there = [e for e in self._entries[resource.rival] if e.start < time <= e.end and e.train != train]
        # A filling that goes on from where its reserved entry ends has freed nothing.
        going_on = (
            {e.train for e in self._entries[number] if e.start == time < e.end} if resource.open else ()
        )
        leaving = next((entry for entry in there if entry.end == time and entry.train not in going_on), None)
        if leaving is None or len(there) < resource.capacity:
            return None
        for supply in self._supplies.get(number, ()):
            if supply.train == leaving.train or (not leaving.train and supply.earliest == time):
                if resource.is_tie and supply.train in self.partners.get(train, ()):
                    return None
                return Binding(
                    resource.rule,
                    supply.train,
                    leaving.event,
                    why=supply.why or f"waits for {supply.train}" * resource.is_tie,
                    pooled=True,
                )
        return Binding(resource.rule, leaving.train, leaving.event, opposing=resource.rival != number)

    def of_longer_stop(self, train: str, events: Sequence[Passing], number: int, dwell: int) -> str:
        """The rule that will not let the train, even alone, make this departure after so short a stop."""
        if not self._by_trial:
            return ""
        arrived, event = events[number - 1 : number + 1]
        key = (self._problem.case.trains[train].train_class, arrived.link, event.link, dwell)
        if key not in self._stop_rules:
            calls = list(self._timetable[train])
            calls[event.index_of_call] = attrs.evolve(event.call, arrival=event.time - dwell)
            self._stop_rules[key] = next(
                (
                    violation.rule
                    for violation in self._judge({train: tuple(calls)}).violations
                    if (violation.trains, violation.place) == ((train,), (event.call.station,))
                ),
                "",
            )
        return self._stop_rules[key]

    def by_trial(self, train: str, events: Sequence[Passing], number: int) -> Binding | None:
        """The rule that objects, or charges more, when the train is a step sooner from this event on."""
        if not self._trials:
            return None
        self._trials -= 1
        among = self._around(events[max(0, number - 1) :]) if self._is_large else self._stated
        before = self._judge(among) if self._is_large else self._verdict
        calls = list(self._timetable[train])
        for later in range(number, len(events)):
            event, index = events[later], events[later].index_of_call
            if event.is_punctual or (event.is_start and later > number):
                break
            sooner = event.time - self.tick
            if event.is_arrival:
                calls[index] = attrs.evolve(calls[index], arrival=sooner)
            else:
                calls[index] = attrs.evolve(calls[index], departure=sooner)
        verdict = self._judge({**among, train: tuple(calls)})
        partners, known = set(self.partners.get(train, ())), set(before.violations)
        objections = [v for v in verdict.violations if v.rule != FORM and partners.isdisjoint(v.trains)]
        if objections := [violation for violation in objections if violation not in known]:
            first = min(objections, key=lambda violation: violation.time or 0)
            return Binding(first.rule, next((other for other in first.trains if other != train), ""))
        rises = {rule: cost - before.costs.get(rule, 0) for rule, cost in verdict.costs.items()}
        if max(rises.values(), default=0) > 0 and verdict.cost >= before.cost:
            return Binding(max(rises, key=rises.__getitem__), priced=True)
        return None

    def _around(self, events: Sequence[Passing]) -> Timetable:
        """The trains near one of these events, in place and time. To check a large day takes seconds."""
        times = defaultdict(list)
        for event in events:
            times[event.call.station].append(event.time)
        return {
            other: calls
            for other, calls in self._timetable.items()
            if any(
                (call.arrival or call.departure or 0) - _NEAR
                <= time
                <= (call.departure or call.arrival or 0) + _NEAR
                for call in calls
                for time in times.get(call.station, ())
            )
        }

    @cached_property
    def _verdict(self) -> Verdict:
        return self._judge(self._stated)

    def _judge(self, timetable: Timetable) -> Verdict:
        return judge(self._problem, self._rules, timetable, consequences=False)
