"""Impedances: numbers, lumped parts, functions of frequency and measured one-ports."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Number
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from circuits._engine.program import REFERENCE
from solver._common.arrays import first_true, frequencies
from solver._common.checks import positive
from solver._common.errors import BandLimited, InputError, band_warning
from solver._common.types import Array
from solver._common.units import engineering, quantity

from .samples import Samples, SParameters

Impedance: TypeAlias = complex | Callable[[Any], Any]
T = TypeVar("T")
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_STUB = ". To hang a network on a line, give the two a node of a netlist"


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
    if isinstance(z, SParameters):
        if z.s.shape[1] != 1:
            raise InputError(f"{name} must be a one-port, but has {z.s.shape[1]} ports")
        return OnePort(Samples(z))
    if not callable(z):
        hint = _STUB if hasattr(z, "connect") else ""
        raise InputError(
            f"{name} must be a number, a lumped part, a function of f or a scikit-rf one-port, "
            f"not {z!r:.60}{hint}"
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
    values = values.astype(complex)
    if not np.isfinite(values.view(float)).all():
        values[np.isinf(values)] = np.inf
        if (k := first_true(np.isnan(values))) is not None:
            raise InputError(f"the impedance {name} is NaN at {engineering(f[k], 'Hz')}")
    return values


@dataclass(frozen=True)
class OnePort(BandLimited):
    """A measured one-port, as an impedance."""

    samples: Samples

    def __call__(self, f: Array) -> Array:
        s = self.samples.at(f)[:, 0, 0]
        is_open = s == 1
        return np.where(is_open, np.inf, REFERENCE * (1 + s) / (1 - s + is_open))

    def _warning(self, low: float, high: float) -> str | None:
        return band_warning(self.samples, low, high)


def _value(name: str, given: object, unit: str) -> Any:
    if isinstance(given, str):
        given = quantity(given, name, {prefix + unit: size for prefix, size in _PREFIXES.items()})
    positive(name, given, zero=True)
    return given


class Lumped:
    """Parts combine in series with ``+`` and in parallel with ``|``, with any other impedance
    too. Calling one gives its impedance in Ω at frequencies in Hz."""

    def __call__(self, f: ArrayLike) -> Array:
        points = frequencies(f)
        z = np.broadcast_to(self._impedance(points), points.shape)
        return np.where(np.isinf(z), np.inf, z).reshape(np.shape(f))[()] + 0

    def _impedance(self, f: Array) -> Array:
        raise NotImplementedError

    def __add__(self, other: Impedance) -> Lumped:
        return InSeries(self, checked("a part", other))

    def __radd__(self, other: Impedance) -> Lumped:
        return InSeries(checked("a part", other), self)

    def __or__(self, other: Impedance) -> Lumped:
        return InParallel(self, checked("a part", other))

    def __ror__(self, other: Impedance) -> Lumped:
        return InParallel(checked("a part", other), self)


class Reactive(Lumped):
    """A part whose reactance, or else whose susceptance, is slope·(f − f0)."""

    @property
    def _law(self) -> tuple[float, float, bool]:
        """The slope, f0, and whether it is the susceptance."""
        raise NotImplementedError

    def _impedance(self, f: Array) -> Array:
        slope, f0, susceptance = self._law
        own = 1j * slope * (f - f0)
        return reciprocal(own) if susceptance else own


@dataclass(frozen=True)
class Resistor(Lumped):
    """An ideal resistor.

    Args:
        ohms: In Ω.
    """

    ohms: float

    def __str__(self) -> str:
        return engineering(self.ohms, "ohm")

    def __post_init__(self) -> None:
        positive("a resistance", self.ohms, zero=True, endless=True)

    def _impedance(self, f: Array) -> Array:
        return np.array([self.ohms], complex)


@dataclass(frozen=True)
class Inductor(Reactive):
    """An ideal inductor.

    Args:
        henries: In H, or a text such as "2.2nH".
    """

    henries: float

    def __str__(self) -> str:
        return engineering(self.henries, "H")

    def __post_init__(self) -> None:
        vars(self)["henries"] = _value("an inductance", self.henries, "h")

    @property
    def _law(self) -> tuple[float, float, bool]:
        return 2 * np.pi * float(self.henries), 0.0, False


@dataclass(frozen=True)
class Capacitor(Reactive):
    """An ideal capacitor.

    Args:
        farads: In F, or a text such as "1pF".
    """

    farads: float

    def __str__(self) -> str:
        return engineering(self.farads, "F")

    def __post_init__(self) -> None:
        vars(self)["farads"] = _value("a capacitance", self.farads, "f")

    @property
    def _law(self) -> tuple[float, float, bool]:
        return 2 * np.pi * float(self.farads), 0.0, True


@dataclass(frozen=True, repr=False, eq=False)
class Combination(Lumped):
    """A loop in a user's program can nest these thousands deep, so nothing here recurses."""

    first: Impedance
    second: Impedance
    _sign: ClassVar[str]

    def _combined(self, first: Array, second: Array) -> Array:
        raise NotImplementedError

    def _impedance(self, f: Array) -> Array:
        return _folded(self, lambda z: evaluate(z, f), lambda node, a, b: node._combined(a, b))

    def _text(self, shown: Callable[[Impedance], str]) -> str:
        return _folded(self, shown, lambda node, a, b: f"({a} {node._sign} {b})")

    def __repr__(self) -> str:
        return self._text(repr)

    def __str__(self) -> str:
        return self._text(str)

    @property
    def _steps(self) -> tuple[_Step, ...]:
        """Flat: each step is a part, or joins two earlier steps."""
        steps: list[_Step] = []

        def numbered(step: _Step) -> int:
            steps.append(step)
            return len(steps) - 1

        _folded(self, numbered, lambda node, a, b: numbered((type(node), a, b)))
        return tuple(steps)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Combination) and self._steps == other._steps

    def __hash__(self) -> int:
        return hash(self._steps)

    def __reduce__(self) -> tuple[object, ...]:
        return _from_steps, (self._steps,)


