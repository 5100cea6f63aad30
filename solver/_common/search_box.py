"""Bounds on named parameters, and the coordinates in which to search between them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from solver._common.arrays import first_true

from .checks import real
from .errors import InputError
from .types import Array, Quantity


class Bounds:
    """A parameter's coordinate is its logarithm if it is always positive, and else its value."""

    def __init__(
        self,
        bounds: Mapping[str, Sequence[Quantity]],
        numbers: Callable[[dict], Mapping[str, object]] = dict,
    ) -> None:
        if not isinstance(bounds, Mapping) or not bounds:
            raise InputError('bounds must map parameters to (low, high), as {"width": (1, 2)}')
        for name, pair in bounds.items():
            if np.shape(pair) != (2,):
                raise InputError(f"the bounds of {name} must be (low, high), not {pair!r}")
        self.names = list(bounds)
        ends = [numbers({name: bounds[name][k] for name in bounds}) for k in (0, 1)]
        self.ends = np.array([[real(f"a bound of {k}", v) for k, v in e.items()] for e in ends])
        if (k := first_true(self.ends[0] >= self.ends[1])) is not None:
            raise InputError(f"the bounds of {self.names[k]} must rise")
        self.log = self.ends[0] > 0
        low, high = map(self._coordinates, self.ends)
        self.middle = (low + high) / 2
        self.half = (high - low) / 2

    def _coordinates(self, values: Array) -> Array:
        return np.where(self.log, np.log(np.maximum(values, 1e-300)), values)

    def to_box(self, values: ArrayLike) -> Array:
        """Coordinates scaled so that the bounds are at ±1."""
        return (self._coordinates(np.asarray(values, float)) - self.middle) / self.half

    def from_box(self, point: Array) -> dict[str, float]:
        coordinates = self.middle + self.half * point
        values = np.where(self.log, np.exp(np.where(self.log, coordinates, 0)), coordinates)
        return dict(zip(self.names, np.clip(values, *self.ends).tolist(), strict=True))

    def slopes(self, point: Array) -> Array:
        """The derivatives of `from_box`."""
        return self.half * np.where(self.log, list(self.from_box(point).values()), 1)
