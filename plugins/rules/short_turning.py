"""Ending a train before a closure, and starting it beyond."""

import math
import random
from collections.abc import Iterator
from itertools import accumulate, pairwise, product

import attrs

from cpsched import (
    ByClass,
    Call,
    CancellationCost,
    Case,
    CaseTable,
    Charge,
    Curtailment,
    Link,
    Plugin,
    Problem,
    RuleSet,
    Station,
    Timetable,
    Train,
    TrainDelayCost,
    UnitsAssigned,
    Violation,
    hookimpl,
    setting,
)

from ._shared.limits import largest, overlong

_USUAL_PENALTY = 5000
_LEAST_WEIGHT = 0.1
"""Of a run with nobody aboard, against the fullest of the day."""


@attrs.frozen
class _Row:
    station: Station
    turn: bool | None = None


@attrs.frozen
class ShortTurning(Plugin):
    """A train may end at a stop before a closure, start at one beyond it, or both, at a cost for what is lost."""

    name = "short_turning"
    reads_legs = True
    stations = CaseTable("stations", _Row)

    penalty: ByClass | None = setting(
        None,
        "What losing all its runs would cost a train; each lost run costs its share. By default, a cancellation.",
    )
    margin: ByClass = setting(
        ByClass(30), "Minutes after a closure ends in which a train that is due there may still be turned."
    )
    lost_run: ByClass = setting(
        ByClass(math.inf),
        "With no `penalty`, a lost run costs at most these minutes of delay on it, if a later train runs there.",
    )

    def adapt_case(self, case: Case, chance: random.Random) -> Case:
        """For validation: now and then a station can turn no train."""
        stations = [
            attrs.evolve(station, extra={"turn": "no", **station.extra}) if chance.random() < 0.1 else station
            for station in case.stations.values()
        ]
        return attrs.evolve(case, stations=stations)

    def _can_turn(self, case: Case, call: Call) -> bool:
        return call.stop and call.station in case.derived(_turning_stations, self.stations)

    def _lost(self, case: Case, rules: RuleSet, train: Train, curtailment: Curtailment) -> float:
        cancellation = rules.fact(CancellationCost)
        whole = self.penalty or (cancellation.penalty if cancellation else ByClass(math.inf))
        penalty = whole.of(train) if whole.of(train) < math.inf else _USUAL_PENALTY
        delay = None if self.penalty else rules.fact(TrainDelayCost)
        rate = delay.arrival.of(train) + delay.departure.of(train) if delay else 0
        # A share of the whole is more the shorter the train is, while its delay costs less: so it would be held.
        most = min(penalty, rate * self.lost_run.of(train) * (len(train.calls) - 1)) if rate else penalty
        weights, last = case.derived(_run_weights)[train.id], case.derived(_last_departures)
        cost = sum(
            weights[run] * (most if train.calls[run].departs < last.get(link, 0) else penalty)
            for run, link in list(enumerate(pairwise(train.route)))[curtailment.end : curtailment.start]
        )
        # Whole prices keep the unit of cost coarse, and the sum below a cancellation.
        return math.floor(cost + 1e-9)

    @hookimpl
    def cpsched_refusals(self) -> Iterator[str]:
        yield from overlong(margin=self.margin)
        if self.penalty is not None and largest(self.penalty) == math.inf:
            yield "penalty cannot be inf; to have no train turned at a station, give it turn = no in stations.csv"

    @hookimpl
    def cpsched_warnings(self, rules: RuleSet) -> Iterator[str]:
        if not rules.fact(UnitsAssigned):
            yield "without [rolling_stock], a train may start where there is no unit for it"

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_curtailments(self, problem: Problem, train: Train) -> Iterator[Curtailment]:
        told = train.curtailments((problem.previous or {}).get(train.id, ()))
        yield from (*told, *_decided_ends(problem, train))
        closed = {
            run
            for curtailment in told
            for run in range(len(train.calls) - 1)[curtailment.end : curtailment.start]
        }
        for run, link in enumerate(pairwise(train.route)):
            if link in problem.derived(_obstructed) and any(
                problem.now < end and train.calls[run].departs < end + self.margin.seconds(train)
                for end in problem.derived(_obstructed)[link]
            ):
                closed.add(run)
        stops = [
            at
            for at, call in enumerate(train.calls[1:-1], 1)
            if closed and self._can_turn(problem.case, call)
        ]
        ends = {*stops, *(curtailment.end for curtailment in told)}
        for end, start in product([None, *sorted(end for end in ends if end)], [*stops, None]):
            curtailment, lost = Curtailment(end, start), range(len(train.calls) - 1)[end:start]
            if (end or start) and not closed.isdisjoint(lost):
                # Two curtailments in a plan that passes a station twice might not be told apart in a timetable.
                if not _revisits(train) or (closed.issubset(lost) and _is_plain(train, curtailment)):
                    yield curtailment

    @hookimpl
    def cpsched_curtailment_cost(
        self, problem: Problem, train: Train, curtailment: Curtailment, rules: RuleSet
    ) -> float:
        return self._lost(problem.case, rules, train, curtailment)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        for train, curtailment in _made(problem, timetable, rules):
            for fault, station in self._faults(problem, train, curtailment):
                yield Violation(f"{train.id} {fault}", (train.id,), (station,))

    def _faults(self, problem: Problem, train: Train, curtailment: Curtailment) -> Iterator[tuple[str, str]]:
        told = train.curtailments((problem.previous or {}).get(train.id, ()))
        where = train.route[curtailment.end or curtailment.start or 0]
        decided = (*problem.decided_curtailments(train), *(problem.one_sided_curtailments(train) or ()))
        if curtailment in (*told, *_decided_ends(problem, train), *decided):
            return
        for position, verb in zip(curtailment, ("ends", "starts"), strict=True):
            if position is not None and not self._can_turn(problem.case, train.calls[position]):
                if verb == "starts" or all(position != earlier.end for earlier in told):
                    yield (
                        f"{verb} at {train.route[position]}, where it cannot be turned",
                        train.route[position],
                    )
        first, last = curtailment.end or 0, curtailment.start or len(train.calls) - 1
        left_out = [
            first <= run < last
            for run, (left, reached) in enumerate(pairwise(train.calls))
            if any((old.end or 0) <= run < (old.start or len(train.calls)) for old in told)
            or any(
                end > max(problem.now, left.departs - self.margin.seconds(train))
                for end in problem.derived(_obstructed).get((left.station, reached.station), ())
            )
        ]
        if not any(left_out):
            yield f"leaves out {train.route[first]} to {train.route[last]}, where it meets no closure", where
        elif _revisits(train) and not all(left_out):
            yield "passes a station twice, so it is turned only once, clear of every closure", where

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        for train, curtailment in _made(problem, timetable, rules):
            stretch = f"{train.route[curtailment.end or 0]}–{train.route[curtailment.start or -1]}"
            yield Charge(
                self._lost(problem.case, rules, train, curtailment), train.id, f"does not run {stretch}"
            )


