"""Write any network's S-parameters as a subcircuit."""

from collections.abc import Sequence

import numpy as np

from solver._common.errors import InputError, ToleranceWarning, warn
from solver._common.files import PathLike, check_output, write_text
from solver._common.names import for_spice, one_line
from solver._common.types import Array
from solver._common.units import engineering

from .flow import SUFFIXES, TARGET, Flow
from .network_model import MOST_POLES, fit_network
from .rational import Rational

_HOPELESS = 0.2  # an error in S at which no file is written


def write_network(path: PathLike, f: Array, s: Array, z0: Array, names: Sequence[str]) -> None:
    """``s`` is for the resistances ``z0`` (ports,), at rising ``f``."""
    path = check_output(path, SUFFIXES)
    if len(f) < 8:
        raise InputError(f"a SPICE model needs at least 8 frequencies, and there are {len(f)}")
    model, error, worst_at = fit_network(f, s)
    low = engineering(f[0], "Hz") if f[0] else "DC"
    warning = ""
    if error > TARGET:
        warning = (
            f"the SPICE model misses its target of {TARGET:g} in S, by an error of {error:.2g} at "
            f"{engineering(worst_at, 'Hz', 2)}. {_cause(s, model)}"
        )
    if error > _HOPELESS:
        raise InputError(f"{path} was not written: {warning}")

    pins = [f"p{k + 1}" for k in range(len(names))]
    text = [f"* {len(names)}-port network, written by quasitem"]
    text += [f"* {pin}: {one_line(name)}" for pin, name in zip(pins, names, strict=True)]
    text += [
        f"* Band: {low} to {engineering(f[-1], 'Hz')}. Largest error in S: {error:.1e}.",
        f"* A rational fit of {len(model.coefficients) - 1} poles, causal and passive at all "
        "frequencies. ref is ground.",
        "* Dispersion is left out, unless the network's own lines or data have it.",
    ]
    if f[0]:
        text.append("* Outside the band, and so at DC, it is not the network's response.")
    if warning:
        text.append(f"* Warning: {warning}.")
    write_text(
        path, "\n".join([*text, *_flow(model, z0, pins).subcircuit(for_spice(path.stem), pins), ""])
    )
    if warning:
        warn(warning, ToleranceWarning)


def _cause(s: Array, model: Rational) -> str:
    if (gain := np.linalg.svdvals(s).max()) > 1 + TARGET / 2:
        return f"The network has a gain of {gain:.3g}, and the model is passive"
    if len(model.coefficients) > 0.7 * MOST_POLES:
        return "The network is too many wavelengths long: narrow the band, or write its lines apart"
    return "The data are noisy or not causal, as a constant reactance or loss tangent is not"


def _flow(model: Rational, z0: Array, pins: list[str]) -> Flow:
    """Each port is its resistance behind twice the outgoing wave b. The incoming one is V − b."""
    flow = Flow()
    n = len(pins)
    incoming = flow.signals("a", n)
    outgoing = flow.signals("b", n)
    roots = np.sqrt(z0)
    for pin, ohms in zip(pins, z0, strict=True):
        flow.element("R", pin, "ref", ohms)
    flow.add(pins, np.diag(2 / z0), outgoing)
    flow.add(incoming, np.eye(n), pins)
    flow.add(incoming, -np.eye(n), outgoing)
    in_volts = model.coefficients * roots[:, None] / roots
    flow.filter(outgoing, Rational(model.poles, in_volts), incoming, "x")
    return flow
