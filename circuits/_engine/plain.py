"""Run a program with numpy alone. This is the slow path, for as long as there is no kernel.

Every step works on scattering matrices (F, ports, ports) for `REFERENCE`, which stay bounded
however lossy a line is. program.py lists the rows' fields.
"""

import ctypes
from typing import Any

import numpy as np

from solver._common.types import Array

from . import program as rows
from .batched import inverse, product
from .program import FIELDS, HUGE, REFERENCE, Matrix, Program

_LONGEST = 2.0  # radians and nepers, of a piece of line
_TERMS = 11  # of its series, which are then exact to rounding
_MOST_GAIN = 1e6  # of a loop whose plain inverse can be trusted


def run(program: Program, result: Matrix, chosen: slice) -> Array:
    """S at some of the program's frequencies."""
    machine = _Machine(program, chosen)
    with np.errstate(all="ignore"):  # the caller looks for poles
        machine.run(np.reshape(program.rows, (-1, FIELDS)).tolist())
    return machine.work[result.position][:, result.order][:, :, result.order]


def _at(address: int, count: int, kind: Any = ctypes.c_double) -> Array:
    return np.ctypeslib.as_array((kind * count).from_address(address))


class _Machine:
    def __init__(self, program: Program, chosen: slice) -> None:
        self.f = program.f[chosen]
        self.chosen = chosen
        self.total = len(program.f)
        self.work: dict[int, Array] = {}  # by place

    def values(self, address: int, form: int, count: int = 1) -> Array:
        """(F, count)."""
        if form == rows.SUMMED:
            return self.work[address]
        if form == rows.SLOPE:
            slope, f0 = _at(address, 2)
            return 1j * slope * (self.f[:, None] - f0)
        if form == rows.CONSTANT:
            return np.tile(_at(address, 2 * count).view(complex), (len(self.f), 1))
        return _at(address, form * self.total).view(complex).reshape(self.total, -1)[self.chosen]

    def run(self, listing: list[list[int]]) -> None:
        for k, (kind, position, *row) in enumerate(listing):
            if kind == rows.CHAIN:
                n, count = row[:2]
                s = _wires(len(self.f), n)
                for element in listing[k + 1 : k + 1 + count]:
                    s = _cascaded(s, self.element(n, *element))
                self.work[position] = s
            elif kind == rows.SUM:
                total = self.values(*row[1:3]) + self.values(*row[3:5])
                self.work[position] = np.where(total == 0, HUGE, 1 / total) if row[0] else total
            elif kind == rows.DATA:
                size, address = row[:2]
                self.work[position] = (
                    self.values(address, 2 * size**2).reshape(-1, size, size).copy()
                )
            elif kind == rows.PLACE:
                size, source, _, count, address = row[:5]
                s = self.work.setdefault(position, np.zeros((len(self.f), size, size), complex))
                new = _at(address, count, ctypes.c_int64)
                s[:, new[:, None], new] = self.work[source]
            elif kind == rows.JOIN:
                self.work[position] = _ended(self.work[position], np.array([[0, 1], [1, 0]]))
            elif kind == rows.MERGE:
                last = row[1] - 1
                order = np.r_[: row[2], row[2] + 1 : last, row[2], last]
                back = np.argsort(order[:-1])
                self.work[position] = _merged(self.work[position][:, order][:, :, order])[:, back][
                    :, :, back
                ]
            elif kind == rows.LOAD:
                reflection = 1 - 2 / (1 + self.values(*row[2:4]))
                self.work[position] = _ended(self.work[position], reflection[:, None])
            elif kind == rows.ATTACH:
                _attach(self.work[position], row[2], *self.values(row[3], row[4], 3).T)

    def element(self, n: int, kind: int, *row: int) -> Array:
        if kind == rows.LINE:
            return _line(*self.immittances(n, *row[:5]))
        value = self.values(*row[:2])[..., None]
        i, j = row[2:4]
        pattern = np.eye(n)[i] - (np.eye(n)[j] if kind == rows.BRIDGE else 0)
        fraction = 1 - 2 / (2 + value * (pattern @ pattern))  # of the wave that does not pass
        sign = -1 if kind == rows.SERIES else 1
        ends = np.r_[pattern, sign * pattern]
        return _wires(len(self.f), n) - sign * fraction * np.outer(ends, ends) / (pattern @ pattern)

    def immittances(
        self, n: int, data: int, length_at: int, table_f: int, terms: int, count: int
    ) -> tuple[Array, Array]:
        """Z·l and Y·l, normalised."""
        f = self.f[:, None, None]
        (length,) = _at(length_at, 1)
        if table_f:
            known = _at(table_f, count)
            row = np.maximum(np.searchsorted(known, self.f, side="right") - 1, 0)
            powers = _at(data, terms * count * 4 * n * n).reshape(terms, count, 4, n, n)[:, row]
            above = np.maximum(self.f - known[row], 0)[:, None, None, None]
            L, C, R, G = np.polynomial.polynomial.polyval(above, powers, False).swapaxes(0, 1)
        else:
            L, C, R0, Rs, G0, Gd = _at(data, 6 * n * n).reshape(6, n, n)
            R, G = R0 + (1 + 1j) * Rs * np.sqrt(f), G0 + Gd * f
        j_omega = 2j * np.pi * f
        return (R + j_omega * L) * length / REFERENCE, (G + j_omega * C) * length * REFERENCE


