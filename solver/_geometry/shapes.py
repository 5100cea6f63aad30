"""The outlines that a `Section` is drawn with."""

from dataclasses import dataclass

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array

from . import curves
from .curves import cross, norm

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Path:
    """Straight lines through points, which may be at infinity."""

    points: Points
    closed: bool

    def extent(self) -> Array:
        return np.array(self.points)

    def pieces(self, low: Array, high: Array) -> Array:
        """The outline, with what is endless ending at ``low`` and ``high``."""
        points = self.extent()
        points = np.where(np.isfinite(points), points, np.clip(points, low, high))
        if self.closed:
            points = np.r_[points, points[:1]]
        return curves.line(points[:-1], points[1:])

    def coated(self, thickness: float, floor: float) -> "Path":
        """The outline of a coat with mitred corners that does not reach below ``floor``."""
        points = self.extent()
        is_endless = ~np.isfinite(points)
        if np.ptp(points[:, 1]) == 0 or is_endless[:, 1].any() or is_endless[:, 0].all():
            x0, y0 = points.min(0) - thickness
            x1, y1 = points.max(0) + thickness
            return rectangle(x0, max(y0, floor), x1, y1)
        if is_endless.any():  # to one side: coat it as if it ended far off, and take that end back
            near = points[~is_endless[:, 0], 0]
            reach = 100 * (np.ptp(near) + np.ptp(points[:, 1]) + thickness)
            points[is_endless] = near[0] + np.sign(points[is_endless]) * reach
            points = Path(tuple(map(tuple, points)), self.closed).coated(thickness, floor).extent()
            beyond = points[:, 0] - near[0]
            points[:, 0] = np.where(
                np.abs(beyond) > reach / 2, np.copysign(np.inf, beyond), points[:, 0]
            )
            return Path(tuple(map(tuple, points.tolist())), closed=True)
        edges = np.roll(points, -1, axis=0) - points
        turns = cross(np.roll(edges, 1, axis=0), edges)
        if not self.closed or turns.min() * turns.max() < 0:
            raise InputError("a mask coats only flat strips, circles and convex polygons")
        normals = np.sign(turns.sum()) * edges[:, ::-1] * (1, -1) / norm(edges)[:, None]
        resting = np.maximum(points[:, 1], np.roll(points[:, 1], -1)) - floor < 1e-9 * thickness
        shifts = np.where(resting, 0, thickness)
        corners = [
            points[k] + np.linalg.solve(normals[[k - 1, k]], shifts[[k - 1, k]])
            for k in np.flatnonzero(turns)
        ]
        return Path(tuple((x, y) for x, y in corners), closed=True)


@dataclass(frozen=True)
class Disc:
    x: float
    y: float
    radius: float
    closed = True

    def extent(self) -> Array:
        return np.add.outer([-self.radius, self.radius], [self.x, self.y])

    def pieces(self, low: Array, high: Array) -> Array:
        return curves.circle(self.x, self.y, self.radius)

    def coated(self, thickness: float, floor: float) -> "Disc":
        return Disc(self.x, self.y, self.radius + thickness)


def rectangle(x0: float, y0: float, x1: float, y1: float) -> Path:
    return Path(((x0, y0), (x1, y0), (x1, y1), (x0, y1)), closed=True)
