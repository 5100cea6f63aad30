"""The far part of the kernels: the waves. It is smooth, so few functions of position span it.

In a box those are the box's own modes, so its resonances are exact. In the open they are
polynomials, and the kernel between their nodes is Sommerfeld's integral.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.interpolate import BarycentricInterpolator, CubicSpline
from scipy.special import jv

from solver._common.types import Array
from solver._planar.green.near import far_kernels
from solver._planar.green.spectra import Spectra
from solver._planar.mesh.patches import Patches

from .basis import Basis, gauss
from .terms import bordered, real_times, side_by_side
from .tiles import Walls
from .unknowns import Unknowns

_HIGHEST = 3.2  # the greatest wavenumber that counts, over κ
_RESOLVED = 2.2  # and the greatest that the polynomials follow
_FIT_ERROR = 1e-5


class _Channels:
    """The far part's are each level's current along x, then along y, and then the scalars."""

    def __init__(self, spectra: Spectra, kappa: float, k: Array) -> None:
        self._spectra = spectra
        self._kappa = kappa
        self._k = k
        self.levels = levels = len(spectra.stack.levels)
        self.count = 2 * levels + spectra.channels
        groups = range(levels), range(levels, 2 * levels), range(2 * levels, self.count)
        self.pairs = [(a, b) for group in groups for a in group for b in group if a <= b]

    def kernels(self, k0: Array, is_lossless: bool) -> Array:
        """(F, pairs, K)."""
        vector, scalar = far_kernels(self._spectra, k0, self._k, self._kappa, is_lossless)
        first = 2 * self.levels
        return np.stack(
            [
                vector[a % self.levels, b % self.levels]
                if a < first
                else scalar[a - first, b - first]
                for a, b in self.pairs
            ],
            axis=1,
        )

    def projections(
        self,
        patches: Patches,
        basis: Basis,
        unknowns: Unknowns,
        functions: Callable[[Array, int], Array],
    ) -> Array:
        """(channels, M, N): each unknown's integral with M ``functions``. Those take points
        (P, Q) and 0, 1 or 2, for a current along x, one along y or a scalar."""
        count = basis.points + math.ceil(_HIGHEST * self._kappa * patches.lengths.max() / 3)
        points = patches.points(gauss(count)[0])
        weights = [*basis.current_weights(patches, count), basis.charge_weights(count)]
        maps = [unknowns.currents, unknowns.currents, unknowns.scalars]
        found = []
        for kind, channels in enumerate([self.levels, self.levels, self._spectra.channels]):
            moments = np.concatenate(
                [
                    np.broadcast_to(weights[kind], (len(points), *weights[kind].shape[-2:]))[part]
                    @ functions(points[part], kind)
                    for part in np.array_split(np.arange(len(points)), len(points) // 64 + 1)
                ]
            )
            for channel in range(channels):
                own = moments * (patches.channel == channel)[:, None, None]
                found.append((maps[kind].T @ own.reshape(-1, own.shape[-1])).T.astype(np.float32))
        return np.array(found)


class _Far:
    """What the two kinds share: the unknowns' projections, and the basis's."""

    def __init__(self, channels: _Channels, projections: Array) -> None:
        self._channels = channels
        self._projections = projections
        self._sources = np.zeros((*projections.shape[:2], 0))

    def _add_sources(self, vectors: Array) -> Array:
        new = (self._projections @ vectors.astype(np.float32)).astype(float)
        self._sources = np.concatenate([self._sources, new], axis=2)
        return new

    def _tested(self, potentials: Array) -> Array:
        """(N, columns) from (channels, M, columns)."""
        flat = self._projections.reshape(-1, self._projections.shape[-1])
        return real_times(flat.T, potentials.reshape(len(flat), -1))


def box_modes(walls: Walls, kappa: float) -> tuple[Array, Array]:
    """The wavenumbers along x and y of those that count."""
    size = walls[1] - walls[0]
    steps = (np.arange(0, _HIGHEST * kappa, np.pi / side) for side in (size.real, size.imag))
    kx, ky = (grid.ravel()[1:] for grid in np.meshgrid(*steps))
    is_used = np.hypot(kx, ky) < _HIGHEST * kappa
    return kx[is_used], ky[is_used]


class BoxWaves(_Far):
    """A `Part`. Each mode of the box's plan is on its own."""

    def __init__(
        self,
        patches: Patches,
        basis: Basis,
        unknowns: Unknowns,
        spectra: Spectra,
        kappa: float,
        walls: Walls,
    ) -> None:
        kx, ky = box_modes(walls, kappa)
        size = walls[1] - walls[0]
        norms = np.sqrt((2 - (kx == 0)) * (2 - (ky == 0)) / (size.real * size.imag))

        def modes(points: Array, kind: int) -> Array:
            inside = (points - walls[0])[..., None]
            waves = []
            for axis, (k, x) in enumerate([(kx, inside.real), (ky, inside.imag)]):
                distinct, which = np.unique(k, return_inverse=True)
                waves.append((np.cos if kind == axis else np.sin)(distinct * x)[..., which])
            return np.asarray(norms * waves[0] * waves[1])

        channels = _Channels(spectra, kappa, np.hypot(kx, ky))
        super().__init__(channels, channels.projections(patches, basis, unknowns, modes))

    def weights(self, k0: Array, is_lossless: bool = False) -> Array:
        return self._channels.kernels(k0, is_lossless)

    def extend(self, vectors: Array) -> None:
        self._add_sources(vectors)

    def _potentials(self, weights: Array, sources: Array) -> Array:
        """For weights (pairs, M, ...) and sources (channels, M, ...)."""
        potentials = np.zeros(sources.shape, complex)
        for weight, (a, b) in zip(weights, self._channels.pairs, strict=True):
            potentials[a] += weight * sources[b]
            if a != b:
                potentials[b] += weight * sources[a]
        return potentials

    def reduced(self, weights: Array) -> Array:
        size = self._sources.shape[-1]
        potentials = self._potentials(weights[..., None], self._sources)
        return real_times(self._sources.reshape(-1, size).T, potentials.reshape(-1, size))

    def voltages(self, weights: Array, amplitudes: Array) -> Array:
        sources = real_times(self._sources, side_by_side(amplitudes))
        by_column = np.repeat(np.moveaxis(weights, 0, -1), amplitudes.shape[-1], axis=-1)
        return self._tested(self._potentials(by_column, sources))

    def shrink(self) -> None:
        del self._projections


