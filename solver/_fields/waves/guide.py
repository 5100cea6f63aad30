"""A section as a waveguide: its separate pieces of metal, its mesh, and its matrices."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from skfem.quadrature import get_quadrature_line

from solver._common.types import Array
from solver._fields.corners import exponents
from solver._fields.domain import FREE, electric_domain, nets, permittivities
from solver._fields.elements import Space, assemble
from solver._fields.loss.skin import ohms_per_square
from solver._fields.validity import live_triangles
from solver._geometry.curves import norm
from solver._geometry.drawing import components
from solver._geometry.materials import Boundary
from solver._mesh import slices
from solver._mesh.coarse import Coarse
from solver._mesh.exterior import channels, extended
from solver._mesh.refine import CORNERS, Mesh
from solver._mesh.sides import opposite_sides, side_ends

from . import edges
from .pencil import Material, Pencil

_CORNER_ERROR = 0.1  # an ungraded corner of exponent λ costs this times (1 − λ)²
_STRETCH = np.exp(-0.25j * np.pi)  # of distance in open space, which makes outgoing waves die
_REFERENCE = -2  # the piece of metal that a region's voltages are measured from


def with_vias(drawn: Coarse, mesh: Coarse) -> Coarse:
    """``mesh``, with a wall wherever endless ground planes leave the drawing side by side.

    Planes that nothing joins carry a wave between them at every frequency, and the line's mode
    mixes with it. On a board, vias join them.
    """
    sides = mesh.sides.ravel().copy()
    opposite = opposite_sides(mesh.triangles)
    for stretch, ground in channels(drawn):
        sides[np.r_[stretch, opposite[stretch][opposite[stretch] >= 0]]] = ground
    return replace(mesh, sides=sides.reshape(-1, 3))


class Guide:
    """The regions that the signals reach.

    Each separate piece of metal has a voltage, and adds a mode, even if it is one of several
    grounds. `tied` afterwards joins the pieces into nets, as the quasi-static model does.
    """

    def __init__(self, drawn: Coarse, reach: float, absorbs: bool) -> None:
        self.drawn = drawn
        self.coarse = coarse = with_vias(
            drawn, extended(drawn, reach, 3.0, reach if absorbs else 30)
        )
        self.domain = domain = electric_domain(coarse)
        self.absorbs = absorbs
        self.live = live_triangles(domain)
        self.nets = nets(coarse).besides_ground
        # The far boundary is metal if some reaches it, and else a magnetic wall.
        self.is_metal = (domain.terminal != FREE) & (domain.terminal < self.nets)
        self.is_metal |= domain.terminal == domain.ground
        self._find_pieces()

    def _find_pieces(self) -> None:
        domain = self.domain
        count = self.domain.triangles.max() + 1
        on = (self.is_metal[domain.sides] & self.live[:, None]).ravel()
        first, last = (end[on] for end in side_ends(domain.triangles))
        rim = components(count, first, last)
        net = domain.terminal[domain.sides.ravel()[on]]
        rims, one = np.unique(rim[first], return_index=True)
        region = domain.regions()[first[one]]
        net = np.minimum(net[one], self.nets)
        # In each region the reference is the longest ground, so that the others' fields die away.
        # Its current is not one of the line's: with the displacement current, they differ.
        corners = self.coarse.points[self.coarse.triangles[domain.root]]
        lengths = np.bincount(rim[first], norm(corners - corners[:, [1, 2, 0]]).ravel()[on])[rims]
        best = {region[k]: k for k in np.lexsort((lengths, net == self.nets))}
        reference = np.array([best[where] for where in region])
        has_voltage = reference != np.arange(len(rims))
        number = np.full(count, FREE)
        number[rims] = np.where(has_voltage, np.cumsum(has_voltage) - 1, _REFERENCE)
        self.piece = number[rim]  # by vertex
        volts = np.eye(self.nets + 1)[:, :-1]
        self.incidence = (volts[net] - volts[net[reference]])[has_voltage]  # (pieces, nets)

    def tied(self, matrix: Array) -> tuple[Array, Array]:
        """A C or an inverse L of the pieces as that of the signals, with no charge or current on
        floating metal. Also the pieces' voltages (pieces, n) for 1 V on each signal."""
        n = self.domain.signals
        by_net = self.incidence.T @ matrix @ self.incidence
        floating = -np.linalg.pinv(by_net[n:, n:]) @ by_net[n:, :n]
        volts = self.incidence @ np.r_[np.eye(n), floating]
        return volts.T @ matrix @ volts, volts

    @cached_property
    def stretched(self) -> Coarse:
        """With complex distances in open space, if that ``absorbs``."""
        drawn = self.drawn
        points = self.coarse.points.astype(complex)
        first, last = side_ends(drawn.triangles)
        is_open = drawn.sides.ravel() == drawn.label(Boundary.OPEN)
        if not (self.absorbs and is_open.any()):
            return self.coarse
        feet = drawn.points[np.unique(np.r_[first[is_open], last[is_open]])]
        rings = points[len(drawn.points) :].reshape(-1, *feet.shape)
        rings[:] = feet + (rings - feet) * _STRETCH
        return replace(self.coarse, points=points)

    @cached_property
    def _singular(self) -> Array:
        eps = permittivities(self.coarse)
        return np.minimum(exponents(self.domain, eps), exponents(self.domain, np.ones_like(eps)))

    def mesh(self, times: Array | int, ratio: float, error: float) -> Mesh:
        """With each coarse triangle bisected ``times``, and corners graded to that ``error``."""
        domain = self.domain
        coarse = self.coarse
        corners = coarse.points[coarse.triangles[domain.root]]
        sizes = np.full(len(self._singular), np.inf)
        np.minimum.at(
            sizes, domain.triangles, norm(corners - corners[:, [1, 2, 0]]).max(1)[:, None]
        )
        is_near = np.zeros(len(sizes), bool)
        is_near[domain.triangles] = np.abs(corners).max(2) < 1
        exponent = np.clip(self._singular, 0.2, 0.999)
        fractions = (error / (_CORNER_ERROR * (1 - exponent) ** 2)) ** (0.5 / exponent)
        live = (a[self.live] for a in (domain.root, domain.triangles, domain.sides))
        mesh = Mesh.start(coarse, *live)
        sizes = sizes[: mesh.vertices]
        times = np.broadcast_to(times, len(coarse.fill))[mesh.root]
        smallest = np.where(is_near & (fractions < 1), fractions, np.inf)[: mesh.vertices] * sizes
        return slices.towards_corners(coarse, mesh.refined(times), smallest, ratio)


