"""Junctions along a straight strip: its open end, a gap in it, and a step in its width."""

import math

from geometries._board.signal_layer import Etchable, SignalLayer
from solver._common.constants import EPS0, MU0

from ._base import (
    Junction,
    Strip,
    capacitance,
    fitted,
    microstrip_layer,
    pi_circuit,
    size_on,
    tee_circuit,
    warn_outside,
)

# Hz·m: f times the height. The models are static, and were compared with measurements to here.
_STATIC_UP_TO = 12e6
# For `fitted`, in width/height and gap/height: ln of a gap's series C over ε0·(1 + eps)·height.
_GAP_C = (
    -2.0319,
    1.0003,
    -1.249,
    0.0794,
    0.0532,
    -0.2621,
    -0.0091,
    0.0154,
    0.0157,
    -0.0311,
    1.0225,
    -0.0159,
    0.3168,
)


def open_end(substrate: Etchable, width: float | str) -> Junction:
    """A one-port at the end of a strip: the capacitance of its fringing field.

    From Kirschning, Jansen and Koster, Electronics Letters 17 (1981), for a width of 0.01 to 100
    heights and eps up to 50. It does not radiate.
    """
    layer = microstrip_layer(substrate)
    width = size_on(layer, "width", width)
    ranges = {"width/height": (width / layer.height, 0.01, 100), "eps": (layer.eps, 1, 50)}
    warn_outside("open end", ranges)
    farads = _end_capacitance(layer, width)
    values = {"C": farads, "extension": farads / Strip.of(layer, width).C}
    return Junction("open end", ("end",), values, _top(layer, width), capacitance(farads))


def _top(layer: SignalLayer, width: float) -> float:
    return min(_STATIC_UP_TO / layer.height, Strip.of(layer, width).cutoff(layer) / 2)


def _end_capacitance(layer: SignalLayer, width: float) -> float:
    strip = Strip.of(layer, width)
    u = width / layer.height
    eps = layer.eps
    e = strip.eps_eff
    x1 = 0.434907 * (e**0.81 + 0.26) / (e**0.81 - 0.189) * (u**0.8544 + 0.236) / (u**0.8544 + 0.87)
    x2 = 1 + u**0.371 / (2.358 * eps + 1)
    x3 = 1 + 0.5274 * math.atan(0.084 * u ** (1.9413 / x2)) / e**0.9236
    x4 = 1 + 0.0377 * math.atan(0.067 * u**1.456) * (6 - 5 * math.exp(0.036 * (1 - eps)))
    x5 = 1 - 0.218 * math.exp(-7.5 * u)
    return strip.C * layer.height * x1 * x3 * x5 / x4


def gap(
    substrate: Etchable, width: float | str, gap: float | str, width2: float | str | None = None
) -> Junction:
    """A two-port between the ends of two strips. The second has ``width2``, if that differs.

    Its series C is fitted to `circuits.solve_layout`. The rest is from Kirschning, Jansen and
    Koster, IEEE MTT-S Digest (1983). It is for widths of 0.1 to 5 heights in a ratio up to 3, a gap
    from 0.1 heights, and eps up to 13.

    Args:
        gap: Between the ends, in metres.
    """
    layer = microstrip_layer(substrate)
    first = size_on(layer, "width", width)
    h = layer.height
    second = first if width2 is None else size_on(layer, "width2", width2)
    narrow, wide = sorted((first, second))
    u = narrow / h
    r = wide / narrow
    s = size_on(layer, "gap", gap) / h
    ranges = {"width/height": (u if u < 0.1 else wide / h, 0.1, 5), "eps": (layer.eps, 1, 13)}
    warn_outside("gap", ranges | {"width ratios": (r, 1, 3), "gap/height": (s, 0.1, math.inf)})

    q2 = 0.107 * (u + 9) * s**3.23 + 2.09 * s**1.05 * (1.5 + 0.3 * u) / (1 + 0.6 * u)
    held = min(max(s, 0.1), 1.6)
    series = math.exp(fitted(_GAP_C, min(max(u, 0.1), 5), held, layer.eps))
    series *= EPS0 * (1 + layer.eps) * h * math.exp(-1.86 * (s - held))

    def widened(ratio: float) -> float:
        q5 = 1.23 / (1 + 0.12 * (ratio - 1) ** 0.9)
        return float((0.03 + u**q5) * (1 + 4.19 * (1 - math.exp(-0.785 * ratio / u**0.5))))

    series *= widened(r) / widened(1)

    def to_ground(own: float, other: float) -> float:
        q = math.exp(-0.5978 * (other / own) ** 1.35) - 0.55
        return _end_capacitance(layer, own) * (q2 + q) / (q2 + 1)

    values = {"C1": to_ground(first, second), "Cs": series, "C2": to_ground(second, first)}
    return Junction("gap", ("1", "2"), values, _top(layer, wide), pi_circuit(*values.values()))


def step(substrate: Etchable, width: float | str, width2: float | str) -> Junction:
    """A two-port where a strip changes from ``width`` to ``width2``. Both ports are at the step.

    Its C and L are fitted to a static method of moments, for widths of 0.1 to 16 heights in a
    ratio up to 25, and eps up to 13.
    """
    layer = microstrip_layer(substrate)
    widths = size_on(layer, "width", width), size_on(layer, "width2", width2)
    narrow, wide = (size / layer.height for size in sorted(widths))
    ranges = {
        "width/height": (narrow if narrow < 0.1 else wide, 0.1, 16),
        "eps": (layer.eps, 1, 13),
    }
    warn_outside("step", ranges | {"width ratios": (wide / narrow, 1, 25)})
    first, second = (Strip.of(layer, size) for size in widths)
    bare = bare_fraction(first, second)
    x = math.log(min(max(wide, 0.1), 16))
    in_air = 1 / (1 + layer.eps)
    # The part of the wide strip's open end that the step has; and Oliner's L of parallel plates,
    # less for the field that fringes.
    of_an_end = 2.666 + 0.064 * x - 1.729 * in_air + bare * (0.148 * x + 1.707 * in_air - 2.091)
    of_plates = 0.279 + 0.159 * x + 0.024 * x**2 - bare * (0.091 * x + 0.14)
    farads = _end_capacitance(layer, max(widths)) * bare**2 * max(of_an_end, 0)
    henries = layer.height * plates_inductance(bare) * max(of_plates, 0)
    values = {
        "L1": henries * first.L / (first.L + second.L),
        "C": farads,
        "L2": henries * second.L / (first.L + second.L),
    }
    f_max = min(_STATIC_UP_TO / layer.height, first.cutoff(layer), second.cutoff(layer))
    return Junction("step", ("1", "2"), values, f_max, tee_circuit(*values.values()))


def bare_fraction(first: Strip, second: Strip) -> float:
    """Of the wider one's end, if both were parallel plates of the same inductance."""
    return 1 - min(first.L, second.L) / max(first.L, second.L)


def plates_inductance(bare: float) -> float:
    """Of a step in parallel plates, for each metre of their spacing (Oliner, IRE Transactions
    MTT-3, 1955): L = μ0/π · ln sec(π·bare/2)."""
    return -MU0 / math.pi * math.log(math.cos(math.pi * bare / 2))
