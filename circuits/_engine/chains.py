"""Kernels for a chain: lines and lumped parts in a row, on n conductors.

The quick way is the product of their ABCD matrices. S then loses about as many digits as that
product has before the point, which happens with great loss, shorts or opens. Those frequencies
are done again with scattering matrices, none of which can grow.
"""

import math

import numpy as np

from .immittances import immittances
from .interpolation import interpolated
from .lanes import (
    Memory,
    at,
    constant,
    fma,
    integers_at,
    jit,
    never_inline,
    reciprocal,
)
from .lines import MAX_DOUBLINGS, halvings, line_abcd, times_pair, times_single
from .matrices import SET, clear, copy, multiply, norm
from .program import (
    BRIDGE,
    FIELDS,
    LINE,
    ONLY_BLOCKS,
    REJECTED,
    SCATTERING,
    SERIES,
)
from .scattering import attach, blocks_to_s, mix, pair_to_s, star, wave_blocks
from .values import Block, value_of

_CONDUCTORS, _COUNT, _ROUTE, _SAMPLES = 2, 3, 4, 5  # the fields of a CHAIN row
_ADDRESS, _FORM, _FIRST, _SECOND = 1, 2, 3, 4  # of a lumped part's: its value, and its conductors
_MAX_GROWTH = 1e4  # of a chain's normalised ABCD matrix
_MAX_PIECE = 100  # the same for one line of a chain that is already in trouble
_SHORT_PIECE = 2.0  # the size of Z·l and Y·l to which a very lossy line is cut down


@jit
def chain_to_s(out: Memory, chain: Memory, block: Block, scratch: Memory, hints: Memory) -> None:
    """S (2n × 2n) of a program's CHAIN row and the elements after it, or their `wave_blocks`."""
    n = chain[_CONDUCTORS]
    count = chain[_COUNT]
    route = chain[_ROUTE]
    elements = at(chain, FIELDS)
    their_hints = at(hints, 1)
    square = n * n
    if route == ONLY_BLOCKS:
        product, is_sound = _product(elements, count, n, block, scratch, their_hints)
        wave_blocks(out, product, n)
        if not (is_sound and norm(product, 2 * n) < _MAX_GROWTH):
            clear(out, 3 * square)
            out[0] = constant(REJECTED)
    elif chain[_SAMPLES] and interpolated(
        scratch, integers_at(chain[_SAMPLES]), 3 * square, block, at(scratch, 4 * square)
    ):
        _to_s(out, scratch, n, at(scratch, 4 * square))
    elif (
        route == SCATTERING
        or _by_abcd(out, elements, count, n, block, scratch, their_hints) > _MAX_GROWTH
    ):
        _by_scattering(out, elements, count, n, block, scratch, their_hints)


@jit
def _by_abcd(
    out: Memory, elements: Memory, count: int, n: int, block: Block, scratch: Memory, hints: Memory
) -> float:
    """S from the product of the elements' ABCD matrices. It returns how large that grew."""
    product, is_sound = _product(elements, count, n, block, scratch, hints)
    if not is_sound:
        return math.inf
    size = _abcd_to_s(out, product, n, at(scratch, 14 * n * n))
    return size if n == 2 else norm(product, 2 * n)


@jit
def _abcd_to_s(out: Memory, abcd: Memory, n: int, scratch: Memory) -> float:
    """As `_to_s`. It needs 6n² of scratch."""
    never_inline()
    wave_blocks(scratch, abcd, n)
    return _to_s(out, scratch, n, at(scratch, 3 * n * n))


@jit
def _to_s(out: Memory, blocks: Memory, n: int, scratch: Memory) -> float:
    """For a pair it also returns a measure of the ABCD matrix's size."""
    never_inline()
    if n == 2:
        return pair_to_s(out, blocks)
    blocks_to_s(out, blocks, n, scratch)
    return 0.0


