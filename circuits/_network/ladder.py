"""The lumped ladder that is equivalent to a line."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from circuits._analysis.impedances import Capacitor
from circuits._engine.program import Matrix, Program
from solver._common import tables
from solver._common.checks import as_frequency, whole
from solver._common.errors import InputError, ToleranceWarning, warn
from solver._common.types import Array
from solver._common.units import engineering

from .cascade import Cascade
from .elements import Bridge, Line, Shunt
from .network import Network
from .windings import MutualInductors

_MOST_CELLS = 10_000
_ERROR = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class LumpedLadder(Network):
    """What `lumped_ladder` returns: like cells in a row, with the line's ports.

    A cell is a Π: coupled inductors in the conductors, with half its capacitors at each end.

    Attributes:
        cells: How many there are.
        inductance, resistance: (n, n) of one cell in H and Ω, with mutual values off the diagonal.
        capacitance, conductance: (n, n) of one cell in F and S: to ground on the diagonal, and
            between two conductors off it.
        error: The largest difference from the line's S-parameters, at the frequency it is for.
    """

    cells: int
    inductance: Array
    resistance: Array
    capacitance: Array
    conductance: Array
    _line: Line
    _f: float

    @property
    def ports(self) -> tuple[str, ...]:
        return self._line.ports

    @cached_property
    def error(self) -> float:
        return float(np.abs(self.sweep(self._f).s - self._line.sweep(self._f).s).max())

    @cached_property
    def _inputs(self) -> tuple[Network, ...]:
        n = len(self.inductance)

        def half(i: int, j: int) -> Any:
            farads, siemens = (float(m[i, j]) / 2 for m in (self.capacitance, self.conductance))
            if farads < 0:  # as between far lines with dispersion
                return lambda f: 1 / (siemens + 2j * np.pi * f * farads)
            return Capacitor(farads) | (1 / siemens if siemens else math.inf)

        across: list[Network] = [Shunt(i, half(i, i)) for i in range(n)]
        across += [Bridge(i, j, half(i, j)) for i, j in combinations(range(n), 2)]
        coils = MutualInductors(self.inductance, ohms=self.resistance)
        along = coils.reorder([*range(0, 2 * n, 2), *range(1, 2 * n, 2)])
        return (Cascade([*across, along, *across] * self.cells),)

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        return inputs[0]

    def __repr__(self) -> str:
        values = [
            ("Inductance", 1e9 * self.inductance, "nH"),
            ("Resistance", self.resistance, "ohm"),
            ("Capacitance, to ground and between", 1e12 * self.capacitance, "pF"),
            ("Conductance, likewise", 1e3 * self.conductance, "mS"),
        ]
        title = (
            f"{self.cells} cells, within {self.error:.2g} at {engineering(self._f, 'Hz')}. Each:"
        )
        names = self._line.rlgc.names
        return tables.Document(
            title, *(tables.MatrixTable(*one, names) for one in values if one[1].any())
        ).text()


def lumped_ladder(line: Line, f: float | str, cells: int | None = None) -> LumpedLadder:
    """A ladder of inductors and capacitors that stands for a line up to ``f`` in Hz.

    Its values are the line's at ``f``. By default it has enough ``cells`` to be within 0.01 there.

    Args:
        line: A `Line`.
        f: The top frequency in Hz.
        cells: How many.
    """
    if not isinstance(line, Line) or not line.length:
        raise InputError("lumped_ladder needs a Line of some length")
    f = as_frequency("f", f)
    (z,), (y,) = (line.length * m(f) for m in (line.rlgc.z, line.rlgc.y))
    angle = np.abs(np.linalg.eigvals(z @ y)).max() ** 0.5
    partial = np.where(np.eye(len(y)), y.sum(1), -y)

    def ladder(count: int) -> LumpedLadder:
        series = z / count
        across = partial / count
        omega = 2 * np.pi * f
        values = series.imag / omega, series.real, across.imag / omega, across.real
        return LumpedLadder(count, *values, line, f)

    if cells is not None:
        return ladder(whole("cells", cells, 1, _MOST_CELLS))
    count = math.ceil(math.sqrt(angle**3 / (24 * _ERROR)))  # a cell's phase is θ + θ³/24
    while (found := ladder(min(count, _MOST_CELLS))).error > _ERROR and count < _MOST_CELLS:
        count = math.ceil(1.2 * count)
    if found.error > _ERROR:
        warn(
            f"the line is too long for {_MOST_CELLS:,} cells; their error is {found.error:.2g}",
            ToleranceWarning,
        )
    return found
