"""Assemble and solve the symmetric banded systems of a grid, by LAPACK's Cholesky."""

from functools import cache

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
        rows, columns, self._entries = _triangle(dofs.shape[1])
        self._first = dofs[:, rows]
        self._second = dofs[:, columns]
        below = np.abs(self._first - self._second)
        self.height = height or int(below.max()) + 1
        if size * self.height**2 > _MOST_WORK:
            raise NotLayered
        self._slots = (np.minimum(self._first, self._second) * self.height + below).ravel()

    def entries(self, matrices: Array, is_free: Array | None = None) -> Array:
        """What `assembled` takes of the cells' matrices: those between free unknowns."""
        entries = matrices.reshape(len(matrices), -1)[:, self._entries]
        return (
            entries if is_free is None else entries * (is_free[self._first] & is_free[self._second])
        )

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
