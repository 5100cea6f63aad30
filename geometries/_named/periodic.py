"""C and L of thin metal in layers that repeat along the line, by a solve in three dimensions.

It is Galerkin's method of moments. Charge is constant on each cell of a rectangular grid, and the
current is the curl of a bilinear stream function, so each result is a bound. The layers' Green's
function is known over the wavenumber k. Written as a sum of Gaussians exp(−k²·t), it separates
into x and z, and its integrals over cells have closed forms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import erfc

from solver._common.types import Array

_STEPS = 3  # of constant value, that stand for a slope across one cell
_PER_DECADE = 3  # Gaussians, by their t
_IMAGES = 4  # periods on each side; Gaussians that are wider than that are summed as harmonics

Green = Callable[[Array], Array]  # from k (K,) to (K, layers, layers)


def graded(edges: list[float], smallest: float, ratio: float) -> Array:
    """Grid lines that crowd towards each of ``edges``."""
    lines = [edges[0]]
    for a, b in pairwise(edges):
        count = max(int(np.ceil(np.log((b - a) / 2 / smallest) / np.log(ratio))), 1)
        steps = np.geomspace(min(smallest, (b - a) / 8), (b - a) / 2, count + 1)
        lines += [*(a + steps), *(b - steps[-2::-1]), b]
    return np.array(lines)


@dataclass(frozen=True)
class Axis:
    """Cells between ``lines``. Along a periodic axis the last line is the first again."""

    lines: Array
    is_periodic: bool

    @cached_property
    def _fine(self) -> Array:
        steps = np.arange(_STEPS * (len(self.lines) - 1) + 1) / _STEPS
        return np.interp(steps, np.arange(len(self.lines)), self.lines)

    def integrals(self, t: float) -> tuple[Array, Array, Array]:
        """Of a Gaussian between two cells; between two hat functions; and between their slopes."""
        cells = len(self.lines) - 1
        fine = self._pulses(t)
        in_cell = np.repeat(np.eye(cells), _STEPS, axis=1)
        rising = in_cell * np.tile((np.arange(_STEPS) + 0.5) / _STEPS, cells)
        after, before = np.eye(cells + 1, cells), np.eye(cells + 1, cells, -1)  # nodes by cells
        hats = before @ rising + after @ (in_cell - rising)
        slopes = (before - after) / np.diff(self.lines) @ in_cell
        if self.is_periodic:
            hats, slopes = (np.r_[m[:1] + m[-1:], m[1:-1]] for m in (hats, slopes))
        return in_cell @ fine @ in_cell.T, hats @ fine @ hats.T, slopes @ fine @ slopes.T

    def _pulses(self, t: float) -> Array:
        """∫∫ of the heat kernel of time t, over each two of the fine cells."""
        x = self._fine
        period = self.lines[-1] - self.lines[0]
        if self.is_periodic and t > (_IMAGES * period / 12) ** 2:
            k = 2 * np.pi / period * np.arange(1, 6)[:, None]
            harmonics = np.diff(np.exp(1j * k * x), axis=1) / k * np.exp(-(k**2) * t / 2)
            return (
                np.outer(np.diff(x), np.diff(x)) + 2 * (harmonics.conj().T @ harmonics).real
            ) / period
        shifts = period * np.arange(-_IMAGES, _IMAGES + 1) if self.is_periodic else np.zeros(1)
        u = np.abs(x[:, None, None] - x[:, None] + shifts) / (2 * t**0.5)
        # The kernel's second integral, less the |x|/2 that gives each cell's own length.
        rest = t**0.5 * (np.exp(-(u**2)) / np.pi**0.5 - u * erfc(u)).sum(2)
        return np.diag(np.diff(x)) - np.diff(np.diff(rest, axis=0), axis=1)


class PeriodicGrid:
    """The same cells in every layer, which lie across the line in x and along it in z."""

    def __init__(self, x: Array, z: Array, reach: float) -> None:
        """``reach`` is the longest distance over which the Green's function changes."""
        self.x, self.z = Axis(x, False), Axis(z, True)
        self.period = z[-1] - z[0]
        shortest = min(np.diff(x).min(), np.diff(z).min()) / 300
        count = int(2 * _PER_DECADE * np.log10(30 * reach / shortest))
        self.times = np.geomspace(shortest, 30 * reach, count) ** 2
        self._across, self._along = (
            [np.array(m) for m in zip(*map(axis.integrals, self.times), strict=True)]
            for axis in (self.x, self.z)
        )

    def _weights(self, green: Green) -> Array:
        """(Gaussians, layers, layers), by least squares on the relative error."""
        k = np.geomspace(
            0.05 / self.times[-1] ** 0.5, 0.5 / self.times[0] ** 0.5, 8 * len(self.times)
        )
        values = green(k)
        scale = 1 / np.abs(values).max(axis=(1, 2))[:, None]
        gaussians = np.exp(-np.outer(k**2, self.times)) * scale
        columns = np.linalg.norm(gaussians, axis=0)
        weights, *_ = np.linalg.lstsq(gaussians / columns, values.reshape(len(k), -1) * scale, 1e-9)
        return (weights / columns[:, None]).reshape(-1, *values.shape[1:])

    def _matrix(self, weights: Array, across: Array, along: Array) -> Array:
        """Its unknowns count by layer, then x, then z."""
        terms = np.tensordot(weights[..., None, None] * across[:, None, None], along, (0, 0))
        size = weights.shape[1] * across.shape[1] * along.shape[1]
        return terms.transpose(0, 2, 4, 1, 3, 5).reshape(size, size)

    def capacitance(self, green: Green, is_metal: Array) -> Array:
        """C/ε0 per length, with one conductor in each layer. ``is_metal`` is (layers, X, Z)."""
        chosen = np.flatnonzero(is_metal)
        matrix = self._matrix(self._weights(green), self._across[0], self._along[0])
        areas = np.outer(np.diff(self.x.lines), np.diff(self.z.lines)).reshape(-1, 1)
        loads = np.kron(np.eye(len(is_metal)), areas)[chosen]
        return loads.T @ np.linalg.solve(matrix[np.ix_(chosen, chosen)], loads) / self.period

    def inductance(self, green: Green, is_metal: Array, on_the_right: Array) -> Array:
        """L/μ0 per length. Outside the metal, the stream function is 0 on its left and the
        current on its right. ``on_the_right`` is (layers, X + 1, Z), by nodes."""
        weights = self._weights(green)
        _, x_hats, x_slopes = self._across
        _, z_hats, z_slopes = self._along
        matrix = self._matrix(weights, x_slopes, z_hats) + self._matrix(weights, x_hats, z_slopes)
        both = np.pad(is_metal & np.roll(is_metal, 1, axis=2), ((0, 0), (1, 1), (0, 0)))
        is_inside = both[:, 1:] & both[:, :-1]
        layers = np.eye(len(is_metal))[:, None, None]
        given = ((on_the_right & ~is_inside)[..., None] * layers).reshape(-1, len(is_metal))
        free = np.flatnonzero(is_inside)
        given[free] = -np.linalg.solve(matrix[np.ix_(free, free)], matrix[free] @ given)
        return given.T @ matrix @ given / self.period
