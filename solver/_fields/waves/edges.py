"""Nédélec's edge elements, split into gradients and the rest.

A transverse field is ∇φ + w. φ is a Lagrange function. w has Whitney's function on each edge that
is not in a spanning tree, and bubbles for the rest of the curl. So curl-curl acts on w alone,
and the gradients are not lost beside it in rounding, however low the frequency.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from skfem.quadrature import get_quadrature_tri

from solver._common.types import Array
from solver._fields.elements import element
from solver._mesh.coarse import Coarse, cofactors, determinant
from solver._mesh.refine import Mesh
from solver._mesh.sides import side_ends
from solver._mesh.slices import side_lengths

_SLOPES = np.array([(-1.0, -1.0), (1.0, 0.0), (0.0, 1.0)])  # of the barycentric coordinates


class EdgeShapes(NamedTuple):
    """An element's B functions at Q points: the Lagrange ones, three of Whitney's, and bubbles."""

    scalars: Array  # (Q, B), which is 0 for those of w
    vectors: Array  # (Q, 2, B)
    curls: Array  # (Q, B), which is 0 for the gradients


def shapes(order: int, points: Array) -> EdgeShapes:
    values, gradients = element(order).tabulate(points)
    vectors, curls = _rotational(order, points)
    vectors, curls = (
        np.concatenate([m[..., :3], m[..., 3:] @ _bubbles(order)], -1) for m in (vectors, curls)
    )
    return EdgeShapes(
        np.c_[values, 0 * curls], np.concatenate([gradients, vectors], -1), np.c_[0 * values, curls]
    )


def _rotational(order: int, points: Array) -> tuple[Array, Array]:
    """Whitney's three functions, and then all those of this order with no tangential trace."""
    x, y = points.T
    weights = np.array([1 - x - y, x, y])
    whitney = [
        np.outer(weights[k], _SLOPES[(k + 1) % 3]) - np.outer(weights[(k + 1) % 3], _SLOPES[k])
        for k in range(3)
    ]
    vectors = [*whitney]
    curls = [np.full(len(x), 2.0)] * 3
    for k in range(2):
        for a, b in ((i, j) for i in range(order - 1) for j in range(order - 1 - i)):
            across = weights[(k + 2) % 3]
            power = x**a * y**b
            slope = np.c_[a * x ** max(a - 1, 0) * y**b, b * x**a * y ** max(b - 1, 0)]
            slope = across[:, None] * slope + np.outer(power, _SLOPES[(k + 2) % 3])
            vectors.append((across * power)[:, None] * whitney[k])
            turning = slope[:, 0] * whitney[k][:, 1] - slope[:, 1] * whitney[k][:, 0]
            curls.append(2 * across * power + turning)
    return np.stack(vectors, -1), np.stack(curls, -1)


@cache
def _bubbles(order: int) -> Array:
    """The mixes of those whose curls are orthonormal. The others are gradients."""
    points, weights = quadrature(order)
    _, curls = _rotational(order, points)
    _, sizes, mixes = np.linalg.svd(np.sqrt(weights)[:, None] * curls[:, 3:])
    count = order * (order + 1) // 2 - 1
    return mixes[:count].T / sizes[:count]


@cache
def quadrature(order: int) -> tuple[Array, Array]:
    points, weights = get_quadrature_tri(2 * order + 2)
    return points.T, weights


def cotree(coarse: Coarse, mesh: Mesh, node: Array, is_metal: Array) -> Array:
    """Whether each edge has an unknown of w. ``node`` numbers the vertices, with one number for
    each piece of metal, and ``is_metal`` (E, 3) marks the sides on it.

    The tree takes the shortest edges, so that w is tiny on tiny elements.
    """
    edges = mesh.edges.ravel()
    first, last = (node[end] for end in side_ends(mesh.triangles))
    by_length = np.argsort(side_lengths(coarse, mesh), kind="stable")
    by_length = by_length[(first != last)[by_length]]
    low = np.minimum(first, last)[by_length]
    high = np.maximum(first, last)[by_length]
    _, ranks = np.unique(low.astype(np.int64) << 32 | high, return_index=True)
    ends = np.array([low[ranks], high[ranks]], np.int32)  # SciPy 1.16 takes no wider ones
    graph = sp.csr_array((ranks + 1.0, tuple(ends)), shape=(node.max() + 1,) * 2)
    has_unknown = np.ones(edges.max() + 1, bool)
    has_unknown[edges[by_length[minimum_spanning_tree(graph).data.astype(int) - 1]]] = False
    has_unknown[edges[is_metal.ravel()]] = False
    return has_unknown


class Geometry:
    """The map of some elements at some points. It is complex where space is stretched."""

    def __init__(self, coarse: Coarse, mesh: Mesh, elements: Array, points: Array | None) -> None:
        local = None if points is None else mesh.local(points, elements)
        self.jacobians = coarse.jacobians(mesh.root[elements], local) @ mesh.basis[elements, None]
        self.areas = determinant(self.jacobians)  # (E, 1 or Q)
        self.inverses = cofactors(self.jacobians) / self.areas[..., None, None]  # transposed


class Integrals:
    """Element matrices (E, B, B) for straight elements, or for curved ones."""

    def __init__(self, coarse: Coarse, mesh: Mesh, order: int, elements: Array, bent: bool) -> None:
        points, self.weights = quadrature(order)
        self.map = Geometry(coarse, mesh, elements, points if bent else None)
        self.bent = bent
        self.shapes = shapes(order, points)

    def _summed(self, factors: Array, left: Array, right: Array) -> Any:
        """``factors`` (E, 1 or Q, K) times the products of ``left`` and ``right`` (Q, K, B)."""
        products = np.einsum("q,qki,qkj->qkij", self.weights, left, right)
        return np.tensordot(factors, products if self.bent else products.sum(0)[None], 2)

    def vectors(self, axes: Array) -> Array:
        """Of ∫ ax·ux·vx + ay·uy·vy, for ``axes`` (E, 2)."""
        metric = self.map.inverses.mT @ (axes[:, None, :, None] * self.map.inverses)
        factors = (metric * self.map.areas[..., None, None]).reshape(len(axes), -1, 4)
        vectors = self.shapes.vectors
        return self._summed(factors, vectors[:, [0, 0, 1, 1]], vectors[:, [0, 1, 0, 1]])

    def scalars(self, nodes: int) -> Array:
        """Only among the first ``nodes`` functions."""
        values = self.shapes.scalars[:, None, :nodes]
        return self._summed(self.map.areas[..., None], values, values)

    def curls(self, nodes: int) -> Array:
        """Only among those after the first ``nodes``."""
        values = self.shapes.curls[:, None, nodes:]
        return self._summed(1 / self.map.areas[..., None], values, values)
