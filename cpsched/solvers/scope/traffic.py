"""Where and when a timetable has its trains, and how far a delay is likely to spread among them."""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable

Place = str | Link
"""A station, or a segment by its two stations in alphabetical order."""
Use = tuple[Place, int, int]
"""From when until when a train is there."""
RunKey = tuple[str, int]
"""A train, and the number of the call that it leaves."""


class Wait(NamedTuple):
    """A run that cannot start before another has ended, and the time that it has to spare."""

    run: RunKey
    slack: int


def segment(one: str, other: str) -> Link:
    return (one, other) if one < other else (other, one)


def uses(calls: Sequence[Call]) -> Iterator[Use]:
    """Each call, and between two the run. In a leg, call n gives the use of number 2n."""
    before, left = "", None
    for call in calls:
        station, arrival, departure = call.station, call.arrival, call.departure
        if left is not None and arrival is not None:
            yield segment(before, station), left, arrival
        if (since := departure if arrival is None else arrival) is not None:
            yield station, since, since if departure is None else departure
        before, left = station, departure


class Traffic:
    """Trains that are more than `reach` seconds apart do not bear on each other."""

    def __init__(self, problem: Problem, timetable: Timetable, reach: int) -> None:
        self.problem, self.timetable, self.reach = problem, timetable, reach
        self._users: dict[Place, list[tuple[int, int, str, int]]] = defaultdict(list)
        over = problem.now - reach
        for train, calls in timetable.items():
            for leg in problem.case.trains[train].legs(calls):
                for number, (place, since, until) in enumerate(
                    uses(leg.calls) if leg.calls[-1].arrives >= over else ()
                ):
                    if until >= over:
                        self._users[place].append((since, until, train, leg.offset + number // 2))
        self._longest: dict[Place, int] = {}
        self._one_track = {segment(s.start, s.end) for s in problem.case.segments if s.tracks == 1}
        self._one_track |= {segment(*link) for line in problem.single_lines for link in line.links}

    def longest(self, place: Place) -> int:
        """The longest that any train is there."""
        if place not in self._longest:
            (users := self._users[place]).sort()
            self._longest[place] = max([until - since for since, until, _, _ in users], default=0)
        return self._longest[place]

    def at(self, place: Place, start: int, end: int) -> Iterator[tuple[int, int, str, int]]:
        """The uses of a place within reach of this period: their times, train, and number of call."""
        users, longest = self._users[place], self.longest(place)
        start, end = start - self.reach, end + self.reach
        for index in range(bisect_left(users, (start - longest,)), len(users)):
            if users[index][0] > end:
                return
            if users[index][1] >= start:
                yield users[index]

    def near(self, some: Iterable[Use], margin: int = 0) -> set[str]:
        """The trains within reach of these uses, or that would be if the uses were so much later."""
        periods: dict[Place, list[list[int]]] = defaultdict(list)
        for place, start, end in sorted(some, key=lambda use: use[1]):
            if (own := periods[place]) and start <= own[-1][1]:
                own[-1][1] = max(own[-1][1], end + margin)
            else:
                own.append([start, end + margin])
        return {user[2] for place, own in periods.items() for span in own for user in self.at(place, *span)}

    def taken_by_others(self, place: Place, trains: Collection[str]) -> list[list[int]]:
        """The disjoint periods that are within reach of any train there but these, in order."""
        periods: list[list[int]] = []
        for since, until, train, _ in sorted(self._users[place]):
            if train not in trains:
                if periods and since - self.reach <= periods[-1][1]:
                    periods[-1][1] = max(periods[-1][1], until + self.reach)
                else:
                    periods.append([since - self.reach, until + self.reach])
        return periods

    def knock_on(
        self, delays: Mapping[RunKey, int], waits: Mapping[RunKey, Sequence[Wait]]
    ) -> dict[RunKey, int]:
        """A forecast of how late each run is, if these are so late and all trains keep their order."""
        found: dict[RunKey, int] = {}
        queue = [(self._due(run), -late, run) for run, late in delays.items()]
        heapq.heapify(queue)
        while queue:
            _, late, run = heapq.heappop(queue)
            if (late := -late) > found.get(run, -1):
                found[run] = late
                for other, slack in (*self._behind(run, late), *waits.get(run, ())):
                    if slack < late:
                        heapq.heappush(queue, (self._due(other), slack - late, other))
        return found

    def tight_share(self, trains: Collection[str]) -> float:
        """Of these trains' runs still to come, the share that hands any delay straight on to another train."""
        runs = [
            (train, number)
            for train in trains
            for number, call in enumerate(self.timetable.get(train, ())[:-1])
            if call.departure is not None and call.departure >= self.problem.now
        ]
        tight = sum(
            any(not slack for other, slack in self._behind(run, 0) if other[0] != run[0]) for run in runs
        )
        return tight / max(1, len(runs))

    def _due(self, run: RunKey) -> int:
        return self.timetable[run[0]][run[1]].departs

    def _behind(self, run: RunKey, late: int) -> Iterator[Wait]:
        """The train's own next run, and the next of another train over the same track each way."""
        (train, number), case = run, self.problem.case
        left, reached = self.timetable[train][number : number + 2]
        if reached.departure is not None:
            limits = case.running_limits(case.trains[train], (left.station, reached.station))
            yield Wait(
                (train, number + 1), max(0, reached.arrives - left.departs - limits[0]) if limits else 0
            )
        place = segment(left.station, reached.station)
        entrances = {left.station, reached.station} if place in self._one_track else {left.station}
        for since, until, other, at in self.at(place, left.departs, left.departs + 24 * 3600):
            if (since, until, other) > (left.departs, reached.arrives, train):
                if (entrance := self.timetable[other][at].station) in entrances:
                    following = min(since - left.departs, until - reached.arrives) - self.reach
                    # An opposing train waits for this run at most. If that is later still, it goes first.
                    crossing = max(since - reached.arrives, late - (reached.arrives - left.departs))
                    slack = following if entrance == left.station else crossing
                    yield Wait((other, at), max(0, slack))
                    entrances.remove(entrance)
                    if not entrances:
                        return
