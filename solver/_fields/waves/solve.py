"""The full-wave solve of a section, and the cheap one that finds where it is needed."""

from dataclasses import dataclass, replace

import numpy as np

from solver._common.constants import EPS0, LIGHT
from solver._common.progress import Progress
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._fields.domain import Domain, permittivities
from solver._fields.homogeneity import materials
from solver._mesh.coarse import Coarse
from solver._mesh.exterior import channels
from solver._mesh.sides import side_ends

from .band import ChangeTable, SolvedGuide, WaveBand, converged, over_the_band
from .guide import Elements, Guide, with_vias
from .modes import GuideModes, follow
from .surface import stacks

_OFF = 0.02  # the change in εeff at which the quasi-TEM model ends
_STILL_DC = 1e-9  # of a conducting dielectric's relaxation frequency


@dataclass(frozen=True)
class FullWave:
    table: ChangeTable
    solved: SolvedGuide
    leaks_from: float | None  # in Hz; 0 if the line leaks at every frequency
    vias: list[str]  # where endless planes were joined


@one_blas_thread()
def full_wave(
    drawn: Coarse, domain: Domain, f: Array, smooth: float, tol: float, squares: Array
) -> FullWave:
    """For the band of ``f``. Up to about ``smooth`` the quasi-static model holds, and ``squares``
    are its n². Space absorbs if a mode may leak into it, or that mode could not be told apart."""
    top = float(f.max())
    low = min(top, smooth) / 300
    if rates := [p.sigma / (2 * np.pi * EPS0 * p.eps) for p in materials(domain) if p.sigma]:
        low = max(min(low, f[f > 0].min()), min(_STILL_DC * max(rates), low))
    layers = list(stacks(with_vias(drawn, drawn)))

    def escaping(f: float) -> float:
        return max((stack.square(f) for stack in layers), default=0.0)

    absorbs = escaping(top) > squares.min()
    guide = Guide(drawn, 3 / tol**0.5, absorbs)
    progress = Progress("full wave")
    solved, error = converged(guide, WaveBand(low, smooth, top), tol, progress)
    table = over_the_band(solved, error, tol, progress)

    onset = None
    if absorbs:
        at = np.geomspace(low, top, 61)
        margin = np.array([_line_squares(guide, m).min() - escaping(m.f) for m in solved.modes(at)])
        if (margin < 0).any():
            k = int(np.argmax(margin < 0))
            onset = float(np.interp(0, margin[[k, k - 1]], at[[k, k - 1]])) if k else 0.0
    if absorbs and not any(part.tand or part.sigma for part in materials(domain)):
        table = replace(table, lossless_below=np.inf if onset is None else onset)
    starts, _ = side_ends(drawn.triangles)
    vias = [drawn.scale.position(drawn.points[starts[sides[0]]]) for sides, _ in channels(drawn)]
    return FullWave(table, solved, onset, vias)


def bound_up_to(drawn: Coarse, square: float, most: float) -> float:
    """The frequency up to which no wave in the layers is slower than a mode of this n². It is
    ``most`` if that is less, or if such a wave is there from the start."""
    layers = list(stacks(with_vias(drawn, drawn)))
    f = most * np.geomspace(1e-2, 1, 81)
    escapes = [any(stack.square(x) > square for stack in layers) for x in f]
    return float(f[escapes.index(True) - 1]) if escapes[-1] and not escapes[0] else most


def _line_squares(guide: Guide, modes: GuideModes) -> Array:
    """n² of the signals' modes, rising."""
    (C, _), (C1, _) = map(guide.tied, (modes.line.C, modes.line.C1))
    return np.sort(np.linalg.eigvals(np.linalg.solve(C1, C)).real)


@one_blas_thread()
def two_percent(drawn: Coarse, guess: float, most: float) -> float:
    """The frequency at which some mode's εeff is 2% off its static value, or else ``most``.

    Quadratic elements on the coarse mesh give that change to a few percent of itself.
    """
    guide = Guide(drawn, 30, absorbs=False)
    f = min(guess, most)
    elements = Elements(guide, guide.mesh(0, 6, 1e-2), 2)
    solved = SolvedGuide(elements, WaveBand(f / 2, f / 2, f / 2), 1e-1, lossless=True)
    start = f / 100
    for _ in range(4):
        at = np.geomspace(f / 4, min(4 * f, most), 9)
        static, *found = follow(solved.basis.small, [start, *at])
        changes = [
            np.abs(_line_squares(guide, m) / _line_squares(guide, static) - 1).max() for m in found
        ]
        logs = np.maximum.accumulate(np.log(np.array(changes) + 1e-12))
        root = float(np.exp(np.interp(np.log(_OFF), logs, np.log(at))))
        if f / 3 < root < 3 * max(solved.known) or (root >= 0.999 * most and root < 3 * f):
            break
        f = root
        solved.basis.learn(f, start, 1e-2)
        solved.known.append(f)
    return min(root, most)


def cutoff_between_vias(drawn: Coarse) -> float:
    """Where half a wave fits between the walls of `with_vias`; infinite if there are not two."""
    found = channels(drawn)
    if len(found) < 2:
        return np.inf
    sides = np.concatenate([sides for sides, _ in found])
    starts, _ = side_ends(drawn.triangles)
    width = np.ptp(drawn.points[starts[sides]], axis=0).max() * drawn.scale.size
    return float(LIGHT / (2 * width * permittivities(drawn)[drawn.fill[sides // 3]].max() ** 0.5))
