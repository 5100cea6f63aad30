"""Kernels for a uniform line.

With M = ZY·l², the ABCD matrix is [[cosh√M, sinhc√M·Zl], [Yl·sinhc√M, (cosh√M)ᵀ]]. Both functions
are entire in M, so a short series on M/4^k and k angle doublings need no eigenvectors, and hold
at 0 Hz and at equal velocities. The doubling carries cosh − 1, which keeps its digits when small.
"""

import math

import numpy as np

from .lanes import (
    WIDTH,
    Lanes,
    Memory,
    as_floats,
    at,
    combine,
    constant,
    floats_at,
    fma,
    fma_parts,
    jit,
    largest,
    magnitudes,
    never_inline,
    pick,
    prefetch,
    real_root,
    scale_imaginary,
)
from .matrices import ADD, LOWER, SET, copy, multiply, norm
from .program import REFERENCE

_COSH = np.array([0] + [1 / math.factorial(2 * k) for k in range(1, 13)])
_SINHC = np.array([1 / math.factorial(2 * k + 1) for k in range(13)])
# The size of M up to which thirteen terms, and ten, are exact to rounding.
_REACH, _SHORT_REACH = 7.0, 2.0
MAX_DOUBLINGS = 8  # each may multiply the rounding error by four


@jit
def immittances(z: Memory, y: Memory, n: int, record: Memory, f: Lanes, hint: Memory) -> None:
    """Z·l and Y·l, normalised, for the line that a record of the program describes."""
    data, length = floats_at(record[1]), floats_at(record[2])[0]
    ohms, siemens, size = length / REFERENCE, length * REFERENCE, n * n
    if record[3]:
        _tabulated(z, y, n, record, f, ohms, siemens, hint)
        return
    omega, root = combine(constant(0.0), 2 * math.pi * f), real_root(f)
    inductive, skin = ohms * omega, ohms * combine(root, root)
    capacitive, leaking = siemens * omega, siemens * combine(f, constant(0.0))
    for k in range(size):
        z[k] = data[k] * inductive + constant(ohms * data[2 * size + k]) + data[3 * size + k] * skin
        y[k] = data[size + k] * capacitive + constant(siemens * data[4 * size + k])
        y[k] = y[k] + data[5 * size + k] * leaking


@jit
def _tabulated(
    z: Memory, y: Memory, n: int, record: Memory, f: Lanes, ohms: float, siemens: float,
    hint: Memory,
) -> None:  # fmt: skip
    """From a table's polynomials. ``hint`` is the last row used."""
    data, grid, terms, rows = floats_at(record[1]), floats_at(record[3]), record[4], record[5]
    size, before, zs = n * n, hint[0], as_floats(z)
    row = before
    z[0] = f
    for lane in range(WIDTH):  # each frequency gives way to its row's number
        row = _row(grid, rows, zs[lane], row)
        zs[lane] = row
    hint[0], places, omega = row, float(4 * size) * z[0], 2 * math.pi * f
    above = f - pick(grid, z[0])
    above = above + magnitudes(above)  # twice the distance above the row, or 0 below the table
    used = terms if largest(above) > 0 else 1
    for power in range(used):  # as many rows again as this block has moved on
        for k in range(0, min(row - before, WIDTH) * 4 * size, 8):
            prefetch(at(data, (power * rows + row + 1) * 4 * size + k))
    for i in range(n):
        for j in range(i + 1):
            series = shunt = constant(0.0)  # R + jL and G + jC
            for power in range(used):
                term = at(data, (used - 1 - power) * rows * 4 * size + i * n + j)
                more = combine(pick(at(term, 2 * size), places), pick(term, places))
                series = fma_parts(0.5 * above, series, more)
                more = combine(pick(at(term, 3 * size), places), pick(at(term, size), places))
                shunt = fma_parts(0.5 * above, shunt, more)
            z[i * n + j] = z[j * n + i] = ohms * scale_imaginary(omega, series)
            y[i * n + j] = y[j * n + i] = siemens * scale_imaginary(omega, shunt)


@jit
def _row(grid: Memory, rows: int, f: float, guess: int) -> int:
    """The last row at or below f, or the first. It is usually the guess or the one after."""
    low, high = 0, rows
    if grid[guess] <= f:
        low = guess
        if guess + 2 < rows and f < grid[guess + 2]:
            high = guess + 2
    while high - low > 1:
        middle = (low + high) >> 1
        if grid[middle] <= f:
            low = middle
        else:
            high = middle
    return low


@jit
def halvings(size: float, reach: float, factor: float) -> tuple[int, float]:
    """How many times ``size`` must shrink by ``factor`` to be within reach, and by what in all."""
    count, scale = 0, 1.0
    while size * scale > reach and count < 200:
        count, scale = count + 1, scale * factor
    return count, scale


