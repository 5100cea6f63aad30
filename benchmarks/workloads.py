"""The circuits W1 and W2, and others of their kind, as plain data and as networks."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from circuits import RLGC, Bridge, Cascade, Line

Workload = dict[str, Any]
KEYS = ("L", "C", "R0", "Rs", "Gd")


def load(name: str) -> Workload:
    """Its "sections" are (matrices, length, bridge), and "f" is its grid."""
    listed = json.loads(Path(__file__).with_suffix(".json").read_text())
    case = next(case for case in listed if case["name"] == name)
    lines, bridges = case["elements"][::2], case["elements"][1::2]
    sections = [
        ({key: np.array(line[key]) for key in KEYS}, line["length"], (b["i"], b["j"], b["z"]))
        for line, b in zip(lines, bridges, strict=True)
    ]
    return {
        "sections": sections,
        "f": np.linspace(case["f_start"], case["f_stop"], case["f_points"]),
    }


def of_width(n: int, count: int = 6) -> list[Any]:
    """Sections of n conductors, with the coupling and loss of W1."""
    near = 0.15 ** np.abs(np.subtract.outer(range(n), range(n)))
    C = 1.2e-10 * (2 * np.eye(n) - near)
    matrices = {"L": 3e-7 * near, "C": C, "R0": 2 * np.eye(n), "Rs": 1e-3 * np.eye(n), "Gd": C / 16}
    return [(matrices, 0.012, (0, 1, 400.0) if n > 1 else None)] * count


def network(sections: list[Any], table: Any = None) -> Cascade:
    """With ``table``, each line is tabulated at those frequencies."""
    parts: list[Any] = []
    for matrices, length, bridge in sections:
        rlgc = RLGC(**matrices)
        if table is not None:
            z, y, omega = rlgc.z(table), rlgc.y(table), 2 * np.pi * table[:, None, None]
            rlgc = RLGC.table(table, R=z.real, L=z.imag / omega, G=y.real, C=y.imag / omega)
        parts += [Line(rlgc, length), Bridge(*bridge)] if bridge else [Line(rlgc, length)]
    return Cascade(parts)
