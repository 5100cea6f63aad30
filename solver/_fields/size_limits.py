"""The frequencies at which a section's size ends the quasi-TEM model."""

from typing import NamedTuple

import numpy as np


class SizeLimits(NamedTuple):
    """In Hz, or infinite where one does not apply."""

    cutoff: float  # of a closed section's first waveguide mode
    across: float  # half a wave fits across a conductor and down to ground
    to_ground: float  # a quarter wave fits between a conductor's farthest point and ground

    @property
    def is_closed(self) -> bool:
        return bool(np.isfinite(self.cutoff))
