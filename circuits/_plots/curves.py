"""Axes and curves in the style that all the plots share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common.names import for_plot
from solver._common.pictures import legend_beside
from solver._common.types import Array
from solver._common.units import prefixed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES = ("-", "--", "-.", ":")  # so that equal curves can be told apart


def along(ax: Axes, values: Array, name: str, unit: str) -> Array:
    """Label the x axis, and return the values in its unit: that of an earlier plot, if any."""
    factor, label = vars(ax).setdefault("_quasitem_unit", prefixed(np.abs(values).max(), unit))
    ax.set_xlabel(f"{name} ({label})")
    ax.grid(True, alpha=0.3)
    ax.margins(x=0)
    steps = np.diff(values[values > 0])
    if unit == "Hz" and len(steps) > 1 and steps[-1] > 20 * steps[0] > 0:
        ax.set_xscale("log", nonpositive="mask")
    return values / factor


def curves(ax: Axes, x: Array, columns: Iterable[Array], labels: Iterable[str], ylabel: str) -> Any:
    for y, label in zip(columns, labels, strict=True):
        style = _STYLES[len(ax.lines) % len(_STYLES)] if len(x) > 1 else "o"
        ax.plot(x, y, style, label=for_plot(label))
    ax.set_ylabel(ylabel)
    low, high = ax.dataLim.intervaly
    if 0 <= high - low < 1e-6 * abs(high):  # a constant, and not its rounding noise
        ax.set_ylim(high - 0.05 * abs(high), high + 0.05 * abs(high))
    label_curves(ax)
    return ax


def label_curves(ax: Axes) -> None:
    if len(ax.lines) <= 16:
        legend_beside(ax, ncols=1 + len(ax.lines) // 11)
