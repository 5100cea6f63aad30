"""CSV: one line for each row of each matrix, under a header that names the conductors."""

import csv
import io
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from solver._common.errors import InputError
from solver._common.names import for_cell, from_cell, one_line
from solver._common.units import quantity
from solver._rlgc.contents import COEFFICIENTS, TABULATED, UNITS, Arguments, Contents

_LABELS = ("matrix", "unit", "f (hz)", "row")  # the columns that are not conductors
_KEYS = {key.lower(): key for key in UNITS}


def dumps(rlgc: Contents, name: str) -> str:
    out = io.StringIO()
    write = csv.writer(out, lineterminator="\n").writerow
    names = list(map(for_cell, rlgc.names))
    write(["matrix", "unit", "f (Hz)", "row", *names])
    for k, f in enumerate([""] if rlgc.f is None else rlgc.f.tolist()):
        for key, values in rlgc.matrices.items():
            matrix = values if rlgc.f is None else values[k]
            for label, row in zip(names, matrix.tolist(), strict=True):
                write([key, UNITS[key], f, label, *row])
    if math.isfinite(rlgc.f_max):
        write(["f_max", "Hz", rlgc.f_max, *[""] * (rlgc.n + 1)])
    if rlgc.interpolation != "linear":
        write(["interpolation", rlgc.interpolation, *[""] * (rlgc.n + 2)])
    if rlgc.remark:
        write([f"# {one_line(rlgc.remark)}", *[""] * (rlgc.n + 3)])
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text  # the mark tells Excel that it is UTF-8


class _Header(NamedTuple):
    above: int  # lines
    delimiter: str
    names: list[str]
    columns: list[int]  # where the labels stand, and then the names


def _header(text: str) -> _Header | None:
    lines = text[:100_000].split("\n")[:100]
    for above, delimiter in itertools.product(range(len(lines)), ",;\t"):
        if "(hz)" not in lines[above].lower():
            continue
        try:
            cells = [cell.strip() for cell in next(_reader(text, above, delimiter))]
        except csv.Error:
            continue
        lower = [cell.lower() for cell in cells]
        if set(_LABELS) <= set(lower):
            labels = [lower.index(label) for label in _LABELS]
            others = [k for k, cell in enumerate(cells) if cell and k not in labels]
            return _Header(above, delimiter, [from_cell(cells[k]) for k in others], labels + others)
    return None


def _reader(text: str, above: int, delimiter: str) -> Any:
    rest = io.StringIO(text.split("\n", above)[-1])
    return csv.reader(rest, delimiter=delimiter, skipinitialspace=True)


def recognises(text: str) -> bool:
    return _header(text) is not None


def loads(text: str) -> Arguments:
    header = _header(text)
    assert header
    above, delimiter, names, columns = header
    reader = _reader(text, above, delimiter)
    rows: dict[tuple[float | None, str], dict[str, dict[str, float]]] = {}
    extras: dict = {}
    try:
        next(reader)
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells) and not cells[0].startswith("#") and not _is_remark(cells, columns[0]):
                if any(cell for k, cell in enumerate(cells) if k not in columns):
                    raise InputError(f"there are more than {len(names)} values")
                cells += [""] * (max(columns) + 1 - len(cells))
                _read_row([cells[k] for k in columns], names, rows, extras)
    except (InputError, csv.Error) as error:
        raise InputError(f"line {above + reader.line_num}: {error}") from None
    if columns[:4] != [0, 1, 2, 3]:  # columns have been moved, so the rows tell the order
        names = list(
            dict.fromkeys([*(name for matrix in rows.values() for name in matrix), *names])
        )

    f = sorted({at for at, _ in rows if at is not None})
    keys = {"L", "C"} | {key for _, key in rows}
    if keys - set(TABULATED if f else COEFFICIENTS) or (f and any(at is None for at, _ in rows)):
        raise InputError("a table has R, L, G and C, each with its f; coefficients have no f")
    matrices: dict = {}
    positions: list = [*f] or [None]
    for key in sorted(keys):
        for at in positions:
            if missing := [name for name in names if name not in rows.get((at, key), ())]:
                where = f" at {at:g} Hz" if f else ""
                raise InputError(
                    f"line {above + reader.line_num}: the file ends without row {missing[0]!r} "
                    f"of {key}{where}"
                )
        matrices[key] = np.array(
            [[[rows[at, key][i][j] for j in names] for i in names] for at in positions]
        )
    if f:
        return {"f": f, "names": names, **matrices, **extras}
    extras.pop("interpolation", None)
    return {"names": names, **{key: m[0] for key, m in matrices.items()}, **extras}


def _is_remark(cells: list[str], column: int) -> bool:
    return column < len(cells) and cells[column].startswith("#")


def _read_row(cells: list[str], names: list[str], rows: dict, extras: dict) -> None:
    kind, unit, f, row, *values = cells
    if kind.lower() == "f_max":
        extras["f_max"] = quantity(f, "f_max")
    elif kind.lower() == "interpolation":
        extras["interpolation"] = unit.lower()
    elif (key := _KEYS.get(kind.lower())) is None:
        raise InputError(f"{kind!r} is not one of the matrices {', '.join(UNITS)}")
    elif unit.lower() != UNITS[key].lower():
        raise InputError(f"{key} must be in {UNITS[key]}, not {unit!r}")
    else:
        matrix = rows.setdefault((quantity(f, "f") if f else None, key), {})
        if (row := from_cell(row)) not in names or row in matrix:
            raise InputError(f"row {row!r} is repeated, or is not in the header")
        matrix[row] = {name: quantity(v, key) for name, v in zip(names, values, strict=True)}
