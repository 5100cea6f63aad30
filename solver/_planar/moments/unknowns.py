"""Join the patches' currents into currents of the whole layout, as loops and stars.

A loop has no divergence, so it sees no capacitance. A star carries charge. With the two kept
apart, neither is lost in the other's rounding, however low the frequency.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from solver._common.types import Array
from solver._planar.mesh.patches import BARREL, Patches
from solver._planar.mesh.sides import ON, distances_to

from .basis import Basis

_SAME = 1e-9
_GROUND = -1  # in place of a patch's side


class Gate(NamedTuple):
    """A line on a level. Current through it counts towards its left."""

    level: int
    start: complex
    stop: complex


class Joint(NamedTuple):
    """Current leaves by one side and enters by another. A side is 4·patch + its number."""

    leaving: int
    entering: int
    barrels: Sequence[int] = ()  # the patches of via that it goes up on its way


class Unknowns:
    """Current comes from ground through each of the ``terminals``. If one has posts, it comes up
    those, and there is a second way to ground beside them: its drain.

    Attributes:
        loops: How many there are. They come first.
        currents: (P·currents, N), from the unknowns to the patches' own functions.
        scalars: (P·charges, N), likewise to the divergences and to the currents in vias.
        drains: (terminals, N), the current that comes in through each one's drain.
    """

    def __init__(
        self, patches: Patches, basis: Basis, levels: int, terminals: Sequence[Gate]
    ) -> None:
        self._patches = patches
        self._basis = basis
        self._sides = np.flatnonzero(np.repeat(patches.sheet != BARREL, 4))
        self._ends = patches.sides.reshape(-1, 2)
        self._on_sides = KDTree(self._keys(self._sides))
        joints = [Joint(*self._sides[pair].tolist()) for pair in self._twins()]
        joints += self._through_vias(levels)
        entered = [self._sides_on(gate).tolist() for gate in terminals]
        on_posts = {joint.entering for joint in joints}
        joints += [Joint(_GROUND, s) for sides in entered for s in sides if s not in on_posts]
        drained = [(n, s) for n, sides in enumerate(entered) for s in sides if s in on_posts]
        with_drains = joints + [Joint(_GROUND, side) for _, side in drained]

        through = [
            self._through(with_drains if not degree else joints, degree)
            for degree in range(basis.order)
        ]
        cycles, tree = _cycles_and_tree(with_drains, len(patches))
        inner_loops, inner_stars = self._inside()
        loops = [through[0] @ cycles, *through[1:], inner_loops]
        self.loops = sum(part.shape[1] for part in loops)
        both = sparse.hstack([*loops, through[0][:, tree], inner_stars], format="csr")
        split = len(patches) * basis.currents
        self.currents = both[:split]
        divergence = sparse.kron(sparse.eye_array(len(patches)), basis.divergence(), format="csr")
        self.scalars = divergence @ self.currents + both[split:]
        self.scalars.eliminate_zeros()
        self.size = both.shape[1]

        of_joints = np.zeros((len(terminals), len(with_drains)))
        for joint, (terminal, _) in enumerate(drained, len(joints)):
            of_joints[terminal, joint] = 1
        self.drains = np.zeros((len(terminals), self.size))
        self.drains[:, : cycles.shape[1]] = of_joints @ cycles
        self.drains[:, self.loops : self.loops + len(tree)] = of_joints[:, tree]

    def _keys(self, sides: Array) -> Array:
        middles = self._ends[sides].mean(1)
        return np.c_[middles.real, middles.imag, self._patches.channel[sides // 4]]

    def _twins(self) -> Array:
        return np.asarray(self._on_sides.query_pairs(_SAME, output_type="ndarray"))

    def _sides_on(self, gate: Gate) -> Array:
        """Those of the patches on its left."""
        sides = self._sides[self._patches.channel[self._sides // 4] == gate.level]
        sides = sides[distances_to(self._ends[sides], gate.start, gate.stop).max(1) < ON]
        beside = (self._patches.nodes[sides // 4, 1, 1] - gate.start) / (gate.stop - gate.start)
        return np.asarray(sides[beside.imag > 0])

    def through(self, gate: Gate) -> Array:
        """(N,): the current that each unknown has through it."""
        rows = self._row(self._sides_on(gate), 0)
        return np.asarray(-self.currents[rows].sum(0))

    def _row(self, sides: Array, degree: int) -> Array:
        """Of the function that leaves by each side."""
        basis = self._basis
        return sides // 4 * basis.currents + basis.current(sides % 4 // 2, sides % 2, degree)

    def _through_vias(self, levels: int) -> list[Joint]:
        """Above each side of a via's outline stands a column of barrels. Its current runs from each
        level or plane that it touches to the next."""
        patches = self._patches
        columns: dict[tuple[float, float], list[int]] = {}
        for patch in np.flatnonzero(patches.sheet == BARREL).tolist():
            middle = complex(patches.nodes[patch, 1, ::2].mean())
            columns.setdefault((middle.real, middle.imag), []).append(patch)

        def side_at(position: tuple[float, float], stop: int) -> int | None:
            if not 0 < stop <= levels:
                return _GROUND
            distance, n = self._on_sides.query([*position, stop - 1])
            return int(self._sides[n]) if distance < ON else None

        joints = []
        for position, column in columns.items():
            column.sort(key=lambda patch: patches.channel[patch])
            below = side_at(position, patches.channel[column[0]] - levels)
            passed = []
            for patch in column:
                passed.append(patch)
                if (above := side_at(position, patches.channel[patch] - levels + 1)) is not None:
                    assert below is not None
                    joints.append(Joint(below, above, passed))
                    below = above
                    passed = []
        return joints

    def _through(self, joints: Sequence[Joint], degree: int) -> sparse.csc_array:
        """For each joint, a current of that degree along its side. Those above degree 0 carry no
        net current, so a function inside the patch cancels their divergence."""
        basis = self._basis
        first_scalar = len(self._patches) * basis.currents
        entries: list[tuple[int | Array, int, int]] = []
        for column, (leaving, entering, barrels) in enumerate(joints):
            start, stop = self._ends[max(leaving, entering)]

            for side, sign in (leaving, 1), (entering, -1):
                if side != _GROUND:
                    sign *= _alike(self._ends[side], stop - start) ** degree
                    entries.append((self._row(np.array(side), degree), column, sign))
                    if degree:
                        inside = basis.current(1 - side % 4 // 2, degree + 1, 0)
                        entries.append((side // 4 * basis.currents + inside, column, -sign))
            for patch in barrels:
                sign = _alike(self._patches.nodes[patch, 1, ::2], stop - start) ** degree
                entries.append((first_scalar + patch * basis.charges + degree, column, sign))
        rows, columns, values = np.array(entries).T
        shape = first_scalar + len(self._patches) * basis.charges, len(joints)
        return sparse.csc_array((values.astype(float), (rows, columns)), shape)

    def _inside(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        """The loops and the stars that stay within one patch."""
        basis = self._basis
        own = np.eye(basis.currents)
        degrees = range(1, basis.order)
        loops = [
            own[basis.current(0, m + 1, n)] - own[basis.current(1, n + 1, m)]
            for m in degrees
            for n in degrees
        ]
        stars = [own[basis.current(0, m + 1, n)] for m in degrees for n in range(basis.order)]
        stars += [own[basis.current(1, n + 1, 0)] for n in degrees]
        count = len(self._patches)
        on_sheets = sparse.eye_array(count, format="csc")[:, self._patches.sheet != BARREL]

        def repeated(functions: list[Array]) -> sparse.csc_array:
            matrix = sparse.kron(on_sheets, np.transpose(functions), format="csc")
            matrix.resize(count * (basis.currents + basis.charges), matrix.shape[1])
            return matrix

        return repeated(loops), repeated(stars)


def _alike(ends: Array, direction: complex) -> int:
    """1 if a side runs in that direction, and else −1."""
    return 1 if ((ends[1] - ends[0]) / direction).real > 0 else -1


def _cycles_and_tree(joints: Sequence[Joint], patches: int) -> tuple[sparse.csc_array, Array]:
    """The joints are the edges of a graph on the patches and the ground. Returns the cycles
    (joints, C) that a spanning forest leaves, and the forest's own joints."""
    ends = np.array([joint[:2] for joint in joints]) // 4 % (patches + 1)  # ground is the last
    count = len(joints)
    graph = sparse.csr_array((np.ones(count), ends.T), (patches + 1, patches + 1))
    joint_between = {(a, b): n for n, (a, b) in enumerate(ends.tolist())}
    _, pieces = csgraph.connected_components(graph, directed=False)

    paths: dict[int, dict[int, int]] = {}  # from the root to each node: joints and their signs
    for root in np.unique(pieces, return_index=True)[1].tolist():
        order, parents = csgraph.breadth_first_order(graph, root, directed=False)
        paths[root] = {}
        for node, parent in zip(order[1:].tolist(), parents[order[1:]].tolist(), strict=True):
            is_forward = (parent, node) in joint_between
            joint = joint_between[(parent, node) if is_forward else (node, parent)]
            paths[node] = paths[parent] | {joint: 1 if is_forward else -1}
    entries = [(joint, node, sign) for node, path in paths.items() for joint, sign in path.items()]
    rows, columns, signs = np.array(entries).T
    to_node = sparse.csc_array((signs.astype(float), (rows, columns)), (count, patches + 1))
    tree = np.unique(rows)
    others = np.setdiff1d(np.arange(count), tree)
    own = sparse.eye_array(count, format="csc")[:, others]
    cycles = own + to_node[:, ends[others, 0]] - to_node[:, ends[others, 1]]
    cycles.eliminate_zeros()
    return cycles, tree
