"""The eigenproblem of a guide's modes, for fields that go as exp(jωt − γz), with γ = j·k·n.

The fields are Et = −(∇φ + k·c) and Ez = γ·(φ − u), and the transverse H is n/η0 times ∇u + k·c,
turned by a right angle. Both φ and u equal the voltage V on each piece of metal. A mode makes

    ∫ ε·|∇φ + k·c|² − |curl c|²  =  n²·∫ |∇u + k·c|² − k²·εz·(φ − u)²

stationary, which is A·x = n²·B·x. This is the form of Lee, Sun and Cendes (1991), in potentials.
At k = 0, φ is the electrostatic field and u the one without dielectrics, so C·V = n²·C1·V.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from solver._common.constants import EPS0, LIGHT
from solver._common.types import Array
from solver._fields.loss.dielectric import law
from solver._geometry.materials import Dielectric


class Material(NamedTuple):
    """The matrices that one function of f multiplies."""

    part: Dielectric | None  # None for all that are lossless
    conducts: bool
    transverse: Any
    axial: Any

    def factor(self, f: float) -> Any:
        if self.part is None:
            return 1.0
        if self.conducts:
            return self.part.sigma / (2j * np.pi * f * EPS0)
        return law(self.part, np.array([f]))[0]


class Problem(NamedTuple):
    """At one frequency."""

    A: Any
    B: Any
    currents: Any  # (pieces, unknowns): η0·I/n on each piece of metal
    electric: Any  # ∫ε·|∇φ|² among φ's unknowns


@dataclass(frozen=True)
class Pencil:
    """Its matrices, sparse or dense, act on one field: ``free`` scalars, the ``pieces``' voltages,
    and c. An eigenvector has φ's scalars, and then such a field for u."""

    materials: list[Material]
    vacuum: Any  # ∫|∇u + c|²
    curl: Any
    on_metal: tuple[Any, Any] | None  # ∮ Rs·|∇u + c|² and ∮ Rs·|curl c|², if any metal is lossy
    free: int
    pieces: int
    size: float  # metres in the mesh's unit

    @property
    def scalars(self) -> int:
        return self.free + self.pieces

    def wavenumber(self, f: float) -> float:
        return 2 * np.pi * f / LIGHT * self.size

    @property
    def matrices(self) -> list[Any]:
        by_material = [matrix for m in self.materials for matrix in (m.transverse, m.axial)]
        return [self.vacuum, self.curl, *by_material, *(self.on_metal or ())]

    def with_matrices(self, matrices: list[Array], free: int) -> "Pencil":
        """The same in another basis."""
        vacuum, curl, *rest = matrices
        materials = [
            m._replace(transverse=rest[2 * k], axial=rest[2 * k + 1])
            for k, m in enumerate(self.materials)
        ]
        on_metal = (rest[-2], rest[-1]) if self.on_metal else None
        return Pencil(materials, vacuum, curl, on_metal, free, self.pieces, self.size)

    @cached_property
    def positions(self) -> tuple[Array, Array]:
        """Where the electric field and the magnetic one stand in an eigenvector."""
        magnetic = self.free + np.arange(self.vacuum.shape[0])
        return np.r_[: self.free, magnetic[self.free :]], magnetic

    def scales(self, f: float) -> Array:
        """What makes ∇φ + k·c of a field's unknowns."""
        return np.where(np.arange(self.vacuum.shape[0]) < self.scalars, 1, self.wavenumber(f))

    def at(self, f: float) -> Problem:
        k = self.wavenumber(f)
        count = self.vacuum.shape[0]
        transverse: Any = sum(m.factor(f) * m.transverse for m in self.materials)
        axial: Any = sum(m.factor(f) * m.axial for m in self.materials)
        if sp.issparse(self.vacuum):
            one = sp.eye_array(self.free + count, format="csr")
            scales = sp.diags_array(self.scales(f))
        else:
            one = np.eye(self.free + count)
            scales = np.diag(self.scales(f))
        electric, magnetic = (one[positions] for positions in self.positions)
        ez = electric - magnetic
        curled = magnetic.T @ self.curl @ magnetic
        electric = scales @ electric
        magnetic = scales @ magnetic
        flux = self.vacuum @ magnetic
        charge = k**2 * (axial @ ez)
        return Problem(
            electric.T @ transverse @ electric - curled,
            magnetic.T @ flux - ez.T @ charge,
            (flux + charge)[self.free : self.scalars],
            transverse[: self.scalars, : self.scalars],
        )
