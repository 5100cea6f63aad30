"""What the metal's thickness adds to the static kernels.

A sheet stands for a layer of thickness t if the plane that it lies in can be polarised along
itself, as that layer's filling can. That is an admittance ε·t·k² at its node. It does nothing
where there is metal, and beside an edge it holds the field of the side wall. The kernel stays that
of a passive medium, so its matrices stay definite.

That leaves out the filling's field across the plane, the etch, and the shape of a mask. So the
model has a few free numbers, which `calibration` fits to exact cross-sections of the layout itself.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._planar.stack import Stack

from .ladder import Ladder, Rung


class Thickening(NamedTuple):
    """Each is in thicknesses of the metal."""

    sides: Array  # (levels,) the thickness that can be polarised
    fringes: Array  # (levels,) more of it, which acts only over distances beyond the stack's height
    stretches: Array  # (spans,) what is added to each span's height

    @classmethod
    def uniform(cls, stack: Stack, sides: float) -> "Thickening":
        count = len(stack.levels)
        return cls(np.full(count, sides), np.zeros(count), np.zeros(len(stack.stops) - 1))


class MetalModel(NamedTuple):
    electric: Thickening
    magnetic: Thickening
    face_loss: float  # the weight of the faces' currents in the loss
    side_loss: float  # and of the side walls'
    filled: float  # how much of the sides' field lies in the filling, and so shares its loss

    @classmethod
    def uncalibrated(cls, stack: Stack) -> "MetalModel":
        return cls(Thickening.uniform(stack, 1.0), Thickening.uniform(stack, 1.0), 1.0, 1.0, 1.0)


def filling_permittivities(
    stack: Stack, k0: Array, filled: float, is_lossless: bool
) -> list[Array]:
    """(F, 1) of each level. The thickening is fitted at the nominal value."""
    fillings = (level.filling for level in stack.levels)
    return [
        one.eps + filled * (stack.permittivity(one, k0, is_lossless)[:, None] - one.eps)
        for one in fillings
    ]


def static_ladder(
    stack: Stack,
    k: Array,
    thickening: Thickening,
    slab_eps: Sequence[Array | float] | None = None,
    filling_eps: Sequence[Array | float] | None = None,
) -> Ladder:
    """Its impedances are potentials for unit charges. Without permittivities they are also the
    vector potentials of unit currents."""
    slab_eps = slab_eps or [1.0] * len(stack.slabs)
    filling_eps = filling_eps or [1.0] * len(stack.levels)
    thicknesses = np.array([slab.thickness for slab in stack.slabs])
    metal = max(level.thickness for level in stack.levels)
    for (low, high), stretch in zip(pairwise(stack.stops), thickening.stretches, strict=True):
        thicknesses[low:high] *= np.exp(stretch * metal / thicknesses[low:high].sum())
    rungs = [Rung.of(1 / (eps * k), k * t) for eps, t in zip(slab_eps, thicknesses, strict=True)]
    shunts = {}
    for n, level in enumerate(stack.levels):
        polarised = thickening.sides[n] + thickening.fringes[n] / (1 + k)
        shunts[level.node] = filling_eps[n] * level.thickness * polarised * k**2
    return Ladder(rungs, 0.0, 1 / k if stack.ceiling is None else 0.0, shunts)


def static_kernel(stack: Stack, ladder: Ladder) -> Array:
    """(levels, levels, ...)."""
    return ladder.matrix([level.node for level in stack.levels])


def loss_kernels(stack: Stack, k: Array, magnetic: Thickening) -> tuple[Array, Array]:
    """The squares of the currents on each level's two faces, and on its side walls, as forms in
    the currents of all the levels. Each is (that level, levels, levels, K)."""
    ladder = static_ladder(stack, k, magnetic)
    potentials = static_kernel(stack, ladder)
    squares = potentials[:, :, None] * potentials[:, None]
    nodes = [level.node for level in stack.levels]
    faces = np.zeros_like(squares)
    for n, node in enumerate(nodes):
        # A face's current is the field beside it. Of the sources beyond the face, it is what the
        # rest of the node draws, with the other sign.
        down = 1 / ladder.below[node]
        up = 1 / ladder.above[node]
        whole = 1 / potentials[n, n]
        on_bottom = [down - whole * (source < node) for source in nodes] * potentials[n]
        on_top = [up - whole * (source > node) for source in nodes] * potentials[n]
        faces[n] = on_bottom[:, None] * on_bottom + on_top[:, None] * on_top
    return faces, k**2 * squares
