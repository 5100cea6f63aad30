"""Write a layout as a KiCad footprint.

It is in the format of KiCad 6, which later versions open. The tag "net tie" lets its copper join
pads of different nets.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from geometries._layout.labels import Outlines, Point, corners_of, metal_edges
from geometries._layout.polygons import outlines_of
from geometries._named.curves import as_pairs
from solver._common.types import Array

from .contents import FORMAT
from .gerber import round_holes

_MM = 1e-3
_DEEPEST_PAD = 0.3e-3
_RING = 0.15e-3  # of copper around a via
_LINE = "(effects (font (size 1 1) (thickness 0.15)))"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'


def _at(x: float, y: float) -> str:
    return f"{x / _MM:z.6f} {-y / _MM:z.6f}"


def _points(outline: Array) -> str:
    return f"(pts {' '.join(f'(xy {_at(x, y)})' for x, y in outline)})"


def _port_edges(
    outlines: Outlines, ports: Mapping[str, Point]
) -> Iterator[tuple[complex, complex, float]]:
    """Each port's point, its outward direction and its width."""
    starts, ends = (points @ [1, 1j] for points in metal_edges(outlines))
    for x, y in ports.values():
        along = (complex(x, y) - starts) / (ends - starts)
        edge = np.abs((along - np.clip(along.real, 0, 1)) * (ends - starts)).argmin()
        step = complex(ends[edge] - starts[edge])
        fraction = float(along[edge].real)
        yield complex(x, y), -1j * step / abs(step), 2 * min(fraction, 1 - fraction) * abs(step)


def dumps(
    name: str, outlines: Outlines, ports: Mapping[str, Point], is_bare: bool, clearance: float
) -> str:
    """``is_bare`` opens the solder mask over it. Other copper is kept ``clearance`` away."""
    metal = shapely.union_all([shapely.Polygon(outline) for outline in outlines["metal"]])
    around = metal.envelope.buffer(clearance, join_style="mitre")
    left, bottom, right, top = around.bounds
    lines = [
        f'(footprint {_quoted(name)} (version 20211014) (generator quasitem) (layer "F.Cu")',
        '(tags "net tie")',
        f'(property "quasitem format" "{FORMAT}")',
        *(f'(property "quasitem port {n}" {_quoted(port)})' for n, port in enumerate(ports, 1)),
        "(attr exclude_from_pos_files exclude_from_bom)",
        f'(fp_text reference "REF**" (at {_at((left + right) / 2, top + _MM)}) (layer "F.SilkS") '
        f"{_LINE})",
        f"(fp_text value {_quoted(name)} (at {_at((left + right) / 2, bottom - _MM)}) (layer "
        f'"F.Fab") {_LINE})',
    ]
    drawn = {
        "F.Cu": outlines["metal"],
        "F.Fab": [*outlines.get("resistors", ()), *outlines.get("bonds", ())],
    }
    drawn["F.Mask"] = outlines_of(around) if is_bare else []
    for layer, own in drawn.items():
        lines += [
            f'(fp_poly {_points(one)} (layer "{layer}") (width 0) (fill solid))' for one in own
        ]
    (x0, y0), (x1, y1) = np.min(corners := corners_of(outlines), 0), np.max(corners, 0)
    lines.append(
        f'(fp_rect (start {_at(x0, y1)}) (end {_at(x1, y0)}) (layer "F.CrtYd") (width 0.05) (fill '
        "none))"
    )

    kept_out = around
    reach = 2 * math.hypot(right - left, top - bottom)
    for number, (point, outward, width) in enumerate(_port_edges(outlines, ports), 1):
        depth = min(width / 2, _DEEPEST_PAD)
        centre = point - outward * depth / 2
        lines.append(
            f'(pad "{number}" {"smd" if is_bare else "connect"} rect '
            f"(at {_at(centre.real, centre.imag)} {math.degrees(np.angle(outward)):z.4f}) "
            f'(size {depth / _MM:.6f} {width / _MM:.6f}) (layers "F.Cu"))'
        )
        way_in = shapely.LineString(as_pairs(centre + outward * np.array([0, reach])))
        kept_out = kept_out.difference(way_in.buffer(0.6 * width, cap_style="square"))
    for diameter, x, y in round_holes(outlines.get("vias", ())):
        ring = max(
            min(metal.boundary.distance(shapely.Point(x, y)) - diameter / 2, _RING), _RING / 3
        )
        size = f"{(diameter + 2 * ring) / _MM:.4f}"
        lines.append(
            f'(pad "{len(ports) + 1}" thru_hole circle (at {_at(x, y)}) (size {size} {size}) '
            f"(drill {diameter / _MM:.3f}) (layers *.Cu) (zone_connect 2))"
        )
    lines += [_keep_out(outlines_of(around)[0], routing="allowed")]
    lines += [_keep_out(outline, routing="not_allowed") for outline in outlines_of(kept_out)]
    return "\n  ".join(lines) + "\n)\n"


def _keep_out(outline: Array, routing: str) -> str:
    return (
        '(zone (net 0) (net_name "") (layer "F.Cu") (hatch edge 0.5) (connect_pads (clearance 0)) '
        f"(min_thickness 0.25) (keepout (tracks {routing}) (vias {routing}) (pads allowed) "
        f"(copperpour not_allowed) (footprints allowed)) (polygon {_points(outline)}))"
    )
