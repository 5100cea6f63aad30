"""Patches: quadrilaterals that are quadratic images of the unit square.

A side whose middle node lies at its quarter point has x = ξ². The currents are polynomials in ξ,
so on such a patch the charge goes as 1/√x, as it does at an edge of thin metal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver._common.types import Array

METAL, FILM, BARREL = range(3)
_BARREL_WIDTH = 0.003  # of its length
_TO_POWERS = np.array([[1, 0, 0], [-3, 4, -1], [2, -4, 2]])  # from values at 0, ½ and 1


class CellEdge(NamedTuple):
    """Of a triangle or a quadrilateral, from one vertex to the next."""

    start: complex
    bulge: complex = 0j  # how far its middle lies from that of its chord
    is_sharp: bool = False  # whether the cell is graded towards it
    grades_start: bool = False  # whether it is itself graded towards its start
    grades_end: bool = False


class _PatchSide(NamedTuple):
    bulge: complex
    is_graded: bool

    @property
    def middle(self) -> float:
        return 0.25 if self.is_graded else 0.5

    @property
    def offset(self) -> complex:
        """A graded side is straight."""
        return 0j if self.is_graded else self.bulge


def cell_patches(edges: Sequence[CellEdge]) -> list[Array]:
    """The (3, 3) nodes of a patch at each vertex. They meet in the middle of the cell."""
    count = len(edges)
    vertices = [edge.start for edge in edges]
    bulges = [edge.bulge for edge in edges]
    middles = [(vertices[n] + vertices[(n + 1) % count]) / 2 + bulges[n] for n in range(count)]
    centre = sum(vertices) / count + sum(bulges) * (1 / 2 if count == 4 else 4 / 9)

    def spoke(n: int) -> _PatchSide:
        beside = bulges[n - 1] + bulges[(n + 1) % count]
        bulge = beside / 8 if count == 4 else beside / 18 - bulges[n] / 36
        return _PatchSide(bulge, edges[n].is_sharp)

    patches = []
    for n, edge in enumerate(edges):
        before = (n - 1) % count
        corners = np.array([[vertices[n], middles[before]], [middles[n], centre]])
        along_xi = _PatchSide(edge.bulge / 4, edge.grades_start), spoke(before)
        along_eta = _PatchSide(edges[before].bulge / 4, edges[before].grades_end), spoke(n)
        patches.append(_nodes(corners, along_xi, along_eta))
    return patches


def _nodes(
    corners: Array, along_xi: Sequence[_PatchSide], along_eta: Sequence[_PatchSide]
) -> Array:
    def bilinear(u: float, v: float) -> complex:
        return complex(np.array([1 - u, u]) @ corners @ np.array([1 - v, v]))

    nodes = np.empty((3, 3), complex)
    nodes[::2, ::2] = corners
    for end in 0, 1:
        nodes[1, 2 * end] = bilinear(along_xi[end].middle, end) + along_xi[end].offset
        nodes[2 * end, 1] = bilinear(end, along_eta[end].middle) + along_eta[end].offset
    u = (along_xi[0].middle + along_xi[1].middle) / 2
    v = (along_eta[0].middle + along_eta[1].middle) / 2
    nodes[1, 1] = bilinear(u, v)
    nodes[1, 1] += (1 - v) * along_xi[0].offset + v * along_xi[1].offset
    nodes[1, 1] += (1 - u) * along_eta[0].offset + u * along_eta[1].offset
    return nodes


@dataclass(frozen=True)
class Patches:
    """Each is (P, ...). A patch is at least as long along η, its last axis, as along ξ."""

    nodes: Array  # (P, 3, 3)
    channel: Array  # its level or, for a via's barrel, the count of levels plus its span
    sheet: Array  # METAL, FILM or BARREL
    is_feed: Array

    @classmethod
    def of(
        cls, nodes: Sequence[Array], channel: int, sheet: int = METAL, is_feed: bool = False
    ) -> "Patches":
        array = np.array(nodes, complex).reshape(-1, 3, 3)
        is_wide = np.abs(array[:, 2, 1] - array[:, 0, 1]) > np.abs(array[:, 1, 2] - array[:, 1, 0])
        array[is_wide] = array[is_wide].mT
        return cls(array, *(np.full(len(array), value) for value in (channel, sheet, is_feed)))

    @classmethod
    def joined(cls, parts: Sequence["Patches"]) -> "Patches":
        return cls(*(np.concatenate([vars(p)[key.name] for p in parts]) for key in fields(cls)))

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, chosen: Array | slice) -> "Patches":
        return Patches(*(vars(self)[key.name][chosen] for key in fields(self)))

    def moved(self, nodes: Array) -> "Patches":
        return Patches(nodes, self.channel, self.sheet, self.is_feed)

    @cached_property
    def powers(self) -> Array:
        """(P, 3, 3): the coefficient of each ξⁱ·ηʲ."""
        return _TO_POWERS @ self.nodes @ _TO_POWERS.T

    @cached_property
    def lengths(self) -> Array:
        return np.abs(self.nodes[:, :, 2] - self.nodes[:, :, 0]).max(1)

    @cached_property
    def squareness(self) -> Array:
        """The sine of the angle between its two directions, in its middle."""
        by_xi, by_eta = self.tangents(np.array([0.5]))
        return np.asarray(np.abs(np.sin(np.angle(by_eta / by_xi)))[:, 0])

    @cached_property
    def sides(self) -> Array:
        """(P, 4, 2): the start and end of the sides at ξ = 0, ξ = 1, η = 0 and η = 1."""
        corners = self.nodes[:, ::2, ::2]
        return np.concatenate([corners, corners.mT], axis=1)

    @cached_property
    def bounds(self) -> tuple[complex, complex]:
        """The lower left and upper right corners of a box around them."""
        x = self.nodes.real
        y = self.nodes.imag
        return complex(x.min(), y.min()), complex(x.max(), y.max())

    def points(self, at: Array) -> Array:
        """(P, Q·Q), at each pair of the Q values ``at``."""
        values = at[:, None] ** np.arange(3)
        return (values @ self.powers @ values.T).reshape(len(self), -1)

    def tangents(self, at: Array) -> tuple[Array, Array]:
        """The derivatives of `points` by ξ and by η."""
        values = at[:, None] ** np.arange(3)
        slopes = np.c_[0 * at, 1 + 0 * at, 2 * at]
        by_xi = slopes @ self.powers @ values.T
        by_eta = values @ self.powers @ slopes.T
        return by_xi.reshape(len(self), -1), by_eta.reshape(len(self), -1)


def barrel(side: Array) -> Array:
    """The nodes of a patch of via, from the three of a side. Seen from above it is a line, so it is
    given a very little width."""
    return np.add.outer(_BARREL_WIDTH * np.array([-0.5j, 0, 0.5j]) * (side[2] - side[0]), side)
