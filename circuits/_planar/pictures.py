"""Pictures of a solved layout's mesh and current."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm

from circuits._plots.curves import along, curves
from geometries._layout.layout import Layout, frame_and_labels
from geometries._layout.styles import COLOURS, UNITS
from solver._common.checks import one_of
from solver._common.pictures import new_axes
from solver._common.types import Array
from solver._common.units import LENGTH
from solver._planar.mesh.patches import BARREL, FILM, Patches
from solver._planar.solve import PlanarSolution
from solver._planar.stack import ETA

_STEPS = 8  # along a patch's side
_RANGE = 300  # from the greatest current that is shown to the least


def _grid(patches: Patches, scale: float) -> Array:
    """(P, steps + 1, steps + 1, 2)."""
    points = scale * patches.points(np.linspace(0, 1, _STEPS + 1)).reshape(
        len(patches), _STEPS + 1, -1
    )
    return np.stack([points.real, points.imag], axis=-1)


def plot_mesh(solved: PlanarSolution, layout: Layout, given: Axes | None, unit: str) -> Axes:
    ax: Axes = new_axes(given)
    patches = solved.solution.system.patches
    patches = patches[patches.sheet != BARREL]
    grid = _grid(patches, solved.stack.unit / LENGTH[one_of("unit", unit, UNITS)])
    rims = np.concatenate([grid[:, 0], grid[:, :, -1], grid[:, -1, ::-1], grid[:, ::-1, 0]], axis=1)
    colours = np.where(
        patches.channel == patches.channel.min(), COLOURS["metal"], COLOURS["metal2"]
    )
    colours = np.where(patches.sheet == FILM, COLOURS["resistors"], colours)
    colours = np.where(patches.is_feed, "#bbbbbb", colours)
    ax.add_collection(PolyCollection(list(rims), fc=colours, ec="#222", lw=0.3, alpha=0.7))
    frame_and_labels(layout, ax, unit)
    ax.autoscale()
    return ax


def plot_current(
    solved: PlanarSolution, layout: Layout, k0: float, port: int, given: Axes | None, unit: str
) -> Axes:
    ax: Axes = new_axes(given)
    middles = (np.arange(_STEPS) + 0.5) / _STEPS
    patches, density = solved.solution.current_density(k0, port, middles)
    density = density.ravel() * (2 / ETA) ** 0.5 / solved.stack.unit
    grid = _grid(patches, solved.stack.unit / LENGTH[one_of("unit", unit, UNITS)])
    corners = [grid[:, :-1, :-1], grid[:, 1:, :-1], grid[:, 1:, 1:], grid[:, :-1, 1:]]
    most = float(np.percentile(density, 98))  # it has no bound at an edge
    cells = PolyCollection(
        list(np.stack(corners, axis=3).reshape(-1, 4, 2)),
        array=density,
        norm=LogNorm(most / _RANGE, most, clip=True),
        cmap="inferno",
        edgecolors="face",
        linewidths=0.2,
        rasterized=True,
    )
    ax.add_collection(cells)
    frame_and_labels(layout, ax, unit)
    ax.figure.colorbar(cells, ax=ax, label="Current density (A/m)", shrink=0.8)
    return ax


def plot_power(f: Array, shares: Mapping[str, Array], given: Axes | None) -> Axes:
    ax: Axes = new_axes(given)
    x = along(ax, f, "Frequency", "Hz")
    curves(ax, x, [100 * share for share in shares.values()], shares, "Share of the power (%)")
    ax.set_ylim(bottom=0)
    return ax
