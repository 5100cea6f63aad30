"""Solve a mesh over a band, in a small basis that is grown from the residuals.

Each round solves the reduced system at a row of frequencies. The static factors turn the residuals
into new vectors, which all frequencies share. S is variational, so its error is the square of
theirs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from solver._common.errors import InputError
from solver._common.memory import require_memory
from solver._common.progress import Progress
from solver._common.types import Array
from solver._fields.loss.reduced import orthonormal
from solver._planar.green.near import NearKernels
from solver._planar.green.spectra import Spectra
from solver._planar.mesh.patches import BARREL, Patches
from solver._planar.stack import ETA, Stack

from .basis import Basis
from .cores import in_parallel
from .far import BoxWaves, OpenWaves
from .ohmic import Ohmic
from .statics import UNSOLVABLE, Statics
from .terms import Part, Terms, real_times, side_by_side
from .tiles import Filling, TiledMatrices, Walls, clustered
from .unknowns import Gate, Unknowns

Z0 = 50 / ETA  # of the source at each terminal
_KAPPA = 1.7  # over the greatest wavenumber in the stack
_MOST_MODES = 1200  # that a box takes, only to spare images
_SETTLED = 1e-3  # the residual at which it stops; S is off by its square
_MOST_ROUNDS = 60
_MOST_NEW = 32  # loops in a round, and as many stars
_SCOUTS = 12  # frequencies, of a wide band's many, that find most of the basis
_WORTHY = 0.01  # of the largest residual


class Structure(NamedTuple):
    """Current comes from ground through the ``terminals``, where the sources are, and through the
    ``contacts`` with the walls. It is measured there and at the ``probes``. ``drains`` are the
    resistances of the terminals' drains."""

    patches: Patches
    terminals: Sequence[Gate]
    drains: Sequence[float]
    walls: Walls | None
    contacts: Sequence[Gate] = ()
    probes: Sequence[Gate] = ()
    films: Sequence[tuple[shapely.Polygon, float]] = ()


class Response(NamedTuple):
    """For a unit source at each terminal in turn, which is the last axis."""

    voltages: Array  # (F, terminals, terminals)
    currents: Array  # (F, terminals + probes, terminals)
    drained: Array  # (F, terminals, terminals): the root of the power that each drain takes
    amplitudes: Array  # (F, m, terminals) of the basis


def kappa_for(structure: Structure, stack: Stack, top: float) -> float:
    """Where the near part ends. In a box a greater one spares images, but costs modes, and the
    patches' Gauss rule must follow it."""
    least = _KAPPA * top * stack.index
    if structure.walls is None:
        return least
    size = structure.walls[1] - structure.walls[0]
    by_modes = math.sqrt(_MOST_MODES * 1.2 / (size.real * size.imag))
    by_images = 12 / min(size.real, size.imag)
    return max(least, min(by_modes, by_images, 2.5 / structure.patches.lengths.max()))


def training(patches: Patches, index: float, low: float, high: float) -> Array:
    """Frequencies enough to follow the waves across it, and the skin towards DC."""
    radians = abs(patches.bounds[1] - patches.bounds[0]) * index * (high - low)
    count = min(math.ceil(10 * (high - low) / high + radians) + 5, 60)
    k0 = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    decades = k0[1] * 10.0 ** -np.arange(1, 5)
    return np.unique(np.r_[k0, decades[decades > low]])


