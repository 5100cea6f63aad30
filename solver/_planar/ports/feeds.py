"""The strips that go on outwards from the ports, and the standards that are made of them.

In the open a feed ends, where the line that it stands for would go on. Seen from the layout, the
rest of that line radiates as a vertical current of about I + 0.7·V/Z₁ would, with Z₁ the line's
impedance in air. So the source is under a post, and a resistance beside the post draws the second
term through it. That leaves a fifth of the error of the post alone.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._planar.artwork import Port
from solver._planar.mesh.patches import BARREL, CellEdge, Patches, barrel, cell_patches
from solver._planar.mesh.sides import ON, distances_to
from solver._planar.moments.system import Structure
from solver._planar.moments.tiles import Walls
from solver._planar.moments.unknowns import Gate

_DRAINED = 0.7


class Feed(NamedTuple):
    """Its source is at its outer end, the terminal.

    Attributes:
        across: The mesh's vertices on its port, from the gate's start.
        cells: Their lengths, from the terminal inwards.
        posts: The channels of the spans that its current climbs from the floor. With none, the
            current comes out of a wall or, like an inner port's, is put in at the potential there.
        drain: The resistance beside its posts.
    """

    port: Port
    across: Array
    cells: tuple[float, ...]
    posts: range = range(0)
    drain: float = 0.0

    @property
    def length(self) -> float:
        return sum(self.cells)

    @property
    def terminal(self) -> Gate:
        level, start, stop = self.port.gate
        step = self.length * self.port.outward
        return Gate(level, start + step, stop + step)

    def patches(self) -> Patches:
        nodes = []
        last = len(self.across) - 2
        for near, far in pairwise(np.cumsum([0, *self.cells[::-1]]) * self.port.outward):
            for n, (a, b) in enumerate(pairwise(self.across.tolist())):
                nodes += cell_patches(
                    [
                        CellEdge(a + near, is_sharp=n == 0),
                        CellEdge(a + far, grades_start=n == 0, grades_end=n == last),
                        CellEdge(b + far, is_sharp=n == last),
                        CellEdge(b + near, grades_start=n == last, grades_end=n == 0),
                    ]
                )
        strip = Patches.of(nodes, self.port.gate.level, is_feed=True)
        rims = np.concatenate([strip.nodes[:, ::2], strip.nodes.mT[:, ::2]]).reshape(-1, 3)
        at_the_end = rims[distances_to(rims, *self.terminal[1:]).max(1) < ON]
        barrels = [barrel(side) for side in at_the_end]
        return Patches.joined([strip, *(Patches.of(barrels, n, BARREL, True) for n in self.posts)])

    def moved(self, origin: complex, turn: complex) -> "Feed":
        """Into the frame with that origin and that direction for x."""
        level, start, stop = self.port.gate
        gate = Gate(level, (start - origin) / turn, (stop - origin) / turn)
        return self._replace(
            port=self.port._replace(gate=gate), across=(self.across - origin) / turn
        )


def drain_for(slenderness: float) -> float:
    """For a strip's width over its height. Z₁ is by Hammerstad and Jensen (1980), a little
    simplified."""
    in_air = math.log(6 / slenderness + math.hypot(1, 2 / slenderness)) / (2 * math.pi)
    return in_air / _DRAINED


def standard(feeds: Sequence[Feed], walls: Walls | None) -> Structure:
    """Parallel feeds of one length, joined to their mirror image. Its probes are at the joint. The
    feeds run along x from their ports, which are brought to x = 0."""
    first = feeds[0].port
    origin = first.gate.start
    turned = [feed.moved(origin, first.outward) for feed in feeds]
    level = [feed.moved(feed.port.middle.real, 1) for feed in turned]
    half = Patches.joined([feed.patches() for feed in level])
    terminals = [feed.terminal for feed in level]
    terminals += [Gate(n, -stop.conjugate(), -start.conjugate()) for n, start, stop in terminals]
    if walls is not None:
        low, high = sorted(((corner - origin) / first.outward).imag for corner in walls)
        walls = complex(-feeds[0].length, low), complex(feeds[0].length, high)
    patches = Patches.joined([half, half.moved(-half.nodes.conj())])
    drains = 2 * [feed.drain for feed in feeds]
    return Structure(patches, terminals, drains, walls, probes=[feed.port.gate for feed in level])
