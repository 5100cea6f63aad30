"""A board's impedance table, and how it is shown."""

import math
from dataclasses import dataclass, field

from solver import Section
from solver._common.errors import Note
from solver._common.tables import Table
from solver._common.units import LENGTH, engineering

from .layers import kicad_name
from .named_layers import NamedLayers
from .search import CAUSES, Found
from .signal_layer import SignalLayer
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
    _warnings: tuple[Note, ...] = field(default=(), repr=False)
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
    def of(
        cls, board: NamedLayers, layer: str, cut: SignalLayer, target: Target, found: Found | str
    ) -> "Row":
        names = [cut.layers[position].name for position in cut.signals]
        in_kicad = tuple(kicad_name(board.copper.index(name), len(board.copper)) for name in names)
        if isinstance(found, str):
            return cls(layer, str(target), cut.reference, found, _kicad_layers=in_kicad)
        values = found._asdict()
        return cls(
            layer,
            str(target),
            cut.reference,
            section=cut.section(found.width, found.gap),
            _warnings=values.pop("warnings"),
            _kicad_layers=in_kicad,
            coplanar=cut.options.coplanar,
            broadside=names[1] if names[1:] else None,
            **values,
        )


@dataclass(frozen=True)
class TableSheet:
    """An impedance table with all that its files need. See `ImpedanceTable`."""

    rows: list[Row]
    f: list[float]
    unit: str
    notes: list[str]
    board: NamedLayers
    step: float

    @property
    def per(self) -> str:
        """The length that delay and loss are shown for."""
        return "in" if self.unit == "mil" else "m"

    def size(self, metres: float | None) -> str:
        if metres is None:
            return ""
        step = self.step / LENGTH[self.unit]
        positions = next((k for k in range(6) if math.isclose(round(step, k), step)), 6)
        size = metres / LENGTH[self.unit]
        is_on_a_step = math.isclose(round(size, positions), size)
        return f"{size:.{positions if is_on_a_step else positions + 1}f}"

    def sizes(self) -> Table:
        factor, delay = (1e12 * LENGTH["in"], "ps/in") if self.per == "in" else (1e9, "ps/mm")
        head = ["layer", "with", "target"]
        head += [*(f"{size} ({self.unit})" for size in ("width", "gap", "to ground")), "Z (ohm)"]
        rows = [[*head, "spread (ohm)", f"delay ({delay})", "reference", ""]]
        for row in self.rows:
            values = ["", "", ""]
            if row.impedance and row.delay:
                spread = "{:.1f} to {:.1f}".format(*row.spread) if row.spread else ""
                values = [f"{row.impedance:.2f}", spread, f"{factor * row.delay:#.4g}"]
            sizes = map(self.size, (row.width, row.gap, row.coplanar))
            remark = row.problem and f"OUT OF REACH: {row.problem}"
            rows.append(
                [row.layer, row.broadside or "", row.target, *sizes, *values, row.reference, remark]
            )
        return Table(f"Impedance table of {self.board.name}", _without_empty_columns(rows))

    def losses(self) -> list[Table]:
        tables = []
        for k, f in enumerate(self.f):
            rows = [["layer", "target", *CAUSES, "total"]]
            for row in (row for row in self.rows if row.losses):
                values = [*(row.losses[cause][k] for cause in CAUSES), row.loss[k]]
                form = "z.4f" if self.per == "in" else "z.3f"
                rows.append(
                    [row.layer, row.target, *(format(x * LENGTH[self.per], form) for x in values)]
                )
            tables.append(Table(f"Loss at {engineering(f, 'Hz')} (dB/{self.per})", rows))
        return tables


def _without_empty_columns(rows: list[list[str]]) -> list[list[str]]:
    used = [k for k in range(len(rows[0])) if any(row[k] for row in rows[1:])]
    return [[row[k] for k in used] for row in rows]
