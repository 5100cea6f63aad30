"""Decide what lies along each edge of a drawing's graph, and what fills each face."""

from collections.abc import Callable, Iterable

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._geometry import curves
from solver._geometry.drawing import Drawing, Scale, Shape
from solver._geometry.graph import Graph
from solver._geometry.materials import Boundary, Metal, Part, identity, is_lossy, net_of

from .coarse import NONE


def classify(
    drawing: Drawing, graph: Graph, scale: Scale, beside: Array, samples: Array, slivers: Array
) -> tuple[tuple[Part, ...], Array, Array]:
    """Return the parts, and as indices into them each edge's label and each face's.

    ``beside`` holds the two faces at each edge, ``samples`` a point in each face, and
    ``slivers`` whether each is so thin that rounding may have made it. Face 0 is outside
    everything, and crossing an edge enters or leaves each area that it bounds.
    """
    shapes = (*drawing.areas, *drawing.marks)
    parts = tuple(dict.fromkeys([*(shape.part for shape in shapes if shape.part), *Boundary]))

    def position_of(edge: int) -> str:
        return scale.position(graph.pieces[edge, curves.MIDDLE])

    marks = np.full(len(beside), NONE)
    for edge, found in enumerate(along(graph, drawing.marks)):
        if found:
            marks[edge] = parts.index(
                _mark(drawing, found, scale, graph.pieces[edge, curves.MIDDLE])
            )

    beyond: list[list[tuple[int, int]]] = [[] for _ in samples]  # each face's (neighbour, edge)
    for edge, (a, b) in enumerate(beside.tolist()):
        beyond[a].append((b, edge))
        beyond[b].append((a, edge))
    within = _areas_over_faces(beyond, along(graph, drawing.areas), position_of)

    fill = np.full(len(samples), NONE)
    for here in list(within)[1:]:
        position = scale.position(samples[here])
        area = _top_area(drawing, sorted(within[here]), position, within.values(), slivers[here])
        rim = [parts[marks[edge]] if marks[edge] != NONE else None for _, edge in beyond[here]]
        if area is not None and area.part is not None:
            fill[here] = parts.index(area.part)
        elif isinstance(rim[0], Metal) and len(set(map(identity, rim))) == 1:
            fill[here] = parts.index(rim[0])  # a hole in one metal is that metal
        elif area is not None:
            raise InputError(
                f"{area.label}, at {position}, has no material. Put it in a group such as "
                'Physical Surface("dielectric:air eps=1")'
            )
    stray = (fill[beside] == NONE).all(1) & (marks != NONE)
    if stray.any():
        edge = int(stray.argmax())
        raise InputError(f"{parts[marks[edge]]} lies outside the section, at {position_of(edge)}")
    return parts, marks, fill


def _areas_over_faces(
    beyond: list[list[tuple[int, int]]], rims: list[list[int]], position: Callable[[int], str]
) -> dict[int, set[int]]:
    """Walk inward from face 0. ``rims`` lists the areas that each edge bounds."""
    within: dict[int, set[int]] = {0: set()}
    queue = [0]
    for here in queue:
        for there, edge in beyond[here]:
            crossed = {area for area in rims[edge] if rims[edge].count(area) % 2}
            if there not in within:
                within[there] = within[here] ^ crossed
                queue.append(there)
            elif within[there] != within[here] ^ crossed:
                raise InputError(f"an outline is not closed, near {position(edge)}")
    return within


def along(graph: Graph, shapes: tuple[Shape, ...]) -> list[list[int]]:
    """For each edge, the shapes that run along it, once for each time that they do."""
    owners: dict[int, list[int]] = {}
    for k, shape in enumerate(shapes):
        for piece in shape.pieces.tolist():
            owners.setdefault(piece, []).append(k)
    return [[k for piece in sources for k in owners.get(piece, ())] for sources in graph.sources]


def _mark(drawing: Drawing, found: list[int], scale: Scale, point: Array) -> Part | None:
    """The one part that the marks on an edge stand for."""
    marks = [drawing.marks[k] for k in found]
    if drawing.layered:  # metal drawn on a wall replaces it
        marks = [mark for mark in marks if isinstance(mark.part, Metal)] or marks
    for mark in marks:
        if identity(mark.part) != identity(marks[0].part):
            verb = "touch" if all(isinstance(m.part, Metal) for m in marks) else "overlap"
            raise InputError(f"{marks[0].label} and {mark.label} {verb} at {scale.position(point)}")
    return max((m.part for m in marks), key=lambda part: isinstance(part, Metal) and is_lossy(part))


def _top_area(
    drawing: Drawing, covering: list[int], position: str, faces: Iterable[set[int]], sliver: bool
) -> Shape | None:
    """Which of the areas over a face shows, given those over all ``faces``."""
    areas = [drawing.areas[k] for k in covering]
    if not drawing.layered:
        return _unlayered(areas, position, sliver)
    in_frame = covering[:1] == [0]
    top = -1
    top_metal = None
    for k, area in zip(covering, areas, strict=True):
        if isinstance(area.part, Metal):
            if not in_frame:
                raise InputError(f"{area.label} lies outside the section, at {position}")
            if top_metal and net_of(top_metal) != net_of(area.part):
                raise InputError(f"{top_metal} and {area.label} touch at {position}")
            top = k
            top_metal = area.part
        elif top_metal and all(top in face for face in faces if k in face):
            top_metal = None  # a dielectric that lies wholly inside the metal hollows it out
    if top_metal:
        return drawing.areas[top]
    return areas[-1] if in_frame else None


def _unlayered(areas: list[Shape], position: str, sliver: bool) -> Shape | None:
    """In a file, metal displaces a dielectric. Any other overlap has no clear meaning."""
    if not areas:
        return None
    metals = [area for area in areas if isinstance(area.part, Metal)]
    first, *others = metals or areas
    for other in others:
        if identity(other.part) != identity(first.part) and (metals or not sliver):
            raise InputError(
                f"{first.label} and {other.label} overlap at {position}. Cut one out of the "
                "other, as a hole or with BooleanDifference"
            )
    return first