class InSeries(Combination):
    _sign = "+"

    def _combined(self, first: Array, second: Array) -> Array:
        return first + second


class InParallel(Combination):
    _sign = "|"

    def _combined(self, first: Array, second: Array) -> Array:
        return reciprocal(reciprocal(first) + reciprocal(second))


_Step: TypeAlias = Impedance | tuple[type[Combination], int, int]


def inner_first(root: Combination) -> list[Combination]:
    """Each combination in a tree once, after those that it holds."""
    ordered: dict[int, Combination] = {}
    stack = [root]
    while stack:
        parts = stack[-1].second, stack[-1].first
        if waiting := [z for z in parts if isinstance(z, Combination) and id(z) not in ordered]:
            stack += waiting
        else:
            node = stack.pop()
            ordered[id(node)] = node
    return list(ordered.values())


def _folded(
    root: Combination, of_a_part: Callable[[Impedance], T], joined: Callable[[Combination, T, T], T]
) -> T:
    """Work out a value for the whole from those of its parts, dropping each once it is used."""
    nodes = inner_first(root)
    uses = Counter(id(z) for node in nodes for z in (node.first, node.second))
    values: dict[int, T] = {}

    def value(z: Impedance) -> T:
        if not isinstance(z, Combination):
            return of_a_part(z)
        uses[id(z)] -= 1
        return values[id(z)] if uses[id(z)] else values.pop(id(z))

    for node in nodes:
        values[id(node)] = joined(node, value(node.first), value(node.second))
    return values[id(root)]


def _from_steps(steps: tuple[_Step, ...]) -> Impedance:
    parts: list[Impedance] = []
    for step in steps:
        parts.append(step[0](parts[step[1]], parts[step[2]]) if isinstance(step, tuple) else step)
    return parts[-1]
