"""The magnetic field with currents in the metal, as matrices.

With the vector potential A, and φ = E/s for each net at the complex frequency s = jω, the
solution makes stationary

    ∫|∇A|²/μr + (s·μ0·σ + 1/(μr·λ²))·∫(A − φ)² over the metal,

where λ is a superconductor's London depth. Perfect metal has A = φ. So the matrix is K + s·M, and
for unit currents B in the signals, Z = s·μ0·Bᵀ·inv(K + s·M)·B.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from solver._common.constants import MU0
from solver._common.types import Array
from solver._fields.elements import Space, assemble
from solver._fields.terminals import potential_unknowns
from solver._geometry.materials import FACES, Layer, Metal, bulk_of, is_lossy

from . import sheets
from .grid import Fineness, Grid, nearest
from .sheets import Cell, Trace

_DEEP = 8  # skin depths, at the lowest frequency, that stand for an endless thickness
_FIRST_BEHIND, _BEHIND = 0.1, 30  # sizes of the section: the space behind a curved wall


class Position(NamedTuple):
    """Some metal: a part's label, and one of `FACES` if its roughness makes them differ."""

    label: int
    face: str | None


class Term(NamedTuple):
    """A place's share of M, on its own unknowns."""

    unknowns: Array
    matrix: Any


class _Elements(NamedTuple):
    matrices: Array  # (E, B, B)
    unknowns: Array  # (E, B)


class Sheet(NamedTuple):
    """Where a stack of `sheets` stands, for pictures."""

    label: int
    sides: Array  # (E, 3) of the mesh
    trace: Trace
    stack: list[Cell]
    unknowns: Array  # (columns, nodes in depth)


