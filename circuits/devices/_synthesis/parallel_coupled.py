"""The parallel-coupled filter (Cohn, IRE Transactions MTT-6, 1958)."""

import math
from functools import partial
from typing import Any

from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.network import Network
from geometries._layout.sketch import Sketch

from .filters import Filter, Passband, inverter_miss
from .strips import ExactStrips, Solves, Values


class ParallelCoupled(Filter):
    """A staircase of pairs. Each resonator is the upper strip of one and the lower of the next."""

    def __init__(self, solves: Solves, wanted: Passband, order: int) -> None:
        super().__init__(solves, wanted, order)
        self.title = f"parallel-coupled filter of order {order}"
        self._numbers = [min(k, order - k) + 1 for k in range(order + 1)]
        process = self.process
        z0 = wanted.z0
        couplings = wanted.couplings(order)
        for n in range(1, max(self._numbers) + 1):
            group = (f"width{n}", f"gap{n}", f"width{n}")
            inverter = math.pi / 2 * couplings[n - 1]
            inverter = math.sqrt(inverter) if n == 1 else inverter  # over z0
            self.add_width(group[0], self.values["feed"] / (1 + 2 * inverter**2), free=False)
            self.add_gap(group[1], 0.1 * process.layer.height * inverter**-0.9)
            self.fit(
                group, group[:2], partial(inverter_miss, inverter * z0, z0 * (1 + inverter**2))
            )
            if self.values[group[1]] < 1.2 * process.min_gap:  # then only its width can tune it
                self.free.append(group[0])
            quarter = self.quarter_wave(group, (1, 1), (1, -1))
            end: Any = process.junctions.open_end(self.values[group[0]])
            self.add_length(f"length{n}", quarter - end.values["extension"], quarter)
        self.centre_it([name for name in self.values if name.startswith("length")])
        if order % 2 == 0:  # it has one length more than it has resonators to tune
            self.free.remove(f"length{max(self._numbers)}")

    def etched(self, values: Values, etch: float) -> dict[str, float]:
        ends = {f"length{n}": values[f"length{n}"] + etch / 2 for n in self._numbers}
        return super().etched(values, etch) | ends

    def network(self, values: Values, strips: ExactStrips) -> Network:
        lead = self.lead(values, strips)
        before = values["feed"]
        parts: list[Network] = [lead]
        pairs: dict[int, Network] = {}
        for n in self._numbers:
            width = values[f"width{n}"]
            if n not in pairs:
                line = Line(
                    strips(values, f"width{n}", f"gap{n}", f"width{n}"), values[f"length{n}"]
                )
                end = self.process.junctions.open_end(width)
                pairs[n] = line.connect(end, {2: 0}).connect(end, {1: 0})
            parts += [self.process.junctions.step(before, width), pairs[n]]
            before = width
        return Cascade([*parts, self.process.junctions.step(before, values["feed"]), lead]).rename(
            ("in", "out")
        )

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        feed = values["feed"]
        lead = self.lead_length(values)
        x = 0.0
        bottom = -feed / 2
        before = feed
        sketch.strip(-lead, 0, 0, feed, "", "feed")
        for n in self._numbers:
            width = values[f"width{n}"]
            length = values[f"length{n}"]
            # A step overhangs on the side where no other strip's end is near.
            bottom += max(before - width, 0)
            sketch.strip(x, x + length, bottom + width / 2, width, f"length{n}", f"width{n}")
            bottom += width + values[f"gap{n}"]
            beside = x + 0.75 * length
            sketch.mark(f"gap{n}", (beside, bottom - values[f"gap{n}"]), (beside, bottom))
            sketch.box(x, x + length, bottom, bottom + width)
            x = x + length
            before = width
        bottom += max(before - feed, 0)
        sketch.box(x, x + lead, bottom, bottom + feed)
        sketch.ports = {"in": (-lead, 0), "out": (x + lead, bottom + feed / 2)}
        return sketch
