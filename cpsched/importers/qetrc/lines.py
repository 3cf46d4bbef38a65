"""The railway lines of a qETRC file: stations, segments and running-time rulers."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import networkx as nx

from cpsched.domain.network import Link, Segment
from cpsched.domain.trains import Route
from cpsched.files import limits
from cpsched.importers.qetrc.document import Entry

_DOWN, _UP = 1, 2
_YARD = "::"


class RulerTime(NamedTuple):
    """Seconds to run a link at speed, and the further seconds of a train that starts, and that stops."""

    running: int
    starting: int
    braking: int


class _Post(NamedTuple):
    station: str
    km: float | None
    up_km: float | None
    directions: int
    single: bool


class Lines:
    """All the lines of a file, joined where they name the same station."""

    def __init__(self, graph: Entry) -> None:
        self.segments: dict[frozenset[str], Segment] = {}
        self.km_posts: dict[str, float | None] = {}
        self.track_names: dict[str, list[str]] = {}
        self.rulers: dict[str, dict[Link, RulerTime]] = defaultdict(dict)
        self._ways: nx.DiGraph[str] = nx.DiGraph()
        self._spelling: dict[str, str] = {}
        self._posts: list[tuple[str, dict[str, int], list[_Post]]] = []
        lines = [*graph.entries("line"), *graph.entries("lines")]
        for line in lines:
            self._add(line)
        self._yards: dict[str, list[str]] = defaultdict(list)
        for station in self._ways:
            self._yards[station.split(_YARD)[0]].append(station)
        for ruler in (ruler for line in lines for ruler in line.entries("rulers")):
            self._add_ruler(ruler)

    def find(self, name: str) -> str | None:
        """The station that a train's row means. `Station::Yard` and `Station` stand for each other."""
        whole, station = self._spelling.get(name.casefold(), name), name.split(_YARD)[0]
        if whole in self._ways or station in self._ways:
            return whole if whole in self._ways else station
        yards = self._yards.get(name, [])
        return yards[0] if len(yards) == 1 else None

    def way(self, start: str, end: str) -> Route | None:
        """The stations from one to another: along a line that has both, or else over several lines."""
        if self._ways.has_edge(start, end):
            return start, end
        if along := [way for way in self._along(start, end) if start in way and end in way]:
            return min(along, key=len)
        for ways in (self._ways, self._ways.to_undirected(as_view=True)):
            try:
                return tuple(nx.dijkstra_path(ways, start, end, "km"))
            except nx.NetworkXNoPath:
                continue
        return None

    def bypasses(self, start: str, end: str) -> set[str]:
        """Which of two stations of one line are not on its track from the first to the second."""
        if self._ways.has_edge(start, end):
            return set()
        return min(({start, end}.difference(way) for way in self._along(start, end)), key=len, default=set())

    def path(self, path: Entry) -> Route:
        """The stations of a train path, as far as it follows the lines that it names."""
        route = [station] if (station := self.find(path.text("start_station"))) else []
        for part in path.entries("segments") if route else ():
            end = self.find(part.text("end_station")) or ""
            way = next(self._along(route[-1], end, part.text("rail_name")), ())
            if way[:1] != (route[-1],) or way[-1] != end:
                break
            route += way[1:]
        return tuple(route)

    def _along(self, start: str, end: str, line: str | None = None) -> Iterator[Route]:
        """On each line that has both stations, those of that direction from one to the other."""
        for name, index, posts in self._posts:
            if start in index and end in index and line in (None, name):
                low, high = sorted((index[start], index[end]))
                direction = _DOWN if index[start] == low else _UP
                served = (post.station for post in posts[low : high + 1] if post.directions & direction)
                yield tuple(station for station, _ in groupby(served))[:: 1 if direction == _DOWN else -1]

    def effort(self, link: Link) -> float:
        """A link's weight in sharing out a running time."""
        return self.segments[frozenset(link)].km or 1

    def _add(self, line: Entry) -> None:
        posts, name = [], line.text("name")
        for entry in line.entries("stations"):
            station, directions = entry.text("zhanming", needed=True), entry.number("direction", 0, 3)
            station = self._spelling.setdefault(station.casefold(), station)
            km, up_km = entry.number("licheng"), entry.number("counter")
            served = _DOWN | _UP if directions is None else int(directions)
            posts.append(_Post(station, km, up_km, served, entry.flag("prevSingle")))
            self.km_posts.setdefault(station, km)
            self.track_names.setdefault(station, entry.texts("tracks"))
        self._posts.append((name, {post.station: index for index, post in enumerate(posts)}, posts))
        for direction in (_DOWN, _UP):
            for first, second in pairwise(post for post in posts if post.directions & direction):
                if first.station == second.station:
                    continue
                own_km = direction == _UP and first.up_km is not None and second.up_km is not None
                start, end = (first.up_km, second.up_km) if own_km else (first.km, second.km)
                km = None if start is None or end is None else round(abs(end - start), 3)
                link = (first.station, second.station)
                segment = Segment(*link, 1 if second.single else 2, line=name, km=km)
                self.segments.setdefault(frozenset(link), segment)
                self._ways.add_edge(*(link if direction == _DOWN else link[::-1]), km=km or 1)

    def _add_ruler(self, ruler: Entry) -> None:
        times = self.rulers[ruler.text("name") or "unnamed"]
        for node in ruler.entries("nodes"):
            start, end = self.find(node.text("fazhan")), self.find(node.text("daozhan"))
            seconds = (
                round(node.number(key, 0, limits.HORIZON) or 0) for key in ("interval", "start", "stop")
            )
            time = RulerTime(*seconds)
            if start and end and time.running and frozenset((start, end)) in self.segments:
                times[start, end] = time
                if not ruler.flag("different"):
                    times.setdefault((end, start), time)
