"""The metal layer that the planar geometries are etched from, and the solder mask on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from solver import Conductor, Dielectric, Ground, InputError, Section
from solver._common.checks import positive, real

MASK_EPS, MASK_TAND = 3.5, 0.02  # usual for a solder mask


def sizes(**values: float) -> None:
    """Refuse a size that is not positive, by its parameter's name."""
    for name, value in values.items():
        positive(name, value)


@dataclass(frozen=True)
class Foil:
    thickness: float = 0.0
    sigma: float = math.inf
    roughness: float = 0.0
    etch: float = 0.0

    def __post_init__(self) -> None:
        positive("thickness", self.thickness, zero=True)
        if real("etch", self.etch) and not self.thickness:
            raise InputError("etch needs a thickness")

    @cached_property
    def ground(self) -> Ground:
        depth = self.thickness or math.inf
        return Ground(sigma=self.sigma, roughness=self.roughness, thickness=depth)

    def trace(
        self, section: Section, x0: float, x1: float, y: float, name: str | None, down: bool = False
    ) -> Section:
        """A conductor, or without a name a ground, that stands on y or hangs ``down`` from it."""
        metal: Conductor | Ground
        if math.isinf(x1 - x0) and not name:  # an endless ground is a foil, like a wall
            metal = replace(self.ground, name="coplanar")
        else:
            kind = Conductor if name else Ground
            metal = kind(name or "", sigma=self.sigma, roughness=self.roughness)
        if not self.thickness:
            return section.strip(x0, x1, y, metal)
        if down or not self.etch:
            low = y - self.thickness if down else y
            return section.rectangle(x0, x1, low, low + self.thickness, metal)
        return section.trapezoid(x0, x1, y, y + self.thickness, metal, etch=self.etch)

    def row(self, section: Section, widths: Mapping[str, float], gap: float, y: float) -> Section:
        """Traces side by side, centred on x = 0."""
        x = -(sum(widths.values()) + gap * (len(widths) - 1)) / 2
        if x <= section.x[0]:
            raise InputError(f"the traces span {-2 * x:g} m, and do not fit in box_width")
        for name, width in widths.items():
            section = self.trace(section, x, x + width, y, name)
            x += width + gap
        return section


@dataclass(frozen=True)
class Coat:
    """The parameters of the named geometries that begin with ``mask``."""

    thickness: float
    eps: float
    tand: float | None
    over: float | None
    between: float | None

    def on(self, section: Section, y: float, board: Dielectric) -> Section:
        if not positive("mask", self.thickness, zero=True):
            if self.over or self.between:
                raise InputError("mask_over and mask_between need mask, its thickness on the board")
            return section
        usual = MASK_TAND if board.tand else 0.0
        tand = usual if self.tand is None else positive("mask_tand", self.tand, zero=True)
        material = replace(board, eps=self.eps, tand=tand, name="mask")
        return section.mask(y, self.thickness, material, over=self.over, between=self.between)