class Eddy:
    """K and M. The mesh's unknowns come first, then each net's φ, and then those of `sheets`.

    Attributes:
        stiffness, mass: K and M.
        terms: M by place.
        dofs: (E, B) the unknowns of the mesh's elements.
        phi: The unknown of each net, in the order of the terminals. The ground's is the last.
        tied: For each unknown, the one that it equals if the metal is perfect.
    """

    def __init__(self, grid: Grid, band: tuple[float, float], fine: Fineness) -> None:
        self.grid = grid
        self.band = band
        self.fine = fine
        self.size = grid.coarse.scale.size
        self.signals = grid.domain.signals
        self.space = Space(grid.coarse, grid.mesh, fine.order)
        self.dofs, free, self.count = potential_unknowns(grid.domain, self.space)
        self.phi = np.arange(free, self.count)
        self.sheets: list[Sheet] = []
        self._stiff: list[_Elements] = []
        self._resistive: dict[Position, list[_Elements]] = {}
        self._owned: list[tuple[Array, int]] = []

        mu = np.ones(len(grid.fill))
        for label, metal in enumerate(grid.coarse.parts):
            if isinstance(metal, Metal) and is_lossy(metal):
                mu[grid.fill == label] = metal.mu
                if (grid.mesh.sides == label).any():
                    self._add_wall(label, metal)
                if (grid.fill == label).any():
                    self._add_solid(label, metal)
        self._stiff.append(_Elements(self.space.stiffness(np.c_[1 / mu, 1 / mu]), self.dofs))

        self.stiffness = _summed(self._stiff, self.count)
        self.terms = {position: _term(pieces) for position, pieces in self._resistive.items()}
        self.mass = _spread(list(self.terms.values()), self.count)
        self.tied = np.arange(self.count)
        for unknowns, phi in self._owned:
            self.tied[unknowns] = phi
        del self._stiff, self._resistive, self._owned

    def _on_sides(self, which: Array) -> Array:
        elements, sides = np.nonzero(which)
        return self.dofs[elements[:, None], self.space.element.on_side[sides]]

    def _new(self, *shape: int) -> Array:
        first = self.count
        self.count = self.count + int(np.prod(shape))
        return np.arange(first, self.count).reshape(shape)

    def _add_solid(self, label: int, metal: Metal) -> None:
        grid = self.grid
        elements = np.flatnonzero(grid.fill == label)
        surface = grid.surface & (grid.fill == label)[:, None]
        if metal.plating and surface.any():
            self._add_plating(label, metal, surface)
        faces = None
        if _faces_differ(metal) and surface.any():
            _, side = nearest(grid.corners[elements].mean(1), *grid.ends(surface))
            faces = grid.faces(surface)[side]
        self._add_metal(
            label, bulk_of(metal), self.space.mass(elements), self.dofs[elements], faces
        )

    def _add_plating(self, label: int, metal: Metal, surface: Array) -> None:
        """Part the solid from the dielectric, and put the layers in between."""
        grid = self.grid
        edges = self.grid.mesh.edges
        plated = surface & np.isin(edges, edges[~grid.in_metal])
        plated[plated] = np.isin(grid.faces(plated), [FACES.index(face) for face in metal.plated])
        if not plated.any():
            return
        trace = Trace.flat(self.space, plated, self._on_sides(plated))
        stack = self._stack(metal.plating[::-1], 0.0)
        is_parted = ~np.isin(trace.front, self._on_sides(surface & ~plated))
        inner = np.arange(self.count)
        inner[trace.front[is_parted]] = self._new(is_parted.sum())
        self.dofs[grid.fill == label] = inner[self.dofs[grid.fill == label]]
        between = self._new(len(trace.front), len(stack) * self.fine.order - 1)
        unknowns = np.c_[trace.front, between, inner[trace.front]]
        self._add_sheet(Sheet(label, plated, trace, stack, unknowns))

    def _add_wall(self, label: int, metal: Metal) -> None:
        which = self.grid.mesh.sides == label
        trace = Trace.of_wall(self.space, which, self._on_sides(which))
        faces = self.grid.faces(which)
        bulk = bulk_of(metal)
        if np.isinf(bulk.thickness):
            bulk = bulk._replace(thickness=_DEEP * bulk.depth(self.band[0]))
        is_plated = any(FACES[face] in metal.plated for face in set(faces))
        plating = metal.plating[::-1] if is_plated else ()
        stack = self._stack([*plating, bulk], -sum(p.thickness for p in plating) / self.size)
        is_a_hole = trace.turns.sum() < -np.pi
        has_a_back = np.isfinite(metal.thickness) and not is_a_hole
        if has_a_back and not trace.is_flat:
            back = stack[-1].stop
            stack += sheets.cells(back, back + _BEHIND, _FIRST_BEHIND, self.fine.ratio, None)
        unknowns = np.c_[trace.front, self._new(len(trace.front), len(stack) * self.fine.order)]
        self._add_sheet(Sheet(label, which, trace, stack, unknowns))
        if has_a_back and trace.is_flat:
            self._stiff.append(_Elements(sheets.half_space(trace)[None], unknowns[None, :, -1]))

    def _stack(self, layers: Iterable[Layer], start: float) -> list[Cell]:
        stack: list[Cell] = []
        for layer in layers:
            first = self.fine.skin * layer.depth(self.band[1]) / self.size
            stop = start + layer.thickness / self.size
            stack += sheets.cells(start, stop, first, self.fine.ratio, layer)
            start = stop
        return stack

    def _add_sheet(self, sheet: Sheet) -> None:
        self.sheets.append(sheet)
        label, which, trace, stack, unknowns = sheet
        faces = self.grid.faces(which)
        thickness = max(cell.stop for cell in stack if cell.layer)
        differ = _faces_differ(self.grid.coarse.parts[label])
        for nodes, stiffness, mass, layer in sheets.slabs(trace, stack, unknowns, thickness):
            self._stiff.append(_Elements(stiffness / layer.mu if layer else stiffness, nodes))
            if layer:
                self._add_metal(label, layer, mass, nodes, faces[trace.sides] if differ else None)
            else:
                self._owned.append((nodes, self.phi[self.grid.net[label]]))

    def _add_metal(
        self, label: int, layer: Layer, masses: Array, unknowns: Array, faces: Array | None
    ) -> None:
        """Add the integral of (A − φ)² over some elements."""
        phi = self.phi[self.grid.net[label]]
        nodes = unknowns.shape[1]
        self._owned.append((unknowns, phi))
        minus_phi = np.c_[np.eye(nodes), -np.ones(nodes)]
        masses = minus_phi.T @ masses @ minus_phi * self.size**2
        unknowns = np.c_[unknowns, np.full(len(unknowns), phi)]
        if layer.london:
            self._stiff.append(_Elements(masses / (layer.mu * layer.london**2), unknowns))
        if not layer.sigma:
            return
        positions: dict[Position, Any] = {Position(label, None): slice(None)}
        if faces is not None:
            positions = {Position(label, FACES[face]): faces == face for face in np.unique(faces)}
        for position, chosen in positions.items():
            elements = _Elements(MU0 * layer.sigma * masses[chosen], unknowns[chosen])
            self._resistive.setdefault(position, []).append(elements)


def _faces_differ(metal: Any) -> bool:
    return any(getattr(metal, f"roughness_{face}") is not None for face in FACES)


def _summed(pieces: list[_Elements], size: int) -> Any:
    """Assemble element matrices of several shapes."""
    by_shape: dict[int, list[_Elements]] = {}
    for piece in pieces:
        by_shape.setdefault(piece.unknowns.shape[1], []).append(piece)
    groups = (map(np.concatenate, zip(*group, strict=True)) for group in by_shape.values())
    first, *others = (assemble(matrices, unknowns, size) for matrices, unknowns in groups)
    return sum(others, first)


def _term(pieces: list[_Elements]) -> Term:
    own = np.unique(np.concatenate([piece.unknowns.ravel() for piece in pieces]))
    local = [piece._replace(unknowns=np.searchsorted(own, piece.unknowns)) for piece in pieces]
    return Term(own, _summed(local, len(own)))


def _spread(terms: list[Term], size: int) -> Any:
    """Their sum, on all the unknowns."""
    if not terms:
        return sp.csc_array((size, size))
    entries = [(term.unknowns.astype(np.int32), term.matrix.tocoo()) for term in terms]
    rows, columns, values = (
        np.concatenate(part)
        for part in zip(*((own[m.row], own[m.col], m.data) for own, m in entries), strict=True)
    )
    return sp.csc_array((values, (rows, columns)), shape=(size, size))
