"""What dispersion adds to the quasi-static matrices over a band, to a stated error.

Only that difference is taken from the full-wave solve. So the result joins the quasi-static one
exactly, and most of the error at the corners cancels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._common.errors import InputError
from solver._common.memory import require_memory
from solver._common.progress import Progress
from solver._common.types import Array
from solver._fields.domain import permittivities

from . import edges
from .basis import Basis
from .guide import Elements, Guide
from .modes import GuideModes, distance, follow

_MOST_UNKNOWNS = 250_000
_MOST_MESHES = 7
_MOST_SOLVES = 30
_MOST_NODES = 400
_STEP = 2.5  # in frequency, from one solve to the next on the way up
_GAIN = 3  # the least by which the error is below that of one order less
_BYTES_AN_UNKNOWN = 6000


class Change(NamedTuple):
    """For the signals, (..., n, n): what is added to C/ε0 and to L/μ0, and the matrix P by which
    the metal's own impedance becomes P·Z·Pᵀ as the current crowds."""

    C: Array
    L: Array
    crowding: Array


class WaveBand(NamedTuple):
    low: float  # below which the change only dies away
    smooth: float  # below which the quasi-static fields are a good start
    top: float

    @property
    def ladder(self) -> list[float]:
        """Frequencies to solve at, each within reach of those before."""
        count = max(int(np.ceil(np.log(self.top / self.smooth) / np.log(_STEP))), 0)
        steps = np.geomspace(self.top, min(self.smooth, self.top), count + 1)[::-1].tolist()
        return [max(steps[0] / 30, self.low), *steps] if steps[0] > 2 * self.low else steps


class SolvedGuide:
    """One mesh and order, solved at the frequencies of a ladder."""

    def __init__(
        self, elements: Elements, band: WaveBand, goal: float, lossless: bool = False
    ) -> None:
        self.elements = elements
        self.guide = elements.guide
        self.band = band
        self.goal = goal
        self.basis = Basis(elements.pencil(lossless))
        self.known: list[float] = []
        for f in band.ladder:
            self.learn(f)

    def learn(self, f: float) -> float:
        self.known = sorted([*self.known, f])
        return self.basis.learn(f, min(self.band.low, f), self.goal / 10)

    def modes(self, f: Sequence[float] | Array) -> list[GuideModes]:
        return follow(self.basis.small, [min(self.band.low, f[0]), *f])[1:]

    @cached_property
    def _without_dispersion(self) -> tuple[Array, Array | None]:
        """L/μ0 of the signals, and the metal's heat."""
        small = self.basis.small
        pieces = slice(small.free, small.scalars)
        C1 = small.vacuum[pieces, pieces]
        heat = None
        if small.on_metal:
            heat = np.linalg.solve(C1, np.linalg.solve(C1, small.on_metal[0][pieces, pieces]).T)
        return self._series(C1, heat)

    def _series(self, C1: Array, heat: Array | None) -> tuple[Array, Array | None]:
        tied, volts = self.guide.tied(C1)
        L = np.linalg.inv(tied)
        currents = C1 @ volts @ L
        return L, None if heat is None else (currents.T @ heat @ currents).real

    def change(self, modes: GuideModes) -> Change:
        (C, _), (static, _) = map(self.guide.tied, (modes.line.C, modes.line.static))
        L, heat = self._series(modes.line.C1, modes.line.heat)
        L0, heat0 = self._without_dispersion
        crowding = np.eye(len(L))
        if heat is not None and heat0 is not None:
            floor = 1e-6 * np.trace(heat0) * crowding
            crowding = _power(heat + floor, 0.5) @ _power(heat0 + floor, -0.5)
        return Change(C - static, L - L0, crowding)

    def miss(self, modes: GuideModes, other: Change) -> float:
        """How far another change is from that of ``modes``, as a fraction of C and of L."""
        ours = self.change(modes)
        C, _ = self.guide.tied(modes.line.C)
        L, _ = self._series(modes.line.C1, None)
        return max(distance(C - ours.C + other.C, C), distance(L - ours.L + other.L, L))

    def fields(self, modes: GuideModes, points: Array) -> Array:
        """(E, Q, 2, 2·pieces): √ε·E and H for unit currents, each weighed by √area."""
        electric, magnetic = self.basis.expanded(modes.vectors @ np.linalg.inv(modes.currents))
        scales = self.basis.pencil.scales(modes.f)[:, None]
        _, vectors, areas = self.elements.fields(scales * np.c_[electric, magnetic], points)
        eps = permittivities(self.guide.coarse)[self.guide.coarse.fill[self.elements.mesh.root], 0]
        vectors[..., : len(modes.squares)] *= np.sqrt(eps / np.abs(modes.squares).max())[
            :, None, None, None
        ]
        return vectors * np.sqrt(areas)[..., None, None]


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return vectors * np.abs(values) ** exponent @ vectors.T


