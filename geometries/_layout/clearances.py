"""The narrowest line and the narrowest gap of a layout, as it is drawn."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._common.units import engineering

_FACING = -0.5  # the cosine between two edges' normals, below which they face one another
_ROUNDING = 1.5e-6  # metres: sizes are rounded to 1 µm


class Narrowest(NamedTuple):
    size: float
    at: complex  # x + jy


def narrowest(outlines: Sequence[Array]) -> tuple[Narrowest, Narrowest]:
    """The line and the gap. Each is the least distance between two edges that face one another,
    through metal or across it."""
    import shapely
    from shapely.geometry.polygon import orient

    metal = shapely.get_parts(shapely.union_all([shapely.Polygon(one) for one in outlines]))
    shapes = [orient(part) for part in metal]
    rings = [np.array(ring.coords) @ [1, 1j] for s in shapes for ring in (s.exterior, *s.interiors)]
    starts = np.concatenate([ring[:-1] for ring in rings])
    steps = np.concatenate([np.diff(ring) for ring in rings])
    normals = -1j * steps / np.abs(steps)  # outwards
    are_facing = (normals[:, None] * normals.conj()).real < _FACING

    line = gap = Narrowest(np.inf, 0j)
    for corners in (starts, starts + steps):
        along = np.clip(((corners[:, None] - starts) / steps).real, 0, 1)
        reach = starts + along * steps - corners[:, None]  # (corner's edge, other edge)
        from_corner = (reach * normals[:, None].conj()).real
        from_edge = -(reach * normals.conj()).real
        middles = corners[:, None] + reach / 2
        is_inside = are_facing & (np.maximum(from_corner, from_edge) < -1e-9)
        is_outside = are_facing & (np.minimum(from_corner, from_edge) > 1e-9)
        line = min(line, _least(reach, middles, is_inside), key=lambda one: one.size)
        gap = min(gap, _least(reach, middles, is_outside), key=lambda one: one.size)
    return line, gap


def _least(reach: Array, middles: Array, counts: Array) -> Narrowest:
    sizes = np.where(counts, np.abs(reach), np.inf)
    return Narrowest(float(sizes.min()), complex(middles.flat[sizes.argmin()]))


def violations(outlines: Sequence[Array], min_line: float, min_gap: float) -> Iterator[str]:
    limits = {"line": min_line, "gap": min_gap}
    for (kind, limit), (size, at) in zip(limits.items(), narrowest(outlines), strict=True):
        if size < limit - _ROUNDING:
            yield (
                f"the layout has a {kind} of {engineering(size, 'm', 3)} at ({1e3 * at.real:z.2f}, "
                f"{1e3 * at.imag:z.2f}) mm, which is less than min_{kind}"
            )
