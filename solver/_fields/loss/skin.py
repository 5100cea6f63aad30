"""The magnetic field of perfect metal, and from it the limit of loss in a thin skin."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from solver._common.constants import MU0
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._fields.elements import Space, assemble, factorise
from solver._fields.static.adapt import Solution
from solver._fields.terminals import Driven, drive, potential_unknowns
from solver._geometry.materials import Metal, is_lossy

from .grid import Fineness, graded

if TYPE_CHECKING:
    from scipy.sparse import sparray

# The squared current is singular at a corner, and its integral needs a very deep grading.
_FINENESS = Fineness(order=4, bisections=0, ratio=4, skin=1, corner_error=2e-6)


def perfect(stiffness: sparray, tied: Array, phi: Array, signals: int) -> Driven:
    """Solve with each unknown equal to the one that it is ``tied`` to: itself, or a net's φ."""
    is_free = tied == np.arange(len(tied))
    is_free[phi] = False
    number = np.cumsum(is_free) - 1
    number[phi] = is_free.sum() + np.arange(len(phi))
    tie = sp.csc_array((np.ones(len(tied)), (np.arange(len(tied)), number[tied])))
    fields, energy = drive(sp.csc_array(tie.T @ stiffness @ tie), int(is_free.sum()), signals)
    return Driven(fields[number[tied]], energy)


@one_blas_thread()
def skin_resistance(solution: Solution) -> Array:
    """Rs, the limit of R/√f for smooth, bare metal: perfect metal's currents, squared.

    The currents are what the field's equations lack at the surface, divided by its mass.
    """
    coarse = solution.domain.coarse
    grid = graded(solution, coarse, (), None, _FINENESS)
    space = Space(coarse, grid.mesh, _FINENESS.order)
    dofs, free, count = potential_unknowns(grid.domain, space)
    number = np.empty(space.size, int)
    number[space.dofs] = dofs

    labels = grid.mesh.sides
    on_lossy = np.array([isinstance(p, Metal) and is_lossy(p) for p in coarse.parts] + [False])[
        labels
    ]
    nodes = number[space.on_sides(on_lossy)]
    masses = space.side_mass(on_lossy)
    tied = np.arange(count)
    tied[nodes] = free + grid.net[labels[on_lossy], None]
    stiffness = assemble(space.stiffness(np.ones((len(dofs), 2))), dofs, count)
    fields, energy = perfect(stiffness, tied, np.arange(free, count), grid.domain.signals)

    surface = np.unique(nodes[nodes < free])
    lacking = stiffness.tocsr()[surface] @ fields @ np.linalg.inv(energy)
    ohms = np.array([ohms_per_square(part) for part in coarse.parts])[labels[on_lossy]]
    mass, resistance = (
        assemble(m, nodes, count)[surface][:, surface]
        for m in (masses, masses * ohms[:, None, None])
    )
    currents = factorise(mass).solve(lacking)
    Rs = currents.T @ (resistance @ currents) / coarse.scale.size
    return (Rs + Rs.T) / 2


def ohms_per_square(part: object) -> float:
    """At 1 Hz."""
    if not isinstance(part, Metal) or part.london:
        return 0.0
    return float(np.sqrt(np.pi * MU0 * part.mu / part.sigma))
