"""Take the feeds off a solution, by a short-open calibration (Zhu and Wu, IEEE T-MTT 47, 1999).

A standard is the feeds and their mirror image. Driven evenly it leaves them open at the ports, and
driven oddly it shorts them. With the current through that short, and reciprocity, this gives their
whole chain matrix. A port's current is thus the strip's own, and its voltage is that which gives
the true power.
"""

import numpy as np

from solver._common.types import Array
from solver._planar.moments.system import Z0, Response


def chain_matrix(standard: Response) -> Array:
    """(F, 2n, 2n): from V and I at the ports to those at the terminals. Both I flow inwards."""
    n = standard.voltages.shape[1] // 2
    states = np.concatenate([standard.voltages[:, :n], standard.currents[:, :n]], axis=1)
    even = states[..., :n] + states[..., n:]
    odd = states[..., :n] - states[..., n:]
    through = standard.currents[:, 2 * n :]
    shorted = odd @ np.linalg.inv(through[..., :n] - through[..., n:])
    pairing = shorted[:, n:].mT @ even[:, :n] - shorted[:, :n].mT @ even[:, n:]
    return np.concatenate([even @ np.linalg.inv(pairing), shorted], axis=2)


def embedded(chain: Array, members: list[int], count: int) -> Array:
    """The chain matrix of some ports, among ``count`` whose others it leaves alone."""
    whole = np.tile(np.eye(2 * count, dtype=complex), (len(chain), 1, 1))
    rows = np.r_[members, np.add(members, count)]
    whole[:, rows[:, None], rows] = chain
    return whole


def at_the_ports(chain: Array, response: Response) -> tuple[Array, Array]:
    """S; and the sources (F, n, n) that send a wave of unit V·I* into each port alone."""
    n = response.voltages.shape[1]
    states = np.linalg.solve(chain, np.concatenate([response.voltages, response.currents], axis=1))
    voltages = states[:, :n]
    currents = states[:, n:]
    sources = np.linalg.inv((voltages + Z0 * currents) / (2 * Z0**0.5))
    return (voltages - Z0 * currents) / (2 * Z0**0.5) @ sources, sources


def drain_matrix(standard: Response) -> Array:
    """(F, n, 2n): from V and I at the terminals to `Response.drained`."""
    n = standard.voltages.shape[1] // 2
    states = np.concatenate([standard.voltages[:, :n], standard.currents[:, :n]], axis=1)
    return np.asarray(standard.drained[:, :n] @ np.linalg.inv(states))


def port_states(s: Array) -> Array:
    """(F, 2n, n): V and I at the ports, for a unit wave into each."""
    identity = np.eye(s.shape[1])
    return np.concatenate([(identity + s) * Z0**0.5, (identity - s) / Z0**0.5], axis=1)


def power_in(states: Array) -> Array:
    """(F, columns), as Re V·I*."""
    voltages, currents = np.split(states, 2, axis=1)
    return np.asarray((voltages * currents.conj()).real.sum(1))
