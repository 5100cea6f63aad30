"""Ports: their names, and their reference impedances."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from solver._common.arrays import numbers
from solver._common.errors import InputError
from solver._common.types import Array

from .impedances import Impedance, checked, evaluate
from .power_waves import checked_references

Port: TypeAlias = int | str
# One impedance for all the ports, one for each, or an (F, ports) array. Each may be a function of
# f.
PortImpedances: TypeAlias = str | Impedance | Sequence[Impedance] | Array


def port_index(names: Sequence[str], port: Port) -> int:
    """The number of a port that is given by its number or its name."""
    if isinstance(port, int | Integral) and not isinstance(port, bool) and 0 <= port < len(names):
        return int(port)
    if isinstance(port, str) and port in names:
        return names.index(port)
    listing = ", ".join(f"{k} ({name})" for k, name in enumerate(names))
    raise InputError(f"there is no port {port!r}; the ports are {listing}")


def port_indices(names: Sequence[str], ports: Iterable[Port], spare: int = 0) -> list[int]:
    """The numbers of different ports, which must leave ``spare`` others."""
    indices = [port_index(names, port) for port in ports]
    if len(set(indices)) < len(indices):
        raise InputError(f"port {max(indices, key=indices.count)} is used twice")
    if len(indices) + spare > len(names):
        raise InputError("at least one port must be left")
    return indices


def line_ports(conductors: Iterable[str]) -> tuple[str, ...]:
    """The names of a line's near ends, and then of its far ends."""
    conductors = tuple(conductors)
    return tuple(f"{name}.{end}" for end in ("near", "far") for name in conductors)


def distinct(names: Iterable[str]) -> tuple[str, ...]:
    """The same names, with a ``'`` added to each repeat."""
    result: dict[str, None] = {}
    for name in names:
        while name in result:
            name += "'"
        result[name] = None
    return tuple(result)


def impedance_table(name: str, z: object, f: Array, ports: int) -> Array:
    """One impedance, one for each port, or an (F, ports) array, as (1 or F, ports)."""
    if isinstance(z, np.ndarray) and z.ndim == 2:
        if z.shape[1] != ports or len(z) not in (1, len(f)):
            raise InputError(f"{name} has shape {z.shape}, but must have {(len(f), ports)}")
        return numbers(name, z, complex)
    if not isinstance(z, list | tuple) and not (isinstance(z, np.ndarray) and z.ndim):
        return np.repeat(evaluate(checked(name, z), f)[:, None], ports, axis=1)
    if len(z) != ports:
        raise InputError(f"{name} has {len(z)} entries, but there are {ports} ports")
    columns = [evaluate(checked(f"{name}[{k}]", one), f) for k, one in enumerate(z)]
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def port_impedances(z0: Any, f: Array, ports: int) -> Array:
    """`impedance_table` for the references of power waves."""
    if type(z0) in (float, int) and 0 < z0 < np.inf:
        return np.array([[z0] * ports], complex)
    return checked_references(impedance_table("z0", z0, f, ports))


@dataclass(frozen=True)
class References:
    """A sweep's reference impedances, which can also be had between its frequencies."""

    given: Any
    f: Array
    table: Array  # (1 or F, ports)
    columns: Any = None  # of the table, and
    factors: Any = 1.0  # what to multiply them by, for a mixed-mode sweep

    def at(self, f: Array | None = None) -> Array:
        table = self.table
        if f is not None and len(table) == len(self.f):
            if isinstance(self.given, np.ndarray) and self.given.ndim == 2:
                order = np.argsort(self.f)
                table = np.stack([np.interp(f, self.f[order], z) for z in table[order].T], axis=1)
            else:
                table = port_impedances(self.given, f, table.shape[1])
        return table if self.columns is None else table[:, self.columns] * self.factors
