"""What a fab's tolerances do to a design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geometries._board.tolerances import Tolerances
from solver._common.errors import collecting
from solver._common.pictures import new_axes
from solver._common.tables import Document, Shown, Table
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._common.units import engineering

from .goals import Goal, Requirement
from .plan import Deviation
from .response import Response
from .strips import Values
from .tuning import fractions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BOARDS = 256
_SIGMAS = 3.0  # standard deviations in a tolerance
_TUNED_CORNERS = 4
_POINTS = 301


class Corner(NamedTuple):
    """A board on which every tolerance is at one of its limits.

    Attributes:
        dk, height: How far the laminate's are off, as fractions.
        etch: What every strip is wider, in metres.
        verdict: As a design's.
        s: The S-parameters, at the frequencies `AsBuilt.f`.
    """

    dk: float
    height: float
    etch: float
    verdict: list[Requirement]
    s: Array


def _corners(tolerances: Tolerances) -> list[Deviation]:
    etch, height, dk = tolerances
    signs = product((-1, 1), repeat=3)
    return list(
        dict.fromkeys(Deviation(a * dk + 0, b * height + 0, c * etch + 0) for a, b, c in signs)
    )


def worst_corners(response: Response, values: Values) -> list[Deviation]:
    """Those that tuning for yield looks at. They lie at half of each tolerance, where most boards
    are, for a corner itself is very rare."""
    corners = _corners(Tolerances(*(size / 2 for size in response.plan.process.tolerances)))

    def worst(corner: Deviation) -> float:
        return float(max(map(np.max, fractions(response, values, corners=[corner]))))

    ranked = sorted(corners, key=worst, reverse=True)[: _TUNED_CORNERS // 2]
    return list(dict.fromkeys([*ranked, *(Deviation(*(0 - x for x in one)) for one in ranked)]))


@dataclass(frozen=True, eq=False, repr=False)
class AsBuilt(Shown):
    """What `Design.as_built` gives.

    Attributes:
        passing: The yield: the fraction of boards that meet the whole specification. Each
            tolerance is taken as three standard deviations of a normal distribution.
        corners: A `Corner` for each combination of the tolerances' limits.
        f: The frequencies in Hz of their S-parameters.
        tolerances: Those of "etch" in metres, and of "thickness" and "dk" as fractions.
    """

    passing: float
    corners: list[Corner]
    f: Array
    tolerances: dict[str, float]
    _goals: Sequence[Goal]

    @classmethod
    @one_blas_thread()
    def of(cls, response: Response, values: Values, tolerances: Tolerances) -> AsBuilt:
        from scipy.stats import norm, qmc

        plan = response.plan
        f = np.linspace(*plan.span, _POINTS)
        corners = []
        with collecting():  # the design has given the models' warnings
            for corner in _corners(tolerances):
                bands = {goal.band: np.linspace(*goal.band, 2 * plan.points) for goal in plan.goals}
                s = {band: response(values, own, corner) for band, own in bands.items()}
                verdict = [goal.judged(s[goal.band]) for goal in plan.goals]
                corners.append(Corner(*corner, verdict, response(values, f, corner)))
            spread = np.array(tolerances[::-1]) / _SIGMAS
            boards = spread * norm.ppf(qmc.Sobol(3, rng=0).random(_BOARDS))
            worst = [
                max(
                    map(
                        np.max, fractions(response, values, plan.limited_goals, [Deviation(*board)])
                    )
                )
                for board in boards.tolist()
            ]
        return cls(
            float(np.mean(np.less_equal(worst, 1))), corners, f, tolerances._asdict(), plan.goals
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Shade the range that the corners span, of each entry in the specification. Returns the
        axes."""
        from circuits._plots.curves import along, label_curves

        axes: Axes = new_axes(ax)
        x = along(axes, self.f, "Frequency", "Hz")
        levels = 20 * np.log10(np.maximum(np.abs([corner.s for corner in self.corners]), 1e-9))
        entries = sorted({e for goal in self._goals for e in goal.entries}, key=lambda e: e[::-1])
        for n, (out, into) in enumerate(entries):
            own = levels[:, :, out, into]
            label = f"S{out + 1}{into + 1} at the corners"
            axes.fill_between(
                x, own.min(0), own.max(0), color=f"C{n}", alpha=0.25, lw=0, label=label
            )
        axes.set(ylabel="|S| (dB)", ylim=(max(levels.min(), -60), 1))
        label_curves(axes)
        return axes

    @property
    def summary(self) -> str:
        """The yield, in a sentence."""
        etch, thickness, dk = self.tolerances.values()
        return (
            f"As built, with Dk ±{100 * dk:.3g}%, height ±{100 * thickness:.3g}% and widths "
            f"±{engineering(etch, 'm')}, the yield is about {self.passing:.0%}."
        )

    def _document(self) -> Document:
        limited = [n for n, goal in enumerate(self._goals) if goal.least is not None]
        rows = [["Dk", "height", "widths", *(self._goals[n].name for n in limited), ""]]
        for dk, height, etch, verdict, _ in self.corners:
            achieved = [self._goals[n].cells(verdict[n])[3] for n in limited]
            mark = "met" if all(line.met for line in verdict) else "MISSED"
            rows.append([f"{dk:+.1%}", f"{height:+.1%}", f"{1e6 * etch:+.3g} µm", *achieved, mark])
        return Document(self.summary, Table("At the corners, in dB", rows))
