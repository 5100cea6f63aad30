"""S-parameters that are known only at some frequencies, and their values in between."""

from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from circuits._engine.program import REFERENCE
from solver._common.arrays import frequencies, numbers, outside
from solver._common.errors import BandLimited
from solver._common.types import Array

from .power_waves import checked_references, renormalised


@runtime_checkable
class SParameters(Protocol):
    """A `Sweep`, a scikit-rf Network, or what a Touchstone file holds."""

    @property
    def f(self) -> Array: ...

    @property
    def s(self) -> Array: ...

    @property
    def z0(self) -> Array: ...


class Samples(BandLimited):
    """The data of a `Sweep` or a scikit-rf Network: ``s`` at rising ``f``, for `REFERENCE`."""

    def __init__(self, data: Any) -> None:
        if getattr(data, "s_def", "power") != "power" and np.iscomplex(data.z0).any():
            data = data.copy()
            data.renormalize(REFERENCE)
        self.f, rows = np.unique(frequencies(data.f), return_index=True)
        s = numbers("the block's S", data.s, complex)[rows]
        z0 = checked_references(numbers("z0", data.z0, complex)[rows])
        self.s = s if (z0 == REFERENCE).all() else renormalised(s, z0, np.array([[REFERENCE]]))
        names = getattr(data, "ports", None) or getattr(data, "port_names", None) or ()
        if len(names) != s.shape[1]:
            names = [f"port{k + 1}" for k in range(s.shape[1])]
        self.names = [str(name) for name in names]

    @cached_property
    def _curve(self) -> tuple[Array, Any]:
        """Each entry's mean delay, and a spline through what is left without it."""
        from scipy.interpolate import CubicSpline

        f = self.f
        s = self.s
        steps = s[1:] * s[:-1].conj()
        turned = np.angle(steps)
        weight = np.abs(steps)
        spans = (weight * np.diff(f)[:, None, None]).sum(0)
        delay = -(weight * turned).sum(0) / (2 * np.pi * np.maximum(spans, 1e-300))
        rest = s * np.exp(2j * np.pi * f[:, None, None] * delay)
        return delay, CubicSpline(f, rest) if len(f) > 1 else lambda x: rest[[0] * len(x)]

    def at(self, f: Array) -> Array:
        delay, spline = self._curve
        first, last = self.f[[0, -1]]
        edge = 0.02 * (last - first) / len(self.f)  # a little beyond, so the ends have a slope
        rest = spline(np.clip(f, first - edge, last + edge))
        if first > edge:  # a real network is real at 0 Hz
            rest.imag *= np.minimum(f / (first - edge), 1)[:, None, None]
        return rest * np.exp(-2j * np.pi * f[:, None, None] * delay)

    def _warning(self, low: float, high: float) -> str | None:
        return outside("a block of S-parameters", self.f, low, high)
