"""Distances on the ground, in kilometres."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float, float]
"""A place as a vector from the centre of the Earth, which needs no projection and has no seam."""

_RADIUS = 6371.0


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

    def at(self, post: float) -> Point:
        index = min(max(int(np.searchsorted(self._posts, post)) - 1, 0), len(self._steps) - 1)
        share = (post - self._posts[index]) / max(self._lengths[index], 1e-12)
        x, y, z = self._starts[index] + share * self._steps[index]
        return x, y, z

    def corners_between(self, start: float, end: float) -> int:
        return int(np.searchsorted(self._posts, end) - np.searchsorted(self._posts, start))


class Stretch:
    """The part of a shape between two stops."""

    def __init__(self, shape: Shape, start: float, end: float) -> None:
        self._shape, self._start, self._end = shape, start, end
        self.km, self.middle = end - start, shape.at((start + end) / 2)

    @classmethod
    def of(cls, shape: Shape, one: Point, other: Point) -> "Stretch | None":
        """None where the shape misses a stop, or is only a straight line drawn between the two."""
        pairs = [sorted((a, b)) for a, _ in shape.passes(one) for b, _ in shape.passes(other)]
        if not pairs:
            return None
        start, end = min(pairs, key=lambda pair: pair[1] - pair[0])
        margin = (end - start) / 20
        if not shape.corners_between(start + margin, end - margin):
            return None
        return cls(shape, start, end)

    def offset(self, place: Point) -> float:
        """How near the stretch comes to a place; infinite if that is far, or beyond its ends."""
        gaps = [gap for post, gap in self._shape.passes(place) if self._start < post < self._end]
        return min(gaps, default=math.inf)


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
