"""Finish a coarse mesh's labels, whether it came from a drawing or from a file, and check them."""

from dataclasses import replace
from typing import cast

import numpy as np

from solver._common.errors import InputError, advice
from solver._common.types import Array
from solver._geometry.curves import cross
from solver._geometry.drawing import components
from solver._geometry.materials import Boundary, Conductor, Metal, is_lossy, net_of

from .coarse import NONE, Coarse
from .periodic import twins
from .sides import opposite_sides, side_ends


def completed(mesh: Coarse) -> tuple[Coarse, list[str]]:
    """Join periodic walls, and label the untagged boundary and the surfaces of solid metal.

    Returns the mesh, and notes on what was assumed.
    """
    sides = mesh.sides.ravel().copy()
    outer = opposite_sides(mesh.triangles) < 0
    misplaced = mesh.which(Boundary)[sides] & ~outer
    if misplaced.any():
        side = int(misplaced.argmax())
        raise InputError(
            f"the {mesh.parts[sides[side]]} curve at {_position(mesh, side)} is not an outer curve"
        )
    periodic = sides == mesh.label(Boundary.PERIODIC)
    ends = np.column_stack(side_ends(mesh.triangles))
    mesh = replace(mesh, twin=twins(mesh.points, ends[periodic], mesh.scale))
    _check_contacts(mesh)

    notes = []
    untagged = outer & (sides == NONE) & ~mesh.which(Metal)[np.repeat(mesh.fill, 3)]
    if untagged.any():
        _check_holes(mesh, outer, untagged)
        where = _position(mesh, int(untagged.argmax()))
        notes.append(
            f"untagged outer curves are magnetic walls (symmetry), such as the one at {where}"
        )
    sides[outer & (sides == NONE)] = mesh.label(Boundary.SYMMETRY)
    sides[periodic] = NONE
    return _with_metal_surfaces(mesh, sides), notes


def _position(mesh: Coarse, side: int) -> str:
    first, last = side_ends(mesh.triangles)
    return mesh.scale.position(mesh.points[[first[side], last[side]]].mean(0))


def _check_contacts(mesh: Coarse) -> None:
    """Refuse a point that belongs to two nets."""
    first, last = side_ends(mesh.triangles)
    points = mesh.twin[np.r_[first, last, first]]
    labels = np.r_[mesh.sides.ravel(), mesh.sides.ravel(), np.repeat(mesh.fill, 3)]
    is_metal = mesh.which(Metal)[labels]
    points = points[is_metal]
    labels = labels[is_metal]

    nets = [net_of(part) if isinstance(part, Metal) else None for part in mesh.parts]
    net = np.array([nets.index(value) for value in nets])
    owner = np.zeros(len(mesh.points), int)  # any one of the labels at each point
    owner[points] = labels
    clash = net[owner[points]] != net[labels]
    if clash.any():
        point = points[clash.argmax()]
        label = labels[clash.argmax()]
        a, b = mesh.parts[label], mesh.parts[owner[point]]
        hint = ""
        if isinstance(a, Conductor) and isinstance(b, Conductor):
            both = "+".join(name for name in mesh.names if name in (a.name, b.name))
            hint = ". If they are one, give them one name"
            hint += advice(f", or join them: --conductor {both}")
        raise InputError(f"{a} and {b} touch at {mesh.scale.position(mesh.points[point])}{hint}")


def _check_holes(mesh: Coarse, outer: Array, untagged: Array) -> None:
    """Refuse a hole with no role anywhere on its rim. A hole's rim runs clockwise."""
    first, last = side_ends(mesh.triangles)
    rim = components(len(mesh.points), first[outer], last[outer])[first]
    is_hole = np.bincount(rim[outer], cross(mesh.points[first], mesh.points[last])[outer]) < 0
    has_role = np.bincount(rim[outer], ~untagged[outer]) > 0
    forgotten = np.flatnonzero(untagged)[(is_hole & ~has_role)[rim[untagged]]]
    if len(forgotten):
        raise InputError(
            f"the hole at {_position(mesh, forgotten[0])} has no role: make its rim a conductor, "
            "ground or symmetry group, or fill it with a dielectric"
        )


def _with_metal_surfaces(mesh: Coarse, sides: Array) -> Coarse:
    """Give each side (3T,) that faces solid metal that solid's label."""
    is_metal = mesh.which(Metal)
    own_fill = np.repeat(mesh.fill, 3)
    opposite = opposite_sides(mesh.twin[mesh.triangles])
    facing = (opposite >= 0) & is_metal[own_fill[opposite]] & ~is_metal[own_fill]

    # A rim that has a conductivity lends it to a solid of the same net that has none.
    fill = mesh.fill.copy()
    for solid, rim in set(zip(own_fill[opposite[facing]], sides[facing], strict=True)):
        inside = mesh.parts[solid]
        outside = mesh.parts[rim]
        if rim != NONE and isinstance(inside, Metal) and isinstance(outside, Metal):
            fill[mesh.fill == solid] = rim if is_lossy(outside) and not is_lossy(inside) else solid

    # A group that is both a solid and a wall becomes two parts, for their losses differ in kind.
    parts = list(mesh.parts)
    walls = sides[(opposite < 0) & ~is_metal[own_fill]]
    for label in np.intersect1d(fill, walls):
        fill[fill == label] = len(parts)
        parts.append(replace(cast(Metal, parts[label]), thickness=np.inf))

    sides[facing] = fill[opposite[facing] // 3]
    return replace(mesh, parts=tuple(parts), fill=fill, sides=sides.reshape(-1, 3))
