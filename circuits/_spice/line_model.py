"""Fit a line's waves with delays and rational functions, and make the result passive.

With the modes' delays as the diagonal D(f), the propagation is fitted as H = after·D + D·before:
what one mode couples into another arrives with the delay of either.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver import RLGC
from solver._common.names import counted
from solver._common.progress import Progress
from solver._common.threads import one_blas_thread
from solver._common.types import Array

from .characteristics import LineWaves, Lumps, ModalLine, scattering
from .passivity import COST_OF_LOSS, SPARE_POLES, Cuts, dips, everywhere
from .rational import PINNED, LeastSquares, Rational, columns, relocated

GOAL = 2e-3  # in S
_ORDERS = (4, 7, 10, 14, 18, 23, 29, 36, 44)
_LAGS = (0, 0.5, 1, 1.5, 2.2, 3.2, 5, 8, 14, 25, 45, 80)  # in radians for each neper of loss
_PIECES = (2, 4, 8, 16)
_SHORT, _NOT_SO_SHORT = 1e-3, 0.5  # radians, down to which the error in H is a relative one
_BEYOND, _WEIGHT_BEYOND = 5, 3e-3  # how far above the band the fit is still guided, and how much
_FEW_CYCLES = 1.5
_RIDGE = 3e-4
_NEGLIGIBLE = 2e-5  # coupling between modes
_ROUNDING = 1e-12
_SLIGHT = 1e-6  # a gain this small is met by as much loss: 50 µΩ in series, and 50 MΩ across


@dataclass(frozen=True)
class LineModel:
    """Of one of ``pieces`` equal parts of the line."""

    T: Array
    lumps: Lumps
    admittance: Rational
    delays: Array
    after: Rational
    before: Rational
    pieces: int

    def waves(self, f: Array) -> LineWaves:
        D = _delayed(f, self.delays)
        H = self.after.at(f) * D[:, None, :] + D[:, :, None] * self.before.at(f)
        return LineWaves(self.admittance.at(f), H)

    def scattering(self, f: Array) -> Array:
        return scattering(self.T, self.waves(f), self.lumps.at(f), self.pieces)

    def with_coefficients(self, stacked: Array) -> "LineModel":
        """From (n·n, 2·P), with those of ``after`` first."""
        after, before = stacked.T.reshape(2, -1, *self.T.shape)
        poles = self.after.poles
        return replace(self, after=Rational(poles, after), before=Rational(poles, before))


class FittedLine(NamedTuple):
    model: LineModel
    error: float  # the largest in S
    worst_at: float


def _delayed(f: Array, delays: Array) -> Array:
    return np.exp(-2j * np.pi * f[:, None] * delays)


@one_blas_thread()
def fit_line(rlgc: RLGC, length: float, top: float) -> FittedLine:
    """From DC to ``top``. The line is cut into pieces for as long as that is needed and helps."""
    whole = ModalLine.of(rlgc, length, top)
    progress = Progress("fitting the SPICE model")
    lumps = whole.lumps()
    count = int(np.clip(12 * top * whole.delays.max(), 200, 40_000 / rlgc.n))
    f = np.union1d(
        np.geomspace(min(lumps.corner, top) / 100, top, 300), np.linspace(0, top, count)[1:]
    )
    exact = scattering(whole.T, whole.waves(f))
    is_leaky = np.abs(lumps.series @ lumps.shunt).max() > GOAL / 10

    def attempt(pieces: int, short: float) -> FittedLine:
        with progress.step(f"in {counted(pieces, 'piece')}"):
            model = _fit_piece(ModalLine.of(rlgc, length / pieces, top), top, pieces, short)
            errors = np.abs(model.scattering(f) - exact).max(axis=(0, 2, 3))
        return FittedLine(model, float(errors.max()), float(f[errors.argmax()]))

    best = attempt(1, _SHORT)
    for pieces in _PIECES:
        if best.error <= 2 * GOAL:
            return best
        if (fitted := attempt(pieces, _SHORT)).error < 0.7 * best.error:
            best = fitted
        elif not is_leaky:
            break
    if best.error > 2 * GOAL:  # data that are not causal cannot be followed closely at every scale
        best = min(best, attempt(best.model.pieces, _NOT_SO_SHORT), key=lambda found: found.error)
    return best


def _grid(line: ModalLine, low: float, top: float, density: int = 1) -> Array:
    """Fine enough for the beats between modes, and for what dispersion adds to their phase."""
    count = int(np.clip(12 * top * np.ptp(line.delays), 100, 1500)) * density
    decades = np.log10(_BEYOND * top / low)
    logarithmic = np.geomspace(low, _BEYOND * top, int(12 * density * decades))
    beyond = np.linspace(top, 2 * top, count // 3)
    return np.unique(np.r_[logarithmic, np.linspace(0, top, count)[1:], beyond])


def _fit_piece(line: ModalLine, top: float, pieces: int, short: float) -> LineModel:
    lumps = line.lumps()
    n = len(line.T)
    lowest = min(lumps.corner / 1e3, top / 1e3, _SLIGHT / (2 * np.pi * line.delays.max()))
    f = _grid(line, lowest, top)
    Yc, H = line.waves(f, lumps)
    in_band = np.where(f <= top, 1, _WEIGHT_BEYOND)
    goal = GOAL / pieces**0.5

    # Where the line is short, 1 − H is what carries its inductance and capacitance.
    diagonal = H.diagonal(0, 1, 2)
    shortness = np.maximum.accumulate(np.abs(1 - diagonal), axis=0)
    weights = in_band[:, None] / np.clip(shortness, short, 1)
    delays, poles = _delays_and_poles(line, f, diagonal, weights, top, goal / 2)
    admittance = _fit_admittance(f, Yc, in_band * np.minimum(shortness.max(1) / short, 1), goal)

    f = np.r_[0, f]
    H = np.r_[[np.eye(n)], H]
    weights = np.r_[np.full((1, n), PINNED), weights]
    grid = _grid(line, lowest, top, density=3)
    found = []
    for more in (np.zeros(0), top * SPARE_POLES):
        unfitted = Rational(np.r_[poles, more], np.zeros(0))
        model = LineModel(line.T, lumps, admittance, delays, unfitted, unfitted, pieces)
        cuts, free = _residues(f, H, weights, unfitted.poles, delays, top)
        found.append(_passive(model, cuts, free, grid, top))
        if found[-1].cost < goal:
            break
    return min(found, key=lambda passive: passive.cost).model


def _residues(
    f: Array, H: Array, weights: Array, poles: Array, delays: Array, top: float
) -> tuple[Cuts, Array]:
    """The coefficients (n·n, 2·P) of ``after`` and ``before``, and which of them are in use."""
    D = _delayed(f, delays)
    terms = columns(f, poles)
    fitted = []
    triangles = []
    free = []
    for i, j in np.ndindex(H.shape[1:]):
        weight = np.sqrt(weights[:, i] * weights[:, j])
        is_coupled = i == j or np.abs(H[:, i, j] * weight).max() > _NEGLIGIBLE
        has_two_delays = is_coupled and abs(delays[i] - delays[j]) * top > 0.02
        free.append(np.repeat([is_coupled, has_two_delays], terms.shape[1]))
        both = np.c_[terms * D[:, [j]], terms * D[:, [i]]] * free[-1]
        problem = LeastSquares(both, weight, _RIDGE)
        fitted.append(problem.solve(H[:, [i], j])[:, 0] * free[-1])
        triangles.append(problem.triangle)
    return Cuts(np.array(fitted), triangles), np.array(free)


def _real_poles(f: Array, order: int) -> Array:
    return -np.geomspace(10 * f[0], f[-1], order).astype(complex)


def _fit_admittance(f: Array, Yc: Array, in_band: Array, goal: float) -> Rational:
    n = Yc.shape[1]
    sizes = np.abs(Yc.diagonal(0, 1, 2))
    rows, cols = np.triu_indices(n)
    values = Yc[:, rows, cols]
    weights = in_band[:, None] / np.sqrt(sizes[:, rows] * sizes[:, cols])
    coupled = np.flatnonzero(np.abs(values * weights).max(0) > _NEGLIGIBLE)
    best: tuple[float, Rational] | None = None
    for order in _ORDERS[:-2]:
        poles = relocated(
            f, values[:, rows == cols], weights[:, rows == cols], _real_poles(f, order), 6
        )
        terms = columns(f, poles)
        coefficients = np.zeros((terms.shape[1], n, n))
        for k in coupled:
            solved = LeastSquares(terms, weights[:, k], _RIDGE).solve(values[:, [k]])[:, 0]
            coefficients[:, rows[k], cols[k]] = coefficients[:, cols[k], rows[k]] = solved
        fitted = Rational(poles, coefficients)
        error = np.abs((fitted.at(f)[:, rows, cols] - values) * weights).max()
        if not _absorbs(fitted, f):
            error += 1
        if best is None or error < 0.85 * best[0]:
            best = error, fitted
        if error < goal / 2:
            break
    assert best is not None
    return best[1]


def _absorbs(admittance: Rational, f: Array) -> bool:
    """Whether it is as far from a reactance as any line's, in the band and out of it."""
    Yc = admittance.at(everywhere(f, admittance.poles))
    return bool((np.linalg.eigvalsh(Yc.real) > 0.3 * np.linalg.svdvals(Yc)[:, ::-1]).all())


