"""Junctions of a strip between two planes, for designs on a board's inner layers.

A strip stands for parallel plates that are wider by its fringing field (Oliner, IRE Transactions
MTT-3, 1955). The open end follows from those. The step and the bend are fitted to the static
method of moments in tests/plates.py. The tee is only the lengths of line that it holds.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from circuits._engine.program import REFERENCE
from solver._common.constants import LIGHT, MU0
from solver._common.types import Array

from ._base import ETA, Junction, Strip, capacitance, tee_circuit
from ._corners import star, via_law
from ._in_line import bare_fraction, plates_inductance

_FRINGE = math.log(2) / math.pi  # at each edge, in spacings of the planes
_BEND_C = (-0.0054, 0.0037, 0.0816, 0.0074)
_BEND_L = (0.0115, 0.0535, 0.1086, 0.1366, -0.1365)


class StriplineJunctions(NamedTuple):
    spacing: float
    eps: float

    def _plates(self, width: float) -> float:
        return self.spacing * ETA / (4 * self.eps**0.5 * self.impedance(width))

    def impedance(self, width: float) -> float:
        """Cohn's exact impedance of a thin strip midway between the planes."""
        from scipy.special import ellipk, ellipkm1

        m = math.cosh(math.pi * width / (2 * self.spacing)) ** -2
        return float(ETA / (4 * self.eps**0.5) * ellipk(m) / ellipkm1(m))

    @property
    def _speed(self) -> float:
        return LIGHT / self.eps**0.5

    def _cutoff(self, *widths: float) -> float:
        return self._speed / (2 * max(self.spacing, self._plates(max(widths))))

    def open_end(self, width: float) -> Junction:
        fringe = _FRINGE * self.spacing
        extension = fringe * (fringe + 2 * width) / (4 * fringe + 2 * width)
        farads = extension / (self._speed * self.impedance(width))
        values = {"C": farads, "extension": extension}
        return Junction("open end", ("end",), values, self._cutoff(width), capacitance(farads))

    def step(self, width: float, width2: float) -> Junction:
        bare = bare_fraction(self._strip(width), self._strip(width2))
        x = self._log_of(max(width, width2), 16)
        of_an_end = 1.644 + 0.535 * x - 0.125 * x**2 + bare * (-0.188 * x - 1.022)
        of_plates = 0.175 + 0.101 * x + 0.01 * x**2 - bare * (0.053 * x + 0.023)
        farads = self.open_end(max(width, width2)).values["C"] * bare**2 * of_an_end
        henries = self.spacing / 2 * plates_inductance(bare) * max(of_plates, 0)
        law = tee_circuit(henries / 2, farads, henries / 2)
        values = {"L": henries, "C": farads}
        return Junction("step", ("1", "2"), values, self._cutoff(width, width2), law)

    def bend(self, width: float) -> Junction:
        """The line that has its area, and what the fringing field adds."""
        strip = self._strip(width)
        x = self._log_of(width, 6)
        farads = strip.C * (width + self.spacing * float(np.polyval(_BEND_C, x))) / 2
        henries = strip.L * (width + self.spacing * float(np.polyval(_BEND_L, x))) / 2
        law = tee_circuit(henries / 2, farads, henries / 2)
        return Junction("bend", ("1", "2"), {"L": henries, "C": farads}, self._cutoff(width), law)

    def via(self, diameter: float) -> Junction:
        """To both planes: two posts in parallel, whose field reaches about half a spacing."""
        henries = MU0 * self.spacing / (8 * math.pi) * math.log(1 + self.spacing / diameter)
        return Junction(
            "via", ("top",), {"L": henries}, self._cutoff(diameter), partial(via_law, 0, 0, henries)
        )

    def _strip(self, width: float) -> Strip:
        return Strip(self.impedance(width), self.eps)

    def _log_of(self, width: float, most: float) -> float:
        """In half spacings, and held to the range of a fit."""
        return math.log(min(max(2 * width / self.spacing, 0.1), most))

    def tee(self, width: float, branch: float) -> Junction:
        """With both of the main strip's ports at the branch's middle."""
        law = partial(self._arms, [width, width, branch], [0, 0, 0])
        return Junction("tee", ("1", "2", "branch"), {}, self._cutoff(width, branch) / 2, law)

    def _arms(self, widths: Sequence[float], lengths: Sequence[float], f: Array) -> Array:
        z = np.array([[self.impedance(width) / REFERENCE] for width in widths])
        return star(z, 2 * np.pi * np.outer(lengths, f) / self._speed)
