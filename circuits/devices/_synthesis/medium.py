"""What a device is etched on: a substrate or a board's layer, and the fab's limits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Any, TypedDict

from circuits import junctions
from circuits._network.network import Network
from circuits.devices._substrate import Substrate
from circuits.junctions._base import Board, Strip
from circuits.junctions._buried import Buried
from solver._common.arrays import across
from solver._common.checks import as_frequency, as_length, positive
from solver._common.constants import LIGHT
from solver._common.errors import InputError, unit_advice
from solver._common.units import engineering

if TYPE_CHECKING:
    from solver import Section

_WIDEST = 0.3  # wavelengths in the dielectric; at a half, a strip has a higher mode
_LONGEST_WAVE = 10.0  # metres


class Options(TypedDict, total=False):
    """What every synthesis takes. `Design` describes them."""

    layer: str | None
    reference: Any
    mask: bool | float | str
    min_line: float | str
    min_gap: float | str
    dispersion: bool | float | str
    tol: float


def as_band(band: Any) -> tuple[float, float]:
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


class Medium:
    """``height`` is the dielectric's: under the strips, or between the planes of buried ones."""

    def __init__(
        self,
        substrate: Any,
        band: tuple[float, float],
        *,
        layer: str | None = None,
        min_line: float | str = 0.1e-3,
        min_gap: float | str = 0.1e-3,
        dispersion: bool | float | str = True,
        tol: float = 1e-2,
        **of_the_layer: Any,
    ) -> None:
        if unknown := of_the_layer.keys() - {"reference", "mask"}:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self.min_line, self.min_gap = _least("min_line", min_line), _least("min_gap", min_gap)
        self.tol, self.notes = positive("tol", tol), list[str]()
        self._substrate, self.box_width = substrate, getattr(substrate, "box_width", math.inf)
        self._cut: Any = None
        self._buried: Buried | None = None
        if isinstance(substrate, Substrate):
            if layer is not None or of_the_layer:
                raise InputError("layer, reference and mask are for a Stackup, not a Substrate")
            self.height, self.eps = substrate.height, substrate.eps
            self.name = f"{engineering(self.height, 'm')} of Dk {self.eps:g}"
            self.thickness = substrate.thickness
            self._describe_the_substrate()
        elif hasattr(substrate, "_cut"):
            self._take_the_layer(substrate._routed[0] if layer is None else layer, of_the_layer)
        else:
            raise InputError(
                f"substrate must be a devices.Substrate or a geometries.Stackup, not "
                f"{substrate!r:.60}"
            )
        self._board = Board(self.height, self.eps)
        wavelength = LIGHT / (band[1] * self.eps**0.5)
        if self.height > wavelength / 4:
            raise InputError(
                f"at {engineering(band[1], 'Hz')} the dielectric, of "
                f"{engineering(self.height, 'm')}, is over a quarter wave thick. Use a thinner one"
            )
        self.widest = min(_WIDEST * wavelength, 60 * self.height)
        if self.widest < 2 * self.min_line:
            raise InputError(f"min_line must be below {engineering(self.widest / 2, 'm')} here")
        self.is_dispersive = dispersion is not False
        self.top = 1.5 * band[1]  # how far the lines are solved
        if not isinstance(dispersion, bool):
            self.top = max(band[1], as_frequency("dispersion", dispersion))

    def _describe_the_substrate(self) -> None:
        given = self._substrate
        metal = "perfect"
        if given.sigma < math.inf:
            rough = f"{engineering(given.roughness, 'm')} rough" if given.roughness else "smooth"
            metal = f"{rough}, with {given.sigma:.3g} S/m"
        self.notes.append(
            f"Df is {given.tand:g}, and the metal is {engineering(given.thickness, 'm')} thick and "
            f"{metal}"
        )
        if self.box_width < math.inf:
            self.notes.append("each line is solved as if it lay midway between the box's walls")

    def _take_the_layer(self, layer: str, options: dict[str, Any]) -> None:
        self._cut = cut = self._substrate._cut(layer, **options)
        self.height, self.eps = cut.between_planes()
        self.name = f"{cut.layers[cut.signals[0]].name} of {self._substrate.name}"
        self.thickness = cut.layers[cut.signals[0]].thickness
        cut.section(max(self.height, 1e-3), None)
        self.notes += [*self._substrate.notes, *cut.notes]
        if cut.ceiling is not None:
            self._buried = Buried(self.height, self.eps)
            self.notes.append(
                "junctions are those of a thin strip midway between the planes, and a tee is "
                "only the line that it holds"
            )
        elif not cut.is_surface or any("the mask has" in note for note in cut.notes):
            self.notes.append("junctions are those of bare microstrip, without what covers it")

    @property
    def is_on_the_surface(self) -> bool:
        return self._cut is None or self._cut.is_surface

    def section(self, sizes: Sequence[float]) -> Section:
        """Of strips side by side: a width, a gap, a width and so on."""
        widths = {str(k): width for k, width in enumerate(sizes[::2], 1)}
        if self._cut is None:
            return self._substrate._section(widths, sizes[1::2])
        edges = list(accumulate(sizes, initial=-sum(sizes) / 2))
        spans = dict(zip(widths, zip(edges[::2], edges[1::2], strict=True), strict=True))
        return self._cut.drawn({self._cut.signals[0]: spans})

    def width_near(self, ohms: float) -> float:
        """By a closed form for a thin strip, to start a search from."""
        low, high = self.min_line, self.widest
        for _ in range(12):
            width = math.sqrt(low * high)
            z = self._buried.impedance(width) if self._buried else Strip.of(self._board, width).z
            low, high = (width, high) if z > ohms else (low, width)
        return width

    def open_end(self, width: float) -> Network:
        if self._buried:
            return self._buried.open_end(width)
        return junctions.open_end(self._board, width)

    def step(self, width: float, width2: float) -> Network:
        if self._buried:
            return self._buried.step(width, width2)
        return junctions.step(self._board, width, width2)

    def bend(self, width: float) -> Network:
        return self._buried.bend(width) if self._buried else junctions.bend(self._board, width)

    def tee(self, width: float, branch: float) -> Network:
        """With both of the main strip's ports at the branch's middle."""
        if self._buried:
            return self._buried.tee(width, branch)
        return junctions.tee(self._board, width, branch, centred=True)


def _least(name: str, value: float | str) -> float:
    if (size := as_length(name, value)) > 0.01:
        raise InputError(f"{name} is {size:g} m. {unit_advice(size)}")
    return size
