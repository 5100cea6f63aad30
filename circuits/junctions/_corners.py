"""Junctions at which the current turns: a bend, a tee, and a via to ground."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from circuits._engine.program import REFERENCE
from geometries._board.signal_layer import Etchable, SignalLayer
from solver._common.constants import LIGHT, MU0
from solver._common.types import Array

from ._base import ETA, Junction, Strip, microstrip_layer, size_on, tee_circuit, warn_outside

# Polynomials in ln(width/height), within 0.012 of tests/plates.py. A narrow strip's L is
# negative, for arms at right angles lack the mutual inductance that they have in a line.
_BEND_C = (-0.0058, 0.0027, 0.0819, 0.0117)
_BEND_C_IN_AIR = (0.0096, 0.0418, 0.0331, -0.1344)
_BEND_L = (0.0132, 0.0547, 0.0904, 0.0727, -0.3406)


def bend(substrate: Etchable, width: float | str) -> Junction:
    """A right angle whose corner square is cut along its diagonal. The ports are that square's
    two sides.

    Its C and L are fitted to a static method of moments, for a width of 0.1 to 6 heights and eps
    from 1 to 13. It holds for f·height up to 12 GHz·mm.
    """
    layer = microstrip_layer(substrate)
    width = size_on(layer, "width", width)
    u = width / layer.height
    warn_outside("bend", {"width/height": (u, 0.1, 6), "eps": (layer.eps, 1, 13)})
    # As lengths of its own line, in heights: the corner's area, and what the fringing field adds.
    x = math.log(min(max(u, 0.1), 6))
    in_c = u / 2 + np.polyval(_BEND_C, x) + np.polyval(_BEND_C_IN_AIR, x) / (1 + layer.eps)
    in_l = u / 2 + np.polyval(_BEND_L, x)
    strip = Strip.of(layer, width)
    farads = float(strip.C * layer.height * in_c)
    henries = float(strip.L * layer.height * in_l / 2)
    law = tee_circuit(henries, farads, henries)
    return Junction("bend", ("1", "2"), {"L": henries, "C": farads}, 12e6 / layer.height, law)


def tee(
    substrate: Etchable,
    width: float | str,
    branch: float | str,
    width2: float | str | None = None,
    *,
    centred: bool = False,
) -> Junction:
    """A three-port, where a strip of the width ``branch`` meets the side of a main one.

    The main strip has the ports "1" and "2", in line with the branch's two edges or, if
    ``centred``, both at its middle. Beyond the branch it has ``width2``, if that differs. The port
    "branch" is at the main strip's edge.

    From Hammerstad, IEEE MTT-S Digest (1981). It holds up to half the cutoff of the widest strip,
    and is taken here for impedances within a factor of 3 of one another.

    Args:
        branch: Its width in metres.
        centred: Whether the main strip's two ports are at the branch's middle.
    """
    layer = microstrip_layer(substrate)
    first = size_on(layer, "width", width)
    second = first if width2 is None else size_on(layer, "width2", width2)
    widths = first, second, size_on(layer, "branch", branch)
    strips = [Strip.of(layer, size) for size in widths]
    impedances = [strip.z for strip in strips]
    warn_outside("tee", {"impedance ratios": (max(impedances) / min(impedances), 1, 3)})
    f_max = min(strip.cutoff(layer) for strip in strips) / 2
    values = dict(zip(("width", "width2", "branch"), widths, strict=True))
    law = partial(_tee, layer, widths, strips, centred, 1.5 * f_max)
    return Junction("tee", ("1", "2", "branch"), values, f_max, law)


def _tee(
    layer: SignalLayer,
    widths: Sequence[float],
    strips: Sequence[Strip],
    centred: bool,
    top: float,
    f: Array,
) -> Array:
    """Arrays are (arms, F), with the branch last. Above ``top`` the elements are held, for there
    the model's turns ratio soon has no real value."""
    static = np.array([[strip.eps_eff] for strip in strips])
    index = np.array([strip.eps_at(layer, f) for strip in strips]) ** 0.5
    z = np.array([[strip.z] for strip in strips]) * static**0.5 / index
    plates = ETA * layer.height / (z * index)  # the widths of parallel plates that stand for them
    squared = (np.minimum(f, top) / [[strip.cutoff(layer)] for strip in strips[:2]]) ** 2
    ratios = z[:2] / z[2]
    side = plates[2]
    r = ratios.prod(0) ** 0.5
    q = squared.prod(0) ** 0.5
    main = plates[:2].prod(0) ** 0.5

    # How far each arm's own plane is from the centre lines.
    shifts = 0.055 * side * ratios * (1 - 2 * ratios * squared)
    shift = main * (0.5 - r * (0.05 + 0.7 * np.exp(-1.6 * r) + 0.25 * r * q - 0.17 * np.log(r)))
    lengths = np.vstack([(0 if centred else widths[2] / 2) - shifts, max(widths[:2]) / 2 - shift])
    turns = 1 - np.pi * squared * (ratios**2 / 12 + (0.5 - shift / plates[:2]) ** 2)
    turns = np.maximum(turns, 0.05) ** 0.5
    susceptance = 5.5 * main * f * index[:2].prod(0) ** 0.5 / LIGHT * (layer.eps + 2) / layer.eps
    susceptance *= np.maximum(shifts, 0).prod(0) ** 0.5 / (side * z[2] * turns.prod(0))
    susceptance *= (
        1 + 0.9 * np.log(r) + 4.5 * r * q - 4.4 * np.exp(-1.3 * r) - 20 * (z[2] / ETA) ** 2
    )
    angles = 2 * np.pi * f * index / LIGHT * lengths
    return star(z / REFERENCE, angles, np.vstack([1 / turns, 1 + 0 * f]), susceptance * REFERENCE)


