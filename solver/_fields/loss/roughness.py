"""What roughness adds to a metal's surface impedance."""

from typing import NamedTuple

import numpy as np

from solver._common.constants import MU0
from solver._common.types import Array
from solver._geometry.materials import Layer, Metal

# In the gradient model the electric field ends this many RMS heights before the mean surface,
# for there the conduction current is already as large as the displacement current.
_REACH = 5.0
_SLICES = 400


class Roughness(NamedTuple):
    """Of one face. ``bulk.thickness`` is the depth of metal behind each unit of its surface."""

    bulk: Layer
    model: str
    size: float  # the RMS height, or Huray's radius
    ratio: float = 0.0  # Huray's

    @classmethod
    def of(cls, metal: Metal, face: str | None, depth: float) -> "Roughness | None":
        bulk = Layer(float(f"{depth:.3g}"), metal.sigma, metal.mu)
        own = getattr(metal, f"roughness_{face}") if face else None
        if own is None and metal.huray_radius:
            return cls(bulk, "huray", metal.huray_radius, metal.huray_ratio)
        size = metal.roughness if own is None else own
        return cls(bulk, metal.roughness_model, size) if size else None

    def factor(self, f: Array) -> Array:
        """The impedance that is added, over the smooth metal's resistance."""
        bulk = self.bulk
        skin = self.bulk.depth(f)
        smooth = (1 + 1j) / (bulk.sigma * skin)
        if self.model == "gradient":
            added = _gradient(bulk, self.size, f) - smooth
        else:
            added = smooth * self._excess(skin)
        skins = np.minimum(bulk.thickness / skin, 40)
        return added / (smooth / bounded_tanh((1 + 1j) * skins)).real

    def _excess(self, skin: Array) -> Array:
        """The causal H for which Re((1 + j)·H) is K − 1, with K the familiar factor on loss."""
        if self.model == "hammerstad":
            root = np.sqrt(1.4j) * self.size / skin
            return (2 * np.log1p(root) - np.log1p(root**2) + 2 * np.arctan(root)) / np.pi
        root = (1 + 1j) * self.size / skin
        return 1.5 * self.ratio * root / (1 + root)


def bounded_tanh(x: Array) -> Array:
    """For a positive real part. Windows' own complex tanh overflows when that is large."""
    decay = np.expm1(-2 * np.where(x.real < 40, x, 40))
    return -decay / (2 + decay)


def _gradient(bulk: Layer, rms: float, f: Array) -> Array:
    """Gold and Helmreich (2017): the conductivity rises with depth as the fraction of the rough
    surface that lies above. The impedance is carried out from the bulk, slice by slice."""
    from scipy.special import ndtr

    step = 2 * _REACH * rms / _SLICES
    series = 2j * np.pi * f * MU0
    impedance = np.sqrt(series * bulk.mu / bulk.sigma)
    for fraction in ndtr(_REACH * (1 - (2 * np.arange(_SLICES) + 1) / _SLICES)):
        sigma = bulk.sigma * fraction
        mu = 1 + (bulk.mu - 1) * fraction
        own = np.sqrt(series * mu / sigma)
        tanh = bounded_tanh(np.sqrt(series * mu * sigma) * step)
        impedance = own * (impedance + own * tanh) / (own + impedance * tanh)
    return impedance
