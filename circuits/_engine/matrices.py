"""Kernels on small square matrices, stored by rows. A ``step`` is the distance between rows.

Every entry holds one number for each lane, that is, for each of several frequencies.
"""

import numpy as np

from .lanes import (
    Memory,
    at,
    constant,
    fma,
    if_larger,
    jit,
    largest,
    magnitudes,
    never_inline,
    reciprocal,
)

# What `multiply` does. These are numpy's integers, for numba compiles anew for each plain one.
SET, ADD, LOWER = np.arange(3)


@jit
def multiply(out: Memory, step: int, a: Memory, b: Memory, n: int, mode: int) -> None:
    """out = a·b, out += a·b, or only the first's lower triangle. a and b are packed.

    It works in 2 × 2 tiles that stay in registers.
    """
    never_inline()
    for i in range(0, n, 2):
        down = min(1, n - 1 - i)  # an odd size repeats its last row and column
        upper, lower = at(a, i * n), at(a, (i + down) * n)
        for j in range(0, i + 1 if mode == LOWER else n, 2):
            right = min(1, n - 1 - j)
            p = at(out, i * step + j)
            q = at(out, (i + down) * step + j)
            s00 = s01 = s10 = s11 = constant(0.0)
            if mode == ADD:
                s00 = p[0]
                s01 = p[right]
                s10 = q[0]
                s11 = q[right]
            column = at(b, j)
            for k in range(n):
                x = upper[k]
                y = lower[k]
                u = column[k * n]
                v = column[k * n + right]
                s00 = fma(x, u, s00)
                s10 = fma(y, u, s10)
                s01 = fma(x, v, s01)
                s11 = fma(y, v, s11)
            p[0], p[right], q[0], q[right] = s00, s01, s10, s11


@jit
def copy(out: Memory, a: Memory, count: int) -> None:
    for k in range(count):
        out[k] = a[k]


@jit
def clear(out: Memory, count: int) -> None:
    for k in range(count):
        out[k] = constant(0.0)


@jit
def norm(a: Memory, n: int) -> float:
    """A bound on the largest row sum in any lane; infinite if there is a NaN."""
    worst = constant(0.0)
    total = worst
    for i in range(n):
        row = constant(0.0)
        for j in range(n):
            row = row + magnitudes(a[i * n + j])
        worst = if_larger(row, worst, row, worst)
        total = total + row
    return largest(worst + 0.0 * total)  # a comparison drops a NaN, but a sum keeps it


@jit
def eliminate(a: Memory, n: int, width: int) -> None:
    """Gauss-Jordan on n rows of ``width``. Each lane takes its own pivots."""
    for k in range(n):
        row = at(a, k * width)
        for i in range(k + 1, n):  # swap rows, in the lanes where that doubles the pivot
            other = at(a, i * width)
            candidate = 0.5 * other[k]
            pivot = row[k]
            if largest(if_larger(candidate, pivot, constant(1.0), constant(0.0))) > 0:
                for j in range(k, width):
                    x, y = other[j], row[j]
                    row[j] = if_larger(candidate, pivot, x, y)
                    other[j] = if_larger(candidate, pivot, y, x)
        scale = reciprocal(row[k])
        for j in range(k + 1, width):
            row[j] = scale * row[j]
        for i in range(n):
            if i != k:
                other = at(a, i * width)
                factor = -1.0 * other[k]
                for j in range(k + 1, width):
                    other[j] = fma(factor, row[j], other[j])
