"""Read a ready mesh as a coarse mesh."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from solver._common.arrays import first_true
from solver._common.errors import InputError
from solver._common.types import Array
from solver._geometry.curves import cross, norm
from solver._geometry.drawing import Scale, components
from solver._geometry.materials import Boundary, Metal, Part, identity
from solver._input.groups import Group, Members, Pieces, Roles, split
from solver._input.roles import assign, surface_groups
from solver._mesh.coarse import NONE, Coarse
from solver._mesh.sides import anticlockwise, find_sides, opposite_sides, side_ends

from .facets import given_bulges, rounded, unfolded
from .load import CellBlock, MeshFile, load

_TRIANGLES_OF = {3: [(0, 1, 2)], 4: [(0, 1, 2), (0, 2, 3)]}  # by a cell's number of corners


class ReadyMesh(NamedTuple):
    mesh: Coarse
    variants: list[Coarse]  # other shapes that the file may stand for, to estimate the error by
    notes: list[str]


def read_mesh(path: Path, unit: float | None, roles: Roles, timeout: float) -> ReadyMesh:
    try:
        given, notes = _coarse(load(path, timeout), unit or 1.0, roles, str(path))
    except InputError as error:
        if str(path) in str(error).partition("\n")[0]:
            raise
        separator = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{path}{separator}{error}") from None
    if unit is None:
        notes.append("a mesh file has no unit, so it is taken to be in metres; see --unit")
    mesh, flatter = unfolded(given)
    if len(inverted := given.inverted()):
        what = "are slightly inverted" if flatter is None else "were folded, and are flattened"
        where = given.position(inverted[0])
        notes.append(f"some curved cells {what}, such as the one at {where}")
    round_mesh, _ = unfolded(rounded(mesh))
    return ReadyMesh(mesh, [round_mesh] if flatter is None else [round_mesh, flatter], notes)


class _Cells(NamedTuple):
    """The lines and the distinct triangles of all blocks, and which of them each group has."""

    lines: Array  # (K, 2)
    triangles: Array  # (T, 3)
    members: Members


def _coarse(file: MeshFile, unit: float, roles: Roles, source: str) -> tuple[Coarse, list[str]]:
    points, scale, blocks = _joined(file, unit)
    lines, triangles, members = _cells(blocks)

    def pieces(group: Group) -> Pieces:
        cells = (lines if group.dim == 1 else triangles)[members[group]]
        piece = components(len(points), cells[:, :-1].ravel(), cells[:, 1:].ravel())
        return Pieces(piece[cells[:, 0]], points[cells].min(1), points[cells].max(1))

    members = split(members, roles, pieces)
    assigned, names, notes = assign(members, roles, unit, source)
    parts = tuple(dict.fromkeys([*assigned.values(), *Boundary]))
    labels = {group: parts.index(part) for group, part in assigned.items()}
    fill = np.full(len(triangles), NONE)
    for triangle, group in surface_groups(members, assigned, roles, source, "triangle").items():
        fill[triangle] = labels[group]
    triangles = anticlockwise(points, triangles)
    bare = triangles[fill == NONE]
    triangles = triangles[fill != NONE]
    fill = fill[fill != NONE]
    if not len(triangles):
        raise InputError(f"the cell at {scale.position(points[bare[0]].mean(0))} has no material")
    _check_cells(points, triangles, scale)

    sides = np.full(triangles.size, NONE)
    for group in (group for group in assigned if group.dim == 1):
        found = _sides_along(lines[members[group]], triangles, points, scale, group)
        for other in set(sides[found].tolist()) - {NONE}:
            if identity(parts[other]) != identity(assigned[group]):
                raise InputError(f"{group} and {parts[other]} touch: they share an edge")
        sides[found] = labels[group]
    _check_bare_cells(bare, triangles, sides, fill, parts, points, scale)

    bulges = given_bulges(blocks, points, triangles)
    twin = np.arange(len(points))
    mesh = Coarse(points, triangles, fill, sides.reshape(-1, 3), bulges, twin, parts, names, scale)
    return mesh, notes


def _joined(file: MeshFile, unit: float) -> tuple[Array, Scale, list[CellBlock]]:
    """The distinct points, scaled, and the blocks in terms of them."""
    surfaces = [block.nodes.ravel() for block in file.blocks if block.corners > 2]
    if not surfaces:
        raise InputError("it holds no triangles. gmsh saves only surfaces that are in a group")
    if not any(block.groups for block in file.blocks):
        raise InputError(
            "none of its cells is in a physical group. With Mesh.SaveAll, gmsh's format 2 loses "
            "the groups: save it in format 4, or without SaveAll"
        )
    if any(block.nodes.min() < 0 or block.nodes.max() >= len(file.points) for block in file.blocks):
        raise InputError("a cell names a node that is not in the file")
    used = file.points[np.concatenate(surfaces)]
    is_flat = np.ptp(used[:, 2:], axis=0).sum() <= 1e-9 * np.ptp(used)
    if not (np.isfinite(file.points).all() and is_flat):
        raise InputError("its points must be finite, and lie in a plane of constant z")
    scale = Scale.around(used[:, :2] * unit)
    points = scale.shrink(file.points[:, :2] * unit)
    # Surfaces meshed one by one repeat the points of the curves that they share.
    _, first, same = np.unique(points.round(11) + 0.0, True, True, axis=0)
    return points[first], scale, [b._replace(nodes=same.ravel()[b.nodes]) for b in file.blocks]


def _cells(blocks: list[CellBlock]) -> _Cells:
    listed = {1: [np.zeros((0, 2), int)], 2: [np.zeros((0, 3), int)]}  # by dimension
    positions: dict[Group, list[Array]] = {}
    for block in blocks:
        dim = 1 if block.corners == 2 else 2
        cells = block.nodes[:, _TRIANGLES_OF.get(block.corners, [(0, 1)])]  # (K, parts, dim + 1)
        numbers = sum(map(len, listed[dim])) + np.arange(cells[..., 0].size).reshape(len(cells), -1)
        listed[dim].append(cells.reshape(-1, dim + 1))
        for group, chosen in block.groups.items():
            positions.setdefault(group, []).append(numbers[chosen].ravel())
    # Format 2 repeats a cell for each group that it is in.
    triangles, same = np.unique(np.sort(np.concatenate(listed[2])), axis=0, return_inverse=True)
    members = {}
    for group, found in positions.items():
        numbers = np.concatenate(found)
        members[group] = (numbers if group.dim == 1 else same.ravel()[numbers]).tolist()
    return _Cells(np.concatenate(listed[1]), triangles, members)


def _sides_along(
    lines: Array, triangles: Array, points: Array, scale: Scale, group: Group
) -> Array:
    """The triangles' sides on either hand of ``lines`` (K, 2)."""
    a, b = lines.T
    found = np.array([find_sides(triangles, a, b), find_sides(triangles, b, a)])
    if (k := first_true(found.max(0) < 0)) is not None:
        raise InputError(
            f"{group} does not follow the cells' edges at {scale.position(points[a[k]])}; "
            "embed it in its surface before meshing"
        )
    return found[found >= 0]


