"""Group-delay equalisers: a 3 dB coupler with two equal, nearly reactive loads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from circuits._analysis.impedances import Impedance, reciprocal
from circuits._network.network import Network
from solver._common.arrays import first_true, frequencies, numbers
from solver._common.checks import one_of, positive
from solver._common.errors import InputError, warn
from solver._common.types import Array
from solver._common.units import engineering

from ._checks import with_ports
from ._couplers import ROLES, reflecting
from ._filters import DesignWarning


def equaliser(coupler: Network, z: Impedance, kind: str = "contra") -> Network:
    """The two-port of a coupler with the load ``z`` on both its outputs.

    A "contra" coupler is loaded on ports 1 and 2, a "trans" one on ports 1 and 3.

    Args:
        coupler: A four-port of about 3 dB.
        kind: "contra" or "trans", as in `coupler`.
    """
    return reflecting(coupler, z, kind)


@dataclass(frozen=True)
class Loads:
    """What `equaliser_loads` returns.

    Attributes:
        f: The frequencies in Hz.
        roots: (F, 2) impedances in Ω that give the wanted S21, the more passive one first.
        passive: (F,) whether that one has Re z ≥ 0.
    """

    f: Array
    roots: Array
    passive: Array

    @property
    def z(self) -> Array:
        """The passive root at each frequency. It is an error if there is none somewhere."""
        if not self.passive.all():
            raise InputError(self._lack())
        return self.roots[:, 0]

    def _lack(self) -> str:
        where = self.f[~self.passive]
        return (
            f"neither root is passive at {len(where)} of {len(self.f)} frequencies, from "
            f"{engineering(where[0], 'Hz')}: the coupler cannot give that S21; allow more loss"
        )


class Loaded:
    """A coupler at some frequencies, whose two outputs are to meet the same reflection Γ."""

    def __init__(self, coupler: Network, f: Array, kind: str, z0: float) -> None:
        *loaded, out = ROLES[one_of("kind", kind, ROLES)]
        s = with_ports("the coupler", coupler, 4).sweep(f, positive("z0", z0)).s
        inner = s[:, loaded][:, :, loaded]
        u = s[:, [0, out]][:, :, loaded]
        v = s[:, loaded, 0]
        self.f = f
        self.z0 = z0
        self._direct = s[:, [0, out], 0].T
        self._trace = inner.trace(axis1=1, axis2=2)
        self._det = np.linalg.det(inner)
        self._once = np.einsum("fki,fi->kf", u, v)
        self._twice = np.einsum("fki,fij,fj->kf", u, inner, v) - self._trace * self._once

    def response(self, gamma: Array) -> Array:
        """(2, F): S11 and S21, each the direct path plus Γ·u(1 − Γ·inner)⁻¹v."""
        loop = 1 - gamma * (self._trace - gamma * self._det)
        return self._direct + gamma * (self._once + gamma * self._twice) / loop

    def loads(self, s21: Array) -> Loads:
        """The inverse of `response`, for which Γ obeys aΓ² + bΓ + c = 0."""
        c = s21 - self._direct[1]
        a = c * self._det - self._twice[1]
        b = -c * self._trace - self._once[1]
        root = np.sqrt(b * b - 4 * a * c)
        q = -(b + np.where((b.conj() * root).real < 0, -root, root)) / 2
        if (k := first_true(np.abs(a) + np.abs(b) < 1e-12)) is not None:
            raise InputError(f"at {engineering(self.f[k], 'Hz')} the loads have no effect on S21")
        top, bottom = np.c_[c, q], np.c_[q, a]  # the two Γ, either of which may be infinite
        order = np.argsort(np.arctan2(np.abs(top), np.abs(bottom)), axis=1)
        top, bottom = (np.take_along_axis(part, order, axis=1) for part in (top, bottom))
        roots = reciprocal((bottom - top) / (self.z0 * (bottom + top) + 1e-300))
        return Loads(self.f, roots, np.abs(top[:, 0]) <= np.abs(bottom[:, 0]) * (1 + 1e-9))


def equaliser_loads(
    coupler: Network, f: ArrayLike, s21: ArrayLike, kind: str = "contra", z0: float = 50.0
) -> Loads:
    """The two loads that give an `equaliser` a wanted S21. It warns if neither is passive.

    Args:
        coupler, kind: As in `equaliser`.
        f: Frequencies in Hz.
        s21: The complex transmission wanted: one value, or one for each frequency.
        z0: The ports' impedance in Ω.
    """
    f = frequencies(f)
    wanted = numbers("s21", s21, complex)
    if wanted.shape not in ((), f.shape):
        raise InputError(f"s21 has {wanted.size} values, but f has {len(f)}")
    result = Loaded(coupler, f, kind, z0).loads(wanted)
    if not result.passive.all():
        warn(result._lack(), DesignWarning)
    return result