@jit
def line_abcd(out: Memory, z: Memory, y: Memory, n: int, scratch: Memory) -> int:
    """The 2n × 2n matrix, and the number of doublings that it took. It needs 7n² of scratch."""
    never_inline()
    size, m = n * n, 2 * n
    m1, m2, m3, m4 = scratch, at(scratch, size), at(scratch, 2 * size), at(scratch, 3 * size)
    u, s, spare = at(scratch, 4 * size), at(scratch, 5 * size), at(scratch, 6 * size)
    multiply(m1, n, z, y, n, SET)
    doublings, scale = halvings(norm(m1, n), _REACH, 0.25)
    for k in range(size):
        m1[k] = scale * m1[k]
    multiply(m2, n, m1, m1, n, SET)
    multiply(m3, n, m2, m1, n, SET)
    multiply(m4, n, m2, m2, n, SET)
    for result, series in ((u, _COSH), (s, _SINHC)):  # Horner's rule in M⁴
        for stage in range(3):
            part, first = spare if stage == 1 else result, 8 - 4 * stage
            c0, c1, c2, c3 = series[first], series[first + 1], series[first + 2], series[first + 3]
            c4 = 0.0 if stage else series[12]
            for k in range(size):
                part[k] = c1 * m1[k] + c2 * m2[k] + c3 * m3[k] + c4 * m4[k]
            for k in range(n):
                part[k * (n + 1)] = part[k * (n + 1)] + constant(c0)
            if stage:
                multiply(part, n, m4, result if stage == 1 else spare, n, ADD)
    for _ in range(doublings):  # s ← s·(1 + u) and u ← 2u·(2 + u)
        copy(m1, s, size)
        multiply(s, n, m1, u, n, ADD)
        multiply(m1, n, u, u, n, SET)
        for k in range(size):
            u[k] = 2.0 * m1[k] + 4.0 * u[k]
    multiply(at(out, n), m, s, z, n, LOWER)
    multiply(at(out, n * m), m, y, s, n, LOWER)
    for i in range(n):
        u[i * (n + 1)] = u[i * (n + 1)] + constant(1.0)
        for j in range(n):
            out[i * m + j] = out[(n + j) * m + n + i] = u[i * n + j]
        for j in range(i):  # B and C are symmetric
            out[j * m + n + i], out[(n + j) * m + i] = out[i * m + n + j], out[(n + i) * m + j]
    return doublings


@jit
def times_single(t: Memory, z: Lanes, y: Lanes) -> int:
    """Multiply a 2 × 2 matrix by one conductor's ABCD, and return the number of doublings."""
    doublings, scale = halvings(largest(magnitudes(z * y)), _SHORT_REACH, 0.25)
    m, u, s = scale * (z * y), constant(_COSH[9]), constant(_SINHC[9])
    for k in range(8, -1, -1):
        u, s = fma(m, u, constant(_COSH[k])), fma(m, s, constant(_SINHC[k]))
    for _ in range(doublings):
        u, s = 2.0 * fma(u, u, 2.0 * u), fma(s, u, s)
    a, b, c = u + constant(1.0), s * z, s * y
    t[0], t[1] = fma(t[0], a, t[1] * c), fma(t[0], b, t[1] * a)
    t[2], t[3] = fma(t[2], a, t[3] * c), fma(t[2], b, t[3] * a)
    return doublings


@jit
def times_pair(t: Memory, z: Memory, y: Memory) -> int:
    """Multiply a 4 × 4 matrix by a pair's ABCD, and return the number of doublings.

    M is τ + N with N² = δ (Cayley and Hamilton), so any function of it is two scalars.
    """
    z0, z1, z3, y0, y1, y3 = z[0], z[1], z[3], y[0], y[1], y[3]
    shared, first, last = z1 * y1, z0 * y0, z3 * y3
    tau, n0 = 0.5 * (first + last) + shared, 0.5 * (first - last)
    n1, n2 = fma(z0, y1, z1 * y3), fma(z1, y0, z3 * y1)
    bound = largest(magnitudes(tau) + magnitudes(n0) + magnitudes(n1) + magnitudes(n2))
    doublings, scale = halvings(bound, _SHORT_REACH, 0.25)
    tau, delta = scale * tau, scale * scale * fma(n0, n0, n1 * n2)

    trace, minus_det = 2.0 * tau, delta - tau * tau
    u2, s2 = constant(_COSH[9]), constant(_SINHC[9])
    u1, s1 = _COSH[9] * trace + constant(_COSH[8]), _SINHC[9] * trace + constant(_SINHC[8])
    for k in range(7, 0, -1):  # Clenshaw's recurrence on M² = trace·M − det
        u1, u2 = fma(trace, u1, fma(minus_det, u2, constant(_COSH[k]))), u1
        s1, s2 = fma(trace, s1, fma(minus_det, s2, constant(_SINHC[k]))), s1
    one = constant(1.0)
    u0, s0 = fma(tau, u1, minus_det * u2), fma(tau, s1, fma(minus_det, s2, one))
    for _ in range(doublings):
        cosh, bent = u0 + one, delta * u1
        s0, s1 = fma(s0, cosh, s1 * bent), fma(s0, u1, s1 * cosh)
        u0, u1 = 2.0 * fma(u0, cosh + one, u1 * bent), 4.0 * (u1 * cosh)

    u0, u1, s1 = u0 + one, scale * u1, scale * s1
    skew, lean = u1 * n0, s1 * n0
    a0, a1, a2, a3 = u0 + skew, u1 * n1, u1 * n2, u0 - skew
    h0, h1, h2, h3 = s0 + lean, s1 * n1, s1 * n2, s0 - lean
    b0, b1, b3 = fma(h0, z0, h1 * z1), fma(h0, z1, h1 * z3), fma(h2, z1, h3 * z3)
    c0, c1, c3 = fma(y0, h0, y1 * h2), fma(y0, h1, y1 * h3), fma(y1, h1, y3 * h3)
    for i in range(4):
        row = at(t, 4 * i)
        p, q, v, w = row[0], row[1], row[2], row[3]
        row[0] = fma(p, a0, q * a2) + fma(v, c0, w * c1)
        row[1] = fma(p, a1, q * a3) + fma(v, c1, w * c3)
        row[2] = fma(p, b0, q * b1) + fma(v, a0, w * a1)
        row[3] = fma(p, b1, q * b3) + fma(v, a2, w * a3)
    return doublings
