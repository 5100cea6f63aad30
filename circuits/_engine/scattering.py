"""Kernels on scattering matrices: loads, joins, and conversion from ABCD.

Every connection is made one port at a time, which needs one division and no matrix inverse. This
is sub-network growth (Filipsson, 1981). ``s`` has ``size`` ports, and rows ``step`` apart.
"""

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
from .matrices import LOWER, clear, copy, eliminate, multiply

_LEAST_LOSS = 1e-14


@jit
def _round_trips(loop: Lanes) -> Lanes:
    """The sum of all a wave's round trips: 1/(1 − loop).

    A loop gain of exactly 1, as on a floating conductor at 0 Hz, is a resonance that no passive
    port can excite, so any small loss will do.
    """
    rest = constant(1.0) - loop
    return reciprocal(if_larger(rest, constant(_LEAST_LOSS), rest, constant(_LEAST_LOSS)))


@jit
def end_last(s: Memory, step: int, size: int, reflection: Lanes) -> None:
    """Load the last port k, which leaves a smaller matrix: Sij + Sik·Γ·Skj/(1 − Γ·Skk)."""
    never_inline()
    last = size - 1
    row = at(s, last * step)
    back = reflection * _round_trips(reflection * row[last])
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
    round_trips = _round_trips(inward * row[port])
    back = inward * round_trips
    passed = through * round_trips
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
    for along, across in ((step, 1), (1, step)):  # the two rows, and then the two columns
        first, second = at(s, a * along), at(s, b * along)
        for k in range(size):
            x, y = first[k * across], second[k * across]
            first[k * across] = 0.5**0.5 * (x + y)
            second[k * across] = 0.5**0.5 * (x - y)


@jit
def join_last(s: Memory, step: int, size: int) -> None:
    """Connect the last two ports: their difference is shorted and their sum left open."""
    mix(s, step, size, size - 2, size - 1)
    end_last(s, step, size, constant(-1.0))
    end_last(s, step, size - 1, constant(1.0))


@jit
def merge_last(s: Memory, step: int, size: int, port: int) -> None:
    """Connect the last port to another, which is then their node. That is their sum, which has
    half their reference impedance, so a step in the ratio 2 : 1 follows."""
    mix(s, step, size, port, size - 1)
    end_last(s, step, size, constant(-1.0))
    attach(s, step, size - 1, port, constant(1 / 3), constant(8**0.5 / 3), constant(-1 / 3))


@jit
def star(left: Memory, right: Memory, n: int, scratch: Memory) -> None:
    """Cascade two 2n-port scattering matrices into the first. It needs 16n² of scratch."""
    never_inline()
    m = 2 * n
    step = 4 * n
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
def wave_blocks(out: Memory, t: Memory, n: int) -> None:
    """Three n × n blocks, one after another, which are all that S needs of an ABCD matrix.

    They are P = (A + B + C + D)/2, Q = (A + B − C − D)/2 and R = (B + D − A − C)/2.
    """
    m = 2 * n
    square = n * n
    for i in range(n):
        for j in range(n):
            a, b = t[i * m + j], t[i * m + n + j]
            c, d = t[(n + i) * m + j], t[(n + i) * m + n + j]
            entry = at(out, i * n + j)
            entry[0], entry[square] = 0.5 * ((a + b) + (c + d)), 0.5 * ((a + b) - (c + d))
            entry[2 * square] = 0.5 * ((b - a) + (d - c))


@jit
def blocks_to_s(out: Memory, blocks: Memory, n: int, scratch: Memory) -> None:
    """From the `wave_blocks` of a reciprocal network. It needs 3n² of scratch.

    S21 = P⁻¹, S11 = Q·P⁻¹ and S22 = P⁻¹·R. S12 is taken from reciprocity, for its own formula is
    a difference of large terms. Reciprocity also gives the upper halves of S11 and S22.
    """
    never_inline()
    m = 2 * n
    square = n * n
    inverse = at(scratch, 2 * square)
    far = at(out, n * m + n)
    for i in range(n):  # the rows of [P, 1], which elimination turns into [1, S21]
        row = at(scratch, i * m)
        for j in range(n):
            row[j], row[n + j] = blocks[i * n + j], constant(1.0 if i == j else 0.0)
    eliminate(scratch, n, m)
    for i in range(n):
        for j in range(n):
            value = scratch[i * m + n + j]
            inverse[i * n + j] = out[(n + i) * m + j] = out[j * m + n + i] = value
    multiply(out, m, at(blocks, square), inverse, n, LOWER)
    multiply(far, m, inverse, at(blocks, 2 * square), n, LOWER)
    for i in range(n):
        for j in range(i):
            out[j * m + i] = out[i * m + j]
            far[j * m + i] = far[i * m + j]


@jit
def pair_to_s(out: Memory, blocks: Memory) -> float:
    """`blocks_to_s` for two conductors, written out. It returns a measure of the ABCD's size."""
    p11 = blocks[0]
    p12 = blocks[1]
    p21 = blocks[2]
    p22 = blocks[3]
    q11 = blocks[4]
    q12 = blocks[5]
    q21 = blocks[6]
    q22 = blocks[7]
    r11 = blocks[8]
    r12 = blocks[9]
    r21 = blocks[10]
    r22 = blocks[11]
    scale = reciprocal(p11 * p22 - p12 * p21)  # W is the inverse of P
    w11 = scale * p22
    w12 = -1.0 * (scale * p12)
    w21 = -1.0 * (scale * p21)
    w22 = scale * p11
    s11, s12, s21, s22 = out, at(out, 2), at(out, 8), at(out, 10)  # blocks, with rows 4 apart
    s21[0] = s12[0] = w11
    s21[1] = s12[4] = w12
    s21[4] = s12[1] = w21
    s21[5] = s12[5] = w22
    s11[0], s11[5] = fma(q11, w11, q12 * w21), fma(q21, w12, q22 * w22)
    s11[1] = s11[4] = fma(q11, w12, q12 * w22)
    s22[0], s22[5] = fma(w11, r11, w12 * r21), fma(w21, r12, w22 * r22)
    s22[1] = s22[4] = fma(w11, r12, w12 * r22)
    return 2 * largest(magnitudes(p11) + magnitudes(p12) + magnitudes(p21) + magnitudes(p22))
