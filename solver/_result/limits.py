"""Where a solved section's models end, and the words for a warning beyond that."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from solver._common.errors import Note, RangeWarning, advice
from solver._common.units import engineering
from solver._fields.size_limits import SizeLimits
from solver._rlgc.law import FrequencyLimit, Validity

from .meshed import OnDemand

if TYPE_CHECKING:
    from solver._fields.layered.static import GridSolution
    from solver._fields.static.adapt import Solution
    from solver._mesh.coarse import Coarse


_SURELY = 0.6  # of a grid's estimate, which has been up to 1.25 times too high


def _beyond(f: float, words: str) -> FrequencyLimit:
    return FrequencyLimit(f, Note(words, "higher modes", RangeWarning))


def _for_dispersion(f: float, words: str, lead: str) -> FrequencyLimit:
    """A limit that the full-wave solve lifts."""
    remedy = f"; {lead} {advice('dispersion=True, or --dispersion', 'dispersion')}"
    return FrequencyLimit(f, Note(words, "dispersion", RangeWarning, remedy))


class Limits:
    """``velocity`` is that of the slowest mode."""

    def __init__(self, mesh: OnDemand, grid: "GridSolution | None", velocity: float) -> None:
        self.mesh = mesh
        self.grid = grid
        self.velocity = velocity

    @property
    def solution(self) -> "Solution":
        return self.mesh.meshed.solution

    @property
    def drawn(self) -> "Coarse":
        return self.mesh.meshed.drawn

    @cached_property
    def is_homogeneous(self) -> bool:
        if self.grid:
            return self.grid.system.is_homogeneous
        from solver._fields.homogeneity import is_homogeneous

        return is_homogeneous(self.solution.domain)

    @cached_property
    def sizes(self) -> SizeLimits:
        if self.grid and not self.grid.section.is_closed:
            from solver._fields.layered import validity

            return validity.size_limits(self.grid.section, self.velocity)
        from solver._fields.validity import size_limits

        return size_limits(self.solution.domain, self.velocity, not self.is_homogeneous)

    @cached_property
    def _estimate(self) -> float | None:
        """Of where dispersion is 2%, if a grid can tell. Without a plane, the field beside the line
        is not that of the static solve."""
        grid = self.grid
        if not grid or self.is_homogeneous or grid.section.is_closed or not grid.section.walls:
            return None
        from solver._fields.layered.validity import two_percent

        return two_percent(grid, min(self.sizes) / _SURELY)

    @cached_property
    def validity(self) -> Validity:
        """It holds no fields, so a table that has it stays small."""
        if self._estimate is None or self._estimate >= min(self.sizes) / _SURELY:
            return Validity.known(*self.quasi_tem)
        on_the_mesh = Limits(self.mesh, None, self.velocity)
        on_the_mesh.sizes = self.sizes
        return Validity(_SURELY * self._estimate, partial(getattr, on_the_mesh, "quasi_tem"))

    @property
    def roughly(self) -> FrequencyLimit:
        """As `quasi_tem`, to within a quarter, if that saves a mesh."""
        return self.quasi_tem if self._estimate is None else self._least(self._estimate)

    @cached_property
    def eddy(self) -> FrequencyLimit:
        f = np.inf
        part = None
        if not (self.grid or self.is_homogeneous):  # no dielectric on a grid conducts
            from solver._fields.loss.dielectric_on_mesh import eddy_limit

            f, part = eddy_limit(self.solution)
        above = engineering(f, "Hz", 2)
        return _for_dispersion(f, f"above {above} eddy currents in the {part} matter", "they need")

    @cached_property
    def quasi_tem(self) -> FrequencyLimit:
        size = min(self.sizes)
        if self.is_homogeneous or (self._estimate or 0) >= size / _SURELY:
            return self._least(size)
        if self._estimate is not None:
            return self.validity.find()
        from solver._fields.waves.solve import two_percent

        return self._least(two_percent(self.drawn, self.sizes.to_ground / 6, size))

    def _least(self, two_percent: float) -> FrequencyLimit:
        size = min(self.sizes)
        words = "the line's quasi-TEM model is trustworthy only up to {}"
        limits = [_beyond(size, words.format(engineering(size, "Hz", 3))), self.eddy]
        if two_percent < 0.999 * size:
            reason = words.format(engineering(two_percent, "Hz", 3)) + ", where dispersion is 2%"
            limits.append(_for_dispersion(two_percent, reason, "beyond that it needs"))
        return min(limits)

    @cached_property
    def first_cutoff(self) -> float:
        from solver._fields.validity import cutoffs

        return float(cutoffs(self.solution.domain, 1)[0])

    def usual_top(self, square: float) -> float:
        """How far to solve if nobody says, for a line whose quickest mode has this static n²."""
        from solver._fields.waves.solve import bound_up_to

        most = self.full_wave(None).f
        return most if self.is_homogeneous else bound_up_to(self.drawn, square, most)

    def full_wave(self, leaks_from: float | None) -> FrequencyLimit:
        """Where the line stops having only its own modes."""
        sizes = self.sizes
        if sizes.is_closed:
            limit = _beyond(self.first_cutoff, "a waveguide mode also propagates")
        elif self.is_homogeneous:
            limit = _beyond(min(sizes), "the line is large enough to radiate")
        else:
            from solver._fields.waves.solve import cutoff_between_vias

            limit = min(
                _beyond(sizes.across, "a higher mode fits across the line"),
                _beyond(cutoff_between_vias(self.drawn), "a mode fits between the planes' vias"),
            )
        if leaks_from and leaks_from < limit.f:
            limit = _beyond(leaks_from, "the line leaks into its substrate")
        f = limit.f if sizes.is_closed else max(limit.f, self.quasi_tem.f)
        return _beyond(
            f, f"above {engineering(f, 'Hz', 3)} {limit.warning}, which its matrices leave out"
        )
