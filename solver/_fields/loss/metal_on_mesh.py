"""The current in the metal, on a mesh of triangles."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import matrix_error
from solver._common.constants import MU0
from solver._common.errors import InputError
from solver._common.memory import require_memory
from solver._common.progress import Progress
from solver._common.types import Array
from solver._fields.static.adapt import MAX_UNKNOWNS, Solution
from solver._geometry.materials import role_of
from solver._mesh.coarse import Coarse
from solver._mesh.exterior import extended

from . import krylov, reduced
from .eddy import Eddy, Position, Sheet
from .grid import Fineness, Grid, graded
from .metal import LossBand, MetalLoss, Model, probe_change
from .roughness import Roughness
from .skin import perfect
from .survey import Survey


class _Level(NamedTuple):
    fineness: Fineness
    skin_error: float  # in R, that its layers leave in a plane skin at the worst frequency
    gain: float  # the least by which its error is below that of one order less


_LEVELS = [
    _Level(Fineness(order=2, bisections=0, ratio=3, skin=1.0, corner_error=1e-3), 8e-3, 10),
    _Level(Fineness(order=3, bisections=0, ratio=2.7, skin=1.2, corner_error=1e-4), 5e-4, 10),
    _Level(Fineness(order=4, bisections=0, ratio=2.5, skin=1.0, corner_error=1e-5), 8e-5, 6),
    _Level(Fineness(order=4, bisections=2, ratio=2, skin=0.6, corner_error=1e-6), 1e-5, 6),
]
_SPREADS = 30  # open space reaches this many times as far as the current spreads in endless metal
_RING_RATIO = 3.0
_ROUND_CORNERS = 0.04  # the error in L, over the walls' thickness per length of rim
_BYTES_AN_UNKNOWN = 2500  # for the matrices and their factors


class MeshMetalLoss(MetalLoss):
    """``drawn`` is the mesh without open space."""

    survey: Survey

    def __init__(self, solution: Solution, drawn: Coarse, L: Array, tol: float) -> None:
        super().__init__(Survey(drawn), L, tol)
        self.solution = solution
        self.drawn = drawn

    def refined(self, band: LossBand, causes: bool) -> Model:
        progress = Progress("current in the metal")
        levels = [level for level in _LEVELS if level.skin_error < self.goal / 2]
        model = self._solved(band, levels[0], causes, progress)
        for level in levels[1:]:
            if model.error <= self.goal:
                break
            try:
                model = self._solved(band, level, causes, progress)
            except InputError:  # it is too large, so the last one has to do
                break
        return model

    def grid(self, band: LossBand, fineness: Fineness) -> Grid:
        spread = max((body.spread(band.low) for body in self.survey.endless), default=0)
        # Beyond a distance R lies a fraction 1/R² of the energy.
        reach = max(3 / fineness.corner_error**0.5, _SPREADS * spread / self.drawn.scale.size)
        coarse = extended(self.drawn, reach, _RING_RATIO, reach if spread else 30)
        return graded(self.solution, coarse, self.survey.solids, band.high, fineness)

    def eddy(self, band: LossBand) -> Eddy:
        """The matrices, at the default fineness."""
        return Eddy(self.grid(band, _LEVELS[1].fineness), band, _LEVELS[1].fineness)

    def _solved(self, band: LossBand, level: _Level, causes: bool, progress: Progress) -> Model:
        fine = level.fineness
        plan = reduced.plan(*band, self.goal / 4)
        grid = self.grid(band, fine)
        unknowns = len(grid.mesh.root) * fine.order**2 // 2
        n = len(self.L)
        if unknowns > MAX_UNKNOWNS:
            raise InputError(
                f"the current in the metal needs {unknowns:,} unknowns; the limit is "
                f"{MAX_UNKNOWNS:,}. Loosen tol, or simplify the section"
            )
        plan = reduced.sized(plan, unknowns, n)
        basis = n * len(plan.shifts) * plan.steps * np.dtype(plan.precision).itemsize
        size = unknowns * (_BYTES_AN_UNKNOWN + basis + 6 * 8 * n)  # six blocks are at work
        require_memory(size, f"the currents in {n} conductors", "loosen tol, or narrow the band")

        eddy = Eddy(grid, band, fine)
        groups: dict[Hashable, list[Position]] = {}
        for position in eddy.terms:
            body = self.survey.bodies[position.label]
            if rough := Roughness.of(body.metal, position.face, body.depth):
                groups.setdefault(rough, []).append(position)
            if causes:
                net = "ground" if role_of(body.metal) == "ground" else str(body.metal)
                groups.setdefault(net, []).append(position)
        energy = perfect(eddy.stiffness, eddy.tied, eddy.phi, n).charges
        correction = self.L - MU0 * np.linalg.inv(energy)
        smooth, probes = krylov.reduce(eddy, plan, groups, progress)
        shape_error = max((_shape_error(eddy, sheet) for sheet in eddy.sheets), default=0.0)
        del eddy

        lower = Eddy(grid, band, fine._replace(order=fine.order - 1))
        shifted = krylov.Shifted(lower)
        others = (shifted.probe(shifted.at(s)) for s in plan.shifts.tolist())
        change = max(map(probe_change, probes, others))
        outside = matrix_error(self.L + correction, self.L)
        error = level.skin_error + max(change / level.gain, outside) + plan.error
        direct = self.survey.direct_resistance
        return Model(band, smooth, direct, (correction + correction.T) / 2, error, shape_error)


def _shape_error(eddy: Eddy, sheet: Sheet) -> float:
    """Plating leaves out how much longer its outside is than its inside. Behind a box of walls,
    the corners are round."""
    thickness = max(cell.stop for cell in sheet.stack if cell.layer) - sheet.stack[0].start
    fraction = thickness / sheet.trace.lengths.sum()
    if eddy.grid.in_metal[sheet.sides.any(1)].all():
        return 2 * np.pi * fraction if np.ptp(eddy.grid.faces(sheet.sides)) else 0.0
    metal: Any = eddy.grid.coarse.parts[sheet.label]
    has_corners = (sheet.trace.lengths == 0).any() and np.isfinite(metal.thickness)
    return min(_ROUND_CORNERS * fraction, 0.01) if has_corners else 0.0
