"""What `Extraction.dispersion` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver._common.checks import as_frequency, whole
from solver._common.constants import LIGHT
from solver._common.files import PathLike
from solver._common.pictures import legend_beside, new_figure, save
from solver._common.tables import Document, Shown, Table
from solver._common.types import Array, Quantity
from solver._common.units import engineering, prefixed
from solver._rlgc.rlgc import RLGC, law_of

from .losses import lossy_modes
from .solved import SectionModel

_CUTOFFS = 5
_ROWS = 11
_MOST_MODES = 4


@dataclass(frozen=True, eq=False, repr=False)
class Dispersion(Shown):
    """The line's modes by Maxwell's equations, in the order of the static ones.

    Attributes:
        f: The frequencies in Hz.
        rlgc: The table that is equivalent to them.
        gamma: (F, n) propagation constants per metre.
        eps_eff: (F, n) the real part of −(γ/k0)².
        impedance: (F, n) each mode's ∫E×H over the sum of its squared currents, in Ω. Without loss
            that is the power-current impedance, and for an equal pair Z0e and Z0o.
        error: The estimated error of the table's matrices.
        cutoffs: Of a closed section's first waveguide modes, in Hz; empty for an open one.
        leaks_from: The frequency above which an open line leaks, if that is in the band.
    """

    f: Array
    rlgc: RLGC
    gamma: Array
    eps_eff: Array
    impedance: Array
    error: float
    cutoffs: Array
    leaks_from: float | None
    _result: SectionModel = field(repr=False)
    _wave_error: float = 0.0  # without that of the metal, which has a looser aim
    _mixes_at: float | None = None

    @classmethod
    def of(cls, result: SectionModel, f: Array) -> "Dispersion":
        from solver._fields.validity import cutoffs

        rlgc = result.rlgc(f, dispersion=True)
        gamma, v, i = lossy_modes(*law_of(rlgc).immittances(f), result.L, result.C)
        eps_eff = (-((LIGHT * gamma / (2 * np.pi * f[:, None])) ** 2)).real
        wave = result.full_wave(f, f[-1])
        is_closed = result.limits.sizes.is_closed
        higher = cutoffs(result.solution.domain, _CUTOFFS) if is_closed else np.zeros(0)
        impedance = (v * i).sum(1) / (i * i).sum(1)
        leak = wave.leaks_from if wave else None
        return cls(
            f,
            rlgc,
            gamma,
            eps_eff,
            impedance,
            rlgc.error or 0.0,
            higher,
            leak,
            result,
            wave.table.error_at(f) if wave else 0.0,
            wave.table.mixes_at if wave else None,
        )

    def plot(self, path: PathLike | None = None) -> Any:
        """Plot εeff and impedance over frequency. Returns the figure, saved if there is a path."""
        figure = new_figure((10, 4), path is not None)
        factor, unit = prefixed(self.f[-1], "Hz")
        curves = {"Effective permittivity": self.eps_eff, "Impedance (Ω)": self.impedance.real}
        marks: dict[str, Any] = {
            "higher mode": self.cutoffs,
            "leaks": [self.leaks_from] if self.leaks_from else [],
        }
        for ax, (label, values) in zip(figure.subplots(1, 2), curves.items(), strict=True):
            for k, curve in enumerate(values.T, 1):
                ax.plot(
                    self.f / factor, curve, "-" if len(curve) > _ROWS else "o-", label=f"mode {k}"
                )
            for (name, at), style in zip(marks.items(), (":", "--"), strict=True):
                if inside := [x / factor for x in at if x <= self.f[-1]]:
                    ax.vlines(
                        inside, 0, 1, "0.5", style, label=name, transform=ax.get_xaxis_transform()
                    )
            ax.set(xlabel=f"Frequency ({unit})", ylabel=label)
            ax.grid(alpha=0.3)
        legend_beside(ax)
        if path is not None:
            save(figure, path)
        return figure

    def plot_fields(
        self, f: Quantity | None = None, path: PathLike | None = None, mode: int = 0
    ) -> Any:
        """Plot one mode's fields at ``f``, by default the highest. Returns the figure.

        ``mode`` is a column of ``gamma``, so 0 is the one that reports call mode 1.
        """
        from .plot_mode import plot_mode

        at = self.f[-1] if f is None else as_frequency("f", f)
        return plot_mode(self._result, self.f, at, whole("mode", mode, 0, self.rlgc.n - 1), path)

    def _document(self) -> Document:
        modes = range(min(self.rlgc.n, _MOST_MODES))
        is_lossy = self.gamma.real.max() > 1e-9 * self.gamma.imag.max()
        columns = {"eps_eff": (self.eps_eff, ".5f"), "Z (ohm)": (self.impedance.real, ".3f")}
        if is_lossy:
            columns["dB/m"] = 20 / np.log(10) * self.gamma.real, "z#.4g"
        names = [f"{k + 1}: {key}" if len(modes) > 1 else key for k in modes for key in columns]
        rows = [["", *names]]
        for row in np.unique(np.linspace(0, len(self.f) - 1, _ROWS).round().astype(int)):
            cells = [
                format(values[row, k], form) for k in modes for values, form in columns.values()
            ]
            rows.append([engineering(float(self.f[row]), "Hz"), *cells])
        closing = [f"Error: about {self.error:.1e}."]
        if (self.gamma.real > 0.1 * self.gamma.imag).any():
            closing.append("eps_eff is the real part of -(gamma/k0)^2, so such loss lowers it.")
        if self._mixes_at:
            at = engineering(self._mixes_at, "Hz", 3)
            closing.append(f"Near {at} another mode crosses the line's; do not interpolate there.")
        if len(self.cutoffs):
            closing.append(
                f"Higher modes start at {', '.join(engineering(f, 'Hz', 3) for f in self.cutoffs)}."
            )
        else:
            closing.append(f"The table holds up to about {engineering(self.rlgc.f_max, 'Hz', 2)}.")
        return Document(Table("Modes with dispersion", rows), "\n".join(closing))
