"""A design's network: its layout's solution, and the circuit model beyond that one's band."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from circuits._engine.program import Matrix, Program
from circuits._network.network import Network
from circuits._planar.whole import SolvedLayout
from solver._common.errors import BandLimited, collecting
from solver._common.types import Array
from solver._common.units import engineering

from .response import Response
from .strips import ExactStrips

_FADING = 0.1  # of the frequency at the band's end, over which the difference there dies away


@dataclass(frozen=True, eq=False, repr=False)
class Spliced(Network, BandLimited):
    """The model is the aligned one, so the two nearly meet."""

    whole: SolvedLayout
    _response: Response

    @property
    def ports(self) -> tuple[str, ...]:
        return self.whole.ports

    @cached_property
    def _circuit(self) -> Network:
        response = self._response
        strips = ExactStrips(response.plan.strips.solves)
        return response.plan.network(response.shifted(response.anchor), strips)

    def _of_the_circuit(self, f: Array) -> Array:
        return self._circuit.sweep(f * self._response.scale).s * self._response.turns(f)

    def _warning(self, low: float, high: float) -> str | None:
        top = self.whole.band[1]
        if high <= top * (1 + 1e-9):
            return None
        return (
            f"the layout was solved up to {engineering(top, 'Hz', 3)}, and above that this is its "
            "circuit model; give dispersion= the top of the band"
        )

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        program.watch(self)
        f = program.f
        nearest = np.clip(f, *self.whole.band)
        s = self.whole.sweep(nearest).s.copy()
        is_beyond = np.abs(f - nearest) > 1e-9 * nearest
        if is_beyond.any():
            with collecting():  # its own warning says more
                there, at_the_end = np.split(
                    self._of_the_circuit(np.r_[f[is_beyond], nearest[is_beyond]]), 2
                )
            kept = np.exp(-(((f / np.maximum(nearest, 1e-30) - 1)[is_beyond] / _FADING) ** 2))
            s[is_beyond] = there + kept[:, None, None] * (s[is_beyond] - at_the_end)
        return program.data(s)
