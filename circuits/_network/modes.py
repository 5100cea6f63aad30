"""What `Line.modes` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from circuits._analysis.impedances import reciprocal
from circuits._analysis.modes import followed
from solver import RLGC
from solver._common.arrays import frequencies
from solver._common.constants import LIGHT
from solver._common.errors import InputError, RangeWarning, band_warning, warn
from solver._common.tables import Document, Shown, Table
from solver._common.types import Array
from solver._common.units import engineering
from solver._rlgc.rlgc import law_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Modes(Shown):
    """The modes of a line, slowest first at the highest frequency and followed from there.

    Attributes:
        f: The frequencies in Hz.
        gamma: (F, n) propagation constants α + jβ, per metre.
        voltages, currents: (F, n, n); column m is mode m's forward wave on the conductors. Each
            voltage vector has unit length.
        kL, kC: (F, n, n) coupling coefficients, |Mij|/√(Mii·Mjj).
    """

    f: Array
    gamma: Array
    voltages: Array
    currents: Array
    kL: Array
    kC: Array

    @property
    def velocity(self) -> Array:
        """(F, n) phase velocities in m/s."""
        return 2 * np.pi * self.f[:, None] / self.gamma.imag

    @property
    def eps_eff(self) -> Array:
        """(F, n) effective permittivities."""
        return (LIGHT / self.velocity) ** 2

    @property
    def attenuation(self) -> Array:
        """(F, n) in dB/m."""
        return 20 / np.log(10) * self.gamma.real

    @property
    def Zc(self) -> Array:
        """(F, n, n) characteristic impedance matrices in Ω."""
        return self.voltages @ np.linalg.inv(self.currents)

    @property
    def termination(self) -> Array:
        """(F, n, n) impedances that absorb every mode: [i, i] to ground, and [i, j] between."""
        y = self.currents @ np.linalg.inv(self.voltages)
        return reciprocal(np.where(np.eye(y.shape[1], dtype=bool), y.sum(2, keepdims=True), -y))

    def plot(self, axes: Sequence[Axes] | None = None) -> Any:
        """Plot velocity and attenuation. Returns the two axes."""
        from circuits._plots.along_lines import plot_modes

        return plot_modes(self.f, self.velocity, self.attenuation, axes)

    def _document(self) -> Document:
        rows = [["", "velocity (m/s)", "eps_eff", "attenuation (dB/m)"]]
        for k, values in enumerate(
            np.c_[self.velocity[-1], self.eps_eff[-1], self.attenuation[-1]]
        ):
            rows.append([str(k + 1), *(f"{value:z.5g}" for value in values)])
        return Document(Table(f"Modes at {engineering(self.f[-1], 'Hz')}", rows))


def modes(rlgc: RLGC, f: ArrayLike) -> Modes:
    f = frequencies(f)
    if f.min() == 0:
        raise InputError("nothing propagates at 0 Hz; ask for the modes at frequencies above it")
    if warning := band_warning(rlgc, f.min(), f.max()):
        warn(warning, RangeWarning)
    z, y = law_of(rlgc).immittances(f)
    return Modes(f, *followed(rlgc, f), _coupling(z.imag), _coupling(y.imag))


def _coupling(matrices: Array) -> Array:
    root = np.sqrt(matrices.diagonal(0, 1, 2))
    return np.abs(matrices) / (root[:, None] * root[..., None])
