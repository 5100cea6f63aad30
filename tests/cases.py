"""Reference cases, and closed forms to test against.

data/sections.json holds matrices by high-order boundary elements, checked against closed forms
and separate finite elements to each case's ``rel_uncertainty``. data/networks.json holds
S-parameters by the matrix exponential at 500 digits.
"""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.constants import c, epsilon_0
from scipy.special import ellipkm1

from circuits import RLGC, Bridge, Cascade, Line, Series, Shunt
from solver import Dielectric, Section
from solver._solve.general import solve_on_a_mesh
from solver._solve.source import Source

ROOT = Path(__file__).parents[1]
FAULTS = ROOT / "tests/data/faults"  # inputs that once failed, each for a kind of fault
SECTIONS, NETWORKS = (
    {case["name"]: case for case in json.loads((ROOT / f"tests/data/{kind}.json").read_text())}
    for kind in ("sections", "networks")
)


def error(value, exact):
    value, exact = np.atleast_2d(value, exact)
    scale = np.sqrt(np.diag(exact))
    return np.max(np.abs(value - exact) / np.outer(scale, scale))


def true_error(result, C, C1):
    L = np.linalg.inv(np.atleast_2d(C1)) / c**2
    return max(error(result.C, C), error(result.C1, C1), error(result.L, L))


def section(name):
    case = SECTIONS[name]
    unit = {"mm": 1e-3, "um": 1e-6}[case["unit"]]
    box = case.get("box")
    drawn = Section.box(2 * box["x1"] * unit, box["y1"] * unit) if box else Section.open()
    for layer in case["dielectrics"]:
        material = Dielectric(layer["eps_r"], layer["tan_delta"])
        drawn = drawn.polygon(unit * np.array(layer["polygon"]), material)
    for metal in case["conductors"]:
        kind = "polygon" if "polygon" in metal else "polyline"
        drawn = getattr(drawn, kind)(unit * np.array(metal[kind]), metal["name"])
    return drawn


def element(entry):
    if entry["kind"] == "line":
        matrices = {key: entry[key] for key in ("L", "C", "R0", "Rs", "G0", "Gd") if key in entry}
        return Line(RLGC(**matrices), entry["length"])
    if entry["kind"] == "bridge":
        return Bridge(entry["i"], entry["j"], entry["z"])
    return {"series": Series, "shunt": Shunt}[entry["kind"]](entry["i"], entry["z"])


def network(name):
    case = NETWORKS[name]
    loads = {int(k): math.inf if z == "open" else z for k, z in case.get("terminate", {}).items()}
    return Cascade(map(element, case["elements"])).terminate(loads)


def lossy_pair():
    """Two unequal strips with every kind of loss."""
    return element(NETWORKS["asymmetric_pair"]["elements"][1]).rlgc


def random_rlgc(rng, n, loss=1.0):
    def maxwell(size):
        partial = size * rng.uniform(0.05, 1, (n, n)) ** 3
        partial = partial + partial.T + size * np.eye(n) * rng.uniform(0.2, 1, n)
        return np.where(np.eye(n), partial.sum(1), -partial)

    def resistive(size):
        return size * loss * (np.diag(rng.uniform(0, 1, n) ** 4) + 0.1 * rng.uniform())

    L, C = np.linalg.inv(maxwell(3e-11)) / c**2, maxwell(1e-10)
    return RLGC(L, C, resistive(5), resistive(1e-3), loss * maxwell(1e-5), loss * maxwell(3e-12))


def elliptic_ratio(k):
    """K(k)/K(k')."""
    return ellipkm1(1 - k**2) / ellipkm1(k**2)


def cohn_single(w, b):
    """Cohn's exact C of a centred, flat strip between endless planes, in vacuum."""
    x = np.pi * w / (2 * b)
    return 4 * epsilon_0 * ellipkm1(np.cosh(x) ** -2) / ellipkm1(np.tanh(x) ** 2)


def cohn_pair(w, s, b):
    """The same for two strips, as a Maxwell matrix."""
    inner, outer = np.tanh(np.pi * w / (2 * b)), np.tanh(np.pi * (w + s) / (2 * b))
    even, odd = (4 * epsilon_0 * elliptic_ratio(k) for k in (inner * outer, inner / outer))
    return np.array([[even + odd, even - odd], [even - odd, even + odd]]) / 2


def command(*arguments, cwd=None, **options):
    """Run Python as a user would."""
    env = os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "Agg"} | options.pop("env", {})
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True, text=True, cwd=cwd, env=env, check=False, **options,
    )  # fmt: skip


def on_a_mesh(section, tol=1e-4):
    """As `extract`, but never by the quick path."""
    return solve_on_a_mesh(Source(section), tol, lambda _: None).result
