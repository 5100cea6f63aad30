"""Kernels for a line's Z·l and Y·l, from its coefficients or from its table.

Both are n × n, and normalised to the reference impedance.
"""

import math

from .lanes import (
    WIDTH,
    Lanes,
    Memory,
    as_floats,
    at,
    combine,
    constant,
    floats_at,
    fma_parts,
    jit,
    largest,
    magnitudes,
    pick,
    prefetch,
    real_root,
    scale_imaginary,
)
from .program import REFERENCE

# Where each n × n matrix stands: in an RLGC's coefficients, and in a row of its table.
_L, _C, _R0, _RS, _G0, _GD = range(6)
_R = 2
_G = 3
_PER_ROW = 4
_CACHE_LINE = 8  # floats


@jit
def immittances(z: Memory, y: Memory, n: int, line: Memory, f: Lanes, hint: Memory) -> None:
    """For a program's LINE row: Z = R0 + (1 + j)·Rs·√f + jωL and Y = G0 + Gd·f + jωC."""
    data = floats_at(line[1])
    length = floats_at(line[2])[0]
    has_table = line[3]
    z_scale = length / REFERENCE
    y_scale = length * REFERENCE
    square = n * n
    if has_table:
        _from_table(z, y, n, line, f, z_scale, y_scale, hint)
        return
    j_omega = combine(constant(0.0), 2 * math.pi * f)
    root_f = real_root(f)
    on_l = z_scale * j_omega
    on_rs = z_scale * combine(root_f, root_f)
    on_c = y_scale * j_omega
    on_gd = y_scale * combine(f, constant(0.0))
    for k in range(square):
        L = data[_L * square + k]
        R0 = data[_R0 * square + k]
        Rs = data[_RS * square + k]
        z[k] = L * on_l + constant(z_scale * R0) + Rs * on_rs
        C = data[_C * square + k]
        G0 = data[_G0 * square + k]
        Gd = data[_GD * square + k]
        y[k] = C * on_c + constant(y_scale * G0) + Gd * on_gd


@jit
def _from_table(
    z: Memory, y: Memory, n: int, line: Memory, f: Lanes, z_scale: float, y_scale: float,
    hint: Memory,
) -> None:  # fmt: skip
    """The table is (terms, rows, 4, n, n): rising powers of the distance above each row.

    ``hint`` holds the row that was last used.
    """
    data = floats_at(line[1])
    grid = floats_at(line[3])
    terms = line[4]
    rows = line[5]
    square = n * n
    row_size = _PER_ROW * square

    # Find each lane's row. z[0] is borrowed for that, since single lanes exist only in memory.
    previous_row = row = hint[0]
    z[0] = f
    lanes = as_floats(z)
    moves = 0
    for lane in range(WIDTH):
        row, before = _row(grid, rows, lanes[lane], row), row
        lanes[lane] = row
        moves += row != before
    shared = row * row_size if moves == 0 else -1  # in a dense sweep, all the lanes have one row
    hint[0] = row
    row_numbers = z[0]
    offsets = float(row_size) * row_numbers
    omega = 2 * math.pi * f
    above = f - pick(grid, row_numbers)
    above = 0.5 * (above + magnitudes(above))  # 0 below the table
    used = terms if largest(above) > 0 else 1  # at a table's own rows, one term is all

    for power in range(used):  # the next block will move on about as far as this one did
        for k in range(0, min(row - previous_row, WIDTH) * row_size, _CACHE_LINE):
            prefetch(at(data, (power * rows + row + 1) * row_size + k))

    for i in range(n):
        for j in range(i + 1):
            series = shunt = constant(0.0)  # R + jL and G + jC, by Horner's rule
            for power in range(used):
                term = at(data, (used - 1 - power) * rows * row_size + i * n + j)
                R, L = at(term, _R * square), at(term, _L * square)
                series = fma_parts(above, series, _pair(R, L, offsets, shared))
                G, C = at(term, _G * square), at(term, _C * square)
                shunt = fma_parts(above, shunt, _pair(G, C, offsets, shared))
            z[i * n + j] = z[j * n + i] = z_scale * scale_imaginary(omega, series)
            y[i * n + j] = y[j * n + i] = y_scale * scale_imaginary(omega, shunt)


@jit
def _pair(real: Memory, imaginary: Memory, offsets: Lanes, shared: int) -> Lanes:
    """A complex number from each lane's offset, or from the one that is ``shared``, if not −1."""
    if shared >= 0:
        return combine(constant(real[shared]), constant(imaginary[shared]))
    return combine(pick(real, offsets), pick(imaginary, offsets))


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
