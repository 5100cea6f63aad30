"""The yield of a 50 Ω trace under etch, thickness and permittivity tolerances."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import norm

from circuits import Line
from circuits.design import Mask, monte_carlo, study
from geometries import microstrip
from solver import extract, seek

OUT = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
OUT.mkdir(parents=True, exist_ok=True)

nominal = {"thickness": 35e-6, "etch": 8e-6, "eps": 4.4}
found = seek(microstrip, {"Z0": 50}, {"width": (0.1e-3, 1e-3)}, 1e-3, parameters=nominal)
print(found, end="\n\n")


def evaluate(**made):
    result = extract(microstrip(**made), 1e-3)
    return result.figures | {"sweep": Line(result, 0.05).sweep(np.linspace(1e8, 5e9, 200))}


samples = monte_carlo(
    60,
    1,
    width=norm(found.parameters["width"], 12e-6),
    etch=(4e-6, 12e-6),
    thickness=norm(35e-6, 3e-6),
    eps=norm(4.4, 0.1),
)
boards = study(evaluate, samples, [Mask((0, 0), (1e8, 5e9), upper=-32)])
print(boards)
print("Also within 49 to 51 ohm:", boards.yield_({"Z0": (49, 51)}))
boards.write_csv(OUT / "tolerances.csv")
boards.plot_envelope(0, 0).set(title="50 mm of microstrip, 60 boards", ylim=(-70, -20))
plt.savefig(OUT / "tolerances.png")
