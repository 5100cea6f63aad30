"""Rational functions of frequency, by relaxed vector fitting (Gustavsen, 2006).

scikit-rf's takes no weights, and a line needs them: its DC level must be exact, and its fit may be
loose beyond the band.

Poles are in Hz, as s = jf. A complex pole stands for its conjugate too, and has two states.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, qr, solve_triangular

from solver._common.types import Array

PINNED = 1e7  # the weight that makes a fit exact at DC
_FURTHEST = 30  # times the highest frequency: a pole beyond it would only slow the simulator
_LEAST_DAMPING = 1e-7


def states(f: Array, poles: Array) -> Array:
    """(F, K): each state's response to the input. They peak at about 1."""
    s = 1j * f
    columns = []
    for pole in poles:
        one = -pole.real / (s - pole)
        other = -pole.real / (s - pole.conjugate())
        columns += [one + other, 1j * (one - other)] if pole.imag else [one]
    return np.array(columns, complex).reshape(-1, len(f)).T


def state_space(poles: Array) -> tuple[Array, Array]:
    """A (K, K) and b (K,), for which `states` obey s·x = A·x + b."""
    blocks = [[[p.real, p.imag], [-p.imag, p.real]] if p.imag else [[p.real]] for p in poles]
    inputs = [[-2 * p.real, 0] if p.imag else [-p.real] for p in poles]
    if not blocks:
        return np.zeros((0, 0)), np.zeros(0)
    return block_diag(*blocks), np.concatenate(inputs)


def columns(f: Array, poles: Array) -> Array:
    """(F, 1 + K): what a function is a sum of. The first coefficient is its value at DC."""
    return np.c_[np.ones(len(f)), states(f, poles) - states(np.zeros(1), poles)]


@dataclass(frozen=True)
class Rational:
    """A matrix whose entries share their poles."""

    poles: Array
    coefficients: Array  # (1 + K, n, n), real, of `columns`

    def at(self, f: Array) -> Array:
        return np.tensordot(columns(f, self.poles), self.coefficients, 1)

    @property
    def direct(self) -> Array:
        """(n, n): the value at infinity, which is what the states' sum is added to."""
        at_dc = states(np.zeros(1), self.poles)[0].real
        return self.coefficients[0] - np.tensordot(at_dc, self.coefficients[1:], 1)


def _real_rows(matrix: Array) -> Array:
    return np.concatenate([matrix.real, matrix.imag])


class LeastSquares:
    """Real coefficients for complex columns (F, P) with weights (F,).

    ``ridge`` keeps coefficients small, for large ones that cancel would magnify the error of a
    simulator's time steps.
    """

    def __init__(self, terms: Array, weights: Array, ridge: float) -> None:
        self.weights = weights
        rows = np.r_[_real_rows(terms * weights[:, None]), ridge * np.eye(terms.shape[1])]
        q, self.triangle = qr(rows, mode="economic")
        self.q = q[: 2 * len(weights)]

    def solve(self, values: Array) -> Array:
        """From (F, entries) to (P, entries)."""
        return solve_triangular(
            self.triangle, self.q.T @ _real_rows(values * self.weights[:, None])
        )


def relocated(f: Array, values: Array, weights: Array, poles: Array, rounds: int) -> Array:
    """Better poles for ``values`` (F, entries), with ``weights`` (F, entries or 1).

    Each round fits σ and σ·values with the present poles. The zeros of σ are the next ones.
    """
    weights = np.broadcast_to(weights, values.shape)
    for _ in range(rounds):
        terms = np.c_[states(f, poles), np.ones(len(f))]
        size = terms.shape[1]
        equations = []
        for value, weight in zip(values.T, weights.T, strict=True):
            both = _real_rows(np.c_[terms, -value[:, None] * terms] * weight[:, None])
            equations.append(qr(both, mode="r")[0][size : 2 * size, size:])  # those in σ alone
        scale = np.median(np.abs(weights * values).max(1)) + 1e-30
        system = np.vstack([*equations, scale * terms.real.mean(0)])  # σ has a mean of 1
        norms = np.linalg.norm(system, axis=0) + 1e-300
        wanted = np.r_[np.zeros(len(system) - 1), scale]
        *residues, constant = np.linalg.lstsq(system / norms, wanted, 1e-13)[0] / norms
        A, b = state_space(poles)
        constant = np.copysign(max(abs(constant), 1e-8), constant)
        poles = _stable(np.linalg.eigvals(A - np.outer(b, residues) / constant), f)
    return poles


def _stable(zeros: Array, f: Array) -> Array:
    poles = zeros[zeros.imag >= 0].astype(complex)
    least = f[f > 0].min() / 10
    damping = np.maximum(np.abs(poles.real), np.maximum(_LEAST_DAMPING * poles.imag, least / 100))
    poles = -damping + 1j * poles.imag
    sizes = np.abs(poles)
    return (poles * np.clip(sizes, least, _FURTHEST * f.max()) / sizes)[np.argsort(sizes)]
