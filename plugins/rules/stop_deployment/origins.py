"""Held trains that are still at their origin when the line reopens, and the room that they take there.

A train has no stay at its origin that could hold a track. So the trains are counted instead: each holds a
berth until long after it leaves, and so all those that were there at the reopening hold one at once.
"""

from collections import defaultdict
from collections.abc import Iterator

from cpsched import ByClass, Formulation, Problem, Resource, Span, Timetable, Train, Violation, clock, legs

from .approaches import Berths, Side, approaches

_GONE_WITHIN = 3 * 3600
"""After the last blockage ends. A train that is to wait at its origin for longer must be cancelled."""


def _reopenings(problem: Problem, train: Train, margin: ByClass, position: int) -> set[int]:
    """The ends of the closures for which the train may be held at one of its planned calls."""
    return {c.end for c in approaches(problem, train, margin) if c.held and position <= c.entry}


def _starters(problem: Problem, stations: Berths, margin: ByClass) -> dict[tuple[Side, int, int], list[str]]:
    """By station with a limit, its berths and a reopening: the held trains that are ready to start before it."""
    found = defaultdict(list)
    for train in problem.case.trains.values():
        side = stations.side(train.route[0], (train.route[0], train.route[1]))
        if not problem.past(train) and (room := stations.room(side)):
            known = [delay.earliest for delay in problem.delays.get(train.id, ()) if delay.position == 0]
            for end in _reopenings(problem, train, margin, 0):
                if max([train.calls[0].departs, *known]) < end:
                    found[side, room[0], end].append(train.id)
    return dict(found)


def count_origins(problem: Problem, formulation: Formulation, stations: Berths, margin: ByClass) -> None:
    gone = problem.end + _GONE_WITHIN
    for (side, most, end), trains in _starters(problem, stations, margin).items():
        berths = Resource(("berths when the line reopens at", *side, clock(end)), most)
        stated = filter(None, map(formulation.journeys.get, trains))
        for run in (run for journey in stated for run in journey.runs):
            if run.start.position == 0:
                run.must_start(Span.below(gone))
                run.when(starts=Span.at_least(end)).hold_from_start(berths, gone - end)
        for stay in formulation.stays_at(side[0]):
            if stay.start.position is not None and stations.side(side[0], (stay.came_from, side[0])) == side:
                if end in _reopenings(problem, stay.train, margin, stay.start.position):
                    there = stay.when(starts=Span.below(end), ends=Span.at_least(end))
                    there.hold(berths, clearance=gone - end)


def overfull_origins(
    problem: Problem, timetable: Timetable, stations: Berths, margin: ByClass
) -> Iterator[Violation]:
    for (side, berths, end), starters in _starters(problem, stations, margin).items():
        place, present = " ".join(side).strip(), []
        for leg in legs(problem.case, timetable):
            train, leaves = leg.train.id, leg.calls[0].departs
            if train in starters and leg.positions[0] == 0 and leaves >= end:
                present.append(train)
                if leaves - problem.end >= _GONE_WITHIN:
                    message = f"{train} takes a track at {place} until {clock(leaves)}"
                    yield Violation(f"{message}, long after the line reopens", (train,), side[:1], leaves)
            for before, call, position in zip(leg.calls, leg.calls[1:-1], leg.positions[1:], strict=False):
                if position is not None and call.arrives < end <= call.departs:
                    is_here = stations.side(call.station, (before.station, call.station)) == side
                    if is_here and end in _reopenings(problem, leg.train, margin, position):
                        present.append(train)
        if len(present) > berths and set(present) & set(starters):
            message = f"{place} has {', '.join(present)} waiting at {clock(end)}, and room for {berths}"
            yield Violation(message, tuple(present), side[:1], end)