def _frame(patches: Patches) -> tuple[complex, complex, complex]:
    """The direction, centre and half size of a small rectangle around the patches."""
    points = patches.nodes.ravel()
    turns = np.exp(1j * np.radians(np.arange(0, 90, 5)))
    turned = points / turns[:, None]
    best = int((np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)).argmin())
    low, high = (complex(end(turned[best].real), end(turned[best].imag)) for end in (min, max))
    return complex(turns[best]), (low + high) / 2, (high - low) / 2


def open_nodes(patches: Patches, kappa: float) -> tuple[int, int]:
    """How many polynomials are needed along each side of the frame."""
    half = _frame(patches)[2]
    x, y = (math.ceil(_RESOLVED * kappa * side) + 4 for side in (half.real, half.imag))
    return x, y


def _contour(kappa: float, span: float, lowest: float) -> tuple[Array, Array]:
    """Wavenumbers and their weights. The path leaves 0 at an angle, and passes above the poles and
    the branch point, but not so far that J0 grows over the ``span``."""
    height = min(2 / span, 0.3 * kappa)
    rises = max(math.ceil(math.log(height / max(0.1 * lowest, 1e-5 * height), 3)), 2)
    corners = [0, *(height * (1 + 1j) * 3.0 ** np.arange(-rises, 1))]
    corners += [*np.arange(3 * height, _HIGHEST * kappa + 2 * height, 2 * height) + 1j * height]
    at, weights = gauss(6)
    k = np.concatenate([a + (b - a) * at for a, b in pairwise(corners)])
    return k, k * np.concatenate([(b - a) * weights for a, b in pairwise(corners)]) / (2 * np.pi)