def _delays_and_poles(
    line: ModalLine, f: Array, diagonal: Array, weights: Array, top: float, goal: float
) -> tuple[Array, Array]:
    """Loss brings a lag of its own, so the pure delay is less than the phase delay. How much less
    is searched for. Data that are not causal need far more."""
    z, y = (m.diagonal(0, 1, 2) for m in line.totals(f[f <= top]))
    angles = np.sqrt(z * y + 0j)
    omega = 2 * np.pi * f[f <= top, None]
    quickest = (np.abs(angles.imag) / omega).min(0)
    loss = np.minimum(angles.real, 7) / omega  # seconds of lag for one radian a neper
    loss = np.take_along_axis(loss, np.minimum((angles.real < 7).sum(0), len(loss) - 1)[None], 0)[0]
    loss = loss + ((np.abs(angles.imag) / omega)[-1] - quickest) / 2  # and for dispersion
    front = np.minimum(quickest, np.sqrt(z.imag * y.imag)[-1] / omega[-1])

    def attempt(order: int, lag: float) -> tuple[float, float, Array, Array]:
        delays = np.maximum(front - lag * loss, front / 3) if np.isfinite(lag) else 0 * front
        values = diagonal / _delayed(f, delays)
        poles = relocated(f, values, weights, _real_poles(f, order), 6)
        terms = columns(f, poles)
        error = 0.0
        anywhere = columns(everywhere(f, poles), poles)
        for value, weight in zip(values.T, weights.T, strict=True):
            fit = LeastSquares(terms, weight, _RIDGE).solve(value[:, None])[:, 0]
            gain = np.abs(anywhere @ fit).max() - 1  # which will have to be taken away
            error = max(error, np.abs((terms @ fit - value) * weight)[f <= top].max(), gain / 200)
        return error, lag, delays, poles

    if front.max() * top < _FEW_CYCLES:  # a delay that is less than a time step troubles simulators
        for order in _ORDERS[:6]:
            if (found := attempt(order, np.inf))[0] < goal:
                return found[2], found[3]
    best = min((attempt(_ORDERS[2], lag) for lag in _LAGS[:7]), key=lambda found: found[0])
    if best[0] < goal:
        smaller = (attempt(order, best[1]) for order in _ORDERS[:2])
        best = next((found for found in smaller if found[0] < goal), best)
    for order in _ORDERS[3:]:
        if best[0] < goal:
            break
        k = _LAGS.index(best[1])
        nearby = (attempt(order, lag) for lag in _LAGS[max(k - 1, 0) : k + 3])
        if (found := min(nearby, key=lambda found: found[0]))[0] < 0.9 * best[0]:
            best = found
    return best[2], best[3]


