"""Where the quasi-TEM model of a layered section ends, from its static fields."""

import math

import numpy as np

from solver._common.constants import LIGHT
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._fields.size_limits import SizeLimits
from solver._geometry.layered import Block, Layered

from .static import GridSolution

_OFF = 0.02  # the change in εeff at which the quasi-TEM model ends
_NEAR = 1.4  # of the distance in which the field beside the line decays; fitted to full-wave solves


def size_limits(section: Layered, velocity: float) -> SizeLimits:
    """Of a section that is not closed, for a slowest mode of this ``velocity``."""
    across = math.inf
    to_ground = math.inf
    for name in section.names:
        blocks = [block for block in section.signals if block.part.name == name]
        points = [point for block in blocks for point in _points(block)]
        gaps = [min(point.distance(ground) for ground in section.grounds) for point in points]
        width = max(np.ptp([p.x0 for p in points]), np.ptp([p.y0 for p in points]))
        across = min(across, velocity / (2 * (float(width) + min(gaps))))
        to_ground = min(to_ground, velocity / (4 * max(gaps)))
    return SizeLimits(math.inf, across, to_ground)


def _points(block: Block) -> list[Block]:
    """Its corners, and the middles of its bottom and its top."""
    rows = zip((block.y0, block.y1), block.left, block.right, strict=True)
    return [
        Block(block.part, y, y, (x, x), (x, x))
        for y, left, right in rows
        for x in (left, (left + right) / 2, right)
    ]


@one_blas_thread()
def two_percent(solution: GridSolution, most: float) -> float:
    """Roughly, the frequency at which some mode's εeff is 2% above its static value, or else
    ``most``.

    To second order in k, the form of `waves.pencil` gives

        Δn² = k²·∫ (ψ − n²·ψ₁)² + n²·ε·(φ − u)²,

    for a mode of unit energy in vacuum. There φ and ψ are its potential and its stream function,
    and u and ψ₁ those without dielectrics. The integral ends where the field beside the line
    decays, as exp(−k·r·√(n² − 1)), or at the vias that join endless planes. No mode is slower than
    the densest dielectric, so the rise levels off there, as in Getsinger's formula (1973).
    """
    system = solution.system
    section = solution.section
    cells = system.cells
    root = np.linalg.inv(np.linalg.cholesky(solution.C1))
    squares, vectors = np.linalg.eigh(root @ solution.C @ root.T)
    modes = root.T @ vectors

    kind = system.kind
    mass = cells.mass(kind)[:, : kind.rim, : kind.rim]
    ones = kind.ones[: kind.rim]
    volts = (solution.filled.volts - solution.empty.volts) @ modes
    stream = solution.filled.stream @ modes - solution.empty.stream @ modes * squares
    electric = (volts * (mass @ volts)).sum(1) * system.eps[:, None] * squares
    areas = (mass @ ones) @ ones
    moments = (mass @ ones)[..., None] * stream
    distances, is_beside_the_vias = _distances(solution)

    headroom = np.maximum(system.eps.max() - squares, 1e-9)

    def change(f: float) -> float:
        k = 2 * math.pi * f / LIGHT * section.size
        decay = k * np.sqrt(np.maximum(squares - 1, 1e-3)) / _NEAR
        near, far = (distance[:, None] * decay for distance in distances)
        weights = np.clip(np.log(np.maximum(1 / near, 1)) / np.log(far / near), 0, 1)
        weights *= is_beside_the_vias[:, None]
        level = (weights * moments.sum(1)).sum(0) / (areas @ weights + 1e-300)
        varying = stream - ones[:, None] * level
        magnetic = (varying * (mass @ varying)).sum(1)
        rise = k**2 * (weights * (electric + magnetic)).sum(0)
        return float((rise / (1 + rise / headroom) / squares).max())

    f = most / 4
    for _ in range(4):
        f = min(f * math.sqrt(_OFF / (change(f) + 1e-300)), 2 * most)
    return min(f, most)


def _distances(solution: GridSolution) -> tuple[tuple[Array, Array], Array]:
    """Of each cell's nearest and farthest point from the signals; and the part of it that lies
    within the vias, where there are any."""
    system = solution.system
    section = solution.section
    grid = system.grid
    i, j = system.cells.i, system.cells.j
    spans = grid.spans[len(section.dielectrics) :]
    pieces = list(zip(section.metals + section.walls, spans, strict=True))
    own = [span for block, span in pieces if block in section.signals]
    box_x = min(grid.x[s.i0, s.j0] for s in own), max(grid.x[s.i1, s.j0] for s in own)
    box_y = min(grid.y[s.j0] for s in own), max(grid.y[s.j1] for s in own)
    x = np.array([grid.x[i, j], grid.x[i + 1, j]])
    y = np.array([grid.y[j], grid.y[j + 1]])
    beyond_x = np.maximum(np.maximum(box_x[0] - x, x - box_x[1]), 0)
    beyond_y = np.maximum(np.maximum(box_y[0] - y, y - box_y[1]), 0)
    near = np.hypot(beyond_x.min(0), beyond_y.min(0)) + 1e-9
    far = np.hypot(beyond_x.max(0), beyond_y.max(0)) + 2e-9

    endless = [span for block, span in pieces if math.isinf(block.x1 - block.x0)]
    covers = [(s.i0 <= i) & (i < s.i1) for s in endless]
    has_above = np.any([over & (s.j0 > j) for s, over in zip(endless, covers, strict=True)], axis=0)
    has_below = np.any(
        [over & (s.j1 <= j) for s, over in zip(endless, covers, strict=True)], axis=0
    )
    finite = [
        x
        for s in grid.spans
        for x in grid.x[[s.i0, s.i1], s.j0]
        if grid.x[0, 0] < x < grid.x[-1, 0]
    ]
    inside = np.diff(np.clip(x, min(finite) - 1, max(finite) + 1), axis=0)[0] / (x[1] - x[0])
    return (near, far), np.where(has_above & has_below, inside, 1.0)
