"""The curves of a ready mesh: those that its cells give, and those that they may stand for."""

from dataclasses import replace

import numpy as np

from solver._common.types import Array
from solver._geometry import curves
from solver._geometry.curves import cross, norm
from solver._mesh import coarse
from solver._mesh.coarse import BULGE_TERMS, Coarse
from solver._mesh.sides import find_sides, opposite_sides, side_ends

from .load import CellBlock

_FACET_TURN = np.radians(40)  # sharper turns are taken for corners
_STRAIGHT = 1e-7  # a side's bow over its length, below which it is rounding
_FLATTENING = 0.7  # of a folding bulge, at each step
_MOST_STEPS = 20  # after which it is made straight


def given_bulges(blocks: list[CellBlock], points: Array, triangles: Array) -> Array:
    """(T, 3, BULGE_TERMS, 2): the curved sides of high-order cells."""
    bulges = np.zeros((triangles.size, BULGE_TERMS, 2))
    for block in blocks:
        if block.corners == 2 or block.order == 1:
            continue
        corners = block.nodes[:, : block.corners]
        within = block.order - 1
        a = corners.ravel()
        b = np.roll(corners, -1, axis=1).ravel()
        nodes = block.nodes[:, block.corners : block.corners * block.order].reshape(-1, within)
        t = np.arange(1, block.order)[:, None] / block.order
        offset = points[nodes] - points[a, None] * (1 - t) - points[b, None] * t
        terms = min(within, BULGE_TERMS)
        shapes = np.vander(2 * t[:, 0] - 1, terms, increasing=True) * t * (1 - t)
        q = np.linalg.pinv(shapes) @ offset  # (sides, terms, 2)
        q[np.abs(offset).max(axis=(1, 2)) < _STRAIGHT * norm(points[b] - points[a])] = 0
        backwards = q * (-1.0) ** np.arange(terms)[:, None]
        for start, stop, values in ((a, b, q), (b, a, backwards)):
            side = find_sides(triangles, start, stop)
            bulges[side[side >= 0], :terms] = values[side >= 0]
    return bulges.reshape(-1, 3, BULGE_TERMS, 2)


def unfolded(mesh: Coarse) -> tuple[Coarse, Coarse | None]:
    """Flatten the sides of folded cells until none is folded.

    If any was, this also returns a mesh that is flattened as much again, or to straight sides.
    The step to it shows what flattening does to the result.
    """
    opposite = opposite_sides(mesh.triangles)
    fraction = np.ones(mesh.triangles.size)

    def scaled(factors: Array) -> Coarse:
        return replace(mesh, bulges=mesh.bulges * factors.reshape(-1, 3, 1, 1))

    result = mesh
    while len(folded := result.folded()):
        sides = (3 * folded[:, None] + np.arange(3)).ravel()
        sides = np.union1d(sides, opposite[sides][opposite[sides] >= 0])
        fraction[sides] *= _FLATTENING
        fraction[fraction < _FLATTENING**_MOST_STEPS] = 0
        result = scaled(fraction)
    if result is mesh:
        return mesh, None
    flatter, _ = unfolded(scaled(np.maximum(2 * fraction - 1, 0)))
    return result, flatter


def rounded(mesh: Coarse) -> Coarse:
    """Bend into circular arcs the sides that are curved, or look like the facets of a curve."""
    first, last = side_ends(mesh.triangles)
    opposite = opposite_sides(mesh.triangles)
    sides = np.flatnonzero(mesh.features() & (opposite < np.arange(len(first))))  # each edge once
    chord = mesh.points[last[sides]] - mesh.points[first[sides]]
    length = norm(chord)
    bulges = mesh.bulges.reshape(-1, BULGE_TERMS, 2).copy()
    if mesh.curved.any():
        sagitta = cross(chord / length[:, None], bulges[sides, 0]) / 4
    else:
        sagitta = -_curvature(mesh.points, first[sides], last[sides]) * length**2 / 8

    bent = np.abs(sagitta) > _STRAIGHT * length
    arcs = _arcs(chord[bent], sagitta[bent])
    other = opposite[sides[bent]]
    bulges[sides[bent]] = coarse.bulge(arcs)
    bulges[other[other >= 0]] = coarse.bulge(arcs[other >= 0, ::-1])
    return replace(mesh, bulges=bulges.reshape(mesh.bulges.shape))


def _curvature(points: Array, a: Array, b: Array) -> Array:
    """Of the curve that the straight sides from ``a`` to ``b`` seem to stand for, or 0."""
    length = norm(points[b] - points[a])
    direction = (points[b] - points[a]) / length[:, None]
    ends = np.r_[a, b]
    # At a point of two sides, their unit vectors away from it add up to the bend.
    bend = np.zeros_like(points)
    span = np.bincount(ends, np.r_[length, length])
    np.add.at(bend, ends, np.r_[direction, -direction])
    gentle = (np.bincount(ends, minlength=len(points)) == 2) & (norm(bend) < _FACET_TURN)
    at_a, at_b = (2 * cross(direction, bend[end]) / span[end] for end in (a, b))
    turns_at_both = gentle[a] & gentle[b] & (np.minimum(abs(at_a), abs(at_b)) * length > 1e-5)
    on_curve = np.zeros(len(points), bool)
    on_curve[a[turns_at_both]] = on_curve[b[turns_at_both]] = True
    # A curve's last facet ends in a corner, and has the curvature of its other end.
    return np.select(
        [turns_at_both, on_curve[a] & ~gentle[b], on_curve[b] & ~gentle[a]],
        [(at_a + at_b) / 2, at_a, at_b],
    )


def _arcs(chord: Array, sagitta: Array) -> Array:
    """(K, 9, 2): circular arcs over the chords (K, 2), about the middle of each."""
    half = 2 * np.arctan(2 * sagitta / norm(chord))[:, None]
    angle = half * (2 * curves.NODES - 1)
    local = (np.sin(angle) + 1j * (np.cos(angle) - np.cos(half))) / np.sin(half)
    arcs = local * (chord @ (0.5, 0.5j))[:, None]
    return np.stack([arcs.real, arcs.imag], axis=-1)
