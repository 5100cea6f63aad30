"""A lumped model of the fixtures at a line's two ends, for fitting beside the line itself.

From the port inwards each end has a delay at 50 Ω, a shunt C, a series R and L, and another
shunt C, alike on every conductor. Values may be negative, as after too long a port extension.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from circuits._engine.program import REFERENCE
from solver._common.types import Array
from solver._common.units import engineering

_EACH = 5  # values at one end: delay, C, R, L, C; normalised, and in radians at the top frequency
VALUES = 2 * _EACH
_MOST_DELAY = 0.2  # of one length's own, in each fixture


class Launches(NamedTuple):
    f: Array
    has_delay: bool  # beside one length, only an echo tells a delay from the line's own
    top: float = 0.0  # the frequency for which the values are scaled, if not the last

    def _end(self, values: Array) -> tuple[Array, Array, Array]:
        """(F,) each: its reflection from outside, its transmission, and that from inside."""
        s = 1j * self.f / (self.top or self.f[-1])
        delay, outer, resistance, inductance, inner = values
        z = resistance + s * inductance
        y1 = s * outer
        y2 = s * inner
        A = 1 + z * y2
        B = z
        C = y1 + y2 + y1 * z * y2
        D = 1 + z * y1
        total = A + B + C + D
        late = np.exp(-s * delay) if self.has_delay else 1
        return (A + B - C - D) / total * late**2, 2 / total * late, (D + B - C - A) / total

    def around(self, s: Array, values: Array) -> Array:
        """S (K, F, 2n, 2n) of lines, with these fixtures at their ends."""
        n = s.shape[-1] // 2
        one = np.eye(s.shape[-1])
        ends = np.array([self._end(end) for end in values.reshape(2, _EACH)])  # (2, 3, F)
        outside, through, inside = np.repeat(ends, n, axis=0).transpose(1, 2, 0)[..., None]
        return outside * one + through * np.linalg.solve(one - s * inside.mT, s) * through.mT

    def delay(self, values: Array) -> float:
        """Of both ends together, in radians at the top frequency."""
        return float((values.reshape(2, _EACH) @ [self.has_delay, 0.5, 0, 0.5, 0.5]).sum())

    def delays(self, bare: Array, measured: Array) -> Array:
        """A start that has only the delays, from the phase that the fixtures add to the line's."""
        n = bare.shape[-1] // 2
        x = self.f / self.f[-1]
        added = (bare[..., n:, :n] * measured[..., n:, :n].conj()).sum(axis=(0, 2, 3))
        totals = np.arange(-10, 2.5 / np.median(np.diff(x)), 0.1)
        total = totals[(np.exp(-1j * np.outer(totals, x)) @ added).real.argmax()]
        starts = np.zeros((21, VALUES))
        starts[:, 0], starts[:, _EACH] = np.linspace([0, total], [total, 0], 21).T
        misses = np.array([np.linalg.norm(self.around(bare, start) - measured) for start in starts])
        return starts[10 if misses[10] < 1.1 * misses.min() else misses.argmin()]  # alike, in doubt

    def inside(
        self, bare: Callable[[float], Array], measured: Array, radians: float
    ) -> tuple[Array, float]:
        """A start beside one length, and the fraction of its ``radians`` that is the line's own.

        The delay at which lumps best explain the reflections is taken, if it does so far better
        than none. ``bare`` gives the line's S for a fraction.
        """
        n = measured.shape[-1] // 2
        delayed = self._replace(has_delay=True)
        tried = []
        is_reflection = np.equal(*np.indices(measured.shape[-2:]) // n)
        for delay in (
            0,
            *np.arange(1, min(_MOST_DELAY * radians, 15), 0.25),
        ):  # less is like a lump
            s = bare(fraction := 1 - 2 * delay / radians)

            def values(lumps: Array, delay: float = delay) -> Array:
                return np.c_[[delay] * 2, lumps[:2] / 2, [0, 0], lumps[2:], lumps[:2] / 2].ravel()

            def misses(lumps: Array, s: Array = s) -> Array:
                found = (delayed.around(s, values(lumps)) - measured)[..., is_reflection].ravel()
                return np.r_[found.real, found.imag]

            best = least_squares(misses, np.zeros(4), max_nfev=4)
            tried.append((best.cost * (2 if delay else 1), fraction, values(best.x)))
        _, fraction, start = min(tried, key=lambda one: one[0])
        return start, fraction

    def lumps_alone(
        self, bare: Callable[[float], Array], measured: Array, radians: float
    ) -> tuple[Array, float]:
        """An L and a C of about 50 Ω reflect little, but have a delay, which must come out of the
        line's. Less of it can pass for negative lumps, so several amounts are tried."""

        def values(x: Array) -> Array:
            outer, inductance, inner = x[1:].reshape(3, 2)
            return np.c_[[0, 0], outer, [0, 0], inductance, inner].ravel()

        def misses(x: Array) -> Array:
            found = (self.around(bare(x[0]), values(x)) - measured).ravel()
            return np.r_[found.real, found.imag]

        delays = [delay for delay in (0.4, 0.8, 1.3) if delay < _MOST_DELAY * radians] or [0]
        starts = (
            [1 - 2 * delay / radians, *np.repeat([delay / 2, delay, delay / 2], 2)]
            for delay in delays
        )
        bounds = [1 - 2 * _MOST_DELAY, *[0] * 6], [1.01, *[np.inf] * 6]
        fits = (least_squares(misses, start, bounds=bounds, max_nfev=12) for start in starts)
        best = min(fits, key=lambda fit: fit.cost).x
        return values(best), best[0]

    def described(self, values: Array) -> str:
        omega = 2 * np.pi * self.f[-1]
        ends = []
        for delay, outer, resistance, inductance, inner in values.reshape(2, _EACH):
            parts = {
                "s": (delay * self.has_delay, 1 / omega),
                "F": (outer + inner, 1 / (REFERENCE * omega)),
                "H": (inductance, REFERENCE / omega),
                "ohm": (resistance, REFERENCE),
            }
            shown = [
                engineering(x * size, unit, 2) for unit, (x, size) in parts.items() if abs(x) > 2e-3
            ]
            ends.append(", ".join(shown) or "nothing")
        return f"{ends[0]} at the near end; {ends[1]} at the far end"
