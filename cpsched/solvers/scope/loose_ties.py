"""The ties of the whole day, to tell when a train that moves bears on one that is left out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from cpsched.domain.clock import FOREVER
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable, route_of
from cpsched.formulation.pools import PoolUse
from cpsched.formulation.ties import Arrival, Departure
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.stating import state
from cpsched.solvers.scope.traffic import RunKey, Wait


class _End(NamedTuple):
    """One train's event, the times at which it keeps the tie, and the other train."""

    event: Arrival | Departure
    soonest: int
    latest: int
    other: str


class LooseTies:
    """As they stand in `timetable`. Rules make their ties for all trains, even with none in the formulation."""

    def __init__(self, problem: Problem, rules: RuleSet, timetable: Timetable) -> None:
        self._trains, formulation = problem.case.trains, state(problem, rules, {}, left_out=timetable)
        self.waits: dict[RunKey, list[Wait]] = defaultdict(list)
        self._ends: dict[str, list[_End]] = defaultdict(list)
        for tie in formulation._precedences:
            first, then = (
                self._find(event, timetable.get(event.train, ())) for event in (tie.first, tie.then)
            )
            latest = then[1] - tie.seconds if then else -FOREVER
            soonest = first[1] + tie.seconds if first else FOREVER
            self._ends[tie.first.train].append(_End(tie.first, -FOREVER, latest, tie.then.train))
            self._ends[tie.then.train].append(_End(tie.then, soonest, FOREVER, tie.first.train))
            if first and then:
                self.waits[first[0]].append(Wait(then[0], max(0, then[1] - soonest)))
        for needing in formulation._requirements:
            self._ends[needing.other].append(_End(Departure(needing.other), -FOREVER, FOREVER, needing.train))
        self.has_pools = bool(formulation._assumed)
        for pool, uses in formulation._assumed.items():
            self._add_waits_for_units(pool.capacity, [use for use in uses if use.event], timetable)

    def _add_waits_for_units(self, at_first: int, uses: list[PoolUse], timetable: Timetable) -> None:
        """First in, first out."""
        fills: list[tuple[int, RunKey]] = []
        draws: list[tuple[int, RunKey]] = []
        for use in uses:
            if use.event and (found := self._find(use.event, timetable[use.train])):
                (fills if use.drawn is None else draws).append((found[1] + use.after, found[0]))
        for (ready, first), (due, then) in zip(sorted(fills), sorted(draws)[at_first:], strict=False):
            self.waits[first].append(Wait(then, max(0, due - ready)))

    def strained(self, train: str, calls: Sequence[Call]) -> Iterator[str]:
        """The trains with which these calls may break a tie."""
        for event, soonest, latest, other in self._ends.get(train, ()):
            if (found := self._find(event, calls)) is None or not soonest <= found[1] <= latest:
                yield other

    def limits(self, train: str, inside: Collection[str]) -> dict[tuple[int, bool], tuple[int, int]]:
        """By position and whether it is the arrival, when an event keeps its ties to the trains not `inside`."""
        found: dict[tuple[int, bool], tuple[int, int]] = {}
        for event, soonest, latest, other in self._ends.get(train, ()):
            if other not in inside:
                low, high = found.get(key := (event.position, isinstance(event, Arrival)), (0, FOREVER))
                found[key] = max(low, soonest), min(high, latest)
        return found

    def _find(self, event: Arrival | Departure, calls: Sequence[Call]) -> tuple[RunKey, int] | None:
        """The run that makes the event, and when."""
        if event.position not in (served := self._trains[event.train].served_positions(route_of(calls))):
            return None
        number, arrives = served.index(event.position), isinstance(event, Arrival)
        time = calls[number].arrival if arrives else calls[number].departure
        return None if time is None else ((event.train, number - arrives), time)
