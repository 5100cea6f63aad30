"""The frequencies at which a section's size ends the models of it."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from solver._common.constants import LIGHT
from solver._common.types import Array
from solver._geometry.curves import chord_distances

from .corners import exponents
from .domain import FREE, Domain, permittivities
from .elements import Space, assemble, factorise
from .size_limits import SizeLimits

_DRAWN = 0.51  # the drawing lies within ±0.5 of the mesh's coordinates, and open space beyond


def size_limits(domain: Domain, velocity: float, geometric: bool) -> SizeLimits:
    """For a slowest mode of this ``velocity``. In a closed section only the cutoff counts, unless
    the ``geometric`` limits are asked for too."""
    live = live_triangles(domain)
    is_closed = (domain.sides[live] < len(domain.coarse.parts)).all()  # higher labels are far
    cutoff = float(cutoffs(domain, 1, magnetic_only=True)[0]) if is_closed else np.inf
    across = to_ground = np.inf
    for k, gaps in enumerate(
        distances(domain, domain.grounded) if geometric or not is_closed else ()
    ):
        width = np.ptp(signal_points(domain, k), axis=0).max() * domain.coarse.scale.size
        across = min(across, velocity / (2 * (width + gaps.min())))
        to_ground = min(to_ground, velocity / (4 * gaps.max()))
    return SizeLimits(cutoff, float(across), float(to_ground))


def live_triangles(domain: Domain) -> Array:
    """Whether each is in a region that a signal touches. The space outside a shield is not."""
    region = domain.regions()[domain.triangles[:, 0]]
    metal = domain.metal
    return np.isin(region, region[((metal >= 0) & (metal < domain.signals)).any(1)])


def distances(domain: Domain, sides: Array) -> list[Array]:
    """For each signal, the distances in metres from its points to the chosen ``sides`` (T, 3)."""
    corners = domain.coarse.points[domain.coarse.triangles[domain.root]]
    a, b = corners[sides], corners[:, [1, 2, 0]][sides]
    return [
        chord_distances(signal_points(domain, k), a, b).min(1) * domain.coarse.scale.size
        for k in range(domain.signals)
    ]


def narrowest_gap(domain: Domain) -> float:
    """In metres, between any signal and other metal."""
    corners = domain.coarse.points[domain.coarse.triangles[domain.root]]
    gaps = []
    for k in range(domain.signals):
        others = (domain.metal != FREE) & (domain.metal != k)
        a, b = corners[others], corners[:, [1, 2, 0]][others]
        gaps.append(chord_distances(signal_points(domain, k), a, b).min())
    return float(min(gaps)) * domain.coarse.scale.size


def signal_points(domain: Domain, k: int) -> Array:
    """The coarse mesh's points on a signal, without those in the rings of open space."""
    on = domain.metal == k
    points = domain.coarse.points[domain.coarse.triangles[domain.root][on | on[:, [2, 0, 1]]]]
    return points[np.abs(points).max(1) <= _DRAWN]


def cutoffs(domain: Domain, count: int, magnetic_only: bool = False) -> Array:
    """Of a closed section's first waveguide modes, in Hz.

    At its cutoff a mode has either Hz, with ∇·(∇H/ε) + k²H = 0 and H = 0 on magnetic walls, or Ez,
    with ∇²E + k²εE = 0 and E = 0 on metal. With ``magnetic_only``, a rough first one is enough.
    """
    mesh = domain.mesh()
    live = live_triangles(domain)
    if not magnetic_only:
        mesh = mesh.refined(1, 6 * (exponents(domain, np.ones((len(domain.wall), 2))) < 1))
        live = live[np.searchsorted(domain.root, mesh.root)]
    space = Space(domain.coarse, mesh, 2 if magnetic_only and len(mesh.root) > 100 else 3)
    eps = permittivities(domain.coarse)[domain.coarse.fill[mesh.root]]
    masses = space.mass(np.arange(len(eps)))
    on_walls = domain.wall[mesh.sides]
    kinds = [(1 / eps[:, ::-1], masses, on_walls)]
    if not magnetic_only or on_walls[live].any():
        on_metal = (domain.terminal[mesh.sides] != FREE) & ~on_walls
        kinds.append((np.ones_like(eps), eps[:, :1, None] * masses, on_metal))
    regions = len(np.unique(domain.regions()[domain.triangles[live_triangles(domain), 0]]))
    shift, found = 0.1 / eps.max(), []  # well under the first k², and it makes the matrix definite
    for weights, weighted_masses, fixed in kinds:
        free = np.setdiff1d(space.dofs[live], space.on_sides(fixed))
        stiffness, mass = (
            assemble(matrices, space.dofs, space.size)[free][:, free]
            for matrices in (space.stiffness(weights), weighted_masses)
        )
        inverse = LinearOperator(mass.shape, factorise(stiffness + shift * mass).solve, dtype=float)
        start = np.random.default_rng(0).random(len(free))
        # Each separate region may also have a mode with k = 0.
        wanted = min(regions + count, len(free) - 1)
        squares, _ = eigsh(stiffness, wanted, mass, -shift, v0=start, tol=1e-4, OPinv=inverse)
        found += squares[squares > 1e-3 * shift].tolist()
    return LIGHT * np.sqrt(np.sort(found)[:count]) / (2 * np.pi * domain.coarse.scale.size)
