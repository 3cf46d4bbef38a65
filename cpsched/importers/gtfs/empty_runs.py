"""The runs that take a unit from the station where one trip ends to that where its next one starts.

A feed leaves them out. Each becomes a train, so that it takes a path, waits for closures and gets orders.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise, product

from cpsched.domain.case import Row
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.network import Link, Runtime, Segment
from cpsched.domain.trains import EMPTY_RUN, Call, Route, Train
from cpsched.importers.gtfs.free_paths import FreePaths
from cpsched.importers.gtfs.geometry import Point, distance, goes_straight_on
from cpsched.importers.gtfs.transfers import Event

TURNAROUND = 5 * MINUTE
_SHUNTING_KM, _SHUNTING_TIME = 1, 2 * MINUTE
_HEADWAYS = (3 * MINUTE, 2 * MINUTE, MINUTE, None)
"""Tried in turn. With the last, only opposing trains on single track are kept clear of."""
_IF_IN_DOUBT = 10
"""How many times its running time a segment counts that may not be there."""

_Way = tuple[str, str, str]


class EmptyRuns:
    """`trains` are those planned so far. `segments` and `ways` are what the case needs beyond its own for them."""

    def __init__(
        self,
        trains: Sequence[Train],
        segments: Iterable[Segment],
        runtimes: Iterable[Runtime],
        ways: Iterable[Row],
        places: Mapping[str, Point],
    ) -> None:
        self.trains, self.segments, self.ways = list[Train](), list[Segment](), list[Row]()
        self._planned, self._places = trains, places
        self._links = {link: s for s in segments for link in ((s.start, s.end), (s.end, s.start))}
        usual = {(r.start, r.end): r.minimum for r in runtimes if not r.train_class}
        self._usual = {link[::-1]: time for link, time in usual.items()} | usual
        self._listed: dict[_Way, str] = {}
        for row in ways:
            self._list(row)
        self._routes: dict[tuple[str, str], dict[str, Route]] = {}

    def between(self, arrival: Event, departure: Event, *, is_empty: bool) -> Train | None:
        """Plan the run, which `is_empty` unless passengers stay aboard. None if the unit cannot get there in time."""
        start, end, systems = arrival.station, departure.station, arrival.train.systems
        if systems != departure.train.systems:
            return None
        system, window = "".join(systems), (arrival.time, departure.time)
        route = self._routes_from(start, system).get(end)
        calls = route and self._timed(route, *window)
        if not calls and (calls := self._shunt(start, end, system, *window)) is None:
            return None
        for way in _ways(tuple(call.station for call in calls)):
            # Or else the plan would seem to show that the way is straight.
            if way not in self._stands and way not in self._listed and self._stand(way):
                self.ways.append({"station": way[1], "from": way[0], "to": way[2], "way": "reversal"})
                self._list(self.ways[-1])
        word, extra = ("Empty", {EMPTY_RUN: "yes"}) if is_empty else ("Shunt", {})
        extra["assumed"] = f"takes the unit of {arrival.train.id} to {departure.train.id}"
        name = self._unique(f"{word} {clock(calls[0].departs // MINUTE * MINUTE)} {end}")
        self.trains.append(train := Train(name, calls, systems=systems, extra=extra))
        self._paths.add(train)
        return train

    def _timed(self, route: Route, ready: int, due: int) -> tuple[Call, ...] | None:
        """With as much room as there is: first from other trains, then for turning round, then for running."""
        stands = [0, *map(self._stand, _ways(route))]
        paces = [
            [own.get(k, self._usual[k]) for k in pairwise(route)] for own in (self._usual, self._quickest)
        ]
        for headway, turnaround, runs in product(_HEADWAYS, range(TURNAROUND, -1, -MINUTE), paces):
            window = ready + turnaround, due - turnaround
            if calls := self._paths.earliest(route, stands, runs, window, headway):
                return calls
        return None

    def _shunt(self, start: str, end: str, system: str, ready: int, due: int) -> tuple[Call, ...] | None:
        """A move between two stations so close that there must be a track from one to the other."""
        one, other = self._places.get(start), self._places.get(end)
        if not (one and other) or (km := distance(one, other)) > _SHUNTING_KM:
            return None
        if (segment := self._links.get((start, end))) is None:
            evidence = "No trip runs here, but a unit gets from one station to the other."
            extra = {"assumed": "double track", "confirmed": "no", "evidence": evidence}
            segment = Segment(start, end, km=max(round(km, 2), 0.01), system=system, extra=extra)
            self._links[start, end] = self._links[end, start] = segment
            self.segments.append(segment)
        run = min(_SHUNTING_TIME, due - ready)
        turnaround = min(TURNAROUND, (due - ready - run) // 2 // MINUTE * MINUTE)
        found = (
            self._paths.earliest((start, end), [0], [run], (ready + wait, due), headway)
            for headway, wait in product(_HEADWAYS, (turnaround, 0))
        )
        return next(filter(None, found), None) if segment.system == system else None

    def _routes_from(self, start: str, system: str) -> dict[str, Route]:
        """The quickest to each station."""
        if (start, system) not in self._routes:
            found = self._routes[start, system] = {}
            queue: list[tuple[int, Route]] = [(0, (start,))]
            while queue:
                time, route = heapq.heappop(queue)
                if route[-1] not in found:
                    found[route[-1]] = route
                    for neighbour, run in self._neighbours[route[-1], system]:
                        heapq.heappush(queue, (time + run, (*route, neighbour)))
        return self._routes[start, system]

    def _stand(self, way: _Way) -> int:
        """The seconds at a station on the way, where the unit may have to reverse."""
        if (listed := self._listed.get(way)) is None:
            places = [self._places[station] for station in way if station in self._places]
            is_straight = len(places) == len(way) and goes_straight_on(*places)
        else:
            is_straight = listed == "straight"
        return 0 if is_straight else min(TURNAROUND, self._stands.get(way, TURNAROUND))

    def _list(self, row: Row) -> None:
        for one, other in (("from", "to"), ("to", "from")):
            self._listed[row[one], row["station"], row[other]] = row["way"]

    def _unique(self, name: str) -> str:
        own, number = name, 1
        while own.casefold() in self._names:
            own = f"{name} ({(number := number + 1)})"
        self._names.add(own.casefold())
        return own

    @cached_property
    def _names(self) -> set[str]:
        return {train.id.casefold() for train in self._planned}

    @cached_property
    def _paths(self) -> FreePaths:
        return FreePaths(
            self._planned, {link for link, segment in self._links.items() if segment.tracks == 1}
        )

    @cached_property
    def _neighbours(self) -> dict[tuple[str, str], list[tuple[str, int]]]:
        found = defaultdict(list)
        for link, run in self._usual.items():
            segment = self._links[link]
            weight = _IF_IN_DOUBT if segment.extra.get("confirmed") == "no" else 1
            found[link[0], segment.system].append((link[1], run * weight))
        return found

    @cached_property
    def _quickest(self) -> dict[Link, int]:
        """The least planned running time between two neighbours, in either direction."""
        runs: dict[Link, int] = {}
        for train in self._planned:
            for left, reached in pairwise(train.calls):
                a, b, run = left.station, reached.station, reached.arrives - left.departs
                runs[a, b] = runs[b, a] = min(run, runs.get((a, b), run))
        return runs

    @cached_property
    def _stands(self) -> dict[_Way, int]:
        """The shortest stop with which the plan takes each way through a station, in either direction."""
        stands: dict[_Way, int] = {}
        for train in self._planned:
            for way, call in zip(_ways(train.route), train.calls[1:], strict=False):
                stands[way] = stands[way[::-1]] = min(call.dwell, stands.get(way, call.dwell))
        return stands


def _ways(route: Route) -> list[_Way]:
    return list(zip(route, route[1:], route[2:], strict=False))
