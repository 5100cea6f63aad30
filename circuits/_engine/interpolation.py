"""The kernel that gives a chain's wave blocks from the samples of `sampling`."""

from .lanes import (
    Lanes,
    Memory,
    at,
    combine,
    constant,
    floats_at,
    fma_parts,
    integers_at,
    jit,
    never_inline,
    real_root,
)
from .program import BLOCK
from .values import Block


@jit
def _number(position: Memory, k: int) -> Lanes:
    return combine(constant(position[k]), constant(position[k + 1]))


@jit
def interpolated(
    out: Memory, samples: Memory, entries: int, block: Block, fractions: Memory
) -> bool:
    """Returns whether these frequencies lie in a piece that was sampled.

    ``samples`` holds their number in a piece, and then the addresses of: each block's piece; each
    piece's middle in √f and its scale; the points and their weights; and the values.
    """
    never_inline()
    f, first, _, _ = block
    count = samples[0]
    piece = integers_at(samples[1])[first // BLOCK]
    if piece < 0:
        return False
    span = at(floats_at(samples[2]), 2 * piece)
    points = floats_at(samples[3])
    zero = constant(0.0)
    t = span[1] * (real_root(f) - constant(span[0]))
    weights = at(points, count)

    # Each sample's Lagrange polynomial: the factors before its own, times those after it.
    before = after = constant(1.0)
    for k in range(count):
        fractions[k] = weights[k] * before
        before = fma_parts(before, t - constant(points[k]), zero)
    for k in range(count - 1, -1, -1):
        fractions[k] = fma_parts(after, fractions[k], zero)
        after = fma_parts(after, t - constant(points[k]), zero)

    entries = (entries + 3) // 4 * 4
    values = at(floats_at(samples[4]), 2 * piece * entries * count)
    for entry in range(0, entries, 4):
        a = b = c = d = zero
        for k in range(count):
            fraction = fractions[k]
            four = at(values, 2 * entry * count + 8 * k)
            a = fma_parts(fraction, _number(four, 0), a)
            b = fma_parts(fraction, _number(four, 2), b)
            c = fma_parts(fraction, _number(four, 4), c)
            d = fma_parts(fraction, _number(four, 6), d)
        out[entry], out[entry + 1], out[entry + 2], out[entry + 3] = a, b, c, d
    return True
