"""A picture of the current density in the metal."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.tri import Triangulation
from numpy.typing import ArrayLike

from solver._common.arrays import numbers
from solver._common.errors import InputError
from solver._common.files import PathLike
from solver._common.names import for_plot
from solver._common.pictures import new_figure, save
from solver._common.types import Array
from solver._common.units import engineering
from solver._fields.loss.density import density
from solver._fields.validity import signal_points

from .plot import window
from .solved import SectionModel

_RANGE = 300  # of the colours


def plot_current(
    result: SectionModel, f: float, path: PathLike | None, currents: ArrayLike | None
) -> Any:
    n = len(result.names)
    metal = result.metal_on_mesh
    domain = result.solution.domain
    if not metal.is_lossy:
        raise InputError("all the metal is perfect, so no current flows in it; give it a sigma")
    amperes = np.eye(n)[0] if currents is None else numbers("currents", currents, complex)
    if amperes.shape != (n,) or not amperes.any():
        raise InputError(f"currents must have a value for each of the {n} conductors, not all 0")
    at = f or metal.survey.lowest(1e3)  # where the current is still that of DC
    points, triangles, values = density(metal.eddy(metal.band_for(np.array([at]))), at)
    size = np.abs(values @ amperes)
    driven = int(np.abs(amperes).argmax())

    # The second panel has one end of the driven conductor, or all of it if it is not flat.
    outline = domain.coarse.scale.metres(signal_points(domain, driven))
    low, high = outline.min(0), outline.max(0)
    least = max((high - low).min(), 1e-3 * (high - low).max())
    close = np.array([low - 0.15 * least, np.minimum(high, low + 3 * least) + 0.15 * least])
    views = [np.array(window(domain)), close]
    in_view = (points >= views[0][0]) & (points <= views[0][1])
    views[0][0, 1] = min(views[0][0, 1], _lowest(points, size, views[0], in_view[:, 0]))

    factor, unit = (1e6, "µm") if np.ptp(views[0], axis=0).max() < 2e-3 else (1e3, "mm")
    figure = new_figure((11.5, 3.6), for_file=path is not None)
    axes = figure.subplots(1, 2)
    norm = LogNorm(size.max() / _RANGE, size.max(), clip=True)
    corners = points[triangles]
    for ax, (start, stop) in zip(axes, views, strict=True):
        visible = ((corners.max(1) >= start) & (corners.min(1) <= stop)).all(1)
        if visible.any():
            mesh = Triangulation(factor * points[:, 0], factor * points[:, 1], triangles[visible])
            shown = np.maximum(size, size.max() / _RANGE)
            shaded = ax.tripcolor(
                mesh, shown, shading="gouraud", norm=norm, cmap="inferno", rasterized=True
            )
        ax.set(xlim=factor * np.r_[start[0], stop[0]], ylim=factor * np.r_[start[1], stop[1]])
        ax.set(aspect="equal", xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    figure.colorbar(shaded, ax=axes, label="|J| (A/m²)")
    name = for_plot(result.names[driven])
    axes[1].set_title(f"Close up: {name}")
    axes[0].set_title(f"1 A in {name}" if currents is None else "With the given currents")
    figure.suptitle(f"{for_plot(result.title)}: current density at {engineering(f, 'Hz')}")
    if path is not None:
        save(figure, path)
    return figure


def _lowest(points: Array, size: Array, view: Array, in_range: Array) -> float:
    """How far down to look, so that the inside of a wall below the section shows."""
    height = view[1, 1] - view[0, 1]
    near = in_range & (size > size.max() / _RANGE) & (points[:, 1] > view[0, 1] - height / 3)
    return float(points[near, 1].min(initial=view[0, 1])) - 0.03 * height
