"""A train turned short anywhere, whether or not a rule offers it."""

from collections.abc import Sequence
from itertools import pairwise
from random import Random

from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Train, route_of, serving


def any_cuts(problem: Problem, train: Train, calls: Sequence[Call], random: Random) -> tuple[Call, ...]:
    """These calls with a stretch more left out, or one run again. A run that is new has its planned length."""
    positions, planned = train.positions(route_of(calls)), list(pairwise(train.calls))
    runs = {
        at: (left.departure, reached.arrives)
        for at, (left, reached) in zip(positions, pairwise(calls), strict=False)
        if at is not None and left.departure is not None and train.route[at + 1] == reached.station
    }
    first = random.randrange(len(planned))
    stretch, restore = range(first, random.randint(first + 1, len(planned))), first not in runs
    for at in stretch:
        left, reached = planned[at]
        if not restore and len(runs) > 1:
            runs.pop(at, None)
        elif at not in runs:
            leaves = max(left.departs, problem.now, runs[at - 1][1] + left.dwell if at - 1 in runs else 0)
            closures = problem.closures.get((left.station, reached.station), ())
            leaves = next((end for start, end in closures if start <= leaves < end), leaves)
            runs[at] = leaves, leaves + reached.arrives - left.departs
    tracks, made, late = dict(zip(positions, (call.track for call in calls), strict=True)), list[Call](), 0
    for at in sorted({*runs, *(run + 1 for run in runs)}):
        arrival, departure = runs[at - 1][1] + late if at - 1 in runs else None, None
        if at in runs:
            departure = max(arrival or 0, runs[at][0])
            late = departure - runs[at][0]
        track = tracks.get(at) if arrival is not None and departure is not None else None
        made.append(Call(train.route[at], arrival, departure, track=track))
    return serving(train, made)
