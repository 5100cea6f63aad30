"""Arcs and strokes as polygons. A point is x + jy."""

import math

import numpy as np
import shapely

from solver._common.types import Array

_QUARTER = 16  # chords in a right angle


def as_pairs(points: Array) -> Array:
    return np.c_[points.real, points.imag]


def arc(centre: complex, start: complex, angle: float) -> Array:
    """Anticlockwise by that many radians."""
    count = max(math.ceil(abs(angle) / (math.pi / 2) * _QUARTER - 1e-6), 1)
    return centre + (start - centre) * np.exp(1j * np.linspace(0, angle, count + 1))


def arc_between(start: complex, end: complex, centre: complex, is_clockwise: bool) -> Array:
    """A whole circle if it ends where it starts."""
    if centre in (start, end):
        return np.array([start, end])
    sense = -1 if is_clockwise else 1
    angle = sense * float(np.angle((end - centre) / (start - centre))) % math.tau
    points = arc(centre, start, sense * (angle if angle > 1e-9 else math.tau))
    points[-1] = end
    return points


def arc_through(start: complex, middle: complex, end: complex) -> Array:
    if start == end:
        return arc((start + middle) / 2, start, math.tau)
    where = (middle - start) / (end - start)
    if abs(where.imag) < 1e-7:
        return np.array([start, end])
    centre = start + (end - start) * (where - abs(where) ** 2) / (2j * where.imag)
    return arc_between(start, end, centre, where.imag > 0)


def stroke(points: Array, width: float, has_round_ends: bool = True) -> shapely.Geometry:
    """What a round pen covers."""
    path = (
        shapely.LineString(as_pairs(points))
        if len(points) > 1
        else shapely.points(as_pairs(points)[0])
    )
    return path.buffer(width / 2, _QUARTER, cap_style="round" if has_round_ends else "flat")
