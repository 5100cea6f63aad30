"""Delay lines and phase shifters: a meander, tuned by the loads on a strip coupled to it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from circuits._analysis.impedances import Capacitor, Impedance, Inductor, Resistor
from circuits._network.cascade import Cascade
from circuits._network.elements import Bridge, Shunt
from circuits._network.network import Network
from solver._common.arrays import frequencies
from solver._common.checks import positive, real
from solver._common.errors import InputError, InputWarning, collecting, warn
from solver._common.types import Array

from ._checks import with_ports

if TYPE_CHECKING:
    from circuits._network.transient import Transient


def switch(closed: bool, r_on: float = 0.0, c_off: float = 0.0) -> Impedance:
    """A switch's impedance; ideal by default.

    Args:
        closed: Whether it conducts.
        r_on, c_off: Its resistance in Ω when closed, and its capacitance in F when open.
    """
    return Resistor(r_on) if closed else Capacitor(c_off)


def pin_diode(
    current: float, k: float = 8e-3, r_s: float = 0.5, c_j: float = 0.1e-12, l_s: float = 0.0
) -> Impedance:
    """A p-i-n diode at a forward ``current`` in A; 0 is off.

    The I-region's resistance k/current, with k in volts, is across ``c_j``. ``r_s`` and ``l_s``
    are in series.

    Args:
        current: In A.
        k: In V.
        c_j: In F.
    """
    region = positive("k", k) / current if positive("current", current, zero=True) else math.inf
    return (Resistor(region) | Capacitor(c_j)) + Resistor(r_s) + Inductor(l_s)


def varactor(
    bias: float, c_j0: float, v_j: float = 0.7, m: float = 0.5, r_s: float = 0.5, l_s: float = 0.0
) -> Impedance:
    """A varactor at a reverse ``bias`` in V: c_j0/(1 + bias/v_j)^m, with ``r_s`` and ``l_s``.

    Args:
        bias, v_j: The reverse bias and the junction's own potential, in V.
        c_j0: The capacitance in F with no bias.
        m: The grading exponent.
    """
    depletion = 1 + positive("bias", bias, zero=True) / positive("v_j", v_j)
    return Capacitor(c_j0 / depletion ** real("m", m)) + Resistor(r_s) + Inductor(l_s)


def delay_line(
    line: Network,
    z1: Impedance = math.inf,
    z2: Impedance = math.inf,
    z3: Impedance = math.inf,
    z4: Impedance = math.inf,
) -> Network:
    """The two-port along conductor 0, the meander, with four controls on conductor 1, the strip.

    ``z1`` and ``z3`` go from the strip's near and far ends to ground; ``z2`` and ``z4`` go from
    the same ends to the meander.

    Args:
        line: A `circuits.Line` of two conductors.
        z1, z2, z3, z4: Impedances in Ω.
    """
    line = with_ports("the delay line's line", line, 4)
    controlled = Cascade([Shunt(1, z1), Bridge(0, 1, z2), line, Bridge(0, 1, z4), Shunt(1, z3)])
    return controlled.terminate({1: math.inf, 3: math.inf}).rename(("in", "out"))


@dataclass(frozen=True)
class Tuning:
    """What `tuning` returns. All but ``f`` and ``z0`` are dictionaries by state.

    Attributes:
        f, z0: As they were given, in Hz and Ω.
        networks: The two-ports.
        loss: Insertion loss in dB over ``f``.
        phase: In degrees, followed continuously from 0 Hz.
        delay, group_delay: Phase delay and group delay in seconds.
    """

    f: Array
    z0: float
    networks: dict[Any, Network]
    loss: dict[Any, Array]
    phase: dict[Any, Array]
    delay: dict[Any, Array]
    group_delay: dict[Any, Array]

    @property
    def delay_range(self) -> Array:
        """The longest phase delay less the shortest, at each frequency."""
        return np.ptp(list(self.delay.values()), axis=0)

    @property
    def phase_range(self) -> Array:
        """The same in degrees."""
        return np.ptp(list(self.phase.values()), axis=0)

    def steps(self, rise: float, stop: float) -> dict[Any, Transient]:
        """Each state's `Network.step` response."""
        return {name: net.step(rise, stop, z0=self.z0) for name, net in self.networks.items()}


def tuning(
    line: Network, states: Mapping[Hashable, Sequence[Impedance]], f: ArrayLike, z0: float = 50.0
) -> Tuning:
    """Compare the states of a `delay_line`. Each is the four impedances z1 to z4.

    Args:
        line: As in `delay_line`.
        states: A mapping from names to (z1, z2, z3, z4) in Ω.
    """
    f = frequencies(f)
    if not states or any(len(controls) != 4 for controls in states.values()):
        raise InputError("states must map each name to its four impedances (z1, z2, z3, z4)")
    result = Tuning(f, z0, {}, {}, {}, {}, {})
    for name, controls in states.items():
        network = result.networks[name] = delay_line(line, *controls)
        sweep = network.sweep(f, z0)
        if sweep.db[:, 1, 0].min() < -40:
            warn(
                f"the state {name!r} passes almost nothing, so its phase and delay mean little",
                InputWarning,
            )
        phase = _phase(network, f, z0)
        group = sweep.group_delay(1, 0)
        result.loss[name] = -sweep.db[:, 1, 0]
        result.phase[name] = np.degrees(phase)
        result.delay[name] = np.divide(-phase, 2 * np.pi * f, out=group.copy(), where=f > 0)
        result.group_delay[name] = group
    return result


def _phase(network: Network, f: Array, z0: float) -> Array:
    """S21's phase, unwrapped on a grid that is halved wherever the phase moves quickly."""
    grid = np.unique(np.r_[f, np.linspace(0, f.max(), 2000), np.geomspace(1e-6, 1, 60) * f.max()])
    with collecting():
        for _ in range(20):
            phase = np.unwrap(np.angle(network.sweep(grid, z0).s[:, 1, 0]))
            quick = np.abs(np.diff(phase)) > 0.5
            if not quick.any():
                break
            known = grid
            grid = np.unique(np.r_[grid, (grid[1:] + grid[:-1])[quick] / 2])
        else:
            grid = known  # a true zero of S21, where the phase jumps
    return phase[np.searchsorted(grid, f)]
