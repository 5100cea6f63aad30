"""The static problems, factorised: inductance among the loops, and capacitance among the stars.

Together they are the whole problem, but for its few resonances. So they turn a residual into a good
new vector for the reduced basis, at any frequency.
"""

import numpy as np
from scipy import linalg, sparse

from solver._common.errors import InputError
from solver._common.types import Array

from .ohmic import Ohmic
from .tiles import TiledMatrices
from .unknowns import Unknowns

UNSOLVABLE = (
    "the layout's currents cannot be found. Look in its outlines for edges or gaps that are far "
    "smaller than the rest, and remove them"
)
_SHIFTS = (1e-6, 1e-4, 1e-2, 1.0)  # of the diagonal, which are tried in turn to make it definite
_ROWS = 2048  # at a time, to spare memory
_RESISTIVE = 0.3  # R/ωL of some loop, above which resistance counts
_ONE_FACTOR = 100.0  # the span of R/ωL that one factorisation serves


def _assembled(parts: list[tuple[TiledMatrices, sparse.csr_array]]) -> Array:
    """Σ Bᵀ·M·B, each with one term."""
    size = parts[0][1].shape[1]
    total = np.zeros((size, size))
    for matrices, B in parts:
        by_rows: dict[tuple[int, int], list] = {}
        for tile in matrices.tiles:
            by_rows.setdefault((tile.rows.start, tile.rows.stop), []).append(tile)
        for (start, stop), tiles in by_rows.items():
            strip = np.zeros((B.shape[0], stop - start))
            for rows, columns, _, values in tiles:
                strip[columns] = values[0].T / (1 + (rows == columns))
            own = B[start:stop]
            touched = np.unique(own.indices)
            total[touched] += own[:, touched].T @ (B.T @ strip).T
    for start in range(0, size, _ROWS):
        rows = slice(start, start + _ROWS)
        both = total[rows, start:] + total[start:, rows].T
        total[rows, start:] = both
        total[start:, rows] = both.T
    return total


class Cholesky:
    """It overwrites its matrix. Vectors are *white* where that matrix is the identity."""

    def __init__(self, matrix: Array) -> None:
        diagonal = matrix.diagonal().copy()
        self._factor = matrix.T  # in Fortran's order
        for shift in _SHIFTS:
            np.fill_diagonal(matrix, np.abs(diagonal) * (1 + shift))
            _, failure = linalg.lapack.dpotrf(self._factor, True, clean=False, overwrite_a=True)
            if not failure:
                return
            for column in range(len(matrix)):  # the other triangle is untouched
                self._factor[column:, column] = self._factor[column, column:]
        raise InputError(UNSOLVABLE)

    def whitened(self, loads: Array) -> Array:
        return np.asarray(linalg.blas.dtrsm(1.0, self._factor, loads, lower=True))

    def from_white(self, white: Array) -> Array:
        return np.asarray(linalg.blas.dtrsm(1.0, self._factor, white, lower=True, trans_a=True))

    def to_white(self, vectors: Array) -> Array:
        return np.asarray(linalg.blas.dtrmm(1.0, self._factor, vectors, lower=True, trans_a=True))


class Statics:
    """The three matrices have one term each: for the currents, the vias and the charges.

    Attributes:
        loops, stars: Their factors, without resistance.
    """

    def __init__(
        self,
        unknowns: Unknowns,
        currents: TiledMatrices,
        vias: TiledMatrices,
        charges: TiledMatrices,
        ohmic: Ohmic,
    ) -> None:
        self.count = count = unknowns.loops
        self._inductive = [(currents, unknowns.currents), (vias, unknowns.scalars)]
        self._resistive = [matrix[:count, :count] for matrix in ohmic.matrices]
        inductance = self._among_loops()
        self._inductances = np.abs(inductance.diagonal())
        self.loops = Cholesky(inductance)
        self.stars = Cholesky(_assembled([(charges, unknowns.scalars[:, count:])]))
        self._damped: dict[int, Cholesky] = {}

    def _among_loops(self) -> Array:
        return _assembled([(matrices, B[:, : self.count]) for matrices, B in self._inductive])

    def damped(self, rates: Array) -> Cholesky:
        """The loops' factors with resistance, for the ohmic weights over k0. The metal's matters
        only at frequencies that are low for it, and film's always."""
        pairs = list(zip(rates, self._resistive, strict=True))
        diagonal = sum(rate * matrix.diagonal() for rate, matrix in pairs)
        ratio = np.max(diagonal / self._inductances)
        if ratio < _RESISTIVE:
            return self.loops
        step = int(np.log(min(ratio, 1e5) / _RESISTIVE) / np.log(_ONE_FACTOR))
        if step not in self._damped:
            total = self._among_loops()
            for rate, matrix in pairs:
                entries = matrix.tocoo()
                total[entries.row, entries.col] += rate * entries.data
            self._damped[step] = Cholesky(total)
        return self._damped[step]

    def _induced(self, vectors: Array) -> Array:
        """The static inductance matrix times them."""
        parts = (B.T @ m.times(B @ vectors)[0] for m, B in self._inductive if m.tiles)
        return np.asarray(sum(parts))

    def _loop_currents(self, voltages: Array) -> Array:
        return self.loops.from_white(self.loops.whitened(voltages[: self.count]))

    def relaxed(self, stars: Array) -> Array:
        """(N, m): the stars with the loops that let their current take its own way."""
        vectors = np.r_[np.zeros((self.count, stars.shape[1])), stars]
        vectors[: self.count] = -self._loop_currents(self._induced(vectors))
        return vectors

    def on_stars(self, voltages: Array) -> Array:
        """The transpose of `relaxed`."""
        loops = np.zeros_like(voltages)
        loops[: self.count] = self._loop_currents(voltages)
        return np.asarray((voltages - self._induced(loops))[self.count :])
