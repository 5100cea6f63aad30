"""The hairpin filter in openEMS. The system's Python runs it: CASES FOLDER. Lengths are in mm."""

import json
import sys
from pathlib import Path

import numpy as np

vars(np).update(float=float, int=int, complex=complex)  # Debian 12's openEMS still uses these

from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402

EDGE_CELL = 0.07
LARGEST_CELL = 0.6
FEED = 12.0
MARGIN = 5.0

cases = json.loads(Path(sys.argv[1]).read_text())
case = next(one for one in cases if one["name"] == "hairpin_filter")
height, eps, tand = (case["substrate"][key] for key in ("height", "eps", "tand"))
height *= 1e3
f = np.linspace(case["f"][0], case["f"][-1], 401)
outlines = [1e3 * np.array(outline) for outline in case["metal"]]
(left, bottom), (right, top) = np.vstack(outlines).min(0), np.vstack(outlines).max(0)

fdtd = openEMS(EndCriteria=1e-4)
fdtd.SetGaussExcite(f.mean(), 2e9)
fdtd.SetBoundaryCond(["MUR", "MUR", "MUR", "PML_8", "PEC", "MUR"])
structure = ContinuousStructure()
fdtd.SetCSX(structure)
grid = structure.GetGrid()
grid.SetDeltaUnit(1e-3)
low = [left - MARGIN, bottom - MARGIN, 0]
high = [right + MARGIN, top + FEED, height]
sigma = 2 * np.pi * (case["f"][0] + case["f"][-1]) / 2 * 8.854e-12 * eps * tand
structure.AddMaterial("substrate", epsilon=eps, kappa=sigma).AddBox(low, high)
metal = structure.AddMetal("metal")

# Each straight edge has a line a third of a cell inside it, and one two thirds outside.
lines = {0: [], 1: []}
for outline in outlines:
    metal.AddPolygon(outline.T, "z", height, priority=10)
    x, y = outline.T
    sense = np.sign(x @ np.roll(y, -1) - y @ np.roll(x, -1))
    for start, stop in zip(outline, np.roll(outline, -1, 0), strict=True):
        outward = sense * np.sign(np.round([stop[1] - start[1], start[0] - stop[0]], 6))
        if not outward.all():
            axis = int(outward[1] != 0)
            lines[axis] += list(start[axis] + outward[axis] * EDGE_CELL * np.array([-1, 2]) / 3)
        else:
            for axis in 0, 1:
                lines[axis] += list(np.linspace(start[axis], stop[axis], 7)[1:-1])
for axis, name in enumerate("xy"):
    kept = [low[axis]]
    for line in [*sorted(lines[axis]), high[axis]]:
        kept += [line] if line - kept[-1] > 0.6 * EDGE_CELL else []
    grid.AddLine(name, kept)
grid.AddLine("z", [*(height * np.array([0, 0.3, 0.55, 0.75, 0.9, 1, 1.1])), height + MARGIN])
grid.SmoothMeshLines("all", LARGEST_CELL, 1.5)

ports = []
for number, (x, _) in enumerate(1e3 * np.array(list(case["ports"].values())), 1):
    start, stop = [x - 0.5555, high[1], height], [x + 0.5555, top, 0]
    shifts = {"FeedShift": 0.5 * FEED, "MeasPlaneShift": 0.75 * FEED}
    excite = -1 if number == 1 else 0
    ports.append(
        fdtd.AddMSLPort(number, metal, start, stop, "y", "z", excite, priority=10, **shifts)
    )
fdtd.Run(sys.argv[2], numThreads=2)
for port in ports:
    port.CalcPort(sys.argv[2], f, ref_impedance=50)
np.savetxt(Path(sys.argv[2], "s21.txt"), np.abs(ports[1].uf_ref / ports[0].uf_inc))
