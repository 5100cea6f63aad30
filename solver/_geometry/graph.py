"""Turn loose curves into a planar graph, whose edges meet only at their ends.

This is why a file needs no ``BooleanFragments`` or ``Curve In Surface``: abutting surfaces,
T-junctions and free strips all come out conforming.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._common.types import Array

from . import curves
from .curves import norm
from .drawing import components
from .meetings import curve_meetings, line_crossings, overlapping, tangent_misses
from .sliding import Sliding, Stops

TOUCH = 5e-10  # points nearer than this fraction of the section's size are one point
NO_POINTS = np.empty((0, 2))
_STRAIGHT = 1e-14


@dataclass(frozen=True)
class Graph:
    """Edges between vertices. ``sources`` lists, for each edge, the input pieces along it."""

    vertices: Array  # (V, 2)
    ends: Array  # (edges, 2)
    pieces: Array  # (edges, 9, 2)
    curved: Array  # (edges,)
    sources: list[list[int]]


class _Survey(NamedTuple):
    proper: Array  # (K,) whether each piece has a length
    curved: Array  # (K,)
    low: Array  # (K, 2) the corners of a box around it
    high: Array
    a: Array  # the pairs of pieces whose boxes overlap
    b: Array


def _survey(pieces: Array, touch: float) -> _Survey:
    proper = norm(pieces[:, -1] - pieces[:, 0]) > touch
    bow = np.zeros(len(pieces))
    bow[proper] = curves.sagitta(pieces[proper])
    margin = touch + 0.2 * bow[:, None]
    low = pieces.min(1) - margin
    high = pieces.max(1) + margin
    a, b = overlapping(low, high, low, high)
    keep = (a < b) & proper[a] & proper[b]
    return _Survey(proper, bow > _STRAIGHT, low, high, a[keep], b[keep])


def near_miss(pieces: Array, most: float) -> float:
    """The widest gap or overlap, up to ``most``, where two curves nearly touch."""
    proper = norm(pieces[:, -1] - pieces[:, 0]) > most
    if not (curves.sagitta(pieces[proper]) > _STRAIGHT).any():
        return 0.0
    survey = _survey(pieces, most)
    bent = survey.curved[survey.a] | survey.curved[survey.b]
    misses = tangent_misses(pieces[survey.a[bent]], pieces[survey.b[bent]])
    return float(misses[misses <= most].max(initial=0))


def planar_graph(
    pieces: Array, extra: Array = NO_POINTS, fixed: Array = NO_POINTS, touch: float = TOUCH
) -> Graph:
    """Split ``pieces`` wherever they meet each other or pass through an ``extra`` point.

    The points ``fixed`` must stay vertices. Points nearer than ``touch`` are one point.
    """
    tips = pieces[:, [0, -1]]
    proper, curved, low, high, a, b = _survey(pieces, touch)
    bent = curved[a] | curved[b]
    contacts = crossings = NO_POINTS
    if bent.any():
        contacts, crossings = curve_meetings(pieces[a[bent]], pieces[b[bent]], touch)
    points = [
        tips.reshape(-1, 2),
        contacts,
        crossings,
        line_crossings(tips[a[~bent]], tips[b[~bent]], touch),
        extra,
        fixed,
    ]
    vertices, index = _merged(np.concatenate(points), touch)
    ends = index[: 2 * len(pieces)].reshape(-1, 2).tolist()

    stops: Stops = [
        {a: 0.0, b: 1.0} if keep else {} for (a, b), keep in zip(ends, proper, strict=True)
    ]
    piece, vertex = overlapping(low, high, vertices, vertices)
    piece, vertex = piece[proper[piece]], vertex[proper[piece]]
    t = curves.nearest(pieces[piece], vertices[vertex, None])
    on = norm(curves.positions(pieces[piece], t)[:, 0] - vertices[vertex]) <= touch
    for k, where, v in zip(piece[on].tolist(), t[on, 0].tolist(), vertex[on].tolist(), strict=True):
        stops[k].setdefault(v, where)
    if curved.any():
        pinned = set(index[len(index) - len(extra) - len(fixed) :].tolist())
        contact = set(index[2 * len(pieces) :][: len(contacts)].tolist())
        Sliding(pieces, curved, vertices, stops, touch).gather(contact, pinned)
    return _edges(pieces, curved, vertices, stops, touch)


def _edges(pieces: Array, curved: Array, vertices: Array, stops: Stops, touch: float) -> Graph:
    """Cut each piece at its stops, and make one edge of those that coincide."""
    spans = [
        (k, t0, t1, v0, v1)
        for k, along in enumerate(stops)
        for (t0, v0), (t1, v1) in pairwise(sorted((t, v) for v, t in along.items()))
    ]
    source, start, stop, first, last = map(np.array, zip(*spans, strict=True))
    chords = curves.line(vertices[first], vertices[last])
    parts = curves.cut(pieces[source], start, stop)
    # Move each end exactly onto its vertex.
    parts += chords - curves.line(parts[:, 0], parts[:, -1])
    curved = curved[source]
    parts = np.where(curved[:, None, None], parts, chords)

    def coincide(i: int, j: int) -> bool:
        if not (curved[i] or curved[j]):
            return True
        middle = parts[i, curves.MIDDLE, None]
        foot = curves.positions(parts[j], curves.nearest(parts[j], middle))
        return bool(norm(foot - middle)[0] <= 2 * touch)

    between: dict[frozenset[int], list[int]] = {}
    sources: dict[int, list[int]] = {}
    for k, (origin, _, _, v0, v1) in enumerate(spans):
        others = between.setdefault(frozenset((v0, v1)), [])
        twin = next((other for other in others if coincide(k, other)), k)
        if twin == k:
            others.append(k)
        sources.setdefault(twin, []).append(origin)
    kept = list(sources)
    used, ends = np.unique(np.c_[first, last][kept], return_inverse=True)
    return Graph(vertices[used], ends, parts[kept], curved[kept], list(sources.values()))


def _merged(points: Array, touch: float) -> tuple[Array, Array]:
    """The distinct points in order of first appearance, and which of them each point is."""
    a, b = overlapping(points - touch, points + touch, points, points)
    index = components(len(points), a, b)
    _, first_of_each = np.unique(index, return_index=True)
    return points[first_of_each], index
