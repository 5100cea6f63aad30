"""The thin wedges where two curves touch, or cross at a very small angle.

A wedge looks the same however far one zooms in, so dividing its curves further never helps. It
takes one long curved triangle instead. That is valid if both its curved sides are equally long.
"""

from dataclasses import dataclass

import numpy as np

from solver._common.types import Array
from solver._geometry import curves
from solver._geometry.curves import norm
from solver._geometry.drawing import components
from solver._geometry.graph import Graph

_WIDEST = np.radians(8)


@dataclass(frozen=True)
class Cusps:
    """The K ends of edges that bound such wedges."""

    edge: Array  # (K,)
    at_stop: Array  # (K,) whether it is the edge's last end, rather than its first
    cusp: Array  # (K,) a number that the ends of one wedge, or of adjacent wedges, share

    @classmethod
    def of(cls, graph: Graph) -> "Cusps":
        count = len(graph.ends)
        if not graph.curved.any():
            return cls(np.zeros(0, int), np.zeros(0, bool), np.zeros(0, int))
        slopes = curves.tangents(graph.pieces, np.tile([0.0, 1.0], (count, 1)))
        away = (slopes * np.array([[1], [-1]])).reshape(-1, 2)  # from each end's vertex
        angle = np.arctan2(away[:, 1], away[:, 0])
        vertex = graph.ends.ravel()

        # Compare each end with the next one round its vertex.
        order = np.lexsort((angle, vertex))
        following = np.roll(order, -1)
        starts = np.flatnonzero(np.diff(vertex[order], prepend=-1))
        following[np.r_[starts[1:], len(order)] - 1] = order[starts]
        thin = (angle[following] - angle[order]) % (2 * np.pi) < _WIDEST
        # End 2k is the start of edge k, and end 2k + 1 its stop.
        thin &= (order != following) & (graph.curved[order // 2] | graph.curved[following // 2])
        ends = np.union1d(order[thin], following[thin])
        _, cusp = np.unique(
            components(2 * count, order[thin], following[thin])[ends], return_inverse=True
        )
        return cls(ends // 2, ends % 2 == 1, cusp)

    def first_cuts(self, graph: Graph) -> Array:
        """(K,): parameters that cut off equal lengths, each at most a third of its edge."""
        pieces = graph.pieces[self.edge]
        length = norm(np.diff(pieces, axis=1)).sum(1)
        reach = np.full(len(self.cusp), np.inf)
        np.minimum.at(reach, self.cusp, length / 3)
        tips = np.where(self.at_stop[:, None], pieces[:, -1], pieces[:, 0])
        fraction = reach[self.cusp] / length
        for _ in range(3):  # a spline's parameter is not its length
            t = np.where(self.at_stop, 1 - fraction, fraction)
            fraction *= reach[self.cusp] / norm(curves.positions(pieces, t[:, None])[:, 0] - tips)
        fraction = np.minimum(
            fraction, 0.45
        )  # so that the cuts from an edge's two ends cannot meet
        return np.where(self.at_stop, 1 - fraction, fraction)

    def segments(self, edge: Array) -> Array:
        """(K,): the segment at each end, given the edge of every segment."""
        first, after_last = (np.searchsorted(edge, self.edge, side) for side in ("left", "right"))
        return np.where(self.at_stop, after_last - 1, first)

    def together(self, edge: Array, split: Array) -> Array:
        """``split`` (S,), with all the sides of a wedge marked if one is."""
        segments = self.segments(edge)
        result = split.copy()
        result[segments] = np.isin(self.cusp, self.cusp[split[segments]])
        return result
