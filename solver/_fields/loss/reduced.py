"""The pencil K + s·M in a small basis, which gives Z at any frequency for almost nothing.

The basis is rational Krylov: solutions and their derivatives at a few real s, where the matrix is
real and positive definite. Z is a Stieltjes function of s, so each such vector at s0 multiplies
the error at s by |(√s − √s0)/(√s + √s0)|².
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from solver._common.constants import MU0
from solver._common.types import Array

_DECADES_APART = 2.0  # at most, from one shift to the next
_LARGE = 40_000_000  # entries of a basis that is kept in single precision
_SINGLE_ERROR = 5e-4  # which was found to cost up to this in R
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


def diagonalised(
    K: Array, M: Array, drive: Array, fractions: Mapping[Hashable, Array], shifts: Array
) -> Reduced:
    """From the matrices in any small basis."""
    modes = _diagonalising(K, M, shifts)
    k, m = (np.maximum((modes * (a @ modes)).sum(0), 0) for a in (K, M))
    fractions = {group: modes.T @ fraction @ modes for group, fraction in fractions.items()}
    return Reduced(k, m, modes.T @ drive, fractions)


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


def sized(plan: ReductionPlan, unknowns: int, signals: int) -> ReductionPlan:
    """A large basis is kept in single precision, if the plan can afford that."""
    is_large = unknowns * signals * len(plan.shifts) * plan.steps > _LARGE
    if is_large and plan.allowed >= _SINGLE_ERROR:
        return plan._replace(precision=np.float32, error=plan.error + _SINGLE_ERROR)
    return plan


def orthonormal(block: Array, basis: Array) -> Array:
    """What a block adds to a basis. Two rounds are enough, if each ends at unit length."""
    block = block / np.maximum(np.sqrt(np.einsum("ij,ij->j", block, block)), 1e-300)
    for least in (_DEPENDENT, 0.1):
        block -= basis @ (basis.T @ block.astype(basis.dtype, copy=False))
        squares, mixes = np.linalg.eigh(block.T @ block)
        kept = squares > max(least**2, 1e-15 * squares.max(initial=0))
        block = block @ (mixes[:, kept] / np.sqrt(squares[kept]))
    return block
