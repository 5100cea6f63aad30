"""The response in time to a Gaussian edge, from a transfer function H(f).

A step's response is H(0)/2 + (1/π)∫ Im(H·G·exp(jωt))/f df, for an edge of spectrum G. A smooth
window splits the integral. The lowest frequencies hold the DC level and slow tails such as the
skin effect's; quadrature takes them, and has no period. An FFT takes the rest, and its period
grows until nothing wraps round.
"""

from collections.abc import Callable

import numpy as np
from scipy.fft import irfft, next_fast_len
from scipy.interpolate import CubicSpline
from scipy.special import erfc, ndtri

from solver._common.checks import positive
from solver._common.errors import InputError, ToleranceWarning, warn
from solver._common.types import Array

SAMPLES_PER_RISE = 16
_LEAD = 3  # rise times before the edge at which the response starts
_LEAD_SAMPLES = 64
_TOL = 1e-5  # volts
_MOST_SAMPLES = 2_000_000
_MOST_VALUES = 60_000_000
_WINDOW_MIDDLE = 4.5  # in units of 1/(the time span). At 0 and at twice this, it is flat to 1e-10.
_PERIOD_GROWTH = 2.37  # not a whole number, so that two periods never wrap an echo alike
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_MOST_PANELS = 4000

Spectrum = Callable[[Array], Array]  # from frequencies (F,) to values (F, ports)


class Edge:
    """A step of 1 V or, with a ``width``, a pulse, and the times ``t`` at which it is sampled."""

    def __init__(self, rise: float, stop: float, width: float | None) -> None:
        if stop / rise * SAMPLES_PER_RISE > _MOST_SAMPLES:
            most = _MOST_SAMPLES // SAMPLES_PER_RISE
            raise InputError(f"stop may be at most {most:,} times rise")
        if width is not None:  # a fall that comes after the last sample need not be any later
            width = min(positive("width", width), 2 * (stop + _LEAD * rise))
        self.width = width
        self.bandwidth = 0.35 / rise
        self.sigma = rise / (2 * ndtri(0.9))  # of the Gaussian, for a rise from 10% to 90%
        self.top = 0.9 / self.sigma  # the edge's spectrum is 1e-7 there
        self.dt = rise / SAMPLES_PER_RISE
        self.steps = np.arange(-_LEAD * SAMPLES_PER_RISE, int(np.ceil(stop / self.dt)) + 1)
        self.t = self.steps * self.dt
        self.span = self.t[-1] - self.t[0]

    def incident(self) -> Array:
        """(T,) the wave itself."""
        wave = erfc(-self.t / (self.sigma * 2**0.5)) / 2
        if self.width is not None:
            wave = wave - erfc((self.width - self.t) / (self.sigma * 2**0.5)) / 2
        return wave

    def response(self, transfer: Spectrum) -> Array:
        """(T, ports)."""

        def spectrum(f: Array) -> Array:
            """Of the response's derivative."""
            return transfer(f) * self._impulse(f)[:, None]

        coarse_t = np.linspace(self.t[0], self.t[-1], 512)
        top = 2 * _WINDOW_MIDDLE / self.span
        slow, converged = _quadrature(lambda f: spectrum(f) * self._window(f), top, coarse_t)
        slow = CubicSpline(coarse_t, slow)(self.t) + spectrum(np.zeros(1)).real / 2
        quick, change = self._quick_part(spectrum)
        if change > _TOL or not converged:
            warn(
                "the network rings for too long to be sure that nothing wraps round (the last "
                f"change was {change:.1e} V); give it some loss, or use a slower edge",
                ToleranceWarning,
            )
        return slow + quick

    def _impulse(self, f: Array) -> Array:
        """The spectrum of the wave's derivative: a Gaussian impulse, or a pair of them."""
        impulse = np.exp(-2 * (np.pi * self.sigma * f) ** 2)
        if self.width is None:
            return impulse
        return impulse * -np.expm1(-2j * np.pi * f * self.width)

    def _window(self, f: Array) -> Array:
        """(F, 1): the fraction of each frequency that belongs to the slow part."""
        return (erfc(f * self.span - _WINDOW_MIDDLE) / 2)[:, None]

    def _quick_part(self, spectrum: Spectrum) -> tuple[Array, float]:
        """By FFT, and how much it changed when the period was last made longer."""
        before = None
        count = next_fast_len(6 * len(self.t), real=True)
        while True:
            f = np.arange(1, int(self.top * count * self.dt) + 1) / (count * self.dt)
            integrated = spectrum(f) * (1 - self._window(f)) / (2j * np.pi * f[:, None])
            columns = [irfft(np.r_[0, h], count)[self.steps] / self.dt for h in integrated.T]
            after = np.stack(columns, axis=1)
            if before is not None:
                change = float(np.abs(after - before).max())
                if change <= _TOL or _PERIOD_GROWTH * count * len(columns) > _MOST_VALUES:
                    return after, change
            before = after
            count = next_fast_len(int(_PERIOD_GROWTH * count), real=True)


class SampleStep(Edge):
    """The step between two samples ``dt`` apart, as sharp as such samples can hold.

    Its spectrum is flat to a fifth of the sampling rate, and gone by half of it. A waveform is the
    sum of such steps, each at t = −dt/2 before its sample.
    """

    def __init__(self, dt: float, count: int) -> None:
        self.dt = dt
        self.top = 0.4999 / dt
        self.steps = np.arange(-_LEAD_SAMPLES, count)
        self.t = self.steps * dt
        self.span = self.t[-1] - self.t[0]

    def _impulse(self, f: Array) -> Array:
        cycles = f * self.dt
        return erfc(24 * (cycles - 0.35)) / 2 * np.exp(1j * np.pi * cycles) / np.sinc(cycles)


def _quadrature(spectrum: Spectrum, top: float, t: Array) -> tuple[Array, bool]:
    """(1/π)∫ Im(spectrum·exp(jωt))/f df up to ``top``, and whether that converged.

    Gauss panels, graded towards 0 Hz, are halved until halving no longer changes them.
    """
    edges = np.r_[top / 18 * 4.0 ** np.arange(-26, 0), np.linspace(top / 18, top, 18)]
    low, high = edges[:-1], edges[1:]

    def panels(low: Array, high: Array) -> tuple[Array, Array]:
        """Their frequencies (P, nodes), and the weighted integrand there (P, nodes, ports)."""
        half = (high - low)[:, None] / 2
        f = low[:, None] + half * (_NODES + 1)
        return f, spectrum(f.ravel()).reshape(*f.shape, -1) * (half * _WEIGHTS / f)[..., None]

    _, terms = panels(low, high)
    total = np.zeros(1)
    unhalved = terms.sum(1)
    for _round in range(40):
        middle = (low + high) / 2
        low, high = np.r_[low, middle], np.r_[middle, high]
        f, terms = panels(low, high)
        sums = terms.sum(1)
        miss = np.abs(sums[: len(unhalved)] + sums[len(unhalved) :] - unhalved).max(1)
        again = np.tile(miss > _TOL / 100, 2) & (len(low) < _MOST_PANELS)
        kept = terms[~again].reshape(-1, terms.shape[2])
        total = total + (np.exp(2j * np.pi * np.outer(t, f[~again])) @ kept).imag / np.pi
        if not again.any():
            break
        low = low[again]
        high = high[again]
        unhalved = sums[again]
    return total, bool(miss.max() <= _TOL / 100)
