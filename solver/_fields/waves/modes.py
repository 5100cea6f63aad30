"""Which of a small pencil's modes are the line's, and the matrices that are equivalent to them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._common.types import Array

from .pencil import Pencil, Problem

_ALIKE = 0.9  # the overlap of a mode with the last ones, below which the step is halved
_LEAST_STEP = 1.02  # in frequency. A narrower crossing with a box mode is stepped over.
_FAINT = 0.35  # a mode's fraction of the line's current, below which it has become a box mode
_MOST_CHANGE = 0.12  # of n² in one step, so that a broad crossing is followed round


class EquivalentLine(NamedTuple):
    """The equivalent matrices of the pieces of metal."""

    C: Array  # over ε0
    C1: Array  # the inverse of L/μ0
    static: Array  # C without the wave, on the same mesh
    heat: Array | None  # ∮ Rs·H² for unit currents

    def miss(self, other: "EquivalentLine") -> float:
        return max(distance(self.C, other.C), distance(self.C1, other.C1))


def distance(one: Array, other: Array) -> float:
    """`matrix_error` for complex matrices."""
    scale = np.sqrt(np.abs(np.diag(other)))
    return float((np.abs(one - other) / np.outer(scale, scale)).max())


@dataclass(frozen=True)
class GuideModes:
    """At one frequency. ``vectors`` are the eigenvectors in the small basis."""

    f: float
    squares: Array  # n²
    vectors: Array
    currents: Array
    line: EquivalentLine
    is_mixed: bool  # with a box mode, so that it was a choice


def follow(
    small: Pencil, frequencies: Iterable[float], last: GuideModes | None = None
) -> list[GuideModes]:
    """The line's modes at rising frequencies. Without ``last``, the first must be quasi-static."""
    found = []
    for f in frequencies:
        waiting = [f]
        while waiting:
            modes, overlap = next_modes(small, waiting[-1], last)
            is_sure = last is None or (overlap > _ALIKE and _change(modes, last) < _MOST_CHANGE)
            if last and not is_sure and waiting[-1] > _LEAST_STEP * last.f:
                waiting.append(np.sqrt(last.f * waiting[-1]))
            else:
                last = modes
                waiting.pop()
        found.append(modes)
    return found


def _change(modes: GuideModes, last: GuideModes) -> float:
    return float(np.abs(np.sort_complex(modes.squares) / np.sort_complex(last.squares) - 1).max())


def next_modes(small: Pencil, f: float, last: GuideModes | None) -> tuple[GuideModes, float]:
    """The modes most like the ``last``, and the least of their overlaps with those."""
    problem = small.at(f)
    count = small.pieces
    static = _condensed(problem.electric, small.free)
    C1 = small.vacuum[small.free : small.scalars, small.free : small.scalars]
    near = np.linalg.eigvals(np.linalg.solve(C1, static)) if last is None else last.squares
    shift = 1.37 * np.abs(near).max()
    inverted, vectors = np.linalg.eig(np.linalg.solve(problem.A - shift * problem.B, problem.B))
    is_finite = np.abs(inverted) * shift > 1e-7
    squares = shift + 1 / inverted[is_finite]
    vectors = vectors[:, is_finite]
    is_a_wave = np.abs(squares) > 1e-5 * shift  # a u with no field at all has n = 0
    squares = squares[is_a_wave]
    vectors = vectors[:, is_a_wave]
    weighted = problem.B @ vectors
    currents = problem.currents @ vectors
    powers = (vectors * weighted).sum(0) + 1e-300

    # Without dispersion, a line's mode has a fraction 1 of the current, and every other has none.
    fractions = np.abs((currents * np.linalg.solve(C1, currents)).sum(0) / powers)
    overlaps = fractions
    if last is not None:
        mixed = last.vectors.T @ weighted
        own = last.vectors.T @ problem.B @ last.vectors
        overlaps = np.abs((mixed * np.linalg.solve(own, mixed)).sum(0) / powers)
    overlaps = np.minimum(overlaps, 1 / (overlaps + 1e-300))  # B is not definite
    chosen = np.argsort(-overlaps)[:count]
    overlap = float(overlaps[chosen].min())
    is_mixed = False
    faint = chosen[fractions[chosen].argmin()]
    rivals = np.setdiff1d(np.flatnonzero(np.abs(squares / squares[faint] - 1) < 0.3), chosen)
    if len(rivals) and fractions[faint] < min(_FAINT, fractions[rivals].max() / 1.5):
        chosen[chosen == faint] = rivals[fractions[rivals].argmax()]
        is_mixed = True
    squares = squares[chosen]
    vectors = vectors[:, chosen]
    currents = currents[:, chosen]
    line = _equivalent(small, f, problem, squares, vectors, static)
    return GuideModes(f, squares, vectors, currents, line, is_mixed), overlap


def _condensed(matrix: Array, free: int) -> Array:
    coupling = matrix[:free, free:]
    return matrix[free:, free:] - coupling.T @ np.linalg.solve(matrix[:free, :free], coupling)


def _equivalent(
    small: Pencil, f: float, problem: Problem, squares: Array, vectors: Array, static: Array
) -> EquivalentLine:
    """Take the modes' true currents TI, and voltages TV such that TVᵀ·TI is their ∫E×H. Then
    Z = TV·Γ·inv(TI) and Y = TI·Γ·inv(TV) are symmetric, and come to what is below."""
    currents = problem.currents @ vectors
    volts = np.linalg.solve(vectors.T @ problem.B @ vectors, currents.T)
    C = currents * squares @ volts
    heat = None
    if small.on_metal:
        magnetic = vectors[small.positions[1]]
        per_ampere = np.linalg.inv(currents)
        transverse = small.scales(f)[:, None] * magnetic @ per_ampere
        axial = magnetic / np.sqrt(squares + 0j) @ per_ampere
        heat = transverse.T @ small.on_metal[0] @ transverse + axial.T @ small.on_metal[1] @ axial
    return EquivalentLine((C + C.T) / 2, currents @ volts, static, heat)
