"""The stations on single track: loops, where trains cross and overtake, and halts, where they cannot."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import attrs

from cpsched import Case, Fact, Link, Problem

from ..one_track import CLEAR_STATION
from ..parallel import parallel_runs
from .uses import CallKey


@attrs.frozen
class LoopsNeeded(Fact):
    """On single track a station has no track but those that it lists, so a train that passes needs one too."""


def on_single_track(case: Case) -> frozenset[str]:
    double = {end for s in case.segments if s.tracks > 1 for end in (s.start, s.end)}
    return frozenset(station for station, _ in case.links if station not in double)


def listed_halts(case: Case) -> dict[str, bool]:
    """The stations of one track or none, each with whether the plan has only one train there at a time."""
    visits: dict[str, list[tuple[int, int]]] = {
        name: []
        for name, station in case.stations.items()
        if name in case.derived(on_single_track) and (len(station.named_tracks) or station.tracks) in (0, 1)
    }
    beside = case.derived(parallel_runs) if visits else {}
    for train in case.trains.values() if visits else ():
        for run, call in enumerate(train.calls[1:-1]):
            if call.station in visits and (train.id, run) not in beside:
                visits[call.station].append((call.arrives, call.departs + CLEAR_STATION))
    return {name: all(a[1] <= b[0] for a, b in pairwise(sorted(own))) for name, own in visits.items()}


def halts(case: Case) -> frozenset[str]:
    return frozenset(name for name, is_halt in case.derived(listed_halts).items() if is_halt)


class _Heading(NamedTuple):
    """Where a train is at `now`, and its way to the next loop."""

    standing: str | None
    links: list[Link]
    calls: list[CallKey]
    needs_room: bool


def deadlocked(problem: Problem, room: Mapping[str, int]) -> Iterator[CallKey]:
    """The calls, as far as the next loop, of the trains that the past has left each waiting for another.

    That happens where one was late before `now`, and the others are taken to have run as planned.
    """
    stuck, narrow = dict(_headings(problem)), problem.case.derived(halts)
    while True:
        at, coming = defaultdict[str | None, int](int), set[Link]()
        for own in stuck.values():
            at[own.standing] += 1
            if own.standing is None or own.standing in narrow:
                coming.update(own.links)
        free = [
            train
            for train, own in stuck.items()
            if not any(link[::-1] in coming for link in own.links[own.standing is None :])
            if not own.needs_room or at[own.links[-1][1]] < room.get(own.links[-1][1], len(stuck) + 1)
            if own.standing is not None or not (own.links[0][1] in narrow and at[own.links[0][1]])
        ]
        if not free:
            break
        for train in free:
            del stuck[train]
    for own in stuck.values():
        yield from own.calls


def _headings(problem: Problem) -> Iterator[tuple[str, _Heading]]:
    case, narrow = problem.case, problem.case.derived(halts)
    for train in case.trains.values():
        if not (past := problem.past(train)) or len(past) == len(train.calls):
            continue
        committed, first = problem.committed(train), len(past) - 1
        if committed != train.route[: len(committed)] or problem.is_turned(train):
            continue
        last = next(
            n
            for n in range(first + 1, len(train.calls))
            if train.route[n] not in narrow or n + 1 == len(train.calls)
        )
        links = list(pairwise(train.route[first : last + 1]))
        if case.links[links[0]].tracks == 1:
            standing = train.route[first] if past[-1].departure is None else None
            calls = [
                (train.id, n) for n in range(first + (standing is None), min(last + 1, len(train.calls) - 1))
            ]
            yield train.id, _Heading(standing, links, calls, last + 1 < len(train.calls))
