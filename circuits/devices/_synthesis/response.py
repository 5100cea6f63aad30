"""A plan's response near some values: its circuit model, aligned with a better answer there.

This is space mapping (Bandler and others, IEEE T-MTT 42, 1994). The model's sizes are shifted until
it is most like the whole layout's solution, and what then remains is added to it. So it is exact at
those values, and changes with them as the circuit does.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from circuits._network.network import Network
from solver._common.types import Array

from .plan import NOMINAL, Deviation, Plan
from .strips import ExactStrips, LocalStrips, Values

_USUAL_SHIFT = 0.1  # of a size
_USUAL_SCALE = 0.01  # of the frequency
_USUAL_PHASE = 0.1  # radians at a port, at the band's top
_GOOD_FIT = 0.003  # the RMS miss in S that weighs as much as one usual shift
_MOST_SHIFTS = 4.0  # usual ones


@dataclass
class Response:
    """Without a ``reference`` it is the circuit model alone.

    Attributes:
        anchor: The values that the reference has.
        shifts: What the model's values are more.
        scale: What its frequencies are multiplied by.
        delays: What each of its ports is later, in seconds.
    """

    plan: Plan
    strips: ExactStrips
    reference: Network | None = None
    anchor: Values = field(default_factory=dict)
    shifts: Values = field(default_factory=dict)
    scale: float = 1.0
    delays: Array | float = 0.0
    _remainders: dict[bytes, Array] = field(default_factory=dict)

    def shifted(self, values: Values) -> dict[str, float]:
        return {
            name: max(value + self.shifts.get(name, 0), 1e-3 * value)
            for name, value in values.items()
        }

    def turns(self, f: Array) -> Array:
        """(F, n, n): what the delays multiply S by."""
        turn = np.exp(-2j * np.pi * np.outer(f, self.delays))
        return np.asarray(turn[:, :, None] * turn[:, None])

    def of_the_model(self, values: Values, f: Array, deviation: Deviation = NOMINAL) -> Array:
        strips = self.strips
        if deviation != NOMINAL:
            assert isinstance(strips, LocalStrips)
            strips = strips.deviated(deviation.dk, deviation.height)
            values = self.plan.etched(values, deviation.etch)
        network = self.plan.network(self.shifted(values), strips)
        return network.sweep(f * self.scale, self.plan.z0).s * self.turns(f)

    def __call__(self, values: Values, f: Array, deviation: Deviation = NOMINAL) -> Array:
        s = self.of_the_model(values, f, deviation)
        if self.reference is None:
            return s
        if (key := f.tobytes()) not in self._remainders:
            wanted = self.reference.sweep(f, self.plan.z0).s
            self._remainders[key] = wanted - self.of_the_model(self.anchor, f)
        return s + self._remainders[key]


def aligned(plan: Plan, whole: Network, before: Response | None) -> Response:
    """With the solution of the plan's own values. The search starts from
    an earlier alignment, if there is one."""
    from scipy.optimize import least_squares

    values = dict(plan.values)
    strips = plan.strips.separate()
    strips.anchor_again()
    names = plan.free
    f = np.linspace(*plan.fitted_band(), plan.points)
    wanted = whole.sweep(f, plan.z0).s
    usual = np.array([_USUAL_SHIFT * plan.scale_of(name) for name in names])
    ports = wanted.shape[1]
    to_seconds = _USUAL_PHASE / (2 * np.pi * f[-1])

    def response(steps: Array) -> Response:
        shifts = dict(zip(names, (usual * steps[: len(names)]).tolist(), strict=True))
        scale = 1 + _USUAL_SCALE * steps[len(names)]
        return Response(plan, strips, whole, values, shifts, scale, to_seconds * steps[-ports:])

    def misses(steps: Array) -> Array:
        miss = (response(steps).of_the_model(values, f) - wanted).ravel() / len(f) ** 0.5
        return np.r_[miss.real / _GOOD_FIT, miss.imag / _GOOD_FIT, steps]

    def miss_in_magnitude(steps: Array) -> float:
        return float(
            np.square(np.abs(response(steps).of_the_model(values, f)) - np.abs(wanted)).sum()
        )

    plan.network(before.shifted(values) if before else values, strips)
    if before:
        shifts = [before.shifts[name] for name in names] / usual
        start = np.r_[shifts, (before.scale - 1) / _USUAL_SCALE, before.delays / to_seconds]
    else:  # a narrow filter may be out of tune by more than its ripples are wide
        trials = np.zeros((33, len(names) + 1 + ports))
        trials[:, len(names)] = np.linspace(-_MOST_SHIFTS, _MOST_SHIFTS, len(trials))
        start = min(trials, key=miss_in_magnitude)
    most = np.r_[np.full(len(names), _MOST_SHIFTS), np.full(1 + ports, 3 * _MOST_SHIFTS)]
    found = least_squares(
        misses, np.clip(start, -most, most), bounds=(-most, most), ftol=1e-3, max_nfev=30
    )
    return response(found.x)
