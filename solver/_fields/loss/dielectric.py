"""The admittance of lossy and of conducting dielectrics.

A dielectric with a reference frequency follows the causal law of Djordjevic, Biljic,
Likar-Smiljanic and Sarkar (2001): Debye relaxations spread evenly over the decades. A conductivity
adds σ/jω to the permittivity. Either way the field's matrix is a sum of a few fixed ones, each
times a function of f. So the solution and its derivatives at a few real points span the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from solver._common.constants import EPS0, MU0
from solver._common.errors import InputError
from solver._common.types import Array
from solver._fields.domain import permittivities
from solver._fields.elements import assemble, factorise
from solver._fields.static.adapt import Solution
from solver._fields.terminals import potential_unknowns, solve_potential
from solver._geometry.materials import Dielectric

from .reduced import orthonormal, plan

if TYPE_CHECKING:
    from scipy.sparse import sparray

_LOW, _HIGH = 1e3, 1e12  # Hz: the band over which Djordjevic-Sarkar relaxations are spread
_LEAST_LIMIT = 0.2  # ε∞ over ε at the reference, below which the law makes no sense
_ERROR = 1e-7  # that the small basis may add
_MOST_STEPS = 8  # of derivatives; a loss tangent that needs more is solved for exactly
_STILL_DC = 1e-9  # of the fastest relaxation: below this frequency rounding would hide the change
_EDDY_FRACTION = 0.003  # of ωL, at which the resistance from eddy currents matters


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


def eddy_limit(solution: Solution) -> tuple[float, Dielectric | None]:
    """The frequency above which the current along the line in a dielectric matters, and which.

    To first order that current adds R = ω²·μ0²·σ·∫A², with A that of perfect metal, less its mean.
    """
    domain = solution.domain
    limits: list[tuple[float, Any]] = []
    fill = domain.coarse.fill[solution.mesh.root]
    parts: dict[int, Any] = {label: domain.coarse.parts[label] for label in np.unique(fill)}
    if not any(part.sigma for part in parts.values()) or len(parts) == 1:
        return np.inf, None
    space = solution.space()
    volts, C1 = solve_potential(domain, space, np.ones((len(fill), 2)))
    L = np.linalg.inv(C1)
    potentials = (volts @ L)[potential_unknowns(domain, space).of_element]  # (E, B, n)
    for label, part in parts.items():
        if part.sigma:
            masses = space.mass(np.flatnonzero(fill == label))
            A = potentials[fill == label]
            A = A - (masses @ A).sum(axis=(0, 1)) / masses.sum()
            area = ((A * (masses @ A)).sum(axis=(0, 1)) / np.diag(L)).max()  # in the mesh's unit
            per_hertz = 2 * np.pi * MU0 * part.sigma * area * domain.coarse.scale.size**2
            limits.append((_EDDY_FRACTION / (per_hertz + 1e-300), part))
    return min(limits, key=lambda limit: limit[0])


class Admittance(NamedTuple):
    C: Array  # (F, n, n) in F/m
    G: dict[Dielectric, Array]  # (F, n, n) in S/m, for each lossy one


class _Term(NamedTuple):
    """A matrix that one function of f multiplies."""

    part: Dielectric | None  # None for all that are lossless
    conducts: bool
    matrix: Any


class DielectricLoss:
    """On the mesh that was refined for the real permittivities."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.n = solution.domain.signals
        coarse = solution.domain.coarse
        self.fill = coarse.fill[solution.mesh.root]
        self.parts: dict[int, Any] = {label: coarse.parts[label] for label in np.unique(self.fill)}
        self.lossy = [part for part in self.parts.values() if part.tand or part.sigma]
        self.relaxations = [p.sigma / (2 * np.pi * EPS0 * p.eps) for p in self.lossy if p.sigma]
        for part in self.lossy:
            law(part, np.ones(1))  # which may refuse it

    @property
    def varies(self) -> bool:
        """Whether coefficients fall short of it."""
        return any(part.sigma or part.f_ref for part in self.lossy)

    def admittance(self, f: Array) -> Admittance:
        held = np.maximum(f, _STILL_DC * max(self.relaxations, default=0))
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

    def _energies(self, f: Array | None) -> dict[tuple[Dielectric | None, bool], Array]:
        """Re(xᴴ·K·x) for each term, (F, n, n), with x the fields of 1 V on each signal."""
        count = 1 if f is None else len(f)
        C = self.solution.C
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

    def _factor(self, term: _Term, f: Array | None) -> Array:
        if term.part and not term.conducts:
            return law(term.part, f)
        if f is None:
            return np.array([0j if term.conducts else 1])
        return term.part.sigma / (2j * np.pi * f * EPS0) if term.part else np.ones(len(f), complex)

    @cached_property
    def _reduced(self) -> list[_Term]:
        """The terms in a basis: the n real solutions, then fields that are 0 on the signals."""
        space = self.solution.space()
        dofs, free, total = potential_unknowns(self.solution.domain, space)
        eps = permittivities(space.coarse)[self.fill]
        matrices = space.stiffness(eps)

        def assembled(chosen: Array, elements: Array = matrices) -> Any:
            return assemble(elements[chosen], dofs[chosen], total)

        labels = [label for label, part in self.parts.items() if part in self.lossy]
        terms = [_Term(None, False, assembled(~np.isin(self.fill, labels)))]
        for label in labels:
            part = self.parts[label]
            inside = self.fill == label
            terms.append(_Term(part, False, assembled(inside)))
            if part.sigma:
                terms.append(
                    _Term(part, True, assembled(inside, space.stiffness(np.ones_like(eps))))
                )
        del matrices
        blocks = self._solutions(terms, np.r_[:free, free + self.n : total - 1], free)
        nominal = next(blocks)
        rest = np.zeros((total, 0))
        for block in blocks:
            rest = np.c_[rest, orthonormal(block, rest)]
        basis = np.c_[nominal, rest]
        return [term._replace(matrix=_projected(term, basis)) for term in terms]

    def _solutions(self, terms: list[_Term], live: Array, first_signal: int) -> Iterator[Array]:
        """First the real solution, and then changes to it."""
        real: Any = sum(term.matrix for term in terms if not term.conducts)
        volts = np.eye(real.shape[0], self.n, -first_signal)

        def solver(matrix: sparray) -> Any:
            factors = factorise(sp.csc_array(matrix[:, live][live]))

            def solve(loads: Array) -> Array:
                result = np.zeros_like(loads)
                result[live] = factors.solve(np.asfortranarray(loads[live]))
                return result

            return solve

        def derivatives(
            solve: Callable[[Array], Array], fields: Array, direction: sparray, steps: int
        ) -> Iterator[Array]:
            found = np.zeros((len(fields), 0))
            for _ in range(steps):
                fields = orthonormal(solve(direction @ fields), found)
                found = np.c_[found, fields]
                yield fields

        solve = solver(real)
        yield (nominal := volts - solve(real @ volts))
        directions = list(_directions(terms))
        for direction, steps in directions:
            if steps <= _MOST_STEPS:
                yield from derivatives(solve, nominal, direction, steps)
            else:
                change = solver(real - 1j * direction)(1j * (direction @ nominal))
                yield from (change.real, change.imag, *derivatives(solve, nominal, direction, 2))
        if self.relaxations:
            conduction = sum(
                t.matrix * (t.part.sigma / EPS0) for t in terms if t.conducts and t.part
            )
            fastest = max(self.relaxations)
            shifts, steps, *_ = plan(_STILL_DC * fastest, 10 * fastest, 1e-4)
            for s in shifts:
                solve = solver(real + conduction / s)
                yield (change := -solve(conduction @ nominal) / s)
                yield from derivatives(solve, nominal + change, conduction, steps - 1)
                for direction, _ in directions:
                    yield from derivatives(solve, nominal + change, direction, 1)


