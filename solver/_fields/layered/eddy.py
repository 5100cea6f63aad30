"""The current in the metal, on a grid: the problem of `loss.eddy`, with banded matrices.

Walls are rows or columns of metal, with open space behind them.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from solver._common.constants import MU0
from solver._common.types import Array
from solver._fields.loss.reduced import Probe, Reduced, diagonalised, orthonormal
from solver._geometry.layered import Block, Layered, NotLayered
from solver._geometry.materials import Conductor, Metal, bulk_of

from .banded import energy
from .elements import GridCells, condensed, element
from .grid import BlockGrid, Skin, graded_grid
from .lattice import Lattice
from .static import corner_sizes, gradings

_DEEP = 5  # skin depths, at the lowest frequency, that stand for an endless thickness
_MOST_SLENDER = 1e10  # a cell's aspect ratio, beyond which rounding would show
_NO_METAL = -1


class SkinFineness(NamedTuple):
    order: int
    ratio: float
    skin: float  # the first layer, in skin depths
    outside: float  # the cells in the air at a corner, over that layer
    corner: float  # as in `static.StaticFineness`
    reach: float
    far_ratio: float
    error: float  # in R, that its layers leave in a plane skin at the worst frequency


class EddyGrid(NamedTuple):
    grid: BlockGrid
    pieces: list[Block]  # all of metal, each with a span
    nets: list[int]  # each one's signal, or their count for ground
    signals: int
    size: float


def eddy_grid(
    section: Layered, band: tuple[float, float], spread: float, fineness: SkinFineness
) -> EddyGrid:
    """``spread`` is how far the current reaches in endless metal, in metres."""
    low, high = band

    def skin(block: Block) -> float:
        return fineness.skin * bulk_of(_metal(block)).depth(high)

    walls = [_with_thickness(wall, section, low) for wall in section.walls]
    corners = corner_sizes(section, fineness.corner)
    sizes = [(block, min(size, fineness.outside * skin(block))) for block, size in corners]
    reach = max(fineness.reach * section.size, 30 * spread)
    # The field of a current that spreads along the planes is not yet a far one.
    far_ratio = fineness.ratio if spread > section.size else fineness.far_ratio
    across, up = gradings(section, sizes, fineness.ratio, reach, far_ratio)
    sides = [Skin(sum(b.left) / 2, sum(b.right) / 2, skin(b)) for b in section.metals]
    faces = [Skin(b.y0, b.y1, skin(b)) for b in section.metals]
    faces += [Skin(wall.y0, wall.y1, skin(wall)) for wall in section.walls]
    pieces = section.metals + walls
    # No field passes a wall that is many skin depths thick, so the grid ends with it.
    ends = [-math.inf, math.inf]
    for wall, drawn in zip(section.walls, walls, strict=True):
        if _metal(wall).thickness > _DEEP * bulk_of(_metal(wall)).depth(low):
            is_below = math.isinf(wall.y0)
            ends[not is_below] = drawn.y0 if is_below else drawn.y1
    extent = (-math.inf, math.inf), (ends[0], ends[1])
    grid = graded_grid(
        pieces, extent, section.size, across._replace(skins=sides), up._replace(skins=faces)
    )
    if grid.aspect > _MOST_SLENDER:
        raise NotLayered
    n = len(section.names)
    nets = [
        section.names.index(b.part.name) if isinstance(b.part, Conductor) else n for b in pieces
    ]
    return EddyGrid(grid, pieces, nets, n, section.size)


def _metal(block: Block) -> Metal:
    assert isinstance(block.part, Metal)
    return block.part


def _with_thickness(wall: Block, section: Layered, f: float) -> Block:
    """Of a plane below or above; side walls are left to the general path."""
    metal = _metal(wall)
    thickness = min(metal.thickness, _DEEP * bulk_of(metal).depth(f))
    if wall.y1 == section.y[0]:
        return wall._replace(y0=wall.y1 - thickness)
    return wall._replace(y1=wall.y0 + thickness)


class Potentials(NamedTuple):
    """m solutions. The ground's φ is 0."""

    A: Array  # (size, m): on the cells' rims, and then inside the cells of metal
    phi: Array  # (n, m) of each net


