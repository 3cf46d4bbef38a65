"""Where the two directions have one track between them: for good, or while the other is closed."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

from cpsched import Passage, Span, Terms

Period = tuple[int, int]
ALWAYS: Period = (-(10**9), 10**9)
CLEAR_STATION = 60
"""The seconds between two trains at a station of one track. With none, they could pass through each other."""


def merged(periods: Iterable[Period]) -> list[Period]:
    """The same times as disjoint periods, in order."""
    found: list[Period] = []
    for start, end in sorted(periods):
        if found and start <= found[-1][1]:
            start, end = found[-1][0], max(end, found.pop()[1])
        found.append((start, end))
    return found


def without(periods: Iterable[Period], others: Sequence[Period]) -> list[Period]:
    """Of disjoint periods in order, the times that are in none of the others."""
    found = []
    for start, end in periods:
        for since, until in (*others, (end, end)):
            if start < min(since, end):
                found.append((start, min(since, end)))
            start = max(start, until)
    return found


def within(periods: Iterable[Period]) -> list[Span]:
    return [
        (Span() if start == ALWAYS[0] else Span.at_least(start))
        & (Span() if end == ALWAYS[1] else Span.below(end))
        for start, end in periods
    ]


def outside(periods: Sequence[Period]) -> list[Span]:
    """The times before each of these periods and after the one before it, and last those after them all."""
    return within(without([ALWAYS], periods))


def keep_apart(
    name: Hashable, terms: Terms, side: bool, *, has_entered: bool, any_inside: bool, clearance: int = 0
) -> None:
    """Opposing moves do not meet, but for two that have both entered by now: that can no longer be helped."""
    apart = (name, "inside")
    terms.oppose(apart if side and any_inside and has_entered else name, side, clearance=clearance)
    if not side and any_inside and not has_entered:
        terms.oppose(apart, side, clearance=clearance)


def meetings(runs: Iterable[Passage], clearance: int = 0) -> Iterator[tuple[Passage, Passage]]:
    """Of the runs over one track, the opposing ones that are on it at once: the one that entered first first."""
    inside: list[Passage] = []
    for run in sorted(run for run in runs if run.arrival + clearance > run.departure):
        inside = [other for other in inside if other.arrival + clearance > run.departure]
        yield from ((other, run) for other in inside if other.link != run.link)
        inside.append(run)
