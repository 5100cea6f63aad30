"""R and L over frequency, from the current inside all the metal, to a stated error."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._common.arrays import matrix_error
from solver._common.errors import RangeWarning, ToleranceWarning, warn
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._common.units import engineering

from .bodies import Bodies
from .reduced import Probe, Reduced
from .roughness import Roughness

_BEYOND_F_MAX = 2
_TOO_THICK = 0.1
_FEW = 8  # conductors, up to which every model can tell its causes of loss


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

    @one_blas_thread()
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

    @one_blas_thread()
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
    """``L`` is the inductance of perfect metal. A subclass solves for a band's `Model`."""

    def __init__(self, survey: Bodies, L: Array, tol: float) -> None:
        self.survey = survey
        self.L = L
        self.goal = goal(tol)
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

    @one_blas_thread()
    def model(self, band: LossBand, by_cause: bool = False) -> Model:
        """Refined until it meets the goal."""
        causes = by_cause or len(self.L) <= _FEW
        if self._last is not None and self._last[0] == (band, causes):
            return self._last[1]
        model = self.refined(band, causes)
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

    def refined(self, band: LossBand, causes: bool) -> Model:
        """With ``causes``, it can split R between the nets."""
        raise NotImplementedError


def _power(once: Array, twice: Array) -> float:
    """Of f, from matrices at one frequency and at twice that."""
    return float(np.log2((abs(np.trace(twice)) + 1e-300) / (abs(np.trace(once)) + 1e-300)))


def probe_change(probe: Probe, other: Probe) -> float:
    """The most by which R or L differs with other elements."""
    floor = 1e-6 * np.trace(probe.R) * np.eye(len(probe.R)) + 1e-300  # for a perfect conductor
    return max(matrix_error(other.L, probe.L), matrix_error(other.R + floor, probe.R + floor))
