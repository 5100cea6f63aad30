"""Run one sample of a study, wherever that is, and keep what it gave."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from threadpoolctl import threadpool_limits

from circuits._engine.run import alone
from circuits._network.sweep import Sweep, swept
from solver._common.errors import InputError, collecting
from solver._common.types import Array
from solver._common.workers import ONE_THREAD

from ._masks import Mask


@dataclass(frozen=True)
class Outcome:
    numbers: dict[str, float] = field(default_factory=dict)
    error: str = ""
    warning: str = ""
    ports: Sequence[str] = ()
    f: Array | None = None
    s: Array | None = None


def margin_name(k: int) -> str:
    return f"margin{k + 1}"


def attempt(
    evaluate: Callable[..., object],
    masks: Sequence[Mask],
    parent: int,
    sample: Mapping[str, object],
) -> Outcome:
    """Evaluate on one thread, since the workers already fill the cores."""
    if os.getpid() != parent and not ONE_THREAD.items() <= os.environ.items():
        os.environ.update(ONE_THREAD)  # for libraries that load later
        threadpool_limits(1)
    token = alone.set(True)
    try:
        with collecting() as warnings:
            numbers, sweep = _sorted_out(evaluate(**sample))
            if masks and sweep is None:
                raise InputError("masks need evaluate to return a Sweep")
            for k, mask in enumerate(masks):
                assert sweep is not None
                f = mask._verdict_points
                numbers[margin_name(k)] = mask._margin(
                    swept(sweep._network, f, sweep._references.at(f))
                )
    except (Exception, SystemExit) as error:
        return Outcome(error=f"{type(error).__name__}: {error}")
    finally:
        alone.reset(token)
    response = (list(sweep.ports), sweep.f, sweep.s) if sweep is not None else ()
    return Outcome(numbers, "", "; ".join(dict.fromkeys(warnings)), *response)


def _sorted_out(value: Any) -> tuple[dict[str, float], Sweep | None]:
    """The numbers and the sweep among what an evaluation returned."""
    value = getattr(value, "figures", value)
    named = dict(value) if isinstance(value, Mapping) else {"value": value}
    sweeps = [named.pop(key) for key in list(named) if isinstance(named[key], Sweep)]
    for key, number in named.items():
        number = named[key] = number.item() if getattr(number, "size", 0) == 1 else number
        if not isinstance(number, Real) or math.isnan(number):
            raise InputError(f"evaluate gave {number!r:.40} for {key}, which is not a real number")
    if len(sweeps) > 1:
        raise InputError("evaluate may return only one Sweep")
    return {str(key): float(number) for key, number in named.items()}, next(iter(sweeps), None)
