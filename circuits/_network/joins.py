"""Parts that are made from others: loaded, joined, relabelled, or seen in mixed mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from circuits._analysis.impedances import Impedance
from circuits._analysis.mixed_mode import Pairing, Pairs
from circuits._analysis.ports import distinct
from circuits._analysis.power_waves import renormalised
from circuits._engine.program import REFERENCE, Matrix, Program
from circuits._engine.run import run
from solver._common.errors import InputError

from .part import Part, emit, inputs_first, port_count
from .values import normalised

_STRIDE = 16


def _unpickled(kind: type[Part], _below: list[Part]) -> Part:
    return kind.__new__(kind)


@dataclass(frozen=True)
class _Derived(Part):
    """What describes it is worked out once, so that asking does not descend the tree."""

    parts: tuple[Part, ...]
    names: tuple[str, ...]

    def __post_init__(self) -> None:
        scales = None
        if any(part._scales for part in self.parts):
            every = [
                scale for part in self.parts for scale in part._scales or [1] * port_count(part)
            ]
            scales = tuple(every[k] for k in self._kept(len(every)))
        vars(self).update(scales=scales, depth=1 + max(part._depth for part in self.parts))

    def _kept(self, count: int) -> Sequence[int]:
        """Which of its parts' ``count`` ports it has, in order."""
        raise NotImplementedError

    @property
    def _scales(self) -> tuple[float, ...] | None:
        return vars(self)["scales"]

    @property
    def _depth(self) -> int:
        return vars(self)["depth"]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle recurses, so at intervals the parts far below are put first, lowest first."""
        below = inputs_first(self)[:-1] if self._depth % _STRIDE == 0 else []
        marks = [p for p in below if isinstance(p, _Derived) and p._depth % _STRIDE == 0]
        return _unpickled, (type(self), marks), vars(self)

    @property
    def ports(self) -> tuple[str, ...]:
        return self.names

    @property
    def _inputs(self) -> tuple[Part, ...]:
        return self.parts


@dataclass(frozen=True)
class Terminated(_Derived):
    loads: tuple[tuple[int, Impedance], ...]

    @classmethod
    def of(cls, part: Part, loads: dict[int, Impedance]) -> "Terminated":
        left = tuple(name for k, name in enumerate(part.ports) if k not in loads)
        return cls((part,), left, tuple(loads.items()))

    def _kept(self, count: int) -> Sequence[int]:
        return [k for k in range(count) if k not in dict(self.loads)]

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        loads = {port: normalised(program, z, inverse=False) for port, z in self.loads}
        return program.loaded(inputs[0], loads)


@dataclass(frozen=True)
class Joined(_Derived):
    pairs: tuple[tuple[int, int], ...]  # ports count on through the parts

    @classmethod
    def of(cls, parts: tuple[Part, ...], first: list[int], second: list[int]) -> "Joined":
        gone = {*first, *second}
        names = (name for part in parts for name in part.ports)
        left = distinct(name for k, name in enumerate(names) if k not in gone)
        return cls(parts, left, tuple(zip(first, second, strict=True)))

    def _kept(self, count: int) -> Sequence[int]:
        return [k for k in range(count) if not any(k in pair for pair in self.pairs)]

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        return program.joined(inputs, self.pairs)


@dataclass(frozen=True)
class Merged(_Derived):
    """Each pair of ports becomes one node, whose port is where the pair's first was."""

    pairs: tuple[tuple[int, int], ...]  # ports count on through the parts

    def _kept(self, count: int) -> Sequence[int]:
        gone = {second for _, second in self.pairs}
        return [k for k in range(count) if k not in gone]

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        return program.merged(inputs, self.pairs)


@dataclass(frozen=True)
class Relabelled(_Derived):
    order: tuple[int, ...]

    def _kept(self, count: int) -> Sequence[int]:
        return self.order

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        (inner,) = inputs
        return Matrix(inner.position, inner.step, [inner.order[k] for k in self.order])


@dataclass(frozen=True, eq=False)
class Mixed(Part):
    """A network seen through its pairs' differential and common voltages and currents."""

    inner: Part
    pairing: Pairing

    @classmethod
    def of(cls, part: Part, pairs: Pairs) -> "Mixed":
        if isinstance(part, Mixed):
            raise InputError("these ports are already mixed-mode")
        return cls(part, Pairing.of(part.ports, pairs))

    @property
    def ports(self) -> tuple[str, ...]:
        return self.pairing.names(self.inner.ports)

    @property
    def _scales(self) -> tuple[float, ...]:
        return tuple(self.pairing.factors.tolist())

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        """The kernel cannot mix ports, so the inner network is swept apart and given as data."""
        apart = Program(program.f)
        s = self.pairing.mixed(run(apart, emit(self.inner, apart)))
        program.watched += apart.watched
        z0 = np.full((1, self._size), REFERENCE)
        return program.data(renormalised(s, z0 * self.pairing.factors, z0))