def star(
    z: Array, angles: Array, turns: Array | float = 1.0, susceptance: Array | float = 0.0
) -> Array:
    """S of (arms, F) normalised lines that meet at one node, each through a transformer."""
    cos, sin = np.cos(angles), np.sin(angles)
    loop = cos + 1j * z * sin
    admittance = (turns**2 * (cos + 1j * sin / z) / loop).sum(0) + 1j * susceptance
    to_node = (turns / loop).T
    shorted = ((1j * z * sin - cos) / loop).T
    through_node = 2 * to_node[:, :, None] * to_node[:, None] / admittance[:, None, None]
    return through_node + shorted[:, :, None] * np.eye(len(z))


def via(substrate: Etchable, diameter: float | str) -> Junction:
    """A one-port: a round hole to ground, plated with the substrate's metal. It has no pad.

    From Goldfarb and Pucel, IEEE Microwave and Guided Wave Letters 1 (1991), for a diameter of 0.2
    to 1.5 heights, and a height below 0.03 wavelengths in air.

    Args:
        diameter: In metres.
    """
    layer = microstrip_layer(substrate)
    r = size_on(layer, "diameter", diameter) / 2
    h = layer.height
    warn_outside("via", {"diameter/height": (2 * r / h, 0.2, 1.5), "eps": (layer.eps, 2.2, 20)})
    henries = MU0 / (2 * math.pi) * (h * math.asinh(h / r) + 1.5 * (r - math.hypot(r, h)))
    wall = min(layer.copper.thickness or r, r)
    ohms = h / (layer.copper.sigma * math.pi * wall * (2 * r - wall))
    skin = (
        math.pi * MU0 * layer.copper.sigma * wall**2 if ohms else 0.0
    )  # (wall / skin depth)² per Hz
    law = partial(_via, ohms, skin, henries)
    return Junction("via", ("top",), {"L": henries, "R": ohms}, 0.03 * LIGHT / h, law)


def _via(ohms: float, skin: float, henries: float, f: Array) -> Array:
    z = ohms * np.sqrt(1 + skin * f) + 2j * np.pi * f * henries
    return ((z - REFERENCE) / (z + REFERENCE))[:, None, None]
