"""What a synthesis returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from circuits._network.network import Network
from circuits._network.sweep import Sweep
from circuits._planar.whole import SolvedLayout
from geometries._layout.layout import DRAWINGS, Layout
from solver._common.checks import as_length, positive
from solver._common.errors import InputError, Note, collecting, unit_advice
from solver._common.files import PathLike, check_output
from solver._common.pictures import new_figure, save
from solver._common.tables import Document, Shown, Table
from solver._common.types import Quantity
from solver._common.units import LENGTH, OHMS, engineering, quantity

from .as_built import AsBuilt
from .goals import Goal, Requirement
from .plan import is_resistor
from .response import Response
from .spliced import Spliced

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from circuits.design import Mask

_PICTURES = (".png", ".pdf", ".jpg", ".jpeg")
_POINTS = 801
_CLEAR = 4  # heights, that a footprint keeps other copper away


@dataclass(frozen=True, eq=False, repr=False)
class Design(Shown):
    """A device that was tuned to a specification, and verified by solving its whole layout.

    `bandpass`, `wilkinson` and every other synthesis return one. They share these options:

    - ``whole``: False gives the circuit model's quick answer, and does not solve the layout.
    - ``min_line``, ``min_gap``: The fab's limits in metres; 0.1 mm, except on thin film.
    - ``layer``, ``reference``, ``mask``: On a stack-up, as in its ``section``; by default the top.
    - ``dispersion``: How far up it is solved, in Hz; by default to 1.5 times the band's top.
      False leaves dispersion out of the circuit model, which is quicker.
    - ``tol``: The error allowed in each cross-section; 0.01 by default.
    - ``tolerances``: As in `as_built`.
    - ``tune_for``: "margin" on the nominal board, or "yield" over the tolerances.

    Attributes:
        title: What it is, in words.
        network: The device, with a short lead at each port. It is ``whole`` within that one's
            band, and the circuit model beyond.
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
    _response: Response
    _remade: Callable[[Mapping[str, float]], Design]
    _warnings: list[Note]
    _advice: str
    _violations: list[str]

    @property
    def whole(self) -> SolvedLayout | None:
        """The `circuits.SolvedLayout` that gave the verdict; None with ``whole=False``."""
        return self.network.whole if isinstance(self.network, Spliced) else None

    @property
    def _goals(self) -> list[Goal]:
        return self._response.plan.goals

    @cached_property
    def _as_built(self) -> AsBuilt:
        response = self._response
        return AsBuilt.of(response, response.anchor, response.plan.process.tolerances)

    def as_built(self, tolerances: Mapping[str, object] | None = None) -> AsBuilt:
        """Its yield, and its response at the corners of Dk, height and etch.

        Args:
            tolerances: Changes to ``{"etch": "12um", "thickness": 0.1, "dk": 0.05}``, each ±. For
                a laminate with a Df below 0.006, the last two are 0.075 and 0.015.
        """
        if tolerances is None:
            return self._as_built
        process = self._response.plan.process
        own = process.tolerances._asdict() | dict(tolerances)
        return AsBuilt.of(self._response, self._response.anchor, process.tolerances_with(own))

    def changed(self, **dimensions: Quantity) -> Design:
        """With other sizes, as in ``changed(gap1="0.25mm")``: a new layout and verdict, untuned.

        Args:
            dimensions: By their names, in metres or, for a resistor, in Ω.
        """
        known = self._response.anchor
        changes = {}
        for name, value in dimensions.items():
            if name not in known:
                raise InputError(f"{name!r} cannot be changed; these can: {', '.join(known)}")
            if is_resistor(name):
                changes[name] = positive(
                    name, quantity(value, name, OHMS) if isinstance(value, str) else value
                )
                continue
            changes[name] = size = as_length(name, value, zero=name.startswith("reach"))
            if size > 10 * max(self.layout.size):
                raise InputError(f"{name} is {size:g} m. {unit_advice(size)}")
        return self._remade(changes)

    def plot_layout(self, ax: Axes | None = None, unit: str = "mm") -> Axes:
        """Draw the layout, with its dimensions named. Returns the axes."""
        from .dimensions import draw_dimensions

        axes = self.layout.plot(ax, unit)
        marks = self._response.plan.sketch(self._response.anchor).marks
        draw_dimensions(axes, marks, LENGTH[unit])
        return axes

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
        return self.network.sweep(
            np.linspace(*self._response.plan.span, _POINTS) if f is None else f, self.z0
        )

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
        """By the name's ending: the layout, as `Layout.write` does; Touchstone at the
        frequencies ``f``; or a picture of both as .png or .pdf."""
        suffix = Path(check_output(path, suffixes(len(self.network.ports)))).suffix.lower()
        if suffix in DRAWINGS:
            layer = self._response.plan.process.layer
            self.layout.write(path, unit, mask=layer.has_mask, clearance=_CLEAR * layer.height)
        elif suffix in _PICTURES:
            figure = new_figure((8, 7.5), for_file=True)
            above, below = figure.subplots(2, height_ratios=(3, 2))
            self.plot(above, f).set_title(self._heading, fontsize=10)
            self.plot_layout(below, unit)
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
        if self._response.plan.is_by_hand:
            return "; ".join([f"the specification is missed in {missed}", *self._violations]) + "."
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
            self._as_built.summary,
            "\n".join(f"Note: {note}." for note in [*self.notes, *self._warnings]),
        )


def suffixes(ports: int) -> tuple[str, ...]:
    """Of the files that a design can write."""
    return (*DRAWINGS, f".s{ports}p", ".ts", *_PICTURES)
