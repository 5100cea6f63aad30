"""The potential problem: a voltage on each terminal in, the field and the charges out."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver._common.bounds import minimise_rest
from solver._common.types import Array

from .domain import FREE, Domain
from .elements import Space, assemble, factorise

if TYPE_CHECKING:
    from scipy.sparse import sparray


class Unknowns(NamedTuple):
    """The free unknowns come first. After those, each terminal is one unknown."""

    of_element: Array  # (E, B)
    free: int
    total: int


class Driven(NamedTuple):
    """The result of 1 V on each signal in turn, with the others and the ground at 0 V."""

    potentials: Array  # (unknowns, signals)
    charges: Array  # (signals, signals): C/ε0


def potential_unknowns(domain: Domain, space: Space) -> Unknowns:
    """Merge the nodes of each terminal into one unknown."""
    terminal_of_side = domain.terminal[space.mesh.sides]
    fixed = terminal_of_side != FREE
    terminal = np.full(space.size, FREE, np.int32)
    terminal[space.on_sides(fixed)] = terminal_of_side[fixed, None]
    is_free = terminal == FREE
    free = int(is_free.sum())
    number = np.where(is_free, np.cumsum(is_free) - 1, free + terminal)
    return Unknowns(number[space.dofs], free, free + domain.ground + 1)


def drive(matrix: sparray, free: int, signals: int) -> Driven:
    """Solve a sparse matrix whose unknowns are ordered as in `Unknowns`."""
    live = slice(free, -1)  # every terminal but the ground
    coupling = matrix[:free, live]
    responses = factorise(matrix[:free, :free]).solve(-coupling.toarray(order="F"))
    energy = matrix[live, live].toarray() + coupling.T @ responses
    voltages, charges = minimise_rest(energy, signals)  # floating metal then has no charge
    potentials = np.zeros((matrix.shape[0], signals), responses.dtype)
    np.matmul(responses, voltages, out=potentials[:free])
    potentials[live] = voltages
    return Driven(potentials, charges)


def solve_potential(domain: Domain, space: Space, eps: Array) -> Driven:
    """For permittivities (E, 2), which may be complex."""
    unknowns = potential_unknowns(domain, space)
    matrix = assemble(space.stiffness(eps), unknowns.of_element, unknowns.total)
    return drive(matrix, unknowns.free, domain.signals)
