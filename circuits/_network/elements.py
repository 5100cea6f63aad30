"""Lines and lumped parts."""

from __future__ import annotations

import math
import os
from dataclasses import KW_ONLY, InitVar, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from circuits._analysis.impedances import Impedance, checked
from circuits._analysis.ports import line_ports
from circuits._engine.program import BRIDGE, SERIES, SHUNT, Matrix, Program
from solver import RLGC
from solver._common.checks import as_length, positive, real, whole
from solver._common.constants import LIGHT
from solver._common.errors import InputError, InputWarning, warn
from solver._common.files import PathLike
from solver._common.types import Array, Quantity
from solver._rlgc.rlgc import LineSource, line_of

from .blocks import Matched
from .modes import Modes, modes
from .network import Composed, Network
from .values import normalised

WIDEST = 2048  # conductors: the kernel needs gigabytes of workspace for so many
_STIFF = 1e5  # a normalised constant this large is sure to spoil an ABCD product


def as_rlgc(value: Any) -> RLGC:
    """Accept an `RLGC`, or a solved section for its full model."""
    if isinstance(value, RLGC):
        return value
    if isinstance(value, LineSource):
        return line_of(value)
    if callable(getattr(value, "rlgc", None)):
        return value.rlgc()
    if isinstance(value, str | os.PathLike) or type(value).__name__ == "Section":
        raise InputError("a line needs matrices: solve a section with extract, or use RLGC.read")
    raise InputError(f"expected an RLGC or the result of extract, not {value!r:.60}")


@dataclass(frozen=True, repr=False)
class Line(Network):
    """A uniform line of n conductors and ``length`` metres.

    Ports 0..n−1 are the near ends and n..2n−1 the far ends. ``rlgc`` may also be the result of
    `solver.extract`, which then gives its full behaviour at every frequency. With
    ``dispersion`` that is the full-wave one: True for as far as the line has no other modes, or
    the highest frequency that is needed.

    Shared:
        velocity: In m/s; by default that of light.
        v_even, v_odd: In m/s. The odd mode's is by default the even one's.
        tand: The dielectric's loss tangent.

    Args:
        rlgc: An `RLGC`, or a solved section.
        dispersion: False, True, or a frequency in Hz.
    """

    rlgc: RLGC
    length: float
    _: KW_ONLY
    dispersion: InitVar[bool | float | str] = False

    def __post_init__(self, dispersion: bool | Quantity) -> None:
        if dispersion:
            if not isinstance(self.rlgc, LineSource):
                raise InputError(
                    "dispersion needs the result of extract, for a uniform cross-section"
                )
            vars(self)["rlgc"] = line_of(self.rlgc, dispersion)
        vars(self).update(
            rlgc=as_rlgc(self.rlgc), length=as_length("length", self.length, zero=True)
        )

    @classmethod
    def single(cls, z0: float, length: float, velocity: float = LIGHT, tand: float = 0.0) -> Line:
        """One conductor of impedance ``z0``.

        Args:
            z0: In Ω.
        """
        z0 = positive("z0", z0)
        velocity = _speed("velocity", velocity)
        return cls(_with_loss(z0 / velocity, 1 / (z0 * velocity), tand), length)

    @classmethod
    def even_odd(
        cls,
        z_even: float,
        z_odd: float,
        length: float,
        v_even: float = LIGHT,
        v_odd: float | None = None,
        tand: float = 0.0,
    ) -> Line:
        """A symmetric pair, from its modes' impedances in Ω and velocities in m/s.

        Args:
            z_even, z_odd: In Ω.
        """
        z = np.array([positive("z_even", z_even), positive("z_odd", z_odd)])
        v = np.array(
            [_speed("v_even", v_even), _speed("v_odd", v_even if v_odd is None else v_odd)]
        )
        if z[0] * v[0] < z[1] * v[1] * (1 - 1e-12):
            raise InputError("no pair has z_even·v_even below z_odd·v_odd: C12 would be positive")
        patterns = np.array([[(1, 1), (1, -1)], [(1, -1), (1, 1)]]) / 2
        return cls(_with_loss(patterns @ (z / v), patterns @ (1 / (z * v)), tand), length)

    @classmethod
    def coupled(
        cls,
        k: float,
        length: float,
        z0: float = 50.0,
        v_even: float = LIGHT,
        v_odd: float | None = None,
        tand: float = 0.0,
    ) -> Line:
        """A symmetric pair with Z0e, Z0o = z0·√((1 ± k)/(1 ∓ k)).

        Args:
            k: The voltage coupling, from 0 to below 1.
            z0: The geometric mean of the modes' impedances, in Ω.
        """
        if not 0 <= real("k", k) < 1:
            raise InputError(f"k must be at least 0 and below 1, but is {k:g}")
        ratio = math.sqrt((1 + k) / (1 - k))
        return cls.even_odd(positive("z0", z0) * ratio, z0 / ratio, length, v_even, v_odd, tand)

    @cached_property
    def ports(self) -> tuple[str, ...]:
        return line_ports(self.rlgc.names)

    def modes(self, f: ArrayLike) -> Modes:
        """The propagating modes at frequencies above 0."""
        return modes(self.rlgc, f)

    def matched_load(self) -> Network:
        """The n-port that absorbs every mode. Connect it to the far ends."""
        return Composed(Matched(self.rlgc))

    def write_spice(  # type: ignore[override]
        self,
        path: PathLike,
        f: float = 0.0,
        pieces: int | None = None,
        *,
        f_max: float | str | None = None,
    ) -> None:
        """Write a SPICE subcircuit for .ac and .tran, named after the file.

        It is causal and passive, and holds from DC to ``f_max``: by default 40 GHz, or the end of
        the line's table. Its header gives the error that was reached.

        With ``f`` or ``pieces`` it has the R, L, G and C of that one frequency instead. Loss is
        then lumped between ``pieces`` of ideal line; by default enough for an error of about 1e-3.

        Args:
            f, f_max: In Hz.
            pieces: How many ideal lines, for one frequency.
        """
        from circuits._spice.line import write_line
        from circuits._spice.one_frequency import write_at_one_frequency

        if not f and pieces is None:
            write_line(self.rlgc, self.length, path, f_max)
        elif f_max is None:
            write_at_one_frequency(self.rlgc, self.length, path, f, pieces)
        else:
            raise InputError("give f_max for a broadband model, or f and pieces for one frequency")

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        return chained(program, self.rlgc.n, [self])

    def __repr__(self) -> str:
        return f"<Line of {self.length:g} m: {', '.join(self.rlgc.names)}>"


