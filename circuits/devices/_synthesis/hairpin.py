"""The hairpin filter (Cristal and Frankel, IEEE Transactions MTT-20, 1972)."""

import math
from functools import partial
from itertools import accumulate
from typing import Any

from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.netlist import netlist
from circuits._network.network import Network
from geometries._layout.sketch import Sketch
from solver._common.errors import InputError

from .filters import Filter, Passband, inverter_miss
from .plan import SizeLimit, impedance
from .strips import ExactStrips, Solves, Values

# In wavelengths: the most that a hairpin's strip and the spacing of its arms take, and by how much
# its closed end at first reaches beyond its neighbours.
_WIDTH = 1 / 24
_SPACING = 1 / 14
_REACH = 1 / 70


class Hairpin(Filter):
    """All the arms are one group of strips, so each is coupled to every other.

    The first hairpin is closed at the bottom, the next at the top, and so on. Each is tuned by how
    far its closed end reaches beyond the group. The feeds tap the outer arms or, if that would be
    too near the bend, run beside them as two more strips of the group.
    """

    def __init__(self, solves: Solves, wanted: Passband, order: int, feed: str | None) -> None:
        super().__init__(solves, wanted, order)
        self._numbers = [min(k, order - 1 - k) + 1 for k in range(order)]
        couplings = wanted.couplings(order)
        feed_width = self.values["feed"]
        width = min(feed_width, _WIDTH * 4 * self.quarter_wave(("feed",)))
        for narrower in (1, 0.7, 0.5, 0.35):  # which makes either kind of feed easier
            self.free.clear()
            self.values = {"feed": feed_width}
            self.limits = {"feed": self.limits["feed"]}
            wave = self._add_the_hairpins(round(narrower * width, 6))
            ohms = impedance(self.strips.static(self.values, "width"), [1])
            if self._add_the_feeds(feed, wave, ohms, couplings[0]):
                break
        for k in range(1, order // 2 + 1):
            self._add_gap(f"gap{k}", math.pi / 2 * couplings[k], wave, ohms)
        self.title = f"{'tapped ' if self._is_tapped else ''}hairpin filter of order {order}"

        group = ["width", "spacing", "width"]
        for k in range(1, order):
            group += [f"gap{min(k, order - k)}", "width", "spacing", "width"]
        self._group = group if self._is_tapped else ["width", "gap0", *group, "gap0", "width"]
        self.strips.stand_ins[tuple(self._group)] = ("width", "spacing", "width")
        self.centre_it(["length"])

    def _add_the_hairpins(self, width: float) -> float:
        """Returns the wavelength on their strips."""
        self.add_width("width", width, free=False, mitred=True)
        self.strips.correct_again()
        width = self.values["width"]
        wave = 4 * self.quarter_wave(("width",))
        spacing = min(2 * max(width, self.process.layer.height), _SPACING * wave)
        self.add_gap("spacing", round(spacing, 6), free=False)
        end: Any = self.process.junctions.open_end(width)
        length = wave / 4 - self._in_the_bend(wave) - end.values["extension"]
        if length < wave / 20:
            raise InputError("at this frequency min_line and min_gap leave no room for a hairpin")
        self.add("length", length, SizeLimit(0.85 * length), SizeLimit(1.15 * length), free=False)
        for n in range(1, max(self._numbers) + 1):
            self.add(f"reach{n}", _REACH * wave, SizeLimit(0), SizeLimit(5 * _REACH * wave))
        return wave

    def _in_the_bend(self, wave: float) -> float:
        """How much of a resonator's half lies beyond the group."""
        return (self.values["spacing"] + self.values["width"]) / 2 + _REACH * wave

    def _add_the_feeds(self, kind: str | None, wave: float, ohms: float, coupling: float) -> bool:
        """Returns whether they have room to be tuned. The tap is Wong's (IEEE Transactions MTT-27,
        1979)."""
        feed = self.values["feed"]
        inverter = math.sqrt(math.pi / 2 * self.wanted.z0 / ohms * coupling)
        tap = wave / (2 * math.pi) * math.asin(min(inverter, 1)) - self._in_the_bend(wave)
        tap_fits = tap >= 0.6 * feed
        self._is_tapped = tap_fits if kind is None else kind == "tapped"
        if not self._is_tapped:
            self._add_gap("gap0", inverter, wave, ohms)
            return self.values["gap0"] > 1.3 * self.process.min_gap
        low = SizeLimit(feed / 2, "as near to the bend as a tap fits")
        high = max(0.85 * self.values["length"] - feed / 2, 1.1 * low.value)
        self.add("tap", tap, low, SizeLimit(high, "as near to the open end as a tap fits"))
        return tap_fits

    def _add_gap(self, name: str, inverter: float, wave: float, ohms: float) -> None:
        """``inverter`` is over the strips' ``ohms``. Arms short of a quarter wave couple less."""
        inverter /= math.sin(2 * math.pi * self.values["length"] / wave)
        self.add_gap(name, 0.1 * self.process.layer.height * inverter**-0.9)
        self.fit(("width", name, "width"), [name], partial(inverter_miss, inverter * ohms, None))

    def etched(self, values: Values, etch: float) -> dict[str, float]:
        return super().etched(values, etch) | {"length": values["length"] + etch / 2}

    def _taps(self, values: Values) -> list[tuple[float, int, str]]:
        """Each one's height in the group, its strip and its port."""
        if not self._is_tapped:
            return []
        tap = min(values["tap"], values["length"])
        return [(tap, 0, "in"), (tap if self.order % 2 else values["length"] - tap, -1, "out")]

    def _feeds(self) -> list[tuple[int, bool, str]]:
        """Of those beside the arms: the strip, whether it enters at the top, and the port."""
        return [] if self._is_tapped else [(0, True, "in"), (-1, self.order % 2 == 1, "out")]

    def network(self, values: Values, strips: ExactStrips) -> Network:
        process = self.process
        width = values["width"]
        feed = values["feed"]
        group = strips(values, *self._group)
        lead = self.lead(values, strips)
        tip = process.junctions.open_end(width)
        bottom = [f"bottom{k}" for k in range(group.n)]
        parts: list[Any] = []
        top = bottom
        y = 0.0
        for height, strip, port in [*sorted(self._taps(values)), (values["length"], 0, "")]:
            below = top
            top = [f"{port or 'top'}{k}" for k in range(group.n)]
            parts.append((Line(group, height - y), below + top))
            if port:
                tee = [top[strip], f"above {port}", f"beside {port}"]
                parts += [(process.junctions.tee(width, feed), tee), (lead, [port, tee[2]])]
                top[strip] = tee[1]
                y = height
        for strip, at_the_top, port in self._feeds():
            fed, bare = (top, bottom) if at_the_top else (bottom, top)
            parts += [(Cascade([lead, process.junctions.step(feed, width)]), [port, fed[strip]])]
            parts += [(tip, [bare[strip]])]
        bend = process.junctions.bend(width)
        turn = Cascade([bend, Line(strips(values, "width"), values["spacing"]), bend])
        for k, n in enumerate(self._numbers):
            closed, bare = (top, bottom) if k % 2 else (bottom, top)
            first = 2 * k + (0 if self._is_tapped else 1)
            beyond = Line(strips(values, "width", "spacing", "width"), values[f"reach{n}"])
            parts += [(beyond.connect(turn, {2: 0, 3: 1}), closed[first : first + 2])]
            parts += [(tip, [node]) for node in bare[first : first + 2]]
        return netlist(parts, ["in", "out"])

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        lead = self.lead_length(values)
        width = values["width"]
        feed = values["feed"]
        length = values["length"]
        edges = list(accumulate((values[name] for name in self._group), initial=0.0))
        for left, right in zip(edges[::2], edges[1::2], strict=True):
            sketch.box(left, right, 0, length)
        sketch.mark_across(self._group, edges, length / 2)
        sketch.mark("length", (edges[-1], 0), (edges[-1], length))
        for k, n in enumerate(self._numbers):
            first = 4 * k + (0 if self._is_tapped else 2)
            left, right = edges[first + 1], edges[first + 2]  # the arms' inner edges
            direction, start = (1, length) if k % 2 else (-1, 0)
            end = start + direction * values[f"reach{n}"]
            for x, outward in (left, -width), (right, width):
                sketch.box(x, x + outward, start, end)
                sketch.mitre(x, end, outward, direction * width)
            sketch.box(left, right, end, end + direction * width)
            sketch.mark(f"reach{n}", ((left + right) / 2, start), ((left + right) / 2, end))
        for y, strip, port in self._taps(values):
            x = edges[strip] + (lead if strip else -lead)
            sketch.box(edges[strip], x, y - feed / 2, y + feed / 2)
            sketch.ports[port] = x, y
            sketch.mark("tap", (edges[strip], 0), (edges[strip], y))
        for strip, at_the_top, port in self._feeds():
            inner, outward = (edges[-2], feed) if strip else (edges[1], -feed)
            start, end = (length, length + lead) if at_the_top else (0, -lead)
            sketch.box(inner, inner + outward, start, end)
            sketch.ports[port] = inner + outward / 2, end
        return sketch
