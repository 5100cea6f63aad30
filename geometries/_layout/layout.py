"""Outlines of copper, with their ports."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from solver._common.checks import as_length, in_metres, one_of, real
from solver._common.errors import InputError
from solver._common.files import PathLike, check_output, naming, read_bytes
from solver._common.pictures import new_axes
from solver._common.types import Array, Quantity
from solver._common.units import LENGTH

from . import labels
from .labels import Point
from .styles import COLOURS, UNITS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRAWINGS = (".dxf", ".svg", ".gds", ".gbr", ".drl", ".kicad_mod")


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """Copper seen from above, at its finished size: with no allowance for etching.

    Its layers are "metal"; "metal2", on a second level; "vias" to ground; "links", which are vias
    between the two levels; "resistors"; and "bonds".

    Args:
        outlines: For each layer, a list of closed outlines, which may overlap. Each is an (N, 2)
            array of its corners in metres, or a shapely polygon. One with holes is cut across
            them, so that every outline can be filled.
        ports: The middle of the strip's end at each port, by name.
    """

    outlines: dict[str, list[Array]]
    ports: dict[str, Point]

    def __post_init__(self) -> None:
        if not (isinstance(self.outlines, Mapping) and isinstance(self.ports, Mapping)):
            raise InputError(
                'a layout needs two mappings, as in Layout({"metal": outlines}, ports)'
            )
        outlines = {layer: _as_outlines(layer, given) for layer, given in self.outlines.items()}
        ports = {str(name): _as_point(f"the port {name!r}", at) for name, at in self.ports.items()}
        vars(self).update(outlines=outlines, ports=ports)

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        ports: Mapping[str, Point] | Sequence[str] | None = None,
        layers: str | Mapping[str, str] | None = None,
        unit: str | float | None = None,
        region: Sequence[Quantity] | None = None,
        cell: str | None = None,
        drills: PathLike | None = None,
    ) -> Layout:
        """From DXF, GDSII, Gerber, a KiCad footprint or board, or our own SVG.

        Args:
            ports: Points by name, in the file's coordinates; or a list of KiCad's pads, such as
                "J1.1". By default they are the file's labels, or a footprint's pads. A track that
                leaves the ``region`` is a port too.
            layers: The name of the file's layer of metal, or a mapping from its names to ours. By
                default it has our names, or only one layer; for KiCad it is the top copper.
            unit: That of a DXF file, such as "mm". It overrides the file's.
            region: Two corners ``(x0, y0, x1, y1)`` on a KiCad board, in metres. KiCad's y runs
                down, so the layout has it negated.
            cell: That of a GDSII file; by default its top one.
            drills: An Excellon file that goes with a Gerber one. Its holes are vias to ground.
        """
        from .files import KICADS, contents_of

        file = Path(path)
        if not file.is_file():
            read_bytes(file)  # which says why not
        is_kicad = file.suffix.lower() in KICADS
        pads = [] if isinstance(ports, Mapping) else [ports] if isinstance(ports, str) else ports
        with naming(file):
            contents = contents_of(
                file, layers, pads, unit, region, cell, None if drills is None else Path(drills)
            )
            outlines = contents.outlines(None if is_kicad else layers)
            if not isinstance(ports, Mapping):
                return cls(outlines, contents.ports or labels.ports_from(contents.labels, outlines))
        given = cls(outlines, dict(ports)).ports
        return cls(outlines, {name: (x, -y if is_kicad else y) for name, (x, y) in given.items()})

    @property
    def size(self) -> tuple[float, float]:
        """Along x and y, in metres."""
        width, height = np.ptp(labels.corners_of(self.outlines), axis=0).tolist()
        return width, height

    def write(
        self,
        path: PathLike,
        unit: str = "mm",
        *,
        layer: str = "metal",
        mask: bool = False,
        clearance: Quantity = 1e-3,
    ) -> None:
        """Write .dxf, .svg, .gds, Gerber's .gbr, the vias' .drl, or a footprint's .kicad_mod.

        Args:
            unit: Of DXF and SVG: "mm", "um", "mil" or "in".
            layer: The one that a Gerber file holds.
            mask: Whether a footprint stays under the solder mask.
            clearance: How far a footprint keeps other copper away, in metres.
        """
        from .files import write

        one_of("unit", unit, UNITS)
        target = Path(check_output(path, DRAWINGS))
        write(
            target,
            self.outlines,
            self.ports,
            unit,
            layer,
            not mask,
            as_length("clearance", clearance),
        )

    def plot(self, ax: Axes | None = None, unit: str = "mm") -> Axes:
        """Draw it to scale. Returns the axes."""
        axes: Axes = new_axes(ax)
        scale = LENGTH[one_of("unit", unit, UNITS)]
        for layer, outlines in self.outlines.items():
            for outline in outlines:
                axes.fill(*outline.T / scale, color=COLOURS.get(layer, "#999"), lw=0)
        frame_and_labels(self, axes, unit)
        return axes

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{len(outlines)} of {layer}" for layer, outlines in self.outlines.items()
        )
        return f"<layout with the outlines: {counts}>"


def frame_and_labels(layout: Layout, ax: Axes, unit: str) -> None:
    scale = LENGTH[unit]
    for name, (x, y) in labels.label_positions(layout.outlines, layout.ports).items():
        ax.text(x / scale, y / scale, name, ha="center", va="center", fontsize=8, parse_math=False)
    low, high = labels.frame(layout.outlines) / scale
    ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", aspect="equal")
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _as_point(name: str, point: Sequence[Quantity]) -> Point:
    if isinstance(point, str) or np.shape(point) != (2,):
        raise InputError(f"{name} must be a point (x, y), not {point!r:.60}")
    x, y = (real(name, in_metres(name, value)) for value in point)
    return x, y


def _as_outlines(layer: str, given: Iterable[ArrayLike]) -> list[Array]:
    """Shapely's polygons may stand among them."""
    outlines = []
    for outline in [given] if hasattr(given, "geom_type") else given:
        if hasattr(outline, "geom_type"):
            from .polygons import checked_outlines

            outlines += checked_outlines(outline, f"a polygon of {layer!r}")
            continue
        try:
            corners = np.asarray(outline, float)
        except (TypeError, ValueError):
            corners = np.zeros(0)
        if corners.ndim != 2 or corners.shape[1] != 2:
            raise InputError(f"{layer!r} must be a list of outlines, each a list of corners (x, y)")
        outlines.append(corners)
    return outlines
