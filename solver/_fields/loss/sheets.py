"""Metal that is not drawn: the inside of a wall, the space behind it, and plating.

Each is a stack of layers on some sides of the mesh, and takes products of the elements along those
sides with elements in depth. At the depth d a side has the length ℓ + θ·d, where θ is the angle
by which it turns. A convex corner is a side with ℓ = 0. So a plane, a tube and the outside of a
box all have their true shape.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from solver._common.types import Array
from solver._fields.elements import Space
from solver._geometry.curves import cross, norm
from solver._geometry.materials import Layer
from solver._mesh.refine import CORNERS

_STRAIGHT = 1e-5  # radians
_GAUSS = legendre.leggauss(10)
_POINTS = (_GAUSS[0] + 1) / 2
_WEIGHTS = _GAUSS[1] / 2


class _Line(NamedTuple):
    """Lagrange functions on evenly spaced nodes from 0 to 1, at the quadrature points."""

    values: Array  # (Q, B)
    slopes: Array

    def mass(self, weights: Array | float = 1.0) -> Array:
        return (self.values.T * (weights * _WEIGHTS)[..., None, :]) @ self.values

    def stiffness(self, weights: Array | float = 1.0) -> Array:
        return (self.slopes.T * (weights * _WEIGHTS)[..., None, :]) @ self.slopes


@cache
def _line(order: int) -> _Line:
    coefficients = np.linalg.inv(legendre.legvander(np.linspace(-1, 1, order + 1), order))
    slopes = 2 * legendre.legder(coefficients)
    x = 2 * _POINTS - 1
    return _Line(legendre.legval(x, coefficients).T, legendre.legval(x, slopes).T)


@dataclass(frozen=True)
class Trace:
    """S sides that a stack stands on. Each of their nodes has a column of unknowns in depth."""

    columns: Array  # (S, B) numbered from 0
    front: Array  # for each column, the mesh's unknown at its foot
    lengths: Array  # (S,)
    turns: Array  # (S,) in radians
    sides: Array  # (S,) which of the chosen sides each is, or follows if it is a corner

    @classmethod
    def flat(cls, space: Space, which: Array, unknowns: Array) -> "Trace":
        """For a layer so thin that its shape does not matter. ``unknowns`` is (S, B)."""
        front, columns = np.unique(unknowns, return_inverse=True)
        lengths = space.side_mass(which).sum(axis=(1, 2))
        return cls(columns, front, lengths, 0 * lengths, np.arange(len(lengths)))

    @classmethod
    def of_wall(cls, space: Space, which: Array, unknowns: Array) -> "Trace":
        """With a fan of new columns at each convex corner."""
        flat = cls.flat(space, which, unknowns)
        elements, sides = np.nonzero(which)
        leaving, arriving = (_tangents(space, elements, sides, end) for end in (0, 1))
        vertices = space.on_sides(which)[:, [0, -1]]
        starts_at = np.full(vertices.max() + 1, -1)
        starts_at[vertices[:, 0]] = np.arange(len(vertices))
        following = starts_at[vertices[:, 1]]
        kinks = np.where(following >= 0, _angle(arriving, leaving[following]), 0)
        before = np.flatnonzero(kinks > _STRAIGHT)

        columns = flat.columns.copy()
        order = space.element.order
        new = len(flat.front) + np.arange(len(before) * order).reshape(-1, order)
        fans = np.c_[columns[before, -1], new]
        columns[following[before], 0] = new[:, -1]
        return cls(
            np.r_[columns, fans],
            np.r_[flat.front, np.repeat(flat.front[fans[:, 0]], order)],
            np.r_[flat.lengths, np.zeros(len(before))],
            np.r_[_angle(leaving, arriving) + np.minimum(kinks, 0), kinks[before]],
            np.r_[flat.sides, before],
        )

    @property
    def is_flat(self) -> bool:
        return bool(self.turns.max() < _STRAIGHT)

    def widths(self, depths: Array, metal: float) -> Array:
        """(S, depths). Within the ``metal``'s thickness a corner has the area of a mitred one.
        A concave side keeps its length."""
        turns = np.maximum(self.turns, 0)[:, None]
        mitred = np.where(self.lengths[:, None] > 0, turns, 2 * np.tan(np.minimum(turns, 2) / 2))
        within = np.clip(depths, 1e-6 * np.abs(depths), metal)
        return self.lengths[:, None] + mitred * within + turns * np.maximum(depths - metal, 0)


def _tangents(space: Space, elements: Array, sides: Array, end: int) -> Array:
    jacobians = space.jacobians(elements, CORNERS)[np.arange(len(sides)), (sides + end) % 3]
    tangents = np.einsum("eij,ej->ei", jacobians, CORNERS[(sides + 1) % 3] - CORNERS[sides])
    return tangents / norm(tangents)[:, None]


def _angle(a: Array, b: Array) -> Array:
    return np.arctan2(cross(a, b), (a * b).sum(-1))


class Cell(NamedTuple):
    """One element in depth. Depths are in the mesh's unit."""

    start: float
    stop: float
    layer: Layer | None  # None for space