@jit
def _product(
    elements: Memory, count: int, n: int, block: Block, scratch: Memory, hints: Memory
) -> tuple[Memory, bool]:
    """Where in the scratch the ABCD matrix is, and whether no line was too long for it."""
    never_inline()
    f, _, _, _ = block
    ports = 2 * n
    square = n * n
    # The scratch holds three 2n × 2n matrices, then two n × n, and the rest is for the lines.
    product, spare, piece = scratch, at(scratch, 4 * square), at(scratch, 8 * square)  # 2n × 2n
    z = at(scratch, 12 * square)
    y = at(scratch, 13 * square)
    rest = at(scratch, 14 * square)
    clear(product, ports * ports)
    for i in range(ports):
        product[i * (ports + 1)] = constant(1.0)
    for k in range(count):
        element = at(elements, k * FIELDS)
        kind = element[0]
        if kind == LINE:
            immittances(z, y, n, element, f, at(hints, k))
            if n == 1:
                doublings = times_single(product, z[0], y[0])
            elif n == 2:
                doublings = times_pair(product, z, y)
            else:
                doublings = line_abcd(piece if k > 0 else product, z, y, n, rest)
                if k > 0:
                    multiply(spare, ports, product, piece, ports, SET)
                    product, spare = spare, product
            if doublings > MAX_DOUBLINGS:
                return product, False
            continue
        # A lumped part changes only a column or two. Columns 0 to n − 1 take the far end's
        # voltages, and the rest its currents.
        value = value_of(element[_ADDRESS], element[_FORM], block)
        i, j = element[_FIRST], element[_SECOND]
        for r in range(ports):
            row = at(product, r * ports)
            if kind == SERIES:
                row[n + i] = fma(value, row[i], row[n + i])
            elif kind == BRIDGE:
                current = value * (row[n + i] - row[n + j])
                row[i], row[j] = row[i] + current, row[j] - current
            else:
                row[i] = fma(value, row[n + i], row[i])
    return product, True


@jit
def _by_scattering(
    out: Memory, elements: Memory, count: int, n: int, block: Block, scratch: Memory, hints: Memory
) -> None:
    """Start from plain wires, and join each element's own S to their far ends."""
    f, _, _, _ = block
    ports = 2 * n
    square = n * n
    one = constant(1.0)
    piece, abcd = scratch, at(scratch, 4 * square)  # 2n × 2n
    z = at(scratch, 8 * square)
    y = at(scratch, 9 * square)
    rest = at(scratch, 10 * square)
    clear(out, ports * ports)
    for i in range(n):
        out[i * ports + n + i] = out[(n + i) * ports + i] = one
    for k in range(count):
        element = at(elements, k * FIELDS)
        kind = element[0]
        if kind == LINE:
            hint = at(hints, k)
            if _by_abcd(piece, element, np.int64(1), n, block, abcd, hint) > _MAX_PIECE:
                # Even this line alone is too lossy. Join a short piece to itself, again and again.
                immittances(z, y, n, element, f, hint)
                doublings, scale = halvings(max(norm(z, n), norm(y, n)), _SHORT_PIECE, 0.5)
                for entry in range(square):
                    z[entry] = scale * z[entry]
                    y[entry] = scale * y[entry]
                line_abcd(abcd, z, y, n, rest)
                _abcd_to_s(piece, abcd, n, rest)
                for _doubling in range(doublings):
                    star(piece, piece, n, rest)
            if k == 0:
                copy(out, piece, ports * ports)
            else:
                star(out, piece, n, rest)
            continue
        value = value_of(element[_ADDRESS], element[_FORM], block)
        i, j = n + element[_FIRST], n + element[_SECOND]  # their far ends
        through = reciprocal(one + (1.0 if kind == BRIDGE else 0.5) * value)
        reflection = one - through if kind == SERIES else through - one
        if kind == BRIDGE:  # a shunt on the two conductors' difference
            mix(out, ports, ports, j, i)
        attach(out, ports, ports, i, reflection, through, reflection)
        if kind == BRIDGE:
            mix(out, ports, ports, j, i)
