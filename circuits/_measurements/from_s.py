"""A line's RLGC from its S-parameters."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from circuits._analysis.port_order import PortOrder
from circuits._analysis.uniform import abcd, forward_modes
from circuits._engine.program import REFERENCE
from circuits._network.elements import Line
from solver import RLGC
from solver._common.checks import as_length
from solver._common.constants import LIGHT
from solver._common.errors import InputError, MeasurementWarning, collecting, warn
from solver._common.types import Array
from solver._common.units import engineering

from .data import FIXTURES, MOST_EPS, Lines, conductor_names, line_order, line_samples
from .open_short import scatter
from .reproduction import Miss, worst_miss
from .tracking import both_ways, is_one_path

if TYPE_CHECKING:
    from circuits._measurements.data import Measurement

_LEAST_NOISE = 1e-4  # assumed in S near a resonance, however clean the data look
_WORST = 0.01  # the relative error at which a frequency is left out
_HOPELESS = 0.15  # the RMS miss in S at which a fitted line is refused
_LEAST_FOR_A_FIT = 20  # frequencies
_ROUNDING = 1e-6  # of the reactance: a loss that is negative by less is no sign of anything


class _Rows(NamedTuple):
    """Z·l and Y·l, normalised, at the frequencies where they can be told."""

    f: Array  # (F,)
    z: Array  # (F, n, n)
    y: Array


def rlgc_from_s(
    data: Measurement | Sequence[Measurement],
    length: float | str,
    *,
    ports: PortOrder | None = None,
) -> RLGC:
    """The table of a uniform line, from its 2n-port S-parameters.

    ``data`` is a Touchstone file, a scikit-rf Network or a `Sweep`; or a list of two one-ports,
    with the line's far end open and shorted. Each mode's phase is followed
    through any number of half waves. Frequencies at which the data cannot decide, such as a
    low-loss line's half-wave resonances, are left out with a warning. If the data show fixtures,
    there is a warning, and the table is that of a smooth line fitted between them. If the result
    does not give back the measured insertion loss, a warning says by how much.

    ``ports`` lists the near ends and then the far ends, or gives each conductor's two ends as a
    file numbers them, such as "1-2,3-4". By default they are found from the data.

    Args:
        ports: The file's numbers for each conductor's ends, as "1-2,3-4"; by default they are
            found.
    """
    length = as_length("length", length)
    block = line_samples(data)
    order = line_order(block, ports)
    f = block.f
    s = block.s[:, order][:, :, order]
    is_made_symmetric = isinstance(data, list | tuple) or is_one_path(s)
    s = both_ways(s)
    names = conductor_names([block.names[k] for k in order])
    n = len(order) // 2
    at_dc = s[0] if f[0] == 0 else None
    f, s = f[f > 0], s[f > 0]
    lines = Lines(f, s[None], np.array([length]), names)
    noise = np.abs(s - s.mT).max(axis=(1, 2)) / 2
    if is_made_symmetric:  # so that its noise shows only from row to row
        noise = np.maximum(noise, 2 * scatter(np.abs(s[:, n, 0])))
    unlike = np.abs(s - np.roll(s, n, axis=(1, 2))).max(axis=(1, 2)) / 2  # of the two ends
    _check_ends(f, s, unlike)
    cause = None
    if np.median(unlike) > max(5 * np.median(noise), 5e-4):
        cause = f"the two ends differ by {2 * np.median(unlike):.2g} in S, as {FIXTURES} make them"

    with collecting() as warnings:
        rows = _decided(f, s, np.maximum(noise, unlike))
    if cause := cause or _ripple(rows, float(np.median(noise))):
        return _between_fixtures(lines, cause)
    if not len(rows.f):
        raise InputError(
            "at no frequency do the data describe a uniform line in that port order. Look for "
            f"{FIXTURES}, and try fit_rlgc"
        )
    with collecting() as more:
        table = _table(rows, at_dc, length, names)
    miss = _miss(table, lines)
    if miss.excess > 1 and len(f) >= _LEAST_FOR_A_FIT:
        with suppress(InputError):
            cause = (
                f"row by row the data do not describe a uniform line, as with noise, or {FIXTURES}"
            )
            return _between_fixtures(lines, cause)
    _warn_of_lost_rows(np.setdiff1d(f, rows.f), len(f))
    for warning in warnings + more:
        warn(warning)
    if miss.excess > 1:
        warn(f"{miss}. Look for {FIXTURES}, or measure a second length", MeasurementWarning)
    return table


def _table(rows: _Rows, at_dc: Array | None, length: float, names: list[str] | None) -> RLGC:
    f = rows.f
    omega = 2 * np.pi * f[:, None, None]
    z, y = _without_gain(rows.z, rows.y)
    z = z * REFERENCE / length
    y = y / (REFERENCE * length)
    C = np.where(np.eye(z.shape[-1], dtype=bool), y.imag, np.minimum(y.imag, 0)) / omega
    table: dict[str, Any] = {"R": z.real, "L": z.imag / omega, "G": y.real, "C": C}
    _check_speed(table, omega.ravel())
    if at_dc is not None and (direct := _direct_current(at_dc)) is not None:
        first = {"R": direct[0] * REFERENCE / length, "G": direct[1] / (REFERENCE * length)}
        f = np.r_[0, f]
        table = {key: np.r_[[first.get(key, m[0])], m] for key, m in table.items()}
    return RLGC.table(f, **table, names=names)


def _miss(table: RLGC, lines: Lines) -> Miss:
    with collecting():
        swept = Line(table, lines.lengths[0]).sweep(lines.f)
    return worst_miss(lines.f, lines.s[0], swept.s)


def _between_fixtures(lines: Lines, cause: str) -> RLGC:
    """The best that one length can give."""
    from .propagation import propagation_of
    from .smooth import fit_smooth

    advice = "Measure a second length for propagation_from_s, or remove the fixtures"
    try:
        with collecting():
            fitted = fit_smooth(lines, propagation_of(lines)[1], is_causal=False)
    except InputError as error:
        raise InputError(f"{cause}, and no line can be fitted between them: {error}") from None
    fit = f"fits S to {fitted.residual:.2g} RMS"
    if fitted.residual > _HOPELESS:
        raise InputError(f"{cause}, and the best line between them only {fit}. {advice}")
    warn(
        f"{cause}. The table is of a smooth line that {fit}, between {fitted.between}. Any other "
        f"delay and loss of theirs counts as the line's. {advice}",
        MeasurementWarning,
    )
    if (miss := fitted.miss(lines)).excess > 1:
        warn(f"with its fixtures, {miss}", MeasurementWarning)
    return fitted.table(lines.f, lines.names, "linear")


def _check_ends(f: Array, s: Array, unlike: Array) -> None:
    """Judge the port order by the lowest few rows, so that one bad row does not decide."""
    n = s.shape[1] // 2
    lowest = np.median(np.abs(s[:5]), axis=0)
    sideways = np.triu(lowest[:n, :n], 1).max()
    through = lowest[n:, :n]
    if sideways > max(0.6, 3 * through.max()):
        raise InputError(
            "this is not a line with its near ends and far ends in that port order; give the "
            "right one, such as --ports 1-2,3-4"
        )
    if np.median(unlike[:5]) > 0.1:
        raise InputError(
            f"this is not a uniform line: its two ends differ by {2 * np.median(unlike[:5]):.2g} "
            f"in S. Look for {FIXTURES}, or a wrong port order"
        )
    is_short = f[0] < 3 * np.diff(f).min(initial=np.inf)  # so the sweep starts near DC
    if is_short and all((m.argmax(0) != np.arange(n)).any() for m in (through, abs(s[0, n:, :n]))):
        warn(
            "at the lowest frequency a port passes most to another conductor; check the port order",
            MeasurementWarning,
        )


def _decided(f: Array, s: Array, noise: Array) -> _Rows:
    """Make the data symmetric, and follow them wherever every mode is well above the noise."""
    n = s.shape[1] // 2
    noise = noise + 1e-15
    s = (s + np.roll(s, n, axis=(1, 2))) / 2
    s = (s + s.mT) / 2
    weakest = np.linalg.svd(s[:, n:, :n], compute_uv=False)[:, -1]
    rounding = 1e-14 * np.abs(s[:, n:, :n]).max(axis=(1, 2))
    heard = weakest * _WORST > np.where(noise > 1e-13, noise, rounding)
    return _followed(f[heard], s[heard], noise[heard])


def _real_matrices(rows: _Rows) -> list[tuple[Array, Array]]:
    """R, L, G and C in proportion (F, n·n), each with the size (F,) that it is judged against."""
    f = rows.f[:, None]
    result = []
    for m in (rows.z.reshape(len(f), -1), rows.y.reshape(len(f), -1)):
        size = np.abs(m).max(1)
        result += [(m.real, size), (m.imag / f, size / rows.f)]
    return result


def _without_spikes(rows: _Rows) -> _Rows:
    """Leave out a row that is far from its four neighbours, if they are near each other."""
    count = len(rows.f)
    if count < 5:
        return rows
    window = np.clip(np.arange(count) - 2, 0, count - 5)[:, None] + np.arange(5)
    others = window[window != np.arange(count)[:, None]].reshape(count, 4)
    spike = np.zeros(count, bool)
    for values, size in _real_matrices(rows):
        miss = np.abs(values - np.median(values[others], axis=1)).max(1)
        spike |= miss > np.maximum(10 * np.ptp(values[others], axis=1).max(1), _WORST * size)
    return _Rows(*(column[~spike] for column in rows))


def _ripple(rows: _Rows, noise: float) -> str | None:
    """Like fixtures at both ends leave the data symmetric, but make the line's impedance swing
    about each half wave. A true line's L has no peak, and its loss is never negative."""
    if len(rows.f) < 5:
        return None
    (R, z_size), (L, _), (G, y_size), _ = ((m[:, 0], size) for m, size in _real_matrices(rows))
    below = np.minimum.accumulate(L)
    above = np.minimum.accumulate(L[::-1])[::-1]
    peak = (L / np.maximum(below, above) - 1)[z_size > 1]  # where the line is not short
    gain = np.maximum(-R / z_size, -G / y_size) * np.minimum(np.sqrt(z_size * y_size), 1)
    least = max(2e-3, 100 * noise)
    if (peak > 10 * least).sum() > 2 or (gain > least).sum() > 2:
        return f"the impedance swings about each half wave, as {FIXTURES} make it"
    return None


