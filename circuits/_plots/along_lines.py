"""A line's modes, and the waves along it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common.pictures import new_axes
from solver._common.types import Array

from .curves import along, curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_modes(f: Array, velocity: Array, attenuation: Array, axes: Sequence[Axes] | None) -> Any:
    """For arrays (F, modes)."""
    axes = new_axes(axes, 2)
    labels = [f"mode {k + 1}" for k in range(velocity.shape[1])]
    shown = {"Velocity (10⁸ m/s)": velocity / 1e8, "Attenuation (dB/m)": attenuation}
    for ax, (ylabel, values) in zip(axes, shown.items(), strict=True):
        curves(ax, along(ax, f, "Frequency", "Hz"), values.round(9).T, labels, ylabel)
    return axes


def plot_waves(
    x: Array,
    voltage: Array,
    current: Array,
    power: Array,
    names: Sequence[str],
    axes: Sequence[Axes] | None,
) -> Any:
    """For arrays (X, conductors)."""
    axes = new_axes(axes, 3)
    shown = {
        "|V| (V)": np.abs(voltage),
        "|I| (mA)": 1e3 * np.abs(current),
        "Power (mW)": 1e3 * power,
    }
    for ax, (ylabel, values) in zip(axes, shown.items(), strict=True):
        curves(ax, along(ax, x, "Distance", "m"), values.T, names, ylabel)
    return axes
