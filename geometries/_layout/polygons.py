"""Between a layout's outlines and shapely's polygons."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np
import shapely
import shapely.ops

from solver._common.errors import InputError
from solver._common.types import Array

from .labels import place

LAYERS = ("metal", "metal2", "resistors", "vias", "links", "bonds")


class _Outlined(Protocol):
    @property
    def outlines(self) -> Mapping[str, Sequence[Array]]: ...


def polygons_of(layout: _Outlined, layer: str) -> list[shapely.Polygon]:
    if layer not in LAYERS and layout.outlines[layer]:
        raise InputError(f"the layout has a layer {layer!r}; it may have: {', '.join(LAYERS)}")
    return [
        polygon
        for n, outline in enumerate(layout.outlines.get(layer, ()))
        for polygon in filled(outline, f"outline {n} of {layer!r}")
    ]


def filled(corners: Array, name: str) -> list[shapely.Polygon]:
    """What an outline encloses. It may touch itself, as where a slit leads to a hole, but it may
    not cross itself."""
    if corners.ndim != 2 or corners.shape[1] != 2 or not np.isfinite(corners).all():
        raise InputError(f"{name} must be a list of corners, each a finite (x, y)")
    if len(np.unique(corners, axis=0)) < 3:
        at = f", at {place(*corners[0])}," if len(corners) else ""
        raise InputError(f"{name}{at} is open: it needs at least three corners")
    polygon = shapely.Polygon(corners)
    if polygon.is_valid:
        return [polygon]
    parts = areas_in(shapely.make_valid(polygon))
    if not parts or abs(sum(part.area for part in parts) / (polygon.area or np.inf) - 1) > 1e-9:
        raise InputError(
            f"{name} {'crosses itself' if parts else 'has no area'} at {_fault(polygon)}"
        )
    return parts


def checked_outlines(geometry: shapely.Geometry, name: str) -> list[Array]:
    if not geometry.is_valid:
        raise InputError(f"{name} crosses itself at {_fault(geometry)}")
    if not (geometry.is_empty or geometry.area):
        raise InputError(f"{name} is a {geometry.geom_type}, which has no area")
    return outlines_of(geometry)


def _fault(geometry: shapely.Geometry) -> str:
    x, y = re.findall(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(geometry))[0]
    return place(float(x), float(y))


def areas_in(geometry: shapely.Geometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def outlines_of(geometry: shapely.Geometry) -> list[Array]:
    """Anticlockwise, and cut across any holes."""
    pieces = (piece for polygon in areas_in(geometry) for piece in _without_holes(polygon))
    return [np.array(shapely.orient_polygons(piece).exterior.coords)[:-1] for piece in pieces]


def _without_holes(shape: shapely.Polygon) -> Iterator[shapely.Polygon]:
    """Its pieces, when it is cut across each hole. A DXF reader would fill a hole's outline."""
    if not shape.interiors:
        yield shape
        return
    left, _, right, _ = shape.interiors[len(shape.interiors) // 2].bounds
    _, bottom, _, top = shape.bounds
    x = (left + right) / 2
    for piece in shapely.ops.split(shape, shapely.LineString([(x, bottom), (x, top)])).geoms:
        yield from _without_holes(piece)