def _wires(count: int, n: int) -> Array:
    return np.tile(np.roll(np.eye(2 * n, dtype=complex), n, 0), (count, 1, 1))


def _line(z: Array, y: Array) -> Array:
    """From a piece so short that a series gives its ABCD matrix, joined to itself until whole."""
    n = z.shape[-1]
    zy = product(z, y)
    size = max(np.abs(zy).sum(2).max() ** 0.5, np.abs(z).max() / 1e3, np.abs(y).max() / 1e3)
    doublings = max(int(np.ceil(np.log2(size / _LONGEST + 1e-300))), 0)
    zy = zy / 4.0**doublings
    # sinh(x)/x and cosh(x), for x² = zy.
    one = np.eye(n)
    sinhc = one + 0 * zy
    cosh = sinhc
    for k in range(_TERMS, 0, -1):
        sinhc = one + product(zy, sinhc) / (2 * k * (2 * k + 1))
        cosh = one + product(zy, cosh) / (2 * k * (2 * k - 1))
    b = product(sinhc, z) / 2.0**doublings
    c = product(y, sinhc) / 2.0**doublings
    through = 2 * inverse(cosh + b + c + cosh.mT)
    reflected = product(cosh + b - c - cosh.mT, through) / 2
    for _ in range(doublings):
        onward = product(through, inverse(one - product(reflected, reflected)))
        reflected = reflected + product(onward, product(reflected, through))
        through = product(onward, through)
    return np.block([[reflected, through], [through, reflected]])


def _cascaded(first: Array, second: Array) -> Array:
    """Redheffer's star product."""
    n = first.shape[-1] // 2
    a11, a12, a21, a22 = _quarters(first)
    b11, b12, b21, b22 = _quarters(second)
    loop = _loop_gain(np.eye(n) - product(a22, b11))
    # The waves that enter the second, from each outer end.
    from_near = product(loop, a21)
    from_far = product(loop, product(a22, b12))
    s11 = a11 + product(a12, product(b11, from_near))
    s12 = product(a12, b12 + product(b11, from_far))
    return np.block([[s11, s12], [product(b21, from_near), b22 + product(b21, from_far)]])


def _quarters(s: Array) -> tuple[Array, Array, Array, Array]:
    n = s.shape[-1] // 2
    return s[:, :n, :n], s[:, :n, n:], s[:, n:, :n], s[:, n:, n:]


def _ended(s: Array, load: Array) -> Array:
    """With its last ports ended in a network whose scattering matrix is ``load``."""
    k = s.shape[-1] - load.shape[-1]
    loop = np.eye(load.shape[-1]) - product(s[:, k:, k:], load)
    inner = product(_loop_gain(loop), s[:, k:, :k])
    return s[:, :k, :k] + product(product(s[:, :k, k:], load), inner)


def _loop_gain(loop: Array) -> Array:
    """A node that floats makes the loop singular. No wave reaches it, so it is left out."""
    gain = inverse(loop)
    is_singular = ~(np.abs(gain).max(axis=(1, 2)) < _MOST_GAIN)
    if is_singular.any():
        gain[is_singular] = np.linalg.pinv(np.nan_to_num(loop[is_singular]), 1e-15)
    return gain


def _merged(s: Array) -> Array:
    """With its last two ports on two arms of a tee, whose third arm becomes the last port."""
    k = s.shape[-1] - 2
    both = np.zeros((len(s), k + 5, k + 5), complex)
    own = np.r_[:k, k + 1, k + 2]
    tee = np.r_[k, k + 3, k + 4]
    both[:, own[:, None], own], both[:, tee[:, None], tee] = s, 2 / 3 - np.eye(3)
    return _ended(both, np.roll(np.eye(4), 2, 0))


def _attach(s: Array, port: int, inward: Array, through: Array, outward: Array) -> None:
    """Put a two-port on one port. ``inward`` is its reflection towards the network."""
    gain = 1 / (1 - inward * s[:, port, port])
    column = s[:, :, port].copy()
    row = s[:, port].copy()
    own = s[:, port, port].copy()
    s += (gain * inward)[:, None, None] * column[:, :, None] * row[:, None]
    s[:, :, port], s[:, port] = (gain * through)[:, None] * column, (gain * through)[:, None] * row
    s[:, port, port] = outward + gain * through**2 * own
