"""Optimise the book's six-stage divider for 15 dB of return loss and 25 dB of isolation."""

import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import geometries
from circuits import Line
from circuits.design import Interpolant, Mask, optimise
from circuits.devices import divider, divider_figures, splitter

OUT = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
OUT.mkdir(parents=True, exist_ok=True)
# The model is used up to 67 GHz, as in the book. Its last line of output says so, once.
warnings.filterwarnings("ignore", "the line's quasi-TEM model")
UM, MM, BAND, STAGES = 1e-6, 1e-3, (8e9, 67e9), range(1, 7)

# The field solves happen here, once, and again only to verify the final design.
pair_sizes = {"width": (15 * UM, 300 * UM), "gap": (15 * UM, 700 * UM)}
feed_sizes = {"centre": (100 * UM, 250 * UM), "side": (15 * UM, 60 * UM), "gap": (15 * UM, 40 * UM)}
pair = Interpolant(geometries.transformer_pair, pair_sizes, 2e-3, parameters={"box_width": 3 * MM})
strips = Interpolant(geometries.splitter, feed_sizes, 2e-3)


def build(**p):
    feed = Line(strips(centre=p["centre"], side=p["side"], gap=p["gap"]), p["length0"])
    stages = [
        (Line(pair(width=p[f"width{k}"], gap=p[f"gap{k}"]), p[f"length{k}"]), p[f"r{k}"])
        for k in STAGES
    ]
    return divider(stages, splitter(feed, p["near"], p["far"]))


def length(p):
    return sum(p[f"length{k}"] for k in range(7))


start = {
    "centre": 176 * UM,
    "side": 20 * UM,
    "gap": 15 * UM,
    "length0": 0.2 * MM,
    "near": 7,
    "far": 14,
}
bounds = feed_sizes | {"length0": (0.05 * MM, 0.5 * MM), "near": (1, 100), "far": (1, 1000)}
for name, unit, limits, values in [
    ("width", UM, pair_sizes["width"], (67, 80, 93, 120, 174, 200)),
    ("gap", UM, pair_sizes["gap"], (187, 227, 307, 400, 494, 587)),
    ("length", MM, (0.2 * MM, 2 * MM), (0.561, 0.894, 0.948, 0.721, 0.801, 0.841)),
    ("r", 1, (20, 3000), (92, 120, 200, 314, 250, 700)),
]:
    start |= {f"{name}{k}": unit * value for k, value in zip(STAGES, values, strict=True)}
    bounds |= {f"{name}{k}": limits for k in STAGES}

masks = [Mask((port, port), BAND, upper=-15) for port in range(3)]
masks += [Mask((2, 1), BAND, upper=-25), Mask((1, 0), BAND, lower=-4.4)]
best = optimise(
    build, start, bounds, masks, constraints=[lambda p: 1 - length(p) / (5.5 * MM)], restarts=5
)

print(best, end="\n\n")
print("The book's design:", divider_figures(build(**start), BAND))
print("Optimised:        ", divider_figures(best.network, BAND))
print(f"Length: {length(best.parameters) / MM:.3f} mm")
print("These are quasi-TEM figures, without junction effects or dispersion.")
print(f"The wide box has a waveguide mode from {pair(width=1e-4, gap=3e-4).f_max / 1e9:.0f} GHz.")

sweep = best.network.sweep(np.linspace(*BAND, 591))
sweep.write(OUT / "divider_design.s3p")
ax = sweep.plot_db([(0, 0), (1, 0), (1, 1), (2, 1)])
ax.hlines([-15, -25], 8, 67, "k", ":", lw=1)
ax.set(title="The optimised divider (quasi-TEM)", ylim=(-45, 0))
plt.savefig(OUT / "divider_design.png")
sys.exit(0 if best.met else 3)
