"""Read HSPICE's W-element: the positional file, and RLGC and TABLE models.

All give lower triangles by rows. A parameter that would change the result is honoured or
refused.
"""

import json
import re
from dataclasses import dataclass

import numpy as np

from solver._common.arrays import first_true
from solver._common.errors import InputError
from solver._common.types import Array
from solver._rlgc.contents import COEFFICIENTS, TABULATED, Arguments

from .spice import Word, statements

_MOST = 1024  # conductors
KEYS = {"L": "lo", "C": "co", "R0": "ro", "G0": "go", "Rs": "rs", "Gd": "gd"}  # in file order
_RETURN = {"lgnd": "L", "rognd": "R0", "rsgnd": "Rs"}  # the ground's share, in every entry
_NOTE = re.compile(r"^\* quasitem (names|f_max): (.*)$", re.MULTILINE)
# Settings of the element or its model, and the values at which they leave our law alone.
_NEUTRAL = {"includersimag": ("yes", "1"), "includegdimag": ("no", "0"), "m": ("1",)}
_NEUTRAL |= {"fitgc": ("0", "no"), "wp": ("0",), "scale": ("1",), "multidebye": ("0", "no")}
_HARMLESS = {"n", "l", "rlgcmodel", "tablemodel", "delayopt", "nodemap", "printzo"}

Settings = dict[str, list[Word]]


def loads(text: str) -> Arguments:
    found = statements(text)
    if not found:
        raise InputError("it holds only comments")
    if any(words[0].text.startswith(".") for words in found):
        arguments = _from_models(_with_parameters(found))
    else:
        comma = re.search(r"^[^*$\n]*?\d,\d+e", text, re.IGNORECASE | re.MULTILINE)
        if comma and not any("." in word.text for words in found for word in words):
            line = text.count("\n", 0, comma.start()) + 1
            raise InputError(f"line {line}: a comma separates values here; use decimal points")
        arguments = _from_positions([word for words in found for word in words])
    for key, value in _NOTE.findall(text):
        try:
            arguments[key] = list(json.loads(value)) if key == "names" else float(value)
        except (ValueError, TypeError, RecursionError):
            line = text.count("\n", 0, text.index(f"* quasitem {key}: ")) + 1
            raise InputError(f"line {line}: the comment that gives {key} is malformed") from None
    return arguments


def _with_parameters(found: list[list[Word]]) -> list[list[Word]]:
    """Put in the .PARAM values that are plain numbers."""
    values = {}
    for words in (words for words in found if words[0].text == ".param"):
        for name, equals, value, after in zip(
            words, words[1:], words[2:], [*words[4:], None, None], strict=False
        ):
            is_whole = after is None or after.text == "="
            if equals.text == "=" and value.numeric and is_whole:
                values[name.text] = value.text

    def put_in(words: list[Word], k: int) -> Word:
        is_a_key = k + 1 < len(words) and words[k + 1].text == "="
        is_a_name = k < 3 or "model" in words[k - 2].text
        if is_a_key or is_a_name or words[k].text not in values:
            return words[k]
        return words[k]._replace(text=values[words[k].text])

    return [[put_in(words, k) for k in range(len(words))] for words in found] if values else found


def _matrices(values: list[float], n: int) -> Array:
    """Symmetric matrices from lower triangles that follow each other."""
    rows, columns = np.tril_indices(n)
    lower = np.reshape(values, (-1, len(rows)))
    result = np.zeros((len(lower), n, n))
    result[:, rows, columns] = result[:, columns, rows] = lower
    return result


def _from_positions(words: list[Word]) -> Arguments:
    if not words[0].numeric:
        raise words[0].error("this is not an RLGC file: not JSON, HSPICE or CSV with our header")
    n = words[0].whole("the number of conductors", _MOST)
    values = [word.number() for word in words[1:]]
    size = n * (n + 1) // 2
    if len(values) % size or not 2 <= len(values) // size <= len(KEYS):
        raise words[-1].error(
            f"{n} conductors need 2 to 6 matrices of {size} values, but there are {len(values)}"
        )
    return dict(zip(KEYS, _matrices(values, n), strict=False))


def _settings(words: list[Word]) -> Settings:
    """``key = values ...`` pairs. Words before the first are left out."""
    starts = [k - 1 for k, word in enumerate(words) if word.text == "=" and k]
    result: Settings = {}
    for start, end in zip(starts, [*starts[1:], len(words)][: len(starts)], strict=True):
        key = re.sub(r"^([lcrg])0", r"\1o", words[start].text)
        if key in result or end <= start + 2:
            raise words[start].error(f"{words[start].text} is given twice, or has no value")
        result[key] = words[start + 2 : end]
    return result


