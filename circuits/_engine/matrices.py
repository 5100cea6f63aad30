"""Kernels on small square matrices, stored by rows. A ``step`` is the distance between rows."""

import numpy as np

from .lanes import (
    Lanes,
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

_TINY = 1e-14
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
            p, q = at(out, i * step + j), at(out, (i + down) * step + j)
            s00 = s01 = s10 = s11 = constant(0.0)
            if mode == ADD:
                s00, s01, s10, s11 = p[0], p[right], q[0], q[right]
            column = at(b, j)
            for k in range(n):
                x, y, u, v = upper[k], lower[k], column[k * n], column[k * n + right]
                s00, s10 = fma(x, u, s00), fma(y, u, s10)
                s01, s11 = fma(x, v, s01), fma(y, v, s11)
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
        worst, total = if_larger(row, worst, row, worst), total + row
    return largest(worst + 0.0 * total)


@jit
def eliminate(a: Memory, n: int, width: int) -> None:
    """Gauss-Jordan on n rows of ``width``. Each lane takes its own pivots."""
    for k in range(n):
        row = at(a, k * width)
        for i in range(k + 1, n):
            other = at(a, i * width)
            candidate, pivot = 0.5 * other[k], row[k]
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


@jit
def _echo(loop: Lanes) -> Lanes:
    """1/(1 − loop). A loop gain of exactly 1, as on a floating conductor at 0 Hz, is a resonance
    that no passive port can excite, so any small loss will do."""
    rest = constant(1.0) - loop
    return reciprocal(if_larger(rest, constant(_TINY), rest, constant(_TINY)))


@jit
def end_last(s: Memory, step: int, size: int, reflection: Lanes) -> None:
    """Load the last port, which leaves a smaller matrix."""
    never_inline()
    last = size - 1
    row = at(s, last * step)
    back = reflection * _echo(reflection * row[last])
    for i in range(last):
        other = at(s, i * step)
        factor = other[last] * back
        for j in range(last):
            other[j] = fma(factor, row[j], other[j])


@jit
def attach(
    s: Memory, step: int, size: int, port: int, inward: Lanes, through: Lanes, outward: Lanes
) -> None:
    """Put a reciprocal two-port on one port. ``inward`` is its reflection as that port sees it."""
    never_inline()
    row = at(s, port * step)
    echo = _echo(inward * row[port])
    back, passed = inward * echo, through * echo
    for i in range(size):
        if i != port:
            other = at(s, i * step)
            leaving = other[port]
            factor = leaving * back
            for j in range(size):
                other[j] = fma(factor, row[j], other[j])
            other[port] = leaving * passed
    for j in range(size):
        row[j] = passed * row[j]
    row[port] = fma(through, row[port], outward)


@jit
def mix(s: Memory, step: int, size: int, a: int, b: int) -> None:
    """Replace two ports by their sum and difference. Doing so twice restores them."""
    never_inline()
    for along, across in ((step, 1), (1, step)):
        first, second = at(s, a * along), at(s, b * along)
        for k in range(size):
            x, y = first[k * across], second[k * across]
            first[k * across], second[k * across] = 0.5**0.5 * (x + y), 0.5**0.5 * (x - y)


@jit
def join_last(s: Memory, step: int, size: int) -> None:
    """Connect the last two ports: their difference is shorted and their sum left open."""
    mix(s, step, size, size - 2, size - 1)
    end_last(s, step, size, constant(-1.0))
    end_last(s, step, size - 1, constant(1.0))


@jit
def star(left: Memory, right: Memory, n: int, scratch: Memory) -> None:
    """Cascade two 2n-port scattering matrices into the first. It needs 16n² of scratch."""
    never_inline()
    m, step = 2 * n, 4 * n
    clear(scratch, step * step)
    for i in range(m):  # the ports to be joined go last, in pairs
        row = i if i < n else 2 * i
        other = m + 2 * i + 1 if i < n else i
        for j in range(m):
            scratch[row * step + (j if j < n else 2 * j)] = left[i * m + j]
            scratch[other * step + (m + 2 * j + 1 if j < n else j)] = right[i * m + j]
    for k in range(n):
        join_last(scratch, step, step - 2 * k)
    for i in range(m):
        copy(at(left, i * m), at(scratch, i * step), m)


@jit
def pair_to_s(out: Memory, t: Memory) -> float:
    """`abcd_to_s` for two conductors, written out. It returns a measure of the ABCD's size."""
    plus0, plus1, plus2, plus3 = t[0] + t[2], t[1] + t[3], t[4] + t[6], t[5] + t[7]  # A + B
    more0, more1, more2, more3 = t[8] + t[10], t[9] + t[11], t[12] + t[14], t[13] + t[15]  # C + D
    p0, p1, p2, p3 = plus0 + more0, plus1 + more1, plus2 + more2, plus3 + more3
    scale = reciprocal(p0 * p3 - p1 * p2)
    i0, i1, i2, i3 = scale * p3, -1.0 * (scale * p1), -1.0 * (scale * p2), scale * p0
    out[8] = out[2] = 2.0 * i0
    out[9] = out[6] = 2.0 * i1
    out[12] = out[3] = 2.0 * i2
    out[13] = out[7] = 2.0 * i3
    q0, q1, q2, q3 = plus0 - more0, plus1 - more1, plus2 - more2, plus3 - more3
    out[0], out[5] = fma(q0, i0, q1 * i2), fma(q2, i1, q3 * i3)
    out[1] = out[4] = fma(q0, i1, q1 * i3)
    r0, r1 = (t[2] - t[0]) + (t[10] - t[8]), (t[3] - t[1]) + (t[11] - t[9])
    r2, r3 = (t[6] - t[4]) + (t[14] - t[12]), (t[7] - t[5]) + (t[15] - t[13])
    out[10], out[15] = fma(i0, r0, i1 * r2), fma(i2, r1, i3 * r3)
    out[11] = out[14] = fma(i0, r1, i1 * r3)
    return largest(magnitudes(p0) + magnitudes(p1) + magnitudes(p2) + magnitudes(p3))


@jit
def abcd_to_s(out: Memory, t: Memory, n: int, scratch: Memory) -> None:
    """For a reciprocal, normalised ABCD matrix. It needs 5n² of scratch.

    With P, Q, R = (A ± B ± C ± D)/2: S21 = P⁻¹, S11 = Q·P⁻¹ and S22 = −P⁻¹·R. S12 is taken from
    reciprocity, for its own formula is a difference of large terms.
    """
    never_inline()
    m, width = 2 * n, 3 * n
    q, inverse = at(scratch, 3 * n * n), at(scratch, 4 * n * n)
    for i in range(n):
        row = at(scratch, i * width)
        for j in range(n):
            a, b = t[i * m + j], t[i * m + n + j]
            c, d = t[(n + i) * m + j], t[(n + i) * m + n + j]
            row[j], row[n + j] = 0.5 * (a + b + c + d), constant(1.0 if i == j else 0.0)
            row[m + j], q[i * n + j] = 0.5 * (b + d - a - c), 0.5 * (a + b - c - d)
    eliminate(scratch, n, width)
    for i in range(n):
        for j in range(n):
            value = scratch[i * width + n + j]
            inverse[i * n + j] = out[(n + i) * m + j] = out[j * m + n + i] = value
            out[(n + i) * m + n + j] = scratch[i * width + m + j]
    multiply(out, m, q, inverse, n, SET)
