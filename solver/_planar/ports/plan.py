"""Give each port its feed, and list the standards that take the feeds off again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from solver._common.errors import InputError, InputWarning, Note
from solver._common.types import Array
from solver._planar.artwork import Artwork, Port
from solver._planar.mesh.sides import ON
from solver._planar.moments.system import Structure
from solver._planar.moments.tiles import Walls
from solver._planar.stack import Stack

from .feeds import Feed, drain_for, standard

_LEAST = 12.0  # a feed's length in the open
_MOST = 40.0
_RADIANS = 1.6  # in free space, from a port to its terminal, so that each radiates on its own
_QUIET = 0.01  # the wavenumber below which that is negligible
_SHORTEST = 4.0  # that a standard's half may be, or its two ends would see each other
_FIRST_CELL = 5.0
_AT_THE_WALL = 1.0  # the cell there, which keeps the source's sharp field to itself
_BESIDE = 8.0  # between the edges of feeds that are coupled
_TOO_NEAR = 1.5  # from a feed to other metal
_PARALLEL = 1e-3


class Step(NamedTuple):
    """A standard's chain matrix or its inverse, on some ports."""

    ports: list[int]
    standard: Structure
    is_inverted: bool = False


class Seat(NamedTuple):
    """The mesh at a port."""

    across: Array  # its vertices on the port
    depth: float  # of its cells there


