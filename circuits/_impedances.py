"""Impedances: numbers, lumped parts, functions of frequency and measured one-ports."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from solver._arrays import frequencies
from solver._base import Array, InputError, positive
from solver._units import engineering

Impedance: TypeAlias = complex | Callable[[Any], Any]
_STUB = ". To hang a network on a line, connect it to a tee: Bridge(0, 1, 0).terminate({3: inf})"


def reciprocal(z: Array) -> Array:
    """1/z, with 0 and infinity swapped exactly."""
    with np.errstate(all="ignore"):
        result = np.reciprocal(z)
        finite = np.isfinite(result.sum())
    if not finite:
        odd = ~np.isfinite(result)
        result[odd] = np.where(np.isinf(z[odd]), 0, np.inf)
    return result


def checked(name: str, z: Any) -> Impedance:
    """Refuse what is not an impedance."""
    if type(z) in (float, int) and z == z:
        return z
    if isinstance(z, np.ndarray) and z.ndim == 0:
        z = z.item()
    if isinstance(z, float | int | Number) and not isinstance(z, bool):
        if cmath.isnan(complex(z)) and not cmath.isinf(complex(z)):  # type: ignore[arg-type]
            raise InputError(f"{name} is NaN")
        return z  # type: ignore[return-value]
    if hasattr(z, "nports") or hasattr(z, "to_skrf"):
        from ._blocks import Measured, OnePort

        if z.s.shape[1] != 1:
            raise InputError(f"{name} must be a one-port, but has {z.s.shape[1]} ports")
        return OnePort(Measured(z))
    if not callable(z):
        raise InputError(
            f"{name} must be a number, a lumped part, a function of f or a scikit-rf one-port, "
            f"not {z!r:.60}" + _STUB * hasattr(z, "connect")
        )
    return z


def evaluate(z: Impedance, f: Array) -> Array:
    """One value for a number, and otherwise one for each frequency. An open is exactly inf."""
    if not callable(z):
        return np.array([np.inf if cmath.isinf(z) else z], complex)
    if isinstance(z, Lumped):
        return z._impedance(f)
    with np.errstate(all="ignore"):
        try:
            given = z(f.copy())
        except (TypeError, ValueError):  # written for one frequency at a time
            given = [z(one) for one in f]
    name = getattr(z, "__name__", type(z).__name__)
    values = np.atleast_1d(given)
    if values.dtype.kind not in "iufc" or values.shape not in ((1,), f.shape):
        raise InputError(f"the impedance {name} must give one number for each frequency")
    values = np.where(np.isinf(values), np.inf, values).astype(complex)
    for k in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError(f"the impedance {name} is NaN at {engineering(f[k], 'Hz')}")
    return values


class Lumped:
    """Parts combine in series with ``+`` and in parallel with ``|``, with any other impedance
    too. Calling one gives its impedance in Ω at frequencies in Hz."""

    def __call__(self, f: ArrayLike) -> Array:
        points = frequencies(f)
        return np.broadcast_to(self._impedance(points), points.shape).reshape(np.shape(f))[()] + 0

    def _impedance(self, f: Array) -> Array:
        return _imaginary(self._reactance(f))

    def _admittance(self, f: Array) -> Array:
        if self._lossless:
            return _imaginary(self._susceptance(f))
        return reciprocal(self._impedance(f))

    @property
    def _lossless(self) -> bool:
        """If so it defines `_reactance` or `_susceptance`, which are real and so quicker."""
        return True

    def _reactance(self, f: Array) -> Array:
        return dual(self._susceptance(f))

    def _susceptance(self, f: Array) -> Array:
        return dual(self._reactance(f))

    def __add__(self, other: Impedance) -> Lumped:
        return _InSeries(self, checked("a part", other))

    def __radd__(self, other: Impedance) -> Lumped:
        return _InSeries(checked("a part", other), self)

    def __or__(self, other: Impedance) -> Lumped:
        return _InParallel(self, checked("a part", other))

    def __ror__(self, other: Impedance) -> Lumped:
        return _InParallel(checked("a part", other), self)


def dual(x: Array) -> Array:
    """A reactance's susceptance, or the reverse."""
    with np.errstate(divide="ignore", over="ignore"):
        return -1 / x


