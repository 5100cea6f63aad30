"""A solved section's materials, as outlines."""

from typing import NamedTuple

import numpy as np
import shapely

from solver._common.types import Array
from solver._geometry.materials import Dielectric, Metal
from solver._mesh.coarse import Coarse
from solver._mesh.sides import opposite_sides

_ALONG = np.linspace(0, 1, 13)[:, None]  # a curved side
_SIDES = np.array([_ALONG * (1, 0), (1, 0) + _ALONG * (-1, 1), (0, 1) - _ALONG * (0, 1)])
_STRAIGHT = 1e-9  # of the section's size


class Region(NamedTuple):
    """Where one material is. Each outline is an (N, 2) array in metres.

    Attributes:
        material: A `Dielectric`, a `Conductor`, a `Ground` or a `Floating`.
        areas: For each separate piece, its closed outline and then those of its holes.
        lines: Metal that has no thickness, or is a wall.
    """

    material: Dielectric | Metal
    areas: list[list[Array]]
    lines: list[Array]


def regions(coarse: Coarse) -> list[Region]:
    opposite = opposite_sides(coarse.triangles)
    fill = np.repeat(coarse.fill, 3)
    beyond = np.where(opposite < 0, -1, fill[opposite // 3 * 3])
    is_first = (opposite < 0) | (np.arange(len(fill)) < opposite)
    found = []
    for label, part in enumerate(coarse.parts):
        if not isinstance(part, Dielectric | Metal):
            continue
        is_a_rim = (fill == label) & (beyond != label)
        is_thin = (coarse.sides.ravel() == label) & (fill != label) & (beyond != label) & is_first
        areas = _pieces(shapely.build_area(_linework(coarse, is_a_rim)))
        lines = _pieces(shapely.line_merge(_linework(coarse, is_thin)))
        if len(areas) or len(lines):
            rings = [[_in_metres(coarse, r) for r in shapely.get_rings(area)] for area in areas]
            found.append(Region(part, rings, [_in_metres(coarse, line) for line in lines]))
    return found


def _linework(coarse: Coarse, chosen: Array) -> shapely.MultiLineString:
    triangles, sides = np.divmod(np.flatnonzero(chosen), 3)
    points = coarse.positions(triangles, _SIDES[sides])
    for end, corner in (0, sides), (-1, (sides + 1) % 3):  # exactly, so that they join
        points[:, end] = coarse.points[coarse.triangles[triangles, corner]]
    return shapely.multilinestrings(shapely.linestrings(points))


def _pieces(shape: shapely.Geometry) -> Array:
    parts = shapely.get_parts(shape)
    return shapely.simplify(parts[~shapely.is_empty(parts)], _STRAIGHT)


def _in_metres(coarse: Coarse, line: shapely.Geometry) -> Array:
    return coarse.scale.metres(shapely.get_coordinates(line))
