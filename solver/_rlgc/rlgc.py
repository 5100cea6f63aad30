"""The per-metre matrices of a line."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from solver._common.arrays import frequencies, outside, wide_band
from solver._common.checks import as_frequency
from solver._common.encodings import check_readable
from solver._common.errors import BandLimited, InputError, RangeWarning, warn
from solver._common.files import PathLike, is_touchstone, naming, read_text
from solver._common.tables import Document, MatrixTable, Shown
from solver._common.types import Array
from solver._common.units import engineering

from .checks import checked, stacked, warn_of_typos, with_bad_rows
from .contents import COEFFICIENTS, TABULATED, UNITS, Contents
from .law import TERMS, FrequencyLaw, Origin


class RLGC(Shown, BandLimited):
    """Z = R0 + (1+j)·Rs·√f + jωL and Y = G0 + Gd·f + jωC, or a table over frequency.

    Args:
        L, C: n × n matrices in H/m and F/m; numbers for one line. C is a Maxwell matrix,
            negative off the diagonal.
        R0, Rs, G0, Gd: Optional losses, in Ω/m, Ω/(m·√Hz), S/m and S/(m·Hz).
        names: The conductors' names.
        f_max: The frequency in Hz above which the matrices are not to be trusted.

    The arguments become read-only attributes. A table has ``f`` and the (F, n, n) arrays
    ``R``, ``L``, ``G`` and ``C``; otherwise ``f`` is None. If the solver made it, ``error`` is
    the estimated error of R and L.
    """

    L: Array
    C: Array
    R0: Array
    Rs: Array
    G0: Array
    Gd: Array
    R: Array
    G: Array
    f: Array | None
    names: tuple[str, ...]
    _law: FrequencyLaw
    _origin: Origin | None = None
    error: float | None = None

    def __init__(
        self,
        L: ArrayLike,
        C: ArrayLike,
        R0: ArrayLike | None = None,
        Rs: ArrayLike | None = None,
        G0: ArrayLike | None = None,
        Gd: ArrayLike | None = None,
        *,
        names: Sequence[str] | None = None,
        f_max: float = math.inf,
    ) -> None:
        stack = stacked(COEFFICIENTS, (L, C, R0, Rs, G0, Gd), None)
        _fill(self, FrequencyLaw(checked(COEFFICIENTS, stack, None)), names, f_max)
        warn_of_typos(stack.item(0), stack.item(stack.shape[-1] ** 2))

    @classmethod
    def table(
        cls,
        f: ArrayLike,
        *,
        L: ArrayLike,
        C: ArrayLike,
        R: ArrayLike | None = None,
        G: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        f_max: float = math.inf,
        interpolation: str = "linear",
    ) -> RLGC:
        """Z = R + jωL and Y = G + jωC, from (F, n, n) arrays or constant matrices.

        Between the rising frequencies ``f`` the ``interpolation`` is "linear", "spline" or
        "step". Outside them the end values hold, with a warning. Measured tables are noisy, so
        R and G need not be positive here.

        Args:
            f: The rows' rising frequencies in Hz.
            L, C, R, G: In H/m, F/m, Ω/m and S/m.
            names: The conductors'.
            f_max: Where the table stops being trustworthy, in Hz.
            interpolation: "linear", "spline" or "step".
        """
        f, stack = _tabulated(f, interpolation, L, C, R, G)
        table = cls.__new__(cls)
        _fill(table, FrequencyLaw(checked(TABULATED, stack, f), f, interpolation), names, f_max)
        warn_of_typos(*stack[-1, :2, 0, 0])
        return table

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Array:
            keys = COEFFICIENTS if vars(self).get("f") is None else TABULATED
            if name not in keys:
                raise AttributeError(f"this RLGC has no {name}; its matrices are {', '.join(keys)}")
            return self._law.stack[..., keys.index(name), :, :]

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an RLGC cannot be changed; make a new one")

    @property
    def n(self) -> int:
        """The number of signal conductors."""
        return len(self.names)

    def z(self, f: ArrayLike) -> Array:
        """The series impedance in Ω/m, of shape (F, n, n)."""
        return self._law.immittances(self._in_range(f)).z

    def y(self, f: ArrayLike) -> Array:
        """The shunt admittance in S/m, of shape (F, n, n)."""
        return self._law.immittances(self._in_range(f)).y

    @classmethod
    def read(cls, path: PathLike) -> RLGC:
        """Read our JSON or CSV, an HSPICE W-element or a Spectre table. The content tells which."""
        from . import formats

        text = read_text(Path(path))
        if is_touchstone(path) and text.lstrip()[:1] not in "{*":
            raise InputError(f"{path} is Touchstone; circuits.rlgc_from_s reads that")
        with naming(path):
            given = formats.loads(text)
            check_readable(given.get("names", ()))
            if "f" not in given:
                corner = given.pop("fgd", None)
                return RLGC(**given)._with_corner(corner) if corner else RLGC(**given)
            interpolation = given.get("interpolation", "linear")
            f, stack = _tabulated(given["f"], interpolation, *map(given.get, TABULATED))
            stack, f = with_bad_rows(TABULATED, stack, f, str(path))
            warn_of_typos(*stack[-1, :2, 0, 0])
            f_max = given.get("f_max", math.inf)
            return unchecked(FrequencyLaw(stack, f, interpolation), given.get("names"), f_max)

    def _with_corner(self, corner: float) -> RLGC:
        """HSPICE's G = G0 + Gd·f/√(1 + (f/FGD)²), which only a table can hold."""
        f = wide_band()
        column = f[:, None, None]
        root = np.sqrt(np.maximum(column, f[1]))  # the inner inductance has no limit at DC
        return RLGC.table(
            f,
            R=self.R0 + self.Rs * np.sqrt(column),
            L=self.L + self.Rs / (2 * np.pi * root),
            G=self.G0 + self.Gd * column / np.hypot(1, column / corner),
            C=self.C,
            names=self.names,
            f_max=self.f_max,
            interpolation="spline",
        )

    def write(self, path: PathLike) -> None:
        """Write .json, .csv, .rlgc (HSPICE's positional file) or .sp (a W-element model)."""
        from . import formats

        formats.write(self._contents, path)

    @property
    def _contents(self) -> Contents:
        keys = COEFFICIENTS if self._law.f is None else TABULATED
        matrices = {key: self._law.stack[..., k, :, :] for k, key in enumerate(keys)}
        contents = Contents(matrices, self._law.f, self.names, self.f_max, self._law.interpolation)
        return contents._replace(remark=self._origin.remark()) if self._origin else contents

    def _in_range(self, f: ArrayLike) -> Array:
        f = frequencies(f)
        if self._law.f is not None and (
            warning := outside("the table", self._law.f, f.min(), f.max())
        ):
            warn(warning, RangeWarning)
        return f

    @cached_property
    def f_max(self) -> float:
        """The frequency in Hz above which the matrices are not to be trusted."""
        return self._origin.validity.find().f if self._origin else math.inf

    def _warning(self, low: float, high: float) -> str | None:
        """Why a band should not be trusted, if there is a reason."""
        if self._origin and high > self._origin.solved_up_to:
            top = engineering(self._origin.solved_up_to, "Hz", 3)
            return f"dispersion was solved only up to {top}; give dispersion= the top of the band"
        if self._origin and (warning := self._origin.validity.warning(high)):
            return warning
        if not self._origin and high > self.f_max:
            limit = engineering(self.f_max, "Hz", 3)
            return f"the line's quasi-TEM model is trustworthy only up to {limit}"
        return None if self._law.f is None else outside("the line's table", self._law.f, low, high)

    def _key(self) -> tuple[object, ...]:
        f = None if self._law.f is None else tuple(self._law.f)
        return self.names, self._law.interpolation, f, (self._law.stack + 0.0).tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RLGC) and self._key() == other._key() and self.f_max == other.f_max

    def __hash__(self) -> int:
        return hash(self._key())

    def _document(self) -> Document:
        keys: Sequence[str]
        if self._law.f is None:
            title = "Per-metre matrices"
            keys = COEFFICIENTS
            stack = self._law.stack
        else:
            first, last = (engineering(end, "Hz") for end in self._law.f[[0, -1]])
            title = (
                f"Per-metre matrices at {last}, the last of {len(self._law.f)} rows from {first}"
            )
            keys = TABULATED
            stack = self._law.stack[-1]
        matrices = zip(keys, stack, strict=True)
        return Document(
            title, *(MatrixTable(k, m, UNITS[k], self.names) for k, m in matrices if m.any())
        )


