"""Fit a smooth line to measurements, with lumped fixtures at its ends.

Z and Y are sums of `CausalTerms`, with matrices that are squares and so cannot be negative.
"""

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import linear_sum_assignment

from circuits._engine.program import REFERENCE
from circuits._network.elements import Line
from solver import RLGC
from solver._common.errors import InputError, collecting
from solver._common.progress import Progress
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._rlgc.law import FrequencyLaw, Immittances
from solver._rlgc.rlgc import law_of, unchecked

from .data import Lines
from .launches import VALUES, Launches
from .multiline import Estimate
from .reproduction import Miss, worst_miss
from .shapes import CausalTerms

_MOST_ROWS = 240
_CLEARLY_BETTER = 0.9
_CLOSE = 2e-3  # in α. Rows that fit more closely get no more weight, at the cost of the others.
_STEP = 1e-7  # of finite differences


class Smooth(NamedTuple):
    shapes: CausalTerms
    series: Array  # (K, n, n)
    shunt: Array
    launches: Launches
    fixtures: Array
    residual: float  # RMS in S

    @property
    def between(self) -> str:
        return self.launches.described(self.fixtures)

    def miss(self, lines: Lines) -> Miss:
        """The worst in insertion loss, with the fixtures."""
        z, y = law_of(self.table(lines.f, None, "linear")).immittances(lines.f)
        launches = self.launches._replace(f=lines.f, top=self.launches.f[-1])
        modelled = launches.around(swept(lines.f, z, y, lines.lengths), self.fixtures)
        misses = (worst_miss(lines.f, *pair) for pair in zip(lines.s, modelled, strict=True))
        return max(misses, key=lambda miss: miss.excess)

    def table(self, f: Array, names: list[str] | None, interpolation: str) -> RLGC:
        at = np.maximum(f, f[f > 0][0] / 1e3 if f[0] == 0 else 0)
        z, y = (
            np.tensordot(shapes(at), matrices, 1)
            for shapes, matrices in (
                (self.shapes.series, self.series),
                (self.shapes.shunt, self.shunt),
            )
        )
        return line_table(f, at, (z + z.mT) / 2, (y + y.mT) / 2, names, interpolation)


def line_table(
    f: Array, at: Array, z: Array, y: Array, names: list[str] | None = None, between: str = "linear"
) -> RLGC:
    return unchecked(FrequencyLaw.of(f.copy(), at, Immittances(z, y), between), names)


def swept(f: Array, z: Array, y: Array, lengths: Array) -> Array:
    """(K, F, 2n, 2n) of bare lines."""
    table = line_table(f, f, z, y)
    with collecting():
        return np.array([Line(table, length).sweep(f).s for length in lengths])


def gammas_like(measured: Array, z: Array, y: Array) -> Array:
    """(F, n) of a line, with each row's modes in the order that is most like the ``measured``."""
    gamma = 1j * np.sqrt(-np.linalg.eigvals(z @ y))
    gamma = np.where(gamma.real + gamma.imag < 0, -gamma, gamma)
    if gamma.shape[1] == 1:
        return gamma
    distances = np.abs(measured[:, :, None] - gamma[:, None]) ** 2
    return np.take_along_axis(gamma, np.array([linear_sum_assignment(d)[1] for d in distances]), 1)


