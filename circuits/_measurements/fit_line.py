"""A smooth, passive and causal line from measurements, where its section is not known."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from circuits._analysis.port_order import PortOrder
from solver import RLGC
from solver._common.arrays import wide_band
from solver._common.errors import Finding, MeasurementWarning, collecting, warn
from solver._common.types import Band, Quantity
from solver._common.units import engineering

from .data import FIXTURES, measured_lines, rows_within
from .propagation import propagation_of

if TYPE_CHECKING:
    from circuits._measurements.data import Measurement

_POOR = 0.03  # the RMS miss in S beyond which the model is not the measured line


def fit_rlgc(
    data: Measurement | Sequence[Measurement],
    lengths: Quantity | Sequence[Quantity] | None,
    *,
    ports: PortOrder | None = None,
    eps_eff: float | None = None,
    band: Band | None = None,
) -> RLGC:
    """A passive and causal line that fits measurements, as a table from DC to their top.

    The arguments are those of `propagation_from_s`, but the lengths themselves count. Lumped
    fixtures at the ends are fitted too, and left out of the result. Its ``error`` is the RMS
    difference from the measured S.

    Args:
        band: The (low, high) frequencies to use, in Hz; by default all.
    """
    from .smooth import fit_smooth

    lines = measured_lines(data, lengths, ports, eps_eff)
    if band is not None:  # the rows below it still help to count wavelengths
        lines = lines.rows(np.arange(rows_within(lines.f, band)[-1] + 1))
    with collecting() as warnings:
        _, found = propagation_of(lines, eps_eff)
    for warning in warnings:
        if warning.kind != "gain":  # the fit has no such loss
            warn(warning)
    found = found.only(np.isin(found.rows, rows_within(lines.f, band)))
    fitted = fit_smooth(lines, found)
    message = f"the line fits S to {fitted.residual:.2g} RMS, between {fitted.between}"
    message += f". Below {engineering(fitted.shapes.low, 'Hz')}, and so at DC, it is extrapolated"
    if fitted.residual > _POOR:
        warn(
            f"{message}. The line is not uniform, or is dispersive, which fit_section can "
            f"follow; or its {FIXTURES} are more than a few lumps",
            MeasurementWarning,
        )
    else:
        warn(message, Finding)
    if (miss := fitted.miss(lines.rows(found.rows))).excess > 1:
        warn(f"with its fixtures, {miss}", MeasurementWarning)
    top = fitted.shapes.top
    f = wide_band()
    f = np.r_[f[f < top / 12], np.linspace(top / 10, top, 31)]
    table = fitted.table(f, lines.names, "spline")
    vars(table)["error"] = fitted.residual
    return table
