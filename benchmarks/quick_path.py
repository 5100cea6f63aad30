"""A board's sections, tables and commands, beside the last release that meshed them all."""

import compileall
import json
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from solver._common.types import Array

from .boards import TARGETS, eight_layers
from .fields import FILE
from .harness import RELEASE, ROOT, Run, agree, python, release, seconds

MESHED = "1f197a4"
SECTIONS = """
import gc, json, timeit, warnings
import numpy as np
from geometries import *
from solver import extract
warnings.simplefilter("ignore")
board = dict(height=0.2e-3, eps=4.3, thickness=35e-6)
sections = [
    lambda **more: edge_coupled_pair(
        width=2e-4, width2=2.5e-4, gap=1.5e-4, etch=1e-5, mask=2e-5, **board, **more
    ),
    lambda **more: grounded_coplanar(width=3e-4, gap=2e-4, mask=2e-5, **board, **more),
    lambda **more: edge_coupled_stripline(
        width=1.2e-4, gap=1.8e-4, spacing=4.5e-4, eps=4.1, thickness=18e-6, **more
    ),
    lambda **more: bus(count=4, width=1.5e-4, gap=1.5e-4, **board, **more),
]
f = np.linspace(1e7, 2e10, 400)

def static(section, tol):
    return extract(section(), tol).C[0, 0]

def lossy(section, tol):
    return extract(section(sigma=5.8e7, tand=0.02), tol).rlgc(f).R[-1, 0, 0]

for job, tol, repeats in {jobs}:
    for section in sections[:{count}]:
        value = job(section, tol)
        times = timeit.repeat(lambda: job(section, tol), "gc.enable()", repeat=repeats, number=1)
        print(json.dumps([min(times), value]))
"""
# Each job's name, its call, the factor that is wanted, and how near it must be to the default's.
JOBS = [
    ("tol=1e-2", "static, 1e-2, 7", 15, 3e-3),
    ("The default tol", "static, 1e-4, 3", 3, 2e-4),
    ("With loss, 400 frequencies, tol=1e-2", "lossy, 1e-2, 2", 10, 2e-2),
    ("With loss, at the default", "lossy, 1e-4, 1", 2, 4e-3),
]
TABLE = """
import time
from geometries import Stackup
if __name__ == "__main__":
    board = Stackup.read({path!r})
    board.impedance_table("Z0=50", layers="F.Cu")
    start = time.perf_counter()
    board.impedance_table({targets})
    print(time.perf_counter() - start)
"""
SMALL_SWEEPS = """
import timeit
import numpy as np
from benchmarks.workloads import load, network
try:
    from circuits._engine.choice import chooser
    chooser.engine(wait=True)
except ImportError:  # the release waits by itself
    pass
for name in "W1", "W2":
    net = network(load(name)["sections"])
    for points in 1, 201:
        f = np.linspace(1e9, 2e10, points)
        print(min(timeit.repeat(lambda: net.sweep(f).s, number=1, repeat=300)))
"""
HAIRPIN = """
import time
from circuits.devices import Substrate, bandpass
start = time.perf_counter()
bandpass(Substrate(0.406e-3, 3.38, 0.0027), (7.3e9, 7.7e9), order=3, kind="hairpin", whole=False)
print(time.perf_counter() - start)
"""


def board_sections(run: Run) -> None:
    with release(MESHED) as folder:
        if folder is None:
            return run.row("A board's sections", f"commit {MESHED} is not in this checkout")
        compileall.compile_dir(folder, quiet=2)
        paths = folder, str(ROOT)
        _sections(run, paths)
        if not run.quick:
            _table(run, paths)
            _commands(run, paths)
    return None


def _sections(run: Run, paths: tuple[str, str]) -> None:
    calls = ", ".join(f"({call})" for _, call, _, _ in JOBS)
    script = SECTIONS.format(jobs=f"[{calls}]", count=1 if run.quick else 4)

    def results(path: str) -> Array:
        lines = python("-P", "-c", script, PYTHONPATH=path).splitlines()
        return np.reshape([*map(json.loads, lines)], (len(JOBS), -1, 2))

    turns = [[results(path) for path in paths] for _ in range(1 if run.quick else 2)]
    theirs, ours = np.min(turns, axis=0)
    for k, (name, _, target, within) in enumerate(JOBS):
        at_the_default = theirs[k | 1, :, 1]
        agree(name, ours[k, :, 1] / at_the_default, 1, within)
        peer, own = (np.exp(np.log(side[k, :, 0]).mean()) for side in (theirs, ours))
        run.ratio(f"{name}, beside {MESHED}", peer, own, target)


def _table(run: Run, paths: tuple[str, str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        board = Path(folder, "board.kicad_pcb")
        board.write_text(eight_layers(0.003) + ")")
        script = TABLE.format(path=str(board), targets=TARGETS)
        peer, own = (float(python("-P", "-c", script, PYTHONPATH=path)) for path in paths)
    run.ratio(f"An impedance table of eight layers, beside {MESHED}", peer, own, 5)


def _commands(run: Run, paths: tuple[str, str]) -> None:
    for name, arguments, target in [
        ("quasitem geometry microstrip", ["quasitem", "geometry", "microstrip"], 2),
        ("python -m solver FILE.geo", ["solver", str(FILE)], 1.3),
    ]:
        jobs = [(partial(python, "-P", "-m", *arguments, PYTHONPATH=path), 2) for path in paths]
        peer, own = run.in_turns(jobs, 2)
        run.ratio(f"{name}, beside {MESHED}", peer, own, target)


def small_sweeps(run: Run) -> None:
    if run.quick:
        return
    with release() as folder:
        if folder is None:
            return run.row("Small sweeps", f"commit {RELEASE} is not in this checkout")
        turns = [
            [
                python("-P", "-c", SMALL_SWEEPS, PYTHONPATH=path).split()
                for path in (folder, str(ROOT))
            ]
            for _ in range(3)
        ]
    cases = [f"{name} at {points}" for name in ("W1", "W2") for points in ("one point", "201")]
    for case, peer, own in zip(cases, *np.array(turns, float).min(0), strict=True):
        run.ratio(f"{case}, beside {RELEASE}", peer, own, 1)
    return None


def busy_machine(run: Run) -> None:
    if run.quick:
        return
    alone = float(python("-c", HAIRPIN))
    with ExitStack() as stack:
        for _ in range(2):
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(loop.kill)
        crowded = float(python("-c", HAIRPIN))
    measured = f"{crowded / alone:.1f} times its {seconds(alone)} alone"
    run.row("A hairpin beside two busy processes", measured, "about 2", crowded < 2.2 * alone)
