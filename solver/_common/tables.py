"""Reports that show as aligned text in a terminal and as tables in Jupyter."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from .names import one_line
from .types import Array

_SHOWN = {"F/m": (1e12, "pF/m"), "H/m": (1e9, "nH/m")}


@dataclass(frozen=True)
class Table:
    """Rows of text under a title. The first column is set left, the others right."""

    title: str
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        rows = [[one_line(cell) for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in rows
        ]
        return "\n".join([self.title, *lines])

    def html(self) -> str:
        rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in self.rows)
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table><caption>{escape(self.title)}</caption>{body}</table>"


class MatrixTable(Table):
    """A labelled matrix, with ``digits`` significant digits in its least diagonal entry."""

    def __init__(
        self, title: str, values: Array, unit: str, names: Sequence[str], digits: int = 5
    ) -> None:
        factor, unit = _SHOWN.get(unit, (1, unit))
        values = values * factor
        least = min((abs(v) for v in np.diag(values) if v), default=1.0)
        power = int(np.floor(np.log10(least)))
        form = f"z.{max(digits - 1 - power, 0)}f" if power > -3 else f"z.{digits - 1}e"
        rows = [[name, *(format(v, form) for v in values[k])] for k, name in enumerate(names)]
        super().__init__(f"{title} ({unit})", [["", *names], *rows])


class Document:
    """Paragraphs and tables."""

    def __init__(self, *blocks: str | Table) -> None:
        self.blocks = [block for block in blocks if block]

    def text(self) -> str:
        return "\n\n".join(b if isinstance(b, str) else b.text() for b in self.blocks)

    def html(self) -> str:
        return "".join(
            f"<p>{escape(b)}</p>".replace("\n", "<br>") if isinstance(b, str) else b.html()
            for b in self.blocks
        )


class Shown:
    """A result that shows as its `Document`, at a prompt and in Jupyter."""

    def _document(self) -> Document:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._document().text()

    def _repr_html_(self) -> str:
        return self._document().html()
