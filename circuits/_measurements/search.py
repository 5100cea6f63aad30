"""The least-squares search behind `fit_section`.

Slopes come from quasi-static solves, which are quick. What dispersion adds is solved for only at
each round's result, and held during the next.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from solver import Dielectric
from solver._common.errors import (
    InputError,
    InputWarning,
    MeasurementWarning,
    ToleranceWarning,
    collecting,
    warn,
)
from solver._common.progress import Progress
from solver._common.search_box import Bounds
from solver._common.types import Array, Quantity
from solver._geometry.materials import Metal, role_of
from solver._result.extraction import model_of
from solver._rlgc.rlgc import law_of
from solver._solve.extract import solve
from solver._solve.source import Source

from .evidence import Evidence, Gammas
from .intervals import confusions, scaled_covariance
from .section_fit import SectionFit

if TYPE_CHECKING:
    from solver._result.extraction import Extraction

_STEP = 0.01  # of a finite difference, where the bounds are at ±1
_SETTLED = 2e-3  # in L and C. What dispersion adds then changes by a far smaller fraction of them.
_MOST_SOLVES, _MOST_ROUNDS = 20, 4  # in a round, besides those for slopes; and rounds
_POOR = {"Effective permittivity": 0.01, "Loss (dB/m)": 0.1, "Reflection": 0.05}


class Search:
    def __init__(
        self, source: Source, vary: Mapping[str, Sequence[Quantity]], tol: float, dispersion: bool
    ) -> None:
        self.source = source
        self.tol = tol
        self.dispersion = dispersion
        self.bounds = Bounds(vary, source.numbers)
        self.progress = Progress("fitting the section")
        known = source.values()
        if unknown := [name for name in vary if name not in known]:
            raise InputError(
                f"{source.title} has no parameter {unknown[0]}; it has: {', '.join(known)}"
            )
        given = source.numbers({k: v for k, v in source.parameters.items() if k in vary})
        middle = self.bounds.from_box(np.zeros(len(vary)))
        self.start = np.clip(self.bounds.to_box(list((middle | given).values())), -0.9, 0.9)
        self.solved: dict[bytes, tuple[Any, Array]] = {}
        self.slopes: dict[int, list[Array]] = {}  # by evidence: where they were taken, and they
        self.nodes = np.zeros(0)
        self.added = np.zeros(())

    def _solved(self, x: Array) -> tuple[Any, Array]:
        """The result, and its quasi-static L, C, R and G (nodes, 4, n, n)."""
        if (key := x.tobytes()) not in self.solved:
            with self.progress.step(f"solve {len(self.solved) + 1}"), collecting():
                result = solve(self.source.at(self.bounds.from_box(x)), self.tol).result
                self.solved[key] = result, law_of(result.rlgc(self.nodes)).stack
        return self.solved[key]

    def _immittances(self, stack: Array, f: Array) -> tuple[Array, Array]:
        L, C, R, G = (stack + self.added).swapaxes(0, 1)
        nodes = self.nodes[:, None, None]
        at = f[:, None, None]
        z, y = (
            CubicSpline(np.log(self.nodes), m)(np.log(f)) * at
            for m in (R / nodes + 2j * np.pi * L, G / nodes + 2j * np.pi * C)
        )
        return z, y

    def _misses(self, x: Array, data: Evidence) -> Array:
        return data.misses(*self._immittances(self._solved(x)[1], data.f))

    def _slopes(self, x: Array, data: Evidence) -> Array:
        """(F, kinds, n, P)."""
        steps = np.diag(np.where(x > 0, -_STEP, _STEP))
        base = self._misses(x, data)
        return np.stack([(self._misses(x + step, data) - base) / step.sum() for step in steps], -1)

    def _descended(self, x: Array, data: Evidence) -> tuple[Array, Array]:
        """The best point, and the slopes near it."""
        last = self.slopes.setdefault(id(data), [np.full(len(x), np.inf), np.zeros(0)])

        def slopes(x: Array) -> Array:
            if np.abs(x - last[0]).max() > 5 * _STEP:
                last[:] = x.copy(), self._slopes(x, data)
            return last[1].reshape(-1, len(x))

        found = least_squares(
            lambda u: self._misses(u - 2, data).ravel(), x + 2, lambda u: slopes(u - 2), (1, 3),
            "dogbox", ftol=1e-3, xtol=1e-5, max_nfev=_MOST_SOLVES,
        )  # fmt: skip
        return found.x - 2, last[1]

    def fit(self, steps: list[Evidence]) -> SectionFit:
        low = min(data.f[0] for data in steps)
        top = max(data.f[-1] for data in steps)
        self.nodes = np.geomspace(low, top, int(12 * np.log10(top / low)) + 8)
        x = self.start
        data = steps[-1]
        modes = steps[0].noise.shape[-1]
        if (count := len(self._solved(x)[0].names)) != modes:
            raise InputError(
                f"the section has {count} signal conductor(s), but the data have {modes}"
            )
        for step in steps:
            x, slopes = self._descended(x, step)
        for _ in range(_MOST_ROUNDS if self.dispersion else 0):
            result, stack = self._solved(x)
            with collecting() as warnings:
                self.added = law_of(result.rlgc(self.nodes, dispersion=True)).stack - stack
            for step in steps:
                x, slopes = self._descended(x, step)
            if (
                np.abs(self._solved(x)[1][-1, :2] / stack[-1, :2] - 1).diagonal(0, 1, 2).max()
                < _SETTLED
            ):
                break
        for warning in warnings if self.dispersion else ():
            warn(warning, MeasurementWarning)
        return self._reported(x, data, slopes)

    def _solver_errors(self, x: Array, data: Evidence) -> list[Array]:
        """What the misses would change by if L, C or R were off by its estimated error, and by
        what the data leave open."""
        result, stack = self._solved(x)
        with collecting():
            in_metal = result.rlgc(self.nodes).error
        L, _, R, _ = stack.swapaxes(0, 1)
        changes = np.zeros((3, *stack.shape))
        changes[0, :, 0] = result.error * L + in_metal * (L - result.L)
        changes[1, :, 1::2], changes[2, :, 2] = result.error * stack[:, 1::2], in_metal * R
        base = self._misses(x, data)
        shifts = data.shifts(*self._immittances(stack, data.f))
        return shifts + [data.misses(*self._immittances(stack + m, data.f)) - base for m in changes]

    def _reported(self, x: Array, data: Evidence, slopes: Array) -> SectionFit:
        names = self.bounds.names
        values = self.bounds.from_box(x)
        result, stack = self._solved(x)
        per_unit = self.bounds.slopes(x)
        covariance = scaled_covariance(
            slopes, self._misses(x, data), data.noise, self._solver_errors(x, data)
        )
        halves = np.sqrt(np.diag(covariance))
        has_effect = np.abs(slopes).reshape(-1, len(x)).max(0) > 1e-6
        halves[~has_effect] = 2
        lows, highs = (
            self.bounds.from_box(np.clip(x + direction * halves, -1, 1)) for direction in (-1, 1)
        )
        fit = SectionFit(
            values,
            {name: (lows[name], highs[name]) for name in names},
            _materials(result),
            result,
            data.f,
            data.curves(*self._immittances(stack, data.f)),
            isinstance(data, Gammas),
            dict(model_of(result).inputs.units),
        )

        in_units = covariance * np.outer(per_unit, per_unit)
        for warning in confusions(names, np.array([*values.values()]), slopes / per_unit, in_units):
            warn(warning, MeasurementWarning)
        for name, position, matters in zip(names, x, has_effect, strict=True):
            if not matters:
                warn(f"{name} has no effect on this line, so it was not fitted", InputWarning)
            elif abs(position) > 1 - 1e-6:
                warn(
                    f"{name} ended at its bound of {values[name]:g}, so the best fit may lie "
                    "beyond",
                    ToleranceWarning,
                )
        self._warn_of_the_model(fit)
        return fit

    def _warn_of_the_model(self, fit: SectionFit) -> None:
        if not self.dispersion and fit.f[-1] > fit.result.f_max:
            warn(model_of(fit.result).limits.quasi_tem.warning)
        poor = [label for label, miss in fit.residuals.items() if miss > _POOR.get(label, np.inf)]
        if not poor:
            return
        lacks = ["dispersion"] * (
            not self.dispersion and not model_of(fit.result).limits.is_homogeneous
        )
        if any(
            isinstance(m, Dielectric) and m.tand and not m.f_ref for m in fit.materials.values()
        ):
            lacks.append("f_ref, with which a lossy dielectric is causal")
        hint = f" The model lacks {', and '.join(lacks)}." if lacks else ""
        what = " and the ".join(label.partition(" (")[0].lower() for label in poor)
        warn(
            f"the best fit misses the {what}, so its parameters make up for something else.{hint}",
            MeasurementWarning,
        )


def _materials(result: Extraction) -> dict[str, Any]:
    found: dict[str, Any] = {}
    dielectrics = [
        p for p in model_of(result).drawn.parts if isinstance(p, Dielectric) and p.eps != 1
    ]
    parts: list[Dielectric | Metal] = [*dielectrics, *model_of(result).metals]
    for part in parts:
        name = part.name or ("substrate" if isinstance(part, Dielectric) else role_of(part))
        while found.setdefault(name, part) != part:
            name += "_"
    return found
