"""How a device is made and solved: its layer, the fab's limits, and the band."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from circuits.junctions._on_layer import junction_notes, junctions_on
from geometries._board.signal_layer import Etchable, signal_layer
from solver._common.arrays import across
from solver._common.checks import as_frequency, as_length, positive
from solver._common.constants import LIGHT
from solver._common.errors import InputError, unit_advice
from solver._common.types import Band
from solver._common.units import engineering

if TYPE_CHECKING:
    from solver import Section

_WIDEST = 0.3  # wavelengths in the dielectric; at a half, a strip has a higher mode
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
        self.notes = [*self.layer.assumptions, *self.layer.notes, *junction_notes(self.layer)]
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

    def section(self, sizes: Sequence[float]) -> Section:
        """Of strips side by side: a width, a gap, a width and so on."""
        widths = {str(k): width for k, width in enumerate(sizes[::2], 1)}
        return self.layer.side_by_side(widths, sizes[1::2])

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
