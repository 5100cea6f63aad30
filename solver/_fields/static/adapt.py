"""Refine until the bounds on C, C1 and L are within the tolerance."""

from dataclasses import dataclass

import numpy as np

from solver._common.bounds import error_between, inverse_error, maxwell
from solver._common.constants import MAX_CONDUCTORS
from solver._common.errors import InputError
from solver._common.progress import Progress
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._fields.corners import exponents
from solver._fields.domain import Domain, permittivities
from solver._fields.elements import Space
from solver._fields.terminals import potential_unknowns
from solver._mesh.coarse import Coarse, determinant
from solver._mesh.refine import Mesh

from .bounds import Bracket, EnergyBounds
from .condensed import Condensed, System, least_potential
from .flows import unit_flows
from .plan import corner_grading, refinement

MAX_UNKNOWNS = 2_000_000
_MAX_VALUES = 100_000_000  # unknowns times conductors: the size of the solutions
_MAX_STEPS = 25
_PATIENCE = 2  # steps that may bring no gain before rounding is taken to be the limit
_CUBIC_ABOVE = 3e-4  # for a looser tolerance than this, order 3 is quicker than order 4
_SLOW_SOLVE = 100_000  # unknowns, from which a solve is announced
_ROUNDING, _CURVE_FIT = 1e-10, 2e-9  # relative errors in C
_ARC_FIT = 5e-13  # how far a stored arc may be from the true one, in units of the section's size


@dataclass(frozen=True)
class Solution:
    """C/ε0 with and without the dielectrics, and the mesh that gave them."""

    domain: Domain
    mesh: Mesh
    order: int
    C: Array  # (n, n)
    C1: Array  # (n, n)
    error: float
    unknowns: int

    def space(self) -> Space:
        return Space(self.domain.coarse, self.mesh, self.order)

    def on(self, coarse: Coarse) -> tuple[Array, Array]:
        """Upper bounds on C/ε0 and C1/ε0, with the same elements on another geometry.

        Differences between two such geometries carry none of the noise of meshing twice.
        """
        space = Space(coarse, self.mesh, self.order)
        eps = permittivities(coarse)[coarse.fill[self.mesh.root]]
        system = System(space, potential_unknowns(self.domain, space))
        empty = np.ones_like(eps)
        C, C1 = (
            least_potential(system, elements.matrices, scales, self.domain.signals).charges
            for elements, scales in map(Condensed(space, empty).fitted_to, (eps, empty))
        )
        return C, C1


@one_blas_thread()
def solve_to_tolerance(domain: Domain, tol: float, progress: Progress) -> Solution:
    """The best solution found; its error is above ``tol`` only if a limit was reached."""
    if domain.signals > MAX_CONDUCTORS:
        raise InputError(f"there are {domain.signals} conductors; the limit is {MAX_CONDUCTORS}")
    unseen = _unseen(domain)
    goal = max(tol - unseen, unseen)
    order = 3 if goal > _CUBIC_ABOVE else 4
    most_unknowns = min(MAX_UNKNOWNS, _MAX_VALUES // domain.signals)
    most_elements = 2 * most_unknowns // order**2  # an element has about order²/2 unknowns

    singular = _least_exponents(domain)
    mesh = domain.mesh().refined(0, corner_grading(domain, singular, goal))
    if len(mesh.root) > most_elements:
        raise InputError(
            f"this section needs over {len(mesh.root) * order**2 // 2:,} unknowns; the limit is "
            f"{most_unknowns:,}. Loosen tol or simplify it"
        )
    flows = unit_flows(domain)
    best_step = 0
    best: Solution | None = None
    for step in range(_MAX_STEPS):
        space = Space(domain.coarse, mesh, order)
        so_far = f", error so far {best.error:.1e}" if best else ""
        with progress.step(
            f"solving {space.size:,} unknowns{so_far}", long=space.size > _SLOW_SOLVE
        ):
            C, C1, error, brackets = _solve_once(EnergyBounds(domain, space, flows))
        if best is None or error + unseen < best.error:
            best = Solution(domain, mesh, order, C, C1, error + unseen, space.size)
            best_step = step
        if error <= goal or step > best_step + _PATIENCE:
            break
        gaps = np.hstack([bracket.gaps() for bracket in brackets])
        del space, brackets
        mesh = mesh.refined(*refinement(mesh, gaps, 2 * goal, singular, order))  # error = gap/2
        if len(mesh.root) > most_elements:
            break
    assert best is not None
    return best


def _uniform_permittivity(domain: Domain) -> float | None:
    """If one isotropic permittivity fills the section, then C is that times C1."""
    present = permittivities(domain.coarse)[domain.coarse.fill[domain.root]]
    return float(present[0, 0]) if (present == present[0, 0]).all() else None


def _least_exponents(domain: Domain) -> Array:
    """Of the two problems, with the dielectrics and without, which share one mesh."""
    eps = permittivities(domain.coarse)
    if _uniform_permittivity(domain):
        return exponents(domain, eps)
    return exponents(domain, eps, np.ones_like(eps))


def _solve_once(bounds: EnergyBounds) -> tuple[Array, Array, float, list[Bracket]]:
    """C/ε0, C1/ε0, the bound on their error and L's, and the bounds that gave them."""
    coarse = bounds.domain.coarse
    root = bounds.space.mesh.root
    empty = bounds.bracket(np.ones((len(root), 2)), inverse=True)
    C1 = maxwell(empty.upper, empty.lower)
    error = max(
        error_between(empty.upper, empty.lower), inverse_error(empty.upper, empty.lower, C1)
    )
    if eps := _uniform_permittivity(bounds.domain):
        return eps * C1, C1, error, [empty]
    filled = bounds.bracket(permittivities(coarse)[coarse.fill[root]], inverse=False)
    return (
        maxwell(filled.upper, filled.lower),
        C1,
        max(error, error_between(filled.upper, filled.lower)),
        [empty, filled],
    )


def _unseen(domain: Domain) -> float:
    """The error that the bounds cannot see. A curve's misfit counts the more, the narrower the
    gap beside it, which is the height of its triangles."""
    bent = domain.root[domain.coarse.curved[domain.root]]
    if not len(bent):
        return _ROUNDING
    jacobians = domain.coarse.jacobians(bent)[:, 0]
    heights = np.abs(determinant(jacobians)) / np.abs(jacobians).max(axis=(1, 2))
    return max(_CURVE_FIT, _ARC_FIT / float(heights.min()))