class GridEddy:
    """K and M of K + s·M. Only the unknowns on the cells' rims go into the band. Those inside a
    cell are eliminated: once if it has no metal, and else at each s."""

    def __init__(self, mesh: EddyGrid, order: int) -> None:
        grid = mesh.grid
        self.mesh = mesh
        self.kind = kind = element(order)
        cells = GridCells.of(grid, *np.indices(grid.shape).reshape(2, -1))
        piece = np.full(grid.shape, _NO_METAL)
        for k, span in enumerate(grid.spans):
            piece[span.cells] = k
        is_metal = piece.ravel() != _NO_METAL
        sigma = np.array([_metal(block).sigma for block in mesh.pieces])[piece.ravel()] * is_metal
        self.banded = Lattice(grid, cells, kind, sigma).banded
        self._in_metal = np.flatnonzero(is_metal)
        self._in_air = np.flatnonzero(~is_metal)
        self.piece = piece.ravel()[is_metal]

        metal = GridCells(*(column[is_metal] for column in cells))
        air = GridCells(*(column[~is_metal] for column in cells))
        self._air_stiffness = condensed(air.stiffness(kind), kind.rim)
        self._metal_stiffness = metal.stiffness(kind)
        self.mass = metal.mass(kind) * (MU0 * mesh.size**2 * sigma[is_metal])[:, None, None]
        inner = np.arange(len(self.piece) * (order - 1) ** 2).reshape(len(self.piece), -1)
        self._metal_dofs = np.c_[self.banded.dofs[is_metal], self.banded.size + inner]
        self.size = self.banded.size + inner.size
        # (metal cells, n): whether each is of that signal
        self.of_net = 1.0 * (np.array(mesh.nets)[self.piece, None] == np.arange(mesh.signals))
        by_cell = self.mass @ kind.ones
        self._coupling = by_cell[..., None] * self.of_net[:, None]
        self._own = (by_cell @ kind.ones) @ self.of_net

    def _on_rims(self, in_metal: Array | float) -> Array:
        """(E, R, R), for all the cells."""
        matrices = np.empty((len(self.banded.dofs), self.kind.rim, self.kind.rim))
        matrices[self._in_air] = self._air_stiffness
        matrices[self._in_metal] = in_metal
        return matrices

    def factorise(self, s: float) -> None:
        """The nets' φ are dense, so they are eliminated after the band."""
        rim = self.kind.rim
        whole = self._metal_stiffness + s * self.mass
        inner = whole[:, rim:, rim:]
        self._s = s
        self._inverses = 1 / inner if inner.shape[1] == 1 else np.linalg.inv(inner)
        self._following = self._inverses @ whole[:, rim:, :rim]
        on_rims = whole[:, :rim, :rim] - whole[:, :rim, rim:] @ self._following
        self._factors = self.banded.factors(self._on_rims(on_rims))
        self._responses = self._with_nets_held(s * self._coupling)
        self._schur = s * (np.diag(self._own) - self._coupled(self._responses))

    def _with_nets_held(self, loads: Array) -> Array:
        """A, for the loads (metal cells, B, m) and φ = 0."""
        rim = self.kind.rim
        inside = loads[:, rim:]
        on_rims = loads[:, :rim] - self._following.mT @ inside
        A = self._factors.solve(self.banded.summed(on_rims, self._in_metal))
        inner = self._inverses @ inside - self._following @ A[self._metal_dofs[:, :rim]]
        return np.concatenate([A, inner.reshape(-1, A.shape[1])])

    def _coupled(self, A: Array) -> Array:
        """(n, m): ∫μσ·A over each net."""
        return np.tensordot(self._coupling, A[self._metal_dofs], ([0, 1], [0, 1]))

    def in_the_metal(self, fields: Potentials) -> Array:
        """(metal cells, B, m): A − φ."""
        local = fields.A[self._metal_dofs]
        local[:, :4] -= (self.of_net @ fields.phi)[:, None]
        return local

    def stored(self, A: Array) -> Array:
        """∫|∇A|²."""
        in_air = _stored(self._air_stiffness, A[self.banded.dofs[self._in_air]])
        return in_air + _stored(self._metal_stiffness, A[self._metal_dofs])

    def probe(self, fields: Potentials) -> Probe:
        heat = energy(self.mass, self.in_the_metal(fields))
        return Probe(self._s**2 * MU0 * heat, MU0 * self.stored(fields.A))

    def for_unit_currents(self, s: float) -> Potentials:
        self.factorise(s)
        phi = np.linalg.inv(self._schur)
        return Potentials(self._responses @ phi, phi)

    def next_in_series(self, fields: Potentials) -> Potentials:
        """inv(K + s·M)·M times the fields."""
        loads = self.mass @ self.in_the_metal(fields)
        A = self._with_nets_held(loads)
        currents = -self.of_net.T @ loads[:, :4].sum(1)
        phi = np.linalg.solve(self._schur, currents + self._s * self._coupled(A))
        return Potentials(A + self._responses @ phi, phi)

    def perfect_inductance(self) -> Array:
        """On this grid, with A = φ in the metal."""
        rims = self._metal_dofs[:, : self.kind.rim]
        is_free = np.ones(self.banded.size, bool)
        is_free[rims] = False
        lifts = np.zeros((self.banded.size, self.mesh.signals))
        lifts[rims[:, :4]] = self.of_net[:, None]
        in_air = self.banded.dofs[self._in_air]
        loads = self.banded.summed(self._air_stiffness @ lifts[in_air], self._in_air)
        A = lifts - self.banded.factors(self._on_rims(0.0), is_free).solve(loads)
        return MU0 * np.linalg.inv(_stored(self._air_stiffness, A[in_air]))


