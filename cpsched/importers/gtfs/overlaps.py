"""Neighbouring stations that no trip lists in a row, as on a line where trains stop at alternate ones."""

from collections import defaultdict
from collections.abc import Iterator

from cpsched.domain.network import Link
from cpsched.importers.gtfs.geometry import offset
from cpsched.importers.gtfs.hops import Hop, Hops

ON_SHAPE_KM = 0.3
"""How far from a shape the point that stands for a station may be, where the shape runs through it."""

_ON_THE_TRACK_KM = 0.03
_LIKE_SPEEDS = 1.35
_LONGEST_STRAIGHT_KM = 40
"""Over more than this, a straight line says too little of where the track runs."""


def unlisted_hops(hops: Hops) -> Iterator[Hop]:
    """A hop between two stations where each lies on a hop from the other, or one is right on such a hop."""
    listed = {hop.ends for hop in hops}
    passed: dict[Link, list[tuple[Hop, bool]]] = defaultdict(list)
    for hop in hops:
        for station, exactly in _stations_on(hop, hops):
            for end, far_end in (hop.ends, hop.ends[::-1]):
                joined = (min(station, far_end), max(station, far_end)) in listed
                passed[end, station].append((hop, exactly and joined))
    for (end, station), own in passed.items():
        ends = (min(end, station), max(end, station))
        others = [hop for hop, _ in passed.get((station, end), ())]
        sure = [hop for hop, exact in own if exact or any(_alike(hop, other) for other in others)]
        if sure and ends not in listed:
            listed.add(ends)
            km = hops.straight_km(end, station) or 0
            yield Hop(ends, km, times=[round(km * min(map(_pace, sure)))])


def _stations_on(hop: Hop, hops: Hops) -> Iterator[tuple[str, bool]]:
    """The stations that a hop seems to pass, and for each whether that is beyond doubt."""
    if not hop.km or (hop.km > _LONGEST_STRAIGHT_KM and not hop.stretch):
        return
    one, other = (hops.places[end] for end in hop.ends)
    for station in hops.gazetteer.between(one, other, hop.km * 1.05):
        place = hops.places[station]
        room = min(hops.straight_km(station, end) or 0 for end in hop.ends)
        if room > ON_SHAPE_KM:
            aside = hop.stretch.offset(place) if hop.stretch else offset(place, one, other)
            if aside <= (ON_SHAPE_KM if hop.stretch else min(room / 5, 1.5)):
                yield station, aside <= _ON_THE_TRACK_KM


def _pace(hop: Hop) -> float:
    return max(hop.seconds, 1) / (hop.km or 1)


def _alike(one: Hop, other: Hop) -> bool:
    return 1 / _LIKE_SPEEDS <= _pace(one) / _pace(other) <= _LIKE_SPEEDS
