"""The band-stop filter of open quarter-wave stubs (Schiffman and Matthaei, IEEE T-MTT 12, 1964)."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver._common.checks import as_frequency, positive, whole
from solver._common.errors import InputError
from solver._common.types import Band

from .design import Design
from .flow import designed
from .goals import Goal, in_decibels
from .plan import Plan
from .process import Process, SynthesisOptions, as_band
from .strips import ExactStrips, Solves, Values

_MOST_STUBS = 9
_FROM, _UP_TO = 0.05, 1.8  # of the centre: how far a pass band reaches, unless it is given whole


def bandstop(
    substrate: Etchable,
    band: Band,
    *,
    passing: object = (),
    rejection: float = 25.0,
    return_loss: float = 15.0,
    order: int | None = None,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """A filter of open stubs that stops the ``band``, with the ports in and out.

    Args:
        passing: Pass bands, each (low, high) in Hz or only its edge; by default up to half the
            centre. An edge reaches down to a twentieth of the centre, or up to 1.8 times it.
        rejection, return_loss: The least in dB: in the stop band, and in the pass bands.
        order: How many stubs; by default as few as serve.
        z0: The ports' impedance in Ω.
    """
    band = as_band(band)
    passes = _pass_bands(passing or [min(sum(band) / 4, 0.7 * band[0])], band)
    least_rejection = in_decibels("rejection", rejection)
    least_match = in_decibels("return_loss", return_loss)
    goals = [
        Goal("rejection", ((1, 0),), band, least_rejection),
        *(Goal("return loss", ((0, 0),), one, least_match) for one in passes),
        *(Goal("insertion loss", ((1, 0),), one, shows_a_range=True) for one in passes),
    ]
    # Richards's frequency, which is 1 at the nearest pass band's edge.
    edge = max(abs(math.tan(math.pi * f / sum(band))) for one in passes for f in one)
    nearest = min(abs(math.tan(math.pi * f / sum(band))) for f in band) / edge
    rise = 10 ** ((least_rejection + least_match) / 20)
    if order is None:
        least = max(math.ceil(math.acosh(rise) / math.acosh(max(nearest, 1.001))) - 1, 2)
        if least > _MOST_STUBS:
            raise InputError(
                f"{least_rejection:g} dB so near the pass band needs more than {_MOST_STUBS} "
                "stubs, which is the limit. Move the pass band away, or ask for less"
            )
        orders = list(range(least, _MOST_STUBS + 1))[:4]
    else:
        orders = [whole("order", order, 1, _MOST_STUBS)]
    ohms = positive("z0", z0)
    solves = Solves(Process(substrate, band, **options), "bandstop")
    solves.process.top = max(solves.process.top, *(high for _, high in passes))

    def plans() -> Iterator[Plan]:
        return (_Bandstop(solves, band, goals, ohms, edge, count) for count in orders)

    return designed(plans())


def _pass_bands(passing: Any, band: tuple[float, float]) -> list[tuple[float, float]]:
    centre = sum(band) / 2
    bands = []
    for given in (
        passing if isinstance(passing, Iterable) and not isinstance(passing, str) else [passing]
    ):
        if isinstance(given, list | tuple) or (isinstance(given, str) and ":" in given):
            low, high = as_band(given)
        elif (edge := as_frequency("passing", given)) < centre:
            low, high = min(_FROM * centre, edge / 2), edge
        else:
            low, high = edge, max(_UP_TO * centre, 1.05 * edge)
        if low <= band[1] and high >= band[0]:
            raise InputError(f"the pass band {given!r} reaches into the stop band")
        if high < centre / 100:
            raise InputError(f'passing is {high:g} Hz. Give Hz, or a unit, as "{high:g}GHz"')
        bands.append((low, high))
    return sorted(bands)


class _Bandstop(Plan):
    """The stubs stand on the line's two sides in turn. A link's length is between their middles."""

    enough = 0.6
    advice = "More stubs, a smaller min_line, or pass bands that are further off may meet it."

    def __init__(
        self,
        solves: Solves,
        band: tuple[float, float],
        goals: list[Goal],
        z0: float,
        edge: float,
        count: int,
    ) -> None:
        super().__init__(solves, band, lowest=min(goal.band[0] for goal in goals))
        self.title = f"band-stop filter of {count} stubs"
        self.z0 = z0
        self.goals = goals
        self.points = 11 + 4 * count
        self._stubs = [min(k, count - 1 - k) + 1 for k in range(count)]
        self._links = [min(k, count - 2 - k) + 1 for k in range(count - 1)]
        self.add_strip("feed", z0)
        for n in sorted(set(self._stubs)):
            self.add_strip(f"width{n}", z0 * edge / (0.5 if n == 1 else 0.9), free=True)
            quarter = self.quarter_wave((f"width{n}",))
            self.add_length(f"length{n}", quarter, quarter)
        for n in sorted(set(self._links)):
            self.add_strip(f"width_link{n}", z0 * (1 + 0.35 / edge), free=True)
            quarter = self.quarter_wave((f"width_link{n}",))
            self.add_length(f"link{n}", quarter, quarter)

    def fitted_band(self) -> tuple[float, float]:
        return self.span

    def network(self, values: Values, strips: ExactStrips) -> Network:
        junctions = self.process.junctions
        lead = Line(strips(values, "feed"), self.lead_length(values) + values["width1"] / 2)
        links = [Line(strips(values, f"width_link{n}"), values[f"link{n}"]) for n in self._links]
        mains = [values["feed"], *(values[f"width_link{n}"] for n in self._links), values["feed"]]
        parts: list[Network] = [lead]
        for k, (n, after) in enumerate(zip(self._stubs, [*links, lead], strict=True)):
            width = values[f"width{n}"]
            stub = Line(strips(values, f"width{n}"), values[f"length{n}"])
            tee = junctions.tee(math.sqrt(mains[k] * mains[k + 1]), width)
            parts += [
                tee.connect(stub.connect(junctions.open_end(width), [(1, 0)]), [(2, 0)]),
                after,
            ]
        return Cascade(parts).rename(("in", "out"))

    def sketch(self, values: Values) -> Sketch:
        sketch = Sketch()
        mains = [values["feed"], *(values[f"width_link{n}"] for n in self._links), values["feed"]]
        x = 0.0
        for k, n in enumerate(self._stubs):
            half = values[f"width{n}"] / 2
            edge = (-1) ** k * max(mains[k : k + 2]) / 2
            end = edge + (-1) ** k * values[f"length{n}"]
            sketch.box(x - half, x + half, -edge, end)
            sketch.mark(f"length{n}", (x, edge), (x, end))
            sketch.mark(f"width{n}", (x - half, end), (x + half, end))
            for m in self._links[k : k + 1]:
                sketch.strip(
                    x, x := x + values[f"link{m}"], 0, mains[k + 1], f"link{m}", f"width_link{m}"
                )
        half = values["width1"] / 2
        sketch.add_leads(-half, x + half, 0, values["feed"], self.lead_length(values))
        return sketch
