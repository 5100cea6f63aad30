"""Where two pieces of curve cross or touch. Points nearer than ``touch`` are one point.

Functions here take the two pieces of each of K pairs as two arrays.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver._common.types import Array

from . import curves
from .curves import cross, norm

_PARALLEL = 1e-8  # a sine that may be rounding
_OVERRUN = 0.01  # of a piece. A meeting may be at its very end, so the search goes on a little.
_BEYOND = 0.1  # the same for the other piece, which may be the shorter
# Uneven, so that no symmetry puts a meeting exactly on a sample.
_SAMPLES = np.r_[-_OVERRUN, (np.arange(16) + 0.4142) / 16, 1 + _OVERRUN]
_HALVINGS = 44  # of the space between two samples, down to rounding


def overlapping(low: Array, high: Array, other_low: Array, other_high: Array) -> Array:
    """The index pairs of boxes that overlap."""
    pairs = []
    for start in range(0, len(low), 512):
        rows = slice(start, start + 512)
        hit = np.ones((len(low[rows]), len(other_low)), bool)
        for axis in (0, 1):
            hit &= low[rows, axis, None] <= other_high[:, axis]
            hit &= high[rows, axis, None] >= other_low[:, axis]
        pairs.append(np.argwhere(hit) + np.array([start, 0]))
    return np.concatenate(pairs).T


def line_crossings(a: Array, b: Array, touch: float) -> Array:
    """Where segments (K, 2, 2) cross, clear of their ends."""

    def sides(segment: Array, points: Array) -> Array:
        chord = segment[:, 1:] - segment[:, :1]
        return cross(chord, points - segment[:, :1]) / norm(chord)

    of_a = sides(b, a)
    of_b = sides(a, b)
    hit = np.all([(d.min(1) < -touch) & (d.max(1) > touch) for d in (of_a, of_b)], axis=0)
    t = of_a[hit, :1] / (of_a[hit, :1] - of_a[hit, 1:])
    return a[hit, 0] + t * (a[hit, 1] - a[hit, 0])


def curve_meetings(a: Array, b: Array, touch: float) -> tuple[Array, Array]:
    """Where pieces (K, 9, 2) touch, and where they cross."""
    pair, t = _parallel_positions(a, b)
    there = _offsets(a[pair], b[pair], t[:, None])
    touching = (np.abs(there.distance) <= touch)[:, 0] & _on_piece(there.foot[:, 0], _OVERRUN)
    contacts = curves.positions(a[pair], t[:, None])[touching, 0]

    # The distance is monotonic between those places, so with them no crossing can hide.
    samples = np.tile(np.r_[_SAMPLES, _SAMPLES[-1]], (len(a), 1))
    samples[pair, -1] = t
    samples.sort(axis=1)
    distance = _offsets(a, b, samples).distance
    pair, t = _roots(a, b, samples, distance, touch, lambda offsets: offsets.distance)
    foot = _offsets(a[pair], b[pair], t[:, None]).foot[:, 0]
    crossings = curves.positions(a[pair], t[:, None])[_on_piece(t) & _on_piece(foot), 0]
    return contacts, crossings


def tangent_misses(a: Array, b: Array) -> Array:
    """The distances between pieces, at each place where they turn past being parallel."""
    pair, t = _parallel_positions(a, b)
    there = _offsets(a[pair], b[pair], t[:, None])
    return np.abs(there.distance[_on_piece(there.foot, _OVERRUN)])


class _Offsets(NamedTuple):
    """From points of one piece to another piece."""

    distance: Array  # signed
    sine: Array  # of the angle between the two
    foot: Array  # the other's parameter at its nearest point


def _offsets(a: Array, b: Array, t: Array) -> _Offsets:
    """At the parameters ``t`` (K, m) of ``a``."""
    points = curves.positions(a, t)
    foot = curves.nearest(b, points, beyond=_BEYOND)
    along = curves.tangents(b, foot)
    slope = curves.tangents(a, t)
    along /= norm(along)[..., None]
    distance = cross(along, points - curves.positions(b, foot))
    return _Offsets(distance, cross(along, slope) / norm(slope), foot)


def _on_piece(t: Array, margin: float = 0.0) -> Array:
    return (t > -margin) & (t < 1 + margin)


def _parallel_positions(a: Array, b: Array) -> tuple[Array, Array]:
    samples = np.tile(_SAMPLES, (len(a), 1))
    sine = _offsets(a, b, samples).sine
    return _roots(a, b, samples, sine, _PARALLEL, lambda offsets: offsets.sine)


def _roots(
    a: Array, b: Array, samples: Array, values: Array, noise: float,
    measure: Callable[[_Offsets], Array],
) -> tuple[Array, Array]:  # fmt: skip
    """Where a measure changes sign, by bisection: which pair, and the parameter of its ``a``.

    ``values`` (K, m) is the measure at ``samples``. Those within the noise have no sign.
    """
    pair, k = np.nonzero(np.abs(values) > noise)
    positive = values[pair, k] > 0
    flips = np.flatnonzero((pair[:-1] == pair[1:]) & (positive[:-1] != positive[1:]))
    pair = pair[flips]
    rising = positive[flips + 1, None]
    low = samples[pair, k[flips], None]
    high = samples[pair, k[flips + 1], None]
    for _ in range(_HALVINGS if len(pair) else 0):
        middle = (low + high) / 2
        passed = (measure(_offsets(a[pair], b[pair], middle)) > 0) == rising
        low = np.where(passed, low, middle)
        high = np.where(passed, middle, high)
    return pair, (low + high)[:, 0] / 2
