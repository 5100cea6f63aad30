"""How a line's matrices vary with frequency: the arrays behind an `RLGC`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from solver._common.errors import Note
from solver._common.types import Array

TERMS = {"linear": 2, "spline": 4, "step": 1}  # of the polynomial between two rows


class Immittances(NamedTuple):
    z: Array  # (F, n, n) in Ω/m
    y: Array  # (F, n, n) in S/m


class FrequencyLimit(NamedTuple):
    f: float
    warning: Note


class Validity(NamedTuple):
    """Where a line's model ends. Finding that may take a solve, which most sweeps can do
    without."""

    surely_up_to: float
    find: Callable[[], FrequencyLimit]

    @classmethod
    def known(cls, f: float, warning: Note) -> Validity:
        return cls(f, partial(FrequencyLimit, f, warning))

    def warning(self, high: float) -> Note | None:
        if high > self.surely_up_to and high > (limit := self.find()).f:
            return limit.warning
        return None


class Origin(NamedTuple):
    """What the solver knows of matrices that it made."""

    remark: Callable[[], str]  # on their accuracy, for files; it is worked out only for those
    validity: Validity
    solved_up_to: float = math.inf  # in Hz, for dispersion
    is_dispersive: bool = False  # whether a full-wave solve is in them


@dataclass(frozen=True, eq=False)
class FrequencyLaw:
    """Coefficients (6, n, n) in the order L, C, R0, Rs, G0, Gd; or, at the frequencies ``f``, a
    table (F, 4, n, n) in the order L, C, R, G. Beyond a table, its end rows hold."""

    stack: Array
    f: Array | None = None
    interpolation: str = "linear"

    @classmethod
    def of(cls, f: Array, at: Array, values: Immittances, interpolation: str) -> FrequencyLaw:
        """The table with the rows ``f``, from values at the frequencies ``at``. The two differ only
        at 0 Hz, where Z and Y do not tell L and C."""
        z, y = values
        omega = 2 * np.pi * at[:, None, None]
        stack = np.stack([z.imag / omega, y.imag / omega, z.real, y.real], axis=1)
        return cls(stack, f, interpolation)

    @cached_property
    def terms(self) -> Array:
        """A table as (terms, F, 4, n, n): rising powers of the distance above each frequency."""
        assert self.f is not None
        terms = TERMS[self.interpolation] if len(self.f) > 1 else 1
        result = np.zeros((terms, *self.stack.shape))
        result[0] = self.stack
        if terms == 2:
            result[1, :-1] = np.diff(self.stack, axis=0) / np.diff(self.f)[:, None, None, None]
        elif terms == 4:
            from scipy.interpolate import CubicSpline

            result[:, :-1] = CubicSpline(self.f, self.stack).c[::-1]
        return result

    @cached_property
    def slowness(self) -> float:
        """Of the slowest mode without loss, in s/m. It is a guess for a table, from a row high
        enough to have little inductance inside the metal."""
        L, C, *_ = self.stack if self.f is None else self.stack[3 * len(self.f) // 4]
        return float(np.abs(np.linalg.eigvals(L @ C)).max() ** 0.5)

    def immittances(self, f: Array) -> Immittances:
        """Z = R0 + (1 + j)·Rs·√f + jωL and Y = G0 + Gd·f + jωC, or those of the table."""
        column = f[:, None, None]
        if self.f is None:
            L, C, R0, Rs, G0, Gd = self.stack
            R = R0 + (1 + 1j) * Rs * np.sqrt(column)
            G = G0 + Gd * column
        else:
            row = np.maximum(np.searchsorted(self.f, f, side="right") - 1, 0)
            above = np.maximum(f - self.f[row], 0)[:, None, None, None]
            terms = self.terms[:, row]
            L, C, R, G = np.polynomial.polynomial.polyval(above, terms, False).swapaxes(0, 1)
        return Immittances(R + 2j * np.pi * column * L, G + 2j * np.pi * column * C)

    def tabulated_at(self, f: Array) -> FrequencyLaw:
        """Coefficients as a table. ``f`` must start at 0 Hz."""
        at = np.maximum(f, f[1])
        return FrequencyLaw.of(f, at, self.immittances(at), "spline")

    def with_stack(self, stack: Array) -> FrequencyLaw:
        return FrequencyLaw(stack, self.f, self.interpolation)
