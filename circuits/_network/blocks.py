"""Parts that are given by their scattering matrices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from circuits._analysis.modes import characteristic_impedance
from circuits._analysis.port_order import found_order, through_paths
from circuits._analysis.ports import distinct
from circuits._analysis.power_waves import scattering
from circuits._analysis.samples import Samples
from circuits._engine.program import REFERENCE, Matrix, Program
from solver import RLGC

from .part import Part


@dataclass(frozen=True)
class Measured(Part):
    """A `Sweep` or a scikit-rf Network, interpolated between its frequencies."""

    samples: Samples

    @cached_property
    def ports(self) -> tuple[str, ...]:
        return distinct(self.samples.names)

    @cached_property
    def other_order(self) -> list[int] | None:
        """Its near ends and then its far ends, if some through path clearly stays at one end."""
        f = self.samples.f
        s = self.samples.s
        names = self.samples.names
        n = len(names) // 2
        if n < 2 or len(names) % 2:
            return None
        # Capacitors in its paths block the lowest frequencies, so take the first that pass well.
        passed = np.abs(s * (1 - np.eye(2 * n))).max(1).min(1)
        first = int(np.argmax(passed >= 0.7 * passed.max()))
        paths = through_paths(s[first:])
        if paths is None or all(near < n <= far for near, far in paths):
            return None
        order = [*np.ravel(paths, "F").tolist()] if first else found_order(f, s, names)
        return order if sorted(order[:n]) != list(range(n)) else None

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        program.watch(self.samples)
        return program.data(self.samples.at(program.f))


@dataclass(frozen=True)
class Matched(Part):
    """A line that never ends."""

    rlgc: RLGC

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(f"{name}.load" for name in self.rlgc.names)

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        program.watch(self.rlgc)
        # At 0 Hz the impedance exists only as a limit.
        z = characteristic_impedance(self.rlgc, np.maximum(program.f, 1e-12))
        return program.data(scattering(z, np.eye(self.rlgc.n), np.array([[REFERENCE]])))