def _imaginary(x: Array) -> Array:
    result, endless = np.zeros(len(x), complex), np.isinf(x)
    result.imag = x
    result[endless] = np.inf
    return result


def _total(a: Array, b: Array) -> Array:
    """A sum in which infinity, of either sign, swallows the other term."""
    with np.errstate(invalid="ignore"):
        return np.fmin(a + b, np.inf)


def admittance(z: Impedance, f: Array) -> Array:
    return z._admittance(f) if isinstance(z, Lumped) else reciprocal(evaluate(z, f))


@dataclass(frozen=True)
class Resistor(Lumped):
    """A resistance in Ω."""

    ohms: float
    _lossless = False

    def __str__(self) -> str:
        return engineering(self.ohms, "ohm")

    def __post_init__(self) -> None:
        positive("a resistance", self.ohms, zero=True, endless=True)

    def _impedance(self, f: Array) -> Array:
        return np.array([self.ohms], complex)


@dataclass(frozen=True)
class Inductor(Lumped):
    """An inductance in H."""

    henries: float

    def __str__(self) -> str:
        return engineering(self.henries, "H")

    def __post_init__(self) -> None:
        positive("an inductance", self.henries, zero=True)

    def _reactance(self, f: Array) -> Array:
        return 2 * np.pi * self.henries * f


@dataclass(frozen=True)
class Capacitor(Lumped):
    """A capacitance in F."""

    farads: float

    def __str__(self) -> str:
        return engineering(self.farads, "F")

    def __post_init__(self) -> None:
        positive("a capacitance", self.farads, zero=True)

    def _susceptance(self, f: Array) -> Array:
        return 2 * np.pi * self.farads * f


@dataclass(frozen=True, repr=False)
class _Pair(Lumped):
    first: Any  # an Impedance
    second: Any

    @cached_property
    def _lossless(self) -> bool:
        return all(getattr(part, "_lossless", False) for part in (self.first, self.second))

    def _sum(self, f: Array, whole: Callable[[Any, Array], Array], imaginary: str) -> Array:
        """Both parts' ``whole`` values added. A lossless one, as in a ladder, is added in place."""
        for part, rest in ((self.first, self.second), (self.second, self.first)):
            if getattr(part, "_lossless", False):
                x = getattr(part, imaginary)(f)
                if np.isfinite(x).all():
                    total = whole(rest, f)
                    total = total if len(total) == len(f) else total.repeat(len(f))
                    total.imag += x
                    return total
        return whole(self.first, f) + whole(self.second, f)

    def _doubt(self, low: float, high: float) -> str | None:
        limits = (getattr(part, "_doubt", None) for part in (self.first, self.second))
        return next(filter(None, (limit(low, high) for limit in limits if limit)), None)


class _InSeries(_Pair):
    def _impedance(self, f: Array) -> Array:
        if self._lossless:
            return super()._impedance(f)
        return self._sum(f, evaluate, "_reactance")

    def _reactance(self, f: Array) -> Array:
        return _total(self.first._reactance(f), self.second._reactance(f))

    def __repr__(self) -> str:
        return f"({self.first!r} + {self.second!r})"

    def __str__(self) -> str:
        return f"({self.first} + {self.second})"


class _InParallel(_Pair):
    def _admittance(self, f: Array) -> Array:
        if self._lossless:
            return super()._admittance(f)
        return self._sum(f, admittance, "_susceptance")

    def _impedance(self, f: Array) -> Array:
        return super()._impedance(f) if self._lossless else reciprocal(self._admittance(f))

    def _susceptance(self, f: Array) -> Array:
        return _total(self.first._susceptance(f), self.second._susceptance(f))

    def __repr__(self) -> str:
        return f"({self.first!r} | {self.second!r})"

    def __str__(self) -> str:
        return f"({self.first} | {self.second})"
