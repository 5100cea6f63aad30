"""Write a drawing as a plain, conforming Gmsh script."""

import dataclasses
import math
import re
from typing import Any

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._geometry.curves import cross
from solver._geometry.drawing import Drawing
from solver._geometry.materials import (
    METAL_LENGTHS,
    Boundary,
    Conductor,
    Dielectric,
    Metal,
    Part,
    role_of,
)
from solver._mesh.coarse import NONE
from solver._mesh.layout import lay_out

from .roles import DIELECTRIC_KEYS, METAL_KEYS

_UNIT = 1e-3


def geo_text(drawing: Drawing) -> str:
    layout, _ = lay_out(drawing)
    graph = layout.graph
    faces = layout.faces()
    inside = faces.fill[faces.beside] != NONE
    edges = np.flatnonzero(inside.any(1))
    points = [*layout.scale.metres(graph.vertices) / _UNIT]
    used = set(graph.ends[edges].ravel().tolist())
    curves = []
    for edge in edges:
        a, b = graph.ends[edge] + 1
        if graph.curved[edge]:
            used.add(len(points))
            points.append(layout.scale.metres(_centre(graph.pieces[edge])) / _UNIT)
            curves.append(f"Circle({edge + 1}) = {{{a}, {len(points)}, {b}}};")
        else:
            curves.append(f"Line({edge + 1}) = {{{a}, {b}}};")
    lines = ["// Written by quasitem. Lengths are in millimetres.", f"LengthUnit = {_UNIT};", ""]
    digits = 14 - math.floor(math.log10(layout.scale.size / _UNIT))
    for k in sorted(used):
        x, y = (round(float(value), digits) + 0.0 for value in points[k])
        lines.append(f"Point({k + 1}) = {{{x!r}, {y!r}, 0}};")
    lines += curves

    count = 0
    for face in np.flatnonzero(faces.fill != NONE):
        left, right = (faces.beside == face).T
        rim = [*(np.flatnonzero(left & ~right) + 1), *-(np.flatnonzero(right & ~left) + 1)]
        loops = _loops(rim, graph.ends, graph.pieces)
        for k, loop in enumerate(loops, count + 1):
            lines.append(f"Curve Loop({k}) = {_braced(loop)};")
        lines.append(
            f"Plane Surface({face}) = {_braced(range(count + 1, count + 1 + len(loops)))};"
        )
        count += len(loops)
        if (left & right).any():
            lines.append(f"Curve{_braced(np.flatnonzero(left & right) + 1)} In Surface{{{face}}};")

    lines.append("")
    names = drawing.names
    ranks = [names.index(p.name) if isinstance(p, Conductor) else len(names) for p in faces.parts]
    number = 0
    for label in np.argsort(ranks, kind="stable"):
        for kind, tags in (
            ("Curve", edges[faces.marks[edges] == label] + 1),
            ("Surface", np.flatnonzero(faces.fill == label)),
        ):
            if len(tags):
                number += 1
                name = _group_name(faces.parts[label])
                lines.append(f'Physical {kind}("{name}", {number}) = {_braced(tags)};')
    return "\n".join(lines) + "\n"


def _braced(tags: object) -> str:
    return "{" + ", ".join(map(str, np.array(tags).tolist())) + "}"


def _centre(piece: Array) -> Array:
    """Of a circular arc, which is the only curve that a `Section` has."""
    chords = piece[[4, 8]] - piece[0]
    return piece[0] + np.linalg.solve(2 * chords, (chords**2).sum(1))


def _loops(rim: list[int], ends: Array, pieces: Array) -> list[list[int]]:
    """Chain signed curves, which have their face on the left, into loops: the outer one first."""
    leaving: dict[int, list[int]] = {}
    for curve in rim:
        leaving.setdefault(ends[abs(curve) - 1, int(curve < 0)], []).append(curve)
    loops = []
    for start in leaving:
        while leaving[start]:
            loop = [leaving[start].pop()]
            while (vertex := ends[abs(loop[-1]) - 1, int(loop[-1] > 0)]) != start:
                loop.append(leaving[vertex].pop())
            loops.append(loop)

    def area(loop: list[int]) -> float:
        nodes = pieces[np.abs(loop) - 1]
        return float(cross(nodes[:, :-1], nodes[:, 1:]).sum(1) @ np.sign(loop))

    return sorted(loops, key=area, reverse=True)


def _group_name(part: Part) -> str:
    if isinstance(part, Boundary):
        return part.value
    if re.search(r'["=]|^\s|\s$', part.name) or not part.name.isprintable():
        raise InputError(f"{part}: a name in a .geo file cannot hold quotes, = or line breaks")
    dielectric = isinstance(part, Dielectric)
    role = role_of(part) if isinstance(part, Metal) else "dielectric"
    words = [f"{role}:{part.name}" if part.name else role]
    defaults = {field.name: field.default for field in dataclasses.fields(part)}
    for key in DIELECTRIC_KEYS if dielectric else METAL_KEYS:
        if (value := getattr(part, key)) != defaults[key]:
            words.append(f"{key}={_setting(key, value)}")
    return " ".join(words)


def _setting(key: str, value: Any) -> str:
    if key == "plating":
        return "|".join(f"{layer.thickness!r}m/{layer.sigma!r}/{layer.mu!r}" for layer in value)
    if key == "plated":
        return "|".join(value)
    if isinstance(value, str):
        return value
    return f"{float(value)!r}m" if key in METAL_LENGTHS else repr(float(value))
