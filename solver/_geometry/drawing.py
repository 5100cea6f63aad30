"""The one description in which a `Section` and a .geo file meet."""

from dataclasses import dataclass

import numpy as np

from solver._common.types import Array
from solver._common.units import engineering

from .materials import Part


@dataclass(frozen=True)
class Shape:
    """Some of a drawing's pieces: the rim of an area, or curves that have a role."""

    part: Part | None  # None for a surface that was given no material
    pieces: Array  # indices
    label: str  # how messages refer to it


@dataclass(frozen=True)
class Drawing:
    """Curves in metres, and what lies inside and along them.

    Curves may cross, coincide and end on each other. In a ``layered`` drawing the first area is
    the frame, which clips the others, and areas cover each other as `Section` describes.
    Otherwise areas must not overlap.
    """

    pieces: Array
    areas: tuple[Shape, ...]
    marks: tuple[Shape, ...]
    names: tuple[str, ...]  # the signal conductors, in row order
    layered: bool = False
    slack: float = 0.0  # in metres: by how much curves that are meant to meet may miss


@dataclass(frozen=True)
class Scale:
    """The map from metres to the coordinates of the mesh, in which the section's size is 1."""

    centre: Array
    size: float

    @classmethod
    def around(cls, points: Array) -> "Scale":
        points = points.reshape(-1, 2)
        low, high = points.min(0), points.max(0)
        return cls((low + high) / 2, float((high - low).max()))

    def shrink(self, points: Array) -> Array:
        return (points - self.centre) / self.size

    def metres(self, points: Array) -> Array:
        return points * self.size + self.centre

    def position(self, point: Array) -> str:
        """A mesh point as a message gives it."""
        in_metres = self.metres(point)
        in_metres = np.where(np.abs(in_metres) > 1e-9 * self.size, in_metres, 0)  # not rounding
        x, y = (engineering(value, "m") for value in in_metres)
        return f"x = {x}, y = {y}"


def components(count: int, a: Array, b: Array) -> Array:
    """Number the connected components of ``count`` nodes, where ``a`` are joined to ``b``.

    The numbers rise with each component's lowest node.
    """
    label = np.arange(count)
    while len(a):
        low = np.minimum(label[a], label[b])
        high = np.maximum(label[a], label[b])
        np.minimum.at(label, high, low)
        while not np.array_equal(label, jumped := label[label]):
            label = jumped
        apart = label[a] != label[b]
        a, b = a[apart], b[apart]
    return np.cumsum(label == np.arange(count))[label] - 1
