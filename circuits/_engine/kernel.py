"""The interpreter of programs. It is compiled once, for every circuit."""

from .chains import chain_to_s
from .lanes import (
    WIDTH,
    Memory,
    at,
    claim,
    constant,
    floats_at,
    gather,
    integers_at,
    jit,
    lanes_at,
    largest,
    magnitudes,
    reciprocal,
    scatter,
)
from .matrices import clear
from .program import (
    ATTACH,
    CHAIN,
    CLEAR,
    COMPLEX_BYTES,
    DATA,
    FIELDS,
    JOB_FIELDS,
    JOIN,
    LOAD,
    MAX_S,
    MERGE,
    PLACE,
    SUM,
)
from .scattering import attach, end_last, join_last, merge_last
from .values import Block, inverse, value_of


@jit
def _execute(rows: Memory, length: int, block: Block, scratch: Memory, hints: Memory) -> None:
    """Run the program for one block of frequencies. program.py lists each row's fields."""
    _, _, _, workspace = block
    k = 0
    while k < length:
        row = at(rows, k * FIELDS)
        kind = row[0]
        s = at(workspace, row[1])
        if kind == CHAIN:
            chain_to_s(s, row, block, scratch, at(hints, k))
            k += row[3]  # past its elements
        elif kind == SUM:
            invert = row[2]
            total = value_of(row[3], row[4], block) + value_of(row[5], row[6], block)
            s[0] = inverse(total) if invert else total
        elif kind == DATA:
            entries = row[2] * row[2]
            address = row[3]
            for entry in range(entries):
                s[entry] = value_of(address + COMPLEX_BYTES * entry, 2 * entries, block)
        elif kind == CLEAR:
            clear(s, row[2])
        elif kind == PLACE:
            step = row[2]
            source = at(workspace, row[3])
            source_step = row[4]
            source_size = row[5]
            new_number = integers_at(row[6])
            for i in range(source_size):
                for j in range(source_size):
                    s[new_number[i] * step + new_number[j]] = source[i * source_step + j]
        elif kind == JOIN:
            step = row[2]
            size = row[3]
            join_last(s, step, size)
        elif kind == MERGE:
            step = row[2]
            size = row[3]
            port = row[4]
            merge_last(s, step, size, port)
        elif kind == LOAD:
            step = row[2]
            size = row[3]
            load = value_of(row[4], row[5], block)
            one = constant(1.0)
            end_last(s, step, size, one - 2.0 * reciprocal(one + load))  # (z − 1)/(z + 1)
        elif kind == ATTACH:
            step = row[2]
            size = row[3]
            port = row[4]
            address = row[5]
            form = row[6]
            inward = value_of(address, form, block)
            through = value_of(address + COMPLEX_BYTES, form, block)
            outward = value_of(address + 2 * COMPLEX_BYTES, form, block)
            attach(s, step, size, port, inward, through, outward)
        k += 1


def sweep(job_at: int, work_at: int) -> int:
    """Take batches of frequencies until none is left. Return one that failed, or else -1.

    The arguments are addresses: of a `Job`, which the threads share, and of this thread's memory.
    That holds the workspace, the scratch, and one integer for each row of the program: a hint of
    where in its table a line was last read.
    """
    job = integers_at(job_at)
    failed = -1
    stop = job[1]
    least_batch = job[2]
    fractions = job[3]
    frequencies = floats_at(job[4])
    out = floats_at(job[5])
    rows = integers_at(job[6])
    length = job[7]
    space = job[8]
    scratch = job[9]
    position = job[10]
    step = job[11]
    ports = job[12]
    order = at(job, JOB_FIELDS)
    workspace = lanes_at(work_at)
    hints = integers_at(work_at + COMPLEX_BYTES * WIDTH * (space + scratch))
    stride = 2 * ports * ports  # floats of the result for each frequency

    batch = WIDTH * least_batch
    start = claim(job, batch)
    while start < stop:
        for first in range(start, min(start + batch, stop), WIDTH):
            count = min(WIDTH, stop - first)
            f = gather(at(frequencies, first), 1, count)
            _execute(rows, length, (f, first, count, workspace), at(workspace, space), hints)
            result = at(out, first * stride)
            total = constant(0.0)
            for i in range(ports):
                for j in range(ports):
                    value = workspace[position + order[i] * step + order[j]]
                    scatter(at(result, 2 * (i * ports + j)), stride, count, value)
                    total = total + magnitudes(value)
            if largest(total) > MAX_S and failed < 0:
                failed = first
        # Large batches keep threads off each other's pages, and small ones let them end together.
        batch = WIDTH * max((stop - start) // (fractions * WIDTH), least_batch)
        start = claim(job, batch)
    return failed
