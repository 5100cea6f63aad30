"""One topology of a device: its sizes, their limits, and how they make a network and a layout."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from circuits._network.elements import Line
from circuits._network.network import Network
from geometries import Layout
from geometries._layout.sketch import Sketch
from solver._common.types import Array
from solver._common.units import engineering
from solver._rlgc.rlgc import law_of

from .goals import Goal, Requirement
from .strips import ExactStrips, LocalStrips, Names, Solves, Static, Values

GRID = 1e-6  # metres, to which sizes are rounded
_WIDTHS, _GAPS = ("width", "feed", "land"), ("gap", "spacing")  # how their names begin
_WIDER = 0.1  # of a band, that is aligned beyond each of its ends
_HEAVY_LOSS = 5.0  # dB
_FIT_REACH, _FIT_DONE = 0.7, 0.03  # steps in the logarithm of a size


class Deviation(NamedTuple):
    """From the board as it was specified.

    Attributes:
        dk, height: Of every laminate, as fractions.
        etch: What every strip is wider, in metres.
    """

    dk: float = 0.0
    height: float = 0.0
    etch: float = 0.0


NOMINAL = Deviation()


class SizeLimit(NamedTuple):
    """``reason`` completes "It is …". A limit with none only keeps the search in its place."""

    value: float
    reason: str = ""


class Plan:
    """A subclass adds its sizes and goals when it is made, and gives `network` and `sketch`.

    Attributes:
        values: Each size in metres, and each resistor in ohms.
        free: The names of those that are tuned.
        points: At how many frequencies each goal is tuned.
        corners: The boards that it is tuned on, besides the nominal one.
        notes, model_notes: What it assumes; and what only its circuit model does.
        enough: The fraction of what a goal allows, below which tuning gains nothing.
    """

    title: str
    z0: float | list[float]
    points = 41
    enough = 0.03
    advice = ""  # for a design that a limit stops
    has_slanted_ports = False
    is_by_hand = False

    def __init__(self, solves: Solves, band: tuple[float, float], lowest: float = math.inf) -> None:
        """``lowest`` is a frequency that it must reach, if that is far below the band."""
        self.process = solves.process
        self.band = band
        self.centre = sum(band) / 2
        self.values: dict[str, float] = {}
        self.limits: dict[str, tuple[SizeLimit, SizeLimit]] = {}
        self.free: list[str] = []
        self.goals: list[Goal] = []
        self.given_up: list[Goal] = []
        self.notes: list[str] = []
        self.model_notes: list[str] = []
        self.doubts: list[str] = []
        self.corners: list[Deviation] = []
        roots = np.linspace(min(band[0] / 2, lowest) ** 0.5, self.process.top**0.5, 25)
        self.strips = LocalStrips(solves, roots**2)

    def copy(self) -> Self:
        other = copy(self)
        other.strips = self.strips.separate()
        return other

    @property
    def span(self) -> tuple[float, float]:
        """The band that is solved and shown."""
        return min(self.band[0] / 2, *(goal.band[0] for goal in self.goals)), self.process.top

    @property
    def limited_goals(self) -> list[Goal]:
        return [goal for goal in self.goals if goal.least is not None]

    def fitted_band(self) -> tuple[float, float]:
        """Where its circuit model is aligned with its layout."""
        low, high = self.band
        wider = _WIDER * (high - low)
        return max(low - wider, self.span[0]), min(high + wider, self.span[1])

    def scale_of(self, name: str) -> float:
        """What a change of that value is large or small beside."""
        if is_resistor(name) or name.startswith(("width", "gap")):
            return self.values[name]
        return max(self.values[name] / 3, 3 * self.process.layer.height)

    def etched(self, values: Values, etch: float) -> dict[str, float]:
        """With every strip that much wider, at the same pitch."""
        signs = {name: name.startswith(_WIDTHS) - name.startswith(_GAPS) for name in values}
        return {name: max(value + etch * signs[name], value / 10) for name, value in values.items()}

    def layout(self, values: Values) -> Layout:
        """With its ports in the network's order."""
        layout = self.sketch(values).layout()
        ports = self.network(values, self.strips).ports
        return Layout(layout.outlines, {name: layout.ports[name] for name in ports})

    def sheets(self, values: Values) -> list[float] | None:
        """The Ω a square of each resistor in the layout."""
        return None

    def network(self, values: Values, strips: ExactStrips) -> Network:
        raise NotImplementedError

    def sketch(self, values: Values) -> Sketch:
        raise NotImplementedError

    def advice_on(self, missed: set[str]) -> str:
        """``missed`` has the goals' names."""
        return self.advice

    def warnings(self, verdict: Sequence[Requirement]) -> Iterator[str]:
        """What a user should know, even if the specification is met."""
        achieved = {line.name: line.achieved for line in verdict}
        if (directivity := achieved.get("directivity", [1])[0]) <= 0:
            yield (
                f"the directivity is {directivity:.1f} dB, so the isolated port gets more than the "
                "coupled one. A buried layer, or tighter coupling, mends that"
            )
        if (loss := achieved.get("insertion loss", [0])[-1]) > _HEAVY_LOSS:
            yield f"the insertion loss reaches {loss:.1f} dB, and any rejection includes that"
        sizes = {k: v for k, v in self.values.items() if k.startswith(("width", "gap"))}
        if sizes[least := min(sizes, key=sizes.__getitem__)] < self.process.layer.copper.thickness:
            yield f"{least} is less than the metal's thickness, which few fabs can etch"

    def misfit(self, values: Values) -> Array | None:
        """How far the response is from its prototype's, if that should be mended first."""
        return None

    def add(
        self, name: str, value: float, low: SizeLimit, high: SizeLimit, free: bool = True
    ) -> None:
        self.limits[name] = low, high
        self.values[name] = min(max(value, low.value), high.value)
        if free:
            self.free.append(name)

    def add_width(self, name: str, value: float, free: bool = True, mitred: bool = False) -> None:
        least = self.process.min_line
        low = SizeLimit(least, "min_line")
        if mitred:
            low = SizeLimit(
                math.sqrt(2) * least, "the narrowest strip whose mitre keeps to min_line"
            )
        high = SizeLimit(
            self.process.widest, "the widest strip that is well clear of its higher mode"
        )
        self.add(name, value, low, high, free)

    def add_gap(self, name: str, value: float, free: bool = True) -> None:
        widest = max(15 * self.process.layer.height, 2 * self.process.min_gap)
        high = SizeLimit(widest, "the widest gap that is used")
        self.add(name, value, SizeLimit(self.process.min_gap, "min_gap"), high, free)

    def add_length(self, name: str, value: float, nominal: float) -> None:
        low = SizeLimit(0.25 * nominal, "the least that is left beside the junctions")
        self.add(name, value, low, SizeLimit(1.4 * nominal))

    def add_strip(self, name: str, ohms: float, free: bool = False, mitred: bool = False) -> None:
        """A width with this impedance, or as near to it as the limits allow."""
        self.add_width(name, self.process.width_near(ohms), free, mitred)
        self.fit((name,), [name], lambda line: [math.log(impedance(line, [1]) / ohms)])

    def fit(
        self, group: Names, names: Sequence[str], miss: Callable[[Static], Sequence[float]]
    ) -> None:
        """Set some sizes of a group so that its static matrices ``miss`` by as little as can be."""
        from scipy.optimize import least_squares

        def missed(logs: Array) -> Sequence[float]:
            trial = self.values | dict(zip(names, start * np.exp(logs), strict=True))
            return miss(self.strips.static(trial, *group))

        limits = np.array([[limit.value for limit in self.limits[name]] for name in names]).T
        for _ in range(8):
            start = np.array([self.values[name] for name in names])
            self.strips.anchor_again()
            self.strips.static(self.values, *group)
            low, high = np.clip(np.log(limits / start), -_FIT_REACH, _FIT_REACH)
            logs = least_squares(missed, 0 * start, bounds=(low, high), method="dogbox").x
            found = np.clip(start * np.exp(logs), *limits)
            self.values |= self.rounded(dict(zip(names, found.tolist(), strict=True)))
            if np.abs(logs).max() < _FIT_DONE:
                break
        self.strips.anchor_again()

    def quarter_wave(self, group: Names, *modes: Sequence[float], f: float | None = None) -> float:
        """With dispersion, for the mean of the modes that have these voltages."""
        at = np.array([f or self.centre])
        (z,), (y,) = law_of(self.strips(self.values, *group)).immittances(at)
        inverse = np.linalg.inv(z.imag)
        betas = [np.sqrt(u @ y.imag @ u / (u @ inverse @ u)) for u in map(np.array, modes or [[1]])]
        return float(math.pi / 2 / np.mean(betas))

    def lead_length(self, values: Values, name: str = "feed") -> float:
        """Of the line at a port, along which a junction's local field dies away."""
        return round(max(3 * self.process.layer.height, values[name]) / GRID) * GRID

    def lead(self, values: Values, strips: ExactStrips, name: str = "feed") -> Line:
        return Line(strips(values, name), self.lead_length(values, name))

    def rounded(self, values: Values) -> dict[str, float]:
        """To what can be made."""
        result = {}
        for name, value in values.items():
            low, high = self.limits[name]
            result[name] = min(max(round(value, 6), low.value), high.value)
        return result

    def shown(self, name: str, value: float) -> str:
        return f"{value:.4g} ohm" if is_resistor(name) else engineering(value, "m")

    def limits_reached(self) -> list[str]:
        return [
            f"{name} is {self.shown(name, limit.value)}, which is {limit.reason}"
            for name, limits in self.limits.items()
            for limit in limits
            if limit.reason and abs(self.values[name] - limit.value) <= 0.005 * limit.value
        ]

    def dimensions(self, values: Values) -> Mapping[str, float]:
        """What is reported: the values, and what follows from them."""
        return values


def is_resistor(name: str) -> bool:
    return name.startswith("resistor")


def impedance(line: Static, voltages: Sequence[float]) -> float:
    """Between one terminal and ground, in the mode that has these ``voltages``, each 1 or −1. Of
    several strips, half belong to each of two terminals."""
    u = np.array(voltages)
    terminals = min(len(voltages), 2)
    return float(terminals / np.sqrt((u @ line.C @ u) * (u @ np.linalg.solve(line.L, u))))
