"""How well a fit knows its parameters, from the slopes of its misses."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import t as student

from solver._common.types import Array

_BANDS = 8  # of frequency, whose mean misses count as independent
_RANGE = (
    2  # between a parameter's bounds. It is not beyond them, nor can it move the others so far.
)
_ALIKE = 0.995  # the cosine between two parameters' effects, beyond which they are as one
_VAGUE = 0.25  # of a parameter's value: an interval's half that says little


def scaled_covariance(slopes: Array, misses: Array, noise: Array, shifts: list[Array]) -> Array:
    """The covariance (P, P), scaled so that its diagonal's roots are half of the 95% intervals.

    ``misses`` and ``noise`` are (F, kinds, n), and ``slopes`` has P more. Three things move a fit:
    noise; what the model leaves unexplained, which is alike in neighbouring rows and so does not
    average out; and the field solver's own error, each bound of which is in ``shifts``.
    """
    count = slopes.shape[-1]
    flat = slopes.reshape(-1, count)
    inverse = np.linalg.solve(flat.T @ flat + 1e-12 * np.eye(count), flat.T).reshape(
        count, *misses.shape
    )
    scatter = np.sqrt((np.diff(misses, axis=0) ** 2).mean(0) / 2)
    noise = noise if noise.any() else scatter * np.ones(misses.shape)
    columns = [1.96 * (inverse * noise).reshape(count, -1)]

    bands = np.array_split(np.arange(len(misses)), min(_BANDS, len(misses)))
    means = np.array([misses[rows].mean(0) for rows in bands])
    by_noise = np.array([(noise[rows] ** 2).mean(0) / len(rows) for rows in bands])
    freedom = max(len(bands) - count / misses[0].size, 1)
    unexplained = np.sqrt(np.maximum((means**2 - by_noise).sum(0) / freedom, 0))
    for rows in bands:
        moved = inverse[:, rows].sum(1) * unexplained
        columns.append(student.ppf(0.975, freedom) * moved.reshape(count, -1))
    columns += [np.tensordot(inverse, shift, 3)[:, None] for shift in shifts]
    spread = np.concatenate(columns, axis=1)
    covariance = spread @ spread.T
    return np.linalg.solve(np.eye(count) + covariance / _RANGE**2, covariance)


def confusions(names: list[str], values: Array, slopes: Array, covariance: Array) -> Iterator[str]:
    """In words, what the data cannot tell. ``slopes`` are per unit of ``values``."""
    flat = slopes.reshape(-1, len(names))
    halves = np.sqrt(np.diag(covariance))
    sizes = np.linalg.norm(flat, axis=0)
    is_vague = halves > _VAGUE * np.abs(values)
    cosines = np.abs(flat.T @ flat) / (np.outer(sizes, sizes) + 1e-300)
    correlations = np.abs(covariance) / (np.outer(halves, halves) + 1e-300)
    np.fill_diagonal(cosines, 0)
    pairs = {(i, j) for i, j in np.argwhere(cosines > _ALIKE).tolist() if i < j}
    for i in np.flatnonzero(is_vague).tolist():
        if (j := int(cosines[i].argmax())) != i and correlations[i, j] > 0.9:
            pairs.add((min(i, j), max(i, j)))
    for i, j in sorted(pairs):
        yield (
            f"the data cannot tell {names[i]} from {names[j]}: a change in one is made up by the "
            "other. Fix one of them, or measure a wider band"
        )
    for k in np.flatnonzero(halves > np.abs(values)):
        if not any(k in pair for pair in pairs):
            yield f"the data say little of {names[k]}"
