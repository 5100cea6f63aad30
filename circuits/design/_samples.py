"""The parameter values that a study runs through."""

import itertools
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from solver._common.checks import real, whole
from solver._common.errors import InputError, InputWarning, warn

_MOST = 10_000_000


def grid(**values: Iterable[object]) -> list[dict[str, Any]]:
    """Every combination of some values of each parameter; the last one changes fastest.

    Args:
        values: For each parameter, a list of them.
    """
    given = (
        [v] if isinstance(v, str) or not isinstance(v, Iterable) else v for v in values.values()
    )
    axes = [[v.item() if isinstance(v, np.generic) else v for v in axis] for axis in given]
    if not 0 < np.prod([float(len(axis)) for axis in axes] or [0]) <= _MOST:
        raise InputError(f"a grid needs from 1 to {_MOST:,} combinations")
    return [dict(zip(values, row, strict=True)) for row in itertools.product(*axes)]


def monte_carlo(count: int, seed: int, /, **spreads: Any) -> list[dict[str, float]]:
    """``count`` random samples. A spread is a SciPy distribution such as ``norm(4.4, 0.1)``, a
    pair (low, high) for a uniform one, or a constant.

    Each parameter has its own stream, so more samples or parameters leave the others unchanged.

    Args:
        count: How many.
        seed: An integer. The same one gives the same samples.
        spreads: One for each parameter, in its own unit.
    """
    if whole("count", count, 1) > _MOST or not spreads:
        raise InputError(f"monte_carlo needs some parameters, and at most {_MOST:,} samples")
    columns: list[list[Any]] = []
    for name, spread in spreads.items():
        fractions = np.random.default_rng([whole("seed", seed), zlib.crc32(name.encode())]).random(
            count
        )
        if hasattr(spread, "ppf") or hasattr(spread, "icdf"):
            column = (getattr(spread, "ppf", None) or spread.icdf)(fractions)
        elif isinstance(spread, str):
            columns.append([spread] * count)
            continue
        else:
            ends = [
                real(name, end) for end in (spread if np.shape(spread) == (2,) else [spread] * 2)
            ]
            if ends[0] > ends[1]:
                warn(
                    f"{name}={spread} is a uniform range; for a mean and σ, use scipy.stats.norm",
                    InputWarning,
                )
            column = ends[0] + (ends[1] - ends[0]) * fractions
        if not np.isfinite(column).all():
            raise InputError(f"the distribution of {name} gives NaN or infinity")
        columns.append(column.tolist())
    return [dict(zip(spreads, row, strict=True)) for row in zip(*columns, strict=True)]
