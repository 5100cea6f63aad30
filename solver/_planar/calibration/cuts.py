"""The cross-sections that most of a layout's edges have."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from solver._planar.mesh.sides import Kind, Outlines

_WIDEST = 12.0  # wider metal is cut off there
_FARTHEST = 4.0  # from the strip, that another one counts
_MOST_STRIPS = 4
_MOST_CUTS = 6
_ALIKE = 1.15  # sizes within about this factor are one kind
_SAMPLES = 400


class Strip(NamedTuple):
    level: int
    left: float
    right: float


Cut = tuple[Strip, ...]


def usual_cuts(
    outlines: dict[int, Outlines], metal: Sequence[shapely.Geometry]
) -> list[tuple[Cut, float]]:
    """Each with its fraction of the edges' length, from the greatest."""
    sides = [(n, s) for n, own in outlines.items() for s in own.sides if s.kind is Kind.FREE]
    spacing = max(sum(side.length for _, side in sides) / _SAMPLES, 1.0)
    kinds: dict[tuple, dict[Cut, float]] = defaultdict(lambda: defaultdict(float))
    for level, side in sides:
        count = math.ceil(side.length / spacing)
        for place in side.length * (np.arange(count) + 0.5) / count:
            cut = _cut(metal, level, complex(side.at(place)), 1j * side.direction(place))
            if cut:
                # An edge that is short for the metal behind it is a strip's end, and counts less.
                weight = (
                    side.length / count * min(side.length / (cut[0].right - cut[0].left), 1) ** 2
                )
                cut = _canonical(cut)
                kinds[_kind(cut)][cut] += weight
    found = [(max(cuts, key=cuts.__getitem__), sum(cuts.values())) for cuts in kinds.values()]
    found.sort(key=lambda pair: (-round(pair[1], 6), pair[0]))
    kept = [pair for pair in found[:_MOST_CUTS] if pair[1] > 0.02 * found[0][1]]
    return [(cut, weight / sum(one for _, one in kept)) for cut, weight in kept]


def _cut(metal: Sequence[shapely.Geometry], level: int, edge: complex, inward: complex) -> Cut:
    """The strip behind the edge comes first."""
    strips = [strip for n, own in enumerate(metal) for strip in _crossed(own, n, edge, inward)]
    own = next((s for s in strips if s.level == level and abs(s.left) < 1e-3), None)
    if own is None:  # it is film
        return ()

    def apart(strip: Strip) -> float:
        return max(strip.left - own.right, own.left - strip.right)

    others = sorted((s for s in strips if s != own and apart(s) < _FARTHEST), key=apart)
    return own, *others[: _MOST_STRIPS - 1]


def _crossed(
    metal: shapely.Geometry, level: int, edge: complex, inward: complex
) -> Iterator[Strip]:
    ends = edge + inward * _WIDEST * np.array([-1, 1])
    inside = shapely.LineString(np.c_[ends.real, ends.imag]).intersection(metal)
    for piece in shapely.get_parts(shapely.line_merge(inside)):
        along = ((shapely.get_coordinates(piece) @ [1, 1j] - edge) / inward).real
        if np.ptp(along) > 0.01:
            yield Strip(level, float(along.min()), float(along.max()))


def _canonical(cut: Cut) -> Cut:
    """The same for a cut and its mirror image, wherever they lie."""

    def from_the_left(strips: Sequence[Strip]) -> Cut:
        start = min(strip.left for strip in strips)
        return tuple(
            sorted(Strip(n, round(a - start, 4), round(b - start, 4)) for n, a, b in strips)
        )

    return min(from_the_left(cut), from_the_left([Strip(n, -b, -a) for n, a, b in cut]))


def _kind(cut: Cut) -> tuple:
    steps = np.diff([x for strip in cut for x in strip[1:]])
    sizes = np.sign(steps) * np.rint(np.log1p(np.abs(steps) / 0.02) / math.log(_ALIKE))
    return *(strip.level for strip in cut), *sizes.tolist()
