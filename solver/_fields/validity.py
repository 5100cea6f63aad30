"""The frequency at which the quasi-TEM model stops being trustworthy."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from .._base import LIGHT, Array
from .._geometry.curves import chord_distances
from .._geometry.drawing import components
from .domain import Domain, permittivities
from .elements import Space, assemble, factorise


def upper_frequency(domain: Domain, velocity: float) -> float:
    """The lowest of the limits that apply, for a slowest mode of this ``velocity``.

    A closed section has the cutoff of its first waveguide mode. In one dielectric the TEM wave
    is exact up to there; in open space, until the ground is a quarter wave away. Mixed
    dielectrics disperse sooner, at a tenth of a wave. Half a wave must not fit across a strip.
    """
    coarse = domain.coarse
    eps = permittivities(coarse)[coarse.fill[domain.root]]
    uniform, closed = (eps == eps[0, 0]).all(), (domain.sides < len(coarse.parts)).all()
    limits = [_cutoff(domain)] if closed else []
    if not (uniform and closed):
        for k, distance in enumerate(distances(domain, domain.grounded)):
            width = np.ptp(signal_points(domain, k), axis=0).max() * coarse.scale.size
            limits.append(velocity / ((4 if uniform else 10) * distance.max()))
            limits.append(velocity / (2 * (width + distance.min())))
    return float(min(limits))


def distances(domain: Domain, sides: Array) -> list[Array]:
    """For each signal, the distances in metres from its points to the chosen ``sides`` (T, 3)."""
    corners = domain.coarse.points[domain.coarse.triangles[domain.root]]
    a, b = corners[sides], corners[:, [1, 2, 0]][sides]
    return [
        chord_distances(signal_points(domain, k), a, b).min(1) * domain.coarse.scale.size
        for k in range(domain.signals)
    ]


def signal_points(domain: Domain, k: int) -> Array:
    """The coarse mesh's points on a signal, without those in the rings of open space."""
    on = domain.metal == k
    points = domain.coarse.points[domain.coarse.triangles[domain.root][on | on[:, [2, 0, 1]]]]
    return points[np.abs(points).max(1) <= 0.51]


def _cutoff(domain: Domain) -> float:
    """From the least k > 0 with ∇·(∇H/ε) + k²H = 0, where H is 0 on magnetic walls."""
    mesh = domain.mesh()
    space = Space(domain.coarse, mesh, 2 if len(mesh.root) > 100 else 3)
    eps = permittivities(domain.coarse)[domain.coarse.fill[mesh.root]]
    free = np.setdiff1d(np.arange(space.size), space.on_sides(domain.wall[mesh.sides]))
    stiffness, mass = (
        assemble(matrices, space.dofs, space.size)[free][:, free]
        for matrices in (space.stiffness(1 / eps[:, ::-1]), space.mass(np.arange(len(eps))))
    )
    parts = components(mesh.vertices, mesh.triangles[:, :2].ravel(), mesh.triangles[:, 1:].ravel())
    shift = 0.1 / eps.max()
    inverse = LinearOperator(mass.shape, factorise(stiffness + shift * mass).solve, dtype=float)
    start = np.random.default_rng(0).random(len(free))
    squares = eigsh(stiffness, parts.max() + 2, mass, -shift, v0=start, tol=1e-4, OPinv=inverse)[0]
    wavenumber = np.sqrt(squares[squares > 1e-3 * shift].min()) / domain.coarse.scale.size
    return float(LIGHT * wavenumber / (2 * np.pi))
