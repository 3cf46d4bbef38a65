"""Where opposing trains meet, over all the days of a feed, and where they would by chance."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from statistics import fmean, median_low
from typing import NamedTuple

from cpsched.domain.clock import MINUTE
from cpsched.domain.network import Link
from cpsched.files.tables.cells import DAY
from cpsched.importers.drafts import Halt
from cpsched.importers.gtfs.hops import ends_of
from cpsched.importers.passing_times import in_proportion

_SHIFT = 45 * MINUTE
"""Chance is what would happen if one direction ran sooner or later by up to this."""
_ALIKE, _MOST_WEIGHT = 3 * MINUTE, 4
"""Pairs whose gaps differ by less weigh as the root of their number, and so much at most.

A timetable that repeats would otherwise prove one coincidence many times over.
"""
_WAIT = 3 * MINUTE
"""The least that a train loses by stopping for another."""
_ROUNDING, _DRIFT = 15, 0.08
"""How far off a time may be: seconds for any, and for a passing time a share of that to the nearest given one."""


class Visit(NamedTuple):
    station: str
    arrival: int
    departure: int
    error: float


class Course(NamedTuple):
    """A train at every station that it passes. `days` has a bit for each day on which it runs."""

    days: int
    visits: tuple[Visit, ...]


class Count(NamedTuple):
    """Pairs of trains, and then what they weigh as evidence."""

    seen: int = 0
    by_chance: float = 0
    weight_seen: float = 0
    weight_by_chance: float = 0


class Meetings(NamedTuple):
    """Of the opposing trains on a segment: those surely `inside` at once, and those that wait until it is clear."""

    inside: Count = Count()
    waits: Count = Count()


class _Stay(NamedTuple):
    start: float
    end: float
    dwell: int
    days: int
    course: int
    came_from: str


_Periods = dict[tuple[float, float], int]
"""By the middle of a period in the day and half its length, the days on which a train has it."""


def course(days: int, halts: Sequence[Halt], effort: Callable[[Link], float]) -> Course:
    timed = [index for index, halt in enumerate(halts) if halt.arrival is not None]
    visits = []
    for first, last in pairwise([*timed, timed[-1]]):
        left, reached = halts[first].departure or 0, halts[last].arrival or 0
        visits.append(Visit(halts[first].station, halts[first].arrival or 0, left, _ROUNDING))
        if last > first + 1:
            route = tuple(halt.station for halt in halts[first : last + 1])
            for station, time in zip(
                route[1:-1], in_proportion((route, left, reached), effort, 1)[1:], strict=False
            ):
                visits.append(
                    Visit(station, time, time, 2 * _ROUNDING + _DRIFT * min(time - left, reached - time))
                )
    return Course(days, tuple(visits))


def distinct(courses: Iterable[Course]) -> list[Course]:
    """Those that differ only in their days, as one."""
    days: dict[tuple[Visit, ...], int] = defaultdict(int)
    for own in courses:
        days[own.visits] |= own.days
    return [Course(own, visits) for visits, own in days.items()]


def _free_runs(courses: Sequence[Course]) -> Iterator[tuple[int, Visit, Visit]]:
    """Less those of a train that is so slow between two given times that it may wait at a loop on the way."""
    times = defaultdict(list)
    for _, visits in courses:
        for left, reached in pairwise(visits):
            times[_kind(left, reached)].append(reached.arrival - left.departure)
    usual = {kind: median_low(own) for kind, own in times.items()}
    for days, visits in courses:
        for first, last in pairwise(n for n, visit in enumerate(visits) if visit.error == _ROUNDING):
            runs = list(pairwise(visits[first : last + 1]))
            if visits[last].arrival - visits[first].departure < _WAIT + sum(
                usual[_kind(*run)] for run in runs
            ):
                yield from ((days, *run) for run in runs)


def _kind(left: Visit, reached: Visit) -> tuple[str, str, bool, bool]:
    return left.station, reached.station, left.error == _ROUNDING, reached.error == _ROUNDING


def on_segments(courses: Sequence[Course]) -> dict[Link, Meetings]:
    """By the sorted ends of each segment."""
    inside, waiting, arriving = (defaultdict[Link, _Periods](lambda: defaultdict(int)) for _ in range(3))

    def add(periods: _Periods, start: float, end: float, days: int) -> None:
        later, middle = divmod((start + end) / 2, DAY)
        periods[middle, (end - start) / 2] |= days << int(later)

    for days, left, reached in _free_runs(courses):
        add(
            inside[left.station, reached.station],
            left.departure + left.error,
            reached.arrival - reached.error,
            days,
        )
    for days, visits in courses:
        for left, reached in pairwise(visits):
            link = left.station, reached.station
            add(arriving[link], reached.arrival - reached.error, reached.arrival + reached.error, days)
            if left.departure - left.arrival >= _WAIT and left is not visits[0]:
                add(waiting[link], left.departure - _WAIT, left.departure, days)
    return {
        link: Meetings(
            _overlaps(inside[link], inside[link[::-1]]),
            total(_overlaps(waiting[way], arriving[way[::-1]]) for way in (link, link[::-1])),
        )
        for link in {ends_of(*link) for link in arriving}
    }


def total(counts: Iterable[Count]) -> Count:
    seen, *others = map(sum, zip(Count(), *counts, strict=True))
    return Count(int(seen), *others)


def _overlaps(own: _Periods, others: _Periods) -> Count:
    opposing = sorted((*period, days) for period, days in others.items()) if own else []
    chances, met = defaultdict[float, list[float]](list), Counter[float]()
    for (middle, half), days in own.items():
        near = slice(*(bisect_left(opposing, (middle + shift,)) for shift in (-_SHIFT, _SHIFT)))
        for other, other_half, other_days in opposing[near]:
            if days & other_days and (reach := half + other_half) > 0:
                gap = (other - middle) // _ALIKE
                chances[gap].append(min(1, reach / _SHIFT))
                if abs(other - middle) < reach:
                    met[gap] += 1
    return Count(
        met.total(),
        sum(map(sum, chances.values())),
        sum(map(_weight, met.values())),
        sum(_weight(len(own)) * fmean(own) for own in chances.values()),
    )


def _weight(pairs: int) -> float:
    return min(_MOST_WEIGHT, math.sqrt(pairs))


def at_stations(courses: Sequence[Course], stations: Iterable[str]) -> Counter[str]:
    """How many pairs cross at each of these. Where the times fit several, it is where one of the two stands longest."""
    there: dict[str, list[_Stay]] = {station: [] for station in stations}
    for number, (days, visits) in enumerate(courses if there else ()):
        for before, (station, arrival, departure, error) in pairwise(visits[:-1]):
            if station in there:
                (later, start), dwell = divmod(arrival - 2 * error, DAY), departure - arrival
                end = start + dwell + 4 * error
                there[station].append(_Stay(start, end, dwell, days << int(later), number, before.station))
    found = sorted(
        (min(one.course, other.course), max(one.course, other.course), -max(one.dwell, other.dwell), station)
        for station, own in there.items()
        for one, other in _overlapping(sorted(own))
        if one.days & other.days
        and one.came_from != other.came_from
        and max(one.dwell, other.dwell) >= MINUTE
    )
    return Counter(next(own)[3] for _, own in groupby(found, lambda crossing: crossing[:2]))


def _overlapping(stays: Sequence[_Stay]) -> Iterator[tuple[_Stay, _Stay]]:
    for index, stay in enumerate(stays, 1):
        for other in stays[index : bisect_left(stays, (stay.end,))]:
            yield stay, other
