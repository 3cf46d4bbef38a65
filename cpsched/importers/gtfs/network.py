"""From a feed's trains, which list stops, to trains that list every station, and the segments under them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from cpsched.domain.network import Link, Runtime, Segment
from cpsched.domain.trains import Route, Train
from cpsched.importers.drafts import Draft, Halt, nearest_minute
from cpsched.importers.gtfs.corrections import SegmentCorrection
from cpsched.importers.gtfs.doubtful_segments import Evidence, evidence
from cpsched.importers.gtfs.geometry import Shape, Stretch
from cpsched.importers.gtfs.hops import Hops, ends_of
from cpsched.importers.gtfs.stations import Stations
from cpsched.importers.gtfs.track_map import TrackMap
from cpsched.importers.gtfs.trips import Trip
from cpsched.importers.questions import Question

OWN_LINE = "a line of its own"
_CORRECTED = Evidence("The corrections give it.", doubtful=False)


class Network:
    """The tracks of each railway, inferred and then corrected. Segments go by their sorted ends."""

    def __init__(
        self,
        railways: Mapping[str, Sequence[Trip]],
        stations: Stations,
        shapes: Mapping[str, Shape],
        corrections: Sequence[SegmentCorrection],
    ) -> None:
        self.railway_of = {trip.id: name for name, trips in railways.items() for trip in trips}
        self.given_tracks: dict[Link, int] = {}
        self._maps: dict[str, TrackMap] = {}
        self._given: set[Link] = set()
        self._km: dict[Link, float] = {}
        served = {name: {h.station for trip in trips for h in trip.halts} for name, trips in railways.items()}
        own = defaultdict(list)
        for correction in corrections:
            if named := stations.named(
                correction, correction.between[0], *correction.via, *correction.through, correction.between[1]
            ):
                railway = next((name for name in railways if served[name] >= set(named)), None)
                if len(set(named)) < len(named):
                    raise correction.refusal("names one station twice")
                if railway is None:
                    correction.skip("its stations are on different railways")
                else:
                    own[railway].append((correction, tuple(named)))
        for name, trips in railways.items():
            hops = Hops({s: place for s, place in stations.places.items() if s in served[name]}, shapes)
            for trip in trips:
                hops.add(trip.halts, trip.shape, trip.train_class)
            given = {ends_of(way[0], way[-1]) for correction, way in own[name] if correction.exists}
            absent = {ends_of(way[0], way[-1]) for correction, way in own[name] if correction.exists is False}
            self._maps[name] = TrackMap(hops, given, absent)
            self._given |= given
            self._remove_segments(self._maps[name], own[name])
            self._describe_segments(self._maps[name], own[name])
        self._owners = {
            ends_of(*link): name
            for name, own_map in self._maps.items()
            for link in own_map.tracks.graph.edges
        }

    def add_passed_stations(self, draft: Draft, trip: Trip) -> None:
        whole, track_map = draft.halts[:1], self._maps[self.railway_of[trip.id]]
        for left, reached in pairwise(draft.halts):
            seconds = (
                None
                if left.departure is None or reached.arrival is None
                else reached.arrival - left.departure
            )
            whole += [
                *map(Halt, track_map.way(left.station, reached.station, trip.shape, seconds)[1:-1]),
                reached,
            ]
        draft.halts = whole

    def effort(self, link: Link) -> float:
        """A segment's weight in sharing out the time of a train that does not stop."""
        return self._map_of(link).tracks.total(link, "passing")

    def stretch(self, link: Link) -> Stretch | None:
        """The part of a shape that a segment follows."""
        return self._map_of(link).tracks.hop(link).stretch

    def segments_under(self, trains: Sequence[Train]) -> list[Segment]:
        """Those that the trains use, or the user gives. Long routes come first, so that "down" holds along a line."""
        segments: dict[Link, Segment] = {}
        used = {station for train in trains for station in train.route}
        given = sorted(ends for ends in self._given & self._owners.keys() if used.issuperset(ends))
        for route in (*sorted({train.route: None for train in trains}, key=len, reverse=True), *given):
            links = list(pairwise(route))
            agrees = Counter(segments[ends_of(*k)].start == k[0] for k in links if ends_of(*k) in segments)
            for link in pairwise(route[::-1]) if agrees[False] > agrees[True] else links:
                if ends_of(*link) not in segments:
                    segments[ends_of(*link)] = self._segment(link)
        return list(segments.values())

    def unused_runtimes(self, segments: Sequence[Segment], planned: Sequence[Runtime]) -> Iterator[Runtime]:
        """For the segments that the user gives and no train of the day runs over."""
        timed = {ends_of(runtime.start, runtime.end) for runtime in planned}
        for segment in segments:
            if (ends := ends_of(segment.start, segment.end)) not in timed:
                seconds = nearest_minute(self._map_of(ends).tracks.hop(ends).seconds)
                yield Runtime(segment.start, segment.end, seconds, extra={"assumed": "the usual pace"})

    def _segment(self, link: Link) -> Segment:
        ends, track_map = ends_of(*link), self._map_of(link)
        km = self._km.get(ends) or track_map.tracks.km(ends)
        found = _CORRECTED if ends in self._given else evidence(ends, track_map)
        extra = {
            "assumed": OWN_LINE * bool(found and found.beside),
            "confirmed": "yes" if ends in self._given else "no" if found and found.doubtful else "",
            "evidence": found.words if found else "",
        }
        extra = {column: cell for column, cell in extra.items() if cell}
        return Segment(*link, km=km and max(round(km, 2), 0.01), extra=extra)

    def _map_of(self, link: Link) -> TrackMap:
        return self._maps[self._owners[ends_of(*link)]]

    def _remove_segments(
        self, track_map: TrackMap, corrections: Sequence[tuple[SegmentCorrection, Route]]
    ) -> None:
        tracks = track_map.tracks
        absent = [(c, way) for c, way in corrections if c.exists is False or c.via]
        # All go first, so that the trains of one are not sent over another.
        inferred = [tracks.graph.has_edge(way[0], way[-1]) for _, way in absent]
        tracks.graph.remove_edges_from((way[0], way[-1]) for _, way in absent)
        for (correction, named), was_there in zip(absent, inferred, strict=True):
            if correction.via:
                way = named[:1]
                for link in pairwise(named):
                    direct = tracks.made_up(ends_of(*link))
                    part = link if tracks.graph.has_edge(*link) else tracks.way_round(link)
                    if not part or (direct.km and tracks.detour(direct, part) > 1.6):
                        tracks.add(direct)
                        self._given.add(direct.ends)
                    way += (link if tracks.graph.has_edge(*link) else part)[1:]
            elif not was_there:
                correction.needless("no such segment was inferred")
                continue
            elif not (way := tracks.way_round((named[0], named[-1]))):
                mend = "Give the stations that its trains pass, as `via`."
                raise correction.refusal(f"no other way leads from {named[0]} to {named[-1]}", mend)
            track_map.divert((named[0], named[-1]), way)

    def _describe_segments(
        self, track_map: TrackMap, corrections: Sequence[tuple[SegmentCorrection, Route]]
    ) -> None:
        """Tracks and kilometres, of one segment or of all along the shortest way between two stations."""
        tracks = track_map.tracks
        for correction, named in corrections:
            if correction.tracks is None and correction.km is None:
                continue
            way = named[:1]
            for link in pairwise(named):
                way += (link if tracks.graph.has_edge(*link) else tracks.way_round(link))[1:]
            if not set(named) <= set(way):
                correction.skip("no way leads between its stations")
                continue
            for link in pairwise(way):
                if correction.tracks:
                    self.given_tracks[ends_of(*link)] = correction.tracks
                if correction.km:
                    share = (tracks.total(link, "km") + 1e-9) / (tracks.total(way, "km") + 1e-9)
                    self._km[ends_of(*link)] = correction.km * share


def questions_of(segments: Sequence[Segment]) -> list[Question]:
    return [
        Question("segment", s.start, s.end, s.extra["evidence"])
        for s in segments
        if s.extra.get("confirmed") == "no"
    ]
