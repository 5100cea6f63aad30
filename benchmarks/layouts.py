"""Whole layouts: a hairpin filter beside openEMS, and the growth of time and memory."""

import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from solver._common.types import Array

from .harness import ROOT, Run, agree, python, seconds

CASES = ROOT / "tests/data/planar.json"
SYSTEM_PYTHON = "/usr/bin/python3"
# Copies of the filter stand in a row, each with its own resonators, and only the first has ports.
OURS = """
import json, sys, time
import numpy as np
from benchmarks.harness import peak_memory
from circuits import solve_layout
from circuits.devices import Substrate
from geometries import Layout
from solver._common.progress import in_silence
case = next(one for one in json.load(open(sys.argv[1])) if one["name"] == "hairpin_filter")
places = [(12e-3 * (n % 4), -11e-3 * (n // 4)) for n in range(int(sys.argv[2]))]
metal = [np.add(outline, place) for place in places for outline in case["metal"]]
f = np.linspace(case["f"][0], case["f"][-1], 401)
start = time.perf_counter()
with in_silence():
    layout = Layout({"metal": metal}, case["ports"])
    whole = solve_layout(layout, Substrate(**case["substrate"]), f[[0, -1]], float(sys.argv[3]))
s21 = np.abs(whole.sweep(f).s[:, 1, 0]).tolist()
print(json.dumps([time.perf_counter() - start, peak_memory(), whole.unknowns, s21]))
"""


def _case() -> dict:
    return next(one for one in json.loads(CASES.read_text()) if one["name"] == "hairpin_filter")


def _centre(f: Array, s21: Array) -> float:
    """Midway between the points where it passes -20 dB."""
    level = 20 * np.log10(s21) + 20
    edges = np.flatnonzero(np.diff(np.sign(level)))[[0, -1]]
    return float(np.mean(f[edges] - level[edges] * np.diff(f)[edges] / np.diff(level)[edges]))


def _centre_error(s21: Array) -> float:
    case = _case()
    f = np.array(case["f"])
    expected = np.hypot(case["S_re"], case["S_im"])[:, 1, 0]
    return (
        _centre(f, np.interp(f, np.linspace(f[0], f[-1], len(s21)), s21)) / _centre(f, expected) - 1
    )


def _ours(copies: int, tol: float = 0.01) -> list:
    return json.loads(python("-c", OURS, str(CASES), str(copies), str(tol)))


def hairpin_layout(run: Run) -> None:
    took, memory, unknowns, s21 = _ours(1)
    agree("the hairpin's centre", off := _centre_error(np.array(s21)), 0, 1e-3)
    measured = f"{seconds(took)}, {memory / 1e9:.2f} GB, {unknowns:,} unknowns; centre {off:+.3%}"
    run.row(
        "A hairpin filter, whole, at 401 frequencies",
        measured,
        "10 s, 2 GB",
        took < 10 and memory < 2e9,
    )
    if run.quick:
        return
    if not shutil.which("openEMS"):
        run.row(
            "The same, beside openEMS", "Debian's openems and python3-openems are not installed"
        )
        return
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        script = Path(__file__).with_name("openems_hairpin.py")
        subprocess.run([SYSTEM_PYTHON, script, CASES, folder], check=True, capture_output=True)
        theirs = time.perf_counter() - start
        their_off = _centre_error(np.loadtxt(Path(folder, "s21.txt")))
    run.ratio("The same, beside openEMS", theirs, took, 50, f"; its centre {their_off:+.2%}")


def layout_growth(run: Run) -> None:
    """With the tolerance so loose that each stops at the same order."""
    for copies in () if run.quick else (1, 2, 4, 11):
        took, memory, unknowns, _ = _ours(copies, 0.9)
        run.row(f"A layout of {unknowns:,} unknowns", f"{seconds(took)}, {memory / 1e9:.2f} GB")
