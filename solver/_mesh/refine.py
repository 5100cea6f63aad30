"""Refinement by newest-vertex bisection (Mitchell, 1991).

A triangle (a, b, c) is always cut through the middle m of its side 0, from a to b. Its children
are (c, a, m) and (b, c, m), so each is next cut on a side that it inherited. That keeps the mesh
conforming, and its triangles within a few shapes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._geometry.curves import norm

from .coarse import NONE, Coarse
from .sides import pair_keys, side_ends

CORNERS = np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])  # of the reference triangle
_UNCUT = -1


class _Child(NamedTuple):
    """How one half of an element follows from the whole."""

    turn: list[int]  # its corners and sides from the parent's, before m replaces the last corner
    new_side: int  # the one along the cut
    origin_along: int  # which of the parent's edge vectors leads to its first corner
    basis: Array  # its edge vectors from the parent's


_CHILDREN = (
    _Child([2, 0, 1], new_side=2, origin_along=1, basis=np.array([(0, 0.5), (-1, -1)])),
    _Child([1, 2, 0], new_side=1, origin_along=0, basis=np.array([(-1, -0.5), (1, 0)])),
)


@dataclass(frozen=True)
class Mesh:
    """Elements that subdivide coarse triangles. Side 0 of each is the next to be bisected.

    An element is ``origin + basis @ ξ`` in the coordinates of its ``root`` triangle. The basis
    stays exact however small the element is, so grading is not limited by rounding.
    """

    triangles: Array  # (E, 3) vertex numbers, which refinement never changes
    sides: Array  # (E, 3) labels; a labelled side is never shared
    root: Array  # (E,)
    origin: Array  # (E, 2)
    basis: Array  # (E, 2, 2)

    @classmethod
    def start(cls, coarse: Coarse, root: Array, triangles: Array, sides: Array) -> "Mesh":
        """One element for each ``root`` triangle, turned so that its longest side comes first."""
        corners = coarse.points[coarse.triangles[root]]
        longest = norm(corners[:, [1, 2, 0]] - corners).argmax(1)
        turn = (longest[:, None] + np.arange(3)) % 3
        local = CORNERS[turn]
        triangles, sides = (np.take_along_axis(a, turn, axis=1) for a in (triangles, sides))
        return cls(triangles, sides, root, local[:, 0], (local[:, 1:] - local[:, :1]).mT)

    @cached_property
    def vertices(self) -> int:
        return int(self.triangles.max()) + 1

    @cached_property
    def edges(self) -> Array:
        """(E, 3) edge numbers. The two faces of a strip are two edges, even between its tips."""
        first, last = side_ends(self.triangles)
        turned = (first > last) & (self.sides.ravel() == NONE)
        keys = np.where(turned, pair_keys(last, first), pair_keys(first, last))
        _, numbers = np.unique(keys, return_inverse=True)
        return numbers.reshape(-1, 3)

    def local(self, points: Array, elements: Array | slice = slice(None)) -> Array:
        """Reference ``points`` (Q, 2) of elements, in their roots' coordinates (E, Q, 2)."""
        return self.origin[elements, None] + points @ self.basis[elements].mT

    def corners(self, coarse: Coarse) -> Array:
        """Where the elements' corners lie (E, 3, 2)."""
        return coarse.positions(self.root, self.local(CORNERS))

    def refined(self, times: Array | int, at_vertices: Array | None = None) -> "Mesh":
        """Bisect each element ``times``, and those around the first vertices ``at_vertices``."""
        mesh = self
        times = np.broadcast_to(times, len(self.root))
        around = np.r_[0] if at_vertices is None else np.r_[at_vertices, 0]  # 0 for all the others
        while True:
            marked = (times > 0) | (around.take(mesh.triangles, mode="clip") > 0).any(1)
            if not marked.any():
                return mesh
            # An element whose sides are all cut needs a second round, for its children.
            middles = mesh._new_vertices(marked)
            while (middles[:, 0] != _UNCUT).any():
                times = times - (middles[:, 0] != _UNCUT)
                mesh, middles, parent = mesh._halved(middles)
                times = times[parent]
            around = around - 1

    def _new_vertices(self, marked: Array) -> Array:
        """(E, 3): the new vertex on each side, or `_UNCUT`.

        An element can be cut on another side only after side 0, so the marks spread.
        """
        edges = self.edges
        cut = np.zeros(edges.max() + 1, bool)
        while marked.any():
            cut[edges[marked, 0]] = True
            marked = (cut[edges[:, 1]] | cut[edges[:, 2]]) & ~cut[edges[:, 0]]
        return np.where(cut, self.vertices + np.cumsum(cut) - 1, _UNCUT)[edges]

    def _halved(self, middles: Array) -> tuple["Mesh", Array, Array]:
        """Bisect the elements whose side 0 has a new vertex.

        Returns the finer mesh, the new vertices still to be used, and each element's parent.
        """
        is_cut = middles[:, 0] != _UNCUT
        kept = np.flatnonzero(~is_cut)
        cut = np.flatnonzero(is_cut)
        parent = np.concatenate([kept, cut, cut])
        triangles, sides, origin, basis, middles = (
            a[parent] for a in (self.triangles, self.sides, self.origin, self.basis, middles)
        )
        for k, child in enumerate(_CHILDREN):
            rows = slice(len(kept) + k * len(cut), len(kept) + (k + 1) * len(cut))
            triangles[rows] = triangles[rows, child.turn]
            sides[rows] = sides[rows, child.turn]
            triangles[rows, 2] = middles[rows, 0]
            sides[rows, child.new_side] = NONE
            middles[rows, 0] = middles[rows, child.turn[0]]
            middles[rows, 1:] = _UNCUT
            origin[rows] += basis[rows, :, child.origin_along]
            basis[rows] = (basis[rows].reshape(-1, 2) @ child.basis).reshape(-1, 2, 2)
        return Mesh(triangles, sides, self.root[parent], origin, basis), middles, parent
