"""A board's impedance table, and how it is shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from solver import Section
from solver._common.errors import Note
from solver._common.files import PathLike, check_output, write_text
from solver._common.tables import Document, Shown, Table
from solver._common.units import LENGTH, engineering

from .cut import Cut
from .layers import kicad_name
from .search import CAUSES, Found
from .targets import Target


@dataclass(frozen=True)
class Row:
    """One target on one layer, in SI. If it is out of reach, the values are of the closest size.

    Attributes:
        layer, target: As they were asked for.
        reference: The planes' names.
        width, gap: As rounded. Only an edge-coupled pair has a gap.
        impedance, delay: At those sizes, in Ω and s/m; a pair's are of the target's mode.
        spread: The lowest and the highest impedance within the tolerances.
        losses: By cause, in dB/m at each of the table's frequencies.
        problem: Why the target was not reached, or else "".
        coplanar: The distance to ground on the same layer, if there is any.
        broadside: The layer of a broadside pair's second trace.
        section: Its cross-section. Where nothing could be solved, this and the values are None.
    """

    layer: str
    target: str
    reference: str
    problem: str
    width: float | None = None
    gap: float | None = None
    impedance: float | None = None
    delay: float | None = None
    spread: tuple[float, float] | None = None
    losses: dict[str, list[float]] = field(default_factory=dict)
    coplanar: float | None = None
    broadside: str | None = None
    section: Section | None = field(default=None, repr=False)
    _doubts: tuple[Note, ...] = field(default=(), repr=False)
    _kicad_layers: tuple[str, ...] = field(default=(), repr=False)

    @property
    def reached(self) -> bool:
        """Whether the target was."""
        return not self.problem

    @property
    def loss(self) -> list[float]:
        """In all, in dB/m."""
        return [sum(parts) for parts in zip(*self.losses.values(), strict=True)]

    @classmethod
    def of(cls, board: Any, layer: str, cut: Cut, target: Target, found: Found | str) -> "Row":
        names = [cut.layers[place].name for place in cut.signals]
        in_kicad = tuple(kicad_name(board.copper.index(name), len(board.copper)) for name in names)
        if isinstance(found, str):
            return cls(layer, str(target), cut.reference, found, _kicad_layers=in_kicad)
        values = found._asdict()
        return cls(
            layer,
            str(target),
            cut.reference,
            section=cut.section(found.width, found.gap),
            _doubts=values.pop("doubts"),
            _kicad_layers=in_kicad,
            coplanar=cut.options.coplanar,
            broadside=names[1] if names[1:] else None,
            **values,
        )


@dataclass(frozen=True, eq=False, repr=False)
class ImpedanceTable(Shown):
    """What `Stackup.impedance_table` returns.

    Attributes:
        rows: A `Row` for each layer and target.
        f: The frequencies of the losses, in Hz.
        unit: That in which sizes are shown.
        notes: What was assumed.
    """

    rows: list[Row]
    f: list[float]
    unit: str
    notes: list[str]
    _board: Any
    _step: float

    def write(self, path: PathLike, *, ground_net: str | Sequence[str] = "GND") -> None:
        """Write .csv, .json, .html for the fab, or .kicad_dru with KiCad's custom rules.

        Args:
            ground_net: For KiCad's rules, the net or nets whose zones are the coplanar ground.
        """
        from .exports import SUFFIXES, WRITERS
        from .rules import write_rules

        path = check_output(path, SUFFIXES)
        if writer := WRITERS.get(path.suffix.lower()):
            write_text(path, writer(self))
        else:
            write_rules(self, path, [ground_net] if isinstance(ground_net, str) else [*ground_net])

    @property
    def _per(self) -> str:
        """The length that delay and loss are shown for."""
        return "in" if self.unit == "mil" else "m"

    def _size(self, metres: float | None) -> str:
        if metres is None:
            return ""
        step = self._step / LENGTH[self.unit]
        places = next((k for k in range(6) if math.isclose(round(step, k), step)), 6)
        size = metres / LENGTH[self.unit]
        is_on_a_step = math.isclose(round(size, places), size)
        return f"{size:.{places if is_on_a_step else places + 1}f}"

    def _sizes(self) -> Table:
        factor, delay = (1e12 * LENGTH["in"], "ps/in") if self._per == "in" else (1e9, "ps/mm")
        head = ["layer", "with", "target"]
        head += [*(f"{size} ({self.unit})" for size in ("width", "gap", "to ground")), "Z (ohm)"]
        rows = [[*head, "spread (ohm)", f"delay ({delay})", "reference", ""]]
        for row in self.rows:
            values = ["", "", ""]
            if row.impedance and row.delay:
                spread = "{:.1f} to {:.1f}".format(*row.spread) if row.spread else ""
                values = [f"{row.impedance:.2f}", spread, f"{factor * row.delay:#.4g}"]
            sizes = map(self._size, (row.width, row.gap, row.coplanar))
            remark = row.problem and f"OUT OF REACH: {row.problem}"
            rows.append(
                [row.layer, row.broadside or "", row.target, *sizes, *values, row.reference, remark]
            )
        return Table(f"Impedance table of {self._board.name}", _without_empty_columns(rows))

    def _losses(self) -> list[Table]:
        tables = []
        for k, f in enumerate(self.f):
            rows = [["layer", "target", *CAUSES, "total"]]
            for row in (row for row in self.rows if row.losses):
                values = [*(row.losses[cause][k] for cause in CAUSES), row.loss[k]]
                form = "z.4f" if self._per == "in" else "z.3f"
                rows.append(
                    [row.layer, row.target, *(format(x * LENGTH[self._per], form) for x in values)]
                )
            tables.append(Table(f"Loss at {engineering(f, 'Hz')} (dB/{self._per})", rows))
        return tables

    def _document(self) -> Document:
        notes = "\n".join(["Assumed:", *(f"- {note}." for note in self.notes)])
        return Document(self._sizes(), *self._losses(), notes)


def _without_empty_columns(rows: list[list[str]]) -> list[list[str]]:
    used = [k for k in range(len(rows[0])) if any(row[k] for row in rows[1:])]
    return [[row[k] for k in used] for row in rows]
