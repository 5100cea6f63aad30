"""Fill a level's outlines with cells, and cut each into patches."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from .patches import FILM, METAL, CellEdge, Patches, cell_patches
from .sides import Face, Kind, Outlines, Side
from .stops import WIDE, Stops, edge_depth, width_and_gap
from .triangles import Triangles

_Edge = tuple[complex, complex]
_MOST_MENDS = 4
_LONG = 1.7  # of the wanted size: an inner edge that is longer is halved


def meshed(
    levels: Mapping[int, Outlines], separation: float, longest: float, sources: Sequence[complex]
) -> Patches:
    """Of one level, or of two that are ``separation`` apart."""
    stops = {level: Stops(outlines, longest, sources) for level, outlines in levels.items()}
    vertices = {level: own.vertices() for level, own in stops.items()}
    for level, other in permutations(stops, 2):
        stops[level].follow(levels[other], vertices[other], separation)
    return Patches.joined([_patches(own, level) for level, own in stops.items()])


def _patches(stops: Stops, level: int) -> Patches:
    outlines = stops.outlines
    for _ in range(_MOST_MENDS):
        filled = [_filled(face, outlines, stops) for face in outlines.faces]
        if not sum(_mended(triangles, rim) for triangles, rim in filled):
            break
    else:
        filled = [_filled(face, outlines, stops) for face in outlines.faces]
    on_free_edge = stops.on_free_edge | set(stops.vertices().tolist())
    parts = []
    for face, (triangles, rim) in zip(outlines.faces, filled, strict=True):
        nodes = []
        for cell in triangles.cells():
            edges = []
            for start, stop in pairwise([*cell, cell[0]]):
                piece = rim.get((start, stop))
                kind = piece.side.kind if piece else Kind.SEAM
                bulge = piece.side.bulge(*sorted(piece[1:])) if piece else 0j
                graded = stops.turns if kind is Kind.FREE else on_free_edge
                edges.append(
                    CellEdge(start, bulge, kind is Kind.FREE, start in graded, stop in graded)
                )
            nodes += cell_patches(edges)
        parts.append(Patches.of(nodes, level, FILM if face.is_film else METAL))
    return Patches.joined(parts)


class _Piece(NamedTuple):
    """Of a side, from one place on it to another."""

    side: Side
    start: float
    stop: float


def _filled(face: Face, outlines: Outlines, stops: Stops) -> tuple[Triangles, dict[_Edge, _Piece]]:
    """And what each edge of its rim stands for."""
    rings = []
    rim = {}
    for uses in face.rings:
        ring = []
        for side, is_forward in uses:
            places = side.stops if is_forward else side.stops[::-1]
            points = side.at(np.array(places)).tolist()
            for edge, ends in zip(pairwise(points), pairwise(places), strict=True):
                rim[edge] = _Piece(side, *ends)
            ring += points[:-1]
        rings.append(ring)
    triangles = Triangles(rings)
    inner = _Inner(outlines, triangles)
    for point, clear in stops.inside:
        inner.add(point, clear)
    for point, depth in _edge_rows(outlines, face, stops):
        inner.add(point, 0.7 * depth)
    _fill(inner, stops)
    return triangles, rim


def _mended(triangles: Triangles, rim: dict[_Edge, _Piece]) -> int:
    """A vertex that lies close before a long edge gets a partner on it. Returns how many did."""
    count = 0
    for a, b, fraction in triangles.flat_on_the_rim():
        side, start, stop = rim[a, b]
        count += side.add_stop(start + fraction * (stop - start), 0.02 * abs(stop - start))
    return count


class _Inner:
    """The vertices inside a face."""

    def __init__(self, outlines: Outlines, triangles: Triangles) -> None:
        self._outlines = outlines
        self._points: list[complex] = []
        self.triangles = triangles

    def add(self, point: complex, clear: float) -> bool:
        """Unless a side or another vertex is nearer than ``clear``."""
        nearest = np.abs(np.array(self._points) - point).min(initial=np.inf)
        if min(nearest, self._outlines.distance(np.array([point]))[0]) < clear:
            return False
        self._points.append(point)
        return self.triangles.insert(point)


def _edge_rows(outlines: Outlines, face: Face, stops: Stops) -> Iterator[tuple[complex, float]]:
    """Vertices at some depth behind those on the edges of wide metal, each with that depth."""
    sides = [side for ring in face.rings for side, _ in ring if side.kind is Kind.FREE]
    for side in sides:
        for place in side.stops:
            inset = min(side.length / 2, 0.05)
            width, gap = width_and_gap(outlines, side, min(max(place, inset), side.length - inset))
            depth = edge_depth(gap)
            point = complex(side.at(place))
            if width > WIDE * depth and stops.turns.get(point, 0) <= 0:
                yield point + 1j * depth * side.direction(place), depth


def _fill(inner: _Inner, stops: Stops) -> None:
    """Halve the inner edges that are too long, but not the diagonals of narrow strips."""
    refused: set[_Edge] = set()
    while edges := _too_long(list(inner.triangles.inner_edges()), stops, refused):
        for start, stop in edges:
            if inner.add((start + stop) / 2, 0.3 * abs(stop - start)):
                break
            refused.add((start, stop))


def _too_long(edges: Sequence[_Edge], stops: Stops, refused: set[_Edge]) -> list[_Edge]:
    """From the worst."""
    edges = [edge for edge in edges if edge not in refused]
    ends = np.array(edges, complex).reshape(-1, 2)
    excess = np.abs(ends[:, 1] - ends[:, 0]) / stops.size(ends.mean(1))
    return [edges[n] for n in np.argsort(-excess).tolist() if excess[n] > _LONG]
