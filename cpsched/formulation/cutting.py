"""Adding to a train's graph the ways in which it can be turned short."""

from collections.abc import Mapping, Sequence
from functools import cache

from cpsched.domain.problem import Problem
from cpsched.domain.trains import Cut, Train
from cpsched.formulation.folding import Stop

Ways = list[tuple[Stop, float]]


def add_cuts(
    problem: Problem, train: Train, cuts: Mapping[Cut, float], whole: Sequence[Stop]
) -> tuple[Ways, list[Stop]]:
    """Further origins and stops, for every journey with one or more of these cuts that agrees with the past.

    `whole` are the stops of the planned route, if the train may still run it. The ways to its first cut branch
    off from them. Parts after a cut have stops of their own, so that they follow the plan and no other route.
    """
    route, last = train.route, len(train.route) - 1
    told, past, bound = (
        problem._followed.get(train.id, ()),
        problem.past(train),
        len(problem.committed(train)),
    )
    stops: list[Stop] = []

    def new(position: int, depth: int, *, starts: bool = False, known: bool = True) -> Stop:
        stop = Stop(
            route[position], position if known else None, depth, None if starts else route[position - 1], []
        )
        stop.behind = position - 1
        rank[stop] = position
        stops.append(stop)
        return stop

    def agrees(position: int, depth: int, *, ends: bool) -> bool:
        """Up to where the train is bound for it is as told. There it may still end or go on, if it has not."""
        if depth >= bound:
            return True
        was_end = told[depth].departure is None
        is_open = depth == bound - 1 and not (was_end and depth < len(past))
        return told[depth].station == route[position] and (is_open or ends == was_end)

    def after(depth: int) -> int:
        return min(depth + 1, bound)

    @cache
    def starting(position: int, depth: int, is_origin: bool = False) -> Ways:
        if not agrees(position, depth, ends=False) or not (
            onward := reaching(position + 1, after(depth), True)
        ):
            return []
        stop = new(position, depth, starts=True)
        stop.onward = onward
        return [(stop, 0)]

    @cache
    def ending(position: int, depth: int) -> Ways:
        found: Ways = []
        if agrees(position, depth, ends=True):
            own = [(cut.start, cost) for cut, cost in cuts.items() if cut.end == position]
            if gaps := [(s, cost) for start, cost in own if start for s, _ in starting(start, after(depth))]:
                found.append((stop := new(position, depth), 0))
                stop.gaps = gaps
            # As on any route that ends short, this arrival serves no planned call.
            found += [
                (new(position, depth, known=False), cost)
                for start, cost in own
                if not start and depth + 1 >= bound
            ]
        return found

    @cache
    def reaching(position: int, depth: int, is_cut: bool) -> Ways:
        """The new stops that a run to this position leads to."""
        if position == last:
            return [(new(last, depth), 0)] if is_cut and depth + 1 >= bound else []
        found = ending(position, depth)
        if agrees(position, depth, ends=False) and (onward := reaching(position + 1, after(depth), is_cut)):
            found = [(stop := new(position, depth), 0), *found]
            stop.onward = onward
        return found

    rank: dict[Stop, int] = {}
    origins = [
        (s, cost)
        for (end, start), cost in cuts.items()
        if end is None and start
        for s, _ in starting(start, 0, True)
    ]
    for position, stop in enumerate(whole[:-2]):
        stop.onward = stop.onward + ending(position + 1, min(position + 1, bound))
    if not whole and agrees(0, 0, ends=False) and (onward := reaching(1, after(0), False)):
        origins.append((stop := new(0, 0, starts=True), 0))
        stop.onward = onward
    return origins, sorted(stops, key=rank.__getitem__)
