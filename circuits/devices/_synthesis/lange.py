"""The Lange coupler (Lange, IEEE Transactions MTT-17, 1969)."""

import math
from functools import partial
from typing import Any, Unpack

from circuits._analysis.impedances import Inductor
from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.netlist import netlist
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver._common.checks import as_length
from solver._common.constants import MU0
from solver._common.errors import InputError, unit_advice
from solver._common.types import Band
from solver._common.units import engineering

from .._substrate import Substrate
from .couplers import PORTS, Coupling, coupling_miss
from .design import Design
from .flow import designed
from .plan import Plan, SizeLimit
from .process import THIN_FILM, Process, SynthesisOptions
from .strips import ExactStrips, Solves, Values


def lange(
    substrate: Etchable,
    band: Band,
    coupling: float = 3.0,
    *,
    ripple: float = 0.5,
    return_loss: float = 15.0,
    directivity: float | None = None,
    fingers: int = 4,
    wire: float | str = 25e-6,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """An interdigitated coupler, with the ports in, coupled, through and isolated.

    Args:
        options: Those that `Design` lists. On a `Substrate`, ``min_line`` and ``min_gap`` are by
            default 20 µm.
        coupling, ripple, return_loss, directivity, z0: As in `coupled_line_coupler`.
        fingers: 4, 6 or 8 side by side. One of them is in two halves, at the two edges.
        wire: The diameter of the bonds, in metres.
    """
    wanted = Coupling.of(band, coupling, ripple, return_loss, directivity, z0)
    if fingers not in (4, 6, 8):
        raise InputError(f"fingers must be 4, 6 or 8, not {fingers!r}")
    if (diameter := as_length("wire", wire)) > 1e-3:
        raise InputError(f"wire is {diameter:g} m. {unit_advice(diameter, 'um')}")
    if isinstance(substrate, Substrate):
        options = THIN_FILM | options
    solves = Solves(Process(substrate, wanted.band, **options), "lange")
    if not solves.process.layer.is_surface:
        raise InputError("a Lange needs bonds, so it must be on an outer layer")
    return designed(_Lange(solves, wanted, count, diameter) for count in [int(fingers)])


class _Lange(Plan):
    """Its n + 1 places are numbered from the input's side. The even ones carry the input, and the
    first and last of those reach only to the middle. So each half is a group of n strips.

    A half turn about its middle leaves it as it was.
    """

    advice = "More fingers or a thicker substrate widen the gaps. It covers about an octave."

    def __init__(self, solves: Solves, wanted: Coupling, fingers: int, wire: float) -> None:
        super().__init__(solves, wanted.band)
        self.title = f"{wanted.coupling:g} dB Lange coupler of {fingers} fingers"
        self.z0 = wanted.z0
        self.goals = wanted.goals()
        self.points = 21
        self._fingers = fingers
        self._wire = wire
        self._group = ("width", "gap") * (fingers - 1) + ("width",)
        self.notes.append("each bond is a flat ribbon, as high above the fingers as it is wide")
        self.model_notes.append(
            "in the circuit model each bond is the inductance of a half loop of "
            f"{engineering(wire, 'm')} wire, and "
            "each pad is a mitred bend and a step"
        )
        self.add_strip("feed", wanted.z0)
        self.add_width("width", 0.45 * self.values["feed"] / fingers)
        if wire > self.process.min_line:
            low = SizeLimit(wire, "the diameter of the bond wire that lands on it")
            self.add("width", self.values["width"], low, self.limits["width"][1], free=False)
        self.add_gap("gap", 0.02 * self.process.layer.height * fingers)
        odd, ((k,), _) = (1, -1) * (fingers // 2), wanted.prototype(1)
        self.fit(self._group, ("width", "gap"), partial(coupling_miss, k, wanted.z0, odd))
        quarter = self.quarter_wave(self._group, (1,) * fingers, odd)
        self.add_length("length", quarter, quarter)

    def _bond(self, values: Values) -> Inductor:
        """Over one finger, by the partial inductance of a round wire (Grover)."""
        length = math.pi * (values["width"] + values["gap"])
        shape = math.asinh(2 * length / self._wire) - 1 + self._wire / (2 * length)
        return Inductor(MU0 / (2 * math.pi) * length * max(shape, 0.1))

    def network(self, values: Values, strips: ExactStrips) -> Network:
        process = self.process
        n = self._fingers
        feed = values["feed"]
        half = Line(strips(values, *self._group), values["length"] / 2)
        bond = self._bond(values)
        tip = process.junctions.open_end(values["width"])
        step = process.junctions.step(feed, sum(values[name] for name in self._group))
        pad = Cascade([self.lead(values, strips), process.junctions.bend(feed), step])
        parts: list[Any] = [(bond, [f"middle{k}", f"middle{k + 2}"]) for k in range(0, n, 2)]
        halves = (
            ("left", range(n), "in", "coupled"),
            ("right", range(n, 0, -1), "through", "isolated"),
        )
        for side, positions, even_port, odd_port in halves:
            ends = [f"{side}{k}" if k % 2 else side for k in range(n)]
            parts += [(half, [*ends, *(f"middle{position}" for position in positions)])]
            parts += [(pad, [even_port, side]), (pad, [odd_port, ends[-1]])]
            parts += [(tip, [f"middle{positions[0]}"])]
            for k in range(1, n - 1, 2):
                parts += [(bond, [ends[k], ends[k + 2]]), (tip, [ends[k]])]
        return netlist(parts, PORTS)

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        n = self._fingers
        lead = self.lead_length(values)
        width = values["width"]
        gap = values["gap"]
        feed = values["feed"]
        y = [(n / 2 - position) * (width + gap) for position in range(n + 1)]
        start = -values["length"] / 2
        wire = self._wire / 2
        bar = start - gap  # the pads' inner edge
        for position in range(n):
            is_fed = position % 2 == 0 or position == n - 1
            sketch.box(
                bar if is_fed else start, 0, y[position] - width / 2, y[position] + width / 2
            )
        sketch.mark("length", (start, y[n]), (-start, y[n]))
        sketch.mark("width", (start / 2, y[0] - width / 2), (start / 2, y[0] + width / 2))
        sketch.mark("gap", (start / 4, y[1] + width / 2), (start / 4, y[0] - width / 2))
        reach = max(y[0], feed) + lead
        for port, position, direction in ("in", n - 2, 1), ("coupled", n - 1, -1):
            edge = y[position] - direction * width / 2
            cut = min(width, feed)
            end = direction * reach + (y[n - 1] if direction < 0 else 0)
            outer = bar - feed
            corners = (bar - cut, edge), (outer, edge + direction * (feed - cut)), (outer, end)
            sketch.polygon((bar, end), (bar, edge), *corners)
            sketch.ports[port] = bar - feed / 2, end
        inset = max(width, 3 * wire)
        for k, position in enumerate(range(1, n - 1, 2)):
            x = start + inset * (1 + k % 2)
            sketch.box(x - wire, x + wire, y[position], y[position + 2], "bonds")
        for k, position in enumerate(range(0, n // 2 - 1, 2)):
            x = -inset * (1 + k % 2)
            sketch.box(x - wire, x + wire, y[position], y[position + 2], "bonds")
        sketch.repeat(-1, -1)
        if n % 4:  # the bond over the very middle is its own image
            sketch.box(-wire, wire, y[n // 2 - 1], y[n // 2 + 1], "bonds")
        for port, image in ("in", "through"), ("coupled", "isolated"):
            sketch.ports[image] = -sketch.ports[port][0], -sketch.ports[port][1]
        return sketch
