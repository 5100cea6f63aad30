"""The modes of a lossless line, from its L and C.

With C = R·Rᵀ, the matrix Rᵀ·L·R is symmetric, and its eigenvalues are 1/v². So the modes are real
and independent even where velocities are equal (Paul, Analysis of Multiconductor Transmission
Lines, on lossless lines in inhomogeneous media).
"""

from typing import NamedTuple

import numpy as np

from .types import Array

_DEGENERATE = 1e-11  # modes whose 1/v² differ by less than this fraction are at one velocity


class LosslessModes(NamedTuple):
    """Slowest first."""

    velocities: Array  # (n,) in m/s
    voltages: Array  # (n, n): a column for each mode, scaled so that Vᵀ·C·V = 1


def lossless_modes(L: Array, C: Array) -> LosslessModes:
    root = np.linalg.cholesky(C)
    slowness_squared, vectors = np.linalg.eigh(root.T @ L @ root)
    voltages = np.linalg.solve(root.T, vectors[:, ::-1])
    voltages = _natural(voltages, slowness_squared[::-1], _DEGENERATE, np.ones(len(L)))
    signs = np.sign(leading_entries(voltages))
    return LosslessModes(slowness_squared[::-1] ** -0.5, voltages * signs)


def _natural(voltages: Array, values: Array, alike: float, weights: Array) -> Array:
    """Where falling ``values`` are ``alike``, any mix of those modes is a mode. Take the mixes
    that are orthogonal under ``weights``.

    With equal weights these are the eigenvectors of C: a pair's even mode, and then its odd one.
    Where those are alike too, as for uncoupled lines, the first conductor's mode comes first.
    """
    cuts = np.flatnonzero(-np.diff(values) > alike * values[0]) + 1
    for cluster in np.split(np.arange(len(values)), cuts):
        if len(cluster) > 1:
            block = voltages[:, cluster]
            sizes, mixes = np.linalg.eigh(block.T * weights @ block)
            block = block @ mixes[:, ::-1]
            if np.ptp(weights) == 0:
                block = _natural(block, sizes[::-1], 1e-4, np.arange(len(weights), 0, -1))
            voltages[:, cluster] = block
    return voltages


def leading_entries(columns: Array) -> Array:
    """The largest entry of each column; of several that are about equal, the first."""
    size = np.abs(columns)
    rows = (size > 0.999 * size.max(0)).argmax(0)
    return columns[rows, range(columns.shape[1])]


def impedance_matrix(L: Array, C: Array) -> Array:
    """The characteristic impedance matrix in Ω."""
    velocities, voltages = lossless_modes(L, C)
    return voltages / velocities @ voltages.T
