"""Write Touchstone files, through scikit-rf."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver._common.errors import InputError
from solver._common.files import PathLike, check_output, write_text
from solver._common.memory import require_memory
from solver._common.names import one_line
from solver._common.types import Array

_MOST_VALUES = 25_000_000  # complex ones: a file of 1 GB
_BYTES_A_VALUE = 200  # while its text is made


def check_size(path: PathLike, points: int, ports: int) -> None:
    what = f"{points:,} frequencies of {ports} ports"
    if points * ports**2 > _MOST_VALUES:
        most = _MOST_VALUES // ports**2
        raise InputError(f"cannot write {path} with {what}; the limit is {most:,} frequencies")
    require_memory(_BYTES_A_VALUE * points * ports**2, f"a file's {what}", "write fewer")


def suffixes(ports: int) -> tuple[str, str]:
    return f".s{ports}p", ".ts"


def as_skrf(f: Array, s: Array, z0: Array, names: Sequence[str]) -> Any:
    """A scikit-rf Network, from S (F, ports, ports) and its references (1 or F, ports)."""
    import skrf

    z0 = np.broadcast_to(z0, s.shape[:2]).copy()
    network = skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s, z0=z0, s_def="power")
    network.port_names = list(names)
    return network


def write_touchstone(
    path: PathLike, f: Array, s: Array, z0: Array, names: Sequence[str], version: int | None
) -> None:
    path = check_output(path, suffixes(len(names)))
    check_size(path, len(f), len(names))
    if z0.imag.any() or (z0 != z0[0]).any():
        raise InputError(
            f"cannot write {path}: Touchstone holds only real, constant reference impedances; "
            "sweep with such a z0"
        )
    if (np.diff(f) <= 0).any():
        raise InputError(f"cannot write {path}: Touchstone needs rising frequencies")
    needed = 2 if np.ptp(z0.real) or path.suffix.lower() == ".ts" else 1
    if version not in (None, 2, needed):
        raise InputError(
            f"cannot write {path} as version {version}: the versions are 1 and 2, and 1 has "
            "neither a z0 for each port nor the suffix .ts"
        )
    in_ascii = [one_line(name).encode("ascii", "backslashreplace").decode() for name in names]
    network = as_skrf(f, s, z0, in_ascii)
    network.comments = " Written by quasitem. The ports, in order, are named below."
    text = network.write_touchstone(
        "network", return_string=True, skrf_comment=False, version=f"{version or needed}.0"
    )
    write_text(path, text)
