"""The coarse mesh, which holds the exact geometry and says what is where."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._common.types import Array
from solver._geometry import curves
from solver._geometry.drawing import Scale
from solver._geometry.materials import Boundary, Part

from .sides import opposite_sides

NONE = -1  # the label of a side that is neither metal nor a boundary
BULGE_TERMS = 7
# How far a bulge may shrink its triangle's Jacobian: anywhere, and on average.
_LEAST_JACOBIAN = 0.04
_LEAST_MEAN_JACOBIAN = 0.4
_LEAST_IN_A_CUSP = -2e-3  # the curves may cross there by rounding, over far too little to matter
_INNER = curves.NODES[1:-1]
_BULGE = np.linalg.inv(np.vander(2 * _INNER - 1, increasing=True)) / (_INNER * (1 - _INNER))
_LATTICE = np.array([(i, j) for i in range(7) for j in range(7 - i)]) / 6
_BARYCENTRIC_SLOPES = np.array([(-1.0, -1.0), (1.0, 0.0), (0.0, 1.0)])


@dataclass(frozen=True)
class Coarse:
    """Anticlockwise triangles, whose side k runs from corner k to corner k + 1.

    A curved side adds λa·λb·q(λb − λa) to the straight triangle, where the λ are the
    barycentric coordinates of its ends and ``bulges`` holds the coefficients of q. This is
    the blending of Szabó and Babuška's p-version. Refinement works in a triangle's own
    coordinates, so it never has to move a point. A label is an index into ``parts``.
    """

    points: Array  # (N, 2)
    triangles: Array  # (T, 3)
    fill: Array  # (T,) labels
    sides: Array  # (T, 3) labels, or NONE
    bulges: Array  # (T, 3, BULGE_TERMS, 2)
    twin: Array  # (N,) the point that each one is, once periodic walls are joined
    parts: tuple[Part, ...]
    names: tuple[str, ...]  # of the signal conductors, in row order
    scale: Scale

    @cached_property
    def curved(self) -> Array:
        return np.asarray(self.bulges.any(axis=(1, 2, 3)))

    def label(self, boundary: Boundary) -> int:
        return self.parts.index(boundary)

    def position(self, triangle: int) -> str:
        """Where a triangle is, as a message gives it."""
        return self.scale.position(self.points[self.triangles[triangle]].mean(0))

    def features(self) -> Array:
        """(3T,): whether each side is metal, boundary, or an interface between two fills."""
        opposite = opposite_sides(self.triangles)
        fill = np.repeat(self.fill, 3)
        return (self.sides.ravel() != NONE) | (opposite < 0) | (fill != fill[opposite])

    def which(self, kind: type) -> Array:
        """Whether each label is of a kind. The last entry answers for NONE."""
        return np.array([isinstance(part, kind) for part in self.parts] + [False])

    def positions(self, triangles: Array, local: Array) -> Array:
        """Where the points ``local`` (E, Q, 2) of ``triangles`` (E,) lie."""
        weights = _barycentric(local)
        result = weights @ self.points[self.triangles[triangles]]
        bent = self.curved[triangles]
        for k in range(3):
            a = weights[bent, :, k, None]
            b = weights[bent, :, (k + 1) % 3, None]
            q, _ = _polynomial(self.bulges[triangles[bent], k], b - a)
            result[bent] += a * b * q
        return result

    def jacobians(self, triangles: Array, local: Array | None = None) -> Array:
        """The derivatives (E, Q, 2, 2) of `positions`; without ``local``, of the straight map."""
        corners = self.points[self.triangles[triangles]]
        result = (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)[:, None]
        if local is None:
            return result
        weights = _barycentric(local)
        result = np.repeat(result, local.shape[1], axis=1)
        for k in range(3):
            bent = self.bulges[triangles, k].any(axis=(1, 2))
            a = weights[bent, :, k, None]
            b = weights[bent, :, (k + 1) % 3, None]
            q, slope = _polynomial(self.bulges[triangles[bent], k], b - a)
            result[bent] += (b * q - a * b * slope)[..., None] * _BARYCENTRIC_SLOPES[k]
            result[bent] += (a * q + a * b * slope)[..., None] * _BARYCENTRIC_SLOPES[(k + 1) % 3]
        return result

    def folded(self) -> Array:
        """The curved triangles that their bulges squash or turn inside out."""
        ratio = self._stretch()
        # Where two curves touch, the triangle in the cusp has no angle at that corner.
        least = np.where(_barycentric(_LATTICE).max(1) > 0.99, _LEAST_IN_A_CUSP, _LEAST_JACOBIAN)
        bad = (ratio < least).any(1) | (ratio.mean(1) < _LEAST_MEAN_JACOBIAN)
        return np.flatnonzero(self.curved)[bad]

    def inverted(self) -> Array:
        """The curved triangles that are inside out anywhere, if only a little."""
        return np.flatnonzero(self.curved)[(self._stretch() < -1e-9).any(1)]

    def _stretch(self) -> Array:
        """For each curved triangle, its Jacobian over the straight one's, on a lattice."""
        bent = np.flatnonzero(self.curved)
        local = np.broadcast_to(_LATTICE, (len(bent), *_LATTICE.shape))
        return determinant(self.jacobians(bent, local)) / determinant(self.jacobians(bent))


def _barycentric(local: Array) -> Array:
    return np.concatenate([1 - local.sum(-1, keepdims=True), local], axis=-1)


def _polynomial(coefficients: Array, x: Array) -> tuple[Array, Array]:
    """q and its derivative (E, Q, 2) at ``x`` (E, Q, 1), by Horner's rule."""
    value = slope = np.zeros((*x.shape[:2], 2))
    for term in reversed(range(BULGE_TERMS)):
        slope = slope * x + value
        value = value * x + coefficients[:, None, term]
    return value, slope


def determinant(m: Array) -> Array:
    """Of 2 × 2 matrices."""
    return m[..., 0, 0] * m[..., 1, 1] - m[..., 0, 1] * m[..., 1, 0]


def cofactors(m: Array) -> Array:
    """Of 2 × 2 matrices: the transposed inverse times the determinant."""
    return m[..., ::-1, ::-1] * np.array([(1, -1), (-1, 1)])


def bulge(pieces: Array) -> Array:
    """The coefficients (K, BULGE_TERMS, 2) that bend a side into each of ``pieces`` (K, 9, 2)."""
    return _BULGE @ (pieces - curves.line(pieces[:, 0], pieces[:, -1]))[:, 1:-1]
