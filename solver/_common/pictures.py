"""What the plots of both packages share."""

from __future__ import annotations

from collections.abc import Sequence
from io import StringIO
from typing import TYPE_CHECKING, Any

from .files import PathLike, check_output, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def new_figure(size: tuple[float, float], for_file: bool) -> Any:
    """A figure for a file stays out of pyplot, so it needs no display and no closing."""
    if for_file:
        from matplotlib.figure import Figure

        return Figure(size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def legend_beside(ax: Axes, *entries: Sequence[object], **options: object) -> None:
    """A legend that covers no data. Call it again after a change to the limits.

    It stands to the right, if the figure's layout engine makes room there, as ours do. A caller's
    other axes keep their size, and have it inside.
    """
    options |= {"fontsize": 8}
    has_a_twin = any(other is not ax and _same_position(other, ax) for other in ax.figure.axes)
    root = ax.figure.figure  # for the axes may be in a subfigure
    if root.get_constrained_layout() and not has_a_twin:
        ax.legend(*entries, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, **options)
    elif _covers_a_curve(ax, ax.legend(*entries, loc="best", **options)):
        _make_headroom(ax, ax.legend(*entries, loc="upper right", **options))


def _same_position(a: Axes, b: Axes) -> bool:
    return a.get_position(original=True).bounds == b.get_position(original=True).bounds


def _covers_a_curve(ax: Axes, legend: Legend) -> bool:
    ax.get_ylim()  # which applies any autoscaling that is due
    box = legend.get_window_extent()
    curves = (line.get_transform().transform_path(line.get_path()) for line in ax.lines)
    return any(curve.intersects_bbox(box, filled=False) for curve in curves)


def _make_headroom(ax: Axes, legend: Legend) -> None:
    """Raise the top until all that is shown lies below the legend, unless that leaves little."""
    free = (legend.get_window_extent().y0 - ax.bbox.y0) / ax.bbox.height
    if free > 0.4 and ax.get_yscale() == "linear" and ax.get_aspect() == "auto":
        bottom, top = ax.get_ylim()
        ax.set_ylim(top=bottom + (top - bottom) / free, auto=None)


def save(figure: Figure, path: PathLike) -> None:
    with replacing(check_output(path, PICTURES)) as scratch:
        figure.savefig(scratch, dpi=130)


def as_svg(figure: Figure) -> str:
    """One ``<svg>`` element, whose text stays text."""
    from matplotlib import rc_context

    with rc_context({"svg.fonttype": "none"}), StringIO() as file:
        figure.savefig(
            file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
        text = file.getvalue()
    return text[text.index("<svg") :]


def new_axes(given: Axes | Sequence[Axes] | None, rows: int = 1) -> Any:
    if given is not None:
        return given
    return new_figure((7, 2.2 + 2 * rows), for_file=False).subplots(rows)
