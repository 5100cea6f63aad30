"""How far a solved section's coefficients are from its full model."""

import numpy as np

from solver._common.units import engineering
from solver._rlgc.rlgc import RLGC, law_of

_LOWEST = 1e6  # Hz: from where coefficients are compared with the full model


def shortfall(coefficients: RLGC, full: RLGC) -> str:
    """Where the coefficients are furthest from the full model, in words."""
    top = min(full.f_max, 1e12)
    f = np.geomspace(min(_LOWEST, top / 100), top, 61)
    ours = law_of(coefficients).immittances(f)
    exact = law_of(full).immittances(f)
    pairs = {
        "R": (ours.z.real, exact.z.real),
        "L": (ours.z.imag, exact.z.imag),
        "G": (ours.y.real, exact.y.real),
        "C": (ours.y.imag, exact.y.imag),
    }
    misses = []
    for key, pair in pairs.items():
        value, reference = (m.diagonal(0, 1, 2) for m in pair)
        miss = np.divide(value - reference, reference, np.zeros_like(value), where=reference > 0)
        row, column = np.unravel_index(np.abs(miss).argmax(), miss.shape)
        if abs(worst := miss[row, column]) >= 0.005:
            misses.append(f"{key} by {worst:+,.1%} at {engineering(float(f[row]), 'Hz', 2)}")
    band = " to ".join(engineering(end, "Hz", 2) for end in f[[0, -1]])
    if not misses:
        return f"From {band} the coefficients are within 0.5% of the full model."
    return (
        f"From {band} the coefficients miss the full model, at worst in {', '.join(misses)}.\n"
        'Lines use the full model; to write it, give --freq auto, or rlgc("auto").'
    )
