"""The stack's response to currents of one wavenumber k along its layers.

With J the current on a level, v that up a span of via, and d the divergence of both together, the
reaction between two currents is

    ∫∫ J·Z_JJ·J' + d·Z_dd·d' + d·Z_dv·v' + v·Z_dv·d' + v·Z_vv·v'.

Each kernel depends only on the distance. They follow from the stack's TE and TM ladders, as in
Michalski and Mosig, IEEE Trans. Antennas Propag. 45 (1997). A via's current is uniform along a
span.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._geometry.materials import Metal
from solver._planar.stack import Stack

from .ladder import Ladder, Rung
from .thickness import (
    MetalModel,
    Thickening,
    filling_permittivities,
    loss_kernels,
    static_kernel,
    static_ladder,
)


class Kernels(NamedTuple):
    """Each is (channels, channels, F, K)."""

    vector: Array  # between the levels' J
    scalar: Array  # between the levels' d, and then the spans' v


@dataclass(frozen=True)
class Spectra:
    """``has_vias`` says whether the spans are channels."""

    stack: Stack
    metal: MetalModel
    has_vias: bool

    @property
    def channels(self) -> int:
        return len(self.stack.levels) + self.has_vias * (len(self.stack.stops) - 1)

    def at(self, k0: Array, k: Array, is_lossless: bool = False) -> Kernels:
        """For the frequencies k0 (F,) and the wavenumbers k (K,), which may be complex."""
        stack = self.stack
        nodes = [level.node for level in stack.levels]
        jk0 = 1j * k0[:, None]
        eps = [stack.permittivity(s.material, k0, is_lossless)[:, None] for s in stack.slabs]
        gammas = [np.sqrt(k**2 + own * jk0**2) for own in eps]

        def plane(metal: Metal) -> Array:
            impedance = stack.wall_impedance(metal, metal.thickness, k0)[:, None]
            return impedance * (not is_lossless)

        floor = plane(stack.floor)
        if stack.ceiling is None:
            in_air = np.sqrt(k**2 + jk0**2)
            top_te = 1 / in_air
            top_tm = in_air
        else:
            top_te = plane(stack.ceiling) / jk0
            top_tm = plane(stack.ceiling) * jk0
        rungs = [Rung.of(1 / g, g * s.thickness) for g, s in zip(gammas, stack.slabs, strict=True)]
        te = jk0 * Ladder(rungs, floor / jk0, top_te).matrix(nodes)
        rungs = [r._replace(impedance=g / e) for r, g, e in zip(rungs, gammas, eps, strict=True)]
        tm = Ladder(rungs, floor * jk0, top_tm)
        if self.has_vias:
            scalar = self._with_vias(tm, te, eps, gammas, jk0, k)
        else:
            scalar = (tm.matrix(nodes) / jk0 - te) / k**2

        vector = te
        if stack.is_thick:
            fillings = filling_permittivities(stack, k0, self.metal.filled, is_lossless)
            electric = self._added(k, self.metal.electric, eps, fillings)
            scalar[: len(nodes), : len(nodes)] += electric / jk0
            vector = te + jk0 * self._added(k, self.metal.magnetic)[:, :, None]
            if not is_lossless:
                vector += self._in_the_skin(k0, k)
        return Kernels(vector, scalar)

    def _added(self, k: Array, thickening: Thickening, *eps: list[Array]) -> Array:
        """To the static kernel of thin sheets."""
        stack = self.stack
        thin = static_ladder(stack, k, Thickening.uniform(stack, 0.0), *eps)
        thick = static_ladder(stack, k, thickening, *eps)
        return static_kernel(stack, thick) - static_kernel(stack, thin)

    def _in_the_skin(self, k0: Array, k: Array) -> Array:
        faces, sides = loss_kernels(self.stack, k, self.metal.magnetic)
        squares = self.metal.face_loss * faces + self.metal.side_loss * sides
        impedances = [self.stack.sheet_impedances(level, k0)[1] for level in self.stack.levels]
        return np.einsum("nf,nijk->ijfk", impedances, squares)

    def _with_vias(
        self, tm: Ladder, te: Array, eps: list[Array], gammas: list[Array], jk0: Array, k: Array
    ) -> Array:
        """Each channel drives the nodes of the TM ladder. The TE part is that of the whole J,
        less that of its divergence, which is d with the vias' share taken out."""
        stack = self.stack
        levels = len(stack.levels)
        nodes = len(stack.slabs) + 1
        drives = np.zeros((self.channels, nodes, *gammas[0].shape), complex)
        divergences = np.eye(self.channels, levels)
        own = np.zeros((self.channels, self.channels, *gammas[0].shape), complex)
        for n, level in enumerate(stack.levels):
            drives[n, level.node] = -1
        for span, (low, high) in enumerate(pairwise(stack.stops)):
            channel = levels + span
            for n in range(low, high):
                excess = -eps[n] * jk0**2 / gammas[n] ** 2
                drives[channel, n + 1] += excess
                drives[channel, n] -= excess
                own[channel, channel] += jk0 * stack.slabs[n].thickness / gammas[n] ** 2
            # Where it ends on a level its charge is in d. In a plane its current spreads out.
            if span:
                divergences[channel, span - 1] = -1
            else:
                drives[channel, low] -= 1
            if span < levels:
                divergences[channel, span] = 1
            else:
                drives[channel, high] += 1
        potentials = np.einsum("mnfk,bnfk->bmfk", tm.matrix(range(nodes)), drives)
        of_tm = np.einsum("amfk,bmfk->abfk", drives, potentials) / jk0
        of_te = np.einsum("am,mnfk,bn->abfk", divergences, te, divergences)
        return own + (of_tm - of_te) / k**2
