"""The least change to a fit that makes it passive, by cutting planes.

Each frequency at which the model gives out power yields a linear condition on its coefficients.
The change that meets them all and spoils the fit least is a least-distance problem, which Lawson
and Hanson reduce to non-negative least squares.
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from solver._common.types import Array

# Times the top of a band. They give room to shed gain above it without spoiling the band itself.
SPARE_POLES = np.array([1.1, 1.3, 1.6, 2, 2.6, 3.5, 5, 8]) * (1j - 0.15)
COST_OF_LOSS = 10  # at all frequencies, beside a change at some: it shows at DC too
_MOST_CUTS = 150  # in one round


def everywhere(f: Array, poles: Array) -> Array:
    """``f``, with points far above and below it, and across each resonance."""
    across = poles.imag[:, None] + poles.real[:, None] * np.linspace(-3, 3, 25)
    low = f[f > 0][0]
    top = f[-1]
    outside = np.r_[np.geomspace(low / 1e3, low, 20), np.geomspace(top, 3e3 * top, 200)]
    return np.unique(np.r_[f, outside, across[across > 0]])


def dips(margins: Array, rounding: float) -> Array:
    """The indices at which ``margins`` (F,) has its worst minima below zero."""
    padded = np.r_[np.inf, margins, np.inf]
    found = np.flatnonzero(
        (margins <= padded[:-2]) & (margins <= padded[2:]) & (margins < -rounding)
    )
    return found[np.argsort(margins[found])][:_MOST_CUTS]


class Cuts:
    """Conditions on coefficients (entries, P). ``triangles`` has each entry's factor R, for which
    a change δ adds |R·δ|² to the squared error of its fit."""

    def __init__(self, fitted: Array, triangles: list[Array]) -> None:
        self.fitted = fitted
        self.triangles = triangles
        self.rows = np.zeros((0, fitted.size))
        self.bounds = np.zeros(0)

    def met(self, present: Array, slopes: Array, gains: Array) -> Array:
        """Coefficients at which margins with ``slopes`` (cuts, entries, P) at ``present`` have
        risen by ``gains``, and the earlier conditions still hold."""
        bounds = gains + np.tensordot(slopes, present - self.fitted, 2)
        scaled = [
            solve_triangular(R, slopes[:, k].T, trans="T").T for k, R in enumerate(self.triangles)
        ]
        rows = np.concatenate(scaled, axis=1)
        norms = np.linalg.norm(rows, axis=1) + 1e-300
        self.rows = np.r_[self.rows, rows / norms[:, None]]
        self.bounds = np.r_[self.bounds, bounds / norms]

        unit = np.abs(self.bounds).max()
        system = np.r_[self.rows.T, [self.bounds / unit]]
        target = np.r_[np.zeros(self.fitted.size), 1.0]
        try:
            fractions, _ = nnls(system, target, maxiter=30 * len(self.bounds))
        except RuntimeError:
            return present
        *left, last = system @ fractions - target
        if last > -1e-9:  # they contradict each other
            return present
        if len(fractions) > 4 * _MOST_CUTS:
            self.rows = self.rows[fractions > 0]
            self.bounds = self.bounds[fractions > 0]
        steps = (-unit / last * np.array(left)).reshape(self.fitted.shape)
        return self.fitted + np.array(list(map(solve_triangular, self.triangles, steps)))
