"""A cross-section, solved with the very functions that the layout's patches have across a strip.

So a fit to it also makes up for what those functions cannot follow at a thick edge.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from solver._common.types import Array
from solver._planar.mesh.stops import ACROSS_LEVELS, WIDE, edge_depth
from solver._planar.moments.basis import gauss, orthonormal

from .cuts import Cut, Strip

K = np.geomspace(2e-3, 3e4, 120)  # the wavenumbers at which a kernel is given
_DEPTHS = np.geomspace(2e-5, 300, 34)  # it is fitted by exp(−k·depth), the kernels of line images
_SLICES = 12  # of an element, on each of which the charge is taken as uniform


def image_weights(thickness: float) -> Array:
    """(images, K): from a kernel to its images' weights. It falls as 1/k, and as 1/k² beyond one
    over the metal's thickness."""
    weights = (1 + K) * (1 + K * thickness)
    images = weights[:, None] * np.exp(-np.outer(K, _DEPTHS))
    norms = np.linalg.norm(images, axis=0)
    return np.asarray(np.linalg.pinv(images / norms, 1e-10) * weights / norms[:, None])


def _elements(strip: Strip, cut: Cut, separation: float) -> Iterator[Array]:
    """The edges of each element's slices, as the mesh would have them: two elements to a cell."""
    _, left, right = strip
    stops = [left, right]
    beside = [x for other in cut if other.level == strip.level for x in other[1:]]
    for edge, inward in (left, 1), (right, -1):
        gaps = [inward * (edge - x) for x in beside]
        depth = edge_depth(min((gap for gap in gaps if gap > 0), default=math.inf))
        stops += [edge + inward * depth] if right - left > WIDE * depth else []
    for x in (x for other in cut if other.level != strip.level for x in other[1:]):
        if left < x < right and min(abs(x - stop) for stop in stops) > ACROSS_LEVELS * separation:
            stops.append(x)
    at = np.linspace(0, 1, _SLICES + 1)
    for start, stop in pairwise(sorted(stops)):
        half = (stop - start) / 2
        yield start + half * (at**2 if start == left else at)
        yield stop - half * (at**2 if stop == right else at)


class SheetSection:
    def __init__(self, cut: Cut, order: int, separation: float) -> None:
        at, weights = gauss(order)
        slices = (np.arange(_SLICES)[:, None] + at).ravel() / _SLICES
        charges = weights @ orthonormal(slices, order).reshape(_SLICES, order, order) / _SLICES
        elements = [
            (n, edges) for n, strip in enumerate(cut) for edges in _elements(strip, cut, separation)
        ]
        # A uniform charge is two steps in the density, which see the kernel's second integral.
        steps = block_diag(
            *(
                np.diff(charges / np.diff(edges)[:, None], axis=0, prepend=0, append=0)
                for _, edges in elements
            )
        )
        x = np.concatenate([edges for _, edges in elements])
        ratios = (x[:, None] - x) / _DEPTHS[:, None, None]
        integrals = ratios * np.arctan(ratios) - np.log1p(ratios**2) / 2
        self._images = -_DEPTHS[:, None, None] / np.pi * (steps.T @ integrals @ steps)
        strips = np.repeat([n for n, _ in elements], order)
        self._levels = np.array([strip.level for strip in cut])[strips]
        is_mean = np.arange(len(strips)) % order == 0
        self._totals = 1.0 * (strips[:, None] == np.arange(len(cut))) * is_mean[:, None]

    def matrix(self, images: Array) -> Array:
        """For a kernel's images (levels, levels, images)."""
        weights = images[self._levels[:, None], self._levels]
        return np.asarray(np.einsum("abi,iab->ab", weights, self._images))

    def capacitance(self, images: Array) -> Array:
        return np.asarray(self._totals.T @ np.linalg.solve(self.matrix(images), self._totals))

    def unit_currents(self, images: Array) -> Array:
        """The functions' amplitudes for a unit current in each strip, with the magnetic kernel."""
        charges = np.linalg.solve(self.matrix(images), self._totals)
        return np.asarray(charges @ np.linalg.inv(self._totals.T @ charges))
