"""How triangles fit together. Side k of triangle t is number 3t + k, and starts at its corner k."""

import numpy as np

from solver._common.types import Array
from solver._geometry.curves import cross


def side_ends(triangles: Array) -> tuple[Array, Array]:
    """The first and the last point (3T,) of every side."""
    return triangles.ravel(), triangles[:, [1, 2, 0]].ravel()


def next_side(sides: Array) -> Array:
    """Anticlockwise, in the same triangle."""
    return sides - sides % 3 + (sides + 1) % 3


def previous_side(sides: Array) -> Array:
    return sides - sides % 3 + (sides + 2) % 3


def pair_keys(first: Array, last: Array) -> Array:
    """One integer for each ordered pair of points."""
    return first.astype(np.int64) << 32 | last


def find_sides(triangles: Array, first: Array, last: Array) -> Array:
    """The number of the side that runs from each ``first`` to its ``last``, or -1."""
    keys = pair_keys(*side_ends(triangles))
    wanted = pair_keys(first, last)
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def opposite_sides(triangles: Array) -> Array:
    """For every side, the same edge as its neighbour has it, or -1 on the boundary."""
    first, last = side_ends(triangles)
    return find_sides(triangles, last, first)


def anticlockwise(points: Array, triangles: Array) -> Array:
    """The same triangles, each turning anticlockwise."""
    a, b, c = points[triangles].transpose(1, 0, 2)
    return np.where((cross(b - a, c - a) > 0)[:, None], triangles, triangles[:, [0, 2, 1]])
