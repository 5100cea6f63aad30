"""Low-pass filters: narrow lines for the inductors, and wide lines or stubs for the capacitors."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Unpack

import numpy as np

from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver import RLGC
from solver._common.checks import as_frequency, one_of, positive, whole
from solver._common.errors import InputError
from solver._common.types import Array, Quantity

from .._filters import Ladder
from .design import Design
from .filters import stop_bands
from .flow import designed
from .goals import Goal, in_decibels
from .plan import Plan, SizeLimit, impedance
from .process import Process, SynthesisOptions, as_band
from .strips import ExactStrips, Solves, Values

_MOST_ORDER = 15
_MORE_RETURN_LOSS = 2.0
_MORE_BANDWIDTH = 1.02
_LOWEST = 0.02  # of the edge: where the pass band is taken to start
_HIGH, _LOW, _STUB = 2.4, 0.3, 0.7  # the lines' impedances, over the ports'
_FAN = math.radians(70)
_SLICES = 4  # of a radial stub, in the circuit model


class _Wanted(NamedTuple):
    edge: float
    stops: list[tuple[float, float]]
    rejection: float
    return_loss: float
    z0: float

    @property
    def ripple(self) -> float:
        """The prototype's greatest |S11/S21| in its band."""
        return float((10 ** ((self.return_loss + _MORE_RETURN_LOSS) / 10) - 1) ** -0.5)

    def least_order(self) -> int:
        rise = max(10 ** (self.rejection / 20) / self.ripple, 1)
        nearest = max(self.stops[0][0] / self.edge / _MORE_BANDWIDTH, 1.001)
        order = math.ceil(math.acosh(rise) / math.acosh(nearest)) // 2 * 2 + 1
        if order > _MOST_ORDER:
            raise InputError(
                f"that rejection so near the edge needs an order above {_MOST_ORDER}, which is the "
                "limit. Move the stop band away, or ask for less"
            )
        return max(order, 3)


