"""The near part's matrices, between the functions of single patches.

They are kept as tiles, between clusters of patches. Only one of two mirrored tiles is kept, and
none between clusters that are out of the kernels' reach.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement, pairwise, product
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._planar.green.near import NearKernels, looked_up
from solver._planar.mesh.patches import Patches

from .basis import Basis, gauss
from .cores import in_parallel
from .singular import corrected

Walls = tuple[complex, complex]  # a box's lower left and upper right corners
# In a needle of a patch some currents nearly cancel, and the quadrature's error could make their
# energy negative. Its own terms are raised by more than that error.
_NEEDLE, _STIFFENING = 0.1, 0.02
_CLUSTER = 24  # patches at most


def clustered(patches: Patches) -> tuple[Array, list[slice]]:
    """An order for the patches, and the clusters in that order. Each is compact, and of one
    channel."""

    def halved(members: Array) -> Iterator[Array]:
        if len(members) <= _CLUSTER:
            yield members
            return
        centres = patches.nodes[members, 1, 1]
        along = max(centres.real, centres.imag, key=np.ptp)
        count = -(-len(members) // _CLUSTER)
        ordered = members[along.argsort(kind="stable")]
        for half in np.split(ordered, [len(members) * (count // 2) // count]):
            yield from halved(half)

    channels = (np.flatnonzero(patches.channel == one) for one in np.unique(patches.channel))
    clusters = [cluster for members in channels for cluster in halved(members)]
    ends = np.cumsum([0, *map(len, clusters)]).tolist()
    return np.concatenate(clusters), [slice(a, b) for a, b in pairwise(ends)]


class Tile(NamedTuple):
    rows: slice
    columns: slice
    first_term: int
    values: Array  # (terms, rows, columns), in single precision


class TiledMatrices(NamedTuple):
    """Several symmetric matrices, one for each term of the kernels."""

    tiles: list[Tile]
    terms: int

    def times(self, vectors: Array) -> Array:
        """(terms, size, m)."""
        single = vectors.astype(np.float32)

        def summed(tiles: list[Tile]) -> Array:
            products = np.zeros((self.terms, *vectors.shape), np.float32)
            for rows, columns, first, values in tiles:
                own = products[first : first + len(values)]
                own[:, rows] += values @ single[columns]
                if rows != columns:
                    own[:, columns] += values.mT @ single[rows]
            return products

        first, second = in_parallel(summed, [self.tiles[::2], self.tiles[1::2]])
        return first + second

    def leading(self, weights: dict[int, float]) -> "TiledMatrices":
        """One matrix: of each family the first term alone, by its number, times a weight."""
        tiles = [
            Tile(rows, columns, 0, np.float32(weights[first]) * values[:1])
            for rows, columns, first, values in self.tiles
            if first in weights
        ]
        return TiledMatrices(tiles, 1)


def distance(first: Patches, second: Patches) -> float:
    """Between the boxes around them."""
    (low, high), (other_low, other_high) = first.bounds, second.bounds
    x = max((low - other_high).real, (other_low - high).real, 0)
    y = max((low - other_high).imag, (other_low - high).imag, 0)
    return float(np.hypot(x, y))


def _images(patches: Patches, walls: Walls | None, reach: float) -> Iterator[tuple[Patches, int]]:
    """The patches themselves and their images in the walls, each with its current's sign."""
    yield patches, 1
    if walls is None:
        return
    low, high = walls

    def mirrored(x: Array, start: float, stop: float) -> list[tuple[int, Array]]:
        most = int(reach / (stop - start)) + 1
        shifts = ((n, (n + n % 2) * (stop - start)) for n in range(-most, most + 1))
        return [(n, (2 * start - x if n % 2 else x) + shift) for n, shift in shifts]

    along_x = mirrored(patches.nodes.real, low.real, high.real)
    along_y = mirrored(patches.nodes.imag, low.imag, high.imag)
    for (m, x), (n, y) in product(along_x, along_y):
        if m or n:
            yield patches.moved(x + 1j * y), 1 - 2 * ((m + n) % 2)


