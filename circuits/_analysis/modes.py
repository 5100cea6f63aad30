"""The modes of a uniform, lossy line: Z·Y·V = γ²·V, and I = Z⁻¹·V·γ."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver import RLGC
from solver._common.modes import leading_entries, lossless_modes
from solver._common.types import Array
from solver._rlgc.rlgc import law_of

_PER_DECADE = 24  # frequencies at which modes are followed between those asked for


class ModalWaves(NamedTuple):
    """Column m of the vectors is mode m's forward wave on the conductors."""

    gamma: Array  # (F, n) per metre
    voltages: Array  # (F, n, n), each column of unit length
    currents: Array  # (F, n, n)


def decompose(rlgc: RLGC, f: Array) -> ModalWaves:
    """The modes in no particular order."""
    z, y = law_of(rlgc).immittances(f)
    # In the basis of the lossless modes ZY is nearly diagonal. Where modes are degenerate, that
    # basis is kept rather than one that rounding would pick anew at each frequency.
    L, C, *_ = law_of(rlgc).stack if law_of(rlgc).f is None else law_of(rlgc).stack[-1]
    basis = lossless_modes(L, C).voltages
    product = np.linalg.solve(basis, z @ y @ basis)
    product[np.abs(product) < 1e-11 * np.abs(product).max(axis=(1, 2), keepdims=True)] = 0
    squares, vectors = np.linalg.eig(product)
    gamma = 1j * np.sqrt(-squares)
    voltages = basis @ vectors
    gamma = np.where(gamma.real + gamma.imag < 0, -gamma, gamma)
    voltages /= np.linalg.norm(voltages, axis=1, keepdims=True)
    return ModalWaves(gamma, voltages, np.linalg.solve(z, voltages * gamma[:, None]))


def characteristic_impedance(rlgc: RLGC, f: Array) -> Array:
    _, voltages, currents = decompose(rlgc, f)
    return voltages @ np.linalg.inv(currents)


def followed(rlgc: RLGC, f: Array) -> ModalWaves:
    """The modes, slowest first at the highest frequency, each keeping its identity from there."""
    between = np.geomspace(f.min(), f.max(), 2 + int(_PER_DECADE * np.log10(f.max() / f.min())))
    falling = np.unique(np.r_[f, between])[::-1]
    gamma, voltages, currents = decompose(rlgc, falling)
    order = _identities(gamma, voltages)
    gamma = np.take_along_axis(gamma, order, axis=1)
    voltages = np.take_along_axis(voltages, order[:, None], axis=2)
    currents = np.take_along_axis(currents, order[:, None], axis=2)
    # Make each vector's leading entry real at the top, and let its phase run on smoothly.
    overlaps = (voltages[:-1].conj() * voltages[1:]).sum(1)
    turns = np.angle(np.r_[[leading_entries(voltages[0])], overlaps])
    phase = np.exp(-1j * np.cumsum(turns, axis=0))[:, None]
    rows = np.searchsorted(-falling, -f)
    return ModalWaves(gamma[rows], (voltages * phase)[rows], (currents * phase)[rows])


def slowest_first(gamma: Array) -> Array:
    """The order of modes (n,). Rounding does not swap those of one velocity."""
    return np.argsort(-(gamma.imag / np.abs(gamma).max()).round(10), kind="stable")


def _identities(gamma: Array, voltages: Array) -> Array:
    """Which column is which mode at each frequency: the one most like it at the one before."""
    inverse = np.linalg.inv(voltages)
    likeness = np.abs((inverse[:-1] @ voltages[1:]) * (inverse[1:] @ voltages[:-1]).mT)
    best = likeness.argmax(2)
    for k in np.flatnonzero((np.sort(best) != np.arange(gamma.shape[1])).any(1)):
        from scipy.optimize import linear_sum_assignment

        best[k] = linear_sum_assignment(likeness[k], maximize=True)[1]
    order = [slowest_first(gamma[0])]
    for step in best:
        order.append(step[order[-1]])
    return np.array(order)
