"""The loss in a layered section's metal and dielectrics."""

import math
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import numpy as np

from solver._common.arrays import matrix_error
from solver._common.types import Array
from solver._fields.loss.bodies import Bodies, Body
from solver._fields.loss.dielectric import DielectricLoss, EnergyTerm, directions
from solver._fields.loss.metal import LossBand, MetalLoss, Model, probe_change
from solver._fields.loss.reduced import Probe, orthonormal, plan
from solver._fields.loss.roughness import Roughness
from solver._geometry.layered import Block, Layered, NotLayered
from solver._geometry.materials import FACES, Conductor, Metal, is_lossy

from .banded import energy
from .eddy import EddyGrid, GridEddy, SkinFineness, eddy_grid, reduce, series_at
from .static import GridSolution

_LEVELS = [
    SkinFineness(2, 3.1, skin=1.2, outside=2, corner=0.03, reach=12, far_ratio=8, error=0.012),
    SkinFineness(2, 2.7, skin=1.1, outside=1.5, corner=0.012, reach=25, far_ratio=5, error=0.01),
    SkinFineness(3, 2.65, skin=1.2, outside=1.5, corner=3e-3, reach=60, far_ratio=5, error=1e-3),
]
_GAIN = 10  # the least by which the error is below that of one order less
_MOST_SIGNALS = 8


class GridBodies(Bodies):
    def __init__(self, section: Layered) -> None:
        blocks = section.metals + section.walls
        metals = [block.part for block in blocks if isinstance(block.part, Metal)]
        self._section = section
        self._of_blocks = [
            _body(b, m, b in section.walls) for b, m in zip(blocks, metals, strict=True)
        ]
        lossy = {k: body for k, body in enumerate(self._of_blocks) if is_lossy(body.metal)}
        super().__init__(lossy, section.size)
        if lossy and not (len(lossy) == len(blocks) and all(map(_is_plain, lossy.values()))):
            raise NotLayered
        if lossy and (math.isfinite(section.x[0]) or math.isfinite(section.x[1])):
            raise NotLayered

    @cached_property
    def direct_resistance(self) -> Array:
        names = self._section.names
        conductance = np.zeros(len(names) + 1)
        for metal, _, is_endless, area, _ in self._of_blocks:
            net = names.index(metal.name) if isinstance(metal, Conductor) else len(names)
            conductance[net] += math.inf if is_endless else metal.sigma * area
        return np.diag(1 / conductance[:-1]) + 1 / conductance[-1]


def _body(block: Block, metal: Metal, is_a_wall: bool) -> Body:
    if is_a_wall:
        return Body(metal, False, True, math.inf, metal.thickness)
    thickness = block.y1 - block.y0
    if math.isinf(block.x1 - block.x0):
        return Body(metal, True, True, math.inf, thickness / 2)
    width = (sum(block.right) - sum(block.left)) / 2
    sides = sum(math.hypot(top - foot, thickness) for foot, top in (block.left, block.right))
    return Body(metal, True, False, width * thickness, width * thickness / (2 * width + sides))


def _is_plain(body: Body) -> bool:
    metal = body.metal
    faces_differ = any(getattr(metal, f"roughness_{face}") is not None for face in FACES)
    is_a_tube = math.isfinite(metal.thickness) and not body.is_endless  # which is refused
    return not (metal.london or metal.plating or metal.mu != 1 or faces_differ or is_a_tube)


class GridMetalLoss(MetalLoss):
    """``general`` gives the loss on a mesh, for a band that the grid cannot do."""

    def __init__(
        self, section: Layered, L: Array, tol: float, general: Callable[[], MetalLoss]
    ) -> None:
        super().__init__(GridBodies(section), L, tol)
        if len(L) > _MOST_SIGNALS and self.is_lossy:
            raise NotLayered
        self._section = section
        self._general = general

    def refined(self, band: LossBand, causes: bool) -> Model:
        for level in (level for level in _LEVELS if level.error < 0.7 * self.goal):
            try:
                model = self._solved(band, level)
            except NotLayered:
                break
            if model.error <= self.goal:
                return model
        return self._general().refined(band, causes)

    def _solved(self, band: LossBand, level: SkinFineness) -> Model:
        bodies = self.survey.bodies
        spread = max((body.spread(band.low) for body in self.survey.endless), default=0)
        mesh = eddy_grid(self._section, band, spread, level)
        groups: dict[Hashable, list[int]] = {}
        for k, body in bodies.items():
            if rough := Roughness.of(body.metal, None, body.depth):
                groups.setdefault(rough, []).append(k)
            net = str(body.metal) if isinstance(body.metal, Conductor) else "ground"
            groups.setdefault(net, []).append(k)
        shifts = plan(*band, self.goal / 12)
        eddy = GridEddy(mesh, level.order)
        rates = shifts.shifts.tolist()
        with ThreadPoolExecutor(2) as pool:
            solving = pool.map(partial(series_at, eddy, shifts.steps), rates)
            perfect = pool.submit(eddy.perfect_inductance)
            checking = pool.submit(_probes, mesh, level.order - 1, rates)
            probes, bases = zip(*solving, strict=True)
            smooth = reduce(eddy, shifts.shifts, bases, groups)
        correction = self.L - perfect.result()
        others = checking.result()
        change = max(map(probe_change, probes, others))
        outside = matrix_error(self.L + correction, self.L)
        error = level.error + max(change / _GAIN, outside) + shifts.error
        direct = self.survey.direct_resistance
        return Model(band, smooth, direct, (correction + correction.T) / 2, error, 0.0)


def _probes(mesh: EddyGrid, order: int, rates: list[float]) -> list[Probe]:
    eddy = GridEddy(mesh, order)
    return [eddy.probe(eddy.for_unit_currents(s)) for s in rates]


class GridDielectricLoss(DielectricLoss):
    def __init__(self, solution: GridSolution) -> None:
        system = solution.system
        super().__init__({k: system.parts[k] for k in np.unique(system.fill).tolist()}, solution.C)
        self._solution = solution

    def reduced_terms(self) -> list[EnergyTerm]:
        system = self._solution.system
        nominal = self._solution.filled.volts
        lossy = {label: part for label, part in self.parts.items() if part in self.lossy}
        weights = [EnergyTerm(None, False, system.eps * ~np.isin(system.fill, list(lossy)))]
        weights += [EnergyTerm(p, False, system.eps * (system.fill == k)) for k, p in lossy.items()]
        matrices = system.matrices()
        factors = system.potential_factors(matrices)
        changes = np.zeros((system.banded.size, 0))
        for direction, steps in directions(weights, self._solution.error / 30):
            fields = nominal
            for _ in range(steps):
                loads = system.banded.summed(matrices @ fields * direction[:, None, None])
                new = orthonormal(factors.solve(loads), changes)
                if not new.shape[1]:
                    break
                changes = np.concatenate([changes, new], axis=1)
                fields = new[system.banded.dofs]
        basis = np.concatenate([nominal, changes[system.banded.dofs]], axis=2)
        return [
            term._replace(matrix=energy(matrices * term.matrix[:, None, None], basis))
            for term in weights
        ]