def _power_taken(Yc: Array, H: Array) -> Array:
    """The Hermitian part of (1 − H)·Yc·(1 + H)ᴴ. It is congruent to that of the line's admittance
    with both ends driven alike; for −H, with them driven oppositely."""
    one = np.eye(H.shape[-1])
    product = (one - H) @ Yc @ (one + H).conj().mT
    return (product + product.conj().mT) / 2


class Passive(NamedTuple):
    model: LineModel
    cost: float  # how far H was moved within the band


def _passive(model: LineModel, cuts: Cuts, free: Array, grid: Array, top: float) -> Passive:
    """Above one cycle of delay a true line is passive whatever the phase of H. That is asked of the
    model too, so the grid need not follow the phase."""
    poles = model.after.poles
    coefficients = cuts.fitted
    f = everywhere(grid, np.r_[poles, model.admittance.poles])
    if model.delays.any():
        f = np.union1d(f, np.linspace(0, 1 / model.delays.min(), 100)[1:])
    is_long = f * model.delays.min() > 1
    turns = np.exp(2j * np.pi * np.arange(12) / 12)[:, None]
    turns = np.where(is_long, turns, np.sign(turns.real + 1e-9))  # (12, F)
    one = np.eye(len(model.T))
    Yc = model.admittance.at(f)
    scale = np.linalg.norm(Yc, 2, axis=(1, 2))

    def margins(H: Array) -> Array:
        return np.linalg.eigvalsh(_power_taken(Yc, turns[..., None, None] * H))[..., 0] / scale

    fitted = model.with_coefficients(coefficients).waves(f).propagation
    best = (np.inf, coefficients)
    for _ in range(20):
        model = model.with_coefficients(coefficients)
        H = model.waves(f).propagation
        found = margins(H)
        least = found.min(0)
        cost = np.abs(H - fitted)[f <= top].max() + COST_OF_LOSS * max(-least.min(), 0)
        if cost < best[0]:
            best = cost, coefficients
        if not len(at := dips(least, 3 * _SLIGHT)):
            break
        turn = turns[found.argmin(0)[at], at, None, None]
        h = turn * H[at]
        y = Yc[at] / scale[at, None, None]
        u = np.linalg.eigh(_power_taken(y, h))[1][..., :1]
        right = (y.conj().mT @ (one - h).conj().mT - y @ (one + h).conj().mT) @ u
        slope = turn * u.conj() * right.mT  # the margin changes by Re Σ slope·δH
        terms = columns(f[at], poles)[:, None, None]
        D = _delayed(f[at], model.delays)
        both = [slope * D[:, None, :], slope * D[:, :, None]]
        slopes = np.concatenate([part[..., None] * terms for part in both], axis=3).real
        slopes = slopes.reshape(len(at), *free.shape) * free
        coefficients = cuts.met(coefficients, slopes, -1.3 * least[at]) * free

    cost, coefficients = best
    model = model.with_coefficients(coefficients)
    H, loss = (
        model.waves(f).propagation,
        _ROUNDING,
    )  # what is left is met by loss at all frequencies
    while loss < 1 and margins((1 - loss) * H).min() < -_ROUNDING:
        loss *= 3
    return Passive(model.with_coefficients(max(1 - loss, 0) * coefficients), cost)
