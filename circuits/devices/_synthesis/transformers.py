"""Stepped and tapered matching transformers."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Unpack

import numpy as np

from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver import RLGC
from solver._common.checks import one_of, positive, whole
from solver._common.errors import InputError
from solver._common.names import counted
from solver._common.types import Array, Band
from solver._rlgc.rlgc import law_of, unchecked

from .._dividers import band_secant, chebyshev_fractions
from .design import Design
from .flow import designed
from .goals import Goal, in_decibels
from .plan import Plan, SizeLimit
from .process import Process, SynthesisOptions, as_band
from .strips import ExactStrips, Solves, Values

MOST_SECTIONS = 16
_MARGIN = 1.0  # dB of return loss, that a prototype has to spare for its steps and dispersion
_PIECE = 0.1  # radians at the top frequency, of each uniform piece that stands for a taper


def matching_transformer(
    substrate: Etchable,
    band: Band,
    load: float,
    *,
    z0: float = 50.0,
    return_loss: float = 20.0,
    kind: str = "stepped",
    sections: int | None = None,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """A strip that matches ``z0`` at its port "in" to the resistance ``load`` at "out".

    Args:
        load, z0: In Ω, in any ratio.
        return_loss: The least, in dB.
        kind: "stepped" has quarter waves, after Chebyshev. "tapered" starts from Klopfenstein's
            shape, and has straight edges between its widths.
        sections: How many quarter waves; by default as few as serve.
    """
    band = as_band(band)
    ends = (positive("z0", z0), positive("load", load))
    if math.isclose(*ends):
        raise InputError(f"load and z0 are both {z0:g} ohm, so there is nothing to match")
    wanted = in_decibels("return_loss", return_loss)
    if one_of("kind", kind, ("stepped", "tapered")) == "tapered" and sections is not None:
        raise InputError("sections is for a stepped transformer; a taper's length is found")
    solves = Solves(Process(substrate, band, **options), "transformer")

    def plans() -> Iterator[Plan]:
        if kind == "tapered":
            yield from (_Taper(solves, band, ends, wanted, longer) for longer in (1.0, 1.2))
        elif sections is not None:
            yield _Steps(solves, band, ends, wanted, whole("sections", sections, 1, MOST_SECTIONS))
        else:
            least = chebyshev_count(ends[1] / ends[0], band, wanted + _MARGIN, "sections")
            yield from (_Steps(solves, band, ends, wanted, least + more) for more in range(3))

    return designed(plans())


def chebyshev_count(ratio: float, band: tuple[float, float], return_loss: float, noun: str) -> int:
    """The fewest quarter waves that match a ratio of impedances."""
    unmatched = abs(ratio - 1) / (2 * math.sqrt(ratio)) * math.sqrt(10 ** (return_loss / 10) - 1)
    count = max(math.ceil(math.acosh(max(unmatched, 1)) / math.acosh(band_secant(band))), 1)
    if count > MOST_SECTIONS:
        raise InputError(
            f"that return loss over that band needs {count} {noun}, and the limit is "
            f"{MOST_SECTIONS}. Narrow the band, or ask for less"
        )
    return count


class _Transformer(Plan):
    """It has a lead at each end whose impedance a strip can have."""

    widths: list[str]

    def __init__(
        self, solves: Solves, band: tuple[float, float], ends: tuple[float, float], wanted: float
    ) -> None:
        super().__init__(solves, band)
        self.z0 = list(ends)
        self.goals = [
            Goal("return loss", ((0, 0),), band, wanted),
            Goal("insertion loss", ((1, 0),), band, shows_a_range=True),
        ]
        for port, ohms in zip(("in", "out"), ends, strict=True):
            self.add_strip(name := f"feed_{port}", ohms)
            if self.limits_reached():
                del self.values[name], self.limits[name]
                self.notes.append(
                    f"no strip within the limits has {ohms:g} ohm, so {port} has no lead"
                )

    def advice_on(self, missed: set[str]) -> str:
        limits = " ".join(self.limits_reached())
        if "min_line" in limits:
            return "A thicker substrate, or one of lower Dk, gives a strip a higher impedance."
        if "widest" in limits:
            return "A thinner substrate gives a strip a lower impedance."
        return self.advice

    def mark(self, sketch: Sketch, values: Values) -> None:
        raise NotImplementedError

    def body(self, values: Values, strips: ExactStrips) -> list[Network]:
        raise NotImplementedError

    def edge(self, values: Values) -> list[tuple[float, float]]:
        """Each corner's x, and the width there."""
        raise NotImplementedError

    def network(self, values: Values, strips: ExactStrips) -> Network:
        parts = self.body(values, strips)
        if "feed_in" in values:
            step = self.process.junctions.step(values["feed_in"], values[self.widths[0]])
            parts = [self.lead(values, strips, "feed_in"), step, *parts]
        if "feed_out" in values:
            step = self.process.junctions.step(values[self.widths[-1]], values["feed_out"])
            parts = [*parts, step, self.lead(values, strips, "feed_out")]
        return Cascade(parts).rename(("in", "out"))

    def sketch(self, values: Values) -> Sketch:
        edge = self.edge(values)
        sketch = Sketch()
        if width := values.get("feed_in"):
            edge = [(-self.lead_length(values, "feed_in"), width), (0, width), *edge]
        if width := values.get("feed_out"):
            end = edge[-1][0]
            edge += [(end, width), (end + self.lead_length(values, "feed_out"), width)]
        sketch.polygon(*((x, -w / 2) for x, w in edge), *((x, w / 2) for x, w in edge[::-1]))
        self.mark(sketch, values)
        sketch.ports = {"in": (edge[0][0], 0), "out": (edge[-1][0], 0)}
        return sketch


