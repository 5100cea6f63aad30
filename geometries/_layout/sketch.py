"""Draw a layout from shapes that may overlap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common.types import Array

from .layout import Layout, Point

if TYPE_CHECKING:
    from shapely import Polygon

_SNAP = 1e-9  # metres: corners this close are one


class Sketch:
    """Shapes that may overlap, from which a `Layout` is made."""

    def __init__(self) -> None:
        self.ports: dict[str, Point] = {}
        self._shapes: list[tuple[str, Array]] = []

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
        from shapely.geometry.polygon import orient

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
            rings = [orient(piece).exterior for shape in shapes for piece in _without_holes(shape)]
            outlines[layer] = [np.rint(ring.coords)[:-1] * _SNAP for ring in rings]
        return Layout(outlines, dict(self.ports))


def _without_holes(shape: Polygon) -> Iterator[Any]:
    """Its pieces, when it is cut across each hole. A DXF reader would fill a hole's outline."""
    import shapely.ops

    if not shape.interiors:
        yield shape
        return
    left, _, right, _ = shape.interiors[0].bounds
    _, bottom, _, top = shape.bounds
    x = round((left + right) / 2)
    for piece in shapely.ops.split(shape, shapely.LineString([(x, bottom), (x, top)])).geoms:
        yield from _without_holes(piece)
