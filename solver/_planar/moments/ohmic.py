"""The impedances that act at a point: of the metal towards DC, of film, and of vias' barrels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from solver._common.types import Array
from solver._geometry.materials import is_lossy
from solver._planar.mesh.patches import BARREL, FILM, METAL, Patches
from solver._planar.stack import Stack

from .basis import Basis
from .unknowns import Unknowns


class _Sheet(NamedTuple):
    kind: int
    level: int


class Ohmic:
    """``films`` have their outlines, and their resistances for a square.

    Attributes:
        matrices: (N, N) of each kind of sheet, for a unit impedance; and of the films, as they are.
    """

    def __init__(
        self,
        patches: Patches,
        basis: Basis,
        unknowns: Unknowns,
        stack: Stack,
        films: Sequence[tuple[shapely.Polygon, float]],
    ) -> None:
        self._stack = stack
        self._sheets: list[_Sheet] = []
        self.matrices: list[sparse.csr_array] = []
        on_sheets = patches.sheet != BARREL
        squares = np.zeros((len(patches), basis.currents, basis.currents))
        squares[on_sheets] = basis.squares(patches[on_sheets])
        for n, level in enumerate(stack.levels):
            if is_lossy(level.metal):
                is_own = (patches.sheet == METAL) & (patches.channel == n)
                self._add(_Sheet(METAL, n), squares * is_own[:, None, None], unknowns.currents)
        resistances = np.zeros(len(patches))
        for patch in np.flatnonzero(patches.sheet == FILM):
            middle = shapely.Point(patches.nodes[patch, 1, 1].real, patches.nodes[patch, 1, 1].imag)
            _, resistances[patch] = min(films, key=lambda film: film[0].distance(middle))
        self._add(_Sheet(FILM, 0), squares * resistances[:, None, None], unknowns.currents)
        if is_lossy(stack.levels[0].metal) and not on_sheets.all():
            heights = np.diff([stack.height(node) for node in stack.stops])
            spans = np.maximum(patches.channel - len(stack.levels), 0)
            slenderness = heights[spans] / patches.lengths * ~on_sheets
            blocks = slenderness[:, None, None] * np.eye(basis.charges)
            self._add(_Sheet(BARREL, 0), blocks, unknowns.scalars)

    def _add(self, sheet: _Sheet, blocks: Array, to_patches: sparse.csr_array) -> None:
        if blocks.any():
            diagonal = np.arange(len(blocks) + 1)
            matrix = sparse.bsr_array((blocks, diagonal[:-1], diagonal)).tocsr()
            matrix.eliminate_zeros()
            self._sheets.append(sheet)
            self.matrices.append(sparse.csr_array(to_patches.T @ matrix @ to_patches))

    def times(self, vectors: Array) -> Array:
        products = [matrix @ vectors for matrix in self.matrices]
        return np.reshape(products, (-1, *vectors.shape)).astype(np.float32)

    def weights(self, k0: Array, is_lossless: bool) -> Array:
        """(F, kinds). A barrel's wall is as thick as the metal."""
        stack = self._stack
        weights = np.zeros((len(k0), len(self._sheets)), complex)
        for n, (kind, number) in enumerate(self._sheets):
            level = stack.levels[number]
            if kind == FILM:
                weights[:, n] = 1
            elif kind == METAL:
                weights[:, n] = stack.sheet_impedances(level, k0)[0]
            else:
                weights[:, n] = stack.wall_impedance(level.metal, level.thickness * stack.unit, k0)
        return weights * (not is_lossless)
