"""Pictures of a solved section."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.patches import Patch
from matplotlib.tri import Triangulation

from solver._common.files import PathLike
from solver._common.modes import lossless_modes
from solver._common.names import for_plot
from solver._common.pictures import new_figure, save
from solver._common.types import Array
from solver._fields.domain import Domain
from solver._fields.static.samples import sample
from solver._fields.validity import distances, signal_points
from solver._geometry.materials import Dielectric, Metal, axes_of, role_of
from solver._geometry.picture import METALS
from solver._mesh.sides import opposite_sides

from .solved import SectionModel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST = 8  # excitations in one picture
_INSULATORS = ["#cfe6c8", "#f3e6b3", "#c6dcef", "#e8cfe0", "#d9d9d9", "#bfe5e0"]
_STEPS = np.linspace(0, 1, 7)[:, None]
_RIM = np.r_[_STEPS * (1, 0), (1, 0) + _STEPS * (-1, 1), (0, 1) - _STEPS * (0, 1)]


def plot_fields(result: SectionModel, path: PathLike | None, modes: bool) -> Any:
    domain = result.solution.domain
    samples = sample(result.solution)
    low, high = window(domain)
    factor, unit = (1e6, "µm") if (high - low).max() < 2e-3 else (1e3, "mm")
    drives = np.eye(len(result.names))
    titles = [f"1 V on {for_plot(n)}" for n in result.names]
    if modes:
        drives = lossless_modes(result.L, result.C).voltages
        drives = drives / np.abs(drives).max(0)
        titles = [f"mode {k}, εeff = {eps:.3f}" for k, eps in enumerate(result.eps_eff, 1)]
    rows = 1 + min(len(titles), _MOST)
    height = np.clip(4.3 * (high - low)[1] / (high - low)[0], 1.0, 3.2) + 0.55
    figure = new_figure((11.5, rows * height + 0.9), for_file=path is not None)
    axes = figure.subplots(rows, 2, sharex=True, sharey=True)
    left_out = f" (the first {_MOST} of {len(titles)})" if len(titles) > _MOST else ""
    figure.suptitle(for_plot(result.title) + left_out)

    corners = samples.points[samples.triangles]
    visible = ((corners.max(1) >= low) & (corners.min(1) <= high)).all(1)
    x, y = (samples.points * factor).T
    mesh = Triangulation(x, y, samples.triangles[visible])
    axes[0, 1].add_collection(LineCollection([*samples.outlines * factor], colors="0.3", lw=0.25))
    axes[0, 0].set_title("Materials")
    axes[0, 1].set_title(f"Mesh, {result.unknowns:,} unknowns")
    for (left, right), drive, title in zip(axes[1:], drives.T, titles, strict=False):
        least = -1 if drive.min() < -1e-6 else 0
        volts = np.clip(samples.potential @ drive, least, 1)
        colours = "RdBu_r" if least else "Reds"
        filled = left.tricontourf(mesh, volts, np.linspace(least, 1, 21), cmap=colours)
        figure.colorbar(filled, ax=left, label="V", ticks=[least, 0, 1], aspect=12)
        strength = np.hypot(*(samples.field @ drive).T)
        top = 100 / (high - low).max()
        norm = LogNorm(top / 1000, top, clip=True)
        shaded = right.tripcolor(
            mesh, np.maximum(strength, top / 1000), shading="gouraud", norm=norm, rasterized=True
        )
        figure.colorbar(shaded, ax=right, label="V/m", aspect=12)
        left.set_title(f"Potential, {title}")
        right.set_title(f"|E|, {title}")
    for k, ax in enumerate(axes.flat):
        draw_section(ax, domain, factor, materials=k == 0)
        ax.set(xlim=factor * np.r_[low[0], high[0]], ylim=factor * np.r_[low[1], high[1]])
        ax.set(aspect="equal", anchor="E", xlabel=f"x ({unit})", ylabel=f"y ({unit})")
        ax.label_outer()
    for k, name in enumerate(result.names[: 2 * _MOST]):
        points = domain.coarse.scale.metres(signal_points(domain, k)) * factor
        at = (points[:, 0].min() + points[:, 0].max()) / 2, points[:, 1].max()
        staggered = k % 2 == 1 and len(result.names) > 2  # so that neighbours' names do not meet
        shift = (0, 12 if staggered else 3)
        axes[0, 0].annotate(
            for_plot(name), at, shift, textcoords="offset points", ha="center", size=8
        )
    if path is not None:
        save(figure, path)
    return figure


def window(domain: Domain) -> tuple[Array, Array]:
    """The conductors, the ground nearest to them and a margin, within the section."""
    coarse = domain.coarse
    points = np.concatenate([signal_points(domain, k) for k in range(domain.signals)])
    gap = max(d.min() for d in distances(domain, domain.grounded)) / coarse.scale.size
    margin = max(1.2 * gap, 0.15 * np.ptp(points, axis=0).max()) * np.array([1.6, 1])
    if coarse.curved.any():
        margin += np.ptp(points, axis=0).min()
    pad = 0.03 * margin.min()
    rims = coarse.positions(
        np.arange(len(coarse.triangles)),
        np.broadcast_to(_RIM, (len(coarse.triangles), *_RIM.shape)),
    )
    # An edge of the section that is only a little further off is taken in too.
    ends = rims.min((0, 1)) - pad, rims.max((0, 1)) + pad
    low = np.where(points.min(0) - ends[0] < 1.3 * margin, ends[0], points.min(0) - margin)
    high = np.where(ends[1] - points.max(0) < 1.3 * margin, ends[1], points.max(0) + margin)
    return coarse.scale.metres(low), coarse.scale.metres(high)


def draw_section(ax: Axes, domain: Domain, factor: float, materials: bool) -> None:
    coarse = domain.coarse
    near = np.flatnonzero(np.abs(coarse.points[coarse.triangles]).max(2).min(1) < 2)
    local = np.broadcast_to(_RIM, (len(near), *_RIM.shape))
    rims = coarse.scale.metres(coarse.positions(near, local)) * factor
    sides = rims.reshape(len(near), 3, -1, 2)
    fill = coarse.fill[near]
    beyond = coarse.fill[opposite_sides(coarse.triangles).reshape(-1, 3)[near] // 3]
    outer = opposite_sides(coarse.triangles).reshape(-1, 3)[near] < 0
    ax.add_collection(
        LineCollection(sides[outer | (beyond != fill[:, None])], colors="0.5", lw=0.5)
    )
    legend: list[Patch] = []
    for label, part in enumerate(coarse.parts):
        if isinstance(part, Metal):
            colour = METALS[role_of(part)]
            on = sides[coarse.sides[near] == label]
            ax.add_collection(LineCollection(on, colors=colour, lw=2, zorder=4))
        elif (
            isinstance(part, Dielectric) and materials and axes_of(part) != (1, 1) and label in fill
        ):
            colour = _INSULATORS[len(legend) % len(_INSULATORS)]
            legend.append(
                Patch(color=colour, label=f"{for_plot(part.name)} εr {part.eps:g}".strip())
            )
        else:
            continue
        ax.add_collection(PolyCollection(rims[fill == label], color=colour, lw=0.3, zorder=1))
    if legend:
        ax.figure.legend(handles=legend, loc="outside lower center", ncols=6, frameon=False)
