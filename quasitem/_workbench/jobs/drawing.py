"""A solved section as the page draws it: its shapes, the part to show, and its dimensions.

A dimension is a span of the drawing whose length is that of a parameter. The parameter's name says
which kind of span to look among, since a gap and a height are often equal.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from solver import Conductor, Dielectric, Extraction, Ground

if TYPE_CHECKING:
    from solver._geometry.materials import Metal

_KINDS = {  # by what a parameter's name looks like
    r"(ground|box|board)_width": ("extent",),
    r"w(idth.*|_.*|.?)|centre|side|.*_w(idth)?": ("width", "extent"),
    r"(.*_)?gap.*|[gs].?|sep.*|space|coplanar": ("gap", "apart"),
    r"t(hick.*|_.*|.?)|rise|.*_t(hickness)?": ("thickness", "layer"),
    r"[hb].?|h_.*|(.*_)?height.*|spacing|mask|below|above|.*_h": ("layer", "apart", "gap"),
    r"r(ad.*|_.*|.?)|inner|outer|sleeve|[ab]": ("radius",),
    r"shield": ("wall",),
    r"d(ist.*|.?)|p(itch)?": ("pitch", "width"),
}
_UPRIGHT = ("thickness", "layer", "apart")
_FURTHEST_LAYER, _FURTHEST_LID = 6, 1  # that are shown, in sizes of what is shown already
_ROUND = 20  # corners, from which an outline may be a circle


class _Span(NamedTuple):
    """From ``start`` to ``end`` along its axis, and ``at`` a place on the other one."""

    kind: str
    start: float
    end: float
    at: float

    def is_as_long_as(self, length: float) -> bool:
        return abs(self.end - self.start - length) < 1e-5 * length


class PageDrawing:
    def __init__(self, result: Extraction) -> None:
        self._regions = result.regions()
        self._pieces = [
            (region.material, shape)
            for region in self._regions
            for shape in [
                *(shapely.Polygon(outline, holes) for outline, *holes in region.areas),
                *map(shapely.LineString, region.lines),
            ]
        ]
        self._frame = shapely.total_bounds([shape for _, shape in self._pieces]).reshape(2, 2)
        self._pieces = [(material, shape) for material, shape in self._pieces if _shows(material)]
        signals = [shape for material, shape in self._pieces if isinstance(material, Conductor)]
        self._signals = np.array(sorted(shapely.bounds(signals).tolist())).reshape(-1, 2, 2)
        self._fine = 1e-7 * np.ptp(self._frame, axis=0).max()
        self.window = self._window()

    def _window(self) -> np.ndarray:
        """The signals, every face of a layer, and the ground that is nearest; with a margin."""
        around = shapely.box(*self._signals[:, 0].min(0), *self._signals[:, 1].max(0))
        grounds = [shape for material, shape in self._pieces if isinstance(material, Ground)]
        nearest = min((shapely.shortest_line(around, g) for g in grounds), key=shapely.length)
        points = [self._signals.reshape(-1, 2), shapely.get_coordinates(nearest)]
        points += [ring for ring, *_ in self._circles()]
        low = np.concatenate(points).min(0)
        high = np.concatenate(points).max(0)
        middle = (self._signals[0, 0, 0] + self._signals[-1, 1, 0]) / 2
        half = max(middle - low[0], high[0] - middle)
        low[0] = middle - half
        high[0] = middle + half
        planes = [shape.bounds[k] for shape in grounds for k in (1, 3)]
        layers = [s.bounds[k] for m, s in self._pieces if isinstance(m, Dielectric) for k in (1, 3)]
        for y in self._faces(self._signals[0, :, 0].mean()):
            is_a_plane, is_a_layer, is_the_frame = (
                np.isclose(y, positions, 0, self._fine).any()
                for positions in (planes, layers, self._frame[:, 1])
            )
            reach = (_FURTHEST_LAYER if is_a_layer else _FURTHEST_LID) * max(high - low)
            if low[1] - reach < y < high[1] + reach and (is_a_plane or not is_the_frame):
                low[1] = min(low[1], y)
                high[1] = max(high[1], y)
        width, height = high - low
        margin = np.array([max(0.25 * width, 0.6 * height), 0.12 * max(height, 0.4 * width)])
        if any(self._circles()):
            margin[:] = 0.06 * max(width, height)
        window = np.array([low - margin, high + margin])
        is_nearly_whole = np.abs(window - self._frame) < margin * (1, 0)
        return np.where(is_nearly_whole, self._frame, window).clip(*self._frame)

    def _circles(self) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        """Each round outline, with its centre and radius."""
        for region in self._regions:
            for ring in [*(ring for area in region.areas for ring in area), *region.lines]:
                if len(ring) > _ROUND:
                    x, y, c = np.linalg.lstsq(
                        np.c_[2 * ring, np.ones(len(ring))], (ring**2).sum(1)
                    )[0]
                    radii = np.linalg.norm(ring - (x, y), axis=1)
                    if np.ptp(radii) < 1e-4 * radii.mean():
                        yield ring, np.array([x, y]), float(np.sqrt(c + x * x + y * y))

    def _faces(self, x: float) -> list[float]:
        """Where an upright cut meets an outline."""
        cut = shapely.LineString([(x, self._frame[0, 1] - 1), (x, self._frame[1, 1] + 1)])
        met = shapely.intersection([shape for _, shape in self._pieces], cut)
        y = np.sort(shapely.get_coordinates(met)[:, 1])
        return y[np.diff(y, prepend=-np.inf) > self._fine].tolist()

    def _spans(self) -> Iterator[_Span]:
        """The likeliest of each kind first."""
        (left, _), (right, _) = self.window
        for (x0, _), (x1, y1) in self._signals:
            yield _Span("width", x0, x1, y1)
        yield from self._gaps()
        (_, y0), (x1, y1) = self._signals[-1]
        yield _Span("thickness", y0, y1, x1)
        cuts = right - 0.01 * (right - left), self._signals[-1, :, 0].mean()
        for x in cuts:
            yield from (_Span("layer", a, b, x) for a, b in pairwise(self._faces(x)))
        for x in cuts:
            yield from (_Span("apart", a, b, x) for a, b in combinations(self._faces(x), 2))
        circles = sorted(self._circles(), key=lambda circle: (round(circle[1][0], 9), circle[2]))
        for _, (x, y), radius in circles:
            yield _Span("radius", x, x + radius, y)
        for (_, (x, y), inner), (_, (other, _), outer) in pairwise(circles):
            yield _Span("wall", x - outer, x - inner, y)
            yield _Span("pitch", x, other, y)
            yield _Span("apart", 0, y, x)
        for _, shape in self._pieces:
            yield _Span("extent", shape.bounds[0], shape.bounds[2], shape.bounds[3])

    def _gaps(self) -> Iterator[_Span]:
        """Between signals, and then to the metal beside them."""
        metal = [s.bounds for material, s in self._pieces if not isinstance(material, Dielectric)]
        (_, bottom), (_, top) = self._signals[0]
        row = sorted(b for b in metal if b[1] <= top + self._fine and b[3] >= bottom - self._fine)
        gaps = [_Span("gap", a[2], b[0], min(a[3], b[3])) for a, b in pairwise(row)]
        first = self._signals[0, 0, 0]
        last = self._signals[-1, 1, 0]
        yield from sorted(gaps, key=lambda gap: not first < gap.start < last)

    def dimensions(self, lengths: dict[str, float]) -> list[dict[str, Any]]:
        """``lengths`` are the parameters' values, in metres. What none of them names is shown too,
        but cannot be edited."""
        (left, bottom), (right, top) = self.window + self._fine * np.array([[-1], [1]])
        spans = [
            span
            for span in self._spans()
            for low, high in [(bottom, top) if span.kind in _UPRIGHT else (left, right)]
            if low <= span.start < span.end - self._fine <= high
        ]
        found: dict[_Span, str | None] = {}
        for name, length in lengths.items():
            kinds = next((k for p, k in _KINDS.items() if re.fullmatch(p, name.lower())), ())
            free = [span for span in spans if span.is_as_long_as(length) and span not in found]
            if fitting := [span for kind in kinds for span in free if span.kind == kind]:
                found[fitting[0]] = name
        for kinds in ("width", "gap"), ("layer",):
            if not any(
                (span.kind in _UPRIGHT) == (kinds[0] in _UPRIGHT) for span in found
            ) and not (found and any(self._circles())):
                sizes = {
                    f"{s.kind}{s.end - s.start:.5g}": s for s in spans[::-1] if s.kind in kinds
                }
                found |= dict.fromkeys(list(sizes.values())[-4:])
        return [
            span._asdict() | {"name": name, "upright": span.kind in _UPRIGHT}
            for span, name in found.items()
        ]

    def shapes(self) -> list[dict[str, Any]]:
        return [
            {
                "role": type(material).__name__.lower(),
                "name": material.name,
                "eps": getattr(material, "eps", None),
                "rings": [ring for area in areas for ring in area],
                "lines": lines,
            }
            for material, areas, lines in self._regions
            if _shows(material)
        ]


def _shows(material: Dielectric | Metal) -> bool:
    return not isinstance(material, Dielectric) or material.eps != 1
