"""Measured propagation constants, and a model's beside them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common.pictures import legend_beside, new_axes, new_figure
from solver._common.types import Array

from .curves import along

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _without_outliers(ax: Axes, values: Array) -> None:
    """The lowest frequencies are mostly noise, which would flatten the rest."""
    low, high = np.percentile(values, [1, 99] if len(values) > 200 else [0, 100])
    margin = 0.15 * (high - low) + 1e-3 * abs(high) + 1e-9
    ax.set_ylim(low - margin, high + margin)


def plot_propagation(
    f: Array, curves: Sequence[tuple[Array, Array]], per: str, axes: Sequence[Axes] | None
) -> Any:
    """``curves`` has εeff and then the loss, each as (F, n) values and their uncertainty."""
    axes = new_axes(axes, rows=2)
    labels = ("Effective permittivity", f"Loss (dB/{per})")
    for ax, (values, spread), label in zip(axes, curves, labels, strict=True):
        x = along(ax, f, "Frequency", "Hz")
        for k, (y, dy) in enumerate(zip(values.T, spread.T, strict=True), 1):
            (line,) = ax.plot(x, y, lw=1, label=f"mode {k}")
            ax.fill_between(x, y - 2 * dy, y + 2 * dy, color=line.get_color(), alpha=0.25, lw=0)
        ax.set_ylabel(label)
        _without_outliers(ax, values)
    legend_beside(axes[0])
    return axes


def plot_residuals(
    f: Array, curves: dict[str, tuple[Array, Array]], is_relative: bool, axes: Any
) -> Any:
    """Each of ``curves`` is (measured, fitted), (F, n), with their difference below it."""
    if axes is None:
        axes = new_figure((10, 6), for_file=False).subplots(2, len(curves), sharex=True)
    for (upper, lower), (label, (measured, fitted)) in zip(axes.T, curves.items(), strict=True):
        along(upper, f, "Frequency", "Hz")
        x = along(lower, f, "Frequency", "Hz")
        misses = (
            100 * (fitted - measured) / np.abs(fitted).clip(1e-12)
            if is_relative
            else fitted - measured
        )
        first, *_ = upper.plot(x, measured, lw=1, alpha=0.7)
        model, *_ = upper.plot(x, fitted, "k--", lw=1)
        upper.set(ylabel=label, xlabel="")
        lower.plot(x, misses, lw=1)
        lower.axhline(0, color="k", lw=0.5)
        lower.set_ylabel(f"Fitted less measured{' (%)' if is_relative else ''}")
        _without_outliers(upper, np.r_[measured, fitted])
        _without_outliers(lower, np.r_[misses, 0 * misses])
    legend_beside(upper, [first, model], ["measured", "fitted"])
    return axes
