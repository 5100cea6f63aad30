"""The voltages and currents in a chain of parts, driven at its two ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from circuits._engine.program import REFERENCE
from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.network import Network
from circuits._network.part import port_count, s_parameters
from solver._common.errors import InputError
from solver._common.types import Array


class Ends(NamedTuple):
    """At each port, the wave going in is ``reflection`` times that coming out plus ``launched``."""

    reflection: Array
    launched: Array


class Along(NamedTuple):
    """One line's (points, n) voltages and currents, at even steps from its near end."""

    line: Line
    voltage: Array
    current: Array


class DrivenNetwork(NamedTuple):
    lines: list[Along]
    port_voltage: Array
    port_current: Array


def scattering(part: Network, f: float) -> Array:
    return s_parameters(part, np.array([f]), np.full((1, port_count(part)), REFERENCE))[0]


def solve_row(parts: Sequence[tuple[Network, int]], ends: Ends, f: float) -> DrivenNetwork:
    """For parts, each line in so many pieces. Reflections are carried back from the far end and
    waves forward from the near one, so that no amount of loss can overflow."""
    n = len(ends.launched) // 2
    pieces: list[Array] = []
    lines = []
    for part, cuts in parts:
        if isinstance(part, Line):
            lines.append((part, slice(len(pieces), len(pieces) + cuts + 1)))
            part = Line(part.rlgc, part.length / cuts)
        pieces += [scattering(Cascade([part], n), f)] * max(cuts, 1)

    reflection, launched = ends
    # At each node the backward wave is gamma @ forward + extra.
    gamma = np.diag(reflection[n:])
    extra = launched[n:]
    states = [(gamma, extra)]
    steps = []
    for s in reversed(pieces):
        s11 = s[:n, :n]
        s12 = s[:n, n:]
        s21 = s[n:, :n]
        s22 = s[n:, n:]
        step = settle(s22 @ gamma, np.c_[s21, s22 @ extra])
        gamma, extra = s11 + s12 @ gamma @ step[:, :n], s12 @ (gamma @ step[:, n] + extra)
        states.append((gamma, extra))
        steps.append(step)
    near = np.diag(reflection[:n])
    forward = [settle(near @ gamma, near @ extra + launched[:n])]
    for step in reversed(steps):
        forward.append(step @ np.r_[forward[-1], 1])
    a = np.array(forward)
    b = np.array([g @ wave + e for (g, e), wave in zip(reversed(states), a, strict=True)])
    v, i = a + b, (a - b) / REFERENCE

    along = [Along(line, v[rows], i[rows]) for line, rows in lines]
    return DrivenNetwork(along, np.r_[v[0], v[-1]], np.r_[i[0], -i[-1]])


def settle(loop: Array, drive: Array) -> Array:
    """Solve w = loop @ w + drive. What nothing fixes, such as a floating conductor's voltage at
    0 Hz, is taken as small as it can be."""
    u, sizes, vh = np.linalg.svd(np.eye(len(loop)) - loop)
    kept = sizes > 1e-13
    if np.abs(u[:, ~kept].conj().T @ drive).max(initial=0) > 1e-6 * max(np.abs(drive).max(), 1):
        raise InputError("there is no steady state: an ideal source is shorted, or at a resonance")
    return (vh[kept].conj().T / sizes[kept]) @ (u[:, kept].conj().T @ drive)
