"""What a board's copper is made of."""

from dataclasses import dataclass, field
from typing import NamedTuple

import shapely

from solver._common.types import Array


class Track(NamedTuple):
    points: Array  # two, or those along an arc
    width: float
    layer: str
    net: str


class Via(NamedTuple):
    centre: complex
    diameter: float
    drill: float
    layers: tuple[str, ...]  # all that it passes, from the top
    net: str


class Pad(NamedTuple):
    """``name`` is as "J1.2", or only the number in a footprint's own file."""

    name: str
    centre: complex
    size: complex  # its width and height, before it is turned
    turn: complex
    shape: shapely.Geometry
    layers: tuple[str, ...]
    net: str
    drill: float  # 0 unless it is plated through


class Area(NamedTuple):
    """A zone's fill, or a drawing on a copper layer."""

    shape: shapely.Geometry
    layer: str
    net: str
    is_zone: bool


class Unfilled(NamedTuple):
    outline: shapely.Geometry
    layers: tuple[str, ...]
    net: str


@dataclass
class Copper:
    """``layers`` are from the top, by the names that the file's items use."""

    layers: tuple[str, ...]
    tracks: list[Track] = field(default_factory=list)
    vias: list[Via] = field(default_factory=list)
    pads: list[Pad] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    unfilled: list[Unfilled] = field(default_factory=list)
    texts: list[tuple[complex, str]] = field(default_factory=list)  # places and layers
    properties: dict[str, str] = field(default_factory=dict)  # of a footprint's own file
