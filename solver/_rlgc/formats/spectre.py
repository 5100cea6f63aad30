"""Read the table of Spectre's mtline, as process kits ship it.

A FORMAT statement names the columns, such as ``Freq: L1:1 L2:1 L2:2 C1:1 ...``, and the values
follow in that order for each frequency. A semicolon begins a comment.
"""

import re

import numpy as np

from solver._common.errors import InputError, InputWarning, warn
from solver._rlgc.contents import Arguments

from .spice import Word

_FORMAT = re.compile(r"^\s*format\s+freq", re.IGNORECASE | re.MULTILINE)
_WORD = re.compile(r"[RLGC]\d+\s*:\s*\d+|[^\s:,\\]+", re.IGNORECASE)
_COLUMN = re.compile(r"([rlgc])(\d{1,4})\s*:\s*(\d{1,4})")


def recognises(text: str) -> bool:
    return bool(_FORMAT.search(text))


def loads(text: str) -> Arguments:
    words = [
        Word(re.sub(r"(?<=[\d.])M$", "meg", word).lower(), number)  # unlike in SPICE
        for number, line in enumerate(text.split("\n"), 1)
        for word in _WORD.findall(re.sub(r"(;|//|^\s*[*#]).*", "", line))
    ]
    start, _, *words = words[[word.text for word in words].index("format") :]
    columns: list[tuple[str, int, int]] = []
    for word in words:
        if not (match := _COLUMN.fullmatch(word.text)):
            break
        column = match[1].upper(), int(match[2]) - 1, int(match[3]) - 1
        if column in columns or min(column[1:]) < 0:
            raise word.error(f"{word.text.upper()} is repeated, or does not count from 1")
        columns.append(column)
    values = [word.entry() for word in words[len(columns) :]]
    if not columns or not values or len(values) % (len(columns) + 1):
        raise (words[-1] if words else start).error(
            f"FORMAT names {len(columns)} values for each frequency, which does not fit the "
            f"{len(values)} numbers that follow"
        )
    table = np.reshape(values, (-1, len(columns) + 1))
    _, rows = np.unique(table[:, 0], return_index=True)
    if len(rows) < len(table):
        warn(
            f"{len(table) - len(rows)} of the table's rows repeat a frequency, and are left out",
            InputWarning,
        )
    table = table[rows]
    n = 1 + max(max(i, j) for _, i, j in columns)
    for key, k in ((key, k) for key in "LC" for k in range(n)):
        if (key, k, k) not in columns:
            raise InputError(f"line {start.line}: FORMAT lacks {key}{k + 1}:{k + 1}")

    matrices = {key: np.zeros((len(table), n, n)) for key, _, _ in columns}
    for (key, i, j), column_values in zip(columns, table[:, 1:].T, strict=True):
        matrices[key][:, i, j] = column_values
        if (key, j, i) not in columns:
            matrices[key][:, j, i] = column_values
    if len(table) == 1:  # constant matrices
        return {key + "0" if key in "RG" else key: m[0] for key, m in matrices.items()}
    return {"f": table[:, 0], **matrices}
