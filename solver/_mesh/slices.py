"""Refinement in geometric layers, towards corners and towards surfaces.

Bisection keeps triangles well shaped, so it needs many to reach a thin skin or a sharp corner.
Slices do it with a few: each is a fixed multiple of the one before, and as long as the triangle
that it was cut from. Arrays over sides have the shape (3E,), in the order of sides.py.
"""

from functools import cache

import numpy as np

from solver._common.types import Array
from solver._geometry.curves import norm

from .coarse import NONE, Coarse
from .refine import CORNERS, Mesh
from .sides import pair_keys, side_ends

_LAST_CUT = 0.55  # of an edge: a cut further out would leave a sliver
_OBTUSE = -0.8  # the cosine of an angle that is too flat
_MOST_PASSES = 8


def towards_corners(coarse: Coarse, mesh: Mesh, smallest: Array, ratio: float) -> Mesh:
    """Grade down to the size ``smallest`` at each of the first vertices, where that is finite."""
    longest = np.zeros(mesh.vertices)
    for end in side_ends(mesh.triangles):
        np.maximum.at(longest, end, side_lengths(coarse, mesh))
    is_needed = smallest < _LAST_CUT * longest[: len(smallest)]
    sizes = np.r_[np.where(is_needed, smallest, np.inf), np.inf]  # the last for all new vertices

    def at_ends(mesh: Mesh) -> Array:
        return sizes.take(side_ends(mesh.triangles), mode="clip")

    mesh = halved(mesh, np.isfinite(at_ends(mesh).sum(0)))  # so that no edge joins two corners
    from_first, from_last = at_ends(mesh) / side_lengths(coarse, mesh)
    return layered(mesh, from_first, from_last, ratio)


def side_lengths(coarse: Coarse, mesh: Mesh) -> Array:
    corners = mesh.corners(coarse)
    return norm(corners[:, [1, 2, 0]] - corners).ravel()


def without_flat_angles(coarse: Coarse, mesh: Mesh, roots: Array) -> Mesh:
    """In the coarse triangles that ``roots`` selects, cut from each very obtuse corner straight
    across. In a thin layer that puts the nodes of its two faces opposite each other."""
    for _ in range(_MOST_PASSES):
        corners = mesh.corners(coarse)
        to_start, to_end = (corners[:, k] - corners[:, [2, 0, 1]] for k in ([0, 1, 2], [1, 2, 0]))
        is_flat = (to_start * to_end).sum(2) < _OBTUSE * norm(to_start) * norm(to_end)
        is_flat = (is_flat & roots[mesh.root, None]).ravel()
        if not is_flat.any():
            break
        along = to_end - to_start
        foot = (-(to_start * along).sum(2) / (along**2).sum(2)).ravel()
        mesh = _cut_once(mesh, np.where(is_flat, foot, np.nan))
    return mesh


def halved(mesh: Mesh, which: Array) -> Mesh:
    """Cut the chosen sides in the middle."""
    chosen = pair_keys(*side_ends(mesh.triangles))[which]
    while which.any():
        mesh = _cut_once(mesh, np.where(which, 0.5, np.nan))
        which = np.isin(pair_keys(*side_ends(mesh.triangles)), chosen)
    return mesh


def layered(
    mesh: Mesh, from_first: Array, from_last: Array, ratio: float, last: float = _LAST_CUT
) -> Mesh:
    """Cut each side at a fraction ``from_first`` of its length from its first end, at ``ratio``
    times that, and so on; or likewise from its last end. No share is above ``last``."""
    least = np.minimum(from_first, from_last)
    if not least.min() < last:
        return mesh
    most = int(np.log(last / least.min()) / np.log(ratio)) + 1
    fractions = least[:, None] * float(ratio) ** np.arange(most)
    fractions[fractions >= last] = np.nan
    is_backward = from_last < from_first
    return _cut(mesh, np.where(is_backward[:, None], 1 - fractions, fractions), is_backward)


def _cut_once(mesh: Mesh, positions: Array) -> Mesh:
    """At ``positions`` along the sides, or NaN. A triangle's third cut has to wait for a next
    call."""
    edges = mesh.edges
    is_cut = np.zeros(edges.max() + 1, bool)
    is_cut[edges.ravel()[~np.isnan(positions)]] = True
    is_cut[edges[is_cut[edges].all(1)].max(1)] = False
    positions = np.where(is_cut[edges.ravel()], positions, np.nan)
    return _cut(mesh, positions[:, None], np.zeros(len(positions), bool))


