"""Warm static solves, beside the first release."""

import json

import numpy as np

from .fields import FILE
from .harness import RELEASE, ROOT, Run, agree, python, release

CASES = {
    "Coupled stripline": repr(FILE),
    "Splitter": "splitter()",
    "Bus of 16 traces": "bus(count=16, thickness=35e-6)",
    "Unequal masked pair": "edge_coupled_pair(width=2e-4, width2=3e-4, gap=1.5e-4, "
    "thickness=35e-6, etch=8e-6, mask=2e-5)",
}
TIMED = """
import gc, json, timeit
from geometries import *
from solver import extract
for section in [{sections}]:
    result = extract(section)
    time = min(timeit.repeat(lambda: extract(section), "gc.enable()", repeat={repeats}, number=1))
    print(json.dumps([time, result.error, result.C[0, 0]]))
"""


def warm_solves(run: Run) -> None:
    names = list(CASES)[: 1 if run.quick else None]
    script = TIMED.format(
        sections=", ".join(CASES[name] for name in names), repeats=1 if run.quick else 5
    )
    with release() as folder:
        if folder is None:
            return run.row("Static solves", f"commit {RELEASE} is not in this checkout")
        turns = [
            [
                [
                    json.loads(line)
                    for line in python("-P", "-c", script, PYTHONPATH=path).splitlines()
                ]
                for path in (folder, str(ROOT))
            ]
            for _ in range(1 if run.quick else 3)
        ]
    theirs, ours = np.min(turns, axis=0)  # (cases, 3): time, bound and C11
    agree("the static solves", ours[:, 2] / theirs[:, 2], 1, ours[:, 1].max())
    agree("their bounds", ours[:, 1], 0, 1e-4)
    for name, peer, own in zip(names, theirs[:, 0], ours[:, 0], strict=True):
        run.ratio(f"{name}, beside {RELEASE}", peer, own)
    mean = float(np.exp(np.log(theirs[:, 0] / ours[:, 0]).mean()))
    return run.row("Their geometric mean", f"{mean:.3g}×", "2×", mean >= 2)
