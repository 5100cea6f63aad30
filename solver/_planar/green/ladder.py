"""The stack as a ladder of transmission lines, for each wavenumber along its layers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver._common.types import Array


class Rung(NamedTuple):
    """A slab. Its arrays have one shape, or broadcast to it."""

    impedance: Array
    tanh: Array  # of its decay constant times its thickness
    sech: Array

    @classmethod
    def of(cls, impedance: Array, decay: Array) -> "Rung":
        """From decaying exponentials alone, which cannot overflow."""
        once = np.exp(-decay)
        twice = np.expm1(-2 * decay)
        return cls(impedance, -twice / (2 + twice), 2 * once / (2 + twice))

    def seen(self, load: Array | float) -> Array:
        """The impedance at one face, with a load on the other."""
        own = self.impedance
        return own * (load + own * self.tanh) / (own + load * self.tanh)

    def passed(self, load: Array | float) -> Array:
        """The voltage on that load, over the voltage at the face."""
        return load * self.sech / (load + self.impedance * self.tanh)


class Ladder:
    """Rungs between a ``bottom`` and a ``top`` impedance, with admittances at some nodes.

    Attributes:
        below, above: The impedance that each node sees, without its own admittance.
    """

    def __init__(
        self,
        rungs: Sequence[Rung],
        bottom: Array | float,
        top: Array | float,
        shunts: Mapping[int, Array] | None = None,
    ) -> None:
        self._rungs = rungs
        self._shunts = shunts or {}
        self.below = [bottom]
        for node, rung in enumerate(rungs):
            self.below.append(rung.seen(self._loaded(self.below[-1], node)))
        self.above = [top]
        for node, rung in reversed(list(enumerate(rungs, 1))):
            self.above.insert(0, rung.seen(self._loaded(self.above[0], node)))

    def _loaded(self, impedance: Array | float, node: int) -> Array | float:
        if node not in self._shunts:
            return impedance
        return impedance / (1 + impedance * self._shunts[node])

    def impedance(self, first: int, second: int) -> Array:
        """The voltage at one node, for a unit current into the other."""
        low, high = sorted((first, second))
        down = self._loaded(self.below[low], low)
        up = self.above[low]
        voltage = down * up / (down + up)
        for node in range(low + 1, high + 1):
            voltage = voltage * self._rungs[node - 1].passed(self._loaded(self.above[node], node))
        return np.asarray(voltage)

    def shorted(self, source: int, end: int) -> Array:
        """The current in a short at the ``end`` node, for a unit current into the ``source``."""
        last = 1 if end == 0 else end - 1
        rung = self._rungs[min(last, end)]
        return np.asarray(self.impedance(source, last) * rung.sech / (rung.impedance * rung.tanh))

    def matrix(self, nodes: Sequence[int]) -> Array:
        """(n, n, ...) of `impedance`."""
        known = {(a, b): self.impedance(a, b) for a in nodes for b in nodes if a <= b}
        flat = np.broadcast_arrays(*(known[min(a, b), max(a, b)] for a in nodes for b in nodes))
        return np.reshape(flat, (len(nodes), len(nodes), *flat[0].shape))
