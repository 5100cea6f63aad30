"""Junctions at which the current turns: a bend, a tee, and a via to ground."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from circuits._engine.program import REFERENCE
from geometries._board.signal_layer import Etchable, SignalLayer
from solver._common.constants import LIGHT, MU0
from solver._common.types import Array

from ._base import (
    ETA,
    Junction,
    Strip,
    fitted,
    microstrip_layer,
    size_on,
    tee_circuit,
    warn_outside,
)

# Polynomials in ln(width/height), within 0.012 of tests/plates.py. A narrow strip's L is
# negative, for arms at right angles lack the mutual inductance that they have in a line.
_BEND_C = (-0.0058, 0.0027, 0.0819, 0.0117)
_BEND_C_IN_AIR = (0.0096, 0.0418, 0.0331, -0.1344)
_BEND_L = (0.0132, 0.0547, 0.0904, 0.0727, -0.3406)
# For `fitted`, in the main strip's and the branch's width over the height. They are a tee's static
# C beyond that of the main strip, in heights of the branch; the L of each main arm, over that of
# the main strip along the branch's width; and the branch's L, in heights of the main strip.
_TEE_C = (
    -0.4481,
    -0.0083,
    0.0473,
    0.0022,
    -0.0055,
    0.0106,
    -0.0012,
    0.0009,
    -0.0012,
    -0.0016,
    -0.7522,
    -0.2251,
    0.0637,
)
_TEE_MAIN_L = (0.4235, 0.0402, -0.0497, -0.0034, 0.017, -0.0109, -0.0006, 0.0015, 0.0005, -0.0009)
_TEE_BRANCH_L = (
    -0.46,
    0.1479,
    -0.1028,
    0.2565,
    -0.1179,
    -0.0569,
    0.0947,
    -0.0343,
    -0.0355,
    -0.0082,
)
_FADING = 0.2  # of the top frequency: there Hammerstad's own terms take over from the correction
_NEARLY_DC = 1e3  # Hz·m


def bend(substrate: Etchable, width: float | str) -> Junction:
    """A right angle whose corner square is cut along its diagonal. The ports are that square's
    two sides.

    Its C and L are fitted to a static method of moments, for a width of 0.1 to 6 heights and eps
    from 1 to 13. It holds for f·height up to 12 GHz·mm, and to 0.3 of the strip's cutoff.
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
    f_max = min(12e6 / layer.height, 0.3 * strip.cutoff(layer))
    return Junction("bend", ("1", "2"), {"L": henries, "C": farads}, f_max, law)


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

    From Hammerstad, IEEE MTT-S Digest (1981), with its static L and C corrected to those of
    `circuits.solve_layout`. It holds up to 0.35 of the cutoff of the widest strip, for widths of
    0.1 to 6 heights, and impedances within a factor of 4 of one another.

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
    extreme = (min(widths) if min(widths) < 0.1 * layer.height else max(widths)) / layer.height
    ratio = max(impedances) / min(impedances)
    warn_outside("tee", {"impedance ratios": (ratio, 1, 4), "width/height": (extreme, 0.1, 6)})
    cutoff = min(strip.cutoff(layer) for strip in strips)
    values = dict(zip(("width", "width2", "branch"), widths, strict=True))
    added = _static_correction(layer, math.sqrt(first * second), widths[2])
    law = partial(_tee, layer, widths, strips, centred, 0.75 * cutoff, added)
    return Junction("tee", ("1", "2", "branch"), values, 0.35 * cutoff, law)


@lru_cache(maxsize=64)
def _static_correction(layer: SignalLayer, width: float, branch: float) -> Array:
    """What Hammerstad's model lacks: C at the node, L in each main arm, and L in the branch."""
    h = layer.height
    main, side = Strip.of(layer, width), Strip.of(layer, branch)
    across, along = (min(max(size / h, 0.1), 6) for size in (width, branch))
    wanted = [
        main.C * branch + side.C * h * fitted(_TEE_C, across, along, layer.eps),
        main.L * branch * fitted(_TEE_MAIN_L, across, along, layer.eps),
        main.L * h * fitted(_TEE_BRANCH_L, across, along, layer.eps),
    ]
    # To first order, S is that of an ideal node and jω times what each element adds.
    f = np.array([_NEARLY_DC / h])
    s = _tee(layer, (width, width, branch), (main, main, side), False, math.inf, np.zeros(3), f)
    slopes = s[0].imag / (2 * np.pi * f)
    farads = -slopes.sum() / (2 * REFERENCE)
    in_main = (slopes[0, 0] - slopes[0, 1]) * REFERENCE / 2
    in_both = np.array([1, 0, -1]) @ slopes @ np.array([1, 0, -1]) * REFERENCE / 2
    return np.subtract(wanted, [farads, in_main, in_both - in_main])


def _tee(
    layer: SignalLayer,
    widths: Sequence[float],
    strips: Sequence[Strip],
    centred: bool,
    top: float,
    added: Array,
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
    omega = 2 * np.pi * f / (1 + (f / (_FADING * top)) ** 4)
    susceptance += omega * added[0]
    reactances = omega * added[[1, 1, 2], None] / REFERENCE
    turns = np.vstack([1 / turns, 1 + 0 * f])
    return star(z / REFERENCE, angles, turns, susceptance * REFERENCE, reactances)


def star(
    z: Array,
    angles: Array,
    turns: Array | float = 1.0,
    susceptance: Array | float = 0.0,
    reactances: Array | float = 0.0,
) -> Array:
    """S of (arms, F) normalised lines that meet at one node, each through a transformer. The
    ``reactances`` are in series with the ports."""
    cos, sin = np.cos(angles), np.sin(angles)
    A = cos - reactances * sin / z
    B = 1j * (z * sin + reactances * cos)
    loop = B + cos
    admittance = (turns**2 * (A + 1j * sin / z) / loop).sum(0) + 1j * susceptance
    to_node = (turns / loop).T
    shorted = ((B - cos) / loop).T
    through_node = 2 * to_node[:, :, None] * to_node[:, None] / admittance[:, None, None]
    return through_node + shorted[:, :, None] * np.eye(len(z))


def via(substrate: Etchable, diameter: float | str) -> Junction:
    """A one-port: a round hole to ground, plated with the substrate's metal. It has no pad.

    From Goldfarb and Pucel, IEEE Microwave and Guided Wave Letters 1 (1991), for a diameter of 0.2
    to 1.5 heights, a height below 0.03 wavelengths in air, and a diameter below 0.01.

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
    f_max = 0.03 * LIGHT / max(h, 5.7 * r)
    law = partial(via_law, ohms, skin, henries)
    return Junction("via", ("top",), {"L": henries, "R": ohms}, f_max, law)


def via_law(ohms: float, skin: float, henries: float, f: Array) -> Array:
    z = ohms * np.sqrt(1 + skin * f) + 2j * np.pi * f * henries
    return ((z - REFERENCE) / (z + REFERENCE))[:, None, None]
