"""The branch-line and the rat-race hybrid."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Unpack

import numpy as np

from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.netlist import netlist
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver._common.checks import positive, whole
from solver._common.types import Band

from .couplers import PORTS
from .design import Design
from .flow import designed
from .goals import Goal, in_decibels
from .plan import Plan
from .process import Process, SynthesisOptions, as_band
from .strips import ExactStrips, Solves, Values

_HALF = 3.0  # dB
# By the number of branches: the impedances of the outer ones, the inner one and the rails, over
# the ports' (Reed and Wheeler, IRE Transactions MTT-4, 1956).
_BRANCH_LINES = {2: (1.0, 1.0, 2**-0.5), 3: (1 + 2**0.5, 2**-0.5, 2**-0.5)}
_RING_PORTS = ("sum", "out1", "out2", "difference")
_CHORDS = 16  # in a right angle of the ring


class Hybrid(NamedTuple):
    """A hybrid's specification."""

    band: tuple[float, float]
    ripple: float
    return_loss: float
    isolation: float
    z0: float

    @classmethod
    def of(
        cls, band: Band, ripple: float, return_loss: float, isolation: float, z0: float
    ) -> "Hybrid":
        return cls(
            as_band(band),
            in_decibels("ripple", ripple),
            in_decibels("return_loss", return_loss),
            in_decibels("isolation", isolation),
            positive("z0", z0),
        )

    def goals(self, inputs: tuple[int, ...]) -> list[Goal]:
        """The outputs are the ports 1 and 2, and the ports 0 and 3 are isolated."""
        split = tuple((out, into) for into in inputs for out in (1, 2))
        limits = _HALF - self.ripple, _HALF + self.ripple
        return [
            Goal("division", split, self.band, *limits, shows_a_range=True),
            Goal("return loss", tuple((k, k) for k in inputs), self.band, self.return_loss),
            Goal("isolation", ((3, 0),), self.band, self.isolation),
        ]


