"""Hierarchical elements on cells with a level top and bottom.

A cell is x = x₀ + s·η + ξ·w, y = y₀ + h·η for ξ and η from 0 to 1, where its width is
w = w₀ + Δ·η. With t = s + ξ·Δ,

    ∫|∇u|² = ∫∫ (h² + t²)/(h·w)·uξ² − 2t/h·uξ·uη + w/h·uη²  dξ dη.

So its matrix is a sum of fixed ones, each times a number. Only 1/w needs a quadrature.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from solver._common.types import Array

from .grid import BlockGrid

_EXTRA_POINTS = 7  # for 1/w. They leave under 1e-9 of it, where a cell flares by 2.5.


class Quadrilateral(NamedTuple):
    """Its functions are products of one along ξ and one along η. Each of those is 1 at one end,
    or is a bubble. They are in the order: corners, sides, inside."""

    order: int
    across: Array  # (B,) where each lies along ξ, from 0 to ``order``
    up: Array  # (B,) and along η
    rim: int  # how many are not inside
    points: Array  # (Q,) in η
    stiffness: Array  # (3Q + 4, B·B)
    mass: Array  # (2, B·B), for w₀ and for Δ
    ones: Array  # (B,) the function 1
    mirrored: Array  # (R,) which function of the rim each becomes, when ξ is reversed
    parity: Array  # (R,) and with what sign


@cache
def element(order: int) -> Quadrilateral:
    x, weights = legendre.leggauss(order + _EXTRA_POINTS)
    points = (x + 1) / 2
    weights = weights / 2
    polynomials = legendre.legvander(x, order).T
    degrees = np.arange(2, order + 1)[:, None]
    bubbles = (polynomials[2:] - polynomials[:-2]) / (2 * np.sqrt(2 * degrees - 1))
    values = np.vstack([1 - points, bubbles, points])
    slopes = np.vstack(
        [-polynomials[0], polynomials[1:-1] * np.sqrt(2 * degrees - 1), polynomials[0]]
    )

    pairs = [(a, b) for a in range(order + 1) for b in range(order + 1)]
    pairs.sort(key=lambda pair: sum(0 < k < order for k in pair))
    across, up = np.array(pairs).T

    def integral(first: Array, second: Array, power: int = 0) -> Array:
        return first * weights * points**power @ second.T

    def product(along_xi: Array, along_eta: Array) -> Array:
        matrix = along_xi[np.ix_(across, across)] * along_eta[np.ix_(up, up)]
        return ((matrix + matrix.T) / 2).ravel()

    at_points = [weight * np.outer(v, v) for weight, v in zip(weights, values.T, strict=True)]
    stiffness = [product(integral(slopes, slopes, k), one) for k in range(3) for one in at_points]
    stiffness += [product(integral(slopes, values, k), integral(values, slopes)) for k in range(2)]
    stiffness += [product(integral(values, values), integral(slopes, slopes, k)) for k in range(2)]
    mass = [product(integral(values, values), integral(values, values, k)) for k in range(2)]
    ones = (np.arange(len(pairs)) < 4).astype(float)
    rim = pairs[: 4 * order]
    ends = {0: order, order: 0}
    mirrored = [rim.index((ends.get(a, a), b)) for a, b in rim]
    parity = [1 if a in ends else (-1) ** (a + 1) for a, _ in rim]
    matrices = np.array(stiffness), np.array(mass)
    return Quadrilateral(
        order, across, up, len(rim), points, *matrices, ones, np.array(mirrored), np.array(parity)
    )


class GridCells(NamedTuple):
    """Some of a grid's, each (E,)."""

    i: Array
    j: Array
    width: Array  # at the bottom
    flare: Array  # what the top's width has more
    slant: Array  # how far the left side moves
    height: Array

    @classmethod
    def of(cls, grid: BlockGrid, i: Array, j: Array) -> "GridCells":
        x = grid.x
        left = x[i, j]
        above = x[i, j + 1]
        width = x[i + 1, j] - left
        flare = x[i + 1, j + 1] - above - width
        return cls(i, j, width, flare, above - left, grid.y[j + 1] - grid.y[j])

    def stiffness(self, kind: Quadrilateral) -> Array:
        """(E, B, B)."""
        _, _, w, flare, s, h = self
        count = len(kind.points)
        inverse = 1 / (h * (w + flare * kind.points[:, None]))
        factors = np.empty((3 * count + 4, len(w)))
        factors[:count] = inverse * (h * h + s * s)
        factors[count : 2 * count] = inverse * (2 * s * flare)
        factors[2 * count : 3 * count] = inverse * (flare * flare)
        factors[3 * count :] = np.array([-2 * s, -2 * flare, w, flare]) / h
        return (factors.T @ kind.stiffness).reshape(len(w), len(kind.ones), -1)

    def mass(self, kind: Quadrilateral) -> Array:
        factors = np.array([self.width, self.flare]) * self.height
        return (factors.T @ kind.mass).reshape(len(self.width), len(kind.ones), -1)


def condensed(matrices: Array, rim: int) -> Array:
    """With the inner functions at their values of least energy."""
    coupling = matrices[:, rim:, :rim]
    inner = matrices[:, rim:, rim:]
    responses = coupling / inner if inner.shape[1] == 1 else np.linalg.solve(inner, coupling)
    return matrices[:, :rim, :rim] - coupling.mT @ responses
