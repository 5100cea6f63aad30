"""Measured S-parameters as arrays, with their ports in our order and on one grid."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from circuits._analysis.port_order import PortOrder, as_paths, found_order, given_order
from circuits._analysis.samples import Samples, SParameters
from circuits._engine.program import REFERENCE
from circuits._formats.touchstone_reader import Data, read_touchstone
from circuits._network.network import as_network
from circuits._network.sweep import Sweep
from solver._common.arrays import frequencies
from solver._common.checks import as_length, positive
from solver._common.constants import LIGHT
from solver._common.errors import Finding, InputError, MeasurementWarning, collecting, warn
from solver._common.files import PathLike
from solver._common.names import counted
from solver._common.types import Array, Band, Quantity
from solver._common.units import engineering

from .open_short import two_port
from .tracking import both_ways, reciprocal

FIXTURES = "launches, connectors or other fixtures"
MOST_EPS = 130  # of any usual substrate

Measurement: TypeAlias = PathLike | SParameters


@runtime_checkable
class Sliceable(SParameters, Protocol):
    """A scikit-rf Network, which may hold NaN."""

    nports: int

    def __getitem__(self, rows: Array) -> SParameters: ...


def samples(data: Measurement) -> Samples:
    if isinstance(data, str | os.PathLike):
        data = read_touchstone(data)
    if not isinstance(data, SParameters):
        raise InputError(f"expected a Touchstone file, a Network or a Sweep, not {data!r:.60}")
    is_good = np.isfinite(data.s).all(axis=(1, 2))
    if is_good.any() and not is_good.all() and isinstance(data, Sliceable):
        first = engineering(data.f[~is_good][0], "Hz")
        warn(
            f"{counted((~is_good).sum(), 'row')}, from {first}, hold NaN and are left out",
            MeasurementWarning,
        )
        data = data[np.flatnonzero(is_good)]
    return Samples(data)


def line_samples(data: Any) -> Samples:
    """Of one length of line: its 2n ports, or a list of its open and its shorted reflection."""
    if not isinstance(data, list | tuple):
        return samples(data)
    blocks = [samples(one) for one in data]
    if len(blocks) != 2 or any(len(block.names) != 1 for block in blocks):
        raise InputError("for one length, give one measurement, or an open and a shorted one-port")
    return from_open_and_short(blocks)


def from_open_and_short(reflections: Sequence[Samples], delay: float = 0.0) -> Samples:
    f, (first, second) = on_one_grid(reflections)
    f, s = two_port(f, first[:, 0, 0], second[:, 0, 0], delay)
    return Samples(Data(f, s, np.full((len(f), 2), REFERENCE), ()))


def as_sweep(f: Array, s: Array, names: Sequence[str]) -> Sweep:
    from circuits._formats.touchstone import as_skrf

    with collecting():
        return as_network(as_skrf(f, s, np.array([[50.0]]), names)).sweep(f)


def line_order(block: Samples, ports: PortOrder | None) -> list[int]:
    """The near ends and then the far ends, as given or as found."""
    if block.s.shape[1] == 1:
        raise InputError(
            "a one-port does not tell what a line is. Give two, with its far end open and shorted, "
            "and their one length"
        )
    if block.s.shape[1] % 2 or block.f[-1] == 0:
        raise InputError("a line needs an even number of ports, and frequencies above 0 Hz")
    if ports is not None:
        return given_order(ports, block.names)
    order = found_order(block.f, block.s, block.names)
    if order != sorted(order):
        paths = as_paths(order)
        warn(
            f"the port order found is {paths.replace('-', '→').replace(',', ' and ')}; to set "
            f'it, give --ports {paths} or ports="{paths}"',
            Finding,
        )
    return order


def on_one_grid(blocks: Sequence[Samples]) -> tuple[Array, list[Array]]:
    """Where grids differ, the frequencies of the first that all the others cover."""
    if len(sizes := {block.s.shape[1] for block in blocks}) > 1:
        raise InputError(f"the measurements have {' and '.join(map(str, sorted(sizes)))} ports")
    f = blocks[0].f
    if all(len(b.f) == len(f) and np.allclose(b.f, f, 1e-7, 0) for b in blocks):
        return f, [block.s for block in blocks]
    low = max(b.f[0] for b in blocks)
    high = min(b.f[-1] for b in blocks)
    if not len(f := f[(f >= low) & (f <= high)]):
        raise InputError("the measurements have no frequencies in common")
    warn(
        f"the measurements' frequencies differ, so they are interpolated onto {len(f)} from "
        f"{engineering(f[0], 'Hz')} to {engineering(f[-1], 'Hz')}",
        Finding,
    )
    return f, [block.at(f) for block in blocks]


class Lines(NamedTuple):
    """K lengths of one line, the shortest first, between like fixtures. It has no row at 0 Hz."""

    f: Array
    s: Array  # (K, F, 2n, 2n), with the near ends first
    lengths: Array
    names: list[str] | None  # of the conductors, if the ports have them

    @property
    def n(self) -> int:
        return self.s.shape[-1] // 2

    def rows(self, chosen: Array) -> "Lines":
        return self._replace(f=self.f[chosen], s=self.s[:, chosen])


def conductor_names(ports: Sequence[str]) -> list[str] | None:
    near = ports[: len(ports) // 2]
    is_named = all(name.endswith(".near") for name in near)
    return [name.removesuffix(".near") for name in near] if is_named else None


def measured_lines(
    data: Any,
    lengths: Quantity | Sequence[Quantity] | None,
    ports: PortOrder | None,
    eps_eff: float | None = None,
) -> Lines:
    """From one measurement and its length, or a list of each."""
    given = list(data) if isinstance(data, list | tuple) else [data]
    if lengths is None:
        raise InputError("S-parameters need the length of their line")
    sizes = [
        as_length("length", size, zero=True) for size in np.atleast_1d(np.array(lengths, object))
    ]
    blocks = [samples(one) for one in given]
    if [len(block.names) for block in blocks] == [1, 1] and len(set(sizes)) == 1:
        slowness = 0.0 if eps_eff is None else positive("eps_eff", eps_eff) ** 0.5 / LIGHT
        blocks = [from_open_and_short(blocks, slowness * sizes[0])]
        sizes = sizes[:1]
    if len(sizes) != len(blocks) or not blocks:
        counts = f"{counted(len(given), 'measurement')} and {counted(len(sizes), 'length')}"
        raise InputError(f"each measurement needs a length, but there are {counts}")
    if max(sizes) == (min(sizes) if len(sizes) > 1 else 0):
        raise InputError(
            "the lengths must differ" if len(sizes) > 1 else "the length must not be 0"
        )
    rising = np.argsort(sizes, kind="stable")
    blocks = [blocks[k] for k in rising]
    f, matrices = on_one_grid(blocks)
    with collecting() as findings:
        orders = [line_order(block, ports) for block in blocks]
        ordered = (m[:, order][:, :, order] for m, order in zip(matrices, orders, strict=True))
        s = np.array([both_ways(m[f > 0]) for m in ordered])
    for finding in dict.fromkeys(findings):
        warn(finding, Finding)
    names = conductor_names([blocks[0].names[k] for k in orders[0]])
    return Lines(f[f > 0], reciprocal(s), np.array(sizes)[rising], names)


def rows_within(f: Array, band: Band | None) -> Array:
    if band is None:
        return np.arange(len(f))
    ends = frequencies(band)
    if len(ends) != 2:
        raise InputError(f'band must be its two ends, such as ("0.5GHz", "9GHz"), not {band!r}')
    rows = np.flatnonzero((f >= ends[0] * (1 - 1e-9)) & (f <= ends[1] * (1 + 1e-9)))
    if len(rows) < 4:
        raise InputError(f"a fit needs at least 4 frequencies, and the band has {len(rows)}")
    return rows
