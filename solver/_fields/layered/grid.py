"""A grid of level rows and of lines that follow the blocks' sides, graded towards the corners."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._geometry.layered import Block, NotLayered

_SAME = 1e-12  # of the section's size: coordinates this close differ only by rounding
_THINNEST = 1e-7  # of that size: a thinner sliver would spoil the arithmetic
_ALIKE = 1e-6  # of their width: cells that differ by less are mirror images
_MOST_FLARE = 2.5  # of a cell's wider end over its narrower one


class Skin(NamedTuple):
    """Between two faces, and only there, cells also grow from this size at each. A face that needs
    no such cells is at infinity."""

    low: float
    high: float
    size: float


class Grading(NamedTuple):
    """Cells grow by ``ratio`` from each seed, which is a position and the size of its cells."""

    seeds: list[tuple[float, float]]
    ratio: float
    reach: float  # how far to go on where space is open
    far_ratio: float
    skins: Sequence[Skin] = ()


class Extent(NamedTuple):
    """A block's lines and levels: it fills the cells from the first of each up to the second."""

    i0: int
    i1: int
    j0: int
    j1: int

    @property
    def cells(self) -> tuple[slice, slice]:
        return slice(self.i0, self.i1), slice(self.j0, self.j1)


@dataclass(frozen=True)
class BlockGrid:
    """In units of the section's size."""

    x: Array  # (lines, levels)
    y: Array  # (levels,)
    spans: list[Extent]  # of each block

    @property
    def shape(self) -> tuple[int, int]:
        """In cells."""
        return len(self.x) - 1, len(self.y) - 1

    @property
    def is_symmetric(self) -> bool:
        """About one of its lines."""
        widths = self.x[1:] - self.x[:-1]
        axis = self.x[len(widths) // 2]
        if len(widths) % 2 or np.ptp(axis) > _SAME:
            return False
        return bool((np.abs(widths - widths[::-1]) < _ALIKE * widths).all())

    @property
    def aspect(self) -> float:
        """Of the most slender cell."""
        widths = np.diff(self.x, axis=0)
        heights = np.diff(self.y)
        return float(max(widths.max() / heights.min(), heights.max() / widths.min()))


def graded_grid(
    blocks: Sequence[Block],
    extent: tuple[tuple[float, float], tuple[float, float]],
    size: float,
    across: Grading,
    up: Grading,
) -> BlockGrid:
    """``extent`` and the gradings are in metres. A seed of ``across`` is a side's mean x."""
    same = _SAME * size
    ys = _distinct([*extent[1], *(y for b in blocks for y in (b.y0, b.y1))], same)
    lines, of_side = _lines(blocks, extent[0], ys, same)
    _check_spacing(lines, ys, size)

    middles = [of_side[side][1] for side in _first_sides(of_side, len(lines))]
    narrowest = [min(b - a for a, b in zip(*pair, strict=True)) for pair in pairwise(lines)]
    columns, line_at = _divided(middles, narrowest, extent[0], across, _are_symmetric(lines, same))
    heights = [b - a for a, b in pairwise(ys)]
    rows, level_at = _divided(ys, heights, extent[1], up)

    y = _positions(np.array(ys)[:, None], *rows)[:, 0]
    base = np.array(lines)
    is_upright = (base == base[:, :1]).all()
    at_levels = base[:, :1] + 0 * y if is_upright else np.array([np.interp(y, ys, x) for x in base])
    x = _positions(at_levels, *columns)
    if not is_upright:
        widths = x[1:] - x[:-1]
        flare = widths[:, 1:] / widths[:, :-1]
        if max(flare.max(), 1 / flare.min()) > _MOST_FLARE:
            raise NotLayered

    def level(value: float) -> int:
        if math.isinf(value):
            return 0 if value < 0 else len(y) - 1
        return level_at[bisect_left(ys, value - same)]

    def line(block: Block, side: tuple[float, float]) -> int:
        if math.isinf(side[0]):
            return 0 if side[0] < 0 else len(x) - 1
        return line_at[of_side[_key(block, side)][0]]

    spans = [Extent(line(b, b.left), line(b, b.right), level(b.y0), level(b.y1)) for b in blocks]
    return BlockGrid((x - x[line_at[0], 0]) / size, (y - ys[0]) / size, spans)


_Side = tuple[float, float, float, float]  # x at its foot and at its top; those two y


def _key(block: Block, side: tuple[float, float]) -> _Side:
    return (*side, 0.0, 0.0) if side[0] == side[1] else (*side, block.y0, block.y1)


def _distinct(values: Iterable[float], same: float) -> list[float]:
    kept: list[float] = []
    for value in sorted(value for value in values if math.isfinite(value)):
        if not kept or value - kept[-1] > same:
            kept.append(value)
    return kept


def _lines(
    blocks: Sequence[Block], walls: tuple[float, float], ys: list[float], same: float
) -> tuple[list[list[float]], dict[_Side, tuple[int, float]]]:
    """Each line's x at every level; and for each side, its line and its mean x. Beyond its own
    block a slanted side goes on upright."""
    sides = {_key(block, side) for block in blocks for side in (block.left, block.right)}
    sides |= {(x, x, 0.0, 0.0) for x in walls}
    courses = []
    for side in sides:
        foot, top, y0, y1 = side
        if math.isinf(foot):
            continue
        course = [foot] * len(ys)
        if foot != top:
            course = [foot + (top - foot) * min(max((y - y0) / (y1 - y0), 0), 1) for y in ys]
        courses.append((sum(course), course, side))
    lines: list[list[float]] = []
    of_side = {}
    for _, course, side in sorted(courses):
        if not lines or any(abs(a - b) > same for a, b in zip(course, lines[-1], strict=True)):
            lines.append(course)
        of_side[side] = len(lines) - 1, (side[0] + side[1]) / 2
    return lines, of_side


def _first_sides(of_side: dict[_Side, tuple[int, float]], count: int) -> list[_Side]:
    by_line = {line: side for side, (line, _) in of_side.items()}
    return [by_line[line] for line in range(count)]


def _check_spacing(lines: list[list[float]], ys: list[float], size: float) -> None:
    """Lines that cross, or nearly meet, make no grid."""
    gaps = [b - a for pair in pairwise(lines) for a, b in zip(*pair, strict=True)]
    gaps += [b - a for a, b in pairwise(ys)]
    if min(gaps, default=size) < _THINNEST * size:
        raise NotLayered


def _are_symmetric(lines: list[list[float]], same: float) -> bool:
    sums = [
        a + b for pair in zip(lines, lines[::-1], strict=True) for a, b in zip(*pair, strict=True)
    ]
    return max(sums) - min(sums) < same


_Division = tuple[list[int], list[float], list[float]]


def _divided(
    bases: list[float],
    lengths: list[float],
    ends: tuple[float, float],
    grading: Grading,
    needs_an_axis: bool = False,
) -> tuple[_Division, list[int]]:
    """Each new position as a base, a fraction of the way to the next, and a further distance; and
    which of them each base is."""
    growth = grading.ratio - 1
    sizes = [min(size + growth * abs(at - seed) for seed, size in grading.seeds) for at in bases]
    positions: list[tuple[int, float, float]] = []
    if math.isinf(ends[0]):
        positions += [(0, 0.0, -step) for step in _outward(sizes[0], grading)[::-1]]
    numbers = []
    for k, length in enumerate(lengths):
        numbers.append(len(positions))
        first = sizes[k]
        last = sizes[k + 1]
        for low, high, size in grading.skins:
            if low < (bases[k] + bases[k + 1]) / 2 < high:
                first = min(first, size + growth * abs(bases[k] - low))
                last = min(last, size + growth * abs(high - bases[k + 1]))
        is_on_the_axis = needs_an_axis and 2 * k + 1 == len(lengths)
        fractions = _between(length, first, last, grading.ratio, 2 if is_on_the_axis else 1)
        positions += [(k, fraction, 0.0) for fraction in fractions]
    numbers.append(len(positions))
    positions.append((len(lengths), 0.0, 0.0))
    if math.isinf(ends[1]):
        positions += [(len(lengths), 0.0, step) for step in _outward(sizes[-1], grading)]
    base, fraction, further = zip(*positions, strict=True)
    return (list(base), list(fraction), list(further)), numbers


def _between(length: float, first: float, last: float, ratio: float, multiple: int) -> list[float]:
    """The fractions at which cells begin, if those at the ends are about so large. Their count
    is a multiple of ``multiple``.

    From an end, the kth cell ends at a·(ratioᵏ − 1), with a = size/(ratio − 1). So the cells are
    equal steps in log(a + distance), up to where the two ends' sizes meet.
    """
    a = first / (ratio - 1)
    b = last / (ratio - 1)
    meeting = min(max((length + b - a) / 2, 0), length)
    rising = math.log1p(meeting / a)
    total = rising + math.log1p((length - meeting) / b)
    count = multiple * max(math.ceil((total / math.log(ratio) - 0.25) / multiple), 1)
    steps = (total * k / count for k in range(count))
    return [
        a * math.expm1(step) / length
        if step <= rising
        else 1 - b * math.expm1(total - step) / length
        for step in steps
    ]


def _outward(first: float, grading: Grading) -> list[float]:
    """Distances into open space. The far field is smooth, so there they may grow faster."""
    distances = [min(first, grading.reach / 2)]
    while distances[-1] < grading.reach:
        is_far = distances[-1] > 3 * (grading.seeds[-1][0] - grading.seeds[0][0] + first)
        distances.append(distances[-1] * (grading.far_ratio if is_far else grading.ratio) + first)
    return distances


def _positions(bases: Array, base: list[int], fraction: list[float], further: list[float]) -> Array:
    start = bases[base]
    following = bases[np.minimum(np.add(base, 1), len(bases) - 1)]
    return start + np.array(fraction)[:, None] * (following - start) + np.array(further)[:, None]
