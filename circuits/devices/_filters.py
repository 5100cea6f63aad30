"""Absorptive filters: a 3 dB coupler passes on what two equal ladders reflect."""

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from circuits._analysis.impedances import Capacitor, Impedance, Inductor, Lumped, Reactive, Resistor
from circuits._engine.program import Matrix, Program
from circuits._network.cascade import Cascade
from circuits._network.elements import Line, Series, Shunt
from circuits._network.network import Network
from circuits._network.taper import Taper
from solver._common.checks import one_of, positive, whole
from solver._common.errors import InputError, collecting, warn
from solver._common.units import engineering

from . import _couplers
from ._checks import with_ports

_OPPOSITE = {"bandpass": "bandstop", "bandstop": "bandpass"}
_MOST_OFF = 0.05 + 1e-9  # the book's limit for k and for the velocities
_WIDEST = 0.3  # the band, as a fraction of f0, for a coupler of one section


class DesignWarning(UserWarning):
    """A design breaks a rule of thumb. Its results are still computed exactly."""


@dataclass(frozen=True)
class _NarrowTank(Reactive):
    """An LC pair with its detuning taken as 2(f − f0)/f0. ``slope`` is its reactance if it is in
    series, or its susceptance if in parallel, per hertz of f − f0."""

    slope: float
    f0: float
    parallel: bool

    @property
    def _law(self) -> tuple[float, float, bool]:
        return self.slope, self.f0, self.parallel


@dataclass(frozen=True)
class Ladder:
    """An ordinary ladder filter that starts with a series arm.

    Args:
        kind: "bandpass" or "bandstop".
        order: The number of arms.
        f0, bandwidth: In Hz. The band's edges are at 3 dB, or at the ripple if there is one.
        ripple: 0 for Butterworth, or Chebyshev's ripple in dB.
        narrow: Use the narrow-band variable 2(f − f0)/bandwidth instead of real L and C.
    """

    kind: str
    order: int
    f0: float
    bandwidth: float
    _: KW_ONLY
    ripple: float = 0.0
    narrow: bool = False
    z0: float = 50.0

    def __post_init__(self) -> None:
        one_of("kind", self.kind, _OPPOSITE)
        vars(self)["order"] = whole("order", self.order, 1)
        for name in ("f0", "bandwidth", "z0"):
            positive(name, getattr(self, name))
        positive("ripple", self.ripple, zero=True)

    @property
    def g(self) -> list[float]:
        """The low-pass prototype's values, and last that of its load."""
        n = self.order
        a = [math.sin((2 * m + 1) * math.pi / (2 * n)) for m in range(n)]
        if not self.ripple:
            return [*(2 * value for value in a), 1.0]
        beta = -math.log(math.tanh(self.ripple * math.log(10) / 40))
        gamma = math.sinh(beta / (2 * n))
        g = [2 * a[0] / gamma]
        for m in range(1, n):
            g.append(4 * a[m - 1] * a[m] / (gamma**2 + math.sin(m * math.pi / n) ** 2) / g[-1])
        return [*g, 1.0 if n % 2 else math.tanh(beta / 4) ** -2]

    @property
    def arms(self) -> list[Lumped]:
        """The series and shunt arms in turn. Printing one shows its L and C."""
        result: list[Lumped] = []
        for m, g in enumerate(self.g[:-1]):
            shunt = bool(m % 2)
            passing = self.kind == "bandpass"
            parallel = shunt == passing
            slope = 2 * (g if passing else 1 / g) * (1 / self.z0 if parallel else self.z0)
            slope /= self.bandwidth
            first = slope / (4 * math.pi)  # the capacitance in parallel, the inductance in series
            second = 1 / ((2 * math.pi * self.f0) ** 2 * first)
            if self.narrow:
                result.append(_NarrowTank(slope, self.f0, parallel))
            elif parallel:
                result.append(Inductor(second) | Capacitor(first))
            else:
                result.append(Inductor(first) + Capacitor(second))
        return result

    @property
    def load(self) -> float:
        """The resistance in which it ends: z0, except for Chebyshev's even orders."""
        return self.z0 * self.g[-1]

    @property
    def impedance(self) -> Impedance:
        """The input impedance, with that load."""
        result: Lumped = Resistor(self.load)
        for m, arm in reversed(list(enumerate(self.arms))):
            result = arm | result if m % 2 else arm + result
        return result

    @property
    def network(self) -> Network:
        """The two-port, without the load."""
        return Cascade((Shunt if m % 2 else Series)(0, arm) for m, arm in enumerate(self.arms))


@dataclass(frozen=True, repr=False)
class AbsorptiveFilter(Network):
    """What `absorptive_filter` returns: a two-port.

    Attributes:
        network: The loaded coupler.
        ladder: The `Ladder` that loads it twice.
    """

    network: Network
    ladder: Ladder

    @property
    def ports(self) -> tuple[str, ...]:
        return self.network.ports

    @property
    def _inputs(self) -> tuple[Network]:
        return (self.network,)

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        return inputs[0]


