"""The impedance matrix is a sum of parts, each of which can be held in a growing basis."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse

from solver._common.types import Array


class Part(Protocol):
    """Z(k0) of one kind of interaction. ``weights`` are what goes with one frequency."""

    def extend(self, vectors: Array) -> None:
        """Add real vectors (N, m) to the basis V."""

    def reduced(self, weights: Array) -> Array:
        """Vᵀ·Z·V."""

    def voltages(self, weights: Array, amplitudes: Array) -> Array:
        """(N, F·n): Z·V·y, for the weights of F frequencies and their amplitudes y (F, m, n)."""

    def shrink(self) -> None:
        """Drop all that only `extend` and `voltages` need."""


def real_times(matrix: Array | sparse.sparray, values: Array) -> Array:
    """A real matrix times a complex one, without making the first complex."""
    kind = np.complex64 if matrix.dtype == np.float32 else complex
    pairs = np.ascontiguousarray(values, kind).view(matrix.dtype)
    return np.ascontiguousarray(matrix @ pairs).view(kind)


def side_by_side(amplitudes: Array) -> Array:
    """(..., F·n) from (F, ..., n)."""
    moved = np.moveaxis(amplitudes, 0, -2)
    return moved.reshape(*moved.shape[:-2], -1)


def bordered(old: Array, columns: Array) -> Array:
    """Symmetric matrices (..., m, m), with more rows and ``columns`` (..., m + k, k)."""
    count = old.shape[-1]
    new = np.empty((*columns.shape[:-1], columns.shape[-2]))
    new[..., :count, :count] = old
    new[..., count:] = columns
    new[..., count:, :count] = columns[..., :count, :].mT
    corner = columns[..., count:, :]
    new[..., count:, count:] = (corner + corner.mT) / 2
    return new


class Terms:
    """Bᵀ·(Σ weight·M)·B, for real symmetric M. ``times`` gives each M times some vectors."""

    def __init__(self, B: sparse.csr_array, times: Callable[[Array], Array], count: int) -> None:
        self._B = B
        self._times: Callable[[Array], Array] | None = times
        self._sources = np.zeros((B.shape[0], 0))
        self._products = np.zeros((B.shape[0], 0, count), np.float32)
        self._reduced = np.zeros((count, 0, 0))

    def extend(self, vectors: Array) -> None:
        assert self._times
        sources = self._B @ vectors
        products = self._times(sources)
        self._sources = np.c_[self._sources, sources]
        self._products = np.concatenate([self._products, products.transpose(1, 2, 0)], axis=1)
        self._reduced = bordered(self._reduced, self._sources.T @ products.astype(float))

    def reduced(self, weights: Array) -> Array:
        count, size, _ = self._reduced.shape
        flat = self._reduced.reshape(count, size * size)
        return real_times(flat.T, weights[:, None]).reshape(size, size)

    def voltages(self, weights: Array, amplitudes: Array) -> Array:
        if not weights.size:
            return np.zeros((self._B.shape[1], 1))
        weighted = side_by_side(amplitudes[:, :, None] * weights[:, None, :, None])
        products = self._products.reshape(len(self._products), -1)
        return real_times(self._B.T, real_times(products, weighted.reshape(products.shape[1], -1)))

    def shrink(self) -> None:
        self._times = None
        del self._sources, self._products, self._B