class Filling:
    """The work of finding the tiles."""

    def __init__(
        self,
        patches: Patches,
        clusters: list[slice],
        basis: Basis,
        near: NearKernels,
        walls: Walls | None,
    ) -> None:
        self._clusters = clusters
        self._basis = basis
        self._near = near
        self._walls = walls
        self._members = [patches[cluster] for cluster in clusters]
        self._counts = [len(family.projector) for family in near.families]
        self._pairs = [
            (a, b)
            for a, b in combinations_with_replacement(range(len(clusters)), 2)
            if distance(self._members[a], self._members[b]) < near.reach
        ]

    @property
    def size(self) -> float:
        """Of the tiles, in bytes."""
        entries = sum(len(self._members[a]) * len(self._members[b]) for a, b in self._pairs)
        vector, scalar = self._counts[:2]
        return 4 * entries * (vector * self._basis.currents**2 + scalar * self._basis.charges**2)

    def matrices(self) -> tuple[TiledMatrices, TiledMatrices]:
        """Those of the currents, and those of the charges and the vias' currents."""
        vector, scalar = zip(*in_parallel(self._tiles, self._pairs), strict=True)
        return (
            TiledMatrices([tile for tile in vector if tile], self._counts[0]),
            TiledMatrices(list(scalar), sum(self._counts[1:])),
        )

    def _tiles(self, pair: tuple[int, int]) -> tuple[Tile | None, Tile]:
        basis = self._basis
        first, second = (self._members[n] for n in pair)
        channels = int(first.channel[0]), int(second.channel[0])
        barrels = sum(channel >= len(self._near.spectra.stack.levels) for channel in channels)
        split = 0 if barrels else self._counts[0]
        charges = basis.charge_weights(basis.points).astype(np.float32)
        tests = basis.current_weights(first, basis.points).astype(np.float32)
        vector = scalar = np.zeros((), np.float32)
        for image, sign in _images(second, self._walls, self._near.reach):
            if distance(first, image) < self._near.reach:
                kernels = self._kernels(first, image, self._near.table(*channels))
                scalar = scalar + sign * _between(charges, kernels[split:], charges)
                if split:
                    sources = basis.current_weights(image, basis.points).astype(np.float32)
                    for test, source in zip(tests, sources, strict=True):
                        vector = vector + sign * _between(test, kernels[:split], source)

        def tile(values: Array, functions: int, first_term: int) -> Tile:
            rows, columns = (self._clusters[n] for n in pair)
            if rows == columns:
                values = (values + values.mT) / 2
                stiffening = np.repeat(_STIFFENING * (first.squareness < _NEEDLE), functions)
                values[0] += np.diag(stiffening * np.abs(values[0].diagonal()))
            rows, columns = (
                slice(s.start * functions, s.stop * functions) for s in (rows, columns)
            )
            return Tile(rows, columns, first_term, values)

        of_charges = tile(scalar, basis.charges, sum(self._counts[1 : 1 + barrels]))
        return tile(vector, basis.currents, 0) if split else None, of_charges

    def _rise(self, *channels: int) -> float:
        """The height between two levels; 0 if one is a via's barrel."""
        stack = self._near.spectra.stack
        if max(channels) >= len(stack.levels):
            return 0.0
        return float(np.ptp([stack.height(stack.levels[n].node) for n in channels]))

    def _kernels(self, first: Patches, second: Patches, table: Array) -> Array:
        """(terms, first's patches, their points, second's, their points). Where they are near, it
        is the mean of the two ways to correct it."""
        count = self._basis.points
        here, there = (patches.points(gauss(count)[0]) for patches in (first, second))
        origin = here[0, 0]
        apart = (here - origin).astype(np.complex64).reshape(-1, 1)
        apart = apart - (there - origin).astype(np.complex64).ravel()
        plain = looked_up(table, apart.real**2 + apart.imag**2)
        shape = len(table), *here.shape, *there.shape
        if distance(first, second) > 1.5 * max(first.lengths.max(), second.lengths.max()):
            return plain.reshape(shape)
        are_own = first is second
        rise = self._rise(int(first.channel[0]), int(second.channel[0]))
        back = None if are_own else np.ascontiguousarray(plain.mT)
        by_patch = plain.reshape(len(table), here.size, *there.shape)
        corrected(by_patch, here.ravel(), second, table, count, are_own, rise)
        if back is not None:
            by_patch = back.reshape(len(table), there.size, *here.shape)
            corrected(by_patch, there.ravel(), first, table, count, False, rise)
            plain += back.mT
            plain /= 2
        return plain.reshape(shape)


def _between(tests: Array, kernels: Array, sources: Array) -> Array:
    """(terms, rows, columns). The weights are (functions, points), for all patches or for each."""
    terms, rows, points, columns, _ = kernels.shape
    tested = tests @ kernels.reshape(terms, rows, points, -1)
    by_source = tested.reshape(-1, columns, points).swapaxes(0, 1) @ sources.mT
    return by_source.swapaxes(0, 1).reshape(terms, rows * tests.shape[-2], -1)
