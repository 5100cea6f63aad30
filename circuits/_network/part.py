"""The least that can be swept: something with ports that writes itself into a program."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from circuits._analysis.ports import PortImpedances
from circuits._engine.program import REFERENCE, Matrix, Program
from circuits._engine.run import run
from solver._common.errors import RangeWarning, warn
from solver._common.types import Array
from solver._common.units import OHMS, quantity


class _Default(float):
    """A number that can be told from an equal one that the caller gave."""


OWN_Z0 = _Default(REFERENCE)


class Part:
    """A node in the tree that describes a network. `Network` adds the methods that users call."""

    @property
    def ports(self) -> tuple[str, ...]:
        """The ports' names, in order."""
        raise NotImplementedError

    @property
    def _size(self) -> int:
        return len(self.ports)

    @property
    def _inputs(self) -> Sequence["Part"]:
        """The parts that this one is made from."""
        return ()

    @property
    def _scales(self) -> tuple[float, ...] | None:
        """Each port's default z0 over 50 Ω: 2 if it is differential, ½ if common. None for 1s."""
        return None

    @property
    def _depth(self) -> int:
        """How many joins lie below this part."""
        return max((part._depth for part in self._inputs), default=0)

    def _emit(self, program: Program, inputs: list[Matrix]) -> Matrix:
        """Add the steps that give this part's scattering matrix, from those of its `_inputs`."""
        raise NotImplementedError


def port_count(part: Part) -> int:
    """Quicker than counting their names."""
    return part._size


def references_of(part: Part, z0: PortImpedances) -> Any:
    """``z0`` as the caller gave it, or else the ports' own."""
    if isinstance(z0, str):
        return quantity(z0, "z0", OHMS)
    if z0 is not OWN_Z0:
        return z0
    return REFERENCE if part._scales is None else [REFERENCE * k for k in part._scales]


def s_parameters(part: Part, f: Array, z0: Array, band: tuple[float, float] | None = None) -> Array:
    """S for references of shape (1 or F, ports). It warns once if ``band`` is in doubt."""
    program = Program(f)
    result = emit(part, program)
    if np.count_nonzero(z0 != REFERENCE):
        for port, z in enumerate(z0.T):
            if (z != REFERENCE).any():
                program.refer(result, port, z)
    if band and (warning := program.warning(*band)):
        warn(warning, RangeWarning)
    return run(program, result)


def inputs_first(root: Part) -> list[Part]:
    """Every part of a tree once, each after its inputs.

    A loop in a user's program can nest parts thousands deep, so this does not recurse.
    """
    ordered: list[Part] = []
    seen = {id(root)}
    stack = [(root, iter(root._inputs))]
    while stack:
        part, remaining = stack[-1]
        for child in remaining:
            if id(child) not in seen:
                seen.add(id(child))
                stack.append((child, iter(child._inputs)))
                break
        else:
            ordered.append(part)
            stack.pop()
    return ordered


def emit(root: Part, program: Program) -> Matrix:
    """Write a whole tree. A part that is used several times is worked out once."""
    if not root._inputs:
        return root._emit(program, [])
    matrices: dict[int, Matrix] = {}
    for part in inputs_first(root):
        matrices[id(part)] = part._emit(program, [matrices[id(child)] for child in part._inputs])
    return matrices[id(root)]