class Slab(NamedTuple):
    """The product elements of one cell."""

    unknowns: Array  # (S, B·B)
    stiffness: Array  # (S, B·B, B·B)
    mass: Array
    layer: Layer | None


def cells(start: float, stop: float, first: float, ratio: float, layer: Layer | None) -> list[Cell]:
    """At most ``first`` thick, and then each reaching at most ``ratio`` times as far."""
    count = int(np.ceil(np.log(max((stop - start) / first, 1)) / np.log(ratio)))
    depths = np.geomspace(stop - start, min(first, stop - start), count + 1)[::-1]
    return [Cell(a, b, layer) for a, b in pairwise([start, *(start + depths)])]


def slabs(trace: Trace, stack: Sequence[Cell], unknowns: Array, metal: float) -> Iterator[Slab]:
    """``unknowns`` is (columns, nodes in depth), and ``metal`` the thickness of a wall."""
    order = trace.columns.shape[1] - 1
    line = _line(order)
    size = (order + 1) ** 2

    def product(along: Array, in_depth: Array) -> Array:
        return np.einsum("ab,sij->saibj", along, in_depth).reshape(-1, size, size)

    for k, (start, stop, layer) in enumerate(stack):
        height = stop - start
        widths = trace.widths(start + height * _POINTS, metal)
        stiffness = product(line.stiffness(), line.mass(height / widths))
        stiffness += product(line.mass(), line.stiffness(widths / height))
        nodes = unknowns[trace.columns, k * order : (k + 1) * order + 1].reshape(-1, size)
        yield Slab(nodes, stiffness, product(line.mass(), line.mass(widths * height)), layer)


def half_space(trace: Trace) -> Array:
    """(columns, columns): the energy of the field behind a flat wall.

    A pattern of wavenumber k along the wall dies away as exp(−k·d), and has k times its mass as
    energy. The wavenumbers are found as singular values, for their squares span too many digits.
    """
    order = trace.columns.shape[1] - 1
    count = len(trace.front)
    line = _line(order)
    rows = np.arange(len(trace.lengths))[:, None, None]
    mass = np.zeros((count, count))
    entries = trace.columns[:, :, None], trace.columns[:, None]
    np.add.at(mass, entries, trace.lengths[:, None, None] * line.mass())
    slopes = np.linalg.qr(np.sqrt(_WEIGHTS)[:, None] * line.slopes, "r")[:order]
    gradient = np.zeros((len(rows), order, count))  # its square is the stiffness along the wall
    positions = rows, np.arange(order)[:, None], trace.columns[:, None]
    np.add.at(gradient, positions, slopes / np.sqrt(trace.lengths)[:, None, None])
    root = np.linalg.cholesky(mass)
    scaled = np.linalg.solve(root, gradient.reshape(-1, count).T)
    patterns, wavenumbers, _ = np.linalg.svd(scaled, full_matrices=False)
    energy = (root @ patterns) * wavenumbers @ (root @ patterns).T
    return energy - np.diag(energy.sum(1))  # so that a constant has none, even by rounding
