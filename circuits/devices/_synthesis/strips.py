"""The lines of a design. Each is a group of strips, given by its sizes: a width, a gap, a width...

A solve with loss and dispersion takes seconds, and a static one a tenth of a second. So a design is
tuned on `LocalStrips`, which follow static solves and borrow the rest from one full solve nearby,
and is then verified on `ExactStrips`.
"""

import math
from collections.abc import Mapping
from copy import copy
from typing import NamedTuple, TypeAlias

import numpy as np

from solver import RLGC
from solver._common.constants import LIGHT
from solver._common.errors import Note, collecting
from solver._common.names import counted
from solver._common.progress import Progress
from solver._common.types import Array
from solver._rlgc.law import FrequencyLaw
from solver._rlgc.rlgc import law_of, line_of, unchecked

from .process import Process

Values: TypeAlias = Mapping[str, float]
Names: TypeAlias = tuple[str, ...]
Sizes: TypeAlias = tuple[float, ...]

_STEP = -0.04  # in the logarithm of a size, for a slope; downward, so that it still fits its box
_STEEPEST = 8.0  # a steeper slope is that of a capacitance which is lost in the solve's error
_SLOPES_REACH, _LOSSES_REACH = 0.15, 0.5  # in the logarithm of any size


class Static(NamedTuple):
    L: Array
    C: Array


class _Full(NamedTuple):
    rlgc: RLGC
    bound: float  # on the static matrices
    error: float
    warnings: list[Note]


class Solves:
    """Field solves on one process, each made once."""

    def __init__(self, process: Process, job: str) -> None:
        self.process = process
        self.progress = Progress(job)
        self.full_ones: dict[Sizes, _Full] = {}
        self._static: dict[tuple[Sizes, float, float], Array] = {}

    def partial_capacitances(self, sizes: Sizes, dk: float = 0.0, height: float = 0.0) -> Array:
        """(2, n, n), with the dielectrics and in vacuum. Those to ground are on the diagonal."""
        from solver import extract

        if (key := (sizes, dk, height)) not in self._static:
            result = extract(self.process.section(*key), self.process.tol)
            self._static[key] = _other_form(np.array([result.C, result.C1]))
        return self._static[key]

    def full(self, sizes: Sizes) -> _Full:
        from solver import extract

        if sizes not in self.full_ones:
            process = self.process
            strips = counted(len(sizes[::2]), "strip")
            with collecting() as warnings, self.progress.step(f"solving a line of {strips}"):
                result = extract(process.section(sizes), process.tol)
                rlgc = (
                    line_of(result, process.top) if process.is_dispersive else result.rlgc("auto")
                )
            self.full_ones[sizes] = _Full(rlgc, result.error, rlgc.error or result.error, warnings)
        return self.full_ones[sizes]


def _other_form(matrices: Array) -> Array:
    """Maxwell's matrices from partial capacitances, or the reverse."""
    return np.where(np.eye(matrices.shape[-1]), matrices.sum(-1)[..., None], -matrices)


def _static(partial: Array) -> Static:
    C, in_vacuum = _other_form(partial)
    return Static(np.linalg.inv(in_vacuum) / LIGHT**2, C)


def _widened(pair: Array, n: int) -> Array:
    """A pair's matrices, as those of n strips that each have only their neighbours."""
    beside = np.eye(n, k=1) + np.eye(n, k=-1)
    return pair[..., :1, :1] * np.eye(n) + pair[..., :1, 1:] * beside


def _distance(a: Sizes, b: Sizes) -> float:
    return max(abs(math.log(x / y)) for x, y in zip(a, b, strict=True))


class ExactStrips:
    """Calling it with the values, and the names of a group's sizes, gives that group's line."""

    def __init__(self, solves: Solves) -> None:
        self.solves = solves
        self.used = dict[Names, Sizes]()

    def static(self, values: Values, *names: str) -> Static:
        return _static(self.solves.partial_capacitances(tuple(values[name] for name in names)))

    def __call__(self, values: Values, *names: str) -> RLGC:
        self.used[names] = sizes = tuple(values[name] for name in names)
        return self.solves.full(sizes).rlgc


class _Correction(NamedTuple):
    """What loss and dispersion add to a group's static matrices."""

    added: Array  # (F, 4, n, n): L, C, R and G
    static: Static


