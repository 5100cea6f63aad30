"""Where a solved section's models end, and the words for a warning beyond that."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver._common.errors import Note, RangeWarning, advice
from solver._common.units import engineering
from solver._fields.size_limits import SizeLimits

from .meshed import OnDemand

if TYPE_CHECKING:
    from solver._fields.layered.static import GridSolution
    from solver._fields.static.adapt import Solution
    from solver._mesh.coarse import Coarse


class FrequencyLimit(NamedTuple):
    f: float
    warning: Note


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

    def _two_percent(self, most: float) -> float:
        # Without a plane, the field beside the line is not that of the static solve.
        if self.grid and self.grid.section.walls and not self.grid.section.is_closed:
            from solver._fields.layered import validity

            return validity.two_percent(self.grid, most)
        from solver._fields.waves.solve import two_percent

        return two_percent(self.drawn, self.sizes.to_ground / 6, most)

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
        words = "the line's quasi-TEM model is trustworthy only up to {}"
        limits = [_beyond(size, words.format(engineering(size, "Hz", 3))), self.eddy]
        if not self.is_homogeneous:
            f = self._two_percent(size)
            if f < 0.999 * size:
                reason = words.format(engineering(f, "Hz", 3)) + ", where dispersion is 2%"
                limits.append(_for_dispersion(f, reason, "beyond that it needs"))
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
