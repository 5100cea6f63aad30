"""Read a Touchstone file as the S-parameters of single-ended ports.

scikit-rf writes our files, but does not read them. It scales version 1's Y, G and H data as if
they were Z, leaves mixed-mode data mixed, takes a file that is cut short, and names no line in
its errors. Here every kind of data becomes port voltages and currents, and those become S.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from circuits._analysis.power_waves import checked_references, scattering, voltages_and_currents
from circuits._engine.program import REFERENCE
from solver._common.encodings import UNREADABLE
from solver._common.errors import InputError, InputWarning, warn
from solver._common.files import PathLike, is_touchstone, naming, read_text
from solver._common.types import Array

from .touchstone_text import Text, complex_values, numbers, parse, ports_by_rows

_MIXED = re.compile(r"s(dd|dc|cd|cc)\d\d")
_HIGHEST = 1e15  # Hz, beyond light
_HIGHEST_UNSTATED = 1e13
_MOST_OUT_OF_ORDER = 0.05  # of the rows, as where the segments of a sweep overlap


class Data(NamedTuple):
    f: Array  # (F,) rising
    s: Array  # (F, ports, ports)
    z0: Array  # (F, ports)
    ports: tuple[str, ...]  # their names, if the file gives them all


def read_touchstone(path: PathLike) -> Data:
    path = Path(path)
    if not is_touchstone(path):
        raise InputError(f"{path}: a Touchstone file's name must end in .sNp or .ts")
    content = read_text(path)
    with naming(path):
        text = parse(content, _port_count(path, content))
        table = np.array(text.rows)
        _check_options(path, text, table)
        values = complex_values(text, table[:, 1:])
        rows = _usable_rows(path, text, table[:, 0], values)
        s = _single_ended(text, _matrices(text, values[rows]), rows)
    if "mixed-mode order" not in text.keywords and _MIXED.search(" ".join(text.comments)):
        warn(
            f"{path}: its comments name mixed-mode data, but it has no [Mixed-Mode Order], "
            "so its ports are taken as single-ended",
            InputWarning,
        )
    names = tuple(text.names.get(k, "") for k in range(text.ports))
    is_named = all(name and UNREADABLE not in name for name in names)
    if "mixed-mode order" in text.keywords or not is_named:
        names = ()
    return Data(table[rows, 0] * text.hertz, s, np.full(s.shape[:2], REFERENCE), names)


def _port_count(path: Path, content: str) -> int:
    """That in the file's name, unless its rows are plainly for another."""
    named = int(path.suffix[2:-1] or 0)
    counted = ports_by_rows(content) if named else None
    if counted in (None, named):
        return named
    words = {1: "one", 2: "two"}.get(counted, counted)
    warn(f"{path} holds {words}-port data, and is read so. Name it .s{counted}p", InputWarning)
    return counted


def _check_options(path: Path, text: Text, table: Array) -> None:
    """A missing or wrong option line shows in the values."""
    top = np.max(table[:, 0], where=np.isfinite(table[:, 0]), initial=0) * text.hertz
    if top > (_HIGHEST if text.has_unit else _HIGHEST_UNSTATED):
        cause = "is its unit wrong?" if text.has_unit else "with no unit stated, they are in GHz."
        raise InputError(
            f"its frequencies reach {top:.3g} Hz; {cause} Begin it with an option line that fits "
            "the data, such as # Hz S RI R 50"
        )
    if text.form == "ma" and (table[:, 1::2] < 0).mean() > 0.1:
        warn(
            f"{path} is read as magnitudes and angles, but many magnitudes are negative. Should "
            "its option line say DB or RI?",
            InputWarning,
        )


def _usable_rows(path: Path, text: Text, f: Array, values: Array) -> Array:
    """Their numbers, in order of frequency."""
    finite = np.flatnonzero(np.isfinite(f) & np.isfinite(values).all(1))
    if not len(finite):
        raise InputError("none of its rows holds finite numbers")
    falling = finite[1:][np.diff(f[finite]) < 0]
    if len(falling) > max(1, _MOST_OUT_OF_ORDER * len(f)) and len(falling) < len(finite) - 1:
        raise InputError(f"line {text.lines[falling[0]]}: the frequencies must rise")
    rows = finite[np.unique(f[finite], return_index=True)[1]]
    if f[rows[0]] < 0:
        raise InputError(f"line {text.lines[rows[0]]}: the frequency is negative")
    if len(lost := np.setdiff1d(range(len(f)), rows)):
        warn(
            f"{path}, line {text.lines[lost[0]]}: a row that repeats a frequency, or lacks a "
            f"finite number, is left out ({len(lost)} in all)",
            InputWarning,
        )
    return rows


