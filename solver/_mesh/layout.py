"""From a drawing to its coarse mesh."""

import contextlib
import time
from dataclasses import dataclass, replace

import numpy as np

from solver._common.errors import InputError, advice
from solver._common.types import Array
from solver._geometry.curves import cross, norm
from solver._geometry.drawing import Drawing, Scale, components
from solver._geometry.graph import NO_POINTS, TOUCH, Graph, near_miss, planar_graph
from solver._geometry.materials import Boundary, Part
from solver._gmsh import client

from . import coarse
from .boundaries import completed
from .classify import along, classify
from .coarse import NONE, Coarse
from .outline import Outline, outline
from .periodic import period
from .sides import anticlockwise, find_sides, opposite_sides

_MOST_ATTEMPTS = 12
_SLIVER = 2e-4  # of the section's size: the mean width of an overlap that is put down to rounding
_MOST_SNAP = 1e-6  # of the section's size


@dataclass(frozen=True)
class Triangulation:
    """How a drawing was triangulated. It also fits the same drawing slightly moved."""

    drawing: Drawing
    scale: Scale
    graph: Graph
    outline: Outline
    inner: Array  # (K, 2) the points that gmsh added, numbered after the outline's
    triangles: Array  # (T, 3) of a box around the whole drawing

    def moved(self, drawing: Drawing) -> "Triangulation":
        """The same triangles on a drawing whose dimensions differ very little."""
        drawing = replace(drawing, slack=self.drawing.slack)
        graph, _, _ = _graph(drawing, self.scale)
        if graph.sources != self.graph.sources or not np.array_equal(graph.ends, self.graph.ends):
            raise InputError("the smallest change to it makes curves meet or part")
        return replace(self, drawing=drawing, graph=graph)

    def _sides(self) -> tuple[Array, Array, Array]:
        """All the points, and the triangles' sides to the left and right of each segment."""
        points, ends = self.outline.nodes(self.graph)
        left = find_sides(self.triangles, ends[:, 0], ends[:, 1])
        right = find_sides(self.triangles, ends[:, 1], ends[:, 0])
        if min(left.min(), right.min()) < 0:
            lost = points[ends[np.argmin(np.minimum(left, right)), 0]]
            raise InputError(f"gmsh could not mesh the detail at {self.scale.position(lost)}")
        return np.r_[points, self.inner], left, right

    def faces(self) -> "Faces":
        """Group the triangles that no curve separates, and find what fills each group."""
        points, left, right = self._sides()
        opposite = opposite_sides(self.triangles)
        outermost = np.argmin(opposite) // 3  # a triangle on the rim of the box
        opposite[left] = opposite[right] = -1
        joined = np.flatnonzero(opposite >= 0)
        face = components(len(self.triangles), joined // 3, opposite[joined] // 3)
        # Swap two numbers, so that the face around everything is 0.
        face = np.where(face == face[outermost], 0, np.where(face == 0, face[outermost], face))
        beside = face[np.c_[left, right][self.outline.start == 0] // 3]
        _, one_of_each = np.unique(face, return_index=True)
        samples = points[self.triangles[one_of_each]].mean(1)
        slivers = _slivers(self.graph, beside, len(samples))
        parts, marks, fill = classify(
            self.drawing, self.graph, self.scale, beside, samples, slivers
        )
        return Faces(face, beside, parts, marks, fill)

    def mesh(self) -> Coarse:
        """The triangles that lie in the section, with their labels and bulges."""
        points, left, right = self._sides()
        faces = self.faces()
        sides = np.full(self.triangles.size, NONE)
        sides[left] = sides[right] = faces.marks[self.outline.edge]
        bulges = np.zeros((self.triangles.size, coarse.BULGE_TERMS, 2))
        bent = self.graph.curved[self.outline.edge]
        pieces = self.outline.pieces(self.graph)[bent]
        bulges[left[bent]], bulges[right[bent]] = map(coarse.bulge, (pieces, pieces[:, ::-1]))
        fill = faces.fill[faces.of_triangle]
        inside = fill != NONE
        used, triangles = np.unique(self.triangles[inside], return_inverse=True)
        return Coarse(
            points[used],
            triangles,
            fill[inside],
            sides.reshape(-1, 3)[inside],
            bulges.reshape(-1, 3, coarse.BULGE_TERMS, 2)[inside],
            np.arange(len(used)),
            faces.parts,
            self.drawing.names,
            self.scale,
        )


@dataclass(frozen=True)
class Faces:
    """The regions between a graph's edges. Face 0 is the one around everything."""

    of_triangle: Array  # (T,)
    beside: Array  # (edges, 2): the faces to the left and right
    parts: tuple[Part, ...]
    marks: Array  # each edge's label
    fill: Array  # each face's label; NONE outside the section


def _graph(drawing: Drawing, scale: Scale) -> tuple[Graph, Array, Array | None]:
    """The graph, which of its edges are periodic, and their shift."""
    pieces = scale.shrink(drawing.pieces)
    walls = tuple(mark for mark in drawing.marks if mark.part is Boundary.PERIODIC)
    fixed = _ends_of_marks(drawing, pieces)
    touch = _touch(drawing, scale)
    graph = planar_graph(pieces, fixed=fixed, touch=touch)
    shift = None
    if walls:  # each wall must be cut wherever the other is
        ends = graph.ends[[bool(found) for found in along(graph, walls)]]
        shift, first = period(graph.vertices, ends, scale)
        images = graph.vertices[ends] + np.where(first, 1, -1)[:, None, None] * shift
        graph = planar_graph(pieces, images.reshape(-1, 2), fixed, touch)
    return graph, np.array([bool(found) for found in along(graph, walls)]), shift


def _slivers(graph: Graph, beside: Array, faces: int) -> Array:
    """Whether each face is a thin lens between curves, as two rounded circles may leave."""
    slivers = np.zeros(faces, bool)
    for face in np.unique(beside[graph.curved]):
        left, right = (graph.pieces[side == face] for side in beside.T)
        rim = np.r_[left, right[:, ::-1]]
        rim = rim - rim[0, 0]
        area = cross(rim[:, :-1], rim[:, 1:]).sum() / 2
        length = norm(np.diff(rim, axis=1)).sum()
        slivers[face] = abs(area) < _SLIVER * length / 2 and length < 0.2
    return slivers


def _touch(drawing: Drawing, scale: Scale) -> float:
    """The distance within which points are one point."""
    return max(TOUCH, 3 * drawing.slack / scale.size)


def _ends_of_marks(drawing: Drawing, pieces: Array) -> Array:
    """(K, 2): where a strip or a tagged curve stops, even if a curve goes smoothly on."""
    ends = [NO_POINTS]
    for mark in drawing.marks:
        tips = pieces[mark.pieces][:, [0, -1]].reshape(-1, 2)
        _, first, count = np.unique(tips.round(9) + 0.0, True, return_counts=True, axis=0)
        ends.append(tips[first[count % 2 == 1]])
    return np.concatenate(ends)


def lay_out(
    drawing: Drawing, timeout: float = client.TIMEOUT, tol: float = 1e-4
) -> tuple[Triangulation, Coarse]:
    """Triangulate a drawing, within ``timeout`` seconds.

    Circles that are meant to touch often miss or overlap by the rounding of their coordinates.
    If that is far too little to matter at ``tol``, they are made to touch.
    """
    scale = Scale.around(drawing.pieces)
    miss = near_miss(scale.shrink(drawing.pieces), min(_MOST_SNAP, tol / 100))
    if miss > _touch(drawing, scale):
        with contextlib.suppress(InputError):  # then it was a true gap, between two metals
            snapped = replace(drawing, slack=miss * scale.size)
            layout, mesh = _triangulated(snapped, scale, timeout)
            completed(mesh)
            return layout, mesh
    return _triangulated(drawing, scale, timeout)


def _triangulated(drawing: Drawing, scale: Scale, timeout: float) -> tuple[Triangulation, Coarse]:
    """Divide the curves further wherever a bulge folds a triangle."""
    deadline = time.monotonic() + timeout

    def check_time() -> None:
        if time.monotonic() > deadline:
            raise InputError(
                f"meshing did not finish within the time limit of {timeout:g} s. Look for curves "
                f"that run very close together{advice(', or allow more with --timeout')}"
            )

    graph, periodic, shift = _graph(drawing, scale)
    segments = outline(graph, periodic, shift, check_time)
    for attempt in range(_MOST_ATTEMPTS):
        if attempt > 0:
            check_time()
        points, ends = segments.nodes(graph)
        inner, triangles = client.call("triangulate", points, ends, timeout=timeout)
        triangles = anticlockwise(np.r_[points, inner], triangles)
        layout = Triangulation(drawing, scale, graph, segments, inner, triangles)
        mesh = layout.mesh()
        folded = mesh.folded()
        if not len(folded):
            return layout, mesh
        corners = set(map(tuple, mesh.points[mesh.triangles[folded].ravel()].tolist()))
        near = np.array([point in corners for point in map(tuple, points.tolist())])
        segments = segments.halved(near[ends].all(1) & graph.curved[segments.edge])
    raise InputError(f"the curves at {mesh.position(folded[0])} are too close together to mesh")
