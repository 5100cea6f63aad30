"""Propagation constants as CSV, format 1: a row for each frequency, and columns for each mode."""

import re

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._common.units import FREQUENCY

_FORMAT = 1
_HEADER = re.compile(r"(?i)(?=.*hz)(?=.*alpha)(?=.*beta)")
# A spreadsheet's cell, such as #DIV/0! or #N/A. It begins a row, not a comment.
_SHEET_ERROR = re.compile(r""" *"?#(?:[A-Z][A-Z/0]*[!?]|N/?[AVD]|##+)"? *[,;\t]""")
_COLUMNS = ("alpha_Np_per_m", "beta_rad_per_m", "uncertainty_per_m", "eps_eff", "loss_dB_per_m")


def dumps(f: Array, gamma: Array, uncertainty: Array, eps_eff: Array, loss: Array) -> str:
    n = gamma.shape[1]
    names = [f"{name}_{k + 1}" if n > 1 else name for k in range(n) for name in _COLUMNS]
    values = np.stack([gamma.real, gamma.imag, uncertainty, eps_eff, loss], axis=2)
    rows = (",".join(map(repr, row)) for row in np.c_[f, values.reshape(len(f), -1)].tolist())
    return "\n".join(
        [f"# quasitem propagation, format {_FORMAT}", ",".join(["f_Hz", *names]), *rows, ""]
    )


def loads(text: str) -> tuple[Array, Array, Array]:
    """The frequencies, γ (F, n), and its uncertainty, which is 0 if the file has none."""
    version = re.search(r"quasitem propagation, format (\d+)", text)
    if version and int(version[1]) > _FORMAT:
        raise InputError(f"this is format {version[1]}, from a later release; upgrade quasitem")
    lines = [
        (number, line)
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(" \t,;") and (line.lstrip(' "')[:1] not in "#!" or _SHEET_ERROR.match(line))
    ]
    # A title, or a spreadsheet's "sep=", may stand above the header.
    first = next((k for k, (_, line) in enumerate(lines) if _HEADER.search(line)), 0)
    lines = lines[first:]
    if len(lines) < 2:
        raise InputError("expected a header, and rows of frequency, alpha and beta")
    separator = next((mark for mark in ";\t" if mark in lines[0][1]), ",")
    header = [name.strip(' "').lower() for name in lines[0][1].split(separator)]
    alpha, beta, spread = (
        [k for k, name in enumerate(header) if name.startswith(start)]
        for start in ("alpha", "beta", "uncertainty")
    )
    units = [re.fullmatch(r"f[a-z]*[\s_(\[]+([kmgt]?hz)[)\]]?", name) for name in header]
    column, unit = next(((k, match) for k, match in enumerate(units) if match), (0, None))
    is_si = all(re.search(r"(np|rad|1)(_per_|/)m(?![a-z])", header[k]) for k in alpha + beta)
    if not (unit and alpha and len(alpha) == len(beta) and is_si and len(spread) in (0, len(beta))):
        raise InputError(
            f"line {lines[0][0]}: expected the columns f_Hz, alpha_Np_per_m and beta_rad_per_m, "
            "in those units"
        )
    used = [column, *alpha, *beta, *spread]
    table = np.array(
        [_row(number, line.split(separator), len(header), used) for number, line in lines[1:]]
    )
    table = table[table[:, 0] != 0]
    if not len(table) or (np.diff(table[:, 0], prepend=0) <= 0).any():
        raise InputError("the frequencies must be above 0, and rise")
    f, real, imaginary, uncertainty = np.split(table, 1 + len(alpha) * np.arange(3), axis=1)
    return (
        f[:, 0] * FREQUENCY[unit[1]],
        real + 1j * imaginary,
        np.abs(uncertainty) if spread else 0 * real,
    )


def _row(number: int, cells: list[str], count: int, used: list[int]) -> list[float]:
    if len(cells) != count:
        raise InputError(f"line {number}: expected {count} values, but there are {len(cells)}")
    try:
        values = [float(cells[k].strip(' "').replace(",", ".")) for k in used]
    except ValueError:
        values = [np.nan]
    if not np.isfinite(values).all():
        raise InputError(f"line {number}: a value is not a finite number")
    return values
