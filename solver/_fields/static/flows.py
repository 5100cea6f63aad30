"""The flux patterns that a single-valued stream function cannot describe.

A flux without divergence is the curl of a stream function, plus one unit flow from each
conductor to ground, plus flows around loops: between two grounds, through the parts of one
conductor, or round a periodic cell. A spanning tree of the triangles gives the first kind. The
loops are the edges left over by it and by a spanning forest of the vertices: the tree-cotree
decomposition (Eppstein, 2003).
"""

from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._fields.domain import Domain
from solver._geometry.drawing import components
from solver._mesh.sides import side_ends

Route = list[tuple[int, int]]  # sides, each with the flux that leaves its triangle through it


class Flows(NamedTuple):
    """The first flows carry unit flux from each signal to ground; the rest carry no charge."""

    crossed: Array  # (K,) the coarse triangles that any flow crosses, rising
    gradients: Array  # (K, 2, flows) of each flow's stream function, in a triangle's coordinates


def unit_flows(domain: Domain) -> Flows:
    tree = _TreeToGround(domain)
    routes = [tree.route(tree.node_of_terminal(k), 1) for k in range(domain.signals)]
    for side in _loop_closers(domain, tree.unused_links()):
        routes.append([(side, 1), *tree.route(tree.beyond[side], 1), *tree.route(side // 3, -1)])
    return _as_stream_functions(domain, routes)


class _TreeToGround:
    """A breadth-first tree whose nodes are the triangles and then the terminals.

    A link between two nodes is a side that flux may cross, as one of its triangles numbers it.
    """

    def __init__(self, domain: Domain) -> None:
        labels = domain.sides.ravel()
        opposite = domain.opposite
        self.triangles = len(domain.root)
        once_each = opposite < np.arange(len(opposite))
        self.links: list[int] = np.flatnonzero(~domain.wall[labels] & once_each).tolist()
        terminal_nodes = self.triangles + domain.terminal[labels]
        self.beyond: list[int] = np.where(opposite >= 0, opposite // 3, terminal_nodes).tolist()

        ground = self.node_of_terminal(domain.ground)
        neighbours: list[list[tuple[int, int]]] = [[] for _ in range(ground + 1)]
        for side in self.links:
            neighbours[side // 3].append((self.beyond[side], side))
            neighbours[self.beyond[side]].append((side // 3, side))
        self.parent: dict[int, tuple[int, int]] = {}  # the next node towards ground, and the link
        queue = [ground]
        for node in queue:
            for other, side in neighbours[node]:
                if other != ground and other not in self.parent:
                    self.parent[other] = node, side
                    queue.append(other)

    def node_of_terminal(self, terminal: int) -> int:
        return self.triangles + terminal

    def route(self, node: int, flux: int) -> Route:
        """Takes ``flux`` from a node to ground."""
        steps = []
        while node in self.parent:
            parent, side = self.parent[node]
            steps.append((side, flux if side // 3 == node else -flux))
            node = parent
        return steps

    def unused_links(self) -> list[int]:
        used = {side for _, side in self.parent.values()}
        return [side for side in self.links if side not in used]


def _loop_closers(domain: Domain, candidates: list[int]) -> list[int]:
    """The candidates that close a ring of vertices, the walls of a rim counting as one vertex."""
    first, last = side_ends(domain.triangles)
    vertex = components(first.max() + 1, *domain.shared_walls())
    leader = list(range(len(vertex)))  # a union-find forest

    def find(v: int) -> int:
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        return v

    closers = []
    ends = np.c_[vertex[first], vertex[last]][candidates].tolist()
    for side, (a, b) in zip(candidates, ends, strict=True):
        a, b = find(a), find(b)
        if a == b:
            closers.append(side)
        leader[a] = b
    return closers


def _as_stream_functions(domain: Domain, routes: list[Route]) -> Flows:
    """Within one triangle a flow is uniform, so it has a linear stream function there."""
    side, amount = np.concatenate(routes).T
    flow = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
    # What leaves one triangle enters its neighbour.
    shared = domain.opposite[side] >= 0
    side = np.r_[side, domain.opposite[side[shared]]]
    flow = np.r_[flow, flow[shared]]
    amount = np.r_[amount, -amount[shared]]

    crossed, index = np.unique(side // 3, return_inverse=True)
    outward = np.zeros((len(crossed), 3, len(routes)))
    np.add.at(outward, (index, side % 3, flow), amount)
    # Along a side, the stream function rises by the flux through it. Side 0 runs along the first
    # coordinate, and side 2 back along the second.
    return Flows(domain.root[crossed], np.stack([outward[:, 0], -outward[:, 2]], axis=1))
