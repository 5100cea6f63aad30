"""The waves that an open section's layers carry away sideways. A line that is faster leaks."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from solver._common.constants import LIGHT
from solver._common.types import Array
from solver._geometry.materials import Boundary, Dielectric, Metal, axes_of
from solver._mesh.coarse import Coarse
from solver._mesh.sides import side_ends

_CELLS = 40  # in each layer
_FAR = 30  # wavelengths, that stand for a half space


class Stack(NamedTuple):
    """Endless layers from the bottom up, as far as metal or a half space on either side."""

    thicknesses: Array  # in metres; infinite for a half space
    eps: Array  # (layers, 2)
    on_metal: tuple[bool, bool]  # at the bottom and at the top

    def square(self, f: float) -> float:
        """n² of its slowest wave, or of a half space. Across the layers it is a scalar problem
        for each polarisation, here by finite differences."""
        k = 2 * np.pi * f / LIGHT
        steps = [np.full(_CELLS, k * t / _CELLS) for t in self.thicknesses]
        for end, direction in ((0, -1), (-1, 1)):
            if np.isinf(self.thicknesses[end]):
                steps[end] = np.geomspace(1e-3, _FAR, _CELLS)[::direction]
        h = np.concatenate(steps)
        along, across = np.repeat(self.eps, _CELLS, axis=0).T
        te = _largest(h, np.ones_like(h), along, np.ones_like(h), self.on_metal)
        is_wall = tuple(
            not m and np.isfinite(t)
            for m, t in zip(self.on_metal, self.thicknesses[[0, -1]], strict=True)
        )
        tm = _largest(h, 1 / along, np.ones_like(h), 1 / across, is_wall)
        return max(te, tm, *self.eps[np.isinf(self.thicknesses)].min(1))


def _largest(
    h: Array, stiffness: Array, potential: Array, mass: Array, fixed: Sequence[bool]
) -> float:
    """The largest n² with (stiffness·v′)′ + potential·v = n²·mass·v, and v = 0 at fixed ends."""

    def at_nodes(values: Array) -> Array:
        return (np.r_[values, 0] + np.r_[0, values])[rows]

    rows = slice(int(fixed[0]), len(h) + 1 - int(fixed[1]))
    weights = at_nodes(mass * h / 2)
    diagonal = (at_nodes(potential * h / 2) - at_nodes(stiffness / h)) / weights
    beside = (stiffness / h)[rows.start : rows.stop - 1] / np.sqrt(weights[1:] * weights[:-1])
    last = len(diagonal) - 1
    return float(eigh_tridiagonal(diagonal, beside, True, "i", (last, last))[0])


def stacks(drawn: Coarse) -> Iterator[Stack]:
    """Those that leave the section to the left and to the right, and then up and down."""
    is_open = np.flatnonzero(drawn.sides.ravel() == drawn.label(Boundary.OPEN))
    first, last = (end[is_open] for end in side_ends(drawn.triangles))
    on_metal = drawn.which(Metal)[drawn.sides].ravel()
    metal_points = np.union1d(*(end[on_metal] for end in side_ends(drawn.triangles)))
    features = drawn.features() & ~np.isin(np.arange(drawn.sides.size), is_open)
    pinned = np.union1d(*(end[features] for end in side_ends(drawn.triangles)))
    for axis, direction in ((1, 1), (1, -1), (0, 1), (0, -1)):
        low, high = (first, last)[::direction]
        rise = drawn.points[high, axis] - drawn.points[low, axis]
        sides = np.flatnonzero(rise > 1e-9)
        sides = sides[np.argsort(drawn.points[low[sides], axis])]
        # Metal that goes on parts one stack from the next.
        number = np.cumsum(np.isin(low[sides], metal_points))
        for run in (sides[number == k] for k in np.unique(number)):
            parts: list[Any] = [drawn.parts[label] for label in drawn.fill[is_open[run] // 3]]
            if not all(isinstance(part, Dielectric) for part in parts):
                continue
            layers = [
                [sum(t for t, _ in group) * drawn.scale.size, *axes[:: 1 if axis else -1]]
                for axes, group in groupby(
                    zip(rise[run], parts, strict=True), lambda p: axes_of(p[1])
                )
            ]
            ends = low[run[0]], high[run[-1]]
            table = np.array([layers[0], *layers, layers[-1]])
            table[[0, -1], 0] = np.inf
            closed = np.isin(ends, pinned)
            table = table[int(closed[0]) : len(table) - int(closed[1])]
            bottom, top = np.isin(ends, metal_points).tolist()
            yield Stack(table[:, 0], table[:, 1:], (bottom, top))