class Fields(NamedTuple):
    """At Q points of E elements, for K solutions."""

    scalars: Array  # (E, Q, K)
    vectors: Array  # (E, Q, 2, K)
    areas: Array  # (E, Q)


@dataclass(frozen=True)
class Elements:
    """A guide's unknowns on one mesh. Whatever is held at 0 has the last number."""

    guide: Guide
    mesh: Mesh
    order: int

    @cached_property
    def _numbers(self) -> tuple[Array, Array, int, int]:
        """The elements' unknowns and signs (E, B); how many scalars are free; how many in all."""
        guide = self.guide
        mesh = self.mesh
        space = Space(guide.coarse, mesh, self.order)
        is_metal = guide.is_metal[mesh.sides]
        on_metal = space.on_sides(is_metal)
        rim = components(space.size, on_metal[:, :-1].ravel(), on_metal[:, 1:].ravel())
        piece = np.full(space.size, FREE)
        first = np.flatnonzero(guide.piece != FREE)  # the coarse vertices keep their numbers
        piece[rim[first]] = guide.piece[first]
        piece = piece[rim]
        is_free = (piece == FREE) & np.isin(np.arange(space.size), space.dofs)
        free = int(is_free.sum())
        pieces = len(guide.incidence)
        scalars = np.select([is_free, piece >= 0], [np.cumsum(is_free) - 1, free + piece], -1)

        has_unknown = edges.cotree(guide.coarse, mesh, rim[: mesh.vertices], is_metal)
        whitney = np.where(has_unknown, free + pieces + np.cumsum(has_unknown) - 1, -1)
        start = free + pieces + has_unknown.sum()
        inner = self.order * (self.order + 1) // 2 - 1
        bubbles = start + np.arange(len(mesh.root) * inner).reshape(-1, inner)
        unknowns = np.c_[scalars[space.dofs], whitney[mesh.edges], bubbles]
        rising = np.where(mesh.triangles < mesh.triangles[:, [1, 2, 0]], 1, -1)
        signs = np.c_[np.ones_like(space.dofs), rising, np.ones_like(bubbles)]
        total = int(start + bubbles.size)
        return np.where(unknowns < 0, total, unknowns), signs, free, total

    def _assembled(self, matrices: Array, elements: Array, functions: slice = slice(None)) -> Any:
        unknowns, signs, _, total = self._numbers
        signs = signs[elements, functions]
        matrices = matrices * signs[:, :, None] * signs[:, None]
        return assemble(matrices, unknowns[elements, functions], total + 1)[:-1, :-1].tocsr()

    def pencil(self, lossless: bool = False) -> Pencil:
        guide = self.guide
        mesh = self.mesh
        nodes = (self.order + 1) * (self.order + 2) // 2
        fill = guide.coarse.fill[mesh.root]
        is_bent = guide.coarse.curved[mesh.root]
        parts: dict[int, Any] = {label: guide.coarse.parts[label] for label in np.unique(fill)}
        lossy = [k for k, part in parts.items() if (part.tand or part.sigma) and not lossless]
        eps = permittivities(guide.coarse)[fill]
        owner = np.where(np.isin(fill, lossy), fill, -1)
        materials = []
        vacuum = 0
        curl = 0
        for label, bent in sorted(set(zip(owner.tolist(), is_bent.tolist(), strict=True))):
            chosen = np.flatnonzero((owner == label) & (is_bent == bent))
            integrals = edges.Integrals(guide.stretched, mesh, self.order, chosen, bent)
            masses = integrals.scalars(nodes)
            part = parts.get(label)
            plain = self._assembled(integrals.vectors(np.ones((len(chosen), 2))), chosen)
            transverse = self._assembled(integrals.vectors(eps[chosen]), chosen)
            axial = self._assembled(masses * eps[chosen, :1, None], chosen, slice(nodes))
            materials.append(Material(part, False, transverse, axial))
            if part and part.sigma:
                materials.append(
                    Material(part, True, plain, self._assembled(masses, chosen, slice(nodes)))
                )
            vacuum = vacuum + plain
            curl = curl + self._assembled(integrals.curls(nodes), chosen, slice(nodes, None))
        _, _, free, _ = self._numbers
        on_metal = None if lossless else self._on_metal()
        return Pencil(
            materials, vacuum, curl, on_metal, free, len(guide.incidence), guide.coarse.scale.size
        )

    def _on_metal(self) -> tuple[Any, Any] | None:
        guide = self.guide
        mesh = self.mesh
        ohms = np.zeros(len(guide.is_metal))
        ohms[: len(guide.coarse.parts)] = [ohms_per_square(part) for part in guide.coarse.parts]
        if not ohms[mesh.sides].any():
            return None
        (t,), weights = get_quadrature_line(2 * self.order)
        transverse = axial = 0
        for k in range(3):
            chosen = np.flatnonzero(ohms[mesh.sides[:, k]])
            step = CORNERS[(k + 1) % 3] - CORNERS[k]
            points = CORNERS[k] + t[:, None] * step
            shapes = edges.shapes(self.order, points)
            position = edges.Geometry(guide.coarse, mesh, chosen, points)
            roots = np.sqrt(
                ohms[mesh.sides[chosen, k], None] * weights * norm(position.jacobians @ step)
            )
            vectors = roots[..., None, None] * (position.inverses @ shapes.vectors)
            vectors = vectors.reshape(len(chosen), 2 * len(t), shapes.curls.shape[1])
            curls = (roots / position.areas)[..., None] * shapes.curls
            transverse = transverse + self._assembled(vectors.mT @ vectors, chosen)
            axial = axial + self._assembled(curls.mT @ curls, chosen)
        return sp.csr_array(transverse), sp.csr_array(axial)

    def fields(self, values: Array, points: Array) -> Fields:
        """For the ``values`` (unknowns, K) of some fields, at reference ``points``."""
        unknowns, signs, _, _ = self._numbers
        local = np.r_[values, 0 * values[:1]][unknowns] * signs[..., None]
        every = np.arange(len(local))
        shapes = edges.shapes(self.order, points)
        position = edges.Geometry(self.guide.stretched, self.mesh, every, points)
        vectors = position.inverses @ (shapes.vectors @ local[:, None])
        return Fields(shapes.scalars @ local, vectors, np.abs(position.areas))