def _speed(name: str, velocity: float) -> float:
    if positive(name, velocity) <= 100:
        warn(
            f"{name} is {velocity:g} m/s. For a velocity factor of 66%, give 0.66 * 299_792_458",
            InputWarning,
        )
    return float(velocity)


def _with_loss(L: Array | float, C: Array | float, tand: float) -> RLGC:
    return RLGC(L, C, Gd=2 * np.pi * positive("tand", tand, zero=True) * C if tand else None)


class Lump(Network):
    """A part of no length. It fits a cascade of any width; alone, it is as narrow as can be."""

    _kind: ClassVar[int]
    i: int
    z: Impedance

    def __post_init__(self) -> None:
        kind = type(self).__name__
        i = whole(f"{kind}'s i", self.i, most=WIDEST - 1)
        vars(self).update(i=i, z=checked(f"{kind}'s impedance", self.z))

    @property
    def _conductors(self) -> tuple[int, ...]:
        return (self.i,)

    @property
    def ports(self) -> tuple[str, ...]:
        return line_ports(map(str, range(1, max(self._conductors) + 2)))

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        return chained(program, max(self._conductors) + 1, [self])


@dataclass(frozen=True)
class Series(Lump):
    """An impedance in conductor ``i``.

    Args:
        i: A conductor's number, from 0.
    """

    _kind = SERIES
    i: int
    z: Impedance


@dataclass(frozen=True)
class Shunt(Lump):
    """An impedance from conductor ``i`` to ground.

    Args:
        i: A conductor's number, from 0.
    """

    _kind = SHUNT
    i: int
    z: Impedance


@dataclass(frozen=True)
class Bridge(Lump):
    """An impedance from conductor ``i`` to conductor ``j``.

    Args:
        i, j: Conductors' numbers, from 0.
    """

    _kind = BRIDGE
    i: int
    j: int
    z: Impedance

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["j"] = whole("Bridge's j", self.j, most=WIDEST - 1)
        if self.i == self.j:
            raise InputError(f"a Bridge needs two conductors, but i and j are both {self.i}")

    @property
    def _conductors(self) -> tuple[int, ...]:
        return self.i, self.j


def chained(program: Program, n: int, elements: list[Any]) -> Matrix:
    values = [
        None if isinstance(part, Line) else normalised(program, part.z, part._kind != SERIES)
        for part in elements
    ]
    stiff = (
        max([abs(value) for value in values if isinstance(value, (float, complex))], default=0)
        > _STIFF
    )
    matrix = program.chain(n, len(elements), stiff)
    for part, value in zip(elements, values, strict=True):
        if value is None:
            program.line(part.rlgc, part.length)
        else:
            program.lumped(part._kind, value, *part._conductors)
    return matrix
