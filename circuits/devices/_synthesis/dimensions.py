"""Draw a design's dimensions on its layout."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from geometries._layout.labels import Point

_ARROW = {"arrowstyle": "|-|,widthA=0.15,widthB=0.15", "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
_LEADER = {"arrowstyle": "-", "lw": 0.4, "color": "#555", "shrinkA": 0, "shrinkB": 0}
_CLEAR = 0.12  # of the picture's width, from the layout to its names


def draw_dimensions(ax: Axes, marks: Mapping[str, tuple[Point, Point]], scale: float) -> None:
    """Each is a bar where it is measured. The names stand evenly in a row above and a row below, in
    their bars' order, so that they do not overlap."""
    bars = {name: np.divide(ends, scale) for name, ends in marks.items()}
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    by_height = sorted(bars, key=lambda name: bars[name][:, 1].mean())
    room = min(_CLEAR * (right - left), 0.5 * (top - bottom)) / 2
    half = len(by_height) // 2
    for names, y in (by_height[:half], bottom - room / 2), (by_height[half:], top + room / 2):
        names.sort(key=lambda name: bars[name][:, 0].mean())
        for name, x in zip(names, np.linspace(left, right, len(names) + 2)[1:], strict=False):
            start, stop = bars[name].tolist()
            ax.annotate("", start, stop, arrowprops=_ARROW)
            middle = bars[name].mean(0).tolist()
            ax.annotate(
                name, middle, (x, y), ha="center", va="center", fontsize=7, arrowprops=_LEADER
            )
    ax.set_ylim(bottom - room, top + room)
