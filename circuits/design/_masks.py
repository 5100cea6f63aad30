"""Limits on a network's response."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np

from circuits._analysis.ports import Port, PortImpedances
from circuits._analysis.power_waves import decibels
from circuits._network.network import Network
from circuits._network.sweep import Sweep
from solver._common.arrays import across, numbers
from solver._common.errors import InputError
from solver._common.types import Array

Limit: TypeAlias = float | Callable[[Array], Array] | None


@dataclass(frozen=True)
class Mask:
    """Limits on one S-parameter over a band.

    Args:
        entry: The ports (out, in).
        band: (low, high) in Hz.
        lower, upper: Numbers or functions of f: in dB, or in seconds with ``delay``.
        delay: Limit the group delay instead of the magnitude.
        points: How many frequencies an optimiser looks at. A verdict uses five times as many.
    """

    entry: tuple[Port, Port]
    band: tuple[float, float]
    _: KW_ONLY
    lower: Limit = None
    upper: Limit = None
    delay: bool = False
    points: int = 101

    def __post_init__(self) -> None:
        if self.lower is None and self.upper is None:
            raise InputError("a Mask needs a lower or an upper limit")
        limits = dict(self._limits(across(self.band, self.points)))
        if len(limits) == 2 and (limits[-1] > limits[1]).any():
            raise InputError("a Mask's lower limit is above its upper one")
        vars(self)["band"] = tuple(map(float, self.band))

    def margin(self, network: Network, z0: PortImpedances = 50.0) -> float:
        """The least distance to a limit, in dB or seconds. It is negative if one is crossed.

        Args:
            network: The one to judge.
        """
        return self._margin(network.sweep(self._verdict_points, z0))

    @property
    def _verdict_points(self) -> Array:
        return across(self.band, 5 * (self.points - 1) + 1)

    def _margin(self, sweep: Sweep) -> float:
        f = sweep.f
        values = sweep.group_delay(*self.entry) if self.delay else decibels(sweep[self.entry])
        least = float(min((side * (limit - values)).min() for side, limit in self._limits(f)))
        return 0.0 if abs(least) < 1e-10 and not self.delay else least  # rounding fails no mask

    def _excess(self, sweep: Sweep) -> Array:
        """By what fraction each point is beyond each limit. Unlike decibels, it is smooth at
        nulls."""
        if self.delay:
            values = sweep.group_delay(*self.entry)
            limits = self._limits(sweep.f)
        else:
            values = np.abs(sweep[self.entry])
            limits = [(side, 10 ** (limit / 20)) for side, limit in self._limits(sweep.f)]
        floor = 1e-12 if self.delay else 0
        return np.concatenate([s * (values - v) / np.maximum(np.abs(v), floor) for s, v in limits])

    def _limits(self, f: Array) -> list[tuple[int, Array]]:
        return [
            (side, numbers("a Mask's limit", limit(f) if callable(limit) else limit) + 0 * f)
            for side, limit in ((-1, self.lower), (1, self.upper))
            if limit is not None
        ]

    def __str__(self) -> str:
        return f"{'delay' if self.delay else 'S'}[{self.entry[0]}, {self.entry[1]}]"
