"""What both paths give."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver._common.constants import EPS0, MU0
from solver._common.types import Array
from solver._result.extraction import Extraction

if TYPE_CHECKING:
    from solver._mesh.layout import Triangulation


class Solved(NamedTuple):
    result: Extraction
    layout: Triangulation | None  # how the drawing was triangulated, if it was


class LineMatrices(NamedTuple):
    """(n, n) each, in SI."""

    C: Array
    C1: Array
    L: Array


def in_si(C: Array, C1: Array) -> LineMatrices:
    """From C/ε0 and C1/ε0."""
    L = MU0 * np.linalg.inv(C1)
    return LineMatrices(EPS0 * C, EPS0 * C1, (L + L.T) / 2)
