"""SVG. Only our own is read, for others have neither layers nor a sure scale."""

import re
from collections.abc import Mapping
from html import escape, unescape
from pathlib import Path

import numpy as np

from geometries._layout import labels
from geometries._layout.labels import Label, Outlines, Point
from geometries._layout.polygons import filled
from geometries._layout.styles import COLOURS
from solver._common.errors import InputError
from solver._common.files import read_text
from solver._common.types import Array
from solver._common.units import LENGTH

from .contents import FORMAT, Contents, check_format


def dumps(outlines: Outlines, ports: Mapping[str, Point], unit: str) -> str:
    """It prints at its true size. Its y runs down, so it has the layout's negated."""
    scale = LENGTH[unit]
    size = labels.text_height(outlines)
    (left, bottom), (right, top) = labels.frame(outlines)
    box = " ".join(f"{value / scale:.9g}" for value in (left, -top, right - left, top - bottom))
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{1e3 * (right - left):.9g}mm" '
        f'height="{1e3 * (top - bottom):.9g}mm" viewBox="{box}" data-format="{FORMAT}">',
        f"<desc>Coordinates are in {unit}.</desc>",
    ]
    for layer, own in outlines.items():
        lines.append(f'<g id="{escape(layer)}" fill="{COLOURS.get(layer, "#999")}">')
        for outline in own:
            points = " ".join(f"{x:z.9g},{-y:z.9g}" for x, y in outline / scale)
            lines.append(f'<polygon points="{points}"/>')
        lines.append("</g>")
    lines.append(
        f'<g id="labels" fill="#777" font-family="sans-serif" text-anchor="middle" '
        f'font-size="{size / scale:.4g}">'
    )
    for name, (x, y) in labels.label_positions(outlines, ports).items():
        baseline = 0.35 * size - y
        exact = f"{ports[name][0] / scale:z.9g},{-ports[name][1] / scale:z.9g}"
        lines.append(
            f'<text x="{x / scale:.6g}" y="{baseline / scale:.6g}" '
            f'data-port="{exact}">{escape(name)}</text>'
        )
    return "\n".join([*lines, "</g>", "</svg>", ""])


def read(path: Path) -> Contents:
    text = read_text(path)
    stated = re.search(r"<desc>Coordinates are in (mm|um|mil|in)\.</desc>", text)
    if not stated or "transform=" in text or re.search("<(path|rect|circle|ellipse)", text):
        raise InputError("only SVG as quasitem wrote it is read; save the drawing as DXF")
    if "</svg>" not in text:
        raise InputError("this SVG file is cut short")
    for number in re.findall(r'data-format="([^"]*)"', text):
        check_format(number)
    scale = LENGTH[stated[1]]

    def points(listed: str) -> Array:
        try:
            return np.array(re.split(r"[\s,]+", listed.strip()), float).reshape(-1, 2) * (
                scale,
                -scale,
            )
        except ValueError:
            raise InputError(f"these are not pairs of numbers: {listed[:40]!r}") from None

    contents = Contents()
    for layer, group in re.findall(r'<g id="([^"]*)"[^>]*>(.*?)</g>', text, re.DOTALL):
        for listed in re.findall(r'<polygon points="([^"]*)"', group):
            contents.shapes[unescape(layer)] += filled(points(listed), f"an outline of {layer!r}")
    font = re.search(r'font-size="([^"]*)"', text)
    size = points(f"{font[1]},0")[0, 0] if font else 0.0
    for x, y, exact, name in re.findall(
        r'<text x="([^"]*)" y="([^"]*)"(?: data-port="([^"]*)")?>([^<]*)<', text
    ):
        x, y = points(exact or f"{x},{y}")[0].tolist()
        if exact:
            contents.ports[unescape(name)] = x, y
        else:
            contents.labels.append(Label(unescape(name), (x, y + 0.35 * size), "labels", size))
    return contents
