"""The checks on the matrices that an `RLGC` is given."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from solver._common.arrays import numbers
from solver._common.constants import LIGHT
from solver._common.errors import InputError, InputWarning, warn
from solver._common.types import Array
from solver._common.units import engineering

# Other solvers print few digits and leave noise in weak couplings. Both are shares of √(Mii·Mjj).
_ASYMMETRY = 1e-6
_NOISE = 1e-4
_WRONG_SIGN = 0.01
_GAIN = 0.02  # of the largest R or G
_L, _C = 0, 1  # their places in a stack; the losses follow
_FLOAT = np.dtype(float)


def stacked(keys: Sequence[str], values: Sequence[object], rows: int | None) -> Array:
    """The matrices as one array, with zeros for those not given."""
    stack = None
    for k, (key, value) in enumerate(zip(keys, values, strict=True)):
        if value is None and k not in (_L, _C):
            continue
        if type(value) is not np.ndarray or value.dtype != _FLOAT:
            value = numbers(key, value)
        if stack is not None and not rows and value.shape == stack.shape[1:]:
            stack[k] = value
            continue
        if value.ndim == 0 or (rows and value.shape == (rows,)):
            value = value[..., None, None]
        n = value.shape[-1]
        if not n or value.shape not in ((n, n), (rows, n, n)):
            table = f", or {rows} of them" if rows else ""
            raise InputError(f"{key} must be a square matrix{table}, not of shape {value.shape}")
        if stack is None:
            stack = np.zeros((rows, len(keys), n, n) if rows else (len(keys), n, n))
        if n != stack.shape[-1]:
            raise InputError(f"{key} is {n} × {n}, but L is {stack.shape[-1]} × {stack.shape[-1]}")
        stack[..., k, :, :] = value
    assert stack is not None
    return stack


def _plainly_sound(stack: Array) -> bool:
    """Whether small matrices are beyond doubt: a pair's by determinants, others by dominance.

    Most are, and in an optimiser's loop plain Python shows it far sooner than eigenvalues do.
    """
    if stack.shape[-1] == 2:
        for k, ((a, b), (c, d)) in enumerate(stack.tolist()):
            if not (b == c and a >= 0 and d >= 0 and b * b <= a * d < math.inf):
                return False
            if k in (_L, _C) and a * d - b * b <= 1e-12 * (a + d) * (a + d):  # nearly singular
                return False
            if k == _C and b > 0:
                return False
        return True
    if stack.tobytes() != stack.mT.tobytes():  # not symmetric
        return False
    for k, matrix in enumerate(stack.tolist()):
        for i, row in enumerate(matrix):
            own = row[i]
            others = sum(map(abs, row)) - own
            if not others <= own < math.inf or (k in (_L, _C) and others >= 0.999999 * own):
                return False
            if k == _C and abs(sum(row) - own + others) > 1e-9 * own:  # a positive mutual term
                return False
    return True


def checked(keys: Sequence[str], stack: Array, f: Array | None, lenient: bool = False) -> Array:
    """Refuse what no passive line could have, and make the rest exactly symmetric."""
    if f is None and stack.shape[-1] <= 4 and _plainly_sound(stack):
        return stack

    def refuse(bad: Array, problem: str) -> None:
        if bad.any():
            index = np.argwhere(bad)[0][: stack.ndim - 2]
            at = "" if f is None else f" at {engineering(f[index[0]], 'Hz')}"
            raise InputError(f"{keys[index[-1]]}{at} {problem}")

    size = np.abs(stack).max(axis=(-1, -2), keepdims=True)
    refuse(~np.isfinite(size), "holds NaN or infinity")
    skew = stack - stack.mT
    if skew.any():
        refuse(np.abs(skew) > _ASYMMETRY * size, "is not symmetric")
        stack = (stack + stack.mT) / 2
    least = np.linalg.eigvalsh(stack)[..., 0]
    size = size[..., 0, 0]
    refuse(least[..., :2] <= 1e-14 * size[..., :2], "is not positive definite")
    if f is None:
        refuse(least < -_NOISE * size, "is not positive semidefinite, so the line would have gain")
    if not lenient:
        refuse(
            _positive_mutuals(stack) > _NOISE,
            "has a positive mutual capacitance; it must be a Maxwell matrix, negative off the "
            "diagonal",
        )
    return stack


def _positive_mutuals(stack: Array) -> Array:
    """(..., 2): 0 in the place of L, and the largest Cij/√(Cii·Cjj) in that of C."""
    C = stack[..., _C, :, :]
    root = np.sqrt(C.diagonal(0, -1, -2))
    largest = (np.triu(C, 1) / (root[..., None] * root[..., None, :])).max(axis=(-1, -2))
    return np.stack([np.zeros_like(largest), largest], axis=-1)


def with_bad_rows(keys: Sequence[str], stack: Array, f: Array, source: str) -> tuple[Array, Array]:
    """`checked` for a table from a file, which a few bad rows must not condemn.

    Rows that no line could have are left out. A positive mutual capacitance is kept: full-wave
    solvers give one at high frequencies, and the line is still passive. Returns the stack and f.
    """
    _warn_of_gain(keys, stack, f, source)
    with contextlib.suppress(InputError):
        return checked(keys, stack, f), f
    kept = {}
    reasons = []
    for k in range(len(f)):
        try:
            (kept[k],) = checked(keys, stack[k : k + 1], f[k : k + 1], lenient=True)
        except InputError as error:
            reasons.append(str(error))
    if len(reasons) >= len(kept):
        raise InputError(reasons[0])
    stack = np.array(list(kept.values()))
    f = f[list(kept)]
    mutual = _positive_mutuals(stack)[:, _C]
    if np.median(mutual[: len(f) // 4 + 1]) > _WRONG_SIGN:  # from the start: another convention
        checked(keys, stack, f)
    if reasons:
        warn(
            f"{source}: {reasons[0]}, so that row is left out ({len(reasons)} in all)", InputWarning
        )
    if len(odd := f[mutual > _NOISE]):
        warn(
            f"{source}: C at {engineering(odd[0], 'Hz')} has a positive mutual capacitance, as "
            f"{len(odd)} of the {len(f)} rows do, by up to {100 * mutual.max():.2g}% of the "
            "diagonal. They are kept as they are",
            InputWarning,
        )
    return stack, f


def _warn_of_gain(keys: Sequence[str], stack: Array, f: Array, source: str) -> None:
    """Such rows are kept, for noise gives a measured table small ones."""
    own = np.nan_to_num(stack.diagonal(0, -1, -2))  # (F, 4, n)
    for k in range(_C + 1, len(keys)):
        if (
            rows := np.flatnonzero(own[:, k].min(1) < -_GAIN * np.abs(own[:, k]).max() - 1e-6)
        ).size:
            warn(
                f"{source}: {keys[k]} at {engineering(f[rows[0]], 'Hz')} is negative, so the line "
                f"has gain there ({len(rows)} of the {len(f)} rows)",
                InputWarning,
            )


def warn_of_typos(L: float, C: float) -> None:
    """For one conductor's own L and C."""
    if L > 0.1 or C > 1e-3:
        cause = "they must be in H/m and F/m, such as 300e-9 and 120e-12"
    elif L * C * LIGHT**2 < 0.01:
        cause = "that is far faster than light. They must be per metre, not per inch or mm"
    elif L < 1e-3 * C and C > 1e-7:
        cause = "are they swapped?"
    else:
        return
    warn(f"L is {L:.3g} and C is {C:.3g}: {cause}", InputWarning)
