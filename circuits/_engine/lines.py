"""Kernels for a uniform line's ABCD matrix.

With M = ZY·l², the ABCD matrix is [[cosh√M, sinhc√M·Zl], [Yl·sinhc√M, (cosh√M)ᵀ]]. Both functions
are entire in M, so a short series on M/4^k and k angle doublings need no eigenvectors, and hold
at 0 Hz and at equal velocities. This is scaling and squaring, as for the matrix cosine (Serbin and
Blalock, 1980). Throughout, u is cosh√M − 1, which keeps its digits when small, and s is sinhc√M.
"""

import math

import numpy as np

from .lanes import (
    Lanes,
    Memory,
    at,
    constant,
    fma,
    jit,
    largest,
    magnitudes,
    never_inline,
)
from .matrices import ADD, LOWER, SET, copy, multiply, norm

# The series of u and of s, in powers of M.
_COSH = np.array([0] + [1 / math.factorial(2 * k) for k in range(1, 13)])
_SINHC = np.array([1 / math.factorial(2 * k + 1) for k in range(13)])
# The size of M up to which thirteen terms, and ten, are exact to rounding.
_REACH = 7.0
_SHORT_REACH = 2.0
MAX_DOUBLINGS = 8  # each may multiply the rounding error by four


@jit
def halvings(size: float, reach: float, factor: float) -> tuple[int, float]:
    """How many times ``size`` must shrink by ``factor`` to be within reach, and by what in all."""
    count = 0
    scale = 1.0
    while size * scale > reach and count < 200:  # which ends it for an infinite size
        count = count + 1
        scale = scale * factor
    return count, scale


@jit
def line_abcd(out: Memory, z: Memory, y: Memory, n: int, scratch: Memory) -> int:
    """The 2n × 2n matrix, and the number of doublings that it took. It needs 7n² of scratch."""
    never_inline()
    square = n * n
    ports = 2 * n
    m1, m2 = scratch, at(scratch, square)  # the powers of M
    m3 = at(scratch, 2 * square)
    m4 = at(scratch, 3 * square)
    u = at(scratch, 4 * square)
    s = at(scratch, 5 * square)
    spare = at(scratch, 6 * square)

    # M for a line so much shorter that the series converge.
    multiply(m1, n, z, y, n, SET)
    doublings, scale = halvings(norm(m1, n), _REACH, 0.25)
    for k in range(square):
        m1[k] = scale * m1[k]
    multiply(m2, n, m1, m1, n, SET)
    multiply(m3, n, m2, m1, n, SET)
    multiply(m4, n, m2, m2, n, SET)

    # Each series is Horner's rule in M⁴, with cubics in M as its coefficients (Paterson and
    # Stockmeyer, 1973). The three stages take terms 8 to 12, 4 to 7 and 0 to 3.
    for result, series in ((u, _COSH), (s, _SINHC)):
        for stage in range(3):
            cubic = spare if stage == 1 else result
            first = 8 - 4 * stage
            c0 = series[first]
            c1 = series[first + 1]
            c2 = series[first + 2]
            c3 = series[first + 3]
            c4 = series[12] if stage == 0 else 0.0
            for k in range(square):
                cubic[k] = c1 * m1[k] + c2 * m2[k] + c3 * m3[k] + c4 * m4[k]
            for k in range(n):
                cubic[k * (n + 1)] = cubic[k * (n + 1)] + constant(c0)
            if stage > 0:
                multiply(cubic, n, m4, result if stage == 1 else spare, n, ADD)

    # Back to the full length: s ← s·(1 + u) and u ← 2u·(2 + u).
    for _ in range(doublings):
        copy(m1, s, square)
        multiply(s, n, m1, u, n, ADD)
        multiply(m1, n, u, u, n, SET)
        for k in range(square):
            u[k] = 2.0 * m1[k] + 4.0 * u[k]

    # A = 1 + u and D = Aᵀ. B = s·Z and C = Y·s are symmetric, so half of each is worked out.
    a = out
    b = at(out, n)
    c = at(out, n * ports)
    d = at(out, n * ports + n)
    multiply(b, ports, s, z, n, LOWER)
    multiply(c, ports, y, s, n, LOWER)
    for i in range(n):
        u[i * (n + 1)] = u[i * (n + 1)] + constant(1.0)
        for j in range(n):
            a[i * ports + j] = d[j * ports + i] = u[i * n + j]
        for j in range(i):
            b[j * ports + i] = b[i * ports + j]
            c[j * ports + i] = c[i * ports + j]
    return doublings


