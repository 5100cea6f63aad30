"""The currents on one patch: Raviart-Thomas polynomials, carried over by Piola's map.

With L the Legendre polynomials that are orthonormal from 0 to 1, a current along ξ is a(ξ)·Lⱼ(η).
There a₀ = ξ − 1 and a₁ = ξ each carry 1 out through a side, and the other aᵢ are ∫Lᵢ₋₁. So each
current's divergence is one product of two L. Those along η are alike, and come second.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from solver._common.types import Array
from solver._planar.mesh.patches import Patches


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Points and weights from 0 to 1."""
    x, weights = legendre.leggauss(count)
    return (x + 1) / 2, weights / 2


def orthonormal(at: Array, count: int) -> Array:
    """(Q, count) of L."""
    return legendre.legvander(2 * at - 1, count - 1) * np.sqrt(2 * np.arange(count) + 1)


@dataclass(frozen=True)
class Basis:
    """The charge has ``order`` terms in each direction."""

    order: int

    @property
    def currents(self) -> int:
        return 2 * self.order * (self.order + 1)

    @property
    def charges(self) -> int:
        return self.order**2

    @property
    def points(self) -> int:
        """Along each direction: enough to interpolate a current times the patch's tangent."""
        return self.order + 2

    def current(self, direction: int | Array, along: int | Array, across: int) -> int | Array:
        """The number of a(along)·L(across), in the direction 0 for ξ or 1 for η."""
        return (direction * (self.order + 1) + along) * self.order + across

    def divergence(self) -> Array:
        """(charges, currents)."""
        p = self.order
        matrix = np.zeros((p, p, self.currents))
        for along in range(p + 1):
            for across in range(p):
                matrix[max(along - 1, 0), across, self.current(0, along, across)] = 1
                matrix[across, max(along - 1, 0), self.current(1, along, across)] = 1
        return matrix.reshape(self.charges, -1)

    def charge_values(self, at: Array) -> Array:
        """(charges, Q·Q), for each unit of ξ·η."""
        values = orthonormal(at, self.order).T
        return np.einsum("ia,jb->ijab", values, values).reshape(self.charges, -1)

    def current_values(self, patches: Patches, at: Array) -> Array:
        """(P, currents, Q·Q) as x + jy, for each unit of ξ·η."""
        p = self.order
        x = 2 * at - 1
        plain = legendre.legvander(x, p).T
        degrees = np.arange(2, p + 1)[:, None]
        bubbles = (plain[2:] - plain[:-2]) / (2 * np.sqrt(2 * degrees - 1))
        along = np.vstack([at - 1, at, bubbles])
        across = orthonormal(at, p).T
        on_xi = np.einsum("ia,jb->ijab", along, across).reshape(self.currents // 2, -1)
        on_eta = np.einsum("ib,ja->ijab", along, across).reshape(self.currents // 2, -1)
        by_xi, by_eta = patches.tangents(at)
        return np.concatenate([on_xi * by_xi[:, None], on_eta * by_eta[:, None]], axis=1)

    def charge_weights(self, count: int) -> Array:
        """`charge_values` times the weights of a Gauss rule of that ``count``."""
        at, weights = gauss(count)
        return self.charge_values(at) * np.outer(weights, weights).ravel()

    def current_weights(self, patches: Patches, count: int) -> Array:
        """(2, P, currents, Q·Q): likewise of the currents, along x and along y."""
        at, weights = gauss(count)
        values = self.current_values(patches, at) * np.outer(weights, weights).ravel()
        return np.array([values.real, values.imag])

    def squares(self, patches: Patches) -> Array:
        """(P, currents, currents): ∫J·J' over each patch."""
        at, weights = gauss(self.points)
        values = self.current_values(patches, at)
        weighted = values * (np.outer(weights, weights).ravel() / areas(patches, at))[:, None]
        return (weighted @ values.conj().mT).real


def areas(patches: Patches, at: Array) -> Array:
    """(P, Q·Q), for each unit of ξ·η."""
    by_xi, by_eta = patches.tangents(at)
    return np.abs((by_xi.conj() * by_eta).imag)
