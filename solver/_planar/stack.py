"""The layers that a layout lies in.

Each level of metal is a sheet, and the stack is closed up around it. So plates face their planes at
the true distances. What the metal's thickness does at its edges is in `green.thickness`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._common.constants import LIGHT, MU0
from solver._common.types import Array
from solver._common.units import engineering
from solver._fields.loss.dielectric import law
from solver._fields.loss.roughness import Roughness, bounded_tanh
from solver._geometry.materials import Dielectric, Metal, bulk_of, is_lossy

ETA = MU0 * LIGHT  # Ω: the impedance of free space
_FADING = 1.7  # the thickness in skin depths at which the skin takes over; fitted to cross-sections


class Slab(NamedTuple):
    thickness: float
    material: Dielectric


class Level(NamedTuple):
    node: int  # how many slabs lie below it
    metal: Metal
    thickness: float
    filling: Dielectric  # what is beside its metal


@dataclass(frozen=True)
class Stack:
    """From the floor up. The slabs' faces are its nodes, and the floor is node 0.

    Attributes:
        unit: Of lengths, in metres. It is the least distance from a level to a plane.
        levels: From the lowest.
        ceiling: None if it is open above.
    """

    unit: float
    slabs: tuple[Slab, ...]
    levels: tuple[Level, ...]
    floor: Metal
    ceiling: Metal | None

    @property
    def stops(self) -> list[int]:
        """The nodes that a via can end on. From each to the next is a *span*."""
        top = [] if self.ceiling is None else [len(self.slabs)]
        return [0, *(level.node for level in self.levels), *top]

    @property
    def index(self) -> float:
        """The greatest refractive index."""
        return max(slab.material.eps for slab in self.slabs) ** 0.5

    @property
    def is_thick(self) -> bool:
        return any(level.thickness for level in self.levels)

    @property
    def is_lossless(self) -> bool:
        metals = [self.floor, self.ceiling or self.floor, *(level.metal for level in self.levels)]
        dielectrics = [*(slab.material for slab in self.slabs), *(v.filling for v in self.levels)]
        return not (any(map(is_lossy, metals)) or any(one.tand for one in dielectrics))

    @property
    def separation(self) -> float:
        """Between its two levels; 0 if it has one."""
        return self.height(self.levels[-1].node) - self.height(self.levels[0].node)

    def height(self, node: int) -> float:
        return sum(slab.thickness for slab in self.slabs[:node])

    def wavenumber(self, f: float) -> float:
        return 2 * math.pi * f * self.unit / LIGHT

    def hertz(self, k0: Array) -> Array:
        return k0 * LIGHT / (2 * math.pi * self.unit)

    def place(self, point: complex) -> str:
        """For a message."""
        x, y = (round(1e6 * self.unit * value, 3) / 1e6 for value in (point.real, point.imag))
        digits = 6 if max(abs(x), abs(y)) > 0.05 else 4  # on a board, far from its origin
        return f"x = {engineering(x, 'm', digits)}, y = {engineering(y, 'm', digits)}"

    def permittivity(self, material: Dielectric, k0: Array, is_lossless: bool = False) -> Array:
        eps = material.eps * law(material, self.hertz(k0))
        return eps.real + 0j if is_lossless else eps

    def wall_impedance(self, metal: Metal, depth: float, k0: Array) -> Array:
        """Of a surface with ``depth`` metres of metal behind it."""
        if not is_lossy(metal):
            return np.zeros(len(k0), complex)
        f = self.hertz(k0)
        skin = bulk_of(metal).depth(f)
        smooth = (1 + 1j) / (metal.sigma * skin)
        smooth /= bounded_tanh((1 + 1j) * np.minimum(depth / skin, 40))
        if rough := Roughness.of(metal, None, depth):
            smooth += rough.factor(f) * smooth.real
        return smooth / ETA

    def sheet_impedances(self, level: Level, k0: Array) -> tuple[Array, Array]:
        """That of the whole current at a point, and that of the current on each face.

        The first is the resistance at DC, and fades as the skin forms. Their sum is exact for
        equal currents on the two faces, and each is passive. The first has no reactance, for
        a negative one would resonate with the inductance of small eddies.
        """
        if not is_lossy(level.metal):
            return np.zeros(len(k0), complex), np.zeros(len(k0), complex)
        metres = level.thickness * self.unit
        skins = metres / bulk_of(level.metal).depth(self.hertz(k0))
        whole = 1 / (ETA * level.metal.sigma * metres * (1 + (skins / _FADING) ** 4))
        return whole, self.wall_impedance(level.metal, metres / 2, k0) - 2 * whole
