"""Both bounds on C and C1, as in `static.bounds`, on a grid that is graded in advance."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._common.bounds import error_between, inverse_error, maxwell, minimise_rest
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._geometry.layered import Block, Layered, NotLayered
from solver._geometry.materials import Conductor, Dielectric

from . import flows
from .banded import Banded, Factors, FoldedFactors, energy
from .elements import GridCells, condensed, element
from .grid import Extent, Grading, graded_grid
from .lattice import Lattice

VACUUM = Dielectric(1.0, name="vacuum")
_ROUNDING = 1e-16  # of the energy, for each unit of a cell's aspect ratio
_QUADRATURE = 1e-9
_FINEST_TOL = 5e-5  # below it the adaptive mesh is quicker
_LOOSEST_TOL = 0.02
_MOST_MISS = 8  # times the tolerance, that a finer grid is worth trying for
_WORTH_A_THREAD = 2500  # unknowns
_METAL = -1


class StaticFineness(NamedTuple):
    order: int
    ratio: float  # of one cell to the next
    corner: float  # the fraction of the energy that a corner's cell may hold
    reach: float  # of open space, in sizes of the section
    far_ratio: float

    @classmethod
    def for_tol(cls, tol: float) -> "StaticFineness":
        """From trials on random sections. A poor guess costs another solve, and never accuracy."""
        if tol > 3e-3:
            return cls(2, 4.5, 9.7 * tol, 1.05 / tol**0.5, 5.6)
        return cls(3 if tol > 5e-4 else 4, 4.5, 14 * tol, 1.8 / tol**0.5, 5.0)

    def finer(self, factor: float) -> "StaticFineness":
        """For about that ``factor`` of the error."""
        ratio, far = (
            1 + (r - 1) * factor ** (0.7 / self.order) for r in (self.ratio, self.far_ratio)
        )
        return StaticFineness(
            self.order, ratio, factor * self.corner, self.reach / factor**0.5, far
        )


class Bounded(NamedTuple):
    """The fields of 1 V on each signal, for one set of permittivities."""

    volts: Array  # (E, R, n)
    stream: Array  # (E, R, n), with the flows
    upper: Array  # (n, n) bounds on C/ε0
    lower: Array


@dataclass(frozen=True)
class GridSolution:
    """C/ε0 with and without the dielectrics, and the grid that gave them."""

    section: Layered
    system: "GridSystem"
    filled: Bounded
    empty: Bounded
    C: Array
    C1: Array
    error: float


def solve_on_a_grid(section: Layered, tol: float) -> GridSolution:
    """Raises `NotLayered` if the grid cannot reach ``tol``."""
    if tol < _FINEST_TOL:
        raise NotLayered
    fineness = StaticFineness.for_tol(min(tol, _LOOSEST_TOL))
    if any(block.y0 == block.y1 for block in section.metals):
        fineness = fineness.finer(0.7)
    for _ in range(2):
        solution = solve_with(section, fineness)
        if solution.error <= tol:
            return solution
        if solution.error > _MOST_MISS * tol:
            break
        fineness = fineness.finer(0.6 * tol / solution.error)
    raise NotLayered


@one_blas_thread()
def solve_with(section: Layered, fineness: StaticFineness) -> GridSolution:
    system = GridSystem(section, fineness)
    eps = system.eps
    if (eps == eps[0]).all():
        empty = system.solved(None)
        filled = Bounded(empty.volts, *(eps[0] * m for m in empty[1:]))
    elif system.banded.size > _WORTH_A_THREAD:
        with ThreadPoolExecutor(1) as beside:
            waiting = beside.submit(system.solved, None)
            filled = system.solved(eps)
            empty = waiting.result()
    else:
        empty = system.solved(None)
        filled = system.solved(eps)
    C1 = maxwell(empty.upper, empty.lower)
    error = max(
        error_between(filled.upper, filled.lower),
        error_between(empty.upper, empty.lower),
        inverse_error(empty.upper, empty.lower, C1),
    )
    error += _QUADRATURE + _ROUNDING * system.grid.aspect
    C = maxwell(filled.upper, filled.lower)
    system.shrink()
    return GridSolution(section, system, filled, empty, C, C1, error)


def corner_sizes(section: Layered, fraction: float) -> list[tuple[Block, float]]:
    """For each piece of metal, the size of the cells that hold that fraction of the energy.

    At a distance r from a thin edge lies a fraction r/ℓ, with ℓ the scale of the field there.
    Closer than its thickness t the edge is two corners, and that falls by (r/t)^(1/3).
    """
    sizes = []
    for block in section.metals:
        others = (other for other in section.metals + section.walls if other is not block)
        gaps = [gap for other in others if (gap := block.distance(other)) > 0]
        thickness = block.y1 - block.y0
        scale = min(
            block.x1 - block.x0 + thickness, 2 * min(gaps, default=section.size) + thickness
        )
        size = fraction * scale
        if size < thickness:
            size = size**0.75 * thickness**0.25
        elif not thickness:
            size /= 4
        sizes.append((block, size))
    return sizes


def gradings(
    section: Layered, sizes: Sequence[tuple[Block, float]], ratio: float, reach: float, far: float
) -> tuple[Grading, Grading]:
    """Across and up, towards the corners. ``reach`` is in metres."""
    across = [(sum(side) / 2, size) for b, size in sizes for side in (b.left, b.right)]
    across = [seed for seed in across if section.x[0] < seed[0] < section.x[1]]
    up = [(y, size) for block, size in sizes for y in (block.y0, block.y1)]
    return Grading(sorted(across), ratio, reach, far), Grading(sorted(up), ratio, reach, far)


class GridSystem:
    """The cells that hold field, with the unknowns on their rims.

    Attributes:
        parts: The dielectrics, with vacuum first.
        fill: (E,) which of those each cell is of.
    """

    def __init__(self, section: Layered, fineness: StaticFineness) -> None:
        self.section = section
        self.fineness = fineness
        self.kind = element(fineness.order)
        pieces = section.metals + section.walls
        sizes = corner_sizes(section, fineness.corner)
        reach = fineness.reach * section.size
        across, up = gradings(section, sizes, fineness.ratio, reach, fineness.far_ratio)
        if math.isfinite(height := section.y[1] - section.y[0]):  # the field dies as exp(−πx/h)
            across = across._replace(reach=height * math.log(fineness.reach) / 2)
        blocks = section.dielectrics + pieces
        self.grid = graded_grid(blocks, (section.x, section.y), section.size, across, up)
        spans = self.grid.spans[len(section.dielectrics) :]

        drawn = [block.part for block in blocks if isinstance(block.part, Dielectric)]
        self.parts = list(dict.fromkeys([VACUUM, *drawn]))
        fill = np.zeros(self.grid.shape, int)
        for block, span in zip(blocks, self.grid.spans, strict=True):
            part = block.part
            fill[span.cells] = self.parts.index(part) if isinstance(part, Dielectric) else _METAL
        self.cells = GridCells.of(self.grid, *np.nonzero(fill != _METAL))
        self.fill = fill[self.cells.i, self.cells.j]
        self.eps = np.array([part.eps for part in self.parts])[self.fill]
        self._matrices = self.matrices()
        strips = [s for s in spans if s.j0 == s.j1 and 0 < s.j0 < self.grid.shape[1]]
        lattice = Lattice(self.grid, self.cells, self.kind, self.eps, strips)
        self.banded = lattice.banded
        self._set_terminals(lattice, pieces, spans)
        self._set_flows(pieces, spans)

    def matrices(self) -> Array:
        """(E, R, R), for ∫|∇u|²."""
        return condensed(self.cells.stiffness(self.kind), self.kind.rim)

    @property
    def is_homogeneous(self) -> bool:
        """Then a TEM wave is exact at every frequency."""
        present = (self.parts[k] for k in np.unique(self.fill))
        return len({(part.eps, part.tand, part.tand and part.f_ref) for part in present}) == 1

    def _set_terminals(
        self, lattice: Lattice, pieces: Sequence[Block], spans: Sequence[Extent]
    ) -> None:
        """The far boundary is a wall for the flux. For the potential it is ground if ground
        reaches it, and else it floats."""
        section = self.section
        p = self.kind.order
        n = len(section.names)
        is_far = np.zeros(lattice.shape, bool)
        is_far[0], is_far[-1] = map(math.isinf, section.x)
        for edge, y in zip((0, -1), section.y, strict=True):
            is_far[:, edge] |= math.isinf(y)
        floats = not section.walls and all(math.isfinite(b.x1 - b.x0) for b in pieces)
        self.terminals = n + floats  # and then the ground
        terminal = np.where(is_far, n, -1)
        self.nets = []
        for block, s in zip(pieces, spans, strict=True):
            is_signal = isinstance(block.part, Conductor)
            self.nets.append(section.names.index(block.part.name) if is_signal else self.terminals)
            terminal[s.i0 * p : s.i1 * p + 1, s.j0 * p : s.j1 * p + 1] = self.nets[-1]
        at_dofs = terminal.ravel()[lattice.at]
        self._lifts = np.zeros((*at_dofs.shape, self.terminals))
        self._lifts[:, :4] = at_dofs[:, :4, None] == np.arange(self.terminals)
        self._free_volts = self._free(at_dofs < 0)

        is_held = is_far.ravel()[lattice.at]
        is_held[0, 0] |= section.is_closed  # for its level
        self._free_stream = self._free(~is_held)

    def _free(self, is_free: Array) -> Array:
        """For each unknown, from the same for each cell's."""
        free = np.ones(self.banded.size, bool)
        free[self.banded.dofs[~is_free]] = False
        return free

    def _set_flows(self, pieces: Sequence[Block], spans: Sequence[Extent]) -> None:
        links = flows.links(pieces, spans, self.section.size)
        self._flows = np.zeros((*self._matrices.shape[:2], len(links)))
        self._flows[:, :4] = flows.stream_functions(self.grid, links)[self.cells.i, self.cells.j]
        charges = np.zeros((self.terminals + 1, len(links)))
        for k, link in enumerate(links):
            charges[self.nets[link.source], k] += 1
            charges[self.nets[link.sink], k] -= 1
        self._charges = charges[: len(self.section.names)]

    def _relaxed(self, fields: Array, is_free: Array, weights: Array | None) -> tuple[Array, Array]:
        """Fields (E, R, m) with their free unknowns at the least energy, and that energy."""
        matrices = self._matrices if weights is None else self._matrices * weights[:, None, None]
        factors = self.banded.factors(matrices, is_free)
        fields = fields - factors.solve(self.banded.summed(matrices @ fields))[self.banded.dofs]
        return fields, energy(matrices, fields)

    def solved(self, eps: Array | None) -> Bounded:
        """The bounds come from the fields themselves, so they hold however well those were
        solved."""
        volts, upper = self._relaxed(self._lifts, self._free_volts, eps)
        if self.terminals > len(self.section.names):
            amplitudes, upper = minimise_rest(upper, len(self.section.names))
            volts = volts @ amplitudes
        stream, stored = self._relaxed(
            self._flows, self._free_stream, None if eps is None else 1 / eps
        )
        amplitudes = np.linalg.solve(stored, self._charges.T)
        lower = self._charges @ amplitudes
        return Bounded(volts, stream @ amplitudes, (upper + upper.T) / 2, (lower + lower.T) / 2)

    def potential_factors(self, matrices: Array) -> Factors | FoldedFactors:
        """With the dielectrics."""
        return self.banded.factors(matrices * self.eps[:, None, None], self._free_volts)

    def shrink(self) -> None:
        """Drop what only `solved` needs, for a study may keep thousands of results."""
        del self._lifts, self._flows, self._matrices
        self.banded = Banded(self.banded.dofs, self.banded.size, self.banded.mirror)
