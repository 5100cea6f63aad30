"""Choose the mesh's vertices on the sides.

Cells are small at corners and grow away from them. A vertex on one edge of a strip gets a partner
on the other, so that the strip becomes a row of long quadrilaterals.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from solver._common.types import Array

from .sides import ON, Hit, Kind, Outlines, Side

_AT_A_CORNER = 1.5  # the cell there, in widths of the strip
_GROWTH = 1.6  # of the cells, for each unit of distance from a corner
_SLENDER = 8.0
_ALIGNED = 0.3  # of a strip's width: a vertex this near serves as the partner
_SQUARE = 0.8  # the least sine of the angle at which a partner's side is met
_COUPLED = 1.0  # a corner this near to another edge gets a partner there
_MOST_TURN = math.radians(40)  # of a curve, in one cell
_OFF_CURVE = 0.02  # of the strip or the gap: how far a cell's side may be from its outline
_DEEPEST, _GAPS = 3.0, 8.0  # an edge's cell is at most so deep, and at most so many of its gaps
_SHALLOWEST = 0.3
_AROUND_A_VIA = 4.0  # radii, to its ring of vertices
ACROSS_LEVELS = 1.5  # separations: the other level's edge gets a vertex, unless one is this near
WIDE = 3.0  # in such depths: a wider strip has cells of its own along each edge


def edge_depth(gap: float) -> float:
    """Of the cells along an edge of wide metal."""
    return min(max(_GAPS * gap, _SHALLOWEST), _DEEPEST)


def width_and_gap(outlines: Outlines, side: Side, place: float) -> tuple[float, float]:
    """Straight in from a place on a side, and straight out."""
    point = complex(side.at(place))
    inward = 1j * side.direction(place)
    hits = outlines.hit(point, inward), outlines.hit(point, -inward)
    width, gap = (hit.distance if hit else math.inf for hit in hits)
    return width, gap


class Stops:
    """It puts the stops on the sides. No cell's side is longer than ``longest``. Cells are small at
    the ``sources`` too, as at corners."""

    def __init__(self, outlines: Outlines, longest: float, sources: Sequence[complex]) -> None:
        self.outlines = outlines
        self._longest = longest
        self.turns, self.on_free_edge = outlines.corners()
        # A cell that is far longer than its short side would be a needle.
        short = [
            s for s in outlines.sides if _SLENDER * s.length < _DEEPEST and s.kind is Kind.FREE
        ]
        middles = [complex(side.points.mean()) for side in short]
        self._corners = np.array([*self.turns, *sources, *middles], complex)
        self._corner_sizes = np.r_[
            self._sizes_at_corners(),
            [_SHALLOWEST] * len(sources),
            [max(_SLENDER * side.length, 0.02) for side in short],
        ]
        for side in outlines.sides:
            self._partner_ends(side)
        self.inside: list[tuple[complex, float]] = []  # inner vertices, and their clearance
        for ring in (ring for face in outlines.faces for ring in face.rings):
            if all(side.kind is Kind.VIA for side, _ in ring):
                self._surround(np.array([side.points[0] for side, _ in ring]))
        for side in outlines.sides:
            if len(side.points) > 2:
                self._follow_curve(side)
        for side in sorted(outlines.sides, key=lambda side: -round(side.length, 4)):
            self._divide(side)

    def vertices(self) -> Array:
        """Those on the free sides."""
        sides = (side for side in self.outlines.sides if side.kind is Kind.FREE)
        return np.concatenate([[], *(side.at(np.array(side.stops)) for side in sides)])

    def follow(self, other: Outlines, vertices: Array, separation: float) -> None:
        """The charge changes quickly opposite the edges of another level. So put stops where those
        cross a side, and inner vertices opposite that level's ``vertices``."""
        clear = ACROSS_LEVELS * separation
        self.inside += [(point, clear) for point in vertices.tolist()]
        for side in self.outlines.sides:
            for start, stop, place in zip(side.points, side.points[1:], side.places, strict=False):
                length = abs(stop - start)
                along, _, _ = other.crossings(start, (stop - start) / length)
                for distance in along[(along > 0) & (along < length)].tolist():
                    if side.add_stop(place + distance, clear):
                        self._across(side, place + distance)

    def size(self, points: Array) -> Array:
        """The length that a cell should have there."""
        grown = self._corner_sizes + _GROWTH * np.abs(points[:, None] - self._corners)
        return np.asarray(grown.min(1, initial=self._longest))

    def _sizes_at_corners(self) -> Array:
        """By the longer of the two sides there, for a short one may be only a jog."""
        found = dict.fromkeys(self.turns, (0.0, 1.0))  # between two ports, no side is free
        for side in self.outlines.sides:
            inset = min(side.length / 2, 0.05)
            for end, place in (side.points[0], inset), (side.points[-1], side.length - inset):
                if end in found and side.kind is Kind.FREE and side.length > found[end][0]:
                    width, gap = width_and_gap(self.outlines, side, place)
                    found[end] = side.length, min(max(width, _SHALLOWEST), edge_depth(gap))
        return _AT_A_CORNER / 2 * np.array([size for _, size in found.values()])

    def _partner(self, hit: Hit | None) -> bool:
        if hit is None or hit.squareness < _SQUARE:
            return False
        size = self.size(hit.side.at(np.array([hit.place])))[0]
        clear = _ALIGNED * min(hit.distance, size)
        return hit.distance < 2 * self._longest and hit.side.add_stop(hit.place, clear)

    def _across(self, side: Side, place: float) -> None:
        """Give a stop its partner on the other edge of the strip."""
        self._partner(self.outlines.hit(complex(side.at(place)), 1j * side.direction(place)))

    def _partner_ends(self, side: Side) -> None:
        """Across the metal where that has room, and across a narrow gap from a corner."""
        if side.kind in (Kind.SEAM, Kind.VIA):
            return
        for place, point in (0.0, complex(side.points[0])), (side.length, complex(side.points[-1])):
            turn = self.turns.get(point, 0.0)
            if turn < 1.0:
                self._across(side, place)
            if turn > 1.0 and side.kind is Kind.FREE:
                hit = self.outlines.hit(point, -1j * side.direction(place))
                if hit and hit.distance < _COUPLED:
                    width, _ = width_and_gap(self.outlines, hit.side, hit.place)
                    if hit.side.add_stop(hit.place, _ALIGNED * min(width, 1.0)):
                        self._across(hit.side, hit.place)

    def _surround(self, corners: Array) -> None:
        """Give each of a via's corners a partner straight out from it: on a side if one is near,
        and else within the metal."""
        centre = complex(corners.mean())
        for corner in corners.tolist():
            radius = abs(corner - centre)
            outward = (corner - centre) / radius
            hit = self.outlines.hit(corner, outward)
            if hit and hit.distance < 2 * _AROUND_A_VIA * radius:
                hit.side.add_stop(hit.place, _ALIGNED * (hit.distance + radius))
            else:
                self.inside.append((centre + _AROUND_A_VIA * radius * outward, 1.5 * radius))

    def _follow_curve(self, side: Side) -> None:
        waiting = list(pairwise(side.stops))
        while waiting:
            start, stop = waiting.pop()
            if places := self._stops_on_curve(side, start, stop):
                for place in places:
                    if side.add_stop(place, ON):
                        self._across(side, place)
                waiting += pairwise([start, *places, stop])

    def _stops_on_curve(self, side: Side, start: float, stop: float) -> list[float]:
        """None if one parabola serves between two places."""
        points = side.between(start, stop)
        if len(points) == 2:
            return []
        steps = np.diff(points)
        turns = np.abs(np.angle(steps[1:] / steps[:-1]))
        if (count := math.ceil(turns.sum() / _MOST_TURN - 0.15)) > 1:
            return np.linspace(start, stop, count + 1)[1:-1].tolist()
        feature = min(*width_and_gap(self.outlines, side, (start + stop) / 2), _DEEPEST)
        chord = points[-1] - points[0]
        along = (points[1:-1] - points[0]) / chord
        bulge = side.bulge(start, stop)
        off = np.abs(along.imag - 4 * along.real * (1 - along.real) * (bulge / chord).imag)
        facet = np.median(turns) * np.abs(steps).max() / 8  # that a chord is off its own arc
        allowed = _OFF_CURVE * feature + min(facet, _OFF_CURVE * feature)
        if off.max() * abs(chord) < allowed and abs(bulge) < 0.4 * feature:
            return []
        return [start + float(np.abs(steps[: np.abs(along.imag).argmax() + 1]).sum())]

    def _divide(self, side: Side) -> None:
        for start, stop in list(pairwise(side.stops)):
            places = start + (stop - start) * (1 - np.cos(np.linspace(0, np.pi, 65))) / 2
            middles = side.at((places[1:] + places[:-1]) / 2)
            cells = np.r_[0, (np.diff(places) / self.size(middles)).cumsum()]
            count = max(math.ceil(cells[-1] - 0.8), math.ceil((stop - start) / self._longest - 0.2))
            if side.kind is Kind.FEED or (start, stop) == (0, side.length):
                count = self._pieces_of_end(side, count)
            for place in np.interp(np.linspace(0, cells[-1], count + 1)[1:-1], cells, places):
                if side.add_stop(float(place), ON) and side.kind is not Kind.FEED:
                    self._across(side, float(place))

    def _pieces_of_end(self, side: Side, count: int) -> int:
        """The end of a strip that is not wide is one cell, and that of a wide one three or more."""
        is_an_end = min(self.turns.get(complex(end), 0) for end in side.points[[0, -1]]) > 1
        if not (is_an_end or side.kind is Kind.FEED) or len(side.stops) > 2:
            return count
        depth, gap = width_and_gap(self.outlines, side, side.length / 2)
        if side.length > min(WIDE * edge_depth(gap), self._longest):
            return max(count, 3)
        return 1 if depth > side.length or side.kind is Kind.FEED else count