@jit
def times_single(t: Memory, z: Lanes, y: Lanes) -> int:
    """Multiply a 2 × 2 matrix by one conductor's ABCD, and return the number of doublings."""
    doublings, scale = halvings(largest(magnitudes(z * y)), _SHORT_REACH, 0.25)
    m = scale * (z * y)
    u = constant(_COSH[9])
    s = constant(_SINHC[9])
    for k in range(8, -1, -1):
        u = fma(m, u, constant(_COSH[k]))
        s = fma(m, s, constant(_SINHC[k]))
    for _ in range(doublings):
        u, s = 2.0 * fma(u, u, 2.0 * u), fma(s, u, s)
    a, b, c = u + constant(1.0), s * z, s * y
    t[0], t[1] = fma(t[0], a, t[1] * c), fma(t[0], b, t[1] * a)
    t[2], t[3] = fma(t[2], a, t[3] * c), fma(t[2], b, t[3] * a)
    return doublings


@jit
def times_pair(t: Memory, z: Memory, y: Memory) -> int:
    """Multiply a 4 × 4 matrix by a pair's ABCD, and return the number of doublings.

    M is τ·1 + N, where N has no trace. Then N² = δ·1 (Cayley and Hamilton), so any function of M
    is two scalars: u = u_one·1 + u_n·N, and likewise s.
    """
    z11 = z[0]
    z12 = z[1]
    z22 = z[3]
    y11 = y[0]
    y12 = y[1]
    y22 = y[3]
    shared = z12 * y12
    first = z11 * y11
    last = z22 * y22
    tau = 0.5 * (first + last) + shared
    n11 = 0.5 * (first - last)
    n12 = fma(z11, y12, z12 * y22)
    n21 = fma(z12, y11, z22 * y12)

    # The same for a line so much shorter that the series converge.
    bound = largest(magnitudes(tau) + magnitudes(n11) + magnitudes(n12) + magnitudes(n21))
    doublings, scale = halvings(bound, _SHORT_REACH, 0.25)
    tau = scale * tau
    delta = scale * scale * fma(n11, n11, n12 * n21)

    # Sum the series by Clenshaw's recurrence on M² = trace·M − det.
    trace = 2.0 * tau
    minus_det = delta - tau * tau
    u_before = constant(_COSH[9])
    s_before = constant(_SINHC[9])
    u_n = _COSH[9] * trace + constant(_COSH[8])
    s_n = _SINHC[9] * trace + constant(_SINHC[8])
    for k in range(7, 0, -1):
        u_n, u_before = fma(trace, u_n, fma(minus_det, u_before, constant(_COSH[k]))), u_n
        s_n, s_before = fma(trace, s_n, fma(minus_det, s_before, constant(_SINHC[k]))), s_n
    one = constant(1.0)
    u_one = fma(tau, u_n, minus_det * u_before)
    s_one = fma(tau, s_n, fma(minus_det, s_before, one))

    # Back to the full length: s ← s·(1 + u) and u ← 2u·(2 + u).
    for _ in range(doublings):
        cosh_one = u_one + one
        delta_u = delta * u_n
        s_one, s_n = fma(s_one, cosh_one, s_n * delta_u), fma(s_one, u_n, s_n * cosh_one)
        u_one = 2.0 * fma(u_one, cosh_one + one, u_n * delta_u)
        u_n = 4.0 * (u_n * cosh_one)

    # A = 1 + u, B = s·Z, C = Y·s and D = Aᵀ.
    a_one = u_one + one
    u_n = scale * u_n
    s_n = scale * s_n
    a_skew = u_n * n11
    s_skew = s_n * n11
    a11 = a_one + a_skew
    a12 = u_n * n12
    a21 = u_n * n21
    a22 = a_one - a_skew
    s11 = s_one + s_skew
    s12 = s_n * n12
    s21 = s_n * n21
    s22 = s_one - s_skew
    b11 = fma(s11, z11, s12 * z12)
    b12 = fma(s11, z12, s12 * z22)
    b22 = fma(s21, z12, s22 * z22)
    c11 = fma(y11, s11, y12 * s21)
    c12 = fma(y11, s12, y12 * s22)
    c22 = fma(y12, s12, y22 * s22)
    for i in range(4):
        row = at(t, 4 * i)
        v1, v2, i1, i2 = row[0], row[1], row[2], row[3]  # what multiplies each voltage and current
        row[0] = fma(v1, a11, v2 * a21) + fma(i1, c11, i2 * c12)
        row[1] = fma(v1, a12, v2 * a22) + fma(i1, c12, i2 * c22)
        row[2] = fma(v1, b11, v2 * b12) + fma(i1, a11, i2 * a12)
        row[3] = fma(v1, b12, v2 * b22) + fma(i1, a21, i2 * a22)
    return doublings