class System:
    """It is solved when it is made, from the wavenumber ``low`` to ``high``. It takes its near
    kernels from the ``known`` ones if any fit, and else adds its own to them."""

    def __init__(
        self,
        structure: Structure,
        spectra: Spectra,
        basis: Basis,
        band: tuple[float, float],
        progress: Progress,
        known: list[NearKernels],
    ) -> None:
        order, clusters = clustered(structure.patches)
        self.patches = patches = structure.patches[order]
        self.basis = basis
        self._count = len(structure.terminals)
        gates = [*structure.terminals, *structure.contacts]
        unknowns = Unknowns(patches, basis, len(spectra.stack.levels), gates)
        self.size = unknowns.size
        k0 = training(patches, spectra.stack.index, *band)
        kappa = kappa_for(structure, spectra.stack, band[1])
        fitting = [n for n in known if (n.kappa, n.spectra.has_vias) == (kappa, spectra.has_vias)]
        self._near = fitting[0] if fitting else NearKernels(spectra, k0, kappa)
        known += [] if fitting else [self._near]
        self._ohmic = Ohmic(patches, basis, unknowns, spectra.stack, structure.films)

        filling = Filling(patches, clusters, basis, self._near, structure.walls)
        what = f"{self.size:,} unknowns"
        require_memory(1.3 * filling.size + 5 * self.size**2, what, "loosen tol, or solve a part")
        with progress.step(f"filling the matrices of {what}"):
            vector, scalar = filling.matrices()
            given = patches, basis, unknowns, spectra, kappa
            self._far = (
                BoxWaves(*given, structure.walls) if structure.walls else OpenWaves(*given, k0)
            )
        self._parts: list[Part] = [
            Terms(unknowns.currents, vector.times, vector.terms),
            Terms(unknowns.scalars, scalar.times, scalar.terms),
            Terms(
                sparse.eye_array(self.size, format="csr"),
                self._ohmic.times,
                len(self._ohmic.matrices),
            ),
            self._far,
        ]
        with progress.step(f"factorising {what}"):
            statics = self._statics(unknowns, vector, scalar, band[1])
        self._gates = np.array(
            [unknowns.through(g) for g in (*structure.terminals, *structure.probes)]
        )
        drains = unknowns.drains[: self._count]
        self._gates[: self._count] -= drains
        self._drains = np.sqrt(structure.drains)[:, None] * drains
        self._vectors = np.zeros((self.size, 0))
        self._is_star = np.zeros(0, bool)
        with progress.step(f"solving {what} over the band"):
            self._grow(statics, k0)
        self._gate_currents = self._gates @ self._vectors
        self._drains = self._drains @ self._vectors
        self._patch_currents = (unknowns.currents @ self._vectors).astype(np.float32)
        for part in self._parts:
            part.shrink()
        self._ohmic.matrices.clear()
        del self._vectors, self._gates

    def _statics(
        self, unknowns: Unknowns, vector: TiledMatrices, scalar: TiledMatrices, top: float
    ) -> Statics:
        first = [abs(weights[0, 0]) for weights in self._near.coefficients(np.array([top]))]
        vias = {scalar.terms - len(self._near.families[-1].projector): first[-1] / top}
        return Statics(
            unknowns,
            vector.leading({0: first[0] / top}),
            scalar.leading(vias if (self.patches.sheet == BARREL).any() else {}),
            scalar.leading({0: first[1] * top}),
            self._ohmic,
        )

    def _weights(self, k0: Array, is_lossless: bool = False) -> list[Array]:
        """Of each part."""
        vector, *scalars = self._near.coefficients(k0, is_lossless)
        ohmic = self._ohmic.weights(k0, is_lossless)
        return [vector, np.concatenate(scalars, axis=1), ohmic, self._far.weights(k0, is_lossless)]

    def _amplitudes(self, k0: Array, weights: list[Array], sources: Array, drains: Array) -> Array:
        """(F, m, terminals). ``sources`` and ``drains`` (terminals, m) are of the basis."""
        loads = Z0 * sources.T @ sources + drains.T @ drains

        def solved(n: int) -> Array:
            Z = loads + sum(
                part.reduced(w[n]) for part, w in zip(self._parts, weights, strict=True)
            )
            scale = np.where(self._is_star, k0[n] ** 0.5, k0[n] ** -0.5)[:, None]
            return np.asarray(scale * np.linalg.solve(scale * Z * scale.T, scale * sources.T))

        return np.array(in_parallel(solved, range(len(k0))))

    def _grow(self, statics: Statics, k0: Array) -> None:
        weights = self._weights(k0)
        factors = [
            statics.damped(np.abs(row) / k)
            for row, k in zip(weights[2][::-1], k0[::-1], strict=True)
        ][::-1]
        white_loops = np.zeros((statics.count, 0))
        white_stars = np.zeros((self.size - statics.count, 0))
        chosen = np.arange(len(k0))[:: -max(len(k0) // _SCOUTS, 1)]
        for _ in range(_MOST_ROUNDS):
            residuals = self._residuals(k0[chosen], [own[chosen] for own in weights])
            # Each is scaled so that its square is about the error that it leaves in S.
            residuals = np.ascontiguousarray(residuals * (2 * Z0) ** 0.5).view(float)
            real_k0 = np.repeat(k0[chosen], 2 * self._count)
            loops = []
            for factor in dict.fromkeys(factors[n] for n in chosen):
                is_own = np.repeat([factors[n] is factor for n in chosen], 2 * self._count)
                own = residuals[: statics.count, is_own] / real_k0[is_own] ** 0.5
                loops.append(factor.from_white(_leading(factor.whitened(own))))
            on_stars = _leading(statics.stars.whitened(statics.on_stars(residuals * real_k0**0.5)))
            new_loops = _new(statics.loops.to_white(np.concatenate(loops, axis=1)), white_loops)
            new_stars = _new(on_stars, white_stars)
            if not new_loops.size + new_stars.size:
                if len(chosen) == len(k0):
                    return
                chosen = np.arange(len(k0))
                continue
            white_loops = np.c_[white_loops, new_loops]
            white_stars = np.c_[white_stars, new_stars]
            vectors = np.zeros((self.size, new_loops.shape[1]))
            vectors[: statics.count] = statics.loops.from_white(new_loops)
            self._extend(vectors, statics.relaxed(statics.stars.from_white(new_stars)))
        raise InputError(f"{UNSOLVABLE}; or solve a narrower band")

    def _residuals(self, k0: Array, weights: list[Array]) -> Array:
        """(unknowns, F · terminals): the voltages that the basis so far leaves unbalanced."""
        terminals = self._gates[: self._count]
        if not self._vectors.size:
            return np.tile(terminals.T, len(k0)) + 0j
        sources = terminals @ self._vectors
        drains = self._drains @ self._vectors
        amplitudes = self._amplitudes(k0, weights, sources, drains)
        driving = np.eye(self._count) - Z0 * sources @ amplitudes
        residuals = terminals.T @ side_by_side(driving)
        residuals -= self._drains.T @ side_by_side(drains @ amplitudes)
        for part, own in zip(self._parts, weights, strict=True):
            residuals -= part.voltages(own, amplitudes)
        return np.asarray(residuals)

    def _extend(self, loops: Array, stars: Array) -> None:
        vectors = np.c_[loops, stars]
        self._vectors = np.c_[self._vectors, vectors]
        self._is_star = np.r_[self._is_star, np.arange(vectors.shape[1]) >= loops.shape[1]]
        for part in self._parts:
            part.extend(vectors)

    def response(self, k0: Array, is_lossless: bool = False) -> Response:
        weights = self._weights(k0, is_lossless)
        amplitudes = self._amplitudes(k0, weights, self._gate_currents[: self._count], self._drains)
        currents = self._gate_currents @ amplitudes
        voltages = np.eye(self._count) - Z0 * currents[:, : self._count]
        return Response(voltages, currents, self._drains @ amplitudes, amplitudes)

    def radiated(self, k0: Array, amplitudes: Array) -> Array:
        """(F, n): what the currents (F, m, n) send into waves, as Re V·I*."""
        weights = self._far.weights(k0, is_lossless=True)
        resistances = np.array([self._far.reduced(own).real for own in weights])
        return np.asarray((amplitudes.conj() * (resistances @ amplitudes)).sum(1).real)

    def patch_currents(self, amplitudes: Array) -> Array:
        """(P, currents), for amplitudes (m,)."""
        return real_times(self._patch_currents, amplitudes[:, None]).reshape(len(self.patches), -1)


def _leading(white: Array) -> Array:
    """Directions that span those columns that are not yet small."""
    white = white[:, np.linalg.norm(white, axis=0) > _SETTLED]
    squares, mixes = np.linalg.eigh(white.T @ white)
    least = max(_SETTLED / 2, _WORTHY * squares.max(initial=0) ** 0.5)
    return np.asarray(white @ mixes[:, squares > least**2][:, -_MOST_NEW:])


def _new(white: Array, known: Array) -> Array:
    return orthonormal(white, known) if white.size else white
