"""The numbers of a solved section. Losses are worked out when they are first asked for."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from solver._common.arrays import frequencies, wide_band
from solver._common.checks import as_frequency
from solver._common.constants import LIGHT
from solver._common.errors import InputError, RangeWarning, collecting, warn
from solver._common.modes import impedance_matrix, lossless_modes
from solver._common.types import Array, Quantity
from solver._geometry.layered import NotLayered
from solver._geometry.materials import Metal, is_lossy, is_rough
from solver._rlgc.checks import stacked
from solver._rlgc.contents import TABULATED
from solver._rlgc.figures import figures
from solver._rlgc.law import FrequencyLaw, Origin
from solver._rlgc.rlgc import RLGC, WideBand, law_of, unchecked

from .inputs import Inputs
from .limits import Limits
from .losses import Losses, split
from .meshed import OnDemand
from .shortfall import shortfall

if TYPE_CHECKING:
    from solver._fields.layered.static import GridSolution
    from solver._fields.loss.dielectric import DielectricLoss
    from solver._fields.loss.metal import MetalLoss, Model
    from solver._fields.loss.metal_on_mesh import MeshMetalLoss
    from solver._fields.static.adapt import Solution
    from solver._fields.waves.solve import FullWave
    from solver._mesh.coarse import Coarse


@dataclass(frozen=True, eq=False, repr=False)
class StaticMatrices:
    """The attributes are described at `Extraction`."""

    names: list[str]
    C: Array
    C1: Array
    L: Array
    error: float
    tol: float
    notes: list[str]

    @property
    def velocities(self) -> Array:
        """The lossless modes' velocities in m/s, slowest first."""
        return lossless_modes(self.L, self.C).velocities

    @property
    def eps_eff(self) -> Array:
        """The same modes' effective permittivities."""
        return (LIGHT / self.velocities) ** 2

    @property
    def Zc(self) -> Array:
        """The lossless characteristic impedance matrix in Ω."""
        return impedance_matrix(self.L, self.C)

    @property
    def figures(self) -> dict[str, float]:
        """Z0 and eps_eff for one line; Z0e, Z0o, Zdiff, kL, kC and others for a pair."""
        return figures(self.L, self.C)


