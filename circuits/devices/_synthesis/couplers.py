"""Edge-coupled directional couplers, of one or more sections."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from circuits._analysis.ports import PortImpedances
from circuits._analysis.power_waves import decibels
from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.netlist import netlist
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver._common.checks import positive, whole
from solver._common.errors import InputError
from solver._common.names import counted
from solver._common.types import Array, Band, Quantity

from .._couplers import coupler
from .design import Design
from .flow import designed
from .goals import Goal, in_decibels
from .plan import Plan, impedance
from .process import Process, SynthesisOptions, as_band
from .strips import ExactStrips, Solves, Static, Values

PORTS = ("in", "coupled", "through", "isolated")
_MOST_SECTIONS = 9
_SPARE = 0.85  # of the ripple, that an ideal coupler may take


class Coupling(NamedTuple):
    """A coupler's specification."""

    band: tuple[float, float]
    coupling: float
    ripple: float
    return_loss: float
    directivity: float | None
    z0: float

    @classmethod
    def of(
        cls,
        band: Band,
        coupling: Quantity,
        ripple: Quantity,
        return_loss: Quantity,
        directivity: Quantity | None,
        z0: PortImpedances,
    ) -> "Coupling":
        return cls(
            as_band(band),
            in_decibels("coupling", coupling),
            in_decibels("ripple", ripple),
            in_decibels("return_loss", return_loss),
            None if directivity is None else in_decibels("directivity", directivity),
            positive("z0", z0),
        )

    def goals(self) -> list[Goal]:
        band = self.band
        least = self.coupling - self.ripple
        most = self.coupling + self.ripple
        return [
            Goal("coupling", ((1, 0),), band, least, most, shows_a_range=True),
            Goal("return loss", ((0, 0),), band, self.return_loss),
            Goal("directivity", ((3, 0),), band, self.directivity, beyond=(1, 0), gives_way=True),
            Goal("through loss", ((2, 0),), band, shows_a_range=True),
        ]

    def prototype(self, count: int) -> tuple[Array, float]:
        """Each ideal section's k, and the ripple in dB that they leave. An odd number of sections
        is symmetric; an even number has its tightest first."""
        from scipy.optimize import least_squares

        f = np.linspace(*self.band, 10 * count + 11)
        rank = _ranks(count)

        def miss(logs: Array) -> Array:
            s = coupler(np.tanh(np.exp(logs))[rank].tolist(), sum(self.band) / 2).sweep(f).s
            return decibels(s[:, 1, 0]) + self.coupling

        tightest = math.atanh(10 ** (-self.coupling / 20)) * (1 + 0.06 * count)
        start = math.log(tightest) - 1.2 * np.arange(rank.max() + 1)
        logs = least_squares(miss, np.clip(start, -11, 0.9), bounds=(-12, 1)).x
        worst = np.abs(miss(logs)).max() + 1e-6  # high powers of the miss level it
        logs = least_squares(lambda x: (miss(x) / worst) ** 5, logs, bounds=(-12, 1)).x
        return np.tanh(np.exp(logs))[rank], float(np.abs(miss(logs)).max())


