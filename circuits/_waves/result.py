"""What `waves` returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from circuits._analysis.modes import decompose, slowest_first
from circuits._network.elements import Line
from solver._common.errors import InputError
from solver._common.types import Array
from solver._rlgc.rlgc import law_of

from .chain import DrivenNetwork

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKED = 30  # lines, between which a plot has marks


class _Travelling(NamedTuple):
    forward: Array  # (X, n, modes) voltages
    backward: Array  # the same
    forward_current: Array  # the same, flowing near to far
    backward_current: Array
    gamma: Array  # (X, modes)


@dataclass(frozen=True, eq=False, repr=False)
class Waves:
    """Values are peak phasors at the points ``x`` of the lines.

    The lines lie end to end, in the order in which they are reached from port 0, and each from its
    own near end. Both ends of every line are points, so ``x`` repeats where two meet. Where a line
    has fewer than n conductors, the other columns are masked.

    Attributes:
        f: The frequency in Hz.
        x: (X,) distances along the lines, in metres.
        voltage, current: (X, n), with currents flowing near to far.
        port_voltage, port_current: At the network's ports, with currents flowing in.
    """

    f: float
    x: Array
    voltage: Array
    current: Array
    port_voltage: Array
    port_current: Array
    _lines: list[tuple[Line, slice]]
    _solve: Callable[[float], DrivenNetwork]

    @classmethod
    def of(
        cls, solve: Callable[[float], DrivenNetwork], f: float, known: DrivenNetwork | None = None
    ) -> Waves:
        found = known or solve(f)
        x: list[float] = []
        lines = []
        for line, voltage, _ in found.lines:
            start = x[-1] if x else 0.0
            lines.append((line, slice(len(x), len(x) + len(voltage))))
            x += np.linspace(start, start + line.length, len(voltage)).tolist()
        voltage = _stacked([along.voltage for along in found.lines])
        current = _stacked([along.current for along in found.lines])
        ends = found.port_voltage, found.port_current
        return cls(f, np.array(x), voltage, current, *ends, lines, solve)

    @cached_property
    def lines(self) -> list[Waves]:
        """The same for each line alone, with ``x`` from its own near end."""
        found = self._solve(self.f)
        return [
            Waves.of(partial(_one_line, self._solve, k), self.f, found._replace(lines=[along]))
            for k, along in enumerate(found.lines)
        ]

    @property
    def power(self) -> Array:
        """(X, n): ½·Re(V·I*) in W, towards the far end."""
        return (self.voltage * self.current.conj()).real / 2

    @property
    def loss(self) -> Array:
        """(X,): the heat in W/m, from R and G. The total power falls at this rate."""
        result = np.empty(len(self.x))
        for line, rows in self._lines:
            (z,), (y,) = law_of(line.rlgc).immittances(np.array([self.f]))
            v, i = self._on(line, rows)
            result[rows] = ((i.conj() @ z.real) * i + (v.conj() @ y.real) * v).real.sum(1) / 2
        return result

    @property
    def incident(self) -> Array:
        """(X, n, modes): each mode's forward voltage on each conductor, slowest mode first."""
        return self._parts.forward

    @property
    def reflected(self) -> Array:
        """The same, travelling backward. The two, summed over the modes, are the voltage."""
        return self._parts.backward

    @property
    def incident_current(self) -> Array:
        """(X, n, modes): the currents of `incident`, flowing near to far."""
        return self._parts.forward_current

    @property
    def reflected_current(self) -> Array:
        """Those of `reflected`, also counted near to far. The two add up to the current."""
        return self._parts.backward_current

    @property
    def incident_power(self) -> Array:
        """(X, n): ½·Re(V·I*) of the forward waves on each conductor, in W towards the far end."""
        return (self.incident.sum(2) * self.incident_current.sum(2).conj()).real / 2

    @property
    def reflected_power(self) -> Array:
        """The same of the backward waves, towards the near end. Without loss, the two differ by
        `power` once they are summed over the conductors."""
        return -(self.reflected.sum(2) * self.reflected_current.sum(2).conj()).real / 2

    @property
    def phase_velocity(self) -> Array:
        """(X, n): ω/(−∂φ/∂x) of the incident wave, in m/s; masked where there is none."""
        return 2 * np.pi * self.f / self._wavenumber

    @cached_property
    def group_velocity(self) -> Array:
        """(X, n): 1/(−∂²φ/∂x∂ω) of the incident wave, in m/s; masked where there is none."""
        angle = max(np.abs(self._parts.gamma).max() * self.x[-1], 1)
        step = 1e-4 * self.f / angle
        below, above = (Waves.of(self._solve, self.f + d)._wavenumber for d in (-step, step))
        return 4 * np.pi * step / (above - below)

    def plot(self, axes: Sequence[Axes] | None = None) -> Any:
        """Plot voltage, current and power along the lines. Returns the three axes."""
        from circuits._plots.along_lines import plot_waves

        names, *others = (line.rlgc.names for line, _ in self._lines)
        if any(len(other) != len(names) for other in others):
            names = tuple(f"conductor {k + 1}" for k in range(self.voltage.shape[1]))
        axes = plot_waves(self.x, self.voltage, self.current, self.power, names, axes)
        for _, points in self._lines[1:] if len(self._lines) <= _MOST_MARKED else ():
            for ax in axes:  # where one line ends and the next begins
                ax.axvline(ax.lines[0].get_xdata()[points.start], color="0.6", lw=0.6, ls=":")
        return axes

    @property
    def _wavenumber(self) -> Array:
        incident = np.ma.filled(self.incident, 0)
        gamma = np.ma.filled(self._parts.gamma, 0)
        total = incident.sum(2)
        none = np.abs(total) <= 1e-9 * np.abs(incident).max(axis=(1, 2))[:, None]
        rate = (incident * gamma[:, None]).sum(2) / np.where(none, 1, total)
        return np.ma.masked_array(rate.imag, none)

    def _on(self, line: Line, rows: slice) -> tuple[Array, Array]:
        n = line.rlgc.n
        return np.asarray(self.voltage[rows, :n]), np.asarray(self.current[rows, :n])

    @cached_property
    def _parts(self) -> _Travelling:
        if self.f == 0:
            raise InputError("at 0 Hz there are no travelling waves, only voltages and currents")
        each = []
        for line, rows in self._lines:
            (gamma,), (v,), (i,) = decompose(line.rlgc, np.array([self.f]))
            order = slowest_first(gamma)
            voltage, current = self._on(line, rows)
            v = v[:, order]
            i = i[:, order]
            gammas = np.tile(gamma[order], (len(voltage), 1))
            total = np.linalg.solve(v, voltage.T).T[:, None]
            difference = np.linalg.solve(i, current.T).T[:, None]
            forward = (total + difference) / 2
            backward = (total - difference) / 2
            each.append((v * forward, v * backward, i * forward, -i * backward, gammas))
        return _Travelling(*(_stacked(list(parts)) for parts in zip(*each, strict=True)))

    def __repr__(self) -> str:
        return f"<Waves at {self.f:g} Hz: {len(self.x)} points along {self.x[-1]:g} m>"


def _one_line(solve: Callable[[float], DrivenNetwork], k: int, f: float) -> DrivenNetwork:
    found = solve(f)
    return found._replace(lines=[found.lines[k]])


def _stacked(parts: list[Array]) -> Array:
    """One after another along the first axis. Narrower ones are padded, and the padding masked."""
    n = max(part.shape[1] for part in parts)
    if all(part.shape[1] == n for part in parts):
        return np.concatenate(parts)
    pads = [[(0, 0), *[(0, n - size) for size in part.shape[1:]]] for part in parts]
    pairs = list(zip(parts, pads, strict=True))
    values = np.concatenate([np.pad(part, pad) for part, pad in pairs])
    used = np.concatenate([np.pad(np.ones(part.shape, bool), pad) for part, pad in pairs])
    return np.ma.masked_array(values, ~used)
