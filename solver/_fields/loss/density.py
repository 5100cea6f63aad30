"""The current density in the metal, as values on small straight triangles."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solver._common.constants import MU0
from solver._common.types import Array
from solver._fields.static.samples import small_triangles
from solver._geometry.curves import norm
from solver._geometry.materials import Layer, bulk_of

from .eddy import Eddy, Sheet
from .krylov import Shifted


class Density(NamedTuple):
    """For 1 A in each signal. Elements do not share points, so jumps are kept."""

    points: Array  # (P, 2) in metres
    triangles: Array  # (K, 3)
    values: Array  # (P, n) complex, in A/m²


class _Patch(NamedTuple):
    points: Array  # (E, B, 2) in the mesh's unit
    pattern: Any  # (k, 3) the triangles between an element's nodes
    unknowns: Array  # (E, B)
    label: int
    layer: Layer


def density(eddy: Eddy, f: float) -> Density:
    s = 2j * np.pi * f
    fields = Shifted(eddy).at(s)
    count = 0
    parts = []
    for points, pattern, unknowns, label, layer in _patches(eddy):
        london = 1 / (layer.mu * layer.london**2) if layer.london else 0
        drop = fields[eddy.phi[eddy.grid.net[label]]] - fields[unknowns.ravel()]
        firsts = count + unknowns.shape[1] * np.arange(len(unknowns))
        triangles = (firsts[:, None, None] + pattern).reshape(-1, 3)
        metres = eddy.grid.coarse.scale.metres(points.reshape(-1, 2))
        parts.append((metres, triangles, (s * MU0 * layer.sigma + london) * drop))
        count += unknowns.size
    return Density(*map(np.concatenate, zip(*parts, strict=True)))


def _patches(eddy: Eddy) -> Iterator[_Patch]:
    grid = eddy.grid
    element = eddy.space.element
    pattern = small_triangles(element.nodes, element.order)
    for label in np.unique(grid.fill[grid.in_metal]):
        inside = np.flatnonzero(grid.fill == label)
        metal: Any = grid.coarse.parts[label]
        points = grid.coarse.positions(
            grid.mesh.root[inside], grid.mesh.local(element.nodes, inside)
        )
        yield _Patch(points, pattern, eddy.dofs[inside], label, bulk_of(metal))
    for sheet in eddy.sheets:
        yield from _sheet_patches(eddy, sheet)


def _sheet_patches(eddy: Eddy, sheet: Sheet) -> Iterator[_Patch]:
    """A wall goes outward from the section. Plating is shown on the outside of its solid."""
    grid = eddy.grid
    element = eddy.space.element
    elements, sides = np.nonzero(sheet.sides)
    nodes = grid.coarse.positions(
        grid.mesh.root[elements], grid.mesh.local(element.nodes, elements)
    )
    feet = nodes[np.arange(len(sides))[:, None], element.on_side[sides]]  # (S, B, 2)
    tangents = np.gradient(feet, axis=1, edge_order=2)
    outward = tangents[..., ::-1] * (1, -1) / norm(tangents)[..., None]
    width = element.order + 1
    corners = (width * np.arange(element.order)[:, None] + np.arange(element.order)).reshape(-1, 1)
    pattern = (corners + np.array([0, 1, width, 1, width + 1, width])).reshape(-1, 3)
    for k, (start, stop, layer) in enumerate(sheet.stack):
        if layer:
            depths = np.linspace(start, stop, width) - sheet.stack[0].start
            if grid.in_metal[elements[0]]:
                depths = sheet.stack[-1].stop - depths
            points = feet[:, :, None] + depths[:, None] * outward[:, :, None]
            columns = sheet.trace.columns[: len(sides)]
            unknowns = sheet.unknowns[columns, k * element.order : k * element.order + width]
            shape = len(sides), width * width
            yield _Patch(
                points.reshape(*shape, 2), pattern, unknowns.reshape(shape), sheet.label, layer
            )
