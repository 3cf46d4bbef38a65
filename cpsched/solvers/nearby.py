"""A first timetable for a large case, from stating the rules only for the trains near what has changed.

The rules may judge a part of the case otherwise than the whole, so the answer is a guess until it is checked.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import attrs

from cpsched.domain.clock import MINUTE
from cpsched.domain.decisions import Slow
from cpsched.domain.disruption import Blockage
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable
from cpsched.errors import CpschedError
from cpsched.formulation.schedule import timetable_of
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.stating import formulate
from cpsched.solvers.planned_order.repair import repaired

_FEWEST_TRAINS = 300
"""With fewer, the rules are soon stated for all."""
_MOST_SHARE = 0.4
"""Of the case's trains in one round. All rounds together may have as many as the case. More would save no time."""
_REACH = 5 * MINUTE
"""Trains that are further apart are taken not to bear on each other."""
_AHEAD = 15 * MINUTE
"""A delay is passed on, so it saves rounds to take in trains this much later, or twice the delay."""

_Use = tuple[tuple[str, ...], int, int]
"""A link or a station, and from when until when a train is there."""


def repaired_nearby(problem: Problem, rules: RuleSet, start: Timetable) -> Timetable | None:
    """`start`, with the trains that the disruption touches repaired, and those that they come near in turn."""
    if len(problem.case.trains) < _FEWEST_TRAINS:
        return None
    traffic = _Traffic(problem, start)
    trains, budget = _touched(problem, traffic), len(problem.case.trains)
    while 0 < len(trains) <= min(budget, _MOST_SHARE * len(problem.case.trains)):
        budget -= len(trains)
        try:
            network = formulate(_part(problem, trains), rules)
        except CpschedError:  # If it is the whole problem's fault too, that will say so.
            return None
        if (schedule := next(repaired(network, start), None)) is None:
            return None
        found = timetable_of(network, schedule)
        moved = {t: set(_uses(found.get(t, ()))) - set(_uses(start.get(t, ()))) for t in trains}
        uses = [use for own in moved.values() for use in own]
        if traffic.near(uses, _REACH) <= trains:
            return _merged(problem, start, found, trains)
        delays = (calls[-1].arrives - start[t][-1].arrives for t, calls in found.items() if t in start)
        trains |= traffic.near(uses, max(_AHEAD, 2 * max(delays, default=0)))
    return None


class _Traffic:
    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self._users: dict[tuple[str, ...], list[tuple[int, int, str]]] = defaultdict(list)
        self._one_track = {link for link, segment in problem.case.links.items() if segment.tracks == 1}
        for blockage in problem.disruption.blockages:
            if blockage.between and blockage.only:
                self._one_track |= {blockage.between, blockage.between[::-1]}
        for train, calls in timetable.items():
            for place, since, until in _uses(calls):
                if until >= problem.now - _REACH:
                    self._users[place].append((since, until, train))

    def near(self, uses: Collection[_Use], later: int) -> set[str]:
        return {
            train
            for place, start, end in uses
            for shared in ((place, place[::-1]) if place in self._one_track else (place,))
            for since, until, train in self._users.get(shared, ())
            if since <= end + later and until >= start - _REACH
        }


def _uses(calls: Sequence[Call]) -> Iterator[_Use]:
    for left, reached in pairwise(calls):
        if left.departure is not None and reached.arrival is not None:
            yield (left.station, reached.station), left.departure, reached.arrival
            if reached.departure is not None and reached.departure > reached.arrival:
                yield (reached.station,), reached.arrival, reached.departure


def _touched(problem: Problem, traffic: _Traffic) -> set[str]:
    disruption = problem.disruption
    closed: list[_Use] = [(link, *period) for link, own in problem.closures.items() for period in own]
    facts: list[Blockage | Slow] = [own for own in disruption.decisions if isinstance(own, Slow)]
    facts += disruption.blockages
    for fact in facts:
        places = [fact.between, fact.between[::-1]] if fact.between else [(getattr(fact, "station", ""),)]
        closed += [(place, fact.start, fact.end) for place in places]
    named = {train for decision in disruption.decisions for train in decision.trains}
    return {*problem.delays, *named, *traffic.near(closed, _REACH)}


def _part(problem: Problem, trains: set[str]) -> Problem:
    case, previous = problem.case, problem.previous
    absent = case.trains.keys() - trains
    part = attrs.evolve(
        case,
        trains=[train for train in case.trains.values() if train.id in trains],
        passengers=tuple(group for group in case.passengers if group.train in trains),
        tables={
            name: tuple(row for row in rows if absent.isdisjoint(row.values()))
            for name, rows in case.tables.items()
        },
    )
    followed = None if previous is None else {t: calls for t, calls in previous.items() if t in trains}
    return Problem(part, attrs.evolve(problem.disruption, now=problem.now), previous=followed)


def _merged(problem: Problem, start: Timetable, found: Timetable, trains: set[str]) -> Timetable:
    """Where tracks are only counted and one of these trains stands, all are left to be numbered again."""
    standing = {call.station for calls in found.values() for call in calls if call.dwell}
    counted = {station for station in standing if not problem.case.stations[station].named_tracks}

    def unnumbered(call: Call) -> Call:
        stays = call.track and call.station in counted and None not in (call.arrival, call.departure)
        return attrs.evolve(call, track=None) if stays else call

    others = {train: tuple(map(unnumbered, calls)) for train, calls in start.items() if train not in trains}
    merged = {**others, **found}
    return {train: merged[train] for train in problem.case.trains if train in merged}