class _Cuts:
    """Where each edge is cut, and the numbers of its new vertices."""

    def __init__(self, mesh: Mesh, positions: Array, is_backward: Array) -> None:
        first, last = side_ends(mesh.triangles)
        self.edges = mesh.edges.ravel()
        self.rising = first < last
        asks = ~np.isnan(positions[:, 0])
        from_lower_vertex = np.where(self.rising[:, None], positions, 1 - positions)
        self.fractions = np.full((self.edges.max() + 1, positions.shape[1]), np.nan)
        self.fractions[self.edges[asks]] = np.sort(from_lower_vertex[asks])
        self.starts = np.zeros(len(self.fractions), int)  # the vertex that the layers start at
        self.starts[self.edges[asks]] = np.where(is_backward, last, first)[asks]
        self.counts = (~np.isnan(self.fractions)).sum(1)
        self.first_new = mesh.vertices + np.cumsum(self.counts) - self.counts

    def along(self, sides: Array, count: int, forward: bool) -> tuple[Array, Array]:
        """The new vertices (S, count) on some sides in order, and their fractions of the way."""
        rises = (self.rising[sides] == forward)[:, None]
        edges = self.edges[sides]
        steps = np.where(rises, np.arange(count), np.arange(count)[::-1])
        fractions = np.take_along_axis(self.fractions[edges], steps, 1)
        return self.first_new[edges, None] + steps, np.where(rises, fractions, 1 - fractions)


def _cut(mesh: Mesh, positions: Array, is_backward: Array) -> Mesh:
    """Cut at ``positions`` (3E, K) along the sides, padded with NaN. What one side of an edge asks
    for holds for both. At most two sides of a triangle may be cut.

    Cuts on two sides are joined in pairs, from the end that the layers start at: the side's last
    end if it ``is_backward``.
    """
    cuts = _Cuts(mesh, positions, is_backward)
    # Turn each triangle so that its apex, the corner between its cut sides, comes first.
    apex = cuts.counts[mesh.edges][:, [1, 2, 0]].argmin(1)
    turn = (apex[:, None] + np.arange(3)) % 3
    sides = 3 * np.arange(len(apex))[:, None] + turn
    from_apex = cuts.starts[cuts.edges[sides[:, 0]]] == mesh.triangles.ravel()[sides[:, 0]]
    left, right = cuts.counts[cuts.edges[sides[:, [0, 2]]]].T
    kinds = (left * (right.max() + 1) + right) * 2 + from_apex
    parts = []
    for one in np.unique(kinds, return_index=True)[1]:
        alike = kinds == kinds[one]
        kind = int(left[one]), int(right[one]), bool(from_apex[one])
        parts.append(_sliced(mesh, cuts, sides[alike], *kind))
    return Mesh(*map(np.concatenate, zip(*parts, strict=True)))


def _sliced(
    mesh: Mesh, cuts: _Cuts, sides: Array, left: int, right: int, from_apex: bool
) -> tuple[Array, ...]:
    """The fields of a `Mesh` for the slices of triangles that are cut alike."""
    rows = sides[:, 0] // 3
    corners = CORNERS[sides % 3]
    left_new, left_fractions = cuts.along(sides[:, 0], left, forward=True)
    right_new, right_fractions = cuts.along(sides[:, 2], right, forward=False)
    own = mesh.triangles.ravel()[sides]
    ones = np.ones(len(rows))
    vertices = np.c_[own[:, 0], left_new, own[:, 1], right_new, own[:, 2]]
    spans = corners[:, 1:] - corners[:, :1]
    on_left = np.c_[0 * ones, left_fractions, ones][..., None] * spans[:, :1]
    on_right = np.c_[right_fractions, ones][..., None] * spans[:, 1:]
    to_root = mesh.basis[rows].mT
    from_the_apex = np.concatenate([on_left, on_right], axis=1) @ to_root  # (rows, points, 2)

    pattern, on_side = _pattern(left, right, from_apex)
    points = from_the_apex[:, pattern]  # (rows, slices, 3, 2)
    labels = np.c_[mesh.sides.ravel()[sides], np.full(len(rows), NONE)]
    return (
        vertices[:, pattern].reshape(-1, 3),
        labels[:, on_side].reshape(-1, 3),
        np.repeat(mesh.root[rows], len(pattern)),
        (mesh.origin[rows, None] + corners[:, :1] @ to_root + points[:, :, 0]).reshape(-1, 2),
        (points[:, :, 1:] - points[:, :, :1]).mT.reshape(-1, 2, 2),
    )


@cache
def _pattern(left: int, right: int, from_apex: bool) -> tuple[Array, Array]:
    """The slices (S, 3) of a triangle with so many cuts on its sides 0 and 2, and which of its
    sides each of theirs lies on, or 3. Points count from the apex, along side 0 and then side 2."""
    a = list(range(1, left + 2))
    b = list(range(left + 2, left + right + 3))
    slices = [(0, a[0], b[0])]
    p, q = (a, b) if from_apex else (b[::-1], a[::-1])
    i = j = 0
    while i < len(p) - 1 or j < len(q) - 1:
        if j == len(q) - 1 or (i <= j and i < len(p) - 1):
            slices.append((p[i], p[i + 1], q[j]))
            i += 1
        else:
            slices.append((p[i], q[j + 1], q[j]))
            j += 1

    def side_of(u: int, v: int) -> int:
        holders = ({0, *a}, {a[-1], b[-1]}, {0, *b}, {u, v})
        return next(k for k, points in enumerate(holders) if {u, v} <= points)

    on_side = [[side_of(s[k], s[(k + 1) % 3]) for k in range(3)] for s in slices]
    return np.array(slices), np.array(on_side)
