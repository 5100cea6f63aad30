"""The command line's pictures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from circuits._network.elements import Line
from circuits._network.sweep import Sweep
from solver._common.errors import collecting
from solver._common.pictures import legend_beside, new_figure, save

if TYPE_CHECKING:
    from circuits._network.eye import Eye


def plot_summary(sweep: Sweep, path: str) -> None:
    """What the first conductor passes, reflects and couples, and its delay. A pair is shown by its
    modes, for the notches in one of its wires are only the beat between those."""
    n = len(sweep.ports) // 2
    figure = new_figure((8, 7), for_file=True)
    upper, lower = figure.subplots(2, sharex=True)
    if n == 2:
        sweep = sweep.mixed_mode()
        levels = [("d2", "d1"), ("d1", "d1"), ("c2", "d1"), ("c2", "c1")]
        delays = [(1, 0), (3, 2)]
        sweep.plot_db(levels, upper)
        is_drawn = sweep.db[:, 3, 0].max() > upper.get_ylim()[0]
        upper.lines[2].set_label(
            "Scd21, mode conversion" + ("" if is_drawn else ":\nbelow the plot")
        )
        legend_beside(upper)
    else:
        delays = [(n + k, k) for k in range(min(n, 4))]
        sweep.plot_db([(end + k, 0) for k in range(min(n, 4)) for end in (0, n)], upper)
    with collecting():
        sweep.plot_delay(delays, lower)
    if len(sweep.f) > 2 and not sweep.f[0]:  # at DC itself the delay can be many times the rest
        rest = np.ma.array([line.get_ydata()[1:] for line in lower.lines])
        if rest.count():
            lower.set_ylim(0.95 * rest.min(), 1.05 * rest.max())
    upper.label_outer()
    save(figure, path)


def plot_table(line: Line, path: str) -> None:
    """The diagonals of a table over frequency."""
    from circuits._plots.curves import along, curves

    rlgc = line.rlgc
    figure = new_figure((9, 6), for_file=True)
    assert rlgc.f is not None
    shown = {
        "R (Ω/m)": rlgc.R,
        "L (nH/m)": 1e9 * rlgc.L,
        "G (S/m)": rlgc.G,
        "C (pF/m)": 1e12 * rlgc.C,
    }
    for ax, (label, values) in zip(figure.subplots(2, 2).flat, shown.items(), strict=True):
        x = along(ax, rlgc.f, "Frequency", "Hz")
        curves(ax, x, values.diagonal(0, 1, 2).round(6).T, rlgc.names, label)
    save(figure, path)


def plot_eye(eye: Eye, path: str) -> None:
    figure = new_figure((7, 4.5), for_file=True)
    eye.plot(figure.subplots())
    save(figure, path)
