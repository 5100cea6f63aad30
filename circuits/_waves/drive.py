"""Drive a network at one frequency."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from circuits._analysis.impedances import reciprocal
from circuits._analysis.ports import impedance_table, port_index
from circuits._engine.program import REFERENCE, Program
from circuits._network.cascade import Cascade
from circuits._network.elements import Line
from circuits._network.network import Network, as_network
from circuits._network.part import emit, port_count
from circuits._network.taper import Taper
from solver._common.arrays import numbers
from solver._common.checks import as_frequency, whole
from solver._common.errors import InputError, RangeWarning, warn
from solver._common.types import Array

from .chain import DrivenNetwork, Ends, solve_row
from .nodes import leaves, solve_nodes
from .result import Waves

_MOST_POINTS = 1_000_000


def waves(
    network: Network,
    f: float,
    sources: Mapping[int, complex] | Mapping[str, complex],
    loads: object = 50.0,
    points: int = 201,
) -> Waves:
    """Solve a network at one frequency, all along its lines.

    Args:
        network: Any that has lines, such as a `Line`, a `netlist` or a device. Of a `Cascade`
            that has lines of its own, the other elements are not looked into.
        f: The frequency in Hz.
        sources: The peak voltage of the source, in series with its load, at some ports.
        loads: One impedance, one for each port, or a mapping for the ports that do not have 50 Ω.
            0 and ``math.inf`` are exact.
        points: About how many points to spread along the lines.
    """
    f = as_frequency("f", f, zero=True)
    points = whole("points", points, 2, _MOST_POINTS)
    network = as_network(network)
    if not isinstance(sources, Mapping) or not sources:
        raise InputError("sources must map ports to voltages, such as {0: 1.0}")
    emf = np.zeros(port_count(network), complex)
    emf[[port_index(network.ports, port) for port in sources]] = numbers(
        "sources", list(sources.values()), complex
    )
    if isinstance(loads, Mapping):
        given = {port_index(network.ports, port): z for port, z in loads.items()}
        loads = [given.get(k, 50.0) for k in range(port_count(network))]
    row: list[Network] = []
    if isinstance(network, Line | Taper | Cascade):
        for part in Cascade([network]).elements:
            row += part._resolved(np.array([f])).elements if isinstance(part, Taper) else [part]
    solve: Callable[[Ends, float], DrivenNetwork]
    if any(isinstance(part, Line) and part.length for part in row):
        solve = partial(solve_row, list(zip(row, _cuts(row, points), strict=True)))
    else:
        parts = leaves(network, f)
        solve = partial(solve_nodes, parts, _cuts([leaf.part for leaf in parts], points))
    emit(network, program := Program(np.array([f])))
    if warning := program.warning(f, f):
        warn(warning, RangeWarning)
    return Waves.of(partial(_driven, solve, emf, loads), f)


def _cuts(parts: Sequence[object], points: int) -> list[int]:
    """In how many pieces each line is solved; 0 for other parts."""
    total = sum(part.length for part in parts if isinstance(part, Line))
    if not total:
        raise InputError(
            "waves needs a network with some length of Line. Lumped parts have none, and measured "
            "blocks and mixed-mode networks do not show theirs"
        )
    return [
        max(round((points - 1) * part.length / total), 1) if isinstance(part, Line) else 0
        for part in parts
    ]


def _driven(
    solve: Callable[[Ends, float], DrivenNetwork], emf: Array, loads: object, f: float
) -> DrivenNetwork:
    (z,) = impedance_table("loads", loads, np.array([f]), len(emf))
    fraction = REFERENCE * reciprocal(z + REFERENCE)
    return solve(Ends(1 - 2 * fraction, fraction * emf), f)
