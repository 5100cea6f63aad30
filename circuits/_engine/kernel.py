"""The interpreter of programs. It is compiled once, for every circuit."""

import math

import numpy as np

from .lanes import (
    WIDTH,
    Memory,
    at,
    claim,
    constant,
    floats_at,
    fma,
    gather,
    integers_at,
    jit,
    lanes_at,
    largest,
    magnitudes,
    never_inline,
    reciprocal,
    scatter,
)
from .lines import MAX_DOUBLINGS, halvings, immittances, line_abcd, times_pair, times_single
from .matrices import (
    SET,
    abcd_to_s,
    attach,
    clear,
    copy,
    end_last,
    join_last,
    mix,
    multiply,
    norm,
    pair_to_s,
    star,
)
from .program import (
    ATTACH,
    BRIDGE,
    CHAIN,
    CLEAR,
    DATA,
    FIELDS,
    JOIN,
    LINE,
    LOAD,
    PLACE,
    SERIES,
    SUM,
)
from .values import Block, inverse, value_of

# S loses about as many digits as the normalised ABCD matrix has before the point.
_MAX_GROWTH = 1e4
_MAX_PIECE = 100  # the same for one line of a chain that is already in trouble
_MAX_S = 1e11  # beyond this an active network is at a pole


@jit
def _product(
    out: Memory, records: Memory, length: int, n: int, block: Block, scratch: Memory, hints: Memory
) -> float:
    """S from the product of some records' ABCD matrices. It returns how large that grew."""
    never_inline()
    m, size = 2 * n, n * n
    t, spare, z, y = scratch, at(scratch, 4 * size), at(scratch, 12 * size), at(scratch, 13 * size)
    piece, rest = at(scratch, 8 * size), at(scratch, 14 * size)
    clear(t, m * m)
    for i in range(m):
        t[i * (m + 1)] = constant(1.0)
    for k in range(length):
        record = at(records, k * FIELDS)
        kind, i, j = record[0], record[3], record[4]
        if kind == LINE:
            immittances(z, y, n, record, block[0], at(hints, k))
            if n == 1:
                doublings = times_single(t, z[0], y[0])
            elif n == 2:
                doublings = times_pair(t, z, y)
            else:
                doublings = line_abcd(piece if k else t, z, y, n, rest)
                if k:
                    multiply(spare, m, t, piece, m, SET)
                    t, spare = spare, t
            if doublings > MAX_DOUBLINGS:
                return math.inf
            continue
        value = value_of(record[1], record[2], block)
        for r in range(m):
            row = at(t, r * m)
            if kind == SERIES:
                row[n + i] = fma(value, row[i], row[n + i])
            elif kind == BRIDGE:
                current = value * (row[n + i] - row[n + j])
                row[i], row[j] = row[i] + current, row[j] - current
            else:
                row[i] = fma(value, row[n + i], row[i])
    if n == 2:
        return pair_to_s(out, t)
    abcd_to_s(out, t, n, rest)
    return norm(t, m)


@jit
def _scattering(out: Memory, chain: Memory, block: Block, scratch: Memory, hints: Memory) -> None:
    """A chain's S through scattering matrices alone, none of which can grow."""
    n = chain[2]
    m, size, one = 2 * n, n * n, constant(1.0)
    piece, abcd, z, y = scratch, at(scratch, 4 * size), at(scratch, 8 * size), at(scratch, 9 * size)
    rest = at(scratch, 10 * size)
    clear(out, m * m)
    for i in range(n):
        out[i * m + n + i] = out[(n + i) * m + i] = one
    for k in range(1, chain[3] + 1):
        record = at(chain, k * FIELDS)
        kind, i, j = record[0], n + record[3], n + record[4]
        if kind == LINE:
            hint = at(hints, k)
            if _product(piece, record, np.int64(1), n, block, abcd, hint) > _MAX_PIECE:
                immittances(z, y, n, record, block[0], hint)  # a short piece of it, doubled
                doublings, scale = halvings(max(norm(z, n), norm(y, n)), 2.0, 0.5)
                for entry in range(size):
                    z[entry], y[entry] = scale * z[entry], scale * y[entry]
                line_abcd(abcd, z, y, n, rest)
                abcd_to_s(piece, abcd, n, rest)
                for _ in range(doublings):
                    star(piece, piece, n, rest)
            if k == 1:
                copy(out, piece, m * m)
            else:
                star(out, piece, n, rest)
            continue
        value = value_of(record[1], record[2], block)
        through = reciprocal(one + (1.0 if kind == BRIDGE else 0.5) * value)
        echo = one - through if kind == SERIES else through - one
        if kind == BRIDGE:  # a shunt on the two conductors' difference
            mix(out, m, m, j, i)
        attach(out, m, m, i, echo, through, echo)
        if kind == BRIDGE:
            mix(out, m, m, j, i)


