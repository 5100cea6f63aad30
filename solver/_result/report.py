"""An extraction, laid out for reading and for scripts."""

import contextlib
from typing import Any

import numpy as np

from solver._common.constants import LIGHT
from solver._common.errors import InputError
from solver._common.modes import lossless_modes
from solver._common.names import counted
from solver._common.tables import Document, MatrixTable, Table
from solver._common.units import engineering
from solver._geometry.materials import is_lossy, is_rough
from solver._rlgc.contents import UNITS
from solver._rlgc.law import FrequencyLimit

from .solved import SectionModel

_LABELS = {
    "Z0e": "Even-mode impedance Z0e (ohm)",
    "Z0o": "Odd-mode impedance Z0o (ohm)",
    "Z0": "Their geometric mean Z0 (ohm)",
    "Zdiff": "Differential impedance Zdiff (ohm)",
    "Zcomm": "Common-mode impedance Zcomm (ohm)",
    "k": "Coupling k",
    "kL": "Inductive coupling kL",
    "kC": "Capacitive coupling kC",
}


def on_perfect_metal(result: SectionModel) -> list[str]:
    """A sentence, if any metal has no loss."""
    perfect = [str(metal) for metal in result.metals if not is_lossy(metal)]
    if len(perfect) == len(result.metals):
        return ["All metal is perfect: none has a conductivity (sigma)."]
    if perfect:
        return [f"Perfect, for want of a conductivity: {', '.join(dict.fromkeys(perfect))}."]
    return []


def _losses(result: SectionModel) -> tuple[dict[str, Any], list[str]]:
    """The loss coefficients that are not zero, and what to say about them."""
    notes = on_perfect_metal(result)
    if any(is_rough(metal) or metal.plating for metal in result.metals):
        notes.append("Rs is for smooth, bare metal. The full model has roughness and plating.")
    if any(metal.london for metal in result.metals):
        notes.append(
            "L and the lossless modes leave out kinetic inductance; the full model has it."
        )
    try:
        rlgc = result.coefficients
        if not result.coefficients_suffice:
            notes.append(result.shortfall())
        if result.metal_loss.is_lossy:
            estimate = result.wide_band.error
            notes.append(f"The full model's R and L have an estimated error of {estimate:.2%}.")
    except InputError as error:
        return {}, [*notes, f"No losses are given: {error}."]
    return {key: m for key in ("R0", "Rs", "G0", "Gd") if (m := getattr(rlgc, key)).any()}, notes


def _limit(result: SectionModel) -> FrequencyLimit:
    """A report with losses has needed the mesh already."""
    return result.limits.roughly if result.coefficients_suffice else result.limits.quasi_tem


def _by_cause(result: SectionModel) -> list[Table]:
    """At the last four powers of ten below ``f_max``."""
    f = 10 ** (np.floor(np.log10(min(_limit(result).f, 1e11))) - np.arange(4)[::-1])
    metal = result.metal_loss
    return result.split(
        f, metal.widest(min(result.limits.sizes)) if metal.is_lossy else None
    )._tables()


def report(result: SectionModel, by_cause: bool = True) -> Document:
    """``by_cause`` adds the attenuation at some frequencies."""
    names = result.names
    n = len(result.names)
    digits = int(np.clip(1 - np.floor(np.log10(result.tol)), 4, 9))
    velocities, voltages = lossless_modes(result.L, result.C)
    shown = names if 1 < n <= 8 and np.ptp(velocities) > result.error * velocities[0] else ()
    modes = [["", "velocity (m/s)", "eps_eff", "delay (ns/m)", *(f"V({name})" for name in shown)]]
    for k, (v, volts) in enumerate(zip(velocities, voltages.T, strict=True)):
        pattern = [f"{u:z.3f}" for u in volts[: len(shown)] / np.abs(volts).max()]
        modes.append(
            [str(k + 1), f"{v:.4e}", f"{(LIGHT / v) ** 2:.4f}", f"{1e9 / v:.4f}", *pattern]
        )
    blocks: list[str | Table] = [
        f"{result.title}: {counted(n, 'conductor')}",
        result.inputs.paragraph(),
        MatrixTable("C, capacitance", result.C, "F/m", names, digits),
        MatrixTable("C(1), capacitance without dielectrics", result.C1, "F/m", names, digits),
        MatrixTable("L, inductance", result.L, "H/m", names, digits),
    ]
    losses, notes = _losses(result)
    blocks += [MatrixTable(key, value, UNITS[key], names, 4) for key, value in losses.items()]
    blocks.append(Table("Modes", modes))
    figures = result.figures
    if n == 1:
        blocks.append(f"Z0 = {figures['Z0']:.{digits}g} ohm")
    elif n == 2:
        rows = [[label, f"{figures[key]:#.{digits}g}"] for key, label in _LABELS.items()]
        equal = all(np.ptp(np.diag(m)) < 2 * result.error * m[0, 0] for m in (result.C, result.L))
        unequal = "Unequal pair (even: equal voltages; odd: opposite currents)"
        blocks.append(Table("Pair" if equal else unequal, rows))
    else:
        blocks.append(MatrixTable("Zc, characteristic impedance", result.Zc, "ohm", names, digits))
    if by_cause and (losses or not result.coefficients_suffice):
        with contextlib.suppress(InputError):  # of which a note tells
            blocks += _by_cause(result)
    verdict = "within" if result.error <= result.tol else "NOT within"
    beyond = "; --dispersion goes further" if _limit(result).warning.kind == "dispersion" else ""
    closing = [
        f"Error: at most {_rounded_up(result.error)} in C, C(1) and L, {verdict} the tolerance of "
        f"{result.tol:g} ({result.unknowns:,} unknowns).",
        f"Quasi-TEM holds up to about {engineering(_limit(result).f, 'Hz', 2)}{beyond}.",
        *notes,
        *(f"Note: {note}." for note in result.notes),
    ]
    return Document(*blocks, "\n".join(closing))


def _rounded_up(bound: float) -> str:
    step = 10.0 ** (np.floor(np.log10(bound)) - 1)
    return f"{np.ceil(bound / step) * step:.1e}"


def as_json(result: SectionModel) -> dict[str, Any]:
    """Everything in SI. `RLGC.read` takes this object too."""
    losses, notes = _losses(result)
    arrays = {key: getattr(result, key) for key in ("C", "C1", "L", "Zc", "velocities", "eps_eff")}
    return {
        "format": 1,
        "names": result.names,
        **{key: value.tolist() for key, value in (arrays | losses).items()},
        **{key: getattr(result, key) for key in ("figures", "error", "tol", "unknowns", "f_max")},
        "inputs": result.inputs.as_json(),
        "notes": [*notes, *result.notes],
    }
