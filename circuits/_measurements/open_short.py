"""A line as a two-port, from its reflection with the far end open and with it shorted.

The input impedances are Zo = Z0·coth(γl) and Zs = Z0·tanh(γl). So Z0 = √(Zo·Zs), and
exp(−2γl) = (Z0 − Zs) / (Z0 + Zs). If the two are swapped, that exponential changes its sign.
"""

import numpy as np

from solver._common.errors import Finding, InputError, MeasurementWarning, warn
from solver._common.types import Array
from solver._common.units import engineering

_RESONANT = 0.02  # |1 − exp(−4γl)|, below which the reflections do not tell Z0
_NOISIEST = 0.1  # the relative noise in an echo that can still be used
_WINDOW = 31  # rows
_UNSURE = 0.3 * np.pi  # radians by which the phase may miss 0 or π at DC


def two_port(f: Array, first: Array, second: Array, delay: float = 0.0) -> tuple[Array, Array]:
    """The frequencies that can be used, and S (F, 2, 2). The reflections come in either order.
    ``delay`` is a guess at the line's, for steps too long to follow."""
    if np.median(np.abs(first - second)[: max(len(f) // 10, 3)]) < 0.02:
        raise InputError("the two reflections are alike; one must be open, and the other shorted")
    with np.errstate(divide="ignore", invalid="ignore"):
        z_first, z_second = ((1 + one) / (1 - one) for one in (first, second))
        z0 = np.sqrt(z_first * z_second)
        round_trip = (z0 - z_second) / (z0 + z_second)
    usable = (f > 0) & np.isfinite(round_trip) & (round_trip != 0)
    if usable.sum() < 2:
        raise InputError("an open and a short need at least two frequencies above 0 Hz")
    usable[usable] = _above_the_noise(f[usable], round_trip[usable])
    f = f[usable]
    z0 = z0[usable]
    round_trip = round_trip[usable]

    expected = 4 * np.pi * f * delay
    phase = expected - np.unwrap(np.angle(round_trip * np.exp(1j * expected)))
    half_turns = _half_turns_at_dc(f, phase)
    angle = (-np.log(np.abs(round_trip)) + 1j * (phase - np.pi * half_turns)) / 2  # γ·l
    which = "second" if half_turns % 2 else "first"
    warn(f"the {which} measurement is taken as the open line, and the other as shorted", Finding)

    passed = np.exp(-angle)
    mismatch = (z0 - 1) / (z0 + 1)
    echoes = 1 - (mismatch * passed) ** 2
    s11 = mismatch * (1 - passed**2) / echoes
    s21 = passed * (1 - mismatch**2) / echoes
    decided = (np.abs(1 - passed**4) > _RESONANT) | (angle.imag < 1)
    return f[decided], np.array([[s11, s21], [s21, s11]]).transpose(2, 0, 1)[decided]


def _above_the_noise(f: Array, round_trip: Array) -> Array:
    """The rows before the echo is lost. Its size is smooth, so its scatter is its noise."""
    is_lost = scatter(np.log(np.abs(round_trip))) > _NOISIEST
    is_lost = np.logical_or.accumulate(is_lost)
    if (~is_lost).sum() < 2:
        raise InputError("the far end's echo is lost in the noise; measure at lower frequencies")
    if is_lost.any():
        lost = engineering(f[is_lost][0], "Hz")
        warn(
            f"from {lost} up the far end's echo is lost in the noise, so those rows are left out",
            MeasurementWarning,
        )
    return ~is_lost


def scatter(values: Array) -> Array:
    """The standard deviation of the white noise on a smooth curve, about each row."""
    from scipy.ndimage import median_filter

    if len(values) < _WINDOW:
        return np.zeros(len(values))
    differences = np.pad(np.abs(np.diff(values, 4)), 2, "edge") / 70**0.5
    return median_filter(differences[:, None], (_WINDOW, 1), mode="mirror")[:, 0] / 0.6745


def _half_turns_at_dc(f: Array, phase: Array) -> int:
    """Where the phase of the lowest rows heads for, in multiples of π."""
    rows = slice(max(int(np.searchsorted(f, 2 * f[0])), 4))
    slope, at_dc = np.polyfit(f[rows] / f[0], phase[rows], 1)
    if slope <= 0:
        raise InputError(
            "the reflections' phase does not fall with frequency. Measure in finer steps: each "
            "must add well under a quarter wave to the line. Or give --smooth with --eps-eff"
        )
    half_turns = round(at_dc / np.pi)
    if abs(at_dc - np.pi * half_turns) > _UNSURE:
        warn(
            "the number of quarter waves is uncertain; use data that start lower",
            MeasurementWarning,
        )
    return half_turns
