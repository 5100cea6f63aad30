"""An impedance table's files."""

import csv
import io
import json
from collections.abc import Callable
from html import escape

from solver import Section
from solver._common.names import for_cell
from solver._common.pictures import as_svg
from solver._common.units import LENGTH, engineering

from .rows import Row, TableSheet
from .search import CAUSES

_FORMAT = 1
_STYLE = """
body { font: 10pt/1.35 system-ui, sans-serif; color: #1c2530; max-width: 190mm; margin: 8mm auto }
h1 { font-size: 15pt; margin: 0 0 3mm }
caption, h2 { font-size: 10pt; font-weight: 600; text-align: left; margin: 3mm 0 1mm }
table { border-collapse: collapse; width: 100%; font-size: 8pt; font-variant-numeric: tabular-nums }
td { padding: 0.1mm 1.5mm; text-align: right; border-bottom: 1px solid #dde2e7 }
td:first-child { text-align: left }
tr:first-child td { font-weight: 600; border-bottom-color: #1c2530 }
ul { font-size: 8pt; margin: 0; padding-left: 4mm }
.drawings { display: grid; grid-template-columns: 1fr 1fr; gap: 1mm 4mm }
figure { margin: 0; break-inside: avoid }
figcaption { font-size: 8pt; font-weight: 600 }
svg { width: 100%; height: auto }
@page { margin: 10mm }
"""


def _as_json(table: TableSheet) -> str:
    keys = ("layer", "target", "reference", "reached", "problem", "width", "gap", "coplanar")
    values = ("broadside", "impedance", "spread", "delay", "loss", "losses")
    rows = [{key: getattr(row, key) for key in keys + values} for row in table.rows]
    document = {"format": _FORMAT, "board": table.board.name, "f": table.f, "rows": rows}
    return json.dumps(document | {"notes": table.notes}, indent=1) + "\n"


def _as_csv(table: TableSheet) -> str:
    unit = table.unit
    per = table.per
    head = ["layer", "target", "reference", f"width ({unit})", f"gap ({unit})", "impedance (ohm)"]
    head += ["lowest (ohm)", "highest (ohm)", f"delay (ns/{per})"]
    for f in table.f:
        head += [f"{cause} at {engineering(f, 'Hz')} (dB/{per})" for cause in ("loss", *CAUSES)]
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*head, f"to ground ({unit})", "broadside", "problem", "format"])
    for row in table.rows:
        values = [
            row.impedance,
            *(row.spread or (None, None)),
            row.delay and 1e9 * row.delay * LENGTH[per],
        ]
        for k in range(len(table.f)):
            parts = [row.loss, *row.losses.values()] if row.losses else [None] * (1 + len(CAUSES))
            values += [part and part[k] * LENGTH[per] for part in parts]
        names = map(for_cell, (row.layer, row.target, row.reference))
        numbers = ("" if value is None else f"{value:.5g}" for value in values)
        others = [table.size(row.coplanar), for_cell(row.broadside or ""), row.problem, _FORMAT]
        writer.writerow([*names, *map(table.size, (row.width, row.gap)), *numbers, *others])
    return file.getvalue()


def _as_html(table: TableSheet) -> str:
    """Rows that have one section share a drawing."""
    shared: dict[Section, list[Row]] = {}
    for row in table.rows:
        if row.reached and row.section:
            shared.setdefault(row.section, []).append(row)
    figures = []
    for section, rows in shared.items():
        layers = "; ".join(f"{row.layer} (reference {row.reference})" for row in rows)
        caption = f"<figcaption>{escape(f'{rows[0].target} on {layers}')}</figcaption>"
        drawing = as_svg(section._picture(table.unit, for_file=True, inches=2.2))
        figures.append(f"<figure>{caption}{drawing}</figure>")
    title = escape(f"Controlled impedance: {table.board.name}")
    tables = [table.board.table(table.unit), table.sizes(), *table.losses()]
    return "\n".join(
        [
            f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>',
            f'<meta name="generator" content="quasitem, format {_FORMAT}"><style>{_STYLE}</style>',
            f"</head><body><h1>{title}</h1>",
            *(one.html() for one in tables),
            "<h2>Sections, each turned so that its traces stand upright</h2>",
            f'<div class="drawings">{"".join(figures)}</div><h2>Assumed</h2><ul>',
            *(f"<li>{escape(note)}.</li>" for note in table.notes),
            "</ul></body></html>\n",
        ]
    )


WRITERS: dict[str, Callable[[TableSheet], str]] = {
    ".csv": _as_csv,
    ".json": _as_json,
    ".html": _as_html,
}
SUFFIXES = (*WRITERS, ".kicad_dru")
