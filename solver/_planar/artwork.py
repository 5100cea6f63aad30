"""What is to be solved, as the solver takes it."""

from typing import NamedTuple

import shapely

from solver._common.types import Array

from .moments.tiles import Walls
from .moments.unknowns import Gate


class Port(NamedTuple):
    """A straight piece of an outline, with the metal on the left of its gate."""

    name: str
    gate: Gate
    is_inner: bool

    @property
    def outward(self) -> complex:
        return -1j * (self.gate.stop - self.gate.start) / self.width

    @property
    def width(self) -> float:
        return abs(self.gate.stop - self.gate.start)

    @property
    def middle(self) -> complex:
        return (self.gate.start + self.gate.stop) / 2


class Via(NamedTuple):
    """Its outline is cut out of each level that it joins."""

    corners: Array
    spans: range


class Artwork(NamedTuple):
    """Attributes:
    faces: For each level, polygons that do not overlap, each with whether it is film. Where two
        touch they have the same vertices.
    films: The outline of each, and its resistance for a square.
    """

    faces: list[list[tuple[shapely.Polygon, bool]]]
    vias: list[Via]
    ports: list[Port]
    walls: Walls | None
    films: list[tuple[shapely.Polygon, float]]
