"""How two results of one case differ. The largest difference comes first."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import attrs

from cpsched.domain.case import Case
from cpsched.domain.clock import clock, duration
from cpsched.domain.findings import tidy
from cpsched.domain.network import Link
from cpsched.domain.orders import Order
from cpsched.domain.trains import Call, Leg, Train, route_of
from cpsched.report.explanation.events import passings
from cpsched.report.explanation.orders import subject_of
from cpsched.report.wording import (
    blockage_text,
    bus_text,
    decision_text,
    delay_text,
    figure,
    listed,
    place,
    several,
)
from cpsched.result import Result


class TrainChange(NamedTuple):
    train: str
    cost: float
    """What it costs in the second result, less what it costs in the first."""
    seconds: int
    """The most that one of its times has moved."""
    text: str


class OrderChange(NamedTuple):
    """One of the two is None where only one result has the order."""

    before: Order | None
    after: Order | None


class CostChange(NamedTuple):
    rule: str
    before: float
    after: float


@attrs.frozen
class Difference:
    """Both results have a timetable, and the same plan."""

    before: Result
    after: Result

    @property
    def cost(self) -> float:
        return tidy((self.after.cost or 0) - (self.before.cost or 0))

    @property
    def costs(self) -> list[CostChange]:
        before, after = self.before.costs, self.after.costs
        found = [CostChange(rule, before.get(rule, 0), after.get(rule, 0)) for rule in {**before, **after}]
        return sorted(found, key=lambda change: -abs(change.after - change.before))

    @cached_property
    def trains(self) -> list[TrainChange]:
        case, found = self.after.problem.case, []
        costs: dict[str, float] = defaultdict(float)
        for sign, result in ((-1, self.before), (1, self.after)):
            for charge in result.charges:
                costs[charge.train] += sign * charge.amount
        for train in case.trains.values():
            old, new = ((result.timetable or {}).get(train.id, ()) for result in (self.before, self.after))
            cost = tidy(costs[train.id])
            if old != new and course(case, old) != course(case, new):
                found.append(TrainChange(train.id, cost, *_in_words(case, train, old, new)))
            elif cost:
                found.append(TrainChange(train.id, cost, 0, "runs the same, at another cost"))
        return sorted(found, key=lambda change: (-abs(change.cost), -change.seconds))

    @cached_property
    def orders(self) -> list[OrderChange]:
        """From the later `now` on, since a result has no orders for its past."""
        now = max(self.before.problem.now, self.after.problem.now)
        old, new = (
            {o.text: o for o in result.orders if o.kind != "withdraw" and (o.until or o.time) >= now}
            for result in (self.before, self.after)
        )
        gone = defaultdict(list)
        for order in (old[text] for text in old if text not in new):
            gone[subject_of(order)].append(order)
        found = [
            OrderChange(alike.pop(0) if (alike := gone[subject_of(order)]) else None, order)
            for text, order in new.items()
            if text not in old
        ]
        found += [OrderChange(order, None) for orders in gone.values() for order in orders]
        ranks = {change.train: rank for rank, change in enumerate(self.trains)}
        return sorted(
            found, key=lambda pair: min((ranks.get(o.train, len(ranks)), o.time) for o in pair if o)
        )

    @property
    def facts(self) -> tuple[list[str], list[str]]:
        """What only the first result was solved for, and what only the second was."""
        old, new = Counter(_facts(self.before)), Counter(_facts(self.after))
        return list(old - new), list(new - old)

    def verdict(self, first: str, second: str) -> str:
        than = f"{figure(abs(self.cost))} {'more' if self.cost > 0 else 'less'} than" if self.cost else ""
        count = len(self.trains)
        trains = f"{several(count, 'train')} {'differs' if count == 1 else 'differ'}"
        return f"{second} costs {than or 'the same as'} {first}; {trains if count else 'no train differs'}."

    @property
    def caveats(self) -> Iterator[str]:
        before, after = self.before, self.after
        if before.rules.tables() != after.rules.tables():
            yield "The rule sets differ, so the costs are not measured alike."
        elif before.status != "optimal" or after.status != "optimal":
            least, most = (after.bound or 0) - (before.cost or 0), (after.cost or 0) - (before.bound or 0)
            yield (
                "They are not both proven best, so part of this may come from the search. "
                f"The best two differ by {signed(tidy(least))} to {signed(tidy(most))}."
            )


def signed(cost: float) -> str:
    return ("+" if cost > 0 else "−" * (cost < 0)) + figure(abs(cost))


def _facts(result: Result) -> Iterator[str]:
    case, disruption = result.problem.case, result.problem.disruption
    yield from (blockage_text(case, blockage) for blockage in disruption.blockages)
    yield from (delay_text(case, delay) for delay in disruption.delays)
    yield from (decision_text(case, decision) for decision in disruption.decisions)
    yield from (bus_text(case, bus) for bus in disruption.buses)
    if result.problem.now:
        yield f"planned at {clock(result.problem.now)}"


def course(case: Case, calls: Sequence[Call]) -> list[tuple[object, ...]]:
    """Tracks that are only counted are numbered anew each time, which is no change to the train."""
    return [
        (c.station, c.arrival, c.departure, c.track if case.stations[c.station].named_tracks else None)
        for c in calls
    ]


def _in_words(case: Case, train: Train, old: Sequence[Call], new: Sequence[Call]) -> tuple[int, str]:
    if not new:
        return 0, "cancelled"
    parts = ["no longer cancelled"] * (not old)
    before, after = train.legs(old or train.calls), train.legs(new)
    if _detours(before) != (detours := _detours(after)):
        via = [place(case, station) for _, station in detours if station not in train.route]
        parts.append(f"goes via {listed(via, 3)}" if via else "another route" if detours else "no detour")
    if _short_ends(case, before) != (ends := _short_ends(case, after)):
        parts.append(listed(ends) or "no longer turned short")
    shifts = _shifts(train, old, new)
    for word, (seconds, station) in (("later", max(shifts)), ("earlier", min(shifts))):
        if seconds and (seconds > 0) == (word == "later"):
            parts.append(f"{duration(abs(seconds))} {word} at {place(case, station)}")
    if not parts:
        moved = (
            b.station for a, b in zip(course(case, old), new, strict=False) if a[3] not in (None, b.track)
        )
        parts.append(f"another track at {listed([place(case, station) for station in moved], 3)}")
    return max(abs(seconds) for seconds, _ in shifts), ", ".join(parts)


def _detours(legs: Sequence[Leg]) -> list[Link]:
    planned = set(pairwise(legs[0].train.route))
    return [link for leg in legs for link in pairwise(route_of(leg.calls)) if link not in planned]


def _short_ends(case: Case, legs: Sequence[Leg]) -> list[str]:
    words = []
    for leg in legs:
        if leg.positions[0] != 0:
            words.append(f"starts {'again at' if leg.offset else 'at'} {place(case, leg.calls[0].station)}")
        if leg.positions[-1] != len(leg.train.calls) - 1:
            words.append(f"ends at {place(case, leg.calls[-1].station)}")
    return words


def _shifts(train: Train, old: Sequence[Call], new: Sequence[Call]) -> list[tuple[int, str]]:
    """By how much times have moved, each amount with the first station where it shows."""
    before, after = (
        {
            (event.call.station, event.position, event.is_arrival): event.time
            for event in passings(train, calls)
        }
        for calls in (old, new)
    )
    found = {0: ""}
    for key, time in after.items():
        found.setdefault(time - before.get(key, time), key[0])
    return list(found.items())