def _stored(stiffness: Array, local: Array) -> Array:
    """K does not see a constant, but its rounding does, so each cell's is taken off."""
    local[:, :4] -= local[:, :1].copy()
    return energy(stiffness, local)


def series_at(eddy: GridEddy, steps: int, s: float) -> tuple[Probe, Array]:
    """The solution at a real s, and a basis of it and its first derivatives."""
    eddy = copy(eddy)  # for its own factors, so that several s can be solved at once
    size = eddy.size
    fields = eddy.for_unit_currents(s)
    probe = eddy.probe(fields)
    basis = np.zeros((size + eddy.mesh.signals, 0))
    for step in range(steps):
        if step:
            fields = eddy.next_in_series(fields)
        new = orthonormal(np.concatenate(fields), basis)
        if not new.shape[1]:
            break
        basis = np.concatenate([basis, new], axis=1)
        fields = Potentials(new[:size], new[size:])
    return probe, basis


def reduce(
    eddy: GridEddy, shifts: Array, bases: Sequence[Array], groups: Mapping[Hashable, Sequence[int]]
) -> Reduced:
    """As `loss.krylov.reduce`, from a basis at each shift. A group lists pieces of metal."""
    size = eddy.size
    basis, *others = bases
    for other in others:
        basis = np.concatenate([basis, orthonormal(other, basis)], axis=1)
    fields = Potentials(basis[:size], basis[size:])
    inside = eddy.in_the_metal(fields)
    by_piece = [
        energy(eddy.mass[eddy.piece == k], inside[eddy.piece == k])
        for k in range(len(eddy.mesh.pieces))
    ]
    fractions = {group: np.sum([by_piece[k] for k in own], 0) for group, own in groups.items()}
    M = np.sum(by_piece, 0)
    return diagonalised(eddy.stored(fields.A), M, fields.phi.T, fractions, shifts)
