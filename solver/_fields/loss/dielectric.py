"""The admittance of lossy and of conducting dielectrics.

A dielectric with a reference frequency follows the causal law of Djordjevic, Biljic,
Likar-Smiljanic and Sarkar (2001): Debye relaxations spread evenly over the decades. A conductivity
adds σ/jω to the permittivity. Either way the field's matrix is a sum of a few fixed ones, each
times a function of f. So the solution and its derivatives at a few real points span the rest.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solver._common.constants import EPS0
from solver._common.errors import InputError
from solver._common.threads import one_blas_thread
from solver._common.types import Array
from solver._geometry.materials import Dielectric

_LOW, _HIGH = 1e3, 1e12  # Hz: the band over which Djordjevic-Sarkar relaxations are spread
_LEAST_LIMIT = 0.2  # ε∞ over ε at the reference, below which the law makes no sense
_ERROR = 1e-7  # that the small basis may add
MOST_STEPS = 8  # of derivatives; a loss tangent that needs more is solved for exactly
STILL_DC = 1e-9  # of the fastest relaxation: below this frequency rounding would hide the change


def _spread(f: Array | float) -> Array:
    """h(f) in the Djordjevic-Sarkar law ε = ε∞ + Δε·h. It falls from 1 at DC to 0."""
    return np.log((_HIGH + 1j * f) / (_LOW + 1j * f)) / np.log(_HIGH / _LOW)


def law(part: Dielectric, f: Array | None) -> Array:
    """The complex permittivity over ``part.eps``, without conduction: at f, or at its reference."""
    if f is None or not (part.f_ref and part.tand):
        return np.full(1 if f is None else len(f), 1 - 1j * part.tand)
    at_reference = _spread(part.f_ref)
    step = part.tand / -at_reference.imag
    if 1 - step * at_reference.real < _LEAST_LIMIT:
        raise InputError(
            f"{part}: a wide-band dielectric cannot have tand = {part.tand:g} at "
            f"{part.f_ref:g} Hz, for its permittivity would vanish at {_HIGH:g} Hz"
        )
    return 1 + step * (_spread(f) - at_reference.real)


class Admittance(NamedTuple):
    C: Array  # (F, n, n) in F/m
    G: dict[Dielectric, Array]  # (F, n, n) in S/m, for each lossy one


class EnergyTerm(NamedTuple):
    """A matrix that one function of f multiplies."""

    part: Dielectric | None  # None for all that are lossless
    conducts: bool
    matrix: Any


class DielectricLoss:
    """``parts`` are the dielectrics by label, and ``C`` is C/ε0 for their real permittivities."""

    def __init__(self, parts: dict[int, Any], C: Array) -> None:
        self.parts = parts
        self.C = C
        self.n = len(C)
        self.lossy = [part for part in self.parts.values() if part.tand or part.sigma]
        self.relaxations = [p.sigma / (2 * np.pi * EPS0 * p.eps) for p in self.lossy if p.sigma]
        for part in self.lossy:
            law(part, np.ones(1))  # which may refuse it

    @property
    def varies(self) -> bool:
        """Whether coefficients fall short of it."""
        return any(part.sigma or part.f_ref for part in self.lossy)

    def admittance(self, f: Array) -> Admittance:
        held = np.maximum(f, STILL_DC * max(self.relaxations, default=0))
        energies = self._energies(held)
        C = np.zeros((len(f), self.n, self.n))
        G = {part: np.zeros((len(f), 1, 1)) for part in self.lossy}
        for (part, conducts), energy in energies.items():
            if conducts and part:
                G[part] = G[part] + part.sigma * self._towards_dc(part, energy, f, held)
                continue
            eps = EPS0 * (law(part, f) if part else np.ones(len(f)))[:, None, None]
            C += eps.real * energy
            if part:
                G[part] = G[part] - 2 * np.pi * f[:, None, None] * eps.imag * energy
        return Admittance(C, G)

    def coefficients(self) -> tuple[Array, Array, Array | None]:
        """C and Gd with every material at its reference and none conducting, and G0."""
        Y: Any = EPS0 * sum(
            (law(part, None) if part else 1) * energy[0]
            for (part, conducts), energy in self._energies(None).items()
            if not conducts
        )
        G0 = None
        if self.relaxations:
            G0 = np.sum([G[0] for G in self.admittance(np.zeros(1)).G.values()], axis=0)
        return np.real(Y), -2 * np.pi * np.imag(Y) + 0.0, G0

    def _towards_dc(self, part: Dielectric, energy: Array, f: Array, held: Array) -> Array:
        """Where f is held, what passes by way of a capacitance goes on falling as f²."""
        if not (below := f < held).any():
            return energy
        once, twice = self._energies(held[below][0] * np.array([1, 2]))[part, True]
        direct = once - (twice - once) / 3
        values, vectors = np.linalg.eigh(direct)
        direct = vectors * np.where(values > 1e-9, values, 0) @ vectors.T  # the rest is rounding
        energy[below] = direct + (f / held)[below, None, None] ** 2 * (once - direct)
        return energy

    @one_blas_thread()
    def _energies(self, f: Array | None) -> dict[tuple[Dielectric | None, bool], Array]:
        """Re(xᴴ·K·x) for each term, (F, n, n), with x the fields of 1 V on each signal."""
        count = 1 if f is None else len(f)
        C = self.C
        first, *others = self.parts.values()
        if not self.lossy or not (others or (first.sigma and first.eps_y)):  # the field is fixed
            energy = np.repeat(C[None], count, axis=0)
            if not self.lossy:
                return {(None, False): energy}
            return {(first, False): energy} | (
                {(first, True): energy / first.eps} if first.sigma else {}
            )
        terms = self._reduced
        n = self.n
        factors = np.stack([self._factor(term, f) for term in terms], axis=1)
        distinct, index = np.unique(factors, axis=0, return_inverse=True)
        matrices = np.array([term.matrix for term in terms])
        energies = np.empty((len(terms), len(distinct), n, n))
        for rows in np.array_split(
            range(len(distinct)), len(distinct) * matrices[0].size // 10**6 + 1
        ):
            total = np.tensordot(distinct[rows], matrices, 1)
            rest = np.linalg.solve(total[:, n:, n:], -total[:, n:, :n])
            x = np.concatenate([np.broadcast_to(np.eye(n), (len(rows), n, n)), rest], axis=1)
            for k, matrix in enumerate(matrices):
                energies[k, rows] = (x.conj().mT @ (matrix @ x)).real
        # The basis gives an upper bound on C. Move it to the middle of the two bounds.
        upper = sum(term.matrix[:n, :n] for term in terms if not term.conducts)
        result = {
            (t.part, t.conducts): e[index.ravel()] for t, e in zip(terms, energies, strict=True)
        }
        return result | {
            (None, False): result.get((None, False), 0) + C - upper + np.zeros((count, 1, 1))
        }

    def _factor(self, term: EnergyTerm, f: Array | None) -> Array:
        if term.part and not term.conducts:
            return law(term.part, f)
        if f is None:
            return np.array([0j if term.conducts else 1])
        return term.part.sigma / (2j * np.pi * f * EPS0) if term.part else np.ones(len(f), complex)

    @cached_property
    def _reduced(self) -> list[EnergyTerm]:
        return self.reduced_terms()

    def reduced_terms(self) -> list[EnergyTerm]:
        """The terms in a basis: the n real solutions, then fields that are 0 on the signals."""
        raise NotImplementedError


def directions(terms: list[EnergyTerm], error: float = _ERROR) -> Iterator[tuple[Any, int]]:
    """The ways in which loss changes the matrix, and how many derivatives each needs.

    For permittivities that change by a factor κ, each gains |(√κ − 1)/(√κ + 1)|².
    """
    lossy = [(term.part, term.matrix) for term in terms if term.part and not term.conducts]
    for is_wide in (False, True):
        chosen = [(p, matrix) for p, matrix in lossy if p.tand and bool(p.f_ref) == is_wide]
        if chosen:
            roots = np.sqrt([law(part, np.array([0, 1e3 * _HIGH])) for part, _ in chosen])
            gain = np.abs((roots - 1) / (roots + 1)).max() ** 2
            steps = max(int(np.ceil(np.log(error) / np.log(max(gain, 1e-30)))) - 1, 1)
            yield (
                sum(part.tand * matrix for part, matrix in chosen),
                min(steps, MOST_STEPS) if is_wide else steps,
            )
            if is_wide and len({part.f_ref for part, _ in chosen}) > 1:
                yield from ((matrix, 1) for _, matrix in chosen)
