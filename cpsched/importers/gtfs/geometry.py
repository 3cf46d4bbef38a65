"""Distances on the ground, in kilometres."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float, float]
"""A place as a vector from the centre of the Earth, which needs no projection and has no seam."""

_RADIUS = 6371.0
_BESIDE = 0.1
"""How much further from a station a shape may be when it calls there again, as on another track."""

_THROAT = 0.3
"""How far from a station a line shows on which side it leaves."""


def point(lat: float, lon: float) -> Point:
    north, east = math.radians(lat), math.radians(lon)
    ring = _RADIUS * math.cos(north)
    return ring * math.cos(east), ring * math.sin(east), _RADIUS * math.sin(north)


def distance(one: Point, other: Point) -> float:
    return 2 * _RADIUS * math.asin(min(1.0, math.dist(one, other) / (2 * _RADIUS)))


def offset(place: Point, start: Point, end: Point) -> float:
    """How far a place is to the side of the straight line between two others; infinite beyond its ends."""
    whole, before, after = distance(start, end), distance(start, place), distance(place, end)
    if max(before, after) >= whole:
        return math.inf
    along = (whole**2 + before**2 - after**2) / (2 * whole)
    return math.sqrt(max(0.0, before**2 - along**2))


def doubles_back(before: Point, at: Point, after: Point) -> bool:
    """Whether a way through three places leaves the middle one within 45° of the side by which it came."""
    back, on = math.dist(at, before), math.dist(at, after)
    return back**2 + on**2 - math.dist(before, after) ** 2 > math.sqrt(2) * back * on > 0


def goes_straight_on(before: Point, at: Point, after: Point) -> bool:
    """Whether a way through three places bends by less than 45° at the middle one."""
    back, on = math.dist(at, before), math.dist(at, after)
    return math.dist(before, after) ** 2 - back**2 - on**2 > math.sqrt(2) * back * on > 0


class Shape:
    """The line that a train follows."""

    def __init__(self, points: Sequence[Point]) -> None:
        corners = np.array(points)
        self._starts, self._steps = corners[:-1], np.diff(corners, axis=0)
        self._lengths = np.linalg.norm(self._steps, axis=1)
        self._posts = np.concatenate([[0.0], np.cumsum(self._lengths)])
        self._passes: dict[Point, list[tuple[float, float]]] = {}

    def passes(self, place: Point) -> list[tuple[float, float]]:
        """For each time that the line comes within a kilometre of a place: how far along, and how near."""
        if place not in self._passes:
            towards = np.array(place) - self._starts
            reach = np.einsum("ij,ij->i", towards, self._steps) / np.maximum(self._lengths**2, 1e-12)
            share = reach.clip(0, 1)
            gaps = np.linalg.norm(towards - share[:, None] * self._steps, axis=1)
            near = np.flatnonzero(gaps < 1)
            visits = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if len(near) else []
            nearest = [visit[gaps[visit].argmin()] for visit in visits]
            self._passes[place] = [
                (float(self._posts[i] + share[i] * self._lengths[i]), float(gaps[i])) for i in nearest
            ]
        return self._passes[place]

    def visits(self, place: Point) -> list[tuple[float, float]]:
        """For each pass: how far along, and by how much it is too far away to be the one through the place."""
        passes = self.passes(place)
        limit = min((gap for _, gap in passes), default=0) + _BESIDE
        return [(post, max(0.0, gap - limit)) for post, gap in passes]

    def posts(self, stops: Sequence[Point | None]) -> list[float | None]:
        """How far along each stop of a trip is; None where the line misses it.

        A line that winds may come near a stop several times. Some feeds use one shape for both directions.
        """
        visits = {i: found for i, stop in enumerate(stops) if stop and (found := self.visits(stop))}
        _, posts = min(_in_order(visits.values(), sign) for sign in (1, -1))
        return list(map(dict(zip(visits, posts, strict=True)).get, range(len(stops))))

    def at(self, post: float) -> Point:
        index = min(max(int(np.searchsorted(self._posts, post)) - 1, 0), len(self._steps) - 1)
        share = (post - self._posts[index]) / max(self._lengths[index], 1e-12)
        x, y, z = self._starts[index] + share * self._steps[index]
        return x, y, z

    def corners_between(self, start: float, end: float) -> int:
        return int(np.searchsorted(self._posts, end) - np.searchsorted(self._posts, start))


class _Misfit(NamedTuple):
    """Of stops that are laid on a shape, the worst first."""

    steps_back: int = 0
    aside: float = 0
    km: float = 0


def _in_order(
    visits: Iterable[Sequence[tuple[float, float]]], sign: int
) -> tuple[_Misfit, tuple[float, ...]]:
    """One post for each stop, such that they fit best to a trip along the shape or, with -1, against it."""

    def extended(
        misfit: _Misfit, posts: tuple[float, ...], post: float, aside: float
    ) -> tuple[_Misfit, tuple[float, ...]]:
        step = sign * (post - posts[-1]) if posts else 0
        more = _Misfit(misfit.steps_back + (step < 0), misfit.aside + aside, misfit.km + abs(step))
        return more, (*posts, post)

    best: list[tuple[_Misfit, tuple[float, ...]]] = [(_Misfit(), ())]
    for own in visits:
        best = [min(extended(*so_far, *visit) for so_far in best) for visit in own]
    return min(best)


class Stretch:
    """The part of a shape between two stops."""

    def __init__(self, shape: Shape, start: float, end: float) -> None:
        self._shape, self._start, self._end = shape, start, end
        self.km, self.middle = end - start, shape.at((start + end) / 2)

    @classmethod
    def of(cls, shape: Shape, one: float | None, other: float | None) -> "Stretch | None":
        """Between two posts. None where one is missing, or the shape is only a straight line between them."""
        if one is None or other is None:
            return None
        start, end = sorted((one, other))
        margin = (end - start) / 20
        if not shape.corners_between(start + margin, end - margin):
            return None
        return cls(shape, start, end)

    def offset(self, place: Point) -> float:
        """How near the stretch comes to a place; infinite if that is far, or on another part of the shape."""
        passes = zip(self._shape.passes(place), self._shape.visits(place), strict=True)
        gaps = [gap for (post, gap), (_, aside) in passes if self._start < post < self._end and not aside]
        return min(gaps, default=math.inf)

    def heading(self, station: Point) -> NDArray[np.float64]:
        """The direction in which it leaves the station at one of its ends, as a vector of length 1."""
        at, reach = self._shape.at, min(_THROAT, self.km / 2)
        ends = (self._start, self._start + reach), (self._end, self._end - reach)
        post, onward = min(ends, key=lambda end: math.dist(at(end[0]), station))
        step: NDArray[np.float64] = np.subtract(at(onward), at(post))
        return step / max(float(np.linalg.norm(step)), 1e-12)


class Gazetteer:
    """Places, to be searched by where they are."""

    def __init__(self, places: Iterable[tuple[str, Point]]) -> None:
        ordered = sorted(places, key=lambda place: place[1][2])
        self._names = [name for name, _ in ordered]
        self._points: NDArray[np.float64] = np.array([at for _, at in ordered]).reshape(-1, 3)

    def between(self, one: Point, other: Point, km: float) -> list[str]:
        """The places by way of which it is at most `km` from one point to the other."""
        middle = (one[2] + other[2]) / 2
        low, high = np.searchsorted(self._points[:, 2], [middle - km / 2, middle + km / 2])
        band = self._points[low:high]
        way = np.linalg.norm(band - one, axis=1) + np.linalg.norm(band - other, axis=1)
        return [self._names[low + index] for index in np.flatnonzero(way <= km)]
