"""The dielectric part of a coarse mesh, cut open along the metal, with its terminals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._geometry.drawing import components
from solver._geometry.materials import Boundary, Dielectric, Metal, axes_of, net_of, role_of
from solver._mesh.coarse import NONE, Coarse
from solver._mesh.refine import Mesh
from solver._mesh.sides import next_side, opposite_sides, side_ends

FREE = -1  # the terminal of a side that fixes no potential
GROUND = -2  # stands for the ground's terminal, the last, until the others are counted


@dataclass(frozen=True)
class Domain:
    """Triangles whose vertices are doubled along strips, so that the two faces are apart.

    A terminal is a piece of boundary at one potential. The signal conductors come first, in row
    order, then whatever floats, then the ground. A wall is boundary that no flux crosses. The far
    boundary of open space is both: a terminal for the potential, and a wall for the flux.
    """

    coarse: Coarse
    root: Array  # (T,) triangles of the coarse mesh
    triangles: Array  # (T, 3)
    sides: Array  # (T, 3) labels: the coarse ones, then one for each stretch of far boundary
    opposite: Array  # (3T,) the neighbour's side, or -1
    terminal: Array  # by label; the last entry answers for NONE
    wall: Array  # by label, likewise: whether no flux may cross
    ground: int  # the ground's terminal, and so also the number of the others

    @property
    def signals(self) -> int:
        return len(self.coarse.names)

    @property
    def metal(self) -> Array:
        """(T, 3): the terminal of each side that is metal, and `FREE` for the others."""
        return np.where(self.wall, FREE, self.terminal)[self.sides]

    @property
    def grounded(self) -> Array:
        """(T, 3): whether each side is on the ground."""
        return self.metal == self.ground

    def regions(self) -> Array:
        """By vertex, which separate region of the dielectric it is in."""
        corners = self.triangles
        return components(corners.max() + 1, corners[:, :2].ravel(), corners[:, 1:].ravel())

    def shared_walls(self) -> tuple[Array, Array]:
        """Pairs of vertices at which a stream function must be equal.

        No flux crosses a wall. Nor may any net flux enter the metal between two walls, for that
        would change its charge. So all the walls of one rim have one value.
        """
        first, last = side_ends(self.triangles)
        labels = self.sides.ravel()
        rim = components(first.max() + 1, first[labels != NONE], last[labels != NONE])
        on_walls = np.r_[first[self.wall[labels]], last[self.wall[labels]]]
        representative = np.zeros(len(rim), int)
        representative[rim[on_walls]] = on_walls
        return on_walls, representative[rim[on_walls]]

    def mesh(self) -> Mesh:
        """One element for each triangle."""
        return Mesh.start(self.coarse, self.root, self.triangles, self.sides)


class Nets(NamedTuple):
    of_label: Array  # the terminal of each part: `FREE` if it is not metal, or `GROUND`
    besides_ground: int  # how many terminals there are


def nets(coarse: Coarse) -> Nets:
    """Number the signals, and then the floating metal that the field reaches."""
    order = [("conductor", name) for name in coarse.names]
    reached = set(coarse.sides[coarse.which(Dielectric)[coarse.fill]].ravel().tolist())
    metals = {label: part for label, part in enumerate(coarse.parts) if isinstance(part, Metal)}
    for label, metal in metals.items():
        if role_of(metal) == "floating" and label in reached and net_of(metal) not in order:
            order.append(net_of(metal))
    terminal = np.full(len(coarse.parts), FREE)
    for label, metal in metals.items():
        terminal[label] = order.index(net_of(metal)) if net_of(metal) in order else GROUND
    return Nets(terminal, len(order))


def cut_open(triangles: Array, labelled: Array) -> tuple[Array, Array]:
    """Renumber vertices so that only sides that are not ``labelled`` join triangles.

    Returns the new triangles (T, 3), and each side's opposite (3T,).
    """
    opposite = opposite_sides(triangles)
    opposite[labelled.ravel()] = -1
    joined = np.flatnonzero(opposite >= 0)
    # A side starts where its opposite ends, and a corner has the number of the side it starts.
    same_corner = next_side(opposite[joined])
    return components(triangles.size, joined, same_corner).reshape(-1, 3), opposite


def electric_domain(coarse: Coarse) -> Domain:
    root = np.flatnonzero(coarse.which(Dielectric)[coarse.fill])
    if not len(root):
        raise InputError("there is no dielectric between the conductors")
    sides = coarse.sides[root].ravel()
    triangles, opposite = cut_open(coarse.twin[coarse.triangles[root]], sides != NONE)
    of_label, count = nets(coarse)
    terminal = of_label.tolist()
    wall = coarse.which(Boundary)[:-1].tolist()
    for stretch, endless_metal in _far_stretches(coarse, triangles, sides, of_label):
        sides[stretch] = len(terminal)
        wall.append(True)
        if endless_metal is None:  # then the far boundary floats, as a terminal of its own
            terminal.append(count)
            count += 1
        else:
            terminal.append(endless_metal)
    terminals = np.array([count if t == GROUND else t for t in terminal] + [FREE])
    walls = np.array([*wall, False])
    domain = Domain(
        coarse, root, triangles, sides.reshape(-1, 3), opposite, terminals, walls, count
    )
    _check_tied_to_ground(domain)
    return domain


def _far_stretches(
    coarse: Coarse, triangles: Array, sides: Array, terminal: Array
) -> list[tuple[Array, int | None]]:
    """Each unbroken stretch of far boundary: its sides, and the terminal of metal that meets it."""
    first, last = side_ends(triangles)
    metal = coarse.which(Metal)[sides]
    far = sides == coarse.label(Boundary.OPEN)
    stretch = components(triangles.max() + 1, first[far], last[far])
    found = []
    for number in np.unique(stretch[first[far]]):
        meets = metal & ((stretch[first] == number) | (stretch[last] == number))
        reached = {int(terminal[label]): coarse.parts[label] for label in sides[meets]}
        if len(reached) > 1:
            a, b, *_ = reached.values()
            raise InputError(f"{a} and {b} both go on without end, so C would be infinite")
        found.append((far & (stretch[first] == number), next(iter(reached), None)))
    return found


def _check_tied_to_ground(domain: Domain) -> None:
    """Every triangle and conductor must reach ground, through dielectric and metal."""
    coarse = domain.coarse
    metal = domain.metal.ravel()
    joined = np.flatnonzero(domain.opposite >= 0)
    on_metal = np.flatnonzero(metal != FREE)
    terminals = domain.ground + 1  # the graph's nodes are the terminals, and then the triangles
    group = components(
        terminals + len(domain.root),
        terminals + np.r_[joined, on_metal] // 3,
        np.r_[terminals + domain.opposite[joined] // 3, metal[on_metal]],
    )
    apart = group != group[domain.ground]
    for k, name in enumerate(coarse.names):
        if apart[k]:
            raise InputError(f"no dielectric lies between conductor {name!r} and a ground")
    if apart[terminals:].any():
        where = coarse.position(domain.root[apart[terminals:].argmax()])
        raise InputError(f"the surface at {where} is not joined to the rest of the section")


def permittivities(coarse: Coarse) -> Array:
    """(parts, 2): εx and εy by label, and 1 for what is no dielectric."""
    return np.array(
        [axes_of(p) if isinstance(p, Dielectric) else (1, 1) for p in coarse.parts], float
    )
