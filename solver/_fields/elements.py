"""Lagrange elements on a refined mesh: unknowns, element matrices, gradients, factorisation.

scikit-fem supplies the shape functions and the quadrature. Element matrices are products with
its tabulated reference integrals, which is many times quicker than assembling a general form.

In shapes, E counts elements, B the nodes of one element, and Q quadrature points.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy.sparse as sp
import skfem
from scipy.sparse.linalg import splu
from skfem.quadrature import get_quadrature_line, get_quadrature_tri

from solver._common.types import Array
from solver._geometry.curves import norm
from solver._mesh.coarse import Coarse, cofactors, determinant
from solver._mesh.refine import Mesh

if TYPE_CHECKING:
    from scipy.sparse import sparray

_BATCH = 2048  # elements at a time, which bounds the memory of work at quadrature points


class Shapes(NamedTuple):
    values: Array  # (Q, B)
    gradients: Array  # (Q, 2, B)


class Element:
    """The reference triangle of one order.

    Attributes:
        nodes: (B, 2), with the three corners first.
        on_side: (3, order + 1) the nodes of each side, from its first corner to its last.
        rim, inner: The nodes that are on any side, and the others.
        exact, rich: Quadrature for straight elements, and for curved ones and masses.
    """

    def __init__(self, order: int) -> None:
        self.order = order
        self._shapes = getattr(skfem, f"ElementTriP{order}")()
        self.nodes = np.asarray(self._shapes.doflocs, float)
        barycentric = np.rint(order * np.c_[1 - self.nodes.sum(1), self.nodes])
        on = [np.flatnonzero(barycentric[:, (k + 2) % 3] == 0) for k in range(3)]
        self.on_side = np.array([n[np.argsort(-barycentric[n, k])] for k, n in enumerate(on)])
        self.inner = np.flatnonzero(barycentric.min(1) > 0)
        self.rim = np.flatnonzero(barycentric.min(1) == 0)
        self.exact, self.rich = Rule(self, max(2 * order - 2, 2)), Rule(self, 2 * order + 4)

    def tabulate(self, points: Array) -> Shapes:
        """The shape functions at ``points`` (Q, 2)."""
        values, slopes = zip(
            *(self._shapes.lbasis(points.T, k) for k in range(len(self.nodes))), strict=True
        )
        return Shapes(np.transpose(values), np.transpose(slopes, (2, 1, 0)))


class Rule:
    """A quadrature rule with the shape functions on it, weighted by √w."""

    def __init__(self, element: Element, degree: int) -> None:
        points, weights = get_quadrature_tri(degree)
        self.points = points.T
        self.roots = np.sqrt(weights)
        values, slopes = element.tabulate(self.points)
        self.values = values * self.roots[:, None]
        self.slopes = slopes * self.roots[:, None, None]

    @cached_property
    def products(self) -> Array:
        """(Q, 4, B·B): the products of gradients that a metric weighs."""
        return np.einsum("qai,qbj->qabij", self.slopes, self.slopes).reshape(len(self.roots), 4, -1)


element = cache(Element)


@dataclass(frozen=True)
class Batch:
    """Elements that share a rule. Straight ones have one Jacobian, curved ones one per point."""

    elements: Array  # (E,)
    rule: Rule
    frames: Array  # (E, 1 or Q, 2, 2): √|det J|·J⁻ᵀ, which does not depend on the size

    def gradients(self, local: Array) -> Array:
        """Gradients (E, Q, 2, m) of nodal values (E, B, m), such that squares sum to integrals."""
        count = len(local)
        points, _, nodes = self.rule.slopes.shape
        reference = (self.rule.slopes.reshape(-1, nodes) @ local).reshape(count, points, 2, -1)
        x = reference[:, :, None, 0]
        y = reference[:, :, None, 1]
        return self.frames[..., :1] * x + self.frames[..., 1:] * y


class Space:
    """The continuous piecewise polynomials of one order on a mesh.

    ``dofs`` (E, B) numbers each element's nodes: first the mesh's vertices, then the nodes along
    each edge, then those inside each element. ``size`` is how many there are.
    """

    def __init__(self, coarse: Coarse, mesh: Mesh, order: int) -> None:
        self.coarse = coarse
        self.mesh = mesh
        self.element = element(order)
        count = len(mesh.root)
        inner = self.element.inner
        self.dofs = np.empty((count, len(self.element.nodes)), np.int32)
        self.dofs[:, :3] = mesh.triangles
        steps = np.arange(order - 1)
        for k, nodes in enumerate(self.element.on_side):
            # Both neighbours count an edge's nodes from its lower vertex.
            rising = mesh.triangles[:, k, None] < mesh.triangles[:, (k + 1) % 3, None]
            start = mesh.vertices + (order - 1) * mesh.edges[:, k, None]
            self.dofs[:, nodes[1:-1]] = start + np.where(rising, steps, steps[::-1])
        start = mesh.vertices + (order - 1) * (int(mesh.edges.max()) + 1)
        self.dofs[:, inner] = start + np.arange(count * len(inner)).reshape(count, -1)
        self.size = start + count * len(inner)

    def on_sides(self, which: Array) -> Array:
        """The unknowns (S, order + 1) along the sides that ``which`` (E, 3) selects."""
        elements, sides = np.nonzero(which)
        return self.dofs[elements[:, None], self.element.on_side[sides]]

    def jacobians(self, elements: Array, points: Array | None) -> Array:
        """(E, Q, 2, 2) at reference ``points``; without them, of straight elements."""
        local = None if points is None else self.mesh.local(points, elements)
        root = self.coarse.jacobians(self.mesh.root[elements], local)
        return root @ self.mesh.basis[elements, None]

    def _groups(self) -> Iterator[tuple[Array, bool]]:
        """Some elements at a time, and whether they are curved."""
        curved = self.coarse.curved[self.mesh.root]
        for bent in (False, True):
            elements = np.flatnonzero(curved == bent)
            for start in range(0, len(elements), _BATCH):
                yield elements[start : start + _BATCH], bent

    @cached_property
    def batches(self) -> list[Batch]:
        result = []
        for elements, bent in self._groups():
            rule = self.element.rich if bent else self.element.exact
            j = self.jacobians(elements, rule.points if bent else None)
            frames = cofactors(j) / np.sqrt(np.abs(determinant(j)))[..., None, None]
            result.append(Batch(elements, rule, frames))
        return result

    def stiffness(self, weights: Array) -> Array:
        """Element matrices (E, B, B) of ∫ wx·∂x u·∂x v + wy·∂y u·∂y v, for weights (E, 2)."""
        nodes = self.dofs.shape[1]
        result = np.empty((len(self.dofs), nodes * nodes), weights.dtype)
        for batch in self.batches:
            frames = batch.frames
            products = batch.rule.products
            metric = frames.mT @ (weights[batch.elements, None, :, None] * frames)
            if metric.shape[1] == 1:  # constant over a straight element, so integrate first
                products = products.sum(0)
            metric = metric.reshape(len(metric), -1)
            products = products.reshape(-1, nodes**2)
            result[batch.elements] = metric @ products
        return result.reshape(-1, nodes, nodes)

    def mass(self, elements: Array) -> Array:
        """Element matrices (E, B, B) of ∫ u·v."""
        rule = self.element.rich
        areas = np.abs(determinant(self.jacobians(elements, rule.points)))
        products = np.einsum("qi,qj->qij", rule.values, rule.values)
        return np.tensordot(areas, products, 1)

    def side_mass(self, which: Array) -> Array:
        """Matrices of ∮ u·v for the unknowns of `on_sides`."""
        elements, sides = np.nonzero(which)
        (t,), weights = get_quadrature_line(2 * self.element.order + 4)
        values = self.element.tabulate(np.c_[t, 0 * t]).values[:, self.element.on_side[0]]
        lengths = np.empty((len(elements), len(t)))
        for k in range(3):
            start = self.element.nodes[k]
            step = np.subtract(*self.element.nodes[[(k + 1) % 3, k]])
            jacobians = self.jacobians(elements[sides == k], start + t[:, None] * step)
            lengths[sides == k] = norm(jacobians @ step)
        return np.tensordot(lengths * weights, np.einsum("qi,qj->qij", values, values), 1)


def assemble(matrices: Array, dofs: Array, size: int) -> Any:
    """Sum element matrices (E, B, B) into a sparse one, by their unknowns (E, B)."""
    nodes = dofs.shape[1]
    dofs = dofs.astype(np.int32, copy=False)
    rows = np.repeat(dofs, nodes, axis=1).ravel()
    columns = np.tile(dofs, nodes).ravel()
    return sp.csc_array((matrices.ravel(), (rows, columns)), shape=(size, size))


def factorise(matrix: sparray, ordered: bool = False) -> Any:
    """SuperLU in its symmetric mode, which suits these matrices far better than its default.

    If the unknowns are already ``ordered`` for little fill, no time is spent on that.
    """
    return splu(
        matrix,
        permc_spec="NATURAL" if ordered else "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=4,
        options={"SymmetricMode": True},
    )