def _check_speed(table: dict[str, Array], omega: Array) -> None:
    slowness = np.linalg.eigvals(table["L"] @ table["C"]).real.min(1) ** 0.5
    is_low_loss = np.median(table["R"][:, 0, 0] / table["L"][:, 0, 0] / omega) < 0.3
    if is_low_loss and (eps := (LIGHT * np.median(slowness)) ** 2) > MOST_EPS:
        warn(
            f"these data give an effective permittivity of {eps:.3g}; is the length too short?",
            MeasurementWarning,
        )
    if (fastest := 1 / (LIGHT * np.median(slowness))) > 1.05:
        raise InputError(
            f"these data would need a wave at {fastest:.3g} times the speed of light. Check the "
            "length, and that the data start low enough, in steps fine enough, to count half "
            "waves. "
            "For longer steps, give --smooth with --eps-eff"
        )


def _warn_of_lost_rows(lost: Array, count: int) -> None:
    if len(lost):
        listed = ", ".join(engineering(x, "Hz") for x in lost[:4])
        if len(lost) > 4:
            listed += ", ..."
        warn(
            f"the data cannot decide at {len(lost)} of {count} frequencies, which are left out "
            f"({listed}): a half-wave resonance, a bad row, too much loss, or too much noise",
            MeasurementWarning,
        )


