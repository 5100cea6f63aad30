"""A device's outlines, and the files that carry them to a fab."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common.checks import one_of
from solver._common.files import PathLike, check_output, replacing, write_text
from solver._common.pictures import new_axes
from solver._common.types import Array
from solver._common.units import LENGTH

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRAWINGS = (".dxf", ".svg")
UNITS = {"mm": 4, "um": 13, "mil": 9, "in": 1}  # with their numbers in DXF's $INSUNITS
COLOURS = {"metal": "#c8793a", "resistors": "#3b6ea5", "bonds": "#5a5a5a"}
_DXF_COLOURS = {"metal": 30, "resistors": 5, "bonds": 8, "labels": 7}

Point = tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """A device seen from above, at its finished size: with no allowance for etching.

    Args:
        outlines: For "metal", "resistors" and "bonds", a list of closed outlines. Each is an
            (N, 2) array of its corners in metres. Metal that touches is one outline, unless it
            surrounds a hole; it is then cut in two, so that every outline can be filled.
        ports: The middle of the strip's end at each port, by name.
    """

    outlines: dict[str, list[Array]]
    ports: dict[str, Point]

    @property
    def _corners(self) -> Array:
        return np.concatenate([one for layer in self.outlines.values() for one in layer])

    @property
    def size(self) -> tuple[float, float]:
        """Along x and y, in metres."""
        width, height = np.ptp(self._corners, axis=0).tolist()
        return width, height

    def write(self, path: PathLike, unit: str = "mm") -> None:
        """Write .dxf or .svg in mm, um, mil or in. The ports' names are on the layer "labels"."""
        one_of("unit", unit, UNITS)
        if Path(check_output(path, DRAWINGS)).suffix.lower() == ".svg":
            write_text(path, self._svg(unit))
        else:
            with replacing(path) as scratch:
                self._dxf(unit).saveas(scratch)

    def plot(self, ax: Axes | None = None, unit: str = "mm") -> Any:
        """Draw it to scale. Returns the axes."""
        ax = new_axes(ax)
        scale = LENGTH[one_of("unit", unit, UNITS)]
        for layer, outlines in self.outlines.items():
            for outline in outlines:
                ax.fill(*outline.T / scale, color=COLOURS[layer], lw=0)
        for name, (x, y) in self._labels.items():
            ax.text(x / scale, y / scale, name, ha="center", va="center", fontsize=8)
        low, high = self._frame / scale
        ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", aspect="equal")
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        return ax

    @property
    def _text_height(self) -> float:
        return max(self.size[0] / 45, self.size[1] / 20)

    @property
    def _frame(self) -> Array:
        """The lower left and upper right corners, with room for the labels."""
        margin = self._text_height * np.array([4, 2.5])
        return np.array([self._corners.min(0) - margin, self._corners.max(0) + margin])

    @property
    def _labels(self) -> dict[str, Point]:
        """Where each port's name is centred: just beyond the edge that the port lies on."""
        labels = {}
        size = self._text_height
        metal = np.concatenate([np.c_[one, np.roll(one, -1, 0)] for one in self.outlines["metal"]])
        for name, (x, y) in self.ports.items():
            x0, y0, x1, y1 = metal[
                np.abs((metal[:, :2] + metal[:, 2:]) / 2 - (x, y)).sum(1).argmin()
            ]
            across, up = np.sign(y1 - y0), np.sign(x0 - x1)  # outlines run anticlockwise
            labels[name] = x + across * size * (0.6 + 0.35 * len(name)), y + up * size * 1.2
        return labels

    def _dxf(self, unit: str) -> Any:
        from ezdxf import filemanagement, zoom
        from ezdxf.enums import TextEntityAlignment

        drawing = filemanagement.new("R2010", units=UNITS[unit])
        scale = LENGTH[unit]
        drawing.header["$MEASUREMENT"] = int(unit in ("mm", "um"))
        space = drawing.modelspace()
        for layer in [*self.outlines, "labels"]:
            drawing.layers.add(layer, color=_DXF_COLOURS[layer])
        for layer, outlines in self.outlines.items():
            for outline in outlines:
                corners = (outline / scale).round(9).tolist()
                space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
        for name, (x, y) in self._labels.items():
            text = space.add_text(name, height=0.7 * self._text_height / scale)
            text.set_placement((x / scale, y / scale), align=TextEntityAlignment.MIDDLE_CENTER)
            text.dxf.layer = "labels"
        zoom.window(space, *(self._frame / scale).tolist())
        return drawing

    def _svg(self, unit: str) -> str:
        """It prints at its true size. Its y runs down, so it has the layout's negated."""
        scale = LENGTH[unit]
        (left, bottom), (right, top) = self._frame
        box = " ".join(f"{value / scale:.9g}" for value in (left, -top, right - left, top - bottom))
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{1e3 * (right - left):.9g}mm" '
            f'height="{1e3 * (top - bottom):.9g}mm" viewBox="{box}">',
            f"<desc>Coordinates are in {unit}.</desc>",
        ]
        for layer, outlines in self.outlines.items():
            lines.append(f'<g id="{layer}" fill="{COLOURS[layer]}">')
            for outline in outlines:
                points = " ".join(f"{x:z.9g},{-y:z.9g}" for x, y in outline / scale)
                lines.append(f'<polygon points="{points}"/>')
            lines.append("</g>")
        lines.append(
            f'<g id="labels" fill="#777" font-family="sans-serif" text-anchor="middle" '
            f'font-size="{self._text_height / scale:.4g}">'
        )
        for name, (x, y) in self._labels.items():
            baseline = 0.35 * self._text_height - y
            lines.append(
                f'<text x="{x / scale:.6g}" y="{baseline / scale:.6g}">{escape(name)}</text>'
            )
        return "\n".join([*lines, "</g>", "</svg>", ""])

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{len(outlines)} of {layer}" for layer, outlines in self.outlines.items()
        )
        return f"<layout with the outlines: {counts}>"