def branch_line(
    substrate: Etchable,
    band: Band,
    *,
    ripple: float = 0.5,
    return_loss: float = 15.0,
    isolation: float = 15.0,
    branches: int | None = None,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """A 3 dB hybrid with its outputs in quadrature. Its ports are in, coupled, through and
    isolated.

    Args:
        ripple: Each output is 3 ± ``ripple`` dB below the input.
        return_loss, isolation: The least, in dB.
        branches: 2, or 3 for a wider band; by default as few as serve.
        z0: The ports' impedance in Ω.
    """
    wanted = Hybrid.of(band, ripple, return_loss, isolation, z0)
    counts = list(_BRANCH_LINES) if branches is None else [whole("branches", branches, 2, 3)]
    solves = Solves(Process(substrate, wanted.band, **options), "branch line")

    def plans() -> Iterator[Plan]:
        return (BranchLine(solves, wanted, count) for count in counts)

    return designed(plans())


def rat_race(
    substrate: Etchable,
    band: Band,
    *,
    ripple: float = 0.5,
    return_loss: float = 15.0,
    isolation: float = 20.0,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """A 3 dB ring hybrid, with the ports sum, out1, out2 and difference. From the first the outputs
    are in phase, and from the last they are opposite.

    Args:
        ripple: Each output is 3 ± ``ripple`` dB below either input.
        return_loss, isolation: The least, in dB: at the two inputs, and between them.
        z0: The ports' impedance in Ω.
    """
    wanted = Hybrid.of(band, ripple, return_loss, isolation, z0)
    solves = Solves(Process(substrate, wanted.band, **options), "rat race")
    return designed(_RatRace(solves, wanted) for _ in range(1))


class BranchLine(Plan):
    """Two rails along x, with branches between them. ``length`` is between the branches' middles,
    and ``span`` between the rails'."""

    enough = 0.3
    advice = (
        "A branch line covers about 10% with two branches and 25% with three; a Lange, an octave."
    )

    def __init__(self, solves: Solves, wanted: Hybrid, count: int) -> None:
        super().__init__(solves, wanted.band)
        self.title = f"branch-line hybrid of {count} branches"
        self.z0 = wanted.z0
        self.goals = wanted.goals((0,))
        self.points = 21
        self._branches = ["width_outer", *["width_inner"] * (count - 2), "width_outer"]
        self.add_strip("feed", wanted.z0)
        for name, ratio in zip(
            ("width_outer", "width_inner", "width_rail"), _BRANCH_LINES[count], strict=True
        ):
            if name != "width_inner" or count > 2:
                self.add_strip(name, ratio * wanted.z0, free=True)
        for name, width in ("length", "width_rail"), ("span", "width_outer"):
            quarter = self.quarter_wave((width,))
            self.add_length(name, 1.05 * quarter, 1.1 * quarter)

    def network(self, values: Values, strips: ExactStrips) -> Network:
        junctions = self.process.junctions
        rail = values["width_rail"]
        last = len(self._branches) - 1
        stretch = Line(strips(values, "width_rail"), values["length"])
        end = Line(strips(values, "width_rail"), values["width_outer"] / 2)
        lead = Cascade([self.lead(values, strips), junctions.step(values["feed"], rail), end])
        parts: list[tuple[Network, list[str]]] = []
        for k, name in enumerate(self._branches):
            branch = Line(strips(values, name), max(values["span"] - rail, 0))
            parts.append((branch, [f"upper foot{k}", f"lower foot{k}"]))
            for side in "upper", "lower":
                parts.append(
                    (
                        junctions.tee(rail, values[name]),
                        [f"{side}{k}", f"{side}{k}'", f"{side} foot{k}"],
                    )
                )
                parts += [(stretch, [f"{side}{k}'", f"{side}{k + 1}"])] if k < last else []
        nodes = "upper0", f"lower{last}'", f"upper{last}'", "lower0"
        parts += [(lead, [port, node]) for port, node in zip(PORTS, nodes, strict=True)]
        return netlist(parts, PORTS)

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        y = values["span"] / 2
        for k, name in enumerate(self._branches):
            x = k * values["length"]
            sketch.box(x - values[name] / 2, x + values[name] / 2, -y, y)
            sketch.mark(name, (x - values[name] / 2, 0), (x + values[name] / 2, 0))
        half = values["width_outer"] / 2
        for level, names in (y, ("in", "through")), (-y, ("isolated", "coupled")):
            sketch.strip(-half, x + half, level, values["width_rail"], "", "width_rail")
            sketch.add_leads(
                -half, x + half, level, values["feed"], self.lead_length(values), names
            )
        sketch.mark("length", (0, -y), (values["length"], -y))
        sketch.mark("span", (x, -y), (x, y))
        return sketch


class _RatRace(Plan):
    """A round ring of three short arcs and a long one, each measured along its middle."""

    title = "rat-race hybrid"
    enough = 0.3
    has_slanted_ports = True
    advice = "A rat race covers about 20%."
    _AROUND = ("out1", "sum", "out2", "difference")

    def __init__(self, solves: Solves, wanted: Hybrid) -> None:
        super().__init__(solves, wanted.band)
        self.z0 = wanted.z0
        self.goals = wanted.goals((0, 3))
        self.points = 21
        self.add_strip("feed", wanted.z0)
        self.add_strip("width", 2**0.5 * wanted.z0, free=True)
        quarter = self.quarter_wave(("width",))
        self.add_length("short_arc", quarter, quarter)
        self.add_length("long_arc", 3 * quarter, 3 * quarter)

    def dimensions(self, values: Values) -> Mapping[str, float]:
        return {**values, "radius": (3 * values["short_arc"] + values["long_arc"]) / math.tau}

    def network(self, values: Values, strips: ExactStrips) -> Network:
        ring = strips(values, "width")
        tee = self.process.junctions.tee(values["width"], values["feed"])
        parts: list[tuple[Network, list[str]]] = []
        for k, port in enumerate(self._AROUND):
            arc = Line(ring, values["short_arc" if k < 3 else "long_arc"])
            parts += [(tee, [f"a{k}", f"b{k}", f"foot{k}"]), (arc, [f"b{k}", f"a{(k + 1) % 4}"])]
            parts += [(self.lead(values, strips), [port, f"foot{k}"])]
        return netlist(parts, _RING_PORTS)

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        radius = self.dimensions(values)["radius"]
        half = values["width"] / 2
        turns = np.exp(1j * np.linspace(0, np.pi, 2 * _CHORDS + 1))
        for side in 1, -1:
            rim = side * np.r_[(radius + half) * turns, (radius - half) * turns[::-1]]
            sketch.polygon(*zip(rim.real, rim.imag, strict=True))
        reach = radius + half + self.lead_length(values)
        for k, port in enumerate(self._AROUND):
            turn = 1j * np.exp(1j * (1.5 - k) * values["short_arc"] / radius)
            sketch.path([(r * turn.real, r * turn.imag) for r in (radius, reach)], values["feed"])
            sketch.ports[port] = float(reach * turn.real), float(reach * turn.imag)
        sketch.mark("radius", (0, 0), (radius * 0.5**0.5, -radius * 0.5**0.5))
        sketch.mark("width", (0, -radius - half), (0, -radius + half))
        return sketch
