"""Which sizes of a section its drawing states."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from solver._common.types import Array

from .materials import Dielectric, Metal, Part, role_of
from .shapes import Disc, Path

Shapes = Sequence[tuple[Path | Disc, Dielectric | Metal]]
Span = tuple[float, float, float]  # its two ends, and the height that it is taken at

_MOST = 7
_X = 0
_Y = 1


def across(shapes: Shapes, bounds: Array, walls: list[Part]) -> list[Span]:
    """Widths and gaps, and the distances between the centres of wires. Like ones are given once."""
    rows: dict[tuple[float, bool, bool], list[Span]] = {}
    for shape, part in shapes:
        x0, x1 = _ends(shape, _X)
        y0, y1 = _ends(shape, _Y)
        if isinstance(shape, Disc):
            rows.setdefault((shape.y, isinstance(part, Metal), True), []).append((x0, x1, shape.y))
        elif isinstance(part, Metal):
            rows.setdefault((y0, True, False), []).append((x0, x1, y1))
    kinds: list[tuple[str, list[Span]]] = []
    for (_, is_metal, is_round), row in rows.items():
        row.sort()
        gaps = [(a[1], b[0], max(a[2], b[2])) for a, b in pairwise(row)]
        if is_round:
            centres = [((a[0] + a[1]) / 2, (b[0] + b[1]) / 2, a[2]) for a, b in pairwise(row)]
            gaps = centres if is_metal else []
        if row[0][0] == -np.inf and row[-1][1] == np.inf:  # grounds to the sides
            kinds += [("width", row), ("gap", gaps[:1] + gaps[-1:]), ("inner gap", gaps[1:-1])]
        else:
            kinds += [("width", row), ("gap", gaps)]
    kinds += [("shift", _shift(shapes)), ("whole", _whole_widths(shapes, bounds, walls))]
    found: dict[tuple[str, str], Span] = {}
    for kind, spans in kinds:
        for x0, x1, y in spans:
            if 0 < x1 - x0 < np.inf and np.isfinite(y):
                found.setdefault((f"{x1 - x0:.4g}", kind), (x0, x1, y))
    return list(found.values())[:_MOST]


def upward(shapes: Shapes, bounds: Array, walls: list[Part]) -> list[tuple[float, float]]:
    """Between the planes, the layers' faces, and the middles of conductors that touch neither.

    A layer's own thickness is left out, for its label has that.
    """
    layers = [
        _ends(shape, _Y)
        for shape, part in shapes
        if isinstance(shape, Path) and not _is_signal(part) and part.name != "mask"
    ]
    faces = {y for ends in layers for y in ends}
    faces |= {
        y for y, wall in zip(bounds[:, 1], walls[::2], strict=True) if isinstance(wall, Metal)
    }
    signals = [_ends(shape, _Y) for shape, part in shapes if _is_signal(part)]
    middles = {sum(ends) / 2 for ends in signals if not faces & set(ends)}
    levels = sorted(y for y in faces | middles if np.isfinite(y))
    least = 0.1 * (levels[-1] - levels[0]) if levels else 0  # that has room for its figure
    return [
        (y0, y1)
        for y0, y1 in pairwise(levels)
        if y1 - y0 > least
        and not any(np.allclose((y0, y1), ends, 0, 1e-6 * least) for ends in layers)
    ]


def _is_signal(part: Part) -> bool:
    return isinstance(part, Metal) and role_of(part) == "conductor"


def _ends(shape: Path | Disc, axis: int) -> tuple[float, float]:
    positions = shape.extent()[:, axis]
    return float(positions.min()), float(positions.max())


def _shift(shapes: Shapes) -> list[Span]:
    """Between the middles of two traces, if one is above the other."""
    traces = [shape for shape, part in shapes if _is_signal(part)]
    if len(traces) != 2 or _ends(traces[0], _Y) == _ends(traces[1], _Y):
        return []
    edges = np.array([_ends(trace, _X) for trace in traces])
    if not np.isfinite(edges).all():
        return []
    x0, x1 = np.sort(edges.mean(1))
    foot = min(_ends(trace, _Y)[1] for trace in traces)
    return [(x0, x1, foot)] if x1 - x0 > 1e-6 * np.ptp(edges) else []


def _whole_widths(shapes: Shapes, bounds: Array, walls: list[Part]) -> list[Span]:
    """Of a box, or else of the widest board that has ends."""
    if all(isinstance(wall, Metal) for wall in walls):
        return [(bounds[0, 0], bounds[1, 0], bounds[1, 1])]
    boards = [
        (*_ends(shape, _X), _ends(shape, _Y)[1])
        for shape, part in shapes
        if isinstance(shape, Path) and isinstance(part, Dielectric) and part.name != "mask"
    ]
    return sorted(boards, key=lambda span: span[1] - span[0])[-1:]