@dataclass(frozen=True, eq=False, repr=False)
class SectionModel(StaticMatrices):
    """All that is known of a solved section. `Extraction` is what users see of it."""

    title: str
    mesh: OnDemand
    grid: GridSolution | None  # if it was solved by the quick path
    inputs: Inputs = field(default_factory=Inputs)

    @property
    def solution(self) -> Solution:
        return self.mesh.meshed.solution

    @property
    def drawn(self) -> Coarse:
        return self.mesh.meshed.drawn

    @property
    def unknowns(self) -> int:
        return self.grid.system.banded.size if self.grid else self.solution.unknowns

    @cached_property
    def f_max(self) -> float:
        """The frequency in Hz above which the quasi-TEM model stops being trustworthy."""
        return self.limits.quasi_tem.f

    def rlgc(self, f: ArrayLike | None = None, *, dispersion: bool = False) -> RLGC:
        """See `Extraction.rlgc`."""
        is_auto = isinstance(f, str) and f.strip().lower() == "auto"
        if dispersion not in (True, False, None):
            raise InputError(f"dispersion must be True or False here, not {dispersion!r}")
        if dispersion:
            if f is None or is_auto:
                return self._dispersive_line(True)
            f = np.unique(frequencies(f))
            return self._with_dispersion(self._quasi_static(f), f[-1])
        if f is None:
            if any(is_rough(metal) for metal in self.metals):
                warn(
                    "coefficients cannot hold roughness, so Rs is for smooth metal; ask for a "
                    "table, with rlgc(f) or --freq",
                    RangeWarning,
                )
            return self.coefficients
        if is_auto:
            return self.wide_band
        f = np.unique(frequencies(f))
        if f[-1] > self.limits.eddy.f:
            warn(self.limits.eddy.warning)
        return self._quasi_static(f)

    def _quasi_static(self, f: Array) -> RLGC:
        R = None
        L = self.L
        error = self.error
        if self.metal_loss.is_lossy:
            R, L, error = self.metal_loss.table(f)
        return self._table(f, R, L, error, "linear")

    def _dispersive_line(self, top: bool | Quantity) -> RLGC:
        """At every frequency up to ``top`` or, if that is True, up to the line's own limit."""
        f = self.usual_top if top is True else as_frequency("dispersion", top)
        if ("line", f) not in self._solves:
            with collecting() if top is True else nullcontext():  # its f_max tells of a leak
                self._solves["line", f] = self._with_dispersion(self.wide_band, f)
        return self._solves["line", f]

    @property
    def usual_top(self) -> float:
        return self.limits.usual_top(float(self.eps_eff.min()))

    def _with_dispersion(self, table: RLGC, top: float) -> RLGC:
        from .dispersive import with_dispersion

        f = law_of(table).f
        assert f is not None
        return with_dispersion(table, top, self.full_wave(f, top), self.limits, self.L, self.tol)

    def full_wave(self, f: Array, top: float) -> FullWave | None:
        """None where the quasi-static model is exact. The last solve is kept."""
        from solver._fields.waves.solve import full_wave

        if self.limits.is_homogeneous or not top:
            return None
        band = np.array([f[f > 0][0], top])
        if self._solves.get("band") != tuple(band):
            wave = full_wave(
                self.drawn, self.solution.domain, band, self.f_max, self.tol, self.eps_eff
            )
            self._solves.update(band=tuple(band), wave=wave)
        return self._solves["wave"]

    @cached_property
    def _solves(self) -> dict[Any, Any]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """A full-wave solve is large, and is not worth passing to another process."""
        return {key: value for key, value in vars(self).items() if key != "_solves"}

    def losses(self, f: ArrayLike) -> Losses:
        f = np.unique(frequencies(f))
        if f[0] == 0:
            raise InputError("nothing propagates at 0 Hz; ask for the losses above it")
        if warning := self.limits.validity.warning(f[-1]):
            warn(warning)
        metal = self.metal_loss
        return self.split(f, metal.model(metal.band_for(f), True) if metal.is_lossy else None)

    def split(self, f: Array, metal: Model | None) -> Losses:
        C, parts = self.dielectric_loss.admittance(f)
        G: dict[str, Array] = {}
        for part, values in parts.items():
            G[str(part)] = G.get(str(part), 0) + values
        if metal is None:
            return split(f, {}, np.broadcast_to(self.L, C.shape), G, C, self.error)
        R, L = metal.table(f)
        return split(
            f,
            metal.causes(f) or {"metal": R},
            L,
            G,
            C,
            max(metal.error + metal.shape_error, self.error),
        )

    def _table(self, f: Array, R: Array | None, L: Array, error: float, between: str) -> RLGC:
        C, parts = self.dielectric_loss.admittance(f)
        G = sum(parts.values(), 0 * C)
        error = max(error, self.error)
        stack = stacked(TABULATED, (L, (C + C.mT) / 2, R, (G + G.mT) / 2), len(f))
        remark = partial(
            str, f"R and L have an estimated error of {error:.2%}." if R is not None else ""
        )
        origin = Origin(remark, self.limits.validity)
        return unchecked(FrequencyLaw(stack, f, between), self.names, origin=origin, error=error)

    @cached_property
    def wide_band(self) -> RLGC:
        f = wide_band()
        R = None
        L = self.L
        error = self.error
        if self.metal_loss.is_lossy:
            R, L, error = self.metal_loss.wide_band(f, min(self.limits.sizes))
        return self._table(f, R, L, error, "spline")

    @property
    def coefficients_suffice(self) -> bool:
        return not (any(is_lossy(metal) for metal in self.metals) or self.dielectric_loss.varies)

    @cached_property
    def _as_line(self) -> RLGC:
        if self.coefficients_suffice:
            return self.coefficients
        coefficients = partial(getattr, self, "coefficients")
        return WideBand.of(self.wide_band, coefficients)

    def line(self, dispersion: bool | Quantity) -> RLGC:
        """What a line makes of it. ``dispersion`` is False, True, or the top of the band."""
        if not dispersion:
            return self._as_line
        coefficients = partial(getattr, self, "coefficients")
        return WideBand.of(self._dispersive_line(dispersion), coefficients)

    def figures_at(self, f: float, dispersion: bool) -> dict[str, float]:
        table = self.rlgc([f], dispersion=dispersion)
        return figures(table.L[0], table.C[0])

    @cached_property
    def coefficients(self) -> RLGC:
        L = self.L
        R0 = None
        Rs = None
        metal = self.metal_loss
        if metal.is_lossy:
            from solver._fields.loss.skin import skin_resistance

            R0 = metal.survey.direct_resistance
            Rs = skin_resistance(self.solution)
            if all(body.metal.london for body in metal.survey.bodies.values()):
                _, (L,), _ = metal.table(np.zeros(1))  # with its kinetic part, which is constant
        C, Gd, G0 = self.dielectric_loss.coefficients()
        rlgc = RLGC(L, C, R0, Rs, G0, Gd, names=self.names)
        origin = Origin(self.shortfall, self.limits.validity)
        return unchecked(law_of(rlgc), self.names, origin=origin)

    def shortfall(self) -> str:
        return "" if self.coefficients_suffice else shortfall(self.coefficients, self.wide_band)

    @cached_property
    def limits(self) -> Limits:
        return Limits(self.mesh, self.grid, float(self.velocities[0]))

    @property
    def metals(self) -> list[Metal]:
        """The metal that the field reaches."""
        if self.grid:
            blocks = self.grid.section.walls + self.grid.section.metals
            return list(dict.fromkeys(b.part for b in blocks if isinstance(b.part, Metal)))
        domain = self.solution.domain
        labels = set(domain.sides.ravel().tolist())
        return [
            p for k, p in enumerate(domain.coarse.parts) if k in labels and isinstance(p, Metal)
        ]

    @cached_property
    def metal_loss(self) -> MetalLoss:
        if self.grid:
            from solver._fields.layered.loss import GridMetalLoss

            with suppress(NotLayered):
                general = partial(getattr, self, "metal_on_mesh")
                return GridMetalLoss(self.grid.section, self.L, self.tol, general)
        return self.metal_on_mesh

    @cached_property
    def metal_on_mesh(self) -> MeshMetalLoss:
        from solver._fields.loss.metal_on_mesh import MeshMetalLoss

        return MeshMetalLoss(self.solution, self.drawn, self.L, self.tol)

    @cached_property
    def dielectric_loss(self) -> DielectricLoss:
        if self.grid:
            from solver._fields.layered.loss import GridDielectricLoss

            return GridDielectricLoss(self.grid)
        from solver._fields.loss.dielectric_on_mesh import MeshDielectricLoss

        return MeshDielectricLoss(self.solution)
