"""From a feed's trains, which list stops, to trains that list every station, and the network under them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import attrs

from cpsched.domain.network import Link, Segment, Station
from cpsched.domain.trains import Train
from cpsched.files.faults import some
from cpsched.importers.assumptions import station_tracks
from cpsched.importers.drafts import Draft, Halt
from cpsched.importers.gtfs.geometry import Shape, point
from cpsched.importers.gtfs.hops import Hops
from cpsched.importers.gtfs.track_map import TrackMap
from cpsched.importers.gtfs.trips import Trip


def map_tracks(trips: Iterable[Trip], stations: Iterable[Station], shapes: Mapping[str, Shape]) -> TrackMap:
    places = {s.id: point(s.lat, s.lon) for s in stations if s.lat is not None and s.lon is not None}
    hops = Hops(places, shapes)
    for trip in trips:
        hops.add(trip.halts, trip.shape)
    return TrackMap(hops)


def add_passed_stations(draft: Draft, shape: str, tracks: TrackMap) -> None:
    whole = draft.halts[:1]
    for left, reached in pairwise(draft.halts):
        seconds = (
            None if left.departure is None or reached.arrival is None else reached.arrival - left.departure
        )
        whole += [*map(Halt, tracks.way(left.station, reached.station, shape, seconds)[1:-1]), reached]
    draft.halts = whole


def segments_under(trains: Sequence[Train], tracks: TrackMap) -> list[Segment]:
    """The segments that the trains use. The longest routes come first, so that "down" holds along a line."""
    segments: dict[Link, Segment] = {}
    for route in sorted({train.route: None for train in trains}, key=len, reverse=True):
        links = list(pairwise(route))
        agrees = Counter(segments[_ends(link)].start == link[0] for link in links if _ends(link) in segments)
        for link in pairwise(route[::-1]) if agrees[False] > agrees[True] else links:
            if _ends(link) not in segments:
                km, extra = tracks.km(link), {"assumed": _reason(_ends(link), tracks)}
                segments[_ends(link)] = Segment(*link, km=None if km is None else round(km, 2), extra=extra)
    return list(segments.values())


def stations_on(
    segments: Sequence[Segment], trains: Sequence[Train], known: Iterable[Station]
) -> list[Station]:
    by_id = {station.id: station for station in known}
    return [
        attrs.evolve(by_id[name], tracks=max(count, by_id[name].tracks or 0))
        for name, count in station_tracks(trains, segments).items()
    ]


def segments_note(segments: Sequence[Segment], tracks: TrackMap) -> str:
    note = f"{len(segments):,} were inferred from stops, places and times, all double track (segments.csv)."
    for found, words in (
        (tracks.beside, "Too quick to be the stopping line beside them, so lines of their own"),
        (tracks.unlisted, "Listed by no trip, but lying on the way of some"),
    ):
        if names := [segment.name for segment in segments if _ends((segment.start, segment.end)) in found]:
            note += f" {words}: {some(names)}."
    return note


def _reason(ends: Link, tracks: TrackMap) -> str:
    if ends in tracks.unlisted:
        return "double track; no trip lists these two in a row"
    if ends in tracks.beside:
        return f"double track; apart from the slower line by {some(tracks.beside[ends][1:-1])}"
    return "double track"


def _ends(link: Link) -> Link:
    return min(link), max(link)
