"""A picture of one full-wave mode's fields."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.tri import Triangulation

from solver._common.constants import LIGHT, MU0
from solver._common.errors import InputError
from solver._common.files import PathLike
from solver._common.names import for_plot
from solver._common.pictures import new_figure, save
from solver._common.types import Array
from solver._common.units import engineering
from solver._fields.elements import element
from solver._fields.static.samples import small_triangles
from solver._fields.waves.band import SolvedGuide

from .plot import draw_section, window
from .solved import SectionModel

_DETAIL = 4  # steps along each side of an element


def plot_mode(result: SectionModel, band: Array, f: float, mode: int, path: PathLike | None) -> Any:
    wave = result.full_wave(band, max(band[-1], f))
    if wave is None:
        raise InputError("in one dielectric the modes are the static ones; use plot(modes=True)")
    points, triangles, square, fields = _sampled(wave.solved, f, mode)
    domain = result.solution.domain
    low, high = window(domain)
    factor, unit = (1e6, "µm") if (high - low).max() < 2e-3 else (1e3, "mm")
    corners = points[triangles]
    visible = triangles[((corners.max(1) >= low) & (corners.min(1) <= high)).all(1)]
    mesh = Triangulation(factor * points[:, 0], factor * points[:, 1], visible)
    height = np.clip(3.6 * (high - low)[1] / (high - low)[0], 1.2, 4.0) + 1.1
    figure = new_figure((14, height), for_file=path is not None)
    for ax, (label, size) in zip(figure.subplots(1, 3, sharey=True), fields.items(), strict=True):
        top = 3 * np.quantile(size[np.unique(visible)], 0.5)  # the corners are singular
        top = size[np.unique(visible)].max() if "Ez" in label else top
        norm = LogNorm(top / 300, top, clip=True)
        shown = np.maximum(size, top / 300)
        figure.colorbar(
            ax.tripcolor(mesh, shown, shading="gouraud", norm=norm, rasterized=True), aspect=12
        )
        draw_section(ax, domain, factor, materials=False)
        ax.set(xlim=factor * np.r_[low[0], high[0]], ylim=factor * np.r_[low[1], high[1]])
        ax.set(aspect="equal", xlabel=f"x ({unit})", ylabel=f"y ({unit})", title=label)
        ax.label_outer()
    at = engineering(f, "Hz")
    figure.suptitle(
        f"{for_plot(result.title)}: mode {mode + 1} at {at}, εeff = {square:.4f}, for 1 W"
    )
    if path is not None:
        save(figure, path)
    return figure


def _sampled(
    solved: SolvedGuide, f: float, mode: int
) -> tuple[Array, Array, float, dict[str, Array]]:
    """Points, triangles, n², and the sizes of the fields. Elements do not share points."""
    (modes,) = solved.modes([f])
    pencil = solved.basis.pencil
    mesh = solved.elements.mesh
    # Of the modes that differ in the voltages of separate grounds, keep the signals' own.
    _, volts = solved.guide.tied(modes.line.C1)
    own = np.linalg.norm(volts.T @ modes.currents, axis=0) / np.linalg.norm(modes.currents, axis=0)
    own = np.argsort(-own)[: volts.shape[1]]
    k = own[np.argsort(-modes.squares[own].real)[mode]]
    x = modes.vectors[:, k : k + 1]
    n = np.sqrt(modes.squares[k] + 0j)
    power = (n * x.conj().T @ solved.basis.small.at(f).B @ x).real.item() / (2 * MU0 * LIGHT)
    electric, magnetic = solved.basis.expanded(x / np.sqrt(abs(power)))

    nodes = element(_DETAIL).nodes
    coarse = solved.guide.coarse
    values = pencil.scales(f)[:, None] * np.c_[electric, magnetic]
    scalars, vectors, _ = solved.elements.fields(values, 0.99 * nodes + 0.01 / 3)
    strengths = np.linalg.norm(vectors, axis=2).reshape(-1, 2) / pencil.size
    fields = {
        "|E| across the line (V/m)": strengths[:, 0],
        "|H| across the line (A/m)": strengths[:, 1] * abs(n) / (MU0 * LIGHT),
        "|Ez| (V/m)": np.abs(
            2 * np.pi * f * n / LIGHT * (scalars[..., 0] - scalars[..., 1])
        ).ravel(),
    }
    points = coarse.scale.metres(coarse.positions(mesh.root, mesh.local(nodes))).reshape(-1, 2)
    firsts = len(nodes) * np.arange(len(mesh.root))[:, None, None]
    triangles = (firsts + small_triangles(nodes, _DETAIL)).reshape(-1, 3)
    return points, triangles, float(modes.squares[k].real), fields
