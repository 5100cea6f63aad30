"""The solved fields as values on small straight triangles, for pictures and export."""

from dataclasses import dataclass

import numpy as np

from solver._common.types import Array
from solver._fields.domain import permittivities
from solver._fields.terminals import potential_unknowns, solve_potential
from solver._mesh.coarse import cofactors, determinant

from .adapt import Solution


@dataclass(frozen=True)
class FieldSamples:
    """The fields of 1 V on each signal. Elements do not share points, so jumps are kept."""

    points: Array  # (P, 2) in metres
    triangles: Array  # (K, 3)
    eps: Array  # (K,)
    potential: Array  # (P, n) in V
    field: Array  # (P, 2, n) in V/m
    outlines: Array  # (E, k, 2): each element's rim


def sample(solution: Solution, reach: float = 1.5) -> FieldSamples:
    """Sample the elements within ``reach`` times the section's size of its centre."""
    domain = solution.domain
    mesh = solution.mesh
    space = solution.space()
    coarse = domain.coarse
    order = solution.order
    eps = permittivities(coarse)[coarse.fill[mesh.root]]
    volts = solve_potential(domain, space, eps).potentials
    corners = mesh.corners(coarse)
    shown = (np.abs(corners).max(2).min(1) <= reach) & (np.ptp(corners, axis=1).max(1) > 1e-12)
    elements = np.flatnonzero(shown)
    values = volts[potential_unknowns(domain, space).of_element[elements]]

    nodes = space.element.nodes
    cells = small_triangles(nodes, order)
    points = coarse.scale.metres(coarse.positions(mesh.root[elements], mesh.local(nodes, elements)))
    inset = 0.99 * nodes + 0.01 / 3  # a cusp's Jacobian vanishes at its very corner
    j = space.jacobians(elements, inset)
    inverse_transpose = cofactors(j) / determinant(j)[..., None, None]
    slopes = np.einsum("qab,ebn->eqan", space.element.tabulate(inset).gradients, values)
    return FieldSamples(
        points.reshape(-1, 2),
        (len(nodes) * np.arange(len(elements))[:, None, None] + cells).reshape(-1, 3),
        np.repeat(eps[elements, 0], len(cells)),
        values.reshape(-1, domain.signals),
        (-inverse_transpose @ slopes / coarse.scale.size).reshape(-1, 2, domain.signals),
        points[:, space.element.on_side.ravel()],
    )


def small_triangles(nodes: Array, order: int) -> list[list[int]]:
    """The order² triangles between the nodes of the reference element."""
    at = {tuple(node): k for k, node in enumerate(np.rint(order * nodes).astype(int).tolist())}
    return [
        [at[corner] for corner in cell]
        for i, j in at
        for cell in ([(i, j), (i + 1, j), (i, j + 1)], [(i + 1, j), (i + 1, j + 1), (i, j + 1)])
        if all(corner in at for corner in cell)
    ]
