"""The ways through a small network."""

from collections.abc import Iterator

from cpsched.domain.case import Case
from cpsched.domain.trains import Route


def ways_on(case: Case, start: Route) -> Iterator[Route]:
    """Every route that goes on from `start` and comes to no station again, each before those that extend it."""
    for left, reached in case.links:
        if left == start[-1] and reached not in start:
            yield (*start, reached)
            yield from ways_on(case, (*start, reached))
