"""In a dense sweep, work a chain out at a few frequencies and interpolate it at the others.

S has poles, but the ABCD matrix of lines, resistors, series inductors and shunt capacitors is an
entire function of √f. So over a piece of the band that holds a few radians of phase, a polynomial
through Chebyshev points gives it to rounding, however sharply the network then resonates.

A table is a polynomial only from one of its rows to the next, so no piece holds a row.

The phase sets the pieces, and the polynomial's last two Chebyshev coefficients check each. A piece
that fails, or that holds too few frequencies to repay its samples, is left to the exact path.
"""

import math
from array import array
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from solver._common.types import Array

from .program import BLOCK, FIELDS, ONLY_BLOCKS, Chain, Matrix, Program

# By the number of samples: the radians that a piece may hold, if it starts at 0 Hz and if it lies
# far above that. They differ because the phase is a parabola in √f. Each leaves last coefficients
# of a few times 1e-14 for a plain delay.
_PIECES = {16: (0.1, 2.35), 24: (3.1, 8.2), 32: (7.6, 16.5), 48: (20.7, 36.5)}
# Below this phase, pieces shrink towards 0 Hz by this factor, so that the matrix's small entries
# keep their own digits. A floating conductor's voltage is a ratio of those.
_SMALL_PHASE = 0.01
_MOST_RISE = 20
_MOST_TAIL = 1e-13  # of the last coefficients, beside the matrix; rounding is about a tenth of it
_MOST_GROWTH = 100.0  # of the matrix, for its rounding spreads over the whole piece
_SETTING_UP = 1_500_000  # the cost of all this, in the units of Program.cost
_POINTS_TO_A_ROW = 8  # of a table, below which its pieces would be too short
_LOWEST = 1e-12  # of the band's top
_FOUR = np.dtype((np.void, 64))  # complex numbers, as one item that is quick to move


class _Rule(NamedTuple):
    points: Array  # (k,) from −1 to 1
    points_and_weights: Array  # (2, k): with what makes each one's Lagrange polynomial 1 there
    tail: Array  # (2, k) gives the last two coefficients


@cache
def _rule(count: int) -> _Rule:
    angles = np.pi * (np.arange(count)[::-1] + 0.5) / count
    points = np.cos(angles)
    weights = 1 / (points[:, None] - points + np.eye(count)).prod(1)
    tail = 2 / count * np.cos(np.outer([count - 2, count - 1], angles))
    return _Rule(points, np.array([points, weights]), tail)


def sample_chains(program: Program, run: Callable[[Program, Matrix], Array]) -> None:
    """Give their samples to the chains that gain by it. ``run`` sweeps a program exactly."""
    f = program.f
    worthy = [c for c in program.chains if c.is_smooth and len(f) * c.cost > 2 * _SETTING_UP]
    if worthy and (f[1:] >= f[:-1]).all() and f[-1] > f[0]:
        for chain in worthy:
            _sample(program, chain, run)


