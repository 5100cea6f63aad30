"""A line as a subcircuit of ideal modal lines, with the loss that it has at one frequency."""

import math
from itertools import pairwise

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

from .flow import SUFFIXES, Flow

_MOST_PIECES = 200  # unless more are asked for
_MOST_TERMS = 1_000_000  # pieces times conductors squared


def write_at_one_frequency(
    rlgc: RLGC, length: float, path: PathLike, f: float, pieces: int | None
) -> None:
    path = check_output(path, SUFFIXES)
    f = as_frequency("f", f, zero=True)
    n = rlgc.n
    length = positive("the line's length", length)
    law = law_of(rlgc)
    if law.f is None and not f:
        R, L, G, C = rlgc.R0, rlgc.L, rlgc.G0, rlgc.C
    else:
        at = f or 1e-3
        (z,), (y,) = law.immittances(np.array([at]))
        R = z.real
        L = z.imag / (2 * np.pi * at)
        G = y.real
        C = y.imag / (2 * np.pi * at)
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
    R = inverse @ R @ inverse.T * length
    G = T.T @ G @ T * length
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
    flow = Flow()
    for end, pins in zip("ab", ends, strict=True):
        _transformer(flow, end, pins, T)
    nodes = [f"a{m}" for m in range(n)]
    for piece in range(pieces + 1):
        is_last = piece == pieces
        fraction = (0.5 if piece in (0, pieces) else 1) / pieces
        after = [f"b{m}" if is_last else f"p{piece}_{m}" for m in range(n)]
        _loss(flow, f"k{piece}", nodes, after, R * fraction, G * fraction)
        nodes = [f"q{piece}_{m}" for m in range(n)]
        for m in range(0 if is_last else n):
            flow.ideal_line(after[m], nodes[m], impedances[m], length / (pieces * velocities[m]))
    write_text(path, "\n".join([*text, *flow.subcircuit(name, ends[0] + ends[1]), ""]))


def _transformer(flow: Flow, end: str, pins: list[str], T: Array) -> None:
    """Each conductor's voltage is a sum over the modes, which take their parts of its current."""
    for k, pin in enumerate(pins):
        chain = [*(f"{end}{k}_{m}" for m in range(len(T))), "ref"]
        meter = flow.element("V", pin, chain[0], 0)
        for m, weight in enumerate(T[k]):
            flow.element("E", chain[m], chain[m + 1], f"{end}{m}", "ref", weight)
            flow.element("F", "ref", f"{end}{m}", meter, weight)


def _loss(flow: Flow, name: str, before: list[str], after: list[str], R: Array, G: Array) -> None:
    """A series matrix between two halves of a shunt one."""
    drops = [np.flatnonzero(np.abs(row) > 1e-9 * np.abs(R).max()) for row in R]
    chains = [[*(f"{name}_{m}_{j}" for j in own), after[m]] for m, own in enumerate(drops)]
    meters = [
        flow.element("V", node, chain[0], 0) for node, chain in zip(before, chains, strict=True)
    ]
    for m, chain in enumerate(chains):
        for j, (here, there) in zip(drops[m], pairwise(chain), strict=True):
            flow.element("H", here, there, meters[j], R[m, j])
        for j in np.flatnonzero(np.abs(G[m]) > 1e-9 * np.abs(G).max()):
            for nodes in (before, after):
                flow.element("G", nodes[m], "ref", nodes[j], "ref", G[m, j] / 2)
