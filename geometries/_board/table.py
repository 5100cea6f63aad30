"""Make a board's impedance table."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver import InputError
from solver._common.arrays import frequencies
from solver._common.checks import as_length, whole
from solver._common.errors import Finding, Note, ToleranceWarning, as_notes, warn
from solver._common.progress import Progress
from solver._common.types import Quantity
from solver._common.units import LENGTH, engineering, unit_in
from solver._common.workers import cores, in_parallel

from .impedance_table import ImpedanceTable
from .named_layers import NamedLayers
from .rows import Row
from .search import Family, meet_all
from .targets import HELD, Target, Targets, parsed_targets
from .tolerances import Tolerances, checked_tolerances

_STEPS = {"mm": 1e-6, "um": 1e-6, "mil": 0.05 * LENGTH["mil"]}
_GAP = 0.2e-3
_SMALLEST = 0.05e-3
_LEAST_FOR_PROCESSES = 60  # rows, below which starting them costs more than it saves
_WITH_LOSS = 15  # rows without loss, that take as long as one with it


def impedance_table(
    board: NamedLayers,
    targets: Targets | None,
    *,
    layers: str | Iterable[str] | None = None,
    gap: Quantity | None = None,
    width: Quantity | None = None,
    pitch: Quantity | None = None,
    unit: str | None = None,
    step: Quantity | None = None,
    smallest: Quantity = _SMALLEST,
    at: ArrayLike | None = None,
    tolerances: Mapping[str, object] | None = None,
    references: Mapping[str, object] | None = None,
    workers: int | None = None,
    **options: object,
) -> ImpedanceTable:
    allowed = checked_tolerances(tolerances or {})
    drawn = None
    is_broadside = options.get("broadside") is not None
    if targets is None and width is not None:
        wanted = [Target("Zdiff" if is_broadside or gap or pitch else "Z0", 0)]
        drawn = as_length("width", width)
        unit = _unit(unit, width)
        width = None
    else:
        wanted = parsed_targets(targets or ())
    given = {k: v for k, v in (("gap", gap), ("width", width), ("pitch", pitch)) if v is not None}
    if len(given) > 1:
        raise InputError(f"hold only one of a pair's sizes, not {' and '.join(given)}")
    ((held, typed),) = (given or {"gap": _GAP}).items()
    value = as_length(held, typed)
    own_sizes = [text for target in wanted for key, text in target.sizes if key in HELD]
    unit = _unit(unit, typed if given or not own_sizes else own_sizes[0])
    step = as_length("step", step or _STEPS[unit])
    smallest = as_length("smallest", smallest)
    if (size := max(value, step, smallest, drawn or 0)) > 0.02:
        raise InputError(f'a size is {size:g} m. Give it a unit, as "{size:g}{unit}"')
    f = [] if at is None else np.unique(frequencies(at)).tolist()
    if f and f[0] < 45:
        raise InputError(f'the loss is asked for at {f[0]:g} Hz; give a unit, as "5GHz"')
    names = board.routed if layers is None else [layers] if isinstance(layers, str) else layers
    positions = list(dict.fromkeys(map(board.position, names)))
    planes = {board.position(name): own for name, own in (references or {}).items()}
    has_pairs = any(target.is_pair and not target.held for target in wanted)
    if is_broadside and len(positions) > 1:
        raise InputError("broadside names the second trace's layer; give one layer for the first")
    if is_broadside and (given or own_sizes):
        raise InputError(f"a broadside pair has no {held} to hold; its width is what is sought")
    if is_broadside and not all(target.is_pair for target in wanted):
        raise InputError("a broadside pair has no Z0; ask for Zdiff")
    if given and not has_pairs:
        hint = ". For the impedance of that width, give no target" if held == "width" else ""
        cause = "each pair has its own size" if own_sizes else "it holds a size of a pair"
        warn(f"the {held} is not used, for {cause}{hint}", Finding)

    # Layers whose sections are alike, as in a symmetric board, are solved once.
    jobs: dict[Any, tuple[Family, list[Target]]] = {}
    entries = []
    notes: dict[str, list[str]] = {}
    for position in positions:
        name = board.layers[position].name
        of_the_layer = options | ({"reference": planes[position]} if position in planes else {})
        for target in wanted:
            side = {key: text for key, text in target.sizes if key == "coplanar"}
            signal = board.signal_layer(name, **of_the_layer | side)
            own, size = target.held or (held, value)
            holds = own if target.is_pair and not is_broadside else None
            family = Family(signal, holds, size, step, smallest, allowed, f, drawn)
            key = (holds, signal.section(*family.sizes(family.limits[1])))
            if target not in (sought := jobs.setdefault(key, (family, []))[1]):
                sought.append(target)
            entries.append((name, signal, target, key))
            for note in signal.notes[1:]:  # the first, on its reference, is in its rows
                if name not in notes.setdefault(note, []):
                    notes[note].append(name)

    count = sum(len(targets) for _, targets in jobs.values())
    usual = cores() if count * (_WITH_LOSS if f else 1) >= _LEAST_FOR_PROCESSES else 1
    workers = usual if workers is None else whole("workers", workers, 1, 256)
    keys = sorted(jobs, key=lambda key: -len(jobs[key][1]))
    results: dict[Any, Any] = {}
    progress = Progress("impedance table")
    with progress.step("solving"):
        for k, found in in_parallel(meet_all, [jobs[key] for key in keys], workers):
            results |= {(keys[k], t): one for t, one in zip(jobs[keys[k]][1], found, strict=True)}
            progress(f"{len(results)} of {count} rows")

    rows = [
        Row.of(board, name, signal, target, results[key, target])
        for name, signal, target, key in entries
    ]
    assumed = [*_assumptions(board, options, notes, len(positions)), _on_impedance(allowed)]
    if layers is None and (skipped := [name for name in board.copper if name not in names]):
        assumed.append(f"the planes have no rows: {', '.join(skipped)}")
    if not given and not is_broadside and has_pairs:
        assumed.append("no size of a pair was held, so its gap is 0.2 mm")
    # The table's losses are quasi-static, so the usual advice is not for its own options.
    cautions = (
        Note(f"{row.layer}: {one.removesuffix(one.advice)}", one.kind, one.category)
        for row in rows
        for one in row._warnings
    )
    for caution in dict.fromkeys(cautions):
        assumed.append(caution)
        warn(caution)
    if missed := [f"{row.target} on {row.layer}" for row in rows if not row.reached]:
        warn(Note(f"out of reach: {', '.join(missed)}", "rows", ToleranceWarning))
    return ImpedanceTable(rows, f, unit, as_notes(assumed), board, step)


def _assumptions(
    board: NamedLayers, options: Mapping[str, object], notes: Mapping[str, list[str]], count: int
) -> list[str]:
    """The board's defaults that were used, and each note with its layers, unless it is for all."""
    unused = [key for key in ("sigma", "roughness") if options.get(key) is not None]
    return [note for note in board.notes if note.kind not in unused] + [
        note
        if len(names) == count or all(name in note for name in names)
        else f"on {', '.join(names)}, {note}"
        for note, names in notes.items()
    ]


def _unit(given: str | None, typed: object) -> str:
    """By default that in which the held size was typed."""
    own = unit_in(typed) if isinstance(typed, str) else None
    size = LENGTH.get((given or (own[0] if own else "mm")).lower())
    unit = next((name for name in _STEPS if LENGTH[name] == size), None if given else "mm")
    if unit is None:
        raise InputError(f"unit must be mm, um or mil, not {given!r}")
    return unit


def _on_impedance(allowed: Tolerances) -> str:
    words = "impedance and delay are those without loss, for Dk as stated"
    if not any(allowed):
        return words
    return (
        f"{words}. The spread is the worst case of {engineering(allowed.etch, 'm')} in width at "
        f"the same pitch, {100 * allowed.thickness:g}% in thicknesses and {100 * allowed.dk:g}% in "
        "Dk, either way"
    )
