"""A section's matrices over a range of its parameters, without a field solve for each."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from solver import RLGC
from solver._common.arrays import first_true, matrix_error, wide_band
from solver._common.checks import as_frequency, positive, real
from solver._common.errors import InputError, ToleranceWarning, warn
from solver._common.progress import Progress
from solver._common.search_box import Bounds
from solver._common.types import Array, Quantity
from solver._rlgc.law import FrequencyLaw, Validity
from solver._rlgc.rlgc import WideBand, law_of, line_of, origin_of, unchecked

if TYPE_CHECKING:
    from solver._solve.source import Geometry

_MOST_SOLVES = 1500
_REMEMBERED = 64
_CHECKS = 8  # fresh solves, at least, against which each degree is tested
_fresh = ContextVar("fresh", default=False)


@contextmanager
def solving_afresh() -> Iterator[None]:
    """Within this block every `Interpolant` solves its section instead of interpolating."""
    token = _fresh.set(True)
    try:
        yield
    finally:
        _fresh.reset(token)


class Interpolant:
    """A function from a section's parameters to its `RLGC`, quick enough for an inner loop.

    It is a polynomial in the parameters' logarithms. Its degree rises until it predicts solves
    that it has not seen to within ``tol``.

    Args:
        source: A parametric .geo file, or a function that gives a `Section`.
        bounds: (low, high) for each parameter that is to vary.
        tol: The error allowed in each matrix, as in `solver.extract`.
        options: Other arguments of `solver.extract`, such as ``parameters``. With ``dispersion``,
            the top of the band in Hz, the lines are full-wave ones.

    Attributes:
        error: The worst error on the last solves that it had not seen.
        solves: How many it took.
    """

    def __init__(
        self,
        source: Geometry,
        bounds: Mapping[str, Sequence[Quantity]],
        tol: float = 1e-3,
        **options: Any,
    ) -> None:
        from scipy.stats.qmc import Halton

        from solver._solve.source import Source

        self._dispersion = options.pop("dispersion", False)
        if self._dispersion is True:
            raise InputError("give dispersion the top of the band, such as dispersion=67e9")
        self._dispersion = self._dispersion and as_frequency("dispersion", self._dispersion)
        self._recent: dict[bytes, RLGC] = {}
        self._source = Source.of(source, options.pop("parameters", None), options)
        self._bounds = Bounds(bounds, self._source.numbers)
        self._tol = positive("tol", tol)
        count = len(bounds)
        progress = Progress(f"interpolating {self._source.title}")
        halton = Halton(count, seed=0)
        # The corners come first, where a polynomial is worst; the rest crowd towards the edges.
        corners = list(itertools.product((-1.0, 1.0), repeat=count)) if count < 5 else []
        points = np.reshape(corners, (-1, count))
        lines: list[RLGC] = []
        self.error = np.inf
        for degree in itertools.count(2):
            powers = [
                p for p in itertools.product(range(degree + 1), repeat=count) if sum(p) <= degree
            ]
            seen = len(lines)
            needed = max(int(1.6 * len(powers)), len(points) + _CHECKS)
            points = np.r_[points, np.cos(np.pi * halton.random(needed - len(points)))]
            lines += [self._solved(self._bounds.from_box(x), tol / 2) for x in points[seen:]]
            if seen:
                self.error = max(map(self._miss, points[seen:], lines[seen:]))
                progress(f"{len(lines)} solves, error {self.error:.1e}")
            self._fit(np.array(powers), points, lines)
            if self.error <= tol or len(lines) > _MOST_SOLVES or degree > 20:
                break
        self.solves = len(lines)
        if self.error > tol:
            warn(
                f"the interpolant's error is {self.error:.1e}, above {tol:g}; narrow its bounds",
                ToleranceWarning,
            )

    def __call__(self, **values: float) -> RLGC:
        if values.keys() != set(self._bounds.names):
            raise InputError(f"this interpolant takes {', '.join(self._bounds.names)}")
        point = self._bounds.to_box([real(name, values[name]) for name in self._bounds.names])
        if (k := first_true(~(np.abs(point) <= 1 + 1e-9))) is not None:
            name = self._bounds.names[k]
            raise InputError(f"{name} = {values[name]:g} is outside the interpolant's bounds")
        if _fresh.get():
            return self._solved(values, min(self._tol, 1e-4))
        if (line := self._recent.get(point.tobytes())) is not None:
            return line
        stack, table = self._stacks(point)
        line = unchecked(FrequencyLaw(stack), self._names, self._f_max)
        if table is not None:  # which is slow to make, and an optimiser moves one line at a time
            line = self._wide_band(line, table)
            kept = self._recent if len(self._recent) < _REMEMBERED else {}
            self._recent = kept | {point.tobytes(): line}
        return line

    def _wide_band(self, coefficients: RLGC, table: Array) -> RLGC:
        """Like the lines that were solved, but for its values."""
        example = self._example
        assert example is not None
        origin = origin_of(example)
        if origin:
            validity = Validity.known(self._f_max, origin.validity.find().warning)
            origin = origin._replace(remark=str, validity=validity)
        law = law_of(example).with_stack(table)
        full = unchecked(law, self._names, self._f_max, origin, example.error)
        return WideBand.of(full, partial(_itself, coefficients))

    def _solved(self, values: Mapping[str, float], tol: float) -> RLGC:
        from solver._solve.extract import solve

        return line_of(solve(self._source.at(values), tol).result, self._dispersion)

    def _basis(self, points: Array) -> Array:
        angles = np.arccos(np.clip(points, -1, 1))
        return np.cos(angles[..., None, :] * self._powers).prod(-1)

    def _fit(self, powers: Array, points: Array, lines: list[RLGC]) -> None:
        """The coefficients and, if the section has more to it than those, its full table."""
        if any(line.names != lines[0].names for line in lines):
            raise InputError("the section must keep its conductors throughout the bounds")
        self._powers = powers
        self._names = lines[0].names
        self._f_max = min(line.f_max for line in lines)
        self._example = next((line for line in lines if law_of(line).f is not None), None)
        self._f = wide_band()
        self._polynomials = []
        for stacks in map(np.array, zip(*map(self._stacks_of, lines), strict=True)):
            # The logarithms of L and C are smoother, and keep them definite.
            stacks[..., :2, :, :] = _applied(np.log, stacks[..., :2, :, :])
            fitted, *_ = np.linalg.lstsq(self._basis(points), stacks.reshape(len(lines), -1))
            self._polynomials.append(np.moveaxis(fitted.reshape(-1, *stacks.shape[1:]), 0, -1))

    def _stacks_of(self, line: RLGC) -> list[Array]:
        coefficients = np.array([line.L, line.C, line.R0, line.Rs, line.G0, line.Gd])
        if self._example is None:
            return [coefficients]
        law = law_of(line)
        return [coefficients, (law.tabulated_at(self._f) if law.f is None else law).stack]

    def _stacks(self, point: Array) -> tuple[Array, Array | None]:
        found: list[Any] = [None, None]
        is_own = np.eye(len(self._names), dtype=bool)
        for k, polynomial in enumerate(self._polynomials):
            stack = polynomial @ self._basis(point)
            stack[..., :2, :, :] = _applied(np.exp, stack[..., :2, :, :])
            C = stack[..., 1, :, :]
            C[...] = np.where(is_own, C, np.minimum(C, 0))
            found[k] = (stack + stack.mT) / 2
        return found[0], found[1]

    def _miss(self, point: Array, line: RLGC) -> float:
        """A table is judged at each decade from 1 MHz, beyond the error that it has itself."""
        stack, table = self._stacks(point)
        true = self._stacks_of(line)
        miss = _worst(stack, true[0])
        if table is not None:
            f = self._f
            top = self._dispersion or self._f_max
            for row in np.searchsorted(f, [*10.0 ** np.arange(6, np.log10(top)), top], "right") - 1:
                miss = max(miss, _worst(table[row], true[1][row]) - (line.error or 0))
        return miss


def _worst(stack: Array, true: Array) -> float:
    pairs = zip(stack, true, strict=True)
    return max(matrix_error(ours, exact) for ours, exact in pairs if np.diag(exact).min() > 0)


def _applied(function: Callable[[Array], Array], matrices: Array) -> Array:
    """A function of symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values)[..., None, :] @ vectors.mT


def _itself(rlgc: RLGC) -> RLGC:
    return rlgc
