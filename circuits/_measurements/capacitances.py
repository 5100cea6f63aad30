"""A capacitance matrix from readings of total capacitance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver._common.arrays import numbers
from solver._common.checks import positive
from solver._common.errors import InputError, MeasurementWarning, warn
from solver._common.types import Array


@dataclass(frozen=True)
class Capacitances:
    """What `capacitances_from_totals` returns, in the readings' unit.

    Attributes:
        partial: [i, i] is from conductor i to ground, and [i, j] from i to j.
        C: The Maxwell matrix, per unit length.
        residuals: Each reading less the fit; zero unless there are extra ones.
    """

    partial: Array
    C: Array
    residuals: Array


def capacitances_from_totals(
    patterns: Iterable[str | Sequence[int]], totals: ArrayLike, length: float = 1.0
) -> Capacitances:
    """Fit partial capacitances to experiments, by least squares if there are extra ones.

    In each experiment the conductors marked 1 in its pattern, such as "101" or [1, 0, 1], are
    tied together, the rest are grounded, and the total is read. n conductors need n(n+1)/2
    independent patterns.

    Args:
        patterns: One for each experiment.
        totals: Their readings, in any unit of capacitance.
        length: The sample's, in metres. The result is per metre of it.
    """
    digits: dict[object, str] = {0: "0", 1: "1"}
    rows = [[digits.get(digit, digit) for digit in pattern] for pattern in patterns]
    totals = numbers("totals", totals)
    length = positive("length", length)
    if not rows or totals.shape != (len(rows),):
        raise InputError(f"there are {len(rows)} patterns but {totals.size} totals")
    n = len(rows[0])
    for k, row in enumerate(rows):
        if len(row) != n or not {"1"} <= set(row) <= {"0", "1"}:
            raise InputError(f"pattern {k} must be {n} digits, each 0 or 1, with at least one 1")
    i, j = np.triu_indices(n)

    def equations(held: Array) -> Array:
        """A partial capacitance counts if just one of its two ends is held."""
        return np.where(i == j, held[:, i], held[:, i] != held[:, j]).astype(float)

    system = equations(np.array(rows, int))
    values, _, rank, _ = np.linalg.lstsq(system, totals)
    if rank < len(i):
        unseen = np.abs(np.linalg.svd(system)[2][rank:]).max(0) > 1e-9
        names = [
            f"c({a + 1},{0 if a == b else b + 1})"
            for a, b in zip(i[unseen], j[unseen], strict=True)
        ]
        wanted: list[str] = []
        for pattern in np.eye(n, dtype=int)[i] | np.eye(n, dtype=int)[j]:
            more = np.r_[system, equations(pattern[None])]
            if np.linalg.matrix_rank(more) > rank + len(wanted):
                system = more
                wanted.append("".join(map(str, pattern)))
        raise InputError(
            f"the patterns leave {', '.join(names)} undetermined (0 is ground); also measure "
            + ", ".join(wanted)
        )
    if values.min() < -1e-9 * values.max():
        warn(
            "a partial capacitance came out negative, so the readings are not consistent",
            MeasurementWarning,
        )
    partial = np.zeros((n, n))
    partial[i, j] = partial[j, i] = values
    C = np.where(np.eye(n, dtype=bool), partial.sum(1), -partial) / length
    return Capacitances(partial, C, totals - system @ values)
