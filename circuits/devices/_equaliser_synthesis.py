"""An equaliser from its wanted delay, phase or loss."""

import math
import operator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from circuits._analysis.impedances import Capacitor, Inductor
from circuits._network.cascade import Cascade
from circuits._network.network import Network
from solver._common.arrays import frequencies, numbers
from solver._common.checks import positive, whole
from solver._common.errors import InputError, collecting, warn
from solver._common.types import Array

from ._checks import with_ports
from ._equalisers import Loaded, Loads, equaliser
from ._filters import DesignWarning
from ._tanks import Fit, Parts, Wanted

_MOST_PERIODS = 1e5
_MOST_TANKS = 8
_POINTS = 81  # at least, across the band
_WORTH_IT = 0.8  # what more tanks must make of a miss, to be preferred
_PATIENCE = 3  # more tanks that are tried after the last that helped


@dataclass(frozen=True)
class Equaliser:
    """What `synthesise_equaliser` returns. The figures come from sweeping the circuit itself.

    Attributes:
        network: The two-port.
        tanks: (henries, farads) of the parallel LC tanks that are in series in each load.
        loads: The impedance z(f) that the wanted delay and loss called for, as `Loads`.
        delay_error: The worst relative error of the group delay, if one was asked for.
        loss: The worst insertion loss in dB.
        met: Whether every error is within its limit.
        phase_error, loss_error: The worst in degrees and in dB, if they were asked for.
        flat_delay: With ``flatten``, the delay in seconds of that network and this one together.
        resistors, series: With ``loss``, the Ω across each tank, and in series with them all.
    """

    network: Network
    tanks: list[tuple[float, float]]
    loads: Loads
    delay_error: float | None
    loss: float
    met: bool
    phase_error: float | None = None
    loss_error: float | None = None
    flat_delay: float | None = None
    resistors: list[float] = field(default_factory=list)
    series: float = 0.0


def synthesise_equaliser(
    coupler: Network,
    f: ArrayLike,
    delay: ArrayLike | None = None,
    *,
    flatten: object = None,
    phase: ArrayLike | None = None,
    loss: ArrayLike | None = None,
    max_loss: float = 0.5,
    tol: float = 0.02,
    phase_tol: float = 2.0,
    loss_tol: float = 0.1,
    tanks: int | None = None,
    kind: str = "contra",
    z0: float = 50.0,
) -> Equaliser:
    """The loads of an `equaliser`, as the fewest LC tanks that give a wanted response.

    Give one of ``delay``, ``flatten`` and ``phase``, or ``loss``, or both. If a limit is missed,
    the best design comes with a `DesignWarning`.

    Args:
        coupler, kind: As in `equaliser`.
        f: Rising frequencies in Hz. What is wanted is joined by straight lines between them.
        delay, tol: The group delay in seconds, and its relative error.
        flatten: A two-port, such as a filter, which the equaliser is to follow. Together they get a
            constant delay, to within ``tol``; that constant is found.
        phase, phase_tol: That of S21 and its error, in degrees. It may be wrapped or not.
        loss, loss_tol: The equaliser's own insertion loss and its error, in dB. Resistors shape it.
        max_loss: Without ``loss``, the most in dB.
        tanks: How many, instead of the fewest.
        z0: The ports' impedance in Ω.
    """
    f = frequencies(f)
    if len(f) < 2 or (np.diff(f, prepend=0) <= 0).any():
        raise InputError("f must rise from above 0 Hz")
    given = sum(value is not None for value in (delay, flatten, phase))
    if given > 1 or (not given and loss is None):
        raise InputError("give one of delay, flatten and phase, or loss, or both")
    dense = np.union1d(f, _between(f))
    before = None if flatten is None else with_ports("flatten", flatten, 2)
    wanted = Wanted(
        None if delay is None else np.interp(dense, f, _delays(f, delay)),
        None if before is None else before.sweep(dense, z0).s,
        positive("tol", tol),
        None if phase is None else np.interp(dense, f, _radians(f, phase)),
        positive("phase_tol", phase_tol),
        None if loss is None else np.interp(dense, f, _losses(f, loss)),
        positive("loss_tol", loss_tol),
        positive("max_loss", max_loss),
    )
    if wanted.before is not None and np.abs(wanted.before[:, 1, 0]).min() < 1e-6:
        raise InputError("flatten passes nothing somewhere in this band, so it has no delay there")
    loaded = Loaded(coupler, dense, kind, z0)
    best = None
    least = math.inf
    with collecting():
        for count in range(1, _MOST_TANKS + 1) if tanks is None else [whole("tanks", tanks, 1)]:
            parts, loads = Fit(loaded, wanted, count).best()
            design, fraction = _judged(coupler, kind, z0, before, wanted, parts, loads)
            if design.met or fraction < _WORTH_IT * least:
                best = design
                least = fraction
            if fraction <= 1 or (best and count >= len(best.tanks) + _PATIENCE):
                break
    assert best is not None
    if not best.met:
        warn(_failure(best, wanted), DesignWarning)
    return best


