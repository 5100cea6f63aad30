"""Differential and common modes of pairs of ports (Bockelman and Eisenstadt, 1995)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array

from .ports import Port, distinct, port_indices

Pairs: TypeAlias = Sequence[tuple[Port, Port]] | None


@dataclass(frozen=True)
class Pairing:
    """The new ports are the differential ones, the common ones, and those that are in no pair."""

    positive: list[int]
    negative: list[int]
    single: list[int]

    @classmethod
    def of(cls, names: Sequence[str], pairs: Pairs) -> "Pairing":
        """By default, ports (0, 1), (2, 3) and so on are pairs."""
        if pairs is None:
            pairs = [(k, k + 1) for k in range(0, len(names) - 1, 2)]
        if not len(pairs) or any(np.shape(pair) != (2,) for pair in pairs):
            raise InputError(f"expected pairs of ports, such as [(0, 1), (2, 3)], not {pairs!r}")
        paired = port_indices(names, (port for pair in pairs for port in pair))
        return cls(paired[::2], paired[1::2], [k for k in range(len(names)) if k not in paired])

    @property
    def sources(self) -> list[int]:
        """For each new port, an old one whose reference impedance it is derived from."""
        return self.positive + self.positive + self.single

    @property
    def factors(self) -> Array:
        """For each new port, its reference impedance over that of its source."""
        return np.repeat([2, 0.5, 1], [len(self.positive), len(self.positive), len(self.single)])

    def names(self, old: Sequence[str]) -> tuple[str, ...]:
        modes = [f"{mode}{k + 1}" for mode in "dc" for k in range(len(self.positive))]
        return distinct([*modes, *(old[k] for k in self.single)])

    def mixed(self, s: Array) -> Array:
        """S (F, ports, ports) for the new ports."""
        one = np.eye(s.shape[1])
        plus = one[self.positive]
        minus = one[self.negative]
        mixing = np.r_[(plus - minus) / 2**0.5, (plus + minus) / 2**0.5, one[self.single]]
        return mixing @ s @ mixing.T
