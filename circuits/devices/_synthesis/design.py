"""What a synthesis returns."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from circuits._network.network import Network
from circuits._network.sweep import Sweep
from geometries._layout.layout import DRAWINGS, Layout
from solver._common.errors import Note, collecting
from solver._common.files import PathLike, check_output
from solver._common.pictures import new_figure, save
from solver._common.tables import Document, Shown, Table
from solver._common.units import LENGTH, engineering

from .goals import Goal, Requirement
from .plan import is_resistor

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from circuits.design import Mask

_PICTURES = (".png", ".pdf", ".jpg", ".jpeg")
_POINTS = 801


@dataclass(frozen=True, eq=False, repr=False)
class Design(Shown):
    """A device that was tuned to a specification, and verified with fresh field solves.

    `bandpass`, `coupled_line_coupler`, `lange`, `wilkinson` and `matching_transformer` each return
    one. They share these options:

    - ``min_line``, ``min_gap``: The fab's limits in metres; 0.1 mm, except for a `lange`.
    - ``layer``, ``reference``, ``mask``: On a stack-up, as in its ``section``; by default the top.
    - ``dispersion``: How far up the lines are solved, in Hz; by default to 1.5 times the band's
      top. False leaves dispersion out, which is quicker.
    - ``tol``: The error allowed in each solve; 0.01 by default.

    Attributes:
        title: What it is, in words.
        network: The device with its junctions, and a short lead at each port.
        dimensions: Sizes in metres, and resistors in Ω, by name.
        verdict: A `Requirement` for each line of the specification.
        limits: If one is missed, the sizes that are held at a limit.
        layout: Its outlines, as a `Layout`.
        z0: The ports' impedances in Ω.
        notes: What was assumed.
    """

    title: str
    network: Network
    dimensions: dict[str, float]
    verdict: list[Requirement]
    limits: list[str]
    layout: Layout
    z0: float | list[float]
    notes: list[str]
    _goals: list[Goal]
    _span: tuple[float, float]
    _warnings: list[Note]
    _advice: str
    _violations: list[str]

    @property
    def met(self) -> bool:
        """Whether the whole specification is, by a layout that keeps to the fab's limits."""
        return all(line.met for line in self.verdict) and not self._violations

    @property
    def masks(self) -> list[Mask]:
        """The specification, but for directivity, as `circuits.design` takes it."""
        from circuits.design import Mask

        return [
            Mask(entry, goal.band, upper=-goal.least, lower=goal.most and -goal.most)
            for goal in self._goals
            if goal.least is not None and goal.beyond is None
            for entry in goal.entries
        ]

    def sweep(self, f: ArrayLike | None = None) -> Sweep:
        """Between the ports' own impedances; by default over the band and some way beyond."""
        return self.network.sweep(np.linspace(*self._span, _POINTS) if f is None else f, self.z0)

    def plot(self, ax: Axes | None = None, f: ArrayLike | None = None) -> Any:
        """The response, with each limit shaded on its forbidden side. Returns the axes."""
        from circuits._plots.curves import label_curves

        with collecting():  # of junctions beyond the band, which the verdict does not rest on
            sweep = self.sweep(f)
        entries = self._entries
        ax = sweep.plot_db(entries, ax)
        curves = list(ax.lines)[-len(entries) :]
        colours: dict[Any, Any] = {
            entry: line.get_color() for entry, line in zip(entries, curves, strict=True)
        }
        unit = ax._quasitem_unit[0]
        limits = ax.get_xlim()
        for mask in self.masks:
            x = np.divide(mask.band, unit)
            colour = colours[mask.entry]
            for edge, side in (mask.lower, -1), (mask.upper, 1):
                if isinstance(edge, float):
                    beyond = edge - side * self._floor / 25
                    ax.fill_between(x, edge, beyond, color=colour, alpha=0.2, lw=0)
                    ax.hlines(edge, *x, color=colour, lw=0.8)
        ax.set(xlim=limits, ylim=(self._floor, 1))
        label_curves(ax)
        return ax

    @property
    def _entries(self) -> list[tuple[int, int]]:
        return sorted({e for goal in self._goals for e in goal.entries}, key=lambda e: e[::-1])

    @property
    def _floor(self) -> float:
        return -max(40, *(25 + (goal.least or 0) for goal in self._goals))

    def write(self, path: PathLike, *, unit: str = "mm", f: ArrayLike | None = None) -> None:
        """By the name's ending: the layout as .dxf or .svg in this ``unit``; Touchstone at the
        frequencies ``f``; or a picture of both as .png or .pdf."""
        suffix = Path(check_output(path, suffixes(len(self.network.ports)))).suffix.lower()
        if suffix in DRAWINGS:
            self.layout.write(path, unit)
        elif suffix in _PICTURES:
            figure = new_figure((8, 7.5), for_file=True)
            above, below = figure.subplots(2, height_ratios=(3, 2))
            self.plot(above, f).set_title(self._heading, fontsize=10)
            self.layout.plot(below, unit)
            save(figure, path)
        else:
            self.sweep(f).write(path)

    @property
    def _heading(self) -> str:
        return self.title[0].upper() + self.title[1:]

    def _failure(self) -> str:
        missed = ", ".join(dict.fromkeys(line.name for line in self.verdict if not line.met))
        if not missed:
            return f"the fab's limits are missed: {'; '.join(self._violations)}."
        if not self.limits:
            return f"the specification is missed in {missed}. No size is at a limit. {self._advice}"
        return f"the specification is missed in {missed}: {'; '.join(self.limits)}. {self._advice}"

    def _document(self, unit: str = "mm") -> Document:
        digits = {"mm": 3, "um": 0, "mil": 2, "in": 5}[unit]
        sizes = [
            [
                name,
                f"{value:.4g} ohm"
                if is_resistor(name)
                else f"{value / LENGTH[unit]:.{digits}f} {unit}",
            ]
            for name, value in self.dimensions.items()
        ]
        lines = [goal.cells(line) for goal, line in zip(self._goals, self.verdict, strict=True)]
        outcome = "the specification is met." if self.met else self._failure().strip()
        extent = " by ".join(engineering(size, "m") for size in self.layout.size)
        return Document(
            self._heading,
            Table(f"Dimensions; the whole is {extent}", sizes),
            Table("Verdict, in dB", [["", "band", "wanted", "achieved", ""], *lines]),
            outcome[0].upper() + outcome[1:],
            "\n".join(f"Note: {note}." for note in [*self.notes, *self._warnings]),
        )


def suffixes(ports: int) -> tuple[str, ...]:
    """Of the files that a design can write."""
    return (*DRAWINGS, f".s{ports}p", ".ts", *_PICTURES)
