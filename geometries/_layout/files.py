"""Choose a layout's reader or writer by its file's name."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from solver._common.checks import in_metres, real
from solver._common.errors import InputError, InputWarning, warn
from solver._common.files import replacing, write_text
from solver._common.types import Quantity
from solver._common.units import length_unit

from .formats.contents import Contents
from .labels import Outlines, Point

GERBERS = (
    ".gbr",
    ".ger",
    ".gtl",
    ".gbl",
    ".gl2",
    ".gl3",
    ".g1",
    ".g2",
    ".g3",
    ".g4",
    ".art",
    ".pho",
)
KICADS = (".kicad_mod", ".kicad_pcb")
_GDSII = (".gds", ".gds2", ".gdsii")
_TAKEN_BY = {"unit": (".dxf",), "region": KICADS, "pads": KICADS, "cell": _GDSII, "drills": GERBERS}


def contents_of(
    path: Path,
    layers: str | Mapping[str, str] | None,
    pads: Sequence[str] | None,
    unit: str | float | None,
    region: Sequence[Quantity] | None,
    cell: str | None,
    drills: Path | None,
) -> Contents:
    suffix = path.suffix.lower()
    given = {"unit": unit, "region": region, "pads": pads or None, "cell": cell, "drills": drills}
    for name, value in given.items():
        if value is not None and suffix not in _TAKEN_BY[name]:
            what = "a list of pads as ports" if name == "pads" else name
            raise InputError(f"{what} is only for {' and '.join(_TAKEN_BY[name][:2])} files")
    if suffix == ".dxf":
        from .formats import dxf

        return dxf.read(path, None if unit is None else length_unit(unit))
    if suffix == ".svg":
        from .formats import svg

        return svg.read(path)
    if suffix in _GDSII:
        from .formats import gdsii

        return gdsii.read(path, cell)
    if suffix in GERBERS:
        from .formats import gerber

        return gerber.read(path, drills)
    if suffix in KICADS:
        from .formats import kicad

        return kicad.read(path, layers, pads, None if region is None else _region(region))
    raise InputError("a layout's file must end in .dxf, .gds, .gbr, .kicad_mod, .kicad_pcb or .svg")


def _region(region: Sequence[Quantity]) -> tuple[float, float, float, float]:
    if isinstance(region, str) or np.shape(region) != (4,):
        raise InputError(f"region must be two corners (x0, y0, x1, y1), not {region!r:.60}")
    x0, y0, x1, y1 = (real("region", in_metres("region", value)) for value in region)
    if x0 == x1 or y0 == y1 or max(map(abs, (x0, y0, x1, y1))) > 2.2:  # KiCad's own limit
        raise InputError(f'region must have an area, in metres or as "120mm", but is {region!r}')
    return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


def write(
    path: Path,
    outlines: Outlines,
    ports: Mapping[str, Point],
    unit: str,
    layer: str,
    is_bare: bool,
    clearance: float,
) -> None:
    from .formats import footprint, gdsii, gerber, svg

    suffix = path.suffix.lower()
    if suffix == ".dxf":
        from .formats import dxf

        with replacing(path) as scratch:
            dxf.write(scratch, outlines, ports, unit)
    elif suffix == ".svg":
        write_text(path, svg.dumps(outlines, ports, unit))
    elif suffix == ".gds":
        with replacing(path) as scratch:
            gdsii.write(scratch, path.stem, outlines, ports)
    elif suffix == ".gbr":
        if not outlines.get(layer):
            raise InputError(f"the layout has no layer {layer!r}; it has: {', '.join(outlines)}")
        write_text(path, gerber.dumps(outlines[layer], ports if layer == "metal" else {}))
    elif suffix == ".drl":
        if not (holes := [*outlines.get("vias", ()), *outlines.get("links", ())]):
            raise InputError("the layout has no vias, so there is nothing to drill")
        write_text(path, gerber.drills_dumps(holes))
    else:
        if outlines.get("metal2"):
            warn('a footprint has one layer of copper, so "metal2" is left out', InputWarning)
        write_text(path, footprint.dumps(path.stem, outlines, ports, is_bare, clearance))
