"""Draw a design's dimensions on its layout."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from geometries._layout.labels import Point

_ARROW = {"arrowstyle": "|-|,widthA=0.15,widthB=0.15", "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
_LEADER = {"arrowstyle": "-", "lw": 0.4, "color": "#555", "shrinkA": 0, "shrinkB": 0}
_ROW = 0.2  # of the picture's height, for the two rows of names


def draw_dimensions(ax: Axes, marks: Mapping[str, tuple[Point, Point]], scale: float) -> None:
    """Each is a bar where it is measured. The names stand evenly in a row above and a row below, in
    their bars' order, so that they do not overlap."""
    bars = {name: np.divide(ends, scale) for name, ends in marks.items()}
    left, right, bottom, top = _fill_the_frame(ax)
    by_height = sorted(bars, key=lambda name: bars[name][:, 1].mean())
    room = _ROW / 2 * (top - bottom)
    half = len(by_height) // 2
    for names, y in (by_height[:half], bottom + room / 2), (by_height[half:], top - room / 2):
        names.sort(key=lambda name: bars[name][:, 0].mean())
        for name, x in zip(names, np.linspace(left, right, len(names) + 2)[1:], strict=False):
            start, stop = bars[name].tolist()
            ax.annotate("", start, stop, arrowprops=_ARROW)
            middle = bars[name].mean(0).tolist()
            ax.annotate(
                name, middle, (x, y), ha="center", va="center", fontsize=7, arrowprops=_LEADER
            )


def _fill_the_frame(ax: Axes) -> tuple[float, float, float, float]:
    """Widen the limits to the shape of the axes' place, so that a tall layout has room too."""
    place = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    shape = place.width / place.height
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    height = max((top - bottom) / (1 - _ROW), (1 + _ROW) * (right - left) / shape)
    x, y = (left + right) / 2, (bottom + top) / 2
    left, right = ax.set_xlim(x - shape * height / 2, x + shape * height / 2)
    bottom, top = ax.set_ylim(y - height / 2, y + height / 2)
    return left, right, bottom, top
