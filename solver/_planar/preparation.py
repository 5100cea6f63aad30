"""Clean and check the metal, cut the vias' holes in it, and find the ports on its edges."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from solver._common.errors import InputError, Note
from solver._common.types import Array
from solver._common.units import engineering

from .artwork import Artwork, Port, Via
from .mesh.sides import CORNER, distances_to
from .moments.tiles import Walls
from .moments.unknowns import Gate
from .round_ends import squared_off
from .stack import Stack

_ROUNDING = 1e-4  # cracks and jogs below this are only rounding
_THINNEST = 1e-3
_SPECK = 4e-3  # a shorter edge within a curve is left by the joining of two arcs
_SLIVER = 0.1  # the length from which so thin a piece is no mere tip
_OFF_MIDDLE = 0.02  # of an edge's length, that a port may be from its middle
# By its corners: the circle through a regular polygon that has the capacitance of a unit circle.
_AS_ROUND = {4: 1.1981, 8: 1.0486}


class DrawnVia(NamedTuple):
    outline: shapely.Polygon
    spans: range  # the most that it can have


class DrawnPort(NamedTuple):
    name: str
    point: complex
    is_inner: bool


class Drawn(NamedTuple):
    """As the user gave it. ``metal`` has a geometry for each level."""

    metal: list[shapely.Geometry]
    films: list[tuple[shapely.Polygon, float]]  # on the first of the port levels
    vias: list[DrawnVia]
    ports: list[DrawnPort]
    port_levels: Sequence[int]  # in the order in which a port looks for its edge
    walls: Walls | None = None


def prepared(drawn: Drawn, stack: Stack) -> tuple[Artwork, list[Note]]:
    metal = [_cleaned(geometry, stack) for geometry in drawn.metal]
    notes = []
    for port in drawn.ports:
        for level in () if port.is_inner else drawn.port_levels:
            if squared := squared_off(metal[level], port.point):
                metal[level] = _cleaned(squared, stack)
                notes = [Note("a track's round end is squared off at its port", "round ends")]
    vias = []
    padded = 0
    for outline, spans in drawn.vias:
        via = _via(outline, spans, metal, stack)
        hole = _polygon(via.corners)
        pad = hole.buffer(0.12 * math.sqrt(hole.area / math.pi), join_style="mitre")
        for level in range(max(via.spans.start - 1, 0), min(via.spans.stop, len(metal))):
            if metal[level].intersects(outline):
                if not metal[level].contains(pad.buffer(-_ROUNDING)):
                    metal[level] = metal[level].union(pad).simplify(_ROUNDING)
                    padded += 1
                metal[level] = metal[level].difference(hole)
        vias.append(via)
    _check_apart(vias, stack)
    film = _cleaned(shapely.union_all([outline for outline, _ in drawn.films]), stack)
    faces = [
        _faces(own, film if n == drawn.port_levels[0] else shapely.Polygon())
        for n, own in enumerate(metal)
    ]
    if drawn.walls is not None:
        _check_inside(faces, drawn.walls, stack)
    ports: list[Port] = []
    for port in drawn.ports:
        ports.append(_port(port, faces, drawn.port_levels, ports, stack))
    remark = f"a narrow ring of metal is added in {padded} places, where a via overhangs its pad"
    notes += [Note(remark, "pads")] if padded else []
    return Artwork(faces, vias, ports, drawn.walls, drawn.films), notes


def _polygon(corners: Array) -> shapely.Polygon:
    return shapely.Polygon(np.c_[corners.real, corners.imag])


def _corners(geometry: shapely.Geometry) -> Array:
    return np.asarray(shapely.get_coordinates(geometry) @ [1, 1j])


def _grown(geometry: shapely.Geometry, *distances: float) -> shapely.Geometry:
    for distance in distances:
        geometry = geometry.buffer(distance, join_style="mitre", mitre_limit=20)
    return geometry


def _cleaned(geometry: shapely.Geometry, stack: Stack) -> shapely.Geometry:
    geometry = _grown(geometry, _ROUNDING / 2, -_ROUNDING / 2).simplify(_ROUNDING)
    reach = _THINNEST / 2
    opened = _grown(geometry, -reach, 1.2 * reach)
    specks = [one for one in shapely.get_parts(geometry) if not one.intersects(opened)]
    thin_metal = shapely.get_parts(geometry.difference(opened))
    thin_gaps = shapely.get_parts(_grown(geometry, reach, -1.2 * reach).difference(geometry))
    for what, pieces in ("metal", [*specks, *thin_metal]), ("a gap", thin_gaps):
        for piece in pieces:
            if not piece.is_empty and (piece.length > 2 * _SLIVER or piece in specks):
                middle = complex(_corners(piece.representative_point())[0])
                raise InputError(
                    f"there is a sliver at {stack.place(middle)}: {what} narrower than "
                    f"{engineering(_THINNEST * stack.unit, 'm', 2)}. Remove it, or widen it"
                )
    polygons = []
    for polygon in shapely.get_parts(geometry):
        if not polygon.is_empty:
            shell, *holes = map(_without_specks, shapely.get_rings(polygon))
            polygons.append(shapely.Polygon(shell, holes))
    return shapely.MultiPolygon(polygons) if polygons else geometry


def _without_specks(ring: shapely.LinearRing) -> Array:
    """Each would make a needle in the mesh. A step between parallel edges is kept."""
    corners = _corners(ring)[:-1]
    steps = np.roll(corners, -1) - corners
    before, after = np.roll(steps, 1), np.roll(steps, -1)
    turns = np.abs(np.angle(after / before))
    shorter = np.minimum(np.abs(before), np.abs(after))
    is_a_step = (turns < 0.01) & (shorter > 0.2) & (np.abs(np.angle(steps / before)) > CORNER)
    is_speck = (np.abs(steps) < np.minimum(_SPECK, shorter / 5)) & (turns < CORNER) & ~is_a_step
    kept = corners[~is_speck]
    return np.c_[kept.real, kept.imag]


def _via(
    outline: shapely.Polygon, spans: range, metal: Sequence[shapely.Geometry], stack: Stack
) -> Via:
    """A round one becomes the square or octagon that acts like it."""
    centre = complex(_corners(outline.centroid)[0])
    touched = [n + 1 for n, own in enumerate(metal) if own.intersects(outline)]
    planes = [0, *([] if stack.ceiling is None else [len(metal) + 1])]
    stops = [stop for stop in sorted(touched + planes) if spans.start <= stop <= spans.stop]
    if len(stops) < 2:
        raise InputError(f"the via at {stack.place(centre)} has no metal to join")
    corners = _corners(outline.simplify(_ROUNDING).exterior)[:-1]
    if len(corners) > 8:
        if 4 * math.pi * outline.area < 0.9 * outline.length**2:
            raise InputError(
                f"the via at {stack.place(centre)} must be round, or have at most 8 corners"
            )
        radius = math.sqrt(outline.area / math.pi)
        rims = shapely.union_all([metal[n - 1].boundary for n in touched] or [outline.boundary])
        nearest = _corners(shapely.shortest_line(outline.centroid, rims))[1] - centre
        count = 4 if abs(nearest) > 1.5 * radius or not touched else 8
        angles = np.angle(nearest) + 2 * np.pi * (np.arange(count) + 0.5) / count
        corners = centre + _AS_ROUND[count] * radius * np.exp(1j * angles)
    return Via((corners / _ROUNDING).round() * _ROUNDING, range(stops[0], stops[-1]))


def _check_apart(vias: Sequence[Via], stack: Stack) -> None:
    holes = [_polygon(via.corners) for via in vias]
    for first, second in shapely.STRtree(holes).query(holes, "intersects").T if holes else ():
        if first != second:
            raise InputError(f"two vias overlap at {stack.place(vias[first].corners.mean())}")


def _faces(metal: shapely.Geometry, film: shapely.Geometry) -> list[tuple[shapely.Polygon, bool]]:
    """Where film lies under metal, the metal carries the current."""
    if film.is_empty:
        return [(polygon, False) for polygon in shapely.get_parts(metal) if not polygon.is_empty]
    lines = shapely.union_all(
        [metal.boundary, film.difference(metal).boundary], grid_size=_ROUNDING
    )
    polygons = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    inside = [(polygon, polygon.representative_point()) for polygon in polygons]
    return [
        (polygon, not metal.contains(point))
        for polygon, point in inside
        if metal.contains(point) or film.contains(point)
    ]


def _check_inside(
    faces: Sequence[Sequence[tuple[shapely.Polygon, bool]]], walls: Walls, stack: Stack
) -> None:
    points = _corners(shapely.GeometryCollection([face for level in faces for face, _ in level]))
    below, above = walls[0] - points, points - walls[1]
    beyond = np.max([below.real, below.imag, above.real, above.imag], axis=0)
    if beyond.max() > _ROUNDING:
        raise InputError(
            f"the metal at {stack.place(points[beyond.argmax()])} is outside the walls"
        )


def _port(
    drawn: DrawnPort,
    faces: Sequence[Sequence[tuple[shapely.Polygon, bool]]],
    levels: Sequence[int],
    earlier: Sequence[Port],
    stack: Stack,
) -> Port:
    """It is on the first level that has an edge there, unless an earlier port has that."""
    name, point, is_inner = drawn
    problems = []
    for level in levels:
        polygons = [shapely.orient_polygons(face) for face, is_film in faces[level] if not is_film]
        rings = [_corners(ring) for ring in shapely.get_rings(polygons)] if polygons else []
        if not rings:
            continue
        starts = np.concatenate([ring[:-1] for ring in rings])
        stops = np.concatenate([ring[1:] for ring in rings])
        apart = distances_to(np.array(point), starts, stops)
        n = apart.argmin()
        start, stop = complex(starts[n]), complex(stops[n])
        middle = (start + stop) / 2
        along = ((point - start) / (stop - start)).real
        length = abs(stop - start)
        if not is_inner and apart[n] < length and _is_a_chord(starts, stops, int(n)):
            problems.append((apart[n], "is on a curve; it needs a straight end, or a half circle"))
        elif apart[n] > _OFF_MIDDLE * min(length, 1) + _ROUNDING:
            nearest = np.abs((starts + stops) / 2 - point).argmin()
            hint = stack.place(complex(starts[nearest] + stops[nearest]) / 2)
            problems.append(
                (apart[n], f"is not on an edge of the metal; the nearest has its middle at {hint}")
            )
        elif abs(along - 0.5) > _OFF_MIDDLE and not (is_inner and 0.01 < along < 0.99):
            hint = stack.place(middle)
            problems.append(
                (
                    0.0,
                    f"must be in the middle of a strip's end, and this edge's middle is at {hint}",
                )
            )
        else:
            gate = Gate(level, start, stop)
            if is_inner:
                gate = _inner_gate(gate, along, shapely.MultiPolygon(polygons))
            taken = [p.name for p in earlier if p.gate.level == level and _overlap(p.gate, gate)]
            if not taken:
                return Port(name, gate, is_inner)
            problems.append((0.0, f"is on the same edge as the port {taken[0]!r}"))
    raise InputError(f"the port {name!r}, at {stack.place(point)}, {min(problems)[1]}")


def _is_a_chord(starts: Array, stops: Array, n: int) -> bool:
    steps = stops - starts
    beside = steps[(stops == starts[n]) | (starts == stops[n])]
    return bool((np.abs(np.angle(beside / steps[n])) < CORNER).all())


def _overlap(first: Gate, second: Gate) -> bool:
    ends = (np.array([second.start, second.stop]) - first.start) / (first.stop - first.start)
    is_in_line = np.abs(ends.imag).max() < 1e-3
    return bool(is_in_line and ends.real.max() > 1e-3 and ends.real.min() < 1 - 1e-3)


def _inner_gate(edge: Gate, along: float, metal: shapely.Geometry) -> Gate:
    """The whole end of a strip or pad; or on its side, as much as the strip is wide."""
    level, start, stop = edge
    point = start + along * (stop - start)
    ray = point + 1j * (stop - start) * np.array([0, 1])
    behind = shapely.LineString(np.c_[ray.real, ray.imag]).intersection(metal)
    foot = shapely.Point(point.real, point.imag)
    depth = min(shapely.get_parts(behind), key=foot.distance).length / abs(stop - start)
    if abs(along - 0.5) < _OFF_MIDDLE and depth > 0.45:
        return edge
    half = min(along, 1 - along, depth / 2)
    return Gate(level, point - half * (stop - start), point + half * (stop - start))