@jit
def _execute(rows: Memory, length: int, block: Block, scratch: Memory, hints: Memory) -> None:
    """Run the program for one block of frequencies."""
    k, work = 0, block[3]
    while k < length:
        op = at(rows, k * FIELDS)
        kind, s, step, size = op[0], at(work, op[1]), op[2], op[3]
        if kind == CHAIN:
            records, hint = at(op, FIELDS), at(hints, k + 1)
            if op[4] or _product(s, records, size, step, block, scratch, hint) > _MAX_GROWTH:
                _scattering(s, op, block, scratch, at(hints, k))
            k += size
        elif kind == SUM:
            total = value_of(op[3], op[4], block) + value_of(op[5], op[6], block)
            s[0] = inverse(total) if op[2] else total
        elif kind == DATA:
            for entry in range(step * step):
                s[entry] = value_of(op[3] + 16 * entry, 2 * step * step, block)
        elif kind == CLEAR:
            clear(s, step)
        elif kind == PLACE:
            source, moved = at(work, op[3]), integers_at(op[6])
            for i in range(op[5]):
                for j in range(op[5]):
                    s[moved[i] * step + moved[j]] = source[i * op[4] + j]
        elif kind == JOIN:
            join_last(s, step, size)
        elif kind == LOAD:
            one, load = constant(1.0), value_of(op[4], op[5], block)
            end_last(s, step, size, one - 2.0 * reciprocal(one + load))
        elif kind == ATTACH:
            inward = value_of(op[5], op[6], block)
            through = value_of(op[5] + 16, op[6], block)
            attach(s, step, size, op[4], inward, through, value_of(op[5] + 32, op[6], block))
        k += 1


def sweep(job_at: int, work_at: int) -> int:
    """Take batches of frequencies until none is left. Return one that failed, if not < 0.

    A job is the next frequency's index, which threads share, and then the fields below.
    """
    job, failed = integers_at(job_at), -1
    stop, least, shares, frequencies, out = job[1], job[2], job[3], floats_at(job[4]), job[5]
    rows, length, space, scratch = integers_at(job[6]), job[7], job[8], job[9]
    place, step, ports, order = job[10], job[11], job[12], at(job, 13)
    work, hints = lanes_at(work_at), integers_at(work_at + 16 * WIDTH * (space + scratch))
    stride = 2 * ports * ports
    batch = WIDTH * least
    start = claim(job, batch)
    while start < stop:
        for first in range(start, min(start + batch, stop), WIDTH):
            count, total = min(WIDTH, stop - first), constant(0.0)
            f = gather(at(frequencies, first), 1, count)
            _execute(rows, length, (f, first, count, work), at(work, space), hints)
            result = at(floats_at(out), first * stride)
            for i in range(ports):
                for j in range(ports):
                    value = work[place + order[i] * step + order[j]]
                    scatter(at(result, 2 * (i * ports + j)), stride, count, value)
                    total = total + magnitudes(value)
            if largest(total) > _MAX_S and failed < 0:
                failed = first
        # Large batches keep threads off each other's pages, and small ones let them end together.
        batch = WIDTH * max((stop - start) // (shares * WIDTH), least)
        start = claim(job, batch)
    return failed