def _between(f: Array) -> Array:
    """Even steps, less those that nearly repeat one of ``f``."""
    even = np.linspace(f[0], f[-1], _POINTS)
    return even[np.abs(even[:, None] - f).min(1) > 1e-3 * (even[1] - even[0])]


def _for_each(name: str, f: Array, values: object) -> Array:
    if (found := numbers(name, values)).shape not in ((), f.shape):
        raise InputError(f"{name} must have a value for each of the {len(f)} frequencies")
    return np.broadcast_to(found, f.shape)


def _delays(f: Array, delay: object) -> Array:
    if (seconds := _for_each("delay", f, delay)).min() <= 0:
        raise InputError("delay must be positive")
    if (periods := seconds.max() * f[-1]) > _MOST_PERIODS:
        raise InputError(
            f"a delay of {seconds.max():g} s is {periods:.2g} periods, which no equaliser can "
            "give; delay is in seconds, so 3 ns is 3e-9"
        )
    return seconds


def _radians(f: Array, phase: object) -> Array:
    """A passive equaliser's phase falls, so a rise of over half a turn is taken for a wrap."""
    angles = np.radians(_for_each("phase", f, phase))
    return angles - 2 * np.pi * np.r_[0, np.cumsum(np.diff(angles) > np.pi)]


def _losses(f: Array, loss: object) -> Array:
    if (db := _for_each("loss", f, loss)).min() < 0:
        raise InputError("loss is in positive dB, for a passive equaliser has no gain")
    return db


def _judged(
    coupler: Network,
    kind: str,
    z0: float,
    before: Network | None,
    wanted: Wanted,
    parts: Parts,
    loads: Loads,
) -> tuple[Equaliser, float]:
    """Sweep the circuit. Also returns the greatest of its errors over their tolerances."""
    tanks = sorted(np.transpose(parts[:3]).tolist(), key=lambda tank: -tank[0] * tank[1])
    arms: list[Any] = [Inductor(henries) | Capacitor(farads) for henries, farads, _ in tanks]
    resistors = [] if wanted.loss is None else [ohms for *_, ohms in tanks]
    if resistors:
        arms = [*(arm | ohms for arm, ohms in zip(arms, resistors, strict=True)), parts.series]
    network = equaliser(coupler, reduce(operator.add, arms), kind)
    sweep = network.sweep(loads.f, z0)
    loss = -sweep.db[:, 1, 0]
    errors: dict[str, float] = {}
    flat = None
    if before is not None:
        total = Cascade([before, network]).sweep(loads.f, z0).group_delay(1, 0)
        flat = float(total.max() + total.min()) / 2
        errors["delay"] = float(np.abs(total / flat - 1).max())
    if wanted.delay is not None:
        errors["delay"] = float(np.abs(sweep.group_delay(1, 0) / wanted.delay - 1).max())
    if wanted.phase is not None:
        lead = np.angle(sweep.s[:, 1, 0] * np.exp(-1j * wanted.phase), deg=True)
        errors["phase"] = float(np.abs(lead).max())
    if wanted.loss is not None:
        errors["loss"] = float(np.abs(loss - wanted.loss).max())
    limits = {"delay": wanted.tol, "phase": wanted.phase_tol, "loss": wanted.loss_tol}
    fraction = max(error / limits[name] for name, error in errors.items())
    design = Equaliser(
        network=network,
        tanks=[(henries, farads) for henries, farads, _ in tanks],
        loads=loads,
        delay_error=errors.get("delay"),
        loss=float(loss.max()),
        met=fraction <= 1 and (wanted.loss is not None or bool(loss.max() <= wanted.max_loss)),
        phase_error=errors.get("phase"),
        loss_error=errors.get("loss"),
        flat_delay=flat,
        resistors=resistors,
        series=parts.series,
    )
    return design, fraction


def _failure(best: Equaliser, wanted: Wanted) -> str:
    pairs = []
    if best.delay_error is not None:
        pairs.append((f"a delay error of {best.delay_error:.1%}", f"{wanted.tol:.1%}"))
    if best.phase_error is not None:
        pairs.append((f"a phase error of {best.phase_error:.1f}°", f"{wanted.phase_tol:g}°"))
    if best.loss_error is not None:
        pairs.append((f"a loss error of {best.loss_error:.2f} dB", f"{wanted.loss_tol:g} dB"))
    else:
        pairs.append((f"{best.loss:.2f} dB of loss", f"{wanted.max_loss:g} dB"))
    found, limits = (" and ".join(texts) for texts in zip(*pairs, strict=True))
    message = f"the best equaliser found has {found}; the limits are {limits}"
    if wanted.delay is not None and (best.delay_error or 0) > wanted.tol:
        message += ". If the aim is a flat delay, give that network as flatten=, to leave it free"
    if wanted.phase is not None and (np.diff(wanted.phase) > 0).any():
        message += ". A phase that rises needs a negative delay"
    return message