def _one(settings: Settings, key: str, statement: Word, default: str | None = None) -> Word:
    if key not in settings and default is None:
        raise statement.error(f"{key.upper()} is missing")
    first, *more = settings.pop(key, [Word(default or "", statement.line)])
    if more:
        raise more[0].error(f"{key.upper()} takes one value, but {more[0].text!r} follows it")
    return first


def _refuse_the_rest(settings: Settings, arguments: Arguments) -> None:
    for key, (word, *_) in settings.items():
        value = f"{word.number():g}" if word.numeric else word.text
        about = {"includersimag": "Rs", "includegdimag": "Gd", "wp": "Gd"}.get(key)
        idle = about is not None and not np.any(arguments.get(about, 0))
        if not (idle or value in _NEUTRAL.get(key, ())):
            raise word.error(f"{key.upper()}={word.text} is not supported, and cannot be ignored")


def _from_models(found: list[list[Word]]) -> Arguments:
    models = {w[1].text: w for w in found if w[0].text == ".model" and len(w) > 2}
    lines = [w for w in found if w[0].text == ".model" and len(w) > 2 and w[2].text == "w"]
    if len(lines) != 1:
        names = "".join(f", {words[1].text}" for words in lines)
        position = (lines[1] if lines else found[-1])[0]
        raise position.error(f"expected one .MODEL of type W, but there are {len(lines)}{names}")
    may_be_title = found[0][0].line == 1
    for words in found[1:] if may_be_title else found:
        if words[0].numeric or (
            words[0].text in KEYS.values() and words[1:2] and words[1].text == "="
        ):
            raise words[0].error("a continuation line must begin with +")
    _refuse_a_field_solver(lines[0])
    start = lines[0][0]
    settings = _settings(lines[0])
    n = _one(settings, "n", start).whole("N", _MOST)
    kind = _one(settings, "modeltype", start)
    if kind.text not in ("rlgc", "table"):
        raise kind.error(f"MODELTYPE={kind.text} is not supported; only RLGC and TABLE are")
    if kind.text == "rlgc":
        arguments = _coefficients(settings, n, start)
    else:
        arguments = _tables(settings, n, start, models)
    elements = [_settings(words) for words in found if words[0].text.startswith("w")]
    elements = [element for element in elements if {"rlgcmodel", "tablemodel"} & element.keys()]
    own = _one(settings, "fgd", start, "0")
    corners = {_one(element, "fgd", start, own.text).number() for element in elements}
    _refuse_the_rest(settings, arguments)
    for element in elements:
        _refuse_the_rest({k: v for k, v in element.items() if k not in _HARMLESS}, arguments)
    corners = corners or {own.number()}
    if np.any(arguments.get("Gd", 0)) and corners != {0}:
        if len(corners) > 1 or min(corners) < 0:
            raise start.error("FGD must not be negative, nor differ between this model's elements")
        arguments["fgd"] = corners.pop()
    return arguments


def _refuse_a_field_solver(model: list[Word]) -> None:
    texts = [word.text for word in model]
    if "fieldsolver" in texts:
        advice = "Give it an RLGCFILE, run HSPICE, and read that file"
        if "rlgcfile" in texts[:-2]:
            name = model[texts.index("rlgcfile") + 2].written
            advice = f"Read its RLGCFILE, {name}, which HSPICE writes when it runs"
        raise model[0].error(f"this model asks for a field solve, and holds no matrices. {advice}")


def _coefficients(settings: Settings, n: int, start: Word) -> Arguments:
    arguments = {}
    for key, label in KEYS.items():
        if words := settings.pop(label, None):
            values = [word.number() for word in words]
            if len(values) != n * (n + 1) // 2:
                raise words[-1].error(
                    f"{label.title()} has {len(values)} values; N={n} needs {n * (n + 1) // 2}"
                )
            arguments[key] = _matrices(values, n)[0]
        elif key in COEFFICIENTS[:2]:
            raise start.error(f"{label.title()} is missing")
    for label, key in _RETURN.items():
        if label in settings:
            arguments[key] = (
                arguments.get(key, np.zeros((n, n))) + _one(settings, label, start).number()
            )
    return arguments


