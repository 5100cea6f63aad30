"""The functions of frequency that a smooth line's Z and Y are sums of.

Each is passive, and so is any sum of them with matrices that are not negative.
"""

from typing import NamedTuple

import numpy as np

from solver._common.types import Array

_RARE = 1e-3  # the start of a term that few lines need, beside that of a usual one


class CausalTerms(NamedTuple):
    """For a band. Each is about 1 at its top."""

    low: float
    top: float
    is_causal: bool  # if not, they include a constant loss tangent and a microstrip's dispersion
    most_knees: int = 15

    def series(self, f: Array) -> Array:
        """(F, K): inductance, resistance, the skin effect, and roughness. In metal of some
        thickness the skin effect starts at a knee, so there are three to a decade."""
        s = 1j * f / self.top
        lowest = max(self.low / self.top, 1e-5)
        knees = np.geomspace(
            lowest / 2, 0.3, int(np.clip(-3.5 * np.log10(lowest), 2, self.most_knees))
        )
        roots = np.sqrt(s[:, None] / knees)
        decay = np.exp(-2 * roots)
        plates = np.sqrt(knees) * np.where(
            np.abs(roots) < 1e-3, 1 + roots**2 / 3, roots * (1 + decay) / (1 - decay + 1e-300)
        )
        skins = [np.sqrt(s + lowest / 1e5) - (lowest / 1e5) ** 0.5, *plates.T]
        rough = [s / (corner**0.5 + np.sqrt(s)) for corner in (0.1, 2.0)]
        return np.stack([s, 1 + 0 * s, *skins, *rough, *self._dispersion(s)], axis=1)

    def shunt(self, f: Array) -> Array:
        """(F, K): capacitance, leakage, and the dielectric loss of Djordjevic and Sarkar over the
        whole band and over its two ends."""
        s = 1j * f / self.top
        lowest = self.low / self.top / 1e3
        middle = max(self.low / self.top, 1e-2) ** 0.5
        bands = [(lowest, 1e2), (middle, 1e2), (lowest, middle)]
        losses = [2 / np.pi * s * np.log((high + s) / (low + s)) for low, high in bands]
        constant = [] if self.is_causal else [s.imag + 0j]
        return np.stack([s, 1 + 0 * s, *losses, *self._dispersion(s), *constant], axis=1)

    def _dispersion(self, s: Array) -> list[Array]:
        """What makes L or C rise. Without loss in the band, only a resonance above it can do so
        causally."""
        if self.is_causal:
            return [s / (1 + 0.01 * s / 4 + (s / 4) ** 2)]
        return [s * s.imag**2 / (corner + s.imag**2) for corner in (0.3, 4)]

    def start(self, loss: float, at_dc: float) -> Array:
        """Their sizes, series and then shunt, for a line with α/β at the top and at DC."""
        series, shunt = (
            np.full(m(np.ones(1)).size, _RARE * loss) for m in (self.series, self.shunt)
        )
        series[:3] = (1, at_dc, loss)
        shunt[:3] = (1, _RARE**2 * loss, loss)
        if not self.is_causal:
            shunt[-1] = loss
        return np.r_[series, shunt]