def _check_bare_cells(
    bare: Array, triangles: Array, sides: Array, fill: Array, parts: tuple[Part, ...],
    points: Array, scale: Scale,
) -> None:  # fmt: skip
    """Cells in no group, which SaveAll writes, may be left out only where metal shields them."""
    first, last = side_ends(bare)
    facing = find_sides(triangles, last, first)
    facing = facing[facing >= 0]
    is_metal = np.array([isinstance(part, Metal) for part in parts] + [False])
    exposed = ~is_metal[sides[facing]] & ~is_metal[fill[facing // 3]]
    if (k := first_true(exposed)) is not None:
        where = scale.position(points[triangles.ravel()[facing[k]]])
        raise InputError(f"the cell at {where} has no material")


def _check_cells(points: Array, triangles: Array, scale: Scale) -> None:
    """Refuse flat cells, cells that overlap, and seams whose nodes do not match."""
    from scipy.spatial import KDTree

    a, b, c = points[triangles].transpose(1, 0, 2)
    first, last = side_ends(triangles)
    bad = np.repeat(cross(b - a, c - a) <= 1e-12 * norm(b - a) * norm(c - a), 3)
    bad |= find_sides(triangles, first, last) != np.arange(len(first))  # a side that occurs twice

    # Just beyond a side that has no neighbour, there must be no cell.
    rim = np.flatnonzero(opposite_sides(triangles) < 0)
    p, q = points[first[rim]], points[last[rim]]
    beyond = (p + q) / 2 + 1e-4 * (q - p)[:, ::-1] * (1, -1)
    _, near = KDTree((a + b + c) / 3).query(beyond, [*range(1, min(len(a), 16) + 1)])
    inside = [
        cross((v - u)[near], beyond[:, None] - u[near]) > 0 for u, v in ((a, b), (b, c), (c, a))
    ]
    bad[rim] |= np.all(inside, axis=0).any(1)
    if (side := first_true(bad)) is not None:
        raise InputError(
            f"the cells at {scale.position(points[first[side]])} are flat, overlap or do not share "
            "their nodes"
        )