@dataclass(frozen=True)
class _Curve:
    """One matrix over frequency."""

    f: Array
    values: Array
    interpolation: str

    def at(self, f: Array) -> Array:
        from scipy.interpolate import CubicSpline, make_interp_spline

        f = np.clip(f, self.f[0], self.f[-1])
        if len(self.f) == 1 or self.interpolation == "step" or np.isin(f, self.f).all():
            return self.values[np.searchsorted(self.f, f, side="right") - 1]
        if self.interpolation == "spline":
            return CubicSpline(self.f, self.values)(f)
        return make_interp_spline(self.f, self.values, k=1)(f)


def _tables(settings: Settings, n: int, start: Word, models: dict[str, list[Word]]) -> Arguments:
    curves = {}
    for key in TABULATED:
        if key in "LC" or f"{key.lower()}model" in settings:
            name = _one(settings, f"{key.lower()}model", start)
            if name.text not in models or models[name.text][2].text != "sp":
                raise name.error(f"there is no .MODEL {name.text} SP in the file")
            curves[key] = _curve(models[name.text], n)
    kinds = {curve.interpolation for curve in curves.values() if len(curve.f) > 1}
    f = np.unique(np.concatenate([curve.f for curve in curves.values()]))
    if len(kinds) > 1 and len(f) > 1:  # one table has one rule, so resample the others finely
        f = np.unique(np.r_[np.linspace(f[:-1], f[1:], 17).ravel(), np.nextafter(f[1:], 0)])
    if len(f) == 1:  # constant matrices
        coefficient = {"L": "L", "C": "C", "R": "R0", "G": "G0"}
        return {coefficient[key]: curve.values[0] for key, curve in curves.items()}
    arguments: Arguments = {key: curve.at(f) for key, curve in curves.items()}
    return arguments | {"f": f, "interpolation": kinds.pop() if len(kinds) == 1 else "linear"}


def _curve(words: list[Word], n: int) -> _Curve:
    start = words[0]
    settings = _settings(words)
    size = n * (n + 1) // 2

    def choice(key: str, default: str, allowed: tuple[str, ...]) -> str:
        word = _one(settings, key, start, default)
        if word.text not in allowed:
            raise word.error(
                f"{key.upper()}={word.text} is not supported; use {', '.join(allowed)}"
            )
        return word.text

    def triangle(key: str) -> list[float]:
        given = settings.pop(key)
        if len(given) != size:
            raise given[-1].error(f"{key.upper()} has {len(given)} values; N={n} needs {size}")
        return [word.number() for word in given]

    if _one(settings, "n", start, "1").whole("N", _MOST) != n:
        raise start.error(f"N differs from the W model's, {n}")
    choice("valtype", "real", ("real",))
    choice("matrix", "symmetric", ("symmetric",))
    choice("extrapolation", "step", ("step", "none"))
    interpolation = choice("interpolation", "linear", ("linear", "spline", "step"))
    spacing = choice("spacing", "uniform", ("nonuniform", "poi", "uniform", "lin", "log", "dec"))
    if "data" not in settings:
        raise start.error("DATA is missing")
    head, *data = settings.pop("data")
    count = head.whole("the number of frequencies", 10**7)
    listed = spacing in ("nonuniform", "poi")
    per_row = size + 1 if listed else size
    if len(data) != count * per_row:
        raise [head, *data][-1].error(
            f"DATA promises {count} frequencies of {per_row} values, but holds {len(data)}"
        )
    table = np.array([word.entry() for word in data]).reshape(count, -1)
    f = table[:, 0]
    if not listed:
        first = _one(settings, "fstart", start, "0").number()
        last = _one(settings, "fstop", start, None if count > 1 else "0").number()
        if spacing in ("log", "dec") and min(first, last) <= 0:
            raise start.error("logarithmic spacing needs FSTART and FSTOP above 0")
        f = (np.geomspace if spacing in ("log", "dec") else np.linspace)(first, last, count)
    if (k := first_true(np.diff(f, prepend=-1e-300) <= 0)) is not None:
        raise data[k * per_row].error("the frequencies must rise, from 0 or above")
    values = table[:, -size:].tolist()
    if "dc" in settings:
        above_dc = values[1:] if f[0] == 0 else values
        f = np.r_[0, f[f > 0]]
        values = [triangle("dc"), *above_dc]
    if "infinity" in settings:
        triangle("infinity")  # checked; it lies beyond the table, where every use is warned of
    _refuse_the_rest(settings, {})
    return _Curve(f, _matrices(values, n), interpolation)
