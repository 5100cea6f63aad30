"""The lines of a specification."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from circuits._analysis.power_waves import decibels
from solver._common.checks import positive
from solver._common.errors import InputError
from solver._common.types import Array, Quantity
from solver._common.units import engineering, quantity

_MOST_DB = 120


def in_decibels(name: str, value: Quantity) -> float:
    """A loss, which may be a text such as "20dB"."""
    number = quantity(value, name, {"db": 1.0}) if isinstance(value, str) else value
    if positive(name, number) > _MOST_DB:
        raise InputError(f"{name} is {number:g} dB; the limit is {_MOST_DB}")
    return float(number)


class Requirement(NamedTuple):
    """One line of a verdict.

    Attributes:
        name: Such as "return loss".
        band: (low, high) in Hz.
        wanted, achieved: The least and the most dB of loss over that band. A limit that was not
            set is None.
        met: Whether what is achieved is within what is wanted.
    """

    name: str
    band: tuple[float, float]
    wanted: tuple[float | None, float | None]
    achieved: tuple[float, float]
    met: bool


@dataclass(frozen=True)
class Goal:
    """The loss in dB of some entries (out, in) of S, or their loss beyond that of ``beyond``.

    It is to be at ``least`` so much, and perhaps at ``most``. With neither it is only reported.
    One that ``gives_way`` is left out of the tuning, if the others can be met only without it.
    """

    name: str
    entries: tuple[tuple[int, int], ...]
    band: tuple[float, float]
    least: float | None = None
    most: float | None = None
    beyond: tuple[int, int] | None = None
    shows_a_range: bool = False
    gives_way: bool = False

    def loss(self, s: Array) -> Array:
        rows, columns = zip(*self.entries, strict=True)
        loss = -np.maximum(decibels(s[:, rows, columns]), -300)
        if self.beyond:
            loss = loss + decibels(s[:, *self.beyond])[:, None]
        return loss.ravel()

    def fractions(self, s: Array) -> Array:
        """How much of what is allowed each point takes: up to 1, the goal is met."""
        assert self.least is not None
        if self.most is None:
            return 10 ** ((self.least - self.loss(s)) / 20)
        return np.abs(2 * self.loss(s) - self.least - self.most) / (self.most - self.least)

    def judged(self, s: Array) -> Requirement:
        loss = self.loss(s)
        met = self.least is None or bool(self.fractions(s).max() <= 1)
        achieved = float(loss.min()), float(loss.max())
        return Requirement(self.name, self.band, (self.least, self.most), achieved, met)

    def cells(self, found: Requirement) -> list[str]:
        """As a row of a table."""
        wanted = ""
        achieved = f"{found.achieved[0]:z.1f}"
        mark = ""
        if self.least is not None:
            wanted = f"at least {self.least:g}"
            mark = "met" if found.met else "MISSED"
        if self.most is not None:
            wanted = f"{self.least:g} to {self.most:g}"
        if self.shows_a_range:
            achieved = "{:z.2f} to {:z.2f}".format(*found.achieved)
        band = " to ".join(engineering(end, "Hz") for end in self.band)
        return [self.name, band, wanted, achieved, mark]
