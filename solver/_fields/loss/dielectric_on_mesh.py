"""The dielectrics' loss on the mesh that was refined for their real permittivities."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from solver._common.constants import EPS0, MU0
from solver._common.types import Array
from solver._fields.domain import permittivities
from solver._fields.elements import assemble, factorise
from solver._fields.static.adapt import Solution
from solver._fields.terminals import potential_unknowns, solve_potential
from solver._geometry.materials import Dielectric

from .dielectric import MOST_STEPS, STILL_DC, DielectricLoss, EnergyTerm, directions
from .reduced import orthonormal, plan

if TYPE_CHECKING:
    from scipy.sparse import sparray

_EDDY_FRACTION = 0.003  # of ωL, at which the resistance from eddy currents matters


def eddy_limit(solution: Solution) -> tuple[float, Dielectric | None]:
    """The frequency above which the current along the line in a dielectric matters, and which.

    To first order that current adds R = ω²·μ0²·σ·∫A², with A that of perfect metal, less its mean.
    """
    domain = solution.domain
    limits: list[tuple[float, Any]] = []
    fill = domain.coarse.fill[solution.mesh.root]
    parts: dict[int, Any] = {label: domain.coarse.parts[label] for label in np.unique(fill)}
    if not any(part.sigma for part in parts.values()) or len(parts) == 1:
        return np.inf, None
    space = solution.space()
    volts, C1 = solve_potential(domain, space, np.ones((len(fill), 2)))
    L = np.linalg.inv(C1)
    potentials = (volts @ L)[potential_unknowns(domain, space).of_element]  # (E, B, n)
    for label, part in parts.items():
        if part.sigma:
            masses = space.mass(np.flatnonzero(fill == label))
            A = potentials[fill == label]
            A = A - (masses @ A).sum(axis=(0, 1)) / masses.sum()
            area = ((A * (masses @ A)).sum(axis=(0, 1)) / np.diag(L)).max()  # in the mesh's unit
            per_hertz = 2 * np.pi * MU0 * part.sigma * area * domain.coarse.scale.size**2
            limits.append((_EDDY_FRACTION / (per_hertz + 1e-300), part))
    return min(limits, key=lambda limit: limit[0])


class MeshDielectricLoss(DielectricLoss):
    def __init__(self, solution: Solution) -> None:
        coarse = solution.domain.coarse
        self.solution = solution
        self.fill = coarse.fill[solution.mesh.root]
        super().__init__({label: coarse.parts[label] for label in np.unique(self.fill)}, solution.C)

    def reduced_terms(self) -> list[EnergyTerm]:
        space = self.solution.space()
        dofs, free, total = potential_unknowns(self.solution.domain, space)
        eps = permittivities(space.coarse)[self.fill]
        matrices = space.stiffness(eps)

        def assembled(chosen: Array, elements: Array = matrices) -> Any:
            return assemble(elements[chosen], dofs[chosen], total)

        labels = [label for label, part in self.parts.items() if part in self.lossy]
        terms = [EnergyTerm(None, False, assembled(~np.isin(self.fill, labels)))]
        for label in labels:
            part = self.parts[label]
            inside = self.fill == label
            terms.append(EnergyTerm(part, False, assembled(inside)))
            if part.sigma:
                terms.append(
                    EnergyTerm(part, True, assembled(inside, space.stiffness(np.ones_like(eps))))
                )
        del matrices
        blocks = self._solutions(terms, np.r_[:free, free + self.n : total - 1], free)
        nominal = next(blocks)
        rest = np.zeros((total, 0))
        for block in blocks:
            rest = np.c_[rest, orthonormal(block, rest)]
        basis = np.c_[nominal, rest]
        return [term._replace(matrix=_projected(term, basis)) for term in terms]

    def _solutions(
        self, terms: list[EnergyTerm], live: Array, first_signal: int
    ) -> Iterator[Array]:
        """First the real solution, and then changes to it."""
        real: Any = sum(term.matrix for term in terms if not term.conducts)
        volts = np.eye(real.shape[0], self.n, -first_signal)

        def solver(matrix: sparray) -> Any:
            factors = factorise(sp.csc_array(matrix[:, live][live]))

            def solve(loads: Array) -> Array:
                result = np.zeros_like(loads)
                result[live] = factors.solve(np.asfortranarray(loads[live]))
                return result

            return solve

        def derivatives(
            solve: Callable[[Array], Array], fields: Array, direction: sparray, steps: int
        ) -> Iterator[Array]:
            found = np.zeros((len(fields), 0))
            for _ in range(steps):
                fields = orthonormal(solve(direction @ fields), found)
                found = np.c_[found, fields]
                yield fields

        solve = solver(real)
        yield (nominal := volts - solve(real @ volts))
        changes = list(directions(terms))
        for direction, steps in changes:
            if steps <= MOST_STEPS:
                yield from derivatives(solve, nominal, direction, steps)
            else:
                change = solver(real - 1j * direction)(1j * (direction @ nominal))
                yield from (change.real, change.imag, *derivatives(solve, nominal, direction, 2))
        if self.relaxations:
            conduction = sum(
                t.matrix * (t.part.sigma / EPS0) for t in terms if t.conducts and t.part
            )
            fastest = max(self.relaxations)
            shifts, steps, *_ = plan(STILL_DC * fastest, 10 * fastest, 1e-4)
            for s in shifts:
                solve = solver(real + conduction / s)
                yield (change := -solve(conduction @ nominal) / s)
                yield from derivatives(solve, nominal + change, conduction, steps - 1)
                for direction, _ in changes:
                    yield from derivatives(solve, nominal + change, direction, 1)


def _projected(term: EnergyTerm, basis: Array) -> Array:
    """A conducting body is at nearly one potential, which its huge factor would turn from rounding
    into a leak. So each body's level is taken off first."""
    if term.conducts:
        _, body = connected_components(term.matrix, directed=False)
        stiffest = np.lexsort((term.matrix.diagonal(), body))[np.cumsum(np.bincount(body)) - 1]
        basis = basis - basis[stiffest[body]]
    return basis.T @ (term.matrix @ basis)
