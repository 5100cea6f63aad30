"""Draw a layout from shapes that may overlap."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from solver._common.types import Array

from .layout import Layout, Point

_CHORDS = 64  # of a circle
_SNAP = 1e-9  # metres: corners this close are one


class Sketch:
    """Shapes that may overlap, from which a `Layout` is made."""

    def __init__(self) -> None:
        self.ports: dict[str, Point] = {}
        self.marks: dict[str, tuple[Point, Point]] = {}  # where each dimension is measured
        self._shapes: list[tuple[str, Array]] = []

    def mark(self, name: str, start: Point, stop: Point) -> None:
        """Only the first of a name is kept."""
        if name:
            self.marks.setdefault(name, (start, stop))

    def mark_across(self, names: Sequence[str], edges: Sequence[float], y: float) -> None:
        """Sizes that follow one another along x."""
        for name, (left, right) in zip(names, pairwise(edges), strict=True):
            self.mark(name, (left, y), (right, y))

    def strip(
        self, x0: float, x1: float, y: float, width: float, length_name: str, width_name: str
    ) -> None:
        """Along x, about its centre line, with the names of its two dimensions."""
        self.box(x0, x1, y - width / 2, y + width / 2)
        self.mark(length_name, (x0, y), (x1, y))
        across = x0 + 0.25 * (x1 - x0)
        self.mark(width_name, (across, y - width / 2), (across, y + width / 2))

    def add_leads(
        self,
        x0: float,
        x1: float,
        y: float,
        width: float,
        length: float,
        names: Sequence[str] = ("in", "out"),
    ) -> None:
        """To the left of x0 and to the right of x1, each with a port."""
        for name, start, end in zip(names, (x0, x1), (x0 - length, x1 + length), strict=True):
            self.strip(start, end, y, width, "", "feed")
            self.ports[name] = end, y

    def disc(self, x: float, y: float, diameter: float, layer: str) -> None:
        rim = complex(x, y) + diameter / 2 * np.exp(2j * np.pi * np.arange(_CHORDS) / _CHORDS)
        self._shapes.append((layer, np.c_[rim.real, rim.imag]))

    def polygon(self, *corners: Point, layer: str = "metal") -> None:
        self._shapes.append((layer, np.array(corners)))

    def box(self, x0: float, x1: float, y0: float, y1: float, layer: str = "metal") -> None:
        if abs(x1 - x0) > _SNAP and abs(y1 - y0) > _SNAP:
            self.polygon((x0, y0), (x1, y0), (x1, y1), (x0, y1), layer=layer)

    def mitre(self, x: float, y: float, along_x: float, along_y: float) -> None:
        """Half of a bend's corner square. The inner corner is at (x, y)."""
        self.polygon((x, y), (x + along_x, y), (x, y + along_y))

    def path(self, points: Sequence[Point], width: float) -> None:
        """A strip along its centre line."""
        from shapely import LineString

        outline = LineString(np.divide(points, width)).buffer(
            0.5, cap_style="flat", join_style="mitre"
        )
        self._shapes.append(("metal", width * np.array(outline.exterior.coords)))

    def repeat(self, x: float, y: float) -> None:
        """Add all that is drawn so far again, with x and y multiplied by these."""
        self._shapes += [(layer, corners * (x, y)) for layer, corners in self._shapes]

    def layout(self) -> Layout:
        import shapely

        from .polygons import outlines_of

        outlines: dict[str, list[Array]] = {}
        for layer in dict.fromkeys(layer for layer, _ in self._shapes):
            shapes = [
                shapely.Polygon(np.rint(corners / _SNAP))
                for own, corners in self._shapes
                if own == layer
            ]
            if layer == "metal":  # grown a little, to close any crack that rounding has left
                joined = shapely.union_all(shapely.buffer(shapes, 2, join_style="mitre"))
                shapes = shapely.get_parts(joined.buffer(-2, join_style="mitre").simplify(3))
            rings = [ring for shape in shapes for ring in outlines_of(shape)]
            outlines[layer] = [np.rint(ring) * _SNAP for ring in rings]
        return Layout(outlines, dict(self.ports))
