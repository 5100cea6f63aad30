"""A line's propagation constants from several lengths of it, as in multiline TRL (Marks, 1991).

Between like fixtures the transfer matrices are X·diag(exp(∓γl))·Y. So for two lengths,
T₂·T₁⁻¹ has the eigenvalues exp(∓γ·Δl), whatever X and Y are. scikit-rf's calibrations do this for
one line only, and need a reflection standard too.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.optimize import linear_sum_assignment

from solver._common.types import Array

from .data import Lines

_LOST = 0.5  # radians of uncertainty, beyond which a row is noise
_LEAST_NOISE = 1e-13  # in S, from rounding
_CLEAR = 0.05  # the distance between eigenvalues at which their vectors can be trusted
_FIRST_ROWS = 8
_WINDOW = 41  # rows over which noise is estimated


class Estimate(NamedTuple):
    """At the ``rows`` where it can be told. Each column is one mode throughout."""

    rows: Array
    gamma: Array  # (F, n)
    uncertainty: Array  # (F, n) of α and of β, each
    waves: Array  # (F, 2n, n): each forward mode's reflected and incident waves at the near end
    misfit: float  # of three or more lengths to one γ, in radians

    def only(self, chosen: Array) -> "Estimate":
        return Estimate(
            self.rows[chosen],
            self.gamma[chosen],
            self.uncertainty[chosen],
            self.waves[chosen],
            self.misfit,
        )


class _Eigen(NamedTuple):
    """Of one length against the shortest, for all 2n waves."""

    logs: Array  # (F, 2n): γ·Δl, but for whole turns
    vectors: Array  # (F, 2n, 2n)
    gains: Array  # (2, F, 2n): from noise in each one's S to that in ``logs``


def _transfer(s: Array) -> Array:
    """The near end's (b, a) from the far end's (a, b)."""
    n = s.shape[-1] // 2
    inverse = np.linalg.inv(s[:, n:, :n])
    first = s[:, :n, :n] @ inverse
    second = -inverse @ s[:, n:, n:]
    return np.block([[s[:, :n, n:] - first @ s[:, n:, n:], first], [second, inverse]])


def _flipped(matrices: Array) -> Array:
    return np.roll(matrices, matrices.shape[-1] // 2, axis=(-2, -1))


def _eigen(short: Array, long: Array) -> _Eigen:
    product = _transfer(long) @ _flipped(_transfer(_flipped(short)))
    values, vectors = np.linalg.eig(product)
    left = np.linalg.pinv(vectors)
    n = short.shape[-1] // 2
    gains = []
    for s in (short, long):  # to first order, a logarithm changes by p·δS·a
        reflected = vectors[:, :n]
        incident = vectors[:, n:]
        far = np.linalg.solve(s[:, :n, n:], reflected - s[:, :n, :n] @ incident)
        onward = np.linalg.solve(s[:, n:, :n].mT, (left[..., :n] @ s[:, :n, :n] + left[..., n:]).mT)
        a = np.concatenate([incident, far], 1)
        p = np.concatenate([left[..., :n].mT, -onward], 1)
        sizes = np.linalg.norm(a, axis=1) * np.linalg.norm(p, axis=1)
        gains.append(np.hypot(sizes, np.abs((p * a.conj()).sum(1))) / 2)
    return _Eigen(np.log(values + 1e-300), vectors, np.array(gains))


def _wrapped(angles: Array) -> Array:
    return angles.real + 1j * ((angles.imag + np.pi) % (2 * np.pi) - np.pi)


def _backwardness(eigen: _Eigen, noise: Array) -> Array:
    """(F, 2n): 0 for a wave that carries power forward and fades, and more if it does not."""
    n = eigen.logs.shape[1] // 2
    errors = noise[:, None] * np.hypot(*eigen.gains)
    reflected, incident = (
        (np.abs(eigen.vectors[:, half]) ** 2).sum(1) for half in (slice(n), slice(n, None))
    )
    return np.clip(reflected - incident, 0, 0.5) + np.clip(-eigen.logs.real - 3 * errors, 0, 1)


def _first_phases(f: Array, eigen: _Eigen, noise: Array, delay: float | None) -> Array:
    """(n,) about each mode's phase at the first row, from its steps over the next few. Without a
    guess at the ``delay``, a step is taken to be less than a turn."""
    n = eigen.logs.shape[1] // 2
    backward = _backwardness(eigen, noise)[:_FIRST_ROWS]
    if len(f) < 2 or f[1] > 1.9 * f[0]:  # then a step is as long as the phase itself
        return np.full(n, 0.9 * np.pi if delay is None else 2 * np.pi * f[0] * delay)
    known = eigen.vectors[0][:, np.argsort(backward[0])[:n]]
    phases = []
    for k, penalty in enumerate(backward):
        cost = penalty - 0.5 * np.abs(known.conj().T @ eigen.vectors[k]) ** 2
        phases.append(eigen.logs[k, linear_sum_assignment(cost)[1]].imag)
    spans = np.diff(f[: len(phases)])[:, None]
    middle = 0.9 * np.pi if delay is None else 2 * np.pi * spans * delay
    steps = middle + _wrapped(1j * (np.diff(phases, axis=0) - middle)).imag
    return np.median(steps / spans, axis=0) * f[0]


def _followed(f: Array, eigen: _Eigen, noise: Array, first: Array) -> tuple[Array, Array]:
    """Which waves (F, n) are the forward modes, and their γ·Δl with its whole turns.

    The last rows foresee each mode's next. At a half wave a forward and a backward eigenvalue
    meet, so the vectors decide too: by their likeness to the last clear ones, and their power.
    """
    logs = eigen.logs
    vectors = eigen.vectors
    n = eigen.logs.shape[1] // 2
    errors = noise[:, None] * np.hypot(*eigen.gains)
    backward = _backwardness(eigen, noise)
    apart = np.abs(_wrapped(logs[:, None] - logs[..., None]) + 9 * np.eye(2 * n)).min(1)
    is_clear = apart > np.maximum(_CLEAR, 20 * noise[:, None])

    chosen = np.zeros((len(f), n), int)
    chosen[0] = np.argsort(backward[0])[:n]
    angles = np.zeros((len(f), n), complex)
    known = vectors[0][:, chosen[0]]
    angles[0] = logs[0, chosen[0]]
    angles[0] += 2j * np.pi * np.rint((first - angles[0].imag) / (2 * np.pi))
    good = [0]
    modes = np.arange(n)
    for k in range(1, len(f)):
        last = good[-3:] if len(good) > 2 else good[-1:]  # of three, the median outvotes a bad one
        phases = np.sort(angles[last].imag * (f[k] / f[last, None]), axis=0)[len(last) // 2]
        expected = np.sort(angles[last].real, axis=0)[len(last) // 2] + 1j * phases
        steps = _wrapped(logs[k] - expected[:, None])  # (modes, waves)
        cost = np.abs(steps) + backward[k]
        if n > 1:
            cost += 0.5 * (1 - np.abs(known.conj().T @ vectors[k]) ** 2)
        chosen[k] = linear_sum_assignment(cost)[1]
        angles[k] = expected + steps[modes, chosen[k]]
        known = np.where(is_clear[k, chosen[k]], vectors[k][:, chosen[k]], known)
        if errors[k, chosen[k]].max() < _LOST:
            good.append(k)
    return chosen, angles


def _missing_turns(f: Array, phases: Array, weights: Array) -> Array:
    """(n,) whole turns that make the phase of the first octave head for 0 at DC."""
    if len(f) < 2 or f[1] > 1.9 * f[0]:  # then a whole turn at the first row would alias anyway
        return np.zeros(phases.shape[1])
    rows = slice(max(int(np.searchsorted(f, 2 * f[0])), 4))
    _, at_dc = np.polyfit(f[rows] / f[0], phases[rows], 1, w=weights[rows])
    return -np.rint(at_dc / (2 * np.pi))


def _forward(f: Array, eigen: _Eigen, noise: Array, delay: float | None) -> tuple[Array, Array]:
    """`_followed`, from the right turn."""
    first = _first_phases(f, eigen, noise, delay)
    for _ in range(3):
        chosen, angles = _followed(f, eigen, noise, first)
        weights = 1 / np.take_along_axis(np.hypot(*eigen.gains), chosen, 1).max(1)
        if not (turns := _missing_turns(f, angles.imag, weights)).any():
            break
        first = angles[0].imag + 2 * np.pi * turns
    return chosen, angles


def _spikes(f: Array, gamma: Array, least: Array) -> Array:
    """(F,) whether a row's mean γ is far from its four neighbours', though those are alike."""
    if len(f) < 8:
        return np.zeros(len(f), bool)
    window = np.clip(np.arange(len(f)) - 2, 0, len(f) - 5)[:, None] + np.arange(5)
    others = window[window != np.arange(len(f))[:, None]].reshape(-1, 4)
    found = np.zeros(gamma.shape, bool)
    for values, scale in ((gamma.real, 1), (gamma.imag / f, f)):
        _, low, high, _ = np.sort(values[others], axis=1).swapaxes(0, 1)
        spread = np.ptp(values[others], axis=1)
        found |= np.abs(values - (low + high) / 2) > np.maximum(10 * spread, least / scale)
    return found


def _scatter(f: Array, values: Array) -> Array:
    """(F, n): each row's distance from the cubic through its four neighbours, scaled so that for
    white noise it is of that noise's size."""
    if len(f) < 5:
        return np.zeros(values.shape)
    window = np.clip(np.arange(len(f)) - 2, 0, len(f) - 5)[:, None] + np.arange(5)
    x = np.sqrt(f[window])  # in which the skin effect is smooth
    x = (x - x[:, :1]) / (x[:, -1:] - x[:, :1])
    weights = 1 / (x[:, :, None] - x[:, None] + np.eye(5)).prod(2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return np.abs((weights[..., None] * values[window]).sum(1))


def noise_from_scatter(f: Array, gamma: Array, gain: Array | float = 1.0) -> Array:
    """(F, n) the noise in α and in β, each, over ``gain``, from how they vary between rows."""
    typical = median_filter(_scatter(f, gamma) / gain, (_WINDOW, 1), mode="mirror")
    return typical / np.log(4) ** 0.5  # the median of a Rayleigh distribution


def noise_in_s(s: Array) -> Array:
    """(F,) the RMS noise in an entry of S (K, F, N, N), from how far that is from reciprocal."""
    size = s.shape[-1]
    squares = (np.abs(s - s.mT) ** 2).sum(axis=(2, 3)).mean(0) / (2 * size * (size - 1))
    return np.sqrt(np.maximum(uniform_filter1d(squares, _WINDOW), squares / 10) + _LEAST_NOISE**2)


def estimate(lines: Lines, slowness: float | None = None) -> Estimate:
    """``slowness`` in s/m is a guess, for data too sparse to count turns in. One length alone is
    compared with an ideal thru, so its fixtures count as line."""
    n = lines.n
    noise = noise_in_s(lines.s)
    s = (lines.s + lines.s.mT) / 2
    lengths = lines.lengths
    weakest = np.linalg.svdvals(s[:, :, n:, :n])[..., -1].min(0)
    # The median keeps noise from passing. It is of a column, for SciPy 1.16 gives 0 on a short row.
    weakest = np.minimum(weakest, median_filter(weakest[:, None], (9, 1), mode="mirror")[:, 0])
    rows = np.flatnonzero(weakest > np.maximum(noise, 1e-12) / _LOST)
    if not len(rows):
        return Estimate(rows, np.zeros((0, n)), np.zeros((0, n)), np.zeros((0, 2 * n, n)), 0.0)
    f = lines.f[rows]
    noise = noise[rows]
    s = s[:, rows]
    if is_alone := len(s) == 1:
        thru = np.broadcast_to(np.roll(np.eye(2 * n), n, 0), s.shape)
        s = np.r_[thru, s]
        lengths = np.r_[0, lengths]

    # For each length, the phase from the shortest, and its variance for unit noise.
    others = np.flatnonzero(lengths > lengths[0])[::-1]
    spans = np.r_[0, lengths[others] - lengths[0]]
    angles: list[Array] = []
    for k, span in zip(others, spans[1:], strict=True):
        eigen = _eigen(s[0], s[k])
        chosen, found = _forward(f, eigen, noise, slowness and slowness * span)
        if angles:
            order = _alike(angles[1] / spans[1], found / span)
            expected = angles[1] * span / spans[1]
            chosen, found = _held_to(expected, eigen, chosen[:, order], found[:, order])
        gains = np.take_along_axis(eigen.gains, chosen[None], 2)
        if not angles:  # the longest, which gives the modes their order
            waves = np.take_along_axis(eigen.vectors, chosen[:, None], 2)
            angles = [0 * found]
            variances = [gains[0] ** 2 * (1e-12 if is_alone else 1)]
        angles.append(found)
        variances.append(gains[1] ** 2)

    # The weighted slope of phase against length
    weights = 1 / np.array(variances)
    x = spans[:, None, None]
    x, y = (m - (weights * m).sum(0) / weights.sum(0) for m in (x, np.array(angles)))
    gain = (weights * x**2).sum(0) ** -0.5
    gamma = (weights * x * y).sum(0) * gain**2
    misses = np.abs(y - gamma * x)

    # Noise shows also as scatter from row to row, and unlike fixtures as misses of that slope.
    scatter = noise_from_scatter(f, gamma, gain)
    unlike = (weights * misses**2).sum(0) / (2 * max(len(spans) - 2, 1))
    unlike = np.sqrt(np.abs(uniform_filter1d(unlike, _WINDOW, axis=0)))
    by_noise = gain * np.maximum(noise[:, None], scatter)
    uncertainty = np.maximum(by_noise, gain * unlike)
    kept = (by_noise * spans.max() < _LOST).all(1)
    kept &= ~_spikes(f, gamma.mean(1), 6 * uncertainty.max(1) + 1e-3 / spans.max())
    misfit = float(np.median(misses.max(axis=(0, 2))))
    return Estimate(rows[kept], gamma[kept], uncertainty[kept], waves[kept], misfit)


def _held_to(expected: Array, eigen: _Eigen, chosen: Array, found: Array) -> tuple[Array, Array]:
    """Past a half wave a short length may follow the backward wave. Where it strays from what the
    longest foretells, and another wave is just there, that one is taken."""
    steps = _wrapped(eigen.logs[:, None] - expected[..., None])  # (F, modes, waves)
    nearest = np.abs(steps).argmin(2)
    step = np.take_along_axis(steps, nearest[..., None], 2)[..., 0]
    has_strayed = np.abs(step) < np.abs(found - expected) / 3
    return np.where(has_strayed, nearest, chosen), np.where(has_strayed, expected + step, found)


def _alike(known: Array, found: Array) -> Array:
    """The order of the columns of ``found`` that makes them most like those of ``known``."""
    return linear_sum_assignment(np.median(np.abs(known[:, :, None] - found[:, None]), axis=0))[1]
