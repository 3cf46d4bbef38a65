"""Inferring the segments of a railway from its stop lists.

Hops are taken shortest first. One that can plausibly run over the segments found so far does so, if need be
with one short segment more; any other is a segment itself.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

from cpsched.domain.clock import MINUTE
from cpsched.domain.network import Link
from cpsched.domain.trains import Route
from cpsched.importers.gtfs.hops import Hop, Hops, ends_of
from cpsched.importers.gtfs.overlaps import LONGEST_STRAIGHT_KM, unlisted_hops
from cpsched.importers.gtfs.tracks import HIGH_SPEED_KMH, Tracks
from cpsched.importers.gtfs.turn_offs import turn_offs

_CLASSIC_KMH = 120
"""A mean speed that needs no line of its own, however slow the stopping trains are."""

_FAST_KMH = 150
_MUCH_SLOWER = 1.35
FEW_RUNS, MANY_RUNS = 5, 20
"""Of the trips that list a hop: too few to be sure of a line, and enough to be."""


class TrackMap:
    """The segments, and the way of each hop over them.

    Those in `given` are known to exist. Those in `absent` are known not to, and are made only for a listed hop.
    """

    def __init__(self, hops: Hops, given: Collection[Link], absent: Collection[Link]) -> None:
        self._given, self._absent = given, absent
        self.tracks, self._hops = Tracks(hops), hops
        self.unlisted: dict[Link, Hop] = {}
        """The segments that no trip lists, by their sorted ends, and a hop that seems to run over each."""
        self.shown_by: dict[Link, Hop] = {}
        """The segments that are lines of their own on the evidence of a longer hop."""
        self._ways: dict[Hop, Route] = {}
        self._slow_ways: dict[Hop, Route] = {}
        self._known: dict[Link, Route] = {}
        self._tight: dict[str, list[Hop]] = defaultdict(list)
        every = list(hops)
        for hop, witness in list(unlisted_hops(hops)):
            if hop.ends not in absent:
                every.append(hop)
                self.unlisted[hop.ends] = witness
        every += map(self.tracks.made_up, sorted(set(given) - {hop.ends for hop in every}))
        for hop in sorted(every, key=lambda hop: (self.tracks.length(hop), hop.ends)):
            self._place(hop)

    def way(self, start: str, end: str, shape: str, seconds: int | None) -> Route:
        """Every station of a run between two stops."""
        hop = self._hops.between(start, end, shape)
        way, slow = self._ways[hop], self._slow_ways.get(hop)
        if slow and seconds and seconds > _MUCH_SLOWER * hop.seconds and self._fits(hop, slow, seconds):
            way = slow
        return way if way[0] == start else way[::-1]

    def divert(self, ends: Link, way: Route) -> None:
        """Take a segment away, and send all that ran from one of its ends to the other by this way."""
        self.tracks.graph.remove_edges_from([ends])
        for ways in (self._ways, self._slow_ways):
            ways.update({hop: _diverted(old, way) for hop, old in ways.items() if ends[0] in old})
        self._known.update({key: _diverted(old, way) for key, old in self._known.items() if ends[0] in old})

    def _place(self, hop: Hop) -> None:
        tracks, given = self.tracks, hop.ends in self._given
        near = self._near_ways(hop)
        if near and all(map(tracks.reverses, near)) and self._straighten(hop, near[0]):
            near = self._near_ways(hop)
        fitting = [way for way in near if self._fits(hop, way, hop.seconds) and not given]
        if hop.ends in self.unlisted and not given:  # Its time is made up, and is no evidence of a line.
            fitting = fitting or [way for way in near if tracks.detour(hop, way) <= 1.3]
        if not given and all(map(tracks.reverses, fitting)) and not any(self._stopping_ways(hop)):
            fitting = self._join_a_line(hop) or fitting
        if near and not fitting and not given and len(hop.times) >= MANY_RUNS:
            fitting = self._share_a_new_line(hop)
        way = min(fitting, key=lambda way: self._misfit(hop, way), default=hop.ends)
        self._ways[hop] = self._known[hop.ends] = way
        if near and not fitting and len(slow := min(near, key=lambda way: tracks.total(way, "km"))) > 2:
            self._slow_ways[hop] = slow
        if not fitting and not tracks.graph.has_edge(*hop.ends):
            tracks.add(hop)
        if len(way) > 2 and len(hop.times) > FEW_RUNS and tracks.share(way, hop.seconds) < 0.92:
            for end in hop.ends:
                self._tight[end].append(hop)
        tracks.carry(hop, way)

    def _near_ways(self, hop: Hop) -> list[Route]:
        candidates = dict.fromkeys((*self.tracks.ways(hop), *self._stopping_ways(hop)))
        return [way for way in candidates if self._is_near(hop, way)]

    def _straighten(self, hop: Hop, way: Route) -> bool:
        """No train reverses without a stop. So the station that it would go back to may lie on its way in."""
        tracks = self.tracks
        for turn in zip(way, way[1:], way[2:], strict=False):
            far, at, near = (
                turn if tracks.total(turn[:2], "km") > tracks.total(turn[1:], "km") else turn[::-1]
            )
            passing, ends, km = tracks.hop((far, at)), ends_of(far, near), self._hops.straight_km(far, near)
            if not km or not tracks.reverses(turn) or tracks.graph.has_edge(*ends) or ends in self._absent:
                continue
            whole = tracks.length(passing)
            if (
                not passing.stretch
                and km + tracks.total((near, at), "km") <= 1.1 * whole <= LONGEST_STRAIGHT_KM
            ):
                if passing.ends not in self._given and ends != hop.ends:
                    tracks.add(Hop(ends, km, times=[round(passing.seconds * km / whole)]))
                    self.unlisted[ends] = hop
                    self.divert((far, at), (far, near, at))
                    return True
        return False

    def _share_a_new_line(self, hop: Hop) -> list[Route]:
        """A shorter hop that barely fitted the old line may be on this one's new line, which it then shows."""
        tracks = self.tracks
        for shorter in (other for end in hop.ends for other in reversed(self._tight[end])):
            if not tracks.graph.has_edge(*shorter.ends):
                tracks.add(shorter)
                for way in tracks.ways(hop):
                    if shorter.ends in map(ends_of, way, way[1:]) and tracks.detour(hop, way) <= 1.1:
                        if tracks.share(way, hop.seconds) >= 0.85:
                            self.shown_by[shorter.ends] = hop
                            self._slow_ways[shorter] = self._ways[shorter]
                            self._ways[shorter] = self._known[shorter.ends] = shorter.ends
                            return [way]
                tracks.graph.remove_edge(*shorter.ends)
        return []

    def _join_a_line(self, hop: Hop) -> list[Route]:
        """A long run is likelier to follow a known line, and leave it near one end, than to have its own."""
        tracks, km = self.tracks, hop.km or 0
        witness = self.unlisted.get(hop.ends, hop)
        if witness is not hop and witness.stretch:
            return []
        for _, ends, way in sorted(turn_offs(hop, tracks, listed=witness is hop)):
            if ends in self._absent:
                continue
            new = self._hops.straight_km(*ends) or 0
            tracks.add(Hop(ends, new, times=[round(hop.seconds * new / km)]))
            in_time = witness is not hop or 0.92 <= tracks.share(way, hop.seconds) <= 1.4
            if in_time and not tracks.reverses(way):
                self.unlisted[ends] = witness
                return [way]
            tracks.graph.remove_edge(*ends)
        return []

    def _stopping_ways(self, hop: Hop) -> Iterator[Route]:
        for stops in self._hops.stopping_ways(*hop.ends):
            way = [stops[0]]
            for left, reached in pairwise(stops):
                part = self._known.get(ends_of(left, reached))
                if part is None:
                    break
                way += (part if part[0] == left else part[::-1])[1:]
            else:
                if len(set(way)) == len(way):
                    yield tuple(way)

    def _is_near(self, hop: Hop, way: Route) -> bool:
        """Whether the way goes where the hop goes, as far as the map shows."""
        detour = self.tracks.detour(hop, way)
        if hop.stretch:
            return 0.75 <= detour <= 1.1 and all(self.tracks.may_pass(hop, station) for station in way)
        return detour <= 1.6 or (detour <= 3 and way in self._stopping_ways(hop))

    def _fits(self, hop: Hop, way: Route, seconds: int) -> bool:
        """Whether a train can run the way in this time. The more roundabout it is, the surer we must be."""
        tracks = self.tracks
        share, km = tracks.share(way, seconds), tracks.total(way, "km")
        if hop.km is None:
            return share >= (0.6 if way in self._stopping_ways(hop) else 0.9)
        detour, speed = tracks.detour(hop, way), km * 3600 / (seconds + MINUTE)
        if hop.stretch:
            return share >= 0.8 or speed <= _FAST_KMH
        if detour > 1.3:
            return share >= 0.92
        if detour <= 1.2 and speed <= _CLASSIC_KMH:
            return share >= 0.45
        # A line is not built for a train or two, nor for a few beside one that is fast already.
        runs, fewest = len(hop.times), min(len(tracks.hop(link).times) for link in pairwise(way))
        if km * 3600 / tracks.non_stop(way) >= HIGH_SPEED_KMH:
            return share >= (0.65 if runs <= 2 * fewest + FEW_RUNS else 0.8)
        if runs <= (FEW_RUNS if way in self._stopping_ways(hop) else 2):
            return share >= 0.65
        return share >= (0.92 if runs >= MANY_RUNS and detour > 1.1 and speed > _FAST_KMH else 0.8)

    def _misfit(self, hop: Hop, way: Route) -> tuple[float, int]:
        """Of the ways that fit, the best is short, and takes about as long as the hop: rather less than more."""
        spare = math.log((hop.seconds + MINUTE) / (self.tracks.non_stop(way) + MINUTE))
        return round(self.tracks.detour(hop, way) + max(spare / 2, -3 * spare), 2), -len(way)


def _diverted(old: Route, way: Route) -> Route:
    """The old way, with this one between its two ends if it has both, and without the loops that come of that."""
    if way[0] not in old or way[-1] not in old:
        return old
    first, last = sorted((old.index(way[0]), old.index(way[-1])))
    kept: list[str] = []
    for station in (*old[:first], *(way if way[0] == old[first] else way[::-1]), *old[last + 1 :]):
        if station in kept:
            del kept[kept.index(station) :]
        kept.append(station)
    return tuple(kept)
