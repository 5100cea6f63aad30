"""The outlines of one level, as sides: straight lines or smooth curves from corner to corner."""

from bisect import insort
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from solver._common.types import Array

CORNER = np.radians(25)  # the least turn that is graded towards
ON = 1e-5  # how near a point must be, to lie on a line
_JOG = 0.03
_UNEVEN = 3.0  # the most by which the lengths of a curve's chords differ

Segment = tuple[complex, complex]


class Kind(Enum):
    """What lies beyond a side."""

    FREE = "nothing"
    SEAM = "another sheet"
    FEED = "a port's feed"
    VIA = "a via's barrel"
    WALL = "the box"


class Side:
    """Its metal lies on its left. A place on it is a length from its start.

    Attributes:
        stops: The rising places of the mesh's vertices, with both ends.
    """

    def __init__(self, points: Array, kind: Kind) -> None:
        self.points = points
        self.kind = kind
        self.places = np.r_[0, np.abs(np.diff(points)).cumsum()]
        self.length = float(self.places[-1])
        self.stops = [0.0, self.length]

    def at(self, place: Array | float) -> Array:
        return np.asarray(np.interp(place, self.places, self.points))

    def direction(self, place: float) -> complex:
        """On a curve it is that of a chord around the place, which turns smoothly."""
        step = float(np.diff(self.places).mean())
        chord = complex(self.at(place + step) - self.at(place - step))
        return chord / abs(chord)

    def between(self, start: float, stop: float) -> Array:
        """Its points from one place to another."""
        inner = self.points[(self.places > start + ON) & (self.places < stop - ON)]
        return np.r_[self.at(start), inner, self.at(stop)]

    def bulge(self, start: float, stop: float) -> complex:
        """Of the parabola between two places that holds the same area."""
        points = self.between(start, stop)
        points = points - points[0]
        if len(points) == 2:
            return 0j
        area = (points[:-1].conj() * points[1:]).imag.sum() / 2
        return complex(-1.5j * area * points[-1] / abs(points[-1]) ** 2)

    def add_stop(self, place: float, clear: float) -> bool:
        """Unless there is one within ``clear`` already, or it is a via's."""
        if self.kind is Kind.VIA or min(abs(place - stop) for stop in self.stops) <= clear:
            return False
        insort(self.stops, place)
        return True


class Use(NamedTuple):
    """A side in a ring. A seam is in two, and runs backwards in one."""

    side: Side
    is_forward: bool


class Face(NamedTuple):
    rings: list[list[Use]]  # the outer one, and then the holes
    is_film: bool


class Hit(NamedTuple):
    distance: float
    side: Side
    place: float
    squareness: float  # the sine of the angle at which it is met


