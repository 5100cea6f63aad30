"""Assemble and solve the symmetric banded systems of a grid, by LAPACK's Cholesky.

A symmetric section is solved on its left half, for an even field and an odd one. The odd one is 0
on the axis, whose unknowns come last. So its factors are the leading part of the even one's, and
one factorisation of half the size serves both.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._geometry.layered import NotLayered

from . import lapack

_MOST_WORK = 2e10  # multiplications in one factorisation; beyond it a sparse one is quicker


@cache
def _triangle(size: int) -> tuple[Array, Array, Array]:
    rows, columns = np.tril_indices(size)
    return rows, columns, rows * size + columns


class Mirror(NamedTuple):
    """For each unknown on the left or on the axis."""

    images: Array  # the unknown that is its mirror image
    signs: Array  # −1 if that one's function is the negative of the image
    before_axis: int  # how many lie on the left


class Banded:
    """For cells whose functions have the numbers ``dofs`` (E, B), each less than ``size``. With a
    ``mirror``, the first half of the cells are those on the left."""

    def __init__(self, dofs: Array, size: int, mirror: Mirror | None = None) -> None:
        self.dofs = dofs
        self.size = size
        self.mirror = mirror
        self.height = int(np.ptp(dofs, axis=1).max()) + 1
        if size * self.height**2 > _MOST_WORK:
            raise NotLayered

    @cached_property
    def _left(self) -> "Banded":
        assert self.mirror is not None
        return Banded(self.dofs[: len(self.dofs) // 2], len(self.mirror.images))

    @cached_property
    def _slots(self) -> Array:
        """Where in the band each of the cells' entries goes."""
        rows, columns, _ = _triangle(self.dofs.shape[1])
        first = self.dofs[:, rows]
        second = self.dofs[:, columns]
        return (np.minimum(first, second) * self.height + np.abs(first - second)).ravel()

    def factors(self, matrices: Array, is_free: Array | None = None) -> "Factors | FoldedFactors":
        """Of the cells' matrices (E, B, B). An unknown that is not free stays 0."""
        if (mirror := self.mirror) is not None:
            half = len(mirror.images)
            if is_free is None or (is_free[mirror.images] == is_free[:half]).all():
                left = self._left.assembled(matrices[: len(matrices) // 2], is_free)
                return FoldedFactors(left, mirror)
        return Factors(self.assembled(matrices, is_free))

    def assembled(self, matrices: Array, is_free: Array | None) -> Array:
        """(size, height): each unknown's column, from the diagonal down."""
        rows, columns, places = _triangle(self.dofs.shape[1])
        entries = matrices.reshape(len(matrices), -1)[:, places]
        if is_free is not None:
            in_cells = is_free[self.dofs]
            entries *= in_cells[:, rows] & in_cells[:, columns]
        band = np.bincount(self._slots, entries.ravel(), self.size * self.height)
        return band.reshape(self.size, self.height)

    def summed(self, by_cell: Array, cells: Array | slice = slice(None)) -> Array:
        """(m, size), from the loads (E, B, m) of all the cells or of some."""
        dofs = self.dofs[cells].ravel()
        columns = by_cell.reshape(len(dofs), -1).T
        return np.array([np.bincount(dofs, column, self.size) for column in columns])


class Factors:
    """Of an assembled matrix, which it overwrites. An unknown with no entries stays 0."""

    def __init__(self, band: Array) -> None:
        self._is_free = band[:, 0] != 0
        band[:, 0] += ~self._is_free
        self._factors = np.ascontiguousarray(band, float)
        if not lapack.factorise(self._factors):
            raise NotLayered

    def solve(self, loads: Array) -> Array:
        """(size, m), for the loads (m, size). Shorter loads hold the last unknowns at 0."""
        size = loads.shape[1]
        solutions = np.ascontiguousarray(loads * self._is_free[:size], float)
        if solutions.any():
            lapack.substitute(self._factors[:size], solutions)
        return solutions.T


class FoldedFactors:
    """Of a symmetric grid's matrix, from the band of its left half."""

    def __init__(self, band: Array, mirror: Mirror) -> None:
        self._factors = Factors(band)
        self._mirror = mirror

    def solve(self, loads: Array) -> Array:
        """(size, m), for the loads (m, size)."""
        images, signs, axis = self._mirror
        own = loads[:, : len(images)]
        reflected = loads[:, images] * signs
        even_loads = (own + reflected) / 2
        even_loads[:, axis:] /= 2  # the left half has half of the load on the axis
        even = self._factors.solve(even_loads)
        odd = self._factors.solve((own - reflected)[:, :axis] / 2)
        solutions = np.zeros(loads.shape[::-1])
        solutions[images[:axis]] = (even[:axis] - odd) * signs[:axis, None]
        solutions[:axis] = even[:axis] + odd
        solutions[axis : len(images)] = even[axis:]
        return solutions


def energy(matrices: Array, fields: Array) -> Array:
    """(m, m), of fields (E, B, m)."""
    count = fields.shape[-1]
    return fields.reshape(-1, count).T @ (matrices @ fields).reshape(-1, count)
