"""The field solver, on Cohn's coupled stripline and on a wide bus."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import skfem
from PIL import Image
from scipy.constants import c, epsilon_0
from scipy.special import ellipk
from skfem.models import laplace

from solver import extract

from .harness import Run, agree, python, seconds

FILE = str(Path(__file__).with_name("stripline.geo"))
_MODULI = np.tanh(np.pi / 4) * np.tanh(0.3 * np.pi) ** np.array([1, -1])
EXACT = ellipk(1 - _MODULI**2) / ellipk(_MODULI**2) / (4 * epsilon_0 * c)  # Z0e, Z0o
BUS = """
import time, geometries, solver
from benchmarks.harness import peak_memory
solver.extract(geometries.microstrip(), 0.1)
before, start = peak_memory(), time.perf_counter()
result = solver.extract({section})
print(result.unknowns, time.perf_counter() - start, peak_memory() - before, peak_memory())
"""
COMB = """
import solver
teeth = [(2 * k + x, y) for k in range({count}) for x, y in ((0, 2), (0, 1), (1, 1), (1, 2))]
outline = [(0, 3), *teeth[1:-1], (2 * {count} - 1, 3)]
comb = solver.Section.open().layer(0, 1, 4.4).polygon(outline, "comb")
"""


def miss(impedances: Any) -> float:
    return float(np.abs(impedances / EXACT - 1).max())


def ours(tol: float = 1e-4) -> Any:
    figures = extract(FILE, tol).figures
    return np.array([figures["Z0e"], figures["Z0o"]])


def atlc(run: Run, pixels: int) -> tuple[float, Any]:
    """The same box as a bitmap, in a border of ground. One row of pixels stands for a strip."""
    image = np.full((pixels + 2, 6 * pixels + 2, 3), 255, np.uint8)
    image[[0, -1]] = image[:, [0, -1]] = (0, 255, 0)
    for start, colour in ((2.45, (255, 0, 0)), (3.05, (0, 0, 255))):
        image[1 + pixels // 2, 1 + round(start * pixels) : 1 + round((start + 0.5) * pixels)] = (
            colour
        )
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(image).save(path := f"{folder}/pair.bmp")
        time, text = run.best(
            lambda: subprocess.check_output(["atlc", "-s", "-S", path], text=True), 1
        )
    found = dict(re.findall(r"(Zeven|Zodd)=\s*([\d.]+)", text))
    return time, np.array([found["Zeven"], found["Zodd"]], float)


def uniform_p1(cells: int) -> Any:
    mesh = skfem.MeshTri.init_tensor(
        np.linspace(-3, 3, 6 * cells + 1), np.linspace(0, 1, cells + 1)
    )
    (x, y), K = mesh.p, laplace.assemble(skfem.Basis(mesh, skfem.ElementTriP1()))
    strips = np.isclose(y, 0.5) & (np.abs(np.abs(x) - 0.3) < 0.25 + 1e-9)
    free = np.setdiff1d(np.flatnonzero(~strips), mesh.boundary_nodes())
    u = np.c_[strips, strips * np.sign(x)].astype(float)
    u[free] = skfem.solve(K[free][:, free], -(K @ u)[free])
    return 2 / (c * epsilon_0 * (u * (K @ u)).sum(0))


def stripline(run: Run) -> None:
    ours()
    warm, found = run.best(ours, 20)
    agree("the stripline", found / EXACT, 1, 1e-4)
    points = {
        "quasitem": [run.best(lambda t=tol: ours(t)) for tol in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)]
    }
    sizes = (40,) if run.quick else (40, 80, 160)
    points["uniform P1 in scikit-fem"] = [run.best(lambda n=n: uniform_p1(n), 1) for n in sizes]
    if shutil.which("atlc"):
        points["atlc"] = [atlc(run, pixels) for pixels in ((40,) if run.quick else (40, 100, 200))]
        peer = points["atlc"][-1][0]
        run.ratio("Warm `extract` beside atlc", peer, warm, 25)
        run.ratio(
            "The whole process beside atlc",
            peer,
            run.best(lambda: python("-m", "solver", FILE))[0],
            4,
        )
    else:
        run.row("atlc", "not installed")
    for name, results in points.items():
        times, errors = [time for time, _ in results], [miss(z) for _, z in results]
        agree(name, errors, 0, 0.1)
        run.curves.setdefault("error", {})[name] = times, errors
        time, error = (warm, miss(found)) if name == "quasitem" else (times[-1], errors[-1])
        run.row(f"Error in Z0e and Z0o, {name}", f"{error:.1e} in {seconds(time)}")


def scale(run: Run) -> None:
    if run.quick:
        return
    scripts = (COMB.format(count=count) + BUS.format(section="comb") for count in (10, 25, 55, 120))
    unknowns, times, memory, _ = np.array([python("-c", s).split() for s in scripts], float).T
    run.curves["unknowns"] = {
        "time (s)": (unknowns, times),
        "memory (GB)": (unknowns, memory / 1e9),
    }
    grown = [values[-1] / values[0] for values in (unknowns, times, memory)]
    run.row(
        f"{grown[0]:.1f} times the unknowns",
        "{1:.1f} times the time, {2:.1f} the memory".format(*grown),
        "about linear",
    )
    bus = BUS.format(section="geometries.bus(count=64, thickness=35e-6)")
    count, time, _, peak = map(float, python("-c", bus).split())
    measured = f"{peak / 1e9:.2f} GB, {seconds(time)}, {count:,.0f} unknowns"
    run.row("A 64-conductor bus", measured, "under 2 GB", peak < 2e9)
