"""A small basis of a guide's fields, which grows by solving at one frequency after another.

φ and u share one basis of scalars. With two, the small problem would have false roots.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from solver._common.types import Array
from solver._fields.elements import factorise

from .modes import GuideModes, follow, next_modes
from .pencil import Pencil, Problem

if TYPE_CHECKING:
    from scipy.sparse import sparray

_SCALAR, _LIFTING, _CURL = range(3)  # the kinds of column, in the order that a pencil has them
_ABOVE = 1.03  # the shift over the highest n²
_MOST_ROUNDS = 12


class Basis:
    """Scalars that are 0 on the metal, a lifting of each piece's voltage, and fields of c.

    ``small`` is the pencil in this basis, and ``solves`` counts the factorisations so far.
    """

    def __init__(self, pencil: Pencil) -> None:
        self.pencil = pencil
        self.solves = 0
        count = pencil.scalars
        # A periodic cell may have a c with no curl, so that alone is no norm. Where space is
        # stretched, the real part of a matrix still is one.
        self.norms = {
            _SCALAR: sp.csr_array(pencil.vacuum.real),
            _CURL: sp.csr_array((pencil.curl + 1e-12 * pencil.vacuum).real),
        }
        self.columns = np.zeros((pencil.vacuum.shape[0], 0))
        self.kinds = np.zeros(0, int)
        self.projected = [np.zeros((0, 0)) for _ in pencil.matrices]
        self.lifting = self._static(pencil.vacuum[:count, :count])
        self._append(self.lifting, np.full(pencil.pieces, _LIFTING))
        real: Any = sum(m.transverse for m in pencil.materials if not m.conducts)
        self._add(self._static(real[:count, :count]) - self.lifting)

    def _static(self, matrix: sparray) -> Array:
        """The fields (unknowns, pieces) of 1 V on each piece."""
        free = self.pencil.free
        pieces = self.pencil.pieces
        inside = factorise(sp.csc_array(matrix[:free, :free])).solve(
            -matrix[:free, free:].toarray()
        )
        return np.r_[inside, np.eye(len(self.columns) - free, pieces)]

    def _add(self, fields: Array) -> None:
        """Take in what is new in fields that have no voltage on the metal."""
        is_scalar = (np.arange(len(fields)) < self.pencil.free)[:, None]
        is_curl = (np.arange(len(fields)) >= self.pencil.scalars)[:, None]
        new = [
            _new(fields * part, self.columns[:, self.kinds == kind], self.norms[kind])
            for kind, part in ((_SCALAR, is_scalar), (_CURL, is_curl))
        ]
        self._append(np.hstack(new), np.repeat([_SCALAR, _CURL], [part.shape[1] for part in new]))

    def _append(self, new: Array, kinds: Array) -> None:
        old = len(self.kinds)
        self.columns = np.hstack([self.columns, new])
        self.kinds = np.r_[self.kinds, kinds]
        for k, matrix in enumerate(self.pencil.matrices):
            border = self.columns.T @ (matrix @ new)
            self.projected[k] = np.r_[np.c_[self.projected[k], border[:old]], border.T]
        self._keep(len(self.kinds))

    def _keep(self, count: int) -> None:
        """Drop all but the first columns."""
        self.columns = self.columns[:, :count]
        self.kinds = self.kinds[:count]
        self.projected = [matrix[:count, :count] for matrix in self.projected]
        self.order = np.argsort(self.kinds, kind="stable")
        matrices = [matrix[np.ix_(self.order, self.order)] for matrix in self.projected]
        self.small = self.pencil.with_matrices(matrices, int((self.kinds == _SCALAR).sum()))

    def expanded(self, vectors: Array) -> tuple[Array, Array]:
        """The electric and the magnetic field of small eigenvectors, on the mesh."""
        unsorted = np.argsort(self.order)
        electric, magnetic = (
            self.columns @ vectors[positions][unsorted] for positions in self.small.positions
        )
        return electric, magnetic

    def _take(self, x: Array) -> None:
        """Add eigenvectors on the mesh. Their Ez is taken apart, for it may be very small."""
        electric, magnetic = (x[positions] for positions in self.pencil.positions)
        volts = magnetic[self.pencil.free : self.pencil.scalars]
        self._add(np.c_[electric - magnetic, magnetic - self.lifting @ volts])

    def learn(self, f: float, start: float, goal: float) -> float:
        """Solve at ``f`` by Davidson's method, and keep the solution. The modes are followed up
        from ``start``. It returns how far the basis had been off there."""
        problem = self.pencil.at(f)
        first = modes = follow(self.small, [start, f])[-1]
        if any(material.part for material in self.pencil.materials):
            modes = self._grown(modes, self._add, self._static(problem.electric) - self.lifting)
        kept = len(self.kinds)
        shift = np.inf
        factors = None
        for _ in range(_MOST_ROUNDS):
            x = self._whole(modes, problem)
            squares = modes.squares if np.iscomplexobj(x) else modes.squares.real
            wanted = _ABOVE * squares[squares.real.argmax()]
            if factors is None or abs(wanted / shift - 1) > 0.05:
                shift, factors = wanted, None  # which frees the last ones first
                factors = factorise(sp.csc_array(problem.A - shift * problem.B))
                self.solves += 1
            change = factors.solve(problem.A @ x - problem.B @ x * squares)
            before = modes
            modes = self._grown(modes, self._take, change)
            if modes.line.miss(before.line) < goal:
                break
        x = self._whole(modes, problem)
        self._keep(kept)
        self._take(x)
        return first.line.miss(modes.line)

    def _grown(self, modes: GuideModes, add: Callable[[Array], None], fields: Array) -> GuideModes:
        """The same modes, after ``add`` has taken in some fields."""
        scalars = self.small.free
        rest = len(modes.vectors) - 2 * self.small.free
        add(fields)
        now = self.small.free
        vectors = np.zeros((now + len(self.kinds), self.small.pieces), modes.vectors.dtype)
        vectors[np.r_[:scalars, now : now + scalars, 2 * now : 2 * now + rest]] = modes.vectors
        grown, _ = next_modes(self.small, modes.f, replace(modes, vectors=vectors))
        return grown

    def _whole(self, modes: GuideModes, problem: Problem) -> Array:
        electric, magnetic = self.expanded(modes.vectors)
        x = np.r_[electric[: self.pencil.free], magnetic]
        if np.iscomplexobj(problem.A):
            return x.astype(complex)
        return x.real + x.imag  # of a complex pair, this gives both parts


def _new(block: Array, basis: Array, norm: sparray) -> Array:
    """Orthonormal vectors for what a block adds to a basis."""
    sizes = np.sqrt(np.abs((block.conj() * (norm @ block)).sum(0)))
    block = block[:, sizes > 1e-13] / sizes[sizes > 1e-13]
    for least in (1e-14, 1e-2):
        block = block - basis @ ((norm @ block).conj().T @ basis).conj().T
        squares, mixes = np.linalg.eigh(block.conj().T @ (norm @ block))
        block = block @ (mixes[:, squares > least] / np.sqrt(squares[squares > least]))
    return block
