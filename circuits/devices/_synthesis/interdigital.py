"""The tapped interdigital filter (Matthaei, IRE Transactions MTT-10, 1962)."""

import math
from functools import partial
from itertools import accumulate

from circuits._network.elements import Line
from circuits._network.netlist import netlist
from circuits._network.network import Network
from geometries._layout.sketch import Sketch
from solver._common.errors import InputError

from .filters import Filter, Passband, inverter_miss
from .plan import SizeLimit, impedance
from .strips import ExactStrips, Solves, Values

_RING = 0.15e-3  # metres of copper around a via
_REACH = 0.04  # of a quarter wave: how far an open end at first goes beyond the group


class Interdigital(Filter):
    """Quarter-wave strips side by side, with a via at the bottom of the first, at the top of the
    next, and so on. The group's length runs between the two rows of vias. Each strip is tuned by
    how far its open end reaches beyond that."""

    def __init__(self, solves: Solves, wanted: Passband, order: int, via: float) -> None:
        super().__init__(solves, wanted, order)
        self.title = f"interdigital filter of order {order}"
        self.advice = Filter.advice
        self._numbers = [min(k, order - 1 - k) + 1 for k in range(order)]
        couplings = wanted.couplings(order)
        self.add("via", via, SizeLimit(via), SizeLimit(via), free=False)
        least = via + 2 * max(_RING, self.process.min_line)
        self.add_width("width", max(self.values["feed"], least), free=False)
        if self.values["width"] < least:
            raise InputError(
                "at this frequency no strip is wide enough for the via; give a smaller one"
            )
        width = self.values["width"]
        quarter = self.quarter_wave(("width",))
        line = self.strips.static(self.values, "width")
        ohms = impedance(line, [1])
        in_the_via = self.process.junctions.via(via).values["L"] / line.L.item()
        length = (
            quarter * (1 - _REACH)
            - in_the_via
            - self.process.junctions.open_end(width).values["extension"]
        )
        if length < 2 * width:
            raise InputError("at this frequency a quarter wave leaves no room for the via")
        self.add("length", length, SizeLimit(0.85 * length), SizeLimit(1.15 * length), free=False)
        for n in sorted(set(self._numbers)):
            self.add(f"reach{n}", _REACH * quarter, SizeLimit(0), SizeLimit(6 * _REACH * quarter))
        angle = math.asin(min(math.sqrt(math.pi / 4 * wanted.z0 / ohms * couplings[0]), 1))
        high = SizeLimit(
            0.85 * length - self.values["feed"] / 2, "as near to the open end as a tap fits"
        )
        self.add(
            "tap",
            quarter * angle / (math.pi / 2) - in_the_via,
            SizeLimit(1e-6, "level with the via"),
            high,
        )
        self._group = ["width"]
        for k in range(1, order):
            name = f"gap{min(k, order - k)}"
            self._group += [name, "width"]
            if name not in self.values:
                inverter = math.pi / 4 * couplings[k]
                self.add_gap(name, 0.1 * self.process.layer.height * inverter**-0.9)
                self.fit(
                    ("width", name, "width"), [name], partial(inverter_miss, inverter * ohms, None)
                )
        self.strips.stand_ins[tuple(self._group)] = ("width", "gap1", "width")
        self.centre_it(["length"])

    def etched(self, values: Values, etch: float) -> dict[str, float]:
        return super().etched(values, etch) | {"length": values["length"] + etch / 2}

    def _taps(self, values: Values) -> list[tuple[float, int, str]]:
        """Each one's height in the group, its strip and its port."""
        tap = min(values["tap"], values["length"])
        return [(tap, 0, "in"), (tap if self.order % 2 else values["length"] - tap, -1, "out")]

    def network(self, values: Values, strips: ExactStrips) -> Network:
        junctions = self.process.junctions
        width = values["width"]
        group = strips(values, *self._group)
        bottom = top = [f"bottom{k}" for k in range(group.n)]
        parts: list[tuple[Network, list[str]]] = []
        y = 0.0
        for height, strip, port in [*sorted(self._taps(values)), (values["length"], 0, "")]:
            below = top
            top = [f"{port or 'top'}{k}" for k in range(group.n)]
            parts.append((Line(group, height - y), below + top))
            if port:
                tee = [top[strip], f"above {port}", f"beside {port}"]
                parts += [(junctions.tee(width, values["feed"]), tee)]
                parts += [(self.lead(values, strips), [port, tee[2]])]
                top[strip] = tee[1]
                y = height
        for k, n in enumerate(self._numbers):
            grounded, bare = (top, bottom) if k % 2 else (bottom, top)
            beyond = Line(strips(values, "width"), values[f"reach{n}"])
            parts += [(junctions.via(values["via"]), [grounded[k]])]
            parts += [(beyond.connect(junctions.open_end(width), [(1, 0)]), [bare[k]])]
        return netlist(parts, ["in", "out"])

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        length = values["length"]
        feed = values["feed"]
        edges = list(accumulate((values[name] for name in self._group), initial=0.0))
        sketch.mark_across(self._group, edges, length / 2)
        for k, n in enumerate(self._numbers):
            left, right = edges[2 * k : 2 * k + 2]
            middle = (left + right) / 2
            direction, grounded, bare = (-1, length, 0.0) if k % 2 else (1, 0.0, length)
            end = bare + direction * values[f"reach{n}"]
            sketch.box(left, right, grounded - direction * values["width"] / 2, end)
            sketch.disc(middle, grounded, values["via"], "vias")
            sketch.mark(f"reach{n}", (middle, bare), (middle, end))
        for y, strip, port in self._taps(values):
            x = edges[strip] + self.lead_length(values) * (1 if strip else -1)
            sketch.box(edges[strip], x, y - feed / 2, y + feed / 2)
            sketch.ports[port] = x, y
        sketch.mark("length", (edges[-1], 0), (edges[-1], length))
        sketch.mark("tap", (0, 0), (0, values["tap"]))
        return sketch
