"""A layout that has been solved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from circuits._analysis.ports import Port, port_indices
from circuits._engine.program import Matrix, Program
from circuits._network.network import Network
from solver._common.arrays import frequencies
from solver._common.checks import as_frequency
from solver._common.errors import InputError, Note
from solver._common.tables import Document, Shown, Table
from solver._common.threads import one_blas_thread
from solver._common.types import Array, Quantity
from solver._common.units import engineering

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from geometries import Layout
    from solver._planar.solve import PlanarSolution

_ROUNDING = 1e-9  # of a band's end
_ROWS = 5  # frequencies in the report


class Power(NamedTuple):
    """Fractions of the power that is sent into one port, at each frequency. They add up to 1.

    Attributes:
        returned: To all the ports, that one included.
        radiated: Into space, into surface waves, and between two planes.
        lost: As heat, in the metal, the film and the dielectrics.
    """

    returned: Array
    radiated: Array
    lost: Array


class SolvedLayout(Shown, Network):
    """What `solve_layout` gives: a network, over its band only.

    Attributes:
        layout: What was solved.
        band: Its ends, in Hz.
        error: An estimate of the worst error in any entry of S.
        errors: Its parts: "mesh", from the last refinement; "metal", from the model of thick metal;
            and "ports", from the feeds' radiation in the open.
        tol: What was asked of the first of those.
        resonances: Those of the empty box within the band, in Hz.
        unknowns: How many the finest solve had.
        notes: What was assumed, and any warnings.
    """

    layout: Layout
    band: tuple[float, float]
    error: float
    errors: dict[str, float]
    tol: float
    resonances: tuple[float, ...]
    unknowns: int
    notes: tuple[Note, ...]
    _solved: PlanarSolution
    _title: str

    @classmethod
    def of(
        cls,
        layout: Layout,
        solved: PlanarSolution,
        band: tuple[float, float],
        tol: float,
        title: str,
        notes: Sequence[str],
    ) -> SolvedLayout:
        self = cls()
        vars(self).update(
            layout=layout,
            band=band,
            error=sum(solved.errors),
            errors=solved.errors._asdict(),
            tol=tol,
            resonances=tuple(solved.stack.hertz(solved.resonances).tolist()),
            unknowns=solved.solution.system.size,
            notes=tuple(dict.fromkeys(notes)),
            _solved=solved,
            _title=title,
        )
        return self

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(self.layout.ports)

    def _wavenumbers(self, f: Array) -> Array:
        low, high = self.band
        is_beyond = (f < low * (1 - _ROUNDING)) | (f > high * (1 + _ROUNDING))
        if is_beyond.any():
            asked = engineering(f[is_beyond][np.abs(f[is_beyond] - low).argmax()], "Hz")
            raise InputError(
                f"the layout was solved from {engineering(low, 'Hz')} to "
                f"{engineering(high, 'Hz')}, "
                f"so it has no S at {asked}. Solve it over a wider band"
                + ("" if low else ", or give a step response a slower rise")
            )
        return f * self._solved.stack.wavenumber(1.0)

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        return program.data(self._solved.curve(self._wavenumbers(program.f)))

    @one_blas_thread()
    def power(self, f: ArrayLike, port: Port = 0) -> Power:
        """Where the power goes that is sent into ``port``, when all ports end in 50 Ω."""
        (number,) = port_indices(self.ports, [port])
        k0 = self._wavenumbers(frequencies(f))
        returned = np.minimum((np.abs(self._solved.curve(k0)[:, :, number]) ** 2).sum(1), 1)
        radiated = np.zeros(len(k0))
        if self._solved.is_lossless and not self._solved.is_closed:
            radiated = 1 - returned
        elif not self._solved.is_closed:
            solved = np.maximum(k0, self._solved.curve.k0[0])
            parts = np.array_split(solved, len(k0) // 200 + 1)
            found = [self._solved.solution.radiation(part).of_layout for part in parts]
            radiated = np.clip(np.concatenate(found)[:, number], 0, 1 - returned)
        return Power(returned, radiated, 1 - returned - radiated)

    def plot_power(self, f: ArrayLike, port: Port = 0, ax: Axes | None = None) -> Axes:
        """Draw the shares of `power` that are radiated and lost. Returns the axes."""
        from .pictures import plot_power

        f = frequencies(f)
        _, radiated, lost = self.power(f, port)
        return plot_power(f, {"radiated": radiated, "lost as heat": lost}, ax)

    def plot_mesh(self, ax: Axes | None = None, unit: str = "mm") -> Axes:
        """Draw the patches, with those of the feeds in grey. Returns the axes.

        Args:
            unit: "mm", "um", "mil" or "in".
        """
        from .pictures import plot_mesh

        return plot_mesh(self._solved, self.layout, ax, unit)

    def plot_current(
        self, f: Quantity, port: Port = 0, ax: Axes | None = None, unit: str = "mm"
    ) -> Axes:
        """Draw the peak current density at one frequency, for 1 W into ``port``. Returns the axes.

        Args:
            unit: "mm", "um", "mil" or "in".
        """
        from .pictures import plot_current

        f = as_frequency("f", f, zero=True)
        (number,) = port_indices(self.ports, [port])
        k0 = max(self._wavenumbers(np.array([f]))[0], self._solved.curve.k0[0])
        ax = plot_current(self._solved, self.layout, k0, number, ax, unit)
        ax.set_title(f"{engineering(f, 'Hz')}, 1 W into {self.ports[number]}", parse_math=False)
        return ax

    def _document(self) -> Document:
        return report(self, None, ())


def report(whole: SolvedLayout, f: Array | None, more: Sequence[str]) -> Document:
    """At the frequencies ``f``, or at a few across the band; with ``more`` notes."""
    f = np.unique(np.linspace(*whole.band, _ROWS)) if f is None else f
    width, height = (engineering(side, "m") for side in whole.layout.size)
    where = "in a box" if whole._solved.is_closed else "open"
    parts = ", ".join(f"{cause} {size:.1g}" for cause, size in whole.errors.items() if size)
    head = (
        f"A layout of {width} by {height} on {whole._title}, {where}\n"
        f"{whole.unknowns:,} unknowns; the error in S is about {whole.error:.2g} ({parts})"
    )
    decibels = 20 * np.log10(np.maximum(np.abs(whole.sweep(f).s[:, :, 0]), 1e-10))
    _, radiated, lost = whole.power(f)
    rows = [["", *(f"{name} (dB)" for name in whole.ports), "radiated", "lost"]]
    for n, frequency in enumerate(f):
        levels = (f"{level:z.2f}" for level in decibels[n])
        rows.append([engineering(frequency, "Hz"), *levels, f"{radiated[n]:.1%}", f"{lost[n]:.1%}"])
    table = Table(f"What leaves by each port, of a wave into {whole.ports[0]}", rows)
    return Document(
        head, table, "\n".join(f"Note: {note}." for note in dict.fromkeys([*whole.notes, *more]))
    )
