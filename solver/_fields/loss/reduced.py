"""The pencil K + s·M in a small basis, which gives Z at any frequency for almost nothing.

The basis is rational Krylov: solutions and their derivatives at a few real s, where the matrix is
real and positive definite. Z is a Stieltjes function of s, so each such vector at s0 multiplies
the error at s by |(√s − √s0)/(√s + √s0)|².
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from solver._common.constants import MU0
from solver._common.progress import Progress
from solver._common.types import Array
from solver._fields.elements import factorise

from .eddy import Eddy, Position

if TYPE_CHECKING:
    from scipy.sparse import sparray

_DECADES_APART = 2.0  # at most, from one shift to the next
_LARGE = 40_000_000  # entries of a basis that is kept in single precision
_SINGLE_ERROR = 5e-4  # which was found to cost up to this in R
_AT_ONCE = 16  # columns in a solve, which makes three copies of them
_DEPENDENT = 1e-11  # what is left of a vector that adds nothing to the basis


class ReductionPlan(NamedTuple):
    # Real s in 1/s, falling: a thin skin's vectors have so little mass that they would lose their
    # digits if they were made orthogonal to those of low frequencies.
    shifts: Array
    steps: int  # vectors for each signal at each shift
    error: float  # that this leaves
    allowed: float
    precision: type = np.float64  # of the basis


def plan(low: float, high: float, error: float) -> ReductionPlan:
    """For the band from ``low`` to ``high`` Hz. The outer shifts lie a little inside it."""
    count = int(np.ceil(np.log10(high / low) / _DECADES_APART + 0.5))
    positions = (np.arange(count) + 0.25) / (count - 0.5)
    shifts = 2 * np.pi * high * (low / high) ** positions
    root = np.sqrt(2j * np.pi * np.geomspace(low, high, 50))[:, None]
    gain = (np.abs((root - shifts**0.5) / (root + shifts**0.5)) ** 2).prod(1).max()
    steps = int(np.ceil(np.log(error) / np.log(gain)))
    return ReductionPlan(shifts, steps, float(gain**steps), error)


class Probe(NamedTuple):
    """At a real s, Z = R + s·L with the two (n, n) that its tangent gives."""

    R: Array
    L: Array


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


@dataclass(frozen=True)
class Reduced:
    """In the basis that makes K and M diagonal: Z = s·μ0·Σ b·bᵀ/(k + s·m)."""

    k: Array  # (m,)
    m: Array  # (m,)
    drive: Array  # (m, n)
    fractions: Mapping[Any, Array]  # (m, m) of M, for each group of places that was asked for

    def _batches(self, f: Array) -> Iterator[tuple[Array, Array]]:
        """Some s (F, 1, 1), and the amplitudes (F, m, n) for unit currents."""
        for part in np.array_split(f, len(f) * self.drive.size // 1_000_000 + 1):
            s = 2j * np.pi * part[:, None, None]
            yield s, self.drive / (self.k[:, None] + s * self.m[:, None])

    def impedance(self, f: Array) -> Array:
        """(F, n, n) in Ω/m."""
        return np.concatenate([s * MU0 * (self.drive.T @ x) for s, x in self._batches(f)])

    def resistance(self, f: Array, group: Hashable) -> Array:
        """(F, n, n): the part of R that is heat in one group of places."""
        fraction = self.fractions[group]
        parts = []
        for s, x in self._batches(f):
            heat = sum(part.mT @ (fraction @ part) for part in (x.real.copy(), x.imag.copy()))
            parts.append(MU0 * np.abs(s) ** 2 * heat)
        return np.concatenate(parts)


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

    modes = _diagonalising(K, M, plan.shifts)
    k, m = (np.maximum((modes * (a @ modes)).sum(0), 0) for a in (K, M))
    fractions = {group: modes.T @ fraction @ modes for group, fraction in fractions.items()}
    return Reduced(k, m, modes.T @ drive, fractions), probes


def _diagonalising(K: Array, M: Array, shifts: Array) -> Array:
    """The pencil's eigenvectors. Its poles k/m span too many digits for one eigensolve, so each
    shift in turn resolves those near it and passes the lower ones on."""
    modes = np.eye(len(K))
    waiting = np.arange(len(K))
    for s in shifts:
        part = modes[:, waiting]
        mass, total = (part.T @ a @ part for a in (M, K + s * M))
        scale = np.diag(total) ** -0.5
        fractions, vectors = scipy.linalg.eigh(
            *(scale[:, None] * a * scale for a in (s * mass, total))
        )
        modes[:, waiting] = part * scale @ vectors
        waiting = waiting[fractions > 0.9]
        if not len(waiting):
            break
    return modes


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


def sized(plan: ReductionPlan, unknowns: int, signals: int) -> ReductionPlan:
    """A large basis is kept in single precision, if the plan can afford that."""
    is_large = unknowns * signals * len(plan.shifts) * plan.steps > _LARGE
    if is_large and plan.allowed >= _SINGLE_ERROR:
        return plan._replace(precision=np.float32, error=plan.error + _SINGLE_ERROR)
    return plan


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


def orthonormal(block: Array, basis: Array) -> Array:
    """What a block adds to a basis. Two rounds are enough, if each ends at unit length."""
    block = block / np.maximum(np.sqrt(np.einsum("ij,ij->j", block, block)), 1e-300)
    for least in (_DEPENDENT, 0.1):
        block -= basis @ (basis.T @ block.astype(basis.dtype, copy=False))
        squares, mixes = np.linalg.eigh(block.T @ block)
        kept = squares > max(least**2, 1e-15 * squares.max(initial=0))
        block = block @ (mixes[:, kept] / np.sqrt(squares[kept]))
    return block
