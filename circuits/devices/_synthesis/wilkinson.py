"""The Wilkinson divider."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple, Unpack

from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.netlist import netlist
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver import RLGC
from solver._common.checks import as_length, one_of, positive, whole
from solver._common.errors import InputError
from solver._common.names import counted
from solver._common.types import Band
from solver._common.units import engineering

from .._dividers import chebyshev_fractions, divider, divider_figures, divider_start
from .design import Design
from .flow import designed
from .goals import Goal, in_decibels
from .plan import Plan, SizeLimit, impedance, is_resistor
from .process import Process, SynthesisOptions, as_band
from .strips import ExactStrips, Solves, Static, Values
from .transformers import MOST_SECTIONS, chebyshev_count


class _Chip(NamedTuple):
    length: float
    width: float
    between_lands: float


_MOST_SPANNED = 0.75  # of a chip's length, that may lie between its lands
CHIPS = {
    "0201": _Chip(0.6e-3, 0.3e-3, 0.3e-3),
    "0402": _Chip(1.0e-3, 0.5e-3, 0.5e-3),
    "0603": _Chip(1.6e-3, 0.8e-3, 0.8e-3),
    "0805": _Chip(2.0e-3, 1.25e-3, 1.0e-3),
}


class Division(NamedTuple):
    """A divider's specification."""

    band: tuple[float, float]
    z0: float
    return_loss: float
    isolation: float
    gap: float | None
    chip: str
    sheet: float | None


