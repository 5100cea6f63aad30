"""Fields for ParaView."""

import re

import meshio
import numpy as np

from solver._common.files import PathLike, check_output, replacing
from solver._fields.static.adapt import Solution
from solver._fields.static.samples import sample


def write_vtu(solution: Solution, path: PathLike) -> None:
    check_output(path, [".vtu"])
    samples = sample(solution)
    data = {}
    flat = np.zeros(len(samples.points))
    for k, name in enumerate(solution.domain.coarse.names):
        label = f"{k + 1}_" + re.sub(r"\W", "_", name, flags=re.ASCII)  # meshio does not escape
        data[f"V_{label}"] = samples.potential[:, k]
        data[f"E_{label}"] = np.c_[samples.field[..., k], flat]
    cells = [("triangle", samples.triangles)]
    mesh = meshio.Mesh(np.c_[samples.points, flat], cells, data, {"eps": [samples.eps]})
    with replacing(path) as scratch:
        mesh.write(scratch, "vtu")