class LocalStrips(ExactStrips):
    """Each partial capacitance is a product of powers of the sizes, near the group's anchor."""

    def __init__(self, solves: Solves, f: Array) -> None:
        super().__init__(solves)
        self._f = f
        self.stand_ins: dict[Names, Names] = {}  # for a wide group, a pair that is quicker to solve
        self._anchors: dict[Names, Sizes] = {}
        self._slopes: dict[tuple[Names, str], tuple[Sizes, Array]] = {}
        self._corrections: dict[Names, _Correction] = {}
        self._last: dict[Names, RLGC] = {}
        self._deviations: dict[str, float] = {}

    def deviated(self, dk: float, height: float) -> "LocalStrips":
        """On laminates whose Dk and height are more, by those fractions. It shares the anchors."""
        other = copy(self)
        other.used = {}
        other._last = {}
        other._deviations = {"dk": dk, "height": height}
        return other

    def separate(self) -> "LocalStrips":
        """One that can be anchored elsewhere, and leave this one as it is."""
        other = copy(self)
        vars(other).update({k: dict(v) for k, v in vars(self).items() if isinstance(v, dict)})
        return other

    def anchor_again(self) -> None:
        """Each group's next use is solved, and becomes its anchor."""
        self._anchors.clear()
        self._last.clear()

    def correct_again(self) -> None:
        """Take loss and dispersion from the nearest full solves that there are now."""
        self._corrections.clear()
        self.stand_ins.clear()
        self.anchor_again()

    def static(self, values: Values, *names: str) -> Static:
        anchor = self._anchors.setdefault(names, tuple(values[name] for name in names))
        partial = self.solves.partial_capacitances(anchor)
        for name, size in dict(zip(names, anchor, strict=True)).items():
            if values[name] != size:
                partial = partial * (values[name] / size) ** self._slope(names, name)
        for name, fraction in self._deviations.items():
            partial = partial * (1 + fraction) ** self._slope(names, name)
        return _static(partial)

    def __call__(self, values: Values, *names: str) -> RLGC:
        sizes = tuple(values[name] for name in names)
        if names in self._last and self.used[names] == sizes:
            return self._last[names]
        if names not in self._corrections:
            self._corrections[names] = self._correction(values, names)
        added, there = self._corrections[names]
        here = self.static(values, *names)
        series, shunt = (np.sqrt(np.diag(a) / np.diag(b)) for a, b in zip(here, there, strict=True))
        scale = np.array([np.outer(factors, factors) for factors in (series, shunt) * 2])
        stack = added * scale
        stack[:, :2] += here
        self.used[names] = sizes
        self._last[names] = unchecked(FrequencyLaw(stack, self._f))
        return self._last[names]

    def _slope(self, names: Names, name: str) -> Array:
        anchor = self._anchors[names]
        known = self._slopes.get((names, name))
        if known is None or _distance(known[0], anchor) > _SLOPES_REACH:
            moved = tuple(
                size * math.exp(_STEP) if other == name else size
                for other, size in zip(names, anchor, strict=True)
            )
            of_the_board = {name: math.expm1(_STEP)} if name in self._deviations else {}
            before, after = (
                np.log(np.abs(self.solves.partial_capacitances(sizes, **changes)) + 1e-30)
                for sizes, changes in ((anchor, {}), (moved, of_the_board))
            )
            known = anchor, np.clip((after - before) / _STEP, -_STEEPEST, _STEEPEST)
            self._slopes[names, name] = known
        return known[1]

    def _correction(self, values: Values, names: Names) -> _Correction:
        if pair := self.stand_ins.get(names):
            added, static = self._correction(values, pair)
            n = len(names[::2])
            return _Correction(_widened(added, n), Static(*(_widened(m, n) for m in static)))
        sizes = tuple(values[name] for name in names)
        alike = [other for other in self.solves.full_ones if len(other) == len(sizes)]
        nearest = min(alike, key=lambda other: _distance(other, sizes), default=sizes)
        if _distance(nearest, sizes) > _LOSSES_REACH:
            nearest = sizes
        z, y = law_of(self.solves.full(nearest).rlgc).immittances(self._f)
        static = _static(self.solves.partial_capacitances(nearest))
        omega = 2 * np.pi * self._f[:, None, None]
        parts = [z.imag / omega - static.L, y.imag / omega - static.C, z.real, y.real]
        return _Correction(np.stack(parts, axis=1), static)
