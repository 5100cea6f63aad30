"""A section drawn to scale, with its sizes above and to the left, and its layers to the right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.patches import Circle, Polygon

from solver._common.names import for_plot
from solver._common.pictures import new_figure
from solver._common.types import Array
from solver._common.units import length_unit

from .dimensions import Shapes, across, upward
from .materials import Boundary, Dielectric, Metal, Part, axes_of, role_of
from .shapes import Disc, Path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METALS = {"conductor": "#c8742c", "ground": "#444444", "floating": "#8f7fb0"}
_INSULATORS = ["#e9dfae", "#cfd9b0", "#c6dcef", "#e8cfe0", "#d9d9d9", "#bfe5e0"]
_BY_NAME = {"mask": "#6fb58a", "core": _INSULATORS[0], "prepreg": _INSULATORS[1]}
_INK = "#1f3b57"
_LABELS = 2.7  # inches beside the drawing
_LINE = 0.17  # inches, of text
_FIGURE = {"size": 8, "color": _INK, "zorder": 2e4, "bbox": {"fc": "white", "lw": 0, "pad": 0}}


class _Label(NamedTuple):
    x: float  # where its leader starts
    y: float
    text: str


def picture(
    shapes: Shapes,
    bounds: Array,
    walls: list[Part],
    unit: str | None,
    for_file: bool,
    inches: float,
) -> Any:
    """``bounds`` has the section's lower and upper corner; ``walls`` go round from the bottom.
    ``inches`` is the most that the drawing itself takes, either way."""
    if _is_shielded(shapes, walls):  # what lies outside is of no interest
        bounds = np.array([[-np.inf] * 2, [np.inf] * 2])
        walls = [Boundary.OPEN] * 4
    low, high = _window(shapes, bounds)
    size = high - low
    unit = unit or ("µm" if size[0] < 5e-4 else "mm")
    metres = length_unit(unit)

    def shown(length: float) -> str:
        return f"{length / metres:.4g}"

    labels = _labels(shapes, walls, low, high, lambda length: f"{shown(length)} {unit}")
    levels = _staggered(across(shapes, bounds, walls), 0.5 * size.max() / inches)
    heights = upward(shapes, bounds, walls)
    per_inch = size.max() / inches
    line = _LINE * per_inch
    rim = 0.05 * per_inch
    top = high[1] + rim + line * (1.3 * len(levels) + 0.7)
    bottom = min(low[1] - 2 * rim - line, top - line * (len(labels) + 1))
    figure = new_figure((inches + _LABELS, (top - bottom) / per_inch), for_file)
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1))
    left = low[0] - (9 if heights else 3) * rim
    ax.set(xlim=(left, left + (inches + _LABELS) * per_inch), ylim=(bottom, top))
    ax.set_axis_off()

    _paint(ax, shapes, low, high)
    _paint_walls(ax, walls, low, high, rim)
    for level, dimensions in enumerate(levels):
        y = high[1] + rim + line * (1.3 * level + 0.5)
        for x0, x1, foot in dimensions:
            ax.plot([x0, x0, x1, x1], [foot, y, y, foot], color=_INK, lw=0.4, zorder=1e4)
            ax.plot([x0, x1], [y, y], "|-", color=_INK, lw=1, ms=5, zorder=1e4)
            ax.text((x0 + x1) / 2, y + rim, shown(x1 - x0), ha="center", **_FIGURE)
    for y0, y1 in heights:
        x = low[0] - 4 * rim
        ax.plot(
            [low[0], x, x, low[0]], [y0, y0, y1, y1], "_-", color=_INK, lw=0.4, markevery=[1, 2]
        )
        ax.plot([x, x], [y0, y1], color=_INK, lw=1)
        ax.text(
            x - 2 * rim,
            (y0 + y1) / 2,
            shown(y1 - y0),
            rotation=90,
            ha="right",
            va="center",
            **_FIGURE,
        )
    positions = _spread([label.y for label in labels], line, bottom + line, top - line / 2)
    for label, y in zip(labels, positions, strict=True):
        x = high[0] + 7 * rim
        leader = {"color": _INK, "lw": 0.4, "ms": 2.5, "markevery": [0], "zorder": 1e4}
        ax.plot([label.x, x - rim], [label.y, y], "o-", **leader)
        ax.text(x, y, for_plot(label.text), va="center", size=8, color=_INK)
    ax.text(low[0], low[1] - 2 * rim, f"To scale, in {unit}", va="top", size=7, color="0.45")
    return figure


def _is_shielded(shapes: Shapes, walls: list[Part]) -> bool:
    """Whether the first shape is metal that holds all the others, and no wall is metal."""
    return (
        len(shapes) > 1
        and isinstance(shapes[0][1], Metal)
        and all(_holds(shapes[0][0], shape) for shape, _ in shapes[1:])
        and not any(isinstance(wall, Metal) for wall in walls)
    )


def _window(shapes: Shapes, bounds: Array) -> tuple[Array, Array]:
    """What is drawn, with a margin where it goes on, and without far-off walls to the sides."""
    points = np.concatenate([bounds, *(shape.extent() for shape, _ in shapes)])
    finite = [column[np.isfinite(column)] for column in points.T]
    low, high = np.array([(c.min(), c.max()) if len(c) else (0, 0) for c in finite]).T
    size = (high - low).max() or 1.0
    goes_on = np.array([(points[2:] == end).any(0) for end in (-np.inf, np.inf)])
    margins = np.where(goes_on, [0.35 * size, 0.25 * size], 0.03 * size)
    low, high = np.where(np.isfinite(bounds), bounds, [low - margins[0], high + margins[1]])
    return low, high


def _paint(ax: Axes, shapes: Shapes, low: Array, high: Array) -> None:
    insulators = list(dict.fromkeys(part for _, part in shapes if isinstance(part, Dielectric)))
    for k, (shape, part) in enumerate(shapes):
        if isinstance(part, Metal):
            # Metal covers what comes after it too, unless that lies inside it.
            is_shield = any(_holds(shape, other) for other, _ in shapes[k + 1 :])
            colour = METALS[role_of(part)]
            order = k + (0 if is_shield else len(shapes))
        else:
            colour = _INSULATORS[insulators.index(part) % len(_INSULATORS)]
            order = k
            colour = "white" if axes_of(part) == (1, 1) else _BY_NAME.get(part.name, colour)
        is_a_film = (
            isinstance(part, Metal) and np.ptp(shape.extent()[:, 1]) < 0.005 * (high - low).max()
        )
        style: dict[str, Any] = {"color": colour, "lw": 1.5 if is_a_film else 0.3, "zorder": order}
        if isinstance(shape, Disc):
            ax.add_patch(Circle((shape.x, shape.y), shape.radius, **style))
        elif shape.closed:
            ax.add_patch(Polygon(np.clip(shape.extent(), low, high), **style))
        else:
            thick: dict[str, Any] = {"lw": 2}
            ax.plot(*np.clip(shape.extent(), low, high).T, **(style | thick), solid_capstyle="butt")


def _holds(outer: Path | Disc, inner: Path | Disc) -> bool:
    a, b = outer.extent(), inner.extent()
    return bool((a.min(0) <= b.min(0)).all() and (b.max(0) <= a.max(0)).all())


def _paint_walls(ax: Axes, walls: list[Part], low: Array, high: Array, rim: float) -> None:
    corners = np.array([low, (high[0], low[1]), high, (low[0], high[1]), low])
    outward = rim * np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])
    for wall, (a, b), out in zip(walls, pairwise(corners), outward, strict=True):
        if isinstance(wall, Metal):
            ax.add_patch(Polygon([a, b, b + out, a + out], color=METALS["ground"], lw=0.3))
        elif wall is not Boundary.OPEN:
            ax.plot(*np.transpose([a, b]), "--", color="0.4", lw=1)


def _staggered(spans: list[tuple[float, float, float]], room: float) -> list[list[Any]]:
    """On levels, the shortest lowest, so that neither they nor their figures meet."""
    levels: list[list[Any]] = []

    def meet(a: Sequence[float], b: Sequence[float]) -> bool:
        overlap = min(a[1], b[1]) - max(a[0], b[0])
        return overlap > 1e-6 * room or abs(a[0] + a[1] - b[0] - b[1]) / 2 < room

    for span in sorted(spans, key=lambda span: span[1] - span[0]):
        free = next((level for level in levels if not any(meet(span, x) for x in level)), None)
        if free is None:
            levels.append([span])
        else:
            free.append(span)
    return levels


def _labels(
    shapes: Shapes, walls: list[Part], low: Array, high: Array, shown: Callable[[float], str]
) -> list[_Label]:
    """From the bottom up: each dielectric and each kind of metal, with its thickness."""
    found: dict[Any, _Label] = {}
    for shape, part in sorted(
        shapes, key=lambda pair: -np.clip(pair[0].extent(), low, high)[:, 0].max()
    ):
        points = np.clip(shape.extent(), low, high)
        _, y0 = points.min(0)
        x1, y1 = points.max(0)
        thickness = np.ptp(shape.extent()[:, 1])
        size = [shown(thickness)] if 0 < thickness < np.inf and isinstance(shape, Path) else []
        if isinstance(part, Metal):
            if size and isinstance(shape, Path) and not shape.closed:  # a bent sheet
                size = [f"{size[0]} high"]
            name = part.name if role_of(part) == "conductor" else f"{part.name} {role_of(part)}"
            words = [name.strip(), *size]
            words += [f"etch {shown(etch)}"] if (etch := _etch(shape)) else []
            key: Any = (y0, y1, role_of(part))
        else:
            words = [f"{part.name} εr {part.eps:g}".strip(), *size]
            key = part if part.name == "mask" else (y0, y1, part)
            if (
                key is part and not np.isinf(shape.extent()[:, 0]).all()
            ):  # it has several thicknesses
                words = words[:1]
        if key in found and isinstance(part, Metal) and role_of(part) == "conductor":
            found[key] = found[key]._replace(text=", ".join(["traces", *words[1:]]))
        at = (x1, (y0 + y1) / 2)
        if isinstance(shape, Disc):  # on its rim, so that nested ones are told apart
            at = (shape.x + 0.68 * shape.radius, shape.y + 0.68 * shape.radius)
        elif not shape.closed:
            at = (x1, points[points[:, 0].argmax(), 1])
        elif isinstance(part, Dielectric) and _is_covered(shape, at[1], shapes):
            at = (x1, y0 + (y1 - y0) / 8)
            words = words[:1]
        found.setdefault(key, _Label(*at, ", ".join(words)))
    if isinstance(walls[2], Metal):
        found["top"] = _Label(
            high[0], high[1], f"ground, {shown(high[1] - low[1])} above the floor"
        )
    return sorted(found.values(), key=lambda label: label.y)[:24]


def _is_covered(layer: Path, y: float, shapes: Shapes) -> bool:
    """Whether a thinner dielectric that is just as wide lies in it at this height."""
    ours = layer.extent()
    return any(
        other is not layer
        and isinstance(part, Dielectric)
        and ours[:, 1].min() < other.extent()[:, 1].min() < y < other.extent()[:, 1].max()
        and other.extent()[:, 0].max() >= ours[:, 0].max()
        for other, part in shapes
    )


def _etch(shape: Path | Disc) -> float:
    """Of a trapezoid; otherwise 0."""
    points = shape.extent()
    if len(points) != 4 or points[0, 1] != points[1, 1] or points[2, 1] != points[3, 1]:
        return 0.0
    a, b = (0, 3) if np.isfinite(points[0, 0]) else (1, 2)
    return float(abs(points[a, 0] - points[b, 0])) if np.isfinite(points[a, 0]) else 0.0


def _spread(wanted: list[float], apart: float, lowest: float, highest: float) -> Array:
    """Rising places that are at least ``apart``, as near as may be to those ``wanted``."""
    from scipy.optimize import isotonic_regression

    steps = apart * np.arange(len(wanted))
    if not wanted:
        return steps
    return steps + np.clip(isotonic_regression(wanted - steps).x, lowest, highest - steps[-1])