class FeedPlan:
    """Attributes:
    feeds: One for each port. An inner port's has no length.
    steps: Their product leads from the ports to the terminals.
    """

    def __init__(
        self, artwork: Artwork, seats: Sequence[Seat], stack: Stack, top: float, longest: float
    ) -> None:
        self._artwork = artwork
        self._stack = stack
        self._top = top
        self._longest = longest
        self._radiates = stack.ceiling is None and top > _QUIET
        self._depths = [seat.depth for seat in seats]
        self._metal = [shapely.union_all([face for face, _ in level]) for level in artwork.faces]
        self.feeds = [
            Feed(p, seat.across, ()) for p, seat in zip(artwork.ports, seats, strict=True)
        ]
        self.steps: list[Step] = []
        self.notes: list[Note] = []
        for group in self._groups():
            self._plan(group)
        self._check_clear()

    def _groups(self) -> list[list[int]]:
        """Ports that face one way are calibrated together if they share a wall or a plane, or are
        near enough to be coupled."""
        ports = self._artwork.ports

        def belong_together(first: Port, second: Port) -> bool:
            apart = (second.middle - first.middle) / first.outward
            is_beside = abs(apart.imag) - (first.width + second.width) / 2 < _BESIDE
            is_level = abs(apart.real) < _PARALLEL
            faces_alike = abs(first.outward - second.outward) < _PARALLEL
            return faces_alike and (is_beside or is_level or self._artwork.walls is not None)

        groups: list[list[int]] = []
        for n, port in enumerate(ports):
            if not port.is_inner:
                met = [g for g in groups if any(belong_together(ports[m], port) for m in g)]
                groups = [g for g in groups if g not in met] + [[m for g in met for m in g] + [n]]
        return groups

    def _cells(self, length: float, width: float) -> tuple[float, ...]:
        """From the outside in. The one at the port is short, for the fields there are not yet a
        line's."""
        first = min(max(_FIRST_CELL, width), self._longest)
        if length < ON:
            return ()
        if length > 2.5 * first:
            count = max(math.ceil((length - first) / self._longest - 0.2), 1)
            return (*[(length - first) / count] * count, first)
        return (length / 2, length / 2) if length > 1.2 * first else (length,)

    def _plan(self, group: list[int]) -> None:
        """The group's common part is calibrated together, and what a port has more on its own."""
        stack = self._stack
        walls = self._artwork.walls
        ports = [self._artwork.ports[n] for n in group]
        planes = np.array([(port.middle / ports[0].outward).real for port in ports])
        behind = (planes.max() - planes).tolist()
        width = max(port.width for port in ports)
        length = self._to_the_wall(ports[planes.argmax()]) if walls else self._free(ports, behind)
        cells = self._cells(length, width)
        if walls and length > 2 * _AT_THE_WALL:
            cells = _AT_THE_WALL, *self._cells(length - _AT_THE_WALL, width)
        has_posts = walls is None and self._radiates
        for n, port, more in zip(group, ports, behind, strict=True):
            posts = range(len(stack.levels), len(stack.levels) + has_posts * (port.gate.level + 1))
            drain = drain_for(port.width / stack.height(stack.levels[port.gate.level].node))
            own = cells + self._cells(more * (more > _PARALLEL), width)
            self.feeds[n] = self.feeds[n]._replace(cells=own, posts=posts, drain=drain)

        def step(members: list[int], cells: tuple[float, ...], is_inverted: bool = False) -> None:
            feeds = [self.feeds[n]._replace(cells=cells) for n in members]
            self.steps.append(Step(members, standard(feeds, walls), is_inverted))

        least = max(_SHORTEST, width)
        if length >= least:
            step(group, cells)
        else:  # a longer feed, less the line by which a still longer one exceeds that
            depth = self._depths[group[planes.argmax()]]
            added = (depth, *self._cells(max(least, 2 * depth), width))
            step(group, cells + added)
            step(group, cells + added + added, is_inverted=True)
            step(group, cells + added)
        for n, more in zip(group, behind, strict=True):
            if more > _PARALLEL:
                base = self._cells(max(length, least), width)
                step([n], base, is_inverted=True)
                step([n], base + self._cells(more, width))

    def _to_the_wall(self, port: Port) -> float:
        assert self._artwork.walls is not None
        outward = port.outward
        if min(abs(outward.real), abs(outward.imag)) > _PARALLEL:
            raise InputError(
                f"{self._named(port)} is slanted, and in a box a port must face a wall squarely"
            )
        ahead = _ahead(port, self._artwork.walls)
        return ahead if ahead > 1e-3 else 0.0

    def _free(self, ports: Sequence[Port], behind: Sequence[float]) -> float:
        """The length of a feed in the open. It stops half way to any metal ahead."""
        length = max(_LEAST, 3 * max(port.width for port in ports))
        if self._radiates:
            length = max(length, min(_RADIANS / self._top, _MOST))
        for port, more in zip(ports, behind, strict=True):
            path = _strip(port, more + _PARALLEL, more + 2 * length)
            ahead = path.intersection(self._metal[port.gate.level])
            if not ahead.is_empty:
                points = shapely.get_coordinates(ahead) @ [1, 1j]
                room = ((points - port.middle) / port.outward).real.min() - more
                length = min(length, room / 2) if room > 2 * _SHORTEST else length
        return float(length)

    def _named(self, port: Port) -> str:
        return f"the port {port.name!r}, at {self._stack.place(port.middle)},"

    def _check_clear(self) -> None:
        feeds = [feed for feed in self.feeds if feed.length > 2 * _PARALLEL]
        strips = [_strip(feed.port, _PARALLEL, feed.length) for feed in feeds]
        for feed, strip in zip(feeds, strips, strict=True):
            port = feed.port
            level = port.gate.level
            others = [
                one
                for f, one in zip(feeds, strips, strict=True)
                if f is not feed and f.port.gate.level == level
            ]
            met = strip.intersection(shapely.union_all([self._metal[level], *others]))
            if not met.is_empty:
                points = shapely.get_coordinates(met) @ [1, 1j]
                place = self._stack.place(points[np.abs(points - port.middle).argmin()])
                raise InputError(
                    f"{self._named(port)} has no room for its feed, which meets other metal or "
                    f"another feed at {place}. If a part is to be soldered there, make it an "
                    "inner port"
                )
            if feed.length > 2 * _TOO_NEAR:
                outer = _strip(port, 2 * _TOO_NEAR, feed.length)
                if min(shapely.distance(outer, self._metal)) < _TOO_NEAR:
                    remark = (
                        f"{self._named(port)} has a feed that runs close to other metal, and that "
                        "coupling stays in S. Bring the strip out beyond that metal"
                    )
                    self.notes.append(Note(remark, "feed", InputWarning))


def _ahead(port: Port, walls: Walls) -> float:
    return max(((corner - port.middle) / port.outward).real for corner in walls)


def is_near_its_wall(port: Port, walls: Walls | None) -> bool:
    """Then the source's sharp field reaches into the layout's own cells."""
    return walls is not None and not port.is_inner and _ahead(port, walls) <= 2 * _AT_THE_WALL


def _strip(port: Port, near: float, far: float) -> shapely.Polygon:
    _, start, stop = port.gate
    corners = np.array([start, start, stop, stop]) + port.outward * np.array([near, far, far, near])
    return shapely.Polygon(np.c_[corners.real, corners.imag])
