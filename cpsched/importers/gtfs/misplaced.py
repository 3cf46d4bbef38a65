"""Stations that cannot be where the feed puts them, since no train could get there in its time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median

from cpsched.domain.clock import MINUTE
from cpsched.importers.drafts import Halt
from cpsched.importers.gtfs.geometry import Point, distance

_TOP_KMH = 400
_ANY_TRAIN_KMH = 80
_SLACK = 2 * MINUTE

_Journey = tuple[tuple[str, int, int], ...]
"""Each timed station with its arrival and departure, from the journey's start."""


def journeys_of(trips: Iterable[Sequence[Halt]]) -> list[_Journey]:
    """The journeys that differ in more than when they start."""
    found: dict[_Journey, None] = {}
    for halts in trips:
        start = halts[0].departure or 0
        timed = (halt for halt in halts if halt.arrival is not None)
        found[tuple((h.station, (h.arrival or 0) - start, (h.departure or 0) - start) for h in timed)] = None
    return list(found)


def misplaced(
    journeys: Sequence[_Journey], places: Mapping[str, Point], trusted: Collection[str]
) -> dict[str, str]:
    """The evidence against each such station. The worst go first, as they make their neighbours look wrong."""
    believed, found = dict(places), dict[str, str]()
    x, y, z = (median(place[axis] for place in places.values() or [(0.0, 0.0, 0.0)]) for axis in range(3))
    while True:
        runs: dict[str, list[tuple[float, str, float, int] | None]] = defaultdict(list)
        for journey in journeys:
            for left, reached, km, seconds, impossible in _runs(journey, believed):
                for here, there in ((left, reached), (reached, left)):
                    runs[here].append((km / (seconds + _SLACK), there, km, seconds) if impossible else None)
        suspects = {
            station: (share, len(own), distance(believed[station], (x, y, z)))
            for station, own in runs.items()
            if station not in trusted and (share := sum(map(bool, own)) / len(own)) > 0.5
        }
        if not suspects:
            return found
        for station, rank in suspects.items():
            wrong = [run for run in runs[station] if run]
            if all(suspects.get(there, (0,)) <= rank for _, there, _, _ in wrong):
                _, there, km, seconds = max(wrong)
                found[station] = (
                    f"Trains would run the {km:,.0f} km from {there} in {seconds / MINUTE:.0f} min."
                )
                del believed[station]


def likely_places(
    journeys: Iterable[_Journey], places: Mapping[str, Point], wanted: Collection[str]
) -> dict[str, Point]:
    """Where these stations lie by the times of the shortest journey past each, between two known places."""
    best: dict[str, tuple[int, Point]] = {}
    for journey in journeys:
        known = [index for index, (station, _, _) in enumerate(journey) if station in places]
        for first, last in pairwise(known):
            (one, _, left), (other, reached, _) = journey[first], journey[last]
            for station, arrival, departure in journey[first + 1 : last]:
                if station in wanted and reached > left and one != other:
                    share = ((arrival + departure) / 2 - left) / (reached - left)
                    x, y, z = (a + share * (b - a) for a, b in zip(places[one], places[other], strict=True))
                    guess = reached - left, (x, y, z)
                    best[station] = min(best.get(station, guess), guess)
    return {station: place for station, (_, place) in best.items()}


def _runs(journey: _Journey, places: Mapping[str, Point]) -> list[tuple[str, str, float, int, bool]]:
    """Each run, and whether it is too quick: for any train, or for this one on a dart out and back."""
    stops = [stop for stop in journey if stop[0] in places]
    runs = [(a[0], b[0], distance(places[a[0]], places[b[0]]), b[1] - a[2]) for a, b in pairwise(stops)]
    speeds = [km * 3600 / (seconds + _SLACK) for _, _, km, seconds in runs]
    impossible = [speed > _TOP_KMH for speed in speeds]
    for index, (out, back) in enumerate(pairwise(runs)):
        if (slower := min(speeds[index : index + 2])) > _ANY_TRAIN_KMH and len(runs) > 3:
            if out[2] + back[2] > 2.5 * distance(places[out[0]], places[back[1]]):
                if slower > 2.5 * median(speeds[:index] + speeds[index + 2 :]):
                    impossible[index] = impossible[index + 1] = True
    return [(*run, wrong) for run, wrong in zip(runs, impossible, strict=True)]
