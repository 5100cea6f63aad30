"""Products and inverses of many small matrices. numpy's own spend their time between them."""

import numpy as np

from solver._common.types import Array

_SMALL = 2


def product(first: Array, second: Array) -> Array:
    inner = first.shape[-1]
    rows = first.shape[-2]
    columns = second.shape[-1]
    if max(rows, inner, columns) > _SMALL or min(first.ndim, second.ndim) < 3:
        return first @ second
    # With the frequencies last in memory, each operation is one long loop.
    result = np.empty((rows, columns, max(len(first), len(second))), complex)
    for i in range(rows):
        for j in range(columns):
            np.multiply(first[:, i, 0], second[:, 0, j], out=result[i, j])
            for k in range(1, inner):
                result[i, j] += first[:, i, k] * second[:, k, j]
    return result.transpose(2, 0, 1)


def inverse(matrices: Array) -> Array:
    """A singular one gives entries that are not finite."""
    size = matrices.shape[-1]
    if size == 1:
        return 1 / matrices
    if size == 2:
        (a, b), (c, d) = matrices.transpose(1, 2, 0)
        return (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        return np.full_like(matrices, np.nan)
