"""Which trips run on one railway. Two railways may share a station, but never a segment."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import combinations, pairwise

from networkx.utils import UnionFind

from cpsched.domain.network import Link
from cpsched.importers.drafts import unique_names
from cpsched.importers.gtfs.hops import ends_of
from cpsched.importers.gtfs.routes import RAIL, Line
from cpsched.importers.gtfs.stations import Stations
from cpsched.importers.gtfs.trips import Trip

_Service = tuple[str, str]
"""A kind of railway, and a route."""


class _Stops:
    """Where a route calls."""

    def __init__(self) -> None:
        self.stations: set[str] = set()
        self.platforms: set[str] = set()
        self.hops: set[Link] = set()
        self.platform_hops: set[Link] = set()

    def add(self, trip: Trip) -> None:
        stations, platforms = (
            [h.station for h in trip.halts],
            [h.extra.get("stop_id", h.station) for h in trip.halts],
        )
        self.stations.update(stations)
        self.platforms.update(platforms)
        self.hops.update(map(ends_of, stations, stations[1:]))
        self.platform_hops.update(map(ends_of, platforms, platforms[1:]))

    def shares_track_with(self, other: "_Stops") -> bool:
        """Lines that only meet, or run side by side between two interchanges, do not."""
        if self.platform_hops & other.platform_hops or len(self.hops & other.hops) > 1:
            return True
        # An express may list no two stations in a row that the stopping route does.
        common, fewer = len(self.stations & other.stations), min(len(self.stations), len(other.stations))
        return common >= 2 * fewer / 3 and (common > 2 or len(self.platforms & other.platforms) > 1)


def railways(trips: Collection[Trip], lines: Mapping[str, Line], stations: Stations) -> dict[str, list[Trip]]:
    """The trips of each railway, by its name. An urban line is one of its own, unless it shares track."""
    stops: dict[_Service, _Stops] = defaultdict(_Stops)
    for trip in trips:
        if trip.kind != RAIL:
            stops[trip.kind, trip.route].add(trip)
    joined = UnionFind(stops)
    for one, other in combinations(stops, 2):
        if one[0] == other[0] and stops[one].shares_track_with(stops[other]):
            joined.union(one, other)
    groups: dict[_Service, list[Trip]] = defaultdict(list)
    for trip in trips:
        groups[(RAIL, "") if trip.kind == RAIL else joined[trip.kind, trip.route]].append(trip)
    kinds = Counter(kind for kind, _ in groups)
    names = unique_names(
        system_name(kind if kinds[kind] == 1 else f"{kind} {min(lines[trip.route].name for trip in own)}")
        for (kind, _), own in groups.items()
    )
    found = dict(zip(names, groups.values(), strict=True))
    _keep_apart(found, stations)
    return found


def system_name(name: str) -> str:
    """Without the marks that part the systems of a train."""
    return " ".join(re.sub("[;,|；，、]", " ", name).split())


def _keep_apart(found: Mapping[str, list[Trip]], stations: Stations) -> None:
    """A case has one segment between two stations, so a second railway between them gets stations of its own."""
    taken: set[Link] = set()
    for name, trips in sorted(found.items(), key=lambda item: (item[1][0].kind != RAIL, item[0])):
        hops = {ends_of(a.station, b.station) for trip in trips for a, b in pairwise(trip.halts)}
        own = {station: stations.copy(station, name) for station in sorted(set().union(*hops & taken))}
        for halt in (halt for trip in trips for halt in trip.halts) if own else ():
            halt.station = own.get(halt.station, halt.station)
        taken |= {hop for hop in hops if not own.keys() & hop}