class Rough(NamedTuple):
    """An interval that the spline cannot follow, as where the line's mode crosses another."""

    low: float
    high: float
    miss: float


@dataclass(frozen=True)
class ChangeTable:
    """The change at some nodes, between which it is a spline over log f."""

    f: Array
    changes: Change
    error: float
    mixes_at: float | None  # where the line's modes meet a box mode
    solves: int
    rough: tuple[Rough, ...] = ()  # ``error`` is for everywhere else
    lossless_below: float = 0.0  # absorbing space gives even a bound mode a trace of loss or gain

    def error_at(self, f: Array | None) -> float:
        """At some frequencies or, for None, at all."""
        misses = (
            miss
            for low, high, miss in self.rough
            if f is None or ((f > low * (1 + 1e-9)) & (f < high * (1 - 1e-9))).any()
        )
        return self.error + max(misses, default=0.0)

    def at(self, f: Array) -> Change:
        from scipy.interpolate import CubicSpline

        held = np.clip(f, self.f[0], self.f[-1])
        C, L, crowding = (CubicSpline(np.log(self.f), m)(np.log(held)) for m in self.changes)
        fraction = np.minimum(f / self.f[0], 1)[:, None, None]
        one = np.eye(C.shape[-1])
        lossy = np.where(f[:, None, None] < self.lossless_below, 0, fraction)
        C, L = (m.real * fraction**2 + 1j * m.imag * lossy for m in (C, L))
        return Change(C, L, one + (crowding - one) * fraction**2)


def converged(
    guide: Guide, band: WaveBand, tol: float, progress: Progress
) -> tuple[SolvedGuide, float]:
    """Refine the mesh until two orders agree. It returns the higher, and its error."""
    goal = tol / 2
    order = 4 if tol < 2e-3 else 3
    times = np.zeros(len(guide.coarse.fill), int)
    ratio = 4.0 if tol > 3e-5 else 3.0
    corner = tol
    best: tuple[SolvedGuide, float] | None = None
    for _ in range(_MOST_MESHES):
        mesh = guide.mesh(times, ratio, corner)
        unknowns = len(mesh.root) * (3 * order**2 + order) // 2
        try:
            _check_size(unknowns, len(guide.incidence))
        except InputError:
            if best is None:
                raise
            break
        so_far = f", error so far {best[1]:.1e}" if best else ""
        with progress.step(f"solving {unknowns:,} unknowns{so_far}"):
            lower, higher = (
                SolvedGuide(Elements(guide, mesh, p), band, goal) for p in (order - 1, order)
            )
        pairs = list(zip(lower.modes(band.ladder), higher.modes(band.ladder), strict=True))
        misses = [higher.miss(fine, lower.change(rough)) / _GAIN for rough, fine in pairs]
        if best is None or max(misses) < best[1]:
            best = higher, max(misses)
        if max(misses) <= goal:
            break
        rough, fine = pairs[int(np.argmax(misses))]
        points, weights = edges.quadrature(order - 1)
        difference = higher.fields(fine, points) - lower.fields(rough, points)
        errors = (np.abs(difference) ** 2).sum(axis=(2, 3)) @ weights
        times = times + _bisections(
            np.bincount(mesh.root, errors, len(times)), goal / max(misses), order
        )
        ratio = max(2.0, 0.85 * ratio)
        corner = corner / 3
    assert best is not None
    return best