def _cost_a_point(chain: Chain, count: int) -> int:
    return count * (3 * chain.n**2 // 2 + 3)


def _plan(f: Array, chain: Chain) -> tuple[int, Array, Array] | None:
    """The number of samples in a piece, and each piece's first block and the one after its last."""
    tables = list({id(law): law.f for law, _ in chain.lines if law.f is not None}.values())
    if any(len(rows) > len(f) / _POINTS_TO_A_ROW for rows in tables):
        return None
    delay = sum(law.slowness * length for law, length in chain.lines)
    rate = chain.lumped_rate + 2 * math.pi * delay
    top = float(f[-1])
    bottom = max(float(f[0]), _LOWEST * top)
    breaks = _breaks(f, tables) if tables else f[:0]

    def cost(count: int) -> float:
        samples = count * (rate * (top - bottom) / _PIECES[count][1] + 2)
        if len(breaks):
            samples += np.minimum(BLOCK * np.diff(breaks), count).sum()
        return samples * chain.cost + len(f) * _cost_a_point(chain, count)

    count = min(_PIECES, key=cost)
    if not rate or cost(count) + _SETTING_UP > 0.8 * len(f) * chain.cost:
        return None
    edges = f[::BLOCK].searchsorted(_edges(bottom, top, rate, count))
    edges[-1] = math.ceil(len(f) / BLOCK)
    if len(breaks):
        edges = np.union1d(edges, breaks)
    starts = edges[:-1]
    stops = edges[1:]
    least = 1.2 * count * chain.cost / (BLOCK * (chain.cost - _cost_a_point(chain, count)))
    is_used = stops - starts > least
    return (count, starts[is_used], stops[is_used]) if is_used.any() else None


def _breaks(f: Array, tables: list[Array]) -> Array:
    """The blocks that a table's row falls in, and those after them. Each of the former is then a
    piece of its own, which is too short to be used."""
    rows = np.concatenate(tables)
    blocks = f.searchsorted(rows[(rows > f[0]) & (rows <= f[-1])]) // BLOCK
    return np.union1d(blocks, blocks + 1)


def _edges(bottom: float, top: float, rate: float, count: int) -> list[float]:
    """The rising frequencies between pieces. They are found from the top, so that what is left over
    is at the bottom."""
    at_zero, far_up = (radians / rate for radians in _PIECES[count])
    edges = [top]
    small = _SMALL_PHASE / rate
    gain = far_up - at_zero
    while top > bottom:
        # The piece's width is at_zero + gain·√(low/top).
        root = math.sqrt(gain * gain + 4 * top * max(top - at_zero, 0))
        low = (root - gain) ** 2 / (4 * top)
        top = low if low > small else max(low, min(small, top / _MOST_RISE))
        edges.append(top)
    edges[-1] = bottom
    return edges[::-1]


def _sample(program: Program, chain: Chain, run: Callable[[Program, Matrix], Array]) -> None:
    f = program.f
    if (plan := _plan(f, chain)) is None:
        return
    count, starts, stops = plan
    rule = _rule(count)
    low = np.sqrt(f[BLOCK * starts])
    high = np.sqrt(f[np.minimum(BLOCK * stops, len(f)) - 1])
    middle = (high + low) / 2
    half = np.maximum((high - low) / 2, 1e-9 * high)

    apart = Program(((middle[:, None] + half[:, None] * rule.points) ** 2).ravel())
    result = apart.chain(chain.n, chain.count, stiff=False)
    apart.rows[4] = ONLY_BLOCKS
    apart.cost = chain.cost
    apart.rows += program.rows[chain.start + FIELDS : chain.start + FIELDS * (chain.count + 1)]
    # The result has room for S, and the wave blocks fill three quarters of that.
    fours = math.ceil(3 * chain.n**2 / 4)
    values = run(apart, result).view(float).reshape(len(starts), count, -1)[..., : 8 * fours]

    size = np.abs(values).max(axis=(1, 2))
    tail = np.abs(rule.tail @ values).max(axis=(1, 2))
    is_good = (size < _MOST_GROWTH) & (tail < _MOST_TAIL * size)
    piece_of_block = np.full(math.ceil(len(f) / BLOCK), -1, np.int64)
    for k, (start, stop) in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
        if is_good[k]:
            piece_of_block[start:stop] = k

    # Four entries at a time lie together for all the samples, as `interpolation` reads them.
    grouped = values.view(_FOUR).swapaxes(1, 2)
    tables = piece_of_block, np.array([middle, 1 / half]).T, rule.points_and_weights, grouped
    program.rows[chain.start + 5] = program.listed(
        array("q", [count, *map(program.address, tables)])
    )
    program.scratch = max(program.scratch, 9 * chain.n**2 + count)
    fraction = np.count_nonzero(piece_of_block >= 0) / len(piece_of_block)
    program.cost -= int(fraction * (chain.cost - _cost_a_point(chain, count)))
