"""Directional couplers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from circuits._analysis.impedances import Impedance
from circuits._analysis.ports import PortImpedances
from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.network import Network
from circuits._network.taper import Taper
from solver._common.arrays import across
from solver._common.checks import one_of, positive
from solver._common.constants import LIGHT
from solver._common.errors import InputError

from ._checks import with_ports

if TYPE_CHECKING:
    from circuits._network.network import Block

# By kind, for a wave into port 0: the coupled, the through and the isolated port.
ROLES = {"contra": (1, 2, 3), "trans": (1, 3, 2)}


def coupler(
    k: float | Sequence[float] | Callable[[float], float],
    f0: float,
    *,
    kind: str = "contra",
    z0: float = 50.0,
    xi: float = 1.0,
    tand: float = 0.0,
    quarters: float = 1.0,
    velocity: float = LIGHT,
) -> Network:
    """An ideal coupler centred on ``f0``. Port 0 is the input, and port 1 is coupled to it.

    Args:
        k: The voltage coupling, such as 0.707 for 3 dB. A list gives one section for each; a
            function of u from 0 to 1 gives a taper.
        kind: "contra" passes the rest to port 2 and isolates port 3. "trans" has an odd mode of
            three quarter waves, passes to port 3 and isolates port 2.
        xi: Unequal velocities: the even mode's phase grows by √xi and the odd one's shrinks by it.
        tand: The loss tangent.
        quarters: Each section's length, or the taper's, in quarter waves.
        velocity: In m/s. It sets the length, and changes nothing else.
    """
    slower = 3 if one_of("kind", kind, ROLES) == "trans" else 1
    length = (
        positive("quarters", quarters) * positive("velocity", velocity) / 4 / positive("f0", f0)
    )
    root = positive("xi", xi) ** 0.5

    def section(coupling: float) -> Line:
        return Line.coupled(coupling, length, z0, velocity / root, velocity * root / slower, tand)

    if callable(k):
        return Taper(lambda u: section(k(u)), length)
    return Cascade(map(section, k)) if isinstance(k, Sequence | np.ndarray) else section(k)


def reflecting(network: Block, z: Impedance, kind: str) -> Network:
    """A coupler with equal loads on its two outputs, from its input to its isolated port."""
    coupled, through, _ = ROLES[one_of("kind", kind, ROLES)]
    loaded = with_ports("the coupler", network, 4).terminate({coupled: z, through: z})
    return loaded.rename(("in", "out"))


@dataclass(frozen=True)
class CouplerFigures:
    """What `coupler_figures` returns, in dB over its band.

    Attributes:
        coupling: The least and the greatest.
        directivity, return_loss: The worst.
        balance: The greatest difference between the coupled and the through port.
    """

    coupling: tuple[float, float]
    directivity: float
    balance: float
    return_loss: float

    def __str__(self) -> str:
        return (
            f"coupling {self.coupling[0]:.2f} to {self.coupling[1]:.2f} dB, directivity "
            f"{self.directivity:.1f} dB, balance {self.balance:.2f} dB, return loss "
            f"{self.return_loss:.1f} dB"
        )


def coupler_figures(
    network: Network, band: tuple[float, float], kind: str = "contra", z0: PortImpedances = 50.0
) -> CouplerFigures:
    """Coupling, directivity, balance and return loss of any four-port used as a coupler.

    Args:
        network: A four-port.
        kind: "contra" or "trans", as in `coupler`.
    """
    db = with_ports("the coupler", network, 4).sweep(across(band, 1001), z0).db[:, :, 0]
    coupled, through, isolated = db.T[list(ROLES[one_of("kind", kind, ROLES)])]
    if np.isinf(coupled).any():
        raise InputError("nothing is coupled somewhere in this band, such as at 0 Hz")
    return CouplerFigures(
        (-float(coupled.max()), -float(coupled.min())),
        float((coupled - isolated).min()),
        float(np.abs(coupled - through).max()),
        -float(db[:, 0].max()),
    )