def _without_gain(z: Array, y: Array) -> tuple[Array, Array]:
    """With no negative R or G.

    Noise in the impedance Zc moves loss between the two, and γ is far surer than either. So what
    is added to one is taken from the other: δZ = −Zc·δY·Zc leaves γ as it is, to first order.
    """
    added_z = _shortfall(z)
    added_y = _shortfall(y)
    spoilt = np.zeros(len(z), bool)
    for added, matrices in ((added_z, z), (added_y, y)):
        spoilt |= np.abs(added).max(axis=(1, 2)) > _ROUNDING * np.abs(matrices).max(axis=(1, 2))
    if spoilt.any():
        warn(
            f"noise, or {FIXTURES}, make R or G negative at {spoilt.sum()} of {len(z)} "
            "frequencies. There it is raised to 0, and the other lowered to keep the loss; "
            "fit_rlgc gives a smooth line instead",
            MeasurementWarning,
        )
    squares, modes = np.linalg.eig(-z @ y)
    gamma = modes * (1j * np.sqrt(squares))[:, None] @ np.linalg.inv(modes)
    impedance = gamma @ np.linalg.inv(y)
    admittance = np.linalg.inv(impedance)
    z = z + added_z - impedance @ added_y @ impedance
    y = y + added_y - admittance @ added_z @ admittance
    return _passive((z + z.mT) / 2), _passive((y + y.mT) / 2)


def _passive(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices.real)
    real = vectors * np.maximum(values, 0)[:, None] @ vectors.mT
    return (real + real.mT) / 2 + 1j * matrices.imag


def _shortfall(matrices: Array) -> Array:
    """What their real parts lack of having no negative eigenvalue."""
    values, vectors = np.linalg.eigh(matrices.real)
    return vectors * np.maximum(-values, 0)[:, None] @ vectors.mT


