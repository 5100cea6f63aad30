"""The book's six-stage divider, solved whole with its film resistors, beside the built one.

The book gives the stages' sizes, but no drawing. So the splitter's length, the short tapers between
the stages, the films' widths and the outputs here are our own.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from circuits import solve_layout
from circuits.devices import Substrate, divider_figures
from geometries import Layout

OUT = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
OUT.mkdir(parents=True, exist_ok=True)
UM = 1e-6
SHEET = 50  # Ω a square
FILM = 30  # µm: the width of each resistor, and of the lands that reach to it
TAPER = 60  # µm, between two stages
STAGES = [  # width, gap and length in µm; resistor in Ω
    (67, 187, 561, 92),
    (80, 227, 894, 120),
    (93, 307, 948, 200),
    (120, 400, 721, 314),
    (174, 494, 801, 250),
    (200, 587, 841, 700),
]


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


# The splitter: a centre strip of 176 µm, and side strips of 20 µm that films of 7 and 14 Ω feed.
metal = [box(-300, -123, -40, 123), box(-40, -88, 200, 88)]
films = []
inner, outer = [(0, 103), (200, 103)], [(0, 123), (200, 123)]
for side in 1, -1:
    films += [box(0, side * 88, 15 * SHEET / 7, side * 103)]
    films += [box(200 - 15 * SHEET / 14, side * 88, 200, side * 103)]
x = 200 + TAPER / 2
for width, gap, length, ohms in STAGES:
    inner += [(x + TAPER / 2, gap / 2), (x + length - TAPER / 2, gap / 2)]
    outer += [(x + TAPER / 2, gap / 2 + width), (x + length - TAPER / 2, gap / 2 + width)]
    x += length
    land = x - TAPER / 2 - FILM, x - TAPER / 2
    half = FILM * ohms / SHEET / 2
    films.append(box(land[0], -half, land[1], half))
    metal += [box(land[0], side * half, land[1], side * gap / 2) for side in (1, -1)]
inner += [(x + TAPER, gap / 2), (x + 300, gap / 2)]
outer += [(x + TAPER, gap / 2 + 246), (x + 300, gap / 2 + 246)]
metal += [np.multiply(inner + outer[::-1], (1, side)) for side in (1, -1)]
ports = {"in": (-300, 0), "out1": (x + 300, gap / 2 + 123), "out2": (x + 300, -gap / 2 - 123)}
layout = Layout(
    {
        "metal": [UM * np.array(one) for one in metal],
        "resistors": [UM * np.array(one) for one in films],
    },
    {name: UM * np.array(point) for name, point in ports.items()},
)

alumina = Substrate(254 * UM, 9.9, 1e-4, thickness=3 * UM, sigma=4.1e7)
whole = solve_layout(layout, alumina, ("10GHz", "67GHz"), tol=0.02, sheet=SHEET)
print(whole)
print("Solved whole, 10 to 67 GHz:", divider_figures(whole, (10e9, 67e9)))
print("Built: return loss 12 dB, isolation 18 dB, division 3.5 to 4.4 dB")

figure, (above, below) = plt.subplots(2, figsize=(9, 6), height_ratios=(2, 1), layout="constrained")
whole.sweep("10GHz:67GHz:571").plot_db([(0, 0), (1, 0), (1, 1), (2, 1)], above).set_ylim(-45, 0)
whole.plot_current("40GHz", "out1", below)
figure.savefig(OUT / "divider_whole.png")
