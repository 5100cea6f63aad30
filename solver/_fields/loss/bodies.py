"""The lossy metal of a section: how large each part is, and what follows from that alone."""

from functools import cached_property
from typing import NamedTuple

from solver._common.constants import MU0
from solver._common.types import Array
from solver._geometry.materials import Metal, bulk_of

_STILL_DC = 0.003  # f·μ·σ·area, below which the current is that of DC to 1e-5
_WIDEST = 1e6  # sizes of the section: how far the current in endless metal may spread
_LONGEST = 1e9  # skin depths: the same, for elements that rounding does not yet spoil


class Body(NamedTuple):
    """A lossy part, in metres. Of an endless one, only what is drawn is measured."""

    metal: Metal
    is_solid: bool
    is_endless: bool
    area: float
    depth: float  # of metal behind each unit of its surface

    def spread(self, f: float) -> float:
        """How far along endless metal its current reaches: δ²/t in a foil, δ in thick metal."""
        skin = bulk_of(self.metal).depth(f)
        return skin * max(1, skin / self.depth) * self.metal.mu


class Bodies:
    """``size`` is that of the section, in metres."""

    def __init__(self, bodies: dict[int, Body], size: float) -> None:
        self.bodies = bodies
        self.size = size
        self.endless = [body for body in bodies.values() if body.is_endless]

    def lowest(self, top: float) -> float:
        """The frequency below which nothing is solved: the current is then that of DC or, in
        endless metal, has spread further than a mesh for frequencies up to ``top`` can reach."""
        limits = []
        for body in self.bodies.values():
            bulk = bulk_of(body.metal)
            if not body.is_endless or bulk.london:
                area = min(body.area, self.size**2)
                sigma = max([bulk.sigma * bulk.mu, *(p.sigma * p.mu for p in body.metal.plating)])
                limits.append(_STILL_DC / (MU0 * sigma * area) if sigma else top)
        floors = []
        for body in (body for body in self.endless if not body.metal.london):
            skin_at_1_hz = bulk_of(body.metal).depth(1.0)
            mu = body.metal.mu
            most = min(_WIDEST * self.size, _LONGEST * bulk_of(body.metal).depth(top)) / mu
            floors.append(skin_at_1_hz**2 / (most * min(most, body.depth)))
        return max(floors) if floors else min(limits)

    @property
    def has_no_dc_limit(self) -> bool:
        """In endless metal the current spreads for ever as f falls, and L rises with it."""
        return any(not body.metal.london for body in self.endless)

    @cached_property
    def direct_resistance(self) -> Array:
        """R at 0 Hz. A net's parts are in parallel, and every signal returns through ground."""
        raise NotImplementedError