def _matrices(text: Text, values: Array) -> Array:
    n = text.ports
    if text.triangle == "full":
        by_columns = n == 2 and text.choice("two-port data order", "21_12", "12_21") == "21_12"
        return values.reshape(-1, n, n).mT if by_columns else values.reshape(-1, n, n)
    i, j = np.tril_indices(n) if text.triangle == "lower" else np.triu_indices(n)
    result = np.empty((len(values), n, n), complex)
    result[:, i, j] = result[:, j, i] = values
    return result


def _single_ended(text: Text, matrices: Array, rows: Array) -> Array:
    """S for `REFERENCE`."""
    references = _references(text)
    mixing = _mixing(text)
    if mixing is not None:  # 2·R for a differential port, and R/2 for a common one
        references = mixing**2 @ references
    if text.parameter != "s":
        v, i = _from_immittances(text, matrices, references)
    elif text.impedances and not any(c.startswith("data is renorm") for c in text.comments):
        v, i = _from_solver_s_waves(text, matrices, rows)
    else:
        v, i = voltages_and_currents(matrices, references[None])
    if mixing is not None:
        v, i = np.linalg.inv(mixing) @ v, mixing.T @ i
    try:
        return scattering(v, i, np.array([[REFERENCE]]))
    except np.linalg.LinAlgError:
        raise InputError(f"it has no S-parameters for ports of {REFERENCE:g} ohm") from None


def _references(text: Text) -> Array:
    given = numbers(" ".join(text.keywords.get("reference", []))) or text.resistances or [50.0]
    if len(given) not in (1, text.ports):
        raise InputError(f"it has {text.ports} ports, but {len(given)} reference resistances")
    return checked_references(np.broadcast_to(given, (1, text.ports)))[0]


def _mixing(text: Text) -> Array | None:
    """The matrix that gives the file's voltages from the single-ended ones, if they differ."""
    if "mixed-mode order" not in text.keywords:
        return None
    order = re.sub(r"\s*,\s*", ",", " ".join(text.keywords["mixed-mode order"]))
    weights = {"d": (1, -1), "c": (0.5, 0.5), "s": (1,)}
    mixing = np.zeros((len(order.split()), text.ports))
    for row, word in zip(mixing, order.split(), strict=True):
        ports = [int(port) - 1 for port in re.findall(r"\d+", word)]
        if re.fullmatch(r"[dc]\d+,\d+|s\d+", word) and all(0 <= k < text.ports for k in ports):
            row[ports] = weights[word[0]]
    if len(mixing) != text.ports or np.linalg.matrix_rank(mixing) < text.ports:
        raise InputError(f"[Mixed-Mode Order] {order.upper()} does not cover each port once")
    return mixing


def _from_immittances(text: Text, matrices: Array, references: Array) -> tuple[Array, Array]:
    """Voltages and currents (F, ports, cases). Version 1 holds them normalised; 2 does not."""
    if text.parameter in "gh" and text.ports != 2:
        raise InputError(f"{text.parameter.upper()}-parameters need two ports")
    gives_voltage = {"z": [True], "y": [False], "h": [True, False], "g": [False, True]}
    is_voltage = np.array(gives_voltage[text.parameter])[:, None]
    one = np.eye(text.ports)
    v = np.where(is_voltage, matrices, one)
    i = np.where(is_voltage, one, matrices)
    if " ".join(text.keywords.get("version", "1")).startswith("1"):
        root = np.sqrt(references)[:, None]
        return v * root, i / root
    return v, i


def _from_solver_s_waves(text: Text, s: Array, rows: Array) -> tuple[Array, Array]:
    """For data on the ports' own impedances, which comments give at each frequency.

    Unless a comment says otherwise they are travelling waves: V = √Z·(a + b), I = (a − b)/√Z.
    """
    n = text.ports
    lengths = {len(row) for row in text.impedances}
    if len(text.impedances) not in (1, len(text.rows)) or lengths not in ({2 * n}, {2 * n * n}):
        raise InputError('the "Port Impedance" comments must give every port at every frequency')
    z = np.array(text.impedances).view(complex)
    z = z[rows] if len(z) > 1 else z
    if z.shape[1] > n:  # a whole matrix, of which each terminal's own impedance is the reference
        full = z.reshape(-1, n, n)
        z = full.diagonal(0, 1, 2)
        if np.abs(full - z[..., None] * np.eye(n)).max() > 1e-3 * np.abs(z).max():
            raise InputError("its port impedances are coupled; export it renormalised to 50 ohm")
    z = checked_references(z)
    one = np.eye(n)
    said = " ".join(text.comments)
    if "uses the power definition" in said:
        return voltages_and_currents(s, z)
    is_pseudo = "uses the pseudo definition" in said  # of Marks and Williams
    volts = (np.abs(z) / np.sqrt(z.real) if is_pseudo else np.sqrt(z))[..., None]
    return volts * (one + s), volts / z[..., None] * (one - s)
