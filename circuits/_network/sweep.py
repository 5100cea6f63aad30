"""S-parameters over frequency, and what follows from them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from circuits._analysis import delay, power_waves
from circuits._analysis.port_order import given_order
from circuits._analysis.ports import Port, PortImpedances, References, port_impedances, port_index
from circuits._analysis.power_waves import decibels
from circuits._engine.program import REFERENCE
from solver._common.arrays import frequencies
from solver._common.errors import InputError, InputWarning, warn
from solver._common.files import PathLike
from solver._common.tables import Document, Shown, Table
from solver._common.types import Array
from solver._common.units import engineering

from .joins import Mixed
from .part import Part, port_count, s_parameters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Entries: TypeAlias = Iterable[tuple[Port, Port]] | None


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Shown):
    """What `Network.sweep` returns.

    Attributes:
        f: The frequencies in Hz.
        s: ``s[k, i, j]`` is the wave out of port i for a wave into port j, at ``f[k]``.

    Shared:
        entries: Pairs of ports (out, in), by number or name.
        i, j: The ports that a wave leaves by and enters by.
    """

    f: Array
    s: Array
    _references: References
    _network: Part

    @property
    def _z0(self) -> Array:
        return self._references.at()

    @property
    def ports(self) -> tuple[str, ...]:
        """The ports' names."""
        return self._network.ports

    @property
    def z0(self) -> Array:
        """The reference impedances, of shape (F, ports)."""
        return np.broadcast_to(self._z0, self.s.shape[:2])

    @property
    def db(self) -> Array:
        """|S| in decibels."""
        return decibels(self.s)

    def __getitem__(self, entry: tuple[Port, Port]) -> Array:
        """``sweep[out, in]`` is one S-parameter over frequency, by port numbers or names."""
        if not isinstance(entry, tuple) or len(entry) != 2:
            raise InputError(f"expected two ports, as in sweep[1, 0], not {entry!r}")
        return self.s[:, port_index(self.ports, entry[0]), port_index(self.ports, entry[1])]

    @property
    def z(self) -> Array:
        """The impedance matrices in Ω."""
        return power_waves.impedance_matrices(self.f, self.s, self._z0)

    @property
    def y(self) -> Array:
        """The admittance matrices in S."""
        return power_waves.admittance_matrices(self.f, self.s, self._z0)

    @property
    def abcd(self) -> Array:
        """The near end's (V, I) from the far end's, with both currents flowing near to far."""
        return power_waves.chain_matrices(self.f, self.s, self._z0)

    @property
    def t(self) -> Array:
        """The near end's (b, a) from the far end's (a, b), as in scikit-rf."""
        return power_waves.transfer_matrices(self.f, self.s)

    def mixed_mode(self, pairs: Sequence[tuple[Port, Port]] | None = None) -> Sweep:
        """The differential ports, then the common ones, then any that are not in ``pairs``.

        Each pair is (positive, negative); by default (0, 1), (2, 3) and so on. The references
        become 2·z0 and z0/2, so a pair's two must be equal.

        Args:
            pairs: Of ports, by number or name.
        """
        mixed = Mixed.of(self._network, pairs)
        pairing = mixed.pairing
        if (self._z0[:, pairing.positive] != self._z0[:, pairing.negative]).any():
            raise InputError("the two ports of a pair must have the same z0")
        references = replace(self._references, columns=pairing.sources, factors=pairing.factors)
        return Sweep(self.f, pairing.mixed(self.s), references, mixed)

    def group_delay(self, i: Port, j: Port) -> Array:
        """−dφ/dω of S[i, j] in seconds, from the network itself: the grid need not be dense."""
        delays = self._masked_delay(port_index(self.ports, i), port_index(self.ports, j))
        if np.ma.is_masked(delays):
            at = engineering(self.f[np.ma.getmaskarray(delays).argmax()], "Hz")
            raise InputError(f"S[{i!r}, {j!r}] is zero at {at}, so it has no delay there")
        return np.asarray(delays)

    def to_skrf(self) -> Any:
        """The same data as a scikit-rf Network."""
        from circuits._formats.touchstone import as_skrf

        return as_skrf(self.f, self.s, self._z0, self.ports)

    def write(
        self, path: PathLike, version: int | None = None, *, ports: str | None = None
    ) -> None:
        """Write Touchstone (.sNp or .ts). The ``version`` is 1 unless 2 is needed or asked for.

        For a line, ``ports`` gives the file's numbers for each conductor's ends: "1-2,3-4".

        Args:
            version: 1 or 2.
            ports: The file's order of ports, if it is not ours.
        """
        from circuits._formats.touchstone import write_touchstone

        s = self.s
        z0 = self._z0
        names = list(self.ports)
        if ports is not None:
            ours = np.argsort(given_order(ports, names))  # for each port of the file
            s = s[:, ours][:, :, ours]
            z0 = z0[:, ours]
            names = [names[k] for k in ours]
        write_touchstone(path, self.f, s, z0, names, version)

    def write_spice(self, path: PathLike) -> None:
        """Write a SPICE subcircuit: a passive rational fit to these very frequencies."""
        from circuits._analysis.samples import Samples
        from circuits._spice.network import write_network

        data = Samples(self)
        write_network(path, data.f, data.s, np.full(len(self.ports), REFERENCE), self.ports)

    def plot_db(self, entries: Entries = None, ax: Axes | None = None) -> Any:
        """Plot |S| for (out, in) pairs, by default all from port 0. Returns the axes."""
        from circuits._plots.sweeps import plot_db

        return plot_db(self.f, self._labelled(self._entries(entries)), ax)

    def plot_phase(self, entries: Entries = None, ax: Axes | None = None) -> Any:
        """As `plot_db`, for the unwrapped phase."""
        from circuits._plots.sweeps import plot_phase

        return plot_phase(self.f, self._labelled(self._entries(entries)), ax)

    def plot_delay(self, entries: Entries = None, ax: Axes | None = None) -> Any:
        """As `plot_db`, for the group delay; by default of the strongest path from port 0."""
        from circuits._plots.sweeps import plot_delay

        if entries is None and len(self.ports) > 1:
            entries = [(1 + int(np.abs(self.s[:, 1:, 0]).sum(0).argmax()), 0)]
        pairs = self._entries(entries)
        return plot_delay(self.f, [(self._label(*p), self._masked_delay(*p)) for p in pairs], ax)

    def plot_smith(self, entries: Entries = None, ax: Axes | None = None) -> Any:
        """As `plot_db`, on a Smith chart; by default of every port's reflection."""
        from circuits._plots.sweeps import plot_smith

        if entries is None:
            entries = [(k, k) for k in range(len(self.ports))]
        return plot_smith(self._labelled(self._entries(entries)), ax)

    def _entries(self, entries: Any) -> list[tuple[int, int]]:
        """What a plot is asked for, as (out, in) numbers."""
        if entries is None:
            return [(k, 0) for k in range(len(self.ports))]
        entries = list(entries)
        if len(entries) == 2 and np.isscalar(entries[0]):  # a single pair
            entries = [entries]
        if any(np.shape(entry) != (2,) for entry in entries):
            raise InputError(
                "a plot takes (out, in) pairs of ports, such as [(1, 0)] for S21; to save it, call "
                ".figure.savefig(path) on the result"
            )
        return [(port_index(self.ports, i), port_index(self.ports, j)) for i, j in entries]

    def _label(self, i: int, j: int) -> str:
        if all(found := [re.fullmatch(r"([dc])(\d+)", self.ports[k]) for k in (i, j)]):
            (out, out_number), (into, in_number) = (match.groups() for match in found if match)
            return f"S{out}{into}{out_number}{in_number}"
        comma = "," if len(self.ports) > 9 else ""
        path = self.ports[j] if i == j else f"{self.ports[j]} → {self.ports[i]}"
        return f"S{i + 1}{comma}{j + 1}: {path}"

    def _labelled(self, pairs: list[tuple[int, int]]) -> list[tuple[str, Array]]:
        return [(self._label(i, j), self.s[:, i, j]) for i, j in pairs]

    def _masked_delay(self, i: int, j: int) -> Array:
        def solve(f: Array) -> Array:
            return s_parameters(self._network, f, self._references.at(f))

        return delay.group_delay(self.f, self.s, i, j, solve)

    def _document(self) -> Document:
        band = " to ".join(engineering(end, "Hz") for end in (self.f.min(), self.f.max()))
        rows = [["out \\ in", *self.ports]]
        for name, values in zip(self.ports, decibels(self.s[-1]), strict=True):
            rows.append([name, *(f"{value:z.2f}" for value in values)])
        last = Table(f"|S| in dB at {engineering(self.f[-1], 'Hz')}", rows)
        return Document(f"Sweep of {len(self.f)} points, {band}", last)


def swept(network: Part, f: ArrayLike, z0: PortImpedances) -> Sweep:
    """`Network.sweep`."""
    is_typed = isinstance(f, str)
    f = frequencies(f)
    if len(f) > 4 and 0.01 <= f[0] < f[-1] < 45 and not is_typed:  # below any mains
        warn(f"f is in Hz, and runs only from {f[0]:g} to {f[-1]:g}; 1 GHz is 1e9", InputWarning)
    table = port_impedances(z0, f, port_count(network))
    s = s_parameters(network, f, table, (f[f.argmin()], f[f.argmax()]))
    return Sweep(f, s, References(z0, f, table), network)
