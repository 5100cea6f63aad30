"""Gerber, and Excellon's drills. We write them ourselves, and gerbonara reads them."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import shapely

from geometries._layout.labels import Point
from geometries._named.curves import arc_between, as_pairs, stroke
from solver._common.errors import InputError
from solver._common.files import naming, read_text
from solver._common.types import Array

from .contents import FORMAT, Contents, check_format, optional

_MM = 1e-3
_NANOMETRE = 1e-9


def dumps(outlines: Sequence[Array], ports: Mapping[str, Point]) -> str:
    """One layer, as regions. The ports are comments."""
    lines = [f"G04 quasitem format {FORMAT}*"]
    lines += [
        f"G04 quasitem port {quote(name, safe='')} {x / _MM:.6f} {y / _MM:.6f}*"
        for name, (x, y) in ports.items()
    ]
    lines += ["%FSLAX46Y46*%", "%MOMM*%", "%LPD*%", "%ADD10C,0.010000*%", "D10*", "G01*"]
    for outline in outlines:
        corners = np.rint(np.r_[outline, outline[:1]] / _NANOMETRE).astype(np.int64).tolist()
        lines += [
            "G36*",
            *(f"X{x}Y{y}D0{1 if n else 2}*" for n, (x, y) in enumerate(corners)),
            "G37*",
        ]
    return "\n".join([*lines, "M02*", ""])


def round_holes(outlines: Iterable[Array]) -> list[tuple[float, float, float]]:
    """The diameter, x and y of each."""
    polygons = map(shapely.Polygon, outlines)
    return [
        (round(2 * math.sqrt(p.area / math.pi), 6), p.centroid.x, p.centroid.y) for p in polygons
    ]


def drills_dumps(outlines: Sequence[Array]) -> str:
    tools = [
        (d, list(own)) for d, own in groupby(sorted(round_holes(outlines)), lambda hole: hole[0])
    ]
    lines = ["M48", "FMAT,2", "METRIC"]
    lines += [f"T{n}C{diameter / _MM:.3f}" for n, (diameter, _) in enumerate(tools, 1)]
    lines += ["%", "G90", "G05"]
    for n, (_, holes) in enumerate(tools, 1):
        lines += [f"T{n}", *(f"X{x / _MM:.4f}Y{y / _MM:.4f}" for _, x, y in holes)]
    return "\n".join([*lines, "M30", ""])


def read(path: Path, drills: Path | None) -> Contents:
    text = read_text(path)
    if not re.search(r"%MO(MM|IN)|G7[01]\*", text):
        what = "does not say what its unit is" if "%FS" in text else "is not a Gerber file"
        raise InputError(f"it {what}")
    if not re.search(r"M0?[02]\*", text):
        raise InputError("this Gerber file is cut short")
    if re.search(r"%IPNEG|FilePolarity,Negative", text):
        raise InputError("this Gerber file is a negative; plot the copper as a positive")
    if "%IF" in text:
        raise InputError("this Gerber file includes another, which is not read")
    contents = Contents(roles={"copper": "metal"})
    contents.shapes["copper"].append(_image("GerberFile", text))
    for number in re.findall(r"G04 quasitem format (\w+)", text):
        check_format(number)
    for name, x, y in re.findall(r"G04 quasitem port (\S+) (-?\d+\.\d+) (-?\d+\.\d+)\*", text):
        contents.ports[unquote(name)] = _MM * float(x), _MM * float(y)
    if drills is not None:
        with naming(drills):
            contents.shapes["drills"].append(_image("ExcellonFile", read_text(drills)))
        contents.roles["drills"] = "vias"
    return contents


def _image(kind: str, text: str) -> shapely.Geometry:
    """Dark objects are laid down and clear ones taken away, in the file's order."""
    gerbonara = optional("gerbonara", "Gerber")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", "(?s).*Unknown statement")
            objects = getattr(gerbonara, kind).from_string(text).objects
            layers = [(one.polarity_dark, _object(one, gerbonara)) for one in objects]
    except (
        SyntaxError,
        Warning,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
    ) as error:
        raise InputError(f"it cannot be read: {str(error).strip()[:200]}") from None
    return _composed(layers)


def _composed(layers: Iterable[tuple[bool, shapely.Geometry]]) -> shapely.Geometry:
    image = shapely.Polygon()
    for is_dark, run in groupby(layers, lambda layer: layer[0]):
        shapes = shapely.union_all([shape for _, shape in run])
        image = image.union(shapes) if is_dark else image.difference(shapes)
    return image


def _object(item: Any, gerbonara: Any) -> shapely.Geometry:
    """A hole in an aperture is clear only of that aperture. A line from a square one is the hull
    of its two ends."""
    millimetres = gerbonara.utils.MM
    is_round = not hasattr(getattr(item, "aperture", None), "w")
    if type(item).__name__ == "Line" and not is_round:
        line = item.converted(millimetres)
        ends = [p for x, y in (line.p1, line.p2) for p in item.aperture.flash(x, y, millimetres)]
        return shapely.union_all([_primitive(one) for one in ends]).convex_hull
    primitives = item.to_primitives(millimetres)
    return _composed(
        (one.polarity_dark == item.polarity_dark, _primitive(one)) for one in primitives
    )


def _primitive(one: Any) -> shapely.Geometry:
    kind = type(one).__name__
    if kind == "Circle":
        return stroke(_MM * np.array([complex(one.x, one.y)]), 2 * _MM * one.r)
    if kind in ("Line", "Arc"):
        points = np.array([complex(one.x1, one.y1), complex(one.x2, one.y2)])
        if kind == "Arc":
            points = arc_between(points[0], points[1], complex(one.cx, one.cy), one.clockwise)
        return stroke(_MM * points, _MM * one.width)
    if kind == "Rectangle":
        corners = np.array([1, 1, -1, -1]) * one.w / 2 + np.array([-1j, 1j, 1j, -1j]) * one.h / 2
        points = complex(one.x, one.y) + corners * np.exp(1j * one.rotation)
    else:
        pieces = [
            [complex(*start)]
            if is_clockwise is None
            else arc_between(complex(*start), complex(*end), complex(*centre), is_clockwise)[:-1]
            for start, end, (is_clockwise, centre) in one.segments
        ]
        points = np.concatenate(pieces)
    if len(points) < 3:
        return shapely.Polygon()
    return shapely.make_valid(
        shapely.Polygon(as_pairs(_MM * points)), method="structure", keep_collapsed=False
    )
