"""The near part of the kernels: tables over distance, for a few functions that serve a whole band.

The near part at k is the kernel at k' = k/√(1 − exp(−k²/κ²)), as in Ewald's method. That is the
kernel itself for a large k, so it has the whole singularity. But k' is never below κ, where the
waves are. So it dies away within a few 1/κ, and changes so little with frequency that a few real
functions span it. The rest of the kernel is the far part, which holds no k above about 3κ.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from solver._common.types import Array

from .spectra import Kernels, Spectra

_LOG_K = np.linspace(np.log(1e-14), np.log(1e14), 1024)
_BIAS = 0.5  # the power of k that makes the transform's input fall off at both ends
_FINEST = 1e3  # the greatest k that the fit looks at
_FIT_ERROR = 1e-5
_NEGLIGIBLE = 2e-6  # of a kernel's integral, which may lie beyond its reach
_NEAREST = 1e-7  # distance in a table
_DROPPED_BITS = 11  # of a squared distance in single precision; the rest is its place in a table
_FIRST_ROW = int(np.float32(_NEAREST**2).view(np.int32)) >> _DROPPED_BITS


def shifted(k: Array, kappa: float) -> Array:
    """k', for real or complex k."""
    return np.sqrt(k**2 / -np.expm1(-((k / kappa) ** 2)))


def looked_up(table: Array, squares: Array) -> Array:
    """(terms, ...) at squared distances in single precision, which are overwritten."""
    bits = squares.view(np.int32)
    bits >>= _DROPPED_BITS
    bits -= _FIRST_ROW
    rows = bits.astype(np.intp)
    values = np.empty((len(table), *squares.shape), np.float32)
    for term, out in zip(table, values, strict=True):
        term.take(rows, out=out, mode="clip")
    return values


class Family(NamedTuple):
    """Pairs of channels whose kernels go with frequency in one way, and so share their terms."""

    is_vector: bool
    pairs: list[tuple[int, int]]
    weights: Array  # (pairs, K) that make its errors relative
    projector: Array  # (terms, pairs·K) from weighted kernels to their coefficients
    functions: Array  # (terms, pairs, all of _LOG_K)

    def samples(self, kernels: Kernels) -> Array:
        """(F, pairs, K)."""
        matrix = kernels.vector if self.is_vector else kernels.scalar
        return np.stack([matrix[pair] for pair in self.pairs], axis=1)


