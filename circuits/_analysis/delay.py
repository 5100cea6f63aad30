"""Group delay from the network itself, by differences whose step each frequency chooses."""

from collections.abc import Callable

import numpy as np

from solver._common.errors import ToleranceWarning, warn
from solver._common.types import Array
from solver._common.units import engineering

# The central difference of fourth order, for a step of 1.
_OFFSETS = np.array([-1, -0.5, 0.5, 1])
_WEIGHTS = np.array([1, -8, 8, -1]) / 6
_SHRINK = 7.3  # not a whole number, so that two steps never alias alike
_ROUNDS = 9
_SETTLED, _UNCERTAIN = 1e-7, 1e-3  # relative changes from one step to the next


def group_delay(f: Array, s: Array, i: int, j: int, solve: Callable[[Array], Array]) -> Array:
    """−dφ/dω of ``s[:, i, j]`` in seconds, masked where that is too small to have a phase.

    ``solve`` gives S at any other frequencies. The step shrinks until two in turn agree.
    """
    no_phase = _too_small(s, i, j)
    step = np.where(f > 0, 0.01 * f, 1e3)
    delay, previous = np.zeros((2, len(f)))
    warning = np.full(len(f), np.inf)
    active = np.flatnonzero(~no_phase)
    for attempt in range(_ROUNDS):
        if not len(active):
            break
        probes = (f[active, None] + step[active, None] * _OFFSETS).ravel()
        values = solve(np.abs(probes))[:, i, j]
        values = np.where(probes < 0, values.conj(), values).reshape(-1, len(_OFFSETS))
        log_slope = values @ _WEIGHTS / (2 * np.pi * step[active] * s[active, i, j])  # d(ln S)/dω
        latest = -log_slope.imag
        if attempt > 0:
            change = np.abs(latest - previous[active]) / np.maximum(np.abs(log_slope), 1e-18)
            better = change < warning[active]
            delay[active[better]] = latest[better]
            warning[active[better]] = change[better]
        previous[active] = latest
        step = step / _SHRINK
        active = active[warning[active] > _SETTLED]
    uncertain = f[(warning > _UNCERTAIN) & ~no_phase]
    if len(uncertain):
        at = engineering(uncertain[0], "Hz")
        warn(f"the group delay at {at} is uncertain: S is not smooth there", ToleranceWarning)
    return np.ma.masked_array(delay, no_phase)


def _too_small(s: Array, i: int, j: int) -> Array:
    """A transmission keeps its digits however small it is, if nothing larger goes its way."""
    far = np.arange(s.shape[1]) >= s.shape[1] / 2
    size = np.abs(s[:, far == far[i], j]).max(1) if far[i] != far[j] else 1
    return np.abs(s[:, i, j]) <= 1e-12 * size
