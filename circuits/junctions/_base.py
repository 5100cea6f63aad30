"""What the junctions share: the substrate, a strip's closed forms, and their network."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from circuits._engine.program import REFERENCE, Matrix, Program
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable, SignalLayer, signal_layer
from solver._common.checks import as_length
from solver._common.constants import LIGHT, MU0
from solver._common.errors import BandLimited, InputError, Note, RangeWarning, unit_advice, warn
from solver._common.types import Array
from solver._common.units import engineering

ETA = MU0 * LIGHT  # the impedance of free space


def microstrip_layer(substrate: Etchable) -> SignalLayer:
    layer = signal_layer(substrate)
    if layer.eps < 1:
        raise InputError(f"eps must be at least 1, but is {layer.eps:g}")
    return layer


def size_on(layer: SignalLayer, name: str, value: float | str) -> float:
    size = as_length(name, value)
    if size > 300 * layer.height:
        raise InputError(f"{name} is {size:g} m. {unit_advice(size)}")
    return size


class Strip(NamedTuple):
    """A thin microstrip, by Hammerstad and Jensen (1980)."""

    z: float
    eps_eff: float

    @classmethod
    def of(cls, layer: SignalLayer, width: float) -> "Strip":
        u = width / layer.height
        eps = layer.eps
        shape = 6 + (2 * math.pi - 6) * math.exp(-((30.666 / u) ** 0.7528))
        in_air = ETA / (2 * math.pi) * math.log(shape / u + math.hypot(1, 2 / u))
        a = 1 + math.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49
        a += math.log(1 + (u / 18.1) ** 3) / 18.7
        b = 0.564 * ((eps - 0.9) / (eps + 3)) ** 0.053
        eps_eff = (eps + 1) / 2 + (eps - 1) / 2 * (1 + 10 / u) ** (-a * b)
        return cls(in_air / eps_eff**0.5, eps_eff)

    @property
    def C(self) -> float:
        return self.eps_eff**0.5 / (LIGHT * self.z)

    @property
    def L(self) -> float:
        return self.eps_eff**0.5 * self.z / LIGHT

    def cutoff(self, layer: SignalLayer) -> float:
        """Of its first higher mode, across its width."""
        return self.z / (2 * MU0 * layer.height)

    def eps_at(self, layer: SignalLayer, f: Array) -> Array:
        """With Getsinger's dispersion."""
        rise = (0.6 + 0.009 * self.z) * (f / self.cutoff(layer)) ** 2
        return layer.eps - (layer.eps - self.eps_eff) / (1 + rise)


@dataclass(frozen=True, eq=False, repr=False)
class Junction(Network, BandLimited):
    """A discontinuity's model.

    Attributes:
        kind: Such as "open end".
        values: The model's elements by name, in SI.
        f_max: The frequency in Hz at which it ends.
    """

    kind: str
    _names: tuple[str, ...]
    values: dict[str, float]
    f_max: float
    _law: Callable[[Array], Array]  # S over frequency

    @property
    def ports(self) -> tuple[str, ...]:
        return self._names

    def _warning(self, low: float, high: float) -> str | None:
        if high <= self.f_max:
            return None
        return f"the model of the {self.kind} holds only up to {engineering(self.f_max, 'Hz', 3)}"

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        program.watch(self)
        return program.data(self._law(program.f))

    def __repr__(self) -> str:
        units = {"C": "F", "L": "H", "R": "ohm"}
        shown = (f"{k} = {engineering(v, units.get(k[0], 'm'))}" for k, v in self.values.items())
        return f"<{self.kind}: {', '.join(shown)}>"


def warn_outside(kind: str, ranges: Mapping[str, tuple[float, float, float]]) -> None:
    """``ranges`` has the value, the least and the most of each quantity."""
    for name, (value, least, most) in ranges.items():
        if not least * (1 - 1e-9) <= value <= most * (1 + 1e-9):
            span = f"{name} from {least:g} to {most:g}"
            remark = f"the model of the {kind} is for {span}, not {value:.3g}"
            warn(Note(remark, f"{kind}'s {name}", RangeWarning))


def fitted(coefficients: Sequence[float], first: float, second: float, eps: float) -> float:
    """A cubic in the logarithms x and y of two sizes, and then terms in 2/(1 + eps)."""
    x = math.log(first)
    y = math.log(second)
    t = 2 / (1 + eps)
    terms = 1, x, y, x * x, x * y, y * y, x**3, x * x * y, x * y * y, y**3, t, t * x, t * y
    return sum(a * term for a, term in zip(coefficients, terms, strict=False))


def tee_circuit(first: float, shunt: float, second: float) -> Callable[[Array], Array]:
    """Two inductances in series, with a capacitance to ground between them."""
    return partial(_three_arms, first / REFERENCE, shunt * REFERENCE, second / REFERENCE)


def pi_circuit(first: float, series: float, second: float) -> Callable[[Array], Array]:
    """Two capacitances to ground, with a third between them."""
    return partial(_bridged, first * REFERENCE, series * REFERENCE, second * REFERENCE)


def _three_arms(first: float, shunt: float, second: float, f: Array) -> Array:
    a, y, b = (2j * np.pi * f * value for value in (first, shunt, second))
    A, B, D = 1 + a * y, a + b + a * y * b, 1 + b * y
    s = np.array([[A + B - y - D, 2 + 0 * y], [2 + 0 * y, D + B - y - A]]) / (A + B + y + D)
    return s.transpose(2, 0, 1)


def _bridged(first: float, series: float, second: float, f: Array) -> Array:
    C = np.array([[first + series, -series], [-series, second + series]])
    return 2 * np.linalg.inv(np.eye(2) + 2j * np.pi * f[:, None, None] * C) - np.eye(2)


def capacitance(farads: float) -> Callable[[Array], Array]:
    """To ground, as a one-port."""
    return partial(_to_ground, farads * REFERENCE)


def _to_ground(seconds: float, f: Array) -> Array:
    return (2 / (1 + 2j * np.pi * f * seconds) - 1)[:, None, None]
