"""Fitting one more train between those of a plan."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import pairwise

from cpsched.domain.network import Link
from cpsched.domain.trains import Call, Route, Train


class FreePaths:
    def __init__(self, trains: Iterable[Train], single: Container[Link]) -> None:
        self._single = single
        self._runs: dict[Link, list[tuple[int, int]]] = defaultdict(list)
        self._longest: dict[Link, int] = defaultdict(int)
        for train in trains:
            self.add(train)

    def add(self, train: Train) -> None:
        for left, reached in pairwise(train.calls):
            link = left.station, reached.station
            insort(self._runs[link], (left.departs, reached.arrives))
            self._longest[link] = max(self._longest[link], reached.arrives - left.departs)

    def earliest(
        self,
        route: Route,
        stands: Sequence[int],
        runs: Sequence[int],
        window: tuple[int, int],
        headway: int | None,
    ) -> tuple[Call, ...] | None:
        """The calls of a train that stops only at its ends, and waits in stations for its turn; None if too late.

        `stands` and `runs` are its least seconds before each link and on it. With no `headway` it may catch up others.
        """
        (time, due), calls = window, list[Call]()
        for link, stand, run in zip(pairwise(route), stands, runs, strict=True):
            leaves = time + stand
            while leaves + run <= due and (later := self._after_others(link, leaves, run, headway)) > leaves:
                leaves = later
            calls.append(Call(link[0], time if calls else None, leaves, stop=not calls))
            if (time := leaves + run) > due:
                return None
        return (*calls, Call(route[-1], time, None, stop=True))

    def _after_others(self, link: Link, leaves: int, run: int, headway: int | None) -> int:
        """When a train can follow those that are in its way if it leaves at this time."""
        gap, later = headway or 0, leaves
        for enters, clears in self._near(link, leaves - gap, leaves + run + gap) if headway else ():
            if leaves + gap > enters or leaves + run + gap > clears:
                later = max(later, enters + gap, clears + gap - run)
        for enters, clears in (
            self._near(link[::-1], leaves - gap, leaves + run + gap) if link in self._single else ()
        ):
            if leaves + run + gap > enters:
                later = max(later, clears + gap)
        return later

    def _near(self, link: Link, start: int, end: int) -> list[tuple[int, int]]:
        """The runs that may be on the link between two times."""
        runs = self._runs[link]
        return runs[bisect_left(runs, (start - self._longest[link],)) : bisect_left(runs, (end + 1,))]
