"""Three ways to take fixtures out of a measurement. Each gives a `Sweep` for 50 Ω."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from circuits._analysis.port_order import PortOrder
from circuits._analysis.ports import port_index
from circuits._analysis.samples import Samples
from circuits._engine.program import REFERENCE
from circuits._formats.touchstone import as_skrf
from circuits._network.sweep import Sweep
from solver._common.checks import as_frequency, real
from solver._common.errors import InputError, MeasurementWarning, warn
from solver._common.types import Array, Quantity
from solver._common.units import TIME, engineering, quantity

from .data import as_sweep, line_order, on_one_grid, samples
from .tracking import both_ways, is_one_path

if TYPE_CHECKING:
    from circuits._measurements.data import Measurement

_KAISER = 6.0  # the window that analysers call normal
_RESOLUTION = 2.2  # over the span: from the peak of its impulse to the first null


def _seconds(name: str, value: Quantity) -> float:
    seconds = quantity(value, name, TIME) if isinstance(value, str) else real(name, value)
    if abs(seconds) >= 1e-2:
        raise InputError(f'{name} is {seconds:g} s; give it a unit, as "{seconds:g}ps"')
    return seconds


def remove_2x_thru(
    data: Measurement, thru: Measurement, *, ports: PortOrder | None = None
) -> Sweep:
    """Take from each side of a measurement one half of a 2x-thru, by IEEE 370 as in scikit-rf.

    ``thru`` is the two fixtures back to back. Both have 2 ports, or 4 for a pair, in the same
    order, which the result keeps. ``ports`` is as for `rlgc_from_s`.

    Args:
        thru: A measurement, like ``data``.
        ports: The files' order of ports; by default it is found.
    """
    from skrf.calibration import deembedding

    measured = samples(data)
    fixtures = samples(thru)
    f, (s, through) = on_one_grid([measured, fixtures])
    if s.shape[1] not in (2, 4):
        raise InputError(f"a 2x-thru has 2 or 4 ports, and this has {s.shape[1]}")
    if is_one_path(s):
        raise InputError("only the forward direction was measured; removing fixtures needs both")
    step = np.diff(f).max(initial=0)
    if len(f) < 20 or step > f[-1] / 15 or f[0] > 5 * step:
        raise InputError("a 2x-thru needs at least 20 frequencies, in fine steps from near 0 Hz")
    order = line_order(fixtures, ports)
    s, through = (m[:, order][:, :, order] for m in (s, through))
    through = both_ways(through)
    cycles = _check_thru(f, through)

    # The method needs frequencies that are all the multiples of one step.
    count = int(np.clip(round(f[-1] / np.median(np.diff(f))), 40 * cycles, 10_000))
    grid = np.ceil(f[-1] / count) * np.arange(1, count + 1)
    reference = np.array([[REFERENCE]])
    names = [str(k) for k in order]
    regular = Samples(as_skrf(f, through, reference, names)).at(grid)
    regular = _continued(regular)
    grid = grid[0] * np.arange(1, len(regular) + 1)
    method = {2: deembedding.IEEEP370_SE_NZC_2xThru, 4: deembedding.IEEEP370_MM_NZC_2xThru}
    with warnings.catch_warnings(action="ignore"):
        split = method[len(order)](as_skrf(grid, regular, reference, names))
        halves = (
            (split.s_side1, split.s_side2) if len(order) == 2 else (split.se_side1, split.se_side2)
        )
        left, right, whole = (
            as_skrf(f, m, reference, names) for m in (*(Samples(h).at(f) for h in halves), s)
        )
        bare = (left.inv**whole ** right.flipped().inv).s
    if not np.isfinite(bare).all():
        raise InputError("the 2x-thru cannot be split; check that it is the two fixtures alone")
    gains = np.linalg.svdvals(bare)[:, 0]
    if (gains > 1.03).sum() > 2:
        warn(
            f"without the fixtures there is a gain of up to {gains.max():.3g}, from "
            f"{engineering(f[gains > 1.03][0], 'Hz', 3)}; the 2x-thru is not quite like them there",
            MeasurementWarning,
        )
    back = np.argsort(order)
    return as_sweep(f, bare[:, back][:, :, back], measured.names)


def _continued(s: Array) -> Array:
    """With half as many rows again, by linear prediction, over which the reflections fade out.

    The method cuts the echoes off in time. With a band that ends abruptly, that would spoil its
    top tenth.
    """
    count, size, _ = s.shape
    lag = max(count // 200, 1)
    more = count // 2
    series = s.reshape(count, -1)
    order = min(count // (4 * lag), 24)
    back = lag * np.arange(1, order + 1)
    rows = np.arange(max(back[-1], count // 3), count)
    known = series[rows[:, None] - back].transpose(0, 2, 1).reshape(-1, order)
    roots = np.roots(np.r_[1, -np.linalg.lstsq(known, series[rows].ravel(), 1e-6)[0]])
    weights = -np.poly(roots / np.maximum(np.abs(roots), 1))[1:]  # so that nothing grows
    series = np.r_[series, np.zeros((more, size**2))]
    for k in range(count, count + more):
        series[k] = weights @ series[k - back]
    is_reflection = np.equal(*np.indices((size, size)) // (size // 2)).ravel()
    series[count:, is_reflection] *= np.cos(np.linspace(0, np.pi / 2, more))[:, None] ** 2
    return series.reshape(-1, size, size)


def _check_thru(f: Array, s: Array) -> float:
    """Against the standard's conditions. It returns the thru's length in wavelengths at the top."""
    n = s.shape[1] // 2
    passed = np.linalg.svdvals(s[:, n:, :n])[:, -1]
    is_poor = passed <= np.linalg.svdvals(s[:, :n, :n])[:, 0]
    if is_poor[: len(f) // 4].mean() > 0.5 or not passed.all():
        raise InputError(
            "the 2x-thru reflects more than it passes; check the file and its port order"
        )
    if is_poor.any():
        warn(
            f"from {engineering(f[is_poor][0], 'Hz', 3)} the 2x-thru reflects more than it passes, "
            "so it cannot be split well",
            MeasurementWarning,
        )
    cycles = -np.unwrap(np.angle(np.linalg.det(s[:, n:, :n])))[-1] / (2 * np.pi * n)
    if cycles < 2:
        warn(
            f"the 2x-thru is only {max(cycles, 0):.2g} wavelengths long at the top of the band, so "
            "its halves can hardly be told apart; it should have at least 4",
            MeasurementWarning,
        )
    return float(cycles)


def extend_ports(
    data: Measurement,
    delay: Quantity | Sequence[Quantity],
    *,
    loss: Quantity | Sequence[Quantity] = 0.0,
    at: Quantity | None = None,
) -> Sweep:
    """Move each port along a matched line, as an analyser's port extension does.

    ``delay`` is the line's, one way, in seconds. ``loss`` is its loss in dB at the frequency
    ``at``, by default the highest, and grows as √f. Each is one value, or one for each port.

    Args:
        delay: In seconds.
        loss: In dB.
        at: In Hz.
    """
    block = samples(data)
    size = block.s.shape[1]
    f = block.f[:, None]
    delays, losses = (np.atleast_1d(np.array(given, object)) for given in (delay, loss))
    if not {len(delays), len(losses)} <= {1, size}:
        raise InputError(f"delay and loss must each be one value, or {size}: one for each port")
    seconds = np.array([_seconds("delay", value) for value in delays])
    decibels = np.array([real("loss", value) for value in losses])
    fraction = np.sqrt(f / (as_frequency("at", at) if at is not None else f[-1, 0] or 1))
    if np.abs(decibels * fraction).max() > 60:
        raise InputError("that extension would have more than 60 dB of loss")
    gains = np.exp(2j * np.pi * f * seconds) * 10 ** (decibels * fraction / 20) * np.ones(size)
    return as_sweep(block.f, gains[:, :, None] * block.s * gains[:, None], block.names)


def time_gate(data: Measurement, start: Quantity, stop: Quantity, entries: Any = None) -> Sweep:
    """Keep of some S-parameters only what arrives between two times, in seconds.

    ``entries`` lists (out, in) pairs; by default each port's reflection, whose time is that there
    and back. The rest are not changed. What the fixtures lose on the way is not restored.

    Args:
        start, stop: In seconds.
        entries: Pairs of ports (out, in).
    """
    block = samples(data)
    start = _seconds("start", start)
    stop = _seconds("stop", stop)
    f = block.f
    steps = np.diff(block.f)
    if len(f) < 16 or np.ptp(steps) > 0.02 * steps.mean():
        raise InputError("time gating needs at least 16 frequencies, in equal steps")
    if not 0 < stop - start < (period := 1 / steps.mean()):
        raise InputError(
            f"stop must be after start, and by less than {engineering(period, 's', 3)}, for these "
            "steps in frequency cannot tell times that far apart"
        )
    if stop - start < 2 * (blur := _RESOLUTION / np.ptp(f)):
        warn(
            f"the band blurs an echo over {engineering(2 * blur, 's', 2)}, more than the gate",
            MeasurementWarning,
        )
    if entries is None:
        entries = [(k, k) for k in range(len(block.names))]
    pairs = [entries] if np.shape(entries) == (2,) else list(entries)
    if any(np.shape(pair) != (2,) for pair in pairs):
        raise InputError(f"entries must be (out, in) pairs of ports, such as [(1, 0)]: {entries!r}")
    s = block.s.copy()
    for pair in pairs:
        i, j = (port_index(block.names, port) for port in pair)
        s[:, i, j] = _gated(block.s[:, i, j], start / period, stop / period)
    return as_sweep(f, s, block.names)


def _gated(values: Array, start: float, stop: float) -> Array:
    """Times are in periods. Dividing by what the gate does to a lone echo, at the time of the
    strongest that it keeps, undoes the window and most of the harm at the band's ends."""
    count = 16 * len(values)
    window = np.kaiser(len(values), _KAISER)
    t = start + (np.arange(count) / count - start) % 1
    gate = t <= stop
    echoes = np.fft.ifft(window * values, count) * gate
    margin = min(_RESOLUTION / len(values), 0.45 * (stop - start))
    strongest = np.clip(t[np.abs(echoes).argmax()], start + margin, stop - margin)
    lone = np.exp(-2j * np.pi * strongest * np.arange(len(values)))
    kept, alone = (
        np.fft.fft(x)[: len(values)] for x in (echoes, np.fft.ifft(window * lone, count) * gate)
    )
    return kept / alone * lone