class Outlines:
    """``faces`` are polygons that do not overlap, each with whether it is film. Where two touch
    they have the same vertices. ``marks`` say what lies beyond some of their edges."""

    def __init__(
        self,
        faces: Sequence[tuple[shapely.Polygon, bool]],
        marks: Sequence[tuple[Segment, Kind | None]],
    ) -> None:
        polygons = [shapely.orient_polygons(polygon) for polygon, _ in faces]
        rings = [[_points(ring) for ring in shapely.get_rings(polygon)] for polygon in polygons]
        ends = [end for segment, kind in marks if kind is not Kind.WALL for end in segment]
        rings = [[_with_vertices(ring, ends) for ring in face] for face in rings]
        if not any(is_film for _, is_film in faces):  # a seam must stay the same from both sides
            rings = [[_without_jogs(ring, marks) for ring in face] for face in rings]
        self._edges = {edge for face in rings for ring in face for edge in pairwise(ring.tolist())}
        self._marks = [(segment, kind) for segment, kind in marks if kind]
        self._marked = np.array(ends, complex)
        self._known: dict[Segment, Side] = {}
        self.sides: list[Side] = []
        self.faces = [
            Face([self._ring(ring) for ring in face], is_film)
            for face, (_, is_film) in zip(rings, faces, strict=True)
        ]
        self._starts = np.concatenate([side.points[:-1] for side in self.sides])
        self._steps = np.concatenate([np.diff(side.points) for side in self.sides])
        self._places = np.concatenate([side.places[:-1] for side in self.sides])
        self._owners = [side for side in self.sides for _ in side.places[1:]]
        self._is_seam = np.array([side.kind is Kind.SEAM for side in self._owners])

    def _kind(self, start: complex, stop: complex) -> Kind:
        if (stop, start) in self._edges:
            return Kind.SEAM
        ends = np.array([start, stop])
        for segment, kind in self._marks:
            if distances_to(ends, *segment).max() < ON:
                return kind
        return Kind.FREE

    def _ring(self, points: Array) -> list[Use]:
        """``points`` end with the first."""
        kinds = [self._kind(*edge) for edge in pairwise(points.tolist())]
        is_break = ~_on_a_curve(points)
        for n, kind in enumerate(kinds):
            is_break[n] |= kind is not Kind.FREE or kinds[n - 1] is not Kind.FREE
        is_break |= (np.abs(points[:-1, None] - self._marked) < ON).any(1)
        count = len(kinds)
        if is_break.sum() < 2:
            is_break[(is_break.argmax() + np.array([0, count // 2])) % count] = True
        breaks = np.flatnonzero(is_break).tolist()
        uses = []
        for start, stop in pairwise([*breaks, breaks[0] + count]):
            own = points[np.arange(start, stop + 1) % count]
            if kinds[start] is Kind.SEAM and (twin := self._known.get((own[1], own[0]))):
                uses.append(Use(twin, False))
                continue
            side = self._known[own[0], own[1]] = Side(own, kinds[start])
            self.sides.append(side)
            uses.append(Use(side, True))
        return uses

    def corners(self) -> tuple[dict[complex, float], set[complex]]:
        """Where the free edge turns sharply, with the angle, which is positive if it is convex; and
        all the sides' ends that lie on a free edge."""
        arriving = defaultdict(list)
        leaving = defaultdict(list)
        for side in self.sides:
            first, second, before, last = side.points[[0, 1, -2, -1]].tolist()
            if side.kind is Kind.FREE:
                leaving[first].append(second - first)
                arriving[last].append(last - before)
            elif side.kind is Kind.FEED:  # its edges go on outwards
                leaving[first].append(-1j * (last - first))
                arriving[last].append(1j * (last - first))
        turns = {
            point: float(np.angle(leaving[point][0] / arriving[point][0]))
            for point in leaving.keys() & arriving.keys()
        }
        sharp = {point: turn for point, turn in turns.items() if abs(turn) > CORNER}
        return dict(sorted(sharp.items(), key=_by_position)), {*leaving, *arriving}

    def crossings(self, origin: complex, direction: complex) -> tuple[Array, Array, Array]:
        """Of the whole line: the rising distances, the edges' numbers, and the fractions along
        them. Seams do not count."""
        starts = (self._starts - origin) / direction
        steps = self._steps / direction
        with np.errstate(divide="ignore", invalid="ignore"):
            fractions = -starts.imag / steps.imag
        is_met = (fractions > -1e-9) & (fractions < 1 + 1e-9) & ~self._is_seam
        edges = np.flatnonzero(is_met & (np.abs(steps.imag) > 1e-6 * np.abs(steps)))
        along = starts[edges].real + fractions[edges] * steps[edges].real
        order = along.argsort()
        return along[order], edges[order], fractions[edges][order]

    def hit(self, origin: complex, direction: complex) -> Hit | None:
        """The first side ahead."""
        along, edges, fractions = self.crossings(origin, direction)
        n = int(along.searchsorted(ON))
        if n == len(along):
            return None
        step = self._steps[edges[n]]
        place = self._places[edges[n]] + fractions[n] * abs(step)
        squareness = abs((step / direction).imag) / abs(step)
        return Hit(float(along[n]), self._owners[edges[n]], float(place), float(squareness))

    def distance(self, points: Array) -> Array:
        """From each point to the nearest side."""
        return distances_to(points[:, None], self._starts, self._starts + self._steps).min(1)


def _by_position(corner: tuple[complex, float]) -> tuple[float, float]:
    return corner[0].real, corner[0].imag


def _points(ring: shapely.LinearRing) -> Array:
    return np.asarray(shapely.get_coordinates(ring) @ [1, 1j])


def distances_to(points: Array, start: Array | complex, stop: Array | complex) -> Array:
    """From points to segments."""
    along = (points - start) / (stop - start)
    return np.abs((along - np.clip(along.real, 0, 1)) * (stop - start))


def _with_vertices(ring: Array, wanted: Sequence[complex]) -> Array:
    """With those of the wanted points that lie on it."""
    for point in wanted:
        apart = distances_to(np.array(point), ring[:-1], ring[1:])
        if apart.min() < ON and np.abs(ring - point).min() > ON:
            ring = np.insert(ring, apart.argmin() + 1, point)
    return ring


def _without_jogs(ring: Array, marks: Sequence[tuple[Segment, Kind | None]]) -> Array:
    """A very small step in an edge would need many small cells. A ramp of the same area acts alike
    to first order in the step's size."""
    points = ring[:-1].copy()
    steps = np.diff(ring)
    for n in np.flatnonzero(np.abs(steps) < _JOG).tolist():
        following = (n + 1) % len(steps)
        before, after = steps[n - 1], steps[following]
        half = min(abs(before), abs(after), 1.0) / 3
        is_a_step = abs(np.angle(after / before)) < 0.01 < abs(np.angle(steps[n] / before))
        if is_a_step and half > 5 * abs(steps[n]):
            around = ring[[n, n + 1]]
            if all(distances_to(around, *segment).min() > ON for segment, _ in marks):
                points[n] -= half * before / abs(before)
                points[following] += half * after / abs(after)
    return np.r_[points, points[:1]]


def _on_a_curve(points: Array) -> Array:
    """Whether each vertex of a closed ring is one of three or more gentle turns, at like
    distances."""
    steps = np.diff(points)
    ratios = steps / np.roll(steps, 1)
    is_gentle = np.abs(np.angle(ratios)) < CORNER
    after = np.abs(steps)
    before = np.roll(after, 1)
    # A stroke's round joins put a very short chord between two of the curve's own.
    is_even = before < _UNEVEN * np.maximum(after, np.roll(after, -1))
    is_even &= after < _UNEVEN * np.maximum(before, np.roll(before, 1))
    is_amid = is_gentle & np.roll(is_gentle, 1) & np.roll(is_gentle, -1)
    return np.asarray(is_even & (is_amid | np.roll(is_amid, 1) | np.roll(is_amid, -1)))
