"""Span a small basis with a mesh's solutions at a few real s. See `reduced`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from solver._common.constants import MU0
from solver._common.progress import Progress
from solver._common.types import Array
from solver._fields.elements import factorise

from .eddy import Eddy, Position
from .reduced import Probe, Reduced, ReductionPlan, diagonalised, orthonormal

if TYPE_CHECKING:
    from scipy.sparse import sparray

_AT_ONCE = 16  # columns in a solve, which makes three copies of them


class Shifted:
    """Solves with K + s·M, with the ground's φ at 0. All shifts share one ordering."""

    def __init__(self, eddy: Eddy) -> None:
        self.eddy = eddy
        self.live = np.delete(np.arange(eddy.count), eddy.phi[-1])
        self.ordered = False
        self.factors: Any = None

    def at(self, s: complex) -> Array:
        """Factorise, and return the solutions (unknowns, n) for unit currents."""
        eddy, self.factors = self.eddy, None  # which frees the last ones first
        matrix = (eddy.stiffness + s * eddy.mass)[:, self.live][self.live]
        self.factors = factorise(sp.csc_array(matrix), self.ordered)
        self.rows = self.live
        self.s = s
        if not self.ordered:
            self.live = self.live[np.argsort(self.factors.perm_c)]
            self.ordered = True
        currents = np.zeros((eddy.count, eddy.signals), matrix.dtype)
        currents[eddy.phi[: eddy.signals], np.arange(eddy.signals)] = 1
        return self.solve(currents)

    def solve(self, loads: Array) -> Array:
        result = np.zeros_like(loads)
        for first in range(0, loads.shape[1], _AT_ONCE):
            some = self.rows, slice(first, first + _AT_ONCE)
            result[some] = self.factors.solve(np.asfortranarray(loads[some]))
        return result

    def probe(self, fields: Array) -> Probe:
        """From the solutions for unit currents."""
        R = self.s**2 * MU0 * (fields.T @ (self.eddy.mass @ fields))
        fields = fields - fields[_outermost(self.eddy)]
        return Probe(R, MU0 * (fields.T @ (self.eddy.stiffness @ fields)))


def _outermost(eddy: Eddy) -> int:
    """The unknown from which A is measured. K does not see a constant, but its rounding does, most
    of all in the long elements far out; and near DC a resistive ground lifts A by a huge one."""
    return int(eddy.dofs[:, :3].ravel()[np.abs(eddy.grid.corners).max(2).argmax()])


def reduce(
    eddy: Eddy,
    plan: ReductionPlan,
    groups: Mapping[Hashable, Sequence[Position]],
    progress: Progress,
) -> tuple[Reduced, list[Probe]]:
    """The model, and a probe at each shift."""
    basis, probes = _krylov(eddy, plan, progress)
    drive = basis[eddy.phi[: eddy.signals]].T.astype(float)
    M = np.zeros((basis.shape[1],) * 2)
    fractions = {group: M.copy() for group in groups}
    for position, term in eddy.terms.items():
        part = _projected(term.matrix, basis[term.unknowns])
        M += part
        for group in (group for group, positions in groups.items() if position in positions):
            fractions[group] += part
    K = _projected(eddy.stiffness, basis, basis[_outermost(eddy)].astype(float))
    del basis
    return diagonalised(K, M, drive, fractions, plan.shifts), probes


def _projected(matrix: sparray, basis: Array, level: Array | None = None) -> Array:
    """In double precision, with each vector less its ``level``. Panels bound the memory."""
    count = basis.shape[1]
    width = max(2_000_000 // len(basis), 24)
    level = np.zeros(count) if level is None else level
    result = np.zeros((count, count))
    for first in range(0, count, width):
        panel = slice(first, first + width)
        so_far = slice(first + width)
        product = matrix @ np.subtract(basis[:, panel], level[panel], order="C")
        for start in range(0, len(basis), 2048):
            rows = slice(start, start + 2048)
            result[so_far, panel] += (basis[rows, so_far] - level[so_far]).T @ product[rows]
        del product  # before the next is made
    return np.triu(result) + np.triu(result, 1).T


def _krylov(eddy: Eddy, plan: ReductionPlan, progress: Progress) -> tuple[Array, list[Probe]]:
    """An orthonormal basis (unknowns, m)."""
    solver = Shifted(eddy)
    probes = []
    filled = 0
    shape = eddy.count, len(plan.shifts) * plan.steps * eddy.signals
    basis: Array = np.empty(shape, plan.precision, order="F")
    for number, s in enumerate(plan.shifts.tolist(), 1):
        with progress.step(f"step {number} of {len(plan.shifts)}, with {eddy.count:,} unknowns"):
            block = new = basis[:, :0]  # which frees the last shift's before the factorisation
            block = solver.at(s)
            probes.append(solver.probe(block))
            for step in range(plan.steps):
                if step:
                    block = solver.solve(eddy.mass @ block)
                new = orthonormal(block, basis[:, :filled])
                basis[:, filled : filled + new.shape[1]] = new
                filled += new.shape[1]
                block = new if new.shape[1] else block
    return basis[:, :filled], probes