def _obstructed(problem: Problem) -> dict[Link, list[int]]:
    """When each closure of a link ends. With one track closed, trains of both directions may not fit on the other."""
    ends = {link: [end for _, end in periods] for link, periods in problem.closures.items()}
    for line in problem.single_lines:
        for link in line.links:
            ends.setdefault(link, []).append(line.end)
            ends.setdefault(link[::-1], []).append(line.end)
    return ends


def _made(problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[tuple[Train, Curtailment]]:
    for name, calls in timetable.items():
        train = problem.case.trains[name]
        yield from ((train, curtailment) for curtailment in rules.route_and_curtailments(train, calls)[1])


def _turning_stations(case: Case, table: CaseTable[_Row]) -> set[str]:
    return {
        row.station.id
        for row in table.rows(case)
        if (row.turn or (row.turn is None and row.station.crossover is not False))
        if (row.station.tracks != 0 or row.station.named_tracks)
    }


def _run_weights(case: Case) -> dict[str, list[float]]:
    """Each run's share of its train: equal or, where the case has passengers, less as fewer are aboard."""
    loads = {
        train.id: list(accumulate(call.boarding - call.alighting for call in train.calls[:-1]))
        for train in case.trains.values()
    }
    fullest = max((load for own in loads.values() for load in own), default=0)
    return {
        train: [(max(_LEAST_WEIGHT, load / fullest) if fullest > 0 else 1) / len(own) for load in own]
        for train, own in loads.items()
    }


def _last_departures(case: Case) -> dict[Link, int]:
    """When the day's last train for passengers enters each link."""
    last: dict[Link, int] = {}
    for train in case.trains.values():
        for call, link in zip(() if train.is_empty_run else train.calls, pairwise(train.route), strict=False):
            last[link] = max(call.departs, last.get(link, 0))
    return last


def _decided_ends(problem: Problem, train: Train) -> list[Curtailment]:
    """Where the dispatcher has turned the train."""
    ends = (train.served_positions(route)[-1] for route in problem.decided_routes(train) if route)
    curtailments = [Curtailment(end, None) for end in ends if end and end < len(train.calls) - 1]
    return [curtailment for curtailment in curtailments if _is_plain(train, curtailment)]


def _revisits(train: Train) -> bool:
    return len(set(train.route)) < len(train.route)


def _is_plain(train: Train, curtailment: Curtailment) -> bool:
    """Where a plan passes a station twice, a timetable must show which of the two calls a leg starts at."""
    first = (
        ()
        if curtailment.end is None
        else (*train.calls[: curtailment.end], attrs.evolve(train.calls[curtailment.end], departure=None))
    )
    second = (
        ()
        if curtailment.start is None
        else (
            attrs.evolve(train.calls[curtailment.start], arrival=None),
            *train.calls[curtailment.start + 1 :],
        )
    )
    return train.curtailments((*first, *second)) == (curtailment,)