def _direct_current(s: Array) -> tuple[Array, Array] | None:
    """R·l and G·l, normalised, from the logarithm of the ABCD matrix."""
    from scipy.linalg import logm

    n = len(s) // 2
    s = s.real
    is_bad = np.abs(s - s.T).max() > _WORST or np.linalg.norm(s, 2) > 1 + _WORST
    if is_bad or np.linalg.svd(s[n:, :n], compute_uv=False)[-1] < 1e-3:
        return None
    log = logm(abcd(s)).real
    R, G = ((block + block.T) / 2 for block in (log[:n, n:], log[n:, :n]))
    return (R, G) if np.linalg.eigvalsh([R, G]).min() > -_ROUNDING else None


def _followed(f: Array, s: Array, noise: Array) -> _Rows:
    """The last good frequencies predict how many whole turns each mode has made."""
    values, voltages, currents = forward_modes(s)
    apart = np.abs(values[:, None] - 1 / values[..., None]).min(axis=(1, 2))
    clear = apart * _WORST > np.maximum(noise, _LEAST_NOISE)

    rows: list[tuple[float, Array, Array]] = []
    uncertain = []
    typical_noise = np.median(noise) if len(f) else 0
    for k in range(len(f)):
        v = voltages[k]
        i = currents[k]
        angle = np.log(values[k])
        if max(np.linalg.cond(v), np.linalg.cond(i)) > 1e8:
            continue
        steps = np.diff(f[k : k + 6])
        is_dense = len(steps) == 5 and steps.max() < 1.5 * steps[0]  # so slopes can be trusted
        if len(rows) >= 3 or (rows and not is_dense):
            expected = _next_turns(rows[-3:], f[k], v)
        else:
            expected = _first_turns(f[k:], values[k:], voltages[k:])
        angle = angle + 2j * np.pi * np.maximum(np.rint((expected - angle.imag) / (2 * np.pi)), 0)
        z = (v * angle) @ np.linalg.inv(i)
        y = (i * angle) @ np.linalg.inv(v)
        z, y = (z + z.T) / 2, (y + y.T) / 2
        reactance = min(np.diag(z.imag).min(), np.diag(y.imag).min())
        is_short = angle.imag.max() < 2 and 3 * _WORST * reactance > typical_noise
        decided = clear[k] or is_short
        if decided and _physical(z.imag, y.imag):
            if np.abs(expected - angle.imag).max() > 1.5 and (rows or expected.max() > np.pi):
                uncertain.append(f[k])
            rows.append((f[k], z, y))
    found = _Rows(*(np.array([row[column] for row in rows]) for column in range(3)))
    found = _without_spikes(found)
    if len(doubtful := np.intersect1d(uncertain, found.f)):
        warn(
            f"the number of half waves at {engineering(doubtful[0], 'Hz')} is uncertain; use "
            "data that start lower, in finer steps",
            MeasurementWarning,
        )
    return found


def _next_turns(before: list[tuple[float, Array, Array]], f: float, voltages: Array) -> Array:
    """Each mode's phase at ``f``. Of three earlier rows, the median outvotes a bad one."""
    phases = []
    for at, *matrices in before if len(before) == 3 else before[-1:]:
        z, y = (m.real + 1j * m.imag * f / at for m in matrices)
        phases.append(np.sqrt(-np.diag(np.linalg.solve(voltages, z @ y @ voltages))).real)
    return np.sort(phases, axis=0)[len(phases) // 2]


def _first_turns(f: Array, values: Array, voltages: Array) -> Array:
    """Each mode's phase at the first frequency, from its slope over the next few."""
    if len(f) < 2 or f[1] > 1.9 * f[0]:  # then a whole turn at the first would alias anyway
        return np.abs(np.angle(values[0]))
    near = [k for k in range(min(len(f), 6)) if k < 2 or f[k] - f[k - 1] < 1.5 * (f[1] - f[0])]
    alike = [np.abs(np.linalg.lstsq(voltages[k], voltages[0])[0]).argmax(0) for k in near]
    followed = np.array([values[k, modes] for k, modes in zip(near, alike, strict=True)])
    slopes = np.angle(followed[1:] / followed[:-1]) / np.diff(f[near])[:, None]
    return np.median(slopes, axis=0) * f[0]


def _physical(L: Array, C: Array) -> bool:
    """Whether both are positive definite, with no mutual capacitance clearly of the wrong sign."""
    clipped = np.where(np.eye(len(C), dtype=bool), C, np.minimum(C, 0))
    least = np.linalg.eigvalsh([L, clipped])
    return bool((least[:, 0] > 1e-12 * least[:, -1]).all() and (C - clipped).max() < 0.02 * C.max())
