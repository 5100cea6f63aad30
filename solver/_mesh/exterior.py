"""Continue a mesh beyond its open boundary, in rings that grow geometrically.

Each boundary point sends out a ray. Where a plane, a wall or a layer meets the boundary, the ray
goes straight on along it, so an endless layer is a run of ever longer, aligned triangles.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._geometry.curves import cross, norm
from solver._geometry.materials import Boundary, Ground

from .coarse import NONE, Coarse
from .sides import side_ends

_RATIO = 2.2  # of each ring's distance to the one before
_FIRST_STEP = 0.25  # of the section's size: about the width of the first ring
_NEAR, _HASTE = 1.0, 1.2  # in the section's sizes; and see `extended`
_FINE = 3e-5  # below this tolerance, hasty rings need more refinement than they save
_PARALLEL = 1e-12  # the sine below which two rays are
_CHANNEL = 30.0  # between parallel rays the field dies exponentially, so this reach is enough


def with_open_space(mesh: Coarse, tol: float) -> Coarse:
    """Move the open boundary so far out that cutting space off there costs far less than ``tol``.

    A line's far field is a dipole's, so the energy beyond a distance R falls as 1/R². The
    far rings hold so little of it that each may be a greater step than the last.
    """
    return extended(mesh, 100 / max(tol, 1e-9) ** 0.5, haste=_HASTE if tol > _FINE else 1.0)


def extended(
    mesh: Coarse, reach: float, ratio: float = _RATIO, channel: float = _CHANNEL, haste: float = 1.0
) -> Coarse:
    """Move the open boundary out to ``reach`` times the section's size, or between parallel
    planes to ``channel`` times. Each ring is ``ratio`` times as far out as the one before, and
    beyond the near ones that ratio is raised to the power ``haste`` each time."""
    first, last = side_ends(mesh.triangles)
    rim = np.flatnonzero(mesh.sides.ravel() == mesh.label(Boundary.OPEN))
    if not len(rim):
        return mesh
    nodes, index = np.unique(np.r_[first[rim], last[rim]], return_inverse=True)
    rays = _rays(mesh, nodes, *index.reshape(2, -1))
    spread = cross(rays.directions[rays.a], rays.directions[rays.b])
    distances = _distances(reach if spread.max() > _PARALLEL else channel, ratio, haste)
    return _with_rings(mesh, rim, rays, distances)


def _distances(reach: float, ratio: float, haste: float) -> Array:
    """Of the rings from the open boundary."""
    radii = [_FIRST_STEP * ratio]
    while radii[-1] < reach:
        ratio = ratio**haste if radii[-1] > _NEAR else ratio
        radii.append(radii[-1] * ratio)
    return np.array(radii) - _FIRST_STEP


def channels(mesh: Coarse) -> list[tuple[Array, int]]:
    """Each stretch of open boundary between two parallel grounds: its sides, and their label."""
    first, last = side_ends(mesh.triangles)
    rim = np.flatnonzero(mesh.sides.ravel() == mesh.label(Boundary.OPEN))
    if not len(rim):
        return []
    nodes, index = np.unique(np.r_[first[rim], last[rim]], return_inverse=True)
    rays = _rays(mesh, nodes, *index.reshape(2, -1))
    found = []
    leaving = {node: k for k, node in enumerate(rays.a)}
    is_ground = mesh.which(Ground)[rays.labels]
    for start in np.flatnonzero(is_ground[rays.a]):
        chain: list[int] = [int(start)]
        while rays.labels[end := rays.b[chain[-1]]] == NONE and end in leaving:
            chain.append(leaving[end])
        if is_ground[end] and rays.directions[end] @ rays.directions[rays.a[start]] > 1 - 1e-9:
            found.append((rim[chain], int(rays.labels[end])))
    return found


class _Rays(NamedTuple):
    """One from each of the R points of the open boundary."""

    nodes: Array  # (R,) the points, rising
    directions: Array  # (R, 2)
    labels: Array  # (R,) of the plane or wall that runs along each, or NONE
    a: Array  # for each side of the open boundary, the ray at its start
    b: Array  # and the one at its end


def _rays(mesh: Coarse, nodes: Array, a: Array, b: Array) -> _Rays:
    pins, labels = _pins(mesh, nodes)
    angles = _angles(mesh, nodes, a, b, pins)
    directions = np.c_[np.cos(angles), np.sin(angles)]
    directions[np.abs(directions) < _PARALLEL] = 0
    chord = mesh.points[nodes[b]] - mesh.points[nodes[a]]
    outward = np.minimum(cross(directions[a], chord), cross(directions[b], chord))
    bad = (outward <= 1e-6 * norm(chord)) | (cross(directions[a], directions[b]) < -_PARALLEL)
    if bad.any():
        where = mesh.scale.position(mesh.points[nodes[a[bad.argmax()]]])
        raise InputError(
            f"space cannot be continued beyond the open curve at {where}: the curve must be "
            "convex, and the planes and layers that meet it must not cross outside"
        )
    return _Rays(nodes, directions, labels, a, b)


def _with_rings(mesh: Coarse, rim: Array, rays: _Rays, distances: Array) -> Coarse:
    """Add two triangles to each ring, for each of the sides ``rim``."""
    nodes = rays.nodes
    a = rays.a
    b = rays.b
    count = len(distances)
    points = mesh.points[nodes] + distances[:, None, None] * rays.directions  # (rings, R, 2)
    added = len(mesh.points) + np.arange(count * len(nodes)).reshape(count, -1)

    rings = np.r_[[nodes], added]
    near_a = rings[:-1, a]
    near_b = rings[:-1, b]
    far_a = rings[1:, a]
    far_b = rings[1:, b]
    triangles = np.stack([near_a, far_a, far_b, near_a, far_b, near_b], axis=-1)
    along_a, across_far, along_b = 0, 1, 4  # of those two triangles' six sides
    sides = np.full(triangles.shape, NONE)
    sides[..., along_a], sides[..., along_b] = rays.labels[a], rays.labels[b]
    sides[-1, :, across_far] = mesh.label(Boundary.OPEN)
    fill = np.tile(np.repeat(mesh.fill[rim // 3], 2), count)
    twin = added[:, np.searchsorted(nodes, mesh.twin[nodes])]

    # The old rim is no longer a boundary, so its shape does not matter either.
    old_sides = mesh.sides.copy()
    bulges = mesh.bulges.copy()
    old_sides[rim // 3, rim % 3] = NONE
    bulges[rim // 3, rim % 3] = 0
    return replace(
        mesh,
        points=np.r_[mesh.points, points.reshape(-1, 2)],
        triangles=np.r_[mesh.triangles, triangles.reshape(-1, 3)],
        fill=np.r_[mesh.fill, fill],
        sides=np.r_[old_sides, sides.reshape(-1, 3)],
        bulges=np.r_[bulges, np.zeros((len(fill), *bulges.shape[1:]))],
        twin=np.r_[mesh.twin, twin.ravel()],
    )


def _pins(mesh: Coarse, nodes: Array) -> tuple[Array, Array]:
    """At each node, the direction (or NaN) and the label of the feature that ends there."""
    first, last = side_ends(mesh.triangles)
    labels = mesh.sides.ravel()
    feature = mesh.features() & (labels != mesh.label(Boundary.OPEN))
    pins = np.full(len(nodes), np.nan)
    ray_labels = np.full(len(nodes), NONE)
    for tip, tail in ((first, last), (last, first)):
        for side in np.flatnonzero(feature & np.isin(tip, nodes)):
            k = np.searchsorted(nodes, tip[side])
            dx, dy = mesh.points[tip[side]] - mesh.points[tail[side]]
            angle = math.atan2(dy, dx)
            if abs(math.sin((angle - pins[k]) / 2)) > 1e-9 or mesh.bulges[divmod(side, 3)].any():
                raise InputError(
                    "only one straight plane or interface may meet the open boundary at "
                    + mesh.scale.position(mesh.points[tip[side]])
                )
            pins[k] = angle
            ray_labels[k] = max(ray_labels[k], labels[side])
    return pins, ray_labels


def _angles(mesh: Coarse, nodes: Array, a: Array, b: Array, pins: Array) -> Array:
    """Rays point away from the centre, as far as the pinned rays on either side allow."""
    offset = mesh.points[nodes] - mesh.points[nodes].mean(0)
    angles = np.where(np.isnan(pins), np.arctan2(offset[:, 1], offset[:, 0]), pins)
    following = dict(zip(a.tolist(), b.tolist(), strict=True))
    for start in np.flatnonzero(~np.isnan(pins)):
        chain = [start]  # from this pinned ray to the next
        while chain[-1] in following and (len(chain) == 1 or np.isnan(pins[chain[-1]])):
            chain.append(following[chain[-1]])
        if len(chain) > 2:
            # Angles are compared on the branch nearest the boundary's own outward normal.
            steps = np.diff(mesh.points[nodes[chain]], axis=0)
            normals = np.unwrap(np.arctan2(-steps[:, 0], steps[:, 1]))
            normals = np.r_[normals, normals[-1]]
            unwrapped = normals + (angles[chain] - normals + np.pi) % (2 * np.pi) - np.pi
            angles[chain[1:-1]] = np.clip(unwrapped[1:-1], unwrapped[0], unwrapped[-1])
    return angles