def spread_rows(f: Array, most: int) -> Array:
    """Evenly spaced rows, and some more among the lowest."""
    even = np.linspace(0, len(f) - 1, most * 5 // 6)
    low = np.geomspace(1, len(f), most // 6) - 1
    return np.unique(np.r_[even, low].round().astype(int))


def _definite(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return vectors * np.maximum(np.abs(values), 1e-3 * np.abs(values).max()) @ vectors.T


class _Problem:
    """The unknowns are the lower triangles of each matrix's root, and then the fixtures' values.
    Matrices are in units of the first guess at jωL and jωC, at the top of the band."""

    def __init__(self, lines: Lines, found: Estimate, is_causal: bool) -> None:
        rows = spread_rows(found.rows, _MOST_ROWS)
        self.lines = lines.rows(found.rows[rows])
        self.gamma = found.gamma[rows]
        f = self.lines.f
        self.n = lines.n
        self.shapes = CausalTerms(f[0], f[-1], is_causal, max(30 // max(self.n, 2), 3))
        self.launches = Launches(f, len(lines.s) > 1)
        self.terms = [self.shapes.series(f), self.shapes.shunt(f)]
        self.lower = np.tril_indices(self.n)
        self.s = (self.lines.s + self.lines.s.mT) / 2
        self.passed = np.linalg.det(self.s[..., self.n :, : self.n])

        # The first guess takes the line's impedance from its waves, as if it had no fixtures.
        reflected = found.waves[rows, : self.n]
        incident = found.waves[rows, self.n :]
        v = incident + reflected
        i = (incident - reflected) / REFERENCE
        self.raw = [a * self.gamma[:, None] @ np.linalg.pinv(b) for a, b in ((v, i), (i, v))]
        is_long = np.abs(self.gamma).min(1) * lines.lengths[-1] > 0.2
        trusted = (
            np.flatnonzero(is_long)[: max(is_long.sum() // 3, 3)] if is_long.any() else slice(None)
        )
        per_hertz = [np.median((m.imag / f[:, None, None])[trusted], axis=0) for m in self.raw]
        self.roots = [np.linalg.cholesky(_definite(m * f[-1])) for m in per_hertz]
        self.trusted = trusted
        self.spread = np.maximum(found.uncertainty[rows], 1e-5 * np.abs(self.gamma))

    def start(self) -> Array:
        size = float(np.linalg.norm(self.roots[0].T @ self.roots[1], 2))  # β at the top
        loss = max(float(np.median(self.gamma.real[-10:])) / size, 1e-5)
        at_dc = max(float(np.median(self.gamma.real[:3])) / size, 1e-7)
        roots = np.outer(np.sqrt(self.shapes.start(loss, at_dc)), self.lower[0] == self.lower[1])
        return np.r_[roots.ravel(), np.zeros(VALUES)]

    def factors(self, x: Array) -> list[Array]:
        """Those (K, n, n) of Z and of Y, whose products with their transposes are the matrices."""
        triangles = x[:-VALUES].reshape(-1, len(self.lower[0]))
        full = np.zeros((len(triangles), self.n, self.n))
        full[:, self.lower[0], self.lower[1]] = triangles
        return np.split(full, [self.terms[0].shape[1]])

    def matrices(self, x: Array) -> list[Array]:
        return [
            root @ m @ m.mT @ root.T for root, m in zip(self.roots, self.factors(x), strict=True)
        ]

    def immittances(self, x: Array) -> list[Array]:
        return [np.tensordot(t, m, 1) for t, m in zip(self.terms, self.matrices(x), strict=True)]

    def misses(self, line: list[Array], fixtures: Array, by_s: bool) -> list[Array]:
        """Each (F, ...): those in γ, in S and in the nepers that S passes. Without ``by_s``, those
        in γ and in the line's own impedance."""
        z, y = line
        in_gamma = gammas_like(self.gamma, z, y) - self.gamma
        if by_s:
            s = self.launches.around(swept(self.lines.f, z, y, self.lines.lengths), fixtures)
            rows, columns = np.tril_indices(2 * self.n)
            in_s = (s - self.s)[..., rows, columns]
            passed = np.linalg.det(s[..., self.n :, : self.n]) / self.passed
            return [in_gamma, in_s.swapaxes(0, 1).reshape(len(z), -1), np.log(passed).T]
        inverse = np.linalg.inv(self.roots[0])
        in_z = np.zeros((len(z), self.n**2), complex)
        relative = inverse @ (z - self.raw[0]) @ inverse.T
        size = np.linalg.norm(inverse @ self.raw[0] @ inverse.T, axis=(1, 2))
        in_z[self.trusted] = (relative.reshape(len(z), -1) / size[:, None])[self.trusted]
        return [in_gamma, in_z]

    def revived(self, x: Array) -> Array:
        """A term that has fallen to 0 has no slope to rise by, so each gets a little again."""
        least = np.minimum(self.start(), 3e-4)
        return np.where(np.abs(x) < least, least, x)

    def curvatures(self, x: Array, gradient: Array) -> Array:
        """What squaring the unknowns adds to the cost's curvature. Without it, a term that is not
        wanted would make the steps of all the others small."""
        rows = self.lower[0]
        is_diagonal = self.lower[0] == self.lower[1]
        roots, slopes = (m[:-VALUES].reshape(-1, len(rows))[:, is_diagonal] for m in (x, gradient))
        added = np.maximum(slopes * roots, 0) / (roots**2 + 1e-300)
        return np.r_[added[:, rows].ravel(), np.zeros(VALUES)]

    def slopes(self, x: Array, weighted: "_Weighted") -> Array:
        """(F, misses, unknowns). Each row depends only on its own z and y, and analytically."""
        immittances = self.immittances(x)
        fixtures = x[-VALUES:]
        base = weighted(immittances, fixtures)
        blocks = []
        for k, (root, factors, terms) in enumerate(
            zip(self.roots, self.factors(x), self.terms, strict=True)
        ):
            by_entry = np.zeros((*base.shape, self.n, self.n), complex)
            step = _STEP * np.abs(immittances[k]).max(axis=(1, 2)) / np.abs(root).max() ** 2
            for i, j in zip(*self.lower, strict=True):
                changed = list(immittances)
                both = np.outer(root[:, i], root[:, j])
                changed[k] = changed[k] + step[:, None, None] * (both + both.T)
                slope = (weighted(changed, fixtures) - base) / step[:, None]
                by_entry[..., i, j] = by_entry[..., j, i] = slope
            for term, factor in zip(terms.T, factors, strict=True):
                blocks.append(term[:, None, None] * (by_entry @ factor)[..., *self.lower])
        for change in _STEP * np.eye(len(fixtures)):
            blocks.append((weighted(immittances, fixtures + change) - base)[..., None] / _STEP)
        return np.concatenate(blocks, axis=2)


class _Weighted(NamedTuple):
    """The real part of a weight is for the real part of a miss, and likewise the imaginary. A model
    that cannot follow a line's phase must not make up for that with loss."""

    problem: _Problem
    weights: list[Array]
    by_s: bool

    def __call__(self, line: list[Array], fixtures: Array) -> Array:
        return np.concatenate(self.problem.misses(line, fixtures, self.by_s), axis=1)

    def real_rows(self, values: Array) -> Array:
        """From (F, misses, columns)."""
        weights = np.concatenate(self.weights, axis=1)[..., None]
        rows = np.r_[values.real * weights.real, values.imag * weights.imag]
        return rows.reshape(-1, values.shape[-1])

    def at(self, x: Array) -> Array:
        misses = self(self.problem.immittances(x), x[-VALUES:])
        return self.real_rows(misses[..., None]).ravel()


def _minimised(weighted: _Weighted, x: Array, rounds: int) -> Array:
    """By Levenberg and Marquardt on the normal equations, which are far smaller than the slopes."""
    misses = weighted.at(x)
    damping = 1e-6
    for _ in range(rounds):
        slopes = weighted.real_rows(weighted.problem.slopes(x, weighted))
        normal = slopes.T @ slopes
        downhill = -slopes.T @ misses
        cost = misses @ misses
        normal += np.diag(weighted.problem.curvatures(x, -downhill))
        scale = np.trace(normal) / len(x) * np.eye(len(x))
        while damping < 1e3:
            trial = x + np.linalg.solve(normal + damping * scale, downhill)
            with np.errstate(all="ignore"):
                after = weighted.at(trial)
            if after @ after < cost:
                break
            damping *= 5
        else:
            break
        x = trial
        misses = after
        damping = max(damping / 8, 1e-16)
        if after @ after > 0.998 * cost and damping < 1e-11:
            break
    return x


@one_blas_thread()
def fit_smooth(lines: Lines, found: Estimate, is_causal: bool = True) -> Smooth:
    """γ is fitted first, for it has no false minima. Then S is, with the fixtures. Each kind of
    miss is weighted by its own size, so fixtures that the model lacks do not spoil γ."""
    if len(found.rows) < 8:
        raise InputError(
            f"a smooth line needs at least 8 frequencies, and there are {len(found.rows)}"
        )
    problem = _Problem(lines, found, is_causal)
    progress = Progress("fitting the line")
    x = problem.start()
    rough = 1e-3 * np.abs(problem.gamma) + 1e-2 / lines.lengths[-1] + problem.spread
    weights = [(2 + 1j) / rough, np.full((len(rough), lines.n**2), 5 + 5j)]
    with progress.step("to its propagation"):
        x = _minimised(_Weighted(problem, weights, by_s=False), x, 25)
    with progress.step("to its S-parameters"):
        first, *others = (_refined(*start, (15, 25)) for start in _with_fixtures(problem, x))
        best = _refined(first.problem, first.x, (80,))
        # A later start has more delay in its lumps, and must earn that.
        for other in (other for other in others if other.residual < first.residual):
            finished = _refined(other.problem, other.x, (80,))
            if finished.residual < _CLEARLY_BETTER * best.residual:
                best = finished
    problem, x, residual = best
    series, shunt = problem.matrices(x)
    return Smooth(problem.shapes, series, shunt, problem.launches, x[-VALUES:], residual)


class _Attempt(NamedTuple):
    problem: _Problem
    x: Array
    residual: float


def _refined(problem: _Problem, x: Array, rounds: tuple[int, ...]) -> _Attempt:
    """Fitted to S. Before each count of ``rounds``, the misses are weighed afresh."""
    is_alone = len(problem.lines.lengths) == 1
    least = (1 + 1j) * problem.spread + _CLOSE * (
        problem.gamma.real.clip(0) + 0.1j * np.abs(problem.gamma)
    )
    for count in rounds:
        in_gamma, in_s, in_loss = problem.misses(problem.immittances(x), x[-VALUES:], by_s=True)
        by_gamma = _weights(in_gamma.real, least.real) + 1j * _weights(in_gamma.imag, least.imag)
        weights = [by_gamma * (not is_alone), (1 + 1j) * _weights(np.abs(in_s), _CLOSE / 3)]
        weights.append(_weights(in_loss.real, _CLOSE / 3) * is_alone + 0j)
        x = _minimised(_Weighted(problem, weights, by_s=True), problem.revived(x), count)
    _, in_s, _ = problem.misses(problem.immittances(x), x[-VALUES:], by_s=True)
    return _Attempt(problem, x, float(np.sqrt(np.mean(np.abs(in_s) ** 2))))


def _with_fixtures(problem: _Problem, x: Array) -> Iterator[tuple[_Problem, Array]]:
    """Starts that have fixtures. Beside one length, their delay is taken out of the line."""
    f = problem.lines.f
    lengths = problem.lines.lengths
    z, y = problem.immittances(x)
    if len(lengths) > 1:
        delays = problem.launches.delays(swept(f, z, y, lengths), problem.s)
        yield problem, np.r_[x[:-VALUES], delays]
        return

    def bare(fraction: float) -> Array:
        return swept(f, z.real + 1j * fraction * z.imag, y.real + 1j * fraction * y.imag, lengths)

    radians = float(problem.gamma[-1].imag.mean() * lengths[0])
    with_delays = problem.launches.inside(bare, problem.s, radians)
    with_lumps = problem.launches.lumps_alone(bare, problem.s, radians)
    for (fixtures, fraction), has_delay in (with_delays, with_delays[1] < 1), (with_lumps, False):
        own = copy(problem)
        own.launches = Launches(f, has_delay)
        series, shunt = problem.factors(x)
        series[0] *= fraction**0.5
        shunt[0] *= fraction**0.5
        yield own, np.r_[np.r_[series, shunt][:, *problem.lower].ravel(), fixtures]


def _weights(misses: Array, least: Array | float) -> Array:
    """One over the size of the misses about each row, or of the row's own if it is a bad one."""
    sizes = np.sqrt(np.mean(misses**2, axis=1, keepdims=True))
    usual = median_filter(sizes, (61, 1), mode="mirror")
    return np.ones(misses.shape) / np.maximum(np.maximum(usual, sizes / 3), least)
