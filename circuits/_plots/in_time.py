"""Waveforms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common.names import for_plot
from solver._common.pictures import new_axes
from solver._common.types import Array

from .curves import along, curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TRACES = 8192


def plot_voltages(t: Array, voltages: Array, labels: Sequence[str], ax: Axes | None) -> Any:
    """For voltages (ports, T)."""
    ax = new_axes(ax)
    return curves(ax, along(ax, t, "Time", "s"), voltages, labels, "Voltage (V)")


def plot_tdr(t: Array, impedance: Array, label: str, z0: float, ax: Axes | None) -> Any:
    ax = new_axes(ax)
    z = np.minimum(impedance, 1e9)
    curves(ax, along(ax, t, "Time", "s"), [z], [label], "Impedance (Ω)")
    if z.max() > 10 * z0:  # an open end would flatten the rest
        ax.set_ylim(0, 5 * z0)
    return ax


def plot_eye(t: Array, v: Array, symbols: int, centre: float, title: str, ax: Axes | None) -> Any:
    """Two symbols' time about each one's ``centre``, from one period of a waveform."""
    from matplotlib.collections import LineCollection

    ax = new_axes(ax)
    samples = len(t) // symbols
    offsets = np.arange(-samples, samples + 1)
    starts = samples * np.arange(min(symbols, _MOST_TRACES))[:, None] + round(centre / t[1])
    traces = v[(starts + offsets) % len(v)]
    x = np.broadcast_to(along(ax, offsets * t[1], "Time", "s"), traces.shape)
    alpha = min(4 / len(traces) ** 0.5, 0.5)
    ax.add_collection(LineCollection(list(np.stack([x, traces], axis=2)), lw=0.7, alpha=alpha))
    ax.autoscale_view()
    ax.set_ylabel("Voltage (V)")
    ax.set_title("\n".join(map(for_plot, title.splitlines())), fontsize=9)
    return ax
