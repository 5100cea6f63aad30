"""Fit any network's S-parameters with a passive rational function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver._common.progress import Progress
from solver._common.types import Array

from .passivity import COST_OF_LOSS, SPARE_POLES, Cuts, dips, everywhere
from .rational import PINNED, LeastSquares, Rational, columns, relocated

_GOAL = 5e-4
MOST_POLES = 400
_MOST_CURVES = 8  # mixes of the entries of S, which stand for all when the poles are sought
_RIDGE = 2e-5
_SLIGHT = 1e-5  # a gain this small is met by as much loss


class FittedNetwork(NamedTuple):
    model: Rational
    error: float
    worst_at: float


def fit_network(f: Array, s: Array) -> FittedNetwork:
    """To S (F, ports, ports) at rising ``f``. A row at 0 Hz is met exactly, if it is passive."""
    progress = Progress("fitting the SPICE model")
    found = []
    poles = _poles(f, s, progress)
    for more in (np.zeros(0), f[-1] * SPARE_POLES):
        with progress.step("making it passive"):
            model = _passive(f, s, np.r_[poles, more])
        errors = np.abs(model.at(f) - s).max(axis=(1, 2))
        found.append(FittedNetwork(model, float(errors.max()), float(f[errors.argmax()])))
        if errors.max() < 4 * _GOAL:
            break
    return min(found, key=lambda fitted: fitted.error)


def sampled(solve: Callable[[Array], Array], low: float, top: float) -> tuple[Array, Array]:
    """Frequencies close enough that straight lines between them nearly give S, and S there."""
    f = np.union1d(np.linspace(low, top, 1009), np.geomspace(max(low, top / 1e7), top, 100))
    s = solve(f)
    for _ in range(12):
        middles = (f[1:] + f[:-1]) / 2
        between = solve(middles)
        is_bent = np.abs(between - (s[1:] + s[:-1]) / 2).max(axis=(1, 2)) > 5e-3
        if not is_bent.any() or len(f) > 20_000:
            break
        f, rows = np.unique(np.r_[f, middles[is_bent]], return_index=True)
        s = np.r_[s, between[is_bent]][rows]
    return f, s


def _poles(f: Array, s: Array, progress: Progress) -> Array:
    """Add poles where the fit is worst, until it is good or only noise is left."""
    values = s.reshape(len(f), -1)
    mixes = np.linalg.svd(np.r_[values.real, values.imag], full_matrices=False).Vh[:_MOST_CURVES]
    curves = values @ mixes.T
    ones = np.ones(len(f))
    poles = np.linspace(f[0], f[-1], 4)[1:3] * (1j - 0.1)
    best = (np.inf, poles)
    stalls = 0
    most = min(MOST_POLES, len(f) - 2)
    while True:
        order = len(poles) + int(np.count_nonzero(poles.imag))
        rows = np.unique(np.linspace(0, len(f) - 1, max(600, 5 * order)).round().astype(int))
        with progress.step(f"{order} poles"):
            poles = relocated(f[rows], curves[rows], ones[rows, None], poles, 4)
        terms = columns(f, poles)
        errors = np.abs(terms @ LeastSquares(terms, ones, _RIDGE).solve(values) - values).max(1)
        rms = float(np.sqrt(np.mean(errors**2)))
        if errors.max() < _GOAL:
            return poles
        if rms < 0.8 * best[0] or (rms > 0.05 and rms < best[0]):
            best = (rms, poles)
            stalls = 0
        elif best[0] < 0.05:
            stalls += 1
        count = min(max(order // 6, 2), (most - order) // 2)
        if stalls == 3 or count < 1:
            return best[1]
        spread = np.cumsum(errors**2)
        at = np.interp((np.arange(count) + 0.5) / count * spread[-1], spread, f)
        poles = np.r_[poles, np.maximum(at, f[1]) * (1j - 1 / max(order, 10))]


def _passive(f: Array, s: Array, poles: Array) -> Rational:
    n = s.shape[1]
    weights = np.where(f == 0, PINNED, np.sqrt(200 / len(f)))
    # Outside the band the fit is drawn gently to 0, which keeps it from growing there.
    grid = everywhere(np.r_[np.linspace(0, f[0], 100), f, np.linspace(1, 2, 200) * f[-1]], poles)
    outside = grid[(grid < 0.9 * f[0]) | (grid > 1.1 * f[-1])]
    problem = LeastSquares(
        columns(np.r_[f, outside], poles), np.r_[weights, np.full(len(outside), 1e-4)], _RIDGE
    )
    fitted = problem.solve(np.r_[s.reshape(len(f), -1), np.zeros((len(outside), n * n))]).T
    cuts = Cuts(fitted, [problem.triangle] * n * n)
    coefficients = fitted
    best = (np.inf, fitted, 0.0)
    in_band = columns(f, poles)

    def model(coefficients: Array) -> Rational:
        return Rational(poles, coefficients.T.reshape(-1, n, n))

    for _ in range(30):
        at, gain = _peaks(model(coefficients), grid)
        cost = np.abs(in_band @ (coefficients - fitted).T).max() + COST_OF_LOSS * gain
        if cost < best[0]:
            best = cost, coefficients, gain
        if gain < _SLIGHT:
            break
        u, sizes, vh = np.linalg.svd(model(coefficients).at(at))
        row, k = np.nonzero(sizes > 1)
        slopes = -(u[row, :, k][:, :, None] * vh[row, k][:, None, :]).conj().reshape(len(k), -1)
        slopes = (slopes[:, :, None] * columns(at[row], poles)[:, None]).real
        excess = sizes[row, k] - 1
        coefficients = cuts.met(coefficients, slopes, excess + np.minimum(0.3 * excess, 0.02))
    _, coefficients, gain = best
    return model(coefficients / (1 + 1.01 * gain))


def _peaks(model: Rational, grid: Array) -> tuple[Array, float]:
    """Where the gain has peaks above 1, and by how much the highest is above it."""

    def gains(f: Array) -> Array:
        return np.linalg.svdvals(model.at(f.ravel()))[:, 0].reshape(f.shape)

    found = dips(1 - 1e-3 - gains(grid), 0)  # one that is just below 1 may hide a higher peak
    low = grid[np.maximum(found - 1, 0)]
    high = grid[np.minimum(found + 1, len(grid) - 1)]
    if not len(found):
        return low, 0.0
    for _ in range(4):
        f = np.linspace(low, high, 9, axis=1)
        values = gains(f)
        at = f[np.arange(len(f)), values.argmax(1)]
        step = (high - low) / 8
        low, high = np.maximum(at - step, 0), at + step
    return at[values.max(1) > 1], max(float(values.max()) - 1, 0.0)
