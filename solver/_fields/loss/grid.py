"""The mesh for the magnetic field: through the metal, and graded to its corners and its skin."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._fields.corners import exponents
from solver._fields.domain import FREE, GROUND, Domain, cut_open, nets, permittivities
from solver._fields.static.adapt import Solution
from solver._geometry.curves import norm
from solver._geometry.materials import Boundary, Dielectric, Metal, bulk_of, is_lossy
from solver._mesh import slices
from solver._mesh.coarse import NONE, Coarse, determinant
from solver._mesh.refine import Mesh
from solver._mesh.sides import opposite_sides, side_ends

_NEAR = 20  # sizes of the section, beyond which no current flows in a thin skin
_CORNER_ERROR = 0.1  # an ungraded corner of exponent λ spoils L and R by this times (1 − λ)²
_LAST_LAYER = 0.9  # of the depth: a thin last slice does no harm, but a thick one does
_LEVEL = 0.7  # the upward part of a surface's normal, from which it is a top or a bottom


class Fineness(NamedTuple):
    order: int  # of the elements
    bisections: int  # of every triangle, beyond those that the electric field needed
    ratio: float  # of one layer to the next, at corners and in the skin
    skin: float  # the first layer, in skin depths
    corner_error: float  # that is aimed for


@dataclass(frozen=True)
class Grid:
    """``domain`` holds the dielectrics and the solids that the field enters."""

    domain: Domain
    mesh: Mesh
    net: Array  # by label, each metal's terminal

    @property
    def coarse(self) -> Coarse:
        return self.domain.coarse

    @cached_property
    def fill(self) -> Array:
        return self.coarse.fill[self.mesh.root]

    @cached_property
    def in_metal(self) -> Array:
        return self.coarse.which(Metal)[self.fill]

    @cached_property
    def surface(self) -> Array:
        """(E, 3): the sides of the metal's elements that face another material."""
        edges = self.mesh.edges
        most = np.zeros(edges.max() + 1, int)
        least = most + len(self.coarse.parts)
        np.minimum.at(least, edges, self.fill[:, None])
        np.maximum.at(most, edges, self.fill[:, None])
        return (least != most)[edges] & self.in_metal[:, None]

    @cached_property
    def corners(self) -> Array:
        return self.mesh.corners(self.coarse)

    def ends(self, which: Array) -> tuple[Array, Array]:
        """Where the sides that ``which`` (E, 3) selects start and stop."""
        return self.corners[which], self.corners[:, [1, 2, 0]][which]

    def faces(self, which: Array) -> Array:
        """For sides of the metal, which of `FACES` each is. Those of a wall belong to the
        dielectric's elements, and so run the other way."""
        start, stop = self.ends(which)
        elements, _ = np.nonzero(which)
        upward = (start - stop)[:, 0] / norm(stop - start)
        upward = np.where(self.in_metal[elements], upward, -upward)
        return np.select([upward > _LEVEL, upward < -_LEVEL], [0, 1], 2)


