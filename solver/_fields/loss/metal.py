"""R and L over frequency, from the current inside all the metal, to a stated error."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import matrix_error
from solver._common.constants import MU0
from solver._common.errors import InputError, RangeWarning, ToleranceWarning, warn
from solver._common.memory import require_memory
from solver._common.progress import Progress
from solver._common.types import Array
from solver._common.units import engineering
from solver._fields.static.adapt import MAX_UNKNOWNS, Solution
from solver._geometry.materials import role_of
from solver._mesh.coarse import Coarse
from solver._mesh.exterior import extended

from . import reduced
from .eddy import Eddy, Position, Sheet
from .grid import Fineness, Grid, graded
from .reduced import Probe, Reduced, Shifted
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
_BEYOND_F_MAX = 2
_TOO_THICK = 0.1
_ROUND_CORNERS = 0.04  # the error in L, over the walls' thickness per length of rim
_FEW = 8  # conductors, up to which every model can tell its causes of loss
_BYTES_AN_UNKNOWN = 2500  # for the matrices and their factors


def goal(tol: float) -> float:
    """The error that R and L are solved to: 0.2% at the default ``tol``."""
    return max(0.2 * tol**0.5, 2e-4)


class LossBand(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Model:
    """The series impedance of one band."""

    band: LossBand
    smooth: Reduced
    direct: Array  # R at 0 Hz
    correction: Array  # to L: how far this mesh is from the electric one, for perfect metal
    error: float  # in R and in L, as an estimate
    shape_error: float  # that sheets add, by standing for metal with corners

    def table(self, f: Array) -> tuple[Array, Array]:
        """R and L, (F, n, n). Below the band L is held, and R runs on to its value at DC."""
        held = np.r_[self.band.low, 2 * self.band.low, np.maximum(f, self.band.low)]
        z = self.smooth.impedance(held) + self.roughness(held)
        z = (z + z.mT) / 2
        R = z.real[2:]
        L = z.imag[2:] / (2 * np.pi * held[2:, None, None]) + self.correction
        power = np.clip(_power(*(z.real[:2] - self.direct)), 0.5, 2)
        below = f < self.band.low
        fraction = (f[below, None, None] / self.band.low) ** power
        R[below] = self.direct + fraction * (R[below] - self.direct)
        return R, L

    def causes(self, f: Array) -> dict[str, Array]:
        """R (F, n, n), split between the nets and roughness."""
        held = np.maximum(f, self.band.low)
        nets = (group for group in self.smooth.fractions if isinstance(group, str))
        parts = {net: self.smooth.resistance(held, net) for net in nets}
        if parts and np.any(rough := self.roughness(held)):
            parts["roughness"] = np.real(rough)
        return parts

    def roughness(self, f: Array) -> Array | float:
        """What it adds to Z, in proportion to each rough face's heat."""
        faces = (group for group in self.smooth.fractions if isinstance(group, Roughness))
        return sum(
            (face.factor(f)[:, None, None] * self.smooth.resistance(f, face) for face in faces), 0.0
        )


class MetalLoss:
    """``L`` is the inductance of perfect metal, and ``drawn`` the mesh without open space."""

    def __init__(self, solution: Solution, drawn: Coarse, L: Array, tol: float) -> None:
        self.solution = solution
        self.drawn = drawn
        self.L = L
        self.goal = goal(tol)
        self.survey = Survey(drawn)
        self._last: tuple[Hashable, Model] | None = None

    @property
    def is_lossy(self) -> bool:
        return bool(self.survey.bodies)

    def table(self, f: Array) -> tuple[Array, Array, float]:
        """R and L at rising frequencies, and their error."""
        at = f.copy()
        if self.survey.has_no_dc_limit and f[0] == 0:  # so that row takes the next one's L
            at[0] = f[1] if len(f) > 1 else 1e6
        model = self.model(self.band_for(at))
        R, L = model.table(at)
        R[f == 0] = model.direct
        return R, L, model.error + model.shape_error

    def widest(self, f_max: float) -> Model:
        """From where ωL is a thousandth of R, to beyond ``f_max``."""
        high = min(_BEYOND_F_MAX * f_max, 1e12)
        resistive = (np.diag(self.survey.direct_resistance) / (2 * np.pi * np.diag(self.L))).min()
        low = self.survey.lowest(high)
        if self.survey.has_no_dc_limit:
            low = max(low, np.clip(1e-3 * resistive, 1.0, 1e3))
        return self.model(LossBand(low, max(high, 10 * low)))

    def wide_band(self, f: Array, f_max: float) -> tuple[Array, Array, float]:
        """As `table`, at any frequency. Above the solved band, what the metal adds goes on by the
        power of f that it has at the top, which for a thin skin is √f."""
        model = self.widest(f_max)
        top = model.band.high
        R, L = model.table(np.r_[top / 2, top, np.minimum(f, top)])
        above = np.maximum(f / top, 1)[:, None, None]
        rise, fall = (_power(*m[:2]) for m in (R, L - self.L))
        return (
            R[2:] * above**rise,
            self.L + (L[2:] - self.L) * above**fall,
            model.error + model.shape_error,
        )

    def band_for(self, f: Array) -> LossBand:
        """Rounded outward, so that like requests share a model."""
        high = 10 ** (np.ceil(4 * np.log10(max(f.max(), 1e-3))) / 4)
        lowest = self.survey.lowest(high)
        if self.survey.has_no_dc_limit and f.min() < lowest:
            warn(
                f"below {engineering(lowest, 'Hz', 2)} the current in the endless "
                f"{self.survey.endless[0].metal} spreads too far to follow, so L is held at its "
                "value there. For that band, draw it with its true size",
                RangeWarning,
            )
        low = max(10 ** (np.floor(4 * np.log10(max(f.min(), 1e-30))) / 4), lowest)
        return LossBand(low, max(low, high))

    def model(self, band: LossBand, by_cause: bool = False) -> Model:
        """Refined until it meets the goal."""
        causes = by_cause or len(self.L) <= _FEW
        if self._last is not None and self._last[0] == (band, causes):
            return self._last[1]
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
        if model.error > self.goal:
            warn(
                f"R and L may be {model.error:.2%} off; the aim at this tol is {self.goal:.2%}",
                ToleranceWarning,
            )
        if model.shape_error > _TOO_THICK:
            warn(
                f"plating is solved as a thin layer, and this is so thick that R and L may be "
                f"{model.shape_error:.0%} off; check its unit, or draw it",
                ToleranceWarning,
            )
        self._last = (band, causes), model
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
        smooth, probes = reduced.reduce(eddy, plan, groups, progress)
        shape_error = max((_shape_error(eddy, sheet) for sheet in eddy.sheets), default=0.0)
        del eddy

        lower = Eddy(grid, band, fine._replace(order=fine.order - 1))
        change = _change(probes, Shifted(lower), plan.shifts)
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


def _power(once: Array, twice: Array) -> float:
    """Of f, from matrices at one frequency and at twice that."""
    return float(np.log2((abs(np.trace(twice)) + 1e-300) / (abs(np.trace(once)) + 1e-300)))


def _change(probes: list[Probe], other: Shifted, shifts: Array) -> float:
    """The most by which R or L differs with other elements."""
    changes = []
    for probe, s in zip(probes, shifts.tolist(), strict=True):
        R, L = other.probe(other.at(s))
        changes.append(matrix_error(L, probe.L))
        floor = 1e-6 * np.trace(probe.R) * np.eye(len(R)) + 1e-300  # for a perfect conductor
        changes.append(matrix_error(R + floor, probe.R + floor))
    return max(changes)
