"""Elements without their inner nodes, and the sparse systems that they make.

An element's inner values follow from those on its rim, as the ones of least energy. They are the
same for the potential and the flux, and for any isotropic permittivity, so they are eliminated
once for all four problems. That removes three of every eight unknowns at order 4.

In shapes, E counts elements, R the nodes on one element's rim, and Q quadrature points.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import qdldl
import scipy.sparse as sp

from solver._common.bounds import minimise_rest
from solver._common.types import Array
from solver._fields.elements import Space
from solver._fields.terminals import Driven, Unknowns

if TYPE_CHECKING:
    from scipy.sparse import sparray

_AT_ONCE = 256  # elements, whose fields then stay in the processor's cache


class Substructure(NamedTuple):
    elements: Array  # (E,)
    slopes: Array  # (E, 2Q, R): gives the weighted ∂x at each point, and then ∂y


class Condensed:
    """For the energy ∫ wx·(∂x u)² + wy·(∂y u)², with the ``weights`` (E, 2)."""

    def __init__(self, space: Space, weights: Array) -> None:
        self._space = space
        rim = space.element.rim
        self.pieces = list(_pieces(space, np.sqrt(weights)))
        self.matrices = np.empty((len(weights), len(rim), len(rim)))
        for elements, slopes in self.pieces:
            self.matrices[elements] = slopes.mT @ slopes

    def fitted_to(self, eps: Array) -> tuple[Condensed, Array]:
        """From isotropic elements: those for permittivities (E, 2), and each one's scale, which is
        the geometric mean of its two."""
        mean = np.sqrt(eps.prod(1))
        is_isotropic = (eps[:, 0] == eps[:, 1]).all()
        return self if is_isotropic else Condensed(self._space, eps / mean[:, None]), mean


def _pieces(space: Space, roots: Array) -> Iterator[Substructure]:
    rim = space.element.rim
    inner = space.element.inner
    for batch in space.batches:
        # (2, Q, B): the reference slopes, with the inner nodes last.
        reference = batch.rule.slopes[..., np.r_[rim, inner]].swapaxes(0, 1)
        for start in range(0, len(batch.elements), _AT_ONCE):
            elements = batch.elements[start : start + _AT_ONCE]
            frames = batch.frames[start : start + _AT_ONCE] * roots[elements, None, :, None]
            if frames.shape[1] == 1:
                slopes = frames.reshape(-1, 2) @ reference.reshape(2, -1)
            else:
                slopes = np.einsum("eqab,bqn->eaqn", frames, reference)
            slopes = slopes.reshape(len(elements), -1, len(rim) + len(inner))
            of_rim = slopes[..., : len(rim)]
            of_inner = slopes[..., len(rim) :]
            products = of_inner.mT @ slopes
            yield Substructure(elements, of_rim - of_inner @ _eliminated(products))


def _eliminated(rows: Array) -> Array:
    """B⁻¹A from the few rows [A, B] of each element. B is positive definite, so needs no pivots."""
    rows = np.ascontiguousarray(rows.transpose(1, 2, 0))
    count = len(rows)
    for k in range(count):
        pivot = rows[k] / rows[k, k - count]
        rows -= rows[:, k - count, None] * pivot
        rows[k] = pivot
    return np.ascontiguousarray(rows[:, : rows.shape[1] - count].transpose(2, 0, 1))


class _Pattern(NamedTuple):
    """Where the upper triangles of the element matrices go, in compressed columns."""

    entries: Array  # of one element's matrix
    doubled: Array  # of all those, the ones between two nodes that are one unknown
    slots: Array  # for each of them, its place among the rows
    rows: Array
    starts: Array  # of each column


def _distinct(keys: Array, limit: int) -> tuple[Array, Array]:
    """`numpy.unique` with its inverse. Sorting is several times quicker than finding the order, so
    each key carries its own place, if that fits."""
    bits = len(keys).bit_length()
    if limit << bits >= 2**63:
        return np.unique(keys, return_inverse=True)
    packed = keys << bits | np.arange(len(keys))
    packed.sort()
    rising = packed >> bits
    slots = np.empty(len(keys), np.intp)
    is_new = np.r_[True, rising[1:] != rising[:-1]]
    slots[packed & (2**bits - 1)] = np.cumsum(is_new) - 1
    return rising[is_new], slots


class System:
    """One numbering of the rims' nodes. Its pattern and its order of elimination are kept from
    one set of permittivities to the next."""

    def __init__(self, space: Space, unknowns: Unknowns) -> None:
        """``unknowns`` include the inner nodes, as the last of the free ones."""
        dropped = len(space.dofs) * len(space.element.inner)
        numbers = unknowns.of_element[:, space.element.rim].astype(np.int32)
        self.free = unknowns.free - dropped
        self.total = unknowns.total - dropped
        self.of_element = np.where(numbers < self.free, numbers, numbers - dropped)
        self._pattern: _Pattern | None = None
        self._factors: Any = None

    def _find_pattern(self) -> _Pattern:
        nodes = self.of_element.shape[1]
        i, j = np.triu_indices(nodes)
        first = self.of_element.take(i, axis=1)
        second = self.of_element.take(j, axis=1)
        keys = np.maximum(first, second) * np.int64(self.total) + np.minimum(first, second)
        keys, slots = _distinct(keys.ravel(), self.total**2)
        starts = keys.searchsorted(self.total * np.arange(self.total + 1))
        doubled = np.flatnonzero((first == second) & (i != j))
        rows = (keys % self.total).astype(np.int32)
        return _Pattern(i * nodes + j, doubled, slots, rows, starts.astype(np.int32))

    def assembled(self, matrices: Array, scales: Array) -> Any:
        """The upper triangle of the sum of ``matrices`` (E, R, R), each times its scale."""
        self._pattern = self._pattern or self._find_pattern()
        entries, doubled, slots, rows, starts = self._pattern
        values = matrices.reshape(len(matrices), -1).take(entries, axis=1)
        values *= scales[:, None]
        values.ravel()[doubled] *= 2
        data = np.bincount(slots, values.ravel())
        return sp.csc_matrix((data, rows, starts), shape=(self.total, self.total))

    def solved(self, upper: sparray, loads: Array) -> Array:
        """The free unknowns (free, m) for as many ``loads``."""
        if not self.free:
            return loads
        end = upper.indptr[self.free]  # the free columns come first, and have only free rows
        matrix = sp.csc_matrix(
            (upper.data[:end], upper.indices[:end], upper.indptr[: self.free + 1]),
            shape=(self.free, self.free),
        )
        if self._factors is None:
            self._factors = qdldl.Solver(matrix, upper=True)
        else:
            self._factors.update(matrix, upper=True)
        return np.transpose([self._factors.solve(load) for load in np.ascontiguousarray(loads.T)])


def least_potential(system: System, matrices: Array, scales: Array, signals: int) -> Driven:
    """For a system whose unknowns after the free ones are the terminals."""
    upper = system.assembled(matrices, scales)
    live = upper[:, system.free : -1].toarray(order="F")  # every terminal but the ground
    coupling = live[: system.free]
    between = live[system.free : -1]
    responses = system.solved(upper, -coupling)
    energy = between + np.triu(between, 1).T + coupling.T @ responses
    voltages, charges = minimise_rest(energy, signals)  # floating metal then has no charge
    return Driven(np.r_[responses @ voltages, voltages, 0 * voltages[:1]], charges)