def _projected(term: _Term, basis: Array) -> Array:
    """A conducting body is at nearly one potential, which its huge factor would turn from rounding
    into a leak. So each body's level is taken off first."""
    if term.conducts:
        _, body = connected_components(term.matrix, directed=False)
        stiffest = np.lexsort((term.matrix.diagonal(), body))[np.cumsum(np.bincount(body)) - 1]
        basis = basis - basis[stiffest[body]]
    return basis.T @ (term.matrix @ basis)


def _directions(terms: list[_Term]) -> Iterator[tuple[Any, int]]:
    """The ways in which loss changes the matrix, and how many derivatives each needs.

    For permittivities that change by a factor κ, each gains |(√κ − 1)/(√κ + 1)|².
    """
    lossy = [(term.part, term.matrix) for term in terms if term.part and not term.conducts]
    for is_wide in (False, True):
        chosen = [(p, matrix) for p, matrix in lossy if p.tand and bool(p.f_ref) == is_wide]
        if chosen:
            roots = np.sqrt([law(part, np.array([0, 1e3 * _HIGH])) for part, _ in chosen])
            gain = np.abs((roots - 1) / (roots + 1)).max() ** 2
            steps = max(int(np.ceil(np.log(_ERROR) / np.log(max(gain, 1e-30)))) - 1, 1)
            yield (
                sum(part.tand * matrix for part, matrix in chosen),
                min(steps, _MOST_STEPS) if is_wide else steps,
            )
            if is_wide and len({part.f_ref for part, _ in chosen}) > 1:
                yield from ((matrix, 1) for _, matrix in chosen)
