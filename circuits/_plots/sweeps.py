"""S-parameters over frequency."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from circuits._analysis.power_waves import decibels
from solver._common.names import for_plot
from solver._common.pictures import legend_beside, new_axes
from solver._common.types import Array

from .curves import along, curves, label_curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Traces = Sequence[tuple[str, Array]]  # each a label, and values (F,)
_DEPTH = 100  # dB shown below the top


def _over_frequency(f: Array, traces: Traces, ylabel: str, ax: Axes | None) -> Any:
    ax = new_axes(ax)
    labels = [label for label, _ in traces]
    columns = [values for _, values in traces]
    return curves(ax, along(ax, f, "Frequency", "Hz"), columns, labels, ylabel)


def plot_db(f: Array, traces: Traces, ax: Axes | None) -> Any:
    levels = [(label, np.maximum(decibels(s), -6000)) for label, s in traces]
    ax = _over_frequency(f, levels, "|S| (dB)", ax)
    peak = max(np.max(line.get_ydata()) for line in ax.lines)
    bottom, _ = ax.get_ylim()
    if bottom < peak - _DEPTH:
        ax.set_ylim(peak - 0.8 * _DEPTH, peak + 4)
        label_curves(ax)
    return ax


def plot_phase(f: Array, traces: Traces, ax: Axes | None) -> Any:
    phases = [
        (label, np.ma.masked_array(np.degrees(np.unwrap(np.angle(s))), np.abs(s) < 1e-12))
        for label, s in traces
    ]
    return _over_frequency(f, phases, "Phase (°)", ax)


def plot_delay(f: Array, delays: Traces, ax: Axes | None) -> Any:
    in_ns = [(label, 1e9 * seconds) for label, seconds in delays]
    return _over_frequency(f, in_ns, "Group delay (ns)", ax)


def plot_smith(traces: Traces, ax: Axes | None) -> Any:
    from skrf.plotting import smith

    ax = new_axes(ax)
    if not ax.lines:
        smith(ax=ax, draw_labels=True)
    for label, s in traces:
        ax.plot(s.real, s.imag, marker="o", markevery=[0], markersize=4, label=for_plot(label))
    legend_beside(ax)
    return ax
