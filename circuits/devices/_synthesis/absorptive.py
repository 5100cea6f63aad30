"""The absorptive band-pass filter of Loshchilov and Malyutin (2018), chapter 5, in printed form.

A hybrid feeds two equal band-stop filters that end in loads. What they reflect leaves by the
isolated port, and the rest is absorbed, so the input is matched wherever the hybrid works.
"""

from collections.abc import Iterator
from typing import Unpack

import numpy as np

from circuits._network.cascade import Cascade
from circuits._network.elements import Line, Series
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver._common.checks import as_length, positive, whole
from solver._common.errors import InputError
from solver._common.types import Band

from .design import Design
from .flow import designed
from .goals import Goal, in_decibels
from .hybrids import BranchLine, Hybrid
from .plan import Plan, SizeLimit
from .process import Process, SynthesisOptions, as_band
from .strips import ExactStrips, Solves, Values
from .wilkinson import CHIPS

_MATCHED = 0.1  # of the centre, to each side: the band that a hybrid of three branches covers
_WIDEST = 0.05  # of the centre: a pass band
_COUPLED = 0.6  # of a quarter wave, along which a resonator runs beside its line
_CHIP = CHIPS["0402"]
_RING = 0.15e-3  # metres of copper around a via


def absorptive_bandpass(
    substrate: Etchable,
    band: Band,
    *,
    insertion_loss: float = 4.0,
    rejection: float = 15.0,
    return_loss: float = 12.0,
    order: int = 2,
    via: float | str = 0.3e-3,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """A narrow band-pass filter that absorbs what it stops, with the ports in and out.

    It is matched to 10% either side of its centre. Its stop bands run from 7% to 10%.

    Args:
        insertion_loss: The most in the pass band, in dB.
        rejection, return_loss: The least in dB: in the stop bands, and over the whole 20%.
        order: How many resonators each of its two band-stop filters has, from 1 to 3.
        via: The diameter of the vias that ground its two 0402 loads, in metres.
        z0: The ports' impedance in Ω.
    """
    band = as_band(band)
    centre = sum(band) / 2
    if (fraction := (band[1] - band[0]) / centre) > _WIDEST:
        raise InputError(
            f"the band is {fraction:.1%} of its centre, and this filter serves to {_WIDEST:.0%}"
        )
    matched = centre * (1 - _MATCHED), centre * (1 + _MATCHED)
    stops = (matched[0], centre * (1 - 0.7 * _MATCHED)), (centre * (1 + 0.7 * _MATCHED), matched[1])
    most = in_decibels("insertion_loss", insertion_loss)
    least = in_decibels("rejection", rejection)
    goals = [
        Goal("insertion loss", ((1, 0),), band, 0.0, most, shows_a_range=True),
        Goal("return loss", ((0, 0),), matched, in_decibels("return_loss", return_loss)),
        *(Goal("rejection", ((1, 0),), stop, least, gives_way=True) for stop in stops),
    ]
    count = whole("order", order, 1, 3)
    hole = as_length("via", via)
    hybrid = Hybrid(matched, 0.5, 15, 15, positive("z0", z0))
    solves = Solves(Process(substrate, band, **options), "absorptive filter")
    if not solves.process.layer.is_surface:
        raise InputError("its loads are chips, so it must be on an outer layer")

    def plans() -> Iterator[Plan]:
        yield _Absorptive(solves, hybrid, goals, count, hole)

    return designed(plans())


class _Absorptive(BranchLine):
    """Each resonator is a half wave in the shape of an L. Its foot runs beside the line, and its
    arm stands away from it. ``pitch`` is from one foot's start to the next one's."""

    enough = 0.5
    advice = (
        "A smaller min_gap or a thicker substrate widens its band; a lower Df lessens its loss."
    )

    def __init__(
        self, solves: Solves, hybrid: Hybrid, goals: list[Goal], count: int, via: float
    ) -> None:
        super().__init__(solves, hybrid, 3)
        self.title = f"absorptive band-pass filter of order {count}"
        self.goals = goals
        self.points = 31
        self._resonators = range(1, count + 1)
        self._ohms = hybrid.z0
        self.notes.append("its loads are 0402 chips, each a film of its size")
        process = self.process
        self.add_width("width", round(self.values["feed"] / 2, 6), free=False, mitred=True)
        quarter = self.quarter_wave(("width",))
        for name, size in (
            ("via", via),
            ("foot", round(_COUPLED * quarter, 6)),
            ("resistor", hybrid.z0),
        ):
            self.add(name, size, SizeLimit(size), SizeLimit(size), free=False)
        least = self.values["foot"] + self.values["width"] + 2 * process.min_gap
        if least > 0.95 * quarter:
            raise InputError(
                "at this frequency a quarter wave leaves no room between the resonators"
            )
        line = self.quarter_wave(("feed",))
        self.add(
            "pitch",
            line,
            SizeLimit(least, "the least that a resonator leaves"),
            SizeLimit(1.5 * line),
            count > 1,
        )
        for n in self._resonators:
            self.add_gap(f"gap{n}", 1.2 * process.min_gap)
            self.add_length(f"arm{n}", (2 - _COUPLED) * quarter, (2 - _COUPLED) * quarter)
        self._centre_the_arms(sum(goals[0].band) / 2)

    def _centre_the_arms(self, centre: float) -> None:
        """Each to where it alone reflects the most."""
        for n in self._resonators:
            lengths = self.values[f"arm{n}"] * np.linspace(0.75, 1.05, 121)
            sections = (
                self._section(self.values | {f"arm{n}": arm}, self.strips, n)
                for arm in lengths.tolist()
            )
            passed = [abs(section.sweep(centre, self.z0).s[0, 1, 0]) for section in sections]
            self.values[f"arm{n}"] = float(lengths[np.argmin(passed)])

    def scale_of(self, name: str) -> float:
        return super().scale_of(name) / (3 if name.startswith("arm") else 1)

    def _section(self, values: Values, strips: ExactStrips, n: int) -> Network:
        """The line along one resonator's foot."""
        junctions = self.process.junctions
        tip = junctions.open_end(values["width"])
        arm = Cascade(
            [junctions.bend(values["width"]), Line(strips(values, "width"), values[f"arm{n}"])]
        )
        pair = Line(strips(values, "feed", f"gap{n}", "width"), values["foot"])
        return pair.connect(arm.connect(tip, [(1, 0)]), [(3, 0)]).connect(tip, [(1, 0)])

    def _pad(self, values: Values) -> float:
        """The side of the square that holds a via."""
        return values["via"] + 2 * max(_RING, self.process.min_line)

    def _between_lands(self) -> float:
        return max(_CHIP.between_lands, self.process.min_gap)

    def sheets(self, values: Values) -> list[float]:
        return [values["resistor"] * self._chip_width(values) / self._between_lands()] * 2

    def _chip_width(self, values: Values) -> float:
        return min(_CHIP.width, values["feed"])

    def network(self, values: Values, strips: ExactStrips) -> Network:
        link = Line(strips(values, "feed"), values["pitch"] - values["foot"])
        parts = [
            part for n in self._resonators for part in (self._section(values, strips, n), link)
        ]
        chip = Line(strips(values, "width"), self._between_lands() + self._pad(values) / 2)
        ladder = Cascade([*parts, Series(0, values["resistor"]), chip])
        load = ladder.connect(self.process.junctions.via(values["via"]), [(1, 0)])
        hybrid = super().network(values, strips)
        return (
            hybrid.connect(load, [("coupled", 0)])
            .connect(load, [("through", 0)])
            .rename(("in", "out"))
        )

    def sketch(self, values: Values) -> Sketch:
        sketch = super().sketch(values)
        start, y = sketch.ports["through"]
        sketch.ports = {"in": sketch.ports["in"], "out": sketch.ports["isolated"]}
        feed = values["feed"]
        width = values["width"]
        end = start + len(self._resonators) * values["pitch"]
        pad = self._pad(values)
        land = end + self._between_lands()
        for side in 1, -1:
            sketch.strip(start, end, side * y, feed, "", "feed")
            for n in self._resonators:
                x = start + (n - 1) * values["pitch"]
                inner = y + feed / 2 + values[f"gap{n}"]
                outer = inner + width
                sketch.strip(
                    x,
                    corner := x + values["foot"],
                    side * (inner + width / 2),
                    width,
                    "foot",
                    "width",
                )
                sketch.mitre(corner, side * outer, width, -side * width)
                sketch.box(
                    corner, corner + width, side * outer, side * (top := outer + values[f"arm{n}"])
                )
                sketch.mark(f"arm{n}", (corner, outer), (corner, top))
                sketch.mark(f"gap{n}", (corner, y + feed / 2), (corner, inner))
            sketch.strip(land, land + pad, side * y, pad, "", "")
            sketch.disc(land + pad / 2, side * y, values["via"], "vias")
            half = self._chip_width(values) / 2
            under = min(_RING, pad / 2 - values["via"] / 2) / 2
            sketch.box(end - under, land + under, side * y - half, side * y + half, "resistors")
        sketch.mark("pitch", (start, -y), (start + values["pitch"], -y))
        return sketch
