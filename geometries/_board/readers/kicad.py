"""The stack-up of a KiCad board. The file is read only as far as that."""

import re
from collections.abc import Iterator

from geometries._board.brackets import Form, board_sections, line_at
from geometries._board.layers import kicad_name
from geometries._board.stated import StatedLayer, StatedStack
from solver import InputError
from solver._common.errors import InputWarning, Note, warn
from solver._common.units import engineering, quantity

_ROLES = {"signal": "signal", "jumper": "signal", "power": "plane", "mixed": "mixed"}
_AFTER_THE_HEAD = ("setup", "footprint", "module", "segment", "zone")
# KiCad's defaults, in metres.
_BOARD = 1.6e-3
_COPPER = 35e-6
_MASK = 10e-6


def loads(text: str) -> StatedStack:
    head = Form(0)
    for section in board_sections(text):
        head.items.append(section)
        if section.head in _AFTER_THE_HEAD:
            break
    # Each row is as (0 "F.Cu" signal "Front"). KiCad 5 puts the user's name in place of its own.
    rows = [row for table in head.all("layers") for row in table.forms if row.word(2) in _ROLES]
    stackup = (head.last("setup") or Form(0)).last("stackup")
    if stackup is None or not stackup.all("layer"):
        stack = _default_stack(head, rows, text)
    else:
        stack = StatedStack(finish=stackup.value("copper_finish") or "none")
        for layer in stackup.all("layer"):
            stack.layers += _sublayers(layer, text)
    roles = {row.word(1): _ROLES[row.word(2)] for row in rows}
    for one in stack.layers:
        one.role = roles.get(one.name, "")
    stack.other_names = {row.word(3): row.word(1) for row in rows if row.word(3)}
    return stack


def _number(form: Form, key: str, owner: str, text: str, unit: float = 1.0) -> float | None:
    found = form.last(key)
    if found is None or not found.word(1):
        return None
    try:
        return unit * quantity(found.word(1), f"the {key} of {owner}")
    except InputError as error:
        raise InputError(f"line {line_at(text, found.start)}: {error}") from None


def _default_stack(head: Form, rows: list[Form], text: str) -> StatedStack:
    """As KiCad builds it: equal plies of FR4, cores and prepregs in turn."""
    names = [row.word(1) for row in rows]
    usual = [kicad_name(k, len(names)) for k in range(len(names))]
    if sorted(names) == sorted(usual):
        names = usual
    elif rows and rows[0].head != "0" and rows[-1].head != "0":
        names = [row.word(1) for row in sorted(rows, key=lambda row: row.head.zfill(3))]
    if len(names) < 2:
        raise InputError("this board has no stack-up, and does not list two copper layers")
    total = _number(head.last("general") or head, "thickness", "the board", text, 1e-3) or _BOARD
    ply = (total - len(names) * _COPPER - 2 * _MASK) / (len(names) - 1)
    if ply <= 0:
        raise InputError(
            f"this board has no stack-up, and at {engineering(total, 'm')} it is too thin for "
            "KiCad's default one. In KiCad, fill in File > Board Setup > Physical Stackup"
        )
    stack = StatedStack([StatedLayer("mask", "F.Mask", _MASK)], is_guessed=True)
    for k, name in enumerate(names):
        if k:
            kind = "core" if k % 2 else "prepreg"
            stack.layers.append(StatedLayer(kind, f"dielectric {k}", ply, eps=4.5, tand=0.02))
        stack.layers.append(StatedLayer("copper", name, _COPPER))
    stack.layers.append(StatedLayer("mask", "B.Mask", _MASK))
    remark = (
        f"the board has no stack-up, so KiCad's default is used: {engineering(ply, 'm')} of FR4 "
        "between layers of 35 µm copper"
    )
    stack.notes.append(Note(remark, "placeholder"))
    warn(
        f"{remark}. Your fab's may differ greatly: fill in Board Setup > Physical Stackup, or give "
        "a stack-up file instead",
        InputWarning,
    )
    return stack


def _kind(name: str, stated: str) -> str | None:
    """None for paste or silk."""
    if name.endswith(".Cu") or stated == "copper":
        return "copper"
    if name.endswith(".Mask") or stated.endswith("mask"):
        return "mask"
    if re.search(r"\.(Paste|Silk)", name) or re.search("paste|silk", stated):
        return None
    return stated if stated in ("core", "prepreg") else "dielectric"


def _sublayers(layer: Form, text: str) -> Iterator[StatedLayer]:
    name = layer.word(1)
    if (kind := _kind(name, layer.value("type").lower())) is None:
        return
    parts = [Form(layer.start)]
    for item in layer.items[2:]:
        if item == "addsublayer":
            parts.append(Form(layer.start))
        else:
            parts[-1].items.append(item)
    for k, part in enumerate(parts, 1):
        one = StatedLayer(kind, f"{name}.{k}" if len(parts) > 1 else name, parent=name)
        one.thickness = _number(part, "thickness", repr(name), text, 1e-3)
        if k > 1 and one.thickness is None:
            one.thickness = 0.0
        if kind != "copper":
            one.eps = _number(part, "epsilon_r", repr(name), text)
            one.tand = _number(part, "loss_tangent", repr(name), text)
            one.f_ref = _number(part, "spec_frequency", repr(name), text) or None
            one.material = part.value("material")
            one.model = "constant" if part.value("dielectric_model") == "constant" else ""
        yield one
