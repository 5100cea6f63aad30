"""Fit an equaliser's loads, which are tanks in series, to a wanted response."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from circuits._analysis.impedances import reciprocal
from circuits._analysis.power_waves import decibels
from solver._common.types import Array

from ._equalisers import Loaded, Loads

_RANGE = (-9, 9)  # of the logarithm of each value, over its natural size
_STEPS = 60
_TRIMMED = 3
_TURNS = (0.35, 0.55, 0.75)  # of phase across the band, that each tank may be asked for


@dataclass(frozen=True)
class Wanted:
    """Arrays over the frequencies, each with its tolerance. What is not asked for is None."""

    delay: Array | None  # seconds
    before: Array | None  # (F, 2, 2): the S of a network whose delay is to be flattened
    tol: float
    phase: Array | None  # radians, unwrapped
    phase_tol: float
    loss: Array | None  # dB
    loss_tol: float
    max_loss: float


class Parts(NamedTuple):
    """Of each tank, and then the one resistor that is in series with them all."""

    henries: Array
    farads: Array
    ohms: Array
    series: float


class Fit:
    """Its unknowns are the logarithms of each tank's frequency, then of each one's impedance, and,
    if the loss is shaped, of each one's resistor and of the series resistor."""

    def __init__(self, coupler: Loaded, wanted: Wanted, count: int) -> None:
        self._coupler = coupler
        self._wanted = wanted
        self._count = count
        self._omega = 2 * np.pi * coupler.f
        self._z0 = coupler.z0
        loss = wanted.max_loss if wanted.loss is None else wanted.loss
        self._size = 10 ** (-loss / 20) * np.ones(len(coupler.f))
        self._guide = wanted.phase if wanted.delay is None else self._integrated(wanted.delay)

    def best(self) -> tuple[Parts, Loads]:
        """The parts, and the ideal loads that they were first fitted to."""
        from scipy.optimize import least_squares

        trimmed = []
        for _, x, loads in sorted(self._starts(), key=lambda start: start[0])[:_TRIMMED]:
            x = least_squares(self._miss, self._damped(x), bounds=_RANGE, max_nfev=_STEPS).x
            worst = np.abs(self._miss(x)).max() + 1e-12
            x = least_squares(self._levelled, x, bounds=_RANGE, args=(worst,), max_nfev=_STEPS).x
            trimmed.append((np.abs(self._miss(x)).max(), self._parts(x), loads))
        return min(trimmed, key=lambda trial: trial[0])[1:]

    def _parts(self, x: Array) -> Parts:
        n = self._count
        values = np.exp(x)
        omega = values[:n] * self._omega.mean()
        z = values[n : 2 * n] * self._z0
        ohms = values[2 * n :]
        ohms = self._z0 * ohms if len(ohms) else np.r_[np.full(n, np.inf), 0]
        return Parts(z / omega, 1 / (z * omega), ohms[:-1], float(ohms[-1]))

    def _integrated(self, delay: Array) -> Array:
        return -np.r_[0, np.cumsum(np.diff(self._omega) * (delay[1:] + delay[:-1]) / 2)]

    def _miss(self, x: Array) -> Array:
        """Each error over its tolerance."""
        wanted = self._wanted
        L, C, R, series = self._parts(x)
        misses = []
        s = 1j * self._omega[:, None]
        z = series + (s * L / (1 + s * L / R + s * s * L * C + 1e-30)).sum(1)
        s11, s21 = self._coupler.response((z - self._z0) / (z + self._z0))
        if wanted.before is not None:
            through = s21 * wanted.before[:, 1, 0] / (1 - s11 * wanted.before[:, 1, 1])
            delay = -np.diff(np.unwrap(np.angle(through))) / np.diff(self._omega)
            misses.append((delay / np.abs(delay).mean() - 1) / wanted.tol)
        elif self._guide is not None:
            lead = np.unwrap(np.angle(s21) - self._guide)
            if wanted.delay is not None:
                misses.append(np.diff(lead) / np.diff(self._guide) / wanted.tol)
            else:
                misses.append(_without_turns(lead) / np.radians(wanted.phase_tol))
        if wanted.loss is not None:
            misses.append((decibels(s21) + wanted.loss) / wanted.loss_tol)
        return np.concatenate(misses)

    def _levelled(self, x: Array, scale: float) -> Array:
        """High powers level the error, which least squares leaves highest at the edges."""
        return (self._miss(x) / scale) ** 4

    def _phases(self) -> Iterator[Array]:
        """Those that might serve. A delay fixes the phase only up to a constant, and a flat delay
        leaves a slope open too."""
        wanted = self._wanted
        across = self._omega - self._omega[0]
        if wanted.phase is not None:
            yield wanted.phase
            return
        shapes = [self._guide]
        constants = 12
        if self._guide is None:
            bare = np.unwrap(np.angle(self._coupler.response(np.ones(len(across)))[1]))
            if wanted.before is None:
                bend = 0 * bare
            else:
                bend = -np.unwrap(np.angle(wanted.before[:, 1, 0]))
            falls = [2 * np.pi * self._count * turns + bare[0] - bare[-1] for turns in _TURNS]
            shapes = [bend - across / across[-1] * (fall + bend[-1] - bend[0]) for fall in falls]
            constants = 4
        for shape in shapes:
            for constant in np.linspace(0, 2 * np.pi, constants, endpoint=False):
                yield shape + constant

    def _starts(self) -> Iterator[tuple[float, Array, Loads]]:
        """Lossless tanks whose reflection has the angle that a phase calls for, with their miss."""
        from scipy.optimize import least_squares

        n = self._count
        low, high = self._omega[[0, -1]] / self._omega.mean()
        beyond = min((high / low) ** 0.25, 1.2)
        poles = np.geomspace(low / beyond, high * beyond, 2 * n + 1)[1::2]
        start = np.log(np.r_[poles, np.full(n, min(1.2 * (high - low), 1) / n)]).clip(*_RANGE)
        for phase in self._phases():
            loads = self._coupler.loads(self._size * np.exp(1j * phase))
            gamma = 1 - 2 * self._z0 * reciprocal(loads.roots[:, 0] + self._z0)
            angle = np.unwrap(np.angle(gamma))
            found = least_squares(self._lag, start, bounds=_RANGE, args=(angle,), max_nfev=_STEPS)
            yield found.cost, found.x, loads
        if self._wanted.phase is not None:  # one more, in case that one led astray
            yield np.inf, start, loads

    def _lag(self, x: Array, angle: Array) -> Array:
        """The tanks' reflection angle, which falls a turn for each pole, less the wanted."""
        L, C, *_ = self._parts(x)
        omega = self._omega[:, None]
        reactance = (omega * L / (1 - omega**2 * L * C + 1e-30)).sum(1)
        poles = (omega**2 * L * C > 1).sum(1)
        return _without_turns(np.pi * (1 - 2 * poles) - 2 * np.arctan(reactance / self._z0) - angle)

    def _damped(self, x: Array) -> Array:
        """With resistors, if they are wanted. A tank's sets the loss at its resonance, and the
        series one that between resonances."""
        if self._wanted.loss is None:
            return x
        resonances = np.exp(x[: self._count]) * self._omega.mean()
        size = np.r_[np.interp(resonances, self._omega, self._size), self._size.max()].clip(0, 0.99)
        logs = np.log((1 + size) / (1 - size))
        return np.r_[x, logs[:-1], -logs[-1]]


def _without_turns(angles: Array) -> Array:
    return angles - 2 * np.pi * np.rint(angles.mean() / (2 * np.pi))