def wilkinson(
    substrate: Etchable,
    band: Band,
    *,
    return_loss: float = 20.0,
    isolation: float = 20.0,
    stages: int | None = None,
    z0: float = 50.0,
    chip: str = "0402",
    sheet: float | None = None,
    gap: float | str | None = None,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """An equal divider with the ports in, out1 and out2. Its arms are solved as coupled pairs.

    Args:
        return_loss, isolation: The least, in dB: at every port, and between the outputs.
        stages: How many quarter waves, each with a resistor; by default as few as serve.
        z0: The ports' impedance in Ω.
        chip: The resistors' size: "0201", "0402", "0603" or "0805". They have E96 values.
        sheet: Make them of a film with so many Ω a square instead.
        gap: Between the arms, in metres; by default the least that the feed and the resistors fit.
    """
    wanted = Division(
        as_band(band),
        positive("z0", z0),
        in_decibels("return_loss", return_loss),
        in_decibels("isolation", isolation),
        None if gap is None else as_length("gap", gap),
        one_of("chip", chip, CHIPS),
        None if sheet is None else positive("sheet", sheet),
    )
    solves = Solves(Process(substrate, wanted.band, **options), "wilkinson")
    if sheet is None and not solves.process.layer.is_surface:
        raise InputError("a chip cannot sit on an inner layer; give the sheet resistance of a film")

    def plans() -> Iterator[Plan]:
        if stages is not None:
            yield Wilkinson(solves, wanted, whole("stages", stages, 1, MOST_SECTIONS))
        else:
            least = fewest_stages(wanted)
            yield from (Wilkinson(solves, wanted, least + more) for more in range(3))

    return designed(plans())


def fewest_stages(wanted: Division) -> int:
    """With ideal lines. The outputs see half of the input's reflection, hence the 6 dB."""
    even = max(wanted.return_loss + 0.5, wanted.isolation - 6)
    count = chebyshev_count(2, wanted.band, even, "stages")
    for more in range(2):
        ideal = divider(divider_start(count + more, wanted.band))
        if divider_figures(ideal, wanted.band, points=101).isolation >= wanted.isolation:
            break
    return count + more


def _in_e96(ohms: float) -> float:
    """The nearest of the 96 values to a decade, which are its even steps in three digits."""
    return float(f"{10 ** (round(96 * math.log10(ohms)) / 96):.3g}")


def _even_miss(ohms: float, line: Static) -> list[float]:
    return [math.log(impedance(line, (1, 1)) / ohms)]


class Wilkinson(Plan):
    """The feed meets a tee, whose arms bend to run side by side with their inner edges in line.

    A resistor is a short lossy strip, between two lands that reach to it from the arms.
    """

    advice = "More stages, a thinner substrate or smaller resistors may meet it."

    def __init__(self, solves: Solves, wanted: Division, count: int) -> None:
        super().__init__(solves, band := wanted.band)
        self.title = f"Wilkinson divider of {counted(count, 'stage')}"
        self.z0 = wanted.z0
        self.points = 11 + 10 * count
        self.wanted = wanted
        self.stages = range(1, count + 1)
        self.goals = [
            Goal("return loss", ((0, 0), (1, 1)), band, wanted.return_loss),
            Goal("isolation", ((2, 1),), band, wanted.isolation),
            Goal("division", ((1, 0),), band, shows_a_range=True),
        ]
        self.add_strip("feed", wanted.z0)
        ohms = [float(stage.resistor) for stage in divider_start(count, band, wanted.z0)]  # type: ignore[arg-type]
        limits = self._place_the_resistors(max(ohms))
        for k, fraction in zip(self.stages, chebyshev_fractions(count, band), strict=True):
            name = f"width{k}"
            even = wanted.z0 * 2 ** (1 - fraction)
            self.add_width(name, self.process.width_near(even), mitred=k == 1)
            self.fit((name, "gap", name), [name], partial(_even_miss, even))
            quarter = self.quarter_wave((name, "gap", name), (1, 1))
            in_the_tee = (self.values["gap"] + self.values[name]) / 2 if k == 1 else 0
            self.add(f"length{k}", quarter - in_the_tee, *self._room_for_a_land(quarter))
            self.add(f"resistor{k}", ohms[k - 1], *limits)

    def _room_for_a_land(self, quarter: float) -> tuple[SizeLimit, SizeLimit]:
        least = self.values["land"] + self.process.min_gap
        return SizeLimit(least, "the least that a resistor leaves"), SizeLimit(
            1.4 * quarter + least
        )

    def _place_the_resistors(self, greatest: float) -> tuple[SizeLimit, SizeLimit]:
        """Set the gap between the arms, and the resistors' width. Returns their values' limits."""
        wanted = self.wanted
        process = self.process
        feed = self.values["feed"]
        chip = CHIPS[wanted.chip]
        sheet = wanted.sheet
        if not sheet and process.min_gap > _MOST_SPANNED * chip.length:
            raise InputError(
                f"a {wanted.chip} chip is too short to span min_gap, which is "
                f"{engineering(process.min_gap, 'm')}; choose a larger chip"
            )
        least = max(feed, process.min_gap, 0 if sheet else chip.between_lands)
        if wanted.gap is not None and wanted.gap < least * (1 - 1e-9):
            raise InputError(
                f"gap must be at least {engineering(least, 'm')}, to hold the feed, the resistors "
                "and min_gap"
            )
        for_a_film = min(1.2 * greatest * process.min_line / sheet, 3 * least) if sheet else 0
        gap = wanted.gap or round(max(least, for_a_film), 6)
        land = round(min(0.6 * sheet * gap / greatest, feed), 6) if sheet else chip.width
        land = max(land, process.min_line)
        for name, size in ("gap", gap), ("land", land):
            self.add(name, size, SizeLimit(size), SizeLimit(size), free=False)
        if not sheet:
            self.notes.append(
                f"the resistors are {wanted.chip} chips, each a lossy strip of its size"
            )
            return SizeLimit(0.2 * wanted.z0), SizeLimit(100 * wanted.z0)
        self.notes.append(f"the resistors are a film of {sheet:g} ohm a square")
        low = SizeLimit(
            sheet * min(process.min_gap, 0.9 * gap) / land, "that of a film as short as min_gap"
        )
        return low, SizeLimit(sheet * gap / land, "that of a film that spans the whole gap")

    def rounded(self, values: Values) -> dict[str, float]:
        result = super().rounded(values)
        for name in filter(is_resistor, result):
            if sheet := self.wanted.sheet:
                per_metre = sheet / self.values["land"]
                result[name] = per_metre * min(
                    round(result[name] / per_metre, 6), self.values["gap"]
                )
            else:
                result[name] = _in_e96(result[name])
        return result

    def _between_lands(self, values: Values, k: int) -> float:
        if sheet := self.wanted.sheet:
            return values[f"resistor{k}"] * values["land"] / sheet
        return max(CHIPS[self.wanted.chip].between_lands, self.process.min_gap)

    def sheets(self, values: Values) -> list[float]:
        """A chip stands for a film between its lands."""
        return [
            values[f"resistor{k}"] * values["land"] / self._between_lands(values, k)
            for k in self.stages
        ]

    def _beyond_the_last(self, values: Values) -> float:
        """How far the arms go on from the last resistor, before they turn outward."""
        return values["land"] / 2 + self.process.layer.height

    def dimensions(self, values: Values) -> Mapping[str, float]:
        if not self.wanted.sheet:
            return values
        return {**values, **{f"film{k}": self._between_lands(values, k) for k in self.stages}}

    def fork(self, values: Values, strips: ExactStrips) -> Network:
        """From the input to the two arms' starts."""
        junctions = self.process.junctions
        first = values["width1"]
        turn = Cascade([Line(strips(values, "width1"), values["gap"] / 2), junctions.bend(first)])
        parts = [(self.lead(values, strips), ["in", "tee"])]
        tee = junctions.tee(first, values["feed"]), ["a", "b", "tee"]
        return netlist([*parts, tee, (turn, ["a", "a1"]), (turn, ["b", "b1"])], ["in", "a1", "b1"])

    def draw_fork(self, sketch: Sketch, values: Values) -> float:
        """Its upper half. Returns the x at which the arms start."""
        width = values["width1"]
        sketch.box(-self.lead_length(values), 0, 0, values["feed"] / 2)
        sketch.box(0, width, 0, values["gap"] / 2)
        sketch.mitre(width, values["gap"] / 2, -width, width)
        return width

    def network(self, values: Values, strips: ExactStrips) -> Network:
        process = self.process
        feed = values["feed"]
        lead = self.lead(values, strips)
        L, C = strips.static(values, "land")
        parts = [(self.fork(values, strips), ["in", "a1", "b1"])]
        for k in self.stages:
            name = f"width{k}"
            length = self._between_lands(values, k)
            pair = Line(strips(values, name, "gap", name), values[f"length{k}"])
            land = Line(RLGC(L, C), max(values["gap"] - length, 0) / 2)
            body = Line(RLGC(L, C, values[f"resistor{k}"] / length), length)
            step = process.junctions.step(values[name], values.get(f"width{k + 1}", feed))
            parts += [(pair, [f"a{k}", f"b{k}", f"a{k}'", f"b{k}'"])]
            parts += [(Cascade([land, body, land]), [f"a{k}'", f"b{k}'"])]
            parts += [(step, [f"{arm}{k}'", f"{arm}{k + 1}"]) for arm in "ab"]
        last = Line(strips(values, "feed", "gap", "feed"), self._beyond_the_last(values))
        leave = Cascade([process.junctions.bend(feed), lead])
        parts += [(last, [f"a{k + 1}", f"b{k + 1}", "a'", "b'"])]
        parts += [(leave, ["a'", "out1"]), (leave, ["b'", "out2"])]
        return netlist(parts, ["in", "out1", "out2"])

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        lead = self.lead_length(values)
        feed = values["feed"]
        inner = values["gap"] / 2
        land = values["land"]
        x = self.draw_fork(sketch, values)
        positions = []
        for k in self.stages:
            width = values[f"width{k}"]
            sketch.strip(
                x,
                x := x + values[f"length{k}"],
                inner + width / 2,
                width,
                f"length{k}",
                f"width{k}",
            )
            sketch.mark(
                "gap", (x - values[f"length{k}"] / 2, -inner), (x - values[f"length{k}"] / 2, inner)
            )
            sketch.mark("land", (x - land / 2, -inner), (x + land / 2, -inner))
            sketch.box(x - land / 2, x + land / 2, self._between_lands(values, k) / 2, inner)
            positions.append(x)
        sketch.box(x, x := x + self._beyond_the_last(values), inner, outer := inner + feed)
        sketch.mitre(x, outer, feed, -feed)
        sketch.box(x, x + feed, outer, outer + lead)
        sketch.repeat(1, -1)
        for k, position in zip(self.stages, positions, strict=True):
            reach = CHIPS[self.wanted.chip].length / 2
            if self.wanted.sheet:  # it runs on a little under the metal
                reach = (self._between_lands(values, k) + self.process.min_line) / 2
            sketch.box(position - land / 2, position + land / 2, -reach, reach, "resistors")
        middle = x + feed / 2
        end = outer + lead
        sketch.ports = {"in": (-lead, 0), "out1": (middle, end), "out2": (middle, -end)}
        return sketch
