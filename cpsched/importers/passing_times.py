"""Times for the stations that a source leaves without: in proportion, but in order with the other trains."""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import accumulate, pairwise

from cpsched.domain.clock import MINUTE
from cpsched.domain.network import Link
from cpsched.domain.trains import Route
from cpsched.importers.drafts import Draft, Halt

ASSUMED = {"assumed": "time"}

_Leg = tuple[Route, int, int]
"""The stations from one given time to the next, and those two times. Coupled trains have the same legs."""
_Opposing = tuple[int, int, int, int]
"""When a train enters a single track and leaves it, and the same with its minute at a halt at either end."""

_MOST_STEPS = 6
_LEAST_SHARE = 0.7
# Meeting at a station is nearer the truth than overtaking between two, and both outweigh any shift.
_OVERTAKING, _TIE, _CLOSE = 1000.0, 400.0, 3.0
_MEETING, _AT_A_HALT = 10_000.0, 1500.0


def interpolate(
    drafts: Sequence[Draft],
    effort: Callable[[Link], float],
    single: Collection[Link] = (),
    halts: Collection[str] = (),
) -> None:
    """Fill in every blank time: in whole minutes, if all the given times are.

    Opposing trains are not to meet on the `single` track, nor at its `halts`.
    """
    given = [t for draft in drafts for halt in draft.halts for t in (halt.arrival, halt.departure) if t]
    tick = 1 if any(time % MINUTE for time in given) else MINUTE
    legs: dict[_Leg, list[Sequence[Halt]]] = defaultdict(list)
    for draft in drafts:
        timed = [index for index, halt in enumerate(draft.halts) if halt.arrival is not None]
        for first, last in pairwise(timed):
            part = draft.halts[first : last + 1]
            legs[tuple(h.station for h in part), part[0].departure or 0, part[-1].arrival or 0].append(part)
    traffic = _Traffic(single, halts)
    ideal = {leg: in_proportion(leg, effort, tick) for leg in legs}
    times = dict(ideal)
    for leg in legs:
        traffic.add(leg[0], times[leg])
    # Long legs have the most room to give way. A second round mends what the first one moved into.
    free = sorted((leg for leg in legs if len(leg[0]) > 2), key=lambda leg: -len(leg[0]))
    for leg in free * 2:
        traffic.remove(leg[0], times[leg])
        if traffic.is_out_of_order(leg[0], times[leg]):
            times[leg] = _in_order(leg[0], ideal[leg], max(tick, 20), traffic)
        traffic.add(leg[0], times[leg])
    for leg in free:
        for own in legs[leg]:
            for halt, time in zip(own[1:-1], times[leg][1:-1], strict=True):
                halt.arrival = halt.departure = time
                halt.extra = {**halt.extra, **ASSUMED}


def in_proportion(leg: _Leg, effort: Callable[[Link], float], tick: int) -> list[int]:
    route, start, end = leg
    if len(route) == 2:
        return [start, end]
    weights = [max(effort(link), 1e-6) for link in pairwise(route)]
    ticks, count = (end - start) // tick, len(weights)
    # A train is slower where it starts and where it brakes.
    slowing = sum(weights) * min(45 / max(end - start, 1), 0.1)
    weights[0] += slowing
    weights[-1] += slowing
    least, whole, marks = int(ticks >= count), sum(weights), [0]
    for index, done in enumerate(accumulate(weights), 1):
        marks.append(
            min(max(round(ticks * done / whole), marks[-1] + least), ticks - least * (count - index))
        )
    return [start + mark * tick for mark in marks]


class _Traffic:
    """The runs over each link, in the order of entering."""

    def __init__(self, single: Collection[Link], halts: Collection[str]) -> None:
        self._halts = halts
        self._single = {*single, *((end, start) for start, end in single)}
        self._runs: dict[Link, list[tuple[int, int]]] = defaultdict(list)
        self._longest: dict[Link, int] = defaultdict(int)

    def add(self, route: Route, times: Sequence[int]) -> None:
        for link, run in zip(pairwise(route), pairwise(times), strict=True):
            insort(self._runs[link], run)
            self._longest[link] = max(self._longest[link], run[1] - run[0])

    def remove(self, route: Route, times: Sequence[int]) -> None:
        for link, run in zip(pairwise(route), pairwise(times), strict=True):
            del self._runs[link][bisect_left(self._runs[link], run)]

    def around(self, link: Link, start: int, end: int) -> list[tuple[int, int]]:
        runs, margin = self._runs[link], 2 * MINUTE
        first = bisect_left(runs, (start - self._longest[link] - margin, 0))
        return [run for run in runs[first : bisect_left(runs, (end + margin, 0))] if run[1] > start - margin]

    def opposing(self, link: Link, start: int, end: int) -> list[_Opposing]:
        if link not in self._single:
            return []
        after, before = (MINUTE * (station in self._halts) for station in link)
        return [
            (entered, left, entered - before, left + after)
            for entered, left in self.around(link[::-1], start, end)
        ]

    def is_out_of_order(self, route: Route, times: Sequence[int]) -> bool:
        return any(
            _disorder(*run, self.around(link, *run), self.opposing(link, *run)) >= _TIE
            for link, run in zip(pairwise(route), pairwise(times), strict=True)
        )


def _disorder(
    enters: int, leaves: int, others: Iterable[tuple[int, int]], opposing: Iterable[_Opposing]
) -> float:
    cost = 0.0
    for entered, left, since, until in opposing:
        if enters < until and since < leaves:
            cost += _MEETING if enters < left and entered < leaves else _AT_A_HALT
    for entered, left in others:
        order = (enters - entered) * (leaves - left)
        if order <= 0:
            cost += _OVERTAKING if order else _TIE
        elif min(abs(enters - entered), abs(leaves - left)) < 2 * MINUTE:
            cost += _CLOSE
    return cost


def _in_order(route: Route, ideal: Sequence[int], step: int, traffic: _Traffic) -> list[int]:
    """The times near the ideal ones that overtake, and are overtaken, least: a shortest path by station."""
    reach = _MOST_STEPS * step
    best = {ideal[0]: (0.0, [ideal[0]])}
    for index, link in enumerate(pairwise(route), 1):
        due, usual = ideal[index], ideal[index] - ideal[index - 1]
        least = min(usual, max(step, min(usual - step, _LEAST_SHARE * usual)))
        others = traffic.around(link, ideal[index - 1] - reach, due + reach)
        opposing = traffic.opposing(link, ideal[index - 1] - reach, due + reach)
        reached, spread = {}, step * (usual + step)
        for time in range(due - reach, due + reach + 1, step) if index < len(route) - 1 else [due]:
            chosen = math.inf, 0
            for cost, left in sorted(
                (cost + (time - left - usual) ** 2 / spread, left)
                for left, (cost, _) in best.items()
                if time - left >= least
            ):
                if cost > chosen[0]:  # Disorder only adds to it.
                    break
                chosen = min(chosen, (cost + _disorder(left, time, others, opposing), left))
            if chosen[0] < math.inf:
                reached[time] = chosen[0] + abs(time - due) / (10 * step), [*best[chosen[1]][1], time]
        best = reached
    return best[ideal[-1]][1]
