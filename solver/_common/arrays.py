"""Checks and measures for arrays that users give."""

import re

import numpy as np

from .checks import in_hertz, whole
from .errors import Finding, InputError, InputWarning, warn
from .memory import require_memory
from .types import Array, Band
from .units import FREQUENCY, engineering, quantity

_MOST_POINTS = 10_000_000


def numbers(name: str, value: object, dtype: type = float) -> Array:
    """Return ``value`` as an array of finite numbers."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in ("iufc" if dtype is complex else "iuf"):
        kind = "numbers" if dtype is complex else "real numbers"
        raise InputError(f"{name} must hold {kind}, not {value!r:.60}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity")
    return array.astype(dtype)


def frequencies(f: object) -> Array:
    """Return one frequency or several, in Hz, as a new flat array. Texts may have units."""
    if isinstance(f, str):
        return band(f, "f")
    if isinstance(f, list | tuple):
        f = [in_hertz("f", value) for value in f]
    elif isinstance(f, np.ndarray):
        require_memory(2 * f.nbytes, f"{f.size:,} frequencies")
    array = np.atleast_1d(numbers("f", f))
    if array.ndim != 1 or not array.size:
        raise InputError(f"f must be a frequency or a flat list of them, not shape {array.shape}")
    if array[array.argmin()] < 0:  # which is quicker than min
        raise InputError(f"f must not be negative, but holds {array.min():g}")
    return array


def is_list(text: str) -> bool:
    """Whether commas part frequencies in a text. One between plain digits is a decimal comma."""
    return "," in text and ":" not in text and not re.fullmatch(r"\s*\d*,\d+[^,.]*", text)


def band(text: str, name: str = "--freq") -> Array:
    """``START:STOP:POINTS``, with ``:log`` for logarithmic steps, or a list, or one frequency."""
    fields = text.split("," if is_list(text) else ":")
    is_range = ":" in text
    log = fields[-1].strip().lower() == "log"
    given = fields[:2] if is_range else fields
    values = [quantity(field, name, FREQUENCY) for field in given]
    for number in () if is_list(text) else re.findall(r"\d*,\d+", text):
        warn(
            f"{number} is read as {number.replace(',', '.')}; in a list, give each its unit",
            Finding,
        )
    if min(values) < 0:
        raise InputError(f"{name} must not be negative, but is {text}")
    bare = [v for v, field in zip(values, given, strict=True) if not field.strip()[-1].isalpha()]
    typos = [v for v in bare if 0 < v < 1000 and (max(values) > 1e5 or max(values) < 45)]
    if typos and not (log and len(bare) == 1):
        warn(
            f"{name} {text}: {typos[0]:g} has no unit, so it is {typos[0]:g} Hz; give each its own",
            InputWarning,
        )
    if not is_range:
        return np.array(values)
    count = quantity(fields[2], name) if len(fields) == (4 if log else 3) else 0.0
    lowest = 1.0 if log else 0.0
    if not (2 <= count <= _MOST_POINTS and count.is_integer() and lowest <= values[0] < values[1]):
        raise InputError(
            f"{name} {text}: expected START:STOP:POINTS such as 0:20GHz:2001, rising and with 2 to "
            f"{_MOST_POINTS:,} points; add :log for logarithmic steps from 1 Hz or more"
        )
    return (np.geomspace if log else np.linspace)(values[0], values[1], int(count))


def wide_band() -> Array:
    """From DC up, finely enough that a cubic spline follows a smooth law to about 1e-6."""
    return np.r_[0, np.logspace(-2, 13, 15 * 16 + 1)]


def first_true(flags: Array) -> int | None:
    """Where a check first fails, for its message."""
    return int(flags.argmax()) if flags.any() else None


def matrix_error(value: Array, reference: Array) -> float:
    """max |ΔMij| / √(Mii·Mjj), the measure of ``tol`` and ``error``."""
    scale = np.sqrt(np.diag(reference))
    return float((np.abs(value - reference) / np.outer(scale, scale)).max())


def across(band: Band, points: int) -> Array:
    """Evenly spaced frequencies over a (low, high) band in Hz."""
    is_pair = isinstance(band, list | tuple)
    ends = numbers("band", [in_hertz("band", end) for end in band] if is_pair else band)
    if ends.shape == (2,) and ends[0] > ends[1]:
        raise InputError(f"band must be (low, high), but its low end is the higher: {band!r}")
    if ends.shape != (2,) or not 0 <= ends[0] <= ends[1]:
        raise InputError(f"band must be (low, high) in Hz, not {band!r}")
    return np.unique(np.linspace(ends[0], ends[1], whole("points", points, 2, _MOST_POINTS)))


def outside(what: str, f: Array, low: float, high: float) -> str | None:
    """A warning, if a band leaves the rising frequencies ``f``."""
    if low < f[0] * (1 - 1e-9) or high > f[-1] * (1 + 1e-9):
        first, last = (engineering(end, "Hz") for end in f[[0, -1]])
        return f"{what} covers only {first} to {last}; its end values are held outside"
    return None
