"""What `extract` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from solver._common.arrays import frequencies
from solver._common.checks import as_frequency
from solver._common.errors import InputError
from solver._common.files import PathLike
from solver._rlgc.rlgc import RLGC, LineSource

from .dispersion import Dispersion
from .losses import Losses
from .report import report
from .solved import SectionModel, StaticMatrices

if TYPE_CHECKING:
    from .field import Field
    from .regions import Region


@dataclass(frozen=True, eq=False, repr=False)
class Extraction(StaticMatrices, LineSource):
    """A solved cross-section. Printing it gives the command line's report.

    Attributes:
        names: The signal conductors, in row order.
        C, C1, L: The capacitance (F/m), the same without dielectrics, and the inductance (H/m)
            of perfect metal.
        error: A bound on max |ΔMij|/√(Mii·Mjj) over those three.
        tol: The error that was asked for.
        notes: What was assumed about the input.
    """

    _model: SectionModel

    @classmethod
    def of(cls, model: SectionModel) -> Extraction:
        return cls(
            model.names, model.C, model.C1, model.L, model.error, model.tol, model.notes, model
        )

    @property
    def unknowns(self) -> int:
        """The size of the final finite-element problem."""
        return self._model.unknowns

    @property
    def f_max(self) -> float:
        """The frequency in Hz above which the quasi-TEM model stops being trustworthy."""
        return self._model.f_max

    def rlgc(self, f: ArrayLike | None = None, *, dispersion: bool = False) -> RLGC:
        """The line with its losses: as coefficients, or as a table solved at ``f`` in Hz.

        The coefficients join the DC resistance to the thin-skin limit of smooth metal. The table
        follows the current inside the metal, roughness and wide-band dielectrics as well. Its rows
        are joined by straight lines, so give the sweep's own frequencies, or twenty to a decade.
        With "auto" it holds at every frequency; that is what a line makes of this result itself.

        With ``dispersion`` the table is equivalent to the modes of Maxwell's equations. Without
        frequencies, it then reaches as far as the line has no other modes.

        Args:
            dispersion: Whether to include it.
        """
        return self._model.rlgc(f, dispersion=dispersion)

    def losses(self, f: ArrayLike) -> Losses:
        """The loss at frequencies above 0 Hz, split between conductors, ground, roughness and
        dielectrics."""
        return self._model.losses(f)

    def _line(self, dispersion: bool | float | str) -> RLGC:
        return self._model.line(dispersion)

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter of the file or function, as it was solved; a file's in its `unit`."""
        return dict(self._model.inputs.values)

    @property
    def unit(self) -> float:
        """The metres in a .geo file's unit of length; otherwise 1."""
        return self._model.inputs.metres or 1.0

    def regions(self) -> list[Region]:
        """Each material's outlines, as they were meshed. What is endless ends at a frame."""
        from .regions import regions

        return regions(self._model.drawn)

    def field(self, x: ArrayLike, y: ArrayLike, volts: ArrayLike | None = None) -> Field:
        """The static potential and electric field on a grid, for plots. The error has no bound.

        Args:
            x, y: The grid's rising columns and rows, in metres.
            volts: Each conductor's potential in V; by default 1 on the first and 0 on the others.
        """
        from .field import field_on

        return field_on(self._model, x, y, volts)

    def plot(self, path: PathLike | None = None, *, modes: bool = False) -> Any:
        """Draw the section, its mesh, and the field of each conductor or, if asked, each mode.

        Returns the matplotlib figure, and saves it if there is a ``path``.

        Args:
            modes: Whether to show each mode instead of each conductor.
        """
        from .plot import plot_fields

        return plot_fields(self._model, path, modes)

    def dispersion(self, f: ArrayLike | None = None) -> Dispersion:
        """The modes by Maxwell's equations with the cutoffs of higher ones. The result's ``f``
        has the frequencies above 0 Hz, rising.

        By default they reach as far as the line has no others."""
        if f is None:
            f = self._model.usual_top * np.linspace(0, 1, 101)[1:]
        f = np.unique(frequencies(f))
        if not f[-1]:
            raise InputError("nothing propagates at 0 Hz; ask for the modes above it")
        return Dispersion.of(self._model, f[f > 0])

    def plot_current(
        self, f: float | str, path: PathLike | None = None, *, currents: ArrayLike | None = None
    ) -> Any:
        """Draw the current density in the metal at ``f``, for 1 A in the first conductor or for
        the given ``currents`` in all. Returns the figure, and saves it if there is a ``path``.

        Args:
            f: One frequency, in Hz.
            currents: Each conductor's in A, which may be complex.
        """
        from .plot_current import plot_current

        return plot_current(self._model, as_frequency("f", f, zero=True), path, currents)

    def write_fields(self, path: PathLike) -> None:
        """Write the potential and field of 1 V on each conductor to a .vtu file, for ParaView."""
        from .vtu import write_vtu

        write_vtu(self._model.solution, path)

    def __repr__(self) -> str:
        return (
            f"<Extraction of {self._model.title}: {', '.join(self.names)}; error {self.error:.1e}>"
        )

    def __str__(self) -> str:
        return report(self._model).text()

    def _repr_html_(self) -> str:
        return report(self._model).html()


def model_of(result: Extraction) -> SectionModel:
    return result._model
