"""A network's response to any waveform, as a sum of its responses to small steps."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import fftconvolve

from circuits._analysis.ports import Port, PortImpedances, port_indices
from circuits._analysis.step import SampleStep
from solver._common.arrays import first_true, numbers
from solver._common.errors import InputError, ToleranceWarning, warn
from solver._common.types import Array

from .part import Part, port_count
from .transient import Transient, resistances, transfer

_CORNER = 0.01  # of the swing: the most that the wave's slope may change by in one fine step
_LEAST_STEPS = 2000
_MOST_STEPS = 1_000_000


def respond_to(
    network: Part, t: ArrayLike, waves: object, port: Port, z0: PortImpedances
) -> Transient:
    t = numbers("t", t)
    if t.ndim != 1 or len(t) < 2:
        raise InputError("t must list at least two times, in seconds")
    if (k := first_true(np.diff(t) <= 0)) is not None:
        raise InputError(f"t must rise, but does not after {t[k]:g} s")
    given = waves if isinstance(waves, Mapping) else {port: waves}
    if not given:
        raise InputError("waves is empty; give a wave for at least one port")
    sources = port_indices(network.ports, given)
    volts = np.array([_at(t, wave, key) for key, wave in given.items()])  # (sources, T)

    slopes = np.diff(volts) / np.diff(t) / max(np.ptp(volts, axis=1).max(), 1e-300)
    z = resistances(network, z0, 0.35 * np.abs(slopes).max() / 0.8)
    fine = np.linspace(t[0], t[-1], _steps(t, slopes) + 1)
    step = SampleStep(fine[1] - fine[0], len(fine))
    lead = -step.steps[0]
    v = np.zeros((len(t), port_count(network)))
    for source, wave in zip(sources, volts, strict=True):
        outgoing = transfer(network, source, z)
        rises = np.diff(np.interp(fine, t, wave), prepend=wave[0])
        summed = fftconvolve(rises[:, None], step.response(outgoing), axes=0)[
            lead : lead + len(fine)
        ]
        v += np.transpose([np.interp(t, fine, column) for column in summed.T])
        v += wave[0] * outgoing(np.zeros(1)).real
        v[:, source] += wave
    return Transient(t, v, volts[0], network.ports, sources[0], float(z[0, sources[0]]))


def _at(t: Array, wave: object, port: Port) -> Array:
    volts = numbers(f"the wave on port {port!r}", wave(t) if callable(wave) else wave)
    if volts.shape != t.shape:
        raise InputError(
            f"the wave on port {port!r} has the shape {volts.shape}, but there are {len(t)} times"
        )
    return volts


def _steps(t: Array, slopes: Array) -> int:
    """How many even steps follow the sharpest corner. ``slopes`` are in swings a second."""
    sharpest = max(np.abs(np.diff(slopes, prepend=0)).max(), np.abs(slopes).max() / 8)
    needed = (t[-1] - t[0]) * sharpest / _CORNER
    if needed > 20 * _MOST_STEPS:
        raise InputError(
            f"the wave's fastest edge takes {1 / np.abs(slopes).max():.2g} s, which is too little "
            f"beside its length of {t[-1] - t[0]:.2g} s; slow the edges, or shorten the wave"
        )
    if needed > 2 * _MOST_STEPS:
        rounding = needed / _MOST_STEPS * _CORNER / 4
        warn(
            f"the wave is so long that its sharpest corners are rounded by {rounding:.1%}",
            ToleranceWarning,
        )
    return int(np.clip(needed, _LEAST_STEPS, _MOST_STEPS))