def nearest(points: Array, start: Array, stop: Array) -> tuple[Array, Array]:
    """For each point, the distance to the nearest of some segments, and which that is."""
    x, y = start.T
    dx, dy = (stop - start).T
    distances = []
    indices = []
    for part in np.array_split(points, len(points) * len(start) // 50_000 + 1):
        u, v = part[:, :1] - x, part[:, 1:] - y
        t = np.clip((u * dx + v * dy) / (dx * dx + dy * dy), 0, 1)
        squares = (u - t * dx) ** 2 + (v - t * dy) ** 2
        indices.append(squares.argmin(1))
        distances.append(np.sqrt(squares.min(1)))
    return np.concatenate(distances), np.concatenate(indices)


def graded(
    solution: Solution, coarse: Coarse, solids: Collection[int], top: float | None, fine: Fineness
) -> Grid:
    """For frequencies up to ``top``, or for a skin of no depth at all.

    ``coarse`` has the drawn triangles of the electric ``solution``, and its own open space.
    """
    domain, net = magnetic_domain(coarse, solids)
    times = _electric_fineness(solution, coarse)[domain.root] + fine.bisections
    mesh = domain.mesh().refined(times)
    mesh = slices.without_flat_angles(coarse, mesh, np.isin(coarse.fill, list(solids)))
    skins = np.full(len(coarse.parts) + 1, np.inf)  # by label, in the mesh's unit
    at_corners = skins.copy()
    for label, metal in enumerate(coarse.parts):
        if isinstance(metal, Metal) and is_lossy(metal):
            scale = fine.skin / coarse.scale.size
            skins[label] = scale * bulk_of(metal).depth(top) if top else 0.0
            # Where plating ends, the field is singular within its own thickness.
            plating = (min(layer.depth(top), layer.thickness) for layer in metal.plating if top)
            at_corners[label] = min([skins[label], *(scale * size / 4 for size in plating)])
    smallest = _corner_sizes(solution.domain, domain, at_corners, fine.corner_error)
    grid = Grid(domain, slices.towards_corners(coarse, mesh, smallest, fine.ratio), net)
    return _with_skin(grid, skins, fine.ratio) if grid.surface.any() else grid


def magnetic_domain(coarse: Coarse, solids: Collection[int]) -> tuple[Domain, Array]:
    """The dielectrics and the ``solids``, in which only perfect metal fixes A; and each label's
    net. The far boundary is left free."""
    is_solid = np.isin(np.arange(len(coarse.parts) + 1), list(solids))  # by label
    has_field = (coarse.which(Dielectric) | is_solid)[coarse.fill]  # (T,)
    triangles = coarse.twin[coarse.triangles]
    opposite, fill = opposite_sides(triangles), np.repeat(coarse.fill, 3)  # (3T,)
    is_inner = opposite >= 0

    # The field passes a solid's surface, and stops at that of perfect metal.
    sides = coarse.sides.ravel().copy()
    sides[is_solid[fill] & (sides == fill)] = coarse.label(Boundary.SYMMETRY)
    sides[is_inner & (is_solid[fill] | is_solid[fill[opposite]])] = NONE
    at_perfect_metal = is_inner & ~has_field[opposite // 3]
    sides[at_perfect_metal] = fill[opposite[at_perfect_metal]]

    root = np.flatnonzero(has_field)
    sides = sides.reshape(-1, 3)[root]
    triangles, opposite = cut_open(triangles[root], sides != NONE)
    net, count = nets(coarse)
    net[net == GROUND] = count
    has_loss = [isinstance(part, Metal) and is_lossy(part) for part in coarse.parts]
    terminal = np.r_[np.where(has_loss, FREE, net), FREE]
    wall = coarse.which(Boundary)
    return Domain(coarse, root, triangles, sides, opposite, terminal, wall, count), net


def _is_drawn(coarse: Coarse) -> Array:
    """Whether each triangle is part of the drawing, which lies within ±0.5, or of open space."""
    return np.abs(coarse.points[coarse.triangles]).max(axis=(1, 2)) < 0.5 + 1e-6


def _electric_fineness(solution: Solution, coarse: Coarse) -> Array:
    """By coarse triangle, how often the electric mesh has bisected all of it. Without dielectrics
    that field is the magnetic one of perfect metal."""
    halvings = -np.log2(np.abs(determinant(solution.mesh.basis)))
    times = np.full(len(solution.domain.coarse.fill), np.inf)
    np.minimum.at(times, solution.mesh.root, halvings)
    drawn = np.flatnonzero(_is_drawn(solution.domain.coarse) & np.isfinite(times))
    drawn = drawn[drawn < len(coarse.fill)]
    result = np.zeros(len(coarse.fill), int)
    result[drawn] = np.rint(times[drawn])
    return result


def _corner_sizes(electric: Domain, magnetic: Domain, skins: Array, error: float) -> Array:
    """By vertex, the size of the last element, or infinity. ``skins`` is by label.

    Within a distance h of a corner, the field has a fraction h^(2λ) of its energy, and the surface
    current a fraction h^(2λ − 1) of its loss. Within the skin nothing is singular.
    """
    coarse = electric.coarse
    singular = exponents(electric, np.ones_like(permittivities(coarse)))[electric.triangles]
    points = coarse.triangles[electric.root]  # (T, 3), like all that follows
    lengths = norm(coarse.points[points] - coarse.points[points[:, [1, 2, 0]]])
    on_metal = (electric.metal != FREE) & _is_drawn(coarse)[electric.root, None]
    sizes = np.full(len(coarse.points) + len(magnetic.coarse.points), np.inf)
    for end in ([0, 1, 2], [1, 2, 0]):
        chosen = on_metal & (singular[:, end] < 1)
        exponent = singular[:, end][chosen]
        skin = skins[electric.sides[chosen]]
        is_perfect = np.isinf(skin)
        power = np.where(is_perfect, 2 * exponent, np.maximum(2 * exponent - 1, 0.3))
        size = lengths[chosen] * (error / (_CORNER_ERROR * (1 - exponent) ** 2)) ** (1 / power)
        size = np.where(is_perfect, size, np.maximum(size, skin))
        np.minimum.at(sizes, coarse.twin[points[:, end][chosen]], size)
    result = np.full(magnetic.triangles.max() + 1, np.inf)
    own = magnetic.coarse
    result[magnetic.triangles] = sizes[own.twin[own.triangles[magnetic.root]]]
    return result


def _with_skin(grid: Grid, skins: Array, ratio: float) -> Grid:
    """Slice the metal along its surface, at the same depths throughout."""

    def on_surface(grid: Grid) -> tuple[Array, Array]:
        """For each side, whether its first and its last end are."""
        marked = np.zeros(grid.mesh.vertices, bool)
        first, last = side_ends(grid.mesh.triangles)
        marked[first[grid.surface.ravel()]] = marked[last[grid.surface.ravel()]] = True
        return marked[first], marked[last]

    def has_skin(grid: Grid) -> Array:
        is_near = np.abs(grid.corners).max(2).min(1) < _NEAR
        return np.repeat(grid.in_metal & is_near, 3) & ~grid.surface.ravel()

    # An edge right across the metal needs a node in the middle, to have layers from both ends.
    first, last = on_surface(grid)
    grid = replace(grid, mesh=slices.halved(grid.mesh, first & last & has_skin(grid)))

    first, last = on_surface(grid)
    inward = has_skin(grid) & (first != last)
    starts, stops = side_ends(grid.mesh.triangles)
    inner, index = np.unique(np.where(first, stops, starts)[inward], return_inverse=True)
    positions = np.zeros((grid.mesh.vertices, 2))
    positions[grid.mesh.triangles] = grid.corners
    depth, _ = nearest(positions[inner], *grid.ends(grid.surface))
    fractions = np.full(len(first), np.inf)
    fractions[inward] = np.repeat(skins[grid.fill], 3)[inward] / np.maximum(depth[index], 1e-100)
    from_first = np.where(first, fractions, np.inf)
    from_last = np.where(last, fractions, np.inf)
    return replace(grid, mesh=slices.layered(grid.mesh, from_first, from_last, ratio, _LAST_LAYER))
