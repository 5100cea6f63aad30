"""Triangulate a polygon with vertices inside it, and pair the triangles into quadrilaterals."""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

_MOST_SKEW = math.radians(55)  # of a quadrilateral's corners, from a right angle
_FLAT = math.radians(130)


def _turn(a: complex, b: complex, c: complex) -> float:
    """Twice the triangle's area, which is positive if it runs anticlockwise."""
    return ((b - a).conjugate() * (c - a)).imag


def _angle(at: complex, start: complex, stop: complex) -> float:
    """Anticlockwise, from 0 to 2π."""
    return cmath.phase((stop - at) / (start - at)) % math.tau


class Triangles:
    """A constrained Delaunay triangulation. GEOS gives the first, and each new vertex is put in by
    Lawson's flips. A vertex is its position."""

    def __init__(self, rings: Sequence[Sequence[complex]]) -> None:
        outer, *holes = ([(z.real, z.imag) for z in ring] for ring in rings)
        found = shapely.constrained_delaunay_triangles(shapely.Polygon(outer, holes))
        corners = shapely.get_coordinates(shapely.orient_polygons(found)).reshape(-1, 4, 2)
        self._apex: dict[tuple[complex, complex], complex] = {}  # to the left of each edge
        for a, b, c, _ in (corners @ np.array([1, 1j])).tolist():
            self._add(a, b, c)
        self._legalise(list(self._apex))

    def _add(self, a: complex, b: complex, c: complex) -> None:
        self._apex |= {(a, b): c, (b, c): a, (c, a): b}

    def _legalise(self, edges: list[tuple[complex, complex]]) -> None:
        while edges:
            a, b = edges.pop()
            if (a, b) not in self._apex or (b, a) not in self._apex:
                continue
            left = self._apex[a, b]
            right = self._apex[b, a]
            facing = abs(cmath.phase((b - left) / (a - left)))
            facing += abs(cmath.phase((a - right) / (b - right)))
            if facing > math.pi + 1e-6:
                del self._apex[a, b], self._apex[b, a]
                self._add(a, right, left)
                self._add(b, left, right)
                edges += [(a, right), (right, b), (b, left), (left, a)]

    def insert(self, point: complex) -> bool:
        """Whether it lay inside. On an inner edge it makes a flat triangle, which is flipped."""
        for (a, b), c in self._apex.items():
            if _turn(a, b, point) > -1e-12 and min(_turn(b, c, point), _turn(c, a, point)) > 1e-12:
                break
        else:
            return False
        for edge in (a, b), (b, c), (c, a):
            self._add(*edge, point)
        self._legalise([(b, c), (c, a), (a, b)])
        return True

    def inner_edges(self) -> Iterator[tuple[complex, complex]]:
        for a, b in self._apex:
            if (b, a) in self._apex and (a.real, a.imag) < (b.real, b.imag):
                yield a, b

    def flat_on_the_rim(self) -> Iterator[tuple[complex, complex, float]]:
        """The rim's edges that face a very obtuse angle, each with how far along it that lies."""
        for (a, b), apex in self._apex.items():
            if (b, a) not in self._apex and _angle(apex, a, b) > _FLAT:
                yield a, b, ((apex - a) / (b - a)).real

    def cells(self) -> list[tuple[complex, ...]]:
        """Anticlockwise. The squarest quadrilaterals are made first."""

        def skew(quad: tuple[complex, ...]) -> float:
            angles = (_angle(quad[n - 1], quad[n], quad[n - 2]) for n in range(4))
            return max(abs(angle - math.pi / 2) for angle in angles)

        quads = [(a, self._apex[b, a], b, self._apex[a, b]) for a, b in self.inner_edges()]
        left = dict(self._apex)
        cells: list[tuple[complex, ...]] = []
        for quad in sorted((quad for quad in quads if skew(quad) < _MOST_SKEW), key=skew):
            a, right, b, apex = quad
            if (a, b) in left and (b, a) in left:
                cells.append(quad)
                for edge in (a, b), (b, a), (a, right), (right, b), (b, apex), (apex, a):
                    del left[edge]
        while left:
            (a, b), c = left.popitem()
            del left[b, c], left[c, a]
            cells.append((a, b, c))
        return cells
