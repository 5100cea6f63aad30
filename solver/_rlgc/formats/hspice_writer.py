"""Write HSPICE's W-element: the positional file, or a model. Both hold lower triangles by rows."""

import json
import math
import textwrap

from solver._common.errors import InputError
from solver._common.names import for_spice
from solver._common.types import Array
from solver._rlgc.contents import TABULATED, Contents

from .hspice import KEYS


def dumps_positional(rlgc: Contents, name: str) -> str:
    if rlgc.f is not None:
        raise InputError("HSPICE's positional file cannot hold a table; write .sp instead")
    lines = [*_heading(rlgc), str(rlgc.n)]
    for key, label in KEYS.items():
        lines += [f"* {label.title()}", *_triangle(rlgc.matrices[key])]
    return "\n".join(lines) + "\n"


def dumps_model(rlgc: Contents, name: str) -> str:
    name = for_spice(name)
    lines = _heading(rlgc)
    if rlgc.f is None:
        lines.append(f".MODEL {name} W MODELTYPE=RLGC N={rlgc.n}")
        for key, label in KEYS.items():
            lines += [f"+ {row}" for row in (f"{label.title()} =", *_triangle(rlgc.matrices[key]))]
        return "\n".join(lines) + "\n"
    lines.append(f".MODEL {name} W MODELTYPE=TABLE N={rlgc.n}")
    lines.append("+ " + " ".join(f"{key}MODEL={name}_{key}" for key in TABULATED))
    for key in TABULATED:
        lines.append(f".MODEL {name}_{key} SP N={rlgc.n} SPACING=NONUNIFORM VALTYPE=REAL")
        lines.append(f"+ INTERPOLATION={rlgc.interpolation.upper()} DATA={len(rlgc.f)}")
        for f, matrix in zip(rlgc.f.tolist(), rlgc.matrices[key], strict=True):
            lines += [f"+ {row}" for row in (repr(f), *_triangle(matrix))]
    return "\n".join(lines) + "\n"


def _heading(rlgc: Contents) -> list[str]:
    lines = ["* W-element matrices, per metre, as lower triangles by rows"]
    lines.append(f"* quasitem names: {json.dumps(rlgc.names)}")
    if math.isfinite(rlgc.f_max):
        lines.append(f"* quasitem f_max: {rlgc.f_max!r}")
    lines += [f"* {line}" for line in textwrap.wrap(rlgc.remark, 96)]
    return lines


def _triangle(matrix: Array) -> list[str]:
    """Rows of a lower triangle, folded so that no line is too long for HSPICE."""
    rows = [row[: k + 1] for k, row in enumerate(matrix.tolist())]
    return ["  " + " ".join(map(repr, r[k : k + 8])) for r in rows for k in range(0, len(r), 8)]
