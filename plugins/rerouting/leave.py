"""Which closures give a train leave to turn off its route."""

from collections.abc import Iterator
from itertools import pairwise

from cpsched import Link, Problem, Train


def may_turn_off(problem: Problem, train: Train) -> bool:
    """In replanning, what the train was last told counts as a plan too, and a detour may be changed."""
    return (
        problem.is_blocked(train)
        or was_rerouted(problem, train)
        or any(
            left.departure is not None and problem.is_closed((left.station, reached.station), left.departure)
            for left, reached in pairwise((problem.previous or {}).get(train.id, ()))
        )
    )


def was_rerouted(problem: Problem, train: Train) -> bool:
    told = (problem.previous or {}).get(train.id, ())
    return bool(told) and tuple(call.station for call in told) != train.route and not train.cuts(told)


def closed_ahead(problem: Problem, train: Train) -> frozenset[Link]:
    """The links of each closure that is not over, and that the train has yet to run into.

    Of a station, those are all the links at it.
    """
    links: set[Link] = set()
    for link, time in _closed_entries(problem, train):
        links |= {link, link[::-1]}
        for blockage in problem.disruption.blockages:
            if blockage.station in link and blockage.track is None and blockage.start <= time < blockage.end:
                links.update(other for other in problem.closures if blockage.station in other)
    return frozenset(links)


def _closed_entries(problem: Problem, train: Train) -> Iterator[tuple[Link, int]]:
    committed = problem.committed(train)
    for calls in (train.calls, (problem.previous or {}).get(train.id, ())):
        for number, (left, reached) in enumerate(pairwise(calls)):
            link, time = (left.station, reached.station), left.departure or 0
            for start, end in problem.closures.get(link, ()):
                if start <= time < end and end > problem.now and committed[number : number + 2] != link:
                    yield link, time