def _ranks(count: int) -> Array:
    """Of each section, from 0 for the tightest."""
    return np.abs(np.arange(count) - count // 2) if count % 2 else np.arange(count)


def coupling_miss(k: float, z0: float, odd: Sequence[float], line: Static) -> list[float]:
    """How far strips are from a coupler's section. ``odd`` has their voltages in its odd mode."""
    z_even = impedance(line, np.abs(odd).tolist())
    z_odd = impedance(line, odd)
    found = max((z_even - z_odd) / (z_even + z_odd), 1e-9)
    return [math.log(found / k), 2 * math.log(z_even * z_odd / z0**2)]


def coupled_line_coupler(
    substrate: Etchable,
    band: Band,
    coupling: float,
    *,
    ripple: float = 0.5,
    return_loss: float = 15.0,
    directivity: float | None = None,
    sections: int | None = None,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """Two strips side by side, with the ports in, coupled, through and isolated.

    Args:
        coupling, ripple: The coupled port is ``coupling`` ± ``ripple`` dB below the input.
        return_loss: The least at the input, in dB.
        directivity: The least in dB. Without it, it is only reported.
        sections: How many quarter waves; by default the least odd number that serves. An odd
            number is symmetric, and has its outputs in quadrature.
        z0: The ports' impedance in Ω.
    """
    wanted = Coupling.of(band, coupling, ripple, return_loss, directivity, z0)
    solves = Solves(Process(substrate, wanted.band, **options), "coupler")

    def plans() -> Iterator[Plan]:
        if sections is not None:
            yield _Coupler(solves, wanted, whole("sections", sections, 1, _MOST_SECTIONS))
            return
        for count in range(1, _MOST_SECTIONS + 1, 2):
            if (least := wanted.prototype(count)[1]) <= _SPARE * wanted.ripple:
                yield _Coupler(solves, wanted, count)
                if count < _MOST_SECTIONS and least > 0.5 * wanted.ripple:
                    yield _Coupler(solves, wanted, count + 2)
                return
        raise InputError(
            f"the limit is {_MOST_SECTIONS} sections, which over that band ripple by {least:.2f} "
            "dB at best. Narrow the band, or allow more ripple"
        )

    return designed(plans())


class _Coupler(Plan):
    """Between sections the strips move apart at 45°; half of that counts to each section. At the
    ends they turn outward, and after a neck as long as the height they step to the feed."""

    enough = 0.2  # more directivity would be bought with a band that is off its centre

    def __init__(self, solves: Solves, wanted: Coupling, count: int) -> None:
        super().__init__(solves, wanted.band)
        self.title = f"{wanted.coupling:g} dB coupler of {counted(count, 'section')}"
        self.z0 = wanted.z0
        self.goals = wanted.goals()
        self.points = 11 + 10 * count
        if self.process.layer.is_surface and wanted.directivity is None:
            self.notes.append("on a surface the odd mode is the faster, which costs directivity")
        self._numbers = [min(k, count - 1 - k) + 1 if count % 2 else k + 1 for k in range(count)]
        self.add_strip("feed", wanted.z0)
        height = self.process.layer.height
        ends = (self._numbers[0], self._numbers[-1])
        for n, k in dict(zip(self._numbers, wanted.prototype(count)[0], strict=True)).items():
            group = (f"width{n}", f"gap{n}", f"width{n}")
            self.add_width(group[0], self.values["feed"] * (1 - k**2), mitred=n in ends)
            self.add_gap(group[1], 0.1 * height * (1 / k - 1) ** 0.8)
            self.fit(group, group[:2], partial(coupling_miss, k, wanted.z0, (1, -1)))
            quarter = self.quarter_wave(group, (1, 1), (1, -1))
            self.add_length(f"length{n}", quarter, quarter)

    def advice_on(self, missed: set[str]) -> str:
        if "coupling" in missed and any("min_gap" in limit for limit in self.limits_reached()):
            return "A Lange couples more tightly, and so does a thicker substrate."
        if "directivity" in missed:
            return "A buried layer has more directivity, as its modes are equally fast."
        return "More sections, or a narrower band, may meet it."

    def _middles(self, values: Values) -> list[float]:
        """How far each section's strips are from the axis."""
        return [(values[f"gap{n}"] + values[f"width{n}"]) / 2 for n in self._numbers]

    def network(self, values: Values, strips: ExactStrips) -> Network:
        process = self.process
        numbers = self._numbers
        parts: list[Any] = []
        jogs = [0, *np.abs(np.diff(self._middles(values))) / math.sqrt(2), 0]
        for k, n in enumerate(numbers):
            rlgc = strips(values, f"width{n}", f"gap{n}", f"width{n}")
            pair = Line(rlgc, values[f"length{n}"] + jogs[k] + jogs[k + 1])
            parts.append((pair, [f"a{k}", f"b{k}", f"a{k}'", f"b{k}'"]))
            if k:
                step = process.junctions.step(values[f"width{numbers[k - 1]}"], values[f"width{n}"])
                parts += [(step, [f"{strip}{k - 1}'", f"{strip}{k}"]) for strip in "ab"]
        for n, end, ports in (numbers[0], "0", PORTS[:2]), (numbers[-1], f"{k}'", PORTS[2:]):
            width = values[f"width{n}"]
            neck = Line(strips(values, f"width{n}"), process.layer.height)
            step = process.junctions.step(width, values["feed"])
            lead = self.lead(values, strips)
            leave = Cascade([process.junctions.bend(width), neck, step, lead])
            parts += [(leave, [strip + end, port]) for strip, port in zip("ab", ports, strict=True)]
        return netlist(parts, PORTS)

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        middles = self._middles(values)
        x = 0.0
        widths = [values[f"width{n}"] for n in self._numbers]
        for k, (n, y, width) in enumerate(zip(self._numbers, middles, widths, strict=True)):
            if k and (jog := abs(y - middles[k - 1])):
                before = middles[k - 1]
                narrow = min(width, widths[k - 1])
                path = [(x - narrow, before), (x, before), (x + jog, y), (x + jog + narrow, y)]
                sketch.path(path, narrow)
                x += jog
            sketch.strip(x, x := x + values[f"length{n}"], y, width, f"length{n}", f"width{n}")
            beside = x - 0.25 * values[f"length{n}"]
            sketch.mark(f"gap{n}", (beside, width / 2 - y), (beside, y - width / 2))
        for end, direction, k, ports in (0, -1, 0, PORTS[:2]), (x, 1, -1, PORTS[2:]):
            width = widths[k]
            feed = values["feed"]
            middle = end + direction * width / 2
            outer = middles[k] + width / 2
            sketch.mitre(end, outer, direction * width, -width)
            sketch.box(end, end + direction * width, outer, y := outer + self.process.layer.height)
            sketch.box(middle - feed / 2, middle + feed / 2, y, y := y + self.lead_length(values))
            sketch.ports |= {ports[0]: (middle, y), ports[1]: (middle, -y)}
        sketch.repeat(1, -1)
        return sketch
