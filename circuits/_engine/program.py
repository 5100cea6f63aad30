"""The program that the kernel runs for each block of frequencies, and how to write one.

A program is rows of eight integers: the kind of step, and then its fields. Matrices are stored by
rows in a workspace. A matrix's ``position`` is where it starts there, its ``step`` the distance
from one row to the next, and its ``size`` the number of ports that it has left.

Data is referred to by address, so no table is copied, and the `Program` keeps it alive. A value
takes two fields: an address, and either the number of floats from one frequency's value to the
next, or one of the forms `CONSTANT`, `SLOPE` and `SUMMED`.
"""

from array import array
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from solver import RLGC
from solver._common.errors import BandLimited, band_warning
from solver._common.types import Array
from solver._rlgc.law import FrequencyLaw
from solver._rlgc.rlgc import law_of

REFERENCE = 50.0  # Ω: every scattering matrix inside a program is referred to this
HUGE = 1e200  # stands for infinity: its reciprocal comes out as exactly 0
MAX_S = 1e11  # beyond this an active network is at a pole
FIELDS = 8
COMPLEX_BYTES = 16
BLOCK = 8  # frequencies: a multiple of any processor's number of lanes
REJECTED = 1e9  # stands in the first entry of a sample that could not be had

# The kinds of step, with their fields. The four after CHAIN stand only within a chain.
CHAIN = 0  # place, conductors, how many rows follow, its route, address of its samples or 0
LINE = 1  # address of the matrices, of the length; for a table, of its frequencies, terms, rows
SERIES = 2  # value (z/REFERENCE), conductor
SHUNT = 3  # value (REFERENCE/z), conductor
BRIDGE = 4  # value (REFERENCE/z), two conductors
DATA = 5  # place, size, address of S by frequency
CLEAR = 6  # place, entries
PLACE = 7  # place, step, a source's place, step and size, address of each port's new number
JOIN = 8  # place, step, size: connect the last two ports
ATTACH = 9  # place, step, size, port, value of three numbers: see scattering.attach
LOAD = 10  # place, step, size, value (z/REFERENCE): end the last port in it
SUM = 11  # place, whether to invert, two values
MERGE = 12  # place, step, size, port: connect the last port to that one, which is then their node

# The routes of a chain: ABCD matrices where they serve, only scattering ones, or for `sampling`,
# the wave blocks of its ABCD matrix as the result.
EITHER, SCATTERING, ONLY_BLOCKS = range(3)

# The forms of a value.
CONSTANT = 0  # one complex number
SLOPE = -1  # two numbers, a and f0, for j·a·(f − f0)
SUMMED = -2  # not an address, but the place of a SUM
Value: TypeAlias = Array | complex | tuple[int, int]
_BLANK = (0,) * FIELDS
_SCRATCH = 32  # entries for each conductor squared of the widest chain


class KernelJob(NamedTuple):
    """What the kernel is given, as integers in this order, and then each port's row in S."""

    next: int  # the first frequency that no thread has taken yet
    stop: int
    least_batch: int  # in vectors of frequencies
    fractions: int  # a thread takes this fraction of what is left
    frequencies: int  # addresses
    out: int
    rows: int
    length: int  # of the program, in rows
    space: int  # entries of workspace for matrices
    scratch: int  # and for work within a chain
    position: int  # of the result
    step: int
    ports: int


JOB_FIELDS = len(KernelJob._fields)


@dataclass
class Chain:
    """What is known of a chain that has been written, for `sampling`."""

    start: int  # of its rows, in integers
    n: int
    count: int
    cost: int = 0  # of its lines
    is_smooth: bool = (
        True  # whether its ABCD matrix is an entire function of √f, between tables' rows
    )
    lines: list[tuple[FrequencyLaw, float]] = field(default_factory=list)
    lumped_rate: float = 0.0  # radians per Hz, that its inductors and capacitors stand for


@dataclass(frozen=True)
class Matrix:
    """A scattering matrix in the workspace. ``order`` gives each port's row."""

    position: int
    step: int
    order: Sequence[int]


