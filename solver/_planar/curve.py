"""S over a band, as a spline through as many solved frequencies as it needs."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from solver._common.types import Array

_FIRST = 33
_MISS = 1e-4  # of the spline, at a new frequency; with that frequency it is some 16 times less
_ROUNDING = 1e-6
_MOST = 4000
_FINEST = 1e-7  # of the band's top: frequencies are no closer


class Curve:
    """The spline is in √k0, for the skin's loss goes so. Below the band, S runs on to a real value
    at DC. Where the feeds radiate, their removal can leave a little gain, which is within the
    error; the nearest passive matrix is then given."""

    def __init__(self, solve: Callable[[Array], Array], low: float, high: float) -> None:
        roots = np.linspace(low**0.5, high**0.5, _FIRST)
        s = solve(roots**2)
        is_open = np.ones(len(roots) - 1, bool)  # whether each interval is yet to be checked
        while is_open.any() and len(roots) < _MOST:
            starts = np.flatnonzero(is_open)
            middles = (roots[starts] + roots[starts + 1]) / 2
            new = solve(middles**2)
            is_open[starts] = np.abs(new - CubicSpline(roots, s)(middles)).max((1, 2)) > _MISS
            is_open &= np.diff(roots) > _FINEST * roots[-1]
            is_open = np.insert(is_open, starts, is_open[starts])
            roots = np.insert(roots, starts + 1, middles)
            s = np.insert(s, starts + 1, new, axis=0)
        self.k0 = roots**2
        self.s = s
        self._spline = CubicSpline(roots, s)
        self._has_gain = np.linalg.matrix_norm(s, ord=2).max() > 1 + _ROUNDING

    def __call__(self, k0: Array) -> Array:
        s = self._spline(np.sqrt(np.maximum(k0, self.k0[0])))
        s.imag *= np.minimum(k0 / self.k0[0], 1)[:, None, None]
        if self._has_gain:
            left, gains, right = np.linalg.svd(s)
            s = left * np.minimum(gains, 1)[:, None] @ right
        return np.asarray(s)

    @property
    def steepness(self) -> Array:
        """(F,): the greatest change of any entry, for a relative change of frequency."""
        roots = np.sqrt(self.k0)
        return np.asarray(np.abs(self._spline(roots, 1)).max((1, 2)) * roots / 2)
