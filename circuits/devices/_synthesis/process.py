"""How a device is made and solved: its layer, the fab's limits, and the band."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict

from circuits.junctions._on_layer import junction_notes, junctions_on
from geometries._board.layers import Ply
from geometries._board.signal_layer import Etchable, SignalLayer, signal_layer
from geometries._board.tolerances import Tolerances, checked_tolerances
from solver._common.arrays import across
from solver._common.checks import as_frequency, as_length, one_of, positive
from solver._common.constants import LIGHT
from solver._common.errors import InputError, unit_advice
from solver._common.types import Band
from solver._common.units import engineering

if TYPE_CHECKING:
    from solver import Section

_WIDEST = 0.3  # wavelengths in the dielectric; at a half, a strip has a higher mode
_LOW_LOSS = 0.006  # Df
_FOR_MICROWAVES = {"dk": 0.015, "thickness": 0.075}
_LONGEST_WAVE = 10.0  # metres


class SynthesisOptions(TypedDict, total=False):
    """What every synthesis takes. `Design` describes them."""

    layer: str | None
    reference: Any
    mask: bool | float | str
    min_line: float | str
    min_gap: float | str
    dispersion: bool | float | str
    tol: float
    whole: bool
    tolerances: Mapping[str, object] | None
    tune_for: str


THIN_FILM: SynthesisOptions = {"min_line": 20e-6, "min_gap": 20e-6}


def as_band(band: Band) -> tuple[float, float]:
    """From a pair, or a text such as "2GHz:4GHz"."""
    ends = across(band.split(":") if isinstance(band, str) else band, 2)
    if len(ends) < 2 or not ends[0]:
        raise InputError(f"band must rise, from above 0 Hz, but is {band!r}")
    if LIGHT / ends.mean() > _LONGEST_WAVE:
        raise InputError(
            f"the band ends at {engineering(ends[1], 'Hz')}, where a quarter wave is metres long. "
            'Give Hz, or units, as in ("2GHz", "4GHz")'
        )
    if ends[0] < 1e-4 * ends[1]:
        raise InputError(
            f"the band starts at {engineering(ends[0], 'Hz')}. Give each end its unit, as in "
            "2GHz:4GHz"
        )
    return float(ends[0]), float(ends[1])


class Process:
    """``widest`` is the limit on a strip, and ``top`` the frequency up to which lines are
    solved."""

    def __init__(
        self,
        substrate: Etchable,
        band: tuple[float, float],
        *,
        layer: str | None = None,
        min_line: float | str = 0.1e-3,
        min_gap: float | str = 0.1e-3,
        dispersion: bool | float | str = True,
        tol: float = 1e-2,
        whole: bool = True,
        tolerances: Mapping[str, object] | None = None,
        tune_for: str = "margin",
        **of_the_layer: object,
    ) -> None:
        if unknown := of_the_layer.keys() - {"reference", "mask"}:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self.min_line = _least("min_line", min_line)
        self.min_gap = _least("min_gap", min_gap)
        self.tol = positive("tol", tol)
        self.layer = signal_layer(substrate, layer, **of_the_layer)
        self.junctions = junctions_on(self.layer)
        self.section([min(self.layer.height, self.layer.housing.width / 2)])  # for its notes
        self.notes = [*self.layer.assumptions, *self.layer.notes]
        self.model_notes = junction_notes(self.layer)
        if math.isfinite(self.layer.housing.width):
            self.model_notes.append(
                "each line is solved as if it lay midway between the box's walls"
            )
        self.is_whole = bool(whole)
        self.tunes_for_yield = one_of("tune_for", tune_for, ("margin", "yield")) == "yield"
        self.tolerances = self.tolerances_with(tolerances)
        wavelength = LIGHT / (band[1] * self.layer.eps**0.5)
        if self.layer.height > wavelength / 4:
            raise InputError(
                f"at {engineering(band[1], 'Hz')} the dielectric, of "
                f"{engineering(self.layer.height, 'm')}, is over a quarter wave thick. Use a "
                "thinner one"
            )
        self.widest = min(_WIDEST * wavelength, 60 * self.layer.height)
        if self.widest < 2 * self.min_line:
            raise InputError(f"min_line must be below {engineering(self.widest / 2, 'm')} here")
        self.is_dispersive = dispersion is not False
        self.top = 1.5 * band[1]  # how far the lines are solved
        if not isinstance(dispersion, bool):
            self.top = max(band[1], as_frequency("dispersion", dispersion))

    def tolerances_with(self, given: Mapping[str, object] | None) -> Tolerances:
        """A laminate for microwaves is held closer than FR-4 is, and its Df tells which it is."""
        if not isinstance(given or {}, Mapping):
            raise InputError(f'tolerances must be a mapping, such as {{"dk": 0.02}}, not {given!r}')
        plies = (one for one in self.layer.layers if isinstance(one, Ply))
        usual = _FOR_MICROWAVES if max(ply.tand for ply in plies) < _LOW_LOSS else {}
        return checked_tolerances({**usual, **(given or {})})

    def section(self, sizes: Sequence[float], dk: float = 0.0, height: float = 0.0) -> Section:
        """Of strips side by side: a width, a gap, a width and so on. The laminates' Dk and height
        may be more, by those fractions."""
        layer = self.layer
        if dk or height:
            layers = [
                replace(one, eps=one.eps * (1 + dk), thickness=one.thickness * (1 + height))
                if isinstance(one, Ply)
                else one
                for one in layer.layers
            ]
            layer = SignalLayer(
                layers, layer.finish, layer.signals[0], layer.options, layer.housing
            )
        widths = {str(k): width for k, width in enumerate(sizes[::2], 1)}
        return layer.side_by_side(widths, sizes[1::2])

    def width_near(self, ohms: float) -> float:
        """By a closed form for a thin strip, to start a search from."""
        from scipy.optimize import brentq

        def miss(width: float) -> float:
            return self.junctions.impedance(width) - ohms

        if miss(self.min_line) <= 0:
            return self.min_line
        if miss(self.widest) >= 0:
            return self.widest
        return float(brentq(miss, self.min_line, self.widest, rtol=1e-3))


def _least(name: str, value: float | str) -> float:
    if (size := as_length(name, value)) > 0.01:
        raise InputError(f"{name} is {size:g} m. {unit_advice(size)}")
    return size
