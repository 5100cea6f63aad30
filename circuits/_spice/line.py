"""Write a line's broadband model as a subcircuit."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from solver import RLGC
from solver._common.checks import as_frequency, positive
from solver._common.errors import ToleranceWarning, band_warning, warn
from solver._common.files import PathLike, check_output, write_text
from solver._common.names import for_spice, one_line
from solver._common.units import engineering
from solver._rlgc.rlgc import law_of, origin_of

from .flow import SUFFIXES, TARGET, Flow
from .line_model import LineModel, fit_line
from .one_frequency import write_at_one_frequency
from .rational import Rational

_USUAL_TOP = 40e9
_WIDEST_TABLE = 1e12  # one that reaches further was made to serve any band


def write_line(rlgc: RLGC, length: float, path: PathLike, top: float | str | None) -> None:
    path = check_output(path, SUFFIXES)
    length = positive("the line's length", length)
    if top is not None:
        top = as_frequency("f_max", top)
    if law_of(rlgc).f is None and not law_of(rlgc).stack[2:].any():  # ideal lines are exact for it
        return write_at_one_frequency(rlgc, length, path, 0.0, None)
    is_chosen = top is not None
    top = top or _own_top(rlgc)
    model, error, worst_at = fit_line(rlgc, length, top)

    warnings = list(_warnings(rlgc, top, is_chosen))
    if error > TARGET:
        warnings.append(
            f"the SPICE model misses its target of {TARGET:g} in S, by an error of {error:.2g} at "
            f"{engineering(worst_at, 'Hz', 2)}. {_remedy(rlgc, top)}"
        )
    text = [f"* {rlgc.n}-conductor line of {engineering(length, 'm', 6)}, written by quasitem"]
    text += [f"* near{k}, far{k}: {one_line(label)}" for k, label in enumerate(rlgc.names, 1)]
    text += [
        f"* Band: DC to {engineering(top, 'Hz')}. Largest error in S, at 50 ohm: {error:.1e}.",
        "* Causal and passive at all frequencies. ref is ground at both ends.",
        f"* {_on_dispersion(rlgc, top)}",
        *(f"* Warning: {warning}." for warning in warnings),
    ]
    write_text(path, "\n".join([*text, *_subcircuits(model, for_spice(path.stem)), ""]))
    for warning in warnings:
        warn(warning, ToleranceWarning)


def _own_top(rlgc: RLGC) -> float:
    f = law_of(rlgc).f
    last = np.inf if f is None or len(f) == 1 else f[-1]
    origin = origin_of(rlgc)
    top = min(last, origin.solved_up_to) if origin else last
    return float(top) if top < _WIDEST_TABLE else _USUAL_TOP


def _warnings(rlgc: RLGC, top: float, is_chosen: bool) -> Iterator[str]:
    if is_chosen and (warning := band_warning(rlgc, top, top)):
        yield warning
    f = law_of(rlgc).f
    if f is not None and f[0] > 0:
        yield (
            f"the line's table starts at {engineering(f[0], 'Hz')}, so the SPICE "
            "model has "
            "the R and G of that row at DC too"
        )


def _on_dispersion(rlgc: RLGC, top: float) -> str:
    origin = origin_of(rlgc)
    if origin and origin.is_dispersive:
        return "Dispersion is included."
    limit = engineering(rlgc.f_max, "Hz", 3)
    if origin is None:
        holds = f" They hold up to {limit}." if np.isfinite(rlgc.f_max) else ""
        return f"Dispersion is left out, unless the line's matrices have it.{holds}"
    if rlgc.f_max < top:
        return f"Dispersion and higher modes are left out, and they matter above {limit}."
    return "Dispersion is left out; it is small in this band."


def _remedy(rlgc: RLGC, top: float) -> str:
    f = top * np.array([0.01, 0.1])
    y = law_of(rlgc).immittances(f).y.trace(0, 1, 2)
    tand = (y.real / y.imag).mean()
    fall = np.log(y.imag[0] / f[0] / (y.imag[1] / f[1]))
    if tand > 1e-4 and abs(fall) < 0.1 * tand:  # causality needs 1.5 times tand in a decade
        return "A constant loss tangent is not causal: give the dielectrics f_ref"
    return "Ask for a narrower band, or if the table is measured, smooth it with fit_rlgc"


def _subcircuits(model: LineModel, name: str) -> list[str]:
    n = len(model.T)
    near, far = ([f"{end}{k + 1}" for k in range(n)] for end in ("near", "far"))
    piece = _piece(model, near, far)
    whole = piece if model.pieces == 1 else Flow()
    if model.delays.any():
        whole.limit_the_step(0.9 * model.delays.min())
    if model.pieces == 1:
        return whole.subcircuit(name, near + far)
    joints = [[f"j{p}_{k + 1}" for k in range(n)] for p in range(1, model.pieces)]
    for left, right in pairwise([near, *joints, far]):
        whole.element("X", *left, *right, "ref", f"{name}_piece")
    return whole.subcircuit(name, near + far) + piece.subcircuit(f"{name}_piece", near + far)


def _piece(model: LineModel, near: list[str], far: list[str]) -> Flow:
    flow = Flow()
    n = len(model.T)
    ends = {"a": _end(flow, model, near, "a"), "b": _end(flow, model, far, "b")}
    for start, finish in ("ab", "ba"):
        leaving = ends[start][0]
        arriving = ends[finish][1]
        flow.comment(f"The waves from end {start} to end {finish}")
        late = flow.signals(f"{start}late", n)
        for output, seconds, source in zip(late, model.delays, leaving, strict=True):
            flow.delay(output, seconds, source)
        flow.filter(arriving, model.after, late, f"{start}h")
        if model.before.coefficients.any():
            early = flow.signals(f"{start}early", n)
            flow.filter(early, model.before, leaving, f"{start}k")
            for output, seconds, source in zip(arriving, model.delays, early, strict=True):
                flow.delay(output, seconds, source)
    return flow


def _end(flow: Flow, model: LineModel, pins: list[str], end: str) -> tuple[list[str], list[str]]:
    """The signals of the waves that leave this end, and of those that arrive."""
    n = len(pins)
    one = np.eye(len(pins))
    lumps = model.lumps
    flow.comment(f"End {end}: from the conductors to the modes")
    pin_volts, amps, outer, volts, drawn, leaving, arriving = (
        flow.signals(end + name, n) for name in ("pin", "i", "outer", "v", "y", "out", "in")
    )
    for k, pin in enumerate(pins):
        meter = flow.element("V", pin, f"{end}meter{k + 1}", 0)
        flow.element("E", f"{end}meter{k + 1}", "ref", pin_volts[k], "ref", 1)
        for m in np.flatnonzero(model.T[k]):
            flow.element("F", "ref", amps[m], meter, model.T[k, m])
    flow.add(pin_volts, model.T, outer)

    def low_pass(matrix: np.ndarray) -> Rational:
        return Rational(np.array([-lumps.corner + 0j]), np.array([matrix, matrix]))

    flow.comment("Its fraction of the resistance and leakage at DC")
    flow.add(outer, one, volts)
    flow.filter(outer, low_pass(lumps.series), amps, f"{end}r")
    flow.filter(volts, low_pass(-lumps.shunt), volts, f"{end}g")
    flow.comment("Its characteristic admittance: y = (Yc - 1)*v, beside the 1 ohm of the node v")
    excess = model.admittance.coefficients.copy()
    excess[0] -= one
    flow.filter(drawn, Rational(model.admittance.poles, excess), volts, f"{end}x")
    for gain, source in ((1, amps), (1, arriving), (-1, drawn)):
        flow.add(volts, gain * one, source)
    for gain, source in ((2, volts), (2, drawn), (-1, arriving)):
        flow.add(leaving, gain * one, source)
    return leaving, arriving
