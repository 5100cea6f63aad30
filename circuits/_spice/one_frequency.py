"""A line as a subcircuit of ideal modal lines, with the loss that it has at one frequency."""

import math

import numpy as np

from solver import RLGC
from solver._common.checks import as_frequency, positive, whole
from solver._common.errors import RangeWarning, ToleranceWarning, warn
from solver._common.files import PathLike, check_output, write_text
from solver._common.modes import lossless_modes
from solver._common.names import for_spice, one_line
from solver._common.types import Array
from solver._common.units import engineering
from solver._rlgc.rlgc import law_of

from .flow import SUFFIXES

_MOST_PIECES = 200  # unless more are asked for
_MOST_TERMS = 1_000_000  # pieces times conductors squared


def write_at_one_frequency(
    rlgc: RLGC, length: float, path: PathLike, f: float, pieces: int | None
) -> None:
    path, f = check_output(path, SUFFIXES), as_frequency("f", f, zero=True)
    n, length = rlgc.n, positive("the line's length", length)
    law = law_of(rlgc)
    if law.f is None and not f:
        R, L, G, C = rlgc.R0, rlgc.L, rlgc.G0, rlgc.C
    else:
        at = f or 1e-3
        (z,), (y,) = law.immittances(np.array([at]))
        R, L, G, C = z.real, z.imag / (2 * np.pi * at), y.real, y.imag / (2 * np.pi * at)
    varies = bool(rlgc.Rs.any() or rlgc.Gd.any()) if law.f is None else len(law.f) > 1
    if varies and not f:
        warn(
            "the subcircuit has only the loss at DC; give the frequency whose loss it should have",
            RangeWarning,
        )

    # V = T·v and i = Tᵀ·I turn the line into separate modes, which only the losses couple.
    velocities, T = lossless_modes(L, C)
    T = T / np.abs(T).max(0)
    inverse = np.linalg.inv(T)
    impedances = 1 / (velocities * np.diag(T.T @ C @ T))
    R, G = inverse @ R @ inverse.T * length, T.T @ G @ T * length
    nepers = float((np.diag(R) / impedances + np.diag(G) * impedances).max() / 2)
    if pieces is None:
        radians = 2 * np.pi * f * length / velocities[0]
        needed = max(nepers / 0.002, radians * math.sqrt(nepers) * 8) if nepers > 1e-3 else 1
        pieces = min(math.ceil(needed), _MOST_PIECES)
        if needed > pieces:
            warn(
                f"an error of 1e-3 needs about {math.ceil(needed)} pieces, and with {pieces} the "
                "lumped losses will reflect; ask for more with pieces=",
                ToleranceWarning,
            )
    pieces = whole("pieces", pieces, 1, _MOST_TERMS // n**2)

    name = for_spice(path.stem)
    ends = [[f"{end}{k + 1}" for k in range(n)] for end in ("near", "far")]
    text = [f"* {n}-conductor line of {engineering(length, 'm', 6)}, written by quasitem"]
    text += [f"* near{k}, far{k}: {one_line(label)}" for k, label in enumerate(rlgc.names, 1)]
    text.append(f"* R, L, G and C are those at {engineering(f, 'Hz')}, at every frequency.")
    if varies:
        text.append("* Left out: how skin effect and dielectric loss change with frequency.")
        if f:
            text.append("* So the level at DC is too low.")
    text.append(
        f"* Loss is lumped around {pieces} piece(s) of ideal line. ref is ground at both ends."
    )
    text.append(f".SUBCKT {name} {' '.join(ends[0] + ends[1])} ref")
    for end, nodes in zip("ab", ends, strict=True):
        text += _transformer(end, nodes, T)
    nodes = [f"a{m}" for m in range(n)]
    for piece in range(pieces + 1):
        last, share = piece == pieces, (0.5 if piece in (0, pieces) else 1) / pieces
        after = [f"b{m}" if last else f"p{piece}_{m}" for m in range(n)]
        text += _loss(f"k{piece}", nodes, after, R * share, G * share)
        nodes = [f"q{piece}_{m}" for m in range(n)]
        for m in range(0 if last else n):
            delay, pins = length / (pieces * velocities[m]), f"{after[m]} ref {nodes[m]} ref"
            text.append(f"T{piece}_{m} {pins} Z0={impedances[m]:.15g} TD={delay:.15g}")
    write_text(path, "\n".join([*text, f".ENDS {name}", ""]))


def _transformer(end: str, ports: list[str], T: Array) -> list[str]:
    """Each conductor's voltage is a sum over the modes, which take their shares of its current."""
    lines = []
    for k, port in enumerate(ports):
        chain = [*(f"{end}{k}_{m}" for m in range(len(T))), "ref"]
        lines.append(f"V{end}{k} {port} {chain[0]} 0")
        for m, weight in enumerate(T[k]):
            lines.append(f"E{chain[m]} {chain[m]} {chain[m + 1]} {end}{m} ref {weight:.15g}")
            lines.append(f"F{chain[m]} ref {end}{m} V{end}{k} {weight:.15g}")
    return lines


def _loss(name: str, before: list[str], after: list[str], R: Array, G: Array) -> list[str]:
    """A series matrix between two halves of a shunt one."""
    lines = []
    for m in range(len(R)):
        drops = np.flatnonzero(np.abs(R[m]) > 1e-9 * np.abs(R).max())
        chain = [*(f"{name}_{m}_{j}" for j in drops), after[m]]
        lines.append(f"V{name}_{m} {before[m]} {chain[0]} 0")
        for j, here, there in zip(drops, chain, chain[1:], strict=False):
            lines.append(f"H{here} {here} {there} V{name}_{j} {R[m, j]:.15g}")
        for j in np.flatnonzero(np.abs(G[m]) > 1e-9 * np.abs(G).max()):
            for side, nodes in (("a", before), ("b", after)):
                lines.append(
                    f"G{name}{side}_{m}_{j} {nodes[m]} ref {nodes[j]} ref {G[m, j] / 2:.15g}"
                )
    return lines
