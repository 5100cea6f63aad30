"""Lines whose cross-section changes smoothly."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from circuits._analysis.ports import line_ports
from circuits._engine.program import REFERENCE, Matrix, Program
from solver import RLGC
from solver._common.checks import as_length, positive
from solver._common.errors import InputError, ToleranceWarning, warn
from solver._common.types import Array
from solver._rlgc.law import FrequencyLaw
from solver._rlgc.rlgc import law_of, unchecked

from .cascade import Cascade
from .elements import Line, as_rlgc
from .network import Network
from .part import emit, s_parameters

_MOST_STEPS = 4000
_NODES = 0.5 + np.array([-1, 1]) * math.sqrt(3) / 6
_WEIGHT = 0.5 + math.sqrt(3) / 3


@dataclass(frozen=True, repr=False)
class Taper(Network):
    """A line whose matrices are ``profile(u)``, as u runs from 0 to 1 along its ``length``.

    The profile gives an `RLGC`, a solved section, or a `Line` whose length is ignored. Steps are
    shortened until the S-parameters are within ``tol`` over the band being swept. Each step is two
    uniform lines, blended so that the error falls with the fourth power of the step (the
    commutator-free Magnus rule).

    Args:
        profile: A function of u.
        tol: The error allowed in S.
    """

    profile: Callable[[float], Any]
    length: float
    tol: float = 1e-6
    _stepped: dict[int, Cascade] = field(default_factory=dict, init=False, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.profile):
            raise InputError(f"profile must be a function of u from 0 to 1, not {self.profile!r}")
        vars(self)["length"] = as_length("length", self.length, zero=True)
        positive("tol", self.tol)

    @cached_property
    def _start(self) -> RLGC:
        return self._at(0.0)

    @property
    def ports(self) -> tuple[str, ...]:
        return line_ports(self._start.names)

    def _at(self, u: float) -> RLGC:
        value = self.profile(u)
        return value.rlgc if isinstance(value, Line) else as_rlgc(value)

    def _in_steps(self, count: int) -> Cascade:
        if count not in self._stepped:
            lines = []
            for step in range(count):
                a, b = (self._at(float((step + node) / count)) for node in _NODES)
                first, second = _alike(a, b), _alike(b, a)
                if {a.n, b.n} != {self._start.n} or not np.array_equal(first.f, second.f):  # type: ignore[arg-type]
                    raise InputError("a profile must keep its size and its table's frequencies")
                for weight in (_WEIGHT, 1 - _WEIGHT):
                    law = first.with_stack(weight * first.stack + (1 - weight) * second.stack)
                    blend = unchecked(law, a.names, min(a.f_max, b.f_max))
                    lines.append(Line(blend, self.length / (2 * count)))
            self._stepped[count] = Cascade(lines)
        return self._stepped[count]

    def _resolved(self, f: Array) -> Cascade:
        """Enough steps for these frequencies."""
        probes = np.unique(f)
        probes = probes[np.unique(np.linspace(0, len(probes) - 1, 48).astype(int))]
        z0 = np.full((1, self._size), REFERENCE)
        count = 11
        change = np.inf
        before = s_parameters(self._in_steps(count), probes, z0)
        # The steps do not nest, and three must agree, so a narrow feature is unlikely to hide.
        while True:
            count = int(1.7 * count)
            earlier = change
            after = s_parameters(self._in_steps(count), probes, z0)
            change = np.abs(after - before).max()
            before = after
            if change <= self.tol and earlier <= 20 * self.tol:
                return self._in_steps(count)
            if count > _MOST_STEPS:
                warn(
                    f"the taper's error is about {max(change, earlier):.1e}, above its tol of "
                    f"{self.tol:g}. If its profile jumps, make it a Cascade of smooth parts",
                    ToleranceWarning,
                )
                return self._in_steps(count)

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        return emit(self._resolved(program.f), program)


def _alike(rlgc: RLGC, other: RLGC) -> FrequencyLaw:
    """Coefficients as a table, if they are to be blended with a solved section's full model."""
    law = law_of(rlgc)
    f = law_of(other).f
    return law.tabulated_at(f) if law.f is None and other.f is None and f is not None else law
