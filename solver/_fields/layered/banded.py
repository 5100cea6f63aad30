"""Assemble and solve the symmetric banded systems of a grid, by LAPACK's Cholesky."""

from functools import cache, cached_property

import numpy as np

from solver._common.types import Array
from solver._geometry.layered import NotLayered

from . import lapack

_MOST_WORK = 2e10  # multiplications in one factorisation; beyond it a sparse one is quicker


@cache
def _triangle(size: int) -> tuple[Array, Array, Array]:
    rows, columns = np.tril_indices(size)
    return rows, columns, rows * size + columns


class Banded:
    """For cells whose functions have the numbers ``dofs`` (E, B), each less than ``size``. The band
    is as high as they need, or as ``height``."""

    def __init__(self, dofs: Array, size: int, height: int = 0) -> None:
        self.dofs = dofs
        self.size = size
        self.height = height or int(np.ptp(dofs, axis=1).max()) + 1
        if size * self.height**2 > _MOST_WORK:
            raise NotLayered

    @cached_property
    def _slots(self) -> Array:
        """Where in the band each of the cells' entries goes."""
        rows, columns, _ = _triangle(self.dofs.shape[1])
        first = self.dofs[:, rows]
        second = self.dofs[:, columns]
        return (np.minimum(first, second) * self.height + np.abs(first - second)).ravel()

    def entries(self, matrices: Array, is_free: Array | None = None) -> Array:
        """What `assembled` takes of the cells' matrices: those between free unknowns."""
        rows, columns, places = _triangle(self.dofs.shape[1])
        entries = matrices.reshape(len(matrices), -1)[:, places]
        if is_free is not None:
            in_cells = is_free[self.dofs]
            entries *= in_cells[:, rows] & in_cells[:, columns]
        return entries

    def assembled(self, entries: Array) -> Array:
        """(size, height): each unknown's column, from the diagonal down."""
        band = np.bincount(self._slots, entries.ravel(), self.size * self.height)
        return band.reshape(self.size, self.height)

    def summed(self, by_cell: Array) -> Array:
        """(m, size), from each cell's loads (E, B, m)."""
        dofs = self.dofs.ravel()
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
        """(size, m), for the loads (m, size)."""
        solutions = np.ascontiguousarray(loads * self._is_free, float)
        lapack.substitute(self._factors, solutions)
        return solutions.T


def energy(matrices: Array, fields: Array) -> Array:
    """(m, m), of fields (E, B, m)."""
    count = fields.shape[-1]
    return fields.reshape(-1, count).T @ (matrices @ fields).reshape(-1, count)
