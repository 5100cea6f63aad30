"""Mutual inductors and ideal transformers. Each winding has two ports: its dotted end, and its
other one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from circuits._engine.program import REFERENCE, Matrix, Program
from solver._common.arrays import numbers
from solver._common.checks import real
from solver._common.errors import InputError
from solver._common.types import Array

from .network import Network


def _ends(windings: int) -> tuple[str, ...]:
    return tuple(f"{k}{sign}" for k in range(1, windings + 1) for sign in "+-")


@dataclass(frozen=True, eq=False, repr=False)
class MutualInductors(Network):
    """Coupled windings, with the ports 1+, 1-, 2+, 2- and so on.

    Args:
        henries: Each winding's inductance in H, or the whole inductance matrix.
        k: With a list, the coupling from −1 to 1: one for all, or a matrix.
        ohms: Each winding's resistance in Ω, or a matrix.
    """

    henries: ArrayLike
    k: ArrayLike | None = None
    ohms: ArrayLike = 0.0

    def __post_init__(self) -> None:
        for name, matrix in zip(("inductance", "resistance"), self._matrices, strict=True):
            size = np.abs(matrix).max()
            if np.abs(matrix - matrix.T).max() > 1e-9 * size:
                raise InputError(f"the {name} matrix must be symmetric")
            if np.linalg.eigvalsh(matrix).min() < -1e-9 * size:
                raise InputError(f"no windings have this {name} matrix, for it would give power")

    @cached_property
    def _matrices(self) -> tuple[Array, Array]:
        L = numbers("henries", self.henries)
        R = numbers("ohms", self.ohms)
        n = len(L) if L.ndim else 0
        if (
            not n
            or L.shape != ((n, n) if self.k is None else (n,))
            or (L.ndim == 1 and L.min() < 0)
        ):
            raise InputError("give each winding's henries and k, or the inductance matrix alone")
        if self.k is not None:
            k = numbers("k", self.k)
            if k.shape not in ((), (n, n)) or np.abs(k).max() > 1:
                raise InputError(f"k must be from -1 to 1: one number, or a {n} by {n} matrix")
            L = np.sqrt(np.outer(L, L)) * np.where(np.eye(n), 1, k)
        if R.shape not in ((), (n,), (n, n)):
            raise InputError(f"ohms must be one number, {n} of them, or a {n} by {n} matrix")
        return L, R if R.ndim == 2 else R * np.eye(n)

    @property
    def ports(self) -> tuple[str, ...]:
        return _ends(len(self._matrices[0]))

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        """Each winding's current flows through it and through two ports' references."""
        L, R = self._matrices
        n = len(L)
        omega = 2 * np.pi * program.f[:, None, None]
        ends = np.kron(np.eye(n), [[1], [-1]])
        loop = (R + 1j * omega * L) / REFERENCE + 2 * np.eye(n)
        return program.data(np.eye(2 * n) - 2 * ends @ np.linalg.inv(loop) @ ends.T)


@dataclass(frozen=True, repr=False)
class Transformer(Network):
    """An ideal one, which passes DC too, with the ports 1+, 1-, 2+, 2- and so on.

    ``turns`` is the ratio V1/V2, or a list with each winding's turns.

    Args:
        turns: A ratio, or a list.
    """

    turns: float | Sequence[float]

    def __post_init__(self) -> None:
        given = self.turns if isinstance(self.turns, Sequence | np.ndarray) else (self.turns, 1)
        turns = tuple(real("turns", value) for value in given)
        if len(turns) < 2 or not all(turns):
            raise InputError("a transformer needs at least two windings, each with some turns")
        vars(self)["turns"] = turns

    @property
    def ports(self) -> tuple[str, ...]:
        return _ends(np.size(self.turns))

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        """Winding voltages in proportion to the turns draw no current; all others are shorted."""
        turns = np.array(self.turns)
        n = len(turns)
        ends = np.kron(np.eye(n), [[1], [-1]])
        shorted = np.eye(n) - np.outer(turns, turns) / (turns @ turns)
        s = np.eye(2 * n) - ends @ shorted @ ends.T
        return program.data(np.tile(s, (len(program.f), 1, 1)))
