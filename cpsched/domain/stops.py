"""Where a train really serves passengers."""

from collections import defaultdict
from collections.abc import Collection

from cpsched.domain.decisions import Skip
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Leg, skips_stop

Skipped = Collection[tuple[str, int]]


def skipped_by_decision(problem: Problem) -> set[tuple[str, int]]:
    """By train and planned call. Where a stop has no dwell, no timetable shows that it is skipped."""
    found = set()
    for skip in problem.disruption.decisions:
        if isinstance(skip, Skip) and not skip.trip:
            route = problem.case.trains[skip.train].route
            found.add(
                (skip.train, [at for at, name in enumerate(route) if name == skip.station][skip.visit - 1])
            )
    return found


def by_train(skipped: Skipped) -> defaultdict[str, frozenset[tuple[str, int]]]:
    found = defaultdict[str, frozenset[tuple[str, int]]](frozenset)
    for stop in skipped:
        found[stop[0]] |= {stop}
    return found


def stops_of(leg: Leg, skipped: Skipped = ()) -> list[int]:
    """The numbers of the leg's calls at which passengers board and alight.

    They are the planned stops that it does not run through, and wherever it is turned short.
    """
    train, last = leg.train, len(leg.calls) - 1
    if train.is_empty_run:
        return []
    return [
        number
        for number, (call, at, due) in enumerate(zip(leg.calls, leg.positions, leg.planned, strict=True))
        if (due and due.stop and not skips_stop(call, due) and (train.id, at) not in skipped)
        or (number in (0, last) and at not in (0, len(train.calls) - 1))
    ]
