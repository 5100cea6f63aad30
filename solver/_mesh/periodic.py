"""The two walls of a periodic cell."""

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._geometry.curves import cross, norm
from solver._geometry.drawing import Scale

ALIGNED = 1e-8  # of the section's size: how well the walls must match


def period(points: Array, ends: Array, scale: Scale) -> tuple[Array, Array]:
    """The shift (2,) from one wall to the other, and which ``ends`` (K, 2) are on the first."""
    chord = points[ends[0, 1]] - points[ends[0, 0]]
    along = chord / norm(chord)
    offset = cross(along, points[ends] - points[ends[0, 0]])
    on_first = np.abs(offset).max(1) < ALIGNED
    if on_first.all() or np.ptp(offset[~on_first]) > ALIGNED:
        raise InputError(
            "periodic needs two straight, parallel outer curves; see the one at "
            + scale.position(points[ends[0, 0]])
        )
    walls = (points[ends[wall].ravel()] for wall in (on_first, ~on_first))
    first_start, second_start = (wall[np.argmin(wall @ along)] for wall in walls)
    return second_start - first_start, on_first


def twins(points: Array, ends: Array, scale: Scale) -> Array:
    """(N,): the point that each one is, once the periodic sides ``ends`` (K, 2) are joined."""
    twin = np.arange(len(points))
    if len(ends):
        shift, on_first = period(points, ends, scale)
        along = np.subtract(*points[ends[0]])
        walls = (np.unique(ends[wall]) for wall in (on_first, ~on_first))
        a, b = (nodes[np.argsort(points[nodes] @ along)] for nodes in walls)
        if len(a) != len(b) or np.abs(points[a] + shift - points[b]).max() > ALIGNED:
            raise InputError("the two periodic curves must be copies of each other, node for node")
        twin[b] = a
    return twin
