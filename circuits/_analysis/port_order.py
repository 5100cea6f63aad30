"""Which ports of a line's S-parameters are its near ends, and which far end belongs to each.

An order lists the ports, from 0, as the near ends and then their far ends. Most analysers'
four-ports run 1→2 and 3→4, which is the order [0, 2, 1, 3].
"""

import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array

from .ports import Port, port_indices
from .uniform import forward_modes

PortOrder: TypeAlias = str | Sequence[Port]

_ROWS = 5  # the lowest, of which the median outvotes a bad one
_CLEAR = 1.5  # a through path over the next strongest
_SHORT = 2.0  # radians: up to here, near-end less far-end crosstalk has the sign of mutual L


def given_order(ports: PortOrder, names: Sequence[str]) -> list[int]:
    """From ports by name or number, or from a text that counts from 1 as a file does.

    "1-2,3-4" gives each conductor's near and far end, and "1,3,2,4" the near ends first.
    """
    if isinstance(ports, str):
        found = [int(number) - 1 for number in re.findall(r"\d+", ports)]
        is_paths = re.fullmatch(r"(\s*\d+\s*(->?|>|→|:)\s*\d+\s*(,|$))+", ports)
        is_list = re.fullmatch(r"[\d\s,]+", ports)
        order = found[0::2] + found[1::2] if is_paths else found if is_list else []
    else:
        order = port_indices(names, ports)
    if sorted(order) != list(range(len(names))) or len(names) % 2:
        example = ",".join(f"{k + 1}-{k + 2}" for k in range(0, len(names), 2))
        raise InputError(
            f"ports {ports}: expected each of the {len(names)} ports once, as the near and far "
            f"end of each conductor, such as {example}"
        )
    return order


def as_paths(order: Sequence[int]) -> str:
    """As `given_order` reads it."""
    n = len(order) // 2
    return ",".join(f"{a + 1}-{b + 1}" for a, b in zip(order[:n], order[n:], strict=True))


def found_order(f: Array, s: Array, names: Sequence[str]) -> list[int]:
    """From names like ours, or else from the data. In doubt, the near ends come first."""
    near = [name.removesuffix(".near") for name in names if name.endswith(".near")]
    wanted = [f"{name}.{end}" for end in ("near", "far") for name in near]
    if sorted(wanted) == sorted(names):
        return [list(names).index(name) for name in wanted]
    n = len(names) // 2
    paths = through_paths(s)
    if paths is None or not all(_is_in_phase_at_dc(f, s[:, b, a]) for a, b in paths):
        ours = list(range(2 * n))
        odd_and_even = [*range(0, 2 * n, 2), *range(1, 2 * n, 2)]
        swings = [_impedance_swing(s[:, order][:, :, order]) for order in (ours, odd_and_even)]
        return odd_and_even if swings[1] < swings[0] / 3 else ours
    if paths == [(k, n + k) for k in range(n)]:
        return list(range(2 * n))
    strength = np.abs(s).mean(0)
    placed = paths[:1]
    waiting = paths[1:]
    while waiting:  # turn each conductor the same way as the one it is most coupled to
        _, known, new = max((strength[np.ix_(a, b)].sum(), a, b) for a in placed for b in waiting)
        waiting.remove(new)
        placed.append(new[::-1] if _is_reversed(f, s, known, new) else new)
    near_ends, far_ends = zip(*sorted(placed), strict=True)
    return [*near_ends, *far_ends]


def through_paths(s: Array) -> list[tuple[int, int]] | None:
    """The pairs of ports that pass most to each other at the lowest frequencies, if clear."""
    level = np.median(np.abs(s[:_ROWS]), axis=0)
    np.fill_diagonal(level, 0)
    partner = level.argmax(0)
    *_, second, first = np.sort(level, axis=0)
    if (partner[partner] != range(len(level))).any() or (first <= _CLEAR * second).any():
        return None
    return [(k, int(other)) for k, other in enumerate(partner) if k < other]


def _is_in_phase_at_dc(f: Array, path: Array) -> bool:
    """Far-end crosstalk can be the stronger in a long line, but it is in quadrature."""
    rows = slice(0, max(len(f) // 4, _ROWS))
    turned = np.angle(path[1:] * path[:-1].conj())[rows]
    slope = np.median(turned / np.diff(f)[rows]) if len(f) > 1 else 0.0
    at_dc = path[rows] * np.exp(-1j * slope * f[rows])
    return bool(np.median(np.abs(at_dc.real) - np.abs(at_dc.imag)) > 0)


def _impedance_swing(s: Array) -> float:
    """How much the impedance of the forward modes varies. For a line it hardly does."""
    n = s.shape[1] // 2
    s = s[np.linalg.svd(s[:, n:, :n], compute_uv=False)[:, -1] > 1e-9]
    if len(s) < 3:
        return np.inf
    _, voltages, currents = forward_modes(s)
    impedance = voltages @ np.linalg.pinv(currents)
    typical = np.median(impedance.real, axis=0)
    return float(np.median(np.abs(impedance - typical).max(axis=(1, 2))) / np.abs(typical).max())


def _is_reversed(f: Array, s: Array, known: tuple[int, int], new: tuple[int, int]) -> bool:
    """Whether the crosstalk clearly shows that ``new`` runs from its second port to its first."""
    through, first, second = (s[:, port, known[0]] for port in (known[1], *new))
    noise = np.median(np.abs(s - s.mT)[:, new, known[0]]) + 1e-9
    turned = np.angle(through[1:] * through[:-1].conj())[:_ROWS]
    radians_per_hz = -np.median(turned / np.diff(f)[:_ROWS]) if len(f) > 1 else 0.0
    short = np.abs(radians_per_hz) * f < _SHORT
    if short.any():
        evidence = np.median(((first - second) * through.conj()).imag[short])
    else:  # near-end crosstalk has a part with no delay, which a mean over frequency keeps
        evidence = abs(first.mean()) - abs(second.mean())
    return bool(evidence < -3 * noise)
