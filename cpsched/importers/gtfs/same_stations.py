"""One station under two names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from cpsched.files.names import folded
from cpsched.importers.gtfs.geometry import Gazetteer, Point, distance
from cpsched.importers.gtfs.routes import RAIL
from cpsched.importers.gtfs.trips import Trip

_SAME_SPOT_KM, _CLOSE_KM, _NAMESAKE_KM = 0.075, 0.3, 0.5
# Lines that cross on two levels share a name and a place, but no track.
_LEVEL = re.compile(r"\b(tief|oben|unten|(low|high)(er)? level|lower|upper|souterraine?|sotterranea)\b")


class Pair(NamedTuple):
    """Two stations so close that they may be one."""

    one: str
    other: str
    same: bool
    evidence: str


def close_pairs(trips: Iterable[Trip], places: Mapping[str, Point]) -> Iterator[Pair]:
    """Left out are two that one trip calls at, and two of unrelated urban lines, which are an interchange."""
    lines: dict[str, set[str]] = defaultdict(set)
    callers: dict[str, set[int]] = defaultdict(set)
    neighbours: dict[str, set[str]] = defaultdict(set)
    patterns = {(tuple(h.station for h in t.halts), "" if t.kind == RAIL else t.route) for t in trips}
    for number, (pattern, line) in enumerate(patterns):
        for left, reached in pairwise(pattern):
            for here, there in ((left, reached), (reached, left)):
                callers[here].add(number)
                lines[here].add(line)
                neighbours[here].add(there)
    gazetteer = Gazetteer(places.items())
    for one, place in places.items():
        for other in sorted(gazetteer.between(place, place, 2 * _NAMESAKE_KM)):
            if one >= other or callers[one] & callers[other]:
                continue
            if not lines[one] & lines[other] and len(neighbours[one] & neighbours[other]) < 2:
                continue
            km, names = distance(place, places[other]), (folded(one), folded(other))
            apart = f"They are {km * 1000:.0f} m apart, and no trip calls at both"
            if _LEVEL.findall(names[0]) != _LEVEL.findall(names[1]):
                yield Pair(one, other, False, f"{apart}, but their names tell of two levels.")
            elif km <= _SAME_SPOT_KM:
                yield Pair(one, other, True, f"{apart}.")
            elif _alike(*names):
                yield Pair(one, other, True, f"{apart}. One name holds the other.")
            elif km <= _CLOSE_KM and len(neighbours[one] & neighbours[other]) > 1:
                yield Pair(one, other, True, f"{apart}. They lie between the same stops.")
            elif km <= _CLOSE_KM:
                yield Pair(one, other, False, f"{apart}, but nothing else shows them to be one.")


def _alike(one: str, other: str) -> bool:
    shorter, longer = sorted((re.findall(r"\w+", name) for name in (one, other)), key=len)
    return bool(shorter) and (longer[: len(shorter)] == shorter or "".join(shorter) == "".join(longer))