class NearKernels:
    """For the band that the rising frequencies ``k0`` cover.

    Attributes:
        families: That of J, that of d, and with vias those of d with v and of v.
        reach: The distance beyond which all the kernels are 0.
    """

    def __init__(self, spectra: Spectra, k0: Array, kappa: float) -> None:
        self.spectra = spectra
        self.kappa = kappa
        k = np.exp(_LOG_K)
        self._fitted = np.flatnonzero((k > min(kappa, 1) / 5) & (k < _FINEST))[::3]
        self._k = shifted(k[self._fitted], kappa)
        kernels = spectra.at(k0, shifted(k, kappa))
        levels = len(spectra.stack.levels)
        pairs = [(a, b) for b in range(spectra.channels) for a in range(b + 1)]
        on_levels = [(a, b) for a, b in pairs if b < levels]
        self.families = [
            self._family(kernels, True, on_levels, k0, power=1),
            self._family(kernels, False, on_levels, k0, power=-1),
        ]
        if spectra.has_vias:
            mixed = [(a, b) for a, b in pairs if a < levels <= b]
            on_spans = [(a, b) for a, b in pairs if levels <= a]
            self.families += [self._family(kernels, False, p, k0, 1) for p in (mixed, on_spans)]
        self._tabulate()

    def _family(
        self, kernels: Kernels, is_vector: bool, pairs: list[tuple[int, int]], k0: Array, power: int
    ) -> Family:
        """Its kernels go about as k0 to that ``power``. Errors at low frequencies count less, as
        they do in S."""
        matrix = kernels.vector if is_vector else kernels.scalar
        own = np.abs(matrix[:, :, -1][:, :, self._fitted])
        weights = np.array([(own[a, a] * own[b, b]) ** -0.5 for a, b in pairs])
        fraction = k0 / k0[-1]
        importance = 1.0 if power > 0 else fraction * np.maximum(fraction, 0.03)
        scaled = np.stack([matrix[pair] for pair in pairs], axis=1)
        scaled *= np.reshape(importance, (-1, 1, 1))
        snapshots = np.concatenate([scaled.real, scaled.imag])
        weighted = (snapshots[..., self._fitted] * weights).reshape(len(snapshots), -1)
        mixes, sizes, projector = np.linalg.svd(weighted, full_matrices=False)
        count = max(np.count_nonzero(sizes > _FIT_ERROR * np.sqrt(weighted.shape[1])), 1)
        signs = np.where(projector[:count].sum(1) < 0, -1, 1)  # so the first term is positive
        functions = np.tensordot((mixes[:, :count] * signs / sizes[:count]).T, snapshots, 1)
        # Each is scaled to about 1, for single precision.
        scale = np.abs(functions[0][:, self._fitted]).max()
        projector = projector[:count] * signs[:, None] * scale
        return Family(is_vector, pairs, weights, projector, functions / scale)

    def _tabulate(self) -> None:
        """The Hankel transform, ∫ g(k)·J0(kρ)·k dk/2π, by Hamilton's FFTLog."""
        step = _LOG_K[1] - _LOG_K[0]
        offset = fft.fhtoffset(step, 0, bias=_BIAS)
        log_rho = offset - _LOG_K[::-1]
        used = (log_rho > np.log(_NEAREST / 10)) & (log_rho < np.log(20 / self.kappa))
        rho = np.exp(log_rho[used])
        curves = []  # of ρ·G
        self.reach = 0.0
        for family in self.families:
            transform = fft.fht(family.functions * np.exp(_LOG_K), step, 0, offset, _BIAS)
            curve = transform[..., used] / (2 * np.pi)
            curves.append(CubicSpline(log_rho[used], curve, axis=-1))
            shares = np.abs(curve[0]).max(0) * rho
            beyond = shares[::-1].cumsum()[::-1]
            if not curves[2:] or family is self.families[-1]:  # that of d with v is small anyway
                self.reach = max(self.reach, rho[beyond > _NEGLIGIBLE * beyond[0]][-1])

        last = int(np.float32(self.reach**2).view(np.int32)) >> _DROPPED_BITS
        middles = (np.arange(_FIRST_ROW, last + 2) << _DROPPED_BITS) + (1 << _DROPPED_BITS - 1)
        distances = np.sqrt(middles.astype(np.int32).view(np.float32).astype(float))
        self._tables: dict[tuple[int, int], Array] = {}
        for family, curve in zip(self.families, curves, strict=True):
            values = (curve(np.log(distances)) / distances).astype(np.float32)
            values[..., -1] = 0
            for n, pair in enumerate(family.pairs):
                before = [self._tables[pair]] if pair in self._tables else []
                self._tables[pair] = np.concatenate([*before, values[:, n]])

    def table(self, first: int, second: int) -> Array:
        """(terms, rows) between two channels, for `looked_up`. Those of J come first."""
        return self._tables[min(first, second), max(first, second)]

    def shrink(self) -> None:
        """Drop the tables."""
        del self._tables

    def coefficients(self, k0: Array, is_lossless: bool = False) -> list[Array]:
        """(F, terms) of each family."""
        kernels = self.spectra.at(k0, self._k, is_lossless)
        weighted = (family.samples(kernels) * family.weights for family in self.families)
        return [
            samples.reshape(len(k0), -1) @ family.projector.T
            for samples, family in zip(weighted, self.families, strict=True)
        ]


def far_kernels(
    spectra: Spectra, k0: Array, k: Array, kappa: float, is_lossless: bool = False
) -> Kernels:
    """What the near part leaves."""
    both = spectra.at(k0, np.concatenate([k, shifted(k, kappa)]), is_lossless)
    return Kernels(*(matrix[..., : len(k)] - matrix[..., len(k) :] for matrix in both))