class LineSource:
    """What a line can be made from, besides an `RLGC`: a solved section, or a meander."""

    def _line(self, dispersion: bool | float | str) -> RLGC:
        raise NotImplementedError


def line_of(source: LineSource, dispersion: bool | float | str = False) -> RLGC:
    """Its matrices at every frequency. ``dispersion`` is False, True, or the top of the band."""
    return source._line(dispersion)


def law_of(rlgc: RLGC) -> FrequencyLaw:
    return rlgc._law


def origin_of(rlgc: RLGC) -> Origin | None:
    """None unless the solver made it."""
    return rlgc._origin


def unchecked(
    law: FrequencyLaw,
    names: Sequence[str] | None = None,
    f_max: float = math.inf,
    origin: Origin | None = None,
    error: float | None = None,
) -> RLGC:
    """From matrices that are already checked, or derived from ones that were. An ``origin`` has
    its own ``f_max``."""
    rlgc = RLGC.__new__(RLGC)
    _fill(rlgc, law, names, f_max)
    vars(rlgc).update(_origin=origin, error=error)
    if origin:
        del vars(rlgc)["f_max"]
    return rlgc


def _fill(rlgc: RLGC, law: FrequencyLaw, names: Sequence[str] | None, f_max: float) -> None:
    n = law.stack.shape[-1]
    if names is None:
        names = [str(k + 1) for k in range(n)]
    elif isinstance(names, str) or len(names) != n or len(set(map(str, names))) != n:
        raise InputError(f"names must be {n} different names, not {names!r}")
    law.stack.setflags(write=False)
    if law.f is not None:
        law.f.setflags(write=False)
    f_max = as_frequency("f_max", f_max, endless=True)
    vars(rlgc).update(_law=law, f=law.f, names=tuple(map(str, names)), f_max=f_max)


class WideBand(RLGC):
    """What a line makes of a solved section. It sweeps, and is written, as the full table. Its
    attributes are the coefficients, for programs read those from ``Line(result).rlgc``."""

    _coefficients: Callable[[], RLGC]

    @classmethod
    def of(cls, table: RLGC, coefficients: Callable[[], RLGC]) -> WideBand:
        self = cls.__new__(cls)
        vars(self).update(vars(table), f=None, _coefficients=coefficients)
        return self

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Array:
            if name not in COEFFICIENTS:
                raise AttributeError(f"this RLGC has no {name}; use z(f) and y(f)")
            return getattr(self._coefficients(), name)


def _tabulated(f: ArrayLike, interpolation: object, *matrices: object) -> tuple[Array, Array]:
    """The frequencies, and L, C, R and G as one stack."""
    f = frequencies(f)
    if (np.diff(f) <= 0).any():
        raise InputError(f"f must rise, but does not after {f[np.argmax(np.diff(f) <= 0)]:g}")
    if not isinstance(interpolation, str) or interpolation not in TERMS:
        raise InputError(f"interpolation must be one of {', '.join(TERMS)}")
    return f, stacked(TABULATED, matrices, len(f))
