"""How full each resource is over time, as trains are entered in it one after another."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate

from cpsched.formulation.network import NEVER, UNLIMITED, Arc, Network
from cpsched.formulation.terms import Kind

Period = tuple[int, int]


class Load:
    """From each of `times` until the next, so many entries are present as `levels` says."""

    def __init__(self, periods: Iterable[Period]) -> None:
        steps = Counter({-NEVER: 0})
        for start, end in periods:
            if start < end:
                steps[start] += 1
                steps[end] -= 1
        self.times = sorted(time for time, step in steps.items() if step or time == -NEVER)
        self.levels = list(accumulate(steps[time] for time in self.times))

    def add(self, start: int, end: int, count: int = 1) -> None:
        for index in range(self._step_at(start), self._step_at(end)):
            self.levels[index] += count

    def _step_at(self, time: int) -> int:
        index = bisect_left(self.times, time)
        if index == len(self.times) or self.times[index] != time:
            self.times.insert(index, time)
            self.levels.insert(index, self.levels[index - 1])
        return index

    def free_from(self, start: int, end: int, capacity: int) -> int:
        """The end of the last full period that these times meet, or else `start`."""
        times = self.times
        for index in range(bisect_left(times, end) - 1, bisect_right(times, start) - 2, -1):
            if self.levels[index] >= capacity and start < end:
                return times[index + 1] if index + 1 < len(times) else NEVER
        return start


class Timelines:
    """Of the tracks and the room, where a limit may be exceeded only as a last resort or not at all."""

    def __init__(self, network: Network, open_entries: dict[int, list[Period]], headways: bool) -> None:
        self._kinds = {Kind.THROUGHOUT, *(Kind.FROM_START, Kind.FROM_END) * headways}
        self._network, self._open_entries = network, open_entries
        self._loads: dict[int, Load] = {}
        self._orders: dict[int, list[Period]] = {}

    def load(self, resource: int) -> Load:
        if (load := self._loads.get(resource)) is None:
            periods = [entry[:2] for entry in self._network.taken[resource]]
            load = self._loads[resource] = Load([*periods, *self._open_entries.get(resource, ())])
        return load

    def enter(self, arc: Arc, start: int, end: int) -> None:
        for hold in arc.holds:
            if hold.kind is Kind.IN_ORDER:
                insort(self._orders.setdefault(hold.resource, []), (start, end))
            elif hold.kind in self._kinds:
                self.load(hold.resource).add(*hold.over(start, end))

    def withdraw(self, arc: Arc, start: int, end: int) -> None:
        for hold in arc.holds:
            if hold.kind is Kind.IN_ORDER:
                self._orders[hold.resource].remove((start, end))
            elif hold.kind in self._kinds:
                self.load(hold.resource).add(*hold.over(start, end), -1)

    def earliest(self, arc: Arc, start: int, end: int, longest: int) -> Period | None:
        """The least (end, start), from these on, at which the move is in nobody's way."""
        resources = self._network.resources
        while True:
            end = max(end, arc.end_low, start + arc.shortest, arc.start_low + arc.shortest)
            start = max(start, arc.start_low, end - longest)
            if start > arc.start_high or end > arc.end_high or end >= UNLIMITED:
                return None
            for hold in arc.holds:
                own = resources[hold.resource]
                if hold.kind is Kind.IN_ORDER:
                    if (later := self._in_order(hold.resource, start, end)) != (start, end):
                        start, end = later
                        break
                elif hold.kind in self._kinds and (own.last_resort or not own.price):
                    since, until = hold.over(start, end)
                    if (free := self.load(own.rival).free_from(since, until, own.capacity)) > since:
                        start, end = (start, free) if hold.kind is Kind.FROM_END else (free, end)
                        break
            else:
                return end, start

    def _in_order(self, resource: int, start: int, end: int) -> Period:
        moves = self._orders.get(resource, ())
        if (ahead := bisect_left(moves, (start,))) and moves[ahead - 1][1] > end:
            return start, moves[ahead - 1][1]
        if (behind := bisect_left(moves, (start + 1,))) < len(moves) and moves[behind][1] < end:
            return moves[behind][0], end
        return start, end
