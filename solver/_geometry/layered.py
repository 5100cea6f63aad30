"""A section that is made only of layers, flat strips and trapezoids that stand level."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from .materials import Boundary, Conductor, Dielectric, Floating, Ground, Metal, Part
from .shapes import Disc, Path

_CLOSEST = 1e-6  # of the section's size: metal that is closer may be meant to touch


class NotLayered(Exception):
    """The quick path cannot do this, so the general one must."""


class Block(NamedTuple):
    """Its sides are each (x at ``y0``, x at ``y1``). Any coordinate may be infinite."""

    part: Dielectric | Metal
    y0: float
    y1: float
    left: tuple[float, float]
    right: tuple[float, float]

    @property
    def x0(self) -> float:
        return min(self.left)

    @property
    def x1(self) -> float:
        return max(self.right)

    def distance(self, other: "Block") -> float:
        """Between the rectangles around the two."""
        across = max(self.x0 - other.x1, other.x0 - self.x1, 0)
        up = max(self.y0 - other.y1, other.y0 - self.y1, 0)
        return math.hypot(across, up)

    def is_within(self, other: "Block") -> bool:
        is_across = other.x0 <= self.x0 and self.x1 <= other.x1
        return is_across and other.y0 <= self.y0 and self.y1 <= other.y1


class Layered(NamedTuple):
    """In metres.

    Attributes:
        dielectrics: In the order in which they cover one another.
        metals: What is drawn of metal.
        walls: Each is the endless block behind a grounded wall.
        x, y: The extent between the walls.
        size: The greater extent of all that is finite.
        names: Of the signal conductors.
    """

    dielectrics: list[Block]
    metals: list[Block]
    walls: list[Block]
    x: tuple[float, float]
    y: tuple[float, float]
    size: float
    names: tuple[str, ...]

    @property
    def is_closed(self) -> bool:
        return len(self.walls) == 4

    @property
    def signals(self) -> list[Block]:
        return [block for block in self.metals if isinstance(block.part, Conductor)]

    @property
    def grounds(self) -> list[Block]:
        return [block for block in self.metals + self.walls if isinstance(block.part, Ground)]


def layered(
    shapes: Sequence[tuple[Path | Disc, Dielectric | Metal]],
    walls: Sequence[Part],
    x: tuple[float, float],
    y: tuple[float, float],
) -> Layered:
    """``walls`` are those at the bottom, right, top and left. Anything that the general path might
    refuse or remark on is `NotLayered`."""
    blocks = [_clipped(_block(shape, part), x, y) for shape, part in shapes]
    metals = [block for block in blocks if isinstance(block.part, Metal)]
    behind = [block for block in _behind(walls, x, y) if block]
    xs = [v for v in (*x, *(v for b in blocks for v in b.left + b.right)) if math.isfinite(v)]
    ys = [v for v in (*y, *(v for b in blocks for v in (b.y0, b.y1))) if math.isfinite(v)]
    names = tuple(dict.fromkeys(b.part.name for b in metals if isinstance(b.part, Conductor)))
    if not (names and xs and ys):
        raise NotLayered
    size = max(max(xs) - min(xs), max(ys) - min(ys))
    dielectrics = [block for block in blocks if isinstance(block.part, Dielectric)]
    section = Layered(dielectrics, metals, behind, x, y, size, names)
    _check_apart(section)
    for earlier, later in combinations(blocks, 2):
        is_a_filling = isinstance(earlier.part, Metal) and isinstance(later.part, Dielectric)
        if is_a_filling and later.is_within(earlier):
            raise NotLayered
    return section


def _block(shape: Path | Disc, part: Dielectric | Metal) -> Block:
    if isinstance(shape, Disc) or isinstance(part, Floating):
        raise NotLayered
    if isinstance(part, Dielectric) and (part.eps_y or part.sigma or part.eps < 1):
        raise NotLayered
    points = shape.points
    if not shape.closed and len(points) == 2 and points[0][1] == points[1][1]:
        (x0, level), (x1, _) = sorted(points)
        if isinstance(part, Metal) and (part.london or math.isfinite(part.sigma)):
            raise NotLayered
        return Block(part, level, level, (x0, x0), (x1, x1))
    if not shape.closed or len(points) != 4:
        raise NotLayered
    if not _is_level(points[0], points[1]):
        points = (*points[1:], points[0])
    first, second, third, fourth = points
    if not (_is_level(first, second) and _is_level(third, fourth)):
        raise NotLayered
    if first[0] > second[0]:
        first, second, third, fourth = second, first, fourth, third
    if first[1] > fourth[1]:
        first, second, third, fourth = fourth, third, second, first
    if not (first[0] < second[0] and fourth[0] < third[0] and first[1] < fourth[1]):
        raise NotLayered
    return Block(part, first[1], fourth[1], (first[0], fourth[0]), (second[0], third[0]))


def _is_level(first: tuple[float, float], second: tuple[float, float]) -> bool:
    return math.isclose(first[1], second[1], rel_tol=1e-13)


def _clipped(block: Block, x: tuple[float, float], y: tuple[float, float]) -> Block:
    """What is endless ends at a wall. Nothing else may cross one."""
    for low, high, values in (*x, block.left + block.right), (*y, (block.y0, block.y1)):
        if any(math.isfinite(value) and not low <= value <= high for value in values):
            raise NotLayered
    for side in (block.left, block.right):
        if side[0] != side[1] and not math.isfinite(sum(side) + block.y0 + block.y1):
            raise NotLayered
    left = max(block.left[0], x[0]), max(block.left[1], x[0])
    right = min(block.right[0], x[1]), min(block.right[1], x[1])
    clipped = Block(block.part, max(block.y0, y[0]), min(block.y1, y[1]), left, right)
    is_endless = not math.isfinite(clipped.x1 - clipped.x0)
    if is_endless and isinstance(block.part, Conductor):
        raise NotLayered
    if isinstance(block.part, Metal) and math.isinf(block.y1 - block.y0):
        raise NotLayered
    return clipped


def _behind(
    walls: Sequence[Part], x: tuple[float, float], y: tuple[float, float]
) -> list[Block | None]:
    if any(not isinstance(wall, Ground) and wall is not Boundary.OPEN for wall in walls):
        raise NotLayered
    inf = math.inf
    spans = [(-inf, y[0], -inf, inf), (*y, x[1], inf), (y[1], inf, -inf, inf), (*y, -inf, x[0])]
    return [
        Block(wall, y0, y1, (x0, x0), (x1, x1)) if isinstance(wall, Ground) else None
        for wall, (y0, y1, x0, x1) in zip(walls, spans, strict=True)
    ]


def _check_apart(section: Layered) -> None:
    """Only ground may touch, and only a wall."""
    pairs = list(combinations(section.metals, 2))
    pairs += [(signal, wall) for signal in section.signals for wall in section.walls]
    closest = min((first.distance(second) for first, second in pairs), default=0)
    if closest < _CLOSEST * section.size or not section.grounds:
        raise NotLayered
