"""Curves as polynomial pieces: each is its positions at nine Chebyshev points of 0 ≤ t ≤ 1.

One form serves lines, arcs, ellipses and splines. An arc of 45° is exact to 2e-12 of its radius.
Arrays of pieces have shape (..., 9, 2).
"""

import math
from collections.abc import Callable

import numpy as np

from solver._common.types import Array

NODES = (1 - np.cos(np.linspace(0, np.pi, 9))) / 2
MIDDLE = 4  # the node at t = 1/2
_POWERS = np.arange(9)
_COEFFICIENTS = np.linalg.inv(np.vander(2 * NODES - 1, increasing=True))
_MAX_TURN = math.pi / 4 + 1e-3
_FIT_ERROR = 2e-10


def cross(a: Array, b: Array) -> Array:
    """The z component of a × b."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def norm(a: Array) -> Array:
    """The lengths of plane vectors."""
    return np.hypot(a[..., 0], a[..., 1])


def _powers(t: Array) -> Array:
    """Of 2t − 1, by products. Raising a negative number to a power is many times slower."""
    return np.vander(np.ravel(2 * t - 1), len(_POWERS), increasing=True).reshape(
        *np.shape(t), len(_POWERS)
    )


def positions(pieces: Array, t: Array) -> Array:
    """Points of ``pieces`` (..., 9, 2) at the parameters ``t`` (..., k)."""
    start = pieces[..., :1, :]
    return start + _powers(t) @ _COEFFICIENTS @ (pieces - start)


def tangents(pieces: Array, t: Array) -> Array:
    """The derivatives of `positions` by t."""
    slopes = 2 * _POWERS[1:] * _powers(t)[..., :-1]
    return slopes @ _COEFFICIENTS[1:] @ (pieces - pieces[..., :1, :])


def cut(pieces: Array, start: Array, stop: Array) -> Array:
    """The part of each piece between two parameters."""
    return positions(pieces, start[:, None] + (stop - start)[:, None] * NODES)


def line(a: Array, b: Array) -> Array:
    """Straight pieces from the points ``a`` to the points ``b``."""
    return a[..., None, :] * (1 - NODES[:, None]) + b[..., None, :] * NODES[:, None]


def circle(x: float, y: float, radius: float) -> Array:
    """A circle, as eight pieces."""
    angle = (np.arange(8)[:, None] + NODES) * np.pi / 4
    return np.stack([x + radius * np.cos(angle), y + radius * np.sin(angle)], axis=-1)


def sagitta(pieces: Array) -> Array:
    """How far each piece strays from its chord."""
    chord = pieces[..., -1:, :] - pieces[..., :1, :]
    return np.abs(cross(chord, pieces - pieces[..., :1, :])).max(-1) / norm(chord)[..., 0]


def nearest(pieces: Array, points: Array, beyond: float = 0.0) -> Array:
    """The parameters (..., k) at which ``pieces`` come closest to ``points`` (..., k, 2).

    They may lie as far as ``beyond`` outside the range from 0 to 1.
    """
    t = _along_chords(pieces[..., :1, :], pieces[..., -1:, :], points)
    for _ in range(5):
        slope = tangents(pieces, t)
        step = ((points - positions(pieces, t)) * slope).sum(-1) / (slope**2).sum(-1)
        t = np.clip(t + step, -beyond, 1 + beyond)
        if np.abs(step[(t > -beyond) & (t < 1 + beyond)]).max(initial=0) < 1e-13:
            break
    return t


def _along_chords(a: Array, b: Array, points: Array) -> Array:
    """Where on the chords from ``a`` to ``b``, from 0 to 1, ``points`` are closest."""
    return np.clip(((points - a) * (b - a)).sum(-1) / ((b - a) ** 2).sum(-1), 0, 1)


def chord_distances(points: Array, a: Array, b: Array) -> Array:
    """From every point to every chord."""
    t = _along_chords(a, b, points[:, None])
    return norm(a + t[..., None] * (b - a) - points[:, None])


def fit(curve: Callable[[Array], Array], start: float, stop: float) -> Array:
    """Pieces that follow ``curve`` to 2e-10 of its size, none turning by more than 45°."""
    outline = curve(np.linspace(start, stop, 65))
    allowed = _FIT_ERROR * np.ptp(outline, axis=0).max() + 1e-15 * np.abs(outline).max()
    between = np.r_[1e-4, 1e-3, 1e-2, (NODES[1:] + NODES[:-1]) / 2, 0.99, 0.999, 0.9999]

    def piece(a: float, b: float) -> Array | None:
        nodes = curve(a + (b - a) * NODES)
        miss = norm(positions(nodes, between) - curve(a + (b - a) * between)).max()
        return nodes if miss <= allowed and _turn(tangents(nodes, NODES)) <= _MAX_TURN else None

    least = max(math.ceil(_turn(np.diff(outline, axis=0)) / _MAX_TURN), 1)
    for count in (least, 2 * least, 4 * least):
        cuts = np.linspace(start, stop, count + 1)
        even = [nodes for nodes in map(piece, cuts[:-1], cuts[1:]) if nodes is not None]
        if len(even) == count:
            return np.array(even)

    # A spline is one polynomial only between its knots, so take the longest piece each time.
    pieces = []
    while (last := piece(start, stop)) is None:
        good = start + 1e-7 * (stop - start)
        bad = stop
        for _ in range(24):
            middle = (good + bad) / 2
            good, bad = (good, middle) if piece(start, middle) is None else (middle, bad)
        pieces.append(curve(start + (good - start) * NODES))
        start = good
    return np.array([*pieces, last])


def _turn(directions: Array) -> float:
    before, after = directions[:-1], directions[1:]
    return float(np.abs(np.arctan2(cross(before, after), (before * after).sum(-1))).sum())