class Program:
    """Each method adds the rows for one operation, and those that give a matrix return it."""

    def __init__(self, f: Array) -> None:
        self.f = f
        self.rows: list[int] = []  # end to end
        self.space = self.scratch = 0  # entries of workspace
        self.cost = 0  # roughly, complex multiplications for each frequency
        self.chains: list[Chain] = []
        self.watched: list[BandLimited] = []
        self.memo: dict[object, Value] = {}  # values already written, so that parts can share them
        self._kept: list[object] = []
        self._slopes: dict[int, float] = {}  # by address

    def address(self, data: Array) -> int:
        self._kept.append(data := np.ascontiguousarray(data))
        return data.ctypes.data

    def listed(self, numbers: array) -> int:
        """As `address`, for a plain array, which is quicker to make."""
        self._kept.append(numbers)
        return numbers.buffer_info()[0]

    def _value(self, value: Value) -> tuple[int, int]:
        if isinstance(value, tuple):
            return value
        if isinstance(value, np.ndarray):
            return self.address(value), 2
        return self.listed(array("d", (value.real, value.imag))), CONSTANT

    def slope(self, slope: float, f0: float) -> Value:
        address = self.listed(array("d", (slope, f0)))
        self._slopes[address] = abs(slope)
        return address, SLOPE

    def summed(self, first: Value, second: Value, invert: bool) -> Value:
        """Two values' sum or its inverse. This cannot come between a `chain` and its parts."""
        self._add(SUM, self.space, invert, *self._value(first), *self._value(second))
        self.space = self.space + 1
        self.cost = self.cost + 4
        return self.space - 1, SUMMED

    def watch(self, source: object) -> None:
        """Note something, if it holds only within a band."""
        if isinstance(source, BandLimited):
            self.watched.append(source)

    def warning(self, low: float, high: float) -> str | None:
        """Why a band should not be trusted. Of several lines, the most limited one speaks."""
        said = [(one, text) for one in self.watched if (text := band_warning(one, low, high))]
        if not said:
            return None
        return min(said, key=lambda pair: getattr(pair[0], "f_max", 0))[1]

    def _add(self, *fields: int) -> None:
        self.rows += (fields + _BLANK)[:FIELDS]

    def _allocate(self, size: int) -> Matrix:
        self.space += size * size
        return Matrix(self.space - size * size, size, range(size))

    def chain(self, n: int, count: int, stiff: bool) -> Matrix:
        """Begin a cascade. The next ``count`` calls must be `line` or `lumped`."""
        matrix = self._allocate(2 * n)
        self.scratch = max(self.scratch, _SCRATCH * n * n)
        self.cost += 12 * n**3
        self.chains.append(Chain(len(self.rows), n, count, is_smooth=not stiff))
        self._add(CHAIN, matrix.position, n, count, SCATTERING if stiff else EITHER)
        return matrix

    def line(self, rlgc: RLGC, length: float) -> None:
        chain = self.chains[-1]
        length_at = self.listed(array("d", (length,)))
        cost = 20 * chain.n**3 + 20
        self.cost += cost
        chain.cost += cost
        law = law_of(rlgc)
        chain.lines.append((law, length))
        self.watched.append(rlgc)
        if law.f is None:
            self._add(LINE, self.address(law.stack), length_at)
        else:
            terms, rows = law.terms.shape[:2]
            self._add(LINE, self.address(law.terms), length_at, self.address(law.f), terms, rows)

    def lumped(self, kind: int, value: Value, i: int, j: int = 0) -> None:
        address, form = self._value(value)
        if form == SLOPE:
            self.chains[-1].lumped_rate += self._slopes[address]
        elif form != CONSTANT:
            self.chains[-1].is_smooth = False
        self._add(kind, address, form, i, j)

    def data(self, s: Array) -> Matrix:
        """S (F, ports, ports) that is already known."""
        matrix = self._allocate(s.shape[1])
        self._add(DATA, matrix.position, matrix.step, self.address(s.astype(complex, copy=False)))
        return matrix

    def gathered(self, matrices: Sequence[Matrix], last: Sequence[int]) -> Matrix:
        """Independent matrices as one, whose ports count on through them. Those in ``last`` go
        last, in that order."""
        size = sum(len(matrix.order) for matrix in matrices)
        ending = set(last)
        rows = [0] * size
        for row, port in enumerate([*(k for k in range(size) if k not in ending), *last]):
            rows[port] = row
        result = self._allocate(size)
        first = 0
        if len(matrices) > 1:
            self._add(CLEAR, result.position, size * size)
        for matrix in matrices:
            count = len(matrix.order)
            moved = array("q", [0] * count)
            for port, row in enumerate(matrix.order):
                moved[row] = rows[first + port]
            self._add(
                PLACE,
                result.position,
                size,
                matrix.position,
                matrix.step,
                count,
                self.listed(moved),
            )
            first += count
        self.cost += size * size * (1 + len(last))
        return Matrix(result.position, size, range(size - len(last)))

    def merged(self, matrices: Sequence[Matrix], pairs: Sequence[tuple[int, int]]) -> Matrix:
        """Connect pairs of ports, numbered as in `gathered`. The first of each stays, as a port
        on their node."""
        gone = [second for _, second in pairs]
        result = self.gathered(matrices, gone)
        rising = sorted(gone)
        for k, (first, _) in enumerate(reversed(pairs)):
            row = first - bisect(rising, first)
            self._add(MERGE, result.position, result.step, result.step - k, row)
        return result

    def joined(self, matrices: Sequence[Matrix], pairs: Sequence[tuple[int, int]]) -> Matrix:
        """Connect pairs of ports, numbered as in `gathered`. The others keep their order."""
        result = self.gathered(matrices, [port for pair in pairs for port in pair])
        for k in range(len(pairs)):
            self._add(JOIN, result.position, result.step, result.step - 2 * k)
        return result

    def loaded(self, matrix: Matrix, loads: dict[int, Value]) -> Matrix:
        """End some ports in normalised impedances. The others keep their order."""
        result = self.gathered([matrix], list(loads))
        for k, load in enumerate(reversed(loads.values())):
            self._add(LOAD, result.position, result.step, result.step - k, *self._value(load))
        return result

    def refer(self, matrix: Matrix, port: int, z: Array) -> None:
        """Change a port's reference to the power waves of the impedance ``z``."""
        inward = z - REFERENCE
        through = 2 * np.sqrt(REFERENCE * z.real)
        outward = REFERENCE - z.conj()
        junction = np.stack([inward, through, outward], axis=-1) / (z + REFERENCE)[:, None]
        value = self.address(junction.astype(complex)), 6 if len(z) > 1 else CONSTANT
        self._add(
            ATTACH, matrix.position, matrix.step, len(matrix.order), matrix.order[port], *value
        )
