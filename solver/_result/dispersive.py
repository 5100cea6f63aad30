"""A quasi-static table with what a full-wave solve adds to it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from solver._common.constants import EPS0, MU0
from solver._common.errors import Finding, RangeWarning, ToleranceWarning, warn
from solver._common.types import Array
from solver._common.units import engineering
from solver._rlgc.law import Origin, Validity
from solver._rlgc.rlgc import RLGC, law_of, unchecked

from .limits import Limits

if TYPE_CHECKING:
    from solver._fields.waves.band import Change
    from solver._fields.waves.solve import FullWave


def with_dispersion(
    table: RLGC, top: float, wave: FullWave | None, limits: Limits, static_L: Array, tol: float
) -> RLGC:
    """The same rows. ``static_L`` is that of perfect metal, and ``wave`` reaches up to ``top``."""
    law = law_of(table)
    assert law.f is not None
    f = law.f
    stack = law.stack
    error = table.error or 0.0
    if wave is not None:
        stack = _changed(f, stack, static_L, _continued(wave, f, top))
        asked = f if law.interpolation == "linear" else None  # a spline is for every frequency
        error = max(error, wave.table.error_at(asked))
        _warn_of(wave, asked, tol)
    limit = limits.full_wave(wave.leaks_from if wave else None)
    remark = partial(
        str, f"With dispersion up to {engineering(top, 'Hz', 3)}, to an estimated {error:.1e}."
    )
    reach = top if top < f[-1] and wave is not None else np.inf
    origin = Origin(remark, Validity.known(*limit), reach * (1 + 1e-9), is_dispersive=True)
    return unchecked(law.with_stack(stack), table.names, limit.f, origin, error)


def _continued(wave: FullWave, f: Array, top: float) -> Change:
    """Beyond ``top`` the change levels off gently, so that a spline does not ring below it."""
    step = 0.01
    inside = wave.table.at(f)
    before, at_top = zip(*wave.table.at(top * np.exp([-step, 0])), strict=True)
    beyond = np.tanh(np.log(np.maximum(f / top, 1)))[:, None, None] / step
    return type(inside)(
        *(m + beyond * (b - a) for m, a, b in zip(inside, before, at_top, strict=True))
    )


def _changed(f: Array, stack: Array, static_L: Array, change: Change) -> Array:
    L, C, R, G = stack.swapaxes(0, 1)
    omega = 2 * np.pi * f[:, None, None]
    P = change.crowding
    L = static_L + P @ (L - static_L) @ P.mT + MU0 * change.L.real
    R = P @ R @ P.mT - omega * MU0 * change.L.imag
    result = np.stack([L, C + EPS0 * change.C.real, R, G - omega * EPS0 * change.C.imag], axis=1)
    return (result + result.mT) / 2


def _warn_of(wave: FullWave, f: Array | None, tol: float) -> None:
    if wave.vias:
        warn(
            f"for dispersion, the endless planes are joined by walls at {' and '.join(wave.vias)}, "
            "as vias join them. To choose the place, draw the walls",
            Finding,
        )
    if wave.leaks_from is not None:
        where = (
            f"above {engineering(wave.leaks_from, 'Hz', 3)}"
            if wave.leaks_from
            else "at every frequency"
        )
        warn(
            f"{where} the line is faster than a wave that its layers carry away sideways, so it "
            "leaks into them. R and G include that, for layers that never end",
            RangeWarning,
        )
    mixes_at = wave.table.mixes_at
    error = wave.table.error_at(f)
    is_stepped_over = bool(wave.table.rough) and error == wave.table.error
    if mixes_at and not is_stepped_over and abs((wave.leaks_from or 0) / mixes_at - 1) > 0.1:
        warn(
            f"near {engineering(mixes_at, 'Hz', 3)} a mode of the line mixes with a "
            "higher one, so its matrices are uncertain there",
            RangeWarning,
        )
    if error > tol:
        warn(
            f"the full-wave solve missed a tol of {tol:g}; its error is {error:.1e}",
            ToleranceWarning,
        )
