"""Which segments are single track, judged by where opposing trains meet.

One segment seldom has trains enough to tell. But a line changes between single and double track only now and
then, so the segments between two junctions are judged together, as a hidden Markov chain.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from statistics import fmean, median
from typing import Literal, NamedTuple

from cpsched.domain.network import Link
from cpsched.domain.trains import Route
from cpsched.importers.gtfs.hops import ends_of
from cpsched.importers.gtfs.meetings import Count, Meetings, total

_FALSE_MEETINGS = 0.05
"""The share of those by chance that single track still shows: the times are off, or a loop is no stop."""
_MORE_WAITS = 4
"""How many times as often as by chance a train on single track leaves just as an opposing one has come."""
_CHANGE = 0.01
"""The chance that the number of tracks changes at a station between junctions."""
_UNKNOWN_NETWORK = 0.1
"""The share of single track that is expected before any line is judged."""
_ROUNDS = 12
_SURE = 0.9
_LEAST_EVIDENCE, _NEAR = 0.5, 5
"""So many meetings by chance or waits are needed within so many segments."""

Verdict = Literal["single", "unsure", "double"]


class Stretch(NamedTuple):
    """Segments in a row that are judged alike."""

    stations: Route
    verdict: Verdict
    meetings: Meetings

    @property
    def segments(self) -> list[Link]:
        return [ends_of(*link) for link in pairwise(self.stations)]

    @property
    def evidence(self) -> str:
        (seen, by_chance, *_), waits = self.meetings
        text = f"Opposing trains meet between stations {_times(seen)}, against {by_chance:.1f} by chance."
        if waits.seen:
            text += f" One waits for the other {_times(waits.seen)}, against {waits.by_chance:.1f}."
        return text


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"


def stretches(meetings: Mapping[Link, Meetings], trains: Mapping[Link, int]) -> Iterator[Stretch]:
    """`trains` has those of a day, for each segment."""
    lines = [
        (line, [meetings.get(ends_of(*k), Meetings()) for k in pairwise(line)]) for line in _lines(trains)
    ]
    busy = [
        round(2 * math.log2(1 + median(trains[ends_of(*k)] for k in pairwise(line)))) for line, _ in lines
    ]
    shares = [_UNKNOWN_NETWORK] * len(lines)
    for _ in range(_ROUNDS):
        chances = [_chances(own, share) for (_, own), share in zip(lines, shares, strict=True)]
        shares = _among_the_like(busy, [fmean(own) for own in chances])
    for (line, own), likely in zip(lines, chances, strict=True):
        judged = zip(likely, _chances(own, 0.5), strict=True)
        verdicts = [_verdict(own[max(0, n - _NEAR) : n + _NEAR + 1], *both) for n, both in enumerate(judged)]
        for verdict, group in groupby(range(len(own)), verdicts.__getitem__):
            at = list(group)
            found = Meetings(total(own[n].inside for n in at), total(own[n].waits for n in at))
            yield Stretch(line[at[0] : at[-1] + 2], verdict, found)


def _verdict(near: Sequence[Meetings], chance: float, by_itself: float) -> Verdict:
    """What the rest of the network is like may settle a doubt, but is no evidence without some from nearby."""
    evidence = sum(own.inside.by_chance + own.waits.seen for own in near)
    if chance > _SURE and evidence >= _LEAST_EVIDENCE:
        return "single"
    return "unsure" if chance > 0.5 or by_itself > _SURE else "double"


def _among_the_like(busy: Sequence[int], single: Sequence[float]) -> list[float]:
    """For each line, how much is single track of the network's other lines that are about as busy."""
    count, total = Counter[int](), defaultdict[int, float](float)
    for level, share in zip(busy, single, strict=True):
        for near in (level - 1, level, level + 1):
            count[near] += 1
            total[near] += share
    return [
        min(0.95, (total[level] - own + _UNKNOWN_NETWORK) / count[level])
        for level, own in zip(busy, single, strict=True)
    ]


def _lines(segments: Collection[Link]) -> Iterator[Route]:
    """The ways from each junction or end of a line to the next."""
    beside = defaultdict(list)
    for one, other in segments:
        beside[one].append(other)
        beside[other].append(one)
    left = set(segments)
    for start in sorted(beside, key=lambda station: len(beside[station]) == 2):
        for second in beside[start]:
            line = [start]
            while second and ends_of(line[-1], second) in left:
                left.remove(ends_of(line[-1], second))
                line.append(second)
                second = next(s for s in beside[second] if s != line[-2]) if len(beside[second]) == 2 else ""
            if len(line) > 1:  # A ring is two lines, so that each has two ends.
                middle = len(line) // 2
                yield from map(tuple, [line[: middle + 1], line[middle:]] if line[0] == line[-1] else [line])


def _chances(meetings: Sequence[Meetings], share: float) -> list[float]:
    """That each of a line's segments is single track: the forward–backward algorithm, on the odds."""
    weights = [
        _likelihood(own.inside, _FALSE_MEETINGS) * _likelihood(own.waits, _MORE_WAITS) for own in meetings
    ]
    prior = share / (1 - share)

    def beforehand(order: Sequence[float]) -> Iterator[float]:
        odds = prior
        for weight in order:
            yield odds
            single = (1 - 2 * _CHANGE) * odds * weight / (1 + odds * weight) + 2 * _CHANGE * share
            odds = single / (1 - single)

    both = zip(beforehand(weights), weights, reversed(list(beforehand(weights[::-1]))), strict=True)
    return [1 - 1 / (1 + before * weight * after / prior) for before, weight, after in both]


def _likelihood(count: Count, rate: float) -> float:
    """How much likelier the count is at so many times the rate of chance."""
    return math.exp(
        max(-12, min(12, count.weight_seen * math.log(rate) + (1 - rate) * count.weight_by_chance))
    )