def _check_size(unknowns: int, pieces: int) -> None:
    if unknowns > _MOST_UNKNOWNS:
        raise InputError(
            f"the full-wave solve needs {unknowns:,} unknowns; the limit is {_MOST_UNKNOWNS:,}. "
            "Loosen tol, or simplify the section"
        )
    require_memory(
        unknowns * (_BYTES_AN_UNKNOWN + 600 * pieces), "the full-wave fields", "loosen tol"
    )


def _bisections(errors: Array, wanted: float, order: int) -> Array:
    """What should shrink the sum of ``errors`` to a fraction ``wanted``. Each gains 2^(order −
    1)."""
    levels = np.log2(errors / errors.max() + 1e-30)
    for threshold in -np.arange(1, 40) / 2:
        times = np.clip(np.ceil((levels - threshold) / (order - 1)), 0, 2).astype(int)
        left = errors * 2.0 ** (-(order - 1) * times)
        if left.sum() <= max(wanted / 2, 0.04) * errors.sum():
            break
    return times


def over_the_band(
    solved: SolvedGuide, mesh_error: float, tol: float, progress: Progress
) -> ChangeTable:
    """Solve in the gaps until the basis foresees the result, and then tabulate that."""
    band = solved.band
    goal = tol / 10
    left = 0.0
    gaps = list(pairwise([band.low, *solved.known] if band.low < solved.known[0] else solved.known))
    while gaps:
        low, high = gaps.pop()
        f = np.sqrt(low * high) if low > high / 10 or _conducts(solved) else high / _STEP
        with progress.step(f"solve {solved.basis.solves + 1}"):
            miss = solved.learn(f)
        # With that solution in the basis, the error on either side of it is far smaller.
        if miss > 30 * goal and high > 1.1 * low and len(solved.known) < _MOST_SOLVES:
            gaps += [(low, f), (f, high)]
        else:
            left = max(left, miss / 30)
            if (
                miss < goal and f < band.smooth / 5 and not _conducts(solved)
            ):  # and lower down it is smaller still
                gaps = [gap for gap in gaps if gap[0] > low]
    return _tabulated(solved, mesh_error + left, goal)


def _conducts(solved: SolvedGuide) -> bool:
    return any(material.conducts for material in solved.basis.pencil.materials)


def _tabulated(solved: SolvedGuide, error: float, goal: float) -> ChangeTable:
    """Halve each interval until the spline foresees its middle."""
    band = solved.band
    count = max(int(2 * np.log10(band.top / band.low)), 3) + 1
    nodes = {modes.f: modes for modes in solved.modes(np.geomspace(band.low, band.top, count))}
    waiting = list(pairwise(nodes))
    left = 0.0
    rough: list[Rough] = []

    def table(error: float) -> ChangeTable:
        f = sorted(nodes)
        changes = Change(*map(np.array, zip(*(solved.change(nodes[x]) for x in f), strict=True)))
        mixed = [max(rough, key=lambda one: one.miss).low] if rough else []
        mixed += [x for x in f if nodes[x].is_mixed]
        return ChangeTable(
            np.array(f), changes, error, min(mixed, default=None), solved.basis.solves, tuple(rough)
        )

    while waiting:
        middles = np.sqrt(np.prod(waiting, axis=1))
        foreseen = table(error).at(middles)
        intervals = waiting
        waiting = []
        for k, ((low, high), f) in enumerate(zip(intervals, middles.tolist(), strict=True)):
            (nodes[f],) = follow(solved.basis.small, [f], nodes[low])
            miss = solved.miss(nodes[f], Change(*(m[k] for m in foreseen))) / 8  # once it is a node
            if miss > goal and high > 1.003 * low and len(nodes) < _MOST_NODES:
                waiting += [(low, f), (f, high)]
            elif miss > 10 * goal:
                rough += [Rough(low, f, miss), Rough(f, high, miss)]
            else:
                left = max(left, miss)
    return table(error + left)
