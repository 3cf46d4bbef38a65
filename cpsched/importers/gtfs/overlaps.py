"""Neighbouring stations that no trip lists in a row, as on a line where trains stop at alternate ones."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpsched.domain.network import Link
from cpsched.importers.gtfs.geometry import offset
from cpsched.importers.gtfs.hops import Hop, Hops, ends_of

ON_SHAPE_KM = 0.3
"""How far from a shape the point that stands for a station may be, where the shape runs through it."""

_ON_THE_TRACK_KM = 0.03
_LIKE_SPEEDS = 1.35
_WINDING = 1.1
LONGEST_STRAIGHT_KM = 40
"""Over more than this, a straight line says too little of where the track runs."""


class _Pass(NamedTuple):
    """A hop that seems to pass a station."""

    hop: Hop
    closely: bool
    exactly: bool


def unlisted_hops(hops: Hops) -> Iterator[tuple[Hop, Hop]]:
    """A hop between two stations where each lies on a hop from the other, or one is right on such a hop.

    With each comes a listed hop that shows it: one with a shape, if there is any.
    """
    listed = {hop.ends for hop in hops}
    passed: dict[Link, list[_Pass]] = defaultdict(list)
    for hop in hops:
        for station, closely, exactly in _stations_on(hop, hops):
            for end, far_end in (hop.ends, hop.ends[::-1]):
                passed[end, station].append(
                    _Pass(hop, closely, exactly and ends_of(station, far_end) in listed)
                )
    for (end, station), own in passed.items():
        if (ends := ends_of(end, station)) in listed:
            continue
        mutual = [(a, b) for a in own for b in passed.get((station, end), ()) if _alike(a.hop, b.hop)]
        sure = [a.hop for a in own if a.exactly] + [a.hop for a, b in mutual if a.closely and b.closely]
        if not sure and mutual:
            one, other = min(mutual, key=lambda pair: (pair[0].hop.km or 0) + (pair[1].hop.km or 0))
            sure = [] if _on_two_lines(ends, one.hop, other.hop, hops) else [one.hop]
        if sure:
            listed.add(ends)
            km = hops.straight_km(end, station) or 0
            witness = min(sure, key=lambda hop: (not hop.stretch, hop.km))
            yield Hop(ends, km, times=[round(km * min(map(_pace, sure)))]), witness


def _stations_on(hop: Hop, hops: Hops) -> Iterator[tuple[str, bool, bool]]:
    """The stations that a hop may pass, and for each whether it comes close, and whether beyond doubt."""
    if not hop.km or not all(end in hops.places for end in hop.ends):
        return
    one, other = (hops.places[end] for end in hop.ends)
    for station in hops.gazetteer.between(one, other, hop.km * _WINDING):
        place = hops.places[station]
        room = min(hops.straight_km(station, end) or 0 for end in hop.ends)
        if room <= ON_SHAPE_KM:
            continue
        if hop.stretch:
            if (aside := hop.stretch.offset(place)) <= ON_SHAPE_KM:
                yield station, True, aside <= _ON_THE_TRACK_KM
        elif (aside := offset(place, one, other)) <= room / 2:
            closely = hop.km <= LONGEST_STRAIGHT_KM and aside <= min(room / 5, 1.5)
            yield station, closely, closely and aside <= _ON_THE_TRACK_KM


def _on_two_lines(ends: Link, one: Hop, other: Hop, hops: Hops) -> bool:
    """Whether two stations may be on lines side by side, with these hops each passing the other's station.

    On one line, like trains stop at both, and at the hops' far ends. On two, each has further stations
    of its own.
    """
    served = [hops.served_with(end) for end in ends]
    far_ends = {*one.ends, *other.ends} - {*ends}
    if not far_ends <= served[0] & served[1] or hops.likeness(ends) < 0.25:
        return True
    middle, reach = hops.places[ends[0]], 2 * ((one.km or 0) + (other.km or 0))
    around = set(hops.gazetteer.between(middle, middle, reach)) - {*ends}
    return bool(around & served[0] - served[1] and around & served[1] - served[0])


def _pace(hop: Hop) -> float:
    return max(hop.seconds, 1) / (hop.km or 1)


def _alike(one: Hop, other: Hop) -> bool:
    return 1 / _LIKE_SPEEDS <= _pace(one) / _pace(other) <= _LIKE_SPEEDS
