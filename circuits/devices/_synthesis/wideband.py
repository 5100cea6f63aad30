"""The ultra-wideband divider of Loshchilov and Malyutin (2018), chapter 3: a resistive splitter of
three strips, and then a Wilkinson's stages."""

from collections.abc import Iterator
from typing import Unpack

from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.network import Network
from geometries._board.signal_layer import Etchable
from geometries._layout.sketch import Sketch
from solver._common.checks import positive, whole
from solver._common.errors import InputError
from solver._common.names import counted
from solver._common.types import Band

from .._dividers import splitter
from .design import Design
from .flow import designed
from .goals import in_decibels
from .plan import Plan, SizeLimit
from .process import THIN_FILM, Process, SynthesisOptions, as_band
from .strips import ExactStrips, Solves, Values
from .transformers import MOST_SECTIONS
from .wilkinson import Division, Wilkinson, fewest_stages

_NEAR, _FAR = 0.14, 0.28  # the splitter's resistors, over the ports' impedance


def wideband_divider(
    substrate: Etchable,
    band: Band,
    *,
    return_loss: float = 15.0,
    isolation: float = 18.0,
    stages: int | None = None,
    sheet: float = 50.0,
    z0: float = 50.0,
    **options: Unpack[SynthesisOptions],
) -> Design:
    """A thin-film divider with the ports in, out1 and out2, for bands of many octaves.

    Its splitter has no tee, and so works higher than a `wilkinson` does, for about 0.4 dB of loss.

    Args:
        options: Those that `Design` lists. ``min_line`` and ``min_gap`` are by default 20 µm.
        return_loss, isolation: The least, in dB: at every port, and between the outputs.
        stages: How many quarter waves, each with a resistor; by default as few as serve.
        sheet: The film's resistance, in Ω a square.
        z0: The ports' impedance in Ω.
    """
    wanted = Division(
        as_band(band),
        positive("z0", z0),
        in_decibels("return_loss", return_loss),
        in_decibels("isolation", isolation),
        None,
        "0201",
        positive("sheet", sheet),
    )
    options = THIN_FILM | {"dispersion": 1.05 * wanted.band[1]} | options
    solves = Solves(Process(substrate, wanted.band, **options), "divider")

    def plans() -> Iterator[Plan]:
        if stages is not None:
            yield _Wideband(solves, wanted, whole("stages", stages, 1, MOST_SECTIONS))
        else:
            least = fewest_stages(wanted)
            yield from (_Wideband(solves, wanted, least + more) for more in range(3))

    return designed(plans())


class _Wideband(Wilkinson):
    """The side strips' inner edges are in line with the arms'. A film crosses each of their gaps at
    each end."""

    _GROUP = ("width_side", "gap_splitter", "width_centre", "gap_splitter", "width_side")

    def __init__(self, solves: Solves, wanted: Division, count: int) -> None:
        super().__init__(solves, wanted, count)
        self.title = f"ultra-wideband divider of {counted(count, 'stage')}"
        process = self.process
        centre = self.values["gap"] - 2 * process.min_gap
        if centre < process.min_line:
            raise InputError("min_line and min_gap leave no room for the splitter's three strips")
        sizes = {
            "width_side": process.min_line,
            "gap_splitter": process.min_gap,
            "width_centre": centre,
        }
        for name, ratio in ("near_film", _NEAR), ("far_film", _FAR):
            sizes[name] = max(
                round(self._sheet * process.min_gap / (ratio * wanted.z0), 6), process.min_line
            )
        sizes["splitter"] = sizes["near_film"] + sizes["far_film"] + 2 * process.min_gap
        for name, size in sizes.items():
            self.add(name, size, SizeLimit(size), SizeLimit(size), free=False)

    @property
    def _sheet(self) -> float:
        assert self.wanted.sheet
        return self.wanted.sheet

    def sheets(self, values: Values) -> list[float]:
        return [self._sheet] * (4 + len(self.stages))

    def fork(self, values: Values, strips: ExactStrips) -> Network:
        step = self.process.junctions.step
        near, far = (
            self._sheet * values["gap_splitter"] / values[name]
            for name in ("near_film", "far_film")
        )
        strips_and_films = splitter(
            Line(strips(values, *self._GROUP), values["splitter"]), near, far
        )
        before = Cascade([self.lead(values, strips), step(values["feed"], values["width_centre"])])
        after = step(values["width_side"], values["width1"])
        return (
            before.connect(strips_and_films, [(1, 0)])
            .connect(after, [(1, 0)])
            .connect(after, [(1, 0)])
        )

    def draw_fork(self, sketch: Sketch, values: Values) -> float:
        clear = values["gap_splitter"]
        end = values["splitter"]
        centre = values["width_centre"] / 2
        side = values["gap"] / 2
        sketch.box(-self.lead_length(values), -clear, 0, values["feed"] / 2)
        sketch.box(-clear, end, 0, centre)
        sketch.box(0, end, side, side + values["width_side"])
        under = values["width_side"] / 2
        for start, stop in (0, values["near_film"]), (end - values["far_film"], end):
            sketch.box(start, stop, centre - under, side + under, "resistors")
        sketch.mark("splitter", (0, 0), (end, 0))
        return end
