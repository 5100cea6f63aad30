"""Mend what an analyser leaves out: the reverse direction, or its calibration."""

import numpy as np

from solver._common.errors import Finding, warn
from solver._common.types import Array

_CLEAR = 3.0  # how many times the noise an imbalance must be, to count as tracking
_LEAST = 1e-9  # in S; less is rounding


def is_one_path(s: Array) -> bool:
    """Whether the far ports of S (F, 2n, 2n) were never driven. Their columns are then a filler,
    which is 0 or any other constant."""
    n = s.shape[-1] // 2
    reverse = s[:, :n, n:]
    forward = s[:, n:, :n]
    if np.abs(reverse).max() < _LEAST * np.abs(forward).max():
        return True
    return bool((reverse == reverse[0]).all() and np.abs(forward - forward[0]).max() > 1e-3)


def both_ways(s: Array) -> Array:
    """S (F, 2n, 2n) of a line. If only its near ports were driven, it is taken as symmetric."""
    if not is_one_path(s):
        return s
    warn(
        "only the forward direction was measured, so the line and its fixtures are assumed to be "
        "symmetric: S22 = S11 and S12 = S21. The uncertainty leaves that out, and launches that "
        "differ can move the loss by 5% or more",
        Finding,
    )
    n = s.shape[-1] // 2
    return np.concatenate([s[..., :n], np.roll(s[..., :n], n, axis=1)], axis=2)


def reciprocal(s: Array) -> Array:
    """S (K, F, N, N) of several lengths, without the non-reciprocity that they all share.

    An uncalibrated analyser measures D·S·D⁻¹, where the diagonal D holds each port's tracking and
    S is reciprocal. That leaves γ as it is, but would pass for noise.
    """
    count = len(s)
    if count < 2:
        return s
    tracking = _tracking(s)
    balanced = s * tracking[:, None, :] / tracking[:, :, None]
    before, after = (np.median(np.abs(m - m.mT).max(axis=(0, 2, 3))) for m in (s, balanced))
    if before < max(_CLEAR * after, _LEAST):
        return s
    if before > 0.05 * np.median(np.abs(s).max(axis=(0, 2, 3))):
        warn(
            "the data seem to be uncalibrated. That does not matter for gamma, unless the "
            "analyser's ports are poorly matched, but they do not tell the line's impedance",
            Finding,
        )
    # Fitting D took up one length's worth of the noise, which what is left must stand for.
    symmetric = (balanced + balanced.mT) / 2
    return symmetric + (balanced - symmetric) * (count / (count - 1)) ** 0.5


def _tracking(s: Array) -> Array:
    """(F, N): the diagonal of D, from S_ij / S_ji = (d_i / d_j)²."""
    products = (s * s.mT.conj()).sum(0)
    weights = np.abs(products) * (1 - np.eye(s.shape[-1]))
    _, vectors = np.linalg.eigh(weights * np.exp(1j * np.angle(products)))
    leading = vectors[..., -1]
    phases = np.unwrap(np.angle(leading * leading[:, :1].conj()), axis=0) / 2

    powers = np.log((np.abs(s) ** 2).sum(0) + 1e-300)
    laplacian = weights.sum(2)[..., None] * np.eye(s.shape[-1]) - weights
    pulls = (weights * (powers - powers.mT) / 4).sum(2)
    logs = (np.linalg.pinv(laplacian, hermitian=True) @ pulls[..., None])[..., 0]
    return np.exp(logs + 1j * phases)