def lowpass(
    substrate: Etchable,
    edge: Quantity,
    *,
    stop: object = (),
    rejection: float = 25.0,
    return_loss: float = 15.0,
    kind: str = "stepped",
    order: int | None = None,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """A Chebyshev low-pass filter with the ports in and out.

    Args:
        edge: The top of the pass band, in Hz.
        stop: Stop bands, each (low, high) in Hz or only its lower edge.
        rejection, return_loss: The least in dB: in the stop bands, and in the pass band.
        kind: "stepped" has wide lines for its capacitors, "stubs" has open stubs, and "radial" has
            radial stubs.
        order: An odd number of inductors and capacitors; by default as few as serve.
        z0: The ports' impedance in Ω.
    """
    top = as_frequency("edge", edge)
    band = _LOWEST * top, as_band((top / 2, top))[1]
    wanted = _Wanted(
        top,
        stop_bands(() if stop is None else stop, (0, top)),
        in_decibels("rejection", rejection),
        in_decibels("return_loss", return_loss),
        positive("z0", z0),
    )
    plan = _KINDS[one_of("kind", kind, _KINDS)]
    if order is not None:
        if not whole("order", order, 3, _MOST_ORDER) % 2:
            raise InputError(f"order must be odd, for equal ports, but is {order}")
        orders = [order]
    elif wanted.stops:
        least = wanted.least_order()
        # A stub's zero steepens the skirt, so a lower order may serve.
        orders = list(range(max(least - 2 * (kind != "stepped"), 3), _MOST_ORDER + 1, 2))[:4]
    else:
        raise InputError("give the stop band, or the order")
    highest = max([2 * top, *(high for _, high in wanted.stops)])
    solves = Solves(Process(substrate, (band[0], highest / 1.5), **options), "lowpass")
    solves.process.top = max(solves.process.top, highest)

    def plans() -> Iterator[Plan]:
        return (plan(solves, wanted, band, count) for count in orders)

    return designed(plans())


class _Lowpass(Plan):
    """Its elements are numbered from 1 at the input. The odd ones are the capacitors."""

    enough = 0.6
    advice = "A higher order, a narrower stop band or a smaller min_line may meet it."
    kind: str

    def __init__(
        self, solves: Solves, wanted: _Wanted, band: tuple[float, float], order: int
    ) -> None:
        super().__init__(solves, band)
        self.title = f"{self.kind} low-pass filter of order {order}"
        self.z0 = wanted.z0
        self.points = 11 + 4 * order
        self._wanted = wanted
        self._numbers = [min(k, order - 1 - k) + 1 for k in range(order)]
        self.goals = [
            Goal("return loss", ((0, 0),), band, wanted.return_loss),
            *(
                Goal("rejection", ((1, 0),), stop, wanted.rejection, gives_way=True)
                for stop in wanted.stops
            ),
            Goal("insertion loss", ((1, 0),), band, shows_a_range=True),
        ]
        self.add_strip("feed", wanted.z0)
        narrow = max(self.process.width_near(_HIGH * wanted.z0), 1.5 * self.process.min_line)
        self.add_width("width_narrow", round(narrow, 6), free=False)
        self.add_capacitors_widths()
        ripple = 10 * math.log10(1 + wanted.ripple**2)
        prototype = Ladder("bandpass", order, 1.0, 1.0, ripple=ripple).g
        for n, g in enumerate(prototype[: order // 2 + 1], 1):
            if n % 2:
                self.add_capacitor(n, g)
            else:
                angle = math.asin(min(0.9 * g / self.normalised("width_narrow"), 0.95))
                self.add_line(f"length{n}", "width_narrow", angle)

    def normalised(self, width: str) -> float:
        """That strip's impedance, over the ports'."""
        return impedance(self.strips.static(self.values, width), [1]) / self._wanted.z0

    def add_line(self, name: str, width: str, angle: float) -> None:
        quarter = self.quarter_wave((width,), f=self._wanted.edge)
        low = SizeLimit(self.process.min_line, "min_line")
        self.add(name, quarter * angle / (math.pi / 2), low, SizeLimit(1.1 * quarter))

    def add_capacitors_widths(self) -> None:
        raise NotImplementedError

    def add_capacitor(self, n: int, g: float) -> None:
        raise NotImplementedError

    def misfit(self, values: Values) -> Array:
        wanted = self._wanted
        x = np.linspace(0.05, 1.08, self.points)
        s = self.network(values, self.strips).sweep(x * wanted.edge, self.z0).s
        found = (s[:, 0, 0] / s[:, 1, 0]).imag / wanted.ripple
        chebyshev = np.polynomial.Chebyshev.basis(len(self._numbers))(x / _MORE_BANDWIDTH)
        sign = -np.sign(chebyshev[0])  # at a low frequency it is a capacitor
        return np.asarray(np.arcsinh(sign * found / 2) - np.arcsinh(chebyshev / 2))


class _Stepped(_Lowpass):
    kind = "stepped"

    def add_capacitors_widths(self) -> None:
        self.add_width(
            "width_wide", round(self.process.width_near(_LOW * self._wanted.z0), 6), free=False
        )

    def add_capacitor(self, n: int, g: float) -> None:
        self.add_line(
            f"length{n}",
            "width_wide",
            math.asin(min(0.75 * g * self.normalised("width_wide"), 0.95)),
        )

    def _sections(self) -> list[tuple[str, str]]:
        return [("width_wide" if n % 2 else "width_narrow", f"length{n}") for n in self._numbers]

    def etched(self, values: Values, etch: float) -> dict[str, float]:
        moved = {
            length: values[length] + (etch if width == "width_wide" else -etch)
            for width, length in self._sections()
        }
        return super().etched(values, etch) | moved

    def network(self, values: Values, strips: ExactStrips) -> Network:
        step = self.process.junctions.step
        lead = self.lead(values, strips)
        parts: list[Network] = [lead]
        before = values["feed"]
        for width, length in self._sections():
            parts += [step(before, values[width]), Line(strips(values, width), values[length])]
            before = values[width]
        return Cascade([*parts, step(before, values["feed"]), lead]).rename(("in", "out"))

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        x = 0.0
        for width, length in self._sections():
            sketch.strip(x, x := x + values[length], 0, values[width], length, width)
        sketch.add_leads(0, x, 0, values["feed"], self.lead_length(values))
        return sketch


class _Stubs(_Lowpass):
    """The narrow line runs through, and the stubs stand on its two sides in turn."""

    kind = "stub"
    foot = "width_stub"  # where a stub meets the line

    def add_capacitors_widths(self) -> None:
        width = min(self.process.width_near(_STUB * self._wanted.z0), 5 * self.process.layer.height)
        self.add_width("width_stub", round(width, 6), free=False)

    def add_capacitor(self, n: int, g: float) -> None:
        self.add_line(
            f"length{n}", "width_stub", math.atan(0.8 * g * self.normalised("width_stub"))
        )

    def stub(self, values: Values, strips: ExactStrips, n: int) -> Network:
        line = Line(strips(values, "width_stub"), values[f"length{n}"])
        return line.connect(self.process.junctions.open_end(values["width_stub"]), [(1, 0)])

    def draw_stub(self, sketch: Sketch, values: Values, n: int, x: float, y: float) -> None:
        """From the middle of its foot, on the line's edge."""
        half = values["width_stub"] / 2
        end = y + math.copysign(values[f"length{n}"], y)
        sketch.box(x - half, x + half, y, end)
        sketch.mark(f"length{n}", (x, y), (x, end))
        sketch.mark("width_stub", (x - half, end), (x + half, end))

    def network(self, values: Values, strips: ExactStrips) -> Network:
        junctions = self.process.junctions
        narrow = values["width_narrow"]
        line = strips(values, "width_narrow")
        tee = junctions.tee(narrow, values[self.foot])
        half = Line(line, values[self.foot] / 2)
        elements = {
            n: Cascade([half, tee.connect(self.stub(values, strips, n), [(2, 0)]), half])
            if n % 2
            else Line(line, values[f"length{n}"])
            for n in set(self._numbers)
        }
        lead = self.lead(values, strips)
        ends = junctions.step(values["feed"], narrow), junctions.step(narrow, values["feed"])
        body = [elements[n] for n in self._numbers]
        neck = Line(line, self.process.layer.height)
        return Cascade([lead, ends[0], neck, *body, neck, ends[1], lead]).rename(("in", "out"))

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        narrow = values["width_narrow"]
        neck = self.process.layer.height
        x = neck
        for k, n in enumerate(self._numbers):
            if n % 2:
                self.draw_stub(
                    sketch, values, n, x + values[self.foot] / 2, (-1) ** (k // 2) * narrow / 2
                )
                x += values[self.foot]
            else:
                sketch.strip(
                    x, x := x + values[f"length{n}"], 0, narrow, f"length{n}", "width_narrow"
                )
        sketch.box(0, x + neck, -narrow / 2, narrow / 2)
        sketch.add_leads(0, x + neck, 0, values["feed"], self.lead_length(values))
        return sketch


class _Radial(_Stubs):
    """A stub is a fan whose tip is cut off at the line's edge. Its length runs from there."""

    kind = "radial-stub"
    foot = "width_foot"

    def add_capacitors_widths(self) -> None:
        width = max(self.values["width_narrow"], self.values["feed"] / 2)
        self.add_width("width_foot", round(width, 6), free=False)
        self.model_notes.append("a radial stub is a few lossless lines of growing width")

    def add_capacitor(self, n: int, g: float) -> None:
        layer = self.process.layer
        farads = 0.6 * g / (2 * math.pi * self._wanted.edge * self._wanted.z0)
        radius = math.sqrt(2 * farads * layer.height / (8.85e-12 * layer.eps * _FAN))
        length = max(radius - self._tip(self.values), radius / 3)
        self.add(
            f"length{n}",
            length,
            SizeLimit(max(length / 5, self.process.min_line)),
            SizeLimit(2 * length),
        )

    def _tip(self, values: Values) -> float:
        """From the fan's centre to the line's edge."""
        return values["width_foot"] / 2 / math.tan(_FAN / 2)

    def stub(self, values: Values, strips: ExactStrips, n: int) -> Network:
        radii = np.geomspace(
            self._tip(values), self._tip(values) + values[f"length{n}"], _SLICES + 1
        )
        parts = []
        for k in range(_SLICES):
            name = f"slice {k} of {n}"
            width = float(_FAN * (radii[k] + radii[k + 1]) / 2)
            parts.append(Line(RLGC(*strips.static({name: width}, name)), radii[k + 1] - radii[k]))
        return Cascade(parts).connect(self.process.junctions.open_end(_FAN * radii[-1]), [(1, 0)])

    def draw_stub(self, sketch: Sketch, values: Values, n: int, x: float, y: float) -> None:
        side = math.copysign(1, y)
        half = values["width_foot"] / 2
        radius = self._tip(values) + values[f"length{n}"]
        angles = np.linspace(_FAN / 2, -_FAN / 2, 17)
        rim = np.c_[
            x + radius * np.sin(angles), y + side * (radius * np.cos(angles) - self._tip(values))
        ]
        sketch.polygon((x - half, y), (x + half, y), *map(tuple, rim.tolist()))
        sketch.mark(f"length{n}", (x, y), (x, y + side * values[f"length{n}"]))
        sketch.mark("width_foot", (x - half, y), (x + half, y))


_KINDS: dict[str, type[_Lowpass]] = {"stepped": _Stepped, "stubs": _Stubs, "radial": _Radial}
