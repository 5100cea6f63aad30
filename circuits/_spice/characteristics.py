"""A line as its waves: a characteristic admittance Yc at each end, and a propagation H between.

With the currents flowing in, i₁ = Yc·v₁ − H·(Yc·v₂ + i₂), and the same with the ends swapped.
Everything is in the lossless modes, scaled to 1 Ω: V = T·v and i = Tᵀ·I.

At DC, Yc and H go as √f, which no rational function follows. So below a corner at which the line
is short, its DC resistance and leakage are moved into lumps at the ends. What is left has no loss
at DC, so H(0) = 1, and the level at DC is exact.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver import RLGC
from solver._common.modes import lossless_modes
from solver._common.types import Array
from solver._rlgc.rlgc import law_of

REFERENCE = 50.0  # ohms, for the error in S
_LUMPING = 1e-3  # about the error that the lumps may make


class LineWaves(NamedTuple):
    """Each is (F, n, n)."""

    admittance: Array
    propagation: Array


class Lumps(NamedTuple):
    """At each end, and each times corner/(corner + jf): as R beside a C, and G behind an L."""

    series: Array  # (n, n)
    shunt: Array
    corner: float

    def at(self, f: Array) -> tuple[Array, Array]:
        fraction = (self.corner / (self.corner + 1j * f))[:, None, None]
        return self.series * fraction, self.shunt * fraction


@dataclass(frozen=True)
class ModalLine:
    rlgc: RLGC
    length: float
    T: Array
    delays: Array  # (n,) of the modes at the top of the band, in seconds

    @classmethod
    def of(cls, rlgc: RLGC, length: float, top: float) -> "ModalLine":
        L, C = (m[0].imag / (2 * np.pi * top) for m in law_of(rlgc).immittances(np.array([top])))
        velocities, voltages = lossless_modes(L, C)
        return cls(rlgc, length, voltages / np.sqrt(velocities), length / velocities)

    def totals(self, f: Array) -> tuple[Array, Array]:
        """The whole length's series impedance and shunt admittance."""
        z, y = law_of(self.rlgc).immittances(f)
        inverse = np.linalg.inv(self.T)
        return self.length * inverse @ z @ inverse.T, self.length * self.T.T @ y @ self.T

    def lumps(self) -> Lumps:
        R, G = (_without_gain(m[0].real) for m in self.totals(np.zeros(1)))
        loss = max(float(np.linalg.svdvals([R, G]).max()), 4 * _LUMPING)
        return Lumps(R / 2, G / 2, _LUMPING / (loss * 2 * np.pi * self.delays.max()))

    def waves(self, f: Array, lumps: Lumps | None = None) -> LineWaves:
        """Above 0 Hz, of what is left without the ``lumps``."""
        z, y = self.totals(f)
        if lumps is not None:
            series, shunt = lumps.at(f)
            z, y = z - 2 * series, y - 2 * shunt
        squares, currents = np.linalg.eig(y @ z)
        angles = 1j * np.sqrt(-squares)
        angles = np.where(angles.real + angles.imag < 0, -angles, angles)[:, None]
        inverse = np.linalg.inv(currents)
        return LineWaves(currents / angles @ inverse @ y, currents * np.exp(-angles) @ inverse)


def _without_gain(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 0) @ vectors.T


def scattering(
    T: Array, waves: LineWaves, lumps: tuple[Array, Array] | None = None, pieces: int = 1
) -> Array:
    """(2, F, n, n): what a line reflects and passes. ``pieces`` is a power of two."""
    Yc, H = waves
    one = np.eye(len(T))
    halves = []
    for sign in (1, -1):  # with the two ends driven alike, and then oppositely: A·v = B·i
        A, B = (one - sign * H) @ Yc, one + sign * H
        if lumps is not None:
            series, shunt = lumps
            A = A + B @ shunt
            B = B + A @ series
        A, B = A @ np.linalg.inv(T), B @ T.T / REFERENCE
        halves.append(np.linalg.solve(B + A, B - A))
    reflected = (halves[0] + halves[1]) / 2
    passed = (halves[0] - halves[1]) / 2
    for _ in range(pieces.bit_length() - 1):
        inward = np.linalg.solve(one - reflected @ reflected, passed)
        reflected = reflected + passed @ reflected @ inward
        passed = passed @ inward
    return np.array([reflected, passed])