class _Steps(_Transformer):
    advice = "More sections, or a narrower band, may meet it."

    def __init__(
        self,
        solves: Solves,
        band: tuple[float, float],
        ends: tuple[float, float],
        wanted: float,
        count: int,
    ) -> None:
        super().__init__(solves, band, ends, wanted)
        self.title = f"stepped transformer of {counted(count, 'section')}"
        self.widths = [f"width{k + 1}" for k in range(count)]
        self.points = 11 + 10 * count
        for k, fraction in enumerate(chebyshev_fractions(count, band), 1):
            self.add_strip(f"width{k}", ends[0] * (ends[1] / ends[0]) ** fraction, free=True)
            quarter = self.quarter_wave((f"width{k}",))
            self.add_length(f"length{k}", quarter, quarter)

    def body(self, values: Values, strips: ExactStrips) -> list[Network]:
        parts: list[Network] = []
        for k, name in enumerate(self.widths, 1):
            if k > 1:
                parts.append(self.process.junctions.step(values[f"width{k - 1}"], values[name]))
            parts.append(Line(strips(values, name), values[f"length{k}"]))
        return parts

    def edge(self, values: Values) -> list[tuple[float, float]]:
        x = 0.0
        edge = []
        for k, name in enumerate(self.widths, 1):
            edge += [(x, values[name]), (x := x + values[f"length{k}"], values[name])]
        return edge

    def mark(self, sketch: Sketch, values: Values) -> None:
        x = 0.0
        for k, name in enumerate(self.widths, 1):
            length = values[f"length{k}"]
            sketch.mark(f"length{k}", (x, 0), (x + length, 0))
            across = x + length / 4
            sketch.mark(name, (across, -values[name] / 2), (across, values[name] / 2))
            x += length


class _Taper(_Transformer):
    """Its widths are evenly spaced along it. Between two, the matrices are interpolated."""

    title = "tapered transformer"
    enough = 0.85  # more margin would be bought with a wavy edge
    advice = "A narrower band, or less return loss, may meet it."

    def __init__(
        self,
        solves: Solves,
        band: tuple[float, float],
        ends: tuple[float, float],
        wanted: float,
        longer: float,
    ) -> None:
        super().__init__(solves, band, ends, wanted)
        half_change = math.log(ends[1] / ends[0]) / 2
        angle = longer * math.acosh(max(abs(half_change) * 10 ** ((wanted + 3) / 20), 1.5))
        spread = abs(math.log(self.process.width_near(ends[0]) / self.process.width_near(ends[1])))
        count = min(max(math.ceil(4 * spread), 6), MOST_SECTIONS)
        self.widths = [f"width{k + 1}" for k in range(count + 1)]
        shape = _klopfenstein(np.linspace(-1, 1, count + 1), angle)
        for name, fraction in zip(self.widths, shape, strict=True):
            self.add_strip(
                name, math.sqrt(math.prod(ends)) * math.exp(half_change * fraction), True
            )
        betas = [math.pi / 2 / self.quarter_wave((name,), f=band[0]) for name in self.widths]
        length = angle / float(np.mean(betas))
        self.add("length", length, SizeLimit(length / 2), SizeLimit(2 * length), free=False)
        self._pieces = min(
            max(math.ceil(angle * self.process.top / band[0] / count / _PIECE), 4), 40
        )
        self.points = min(21 + math.ceil(4 * angle * band[1] / band[0]), 301)

    def body(self, values: Values, strips: ExactStrips) -> list[Network]:
        length = values["length"] / (len(self.widths) - 1) / self._pieces
        parts: list[Network] = []
        for first, second in pairwise(self.widths):
            a, b = strips(values, first), strips(values, second)
            ratio = values[second] / values[first]
            along = (np.arange(self._pieces) + 0.5) / self._pieces
            fractions = along if ratio == 1 else np.log1p((ratio - 1) * along) / math.log(ratio)
            parts += [Line(self._between(a, b, fraction), length) for fraction in fractions]
        return parts

    def _between(self, a: RLGC, b: RLGC, fraction: float) -> RLGC:
        """L and C go as powers of the width, and R and G with its logarithm."""
        first = law_of(a).stack
        second = law_of(b).stack
        stack = first + fraction * (second - first)
        stack[:, :2] = first[:, :2] * (second[:, :2] / first[:, :2]) ** fraction
        f_max = min(a.f_max, b.f_max, self.process.top if self.process.is_dispersive else math.inf)
        return unchecked(law_of(a).with_stack(stack), a.names, f_max)

    def edge(self, values: Values) -> list[tuple[float, float]]:
        spacing = values["length"] / (len(self.widths) - 1)
        return [(k * spacing, values[name]) for k, name in enumerate(self.widths)]

    def mark(self, sketch: Sketch, values: Values) -> None:
        sketch.mark("length", (0, 0), (values["length"], 0))
        for name, (x, width) in zip(self.widths, self.edge(values), strict=True):
            sketch.mark(name, (x, -width / 2), (x, width / 2))


def _klopfenstein(x: Array, angle: float) -> Array:
    """Log Z along a taper from x = −1 to 1, where its ends' own would be −1 and 1. ``angle`` is its
    length in radians at the band's lower edge (Klopfenstein, Proceedings of the IRE 44, 1956)."""
    from scipy.integrate import fixed_quad
    from scipy.special import i1

    def slope(y: Array) -> Array:
        root = angle * np.sqrt(1 - y**2)
        return angle**2 / math.cosh(angle) * i1(root) / root

    return np.array([fixed_quad(slope, 0, end, n=24)[0] for end in x])