def absorptive_filter(
    kind: str,
    order: int,
    f0: float,
    bandwidth: float,
    *,
    coupler: Network | None = None,
    ripple: float = 0.0,
    narrow: bool = False,
    z0: float = 50.0,
) -> AbsorptiveFilter:
    """A "bandpass" or "bandstop" filter that is matched outside its passband too.

    Ladders of the opposite kind load ports 1 and 2 of the ``coupler``, which is by default an
    ideal quarter wave of 3 dB. The other arguments are the `Ladder`'s. A design that breaks the
    book's rules gives a `DesignWarning`.

    Args:
        coupler: Any four-port, with the ports in the order of `coupler`.
    """
    ladder = Ladder(kind, order, f0, bandwidth, ripple=ripple, narrow=narrow, z0=z0)
    ladder = replace(ladder, kind=_OPPOSITE[kind])
    if coupler is None:
        coupler = _couplers.coupler(0.5**0.5, f0, z0=z0)
    for broken in _broken_rules(with_ports("the coupler", coupler, 4), ladder):
        warn(broken, DesignWarning)
    return AbsorptiveFilter(_couplers.reflecting(coupler, ladder.impedance, "contra"), ladder)


def _broken_rules(coupler: Network, ladder: Ladder) -> list[str]:
    parts = Cascade([coupler]).elements
    lines = [part for part in parts if isinstance(part, Line)]
    lines += [Line(part._at(0.5), 1) for part in parts if isinstance(part, Taper)]
    with collecting():
        k = abs(coupler.sweep(ladder.f0, ladder.z0).s[0, 1, 0])
        apart = max(
            (np.divide(*line.modes(ladder.f0).velocity[0, ::-1]) for line in lines), default=1
        )
    fraction = ladder.bandwidth / ladder.f0
    broken = []
    if abs(k * 2**0.5 - 1) > _MOST_OFF:
        broken.append(
            f"the coupling at f0 is {k:.3f}, more than 5% from 0.707; the match will suffer"
        )
    if apart - 1 > _MOST_OFF:
        broken.append(f"the coupler's velocities are {apart - 1:.1%} apart, which is more than 5%")
    if fraction >= _WIDEST - 1e-9 and len(parts) == 1 and isinstance(parts[0], Line):
        broken.append(
            f"a band of {fraction:.0%} is too wide for one section; step or taper the coupler"
        )
    return broken


def filter_chain(absorptive: AbsorptiveFilter, ordinary: object, matched: str = "both") -> Network:
    """An ordinary filter behind an absorptive one, before it, or between two.

    ``matched`` says which end is to be: "input", "output" or "both". ``ordinary`` is a `Ladder`
    or any two-port. If it reflects where the absorptive filter passes, there is a
    `DesignWarning`.

    Args:
        absorptive: From `absorptive_filter`.
        ordinary: A `Ladder` or a two-port.
        matched: "input", "output" or "both".
    """
    one_of("matched", matched, ("input", "output", "both"))
    if not isinstance(absorptive, AbsorptiveFilter):
        raise InputError("absorptive must be the result of absorptive_filter")
    ladder = absorptive.ladder
    network = with_ports(
        "ordinary", ordinary.network if isinstance(ordinary, Ladder) else ordinary, 2
    )
    is_narrower = isinstance(ordinary, Ladder) and ordinary.bandwidth < ladder.bandwidth * (
        1 - 1e-9
    )
    if ladder.kind == "bandstop" and is_narrower:  # a bandstop ladder makes a bandpass filter
        warn(
            "the ordinary filter is narrower than the absorptive one, so its reflections "
            "will come through",
            DesignWarning,
        )
    elif (f := _reflects_in_the_passband(absorptive, network)) is not None:
        warn(
            f"the ordinary filter reflects at {engineering(f, 'Hz')}, where the absorptive one "
            "passes, so its reflections will come through. Is it narrower, or off centre?",
            DesignWarning,
        )
    before = [] if matched == "output" else [absorptive]
    after = [] if matched == "input" else [absorptive]
    return Cascade([*before, network, *after]).rename(("in", "out"))


def _reflects_in_the_passband(absorptive: AbsorptiveFilter, ordinary: Network) -> float | None:
    """The frequency at which that is worst, if both are clearly above half the power anywhere."""
    ladder = absorptive.ladder
    reach = ladder.bandwidth if ladder.kind == "bandstop" else max(ladder.bandwidth, ladder.f0 / 2)
    f = np.linspace(max(ladder.f0 - reach, ladder.f0 / 100), ladder.f0 + reach, 2001)
    with collecting():  # of data that do not cover all this band
        passed = np.abs(absorptive.sweep(f, ladder.z0).s[:, 1, 0])
        reflected = np.abs(ordinary.sweep(f, ladder.z0).s[:, 0, 0])
    both = np.minimum(passed, reflected) ** 2
    return float(f[both.argmax()]) if both.max() > 0.51 else None
