"""Divide a graph's edges into the segments that the coarse mesh is built on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._geometry import curves
from solver._geometry.curves import norm
from solver._geometry.graph import Graph

from .cusps import Cusps
from .periodic import ALIGNED

MAX_SEGMENTS = 60_000
_GROWTH = 0.8  # how fast segments lengthen away from a small feature
_MAX_BOW = 0.06  # sagitta over chord: arcs of up to 27°
_MAX_BOW_INTO_GAP = 0.2  # sagitta over the room beside it, so that no triangle there folds
_FACING = 1.5  # a segment's length over that of the curve's segment across a narrow gap
_LONGEST = 0.5  # of the section's size
_ACROSS_A_PERIOD = 4  # segments at least, so that no triangle touches both periodic walls


@dataclass(frozen=True)
class Outline:
    """Segments, in order along each edge: the edge, and the parameters between which they run."""

    edge: Array  # (S,)
    start: Array  # (S,) from 0 to 1
    stop: Array  # (S,)
    cusps: Cusps

    @classmethod
    def coarsest(cls, graph: Graph) -> "Outline":
        cusps = Cusps.of(graph)
        every = np.arange(len(graph.ends))
        edge = np.r_[every, cusps.edge]
        start = np.r_[np.zeros(len(every)), cusps.first_cuts(graph)]
        order = np.lexsort((start, edge))
        edge = edge[order]
        start = start[order]
        following = np.roll(start, -1)
        return cls(edge, start, np.where(following == 0, 1.0, following), cusps)

    def halved(self, which: Array) -> "Outline":
        which = self.cusps.together(self.edge, which)
        count = np.where(which, 2, 1)
        edge, start, stop = (np.repeat(a, count) for a in (self.edge, self.start, self.stop))
        second = np.cumsum(count)[which] - 1
        start[second] = stop[second - 1] = (self.start + self.stop)[which] / 2
        return Outline(edge, start, stop, self.cusps)

    def pieces(self, graph: Graph) -> Array:
        return curves.cut(graph.pieces[self.edge], self.start, self.stop)

    def nodes(self, graph: Graph) -> tuple[Array, Array]:
        """The points, which begin with the graph's vertices, and each segment's two ends."""
        inner = self.stop < 1
        number = len(graph.vertices) + np.cumsum(inner) - 1
        first = np.where(self.start > 0, np.roll(number, 1), graph.ends[self.edge, 0])
        last = np.where(inner, number, graph.ends[self.edge, 1])
        added = curves.positions(graph.pieces[self.edge[inner]], self.stop[inner, None])[:, 0]
        return np.r_[graph.vertices, added], np.c_[first, last]


def outline(
    graph: Graph, periodic: Array, shift: Array | None, check: Callable[[], None]
) -> Outline:
    """Segments that are short near small features and wherever a curve is near another.

    The edges marked ``periodic`` are ``shift`` apart, and are divided alike. ``check``
    is called often, and may end the work.
    """
    result = Outline.coarsest(graph)
    corners = features = _Features(graph.vertices, _feature_sizes(graph))
    longest = _LONGEST if shift is None else float(norm(shift)) / _ACROSS_A_PERIOD
    while len(result.edge) <= MAX_SEGMENTS:
        check()
        pieces = result.pieces(graph)
        middle = pieces[:, curves.MIDDLE]
        length = norm(pieces[:, -1] - pieces[:, 0])
        split = length > np.minimum(features.size_at(middle), longest) * (1 + 1e-6)
        # What lies beyond a wedge is always finer than it, so that must not divide the wedge.
        in_cusp = result.cusps.segments(result.edge)
        split[in_cusp] = False
        if (bent := np.flatnonzero(graph.curved[result.edge])).size:
            room = _clearance(middle[bent], *result.nodes(graph), bent, result, check)
            most_bow = np.minimum(_MAX_BOW * length[bent], _MAX_BOW_INTO_GAP * room)
            split[bent] |= curves.sagitta(pieces[bent]) > most_bow
            # What faces a finely divided curve must be finely divided too.
            fine = bent[(room < length[bent]) & ~split[bent]]
            narrows = _Features(middle[fine], _FACING * length[fine])
            if len(fine):
                facing = length > narrows.size_at(middle)
                facing[in_cusp] = False
                split |= facing
            features = _Features(*map(np.concatenate, zip(corners, narrows, strict=True)))
        if shift is not None:
            walls = np.flatnonzero(periodic[result.edge])
            apart = middle[walls, None] - middle[walls]
            paired = np.minimum(norm(apart - shift), norm(apart + shift)) < ALIGNED
            split[walls] |= (paired & split[walls]).any(1)
        if not split.any():
            return result
        result = result.halved(split)
    raise InputError(f"the outline needs more than {MAX_SEGMENTS} segments, which is the limit")


class _Features(NamedTuple):
    """Places that need short segments."""

    points: Array  # (K, 2)
    sizes: Array  # (K,)

    def size_at(self, positions: Array) -> Array:
        """The longest segment that is allowed at each of ``positions`` (P, 2)."""
        distances = (norm(part[:, None] - self.points) for part in _chunks(positions))
        return np.concatenate([(self.sizes + _GROWTH * d).min(1) for d in distances])


def _chunks(rows: Array) -> Iterator[Array]:
    """A few rows at a time, which bounds the memory of comparing all with all."""
    return (rows[start : start + 256] for start in range(0, len(rows), 256))


def _feature_sizes(graph: Graph) -> Array:
    """At each vertex: the distance to the nearest other vertex, or edge that does not end there."""
    straight = graph.pieces[~graph.curved]
    bent = graph.pieces[graph.curved]
    a = np.r_[straight[:, 0], bent[:, :-1].reshape(-1, 2)]
    b = np.r_[straight[:, -1], bent[:, 1:].reshape(-1, 2)]
    ends = np.r_[graph.ends[~graph.curved], np.repeat(graph.ends[graph.curved], 8, axis=0)]
    sizes = np.empty(len(graph.vertices))
    for part in _chunks(np.arange(len(sizes))):
        own = (ends[:, 0] == part[:, None]) | (ends[:, 1] == part[:, None])
        distances = curves.chord_distances(graph.vertices[part], a, b)
        sizes[part] = np.where(own, np.inf, distances).min(1)
    lengths = norm(graph.pieces[:, -1] - graph.pieces[:, 0])
    np.minimum.at(sizes, graph.ends, lengths[:, None])
    # A chord stands in for its arc, and may pass nearer a vertex than the arc does.
    return np.maximum(sizes, 1e-9)


def _clearance(
    middles: Array, points: Array, ends: Array, segments: Array, outline: Outline,
    check: Callable[[], None],
) -> Array:  # fmt: skip
    """From the middle of each of ``segments`` to the nearest segment that it does not meet.

    The sides of a wedge also count as meeting whatever follows them on its other sides.
    """
    near = np.c_[ends, ends]  # the points whose segments are passed over
    sides = outline.cusps.segments(outline.edge)
    outer_end = np.where(outline.cusps.at_stop, ends[sides, 0], ends[sides, 1])
    order = np.argsort(outline.cusps.cusp, kind="stable")
    for column, shift in ((2, 1), (3, -1)):
        other = np.roll(order, shift)
        same = outline.cusps.cusp[order] == outline.cusps.cusp[other]
        near[sides[order[same]], column] = outer_end[other[same]]
    result = []
    for part, middle in zip(_chunks(segments), _chunks(middles), strict=True):
        check()
        meets = (near[part, None, :, None] == ends[:, None, :]).any(axis=(2, 3))
        distance = curves.chord_distances(middle, points[ends[:, 0]], points[ends[:, 1]])
        result.append(np.where(meets, np.inf, distance).min(1))
    return np.concatenate(result)
