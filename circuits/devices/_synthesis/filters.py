"""What band-pass filters of coupled resonators share: a specification and its prototype."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from solver._common.checks import as_frequency
from solver._common.errors import InputError
from solver._common.types import Array
from solver._common.units import engineering

from .goals import Goal
from .plan import Plan, impedance
from .process import as_band
from .strips import Solves, Static, Values

MOST_ORDER = 12
# What the prototype has to spare, for loss and for the skew of real lines.
_MORE_RETURN_LOSS = 2.0
_MORE_REJECTION = 1.0
_MORE_BANDWIDTH = 1.03
_BELOW, _ABOVE = 0.5, 1.3  # of the centre: how far a stop band reaches, unless it is given whole


class Passband(NamedTuple):
    """A filter's specification."""

    band: tuple[float, float]
    stops: list[tuple[float, float]]
    rejection: float
    return_loss: float
    z0: float

    @property
    def centre(self) -> float:
        return sum(self.band) / 2

    @property
    def fraction(self) -> float:
        """The prototype's bandwidth over its centre."""
        return _MORE_BANDWIDTH * (self.band[1] - self.band[0]) / self.centre

    @property
    def ripple(self) -> float:
        """The prototype's greatest |S11/S21| in its band."""
        return (10 ** ((self.return_loss + _MORE_RETURN_LOSS) / 10) - 1) ** -0.5

    def detuning(self, f: Array | float) -> Any:
        """The prototype's frequency, which is ±1 at its edges. Lines repeat, hence the tangent."""
        return np.tan(np.pi / 2 * (f / self.centre - 1)) / math.tan(math.pi / 4 * self.fraction)

    def least_order(self) -> int:
        nearest = min(abs(self.detuning(edge)) for stop in self.stops for edge in stop)
        rise = max(10 ** ((self.rejection + _MORE_REJECTION) / 20) / self.ripple, 1)
        order = math.ceil(math.acosh(rise) / math.acosh(max(nearest, 1.001)))
        if order > MOST_ORDER:
            raise InputError(
                f"that rejection so near the band needs more than {MOST_ORDER} resonators, which "
                "is the limit. Move the stop band away, or ask for less"
            )
        return max(order, 2)

    def couplings(self, order: int) -> list[float]:
        """Of a Chebyshev filter: 1/Q at each end, and k between each two resonators (Matthaei,
        Young and Jones, 1964, sections 4.05 and 8.02)."""
        eta = math.sinh(math.asinh(1 / self.ripple) / order)
        odd = [math.sin((2 * k + 1) * math.pi / (2 * order)) for k in range(order)]
        inner = [
            math.hypot(eta, math.sin(k * math.pi / order)) / (2 * math.sqrt(odd[k - 1] * odd[k]))
            for k in range(1, order)
        ]
        end = eta / (2 * odd[0])
        return [self.fraction * value for value in (end, *inner, end)]


def stop_bands(stop: Any, band: tuple[float, float]) -> list[tuple[float, float]]:
    """Each of ``stop`` is a whole band, or the edge of one that leads away from the pass band."""
    centre = sum(band) / 2
    bands = []
    for given in stop if isinstance(stop, Iterable) and not isinstance(stop, str) else [stop]:
        if isinstance(given, list | tuple) or (isinstance(given, str) and ":" in given):
            low, high = as_band(given)
        elif (edge := as_frequency("stop", given)) < centre:
            low, high = min(_BELOW * centre, 0.8 * edge), edge
        else:
            low, high = edge, max(_ABOVE * centre, 1.05 * edge)
        if low <= band[1] and high >= band[0]:
            raise InputError(f"the stop band {given!r} reaches into the pass band")
        if high < centre / 100:
            raise InputError(f'stop is {high:g} Hz. Give Hz, or a unit, as "{high:g}GHz"')
        bands.append((low, high))
    return sorted(bands)


def inverter_miss(wanted: float, mean: float | None, line: Static) -> list[float]:
    """A quarter wave of a pair is an inverter of (Z0e − Z0o)/2. That matters far more than its
    ``mean`` impedance, which gives way when a gap is at its limit."""
    even = impedance(line, (1, 1))
    odd = impedance(line, (1, -1))
    miss = [math.log(max(even - odd, 1e-9) / 2 / wanted)]
    return miss if mean is None else [*miss, 0.2 * math.log((even + odd) / 2 / mean)]


class Filter(Plan):
    """It is first fitted to its prototype, for a filter that is out of tune gives the goals
    nothing to go by. What is fitted is S11/S21, which is imaginary, and nearly a polynomial in the
    sizes."""

    advice = "Another order, a narrower band or a thinner substrate may meet it."

    def __init__(self, solves: Solves, wanted: Passband, order: int) -> None:
        super().__init__(solves, wanted.band)
        self.wanted = wanted
        self.order = order
        self.z0 = wanted.z0
        self.points = 11 + 6 * order
        self._sign = 1
        self.goals = [
            Goal("return loss", ((0, 0),), wanted.band, wanted.return_loss),
            *(
                Goal("rejection", ((1, 0),), stop, wanted.rejection, gives_way=True)
                for stop in wanted.stops
            ),
            Goal("insertion loss", ((1, 0),), wanted.band, shows_a_range=True),
        ]
        # On a side with no stop band, more margin could be had by widening the filter for ever.
        has_both = len({stop[0] > wanted.centre for stop in wanted.stops}) == 2
        self.enough = 0.4 if has_both else 10 ** (-_MORE_RETURN_LOSS / 20)
        if any(low < 2 * wanted.centre < 1.1 * high for low, high in wanted.stops):
            again = engineering(2 * wanted.centre, "Hz")
            self.advice = f"Half-wave resonators pass again near {again}."
        self.add_strip("feed", wanted.z0)

    def advice_on(self, missed: set[str]) -> str:
        is_too_fine = any("min_" in limit for limit in self.limits_reached())
        if is_too_fine and self.advice == Filter.advice:
            return "A thicker substrate or a narrower band needs less fine lines and gaps."
        return self.advice

    def misfit(self, values: Values) -> Array:
        wanted = self.wanted
        f = wanted.centre * (1 + 0.55 * wanted.fraction * np.linspace(-1, 1, self.points))
        s = self.network(values, self.strips).sweep(f, self.z0).s
        found = self._sign * (s[:, 0, 0] / s[:, 1, 0]).imag / wanted.ripple
        chebyshev = np.polynomial.Chebyshev.basis(self.order)(wanted.detuning(f))
        return np.arcsinh(found / 2) - np.arcsinh(chebyshev / 2)

    def centre_it(self, lengths: list[str]) -> None:
        """Scale these together to where the response is most like the prototype's."""
        trials = []
        for scale in np.linspace(0.88, 1.12, min(max(round(1.2 / self.wanted.fraction), 9), 81)):
            values = self.values | self.rounded({n: scale * self.values[n] for n in lengths})
            for self._sign in (1, -1):
                trials.append((np.square(self.misfit(values)).sum(), self._sign, values))
        _, self._sign, self.values = min(trials, key=lambda trial: trial[0])
