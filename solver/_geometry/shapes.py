"""The outlines that a `Section` is drawn with."""

import math
from dataclasses import dataclass

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array

from . import curves

Points = tuple[tuple[float, float], ...]
_STRAIGHT = 1e-14  # radians: a smaller turn is only rounding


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
        xs, ys = zip(*self.points, strict=True)
        near = [x for x in xs if math.isfinite(x)]
        if min(ys) == max(ys) or not math.isfinite(sum(ys)) or not near:
            low = max(min(ys) - thickness, floor)
            return rectangle(min(xs) - thickness, low, max(xs) + thickness, max(ys) + thickness)
        if len(near) == len(xs):
            return Path(self._mitred(thickness, floor), closed=True)
        # It is endless to one side: coat it as if it ended far off, and take that end back.
        reach = 100 * (max(near) - min(near) + max(ys) - min(ys) + thickness)
        cut = [x if math.isfinite(x) else near[0] + math.copysign(reach, x) for x in xs]
        corners = Path(tuple(zip(cut, ys, strict=True)), self.closed)._mitred(thickness, floor)

        def restored(x: float) -> float:
            return math.copysign(math.inf, x - near[0]) if abs(x - near[0]) > reach / 2 else x

        return Path(tuple((restored(x), y) for x, y in corners), closed=True)

    def _mitred(self, thickness: float, floor: float) -> Points:
        """Where the edges meet, once each is moved out. One that rests on the floor stays."""
        points = [complex(x, y) for x, y in self.points]
        ends = list(zip(points, points[1:] + points[:1], strict=True))
        directions = [(b - a) / abs(b - a) for a, b in ends]
        turns = [(directions[k - 1].conjugate() * one).imag for k, one in enumerate(directions)]
        if not self.closed or min(turns) * max(turns) < -_STRAIGHT:
            raise InputError("a mask coats only flat strips, circles and convex polygons")
        outward = math.copysign(thickness, sum(turns))
        shifts = [outward * (max(a.imag, b.imag) - floor >= 1e-9 * thickness) for a, b in ends]
        corners = [
            points[k] + (shifts[k] * directions[k - 1] - shifts[k - 1] * directions[k]) / turn
            for k, turn in enumerate(turns)
            if abs(turn) > _STRAIGHT
        ]
        return tuple((corner.real, corner.imag) for corner in corners)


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
