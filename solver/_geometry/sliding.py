"""Slide a vertex onto one close by, where that changes no shape.

Two circles that touch stay within a distance ε of each other for about √ε on either side. A CAD
kernel may put its vertex anywhere there, and a joint between two pieces may fall just beside the
contact. Each would leave a sliver that cannot be meshed.
"""

import numpy as np

from solver._common.types import Array

from . import curves
from .curves import cross, norm
from .meetings import overlapping

Stops = list[dict[int, float]]  # for each piece, the vertices on it, with its parameter at each

_REACH = 0.03  # of a piece's length: how far beyond its end its polynomial is still exact
_NEGLIGIBLE = 1e-6  # of the section's size: how far even a vertex that should stay may slide


class Sliding:
    """It changes ``stops`` in place."""

    def __init__(
        self, pieces: Array, curved: Array, vertices: Array, stops: Stops, touch: float
    ) -> None:
        self.pieces = pieces
        self.curved = curved
        self.vertices = vertices
        self.stops = stops
        self.touch = touch
        self.through: list[set[int]] = [set() for _ in vertices]  # the pieces at each vertex
        for k, along in enumerate(stops):
            for vertex in along:
                self.through[vertex].add(k)

    def gather(self, contacts: set[int], pinned: set[int]) -> None:
        """The vertices in ``contacts`` are where curves truly touch, so others slide to them.
        Those in ``pinned`` are such as the end of a strip."""
        staying = contacts | pinned
        pairs = self._close_pairs()
        slid = True
        while slid:  # a short piece that vanishes may free another vertex
            slid = False
            for distance, u, v in pairs:
                moves = [
                    (moved, onto, feet)
                    for moved, onto in ((u, v), (v, u))
                    if moved not in staying or {u, v} <= contacts or distance < _NEGLIGIBLE
                    if (feet := self._feet(moved, onto))
                ]
                if moves:
                    moved, onto, feet = min(moves, key=lambda move: self._spread(move[1]))
                    self._slide(moved, onto, feet)
                    if moved in staying:
                        staying.add(onto)
                    slid = True

    def _close_pairs(self) -> list[tuple[float, int, int]]:
        """With their distance, the closest first. One of each pair is on a curved piece."""
        lengths = norm(self.pieces[:, -1] - self.pieces[:, 0]) * self.curved
        reach = _REACH * np.array([[lengths[list(ks)].max(initial=0)] for ks in self.through])
        points = self.vertices
        u, v = overlapping(points - reach, points + reach, points, points)
        u, v = u[u != v], v[u != v]
        return sorted(
            zip(norm(points[u] - points[v]).tolist(), u.tolist(), v.tolist(), strict=True)
        )

    def _feet(self, moved: int, onto: int) -> dict[int, float]:
        """If all the pieces through one vertex run together to another, their parameters there."""
        ks = sorted(self.through[moved])
        target = self.vertices[onto]
        if not ks or not self.through[onto]:
            return {}
        t = curves.nearest(self.pieces[ks], target[None, None], beyond=_REACH)
        half_way = (t + np.array([[self.stops[k][moved]] for k in ks])) / 2
        ends, middles = curves.positions(self.pieces[ks], np.c_[t, half_way]).swapaxes(0, 1)
        apart = max(norm(ends - target).max(), norm(middles - middles[0]).max() / 2)
        return dict(zip(ks, t[:, 0].tolist(), strict=True)) if apart <= self.touch else {}

    def _spread(self, vertex: int) -> float:
        """The greatest sine between the curves at a vertex. It is 0 where they truly touch."""
        ks = sorted(self.through[vertex])
        t = np.array([[self.stops[k][vertex]] for k in ks])
        slopes = curves.tangents(self.pieces[ks], t)[:, 0]
        slopes /= norm(slopes)[:, None]
        return float(np.abs(cross(slopes[:, None], slopes)).max())

    def _slide(self, moved: int, onto: int, feet: dict[int, float]) -> None:
        self.through[moved] = set()
        for k, t in feet.items():
            del self.stops[k][moved]
            self.stops[k].setdefault(onto, t)
            if len(self.stops[k]) > 1:
                self.through[onto].add(k)
            else:  # it lay between the two
                self.through[onto].discard(k)