class OpenWaves(_Far):
    """A `Part`. The kernels are sums of a few real functions of distance, over the band ``k0``."""

    def __init__(
        self,
        patches: Patches,
        basis: Basis,
        unknowns: Unknowns,
        spectra: Spectra,
        kappa: float,
        k0: Array,
    ) -> None:
        turn, centre, half = _frame(patches)
        x, y = (np.cos(np.linspace(0, np.pi, count)) for count in open_nodes(patches, kappa))
        along_x, along_y = (BarycentricInterpolator(at, np.eye(len(at)), rng=0) for at in (x, y))

        def polynomials(points: Array, _: int) -> Array:
            inside = points / turn - centre
            products = along_x(inside.real / half.real)[..., None]
            products = products * along_y(inside.imag / half.imag)[..., None, :]
            return np.asarray(products.reshape(*points.shape, -1))

        span = 2 * abs(half)
        k, steps = _contour(kappa, span, k0[0])
        channels = _Channels(spectra, kappa, k)
        super().__init__(channels, channels.projections(patches, basis, unknowns, polynomials))

        distances = np.linspace(0, span, math.ceil(8 * kappa * span) + 20)
        to_space = steps[:, None] * jv(0, k[:, None] * distances)
        kernels = (channels.kernels(k0, False) @ to_space).reshape(-1, len(distances))
        kernels /= np.abs(kernels).max(1, keepdims=True) + 1e-300
        _, sizes, functions = np.linalg.svd(np.r_[kernels.real, kernels.imag], full_matrices=False)
        functions = functions[sizes > _FIT_ERROR * sizes[0]]
        self._to_weights = to_space @ functions.T
        nodes = np.add.outer(half.real * x, 1j * half.imag * y).ravel()
        apart, which = np.unique(np.abs(nodes[:, None] - nodes).round(9), return_inverse=True)
        self._matrices = CubicSpline(distances, functions, axis=1)(apart).astype(np.float32)
        self._matrices = self._matrices[:, which.reshape(len(nodes), -1)]
        self._products = np.zeros((len(functions), *self._sources.shape), np.float32)
        self._reduced = np.zeros((len(channels.pairs), len(functions), 0, 0))

    def weights(self, k0: Array, is_lossless: bool = False) -> Array:
        """(F, pairs, terms)."""
        return np.asarray(self._channels.kernels(k0, is_lossless) @ self._to_weights)

    def extend(self, vectors: Array) -> None:
        new = self._add_sources(vectors).astype(np.float32)
        terms, nodes, _ = self._matrices.shape
        products = self._matrices.reshape(-1, nodes) @ side_by_side(new)
        products = products.reshape(terms, nodes, len(new), -1).swapaxes(1, 2)
        self._products = np.concatenate([self._products, products], axis=3)
        sources = self._sources.astype(np.float32)
        columns = [
            sources[a].T @ products[:, b] + (sources[b].T @ products[:, a] if a != b else 0)
            for a, b in self._channels.pairs
        ]
        self._reduced = bordered(self._reduced, np.array(columns))

    def reduced(self, weights: Array) -> Array:
        size = self._reduced.shape[-1]
        flat = self._reduced.reshape(weights.size, -1)
        return real_times(flat.T, weights.reshape(-1, 1)).reshape(size, size)

    def voltages(self, weights: Array, amplitudes: Array) -> Array:
        columns = side_by_side(amplitudes)
        by_column = np.repeat(np.moveaxis(weights, 0, -1), amplitudes.shape[-1], axis=-1)
        potentials = np.zeros((*self._sources.shape[:2], columns.shape[1]), complex)
        for term, products in enumerate(self._products):
            fields = real_times(products, columns)
            for weight, (a, b) in zip(by_column[:, term], self._channels.pairs, strict=True):
                potentials[a] += weight * fields[b]
                if a != b:
                    potentials[b] += weight * fields[a]
        return self._tested(potentials)

    def shrink(self) -> None:
        del self._projections, self._products, self._matrices, self._sources
