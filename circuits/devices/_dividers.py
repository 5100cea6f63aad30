"""Power dividers: a resistive splitter, and a stepped transformer of coupled pairs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from circuits._analysis.impedances import Impedance
from circuits._analysis.ports import PortImpedances
from circuits._network.cascade import Cascade
from circuits._network.elements import Bridge, Line
from circuits._network.netlist import netlist
from circuits._network.network import Network
from geometries._board.signal_layer import signal_layer
from solver._common.arrays import across
from solver._common.checks import as_length, positive, whole
from solver._common.constants import LIGHT
from solver._common.errors import InputError, collecting
from solver._common.types import Array
from solver._rlgc.rlgc import line_of

from ._checks import with_ports
from ._substrate import Stage, Substrate

_PORTS = ("in", "out1", "out2")


def _across(n: int, i: int, j: int, resistor: Impedance | Network) -> Network:
    """A resistor between two of n conductors."""
    if not isinstance(resistor, Network):
        return Bridge(i, j, resistor)
    nodes = [f"n{k}" for k in range(2 * n)]
    wires = [(0, [near, far]) for near, far in zip(nodes[:n], nodes[n:], strict=True)]
    return netlist([*wires, (with_ports("a film", resistor, 2), [nodes[i], nodes[j]])], nodes)


def splitter(
    line: Network, near: Impedance | Network = 7.0, far: Impedance | Network = 14.0
) -> Network:
    """Three strips, fed at the centre one, with the ports in, out1 and out2.

    The resistors ``near`` and ``far`` join the centre strip to each side at the two ends. Each
    is an impedance, or a two-port such as `Substrate.film`.

    Args:
        line: A `circuits.Line` of three conductors.
        near, far: In Ω, or two-ports.
    """
    ends = [[_across(3, 0, 1, resistor), _across(3, 1, 2, resistor)] for resistor in (near, far)]
    strips = Cascade([*ends[0], with_ports("the splitter's line", line, 6), *ends[1]])
    return strips.terminate(dict.fromkeys((0, 2, 4), math.inf)).rename(_PORTS)


def divider(stages: Iterable[object], feed: Network | None = None) -> Network:
    """A divider with the ports in, out1 and out2.

    ``stages`` run from the input outward; each is a `Stage` or a (line, resistor) pair. ``feed``
    is a `splitter`, or by default an ideal tee.

    Args:
        stages: From the input outward.
        feed: A three-port.
    """
    parts = []
    for k, stage in enumerate(stages):
        if not isinstance(stage, tuple | list) or len(stage) < 2:
            raise InputError(f"stage {k} must be a Stage or a (line, resistor) pair")
        parts += [with_ports(f"stage {k}'s line", stage[0], 4), _across(2, 0, 1, stage[1])]
    arms = Cascade(parts, 2)
    if feed is None:
        return netlist([(arms, ["in", "in", "out1", "out2"])], _PORTS)
    return with_ports("feed", feed, 3).connect(arms, {1: 0, 2: 1}).rename(_PORTS)


@dataclass(frozen=True)
class DividerFigures:
    """What `divider_figures` returns, in dB over its band.

    Attributes:
        return_loss, isolation: The worst.
        division: The least and the greatest S21 or S31.
    """

    return_loss: float
    isolation: float
    division: tuple[float, float]

    def __str__(self) -> str:
        return (
            f"return loss {self.return_loss:.1f} dB, isolation {self.isolation:.1f} dB, "
            f"division {self.division[0]:.2f} to {self.division[1]:.2f} dB"
        )


def divider_figures(
    network: Network, band: tuple[float, float], z0: PortImpedances = 50.0, points: int = 1001
) -> DividerFigures:
    """Return loss at any of the three ports, isolation and division.

    Args:
        network: A three-port, with its input first.
        points: How many frequencies to look at.
    """
    db = with_ports("a divider", network, 3).sweep(across(band, points), z0).db
    match = float(db.diagonal(0, 1, 2).max())
    through = db[:, 1:, 0]
    return DividerFigures(-match, -float(db[:, 2, 1].max()), (through.min(), through.max()))


def divider_start(
    count: int,
    band: tuple[float, float],
    z0: float = 50.0,
    substrate: Substrate | None = None,
    gap: float | None = None,
) -> list[Stage]:
    """A starting design of ``count`` quarter-wave stages, for `divider` with its ideal tee.

    The even mode is a Chebyshev transformer from 2·z0 to z0, and the resistors are fitted to
    match the odd mode. The lines are ideal and uncoupled, or strips on a ``substrate`` with this
    ``gap``, which is by default its height.

    Args:
        count: How many stages.
        substrate: A `Substrate`.
    """
    from scipy.optimize import least_squares

    f = across(band, 20 * whole("count", count, 1) + 1)
    z0 = positive("z0", z0)
    if not 0 < f[0] < f[-1]:
        raise InputError("band must rise, from above 0 Hz")
    centre = f.mean()
    stages = []
    for z in z0 * 2 ** (1 - chebyshev_fractions(count, (f[0], f[-1]))):
        if substrate is None:
            stages.append(Stage(Line.even_odd(z, z, LIGHT / (4 * centre)), math.inf))
        else:
            stages.append(_stage_for(substrate, z, gap or substrate.height, centre))

    def loaded(logs: Array) -> list[Stage]:
        ohms = (z0 * np.exp(logs)).tolist()
        return [stage._replace(resistor=r) for stage, r in zip(stages, ohms, strict=True)]

    def odd_mismatch(logs: Array) -> Array:
        s = divider(loaded(logs)).sweep(f, z0).s
        return np.abs(s[:, 1, 1] - s[:, 2, 1]) ** 2

    with collecting():
        start = np.log(2.0 * np.arange(1, count + 1))
        return loaded(least_squares(odd_mismatch, start, bounds=(-3, 9), gtol=1e-14).x)


def band_secant(band: tuple[float, float]) -> float:
    """1/cos θ at the band's lower edge, for a line that is a quarter wave long at its middle."""
    return 1 / math.cos(math.pi * band[0] / sum(band))


def chebyshev_fractions(count: int, band: tuple[float, float]) -> Array:
    """How much of a transformer's whole change in log Z each of its quarter waves has made, by the
    theory of small reflections."""
    angles = np.pi * np.arange(count + 1) / (count + 1)
    response = np.polynomial.Chebyshev.basis(count)(band_secant(band) * np.cos(angles))
    steps = np.fft.ifft(response * np.exp(-1j * count * angles)).real
    return np.cumsum(steps)[:-1] / steps.sum()


def _stage_for(substrate: Substrate, z_even: float, gap: float, centre: float) -> Stage:
    from solver import seek

    h = substrate.height
    gap = as_length("gap", gap)

    def transformer_pair(width: float = h / 2) -> Any:
        return signal_layer(substrate).side_by_side({"left": width, "right": width}, [gap])

    bounds = {"width": (h / 200, min(20 * h, 0.49 * (substrate.box_width - gap)))}
    found = seek(transformer_pair, {"Z0e": z_even}, bounds, 1e-3)
    length = LIGHT / (4 * centre * found.result.figures["eps_even"] ** 0.5)
    line = Line(line_of(found.result, substrate.dispersion), length)
    return Stage(line, math.inf, found.parameters["width"], gap)
