"""The per-metre matrices of a line."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver._common.arrays import frequencies, outside, wide_band
from solver._common.checks import as_frequency
from solver._common.encodings import check_readable
from solver._common.errors import InputError, RangeWarning, warn
from solver._common.files import PathLike, is_touchstone, naming, read_text
from solver._common.tables import Document, Matrix, Shown
from solver._common.types import Array
from solver._common.units import engineering

from .checks import checked, stacked, warn_of_slips, with_bad_rows
from .contents import COEFFICIENTS, TABULATED, UNITS, Contents

_TERMS = {"linear": 2, "spline": 4, "step": 1}  # of the polynomial between two rows


class Immittances(NamedTuple):
    z: Array  # (F, n, n) in Ω/m
    y: Array  # (F, n, n) in S/m


class RLGC(Shown):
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
    f_max: float
    _stack: Array  # the matrices in the order of COEFFICIENTS, or (F, 4, n, n) for a table
    _f: Array | None  # the frequencies of that table
    _interpolation: str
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
        self._fill(checked(COEFFICIENTS, stack, None), None, names, f_max, "linear")
        warn_of_slips(stack.item(0), stack.item(stack.shape[-1] ** 2))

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
        table = cls._unchecked(checked(TABULATED, stack, f), f, names, f_max, interpolation)
        warn_of_slips(*stack[-1, :2, 0, 0])
        return table

    @classmethod
    def _unchecked(
        cls, stack: Array, f: Array | None, names: Any, f_max: float, interpolation: str
    ) -> RLGC:
        """From matrices that are already checked, or derived from ones that were."""
        self = cls.__new__(cls)
        self._fill(stack, f, names, f_max, interpolation)
        return self

    def _fill(
        self, stack: Array, f: Array | None, names: Any, f_max: float, interpolation: str
    ) -> None:
        n = stack.shape[-1]
        if names is None:
            names = range(1, n + 1)
        elif isinstance(names, str) or len(names) != n or len(set(map(str, names))) != n:
            raise InputError(f"names must be {n} different names, not {names!r}")
        stack.setflags(write=False)
        if f is not None:
            f.setflags(write=False)
        f_max, names = as_frequency("f_max", f_max, endless=True), tuple(map(str, names))
        vars(self).update(
            _stack=stack, f=f, _f=f, names=names, f_max=f_max, _interpolation=interpolation
        )

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Array:
            keys = COEFFICIENTS if vars(self).get("f") is None else TABULATED
            if name not in keys:
                raise AttributeError(f"this RLGC has no {name}; its matrices are {', '.join(keys)}")
            return self._stack[..., keys.index(name), :, :]

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an RLGC cannot be changed; make a new one")

    @property
    def n(self) -> int:
        """The number of signal conductors."""
        return len(self.names)

    def z(self, f: ArrayLike) -> Array:
        """The series impedance in Ω/m, of shape (F, n, n)."""
        return self._immittances(self._in_range(f)).z

    def y(self, f: ArrayLike) -> Array:
        """The shunt admittance in S/m, of shape (F, n, n)."""
        return self._immittances(self._in_range(f)).y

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
            warn_of_slips(*stack[-1, :2, 0, 0])
            f_max = given.get("f_max", math.inf)
            return cls._unchecked(stack, f, given.get("names"), f_max, interpolation)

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
        keys = COEFFICIENTS if self._f is None else TABULATED
        matrices = {key: self._stack[..., k, :, :] for k, key in enumerate(keys)}
        return Contents(matrices, self._f, self.names, self.f_max, self._interpolation)

    def _tabulated_at(self, f: Array) -> RLGC:
        """Coefficients as a table that starts at 0 Hz."""
        at = np.maximum(f, f[1])
        z, y = self._immittances(at)
        omega = 2 * np.pi * at[:, None, None]
        stack = np.stack([z.imag / omega, y.imag / omega, z.real, y.real], axis=1)
        return RLGC._unchecked(stack, f, self.names, self.f_max, "spline")

    def _in_range(self, f: ArrayLike) -> Array:
        f = frequencies(f)
        if self._f is not None and (doubt := outside("the table", self._f, f.min(), f.max())):
            warn(doubt, RangeWarning)
        return f

    def _doubt(self, low: float, high: float) -> str | None:
        """Why a band should not be trusted, if there is a reason."""
        if high > self.f_max:
            limit = engineering(self.f_max, "Hz", 3)
            return f"the line's quasi-TEM model is trustworthy only up to {limit}"
        return None if self._f is None else outside("the line's table", self._f, low, high)

    @cached_property
    def _terms(self) -> Array:
        """A table as (terms, F, 4, n, n): rising powers of the distance above each frequency."""
        assert self._f is not None
        terms = _TERMS[self._interpolation] if len(self._f) > 1 else 1
        result = np.zeros((terms, *self._stack.shape))
        result[0] = self._stack
        if terms == 2:
            result[1, :-1] = np.diff(self._stack, axis=0) / np.diff(self._f)[:, None, None, None]
        elif terms == 4:
            from scipy.interpolate import CubicSpline

            result[:, :-1] = CubicSpline(self._f, self._stack).c[::-1]
        return result

    @cached_property
    def _slowness(self) -> float:
        """Of the coefficients' slowest mode without loss, in s/m."""
        L, C, *_ = self._stack
        return float(np.abs(np.linalg.eigvals(L @ C)).max() ** 0.5)

    def _immittances(self, f: Array) -> Immittances:
        column = f[:, None, None]
        if self._f is None:
            L, C, R0, Rs, G0, Gd = self._stack
            R, G = R0 + (1 + 1j) * Rs * np.sqrt(column), G0 + Gd * column
        else:
            row = np.maximum(np.searchsorted(self._f, f, side="right") - 1, 0)
            above = np.maximum(f - self._f[row], 0)[:, None, None, None]
            terms = self._terms[:, row]
            L, C, R, G = np.polynomial.polynomial.polyval(above, terms, False).swapaxes(0, 1)
        return Immittances(R + 2j * np.pi * column * L, G + 2j * np.pi * column * C)

    def _key(self) -> tuple[object, ...]:
        f = None if self._f is None else tuple(self._f)
        return self.names, self.f_max, self._interpolation, f, (self._stack + 0.0).tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RLGC) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _document(self) -> Document:
        keys: Sequence[str]
        if self._f is None:
            title, keys, stack = "Per-metre matrices", COEFFICIENTS, self._stack
        else:
            first, last = (engineering(end, "Hz") for end in self._f[[0, -1]])
            title = f"Per-metre matrices at {last}, the last of {len(self._f)} rows from {first}"
            keys, stack = TABULATED, self._stack[-1]
        matrices = zip(keys, stack, strict=True)
        return Document(
            title, *(Matrix(k, m, UNITS[k], self.names) for k, m in matrices if m.any())
        )


def _tabulated(f: Any, interpolation: Any, *matrices: Any) -> tuple[Array, Array]:
    """The frequencies, and L, C, R and G as one stack."""
    f = frequencies(f)
    if (np.diff(f) <= 0).any():
        raise InputError(f"f must rise, but does not after {f[np.argmax(np.diff(f) <= 0)]:g}")
    if not isinstance(interpolation, str) or interpolation not in _TERMS:
        raise InputError(f"interpolation must be one of {', '.join(_TERMS)}")
    return f, stacked(TABULATED, matrices, len(f))
