"""How singular the field is at each vertex: near it the potential goes as r^λ.

Round a vertex lie wedges of different permittivity. In each, the potential is
r^λ·(a·cos λθ + b·sin λθ), and it and its flux ε·∂/∂θ are continuous from one wedge to the next.
So a 2 × 2 transfer matrix carries that pair round the vertex. An exponent is a λ at which the pair
meets the condition on the last wall, or comes back to itself (Meixner, 1972). A strip's edge has
λ = 1/2, and a square corner of metal 2/3.
"""

import numpy as np

from solver._common.types import Array
from solver._geometry.curves import cross
from solver._mesh.refine import CORNERS
from solver._mesh.sides import previous_side

from .domain import Domain

# The values of λ that are tried. They only steer the grading, so two digits are enough.
_TRIALS = np.r_[np.geomspace(0.01, 0.3, 18), np.arange(0.32, 0.99, 0.02)]
_BELOW_TRIAL = 0.005  # the root lies somewhat below the first trial that has passed it


def exponents(domain: Domain, *permittivities: Array) -> Array:
    """(vertices,): the least λ for any of the ``permittivities`` (parts, 2), or 1 if regular."""
    angles = _angles(domain)
    return np.min([_exponents(domain, eps, angles) for eps in permittivities], axis=0)


def _exponents(domain: Domain, eps: Array, angles: Array) -> Array:
    """A wedge is a triangle's corner, and has the number of the side that starts at it."""
    vertex = domain.triangles.ravel()
    wedge_eps = np.repeat(np.sqrt(eps.prod(1))[domain.coarse.fill[domain.root]], 3)
    closing_side = previous_side(np.arange(len(vertex)))
    next_wedge = domain.opposite[closing_side]  # anticlockwise; -1 at the boundary

    first = _first_wedges(domain, wedge_eps, next_wedge)
    transfer, last = _transfer_matrices(first, next_wedge, angles, wedge_eps)
    labels = domain.sides.ravel()
    passed = np.where(
        (domain.opposite[first] >= 0)[:, None],
        _returns_to_itself(transfer),
        _meets_last_wall(
            transfer, domain.wall[labels[first]], domain.wall[labels[closing_side[last]]]
        ),
    )
    result = np.ones(vertex.max() + 1)
    result[vertex[first]] = np.where(passed.any(1), _TRIALS[passed.argmax(1)] - _BELOW_TRIAL, 1)
    return result


def _first_wedges(domain: Domain, wedge_eps: Array, next_wedge: Array) -> Array:
    """Where to start at each vertex that may be singular: on the boundary, or at an interface."""
    vertex = domain.triangles.ravel()
    at_interface = np.flatnonzero((next_wedge >= 0) & (wedge_eps != wedge_eps[next_wedge]))
    at_boundary = np.flatnonzero(domain.opposite < 0)
    first = np.full(vertex.max() + 1, -1)
    first[vertex[at_interface]] = at_interface
    first[vertex[at_boundary]] = at_boundary
    return first[first >= 0]


def _transfer_matrices(
    first: Array, next_wedge: Array, angles: Array, wedge_eps: Array
) -> tuple[Array, Array]:
    """Go round all the vertices at once.

    Returns the matrices (2, 2, vertices, trials) on (potential, flux), and each last wedge.
    """
    transfer = np.tile(np.eye(2)[:, :, None, None], (1, 1, len(first), len(_TRIALS)))
    wedge = first.copy()
    going = np.arange(len(first))
    while len(going):
        here = wedge[going]
        phase = angles[here, None] * _TRIALS
        eps = wedge_eps[here, None]
        cos, sin = np.cos(phase), np.sin(phase)
        potential, flux = transfer[:, :, going]
        transfer[:, :, going] = (
            cos * potential + sin / eps * flux,
            cos * flux - sin * eps * potential,
        )
        going = going[(next_wedge[here] >= 0) & (next_wedge[here] != first[going])]
        wedge[going] = next_wedge[wedge[going]]
    return transfer, wedge


def _meets_last_wall(transfer: Array, starts_on_wall: Array, ends_on_wall: Array) -> Array:
    """(vertices, trials): whether a root has been passed, at a vertex on the boundary.

    Metal has no potential, and a magnetic wall no flux.
    """
    potential = 0
    flux = 1
    given = np.where(starts_on_wall, potential, flux)
    must_vanish = np.where(ends_on_wall, flux, potential)
    residual = transfer[must_vanish, given, np.arange(len(given))]
    return residual * residual[:, :1] <= 0


def _returns_to_itself(transfer: Array) -> Array:
    """The same round an inner vertex. There the trace returns to 2; a double root touches it."""
    trace = transfer[0, 0] + transfer[1, 1]
    rising = np.diff(trace, prepend=trace[:, :1], append=np.inf) > 0
    at_peak = rising[:, :-1] & ~rising[:, 1:]
    return (trace >= 2) | at_peak


def _angles(domain: Domain) -> Array:
    """(3T,): the true angle of every wedge, curved sides included."""
    local = np.broadcast_to(CORNERS, (len(domain.root), 3, 2))
    is_straight = not domain.coarse.curved.any()
    jacobians = domain.coarse.jacobians(domain.root, None if is_straight else local)
    forward, backward = (
        (jacobians * (np.roll(CORNERS, shift, axis=0) - CORNERS)[:, None]).sum(-1)
        for shift in (-1, 1)
    )
    return np.abs(np.arctan2(cross(forward, backward), (forward * backward).sum(-1))).ravel()
