"""DXF, by ezdxf."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from pathlib import Path

import numpy as np
import shapely
from ezdxf import disassemble, filemanagement, recover, zoom
from ezdxf import path as paths
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.mtext import MText
from ezdxf.entities.text import Text
from ezdxf.enums import TextEntityAlignment
from ezdxf.lldxf.const import DXFError

from geometries._layout import labels
from geometries._layout.labels import Label, Outlines, Point, place
from geometries._layout.polygons import filled
from geometries._layout.styles import UNITS
from solver._common.errors import InputError
from solver._common.files import read_bytes
from solver._common.types import Array
from solver._common.units import LENGTH

from .contents import FORMAT, Contents, check_format

_COLOURS = {"metal": 30, "metal2": 3, "resistors": 5, "bonds": 8, "vias": 7, "links": 6}
_METRES = {
    1: 0.0254,
    2: 0.3048,
    4: 1e-3,
    5: 0.01,
    6: 1.0,
    8: 2.54e-8,
    9: 2.54e-5,
    12: 1e-9,
    13: 1e-6,
}
_APPLICATION = "QUASITEM"
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE", "SOLID", "TRACE"}
_MEET = 1e-7  # metres: ends that are this close are joined
_MOST_ENTITIES = 200_000


def write(path: Path, outlines: Outlines, ports: Mapping[str, Point], unit: str) -> None:
    drawing = filemanagement.new("R2010", units=UNITS[unit])
    scale = LENGTH[unit]
    drawing.header["$MEASUREMENT"] = int(unit in ("mm", "um"))
    drawing.appids.add(_APPLICATION)
    space = drawing.modelspace()
    for layer in [*outlines, "labels"]:
        drawing.layers.add(layer, color=_COLOURS.get(layer, 7))
    for layer, own in outlines.items():
        for outline in own:
            corners = (outline / scale).round(9).tolist()
            space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    for name, (x, y) in labels.label_positions(outlines, ports).items():
        text = space.add_text(name, height=0.7 * labels.text_height(outlines) / scale)
        text.set_placement((x / scale, y / scale), align=TextEntityAlignment.MIDDLE_CENTER)
        text.dxf.layer = "labels"
        # As a position in the drawing, which CAD programs move along with the text.
        text.set_xdata(_APPLICATION, [(1070, FORMAT), (1011, (*np.divide(ports[name], scale), 0))])
    zoom.window(space, *(labels.frame(outlines) / scale).tolist())
    drawing.saveas(path)


def read(path: Path, unit: float | None) -> Contents:
    try:
        drawing, _ = recover.read(BytesIO(data := _tidied(read_bytes(path))))
        if not data.rstrip(b"\x1a \t\r\n").upper().endswith(b"EOF"):
            raise InputError("this DXF file is cut short")
        stated = drawing.header.get("$INSUNITS", 0) if b"$INSUNITS" in data else 0
        if unit is None and stated not in _METRES:
            raise InputError(
                'the drawing does not say what its unit is; give it, such as unit="mm"'
            )
        scale = unit or _METRES[stated]
        is_ours = "labels" in drawing.layers and "metal" in drawing.layers
        return _contents(disassemble.recursive_decompose(drawing.modelspace()), scale, is_ours)
    except InputError:
        raise
    except (DXFError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        raise InputError(f"this is not a DXF file that can be read: {error}") from None


def _tidied(data: bytes) -> bytes:
    """With plain line ends, and no spaces before them."""
    return b"\n".join(line.rstrip(b" \t") for line in data.splitlines())


def _contents(entities: Iterable[DXFEntity], scale: float, is_ours: bool) -> Contents:
    contents = Contents()
    curves: dict[str, list[Array]] = defaultdict(list)
    for count, entity in enumerate(entities):
        if count > _MOST_ENTITIES:
            raise InputError(f"the drawing has over {_MOST_ENTITIES:,} entities")
        layer = entity.dxf.get("layer", "0")
        try:
            if isinstance(entity, Text | MText):
                _add_text(contents, entity, scale)
            elif entity.dxftype() in ("HATCH", "MPOLYGON"):
                rings = [_flattened(one, scale) for one in paths.from_hatch(entity)]  # type: ignore[arg-type]
                contents.shapes[layer] += _nested(_enclosed(rings, layer))
            elif entity.dxftype() in _CURVES and getattr(entity, "has_width", False):
                contents.shapes[layer].append(_stroked(entity, scale))
            elif entity.dxftype() in _CURVES:
                curves[layer].append(_flattened(paths.make_path(entity), scale))
            elif entity.dxftype() in ("REGION", "3DSOLID", "BODY", "3DFACE", "MESH"):
                raise InputError(
                    f"the layer {layer!r} has a {entity.dxftype()}; explode it into curves"
                )
        except InputError as error:
            contents.faults.setdefault(layer, str(error))
    for layer, own in curves.items():
        try:
            polygons = _enclosed(_joined(own, layer), layer)
            contents.shapes[layer] += polygons if is_ours else _nested(polygons)
            if not is_ours and _is_framed(polygons):
                contents.doubts[layer] = (
                    f"a rectangle around all the other outlines on {layer!r} is taken as metal. If "
                    "it is the board's edge, move it to another layer"
                )
        except InputError as error:
            contents.faults.setdefault(layer, str(error))
    return contents


def _is_framed(polygons: Sequence[shapely.Geometry]) -> bool:
    """By a rectangle, around something other than one hole of its own shape, as in a square
    ring."""
    if len(polygons) < 2:
        return False
    *others, outer = sorted(polygons, key=lambda polygon: polygon.area)
    if outer.area < 0.98 * outer.envelope.area or not all(map(outer.covers, others)):
        return False
    margins = np.abs(np.subtract(outer.bounds, others[0].bounds))
    return len(others) > 1 or bool(margins.min() < margins.max() / 2)


def _add_text(contents: Contents, text: Text | MText, scale: float) -> None:
    name = str(text.plain_text()).strip()
    if text.has_xdata(_APPLICATION):
        tags = dict(text.get_xdata(_APPLICATION))
        check_format(tags[1070])
        contents.ports[name] = scale * tags[1011][0], scale * tags[1011][1]
        return
    at = text.get_placement()[1] if isinstance(text, Text) else text.dxf.insert
    height = text.dxf.height if isinstance(text, Text) else text.dxf.char_height
    contents.labels.append(
        Label(name, (scale * at.x, scale * at.y), text.dxf.layer, scale * height)
    )


def _flattened(curve: paths.Path, scale: float) -> Array:
    """Each of its Béziers, which span at most a right angle, becomes 16 chords."""
    points = [(point.x, point.y) for point in curve.flattening(np.inf, segments=16)]
    return scale * np.array(points).reshape(-1, 2)


def _stroked(entity: DXFEntity, scale: float) -> shapely.Geometry:
    """A polyline with a width."""
    from ezdxf.render.trace import TraceBuilder

    trace = TraceBuilder.from_polyline(entity, segments=64)  # type: ignore[arg-type]
    faces = [
        shapely.Polygon(scale * np.array([tuple(p)[:2] for p in face])) for face in trace.faces()
    ]
    return shapely.union_all(shapely.make_valid(faces, method="structure", keep_collapsed=False))


def _joined(curves: Sequence[Array], layer: str) -> list[Array]:
    """Closed rings, from those that are and from those that meet end to end."""
    curves = [curve for curve in curves if len(curve) > 1 and np.ptp(curve, axis=0).max() > _MEET]
    is_closed = [np.abs(curve[0] - curve[-1]).max() < _MEET for curve in curves]
    rings = [curve for curve, closed in zip(curves, is_closed, strict=True) if closed]
    pieces = [curve for curve, closed in zip(curves, is_closed, strict=True) if not closed]
    ends = np.array([curve[[0, -1]] for curve in pieces]).reshape(-1, 2)
    for first in range(len(pieces)):
        if np.isinf(ends[2 * first, 0]):
            continue
        chain = [pieces[first]]
        ends[2 * first : 2 * first + 2] = np.inf
        while np.abs(chain[-1][-1] - chain[0][0]).max() > _MEET:
            apart = np.abs(ends - chain[-1][-1]).max(1)
            if apart.min() > _MEET:
                raise InputError(
                    f"an outline on the layer {layer!r} is open at {place(*chain[-1][-1])}"
                )
            piece, is_backwards = divmod(int(apart.argmin()), 2)
            chain.append(pieces[piece][::-1][1:] if is_backwards else pieces[piece][1:])
            ends[2 * piece : 2 * piece + 2] = np.inf
        rings.append(np.concatenate(chain))
    return [ring[:-1] for ring in rings]


def _enclosed(rings: Sequence[Array], layer: str) -> list[shapely.Polygon]:
    return [one for ring in rings for one in filled(ring, f"an outline on the layer {layer!r}")]


def _nested(polygons: Sequence[shapely.Polygon]) -> list[shapely.Geometry]:
    """An outline that lies clear inside another is a hole in it, and one in a hole is an island."""
    if not polygons:
        return []
    outer, inner = shapely.STRtree(polygons).query(polygons, "contains_properly")
    depths = np.bincount(inner, minlength=len(polygons))
    return [
        polygon.difference(
            shapely.union_all(
                [polygons[m] for m in inner[outer == n] if depths[m] == depths[n] + 1]
            )
        )
        for n, polygon in enumerate(polygons)
        if depths[n] % 2 == 0
    ]
