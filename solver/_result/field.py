"""The static field on a rectangular grid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver._common.arrays import numbers
from solver._common.errors import InputError
from solver._common.types import Array
from solver._fields.static.samples import sample
from solver._geometry.curves import cross

from .solved import SectionModel


class Field(NamedTuple):
    """Values at the rows ``y`` and columns ``x``, masked within metal and beyond the section.

    Attributes:
        x, y: In metres.
        potential: (Y, X) in V.
        E: (Y, X, 2) the electric field in V/m.
    """

    x: Array
    y: Array
    potential: Array
    E: Array


def field_on(result: SectionModel, x: ArrayLike, y: ArrayLike, volts: ArrayLike | None) -> Field:
    x = _rising("x", x)
    y = _rising("y", y)
    n = len(result.names)
    drive = np.eye(n)[0] if volts is None else np.atleast_1d(numbers("volts", volts))
    if drive.shape != (n,):
        raise InputError(f"volts must have a value for each of the {n} conductors")
    scale = result.solution.domain.coarse.scale
    furthest = np.abs(scale.shrink(np.array([[x[0], y[0]], [x[-1], y[-1]]]))).max()
    samples = sample(result.solution, reach=max(1.5, 4 * furthest))
    values = np.c_[samples.potential @ drive, samples.field @ drive]

    corners = samples.points[samples.triangles]
    triangle, row, column = _within_boxes(corners, x, y)
    arms = corners[triangle] - np.c_[x[column], y[row]][:, None]
    areas = cross(np.roll(arms, -1, axis=1), np.roll(arms, -2, axis=1))  # facing each corner
    total = areas.sum(1, keepdims=True)
    inside = (areas >= -1e-9 * total).all(1) & (total[:, 0] > 0)
    weights = areas[inside] / total[inside]

    grid = np.ma.masked_array(np.zeros((len(y), len(x), 3)), mask=True)
    at_corners = values[samples.triangles[triangle[inside]]]
    grid[row[inside], column[inside]] = np.einsum("pc,pcv->pv", weights, at_corners)
    return Field(x, y, grid[..., 0], grid[..., 1:])


def _rising(name: str, given: object) -> Array:
    values = np.atleast_1d(numbers(name, given))
    if values.ndim > 1 or not len(values) or (np.diff(values) <= 0).any():
        raise InputError(f"{name} must be a rising list of places, in metres")
    return values


def _within_boxes(corners: Array, x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Each triangle's number, with the row and column of each grid point in its bounding box."""
    (left, right), (bottom, top) = (
        (axis.searchsorted(positions.min(1)), axis.searchsorted(positions.max(1), "right"))
        for axis, positions in ((x, corners[..., 0]), (y, corners[..., 1]))
    )
    counts = (right - left) * (top - bottom)
    triangle = np.repeat(np.arange(len(corners)), counts)
    position = np.arange(len(triangle)) - (np.cumsum(counts) - counts)[triangle]
    row, column = np.divmod(position, (right - left)[triangle])
    return triangle, bottom[triangle] + row, left[triangle] + column
